package egglog

// The rows of relations as values. In egglog 3.0 a relation is a constructor
// whose results never merge, so two of its rows are equal only if their
// arguments are. Our tables hold Unit in that column, so such a comparison is
// compiled to one of the arguments.

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
)

// rowComparisons gives, for each primitive that compares, its value from whether the two are equal.
var rowComparisons = map[string]func(equal bool) (egraph.Value, bool){
	"!=":       func(equal bool) (egraph.Value, bool) { return 0, !equal },
	"value-eq": func(equal bool) (egraph.Value, bool) { return 0, equal },
	"bool-!=":  func(equal bool) (egraph.Value, bool) { return egraph.FromBool(!equal), true },
}

func (l *lowering) compareRows() {
	q := &l.rule.Query
	rows := map[match.Var]match.Atom{} // by the variable of their result
	for _, atom := range q.Atoms {
		if atom.Function.Kind != egraph.Relation {
			continue
		}
		result := l.find(atom.Vars[len(atom.Vars)-1])
		if _, isUnit := l.constants[result]; isUnit {
			continue // an older file's (= (R x) ())
		}
		first, shared := rows[result]
		switch {
		case !shared:
			rows[result] = atom
		case first.Function == atom.Function:
			for i := range atom.Function.Args {
				l.equate(first.Vars[i], atom.Vars[i], atom.Pos)
			}
		default:
			l.clash(atom.Pos, "a row of %s is never equal to a row of %s", atom.Function.Name, first.Function.Name)
		}
	}
	for i := range q.Calls {
		call := &q.Calls[i]
		verdict := rowComparisons[call.Name]
		if verdict == nil || len(call.Args) != 2 {
			continue
		}
		a, b := rows[l.find(call.Args[0])], rows[l.find(call.Args[1])]
		if a.Function == nil || b.Function == nil {
			continue
		}
		call.Args = slices.Concat(a.Vars[:len(a.Vars)-1], b.Vars[:len(b.Vars)-1])
		call.Func = func(_ *egraph.Pool, args []egraph.Value) (egraph.Value, bool) {
			width := len(a.Function.Args)
			return verdict(a.Function == b.Function && slices.Equal(args[:width], args[width:]))
		}
	}
}
