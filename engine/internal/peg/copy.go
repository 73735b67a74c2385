package peg

// Copies of part of a graph with something changed. Peeling, unswitching and renumbering loops
// are each one such copy.

import (
	"maps"
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

// Copier copies nodes within their graph, folding operators whose arguments have become literals.
type Copier struct {
	Graph *Graph
	// Replace says what stands for a node in the copy; without an answer the node is copied.
	Replace func(ID) (ID, bool)
	// Shift is added to the depth of each θ, pass and eval that is copied.
	Shift int

	copies map[ID]ID
}

// Copy returns the copy of a node.
func (c *Copier) Copy(id ID) ID {
	if copied, ok := c.copies[id]; ok {
		return copied
	}
	if c.copies == nil {
		c.copies = map[ID]ID{}
	}
	copied, replaced := c.Replace(id)
	if !replaced {
		copied = c.build(id)
		if name := c.Graph.Names[id]; name != "" && c.Graph.Names[copied] == "" && c.Graph.Nodes[copied].Op != Num {
			c.Graph.Names[copied] = name
		}
	}
	c.copies[id] = copied
	return copied
}

func (c *Copier) build(id ID) ID {
	g := c.Graph
	n := g.Nodes[id]
	switch n.Op {
	case Theta:
		first := c.Copy(n.Args[0])
		// Its first value may lead back to it, through the back edge of an outer loop.
		if copied, ok := c.copies[id]; ok {
			return copied
		}
		theta := g.NewTheta(n.Depth+c.Shift, first)
		c.copies[id] = theta
		g.SetNext(theta, c.Copy(n.Args[1]))
		return theta
	case Phi:
		test := c.Copy(n.Args[0])
		if holds, literal := g.Truth(test); holds {
			return c.Copy(n.Args[1])
		} else if literal {
			return c.Copy(n.Args[2])
		}
		return g.Choose(test, c.Copy(n.Args[1]), c.Copy(n.Args[2]))
	case Pass, Eval:
		n.Depth += c.Shift
	}
	n.Args = slices.Clone(n.Args)
	var numbers [2]*big.Int
	literals := 0
	for i, arg := range n.Args {
		n.Args[i] = c.Copy(arg)
		if number := g.Nodes[n.Args[i]].Number; n.Op == Arith && number != nil && number.BitLen() <= 256 {
			numbers[i] = number
			literals++
		}
	}
	if n.Op == Arith && literals == len(n.Args) {
		return g.Add(Node{Op: Num, Number: g.Kind.Apply(n.Arith, numbers[0], numbers[1])})
	}
	return g.Add(n)
}

// Depending returns the nodes under the roots that lead to one for which is holds, those included.
func (g *Graph) Depending(is func(ID) bool, roots ...ID) map[ID]bool {
	return g.dependingWithin(is, nil, roots...)
}

func (g *Graph) dependingWithin(is func(ID) bool, follow func(ID, int) bool, roots ...ID) map[ID]bool {
	order := g.Reach(follow, roots...)
	found := map[ID]bool{}
	for changed := true; changed; {
		changed = false
		for _, id := range order {
			isFound := func(arg ID) bool { return found[arg] }
			if !found[id] && (is(id) || slices.ContainsFunc(g.Nodes[id].Args, isFound)) {
				found[id], changed = true, true
			}
		}
	}
	return found
}

// DropIdleLoops returns root without the loops that have no effect and give no value that is
// wanted. The result may end where root does not.
func (g *Graph) DropIdleLoops(root ID) ID {
	for {
		// Each of these states is an earlier one, but for the loops that it waits for.
		earlier := map[ID]ID{}
		loops := g.Loops(root)
		acts := func(id ID) bool { op := g.Nodes[id].Op; return op == Store || op == Use || op == Read || op == Call }
		for _, loop := range loops {
			entries := slices.DeleteFunc(slices.Clone(loop.Inputs), func(id ID) bool { return !g.IsState(id) })
			for _, id := range loop.Users {
				if g.Nodes[id].Op == Wait {
					earlier[id] = g.Nodes[id].Args[0]
				} else if g.IsState(id) && len(entries) == 1 && !slices.ContainsFunc(loop.Inside, acts) {
					earlier[id] = entries[0]
				}
			}
		}
		wanted := map[ID]bool{}
		for queue := []ID{root}; len(queue) > 0; queue = queue[1:] {
			if id := queue[0]; wanted[id] {
				continue
			} else if state, skips := earlier[id]; skips {
				queue = append(queue, state)
			} else {
				queue = append(queue, g.Nodes[id].Args...)
			}
			wanted[queue[0]] = true
		}
		maps.DeleteFunc(earlier, func(id, _ ID) bool { return wanted[g.Nodes[id].Args[1]] })
		if len(earlier) == 0 {
			return root
		}
		root = g.Substitute(root, earlier)
	}
}

// Test is a condition up to the ways of writing it: a < b, b > a and !(a >= b) are one Test.
type Test struct {
	op   imp.Op // Lt, Eq, or Not for the plain truth of a
	a, b ID
}

// TestOf returns what a node tests, and whether the node is true when the Test holds.
func (g *Graph) TestOf(id ID) (Test, bool) {
	n := &g.Nodes[id]
	if n.Op != Arith || !n.Arith.Compares() && n.Arith != imp.Not {
		return Test{imp.Not, id, id}, true
	}
	a, b := n.Args[0], n.Args[len(n.Args)-1]
	switch n.Arith {
	case imp.Not:
		test, sense := g.TestOf(a)
		return test, !sense
	case imp.Lt, imp.Ge:
		return Test{imp.Lt, a, b}, n.Arith == imp.Lt
	case imp.Gt, imp.Le:
		return Test{imp.Lt, b, a}, n.Arith == imp.Gt
	}
	for _, pair := range [][2]ID{{a, b}, {b, a}} {
		if holds, literal := g.Truth(pair[1]); literal && !holds {
			test, sense := g.TestOf(pair[0])
			return test, sense == (n.Arith == imp.Ne)
		}
	}
	return Test{imp.Eq, min(a, b), max(a, b)}, n.Arith == imp.Eq
}
