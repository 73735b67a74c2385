package analysis

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"candler/engine/internal/lang/imp"
)

func number(random *rand.Rand, kind imp.Kind) *big.Int {
	n := big.NewInt(random.Int64N(19) - 9)
	switch random.IntN(6) {
	case 0:
		n.Lsh(n, random.UintN(70))
	case 1:
		n.Add(n, new(big.Int).Lsh(big.NewInt(random.Int64N(3)-1), 62+random.UintN(4)))
	case 2:
		n.SetInt64(random.Int64N(600) - 300)
	}
	return kind.Fit(n)
}

// element returns a few numbers, and an element that stands for them.
func element(random *rand.Rand, s *store) ([]*big.Int, ref) {
	var members []*big.Int
	v := bottom
	for range 1 + random.IntN(3) {
		n := number(random, s.kind)
		larger := s.join(v, s.ofInterval(Exactly(n)))
		if v != bottom && random.IntN(3) == 0 {
			larger = s.widen(v, larger, random.IntN(6), random.IntN(2) == 0)
		}
		members, v = append(members, n), larger
	}
	return members, s.reduced(v)
}

func TestTransferFunctionsCoverConcreteResults(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, kind := range []imp.Kind{imp.Integers, imp.Words} {
		for range 6000 {
			s := newStore(kind)
			xs, a := element(random, s)
			ys, b := element(random, s)
			for op := range imp.NumOps {
				if op.Arity() == 1 {
					ys, b = xs, a
				}
				got := Value{s, s.apply(op, a, b)}
				for _, x := range xs {
					for _, y := range ys {
						want := kind.Apply(op, x, y)
						if !got.Allows(want) || len(xs)+len(ys) == 2 && got.Constant() == nil {
							t.Fatalf("%s: %v %s %v is %v, but %v %s %v is %v", kind, Value{s, a}, op, Value{s, b}, got, x, op, y, want)
						}
					}
				}
			}
			if both := s.meet(a, s.reduced(s.join(b, s.ofInterval(Exactly(xs[0]))))); !(Value{s, both}).Allows(xs[0]) {
				t.Fatalf("%s: a meet lost %v", kind, xs[0])
			}
		}
	}
}

func TestLatticesSharpenEachOther(t *testing.T) {
	s := newStore(imp.Integers)
	of := func(n int64) ref { return s.ofInterval(point(small(n))) }
	quadruple := s.apply(imp.Mul, top, of(4))
	for want, v := range map[string]ref{
		"(-∞, ∞) …?00": quadruple,
		"[0, 0]":       s.apply(imp.And, quadruple, of(3)),
		"[1, 1]":       s.apply(imp.Ne, quadruple, of(6)),
		"[0, 12] …?00": s.apply(imp.And, quadruple, of(15)),
		"[-6, 6]":      s.apply(imp.Rem, top, of(7)),
	} {
		if got := (Value{s, v}).String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestEnormousNumbersBecomeUnbounded(t *testing.T) {
	s := newStore(imp.Integers)
	v := s.ofInterval(point(small(-3)))
	for range 40 {
		v = s.apply(imp.Mul, v, v)
	}
	if lo, hi := s.ranges[v].Bounds(); lo.Sign() <= 0 || hi != nil {
		t.Errorf("got %v", s.ranges[v])
	}
}
