package engine

import (
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
)

func TestTestsNarrowTheirOperands(t *testing.T) {
	const callees = `fn five() { return 5; } fn least(a, b) { return a < b ? a : b; } fn poke(p) { mem[p] = 9; }
		fn show(v) { use(v); } fn fact(n) { return n < 2 ? 1 : n * fact(n - 1); } `
	for text, want := range map[string]string{
		`fn f() { i = 0; while i < 10 { i = i + 1; } return i; }`:                                "[10, 10]",
		`fn f() { i = 0; do { i = i + 2; } while i != 10; return i; }`:                           "[10, 10]",
		`proc f() { i = 9; while i != 0 { i = i - 1; if i > 8 { return 1; } } return 0; }`:       "[0, 0]",
		`fn f(x) { if x < 0 { x = -x; } return x; }`:                                             "[0, ∞)",
		`fn f(x) { if x < 0 { x = 0; } if x > 255 { x = 255; } return x; }`:                      "[0, 255]",
		`fn f(x) { if x < 0 || x > 9 { return 0; } return x * x; }`:                              "[0, 81]",
		`fn f(x) { ok = x >= 1 && x + 1 < 5; if !ok { return 1; } return x; }`:                   "[1, 3]",
		`fn f(x) { @trust(x > 0 && x < 8); return x; }`:                                          "[1, 7]",
		`fn f(a, b) { return a > b ? a - b : b - a; }`:                                           "[0, ∞)",
		`fn f(x) { if x { if x == 0 { return 1; } } return 0; }`:                                 "[0, 0]",
		`fn f(x) { if x < 0 { if x < -5 { return 0; } } else if x > 5 { return 0; } return x; }`: "[-5, 5]",
		`fn f(n) { i = 0; while i < n { if i < 0 || i >= n { return 1; } i = i + 1; } }`:         "[0, 0]",
		`fn f(n) { i = n - 1; while i >= 0 { if i >= n { return 1; } i = i - 1; } }`:             "[0, 0]",
		`fn f(i, n, m) { if i < n && n <= m { return i + 1 > m; } }`:                             "[0, 0]",
		`proc f(i, n) { if i < n { return i + 2 > n + 1; } }`:                                    "[0, 1]",
		`proc f(x): i64 { if cmplt(x, -3) { x = -3; } if cmplt(3, x) { x = 3; } return x; }`:     "[-3, 3]",
		`proc f(): i32 { i = -5; while cmplt(i, 10) { i = sextl(i + 1); } return i; }`:           "[10, 10]",
		`proc f(n): i64 { return remq(n, 10); }`:                                                 "[-9, 9]",

		`proc f(): i32 { c = 0; do { c = sextl(c + 1); } while read() && cmplt(c, 10); return c; }`: "[1, 10]",

		`fn f(x) { return x >= 0 && 2 * x < 10 ? x : 0; }`:    "[0, 4]",
		`fn f(x, y) { return x * y == 0 && y == 0 ? x : 0; }`: "(-∞, ∞)",
		`proc f(x) { return 2 * x < 10 ? x : 0; }`:            "[0, 2^64)",
		`fn f(x) { return x / 4 == 0 ? x : 0; }`:              "[-3, 3]",
		`fn f(x, y) { return y == 0 && x / y == 0 ? x : 0; }`: "(-∞, ∞)",
		`fn f(x) { return x >> 2 == -1 ? x : -1; }`:           "[-4, -1]",
		`proc f(x) { return x >> 8 ? 255 : x; }`:              "[0, 255]",
		`proc f(x) { return x & ~255 ? 255 : x; }`:            "[0, 255]",

		`fn f(p) { mem[p] = 3; mem[p + 1] = 4; show(p); return mem[p]; }`:               "[3, 3]",
		`fn f(p, q) { mem[p] = 3; mem[q] = 4; return mem[p]; }`:                         "[3, 4]",
		`fn f(p) { if p { mem[0] = 1; } else { mem[0] = 2; } return mem[0]; }`:          "[1, 2]",
		`fn f(n) { mem[0] = 3; while n > 0 { mem[n] = 1; n = n - 1; } return mem[0]; }`: "[3, 3]",
		`fn f() { mem[0] = 3; while read() { mem[0] = mem[0] - 1; } return mem[0]; }`:   "(-∞, ∞)",
		`fn f(p) { mem[0] = 3; poke(p); return mem[0]; }`:                               "(-∞, ∞)",
		`fn f() { return mem[0]; }`:                                                     "(-∞, ∞)",
		`fn f(p) { return mem[p] > 0 ? mem[p] : 1; }`:                                   "[1, ∞)",
		`fn f(x) { return least(x, five()); }`:                                          "(-∞, 5]",
		`fn f() { return fact(5); }`:                                                    "[120, 120]",
		`fn f(x) { if x == 4 { use(read() ? x : x + x - x); } return x; }`:              "(-∞, ∞)",
	} {
		v := finished(t, openProgram(t, callees+text, Input{}))
		a, err := v.Analyze(t.Context(), Flow)
		must(t, err)
		if got, _, _ := strings.Cut(a.Result().Returns().String(), " …"); got != want {
			t.Errorf("want %s, got\n%s", want, a.Text())
		}
	}
}

func TestABoundNamesItsTest(t *testing.T) {
	v := openProgram(t, "fn f(x) {\nif x < 0 { return 0; }\nif x > 9 { return 9; }\nreturn x;\n}", Input{}).View()
	a, err := v.Analyze(t.Context(), Flow)
	must(t, err)
	line := a.Result().Source()[3]
	tests := line.Tests()
	if line.Note != "∈ [0, 9] by x >= 0 and x <= 9" || len(tests) != 2 || tests[0].Line != 2 || tests[1].Line != 3 {
		t.Errorf("%q, %v", line.Note, tests)
	}
}

// checkFacts holds every value to its bounds in every block that has it, and every class to its own.
func TestNoFactLeaksFromUnderItsTest(t *testing.T) {
	runs := 0
	for seed := range *ssaSeeds {
		shape := imp.Shape{Kind: imp.Kind(seed % 2), Statements: 6 + int(seed%14), Effects: seed%3 > 0, Tests: true}
		x := openProgram(t, imp.Generate(seed, shape).String(), Input{Function: "f", Peepholes: seed%4 > 1})
		runs += checkFacts(t, x.View(), Flow, seed)
		v := finished(t, x)
		checkFacts(t, v, Flow, seed)
		checkOptimized(t, v, Steering{}, seed)
	}
	if runs < 3*int(*ssaSeeds) {
		t.Errorf("only %d runs finished", runs)
	}
}

func TestAWrongResultIsRefused(t *testing.T) {
	const text = `rules { (rewrite (/ a 2) (>> a 1)) } fn f(x) { return x / 2; }`
	_, fromSSA := finished(t, openProgram(t, text, Input{})).Optimize(Steering{})
	_, fromPEG := saturatedPEG(t, text, "f").View().OptimizePEG(t.Context(), Steering{}, 0)
	for _, err := range []error{fromSSA, fromPEG} {
		if err == nil || !strings.Contains(err.Error(), "the result is wrong: f(-") {
			t.Error(err)
		}
	}
}
