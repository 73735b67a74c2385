package engine

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/ssa"
)

func sampleText(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile("../samples/" + name + ".imp")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func analyzed(t testing.TB, text string, mode Mode) *Analysis {
	t.Helper()
	a, err := finished(t, openProgram(t, text, Input{Mode: mode})).Analyze(t.Context(), mode)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

var paperExamples = []string{"poison", "optimism1", "optimism2", "click", "dead-branch"}

func TestThePapersExamplesTellTheModesApart(t *testing.T) {
	const all = "(-∞, ∞)"
	for name, want := range map[string][4]string{
		"poison":      {"[1, ∞)", all, all, all},
		"optimism1":   {"[49, 49]", all, all, all},
		"optimism2":   {"[0, 0]", all, all, all},
		"click":       {"[1, 1]", all, "[1, 1]", all},
		"dead-branch": {"[1, 1]", all, "[1, 1]", all},
		"delay-line":  {all, all, all, all},
	} {
		for i, mode := range []Mode{Optimistic, Pessimistic, Combined, Separate} {
			if got := analyzed(t, sampleText(t, name), mode).Result().Returns().String(); got != want[i] {
				t.Errorf("%s, %s: got %s, want %s", name, mode, got, want[i])
			}
		}
	}
}

func TestOptimisticResults(t *testing.T) {
	for text, want := range map[string]string{
		"fn f(a) { x = 0; while read() { x = 1 - x; } return x; }":                                            "[0, 1]",
		"fn f(a) { x = 10; while read() { x = x - 3; } return x; }":                                           "(-∞, 10]",
		"fn f(a) { x = 100; while read() { x = x / 2; } return x; }":                                          "[0, 100]",
		"fn f(a) { x = 0; while read() { x = (x + 1) % 50; } return x; }":                                     "[0, 49]",
		"fn f(a) { x = 0; while read() { x = x + 2; } return x & 1; }":                                        "[0, 0]",
		"fn f(a) { x = 1; while x > 0 { x = x + 1; } return x; }":                                             "⊥",
		"fn f(a) { return a * a; }":                                                                           "[0, ∞)",
		"fn f(a) { x, y = a, a; while read() { x, y = y + 1, x + 1; } return x - y; }":                        "[0, 0]",
		"fn f(a, b) { x, y = a, a; while read() { x, y = (x + b) * (x - b), y * y - b * b; } return x - y; }": "[0, 0]",
		"proc f(a) { x = 1; while read() { x = x + 5; } return x; }":                                          "[0, 2^64)",
		"proc f(a) { x = 0; while read() { x = x + 4; } return x % 4; }":                                      "[0, 0]",
		"proc f(a) { return extbl(a, 1) + extbl(0x1234, 1); }":                                                "[18, 273]",
		"op twice(v) = v + v; fn f(a) { x = 0; while read() { x = twice(x); } return x; }":                    "[0, 0]",
		// The class of 0 gains x * 0 for an x that is never computed, and must not become ⊥.
		"fn f(a) { if 0 { x = 1; while read() { x = x + 1; } use(x * 0 + (x - x)); } if read() { return 0; } return 7; }": "[0, 7]",
		// A condition on a fact, in the program's own rule.
		`op abs(v); rules { (rewrite (abs v) v :when ((>= (lower-bound v) 0))) }
		 fn f(a) { x = 1; while read() { x = x + 1; } return abs(x); }`: "[1, ∞)",
	} {
		if got := analyzed(t, text, Optimistic).Result().Returns().String(); got != want {
			t.Errorf("%s\ngot %s, want %s", text, got, want)
		}
	}
}

func TestTheNaiveModeNamesItsPoison(t *testing.T) {
	a := analyzed(t, sampleText(t, "poison"), Naive)
	if r := a.Result(); r.Sound || r.Returns().String() != "[1, 1]" || !slices.Equal(a.Poison, []string{"5 = (* 1 5)"}) {
		t.Errorf("got %s", a.Text())
	}
}

func TestRoundsGoOnWhileValueNumbersChange(t *testing.T) {
	a, err := openProgram(t, sampleText(t, "delay-line"), Input{}).View().Analyze(t.Context(), Optimistic)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range a.Rounds {
		got = append(got, fmt.Sprint(r.Returns(), r.Sound))
	}
	if want := []string{"[0, 0] false", "[0, 0] false", "(-∞, ∞) false", "(-∞, ∞) true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// In round 0 the loop's x is 1. If a rule could see that, the class would gain the literal.
func TestRulesSeeOnlyFinishedFacts(t *testing.T) {
	x := openProgram(t, sampleText(t, "poison"), Input{})
	for !x.Status().AtEnd {
		if err := x.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
		v := x.View()
		c, _ := v.Graph.Named("x")
		if bounds := v.table("upper-bound"); len(v.Graph.Nodes(c)) != 1 || slices.ContainsFunc(v.Facts(c), func(f Fact) bool { return f.Text != "[1, ∞)" }) {
			t.Fatalf("step %d: x is %v, with %d upper bounds in the graph", v.Status.Step, v.Facts(c), bounds.Len())
		}
	}
	if s := x.Status(); s.Stop != Saturated || s.Step > 15 {
		t.Errorf("stopped as %q after %d steps", s.Stop, s.Step)
	}
}

func TestOptimizedPrograms(t *testing.T) {
	for _, c := range [][2]string{
		{sampleText(t, "optimism1"), "fn f(y) { return 49; }"},
		{sampleText(t, "code-motion"), "fn f(n, a, b) { let a_times_b = a * b; let sum = 0; while n > 0 { if n & 1 { use(n * n); } sum = sum + (a_times_b ^ n); n = n - 1; } return sum; }"},
		{"fn f(a) { return a / 4; }", "fn f(a) { return a / 4; }"},
		{"fn f(a) { return (a & 255) / 4; }", "fn f(a) { return (a & 255) >> 2; }"},
		{"proc f(a) { return a % 8 - 1; }", "proc f(a) { return (a & 7) - 1; }"},
		{"fn f(a, b) { while read() { a, b = b, a; } return a; }", "fn f(a, b) { while read() { a, b = b, a; } return a; }"},
		{"fn f(a) { do { a = a + 1; use(a); } while a < 9; return 0; }", "fn f(a) { do { a = a + 1; use(a); } while a < 9; return 0; }"},
		{"fn f(a) { while a && read() { a = a - 1; } return a ? mem[a] : 3; }", "fn f(a) { while a && read() { a = a - 1; } return a ? mem[a] : 3; }"},
		{"fn f(a) { while 1 { use(a); break; } x = mem[a]; y = read(); return 0; }", "fn f(a) { use(a); read(); return 0; }"},
		{"fn f(a) { x = mem[a]; mem[a] = 1; return x; }", "fn f(a) { let x = mem[a]; mem[a] = 1; return x; }"},
		{"fn f(a) { while 1 { a = a + 1; } }", "fn f(a) { while 1 { } }"},
	} {
		o := checkOptimized(t, finished(t, openProgram(t, c[0], Input{})), Steering{}, 1)
		if got := strings.Join(strings.Fields(o.After), " "); got != c[1] {
			t.Errorf("got  %s\nwant %s", got, c[1])
		}
	}
}

func TestMotionReportsEarlyLateAndChosen(t *testing.T) {
	o, err := openProgram(t, sampleText(t, "code-motion"), Input{}).View().Optimize(Steering{})
	if err != nil {
		t.Fatal(err)
	}
	got := map[string][4]int{}
	for _, m := range o.Motions {
		got[m.Text] = [4]int{m.Early, m.Late, m.Chosen, m.Hoisted}
	}
	if got["a * b"] != [4]int{0, 5, 0, 1} || got["n * n"] != [4]int{1, 3, 3, 0} {
		t.Errorf("got %v", got)
	}
}

func TestARunAtItsNodeLimitHasNothingMoreToDo(t *testing.T) {
	x := openProgram(t, sampleText(t, "optimism1"), Input{})
	x.Limits.Iterations = 500
	for range 2 {
		if err := x.Run(t.Context()); err != nil || x.Status().Stop != NodeLimit {
			t.Fatalf("stopped as %q: %v", x.Status().Stop, err)
		}
	}
	if o, err := x.View().Optimize(Steering{}); err != nil || len(o.Motions) > 0 {
		t.Errorf("the loop is gone, yet its operators are listed: %v, %v", o, err)
	}
}

func TestAPinMayNotReadAValueBeforeItExists(t *testing.T) {
	v := finished(t, openProgram(t, "fn f(a) { use(a + 1); r = read(); s = r + (a + 1); use(s); return s - r; }", Input{}))
	if _, err := v.Optimize(Steering{Pins: []string{"(- s r)"}}); err == nil || !strings.Contains(err.Error(), "(Read 1), which block b0 has not yet computed") {
		t.Errorf("got %v", err)
	}
}

func TestUnsoundRulesGiveNoAnswer(t *testing.T) {
	x := openProgram(t, "rules { (rewrite (/ v v) 1) } fn f(a) { return (a - a) / (a - a); }", Input{})
	if err := x.Fire(t.Context(), "/@1"); err != nil {
		t.Fatal(err)
	}
	v := finished(t, x)
	_, analysing := v.Analyze(t.Context(), Optimistic)
	_, optimising := v.Optimize(Steering{})
	if !errors.Is(analysing, ssa.ErrUnsound) || !errors.Is(optimising, ssa.ErrUnsound) {
		t.Errorf("got %v and %v", analysing, optimising)
	}
}

func TestPeepholesCanBeSwitchedOff(t *testing.T) {
	const text = "fn f(a, b) { x = 0; while read() { x = x * 1; } return (a + b) * (2 - 1) - (b + a); }"
	for peepholes, want := range map[bool]string{true: "0", false: "(- (* (+ a b) (- 2 1)) (+ b a))"} {
		g := openProgram(t, text, Input{Peepholes: peepholes}).View().Graph
		if got := g.Term(g.Roots()[0], 100); got != want || (len(g.CycleSeeds()) == 0) != peepholes {
			t.Errorf("peepholes %v: got %s with %d cycles, want %s", peepholes, got, len(g.CycleSeeds()), want)
		}
	}
}

func TestEditedBuiltinsMustKeepTheirDeclarations(t *testing.T) {
	in := Input{Name: "f.imp", Data: []byte("fn f() { return read(); }"),
		Builtin: map[string]string{"ssa.egg": strings.Replace(ssa.Declarations, "Read (i64)", "Read ()", 1)}}
	if _, err := Open(t.Context(), in); err == nil || !strings.Contains(err.Error(), "Read must stay declared") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkPaperExamples goes from the text to the answer.
func BenchmarkPaperExamples(b *testing.B) {
	for _, name := range paperExamples {
		b.Run(name, func(b *testing.B) {
			text := sampleText(b, name)
			for b.Loop() {
				analyzed(b, text, Optimistic)
			}
		})
	}
}
