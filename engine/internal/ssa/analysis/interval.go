package analysis

// The lattice of intervals. It is the hub of the product: the other lattices
// exchange what they know with it.

import (
	"math/big"

	"candler/engine/internal/lang/imp"
)

// Interval is the integers from lo to hi. lo is never +∞, nor hi −∞.
type Interval struct{ lo, hi bound }

var (
	nothing     = Interval{small(1), small(0)}
	allIntegers = Interval{minusInf, plusInf}
	allWords    = Interval{small(0), maxWord}
	eitherTruth = Interval{small(0), small(1)}
)

// Everything returns all the values of a kind.
func Everything(kind imp.Kind) Interval {
	if kind == imp.Words {
		return allWords
	}
	return allIntegers
}

// Nothing returns the empty interval.
func Nothing() Interval { return nothing }

// Exactly returns the interval that holds n and, unless n is enormous, nothing else.
func Exactly(n *big.Int) Interval { return point(exact(n)) }

func point(n bound) Interval { return between(n, n) }

// between takes an infinity on the wrong side for a finite bound that overflowed.
func between(lo, hi bound) Interval {
	if lo == plusInf {
		lo = maxWord
	}
	if hi == minusInf {
		hi = maxWord.neg()
	}
	return Interval{lo, hi}
}

// Empty reports whether the interval holds no value.
func (a Interval) Empty() bool { return a.hi.less(a.lo) }

// Bounds returns the ends of an interval that is not empty; nil is no bound.
func (a Interval) Bounds() (lo, hi *big.Int) {
	if !a.lo.infinite() {
		lo = a.lo.value()
	}
	if !a.hi.infinite() {
		hi = a.hi.value()
	}
	return lo, hi
}

// Contains reports whether n is in the interval.
func (a Interval) Contains(n *big.Int) bool { return a.holds(exact(n)) }

func (a Interval) holds(n bound) bool     { return !n.less(a.lo) && !a.hi.less(n) }
func (a Interval) within(b Interval) bool { return !a.lo.less(b.lo) && !b.hi.less(a.hi) }
func (a Interval) single() bool           { return a.lo.compare(a.hi) == 0 }
func (a Interval) natural() bool          { return a.lo.sign() >= 0 }
func (a Interval) finite() bool           { return !a.lo.infinite() && !a.hi.infinite() }

func (a Interval) String() string {
	if a.Empty() {
		return "⊥"
	}
	text := "(-∞, "
	if !a.lo.infinite() {
		text = "[" + Brief(a.lo.value()) + ", "
	}
	switch {
	case a.hi.infinite():
		return text + "∞)"
	case a.hi.compare(maxWord) == 0 && !a.single():
		return text + "2^64)"
	}
	return text + Brief(a.hi.value()) + "]"
}

// Brief writes a number for people. One of hundreds of digits is rounded, and marked so.
func Brief(n *big.Int) string {
	if n.BitLen() > 256 {
		return "≈" + new(big.Float).SetPrec(64).SetInt(n).Text('e', 3)
	}
	return imp.FormatNumber(n)
}

// Join returns the least interval that holds both.
func (a Interval) Join(b Interval) Interval {
	switch {
	case a.Empty():
		return b
	case b.Empty():
		return a
	}
	return Interval{least(a.lo, b.lo), greatest(a.hi, b.hi)}
}

func (a Interval) meet(b Interval) Interval {
	return Interval{greatest(a.lo, b.lo), least(a.hi, b.hi)}
}

// widen sends each bound that moved between a and the larger b to the limit of
// the kind. Unless far, a bound stops once at zero on its way.
func (a Interval) widen(kind imp.Kind, b Interval, far bool) Interval {
	all := Everything(kind)
	if far && kind == imp.Words && !b.within(a) {
		return all // it will wrap in the next round anyway
	}
	if b.lo.less(a.lo) {
		a.lo = all.lo
		if !far && b.natural() {
			a.lo = small(0)
		}
	}
	if a.hi.less(b.hi) {
		a.hi = all.hi
		if !far && b.hi.sign() <= 0 {
			a.hi = small(0)
		}
	}
	return a
}

// OnIntervals is the transfer function. A unary op ignores b.
func OnIntervals(kind imp.Kind, op imp.Op, a, b Interval) Interval {
	r := overIntegers(op, a, b)
	if kind == imp.Integers || r.within(allWords) {
		return r
	}
	// The low words are in order if the whole range is shorter than 2^64 and does not cross a multiple of it.
	if lo, hi := r.lo.low(), r.hi.low(); lo <= hi && !maxWord.less(r.hi.add(r.lo.neg())) {
		return Interval{unsigned(lo), unsigned(hi)}
	}
	return allWords
}

func overIntegers(op imp.Op, a, b Interval) Interval {
	switch op {
	case imp.Add:
		return between(a.lo.add(b.lo), a.hi.add(b.hi))
	case imp.Sub:
		return overIntegers(imp.Add, a, b.negated())
	case imp.Neg:
		return a.negated()
	case imp.Complement:
		return overIntegers(imp.Sub, point(small(-1)), a)
	case imp.Not:
		return comparison(imp.Eq, a, point(small(0)))
	case imp.Mul:
		return corners(a, b, bound.mul)
	case imp.Div:
		return quotient(a, b)
	case imp.Shl:
		count := shiftCount(b)
		return corners(a, Interval{powerOfTwo(int(count.lo.small)), powerOfTwo(int(count.hi.small))}, bound.mul)
	case imp.Shr:
		return corners(a, shiftCount(b), bound.shiftRight)
	case imp.Rem, imp.And, imp.Or, imp.Xor:
		if a.single() && b.single() {
			return Exactly(imp.Integers.Apply(op, a.lo.value(), b.lo.value()))
		}
		if op == imp.Rem {
			return remainder(a, b)
		}
		return bitwise(op, a, b)
	}
	return comparison(op, a, b)
}

func (a Interval) negated() Interval { return Interval{a.hi.neg(), a.lo.neg()} }

// corners bounds an f that is monotone in each argument.
func corners(a, b Interval, f func(x, y bound) bound) Interval {
	p, q, r, s := f(a.lo, b.lo), f(a.lo, b.hi), f(a.hi, b.lo), f(a.hi, b.hi)
	return between(least(least(p, q), least(r, s)), greatest(greatest(p, q), greatest(r, s)))
}

func quotient(a, b Interval) Interval {
	result := nothing
	if b.holds(small(0)) {
		result = point(small(0))
	}
	for _, side := range [...]Interval{{minusInf, small(-1)}, {small(1), plusInf}} {
		if divisor := b.meet(side); !divisor.Empty() {
			result = result.Join(corners(a, divisor, bound.quo))
		}
	}
	return result
}

func remainder(a, b Interval) Interval {
	result := a.Join(point(small(0))) // it has the sign of a, and is no larger
	if b.holds(small(0)) {
		return result
	}
	if !b.natural() {
		b = b.negated()
	}
	below := func(n bound) Interval { return Interval{small(1).add(n.neg()), n.add(small(-1))} }
	if a.within(below(b.lo)) {
		return a
	}
	return result.meet(below(b.hi))
}

func shiftCount(b Interval) Interval {
	counts := Interval{small(0), small(63)}
	switch {
	case b.within(counts):
		return b
	case b.single():
		return point(small(int64(b.lo.low() & 63)))
	}
	return counts
}

func bitwise(op imp.Op, a, b Interval) Interval {
	result := allIntegers
	if both := a.Join(b); both.finite() {
		limit := powerOfTwo(max(both.lo.width(), both.hi.width()))
		result = Interval{limit.neg(), limit.add(small(-1))}
	}
	switch {
	case op == imp.And:
		for _, operand := range [...]Interval{a, b} {
			if operand.natural() {
				result = result.meet(Interval{small(0), operand.hi})
			}
		}
	case !a.natural() || !b.natural():
	case op == imp.Or:
		result.lo = greatest(a.lo, b.lo)
	default:
		result.lo = small(0)
	}
	return result
}

func comparison(op imp.Op, a, b Interval) Interval {
	canBeLess := a.lo.less(b.hi)
	canBeGreater := b.lo.less(a.hi)
	canBeEqual := !a.meet(b).Empty()
	var canHold, canFail bool
	switch op {
	case imp.Eq, imp.Ne:
		canHold = canBeEqual
		canFail = canBeLess || canBeGreater
	case imp.Lt, imp.Ge:
		canHold = canBeLess
		canFail = canBeEqual || canBeGreater
	default:
		canHold = canBeGreater
		canFail = canBeEqual || canBeLess
	}
	if op == imp.Ne || op == imp.Ge || op == imp.Le {
		canHold, canFail = canFail, canHold
	}
	switch {
	case !canHold:
		return point(small(0))
	case !canFail:
		return point(small(1))
	}
	return eitherTruth
}
