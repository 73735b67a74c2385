package flow

// The blocks in order. A loop is swept under an assumption about its head, which is weakened
// until what comes back along the back edge keeps it. Only the last sweep's findings stay.

import (
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

const (
	// The sweeps of a nest multiply. A loop with more levels than this in it, or one that is met
	// after this much work, is swept once, with nothing assumed.
	tallestNest = 4
	mostWork    = 3_000_000

	narrowings = 2
)

func (s *solver) solve() { s.sweep(0, blockID(len(s.Blocks)-1)) }

func (s *solver) sweep(first, last blockID) {
	for b := first; b <= last && s.ctx.Err() == nil; b++ {
		if s.latches[b] != ssa.NoBlock {
			s.loop(b)
			b = s.latches[b]
		} else if s.enter(b) {
			s.mergeCells()
			s.run(s.merged(b))
		}
	}
}

// enter makes a block the solver's place, and assumes the test that leads to it. It reports whether it is live.
func (s *solver) enter(b blockID) bool {
	state := &s.blocks[b]
	*state = blockState{live: b == 0, parent: ssa.NoBlock, informed: ssa.NoBlock}
	preds := s.Blocks[b].Preds
	for i, e := range preds {
		if e.Back || !s.blocks[e.From].live || !s.possible(b, i) {
			continue
		}
		if state.live {
			state.parent = s.dominator(state.parent, e.From)
		} else {
			state.parent = e.From
		}
		state.live = true
		state.edges[i] = true
		state.informed = s.blocks[state.parent].informed
	}
	if !state.live {
		return false
	}
	s.moveTo(b)
	if state.edges[0] && state.edges[1] {
		s.keepShared(preds[0].From, preds[1].From)
	}
	if b > 0 {
		guard, when := s.Guard(b, 0)
		if guard != ssa.NoValue && !s.assume(guard, when, Test{s.Blocks[preds[0].From].Cond, when}) {
			s.clear(b, b)
			return false
		}
	}
	// A promise that cannot be kept says nothing.
	kept := len(state.findings)
	if block := &s.Blocks[b]; block.Trusted != ssa.NoValue &&
		!s.assume(block.Trusted, true, Test{block.Promise, true}) {
		s.forget(b, kept)
	}
	return true
}

// clear takes back the latest blocks to be swept.
func (s *solver) clear(first, last blockID) {
	s.moveTo(s.blocks[first].parent)
	for b := last; b >= first; b-- {
		s.forget(b, 0)
		s.blocks[b] = blockState{parent: s.blocks[b].parent}
	}
}

// merged returns the φs of a block with no back edge, each joined from the ends of its live edges.
func (s *solver) merged(b blockID) []Fact {
	phis := s.Blocks[b].Phis
	facts := make([]Fact, len(phis))
	edges := s.blocks[b].edges
	for i, e := range s.Blocks[b].Preds {
		if !edges[i] || len(phis) == 0 {
			continue
		}
		s.moveTo(e.From)
		for k, phi := range phis {
			input := s.Values[phi].Args[i]
			facts[k] = s.join(facts[k], s.value(input))
			s.copies[phi] = ssa.NoValue
			if !edges[1-i] {
				s.copies[phi] = s.original(input)
			}
		}
	}
	s.moveTo(b)
	return facts
}

// run defines the values of the present block, given its φs.
func (s *solver) run(phis []Fact) {
	for k, phi := range s.Blocks[s.here].Phis {
		phis[k].Bounds = s.domain.Reduced(phis[k].Bounds)
		s.define(phi, phis[k])
	}
	for _, v := range s.defines[s.here] {
		switch value := &s.Values[v]; value.Kind {
		case ssa.Phi, ssa.Use:
		case ssa.Param:
			s.define(v, Fact{Bounds: s.parameter(value.Name)})
		case ssa.Read:
			s.define(v, Fact{Bounds: s.domain.Any()})
		case ssa.Load:
			s.load(v)
		case ssa.Store:
			s.store(value.Args[0], value.Args[1])
		case ssa.Call:
			s.call(v)
		default:
			s.define(v, s.compute(v))
		}
	}
}

// An assumption is what a sweep takes to hold at the head of a loop.
type assumption struct {
	phis   []Fact
	grown  []int
	trends []trend
	cells  []cell
}

// A trend is a loop value that never passes its first value in one direction.
type trend struct {
	phi valueID
	analysis.Comparison
}

func (s *solver) loop(head blockID) {
	if !s.enter(head) {
		for b := head; b <= s.latches[head]; b++ {
			s.blocks[b] = blockState{}
		}
		return
	}
	phis := s.Blocks[head].Phis
	entries := s.inputs(head, 0)
	a := &assumption{phis: slices.Clone(entries), grown: make([]int, len(phis))}
	if s.heights[head] > tallestNest || s.work > mostWork {
		a.phis = slices.Repeat([]Fact{{Bounds: s.domain.Any()}}, len(phis))
		s.turn(head, a)
		return
	}
	a.trends = s.trends(phis)
	a.cells = s.blocks[s.blocks[head].parent].cells
	for s.turn(head, a) {
		if s.check(head, a) {
			break
		}
	}
	// What is assumed is now true, and so is whatever a sweep makes of it.
	for range narrowings {
		if !s.blocks[head].edges[1] || !s.sharpen(a, entries, s.inputs(head, 1)) {
			break
		}
		s.turn(head, a)
	}
}

// inputs returns what the φs of a block are given along one edge.
func (s *solver) inputs(b blockID, edge int) (facts []Fact) {
	s.moveTo(s.Blocks[b].Preds[edge].From)
	for _, phi := range s.Blocks[b].Phis {
		facts = append(facts, s.value(s.Values[phi].Args[edge]))
	}
	return facts
}

// trends guesses, of each loop value whose start the intervals cannot name, that it only rises and only falls.
func (s *solver) trends(phis []valueID) (guesses []trend) {
	readings := []analysis.Reading{analysis.Plain}
	if s.Source.Kind == imp.Words {
		readings = append(readings, analysis.Signed)
	}
	for _, phi := range phis {
		back := s.Values[s.Values[phi].Args[1]]
		if s.Values[s.Values[phi].Args[0]].Kind == ssa.Const || back.Kind > ssa.Phi {
			continue
		}
		for _, r := range readings {
			for _, way := range [...]analysis.Orders{analysis.Less, analysis.Greater} {
				guesses = append(guesses, trend{phi, analysis.Comparison{Holds: way | analysis.Equal, Reading: r}})
			}
		}
	}
	return guesses
}

// turn sweeps a loop once, and reports whether its back edge can be taken.
func (s *solver) turn(head blockID, a *assumption) bool {
	latch := s.latches[head]
	s.clear(head, latch)
	s.enter(head)
	s.blocks[head].cells = a.cells
	s.run(slices.Clone(a.phis))
	for _, t := range a.trends {
		s.relate(t.Comparison, t.phi, s.Values[t.phi].Args[0], Test{})
	}
	s.sweep(head+1, latch)
	s.blocks[head].edges[1] = s.blocks[latch].live && s.possible(head, 1) && s.ctx.Err() == nil
	return s.blocks[head].edges[1]
}

// check reports whether what came along the back edge keeps an assumption, and weakens it if not.
func (s *solver) check(head blockID, a *assumption) (held bool) {
	held = true
	for k, back := range s.inputs(head, 1) {
		was := a.phis[k]
		if s.domain.Covers(was.Bounds, back.Bounds) {
			continue
		}
		held = false
		a.grown[k]++
		a.phis[k] = s.join(was, back)
		// The first growth is exact, so that a flag keeps its bounds.
		if a.grown[k] > 1 {
			stops := s.stops[s.keys[s.Blocks[head].Phis[k]]]
			a.phis[k].Bounds = s.domain.Widen(was.Bounds, a.phis[k].Bounds, a.grown[k]-1, stops)
		}
	}
	assumed := len(a.trends) + len(a.cells)
	a.trends = slices.DeleteFunc(a.trends, func(t trend) bool {
		args := s.Values[t.phi].Args
		possible, _ := s.compare(t.Reading, args[1], args[0])
		return possible&^t.Holds != 0
	})
	a.cells = slices.DeleteFunc(slices.Clone(a.cells), func(c cell) bool { return !s.stillHolds(c) })
	return held && len(a.trends)+len(a.cells) == assumed
}

// sharpen meets each loop value with the join of its inputs, and reports whether any has changed.
func (s *solver) sharpen(a *assumption, entries, backs []Fact) (changed bool) {
	for k, was := range a.phis {
		now := s.join(entries[k], backs[k])
		now.Bounds = s.domain.Meet(was.Bounds, now.Bounds)
		low, high := analysis.Tighter(now.Bounds, s.domain.Reduced(was.Bounds))
		changed = changed || low || high || now.Low != was.Low || now.High != was.High
		a.phis[k] = now
	}
	return changed
}
