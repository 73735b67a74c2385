package logic

// A term under what is assumed. The result is equal to it there; how much simpler it is does not matter to soundness.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

// These keep each question from walking the whole history of its values.
const (
	deepestSimplified = 12
	nearTheTop        = 5 // below this, inequalities are used only where something is assumed
)

// Simplify returns a term that equals x in a context. A condition that is decided there becomes True or False.
func (s *Solver) Simplify(c *Context, x *Term) *Term {
	s.moveTo(c)
	return s.simplify(x)
}

func (s *Solver) simplify(x *Term) *Term {
	if x.form == constant {
		return x
	}
	if done := s.simplified[x]; done != nil {
		return done
	}
	s.Spend(1)
	s.simplified[x] = x // for replacements that lead in a circle
	s.depth++
	result := s.replacement(x)
	if result == x && x.form != symbol && s.depth <= deepestSimplified {
		result = s.fromArguments(x)
	}
	s.depth--
	s.simplified[x] = result
	return result
}

func (s *Solver) replacement(x *Term) *Term {
	if known := s.replaced[x]; len(known) > 0 {
		return s.simplify(known[len(known)-1])
	}
	return x
}

func (s *Solver) fromArguments(x *Term) *Term {
	if x.form == choice {
		switch s.simplify(x.args[0]) {
		case s.True:
			return s.simplify(x.args[1])
		case s.False:
			return s.simplify(x.args[2])
		}
	}
	args := make([]*Term, len(x.args))
	for i, arg := range x.args {
		args[i] = s.simplify(arg)
	}
	if slices.Equal(args, x.args) {
		return s.decide(x)
	}
	rebuilt := s.with(x, args)
	if x.boolean && !rebuilt.boolean {
		return x
	}
	return s.simplify(rebuilt)
}

// decide uses the inequalities on a term whose arguments are simple.
func (s *Solver) decide(x *Term) *Term {
	if s.depth > nearTheTop && x.form != load && !s.concerns(x) {
		return x
	}
	switch x.form {
	case natural, below:
		for _, holds := range [...]bool{true, false} {
			if s.impossible(s.atMost(s.order(x, !holds))) {
				return s.condition(holds)
			}
		}
	case isZero:
		a, b := s.sides(x.args[0])
		for _, r := range s.Readings() {
			if s.impossible(s.atMost(r, a, b, 0), s.atMost(r, b, a, 0)) {
				return s.False
			}
			if s.impossible(s.atMost(r, a, b, 1)) && s.impossible(s.atMost(r, b, a, 1)) {
				return s.True
			}
		}
	case load:
		return s.decideLoad(x)
	case floor, modulo:
		if s.concerns(x.args[0]) && s.within(Plain, x.args[0], zero, new(big.Int).Sub(x.n, one)) {
			return map[form]*Term{floor: s.False, modulo: x.args[0]}[x.form]
		}
	case operator:
		return s.decideDivision(x, Plain, x.name == "/", x.name == "%")
	case machine:
		return s.decideMachine(x)
	}
	return x
}

func (s *Solver) decideLoad(x *Term) *Term {
	memory, address := x.args[0], x.args[1]
	if memory.form == store {
		switch s.simplify(s.Equal(memory.args[1], address)) {
		case s.True:
			return memory.args[2]
		case s.False:
			return s.simplify(s.Load(memory.args[0], address))
		}
	}
	return x
}

// decideDivision uses that rounding toward zero is rounding down, for what is not negative.
func (s *Solver) decideDivision(x *Term, r reading, quotient, remainder bool) *Term {
	if !quotient && !remainder {
		return x
	}
	a, b := x.args[0], x.args[1]
	if r == Plain && !s.concerns(a) && !s.concerns(b) || !s.within(r, a, zero, nil) {
		return x
	}
	switch {
	case s.impossible(s.atMost(r, b, a, 0)) && quotient:
		return s.False
	case s.impossible(s.atMost(r, b, a, 0)):
		return a
	case b.form != constant || b.n.Sign() <= 0:
		return x
	case quotient:
		return s.simplify(s.floor(a, b.n))
	}
	return s.simplify(s.modulo(a, b.n))
}

func (s *Solver) decideMachine(x *Term) *Term {
	if width, extends := signExtensions[x.name]; extends {
		least, most := imp.Type{Bits: int(width), Signed: true}.Range()
		if s.within(Signed, x.args[0], least, most) {
			return x.args[0]
		}
	}
	if x.name == "sra" && x.args[1].form == constant && s.within(Signed, x.args[0], zero, nil) {
		return s.simplify(s.shift(imp.Shr, x.args[0], x.args[1]))
	}
	return s.decideDivision(x, Signed, x.name == "divq", x.name == "remq")
}

// concerns reports whether something is assumed of a term or of its parts. If not, its interval has said all.
func (s *Solver) concerns(x *Term) bool {
	const deepest = 3
	var search func(x *Term, depth int) bool
	search = func(x *Term, depth int) bool {
		return s.isBounded(x) ||
			depth > 0 && slices.ContainsFunc(x.args, func(arg *Term) bool { return search(arg, depth-1) })
	}
	return search(x, deepest)
}

func (s *Solver) isBounded(x *Term) bool {
	return len(s.bounds[variable{x, Plain}])+len(s.bounds[variable{x, Signed}]) > 0
}

// within reports whether a term is known to lie from least to most. A nil most is no bound.
func (s *Solver) within(r reading, x *Term, least, most *big.Int) bool {
	value := s.linear(r, x)
	return s.impossible(value.negated().plusConstant(least).plusConstant(minusOne)) &&
		(most == nil || s.impossible(value.plusConstant(new(big.Int).Not(most))))
}
