package peg

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
)

func convert(t *testing.T, text string, asLoop bool) (*imp.File, *Graph, ID) {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	fn := file.Funcs[0]
	g := New(fn.Kind)
	how := g.Convert
	if asLoop {
		how = g.ConvertAsLoop
	}
	root, err := how(file, fn, g.Entry(fn.Params))
	if err != nil {
		t.Fatal(err)
	}
	return file, g, root
}

// agrees checks a PEG of the file's first function against the interpreter.
func agrees(t *testing.T, file *imp.File, g *Graph, root ID) {
	t.Helper()
	fn := file.Funcs[0]
	if v := g.Check(root); v != nil {
		t.Fatalf("%v\n%s", v, file)
	}
	for _, in := range imp.Trials(1, len(fn.Params), 6) {
		in.Fuel = 500
		want, err := file.Run(t.Context(), fn.Name, in)
		if errors.Is(err, imp.ErrTooLong) {
			continue
		}
		if got, err := NewEvaluator(g, file, fn.Params, in).At(root, Index{}); err != nil || !got.Same(want) {
			t.Fatalf("on %v: %v, %v; want %v\n%s", in.Args, got, err, want, file)
		}
	}
}

func TestRandomPEGsMeanWhatTheirProgramsDo(t *testing.T) {
	for seed := range uint64(120) {
		file, g, root := convert(t, imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0}).String(), false)
		agrees(t, file, g, root)
		agrees(t, file, g, g.DropIdleLoops(root))
		agrees(t, file, g, g.Settled(root))
		for _, loop := range g.Loops(root) {
			agrees(t, file, g, g.Substitute(root, loop.Peel().Results))
			agrees(t, file, g, g.Substitute(root, loop.Lower()))
			agrees(t, file, g, g.Substitute(root, loop.Settle(true)))
			for _, test := range loop.InvariantTests() {
				agrees(t, file, g, g.Substitute(root, loop.Unswitch(test)))
			}
		}
		agrees(t, file, g, g.Substitute(root, g.Specialise(root)))
		tests := g.FixedTests(root)
		agrees(t, file, g, g.Split(root, tests[:min(2, len(tests))]))
	}
}

func TestTailCallsBecomeALoop(t *testing.T) {
	for _, text := range []string{
		`fn f(a, b) { if b == 0 { return a; } return f(b, a % b); }`,
		`fn f(n, s) { return n <= 0 ? s : f(n - 1, s + n); }`,
		`fn f(n) { if n > 0 { use(n); f(n - 1); } }`,
		`fn f(n) { if n <= 0 { return 7; } let r = f(n - 2); return r; }`,
		`fn f(n, k) { while k > 0 { k = k - 1; if n > k { use(k); return f(n - 1, k); } } return n; }`,
	} {
		file, g, root := convert(t, text, true)
		agrees(t, file, g, root)
		if slices.ContainsFunc(g.Reach(nil, root), func(id ID) bool { return g.Nodes[id].Op == Call }) {
			t.Errorf("a call is left in %s", text)
		}
	}
	// The call's value is dropped here, so it is no tail call.
	file, g, root := convert(t, `fn f(n) { if n > 0 { f(n - 1); return 0; } return 5; }`, true)
	agrees(t, file, g, root)
}

func TestThetaIsASequence(t *testing.T) {
	file, g, root := convert(t, `fn f() { let i = 0; while i < 29 { i = i + 2; } return i; }`, false)
	eval := g.Nodes[g.Nodes[root].Args[1]]
	e := NewEvaluator(g, file, nil, imp.Input{})
	var got []string
	for _, at := range []struct {
		id        ID
		iteration int32
	}{{eval.Args[0], 0}, {eval.Args[0], 1}, {eval.Args[0], 20}, {eval.Args[1], 0}, {root, 0}} {
		out, _ := e.At(at.id, Index{1: at.iteration})
		got = append(got, out.Value.String())
	}
	if fmt.Sprint(got) != "[0 2 40 15 30]" {
		t.Error(got)
	}
}

func TestALoopThatNeverEndsHasNoValue(t *testing.T) {
	file, g, root := convert(t, `fn f() { while 1 { } return 0; }`, false)
	if _, err := NewEvaluator(g, file, nil, imp.Input{}).At(root, Index{}); !errors.Is(err, imp.ErrTooLong) {
		t.Error(err)
	}
}

func TestEachConditionIsNamed(t *testing.T) {
	for want, build := range map[Condition]func(g *Graph) ID{
		CrossesBackEdge: func(g *Graph) ID {
			product := g.Add(Node{Op: Arith, Arith: imp.Mul, Args: []ID{g.Int(1), g.Int(1)}})
			g.Nodes[product].Args[1] = product
			return product
		},
		StaysInItsLoop: func(g *Graph) ID {
			outer := g.NewTheta(1, g.Int(0))
			g.SetNext(outer, g.NewTheta(2, outer))
			return outer
		},
		EndsBeforeUse: func(g *Graph) ID {
			theta := g.NewTheta(1, g.Int(0))
			g.SetNext(theta, g.Add(Node{Op: Eval, Depth: 1, Args: []ID{theta, g.Add(Node{Op: Pass, Depth: 1, Args: []ID{g.Int(1)}})}}))
			return theta
		},
	} {
		g := New(imp.Integers)
		root := build(g)
		if v := g.Check(root); v == nil || v.Condition != want {
			t.Errorf("%v, want condition %d", v, want)
		}
		// In each, the cycle is root and what it reaches by the argument that leads back.
		var cycle []Step
		for id := root; len(cycle) == 0 || id != root; {
			n := &g.Nodes[id]
			arg := 0
			if id == root {
				arg = 1
			}
			cycle = append(cycle, Step{n, arg})
			id = n.Args[arg]
		}
		if got := CheckCycle(cycle); got != want {
			t.Errorf("the cycle breaks condition %d, want %d", got, want)
		}
	}
}

func TestLoopsThatNestTooDeepAreRefused(t *testing.T) {
	file, err := imp.ParseString("deep.imp", "fn f(a) {"+strings.Repeat("while a {", 70)+strings.Repeat("}", 71))
	if err != nil {
		t.Fatal(err)
	}
	g := New(imp.Integers)
	if _, err := g.Convert(file, file.Funcs[0], g.Entry([]string{"a"})); err == nil || !strings.HasPrefix(err.Error(), "deep.imp:1:") {
		t.Error(err)
	}
}
