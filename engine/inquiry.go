package engine

// What every question shares: the history, and the user's terms found in it.

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

type inquiry struct {
	*Explorer
	ctx     context.Context
	history *explain.History
	picture *Graph
	budget  int // how many more links or origins an answer may list
}

// listedLinks bounds an answer, whose shared parts are written out each time.
const listedLinks = 2000

// inquire runs a question, which leaves no trace in the run.
func inquire[T any](ctx context.Context, x *Explorer, question func(*inquiry) (T, error)) (answer T, err error) {
	if x.fixed != nil {
		return answer, errNoRules
	}
	defer x.rules.Pool.Checkpoint()()
	return question(&inquiry{x, ctx, explain.New(x.machine), x.graph(), listedLinks})
}

// absent is the error for a well-formed term that the graph lacks.
type absent string

func (a absent) Error() string { return string(a) }

func parseTerm(text string) (sexp.Node, error) { return sexp.ParseTerm("term", text) }

// term finds a term, a name or an id.
func (q *inquiry) term(text string) (*explain.Term, error) {
	n, err := parseTerm(text)
	if err != nil {
		return nil, err
	}
	if n.Head() == "let" { // a reference that shares its subterms
		nodes, err := q.picture.FindNodes(text)
		if err != nil {
			return nil, absent(err.Error())
		}
		return q.nodeTerm(nodes[0]), nil
	}
	if _, _, err := snapshot.Lookup(q.picture, n); err != nil {
		fault, _ := errors.AsType[*source.Error](err)
		return nil, absent(fault.Message)
	}
	t := q.resolve(n, NoClass)
	if t == nil {
		return nil, source.Errorf(n.Pos, "this is a container; ask about a term that holds it")
	}
	return t, nil
}

func (q *inquiry) nodeTerm(n NodeID) *explain.Term {
	return q.history.Node(egraph.Value(q.picture.NodeOrigin(n)))
}

// resolve keeps the user's own spelling of a term that the graph has. It gives
// nil for a container. Until a rebuild a term can be in several classes, and
// then it prefers the one within.
func (q *inquiry) resolve(n sexp.Node, within ClassID) *explain.Term {
	g, h := q.picture, q.history
	c, node, _ := snapshot.Lookup(g, n)
	if within != NoClass && c != within {
		twins, _ := g.FindNodes(n.String())
		if i := slices.IndexFunc(twins, func(twin NodeID) bool { return g.Class(twin) == within }); i >= 0 {
			node = twins[i]
		}
	}
	if smallest := g.Smallest().Node[c]; smallest != NoNode && g.Op(smallest).Container {
		return nil
	}
	if node == NoNode {
		for _, name := range q.machine.Graph().Names() {
			if name.Text == n.Text {
				return h.Node(name.Class)
			}
		}
		id, _ := strconv.Atoi(strings.TrimPrefix(n.Text, "c"))
		return h.Node(egraph.Value(id))
	}
	born := q.nodeTerm(node)
	if n.Kind != sexp.List || len(born.Args) != len(n.Items)-1 {
		return born
	}
	args := make([]*explain.Term, len(born.Args))
	for i, arg := range born.Args {
		args[i] = arg
		if arg.Sort.Kind == egraph.Class {
			if own := q.resolve(n.Items[i+1], q.classOf(arg)); own != nil && h.Equal(own, arg) {
				args[i] = own
			}
		}
	}
	return h.Apply(born.Value, args)
}

// row finds a row of a relation or a function, written as it is looked up. It
// reports false if the text is about something else.
func (q *inquiry) row(text string) (row explain.Row, isRow bool, err error) {
	n, err := parseTerm(text)
	if err != nil {
		return row, false, err
	}
	f := q.machine.Scope().Function(n.Head())
	if f == nil || f.Kind != egraph.Relation && f.Kind != egraph.Mapping {
		return row, false, nil
	}
	err = q.search(q.ctx, text, func(_ *egglog.Rule, found *match.Match) error {
		row = explain.Row{Table: q.machine.Graph().Table(f), ID: found.Rows[0]}
		return errEnough
	})
	if err == nil && row.Table == nil {
		err = absent(f.Name + " has no row " + text)
	}
	return row, true, err
}

func (q *inquiry) classOf(t *explain.Term) ClassID { return q.picture.ClassOf(Origin(t.Value)) }

// classText names a class by its id and its smallest term.
func (q *inquiry) classText(id egraph.Value) string {
	if c := q.picture.ClassOf(Origin(id)); c != NoClass {
		return q.picture.ClassLabel(c) + " " + q.picture.Subterm(c, 60)
	}
	return classKey(id)
}

// valueText writes a value, and a class as its smallest term.
func (q *inquiry) valueText(sort *egraph.Sort, v egraph.Value) string {
	return q.writeValue(sort, v, termBytes)
}

// briefValue is valueText for a part of a sentence.
func (q *inquiry) briefValue(sort *egraph.Sort, v egraph.Value) string {
	const width = 44
	return q.writeValue(sort, v, width)
}

func (q *inquiry) writeValue(sort *egraph.Sort, v egraph.Value, limit int) string {
	return q.rules.Pool.Show(sort, v, func(id egraph.Value) string {
		if c := q.picture.ClassOf(Origin(id)); c != NoClass {
			return q.picture.Subterm(c, limit)
		}
		return classKey(id)
	})
}

// ruleName is how an answer names a rule or a command.
func ruleName(rule *egglog.Rule) string {
	if rule.Kind == egglog.TopLevel {
		return rule.Name
	}
	return shorten(strings.Join(strings.Fields(rule.Name), " "), 100)
}
