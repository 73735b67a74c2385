package explain

// What one graph has and another lacks. Ids mean nothing across runs, so a class
// is found in the other graph by looking one of its terms up there, from the
// leaves upwards. One graph lies within another if all of its rows are found so.

import (
	"context"
	"slices"

	"candler/engine/internal/core/egraph"
)

// SurplusKind is a way in which another graph lacks a row.
type SurplusKind uint8

const (
	OnlyHere     SurplusKind = iota
	EqualHere                // it has the e-node, in another class than Twin
	OtherValue               // the function has another value there
	SubsumedHere             // and not there
)

// Surplus is a row that another graph lacks.
type Surplus struct {
	Kind SurplusKind
	Row  Row
	Twin Row // an e-node of the same class
}

type comparison struct {
	here, there *History
	classes     map[egraph.Value]image
	found       []Surplus
}

// image is a class of the other graph, and the e-node that led to it.
type image struct {
	class egraph.Value
	by    Row
}

// Beyond lists rows that another graph lacks, though it has their arguments. It interns literals in the other's pool.
func (h *History) Beyond(ctx context.Context, other *History) ([]Surplus, error) {
	c := &comparison{here: h, there: other, classes: map[egraph.Value]image{}}
	var rows []Row
	for _, f := range h.m.Scope().Functions {
		if t := h.g.Table(f); f.Kind != egraph.Global {
			for id := range t.Live() {
				rows = append(rows, Row{t, id})
			}
		}
	}
	// Older rows come first, so that most find their arguments in the first round.
	slices.SortStableFunc(rows, func(a, b Row) int {
		return int(h.g.RowCause(a.Table, a.ID)) - int(h.g.RowCause(b.Table, b.ID))
	})
	for before := -1; len(rows) != before && ctx.Err() == nil; {
		before = len(rows)
		rows = slices.DeleteFunc(rows, c.settle)
	}
	return c.found, ctx.Err()
}

// settle looks a row up in the other graph. It reports false if that must wait for a class.
func (c *comparison) settle(row Row) bool {
	t := row.Table
	f := c.there.m.Scope().Function(t.Name)
	args := make([]egraph.Value, len(t.Args))
	for i, sort := range t.Args {
		var known bool
		args[i], known = c.translate(sort, t.Row(row.ID)[i])
		if !known {
			return false
		}
	}
	sameSort := func(a, b *egraph.Sort) bool { return a.Name == b.Name && a.Kind == b.Kind }
	twin := egraph.NoRow
	if f != nil && f.Kind == t.Kind && sameSort(f.Out, t.Out) && slices.EqualFunc(f.Args, t.Args, sameSort) {
		twin = c.there.g.Table(f).Find(args)
	}
	if twin == egraph.NoRow {
		c.found = append(c.found, Surplus{Kind: OnlyHere, Row: row})
		return true
	}
	output := c.there.g.Canonical(f.Out, c.there.g.Table(f).Output(twin))
	switch t.Kind {
	case egraph.Constructor:
		class := c.here.g.Find(t.Output(row.ID))
		if earlier, mapped := c.classes[class]; !mapped {
			c.classes[class] = image{output, row}
		} else if earlier.class != output {
			c.found = append(c.found, Surplus{EqualHere, row, earlier.by})
		}
	case egraph.Mapping:
		value, known := c.translate(t.Out, t.Output(row.ID))
		if !known {
			return false
		}
		if value != output {
			c.found = append(c.found, Surplus{Kind: OtherValue, Row: row})
		}
	}
	if t.Subsumed(row.ID) && !c.there.g.Table(f).Subsumed(twin) {
		c.found = append(c.found, Surplus{Kind: SubsumedHere, Row: row})
	}
	return true
}

// translate gives a value as the other graph has it. Function values are not compared.
func (c *comparison) translate(sort *egraph.Sort, v egraph.Value) (egraph.Value, bool) {
	from, to := c.here.g.Pool, c.there.g.Pool
	switch sort.Kind {
	case egraph.Class:
		found, known := c.classes[c.here.g.Find(v)]
		return found.class, known
	case egraph.Unit, egraph.Bool:
		return v, true
	case egraph.I64:
		return to.FromInt(from.Int(v)), true
	case egraph.F64:
		return to.FromFloat(from.Float(v)), true
	case egraph.String:
		return to.FromString(from.Text(v)), true
	case egraph.BigInt:
		return to.FromBig(from.Big(v)), true
	case egraph.BigRat:
		return to.FromRat(from.Rat(v)), true
	case egraph.Func:
		return 0, false
	}
	cells := slices.Clone(from.Cells(v))
	for i, cell := range cells {
		var known bool
		cells[i], known = c.translate(sort.Elem(i), cell)
		if !known {
			return 0, false
		}
	}
	return to.FromCells(sort.Kind, cells), true
}
