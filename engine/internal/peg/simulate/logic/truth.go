package logic

// Conditions are the terms that are 0 or 1. A negation is 1 - c, and && and || are choices.

import (
	"math/big"

	"candler/engine/internal/lang/imp"
)

type reading string

// The ways to take a word as a number. An integer has only the plain one.
const (
	Plain  reading = "plain"
	Signed reading = "signed"
)

// Readings lists those of the kind.
func (t *Terms) Readings() []reading {
	if t.Kind == imp.Words {
		return []reading{Plain, Signed}
	}
	return []reading{Plain}
}

// Truth returns the condition that x is not 0.
func (t *Terms) Truth(x *Term) *Term { return t.Not(t.IsZero(x)) }

// Not takes a condition, as do And and Or.
func (t *Terms) Not(c *Term) *Term { return t.Sub(t.True, c) }

// And returns a && b.
func (t *Terms) And(a, b *Term) *Term { return t.Choose(a, b, t.False) }

// Or returns a || b.
func (t *Terms) Or(a, b *Term) *Term { return t.Choose(a, t.True, b) }

// literal takes the negation off a condition.
func literal(c *Term) (atom *Term, holds bool) {
	if c.form == sum {
		return c.args[0], false
	}
	return c, true
}

// Choose returns a if a condition holds, and otherwise b.
func (t *Terms) Choose(c, a, b *Term) *Term {
	c, holds := literal(c)
	if !holds {
		a, b = b, a
	}
	given := func(x *Term, truth *Term, arm int) *Term {
		switch {
		case x == c:
			return truth
		case x.boolean && x.form == sum && x.args[0] == c:
			return t.Not(truth)
		case x.form == choice && x.args[0] == c:
			return x.args[arm]
		}
		return x
	}
	switch c {
	case t.True:
		return a
	case t.False:
		return b
	}
	a = given(a, t.True, 1)
	b = given(b, t.False, 2)
	switch {
	case a == b:
		return a
	case a == t.True && b == t.False:
		return c
	case a == t.False && b == t.True:
		return t.Not(c)
	}
	return t.intern(Term{form: choice, args: []*Term{c, a, b}, boolean: a.boolean && b.boolean})
}

// Test returns the condition of a choice, and nil for any other term.
func (x *Term) Test() *Term {
	if x.form == choice {
		return x.args[0]
	}
	return nil
}

// isFlag reports whether a term is one of a few constants, as conditions decide.
func isFlag(x *Term, depth int) bool {
	return x.form == constant || x.boolean ||
		x.form == choice && depth > 0 && isFlag(x.args[1], depth-1) && isFlag(x.args[2], depth-1)
}

// byCases applies a test to each value of a sum whose only variable part is a flag. It returns nil for any other.
func (t *Terms) byCases(x *Term, test func(*Term) *Term) *Term {
	const deepestFlag = 4
	p := polynomialOf(x)
	if len(p.atoms) != 1 || !isFlag(p.atoms[0], deepestFlag) {
		return nil
	}
	cases := []*Term{p.atoms[0], t.True, t.False}
	if !p.atoms[0].boolean {
		cases = p.atoms[0].args
	}
	at := func(value *Term) *Term {
		return test(t.term(t.plus(polynomial{n: p.n}, p.weights[0], polynomialOf(value))))
	}
	return t.Choose(cases[0], at(cases[1]), at(cases[2]))
}

func (t *Terms) condition(holds bool) *Term { return t.Number(imp.Truth(holds)) }

// Equal returns a == b.
func (t *Terms) Equal(a, b *Term) *Term { return t.IsZero(t.Sub(a, b)) }

// IsZero returns x == 0.
func (t *Terms) IsZero(x *Term) *Term {
	switch {
	case x.form == constant:
		return t.condition(x == t.False)
	case x.boolean:
		return t.Not(x)
	}
	if cases := t.byCases(x, t.IsZero); cases != nil {
		return cases
	}
	p := polynomialOf(x)
	if t.Kind == imp.Integers {
		x = t.Over(x, commonDivisor(p.weights))
		if x == nil {
			return t.False
		}
	}
	if p.weights[0].Sign() < 0 {
		x = t.scale(minusOne, x)
	}
	return t.intern(Term{form: isZero, args: []*Term{x}, boolean: true})
}

func commonDivisor(weights []*big.Int) *big.Int {
	divisor := new(big.Int)
	for _, weight := range weights {
		divisor.GCD(nil, nil, divisor, weight)
	}
	return divisor
}

// natural returns x >= 0, of an integer. Of a condition and its negation, one is written as 1 minus the other.
func (t *Terms) natural(x *Term) *Term {
	if x.form == constant {
		return t.condition(x.n.Sign() >= 0)
	}
	if cases := t.byCases(x, t.natural); cases != nil {
		return cases
	}
	p := polynomialOf(x)
	if p.weights[0].Sign() < 0 {
		return t.Not(t.natural(t.Sub(t.Int(-1), x)))
	}
	// What is left over is a constant from 0 up to the divisor, which cannot change the sign.
	whole, _ := t.parts(x, commonDivisor(p.weights))
	return t.intern(Term{form: natural, args: []*Term{whole}, boolean: true})
}

// Less returns a < b.
func (t *Terms) Less(r reading, a, b *Term) *Term {
	if t.Kind == imp.Integers {
		return t.natural(t.Sub(t.Sub(b, a), t.True))
	}
	least, most := rangeOf(r)
	switch {
	case a == b:
		return t.False
	case a.form == constant && b.form == constant:
		return t.condition(read(r, a.n).Cmp(read(r, b.n)) < 0)
	case a.form == constant && read(r, a.n).Cmp(most) == 0, b.form == constant && read(r, b.n).Cmp(least) == 0:
		return t.False
	case a.form == constant:
		return t.Not(t.Less(r, b, t.Add(a, t.True)))
	case b == t.True && r == Plain:
		return t.IsZero(a)
	case b.form == constant:
		if cases := t.byCases(a, func(a *Term) *Term { return t.Less(r, a, b) }); cases != nil {
			return cases
		}
	}
	return t.intern(Term{form: below, name: string(r), args: []*Term{a, b}, boolean: true})
}

// read returns the number that a word stands for.
func read(r reading, word *big.Int) *big.Int {
	if r == Signed {
		return word
	}
	return imp.Words.Fit(word)
}

func rangeOf(r reading) (least, most *big.Int) {
	return imp.Type{Bits: 64, Signed: r == Signed}.Range()
}

func (t *Terms) compare(op imp.Op, a, b *Term) *Term {
	switch op {
	case imp.Eq:
		return t.Equal(a, b)
	case imp.Ne:
		return t.Not(t.Equal(a, b))
	case imp.Lt:
		return t.Less(Plain, a, b)
	case imp.Gt:
		return t.Less(Plain, b, a)
	case imp.Le:
		return t.Not(t.Less(Plain, b, a))
	}
	return t.Not(t.Less(Plain, a, b))
}

// sides writes x as a - b, with every weight of a and b positive.
func (t *Terms) sides(x *Term) (a, b *Term) {
	p := polynomialOf(x)
	left := polynomial{n: zero}
	if p.n.Sign() > 0 {
		left.n = p.n
	}
	for i, atom := range p.atoms {
		if p.weights[i].Sign() > 0 {
			left = t.plus(left, p.weights[i], polynomialOf(atom))
		}
	}
	a = t.term(left)
	return a, t.Sub(a, x)
}

// Neighbours lists the comparisons in a condition, their negations, and those that allow one step more.
func (t *Terms) Neighbours(c *Term) []*Term {
	atom, _ := literal(c)
	found := []*Term{atom, t.Not(atom)}
	atMost := func(r reading, a, b *Term) { found = append(found, t.Not(t.Less(r, b, a))) }
	switch atom.form {
	case choice:
		for _, part := range atom.args {
			if inner, _ := literal(part); inner.form != choice && inner.form != constant {
				found = append(found, t.Neighbours(part)...)
			}
		}
	case natural:
		atMost(Plain, t.Int(-1), atom.args[0])
		atMost(Plain, atom.args[0], t.False)
	case below:
		atMost(reading(atom.name), atom.args[0], atom.args[1])
		if atom.args[1].form == constant {
			atMost(reading(atom.name), t.Sub(atom.args[1], t.True), atom.args[0])
		}
	case isZero:
		a, b := t.sides(atom.args[0])
		for _, r := range t.Readings() {
			atMost(r, a, b)
			atMost(r, b, a)
		}
	}
	return found
}
