package knownbits

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// draw returns a word, often at an edge, and something true of it.
func draw(r *rand.Rand) (uint64, Bits) {
	word := func() uint64 {
		return [...]uint64{r.Uint64(), r.Uint64() >> r.UintN(64), r.Uint64N(70), ^r.Uint64N(4), 1 << r.UintN(64),
			LowMask(r.IntN(65)), r.Uint64() << r.UintN(64)}[r.IntN(7)]
	}
	w := word()
	return w, Exact(w).Only([...]uint64{word(), ^word(), ^uint64(0)}[r.IntN(3)])
}

func TestOperatorsAllowEveryResult(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for op := range imp.NumOps {
		for range 5000 {
			x, a := draw(r)
			y, b := draw(r)
			result := imp.Words.Apply(op, new(big.Int).SetUint64(x), new(big.Int).SetUint64(y)).Uint64()
			if known := Operator(imp.Words, op, a, b); !known.Allows(result) {
				t.Fatalf("%#x %v %#x is %#x, but from %#x and %#x it is known as %#x", x, op, y, result, a, b, known)
			}
		}
	}
}

func TestCallsAllowEveryResult(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, name := range ev6.Names() {
		op, _ := ev6.Lookup(name)
		for range 2000 {
			words, args := make([]uint64, op.Arity), make([]Bits, op.Arity)
			for i := range words {
				words[i], args[i] = draw(r)
			}
			if known := Call(name, args); !known.Allows(op.Apply(words...)) {
				t.Fatalf("%s%#x is %#x, but from %#x it is known as %#x", name, words, op.Apply(words...), args, known)
			}
		}
	}
}

func TestSomeThingsAreKnown(t *testing.T) {
	for name, c := range map[string]struct{ got, want Bits }{
		"a flag or 1":      {Operator(imp.Words, imp.Or, UpTo(1), Exact(1)), Exact(1)},
		"a sum of bytes":   {Operator(imp.Words, imp.Add, UpTo(255), UpTo(255)), UpTo(511)},
		"a natural's sign": {Call("sra", []Bits{UpTo(1 << 40), Exact(63)}), Exact(0)},
		"any byte":         {Call("extbl", []Bits{{}, {}}), UpTo(255)},
	} {
		if c.got != c.want {
			t.Errorf("%s is known as %#x, want %#x", name, c.got, c.want)
		}
	}
}
