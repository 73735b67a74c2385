package analysis

// The outer fixpoint. A round assumes something of each back edge, solves the
// rest, and checks the assumption. What fails is weakened for the next round.
// Round j covers the runs that cross back edges at most j times, and only the
// last round covers them all.

import (
	"context"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	exactGrowths  = 2 // of a loop value, before it is widened
	maxNarrowings = 8 // sweeps that sharpen a sound result
)

// reach is the reachability of blocks, and of the edges into them.
type reach struct {
	live  []bool
	edges [][2]bool
}

func newReach(blocks int) reach { return reach{make([]bool, blocks), make([][2]bool, blocks)} }

// loop is a block with a back edge.
type loop struct {
	head, latch int
	values      []*carried
	start       mark // the state before the head, to which a new round returns
}

// carried is what is assumed of a loop value's back edge.
type carried struct {
	node        nodeID
	entry, back classID

	steady bool  // it brings the same value again, so this is congruent to its entry
	label  int32 // those with one label and congruent entries bring congruent values
	brings ref
	grown  int

	value     ref // of the e-node, in the latest round
	widenedIn int // the first round to see the latest widening
}

func (s *solver) findLoops() {
	g := s.Graph
	s.carried = make([]*carried, g.NumNodes())
	add := func(l *loop, n nodeID) {
		v := &carried{node: n, entry: g.Children(n)[0], back: g.Children(n)[1], steady: true,
			label: -1 - int32(l.head), widenedIn: -1}
		if s.Mode == Pessimistic {
			v.steady, v.label, v.brings = false, int32(n), top
		}
		s.carried[n], l.values = v, append(l.values, v)
	}
	for head, b := range s.Blocks {
		if len(b.Edges) == 2 && b.Edges[1].Back {
			l := loop{head: head, latch: b.Edges[1].From}
			for _, n := range b.Nodes {
				if len(g.Children(n)) == 2 {
					add(&l, n)
				}
			}
			s.loops = append(s.loops, l)
		}
	}
}

func (s *solver) twoLevels(ctx context.Context) (*Result, error) {
	headed, latched := make([]*loop, len(s.Blocks)), make([][]*loop, len(s.Blocks))
	for i := range s.loops {
		l := &s.loops[i]
		headed[l.head], latched[l.latch] = l, append(latched[l.latch], l)
	}
	// Nothing before the first loop whose assumptions failed can change, so a round starts there.
	round := 0
	for from := 0; from < len(s.Blocks); round++ {
		if l := headed[from]; round > 0 {
			s.undo(l.start)
		}
		again := len(s.Blocks)
		for b := from; b < len(s.Blocks); b++ {
			if b%256 == from%256 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if l := headed[b]; l != nil {
				l.start = s.mark()
			}
			s.enter(b)
			for _, l := range latched[b] {
				if !s.check(l, round) {
					again = min(again, l.head)
				}
			}
		}
		from = again
		s.trace(round, from == len(s.Blocks), from == len(s.Blocks))
	}
	s.narrow()
	return s.result(round), nil
}

// passable reports whether control can go along the i-th edge into a block.
func (s *solver) passable(b, i int) bool {
	e := s.Blocks[b].Edges[i]
	if e.Dead || s.Earlier != nil && s.depths == nil && !s.Earlier.Final.edges[b][i] {
		return false
	}
	return s.live[e.From] && (e.Guard == noClass || !s.reached(e.Guard) || s.values.canBe(s.valueOf(e.Guard), e.When))
}

// enter evaluates a block if it is reached, and everything that this makes ready.
func (s *solver) enter(b int) {
	s.live[b] = b == 0
	for i, e := range s.Blocks[b].Edges {
		s.edges[b][i] = !e.Back && s.passable(b, i)
		s.live[b] = s.live[b] || s.edges[b][i]
	}
	if !s.live[b] {
		return
	}
	s.reachDepth(b)
	if b == 0 {
		for n := range nodeID(s.Graph.NumNodes()) {
			s.push(n)
		}
	}
	for _, n := range s.Blocks[b].Nodes {
		switch {
		case s.carried[n] != nil:
			s.enterLoop(s.carried[n])
		case len(s.Graph.Children(n)) == 2:
			s.merge(n, s.edges[b])
		default:
			s.arrive(s.Graph.Class(n))
		}
	}
	s.drain()
}

// enterLoop evaluates a loop value from its entry and what is assumed of its back edge.
func (s *solver) enterLoop(v *carried) {
	s.visits++
	c := s.Graph.Class(v.node)
	s.arrive(v.entry) // in a nest it may come from a later loop, and is then unknown, not impossible
	v.value = s.values.join(s.valueOf(v.entry), v.brings)
	if v.steady {
		s.unite(c, v.entry)
		return
	}
	s.computes(v.node, key{int32(s.Graph.OpID(v.node)), int32(s.find(v.entry)), v.label, 1})
	s.lower(c, s.values.reduced(v.value))
}

// check reports whether a loop's assumptions held in this round, and weakens those that did not.
func (s *solver) check(l *loop, round int) (held bool) {
	s.edges[l.head][1] = s.passable(l.head, 1)
	if !s.edges[l.head][1] || s.Mode == Pessimistic {
		return true
	}
	held = true
	var congruent []assumedEqual
	for _, v := range l.values {
		if !s.reached(v.entry) {
			continue
		}
		s.arrive(v.back)
		s.drain()
		if v.steady && s.find(v.back) == s.find(s.Graph.Class(v.node)) {
			continue
		}
		held = held && !v.steady
		v.steady = false
		if s.grow(v, round) {
			held = false
		}
		congruent = append(congruent, assumedEqual{key{int32(s.Graph.OpID(v.node)), int32(s.find(v.entry)), v.label,
			int32(s.find(v.back))}, v})
	}
	return s.relabel(congruent) && held
}

// grow makes room for what came along the back edge, and reports whether that was needed.
// The first growths are exact, so that a flag or a small state machine keeps its bounds.
func (s *solver) grow(v *carried, round int) bool {
	larger := s.values.join(v.value, s.valueOf(v.back))
	if larger == v.value {
		return false
	}
	v.grown++
	v.brings = larger
	if counts := s.counts(v); counts || v.grown > exactGrowths {
		v.brings = s.values.widen(v.value, larger, v.grown, counts)
		if v.brings != larger {
			v.widenedIn = round + 1
		}
	}
	return true
}

// counts reports whether each turn adds something of one sign to a loop value, so that it has no bound that way.
func (s *solver) counts(v *carried) bool {
	g := s.Graph
	return slices.ContainsFunc(g.Nodes(v.back), func(n nodeID) bool {
		op := s.ops[g.OpID(n)]
		if op.form != arithmetic || op.op != imp.Add && op.op != imp.Sub || g.Children(n)[0] != g.Class(v.node) {
			return false
		}
		step := s.ops[g.OpID(g.Nodes(g.Children(n)[1])[0])]
		return step.form == literal && !s.values.canBe(step.value, false)
	})
}

// assumedEqual is a loop value with its operator, entry number and label, and in key.c what came back.
type assumedEqual struct {
	key   key
	value *carried
}

// relabel parts the loop values that were taken for congruent but came back
// different. Without it a fixpoint of the intervals could hide a false congruence.
func (s *solver) relabel(values []assumedEqual) (held bool) {
	slices.SortStableFunc(values, func(x, y assumedEqual) int {
		return slices.Compare([]int32{x.key.op, x.key.a, x.key.b, x.key.c},
			[]int32{y.key.op, y.key.a, y.key.b, y.key.c})
	})
	held = true
	for i := 1; i < len(values); i++ {
		switch this, before := values[i].key, values[i-1].key; {
		case this == before:
			values[i].value.label = values[i-1].value.label
		case this.op == before.op && this.a == before.a && this.b == before.b:
			s.labels++
			values[i].value.label, held = s.labels, false
		}
	}
	return held
}

// narrow goes on from a sound state with the back edges joined again, which can only sharpen it.
// From ⊤, this alone is the pessimistic analysis.
func (s *solver) narrow() {
	for range maxNarrowings {
		before := s.mark().trail
		died := false
		for b, block := range s.Blocks {
			if !s.live[b] {
				continue
			}
			for i := range block.Edges {
				if s.edges[b][i] && !s.passable(b, i) {
					s.edges[b][i], died = false, true
				}
			}
			if b > 0 && !s.edges[b][0] && (!s.edges[b][1] || block.Edges[1].Back) {
				s.live[b], s.edges[b] = false, [2]bool{}
				continue
			}
			for _, n := range block.Nodes {
				if len(s.Graph.Children(n)) == 2 {
					s.merge(n, s.edges[b])
				}
			}
			s.drain()
		}
		if s.mark().trail == before && !died {
			return
		}
	}
}
