package match

import (
	"testing"

	"candler/engine/internal/core/egraph"
)

// A run that goes back may refill a table to the same length with other rows.
func TestAnEstimateFollowsTheTableThatSuppliesTheKey(t *testing.T) {
	const rows = 128
	g := egraph.New(&egraph.Pool{})
	relation := func(id egraph.TableID, args ...*egraph.Sort) *egraph.Table {
		return g.Table(&egraph.Function{ID: id, Kind: egraph.Relation, Args: args, Out: egraph.UnitSort})
	}
	pairs, keys := relation(0, egraph.I64Sort, egraph.I64Sort), relation(1, egraph.I64Sort)
	g.Begin(0)
	for i := range egraph.Value(rows) {
		g.Add(pairs, []egraph.Value{0, i}, egraph.FromInput)
	}
	ofPairs := takeStats(pairs, rows)
	start := g.Mark()
	for _, c := range []struct {
		key  egraph.Value
		want float64
	}{{0, 1 + rows}, {7, 1}} {
		g.Begin(1)
		g.Add(keys, []egraph.Value{c.key}, egraph.FromInput)
		if got := ofPairs.rowsPerValueOf(pairs, meeting{other: keys, otherStats: takeStats(keys, 1)}); got != c.want {
			t.Errorf("the key %d is expected to find %v rows, not %v", c.key, got, c.want)
		}
		g.Undo(start)
	}
}
