package meaning

// Interval analyses. (lo e) is not a function of e's value, but any number that is no greater.

import (
	"slices"
	"strings"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
)

// BoundNames are the words for a lower bound and for its upper one, since egglog has no other way to say it.
var BoundNames = [][2]string{{"lower", "upper"}, {"low", "high"}, {"lo", "hi"}, {"lb", "ub"}}

var (
	lowerBound = &Convention{Arity: 1, names: []string{"lower-bound"}}
	upperBound = &Convention{Arity: 1, names: []string{"upper-bound"}}
)

// findBounds looks for functions that are named as bounds, and set on more than literals.
func (m *Model) findBounds() {
	for _, f := range slices.Concat(m.rules, m.commands(egglog.Act)) {
		for _, e := range f.asserts {
			g := e.function
			if g.Merge == nil || len(g.Args) != 1 || m.carriers[g.Args[0]] == nil ||
				m.carriers[g.Args[0]].number() != kindOf(g.Out) || m.isValue(f, f.definer(e.args[0])) {
				continue
			}
			words := slices.DeleteFunc(wordsOf(g.Name), func(word string) bool { return isAmong(word, "bound bnd of") })
			for _, names := range BoundNames {
				if side := slices.Index(names[:], strings.Join(words, " ")); side >= 0 {
					m.bounds[g] = []*Convention{lowerBound, upperBound}[side]
				}
			}
		}
	}
}

// bound is a value with some slack, which is the same each time that a rule asks.
func (a *application) bound(side *Convention) (*operand, error) {
	args, _, err := a.nodes(a.everyPlace())
	if err != nil {
		return nil, err
	}
	asked := fact{a.Function, args[0]}
	if a.facts[asked] == nil {
		slack := a.Apply(formula.Abs, a.Var(formula.Input{Kind: kindOf(a.Function.Out)}))
		op := map[*Convention]formula.Op{lowerBound: formula.Sub, upperBound: formula.Add}[side]
		a.facts[asked] = &operand{node: a.Apply(op, args[0], slack)}
	}
	if a.facts[asked].node == nil {
		return nil, errKind
	}
	a.use(Use{Operator: a.Operator, Source: Named, Convention: side})
	return a.facts[asked], nil
}
