// Package peg holds Program Expression Graphs, after "Equality Saturation: a New Approach to
// Optimization" (Tate, Stepp, Tatlock and Lerner, POPL 2009): the conversion from a program, the
// meaning of Figure 6, and the well-formedness of Definition 1.
//
// A Graph here is one program. Package peggy puts it in an e-graph, and package revert turns it
// back into statements.
package peg

import (
	"fmt"
	"math/big"
	"math/bits"
	"slices"

	"candler/engine/internal/lang/imp"
)

// MaxDepth is how deep loops may nest, so that a set of depths fits in a word.
const MaxDepth = 60

// ID numbers the nodes of a Graph.
type ID int32

// Op is what a node computes from its arguments.
type Op uint8

const (
	Num    Op = iota
	Param     // the parameter called Name
	Arith     // an operator of the language
	Apply     // the pure operation called Name
	Phi       // test, then, else
	Theta     // first, next: the sequence of values that a loop variable takes
	Pass      // test: the first iteration in which it holds
	Eval      // sequence, pass: its value in that iteration
	Start     // the state σ on entry
	Load      // σ, address
	Store     // σ, address, value: the state afterwards
	Use       // σ, value: the state afterwards
	Wait      // σ, pass: the same state, once the loop has ended
	Read      // σ: a state and a value
	Call      // σ, arguments of the function called Name: a state and a value
	After     // the state of a Read or Call
	Value     // the value of a Read or Call
	Return    // σ, value: all that a function does
	Opaque    // stands for something outside the graph; for a state, it has an earlier state as its argument
	Tuple     // its arguments together
)

// Where a load or a division may fail, it is a Call of one of these names, so that it keeps its place.
const (
	FallibleLoad     = "load?"
	FallibleDivision = "divq?"
)

// Node is one operator with its arguments.
type Node struct {
	Op     Op
	Arith  imp.Op
	Depth  int // of a Theta, Pass or Eval; of an Opaque, the deepest loop it may vary in
	Name   string
	Number *big.Int
	Args   []ID
}

// IsBackEdge reports whether argument i comes from the iteration before.
func (n *Node) IsBackEdge(i int) bool { return n.Op == Theta && i == 1 }

// Graph is a PEG. Equal nodes are shared, except that each θ is its own.
type Graph struct {
	Kind  imp.Kind
	Nodes []Node
	// Names holds the variable that first had a node's value.
	Names map[ID]string

	shared map[string]ID
}

// New returns an empty graph.
func New(kind imp.Kind) *Graph {
	return &Graph{Kind: kind, Names: map[ID]string{}, shared: map[string]ID{}}
}

// Add returns the node equal to n, which it adds if need be.
func (g *Graph) Add(n Node) ID {
	key := fmt.Sprint(n.Op, n.Arith, n.Depth, " "+n.Name+" ", n.Number, n.Args)
	id, ok := g.shared[key]
	if !ok {
		id = ID(len(g.Nodes))
		g.Nodes, g.shared[key] = append(g.Nodes, n), id
	}
	return id
}

// Make adds a node that is no more than an operator and arguments.
func (g *Graph) Make(op Op, args ...ID) ID { return g.Add(Node{Op: op, Args: args}) }

// Int adds a small literal.
func (g *Graph) Int(n int64) ID { return g.Add(Node{Op: Num, Number: g.Kind.Fit(big.NewInt(n))}) }

// NewTheta adds a θ that keeps its first value, until SetNext closes its cycle.
func (g *Graph) NewTheta(depth int, first ID) ID {
	id := ID(len(g.Nodes))
	g.Nodes = append(g.Nodes, Node{Op: Theta, Depth: depth, Args: []ID{first, id}})
	return id
}

// SetNext gives a θ its second argument.
func (g *Graph) SetNext(theta, next ID) { g.Nodes[theta].Args[1] = next }

// Choose adds a φ, unless both of its arms are the same.
func (g *Graph) Choose(test, then, otherwise ID) ID {
	if then == otherwise {
		return then
	}
	return g.Make(Phi, test, then, otherwise)
}

// Truth says whether a node is a literal, and if so whether it is true.
func (g *Graph) Truth(id ID) (holds, literal bool) {
	n := &g.Nodes[id]
	return n.Op == Num && n.Number.Sign() != 0, n.Op == Num
}

// Opposite gives the comparison that holds exactly when op does not.
func Opposite(op imp.Op) imp.Op {
	return [...]imp.Op{imp.Ne, imp.Eq, imp.Ge, imp.Gt, imp.Le, imp.Lt}[op-imp.Eq]
}

// Negate returns a test that is true exactly when the given one is false.
func (g *Graph) Negate(test ID) ID {
	switch n := g.Nodes[test]; {
	case n.Op == Num:
		return g.Add(Node{Op: Num, Number: imp.Truth(n.Number.Sign() == 0)})
	case n.Op == Arith && n.Arith.Compares():
		return g.Add(Node{Op: Arith, Arith: Opposite(n.Arith), Args: n.Args})
	case n.Op == Arith && n.Arith == imp.Not:
		return n.Args[0]
	case n.Op == Phi && (g.Nodes[n.Args[1]].Op == Num || g.Nodes[n.Args[2]].Op == Num):
		return g.Choose(n.Args[0], g.Negate(n.Args[1]), g.Negate(n.Args[2]))
	}
	return g.Add(Node{Op: Arith, Arith: imp.Not, Args: []ID{test}})
}

// Reach lists the nodes that the roots depend on, arguments first but for back edges. It takes
// only the edges that follow accepts; nil accepts all.
func (g *Graph) Reach(follow func(from ID, arg int) bool, roots ...ID) []ID {
	var order []ID
	seen := map[ID]bool{}
	queue := slices.Clone(roots)
	var visit func(ID)
	visit = func(id ID) {
		if seen[id] {
			return
		}
		seen[id] = true
		n := &g.Nodes[id]
		for i, arg := range n.Args {
			switch {
			case follow != nil && !follow(id, i):
			case n.IsBackEdge(i):
				queue = append(queue, arg)
			default:
				visit(arg)
			}
		}
		order = append(order, id)
	}
	for i := 0; i < len(queue); i++ {
		visit(queue[i])
	}
	return order
}

// Depths is a set of loop depths, counted from 1.
type Depths uint64

// Has reports whether depth is in the set.
func (d Depths) Has(depth int) bool { return d>>depth&1 != 0 }

// Level is the deepest of the depths, or 0.
func (d Depths) Level() int { return bits.Len64(uint64(d|1)) - 1 }

// Variance gives each node the loops in which its value may change.
func (g *Graph) Variance() []Depths {
	varies := make([]Depths, len(g.Nodes))
	for changed := true; changed; {
		changed = false
		for id := range g.Nodes {
			n := &g.Nodes[id]
			set := Depths(0)
			for _, arg := range n.Args {
				set |= varies[arg]
			}
			switch n.Op {
			case Theta:
				set |= 1 << n.Depth
			case Opaque:
				set = 1<<(n.Depth+1) - 2
			case Pass, Eval:
				set &^= 1 << n.Depth
			}
			changed = changed || set != varies[id]
			varies[id] = set
		}
	}
	return varies
}

// IsState reports whether a node's value is a state σ, alone or with a value.
func (g *Graph) IsState(id ID) bool {
	for {
		switch n := &g.Nodes[id]; n.Op {
		case Phi:
			id = n.Args[2]
		case Theta, Eval:
			id = n.Args[0]
		case Opaque:
			return len(n.Args) > 0
		case Start, Store, Use, Wait, Read, Call, After:
			return true
		default:
			return false
		}
	}
}
