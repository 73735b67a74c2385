package match

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"candler/engine/internal/core/egraph"
)

func randomQuery(random *rand.Rand, relations []*egraph.Function) *Query {
	const named = 5
	q := &Query{NumVars: named + 2} // then the relations' unit, and a call's
	q.Constants = []Constant{{Var: named}}
	var used []Var
	for range 1 + random.IntN(4) {
		atom := Atom{Function: relations[random.IntN(len(relations))]}
		for range atom.Function.Args {
			atom.Vars = append(atom.Vars, Var(random.IntN(named)))
		}
		used, atom.Vars = append(used, atom.Vars...), append(atom.Vars, named)
		q.Atoms = append(q.Atoms, atom)
	}
	if random.IntN(3) == 0 {
		q.Constants = append(q.Constants, Constant{used[0], egraph.Value(random.IntN(5))})
	}
	if random.IntN(2) == 0 {
		less := func(_ *egraph.Pool, args []egraph.Value) (egraph.Value, bool) { return 0, args[0] <= args[1] }
		q.Calls = []Call{{Func: less, Args: []Var{used[random.IntN(len(used))], used[random.IntN(len(used))]}, Out: named + 1}}
	}
	return q
}

// bruteForce tries every combination of rows.
func bruteForce(g *egraph.Graph, q *Query, bound map[Var]egraph.Value, rows []egraph.RowID, found map[string]int) {
	if len(rows) == len(q.Atoms) {
		if len(q.Calls) == 0 || bound[q.Calls[0].Args[0]] <= bound[q.Calls[0].Args[1]] {
			found[fmt.Sprint(rows)]++
		}
		return
	}
	atom := q.Atoms[len(rows)]
	for r := range g.Table(atom.Function).Live() {
		next := maps.Clone(bound)
		fits := true
		for i, value := range g.Table(atom.Function).Row(r) {
			old, known := next[atom.Vars[i]]
			fits = fits && (!known || old == value)
			next[atom.Vars[i]] = value
		}
		if fits {
			bruteForce(g, q, next, append(slices.Clip(rows), r), found)
		}
	}
}

func TestSuccessiveWindowsFindEachMatchOnce(t *testing.T) {
	var relations []*egraph.Function
	for id, arity := range []int{1, 2, 2, 3} {
		relations = append(relations, &egraph.Function{ID: egraph.TableID(id), Kind: egraph.Relation,
			Args: slices.Repeat([]*egraph.Sort{egraph.I64Sort}, arity), Out: egraph.UnitSort})
	}
	total := 0
	for seed := range uint64(300) {
		random, g := rand.New(rand.NewPCG(seed, 1)), egraph.New(&egraph.Pool{})
		q := randomQuery(random, relations)
		matcher := New(g)
		got := map[string]int{}
		for step := range egraph.Step(5) {
			g.Begin(step)
			for range random.IntN(16) {
				f := relations[random.IntN(len(relations))]
				args := make([]egraph.Value, len(f.Args))
				for i := range args {
					args[i] = egraph.Value(random.IntN(5))
				}
				g.Add(g.Table(f), args, egraph.FromInput)
			}
			_ = matcher.Search(q, Window{Since: step, Before: step + 1}, func() error { return nil }, func(m *Match) error {
				got[fmt.Sprint(m.Rows)]++
				return nil
			})
		}
		want, bound := map[string]int{}, map[Var]egraph.Value{}
		for _, c := range q.Constants {
			bound[c.Var] = c.Value
		}
		bruteForce(g, q, bound, nil, want)
		if !maps.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
		total += len(want)
	}
	if total < 1000 {
		t.Errorf("only %d matches in all: the test is too weak", total)
	}
}

// Each scope deletes and adds a few rows of a large table, and is then undone. The matcher keeps its
// indexes throughout, and must find what a new one finds.
func TestIndexesOutliveSmallScopes(t *testing.T) {
	edge := &egraph.Function{Kind: egraph.Relation, Args: []*egraph.Sort{egraph.I64Sort, egraph.I64Sort},
		Out: egraph.UnitSort}
	path := &Query{NumVars: 4, Constants: []Constant{{Var: 3}},
		Atoms: []Atom{{Function: edge, Vars: []Var{0, 1, 3}}, {Function: edge, Vars: []Var{1, 2, 3}}}}
	never := func() error { return nil }
	search := func(m *Matcher, before egraph.Step) (found [][]egraph.RowID) {
		_ = m.Search(path, Window{Before: before}, never, func(match *Match) error {
			found = append(found, slices.Clone(match.Rows))
			return nil
		})
		return found
	}
	random, g := rand.New(rand.NewPCG(1, 1)), egraph.New(&egraph.Pool{})
	table := g.Table(edge)
	addEdges := func(n, vertices int) {
		for range n {
			g.Add(table, []egraph.Value{egraph.Value(random.IntN(vertices)), egraph.Value(random.IntN(vertices))}, 0)
		}
	}
	addEdges(200, 60)
	base, rows := g.Mark(), int(table.End())
	matcher := New(g)
	for scope := range 100 {
		g.Begin(1)
		addEdges(5, 90)
		for range 4 {
			g.Delete(table, egraph.RowID(random.IntN(int(table.End()))), 0)
		}
		g.Rebuild(never)
		if got, want := search(matcher, 2), search(New(g), 2); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("scope %d: %d matches, want %d", scope, len(got), len(want))
		}
		matcher.Forget(0, 1)
		g.Undo(base)
		if indexes := matcher.tables[table].indexes; len(indexes) == 0 || int(table.End()) != rows {
			t.Fatalf("scope %d: the indexes were dropped", scope)
		}
	}
}
