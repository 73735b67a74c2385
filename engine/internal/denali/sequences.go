// A proc's blocks as a PEG, in which each term stands for the sequence of values that it takes. A
// variable that a loop assigns becomes a θ, and one on which two paths disagree a φ. What the
// axioms have no use for is opaque: which way a branch went, what a load or a call gave, and what a
// loop left in its variables.

package denali

import (
	"fmt"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
)

type sequences struct {
	*layout
	*flowGraph
	graph *peg.Graph
	nodes map[*term]peg.ID
	// ignored holds conversions to narrow types that are taken to change nothing.
	ignored map[*term]bool
	// memories has a node for the memory that a loop reads and does not change, for each width of load.
	memories map[steadyMemory]peg.ID
	opaques  int
}

type steadyMemory struct {
	loop  *nest
	width int
}

func (y *layout) sequences(f *flowGraph, ignored map[*term]bool) *sequences {
	s := &sequences{layout: y, flowGraph: f, graph: peg.New(imp.Words), nodes: map[*term]peg.ID{}, ignored: ignored,
		memories: map[steadyMemory]peg.ID{}}
	for _, b := range y.blocks {
		s.addInputs(b)
		for _, root := range slices.Concat(y.roots(b), b.trusted) {
			s.node(b, root)
		}
	}
	for _, loop := range f.loops {
		head := loop.head()
		ways := s.ways(loop.latches, head)
		for _, v := range y.inOrder(y.needs(head)) {
			if loop.assigned[v] {
				s.graph.SetNext(s.nodes[head.input(v)], s.joined(v, loop.latches, head, ways))
			}
		}
	}
	return s
}

// opaque is a value that may change in every turn of the loops down to some depth, and is equal to no other.
func (s *sequences) opaque(depth int) peg.ID {
	s.opaques++
	return s.graph.Add(peg.Node{Op: peg.Opaque, Depth: depth, Name: fmt.Sprint(s.opaques)})
}

func (s *sequences) addInputs(b *basicBlock) {
	from, loop := s.previous[b], s.headed(b)
	if loop != nil {
		from = []*basicBlock{loop.before}
	}
	ways := s.ways(from, b)
	for _, v := range s.inOrder(s.needs(b)) {
		_, arrives := b.arrivals[v]
		switch {
		case arrives || len(from) == 0:
			s.nodes[b.input(v)] = s.opaque(s.depth(b))
		case loop != nil && loop.assigned[v]:
			s.nodes[b.input(v)] = s.graph.NewTheta(loop.depth, s.joined(v, from, b, ways))
		default:
			s.nodes[b.input(v)] = s.joined(v, from, b, ways)
		}
	}
}

// ways has a test for each edge into a block but the first: whether control came by that one.
func (s *sequences) ways(from []*basicBlock, to *basicBlock) (tests []peg.ID) {
	for range len(from) - 1 {
		tests = append(tests, s.opaque(s.depth(to)))
	}
	return tests
}

// joined is what a variable holds on the edges from some blocks to another.
func (s *sequences) joined(v variable, from []*basicBlock, to *basicBlock, ways []peg.ID) peg.ID {
	value := s.carried(v, from[0], to)
	for i, other := range from[1:] {
		value = s.graph.Choose(ways[i], s.carried(v, other, to), value)
	}
	return value
}

// carried is what a variable holds on one edge.
func (s *sequences) carried(v variable, from, to *basicBlock) peg.ID {
	for left := s.innermost[from]; left != nil && !s.holds(left, to); left = left.outer {
		if left.assigned[v] {
			return s.opaque(s.depth(to))
		}
	}
	return s.node(from, from.value(v))
}

// node converts a term of a block.
func (s *sequences) node(b *basicBlock, t *term) peg.ID {
	if _, done := s.nodes[t]; !done {
		s.nodes[t] = s.newNode(b, t)
	}
	return s.nodes[t]
}

func (s *sequences) newNode(b *basicBlock, t *term) peg.ID {
	if t.known {
		return s.graph.Add(peg.Node{Op: peg.Num, Number: bigWord(t.value)})
	}
	var args []peg.ID
	for _, arg := range t.args {
		args = append(args, s.node(b, arg))
	}
	if inner, _, ok := s.conversion(t); ok && s.ignored[t] {
		return s.node(b, inner)
	}
	if a, ok := s.access(t); ok {
		return s.accessNode(b, a)
	}
	operator, isOperator := theory.Operator(t.op)
	_, isMachines := ev6.Lookup(t.op)
	switch scale := addressScales[t.op]; {
	case isOperator:
		return s.graph.Add(peg.Node{Op: peg.Arith, Arith: operator, Args: args})
	case t.op == "Select":
		return s.graph.Make(peg.Phi, args...)
	case scale > 0 && s.file.Op(t.op) == nil:
		return s.node(b, s.plusTimes(t.args[1], t.args[0], scale))
	case isMachines || s.file.Op(t.op) != nil:
		return s.graph.Add(peg.Node{Op: peg.Apply, Name: t.op, Args: args})
	}
	return s.opaque(s.depth(b))
}

// accessNode makes an access opaque, unless it is a load that could as well be made before its
// loop: the first turn is sure to make it, and nothing in the loop can change those bytes.
func (s *sequences) accessNode(b *basicBlock, a access) peg.ID {
	address, loop := s.node(b, a.address), s.headed(b)
	isSure := loop != nil && b.loop == nil && !b.startsRound // those may take no turn
	// An address with an ignored conversion in it is right only once the set-up has checked that.
	if a.value != nil || !isSure || s.mayChange(loop, a.address) || contains(a.address, s.isIgnored) {
		return s.opaque(s.depth(b))
	}
	key := steadyMemory{loop, a.width}
	if _, made := s.memories[key]; !made {
		s.memories[key] = s.opaque(loop.depth - 1)
	}
	return s.graph.Make(peg.Load, s.memories[key], address)
}

func (s *sequences) isIgnored(t *term) bool { return s.ignored[t] }

func (s *sequences) mayChange(loop *nest, address *term) bool {
	return loop.hasCalls || slices.ContainsFunc(loop.body, func(b *basicBlock) bool {
		return slices.ContainsFunc(b.memory[1:], func(state *term) bool {
			store, _ := s.access(state)
			return !s.provenance.separates(store.address, address)
		})
	})
}
