package equiv

// Trying an answer on concrete inputs, before anyone is told it.

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"

	"candler/engine/internal/lang/imp"
)

// A Runnable is a function, and the program whose functions it calls.
type Runnable struct {
	File *imp.File
	Func *imp.Func
}

// Try runs two functions on some inputs, most with memory that holds something. It returns an input
// on which the first ends well and the second fails or does something else, or nil, and how
// often they agreed. If the second fails, the witness has no Second.
func Try(ctx context.Context, first, second Runnable) (w *Witness, agreed int, err error) {
	const (
		mostInputs = 24
		effort     = 60_000
	)
	s := NewSearch(first.File, first.Func, second.Func)
	spent := 0
	for i := 0; i < mostInputs && spent < effort; i++ {
		s.tried = 3 * i // so that the few inputs range as widely as a search's many
		in := imp.Input{Args: s.arguments(), Reads: s.values(s.reads), Fuel: fuel}
		if i%4 > 0 {
			in.Memory = filled(s.random, first.Func.Kind)
		}
		want, err := first.File.Run(ctx, first.Func.Name, in)
		if err != nil || want.Broken != nil {
			spent += fuel
			continue
		}
		spent += want.Work
		in.Fuel *= 10
		got, err := second.File.Run(ctx, second.Func.Name, in)
		switch {
		case errors.Is(err, imp.ErrFault):
			return &Witness{in, want, nil}, agreed, nil
		case err != nil || got.Broken != nil:
		case want.Same(got):
			agreed++
		default:
			return &Witness{in, want, got}, agreed, nil
		}
	}
	return nil, agreed, ctx.Err()
}

// arguments keeps each within its parameter's type, and aligns a pointer.
func (s *Search) arguments() []*big.Int {
	args := s.values(len(s.first.Params))
	for i, name := range s.first.Params {
		t, typed := s.first.Types[name]
		if !typed {
			continue
		}
		word := t.Wrap(args[i].Uint64())
		if t.Pointers > 0 {
			word = word % 16 * 8
		}
		args[i] = new(big.Int).SetUint64(word)
	}
	return args
}

// filled returns memory whose first cells hold small numbers, in order half of the time.
func filled(random *rand.Rand, kind imp.Kind) imp.Memory {
	const cells = 48
	stride := int64(1)
	if kind == imp.Words {
		stride = 8
	}
	sorted := random.IntN(2) == 0
	memory := imp.Memory{}
	for i := range int64(cells) {
		value := 1 + random.Int64N(12)
		if sorted {
			value = 1 + i/2
		}
		memory.Store(big.NewInt(i*stride), big.NewInt(value))
	}
	return memory
}
