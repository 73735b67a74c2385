// The functions on numbers that axioms use in their conditions and right sides.

package denali

import (
	"math/big"
	"math/bits"

	"candler/engine/internal/core/primitive"
	"candler/engine/internal/denali/ev6"
)

// A numeric is a partial function on numbers, or if isTest is set, a condition.
type numeric struct {
	name   string
	arity  int
	isTest bool
	apply  func(args []*big.Int) (*big.Int, bool)
}

func primitives(options Options) (overloads []primitive.Overload) {
	for _, n := range numerics(options) {
		overloads = append(overloads, primitive.Integer(n.name, n.arity, n.isTest, n.apply))
	}
	return overloads
}

func numerics(options Options) (all []numeric) {
	partial := func(name string, arity int, f func(a, b, c uint64) (uint64, bool)) {
		all = append(all, numeric{name, arity, false, func(args []*big.Int) (*big.Int, bool) {
			var words [3]uint64
			for i, arg := range args {
				words[i] = word(arg)
			}
			result, ok := f(words[0], words[1], words[2])
			return bigWord(result), ok
		}})
	}
	unary := func(name string, f func(a uint64) uint64) {
		partial(name, 1, func(a, _, _ uint64) (uint64, bool) { return f(a), true })
	}
	binary := func(name string, f func(a, b uint64) (uint64, bool)) {
		partial(name, 2, func(a, b, _ uint64) (uint64, bool) { return f(a, b) })
	}
	test := func(name string, arity int, holds func(a, b uint64) bool) {
		partial(name, arity, func(a, b, _ uint64) (uint64, bool) { return 0, holds(a, b) })
		all[len(all)-1].isTest = true
	}
	for _, name := range ev6.Names() {
		op, _ := ev6.Lookup(name)
		partial(name, op.Arity, func(a, b, c uint64) (uint64, bool) { return op.Eval(a, b, c), true })
	}
	unary("~", func(a uint64) uint64 { return ^a })
	unary("up-to", upTo)
	unary("whole-bytes", wholeBytes)
	test("subset", 2, func(a, b uint64) bool { return a&^b == 0 })
	test("narrow", 1, func(a, _ uint64) bool { return uint64(int32(a)) == a })
	test("cheaper", 2, func(a, b uint64) bool {
		// Older axioms count on no more than a literal or one instruction being called cheaper.
		return buildSteps(a) < buildSteps(b) && (buildSteps(a) <= 1 || !options.Plain)
	})
	test("wide", 1, func(a, _ uint64) bool { return uint64(int32(a)) != a })

	plans := planner{}
	binary("addend", func(c, k uint64) (uint64, bool) { return plans.part(c, k, false) })
	binary("minuend", func(c, k uint64) (uint64, bool) { return plans.part(c, k, true) })
	partial("inverse", 1, func(c, _, _ uint64) (uint64, bool) { return inverse(c), c%2 == 1 })
	binary("reciprocal-shift", reciprocalShift)
	all = append(all, numeric{"reciprocal", 3, false, func(args []*big.Int) (*big.Int, bool) {
		return reciprocal(word(args[0]), word(args[1]), int64(word(args[2])))
	}})

	binary("shuffle-mask", func(p, mask uint64) (uint64, bool) {
		return (patternOf(p) & shuffle(mask)).digits(), mask == wholeBytes(mask)
	})
	binary("shuffle-left", func(p, n uint64) (uint64, bool) { return (patternOf(p) << n).digits(), n%8 == 0 && n < 64 })
	binary("shuffle-right", func(p, n uint64) (uint64, bool) {
		return (patternOf(p) >> n).digits(), n%8 == 0 && n < 64
	})
	binary("shuffle-compose", func(p, q uint64) (uint64, bool) {
		return shuffle(patternOf(q).apply(uint64(patternOf(p)))).digits(), true
	})
	binary("shuffle-merge", func(p, q uint64) (uint64, bool) {
		a, b := patternOf(p), patternOf(q)
		return (a | b).digits(), (a^b)&shuffle(a.filled()&b.filled()) == 0
	})
	unary("shuffle-filled", func(p uint64) uint64 { return patternOf(p).filled() })
	unary("shuffle-alongside", func(p uint64) uint64 { return patternOf(p).alongside().digits() })
	unary("shuffle-distances", func(p uint64) (count uint64) {
		for rest := patternOf(p); rest != 0; rest -= rest.alongside() {
			count++
		}
		return count
	})
	return append(all, numeric{"shuffle-distance", 1, false, func(args []*big.Int) (*big.Int, bool) {
		p := patternOf(word(args[0]))
		return big.NewInt(8 * int64(p.distance(bits.TrailingZeros64(uint64(p))/8))), p != 0
	}})
}

// buildSteps is 0 for a literal, 1 for what one lda or ldah builds, 2 for one more of those or a
// shift, and otherwise 3.
func buildSteps(c uint64) int {
	inOne := func(c uint64) bool { return uint64(int16(c)) == c || uint64(int32(c))&^0xffff == c }
	switch {
	case c < 256:
		return 0
	case inOne(c):
		return 1
	case uint64(int32(c)) == c, inOne(uint64(int64(c) >> bits.TrailingZeros64(c))),
		inOne(c << bits.LeadingZeros64(c)), inOne(^(^c << bits.LeadingZeros64(c))):
		return 2
	}
	return 3
}

// upTo sets every bit below the highest that is set.
func upTo(a uint64) uint64 { return 1<<bits.Len64(a) - 1 }

// wholeBytes fills each byte that is not zero.
func wholeBytes(a uint64) (filled uint64) {
	for mask := uint64(0xff); mask != 0; mask <<= 8 {
		if a&mask != 0 {
			filled |= mask
		}
	}
	return filled
}

// inverse gives 1 when it is multiplied by an odd c. Each of Newton's steps doubles the low bits that are right.
func inverse(c uint64) uint64 {
	x := c
	for right := 3; right < 64; right *= 2 {
		x *= 2 - c*x
	}
	return x
}

// reciprocalShift is the least shift for which c has a reciprocal, unless c is a power of two or has its top bit set.
func reciprocalShift(c, width uint64) (uint64, bool) {
	for shift := range int64(bits.Len64(c) + 1) {
		if _, ok := reciprocal(c, width, shift); ok && bits.OnesCount64(c) > 1 && int64(c) > 0 {
			return uint64(shift), true
		}
	}
	return 0, false
}

// reciprocal is m = ⌈2^(64+shift) / c⌉. It reports whether ⌊a·m / 2^(64+shift)⌋ = ⌊a / c⌋
// for every a of width bits, which holds if the error of a·m stays below 1/c.
func reciprocal(c, width uint64, shift int64) (*big.Int, bool) {
	if c == 0 || width > 64 || shift > 64 || 64+shift < int64(width) {
		return nil, false
	}
	power := new(big.Int).Lsh(big.NewInt(1), uint(64+shift))
	m := new(big.Int).Add(power, bigWord(c-1))
	m.Quo(m, bigWord(c))
	excess := new(big.Int).Mul(m, bigWord(c))
	excess.Sub(excess, power)
	return m, excess.Lsh(excess, uint(width)).Cmp(power) <= 0
}

// A shuffle is a Shuffle's pattern with a byte for each digit.
type shuffle uint64

func patternOf(digits uint64) (s shuffle) {
	for at := 0; at < 64; at, digits = at+8, digits/10 {
		s |= shuffle(digits%10%9) << at
	}
	return s
}

func (s shuffle) digits() (digits uint64) {
	for i := 7; i >= 0; i-- {
		digits = 10*digits + uint64(s.source(i))
	}
	return digits
}

// source is the digit for byte i of the result.
func (s shuffle) source(i int) int { return int(s >> (8 * i) & 0xff) }

// distance is the number of bytes by which byte i of the result has moved up.
func (s shuffle) distance(i int) int { return i + 1 - s.source(i) }

func (s shuffle) filled() uint64 { return wholeBytes(uint64(s)) }

func (s shuffle) apply(w uint64) (result uint64) {
	for i := range 8 {
		if from := s.source(i); from > 0 {
			result |= w >> (8 * (from - 1)) & 0xff << (8 * i)
		}
	}
	return result
}

// alongside keeps the bytes that move as far as the lowest one does.
func (s shuffle) alongside() (kept shuffle) {
	lowest := bits.TrailingZeros64(uint64(s)) / 8
	for i := lowest; i < 8; i++ {
		if s.distance(i) == s.distance(lowest) {
			kept |= s & (0xff << (8 * i))
		}
	}
	return kept
}
