// What is constant in a proc's loops, what is invariant, and what is a counter. The scheduler does
// not work that out: it gives the blocks to Peggy as a PEG, and reads the answers off the e-graph
// that Peggy's axioms and the optimistic analysis leave. It only decides what the EV6 gains from.

package denali

import (
	"context"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/peg"
	"candler/engine/internal/peg/peggy"
)

// A survey speaks of the terms that the blocks had when it was made. Of any other it knows nothing.
type survey struct {
	*sequences
	facts *peggy.Survey
}

func (s *sequences) survey(ctx context.Context) (*survey, error) {
	surveyor, err := s.surveyor()
	if err != nil {
		return nil, err
	}
	facts, err := surveyor.Survey(ctx, s.graph)
	return &survey{s, facts}, err
}

func (s *survey) class(t *term) snapshot.ClassID {
	if id, ok := s.nodes[t]; ok {
		return s.facts.ClassOfNode(id)
	}
	return snapshot.NoClass
}

// constant returns a term's value as a literal, or nil.
func (s *survey) constant(t *term) *term {
	if c := s.class(t); c != snapshot.NoClass && s.facts.Constant(c) != nil {
		return s.number(word(s.facts.Constant(c)))
	}
	return nil
}

// varies reports whether a term may differ from one turn of a loop to another.
func (s *survey) varies(t *term, loop *nest) bool {
	c := s.class(t)
	return !t.known && (c == snapshot.NoClass || s.facts.Level(c) >= loop.depth)
}

// A preheader writes what is invariant in a loop as terms of the block before it.
type preheader struct {
	*survey
	loop    *nest
	choice  []snapshot.NodeID
	written map[snapshot.ClassID]*term
	widths  map[snapshot.ClassID]int // of the loads from each of the loop's steady memories
}

// preheader may use the variables that are live there, and those that hold further classes.
func (s *survey) preheader(loop *nest, held map[snapshot.ClassID]variable) *preheader {
	p := &preheader{survey: s, loop: loop, written: map[snapshot.ClassID]*term{}, widths: map[snapshot.ClassID]int{}}
	for _, v := range slices.Backward(s.inOrder(s.liveOut[loop.before])) {
		p.written[s.class(loop.before.value(v))] = loop.before.value(v)
	}
	for c, v := range held {
		p.written[c] = loop.before.value(v)
	}
	for memory, id := range s.memories {
		if memory.loop == loop {
			p.written[s.facts.ClassOfNode(id)] = loop.before.state()
			p.widths[s.facts.ClassOfNode(id)] = memory.width
		}
	}
	p.choice = s.facts.Smallest(func(c snapshot.ClassID) bool { return p.written[c] != nil })
	return p
}

// write returns nil for a class that cannot be computed before the loop.
func (p *preheader) write(c snapshot.ClassID) *term {
	if n := p.choice[c]; n != snapshot.NoNode {
		p.written[c], p.choice[c] = p.writeNode(n), snapshot.NoNode
	}
	return p.written[c]
}

func (p *preheader) writeNode(n snapshot.NodeID) *term {
	var args []*term
	for _, child := range p.facts.Children(n) {
		args = append(args, p.write(child))
	}
	switch op := p.facts.Node(n); op.Op {
	case peg.Num:
		return p.number(word(op.Number))
	case peg.Arith:
		return p.operator(op.Arith, args...)
	case peg.Phi:
		return p.choose(args[0], args[1], args[2])
	case peg.Load:
		return p.load(args[0], args[1], p.widths[p.facts.Children(n)[0]])
	default:
		return p.named(op.Name, args)
	}
}

// invariant returns a term of the loop as the block before it would compute it, or nil if it varies.
func (p *preheader) invariant(t *term) *term {
	switch {
	case t.known:
		return p.number(t.value)
	case p.varies(t, p.loop):
		return nil
	}
	return p.write(p.class(t))
}

// counter returns the value of a term in the loop's first turn, and what each turn adds to it. For
// an invariant that is 0. Both are nil for a term that changes in any other way.
func (p *preheader) counter(t *term) (first, step *term) {
	if value := p.invariant(t); value != nil {
		return value, p.number(0)
	}
	if p.class(t) == snapshot.NoClass {
		return nil, nil
	}
	for first, step := range p.facts.Counters(p.class(t), p.loop.depth) {
		if p.write(first) != nil && p.write(step) != nil {
			return p.write(first), p.write(step)
		}
	}
	return nil, nil
}
