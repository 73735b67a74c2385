// Package knownbits says which of the low 64 bits of a result are known, from those of its
// operands. The SSA analysis uses it as a lattice, and Denali's axioms as the fact (bits e).
package knownbits

import (
	"math/bits"

	"candler/engine/internal/lang/imp"
)

// Bits has a bit set in Zeros or Ones for each bit known to be so. The zero Bits knows nothing.
type Bits struct{ Zeros, Ones uint64 }

// Exact knows every bit.
func Exact(n uint64) Bits { return Bits{^n, n} }

// Within knows that only the bits of a mask may be set.
func Within(mask uint64) Bits { return Bits{Zeros: ^mask} }

// UpTo knows that a word is no greater than n.
func UpTo(n uint64) Bits { return Within(LowMask(bits.Len64(n))) }

// LowMask has the low k bits set.
func LowMask(k int) uint64 { return 1<<k - 1 }

// Known has a bit set for each that is known.
func (a Bits) Known() uint64 { return a.Zeros | a.Ones }

// Possible has a bit set for each that may be. It is also the greatest word that a allows.
func (a Bits) Possible() uint64 { return ^a.Zeros }

// IsExact reports whether the word can only be a.Ones.
func (a Bits) IsExact() bool { return ^a.Known() == 0 }

// Allows reports whether a word agrees with what is known.
func (a Bits) Allows(n uint64) bool { return n&a.Zeros == 0 && ^n&a.Ones == 0 }

// Only forgets the bits outside a mask.
func (a Bits) Only(mask uint64) Bits { return Bits{a.Zeros & mask, a.Ones & mask} }

// Suffix keeps the bits below the lowest unknown one.
func (a Bits) Suffix() Bits { return a.Only(LowMask(bits.TrailingZeros64(^a.Known()))) }

// Join is what is known of a value that is one or the other.
func (a Bits) Join(b Bits) Bits { return Bits{a.Zeros & b.Zeros, a.Ones & b.Ones} }

// Meet is what is known of a value of which both hold.
func (a Bits) Meet(b Bits) Bits { return Bits{a.Zeros | b.Zeros, a.Ones | b.Ones} }

func (a Bits) flipped() Bits { return Bits{a.Ones, a.Zeros} }

func (a Bits) lowZeros() int { return bits.TrailingZeros64(a.Possible()) }

// Operator is what is known of the result of one of the language's operators. A unary one ignores b.
func Operator(kind imp.Kind, op imp.Op, a, b Bits) Bits {
	known := lowBits(kind, op, a, b)
	if kind == imp.Words {
		return known.Meet(UpTo(greatest(op, a, b))).Meet(order(op, a, b))
	}
	return known
}

// order decides a comparison of words by the least and the greatest that each can be.
func order(op imp.Op, a, b Bits) Bits {
	switch op {
	case imp.Gt:
		return order(imp.Lt, b, a)
	case imp.Ge:
		return order(imp.Le, b, a)
	}
	switch {
	case op == imp.Lt && a.Possible() < b.Ones, op == imp.Le && a.Possible() <= b.Ones:
		return Exact(1)
	case op == imp.Lt && a.Ones >= b.Possible(), op == imp.Le && a.Ones > b.Possible():
		return Exact(0)
	}
	return Bits{}
}

// lowBits holds for integers of any size, and so for words too.
func lowBits(kind imp.Kind, op imp.Op, a, b Bits) Bits {
	switch op {
	case imp.Add:
		return sum(a, b, 0)
	case imp.Sub:
		return sum(a, b.flipped(), 1)
	case imp.Neg:
		return sum(Exact(0), a.flipped(), 1)
	case imp.Complement:
		return a.flipped()
	case imp.Mul:
		product := Exact(a.Ones * b.Ones).Only(a.Suffix().Known() & b.Suffix().Known())
		return product.Meet(Bits{Zeros: LowMask(a.lowZeros() + b.lowZeros())})
	case imp.And:
		return Bits{a.Zeros | b.Zeros, a.Ones & b.Ones}
	case imp.Or:
		return Bits{a.Zeros & b.Zeros, a.Ones | b.Ones}
	case imp.Xor:
		return Exact(a.Ones ^ b.Ones).Only(a.Known() & b.Known())
	case imp.Shl, imp.Shr:
		return shift(kind, op, a, b)
	case imp.Rem: // a % b differs from a by a multiple of b
		return a.Only(LowMask(b.lowZeros()))
	case imp.Not:
		if a.Ones != 0 {
			return Exact(0)
		}
	case imp.Eq, imp.Ne:
		if a.Zeros&b.Ones|a.Ones&b.Zeros != 0 {
			return Exact(imp.Truth(op == imp.Ne).Uint64())
		}
	}
	return Bits{}
}

// greatest bounds an operator's result on words.
func greatest(op imp.Op, a, b Bits) uint64 {
	switch {
	case op.Compares() || op == imp.Not:
		return 1
	case op == imp.Mul:
		if high, low := bits.Mul64(a.Possible(), b.Possible()); high == 0 {
			return low
		}
	case op == imp.Div:
		return a.Possible() / max(b.Ones, 1)
	case op == imp.Rem && b.Ones != 0:
		return min(a.Possible(), b.Possible()-1)
	case op == imp.Rem:
		return a.Possible()
	case op == imp.Shr:
		return a.Possible() >> (b.Ones & 63)
	}
	return ^uint64(0)
}

// sum knows a carry wherever the least and the greatest sum agree on it.
func sum(a, b Bits, carry uint64) Bits {
	lowest, highest := a.Ones+b.Ones+carry, a.Possible()+b.Possible()+carry
	return Exact(lowest).Only(a.Known() & b.Known() &^ (lowest ^ highest))
}

func shift(kind imp.Kind, op imp.Op, a, b Bits) Bits {
	count := int(b.Ones & 63) // the least that it can be
	switch sure := b.Known()&63 == 63; {
	case op == imp.Shl && sure:
		return Bits{a.Zeros<<count | LowMask(count), a.Ones << count}
	case op == imp.Shl:
		return Bits{Zeros: LowMask(a.lowZeros() + count)}
	case sure && kind == imp.Words:
		return Bits{^(a.Possible() >> count), a.Ones >> count}
	case sure:
		return Bits{a.Zeros >> count, a.Ones >> count}
	}
	return Bits{}
}
