package engine

// egglog's prove and prove-exists, answered by the explanations of why and why-exists.

import (
	"context"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// prove explains a match of some facts: each equation between terms by a chain
// of rewrites, and anything else by where the rows that it matched came from.
func (x *Explorer) prove(ctx context.Context, facts *egglog.Rule, found *match.Match) (string, error) {
	return inquire(ctx, x, func(q *inquiry) (string, error) {
		var b strings.Builder
		for _, fact := range facts.Facts {
			outlines, err := q.proveEquation(instantiate(fact, facts, found, x.rules.Pool))
			if err != nil {
				return "", err
			}
			if outlines == nil {
				outlines = q.proveRows(fact, facts, found)
			}
			if outlines == nil {
				outlines = []Outline{{Title: fact.String() + " holds by computation."}}
			}
			for _, outline := range outlines {
				b.WriteString(outline.String())
			}
		}
		return b.String(), nil
	})
}

// instantiate replaces each variable by its value in a match: a literal, or a class's id.
func instantiate(n sexp.Node, facts *egglog.Rule, found *match.Match, pool *egraph.Pool) sexp.Node {
	if n.Kind == sexp.List {
		n.Items = slices.Clone(n.Items)
		for i := 1; i < len(n.Items); i++ {
			n.Items[i] = instantiate(n.Items[i], facts, found, pool)
		}
		return n
	}
	v := slices.IndexFunc(facts.Vars, func(v egglog.Variable) bool { return v.Name == n.Text })
	if n.Kind == sexp.Atom && v >= 0 {
		n.Text = pool.Format(facts.Code.Sorts[v], found.Values[v], classKey)
	}
	return n
}

// proveEquation gives nil for a fact that is not an equation between terms of the graph.
func (q *inquiry) proveEquation(fact sexp.Node) (outlines []Outline, _ error) {
	if fact.Head() != "=" {
		return nil, nil
	}
	var sides []*explain.Term
	for _, side := range fact.Items[1:] {
		t, err := q.term(side.String())
		if err != nil {
			return nil, nil
		}
		sides = append(sides, t)
	}
	for _, side := range sides[1:] {
		e, _, err := q.explain(sides[0], side)
		if err != nil || !e.Equal || len(e.Chain) == 0 {
			return nil, err
		}
		outlines = append(outlines, e.Outline())
	}
	return outlines, nil
}

// proveRows traces the outermost rows that a fact matched.
func (q *inquiry) proveRows(fact sexp.Node, facts *egglog.Rule, found *match.Match) (outlines []Outline) {
	i := slices.IndexFunc(facts.Query.Atoms, func(atom match.Atom) bool { return atom.Pos == fact.Pos })
	if i >= 0 {
		row := q.history.First(explain.Row{Table: q.machine.Graph().Table(facts.Query.Atoms[i].Function), ID: found.Rows[i]})
		return []Outline{q.provenance(row, map[explain.Row]bool{}).Outline()}
	}
	for _, part := range fact.Items {
		outlines = append(outlines, q.proveRows(part, facts, found)...)
	}
	return outlines
}
