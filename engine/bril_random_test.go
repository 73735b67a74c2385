package engine

// Random Bril programs, whose jumps go anywhere, through the translation, the optimisers and validation.

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var (
	brilPrograms = flag.Int("bril-programs", 3, "random Bril programs to optimise and validate")
	brilSeed     = flag.Int("bril-seed", 0, "the first of them")
)

var brilArguments = [][]string{
	{"0", "0", "true"}, {"1", "2", "false"}, {"3", "1", "true"}, {"-2", "3", "false"}, {"2", "0", "false"},
	{"-9223372036854775808", "-1", "true"},
}

type brilGenerator struct {
	*rand.Rand
	lines []string
}

func (g *brilGenerator) pick(choices string) string {
	list := strings.Fields(choices)
	return list[g.IntN(len(list))]
}

func (g *brilGenerator) add(format string, args ...any) {
	g.lines = append(g.lines, fmt.Sprintf(format, args...))
}

// instruction may fail: it divides, indexes by any number, and reads `late`, which may have no value yet.
func (g *brilGenerator) instruction(calls bool) {
	number := func() string { return g.pick("a b x y a b x y one") }
	dest, truth := g.pick("a b x y"), g.pick("c d")
	switch g.IntN(16) {
	case 0:
		g.add("%s: int = const %s;", dest, g.pick("0 1 2 -1 8"))
	case 1:
		g.add("%s: int = id %s;", g.pick("x y late"), g.pick("a b x y a b late"))
	case 2:
		g.add("%s: int = div %s %s;", dest, number(), number())
	case 3, 4:
		g.add("%s: bool = %s %s %s;", truth, g.pick("eq lt le gt ge"), number(), number())
	case 5:
		g.add("%s: bool = %s %s;", truth, g.pick("not id"), g.pick("c d"))
	case 6:
		g.add("%s: bool = %s;", truth, [...]string{"and c d", "or c d", "const true", "const false"}[g.IntN(4)])
	case 7:
		g.add("print %s;", strings.ReplaceAll(g.pick("a x y c a,d"), ",", " "))
	case 8:
		g.add("q: ptr<int> = ptradd p %s;", g.pick("one one a"))
	case 9:
		g.add("%s: int = load %s;", dest, g.pick("p p q"))
	case 10:
		g.add("store %s %s;", g.pick("p q"), number())
	case 11:
		if calls {
			g.add("%s: int = call @helper %s %s %s p;", dest, number(), number(), truth)
		}
	default:
		g.add("%s: int = %s %s %s;", dest, g.pick("add add sub mul"), number(), number())
	}
}

// body ends, since each backward jump spends fuel.
func (g *brilGenerator) body(blocks int, calls bool) {
	g.add("one: int = const 1; fuel: int = const 6; x: int = id a; y: int = const 5; d: bool = lt a b;")
	g.add("store p b; q: ptr<int> = id p;")
	for b := range blocks {
		g.add(".b%d:", b)
		for range g.IntN(5) {
			g.instruction(calls)
		}
		later := func() int { return b + 1 + g.IntN(blocks-b) }
		switch g.IntN(6) {
		case 0:
			g.add("jmp .b%d;", later())
		case 1, 2:
			g.add("br %s .b%d .b%d;", g.pick("c d"), b+1, later())
		case 3, 4:
			g.add("fuel: int = sub fuel one; more: bool = lt one fuel; br more .b%d .b%d;", g.IntN(b+1), b+1)
		}
	}
	g.add(".b%d:", blocks)
	g.add("late: int = load p;")
}

func randomBril(seed int) (*brilGenerator, string) {
	g := &brilGenerator{Rand: rand.New(rand.NewPCG(uint64(seed), 17))}
	g.add("@helper(a: int, b: int, c: bool, p: ptr<int>): int {")
	g.body(1+g.IntN(3), false)
	g.add("ret x; }")
	g.add("@main(a: int, b: int, c: bool) { size: int = const 4; p: ptr<int> = alloc size;")
	g.body(2+g.IntN(7), true)
	g.add("print a b x y late c d; free p; }")
	return g, strings.Join(g.lines, "\n")
}

func brilInput(text string) Input { return Input{Name: "test.bril", Data: []byte(text)} }

// brilRuns has what main prints on each of brilArguments, or "fails".
func brilRuns(t *testing.T, text string) (printed []string) {
	for _, args := range brilArguments {
		out, err := Eval(t.Context(), brilInput(text), Call{Args: args, Fuel: 10_000})
		switch {
		case out == nil:
			t.Fatalf("%v\n%s", err, text)
		case err != nil:
			printed = append(printed, "fails")
		default:
			printed = append(printed, out.Printed)
		}
	}
	return printed
}

// refines allows the second to do anything where the first fails.
func refines(first, second []string) bool {
	return slices.EqualFunc(first, second, func(a, b string) bool { return a == "fails" || a == b })
}

func optimizeProgram(t *testing.T, in Input, form Form) *OptimizedProgram {
	t.Helper()
	in.Form, in.Peepholes = form, true
	var functions []*Optimized
	err := EachFunction(t.Context(), in, func(x *Explorer) error {
		if err := x.Finish(t.Context()); err != nil {
			return err
		}
		if form == FormSSA {
			optimized, err := x.View().Optimize(Steering{})
			functions = append(functions, optimized)
			return err
		}
		selection, err := x.View().OptimizePEG(t.Context(), Steering{}, 0)
		if err == nil {
			functions = append(functions, selection.Optimized)
		}
		return err
	})
	if err != nil {
		t.Fatalf("%s: %v\n%s", form, err, in.Data)
	}
	program, err := WriteOptimized(functions[0], functions[1:]...)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func eachRandomBril(t *testing.T, times int, test func(t *testing.T, g *brilGenerator, text string)) {
	for seed := *brilSeed; seed < *brilSeed+times**brilPrograms; seed++ {
		g, text := randomBril(seed)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, g, text) })
	}
}

func TestRandomBrilTranslates(t *testing.T) {
	eachRandomBril(t, 20, func(t *testing.T, _ *brilGenerator, text string) {
		translated, err := Convert(t.Context(), brilInput(text))
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		for i, printed := range brilRuns(t, text) {
			if printed == "fails" {
				continue
			}
			in := Input{Name: "test.imp", Data: []byte(translated)}
			out, err := Eval(t.Context(), in, Call{Args: brilArguments[i]})
			want := strings.Fields(strings.NewReplacer("true", "1", "false", "0").Replace(printed))
			if err != nil || !slices.Equal(out.Emitted, want) {
				t.Fatalf("on %v: %v, %v; want %v\n%s\n%s", brilArguments[i], out, err, want, text, translated)
			}
		}
	})
}

func TestRandomBrilOptimizes(t *testing.T) {
	eachRandomBril(t, 1, func(t *testing.T, _ *brilGenerator, text string) {
		want := brilRuns(t, text)
		for _, form := range []Form{FormSSA, FormPEG} {
			optimized := optimizeProgram(t, brilInput(text), form)
			if got := brilRuns(t, optimized.Text); !refines(want, got) {
				t.Fatalf("%s: %q, want %q\n%s\n%s", form, got, want, text, optimized.Text)
			}
			for _, note := range optimized.Notes {
				t.Log(form, note)
			}
		}
	})
}

// A mutant has one instruction dropped, added or moved. If it is seen to differ, it must not be proved.
func TestRandomBrilMutantsAreNotProved(t *testing.T) {
	eachRandomBril(t, 1, func(t *testing.T, g *brilGenerator, text string) {
		want := brilRuns(t, text)
		original := slices.Clone(g.lines)
		plain := func(line string) bool { return strings.Count(line, ";") == 1 && !strings.ContainsAny(line, "@}.") }
		for range 30 {
			g.lines = slices.Clone(original)
			from, to := g.IntN(len(original)), g.IntN(len(original))
			if !plain(original[from]) || !plain(original[to]) {
				continue
			}
			switch g.IntN(3) {
			case 0:
				g.lines[from] = ""
			case 1:
				risky := [...]string{"div a b;", "load q;", "id late;"}[g.IntN(3)]
				g.lines[to] = "unused: int = " + risky + original[to]
			default:
				g.lines[from], g.lines[to] = original[to], original[from]
			}
			mutant := strings.Join(g.lines, "\n")
			if refines(want, brilRuns(t, mutant)) {
				continue
			}
			v, err := newValidator(t.Context(), brilInput(text), brilInput(mutant))
			if err != nil {
				t.Fatal(err)
			}
			v.pairUp()
			// The search is left out, so that the prover alone has to refuse.
			if v.proveAll() == nil && len(v.open()) == 0 {
				t.Fatalf("proved:\n%s\n\n%s", text, mutant)
			}
			return
		}
	})
}
