package engine

import (
	"regexp"
	"strings"
	"testing"
)

func TestResultsKeepTheirShape(t *testing.T) {
	unnamed := regexp.MustCompile(`while 1|\b(t|choice|running)(_\d+)?\b`)
	for text, want := range map[string]string{
		`fn f(d, s) { while mem[s] { mem[d] = mem[s]; d = d + 1; s = s + 1; } }`: "let mem_s = mem[s]; while mem_s {",
		`fn f(p) { v = 0; while mem[p] >= 48 && mem[p] <= 57 { v = v * 10 + mem[p]; p = p + 1; } return v; }`: "" +
			"while mem_p >= 48 && mem_p <= 57 {",
		`fn f(n) { i = 0; while i < n { j = i + 1; while j < n { if mem[i] == mem[j] { return 1; } j = j + 1; } i = i + 1; } }`: "" +
			"{ return 1; } j = j + 1; }",
		`fn f(n, x) { at = -1; i = 0; while i < n { if mem[i] == x { at = mem[i + n]; break; } i = i + 1; } use(at); use(at * x); }`: "" +
			"while i < n {",
		`proc f(n, x) { i = 0; while cmplt(i, n) { if mem[i * 8] + mem[i * 8] == x { return i; } i = i + 1; } return -1; }`: "" +
			"while cmplt(i, n) {",
		// Quicksort's partition: i + 1 is needed after the loop too, and must not run in every turn for that.
		`fn f(a, n, x) {
			i = -1; j = 0;
			while j < n { if mem[a + j] <= x { i = i + 1; use(i); } j = j + 1; }
			return i + 1;
		}`: "<= x { i = i + 1;",
		`proc f(n) { i = n; while i > 0 { i = i - 1; if i >= n { use(666); } use(i); } }`: "i = i - 1; use(i); }",
	} {
		for _, form := range []Form{FormSSA, FormPEG} {
			got := strings.Join(strings.Fields(optimizeAs(t, form, text, "f").After), " ")
			if !strings.Contains(got, want) || unnamed.MatchString(got) {
				t.Errorf("%s: want %q, and no flag or `while 1`, in\n%s", form, want, got)
			}
		}
	}
}

func TestALongFunctionIsProvedEquivalentToItsResult(t *testing.T) {
	text := longFunction(200, false)
	both := text + strings.Replace(optimizeAs(t, FormSSA, text, "f").After, " f(", " g(", 1)
	if e := compare(t, both, "f", "g"); e.Verdict != Equivalent || e.Simulation == nil {
		t.Error(e.Outline())
	}
}
