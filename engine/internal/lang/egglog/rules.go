package egglog

// rule, rewrite and birewrite.

import (
	"fmt"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

func ruleForms() map[string]handler {
	return map[string]handler{
		"rule": {shape{"(rule (fact...) (action...))", 2, 2,
			map[string]arity{":ruleset": single, ":name": single, ":naive": flag, ":no-decomp": flag}}, (*compiler).rule},
		"rewrite": {shape{"(rewrite left right)", 2, 2,
			map[string]arity{":ruleset": single, ":name": single, ":when": single, ":subsume": flag, ":naive": flag}},
			func(c *compiler, f form) error { return c.rewrite(f, f.args[0], f.args[1], "") }},
		"birewrite": {shape{"(birewrite left right)", 2, 2,
			map[string]arity{":ruleset": single, ":name": single, ":when": single}}, (*compiler).birewrite},
	}
}

func (c *compiler) ruleUnit(f form) *unit {
	if f.has(":naive") {
		return c.newUnit(inNaiveRule)
	}
	return c.newUnit(inRule)
}

func (c *compiler) rule(f form) error {
	facts, err := list(f.args[0], "facts")
	if err != nil {
		return err
	}
	actions, err := list(f.args[1], "actions")
	if err != nil {
		return err
	}
	for i, what := range []string{"facts", "actions"} {
		if head := f.args[i].Head(); head != "" && (head == "=" || actionShapes[head].usage != "" || c.env.functions[head] != nil && c.env.functions[head].Kind != egraph.Global) {
			return source.Errorf(f.args[i].Pos, "a rule's %s are a list, so this needs another pair of parentheses: (%s)", what, brief(f.args[i]))
		}
	}
	u := c.ruleUnit(f)
	if err := u.addFacts(facts); err != nil {
		return err
	}
	for _, n := range actions {
		if err := u.addAction(n); err != nil {
			return err
		}
	}
	return c.declareRule(f, u, joined(facts)+" ⇒ "+joined(actions), "")
}

func (c *compiler) birewrite(f form) error {
	if err := c.rewrite(f, f.args[0], f.args[1], ""); err != nil {
		return err
	}
	return c.rewrite(f, f.args[1], f.args[0], "-rev")
}

func (c *compiler) rewrite(f form, left, right sexp.Node, suffix string) error {
	u := c.ruleUnit(f)
	lhs, err := u.expression(left, true)
	if err != nil {
		return err
	}
	u.facts = append(u.facts, []*expr{lhs})
	u.root = lhs
	text := left.String() + " ⇒ " + right.String()
	if f.has(":when") {
		conditions, err := list(f.value(":when"), "conditions")
		if err != nil {
			return err
		}
		if head := f.value(":when").Head(); head == "=" || c.env.primitives[head] != nil {
			return source.Errorf(f.value(":when").Pos, ":when takes a list, so this needs another pair of parentheses: (%s)", brief(f.value(":when")))
		}
		if err := u.addFacts(conditions); err != nil {
			return err
		}
		text += " if " + joined(conditions)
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
	if err := c.declareRule(f, u, text, suffix); err != nil {
		return err
	}
	rule := c.Scope.Rules[len(c.Scope.Rules)-1]
	rule.Left, rule.Right, rule.Conditional = left, right, f.has(":when")
	return nil
}

func (c *compiler) declareRule(f form, u *unit, text, suffix string) error {
	rule, err := u.finish()
	if err != nil {
		return err
	}
	rule.Kind, rule.Text, rule.Pos, rule.Naive, rule.Named = Declared, text, f.Pos, f.has(":naive"), f.has(":name")
	if f.has(":ruleset") {
		ruleset, err := c.env.ruleset(f.value(":ruleset"))
		if err != nil {
			return err
		}
		if !slices.Contains(ruleset.Members, ruleset.Name) {
			return source.Errorf(f.value(":ruleset").Pos, "%s only combines other rulesets; add the rule to one of those", ruleset.Name)
		}
		rule.Ruleset = ruleset.Name
	}
	if rule.Named {
		rule.Name = f.value(":name").Text
	}
	if rule.Name == "" {
		line, _ := f.Pos.LineColumn()
		rule.Name = fmt.Sprintf("%s@%d", subject(rule), line)
		rule.Named = false
	}
	rule.Name += suffix
	for base, n := rule.Name, 2; slices.ContainsFunc(c.Scope.Rules, func(r *Rule) bool { return r.Name == rule.Name }); n++ {
		rule.Name = fmt.Sprintf("%s#%d", base, n)
	}
	rule.after = c.Scope.Rules
	c.Scope.Rules = append(c.Scope.Rules, c.addRule(rule))
	return nil
}

// subject is the first function that a rule matches.
func subject(rule *Rule) string {
	for _, atom := range rule.Query.Atoms {
		if atom.Function.Kind != egraph.Global {
			return atom.Function.Name
		}
	}
	return "rule"
}
