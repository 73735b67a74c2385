package verify

// The values that a claim is tried on.

import (
	"math/big"
	"math/rand/v2"

	"candler/engine/internal/theory/formula"
	"candler/engine/internal/theory/meaning"
)

// A sampler draws the same values in every run.
type sampler struct {
	*rand.Rand
	claim  *meaning.Claim
	values []formula.Value // by input
	// extreme lets in the numbers at which machine arithmetic wraps.
	extreme bool
}

func newSampler(c *meaning.Claim) *sampler {
	return &sampler{Rand: rand.New(rand.NewPCG(1, 2)), claim: c, values: make([]formula.Value, len(c.Inputs))}
}

// draw gives every input a value. The result is valid until the next draw.
func (s *sampler) draw() []formula.Value {
	for i, in := range s.claim.Inputs {
		switch in.Kind {
		case formula.Int:
			s.values[i] = formula.IntOf(within(s.integer(i), in.Range))
		case formula.Real:
			s.values[i] = formula.RealOf(s.real(i))
		case formula.Bool:
			s.values[i] = formula.BoolOf(s.IntN(2) == 0)
		case formula.Text:
			choices := simplest(in)
			s.values[i] = choices[s.IntN(len(choices))]
		case formula.Memory:
			s.values[i] = formula.Value{Kind: formula.Memory, Int: big.NewInt(int64(i))}
		}
	}
	return s.values
}

// related picks a constant of the claim or an earlier input, since conditions compare with those.
func (s *sampler) related(input int) formula.Value {
	if constants := s.claim.Constants; len(constants) > 0 && (input == 0 || s.IntN(2) == 0) {
		return constants[s.IntN(len(constants))]
	} else if input > 0 {
		return s.values[s.IntN(input)]
	}
	return formula.Unknown
}

func (s *sampler) integer(input int) *big.Int {
	offset := big.NewInt(s.Int64N(3) - 1)
	if s.claim.Inputs[input].Range == formula.WordRange && s.IntN(2) == 0 {
		return new(big.Int).SetUint64(s.word())
	}
	if s.extreme && s.IntN(2) == 0 {
		edge := big.NewInt(1 - 2*s.Int64N(2))
		return offset.Add(offset, edge.Lsh(edge, []uint{31, 32, 62, 63, 63, 63, 64}[s.IntN(7)]))
	}
	switch s.IntN(10) {
	case 0, 1:
		return big.NewInt(s.Int64N(2))
	case 2, 3:
		if other := s.related(input); other.Kind == formula.Int {
			if s.IntN(4) == 0 {
				return offset.Mul(other.Int, big.NewInt(s.Int64N(6)-2))
			}
			return offset.Add(offset, other.Int)
		}
	case 4:
		return big.NewInt(s.Int64N(140) - 70)
	case 5:
		return offset.Add(offset, big.NewInt(1<<s.UintN(1+s.UintN(24))))
	}
	return big.NewInt(s.Int64N(14) - 5)
}

// word favours what the machine's rules look for: masks, whole bytes, short immediates and byte patterns.
func (s *sampler) word() (w uint64) {
	switch s.IntN(9) {
	case 0:
		w = 1 << s.UintN(64)
	case 1:
		w = ^uint64(0) >> s.UintN(64)
	case 2:
		for range s.IntN(8) {
			w |= 0xff << (8 * s.UintN(8))
		}
	case 3:
		w = 8 * s.Uint64N(9)
	case 4:
		w = uint64(int16(s.Uint32())) << (16 * s.UintN(4))
	case 5:
		w = s.Uint64N(256) * 0x0101010101010101
	case 6, 7:
		density := 1 + s.IntN(8)
		for range 8 {
			w *= 10
			if s.IntN(8) < density {
				w += 1 + s.Uint64N(8)
			}
		}
		return w
	default:
		w = s.Uint64() >> s.UintN(64)
	}
	if s.IntN(6) == 0 {
		return ^w
	}
	return w
}

// within brings a number into a range.
func within(n *big.Int, r formula.Range) *big.Int {
	switch {
	case r.Has(n):
		return n
	case r.Bounded():
		size := new(big.Int).Sub(r.Hi, r.Lo)
		size.Add(size, big.NewInt(1))
		offset := new(big.Int).Sub(n, r.Lo)
		return offset.Add(offset.Mod(offset, size), r.Lo)
	case r.Lo != nil:
		return new(big.Int).Add(r.Lo, new(big.Int).Abs(n))
	}
	return new(big.Int).Sub(r.Hi, new(big.Int).Abs(n))
}

func (s *sampler) real(input int) *big.Rat {
	switch s.IntN(10) {
	case 0:
		return big.NewRat(s.Int64N(2), 1)
	case 1:
		if other := s.related(input); other.Rat != nil {
			return new(big.Rat).Mul(other.Rat, big.NewRat([]int64{1, 1, -1, 2}[s.IntN(4)], 1))
		}
	case 2, 3:
		return big.NewRat(s.Int64N(19)-9, 10)
	case 4, 5:
		return big.NewRat(s.Int64N(40)-15, 4)
	case 6:
		return big.NewRat(s.Int64N(400)-200, 10)
	}
	return big.NewRat(s.Int64N(12)-4, 1)
}

// simplest lists the values that make a counterexample easiest to check, the simplest first.
func simplest(in *formula.Input) (values []formula.Value) {
	switch in.Kind {
	case formula.Bool:
		return []formula.Value{formula.BoolOf(false), formula.BoolOf(true)}
	case formula.Text:
		choices := in.Choices
		if choices == nil {
			choices = []string{"a", "b", "", "ab"}
		}
		for _, choice := range choices {
			values = append(values, formula.TextOf(choice))
		}
		return values
	}
	for _, n := range []int64{0, 1, 2, 3, 4, -1, -2} {
		if in.Kind == formula.Real {
			values = append(values, formula.RealOf(big.NewRat(n, 1)))
		} else if in.Kind == formula.Int && in.Range.Has(big.NewInt(n)) {
			values = append(values, formula.IntOf(big.NewInt(n)))
		}
	}
	return values
}
