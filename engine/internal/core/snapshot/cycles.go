package snapshot

// Cycles, after "Optimism in Equality Saturation", section 6.3. A cycle that
// crosses a back edge is a loop of the program and is well-formed. Any other
// was made by a rewrite that equated a term with one of its own subterms: no
// order evaluates it, so it is ill-formed.

import "slices"

// CycleKinds is a set of the two kinds of cycle.
type CycleKinds uint8

const (
	WellFormed CycleKinds = 1 << iota
	IllFormed
)

// Edge is one child of an e-node.
type Edge struct {
	Node  NodeID
	Child int
}

// Cycle is a closed path: each edge leads to the class of the next edge's e-node.
type Cycle struct {
	Kind  CycleKinds
	Edges []Edge
}

// CycleSeed stands for a cycle without the cost of tracing it. There is one
// for each knot of ill-formed cycles, and one for each back edge on a cycle.
type CycleSeed struct {
	Kind  CycleKinds
	Class ClassID
	edge  Edge // the back edge of a well-formed cycle
}

type cycleIndex struct {
	kinds        []CycleKinds
	forward, all []int32 // components without and with back edges
	seeds        []CycleSeed
}

// OnCycles says which kinds of cycle pass through a class.
func (g *Graph) OnCycles(c ClassID) CycleKinds { return g.cycles().kinds[c] }

// CycleSeeds lists the graph's cycles, the ill-formed first.
func (g *Graph) CycleSeeds() []CycleSeed { return g.cycles().seeds }

// EdgeOnCycles says which kinds of cycle pass along an edge.
func (g *Graph) EdgeOnCycles(e Edge) (kinds CycleKinds) {
	x := g.cycles()
	from := g.class[e.Node]
	to := g.Children(e.Node)[e.Child]
	if !g.IsBackEdge(e.Node, e.Child) && x.forward[from] == x.forward[to] {
		kinds |= IllFormed
	}
	if x.all[from] == x.all[to] {
		kinds |= x.kinds[from] & WellFormed
	}
	return kinds
}

func (g *Graph) findCycles() *cycleIndex {
	x := &cycleIndex{kinds: make([]CycleKinds, g.NumClasses())}
	x.forward = Components(g, func(e Edge) bool { return !g.IsBackEdge(e.Node, e.Child) })
	x.all = x.forward
	if slices.ContainsFunc(g.ops, func(op Op) bool { return op.BackEdges != 0 }) {
		x.all = Components(g, func(Edge) bool { return true })
	}
	knotted, looped := make([]bool, g.NumClasses()), make([]bool, g.NumClasses())
	var loops []CycleSeed
	for n := range NodeID(g.NumNodes()) {
		c := g.class[n]
		for i, child := range g.Children(n) {
			if back := g.IsBackEdge(n, i); back && x.all[c] == x.all[child] {
				looped[x.all[c]] = true
				loops = append(loops, CycleSeed{WellFormed, c, Edge{n, i}})
			} else if !back && x.forward[c] == x.forward[child] {
				knotted[x.forward[c]] = true
			}
		}
	}
	listed := make([]bool, g.NumClasses())
	for c := range ClassID(g.NumClasses()) {
		if looped[x.all[c]] {
			x.kinds[c] |= WellFormed
		}
		if knot := x.forward[c]; knotted[knot] {
			x.kinds[c] |= IllFormed
			if !listed[knot] {
				listed[knot] = true
				x.seeds = append(x.seeds, CycleSeed{Kind: IllFormed, Class: c})
			}
		}
	}
	x.seeds = append(x.seeds, loops...)
	return x
}

// Trace returns a shortest cycle for a seed.
func Trace(g *Graph, seed CycleSeed) Cycle {
	if seed.Kind == IllFormed {
		cycle, _ := g.CycleThrough(seed.Class, IllFormed)
		return cycle
	}
	cycle := Cycle{WellFormed, []Edge{seed.edge}}
	if from := g.Children(seed.edge.Node)[seed.edge.Child]; from != seed.Class {
		cycle.Edges = append(cycle.Edges, g.shortestPath(from, true, seed.Class, WellFormed)...)
	}
	return cycle
}

// CycleThrough returns a shortest cycle of one kind that starts at c.
func (g *Graph) CycleThrough(c ClassID, kind CycleKinds) (Cycle, bool) {
	if g.OnCycles(c)&kind == 0 {
		return Cycle{}, false
	}
	return Cycle{kind, g.shortestPath(c, false, c, kind)}, true
}

// shortestPath searches breadth first for at least one edge that leads to goal,
// having crossed a back edge if and only if kind is WellFormed.
func (g *Graph) shortestPath(from ClassID, crossed bool, goal ClassID, kind CycleKinds) []Edge {
	type state struct {
		class   ClassID
		crossed bool
	}
	type visit struct {
		state
		by   Edge
		prev int
	}
	want := state{goal, kind == WellFormed}
	visits := []visit{{state: state{from, crossed}, prev: -1}}
	seen := map[state]bool{visits[0].state: true}
	for at := 0; at < len(visits); at++ {
		here := visits[at].state
		for _, n := range g.Nodes(here.class) {
			for i, child := range g.Children(n) {
				edge, next := Edge{n, i}, state{child, here.crossed || g.IsBackEdge(n, i)}
				if g.EdgeOnCycles(edge)&kind == 0 {
					continue
				}
				if next == want {
					path := []Edge{edge}
					for v := visits[at]; v.prev >= 0; v = visits[v.prev] {
						path = append(path, v.by)
					}
					slices.Reverse(path)
					return path
				}
				if !seen[next] {
					seen[next] = true
					visits = append(visits, visit{next, edge, at})
				}
			}
		}
	}
	return nil
}

// Components numbers each class's strongly connected component over the edges
// that follow accepts, children before parents (Tarjan, without recursion).
func Components(g *Graph, follow func(Edge) bool) []int32 {
	type frame struct {
		class       ClassID
		entered     int32
		node, child int32
	}
	component := filled(g.NumClasses(), int32(-1))
	low := make([]int32, g.NumClasses()) // 0 until visited
	var stack []ClassID
	var frames []frame
	var clock, count int32
	enter := func(c ClassID) {
		clock++
		low[c] = clock
		stack, frames = append(stack, c), append(frames, frame{class: c, entered: clock})
	}
	for root := range ClassID(g.NumClasses()) {
		if low[root] == 0 {
			enter(root)
		}
	walk:
		for len(frames) > 0 {
			f := &frames[len(frames)-1]
			for nodes := g.Nodes(f.class); int(f.node) < len(nodes); f.node, f.child = f.node+1, 0 {
				for children := g.Children(nodes[f.node]); int(f.child) < len(children); f.child++ {
					child := children[f.child]
					if component[child] >= 0 || !follow(Edge{nodes[f.node], int(f.child)}) {
						continue
					}
					if low[child] == 0 {
						enter(child) // this edge is looked at again on return
						continue walk
					}
					low[f.class] = min(low[f.class], low[child])
				}
			}
			if low[f.class] == f.entered {
				for component[f.class] < 0 {
					component[stack[len(stack)-1]], stack = count, stack[:len(stack)-1]
				}
				count++
			}
			frames = frames[:len(frames)-1]
		}
	}
	return component
}
