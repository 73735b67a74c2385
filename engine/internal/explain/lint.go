package explain

// Checks on rules that need no run.

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// Overlap says that another rule of the same ruleset does all that this one does.
type Overlap struct {
	With      *egglog.Rule
	Duplicate bool // but for the names of variables
}

// Overlaps finds the redundant rules.
func Overlaps(rules []*egglog.Rule) map[*egglog.Rule]Overlap {
	found := map[*egglog.Rule]Overlap{}
	alike := map[string][]*egglog.Rule{}
	general := map[[2]string][]*egglog.Rule{}
	for _, rule := range rules {
		key := fingerprint(rule)
		if i := slices.IndexFunc(alike[key], func(first *egglog.Rule) bool { return egglog.Together(first, rule) }); i >= 0 {
			found[rule] = Overlap{alike[key][i], true}
			continue
		}
		alike[key] = append(alike[key], rule)
		if rule.Root != egglog.NoVar && !rule.Conditional {
			kind := [2]string{rule.Ruleset, rule.Left.Head()}
			general[kind] = append(general[kind], rule)
		}
	}
	for _, rule := range rules {
		if _, done := found[rule]; done || rule.Root == egglog.NoVar || has(rule, action.Subsume) {
			continue
		}
		for _, other := range general[[2]string{rule.Ruleset, rule.Left.Head()}] {
			if other != rule && found[other].With != rule && egglog.Together(other, rule) && Rewrites(other, rule.Left, rule.Right, Identical) {
				found[rule] = Overlap{With: other}
				break
			}
		}
	}
	return found
}

func has(rule *egglog.Rule, op action.Op) bool {
	return slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool { return in.Op == op })
}

// IsAssertion holds for a rule that panics, which is meant never to match.
func IsAssertion(rule *egglog.Rule) bool { return has(rule, action.Panic) }

// fingerprint writes a compiled rule with its variables numbered as they appear.
func fingerprint(rule *egglog.Rule) string {
	var b strings.Builder
	names := map[match.Var]string{}
	for _, c := range rule.Query.Constants {
		names[c.Var] = fmt.Sprint(rule.Code.Sorts[c.Var].Name, "=", c.Value)
	}
	write := func(head string, vars ...match.Var) {
		b.WriteString("\n" + head)
		for _, v := range vars {
			if names[v] == "" {
				names[v] = fmt.Sprint("v", b.Len())
			}
			b.WriteString(" " + names[v])
		}
	}
	write(rule.Ruleset)
	for _, atom := range rule.Query.Atoms {
		write(atom.Function.Name, atom.Vars...)
	}
	for _, call := range rule.Query.Calls {
		write(call.Name, append(slices.Clip(call.Args), call.Out)...)
	}
	for _, in := range rule.Code.Instructions {
		if in.Function != nil {
			write(in.Function.Name)
		}
		write(fmt.Sprint(in.Op, in.Text), in.Args...)
		if in.Op != action.Union && in.Op != action.Delete && in.Op != action.Subsume && in.Op != action.Panic {
			write("", in.Out)
		}
	}
	return b.String()
}

// Misspelling is a variable whose name is nearly that of a constant or a global.
type Misspelling struct {
	Variable egglog.Variable
	Meant    string
}

// Misspellings looks among functions for those of a variable's sort that take no argument.
func Misspellings(rule *egglog.Rule, functions []*egraph.Function) (slips []Misspelling) {
	for v, variable := range rule.Vars {
		name := variable.Name
		uses := 0
		defined := false
		for _, atom := range rule.Query.Atoms {
			last := len(atom.Vars) - 1
			defined = defined || atom.Vars[last] == match.Var(v)
			if slices.Contains(atom.Vars[:last], match.Var(v)) {
				uses++
			}
		}
		if name == "" || name[0] == '?' || name[0] == '_' || defined || uses == 0 {
			continue
		}
		var known []string
		spelling := map[string]string{}
		for _, f := range functions {
			if len(f.Args) == 0 && f.Out == rule.Code.Sorts[v] && f.Kind != egraph.Relation {
				bare := strings.TrimPrefix(f.Name, "$")
				known = append(known, bare)
				spelling[bare] = f.Name
				if f.Kind != egraph.Global {
					spelling[bare] = "(" + f.Name + ")"
				}
			}
		}
		bare, marked := strings.CutPrefix(name, "$")
		near := source.Nearest(bare, known)
		if spelling[bare] != "" {
			near = bare
		}
		// Short names, and lower-case ones that are merely similar, are ordinary variables.
		looksConstant := marked || len(bare) > 2 && (strings.EqualFold(bare, near) || unicode.IsUpper([]rune(bare)[0]) || len(bare) > 3 && !usedAgain(rule, match.Var(v), uses))
		switch {
		case spelling[near] == name: // a global that is declared after the rule
			slips = append(slips, Misspelling{variable, "to declare " + name + " before this rule"})
		case near != "" && looksConstant:
			slips = append(slips, Misspelling{variable, spelling[near]})
		case marked:
			slips = append(slips, Misspelling{variable, "a global, though none has this name"})
		}
	}
	return slips
}

func usedAgain(rule *egglog.Rule, v match.Var, uses int) bool {
	return uses > 1 || slices.ContainsFunc(rule.Query.Calls, func(c match.Call) bool { return slices.Contains(c.Args, v) }) ||
		slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool { return slices.Contains(in.Args, v) })
}
