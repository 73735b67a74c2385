package denali

// What the axioms lean on. Package audit proves the axioms themselves.

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/theory/knownbits"
)

// A trial draws words that are near the edges, or near those that it has drawn.
type trial struct {
	*rand.Rand
	drawn []uint64
	pool  []uint64
}

func (t *trial) word() (w uint64) {
	earlier := t.Uint64()
	if len(t.drawn) > 0 {
		earlier = t.drawn[t.IntN(len(t.drawn))]
	}
	switch t.IntN(20) {
	case 0, 1:
		w = t.Uint64N(2)
	case 2:
		w = t.Uint64N(9)
	case 3:
		w = 8 * t.Uint64N(9)
	case 4:
		w = t.Uint64N(70)
	case 5:
		w = 1 << t.UintN(64)
	case 6:
		w = allBits >> t.UintN(64)
	case 7:
		w = ev6.ByteMask(t.Uint64())
	case 8:
		w = t.Uint64() & ev6.ByteMask(t.Uint64())
	case 9, 10:
		w = t.Uint64() >> t.UintN(64)
	case 11:
		w = t.Uint64N(256) * 0x0101010101010101
	case 12:
		w = uint64(int16(t.Uint32())) << (16 * t.UintN(4))
	case 13:
		w = t.pool[t.IntN(len(t.pool))] &^ (t.Uint64N(256) * t.Uint64N(2))
	case 14:
		w = earlier
	case 15:
		w = earlier + t.Uint64N(3) - 1
	case 16:
		w = earlier << t.UintN(9)
	default:
		w = t.Uint64()
	}
	if t.IntN(7) == 0 {
		w = ^w
	}
	t.drawn = append(t.drawn, w)
	return w
}

func (t *trial) pattern() uint64 {
	var s shuffle
	for range 1 + t.IntN(1+t.IntN(8)) {
		at := 8 * t.IntN(8)
		s = s&^(0xff<<at) | shuffle(1+t.IntN(8))<<at
	}
	return s.digits()
}

func TestKnownBitsCoverEveryResult(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(3, 4)), pool: []uint64{0xff}}
	for op, arity := range map[string]int{"Select": 3, "bytes": 1, "Shuffle": 2, "~": 1, "-": 2} {
		for range 3000 {
			var words []uint64
			var known []knownbits.Bits
			for i := range arity {
				w, sure := r.word(), r.word()
				if op == "Shuffle" && i == 1 {
					w, sure = r.pattern(), allBits
				}
				words = append(words, w)
				known = append(known, knownbits.Exact(w).Only(sure))
			}
			if value, _ := evaluate(op, words); !transfer(op, known).Allows(value) {
				t.Fatalf("%s%#x is %#x, but from %#x it is known as %#x", op, words, value, known, transfer(op, known))
			}
			r.drawn = nil
		}
	}
}

func TestReciprocalsAreExactAtTheEdges(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(5, 6)), pool: []uint64{7}}
	for range 5000 {
		c := r.word()
		width := 1 + r.Uint64N(64)
		shift := r.Int64N(128) - 63
		if m, ok := reciprocal(c, width, shift); ok {
			most := allBits >> (64 - width)
			for _, a := range []uint64{most, most - most%c, (most - most%c - 1) & most} { // where the error is greatest
				if product := new(big.Int).Mul(m, bigWord(a)); product.Rsh(product, uint(64+shift)).Uint64() != a/c {
					t.Fatalf("%d / %d by %v >> %d", a, c, m, 64+shift)
				}
			}
		}
	}
}
