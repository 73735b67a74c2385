package logic

// Terms as inequalities. A sum of integers is linear as it stands. A sum of words is a variable of its
// own, which equals the sum of its parts only once that is shown not to wrap.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/analysis"
)

// These keep a question to the facts that are near it.
const (
	mostVariables   = 14
	mostPerVariable = 10
	mostUnwrapped   = 12
)

// linear returns the number that a term stands for.
func (s *Solver) linear(r reading, x *Term) *constraint {
	if s.Kind == imp.Words {
		if x.form == constant {
			return &constraint{n: read(r, x.n)}
		}
		// Both readings of a small natural number are the same.
		if least, most := s.limits(Plain, x); least.Sign() >= 0 && most.IsInt64() {
			r = Plain
		}
		return single(variable{x, r})
	}
	return s.expanded(r, x)
}

// expanded returns the sum of the parts of a term.
func (s *Solver) expanded(r reading, x *Term) *constraint {
	p := polynomialOf(x)
	total := &constraint{n: p.n}
	for i, atom := range p.atoms {
		part := single(variable{atom, Plain})
		if s.Kind == imp.Words {
			part = s.linear(r, atom)
		}
		total = combine(one, total, p.weights[i], part)
	}
	return total
}

// atMost returns a + gap <= b, in which nothing wraps.
func (s *Solver) atMost(r reading, a, b *Term, gap int64) *constraint {
	return s.linear(r, b).minus(s.linear(r, a)).plusConstant(big.NewInt(-gap))
}

// order returns the arguments of atMost for a comparison that has some truth.
func (s *Solver) order(atom *Term, holds bool) (r reading, a, b *Term, gap int64) {
	switch {
	case atom.form == natural && holds:
		return Plain, s.False, atom.args[0], 0
	case atom.form == natural:
		return Plain, atom.args[0], s.False, 1
	case holds:
		return reading(atom.name), atom.args[0], atom.args[1], 1
	}
	return reading(atom.name), atom.args[1], atom.args[0], 0
}

// limits returns the bounds that a term's own form gives it. nil is no bound, which a word never lacks.
func (s *Solver) limits(r reading, x *Term) (least, most *big.Int) {
	width, extends := signExtensions[x.name]
	switch {
	case r == Plain:
		return x.span.Bounds()
	case x.form == machine && extends:
		return imp.Type{Bits: int(width), Signed: true}.Range()
	}
	return analysis.AsSigned(x.span).Bounds()
}

func between(value *constraint, least, most *big.Int) (sides []*constraint) {
	if least != nil {
		sides = append(sides, value.plusConstant(new(big.Int).Neg(least)))
	}
	if most != nil {
		sides = append(sides, value.negated().plusConstant(most))
	}
	return sides
}

func equation(a, b *constraint) []*constraint { return between(a.minus(b), zero, zero) }

// axioms returns what the form of a variable's term says of it.
func (s *Solver) axioms(v variable) []*constraint {
	known, done := s.definitions[v]
	if !done {
		known = slices.Clip(s.definition(v))
		s.definitions[v] = known
	}
	if v.term.form == choice {
		return append(known, s.axiomsOfChoice(v)...)
	}
	return known
}

// definition returns the axioms that are the same in every context.
func (s *Solver) definition(v variable) []*constraint {
	x, value := v.term, single(v)
	least, most := s.limits(v.reading, x)
	known := between(value, least, most)
	// left is what x / k leaves, given the quotient.
	left := func(r reading, k *big.Int, quotient *Term) *constraint {
		return combine(one, s.linear(r, x.args[0]), new(big.Int).Neg(k), s.linear(r, quotient))
	}
	switch {
	case x.form == floor && v.reading == Plain:
		return append(known, between(left(Plain, x.n, x), zero, new(big.Int).Sub(x.n, one))...)
	case x.form == modulo && v.reading == Plain:
		return append(known, equation(value, left(Plain, x.n, s.floor(x.args[0], x.n)))...)
	case x.form == product && s.Kind == imp.Integers && len(x.args) == 2 && x.args[0] == x.args[1]:
		return append(known, value)
	case len(x.args) != 2 || x.args[1].form != constant || x.args[1].n.Sign() <= 0:
		return known
	}
	// What is left is division toward zero by a positive constant.
	k := x.args[1].n
	most = new(big.Int).Sub(k, one)
	switch signed := x.form == machine && v.reading == Signed; {
	case x.form == operator && x.name == "/", signed && x.name == "divq":
		known = append(known, between(left(v.reading, k, x), new(big.Int).Neg(most), most)...)
	case x.form == operator && x.name == "%":
		known = append(known, equation(value, left(Plain, k, s.Apply(imp.Div, x.args[0], x.args[1])))...)
	case signed && x.name == "remq":
		known = append(known, equation(value, left(Signed, k, s.Machine("divq", x.args...)))...)
	}
	return known
}

func (s *Solver) axiomsOfChoice(v variable) []*constraint {
	x := v.term
	known := s.replaced[x.args[0]]
	if len(known) == 0 || known[len(known)-1].form != constant {
		s.fork = x
		return nil
	}
	arm := x.args[2]
	if known[len(known)-1] == s.True {
		arm = x.args[1]
	}
	return equation(single(v), s.linear(v.reading, arm))
}

// impossible reports whether it can show that some constraints cannot hold here.
func (s *Solver) impossible(query ...*constraint) bool {
	system := slices.Clone(query)
	var variables []variable
	for i := 0; i < len(system); i++ {
		for _, v := range system[i].variables {
			if len(variables) < mostVariables && !slices.Contains(variables, v) {
				variables = append(variables, v)
				system = s.gather(system, v)
			}
		}
	}
	if s.contradictory(system) {
		return true
	}
	return s.Kind == imp.Words && s.contradictoryUnwrapped(system, variables)
}

// gather adds what is known of a variable to a system.
func (s *Solver) gather(system []*constraint, v variable) []*constraint {
	facts := s.bounds[v]
	for _, c := range facts[max(0, len(facts)-mostPerVariable):] {
		if !slices.Contains(system, c) {
			system = append(system, c)
		}
	}
	system = append(system, s.axioms(v)...)
	if s.Kind == imp.Words {
		// Their own limits say nothing new, but bring the relatives into the system.
		for _, relative := range s.relatives(v) {
			for _, w := range relative.variables {
				least, most := rangeOf(w.reading)
				system = append(system, between(single(w), least, most)[0])
			}
		}
	}
	return system
}

// relatives lists sums that equal a word modulo 2^64. One that stays within the word's range is that word.
func (s *Solver) relatives(v variable) (sums []*constraint) {
	x := v.term
	switch {
	case x.form == sum:
		sums = append(sums, s.expanded(v.reading, x))
		if len(x.args) > 1 && x.n.Sign() != 0 {
			sums = append(sums, s.linear(v.reading, s.Sub(x, s.Number(x.n))).plusConstant(x.n))
		}
	case x.form == machine && signExtensions[x.name] > 0 && v.reading == Signed:
		// This one is equal modulo a smaller power of two, and has the smaller range.
		sums = append(sums, s.linear(Signed, x.args[0]))
	}
	other := variable{x, map[reading]reading{Plain: Signed, Signed: Plain}[v.reading]}
	if len(s.bounds[other]) > 0 {
		sums = append(sums, single(other))
	}
	return sums
}

// An unwrapping is the equation that holds if a sum stays within the bounds of its word.
type unwrapping struct{ bounds, equation []*constraint }

func (s *Solver) contradictoryUnwrapped(system []*constraint, variables []variable) bool {
	slices.SortFunc(variables, variable.compare)
	var open []unwrapping
	for _, v := range variables {
		least, most := rangeOf(v.reading)
		if v.term.form == machine && v.reading == Signed {
			least, most = s.limits(v.reading, v.term)
		}
		for _, relative := range s.relatives(v) {
			open = append(open, unwrapping{between(relative, least, most), equation(single(v), relative)})
		}
	}
	open = open[:min(len(open), mostUnwrapped)]
	mayFail := func(bound *constraint) bool {
		return !s.contradictory(append(slices.Clip(system), bound.negated().plusConstant(minusOne)))
	}
	// One equation may be what shows that an earlier sum does not wrap.
	for range 2 {
		before := len(open)
		open = slices.DeleteFunc(open, func(u unwrapping) bool {
			if slices.ContainsFunc(u.bounds, mayFail) {
				return false
			}
			system = append(system, u.equation...)
			return true
		})
		if len(open) == before {
			return false
		}
		if s.contradictory(system) {
			return true
		}
	}
	return false
}
