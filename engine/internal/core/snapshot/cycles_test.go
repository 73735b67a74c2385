package snapshot

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomGraph has leaves, plain operators, and one whose second child is a back edge.
func randomGraph(random *rand.Rand) *Graph {
	var b Builder
	plain, loop := b.AddOp(Op{Name: "f"}), b.AddOp(Op{Name: "loop", BackEdges: 2})
	classes := 2 + random.IntN(7)
	for c := range classes {
		b.AddClass("T", Origin(c))
	}
	for n := range classes + random.IntN(4) {
		node := Node{Op: plain, Class: ClassID(n % classes), Cost: float64(random.IntN(4)), Origin: Origin(n)}
		for range random.IntN(3) {
			node.Children = append(node.Children, ClassID(random.IntN(classes)))
		}
		if len(node.Children) == 2 && random.IntN(2) == 0 {
			node.Op = loop
		}
		b.AddNode(node)
	}
	return b.Graph()
}

// returns reports whether some walk leads from a class to itself, with or without a back edge.
func returns(g *Graph, start ClassID, withBackEdge bool) bool {
	type place struct {
		class   ClassID
		crossed bool
	}
	seen := map[place]bool{}
	for queue := []place{{start, false}}; len(queue) > 0; queue = queue[1:] {
		for _, n := range g.Nodes(queue[0].class) {
			for i, child := range g.Children(n) {
				if next := (place{child, queue[0].crossed || g.IsBackEdge(n, i)}); !seen[next] {
					seen[next], queue = true, append(queue, next)
				}
			}
		}
	}
	return seen[place{start, withBackEdge}]
}

func TestCyclesAreClassifiedByTheirBackEdges(t *testing.T) {
	for seed := range uint64(500) {
		g := randomGraph(rand.New(rand.NewPCG(seed, 0)))
		for c := range ClassID(g.NumClasses()) {
			for _, kind := range []CycleKinds{IllFormed, WellFormed} {
				want := returns(g, c, kind == WellFormed)
				cycle, found := g.CycleThrough(c, kind)
				if got := g.OnCycles(c)&kind != 0; got != want || found != want {
					t.Fatalf("seed %d, class %d, kind %d: marked %v, traced %v, want %v", seed, c, kind, got, found, want)
				}
				for i, e := range cycle.Edges {
					if next := cycle.Edges[(i+1)%len(cycle.Edges)]; g.Children(e.Node)[e.Child] != g.Class(next.Node) {
						t.Fatalf("seed %d: %v is not closed", seed, cycle)
					}
				}
			}
		}
	}
}

func TestCheapestEqualsTheFixpoint(t *testing.T) {
	for seed := range uint64(500) {
		g := randomGraph(rand.New(rand.NewPCG(seed, 1)))
		want := filled(g.NumClasses(), math.Inf(1))
		for range g.NumClasses() {
			for n := range NodeID(g.NumNodes()) {
				cost := g.Cost(n)
				for i, child := range g.Children(n) {
					if !g.IsBackEdge(n, i) {
						cost += want[child]
					}
				}
				want[g.Class(n)] = min(want[g.Class(n)], cost)
			}
		}
		for c, got := range Cheapest(g, g.Cost).Cost {
			if got != want[c] {
				t.Fatalf("seed %d, class %d: %v, want %v", seed, c, got, want[c])
			}
		}
	}
}
