package flow

// A value in a context: its operator applied to its operands there, met with what tests have said of it.

import (
	"cmp"
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

// deepestOperand is how far below a value the tests of its operands are looked for.
const deepestOperand = 12

// original follows the loads and φs that only repeat another value.
func (s *solver) original(v valueID) valueID {
	for s.copies[v] != ssa.NoValue {
		v = s.copies[v]
	}
	return v
}

// value returns what is known here of a value that is available here.
func (s *solver) value(v valueID) Fact {
	v = s.original(v)
	if s.memo[v].epoch == s.epoch {
		return s.memo[v].fact
	}
	fact := s.defined[v]
	// What was known where it is defined is already part of it.
	if value := &s.Values[v]; s.blocks[s.here].informed > value.Block && value.Kind != ssa.Const {
		if value.Floats() && len(value.Args) > 0 && s.depth < deepestOperand {
			fact = s.meet(fact, s.compute(v))
		}
		fact = s.tested(v, fact)
	}
	s.memo[v] = remembered{s.epoch, fact}
	return fact
}

func (s *solver) tested(v valueID, fact Fact) Fact {
	if found, ok := s.latest(s.keys[v]); ok {
		return s.meet(fact, found)
	}
	return fact
}

// define gives a value its first fact.
func (s *solver) define(v valueID, fact Fact) {
	s.defined[v] = s.tested(v, s.meet(Fact{Bounds: s.everywhere[v]}, fact))
	s.memo[v].epoch = 0
}

// compute applies a value's operator to its operands as they are here.
func (s *solver) compute(v valueID) Fact {
	s.depth++
	defer func() { s.depth-- }()
	s.work++
	value := &s.Values[v]
	if value.Kind == ssa.Const {
		return Fact{Bounds: s.domain.Literal(value.Const)}
	}
	if c, ok := s.comparison(v); ok {
		return s.truthOf(c, value.Args[0], value.Args[1])
	}
	var result Fact
	args := make([]analysis.Bounds, len(value.Args))
	for i, arg := range value.Args {
		fact := s.value(arg)
		args[i] = fact.Bounds
		if value.Kind == ssa.Arith && (value.Op == imp.Neg || value.Op == imp.Sub && i == 1) {
			fact.Low, fact.High = fact.High, fact.Low
		}
		result.Low = cmp.Or(result.Low, fact.Low)
		result.High = cmp.Or(result.High, fact.High)
	}
	if value.Kind != ssa.Arith {
		result.Bounds = s.domain.Call(value.Operator(), args)
		return result
	}
	result.Bounds = s.domain.Apply(value.Op, args[0], args[len(args)-1])
	if value.Op == imp.Sub && s.Source.Kind == imp.Integers {
		result = s.meet(result, s.difference(value.Args[0], value.Args[1]))
	}
	return result
}

func (s *solver) comparison(v valueID) (analysis.Comparison, bool) {
	if value := &s.Values[v]; value.Kind == ssa.Arith || value.Kind == ssa.Pure {
		return analysis.ComparisonOf(s.Source.Kind, value.Operator())
	}
	return analysis.Comparison{}, false
}

func (s *solver) truthOf(c analysis.Comparison, a, b valueID) Fact {
	possible, why := s.compare(c.Reading, a, b)
	switch {
	case possible == 0:
		return Fact{}
	case possible&c.Holds == 0:
		return Fact{Bounds: s.zero, High: why}
	case possible&^c.Holds == 0:
		return Fact{Bounds: s.one, Low: why}
	}
	return Fact{Bounds: s.domain.Join(s.zero, s.one)}
}

// constant returns a value's literal, if it has one here that fits a signed word.
func (s *solver) constant(v valueID) (int64, bool) {
	n := s.value(v).Constant()
	if n == nil {
		return 0, false
	}
	if s.Source.Kind == imp.Words {
		return int64(n.Uint64()), true
	}
	return n.Int64(), n.IsInt64()
}

// unchanged returns the operand of a conversion that, here, gives that operand back.
func (s *solver) unchanged(v valueID) (valueID, bool) {
	value := &s.Values[v]
	switch {
	case value.Kind == ssa.Pure && len(value.Args) == 1:
		return value.Args[0], s.domain.Keeps(value.Name, s.value(value.Args[0]).Bounds)
	case value.Kind == ssa.Arith && value.Op == imp.And:
		mask := s.Values[value.Args[1]].Const
		return value.Args[0], mask != nil && s.domain.Masks(s.value(value.Args[0]).Bounds, mask)
	}
	return ssa.NoValue, false
}

// meet keeps, for each bound, the test of whichever fact has the tighter.
func (s *solver) meet(a, b Fact) Fact {
	both := s.domain.Meet(a.Bounds, b.Bounds)
	low, high := analysis.Tighter(both, a.Bounds)
	if low {
		a.Low = cmp.Or(b.Low, b.High)
	}
	if high {
		a.High = cmp.Or(b.High, b.Low)
	}
	a.Bounds = both
	return a
}

// join keeps, for each bound, the test of whichever fact has the looser.
func (s *solver) join(a, b Fact) Fact {
	if a.Empty() {
		return b
	}
	either := Fact{Bounds: s.domain.Join(a.Bounds, b.Bounds)}
	for _, side := range [...]Fact{a, b} {
		low, high := analysis.Tighter(side.Bounds, either.Bounds)
		if !low {
			either.Low = cmp.Or(either.Low, side.Low)
		}
		if !high {
			either.High = cmp.Or(either.High, side.High)
		}
	}
	// A bound that is no bound needs no reason.
	low, high := analysis.Tighter(either.Bounds, s.domain.Any())
	if !low {
		either.Low = Test{}
	}
	if !high {
		either.High = Test{}
	}
	return either
}

func (s *solver) literal(n int64) analysis.Bounds {
	return s.domain.Literal(s.Source.Kind.Fit(big.NewInt(n)))
}
