package equiv

import "candler/engine/internal/core/snapshot"

// Parting is a pair of classes that would have to be equal, and have no operator in common.
type Parting struct {
	// Path leads down to them. Each edge is of the first function's graph.
	Path          []snapshot.Edge
	First, Second snapshot.ClassID
}

// Part walks down from two classes for as long as they look alike.
func Part(g *snapshot.Graph, first, second snapshot.ClassID) Parting {
	assumed := map[[2]snapshot.ClassID]bool{} // met on the way round a loop, or dealt with
	var walk func(p Parting) (Parting, bool)
	walk = func(p Parting) (Parting, bool) {
		pair := [2]snapshot.ClassID{p.First, p.Second}
		if p.First == p.Second || assumed[pair] {
			return p, false
		}
		assumed[pair] = true
		a, b := closest(g, p.First, p.Second)
		if a == snapshot.NoNode {
			return p, true
		}
		for i, child := range g.Children(a) {
			path := append(p.Path[:len(p.Path):len(p.Path)], snapshot.Edge{Node: a, Child: i})
			if below, found := walk(Parting{path, child, g.Children(b)[i]}); found {
				return below, true
			}
		}
		return p, false
	}
	p, _ := walk(Parting{First: first, Second: second})
	return p
}

// closest pairs the oldest e-node of one class with an e-node of the other that has the same
// operator, and as many of the same children as possible.
func closest(g *snapshot.Graph, first, second snapshot.ClassID) (a, b snapshot.NodeID) {
	a, b = snapshot.NoNode, snapshot.NoNode
	best := -1
	oldestA := Oldest(g, first)
	oldestB := Oldest(g, second)
	for _, n := range g.Nodes(first) {
		for _, m := range g.Nodes(second) {
			if g.OpID(n) != g.OpID(m) || n != oldestA && m != oldestB || g.Flags(n)|g.Flags(m) != 0 {
				continue
			}
			shared := 0
			for i, child := range g.Children(n) {
				if child == g.Children(m)[i] {
					shared++
				}
			}
			if shared > best && (shared > 0 || n == oldestA && m == oldestB) {
				a, b, best = n, m, shared
			}
		}
	}
	return a, b
}

// Oldest is how a class was first written, unless it has become a literal.
func Oldest(g *snapshot.Graph, c snapshot.ClassID) snapshot.NodeID {
	found := g.Nodes(c)[0]
	for _, n := range g.Nodes(c) {
		if g.Flags(n) == 0 && (g.Flags(found) != 0 || len(g.Children(n)) == 0) {
			found = n
		}
	}
	return found
}
