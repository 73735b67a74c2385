// The count of a loop's turns, and the checks that it rests on.
//
// A counter of a narrow type is converted after every step, and so is no counter to the axioms. The
// survey is therefore told that those conversions change nothing, and the set-up checks that it is so.

package denali

import (
	"context"
	"maps"
	"math/bits"
	"slices"

	"candler/engine/internal/peg"
)

// fewestTurns is the least constant count that is worth a pipeline.
const fewestTurns = 8

// surveyWithoutWrapping ignores the conversions of counters in some loops. It starts by hoping that all
// are such, and gives up those that the survey does not bear out, until none is left to give up.
func (y *layout) surveyWithoutWrapping(ctx context.Context, f *flowGraph, loops []*nest) (*survey, error) {
	ignored, exact := map[*term]bool{}, y.sequences(f, nil)
	varies := exact.graph.Variance()
	for _, loop := range loops {
		for _, t := range exact.likelyInRange(loop, varies) {
			ignored[t] = true
		}
	}
	for {
		s, err := y.sequences(f, maps.Clone(ignored)).survey(ctx)
		if err != nil {
			return nil, err
		}
		for _, loop := range loops {
			before := s.preheader(loop, nil)
			for _, t := range s.ignoredIn(loop) {
				_, step := before.counter(t)
				if stride, _ := strideOf(step); stride == 0 {
					delete(ignored, t)
				}
			}
		}
		if len(ignored) == len(s.ignored) {
			return s, nil
		}
	}
}

// termsOf lists all that a loop computes.
func (y *layout) termsOf(loop *nest) (terms []*term) {
	for _, b := range loop.body {
		eachTerm(y.roots(b), func(t *term) { terms = append(terms, t) })
	}
	return terms
}

func (s *sequences) ignoredIn(loop *nest) []*term {
	return slices.DeleteFunc(s.termsOf(loop), func(t *term) bool { return !s.ignored[t] })
}

// likelyInRange lists a loop's conversions to 32 bits, and those to fewer that step a variable of its
// tests. Any other byte or 16-bit word, such as i & 255, is likely to be meant to wrap.
func (s *sequences) likelyInRange(loop *nest, varies []peg.Depths) []*term {
	var tests []peg.ID
	for _, b := range loop.body {
		if slices.ContainsFunc(s.next[b], func(next *basicBlock) bool { return !s.holds(loop, next) }) {
			tests = append(tests, s.nodes[b.test.args[0]])
		}
	}
	stepsTested := map[peg.ID]bool{}
	for _, id := range s.graph.Reach(nil, tests...) {
		if n := &s.graph.Nodes[id]; n.Op == peg.Theta {
			stepsTested[n.Args[1]] = true
		}
	}
	return slices.DeleteFunc(s.termsOf(loop), func(t *term) bool {
		_, to, ok := s.conversion(t)
		return !ok || !varies[s.nodes[t]].Has(loop.depth) || to.Width() < 32 && !stepsTested[s.nodes[t]]
	})
}

// comparison writes the condition for another turn as "x op y", where op is !=, <, <=, cmplt or cmple.
func (p termPool) comparison(t *term, holds bool) (op string, x, y *term) {
	opposites := map[string]string{"<": "<=", "<=": "<", "cmplt": "cmple", "cmple": "cmplt"}
	switch t.op {
	case "!":
		return p.comparison(t.args[0], !holds)
	case ">":
		return p.comparison(p.apply("<", t.args[1], t.args[0]), holds)
	case ">=":
		return p.comparison(p.apply("<=", t.args[1], t.args[0]), holds)
	case "<", "<=", "cmplt", "cmple":
		if holds {
			return t.op, t.args[0], t.args[1]
		}
		return opposites[t.op], t.args[1], t.args[0]
	case "!=", "==":
		if holds == (t.op == "!=") {
			return "!=", t.args[0], t.args[1]
		}
		return "", nil, nil
	}
	return p.comparison(p.apply("!=", t, p.number(0)), holds)
}

// findCount sets gap and closing so that a test has the given truth in each of the first gap / closing turns.
func (p *preparation) findCount(test *term, holds bool) bool {
	op, x, y := p.comparison(test, holds)
	if op == "" {
		return false
	}
	low, lowStep := p.counter(x)
	high, highStep := p.counter(y)
	rise, lowSteps := strideOf(lowStep)
	highRise, highSteps := strideOf(highStep)
	if op == "!=" && rise < highRise {
		low, high = high, low
		rise, highRise = highRise, rise
	}
	p.closing = rise - highRise
	// If the low side only rises and the high side only falls, neither wraps before they meet.
	if !lowSteps || !highSteps || rise < 0 || highRise > 0 || p.closing == 0 || p.closing > mostStride {
		return false
	}
	p.gap = p.sum(p.sums.of(high).minus(p.sums.of(low)))
	if op != "!=" {
		p.guards = append(p.guards, p.apply(op, low, high))
	}
	return !p.gap.known || p.gap.value/uint64(p.closing) >= uint64(max(fewestTurns, 2*p.unroll))
}

func (p *preparation) addCount() variable {
	count := p.fresh("left")
	p.steppers = []stepper{{count, -p.closing}}
	return count
}

// turns is no less than the turns that a count allows, and exactly that if it falls by a power of two.
func (p *preparation) turns(count *term) *term {
	if p.closing == 1 {
		return count
	}
	return p.apply(">>", count, p.number(uint64(bits.Len(uint(p.closing))-1)))
}

// guardRanges checks the conversions that have been ignored. A counter is in a type's range throughout
// if it is in the first turn and the last, and there are too few turns between for it to go all the way round.
func (p *preparation) guardRanges() {
	const countBits = 32
	narrow := map[int][]*term{} // by the bits that they must fit in
	for _, t := range p.ignoredIn(p.loop) {
		_, to, _ := p.conversion(t)
		start, step := p.counter(t)
		first, stride := p.sums.of(start), int(int64(step.value))
		if to.Signed {
			first.constant += 1 << (to.Width() - 1)
		}
		last := p.plusTimes(p.sum(first.plusConstant(-stride)), p.turns(p.gap), uint64(stride))
		narrow[to.Width()] = append(narrow[to.Width()], p.sum(first), last)
	}
	for _, width := range slices.Sorted(maps.Keys(narrow)) {
		p.note("it is skipped if a counter of %d bits would wrap", width)
	}
	if len(narrow) > 0 || p.testsOverlap {
		narrow[countBits] = slices.Insert(narrow[countBits], 0, p.gap)
	}
	for _, width := range slices.Sorted(maps.Keys(narrow)) {
		all := p.number(0)
		for _, t := range narrow[width] {
			switch {
			case t.known && t.value>>width == 0:
			case all == p.number(0):
				all = t
			default:
				all = p.apply("|", all, t)
			}
		}
		p.guards = append(p.guards, p.apply("==", p.apply(">>", all, p.number(uint64(width))), p.number(0)))
	}
}

// guardedGap is the count, or 0 if anything that has been assumed is false.
func (p *preparation) guardedGap() *term {
	p.guardRanges()
	var holds *term
	for _, guard := range p.guards {
		switch {
		case guard.known && guard.value != 0:
		case holds == nil:
			holds = guard
		default:
			holds = p.apply("&", holds, guard)
		}
	}
	if holds == nil {
		return p.gap
	}
	return p.apply("&", p.gap, p.apply("-", p.number(0), holds))
}
