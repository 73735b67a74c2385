// Package equiv holds what translation validation does besides proving: it looks for an input
// on which two functions differ, tries an answer on a few more, and finds where their graphs part.
package equiv

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	fuel  = 3000 // of one run
	reads = 8    // given to a program that reads
)

// Witness is an input on which two functions do different things.
type Witness struct {
	Input imp.Input
	// Second is nil if the second function did not finish, in far more turns than the first took.
	First, Second *imp.Outcome
}

// Search runs two functions side by side, on small inputs first.
type Search struct {
	file          *imp.File
	first, second *imp.Func
	special       []*big.Int // the program's literals and their neighbours, and the ends of a word
	reads         int
	random        *rand.Rand

	tried int
	// Agreed counts the inputs on which both finished and did the same.
	Agreed int
	// Slow is the first input on which only the first finished, or nil.
	Slow *Witness
}

// NewSearch prepares a search. It is the same for the same program.
func NewSearch(file *imp.File, first, second *imp.Func) *Search {
	s := &Search{file: file, first: first, second: second, random: rand.New(rand.NewPCG(1, 2)),
		special: imp.Ints(-1<<63, 1<<63-1, 1<<32, 64, 255)}
	for _, fn := range file.Funcs {
		imp.Walk(fn.Body, func(statement imp.Stmt) {
			for _, x := range imp.Exprs(statement) {
				imp.WalkExpr(x, func(x imp.Expr) {
					if call, ok := x.(*imp.Call); ok && call.Callee == imp.CallsRead {
						s.reads = reads
					} else if n, ok := x.(*imp.Num); ok {
						for _, step := range imp.Ints(-1, 0, 1) {
							s.special = append(s.special, new(big.Int).Add(n.Value, step))
						}
						s.special = append(s.special, new(big.Int).Neg(n.Value))
					}
				})
			}
		})
	}
	slices.SortFunc(s.special, (*big.Int).Cmp)
	s.special = slices.CompactFunc(s.special, func(a, b *big.Int) bool { return a.Cmp(b) == 0 })
	return s
}

// Continue tries inputs until one tells the functions apart, or about effort operations are spent.
func (s *Search) Continue(ctx context.Context, effort int) (*Witness, error) {
	for ; effort > 0 && ctx.Err() == nil; s.tried++ {
		in := imp.Input{Args: s.arguments(), Reads: s.values(s.reads), Fuel: fuel}
		if s.tried%64 == 63 {
			in.Fuel *= 50
		}
		w, spent := s.try(ctx, in)
		effort -= spent
		if w == nil {
			continue
		}
		// Reads that make no difference only confuse.
		for len(in.Reads) > 0 {
			in.Reads = in.Reads[:len(in.Reads)-1]
			shorter, _ := s.try(ctx, in)
			if shorter == nil {
				break
			}
			w = shorter
		}
		return w, nil
	}
	return nil, ctx.Err()
}

func (s *Search) values(n int) []*big.Int {
	values := make([]*big.Int, n)
	spread := int64(min(2+s.tried/4, 40))
	for i := range values {
		switch roll := s.random.IntN(8); {
		case s.tried > 20 && roll < 2:
			values[i] = s.special[s.random.IntN(len(s.special))]
		case s.tried > 20 && roll == 2 && i > 0:
			values[i] = values[s.random.IntN(i)]
		case s.tried > 10 && roll == 3:
			values[i] = big.NewInt(-1 - s.random.Int64N(spread))
		default:
			values[i] = big.NewInt(s.random.Int64N(spread))
		}
		values[i] = s.first.Kind.Fit(values[i])
	}
	return values
}

func (s *Search) try(ctx context.Context, in imp.Input) (w *Witness, spent int) {
	const overhead = 40
	first, err := s.file.Run(ctx, s.first.Name, in)
	if err != nil {
		return nil, 4 * in.Fuel
	}
	in.Fuel *= 10
	second, err := s.file.Run(ctx, s.second.Name, in)
	if errors.Is(err, imp.ErrTooLong) && s.Slow == nil {
		s.Slow = &Witness{in, first, nil}
	}
	switch {
	case err != nil:
		return nil, 4 * in.Fuel
	case first.Broken != nil || second.Broken != nil: // the author has promised that this input never comes
	case first.Same(second):
		s.Agreed++
	default:
		w = &Witness{in, first, second}
	}
	return w, overhead + first.Work + second.Work
}
