package logic

// Each term has an interval that holds whatever is assumed. An optimiser drops a remainder or a
// branch on such grounds, and terms that are made with the same knowledge stay alike.

import (
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
)

type interval = analysis.Interval

func from(least, most *big.Int) interval {
	return analysis.Exactly(least).Join(analysis.Exactly(most))
}

// Confine says that a symbol only ever stands for a value that one of two terms may have.
func (t *Terms) Confine(symbol, a, b *Term) { symbol.span = a.span.Join(b.span) }

// spanOf works out a term's interval from those of its arguments. A word is read as unsigned.
func (t *Terms) spanOf(x *Term) interval {
	apply := func(op imp.Op, a, b interval) interval { return analysis.OnIntervals(t.Kind, op, a, b) }
	fold := func(op imp.Op) interval {
		span := x.args[0].span
		for _, arg := range x.args[1:] {
			span = apply(op, span, arg.span)
		}
		return span
	}
	switch x.form {
	case constant:
		return analysis.Exactly(t.Kind.Fit(x.n))
	case sum:
		return t.spanOfSum(polynomialOf(x))
	case product:
		return fold(imp.Mul)
	case operator:
		return fold(operators[x.name])
	case choice:
		return t.spanOfArm(x.args[0], true, x.args[1]).Join(t.spanOfArm(x.args[0], false, x.args[2]))
	case isZero:
		return apply(imp.Eq, x.args[0].span, t.False.span)
	case natural:
		return apply(imp.Ge, x.args[0].span, t.False.span)
	case below:
		if reading(x.name) == Signed {
			return analysis.OnIntervals(imp.Integers, imp.Lt,
				analysis.AsSigned(x.args[0].span), analysis.AsSigned(x.args[1].span))
		}
		return fold(imp.Lt)
	case floor:
		quotient := apply(imp.Div, x.args[0].span, analysis.Exactly(x.n))
		if isNatural(x.args[0]) {
			return quotient
		}
		return quotient.Join(apply(imp.Sub, quotient, t.True.span))
	case modulo:
		return from(zero, new(big.Int).Sub(x.n, one))
	case machine:
		if ceiling, small := theory.Ceiling(x.name); small {
			return from(zero, big.NewInt(ceiling))
		}
	}
	return analysis.Everything(t.Kind)
}

// spanOfSum adds as integers, and lets words wrap only at the end.
func (t *Terms) spanOfSum(p polynomial) interval {
	total := t.False.span
	for i, atom := range p.atoms {
		part := analysis.OnIntervals(imp.Integers, imp.Mul, analysis.Exactly(p.weights[i]), atom.span)
		total = analysis.OnIntervals(imp.Integers, imp.Add, total, part)
	}
	return analysis.OnIntervals(t.Kind, imp.Add, total, analysis.Exactly(p.n))
}

// spanOfArm narrows an arm of a choice that is itself what the test compares, as in x < 0 ? 0 : x.
func (t *Terms) spanOfArm(test *Term, holds bool, arm *Term) interval {
	var edge *big.Int // the least value of the arm for which the test is as it is for large ones
	switch {
	case test.form == natural:
		if offset := t.plus(polynomialOf(arm), minusOne, polynomialOf(test.args[0])); len(offset.atoms) == 0 {
			edge = offset.n
		}
	case test.form == below && reading(test.name) == Plain && test.args[0] == arm && test.args[1].form == constant:
		edge = t.Kind.Fit(test.args[1].n)
		holds = !holds
	}
	switch {
	case edge == nil:
		return arm.span
	case holds:
		return analysis.Clamp(arm.span, edge, nil)
	}
	return analysis.Clamp(arm.span, nil, new(big.Int).Sub(edge, one))
}

func isNatural(x *Term) bool {
	least, _ := x.span.Bounds()
	return least != nil && least.Sign() >= 0
}

// isSmaller reports whether a term lies strictly between -k and k.
func isSmaller(x *Term, k *big.Int) bool {
	least, most := x.span.Bounds()
	return least != nil && most != nil && least.CmpAbs(k) < 0 && most.CmpAbs(k) < 0
}

// only returns the one value in an interval, or nil.
func only(span interval) *big.Int {
	if least, most := span.Bounds(); least != nil && most != nil && least.Cmp(most) == 0 {
		return least
	}
	return nil
}
