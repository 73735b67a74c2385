package engine

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"candler/engine/internal/lang/imp"
	"candler/samples"
)

func saturatedPEG(t testing.TB, text, function string) *Explorer {
	t.Helper()
	x, err := Open(t.Context(), Input{Name: "test.imp", Data: []byte(text), Form: FormPEG, Function: function})
	if err == nil {
		err = x.Finish(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// selectPEG gives the solver all the time it needs, or none.
func selectPEG(t testing.TB, text, function string, solve bool) *Selection {
	t.Helper()
	s, err := saturatedPEG(t, text, function).View().OptimizePEG(t.Context(), Steering{}, map[bool]time.Duration{true: time.Minute}[solve])
	if err != nil {
		t.Fatal(err)
	}
	if s.CostAfter > s.CostBefore {
		t.Errorf("the cost rose from %v to %v:\n%s", s.CostBefore, s.CostAfter, s.After)
	}
	return s
}

func parseImp(t testing.TB, text string) *imp.File {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return file
}

// behavesAlike compares a function in two programs, wherever the first can be run.
func behavesAlike(t *testing.T, before, after *imp.File, function string) {
	t.Helper()
	for _, in := range imp.Trials(3, len(before.Func(function).Params), 12) {
		in.Fuel = 2000
		want, err := before.Run(t.Context(), function, in)
		if err != nil {
			continue
		}
		in.Fuel = 1_000_000
		if got, err := after.Run(t.Context(), function, in); err != nil || !got.Same(want) {
			t.Fatalf("on %v: %v, %v; want %v\n%s\n%s", in.Args, got, err, want, before, after)
		}
	}
}

func TestFigure8(t *testing.T) {
	for _, c := range []struct{ sample, function, want string }{
		{"constants", "f", "while n > 0 { use(13); n = n - 1; } return 1;"},
		{"algebra", "f", "return c * a;"},
		{"peephole", "f", "use((x << 3) + x); use(x >> 2); return x & 15;"},
		{"array-copy", "f", "mem[p + 1] = y; return x - y;"},
		{"array-cse", "f", "while n > 0 { use(first);"},
		{"peel", "f", "use(title); use(0);"},
		{"induction", "f", "while n > 0 { use(i_times_5);"},
		{"interloop", "f", "use(i_sum); i_sum = i_sum + 1; }"},
		{"whole-loop", "f", "{ return n + x; }"},
		{"factor", "f", "total = total + read(); n = n - 1; } return total * k;"},
		{"distribute", "f", "odd_times_11 + 11; } n = n / 2; } return odd_times_11;"},
		{"partial-inline", "f", "{ countdown(n); return 1; }"},
		{"tail-call", "gcd", "while b != 0 { a, b = b, a % b; } return a;"},
		{"vectors", "moved", "{ return x + dx - (y + dy); }"},
		{"vectors", "trace", "use(running); n = n - 1; running = plus(running, scale_result); }"},
		{"contains", "both", "= indexOf(list, e); if indexOf_result != -1 { use(indexOf_result); }"},
		{"contains", "only", "{ return contains(list, e); }"},
	} {
		sample, _ := samples.Find("peg-" + c.sample)
		s := selectPEG(t, sample.Text, c.function, true)
		if !strings.Contains(strings.Join(strings.Fields(s.After), " "), c.want) {
			t.Errorf("%s lacks %q:\n%s", c.sample, c.want, s.After)
		}
		behavesAlike(t, parseImp(t, sample.Text), parseImp(t, OptimizedFile(s.Optimized)), c.function)
		if c.sample == "peel" && strings.Contains(s.After, "==") || c.sample == "induction" && strings.ContainsAny(s.After, "*<") {
			t.Errorf("%s keeps what should have gone:\n%s", c.sample, s.After)
		}
	}
}

func TestPEGsMatchWhatAPersonWouldWrite(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/peg.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range archive.Files {
		t.Run(f.Name, func(t *testing.T) {
			text := string(f.Data)
			header, _, _ := strings.Cut(text[2:], "\n")
			args, _ := parseNumbers(strings.Fields(header))
			file := parseImp(t, text)
			optimized := parseImp(t, OptimizedFile(selectPEG(t, text, "before", true).Optimized))
			behavesAlike(t, file, optimized, "before")
			got, err := optimized.Run(t.Context(), "before", imp.Input{Args: args})
			want, errAfter := file.Run(t.Context(), "after", imp.Input{Args: args})
			if errors.Join(err, errAfter) != nil || got.Work > want.Work+want.Work/10+4 {
				t.Errorf("%v, %v: work %d, against %d\n%s", err, errAfter, got.Work, want.Work, optimized)
			}
			if e := compare(t, text, "before", "after"); e.Verdict != Equivalent {
				t.Error(e.Outline())
			}
		})
	}
}

func TestStrengthReductionLeavesNoMultiplicationInTheBound(t *testing.T) {
	for _, value := range []string{"i * 8", "i << 3", "(i + 1) * 6", "n + i * 4"} {
		s := selectPEG(t, "fn f(n) { let i = 0; while i < n { use("+value+"); i = i + 1; } return 0; }", "f", true)
		if strings.Contains(s.After, "*") || strings.Contains(s.After, "<<") {
			t.Errorf("%s:\n%s", value, s.After)
		}
	}
}

// Distribution and associativity alone run out of room on these, and leave sums of several counters.
func TestEachLinearAddressBecomesOneCounter(t *testing.T) {
	s := selectPEG(t, `fn f(a, b, n, k, w) { let i, j = 0, n; while i < n {
		use(mem[a + (i * w + k + 3) * 5] * mem[b + (j * 7 - i + w) * k]);
		use(mem[b + ((n - i) * w + 1) * 3]); i, j = i + 1, j + 2; } return 0; }`, "f", false)
	if loads := regexp.MustCompile(`mem\[\w+\]`).FindAllString(s.After, -1); len(loads) != 3 {
		t.Errorf("only %v are loads at a counter:\n%s", loads, s.After)
	}
}

func TestAStateIsNotTakenForANumber(t *testing.T) {
	x, err := Open(t.Context(), Input{Name: "f.imp", Data: []byte("fn f(a) { use(a * a); return a + 1; }"), Form: FormPEG})
	must(t, err)
	must(t, x.Exec(t.Context(), "(let $odd (+ (σ) 1)) (union (σ) (* (Param \"a\") (Param \"a\")))"))
	v := x.View()
	odd, err := v.Graph.FindClass("$odd")
	must(t, err)
	if s, err := v.Sequence(odd, Call{}, 3); err == nil {
		t.Errorf("σ + 1 is %v", s.Rows)
	}
	if _, err := v.OptimizePEG(t.Context(), Steering{Pins: []string{"(σ)"}}, 0); err == nil || !strings.Contains(err.Error(), "a state where a number belongs") {
		t.Error(err)
	}
}

func TestRandomProgramsKeepTheirBehaviourAsPEGs(t *testing.T) {
	for seed := range uint64(12) {
		file := imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0})
		behavesAlike(t, file, parseImp(t, OptimizedFile(selectPEG(t, file.String(), "f", false).Optimized)), "f")
	}
}

func TestNoLoopRunsThatTheOriginalWouldNotRun(t *testing.T) {
	for _, text := range []string{
		// Each inner loop is invariant or shared, and would not end on some inputs that skip it.
		`fn f(n, m) { while n > 0 { let j = m; while j != 0 { j = j - 2; use(j); } n = n - 1; } return 0; }`,
		`fn f(n, m) { let s = 0; while n > 0 { if m > 0 { let j = m; let c = 0; while j != 1 { j = j >> 1; c = c + 1; } s = s + c * n; } n = n - 1; } return s; }`,
		`proc f(n, m) { let x = 0; let y = 0; if n < 9 { let i = 0; while i < n { x = x ^ i; i = i + 1; } } use(x); if n < 5 { let i = 0; while i < n { y = y ^ i; i = i + 1; } } return y; }`,
	} {
		behavesAlike(t, parseImp(t, text), parseImp(t, OptimizedFile(selectPEG(t, text, "f", true).Optimized)), "f")
	}
}

func TestSelectionObeysSteering(t *testing.T) {
	sample, _ := samples.Find("peg-induction")
	v := saturatedPEG(t, sample.Text, "f").View()
	for want, steering := range map[string]Steering{
		"i * 5":  {Pins: []string{"(* i 5)"}},
		"i << 2": {Pins: []string{"(+ (<< i 2) i)"}},
		"* 5":    {Costs: map[string]float64{"*": 0, "θ": 5}},
	} {
		if s, err := v.OptimizePEG(t.Context(), steering, 0); err != nil || !strings.Contains(s.After, want) {
			t.Errorf("%v: %v, %v", steering, s, err)
		}
	}
	if _, err := v.OptimizePEG(t.Context(), Steering{BannedOps: []string{"Use"}}, 0); err == nil {
		t.Error("a program was written without its effects")
	}
}

func TestSolverProvesASelection(t *testing.T) {
	sample, _ := samples.Find("peg-algebra")
	s, err := saturatedPEG(t, sample.Text, "f").View().OptimizePEG(t.Context(), Steering{}, time.Minute)
	if err != nil || !s.Proved || s.CostAfter != 4 {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestSequencesAndCycles(t *testing.T) {
	sample, _ := samples.Find("peg-interloop")
	v := saturatedPEG(t, sample.Text, "f").View()
	class, err := v.Graph.FindClass("(+ (* i 10) j)")
	if err != nil {
		t.Fatal(err)
	}
	if s, err := v.Sequence(class, Call{}, 3); err != nil || fmt.Sprint(s.Rows) != "[[0 1 2] [10 11 12] [20 21 22]]" {
		t.Error(s, err)
	}
	var reasons string
	cycles, _ := v.Cycles(400)
	for _, cycle := range cycles {
		reasons += fmt.Sprintln(cycle.Kind == IllFormed, v.Judge(cycle))
	}
	for _, want := range []string{"true it breaks condition 1", "true it breaks condition 3", "false it crosses a back edge"} {
		if !strings.Contains(reasons, want) {
			t.Errorf("no cycle of which %q", want)
		}
	}
}
