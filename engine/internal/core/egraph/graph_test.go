package egraph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// naive is congruence closure by the definition: compare every pair of terms until nothing changes.
type naive struct {
	terms []naiveTerm
	class []int
}

type naiveTerm struct {
	function int
	args     []int
}

func (n *naive) union(a, b int) {
	from, to := n.class[a], n.class[b]
	for i, class := range n.class {
		if class == from {
			n.class[i] = to
		}
	}
}

func (n *naive) congruent(a, b int) bool {
	return n.terms[a].function == n.terms[b].function &&
		slices.EqualFunc(n.terms[a].args, n.terms[b].args, func(x, y int) bool { return n.class[x] == n.class[y] })
}

// close returns the number of distinct e-nodes.
func (n *naive) close() (nodes int) {
	for changed := true; changed; {
		changed, nodes = false, 0
		for a := range n.terms {
			first := true
			for b := range a {
				if n.congruent(a, b) {
					first = false
					changed = changed || n.class[a] != n.class[b]
					n.union(a, b)
				}
			}
			if first {
				nodes++
			}
		}
	}
	return nodes
}

func functions() (list []*Function) {
	sort := &Sort{Name: "T"}
	for id, arity := range []int{0, 0, 0, 0, 1, 1, 2, 2, 3} {
		list = append(list, &Function{ID: TableID(id), Name: fmt.Sprint("f", id), Args: slices.Repeat([]*Sort{sort}, arity), Out: sort})
	}
	return list
}

func rebuild(t *testing.T, g *Graph) {
	t.Helper()
	if fault, stopped := g.Rebuild(func() error { return nil }); fault != nil || stopped != nil {
		t.Fatal(fault, stopped)
	}
	if err := g.Check(); err != nil {
		t.Fatal(err)
	}
}

// dump writes the live rows and the classes.
func dump(g *Graph) (text string) {
	for _, t := range g.tables {
		if t != nil {
			for r := range t.Live() {
				text += fmt.Sprintln(t.Name, r, t.Row(r), t.Subsumed(r))
			}
		}
	}
	for id := range g.parent {
		text += fmt.Sprint(g.Find(Value(id)), " ")
	}
	return text
}

func TestRebuildingIsCongruenceClosureAndUndoRestoresEveryStep(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := New(&Pool{})
		fs := functions()
		var reference naive
		var ids []Value
		var marks []Mark
		var dumps []string
		for step := range Step(12) {
			g.Begin(step)
			for range 6 {
				f := fs[random.IntN(len(fs))]
				term := naiveTerm{}
				if len(ids) == 0 {
					f = fs[0]
				}
				args := make([]Value, len(f.Args))
				for i := range args {
					term.args = append(term.args, random.IntN(len(ids)))
					args[i] = g.Find(ids[term.args[i]])
				}
				term.function = int(f.ID)
				reference.terms = append(reference.terms, term)
				reference.class = append(reference.class, len(ids))
				table := g.Table(f)
				if other := random.IntN(8 * (len(ids) + 1)); other < len(ids) {
					ids = append(ids, table.Node(g.AddTo(table, args, ids[other], FromInput)))
					reference.union(len(ids)-1, other)
				} else {
					ids = append(ids, table.Node(g.Add(table, args, FromInput)))
				}
				if a, b := random.IntN(len(ids)), random.IntN(len(ids)); random.IntN(12) == 0 {
					g.Union(ids[a], ids[b], FromInput)
					reference.union(a, b)
				}
			}
			rebuild(t, g)
			if want := reference.close(); g.Nodes() != want {
				t.Fatalf("seed %d, step %d: %d e-nodes, want %d", seed, step, g.Nodes(), want)
			}
			for a := range ids {
				for b := range a {
					if (g.Find(ids[a]) == g.Find(ids[b])) != (reference.class[a] == reference.class[b]) {
						t.Fatalf("seed %d, step %d: terms %d and %d disagree with the reference", seed, step, a, b)
					}
				}
			}
			marks, dumps = append(marks, g.Mark()), append(dumps, dump(g))
		}
		for i := len(marks) - 1; i >= 0; i -= 1 + random.IntN(3) {
			g.Undo(marks[i])
			if dump(g) != dumps[i] || g.Check() != nil {
				t.Fatalf("seed %d: step %d is not restored: %v", seed, i, g.Check())
			}
		}
	}
}

// A long chain merges one class a pass, which is when use lists take over from scans.
func TestALongCascadeOfCongruences(t *testing.T) {
	g := New(&Pool{})
	fs := functions()
	const length = 3000
	var tops, leaves [2]Value
	for side := range tops {
		leaves[side] = g.Table(fs[side]).Output(g.Add(g.Table(fs[side]), nil, FromInput))
		tops[side] = leaves[side]
		for range length {
			tops[side] = g.Table(fs[4]).Output(g.Add(g.Table(fs[4]), []Value{tops[side]}, FromInput))
		}
	}
	g.Union(leaves[0], leaves[1], FromInput)
	rebuild(t, g)
	if g.Find(tops[0]) != g.Find(tops[1]) || g.Nodes() != length+2 || g.rebuilds.uses == nil {
		t.Errorf("%d e-nodes, want %d; lists used: %v", g.Nodes(), length+2, g.rebuilds.uses != nil)
	}
}

func TestUseListsOutliveSmallScopes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	g := New(&Pool{})
	fs := functions()
	add := func() {
		f := fs[random.IntN(len(fs))]
		if g.Nodes() == 0 {
			f = fs[0]
		}
		args := make([]Value, len(f.Args))
		for i := range args {
			args[i] = g.Find(Value(random.IntN(len(g.parent))))
		}
		g.Add(g.Table(f), args, FromInput)
	}
	for g.Nodes() < 600 {
		add()
	}
	base := g.Mark()
	for scope := range 100 {
		for step := range Step(2) {
			g.Begin(step + 1)
			for range 5 {
				add()
			}
			g.Union(Value(random.IntN(len(g.parent))), Value(random.IntN(len(g.parent))), FromInput)
			scanned := g.Fork()
			rebuild(t, scanned)
			rebuild(t, g)
			if !slices.Equal(g.unions, scanned.unions) || g.written != scanned.written {
				t.Fatalf("scope %d: the lists and a scan rebuild differently", scope)
			}
		}
		g.Cut(base)
	}
	if g.rebuilds.uses == nil {
		t.Error("the lists were not kept")
	}
}

func TestCheckFindsAStaleRow(t *testing.T) {
	g := New(&Pool{})
	fs := functions()
	a, b := g.Table(fs[0]), g.Table(fs[1])
	first, second := a.Output(g.Add(a, nil, FromInput)), b.Output(g.Add(b, nil, FromInput))
	g.Union(first, second, FromInput)
	g.rebuilt = len(g.unions)
	if g.Check() == nil {
		t.Error("a row that names a merged class passed the check")
	}
}
