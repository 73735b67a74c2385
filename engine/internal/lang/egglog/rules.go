package egglog

// rule, rewrite and birewrite.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// ruleOptions adds to those that every kind of rule takes.
func ruleOptions(own map[string]arity) map[string]arity {
	maps.Copy(own, map[string]arity{":ruleset": single, ":name": single, ":naive": flag, ":unsafe-seminaive": flag,
		":no-decomp": flag, ":off": single, ":notation": single})
	return own
}

func ruleForms() map[string]handler {
	return map[string]handler{
		"rule": {shape{"(rule (fact...) (action...))", 2, 2, ruleOptions(map[string]arity{})}, (*compiler).rule},
		"rewrite": {shape{`(rewrite left right [:name "name"])`, 2, 2,
			ruleOptions(map[string]arity{":when": single, ":subsume": flag})},
			func(c *compiler, f form) error { return c.rewrite(f, f.args[0], f.args[1], "") }},
		"birewrite": {shape{"(birewrite left right)", 2, 2, ruleOptions(map[string]arity{":when": single})},
			(*compiler).birewrite},
	}
}

func (c *compiler) ruleUnit(f form) (*unit, error) {
	switch naive, unsafe := f.has(":naive"), f.has(":unsafe-seminaive"); {
	case naive && unsafe:
		return nil, source.Errorf(f.options[":unsafe-seminaive"][0].Pos, "give :naive or :unsafe-seminaive, not both")
	case naive || unsafe:
		return c.newUnit(inNaiveRule), nil
	}
	return c.newUnit(inRule), nil
}

func (c *compiler) rule(f form) error {
	u, err := c.ruleUnit(f)
	if err != nil {
		return err
	}
	text, err := u.addRule(f)
	if err != nil {
		return err
	}
	_, err = c.declareRule(f, u, text, "")
	return err
}

// addRule reads a list of facts and a list of actions, and returns them as text.
func (u *unit) addRule(f form) (string, error) {
	facts, err := list(f.args[0], "facts")
	if err != nil {
		return "", err
	}
	actions, err := list(f.args[1], "actions")
	if err != nil {
		return "", err
	}
	for i, what := range []string{"facts", "actions"} {
		head := f.args[i].Head()
		table := u.c.env.functions.get(head)
		if head == "=" || actionShapes[head].usage != "" || table != nil && table.Kind != egraph.Global {
			return "", source.Errorf(f.args[i].Pos,
				"a rule's %s are a list, so this needs another pair of parentheses: (%s)", what, brief(f.args[i]))
		}
	}
	u.isRule = true
	if err := u.addFacts(facts); err != nil {
		return "", err
	}
	for _, n := range actions {
		if err := u.addAction(n); err != nil {
			return "", err
		}
	}
	return u.c.shownList(facts) + " ⇒ " + u.c.shownList(actions), nil
}

func (c *compiler) birewrite(f form) error {
	if err := c.rewrite(f, f.args[0], f.args[1], ""); err != nil {
		return err
	}
	return c.rewrite(f, f.args[1], f.args[0], "-rev")
}

func (c *compiler) rewrite(f form, left, right sexp.Node, suffix string) error {
	u, err := c.ruleUnit(f)
	if err != nil {
		return err
	}
	if err := c.checkRewritable(left); err != nil {
		return err
	}
	u.isRule = true
	lhs, err := u.expression(left, true)
	if err != nil {
		return err
	}
	u.facts = append(u.facts, []*expr{lhs})
	u.root = lhs
	conditions, err := u.addConditions(f)
	if err != nil {
		return err
	}
	rhs, err := u.expression(right, false)
	if err != nil {
		return err
	}
	u.unify(lhs, rhs, "the two sides of a rewrite")
	u.actions = append(u.actions, statement{verb: "union", node: f.Node, operands: []*expr{lhs, rhs}})
	if f.has(":subsume") {
		if len(lhs.callees) == 0 {
			return source.Errorf(left.Pos, ":subsume needs a constructor on the left")
		}
		u.actions = append(u.actions, statement{verb: "subsume", node: left, operands: []*expr{lhs}})
	}
	left, right = c.shown(left), c.shown(right)
	rule, err := c.declareRule(f, u, left.String()+" ⇒ "+right.String()+conditions, suffix)
	if err != nil {
		return err
	}
	rule.Left, rule.Right = left, right
	rule.Conditional = f.has(":when") || f.has(":off")
	return nil
}

// addConditions reads a rewrite's :when, and returns it as text.
func (u *unit) addConditions(f form) (string, error) {
	if !f.has(":when") {
		return "", nil
	}
	when := f.value(":when")
	conditions, err := list(when, "conditions")
	if err != nil {
		return "", err
	}
	if head := when.Head(); head == "=" || u.c.env.primitives.get(head) != nil {
		return "", source.Errorf(when.Pos,
			":when takes a list, so this needs another pair of parentheses: (%s)", brief(when))
	}
	return " if " + u.c.shownList(conditions), u.addFacts(conditions)
}

// declareRule finishes a rule and adds it to its ruleset.
func (c *compiler) declareRule(f form, u *unit, text, suffix string) (*Rule, error) {
	rule, err := c.finishRule(f, u, text, suffix)
	if err != nil {
		return nil, err
	}
	if f.has(":ruleset") {
		name := f.value(":ruleset")
		ruleset, err := c.env.ruleset(name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(ruleset.Members, ruleset.Name) {
			return nil, source.Errorf(name.Pos, "%s only combines other rulesets; add the rule to one of those", ruleset.Name)
		}
		rule.Ruleset = ruleset.Name
	}
	c.Scope.Rules = extended(c.Scope.Rules, rule)
	c.env.addMember(rule)
	return rule, nil
}

func (c *compiler) finishRule(f form, u *unit, text, suffix string) (*Rule, error) {
	rule, err := u.finish()
	if err != nil {
		return nil, err
	}
	rule.Kind = Declared
	rule.Pos = f.Pos
	rule.Text = cmp.Or(f.word(":notation"), text)
	rule.Off = f.word(":off")
	// A query that reads the graph through a primitive can gain a match with no new row.
	rule.Naive = f.has(":naive") || u.queryReadsGraph && !f.has(":unsafe-seminaive")
	rule.after = c.Scope.Rules
	c.nameRule(rule, f.word(":name"), suffix)
	return c.addRule(rule), nil
}

// nameRule calls a rule that has no name of its own after its first function and its line.
func (c *compiler) nameRule(rule *Rule, given, suffix string) {
	rule.Named = given != ""
	if rule.Named {
		rule.Name = given + suffix + c.repetition(given+suffix)
		return
	}
	subject := &egraph.Function{Name: "rule"}
	isUsers := func(atom match.Atom) bool { return atom.Function.Kind != egraph.Global && !atom.Function.Hidden }
	if i := slices.IndexFunc(rule.Query.Atoms, isUsers); i >= 0 {
		subject = rule.Query.Atoms[i].Function
	}
	line, _ := rule.Pos.LineColumn()
	ending := fmt.Sprintf("@%d%s", line, suffix)
	ending += c.repetition(subject.Name + ending)
	rule.Name = subject.Name + ending
	if subject.Declared != "" {
		rule.LongName = subject.Declared + ending
	}
}

// repetition takes a rule's name, and returns what must follow it to make it unique: "", "#2", "#3"...
func (c *compiler) repetition(name string) string {
	taken := c.env.ruleNames
	n := taken.get(name) + 1
	mark := ""
	for ; n > 1; n++ {
		mark = fmt.Sprintf("#%d", n)
		if taken.get(name+mark) == 0 {
			taken.set(name+mark, 1)
			break
		}
	}
	taken.set(name, n)
	return mark
}
