package analysis

// Integers with two infinities. Most fit in a machine word, and then nothing is allocated.

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"candler/engine/internal/theory"
)

type bound struct {
	small int64
	big   *big.Int // nil if the value fits in small
}

// The infinities are numbers just past theory.MaxBits, so that comparing needs no special case.
var (
	plusInf  = bound{big: new(big.Int).Lsh(big.NewInt(1), theory.MaxBits)}
	minusInf = bound{big: new(big.Int).Neg(plusInf.big)}
	maxWord  = unsigned(math.MaxUint64)
)

func small(n int64) bound { return bound{small: n} }

func unsigned(n uint64) bound {
	if n <= math.MaxInt64 {
		return small(int64(n))
	}
	return bound{big: new(big.Int).SetUint64(n)}
}

// exact turns a number that is too large into an infinity.
func exact(n *big.Int) bound {
	switch {
	case n.IsInt64():
		return small(n.Int64())
	case n.BitLen() > theory.MaxBits:
		return infinity(n.Sign())
	}
	return bound{big: n}
}

func infinity(sign int) bound {
	if sign < 0 {
		return minusInf
	}
	return plusInf
}

func powerOfTwo(k int) bound {
	if k < 63 {
		return small(1 << k)
	}
	return exact(new(big.Int).Lsh(big.NewInt(1), uint(k)))
}

func (a bound) infinite() bool { return a.big == plusInf.big || a.big == minusInf.big }

func (a bound) value() *big.Int {
	if a.big != nil {
		return a.big
	}
	return big.NewInt(a.small)
}

func (a bound) sign() int {
	if a.big != nil {
		return a.big.Sign()
	}
	return cmp.Compare(a.small, 0)
}

func (a bound) compare(b bound) int {
	switch {
	case a.big == b.big:
		return cmp.Compare(a.small, b.small)
	case a.big == nil:
		return -b.big.Sign()
	case b.big == nil:
		return a.big.Sign()
	}
	return a.big.Cmp(b.big)
}

func (a bound) less(b bound) bool { return a.compare(b) < 0 }

func least(a, b bound) bound {
	if b.less(a) {
		return b
	}
	return a
}

func greatest(a, b bound) bound {
	if a.less(b) {
		return b
	}
	return a
}

// word returns a if it lies in [0, 2^64).
func (a bound) word() (uint64, bool) {
	if a.big == nil {
		return uint64(a.small), a.small >= 0
	}
	return a.big.Uint64(), a.big.IsUint64()
}

// low returns the low 64 bits of a finite a, in two's complement.
func (a bound) low() uint64 {
	if word, ok := a.word(); ok || a.big == nil {
		return word
	}
	return new(big.Int).And(a.big, maxWord.big).Uint64()
}

// width is the least k for which a finite a lies in [-2^k, 2^k).
func (a bound) width() int {
	if a.big == nil {
		return bits.Len64(uint64(a.small ^ a.small>>63))
	}
	return a.big.BitLen()
}

func (a bound) neg() bound {
	switch {
	case a.infinite():
		return infinity(-a.sign())
	case a.big == nil && a.small != math.MinInt64:
		return small(-a.small)
	}
	return exact(new(big.Int).Neg(a.value()))
}

// add must not be given opposite infinities.
func (a bound) add(b bound) bound {
	switch sum := a.small + b.small; {
	case a.big == nil && b.big == nil && (sum > a.small) == (b.small > 0):
		return small(sum)
	case a.infinite() || b == small(0):
		return a
	case b.infinite() || a == small(0):
		return b
	}
	return exact(new(big.Int).Add(a.value(), b.value()))
}

func (a bound) mul(b bound) bound {
	switch {
	case a.sign() == 0 || b.sign() == 0:
		return small(0)
	case a.infinite() || b.infinite():
		return infinity(a.sign() * b.sign())
	case a.width()+b.width() < 63:
		return small(a.small * b.small)
	}
	return exact(new(big.Int).Mul(a.value(), b.value()))
}

// quo truncates. b is not zero, and anything over an infinity is zero.
func (a bound) quo(b bound) bound {
	switch {
	case b.infinite():
		return small(0)
	case a.infinite():
		return infinity(a.sign() * b.sign())
	case a.big == nil && b.big == nil && a.small != math.MinInt64:
		return small(a.small / b.small)
	}
	return exact(new(big.Int).Quo(a.value(), b.value()))
}

// shiftRight rounds down. The count lies in [0, 63].
func (a bound) shiftRight(count bound) bound {
	switch {
	case a.big == nil:
		return small(a.small >> count.small)
	case a.infinite():
		return a
	}
	return exact(new(big.Int).Rsh(a.big, uint(count.small)))
}
