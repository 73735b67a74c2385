package click

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/theory"
)

func build(t testing.TB, file *imp.File, peepholes bool) (*ssa.Func, *theory.Theory) {
	t.Helper()
	th, err := theory.For(file, file.Funcs[0].Kind)
	if err != nil {
		t.Fatal(err)
	}
	return ssa.Build(file, file.Funcs[0], th, ssa.Options{Peepholes: peepholes}), th
}

func final(t testing.TB, method Method, f *ssa.Func, th *theory.Theory) Facts {
	t.Helper()
	stages, err := method(context.Background(), f, th, false)
	if err != nil {
		t.Fatal(err)
	}
	return stages[len(stages)-1].Facts
}

// simple is chapter 3: an equation for each value, each edge and each pair of
// values, swept from the optimistic end until nothing changes.
type simple struct {
	*ssa.Func
	theory   *theory.Theory
	defined  []bool
	constant []*big.Int
	live     []bool
	edges    [][2]bool
	apart    [][]bool
}

func solveSimply(f *ssa.Func, th *theory.Theory) *simple {
	n := len(f.Values)
	s := &simple{f, th, make([]bool, n), make([]*big.Int, n), make([]bool, len(f.Blocks)), make([][2]bool, len(f.Blocks)), nil}
	for range n {
		s.apart = append(s.apart, make([]bool, n))
	}
	s.live[0] = true
	for changed := true; changed; {
		changed = false
		for b := range ssa.BlockID(len(f.Blocks)) {
			for i, e := range f.Blocks[b].Preds {
				guard, when := f.Guard(b, i)
				if !s.edges[b][i] && s.live[e.From] && (guard == none || s.defined[guard] && (s.constant[guard] == nil || (s.constant[guard].Sign() != 0) == when)) {
					s.live[b], s.edges[b][i], changed = true, true, true
				}
			}
			for x := range valueID(n) {
				changed = f.Values[x].Block == b && s.retype(x) || changed
			}
		}
		for x := range valueID(n) {
			for y := range x {
				if !s.apart[x][y] && !s.congruent(x, y) {
					s.apart[x][y], s.apart[y][x], changed = true, true, true
				}
			}
		}
	}
	return s
}

func (s *simple) inputs(x valueID) (inputs []valueID) {
	for i, arg := range s.Values[x].Args {
		if s.Values[x].Kind != ssa.Phi || s.edges[s.Values[x].Block][i] {
			inputs = append(inputs, arg)
		}
	}
	return inputs
}

func equal(a, b *big.Int) bool { return a != nil && b != nil && a.Cmp(b) == 0 }

func (s *simple) retype(x valueID) bool {
	v := &s.Values[x]
	inputs := s.inputs(x)
	if !s.live[v.Block] || !v.HasResult() || s.defined[x] && s.constant[x] == nil {
		return false
	}
	var args []*big.Int
	for _, input := range inputs {
		args = append(args, s.constant[input])
	}
	now := v.Const
	if v.Kind == ssa.Phi && equal(args[0], args[len(args)-1]) {
		now = args[0]
	} else if v.Kind == ssa.Arith || v.Kind == ssa.Pure {
		now = approximate(s.theory, v, args, len(args) == 2 && !s.apart[inputs[0]][inputs[1]])
	}
	if s.defined[x] && equal(now, s.constant[x]) {
		return false
	}
	s.constant[x] = now
	if s.defined[x] {
		s.constant[x] = nil
	}
	s.defined[x] = true
	return true
}

// repeats is "x is an identity on something congruent to y".
func (s *simple) repeats(x, y valueID) bool {
	v := &s.Values[x]
	in := s.inputs(x)
	if v.Kind == ssa.Phi {
		return !s.apart[in[0]][in[len(in)-1]] && !s.apart[in[0]][y]
	}
	return v.Kind == ssa.Arith && len(in) == 2 && (neutral(s.theory, v, 0, s.constant[in[0]]) && !s.apart[in[1]][y] ||
		neutral(s.theory, v, 1, s.constant[in[1]]) && !s.apart[in[0]][y])
}

func (s *simple) congruent(x, y valueID) bool {
	if !s.defined[x] || !s.defined[y] || equal(s.constant[x], s.constant[y]) || s.repeats(x, y) || s.repeats(y, x) {
		return true
	}
	v, w := &s.Values[x], &s.Values[y]
	alike := func(a, b []valueID) bool {
		return slices.EqualFunc(a, b, func(a, b valueID) bool { return !s.apart[a][b] })
	}
	switch {
	case v.Kind != w.Kind:
		return false
	case v.Kind == ssa.Phi:
		return v.Block == w.Block && alike(s.inputs(x), s.inputs(y))
	}
	return (v.Kind == ssa.Arith || v.Kind == ssa.Pure) && v.Operator() == w.Operator() &&
		(alike(v.Args, w.Args) || v.Kind == ssa.Arith && v.Op.Commutes() && alike(v.Args, []valueID{w.Args[1], w.Args[0]}))
}

func shapeOf(seed uint64, statements int) imp.Shape {
	return imp.Shape{Kind: imp.Kind(seed % 2), Statements: statements, Effects: seed%3 == 0}
}

func TestChapter4FindsWhatChapter3Does(t *testing.T) {
	for seed := range uint64(600) {
		file := imp.Generate(seed, shapeOf(seed, 25))
		f, th := build(t, file, seed%5 == 0)
		got := final(t, Combined, f, th)
		want := solveSimply(f, th)
		if !slices.Equal(got.Edges, want.edges) {
			t.Fatalf("seed %d: the live edges differ\n%s", seed, file)
		}
		for x := range f.Values {
			if (got.Number[x] != none) != want.defined[x] || fmt.Sprint(got.Constant[x]) != fmt.Sprint(want.constant[x]) {
				t.Fatalf("seed %d: value %d is %v, want %v\n%s", seed, x, got.Constant[x], want.constant[x], file)
			}
			for y := range x {
				if want.defined[x] && want.defined[y] && (got.Number[x] == got.Number[y]) == want.apart[x][y] {
					t.Fatalf("seed %d: values %d and %d: apart should be %v\n%s", seed, x, y, want.apart[x][y], file)
				}
			}
		}
	}
}

func TestCombinedFindsAllThatSeparatePassesDo(t *testing.T) {
	better := 0
	for seed := range uint64(200) {
		f, th := build(t, imp.Generate(seed, shapeOf(seed, 25)), false)
		combined, separate := final(t, Combined, f, th), final(t, Separate, f, th)
		for x, number := range combined.Number {
			if number == none {
				continue
			}
			if c := separate.Constant[x]; c != nil && !equal(c, combined.Constant[x]) {
				t.Fatalf("seed %d: only the separate passes find that value %d is %v", seed, x, c)
			}
			if other := combined.Number[separate.Number[x]]; other != none && other != number {
				t.Fatalf("seed %d: only the separate passes number value %d", seed, x)
			}
			if separate.Constant[x] == nil && combined.Constant[x] != nil {
				better++
			}
		}
	}
	if better == 0 {
		t.Error("combining never found more")
	}
}

// BenchmarkGrowth solves generated programs of one size and of ten and a hundred times that.
func BenchmarkGrowth(b *testing.B) {
	for _, size := range []int{200, 2000, 20000} {
		var funcs []*ssa.Func
		var th *theory.Theory
		values := 0
		for seed := range uint64(5) {
			var f *ssa.Func
			f, th = build(b, imp.Generate(seed, imp.Shape{Statements: size}), false)
			funcs = append(funcs, f)
			values = values + len(f.Values)
		}
		b.Run(fmt.Sprint("statements=", size), func(b *testing.B) {
			work := 0
			for b.Loop() {
				work = 0
				for _, f := range funcs {
					s := newSolver(f, th)
					if _, err := s.solve(b.Context()); err != nil {
						b.Fatal(err)
					}
					work += s.work
				}
			}
			b.ReportMetric(float64(values/len(funcs)), "values")
			b.ReportMetric(float64(work)/float64(values), "steps/value")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*values), "ns/value")
		})
	}
}
