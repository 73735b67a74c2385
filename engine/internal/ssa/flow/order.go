package flow

// Intervals cannot say that i < n. So a comparison of two values is also kept as a bound on
// their difference, and a short chain of such bounds decides a later comparison.

import (
	"cmp"
	"math"
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

// A gap says that a finding's key minus the other is at most some number, or else is not that number.
type gap struct {
	other    key
	size     int64
	reading  analysis.Reading
	excluded bool // holds modulo 2^64, and so under either reading
	why      Test
}

// An offset is a value written as a key plus a small constant.
type offset struct {
	key key
	by  int64
}

const (
	nought key = -1 // the constant 0

	// wrapping is no reading: it asks for an offset that holds modulo 2^64.
	wrapping = analysis.Signed + 1

	largestOffset = 1 << 40 // so that a chain of them cannot overflow
	longestChain  = 3
	unbounded     = math.MaxInt64
)

func (s *solver) offsetOf(v valueID, r analysis.Reading) offset {
	var by int64
	for range deepestOperand {
		v = s.original(v)
		if n, ok := s.small(v); ok && r == wrapping {
			return offset{nought, by + n}
		}
		operand, step, ok := s.stepOf(v)
		if !ok || r != wrapping && s.domain.Wraps(r, s.value(operand).Bounds, step) {
			break
		}
		v = operand
		by += step
	}
	return offset{s.keys[s.original(v)], by}
}

// small returns a literal that can serve as an offset.
func (s *solver) small(v valueID) (int64, bool) {
	if s.Values[v].Kind != ssa.Const {
		return 0, false
	}
	n, ok := s.constant(v)
	return n, ok && -largestOffset < n && n < largestOffset
}

// stepOf writes a value as another plus a literal.
func (s *solver) stepOf(v valueID) (operand valueID, step int64, ok bool) {
	operand, ok = s.unchanged(v)
	value := &s.Values[v]
	if ok || value.Kind != ssa.Arith || value.Op != imp.Add && value.Op != imp.Sub {
		return operand, 0, ok
	}
	step, ok = s.small(value.Args[1])
	switch {
	case value.Op == imp.Sub:
		return value.Args[0], -step, ok
	case ok:
		return value.Args[0], step, true
	}
	step, ok = s.small(value.Args[0])
	return value.Args[1], step, ok
}

// relate records that a stands in one of some orders to b.
func (s *solver) relate(c analysis.Comparison, a, b valueID, why Test) {
	if c.Holds&analysis.Equal == 0 {
		x, y := s.offsetOf(a, wrapping), s.offsetOf(b, wrapping)
		if x.key == nought {
			x, y = y, x
		}
		if c.Holds == unequal.Holds {
			s.record(finding{key: x.key, gap: &gap{other: y.key, size: y.by - x.by, excluded: true, why: why}})
		}
	}
	if s.Values[a].Kind == ssa.Const || s.Values[b].Kind == ssa.Const {
		return // the intervals have it all
	}
	atMost := func(x, y offset) {
		size := y.by - x.by
		if c.Holds&analysis.Equal == 0 {
			size--
		}
		s.record(finding{key: x.key, gap: &gap{other: y.key, size: size, reading: c.Reading, why: why}})
	}
	x, y := s.offsetOf(a, c.Reading), s.offsetOf(b, c.Reading)
	if c.Holds&analysis.Greater == 0 {
		atMost(x, y)
	}
	if c.Holds&analysis.Less == 0 {
		atMost(y, x)
	}
}

// distance returns an upper bound on x - y, or unbounded.
func (s *solver) distance(r analysis.Reading, x, y offset) (int64, Test) {
	const mostSteps = 40
	steps := 0
	var search func(from key, links int) (int64, Test)
	search = func(from key, links int) (least int64, why Test) {
		if from == y.key {
			return 0, Test{}
		}
		least = unbounded
		for f := range s.known(from) {
			if links == 0 || steps >= mostSteps {
				break
			}
			if f.gap == nil || f.gap.excluded || f.gap.reading != r {
				continue
			}
			steps++
			if rest, later := search(f.gap.other, links-1); rest != unbounded && f.gap.size+rest < least {
				least = f.gap.size + rest
				why = cmp.Or(f.gap.why, later)
			}
		}
		return least, why
	}
	least, why := search(x.key, longestChain)
	if least == unbounded {
		return unbounded, Test{}
	}
	return least + x.by - y.by, why
}

// excludes reports whether two values, as offsets that may wrap, are known to differ.
func (s *solver) excludes(x, y offset) (Test, bool) {
	if x.key == y.key {
		return Test{}, x.by != y.by
	}
	for _, pair := range [...][2]offset{{x, y}, {y, x}} {
		for f := range s.known(pair[0].key) {
			if g := f.gap; g != nil && g.excluded && g.other == pair[1].key && g.size == pair[1].by-pair[0].by {
				return g.why, true
			}
		}
	}
	return Test{}, false
}

// compare returns the orders in which a may stand to b, and a test that rules out another.
func (s *solver) compare(r analysis.Reading, a, b valueID) (possible analysis.Orders, why Test) {
	first, second := s.value(a), s.value(b)
	if first.Empty() || second.Empty() {
		return 0, Test{}
	}
	possible = s.domain.Compare(r, first.Bounds, second.Bounds)
	switch {
	case possible&analysis.Greater == 0:
		why = cmp.Or(first.High, second.Low)
	case possible&analysis.Less == 0:
		why = cmp.Or(first.Low, second.High)
	}
	ruleOut := func(orders analysis.Orders, test Test) {
		if possible&orders != 0 {
			possible &^= orders
			why = cmp.Or(test, why)
		}
	}
	x, y := s.offsetOf(a, wrapping), s.offsetOf(b, wrapping)
	if x == y {
		ruleOut(analysis.Less|analysis.Greater, Test{})
	} else if test, apart := s.excludes(x, y); apart {
		ruleOut(analysis.Equal, test)
	}
	x, y = s.offsetOf(a, r), s.offsetOf(b, r)
	for _, beyond := range [...]analysis.Orders{analysis.Greater, analysis.Less} {
		if most, test := s.distance(r, x, y); most < 0 {
			ruleOut(beyond|analysis.Equal, test)
		} else if most == 0 {
			ruleOut(beyond, test)
		}
		x, y = y, x
	}
	return possible, why
}

// difference bounds the integer a - b.
func (s *solver) difference(a, b valueID) Fact {
	x, y := s.offsetOf(a, analysis.Plain), s.offsetOf(b, analysis.Plain)
	var lo, hi *big.Int
	most, high := s.distance(analysis.Plain, x, y)
	if most != unbounded {
		hi = big.NewInt(most)
	}
	most, low := s.distance(analysis.Plain, y, x)
	if most != unbounded {
		lo = big.NewInt(-most)
	}
	if lo == nil && hi == nil {
		return Fact{Bounds: s.domain.Any()}
	}
	return Fact{s.domain.Between(analysis.Plain, lo, hi), low, high}
}
