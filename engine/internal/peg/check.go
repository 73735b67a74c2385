package peg

// Well-formedness, Definition 1. A graph that has it gives each node exactly one value.

import (
	"fmt"
	"math"
	"slices"
)

// Condition is one of the definition's three, by its number.
type Condition int

const (
	CrossesBackEdge Condition = 1 + iota
	StaysInItsLoop
	EndsBeforeUse
)

// String says how the condition is broken.
func (c Condition) String() string {
	return fmt.Sprintf("breaks condition %d (%s)", c, [...]string{
		CrossesBackEdge: "no back edge",
		StaysInItsLoop:  "an inner θ with no eval",
		EndsBeforeUse:   "a result needs itself",
	}[c])
}

// Violation is a broken condition, and the nodes of the cycle or path that breaks it.
type Violation struct {
	Condition Condition
	Path      []ID
}

func (v *Violation) Error() string { return "the PEG " + v.Condition.String() }

// Check returns the first condition that the graph under root breaks, or nil.
func (g *Graph) Check(root ID) *Violation {
	order := g.Reach(nil, root)
	place := map[ID]int{}
	for i, id := range order {
		place[id] = i
	}
	forward := func(n *Node, arg int) bool { return !n.IsBackEdge(arg) }
	for _, id := range order {
		n := &g.Nodes[id]
		for i, arg := range n.Args {
			if forward(n, i) && place[arg] >= place[id] {
				return &Violation{CrossesBackEdge, g.path(id, forward, func(to ID) bool { return to == id })}
			}
		}
	}
	varies := g.Variance()
	for _, id := range order {
		n := &g.Nodes[id]
		if inner := varies[id].Level(); n.Depth > 0 && inner > n.Depth {
			stays := func(n *Node, arg int) bool { return varies[n.Args[arg]].Has(inner) }
			innerTheta := func(to ID) bool { return g.Nodes[to].Op == Theta && g.Nodes[to].Depth == inner }
			return &Violation{StaysInItsLoop, g.path(id, stays, innerTheta)}
		}
	}
	knots := map[int][]bool{} // by depth
	for _, id := range order {
		loop := &g.Nodes[id]
		if loop.Op != Eval && loop.Op != Pass {
			continue
		}
		within := func(n *Node, arg int) bool { return !n.IsBackEdge(arg) || n.Depth >= loop.Depth }
		if knots[loop.Depth] == nil {
			knots[loop.Depth] = g.onCycles(order, within)
		}
		if knots[loop.Depth][id] {
			return &Violation{EndsBeforeUse, g.path(id, within, func(to ID) bool { return to == id })}
		}
	}
	return nil
}

// onCycles marks the nodes that lie on a cycle of several, by Tarjan's strongly connected components.
func (g *Graph) onCycles(nodes []ID, follow func(n *Node, arg int) bool) []bool {
	const finished = math.MaxInt
	marked := make([]bool, len(g.Nodes))
	low := make([]int, len(g.Nodes)) // 0 before a visit
	var stack []ID
	var visit func(ID)
	visit = func(id ID) {
		stack = append(stack, id)
		height := len(stack)
		low[id] = height
		for i, arg := range g.Nodes[id].Args {
			if !follow(&g.Nodes[id], i) {
				continue
			}
			if low[arg] == 0 {
				visit(arg)
			}
			low[id] = min(low[id], low[arg])
		}
		if low[id] == height {
			for _, member := range stack[height-1:] {
				low[member] = finished
				marked[member] = len(stack) > height
			}
			stack = stack[:height-1]
		}
	}
	for _, id := range nodes {
		if low[id] == 0 {
			visit(id)
		}
	}
	return marked
}

// path returns a shortest path from a node to one that has a goal as an argument, or nil.
func (g *Graph) path(from ID, follow func(n *Node, arg int) bool, goal func(ID) bool) []ID {
	previous := map[ID]ID{from: from}
	for queue := []ID{from}; len(queue) > 0; queue = queue[1:] {
		id := queue[0]
		for i, arg := range g.Nodes[id].Args {
			if !follow(&g.Nodes[id], i) {
				continue
			}
			if goal(arg) {
				path := []ID{id}
				for ; id != from; id = previous[id] {
					path = append(path, previous[id])
				}
				slices.Reverse(path)
				return path
			}
			if _, seen := previous[arg]; !seen {
				previous[arg], queue = id, append(queue, arg)
			}
		}
	}
	return nil
}

// Step is a node of a cycle, and the argument by which the cycle leaves it.
type Step struct {
	Node *Node
	Arg  int
}

// CheckCycle returns the first condition that one cycle breaks, or 0.
func CheckCycle(cycle []Step) Condition {
	outermost := MaxDepth + 1
	for _, s := range cycle {
		if s.Node.IsBackEdge(s.Arg) {
			outermost = min(outermost, s.Node.Depth)
		}
	}
	if outermost > MaxDepth {
		return CrossesBackEdge
	}
	closes := func(n *Node) bool { return n.Op == Eval || n.Op == Pass }
	var varies Depths
	for _, s := range slices.Backward(slices.Concat(cycle, cycle)) {
		if s.Node.Op == Theta {
			varies |= 1 << s.Node.Depth
		} else if closes(s.Node) {
			varies &^= 1 << s.Node.Depth
		}
		if s.Node.Depth > 0 && varies.Level() > s.Node.Depth {
			return StaysInItsLoop
		}
	}
	if slices.ContainsFunc(cycle, func(s Step) bool { return closes(s.Node) && s.Node.Depth <= outermost }) {
		return EndsBeforeUse
	}
	return 0
}

// Mixes reports whether some node under the roots has a state where a number belongs, or the
// reverse. The two share a sort in the e-graph, so a user's term or union can bring that about.
func (g *Graph) Mixes(roots ...ID) bool {
	return slices.ContainsFunc(g.Reach(nil, roots...), func(id ID) bool {
		n := &g.Nodes[id]
		for i, arg := range n.Args {
			op, state := g.Nodes[arg].Op, false
			switch n.Op {
			case Phi, Theta, Eval:
				state = g.IsState(id) && (n.Op != Phi || i > 0) && (n.Op != Eval || i == 0)
			case Load, Store, Use, Wait, Read, Call, After, Value, Return:
				state = i == 0
			}
			if op == Return || g.IsState(arg) != state ||
				(op == Read || op == Call) != (n.Op == After || n.Op == Value) {
				return true
			}
		}
		return false
	})
}
