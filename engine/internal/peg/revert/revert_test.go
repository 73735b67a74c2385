package revert

import (
	"errors"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// roundTrip replaces the file's first function by the reversion of its PEG, and parses the text again.
func roundTrip(t *testing.T, file *imp.File, ending Ending) *imp.File {
	t.Helper()
	fn := file.Funcs[0]
	g := peg.New(fn.Kind)
	root, err := g.Convert(file, fn, g.Entry(fn.Params))
	if err != nil {
		t.Fatal(err)
	}
	endings := map[peg.ID]Ending{}
	for id := range g.Nodes {
		endings[peg.ID(id)] = ending
	}
	reverted, err := Function(t.Context(), Program{g, root, endings, file, fn})
	if err != nil {
		t.Fatalf("%v\n%s", err, file)
	}
	out := *file
	out.Funcs = append([]*imp.Func{reverted}, file.Funcs[1:]...)
	parsed, err := imp.ParseString("reverted.imp", out.String())
	if err != nil {
		t.Fatalf("%v\n%s\n%s", err, file, &out)
	}
	return parsed
}

func TestRandomProgramsKeepTheirBehaviour(t *testing.T) {
	for seed := range uint64(500) {
		file := imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0, Statements: 3 + int(seed%30)})
		reverted := roundTrip(t, file, Ending(seed/6%3))
		for _, in := range imp.Trials(seed, 2, 8) {
			want, err := file.Run(t.Context(), "f", in)
			if errors.Is(err, imp.ErrTooLong) {
				continue
			}
			in.Fuel = 1_000_000
			if got, err := reverted.Run(t.Context(), "f", in); err != nil || !got.Same(want) {
				t.Fatalf("seed %d on %v: %v, %v; want %v\n%s\n%s", seed, in.Args, got, err, want, file, reverted)
			}
		}
	}
}

// Each of these is already as the reverter would write it.
func TestProgramsComeBackAsWritten(t *testing.T) {
	for name, text := range map[string]string{
		"while":       `fn f(n) { let s = 0; while n > 0 { s = s + n; n = n - 1; } return s; }`,
		"do":          `fn f(n) { do { use(n); n = n / 2; } while n; return 0; }`,
		"swap":        `fn f(a, b) { while b { a, b = b, a % b; } return a; }`,
		"search":      `fn f(n, e) { let i = 0; while i < n { if mem[i] == e { return i; } i = i + 1; } return -1; }`,
		"deep return": `fn f(n) { while n { let j = 0; while j < n { if read() { return j; } j = j + 1; } n = n - 1; } return 7; }`,
		"deep break":  `fn f(n) { while n > 0 { if n & 1 { use(n); if read() { break; } } n = n - 1; } return n; }`,
		"load first":  `fn f(p, q) { let x = mem[p]; mem[q] = 1; return x; }`,
		"else if":     `fn f(a) { if a > 9 { use(1); } else if a > 5 { use(2); } else { use(3); } return 0; }`,
	} {
		file := parse(t, text)
		if got := roundTrip(t, file, Unknown); got.String() != file.String() {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestPlacement(t *testing.T) {
	for name, c := range map[string][2]string{
		"hoisting": {`fn f(n, a) { while n { use(a * a + n); n = n - 1; } return 0; }`,
			`fn f(n, a) { let a_times_a = a * a; while n { use(a_times_a + n); n = n - 1; } return 0; }`},
		"sinking": {`fn f(a, b) { let q = a / b; if a > 0 { use(q); } return 0; }`,
			`fn f(a, b) { if a > 0 { use(a / b); } return 0; }`},
		"branch fusion": {`fn f(a, b) { if a < b { a = a * 2; } else { a = 1; } let c = 1; if b > 0 { c = 2; } let d = 5; if 0 >= b { d = a; } return c + d; }`,
			`fn f(a, b) { if b > 0 { c = 2; d = 5; } else { if a < b { a = a * 2; } else { a = 1; } c = 1; d = a; } return c + d; }`},
		"an inner loop leaves behind a guard": {`fn f(n, m) { while n > 0 { let j = m; while j > 9 { j = j - 9; } use(j); n = n - 1; } return 0; }`,
			`fn f(n, m) { let j = 0; if n > 0 { j = m; while j > 9 { j = j - 9; } } while n > 0 { use(j); n = n - 1; } return 0; }`},
	} {
		if got := roundTrip(t, parse(t, c[0]), Ends); got.String() != parse(t, c[1]).String() {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestStatesThatFormNoChainAreRefused(t *testing.T) {
	file := parse(t, `fn f(a) { return 0; }`)
	g := peg.New(imp.Integers)
	frame := g.Entry([]string{"a"})
	start, a := frame.State, frame.Args[0]
	stored := g.Make(peg.Store, start, a, a)
	counter := g.NewTheta(1, a)
	g.SetNext(counter, g.Add(peg.Node{Op: peg.Arith, Arith: imp.Mul, Args: []peg.ID{counter, counter}}))
	endless := g.Add(peg.Node{Op: peg.Eval, Depth: 1, Args: []peg.ID{counter, g.Add(peg.Node{Op: peg.Pass, Depth: 1, Args: []peg.ID{counter}})}})
	for name, root := range map[string]peg.ID{
		"a load from a state that never is":     g.Make(peg.Return, g.Make(peg.Use, start, a), g.Make(peg.Load, stored, a)),
		"a read whose state is dropped":         g.Make(peg.Return, start, g.Make(peg.Value, g.Make(peg.Read, start))),
		"a load of the past at a later address": g.Make(peg.Return, stored, g.Make(peg.Load, start, g.Make(peg.Load, stored, a))),
		"a loop that nothing waits for":         g.Make(peg.Return, start, endless),
	} {
		fn, err := Function(t.Context(), Program{Graph: g, Root: root, File: file, Like: file.Funcs[0]})
		if _, stuck := errors.AsType[*Stuck](err); !stuck {
			t.Errorf("%s: %v, %v", name, fn, err)
		}
	}
}

func parse(t *testing.T, text string) *imp.File {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}
