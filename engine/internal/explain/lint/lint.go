// Package lint holds the checks on rules that need no run. Each takes time in proportion to the rules.
package lint

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/match"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// Overlap says that another rule of the same ruleset does all that this one does.
type Overlap struct {
	With      *egglog.Rule
	Duplicate bool // but for the names of variables
}

// Overlaps finds the redundant rules. It gives up when stop returns an error.
func Overlaps(rules []*egglog.Rule, stop func() error) map[*egglog.Rule]Overlap {
	found := map[*egglog.Rule]Overlap{}
	// Rules come in the order of the file, so of those that read alike only the latest can still be in scope.
	latest := map[string]*egglog.Rule{}
	general := &shapeTree{}
	for _, rule := range rules {
		if stop() != nil {
			return found
		}
		key := fingerprint(rule)
		if first := latest[key]; first != nil && egglog.Together(first, rule) {
			found[rule] = Overlap{first, true}
			continue
		}
		latest[key] = rule
		if rule.Root != egglog.NoVar && !rule.Conditional {
			general.add(rule)
		}
	}
	for _, rule := range rules {
		if _, done := found[rule]; done || rule.Root == egglog.NoVar || has(rule, action.Subsume) || stop() != nil {
			continue
		}
		covers := func(other *egglog.Rule) bool {
			return other != rule && found[other].With != rule && egglog.Together(other, rule) &&
				explain.Rewrites(other, rule.Left, rule.Right, explain.Identical)
		}
		if other := general.find(sidesOf(rule), covers); other != nil {
			found[rule] = Overlap{With: other}
		}
	}
	return found
}

// A shapeTree holds rewrites by the symbols of their sides, read from left to right, with all
// variables alike. So a search meets only those that may be more general than what it is given.
type shapeTree struct {
	next  map[string]*shapeTree
	rules []*egglog.Rule
}

// anyTerm is the symbol of a variable.
const anyTerm = ""

// sidesOf lists what is left to read of a rewrite, the next term last.
func sidesOf(rule *egglog.Rule) []sexp.Node {
	return []sexp.Node{rule.Right, rule.Left, {Kind: sexp.String, Text: rule.Ruleset}}
}

// readSymbol takes the next term's symbol, and puts its arguments in its place.
func readSymbol(pending []sexp.Node) (symbol string, rest []sexp.Node) {
	n := pending[len(pending)-1]
	rest = slices.Clip(pending[:len(pending)-1])
	for _, item := range slices.Backward(n.Items[min(1, len(n.Items)):]) {
		rest = append(rest, item)
	}
	return fmt.Sprint(n.Kind, len(n.Items), " ", n.Text, n.Head()), rest
}

func (t *shapeTree) add(rule *egglog.Rule) {
	for pending := sidesOf(rule); len(pending) > 0; {
		n := pending[len(pending)-1]
		var symbol string
		symbol, pending = readSymbol(pending)
		isNamed := func(v egglog.Variable) bool { return v.Name == n.Text }
		if n.Kind == sexp.Atom && (n.Text == "_" || slices.ContainsFunc(rule.Vars, isNamed)) {
			symbol = anyTerm
		}
		if t.next == nil {
			t.next = map[string]*shapeTree{}
		}
		if t.next[symbol] == nil {
			t.next[symbol] = &shapeTree{}
		}
		t = t.next[symbol]
	}
	const mostAlike = 32 // more than that are copies in different scopes
	if len(t.rules) < mostAlike {
		t.rules = append(t.rules, rule)
	}
}

func (t *shapeTree) find(pending []sexp.Node, wanted func(*egglog.Rule) bool) *egglog.Rule {
	if t == nil {
		return nil
	}
	if len(pending) == 0 {
		if i := slices.IndexFunc(t.rules, wanted); i >= 0 {
			return t.rules[i]
		}
		return nil
	}
	if rule := t.next[anyTerm].find(pending[:len(pending)-1], wanted); rule != nil {
		return rule
	}
	symbol, rest := readSymbol(pending)
	return t.next[symbol].find(rest, wanted)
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

// SubsumesItsOwn finds a subsume of a row that the same firing adds, if actions follow it. egglog drops those.
func SubsumesItsOwn(rule *egglog.Rule) *action.Instruction {
	if !has(rule, action.Subsume) {
		return nil
	}
	// Variables that stand for the same term get the same number.
	numbers := map[string]match.Var{}
	same := map[match.Var]match.Var{}
	keyOf := func(name string, args []match.Var) string {
		for _, arg := range args {
			if first, ok := same[arg]; ok {
				arg = first
			}
			name += fmt.Sprint(" ", arg)
		}
		return name
	}
	number := func(key string, v match.Var) (isNew bool) {
		first, known := numbers[key]
		if known {
			same[v] = first
		} else {
			numbers[key] = v
		}
		return !known
	}
	for _, c := range rule.Query.Constants {
		number(fmt.Sprint(rule.Code.Sorts[c.Var].Name, "=", c.Value), c.Var)
	}
	for _, atom := range slices.Backward(rule.Query.Atoms) {
		last := len(atom.Vars) - 1
		number(keyOf(atom.Function.Name, atom.Vars[:last]), atom.Vars[last])
	}
	added := map[string]bool{}
	for i, in := range rule.Code.Instructions {
		switch in.Op {
		case action.Add, action.AddTo:
			if key := keyOf(in.Function.Name, in.Args); number(key, in.Out) {
				added[key] = true
			}
		case action.Subsume:
			if added[keyOf(in.Function.Name, in.Args)] && i < len(rule.Code.Instructions)-1 {
				return &rule.Code.Instructions[i]
			}
		}
	}
	return nil
}
