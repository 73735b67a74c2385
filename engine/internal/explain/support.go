package explain

// What a fact rests on: the matches that made its rows, the unions that let
// those matches happen, and so on back to the input.
//
// A match needs each of its rows, and it needs the rows to agree on its
// variables. Rows are compared as they were born, so every disagreement is an
// equality that came later, and the proof forest has the one path that gave it.

import (
	"context"
	"encoding/binary"
	"maps"
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

// Support collects what some facts rest on. Add them, call Close, then read it.
type Support struct {
	h      *History
	steps  map[egraph.Step]bool
	causes map[egraph.Cause]bool
	rows   map[Row]bool
	pairs  map[[2]egraph.Value]bool
	// waiting is a list and not a recursion, since a chain of causes can be as long as the run.
	waiting []func()
	// versions holds every row that a relation or a function has had, by its arguments as they are now.
	versions map[*egraph.Table]map[string][]egraph.RowID
}

// NewSupport returns the support of nothing.
func (h *History) NewSupport() *Support {
	return &Support{
		h:        h,
		steps:    map[egraph.Step]bool{},
		causes:   map[egraph.Cause]bool{},
		rows:     map[Row]bool{},
		pairs:    map[[2]egraph.Value]bool{},
		versions: map[*egraph.Table]map[string][]egraph.RowID{},
	}
}

// Close follows everything that was added back to the input.
func (s *Support) Close(ctx context.Context) error {
	for len(s.waiting) > 0 && ctx.Err() == nil {
		last := len(s.waiting) - 1
		work := s.waiting[last]
		s.waiting = s.waiting[:last]
		work()
	}
	return ctx.Err()
}

// Steps lists the steps of the support, in order.
func (s *Support) Steps() []egraph.Step { return slices.Sorted(maps.Keys(s.steps)) }

// Causes lists the recorded matches of the support, in order.
func (s *Support) Causes() []egraph.Cause { return slices.Sorted(maps.Keys(s.causes)) }

// Rules lists the rules and commands of the support, in the order of their first match.
func (s *Support) Rules() []*egglog.Rule { return s.RulesAfter(-1) }

// RulesAfter is Rules, of the matches later than a step.
func (s *Support) RulesAfter(step egraph.Step) (rules []*egglog.Rule) {
	listed := map[*egglog.Rule]bool{}
	for _, why := range s.Causes() {
		if rule := s.h.m.RuleOf(why); !listed[rule] && s.h.lineage.OfCause(why).Step > step {
			listed[rule] = true
			rules = append(rules, rule)
		}
	}
	return rules
}

// AddChain adds a chain's own rewrites, and all that their conditions rest on.
func (s *Support) AddChain(chain Chain) {
	chain.Each(func(link *Link) {
		s.steps[link.Step] = true
		for _, row := range link.Given {
			s.AddRow(row)
		}
	})
}

// AddCause adds a recorded match.
func (s *Support) AddCause(why egraph.Cause) {
	if s.causes[why] || s.h.m.RuleOf(why) == nil {
		return
	}
	s.causes[why] = true
	s.steps[s.h.lineage.OfCause(why).Step] = true
	s.waiting = append(s.waiting, func() {
		firing := s.h.m.Firing(why)
		s.addActions(&firing, s.addAtoms(firing.Rule, firing.Rows))
	})
}

// AddMatch adds a match of a rule's query, given as the row of each atom.
func (s *Support) AddMatch(rule *egglog.Rule, rows []egraph.RowID) { s.addAtoms(rule, rows) }

// addAtoms returns the value that each variable had in the first row to hold it.
func (s *Support) addAtoms(rule *egglog.Rule, rows []egraph.RowID) map[match.Var]egraph.Value {
	held := map[match.Var]egraph.Value{}
	for i, id := range rows {
		atom := rule.Query.Atoms[i]
		row := Row{s.h.g.Table(atom.Function), id}
		s.AddRow(row)
		for column, value := range s.asBorn(row) {
			v := atom.Vars[column]
			if first, known := held[v]; known {
				s.AddEqual(row.Table.Column(column), first, value)
			} else {
				held[v] = value
			}
		}
	}
	return held
}

// addActions adds what a match's actions took for granted. They speak of
// classes by their leaders, and may find rows that were there already.
func (s *Support) addActions(f *saturate.Firing, held map[match.Var]egraph.Value) {
	for i, in := range f.Rule.Code.Instructions {
		used := in.Args
		if in.Op == action.AddTo || in.Op == action.Set {
			used = append(slices.Clip(used), in.Out)
		}
		for _, v := range used {
			if first, known := held[v]; known {
				s.AddEqual(f.Rule.Code.Sorts[v], first, f.Values[v])
			}
		}
		if f.Made[i] == egraph.NoRow {
			continue
		}
		row := Row{s.h.g.Table(in.Function), f.Made[i]}
		if in.Op == action.Lookup {
			s.AddRow(row)
		}
		born := s.asBorn(row)
		for column, v := range in.Args {
			s.AddEqual(row.Table.Args[column], born[column], f.Values[v])
		}
		if in.Op == action.Add || in.Op == action.Lookup {
			held[in.Out] = born[len(in.Args)]
		}
	}
}

// AddRow adds what made a row. A function's value also rests on those that were merged into it.
func (s *Support) AddRow(row Row) {
	if s.rows[row] {
		return
	}
	s.rows[row] = true
	t := row.Table
	why := s.h.g.RowCause(t, row.ID)
	s.AddCause(why)
	if t.Kind != egraph.Mapping {
		return
	}
	s.waiting = append(s.waiting, func() {
		if old := t.Replaced(s.original(row).ID); old != egraph.NoRow {
			s.AddRow(Row{t, old})
		}
		if why != egraph.ByCongruence {
			return
		}
		for _, earlier := range s.versionsOf(row) {
			if earlier < row.ID {
				s.AddRow(Row{t, earlier})
				for column, sort := range t.Args {
					s.AddEqual(sort, t.Row(earlier)[column], t.Row(row.ID)[column])
				}
			}
		}
	})
}

// AddEqual adds the unions that made two values equal. It ignores values that are not.
func (s *Support) AddEqual(sort *egraph.Sort, a, b egraph.Value) {
	g := s.h.g
	switch {
	case a == b || !sort.HoldsClasses():
	case sort.Kind != egraph.Class:
		for i, cell := range g.Pool.Cells(a) {
			elem := g.Pool.Layout(sort, a).Elem(i)
			// Sets and maps reorder when their elements merge.
			for k, other := range g.Pool.Cells(b) {
				comparable := g.Pool.Layout(sort, b).Elem(k) == elem && (k == i || sort.Kind != egraph.Vec)
				if comparable && g.Canonical(elem, cell) == g.Canonical(elem, other) {
					s.AddEqual(elem, cell, other)
				}
			}
		}
	case g.Find(a) == g.Find(b) && !s.pairs[[2]egraph.Value{a, b}]:
		s.pairs[[2]egraph.Value{a, b}] = true
		s.waiting = append(s.waiting, func() { s.addPath(a, b) })
	}
}

func (s *Support) addPath(a, b egraph.Value) {
	for _, arc := range s.h.path(a, b) {
		if arc.sides[0] != nil {
			s.steps[s.h.stepOf(arc.join)] = true
			s.AddCause(arc.cause)
			continue
		}
		left, right := s.h.RowOf(arc.a), s.h.RowOf(arc.b)
		for column, sort := range left.Table.Args {
			s.AddEqual(sort, left.Table.Row(left.ID)[column], right.Table.Row(right.ID)[column])
		}
	}
}

// asBorn is a row's cells before any rebuild. An e-node's output is its own id.
func (s *Support) asBorn(row Row) []egraph.Value {
	first := s.original(row)
	cells := slices.Clone(first.Table.Row(first.ID))
	if row.Table.Kind == egraph.Constructor {
		cells[len(cells)-1] = row.Table.Node(row.ID)
	}
	return cells
}

// original undoes the rebuilds of a row. They keep its cause.
func (s *Support) original(row Row) Row {
	t := row.Table
	if t.Kind == egraph.Constructor {
		return s.h.First(row)
	}
	for _, id := range s.versionsOf(row) {
		if s.h.g.RowCause(t, id) == s.h.g.RowCause(t, row.ID) {
			return Row{t, id}
		}
	}
	return row
}

func (s *Support) versionsOf(row Row) []egraph.RowID {
	t := row.Table
	key := func(id egraph.RowID) string {
		var text []byte
		for column, sort := range t.Args {
			text = binary.AppendUvarint(text, uint64(s.h.g.Canonical(sort, t.Row(id)[column])))
		}
		return string(text)
	}
	if s.versions[t] == nil {
		s.versions[t] = map[string][]egraph.RowID{}
		for id := range t.End() {
			s.versions[t][key(id)] = append(s.versions[t][key(id)], id)
		}
	}
	return s.versions[t][key(row.ID)]
}
