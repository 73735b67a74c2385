package engine

// Finding a contradiction, and the rule behind it.

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
)

// A Contradiction is two different literals of one constructor in a class, an
// empty lattice value, or two values for a :no-merge function.
type Contradiction struct {
	Message     string        `json:"message"`
	Suspects    []Suspect     `json:"suspects"`              // the likeliest first; a guess, not a proof
	Explanation *Explanation  `json:"explanation,omitempty"` // of the equality behind it
	Rows        []*Provenance `json:"rows,omitempty"`        // the values that disagree
}

// A Suspect is a rule that may be unsound.
type Suspect struct {
	Rule     string `json:"rule"`
	Text     string `json:"text"`
	Place    Place  `json:"place,omitzero"`
	Step     int    `json:"step"`
	Evidence string `json:"evidence"`
}

// conflict is two rows that cannot both be right.
type conflict struct {
	rows  [2]explain.Row
	clash *saturate.Record // if a :no-merge function refused the second
}

// literalIndex holds one row of each literal constructor in each class, by canonical id.
type literalIndex map[egraph.Value][]explain.Row

func (x *Explorer) isLiteral(f *egraph.Function) bool {
	if x.rules.Pool.PlainNumbers { // a program's other leaves are its inputs, which may well be equal
		return f.Literal
	}
	return f.Kind == egraph.Constructor && len(f.Args) > 0 && !slices.ContainsFunc(f.Args, (*egraph.Sort).HoldsClasses)
}

// add puts a row in a class, and returns any that it contradicts.
func (index literalIndex) add(class egraph.Value, row explain.Row) *conflict {
	for _, other := range index[class] {
		if other.Table.ID != row.Table.ID {
			continue
		}
		if arity := len(row.Table.Args); slices.Equal(other.Table.Row(other.ID)[:arity], row.Table.Row(row.ID)[:arity]) {
			return nil
		}
		return &conflict{rows: [2]explain.Row{other, row}}
	}
	index[class] = append(index[class], row)
	return nil
}

func (x *Explorer) indexLiterals() literalIndex {
	index := literalIndex{}
	x.eachLiteral(func(class egraph.Value, row explain.Row) { index.add(class, row) })
	return index
}

func (x *Explorer) eachLiteral(visit func(class egraph.Value, row explain.Row)) {
	g := x.machine.Graph()
	for _, f := range x.machine.Scope().Functions {
		if t := g.Table(f); x.isLiteral(f) {
			for r := range t.Live() {
				visit(g.Find(t.Output(r)), explain.Row{Table: t, ID: r})
			}
		}
	}
}

// isName holds for (Var "x"), which a file may well declare equal to (Var "y").
func (c *conflict) isName() bool { return slices.Contains(c.rows[0].Table.Args, egraph.StringSort) }

// newContradiction looks only at what a step changed.
func (x *Explorer) newContradiction(r *saturate.Record) (found *conflict) {
	g := x.machine.Graph()
	index := x.watch.literals
	if r.Command != nil && r.Command.Kind == egglog.Push {
		x.watch.literals = x.indexLiterals()
	}
	note := func(c *conflict) {
		if found == nil && c != nil && (!c.isName() || r.Kind == saturate.Fired) {
			found = c
		}
	}
	for _, u := range g.Unions()[r.From.Unions:] {
		for _, row := range index[u.Loser] {
			note(index.add(u.Winner, row))
		}
		delete(index, u.Loser)
	}
	for id := r.From.IDs; id < r.To.IDs; id++ {
		if birth := g.Births()[id]; birth.Row != egraph.NoRow && x.isLiteral(g.TableByID(birth.Table).Function) {
			note(index.add(g.Find(birth.Home), explain.Row{Table: g.TableByID(birth.Table), ID: birth.Row}))
		}
	}
	if r.Clash != nil && r.Err != nil {
		return &conflict{rows: [2]explain.Row{{Table: r.Clash.Table, ID: r.Clash.Row}}, clash: r}
	}
	if found != nil || r.To.Edits == r.From.Edits {
		return found
	}
	return x.emptyValue(r.Step)
}

// emptyValue looks among the rows born since a step for a container that a
// merge has emptied, and for bounds that have crossed: lo above hi.
func (x *Explorer) emptyValue(since egraph.Step) *conflict {
	g := x.machine.Graph()
	scope := x.machine.Scope()
	for _, f := range scope.Functions {
		if f.Kind != egraph.Mapping || f.Merge == nil || x.rules.Pool.PlainNumbers { // in a program, no value means dead code
			continue
		}
		t := g.Table(f)
		if t.BornBefore(since) == t.End() {
			continue
		}
		other, isLower := oppositeBound(scope, f)
		for r := t.BornBefore(since); r < t.End(); r++ {
			row := explain.Row{Table: t, ID: r}
			key := t.Row(r)[:len(f.Args)]
			if t.Find(key) != r {
				continue
			}
			if old := t.Replaced(r); old != egraph.NoRow && (f.Out.Kind == egraph.Set || f.Out.Kind == egraph.Map) && len(g.Pool.Cells(t.Output(r))) == 0 {
				return &conflict{rows: [2]explain.Row{row}}
			}
			if other == nil {
				continue
			}
			if bound := (explain.Row{Table: g.Table(other), ID: g.Table(other).Find(key)}); bound.ID != egraph.NoRow {
				if !isLower {
					row, bound = bound, row
				}
				if compareNumbers(g.Pool, f.Out, row.Table.Output(row.ID), bound.Table.Output(bound.ID)) > 0 {
					return &conflict{rows: [2]explain.Row{row, bound}}
				}
			}
		}
	}
	return nil
}

// oppositeBound pairs functions by their names, since egglog has no other way to say it.
func oppositeBound(scope egglog.Scope, f *egraph.Function) (other *egraph.Function, isLower bool) {
	for _, words := range [][2]string{{"lower", "upper"}, {"low", "high"}, {"lo", "hi"}, {"lb", "ub"}, {"Lower", "Upper"}, {"Lo", "Hi"}} {
		for i, word := range words {
			other = scope.Function(strings.Replace(f.Name, word, words[1-i], 1))
			if other != nil && other != f && other.Kind == egraph.Mapping && other.Out == f.Out && slices.Equal(other.Args, f.Args) {
				return other, i == 0
			}
		}
	}
	return nil, false
}

// compareNumbers gives 0 for what is not a number.
func compareNumbers(pool *egraph.Pool, sort *egraph.Sort, a, b egraph.Value) int {
	switch sort.Kind {
	case egraph.I64:
		return cmp.Compare(pool.Int(a), pool.Int(b))
	case egraph.F64:
		return cmp.Compare(pool.Float(a), pool.Float(b))
	case egraph.BigInt:
		return pool.Big(a).Cmp(pool.Big(b))
	case egraph.BigRat:
		return pool.Rat(a).Cmp(pool.Rat(b))
	}
	return 0
}

func (x *Explorer) describeConflict(c *conflict) string {
	h := explain.New(x.machine)
	switch first := brief(h.RowText(c.rows[0])); {
	case c.clash != nil:
		_, message, _ := ErrorPlace(c.clash.Err)
		return message
	case c.rows[1].Table == nil:
		return "contradiction: " + first + ", which is empty"
	case c.rows[0].Table.Kind == egraph.Constructor:
		return "contradiction: " + first + " = " + brief(h.RowText(c.rows[1]))
	default:
		return "contradiction: " + first + ", above " + brief(h.RowText(c.rows[1]))
	}
}

// Contradiction explains the latest contradiction in the graph, or returns nil if it has none.
func (x *Explorer) Contradiction(ctx context.Context) (*Contradiction, error) {
	return inquire(ctx, x, func(q *inquiry) (*Contradiction, error) {
		found := q.findConflict()
		if found == nil {
			return nil, nil
		}
		c := &Contradiction{Message: x.describeConflict(found), Suspects: []Suspect{}}
		h := q.history
		var a, b *explain.Term
		if t := found.rows[0].Table; t.Kind == egraph.Constructor {
			a, b = h.Node(t.Node(found.rows[0].ID)), h.Node(t.Node(found.rows[1].ID))
		} else {
			a, b = q.traceValues(c, found)
		}
		if a == nil {
			return c, nil
		}
		e, chain, err := q.explain(a, b)
		c.Explanation = e
		var guilty, others []Suspect
		for _, s := range h.Suspects(chain, x.isBuiltin) {
			rule := s.Link.Rule
			suspect := Suspect{ruleName(rule), rule.Text, placeOf(rule.Pos), int(s.Link.Step), s.Evidence}
			if wrong := x.counterexample(rule); wrong != "" {
				suspect.Evidence = "it is unsound: " + wrong
				guilty = append(guilty, suspect)
			} else {
				others = append(others, suspect)
			}
		}
		c.Suspects = slices.Concat(guilty, others, c.Suspects)
		return c, err
	})
}

func (q *inquiry) findConflict() (found *conflict) {
	last := q.machine.Last()
	if last.Clash != nil && last.Err != nil {
		return &conflict{rows: [2]explain.Row{{Table: last.Clash.Table, ID: last.Clash.Row}}, clash: last}
	}
	index := literalIndex{}
	atName := q.watch.hit != nil && q.watch.hit.Kind == BreakOnContradiction
	q.eachLiteral(func(class egraph.Value, row explain.Row) {
		if c := index.add(class, row); c != nil && (found == nil || found.isName()) && (!c.isName() || atName) {
			found = c
		}
	})
	if found == nil || found.isName() {
		return cmp.Or(q.emptyValue(0), found)
	}
	return found
}

// traceValues lists the origins of the values that disagree, and suspects the
// rules that set them. It returns two arguments whose merging brought them together, if any.
func (q *inquiry) traceValues(c *Contradiction, found *conflict) (a, b *explain.Term) {
	h, seen := q.history, map[explain.Row]bool{}
	rows := slices.DeleteFunc(found.rows[:], func(r explain.Row) bool { return r.Table == nil })
	if found.clash != nil {
		if origin, ok := h.Culprit(found.clash); ok {
			clash := found.clash.Clash
			c.Rows = append(c.Rows, q.describeOrigin("the new value, "+h.ValueText(clash.Table.Out, clash.New), origin, false, seen))
		}
	}
	for _, row := range rows {
		for _, source := range h.Sources(row) {
			c.Rows = append(c.Rows, q.provenance(source, seen))
			for i, sort := range source.Table.Args {
				term := h.Born(sort, source.Table.Row(source.ID)[i])
				if first := h.Born(sort, rows[0].Table.Row(h.Sources(rows[0])[0].ID)[i]); a == nil && h.Text(term) != h.Text(first) && sort.Kind == egraph.Class {
					a, b = first, term
				}
			}
		}
	}
	slices.SortStableFunc(c.Rows, func(x, y *Provenance) int { return y.Step - x.Step })
	for _, p := range c.Rows {
		if p.Rule != "" && !slices.ContainsFunc(c.Suspects, func(s Suspect) bool { return s.Rule == p.Rule }) {
			c.Suspects = append(c.Suspects, Suspect{p.Rule, "", p.Place, p.Step, "it gave " + brief(p.What)})
		}
	}
	return a, b
}

// Outline puts the contradiction in words.
func (c *Contradiction) Outline() Outline {
	o := Outline{Title: strings.ToUpper(c.Message[:1]) + c.Message[1:]}
	const named = 3
	for i, s := range c.Suspects[:min(named, len(c.Suspects))] {
		head := linef(Ordinary, "Or: %s", placed(s.Rule, s.Place))
		if i == 0 {
			head = linef(Trouble, "Likely guilty: %s", placed(s.Rule, s.Place))
		}
		if s.Text != "" && s.Text != s.Rule {
			head.Text += ", " + shorten(s.Text, 200)
		}
		o.Lines = append(o.Lines, head.at(s.Step), linef(Aside, "    at step %d: %s", s.Step, s.Evidence).at(s.Step))
	}
	if c.Explanation != nil {
		o.section(c.Explanation.Outline())
	}
	for _, row := range c.Rows {
		o.section(row.Outline())
	}
	return o
}
