package engine

// How the text of two versions of a rule set differs.

import (
	"cmp"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/explain/reduce"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// edits is how the text of two versions differs.
type edits struct {
	list []Versus[string]
	// how says of each rule that only one version has, as it is, whether it is new, gone or changed.
	how map[*egglog.Rule]string
	// declarations holds if a function was edited, so that the same rule may no longer do the same.
	declarations bool
}

// meaningOf is the same for two rules that do the same, whatever their names.
func meaningOf(rule *egglog.Rule) string {
	text := rule.Text
	if rule.Root != egglog.NoVar && slices.ContainsFunc(rule.Code.Instructions, isSubsume) {
		text += ", subsuming"
	}
	if rule.Ruleset != "" {
		text += ", in ruleset " + rule.Ruleset
	}
	return text
}

func editsBetween(old, new *Explorer) edits {
	e := edits{list: []Versus[string]{}, how: map[*egglog.Rule]string{}}
	byMeaning := func(x *Explorer) (rules []keyed[*egglog.Rule]) {
		for _, rule := range x.allRules() {
			if !x.machine.Disabled[rule.Name] {
				rules = append(rules, keyed[*egglog.Rule]{meaningOf(rule), rule})
			}
		}
		return rules
	}
	// A rule that has been edited is known by its name, or else by its left side.
	var gone, come []keyed[*egglog.Rule]
	for _, pair := range pairUp(byMeaning(old), byMeaning(new)) {
		if pair.New == nil {
			gone = append(gone, keyed[*egglog.Rule]{identityOf(pair.Old), pair.Old})
		} else if pair.Old == nil {
			come = append(come, keyed[*egglog.Rule]{identityOf(pair.New), pair.New})
		}
	}
	for _, pair := range pairUp(gone, come) {
		edit := Versus[string]{Of: ruleName(cmp.Or(pair.New, pair.Old))}
		how := "was changed"
		if pair.Old == nil {
			how = "is new"
		} else {
			edit.Old = meaningOf(pair.Old)
		}
		if pair.New == nil {
			how = "was removed"
		} else {
			edit.New = meaningOf(pair.New)
		}
		e.how[pair.Old], e.how[pair.New] = how, how
		e.list = append(e.list, edit)
	}
	delete(e.how, nil)
	e.addForms(old.otherForms(), new.otherForms())
	return e
}

func identityOf(rule *egglog.Rule) string {
	if rule.Named {
		return rule.Name
	}
	left, _, _ := strings.Cut(rule.Text, " ⇒ ")
	return left
}

// otherForms lists the text of a rule file's declarations and commands.
func (x *Explorer) otherForms() (forms []keyed[*sexp.Node]) {
	if x.Form() != FormEgglog {
		return nil
	}
	for _, file := range x.rules.Files {
		all, _ := sexp.Parse(file)
		for i, n := range all {
			if !isRuleForm(n) && n.Head() != "with-ruleset" && n.Head() != "include" {
				forms = append(forms, keyed[*sexp.Node]{n.String(), &all[i]})
			}
		}
	}
	return forms
}

func (e *edits) addForms(old, new []keyed[*sexp.Node]) {
	var gone, come []keyed[string]
	for _, pair := range pairUp(old, new) {
		n := cmp.Or(pair.Old, pair.New)
		key := n.Head()
		if len(n.Items) > 2 && n.Items[1].Kind == sexp.Atom {
			key += " " + n.Items[1].Text
		}
		switch {
		case pair.New == nil:
			gone = append(gone, keyed[string]{key, pair.Of})
		case pair.Old == nil:
			come = append(come, keyed[string]{key, pair.Of})
		default:
			continue
		}
		e.declarations = e.declarations || n.Head() == "function" || n.Head() == "primitive"
	}
	e.list = append(e.list, pairUp(gone, come)...)
	for i := 0; gone == nil && come == nil && i < len(old); i++ {
		if old[i].key != new[i].key && reduce.IsRun(*old[i].value) {
			e.list = append(e.list, Versus[string]{"first in order", old[i].key, new[i].key})
			break
		}
	}
}

func isSubsume(in action.Instruction) bool { return in.Op == action.Subsume }
