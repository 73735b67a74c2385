package analysis

// The lattice of known bits, over the low 64 bits of a value in two's
// complement. It is also the pattern for another lattice: one file that
// implements lattice and registers itself.

import (
	"math/big"
	"math/bits"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/knownbits"
)

func init() { register[knownBits](bitsLattice{}) }

type knownBits = knownbits.Bits

type bitsLattice struct{}

func (bitsLattice) top() knownBits { return knownBits{} }

func (bitsLattice) join(a, b knownBits) knownBits { return a.Join(b) }

func (bitsLattice) meet(a, b knownBits) knownBits { return a.Meet(b) }

// widen expects a carry to spread upward from the lowest unknown bit.
func (bitsLattice) widen(_, larger knownBits) knownBits { return larger.Suffix() }

func (bitsLattice) allows(a knownBits, n bound) bool { return a.Allows(n.low()) }

func (bitsLattice) transfer(kind imp.Kind, op imp.Op, a, b knownBits) knownBits {
	return knownbits.Operator(kind, op, a, b)
}

func (l bitsLattice) reduce(a knownBits, r Interval) (knownBits, Interval) {
	if r.within(allWords) && a.Known() != 0 {
		if lo, _ := r.lo.word(); lo < a.Ones {
			r.lo = unsigned(a.Ones)
		}
		if hi, _ := r.hi.word(); hi > ^a.Zeros {
			r.hi = unsigned(^a.Zeros)
		}
	}
	a = l.meet(a, bitsOf(r))
	if a.Zeros&a.Ones != 0 {
		return a, nothing
	}
	return a, r
}

// bitsOf returns the leading bits that the ends of an interval share.
func bitsOf(r Interval) knownBits {
	if r.within(allWords) || r.lo.big == nil && r.hi.big == nil || r.single() {
		lo, hi := r.lo.low(), r.hi.low()
		return knownbits.Exact(lo).Only(^knownbits.LowMask(bits.Len64(lo ^ hi)))
	}
	return knownBits{}
}

// describe writes the bits that the interval does not imply: …?00 for a multiple of four.
func (bitsLattice) describe(a knownBits, r Interval) string {
	news := a.Known() &^ bitsOf(r).Known()
	if news == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString("…")
	for bit := min(bits.Len64(news), 63); bit >= 0; bit-- {
		text.WriteByte("?01"[a.Zeros>>bit&1+2*(a.Ones>>bit&1)])
	}
	return text.String()
}

func (bitsLattice) facts(a knownBits, yield func(function string, value *big.Int)) {
	if a.Zeros != 0 {
		yield("known-zeros", new(big.Int).SetUint64(a.Zeros))
	}
	if a.Ones != 0 {
		yield("known-ones", new(big.Int).SetUint64(a.Ones))
	}
}
