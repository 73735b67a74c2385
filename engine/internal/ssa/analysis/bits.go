package analysis

// The lattice of known bits, over the low 64 bits of a value in two's
// complement. It is also the pattern for another lattice: one file that
// implements lattice and registers itself.

import (
	"math/big"
	"math/bits"
	"strings"

	"candler/engine/internal/lang/imp"
)

func init() { register[knownBits](bitsLattice{}) }

// knownBits has a bit set in zeros or ones for each bit known to be so.
type knownBits struct{ zeros, ones uint64 }

func (a knownBits) known() uint64           { return a.zeros | a.ones }
func (a knownBits) flipped() knownBits      { return knownBits{a.ones, a.zeros} }
func (a knownBits) only(m uint64) knownBits { return knownBits{a.zeros & m, a.ones & m} }

func exactBits(n uint64) knownBits { return knownBits{^n, n} }
func lowMask(k int) uint64         { return 1<<k - 1 }

// suffix keeps the bits below the lowest unknown one.
func (a knownBits) suffix() knownBits { return a.only(lowMask(bits.TrailingZeros64(^a.known()))) }

type bitsLattice struct{}

func (bitsLattice) top() knownBits { return knownBits{} }

func (bitsLattice) join(a, b knownBits) knownBits {
	return knownBits{a.zeros & b.zeros, a.ones & b.ones}
}

func (bitsLattice) meet(a, b knownBits) knownBits {
	return knownBits{a.zeros | b.zeros, a.ones | b.ones}
}

// widen expects a carry to spread upward from the lowest unknown bit.
func (bitsLattice) widen(_, larger knownBits) knownBits { return larger.suffix() }

func (bitsLattice) allows(a knownBits, n bound) bool {
	return n.low()&a.zeros == 0 && ^n.low()&a.ones == 0
}

func (bitsLattice) transfer(kind imp.Kind, op imp.Op, a, b knownBits) knownBits {
	switch op {
	case imp.Add:
		return addBits(a, b, 0)
	case imp.Sub:
		return addBits(a, b.flipped(), 1)
	case imp.Neg:
		return addBits(exactBits(0), a.flipped(), 1)
	case imp.Complement:
		return a.flipped()
	case imp.Mul:
		zeros := lowMask(bits.TrailingZeros64(^a.zeros) + bits.TrailingZeros64(^b.zeros))
		product := exactBits(a.ones * b.ones).only(a.suffix().known() & b.suffix().known())
		return knownBits{product.zeros | zeros, product.ones}
	case imp.And:
		return knownBits{a.zeros | b.zeros, a.ones & b.ones}
	case imp.Or:
		return knownBits{a.zeros & b.zeros, a.ones | b.ones}
	case imp.Xor:
		return exactBits(a.ones ^ b.ones).only(a.known() & b.known())
	case imp.Shl, imp.Shr:
		return shiftBits(kind, op, a, b)
	case imp.Rem: // a % b differs from a by a multiple of b
		return a.only(lowMask(bits.TrailingZeros64(^b.zeros)))
	case imp.Not:
		if a.ones != 0 {
			return exactBits(0)
		}
	case imp.Eq, imp.Ne:
		if a.zeros&b.ones|a.ones&b.zeros != 0 {
			return exactBits(uint64(op - imp.Eq))
		}
	}
	return knownBits{}
}

// addBits knows a carry wherever the least and the greatest sum agree on it.
func addBits(a, b knownBits, carry uint64) knownBits {
	lowest, highest := a.ones+b.ones+carry, ^a.zeros+^b.zeros+carry
	return exactBits(lowest).only(a.known() & b.known() &^ (lowest ^ highest))
}

func shiftBits(kind imp.Kind, op imp.Op, a, b knownBits) knownBits {
	count := int(b.ones & 63) // the least that it can be
	switch sure := b.known()&63 == 63; {
	case op == imp.Shl && sure:
		return knownBits{a.zeros<<count | lowMask(count), a.ones << count}
	case op == imp.Shl:
		return knownBits{zeros: lowMask(bits.TrailingZeros64(^a.zeros) + count)}
	case sure && kind == imp.Words:
		return knownBits{^(^a.zeros >> count), a.ones >> count}
	case sure:
		return knownBits{a.zeros >> count, a.ones >> count}
	}
	return knownBits{}
}

func (l bitsLattice) reduce(a knownBits, r Interval) (knownBits, Interval) {
	if r.within(allWords) && a.known() != 0 {
		if lo, _ := r.lo.word(); lo < a.ones {
			r.lo = unsigned(a.ones)
		}
		if hi, _ := r.hi.word(); hi > ^a.zeros {
			r.hi = unsigned(^a.zeros)
		}
	}
	a = l.meet(a, bitsOf(r))
	if a.zeros&a.ones != 0 {
		return a, nothing
	}
	return a, r
}

// bitsOf returns the leading bits that the ends of an interval share.
func bitsOf(r Interval) knownBits {
	if r.within(allWords) || r.lo.big == nil && r.hi.big == nil || r.single() {
		lo, hi := r.lo.low(), r.hi.low()
		return exactBits(lo).only(^lowMask(bits.Len64(lo ^ hi)))
	}
	return knownBits{}
}

// describe writes the bits that the interval does not imply: …?00 for a multiple of four.
func (bitsLattice) describe(a knownBits, r Interval) string {
	news := a.known() &^ bitsOf(r).known()
	if news == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString("…")
	for bit := min(bits.Len64(news), 63); bit >= 0; bit-- {
		text.WriteByte("?01"[a.zeros>>bit&1+2*(a.ones>>bit&1)])
	}
	return text.String()
}

func (bitsLattice) facts(a knownBits, yield func(function string, value *big.Int)) {
	if a.zeros != 0 {
		yield("known-zeros", new(big.Int).SetUint64(a.zeros))
	}
	if a.ones != 0 {
		yield("known-ones", new(big.Int).SetUint64(a.ones))
	}
}
