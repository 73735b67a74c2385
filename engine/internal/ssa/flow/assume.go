package flow

// What a test says. Each function here reports false if the test cannot come out that way.

import (
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

var unequal = analysis.Comparison{Holds: analysis.Less | analysis.Greater}

// assume records that a value has a truth.
func (s *solver) assume(v valueID, truth bool, why Test) bool {
	v = s.original(v)
	if !s.canBe(v, truth) {
		return false
	}
	if s.depth >= deepestOperand {
		return true
	}
	s.depth++
	defer func() { s.depth-- }()
	if !s.assumeOfOperands(v, truth, why) {
		return false
	}
	if !truth {
		return s.narrow(v, s.zero, why)
	}
	if _, compares := s.comparison(v); !compares {
		s.record(finding{key: s.keys[v], gap: &gap{other: nought, excluded: true, why: why}})
	}
	return s.narrow(v, s.domain.Given(unequal, s.value(v).Bounds, s.zero), why)
}

func (s *solver) canBe(v valueID, truth bool) bool {
	if !s.value(v).CanBe(truth) {
		return false
	}
	_, apart := s.excludes(offset{key: s.keys[s.original(v)]}, offset{key: nought})
	return truth || !apart
}

func (s *solver) assumeOfOperands(v valueID, truth bool, why Test) bool {
	value := &s.Values[v]
	if c, ok := s.comparison(v); ok {
		if !truth {
			c.Holds ^= analysis.AnyOrder
		}
		return s.assumeOrder(c, value.Args[0], value.Args[1], why)
	}
	switch {
	case value.Kind == ssa.Phi && s.latches[value.Block] == ssa.NoBlock:
		return s.assumeOfChoice(value, truth, why)
	case value.Kind != ssa.Arith:
		return true
	case value.Op == imp.Not:
		return s.assume(value.Args[0], !truth, why)
	case value.Op == imp.And && truth, value.Op == imp.Or && !truth:
		return s.assume(value.Args[0], truth, why) && s.assume(value.Args[1], truth, why)
	}
	return true
}

// assumeOfChoice is for && and ||. If only one input of a φ can have the truth, control came that way.
func (s *solver) assumeOfChoice(phi *ssa.Value, truth bool, why Test) bool {
	here := s.here
	var ways []int
	for i, e := range s.Blocks[phi.Block].Preds {
		if !s.blocks[phi.Block].edges[i] {
			continue
		}
		s.moveTo(e.From)
		if s.canBe(phi.Args[i], truth) {
			ways = append(ways, i)
		}
	}
	s.moveTo(here)
	if len(ways) != 1 {
		return len(ways) > 0
	}
	from := s.Blocks[phi.Block].Preds[ways[0]].From
	for _, f := range slices.Backward(s.since(s.blocks[phi.Block].parent, from)) {
		if !s.restate(*f) {
			return false
		}
	}
	return s.assume(phi.Args[ways[0]], truth, why)
}

func (s *solver) assumeOrder(c analysis.Comparison, a, b valueID, why Test) bool {
	possible, _ := s.compare(c.Reading, a, b)
	if c.Holds == unequal.Holds || c.Reading == analysis.Signed {
		s.noteStop(a, b)
		s.noteStop(b, a)
	}
	if c.Holds&possible == 0 {
		return false
	}
	if n, ok := s.constant(b); ok && n == 0 && (c.Holds == analysis.Equal || c.Holds == unequal.Holds) {
		if !s.assume(a, c.Holds != analysis.Equal, why) {
			return false
		}
	}
	for _, c := range s.underEachReading(c) {
		possible, _ := s.compare(c.Reading, a, b)
		c.Holds &= possible
		flipped := analysis.Comparison{Holds: c.Holds.Flipped(), Reading: c.Reading}
		x, y := s.value(a).Bounds, s.value(b).Bounds
		if !s.narrow(a, s.domain.Given(c, x, y), why) || !s.narrow(b, s.domain.Given(flipped, y, x), why) {
			return false
		}
		s.relate(c, a, b, why)
	}
	return true
}

// underEachReading uses that == and != do not depend on how a word is read.
func (s *solver) underEachReading(c analysis.Comparison) []analysis.Comparison {
	if s.Source.Kind == imp.Words && (c.Holds == analysis.Equal || c.Holds == unequal.Holds) {
		return []analysis.Comparison{{Holds: c.Holds}, {Holds: c.Holds, Reading: analysis.Signed}}
	}
	return []analysis.Comparison{c}
}

// noteStop lets the bound of a counter stop at the constant that it is tested for. Narrowing cannot
// win that back after a test by !=, nor once a signed counter has been widened so far that it wraps.
func (s *solver) noteStop(counter, end valueID) {
	const mostStops = 4
	at := s.offsetOf(counter, wrapping)
	n, ok := s.constant(end)
	if !ok || len(s.stops[at.key]) >= mostStops {
		return
	}
	stop := s.literal(n - at.by).Constant()
	for _, other := range s.stops[at.key] {
		if other.Cmp(stop) == 0 {
			return
		}
	}
	s.stops[at.key] = append(s.stops[at.key], stop)
}

// narrow records that a value lies within some bounds, and what follows for its operands.
func (s *solver) narrow(v valueID, within analysis.Bounds, why Test) bool {
	v = s.original(v)
	before := s.value(v)
	now := s.meet(before, Fact{within, why, why})
	if now.Empty() || now.Same(before.Bounds) || s.depth >= deepestOperand {
		return !now.Empty()
	}
	s.record(finding{key: s.keys[v], fact: now})
	s.depth++
	defer func() { s.depth-- }()
	if operand, ok := s.unchanged(v); ok {
		return s.narrow(operand, now.Bounds, why)
	}
	value := &s.Values[v]
	if value.Kind != ssa.Arith {
		return true
	}
	a, b := value.Args[0], value.Args[len(value.Args)-1]
	x, y := s.value(a).Bounds, s.value(b).Bounds
	apply := s.domain.Apply
	switch result := now.Bounds; value.Op {
	// These can be undone, even where they wrap.
	case imp.Add:
		return s.narrow(a, apply(imp.Sub, result, y), why) && s.narrow(b, apply(imp.Sub, result, x), why)
	case imp.Sub:
		return s.narrow(a, apply(imp.Add, result, y), why) && s.narrow(b, apply(imp.Sub, x, result), why)
	case imp.Neg, imp.Complement:
		return s.narrow(a, apply(value.Op, result, result), why)
	case imp.Mul: // only of integers, and only by a factor that is not 0
		undo := func(factor valueID, other analysis.Bounds) bool {
			return s.Source.Kind == imp.Words || other.CanBe(false) ||
				s.narrow(factor, apply(imp.Div, result, other), why)
		}
		return undo(a, y) && undo(b, x)
	// These drop a part of a, which is put back.
	case imp.Div:
		return s.narrow(a, apply(imp.Add, apply(imp.Mul, result, y), apply(imp.Rem, x, y)), why)
	case imp.Shr:
		lowBits := apply(imp.Sub, apply(imp.Shl, s.one, y), s.one)
		return s.narrow(a, apply(imp.Add, apply(imp.Shl, result, y), apply(imp.And, x, lowBits)), why)
	case imp.And:
		return s.narrow(a, apply(imp.Add, result, apply(imp.And, x, apply(imp.Complement, y, y))), why)
	}
	return true
}
