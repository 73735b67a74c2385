package denali

// Pipelined loops. Schedule itself runs each against the interpreter, with counts long enough to
// enter the pipeline, and fails if the code reaches a byte that the source does not.

import (
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/modulo"
)

// overArrays is a proc whose loop has some body for each i below n.
func overArrays(annotation, body string) string {
	return "proc f(r, a, b, n, k) { let s, t, i = 0, k, 0; " + annotation + " while i < n { " +
		strings.NewReplacer("r[", "mem[r + 8 * ", "a[", "mem[a + 8 * ", "b[", "mem[b + 8 * ").Replace(body) +
		" i = i + 1; } return s ^ t; }"
}

func restricted(text string) string { return strings.Replace(text, "(r,", "(@restrict r,", 1) }

// pipelined ends the search with its plans, whose effort is counted, so that the answer does not
// depend on the speed of the test.
func pipelined(t testing.TB, text string) (*Block, *modulo.Search) {
	t.Helper()
	p, r := matched(t, text)
	at := slices.IndexFunc(p.Blocks, (*Block).IsPipeline)
	if at < 0 {
		t.Fatalf("no loop is counted in %s", text)
	}
	r.Block, r.Budget, r.TimeLimit = at, 1000, time.Minute
	return p.Blocks[at], schedule(t, p, r).Blocks[at].Loop
}

func TestPipelinesReachTheirBounds(t *testing.T) {
	for _, c := range []struct {
		text     string
		interval int
		limit    string
		note     string
	}{
		{overArrays("@unroll(4)", "s = s + a[i];"), 3, "fetch and issue", "split over 4"},
		{overArrays("@unroll(4)", "s = s + a[i] * b[i];"), 5, "fetch and issue", "split over 2"},
		{overArrays("@unroll(4)", "s = s ^ (a[i] & 0x5555555555555555) + k * k;"), 5, "fetch and issue", ""},
		{overArrays("@unroll(4)", "s = s + a[i]; s = s + (s < a[i]);"), 5, "fetch and issue", "split over 4"},
		// The best choice is one that only the count of operations finds.
		{`proc f(@restrict r: *i32, a: *i32, n: u64): u64 { i: u64 = 0; @unroll(4) while i < n {
			x: i32 = sextl(extll(mem[a + i * 4 & -8], a + i * 4 & 4));
			if cmplt(x, -100) { x = -100; } if cmplt(100, x) { x = 100; }
			mem[r + i * 4 & -8] = mskll(mem[r + i * 4 & -8], r + i * 4 & 4) | insll(x, r + i * 4 & 4);
			i = i + 1; } return 0; }`, 9, "fetch and issue", ""},
		{overArrays("@unroll(1)", "s = s * k + a[i];"), 8, "the recurrence through s", ""},
		{overArrays("@unroll(1)", "s = s + a[i];"), 2, "the loop's count", ""},
		{overArrays("@unroll(1)", "s = s + a[i] * b[i];"), 2, "fetch and issue", ""},
		{overArrays("@unroll(4)", "r[i] = r[i] + a[i];"), 6, "units L0 L1", "r and a overlap"},
		{restricted(overArrays("@unroll(4)", "r[i] = a[i] - mem[a + 8 * i + 8];")), 4, "fetch and issue",
			"turn before"},
		{overArrays("@unroll(1)", "r[(a[i] & 7)] = r[(a[i] & 7)] + 1;"), 0, "the recurrence through memory", ""},
	} {
		block, loop := pipelined(t, c.text)
		notes := strings.Join(block.Notes, "; ")
		if c.interval > 0 && (loop.Best.Interval != c.interval || !loop.Settled()) || loop.Bound.Limit != c.limit ||
			!strings.Contains(notes, c.note) {
			t.Errorf("%s\nhas II = %d, bound %v and notes %q; want %d, %q and %q",
				c.text, loop.Best.Interval, loop.Bound, notes, c.interval, c.limit, c.note)
		}
	}
}

func TestTheUnrollingIsChosen(t *testing.T) {
	_, loop := pipelined(t, sample(t, "checksum"))
	if best := loop.Best; best.Pace > 1.15*float64(best.Unroll) || best.Nops > 0 {
		t.Errorf("%d turns take %v cycles, with %d nops", best.Unroll, best.Pace, best.Nops)
	}
}

func TestTheSolverFindsTheKernel(t *testing.T) {
	for _, body := range []string{"s = s + a[i];", "r[i] = a[i] << k | t; t = a[i] >> 64 - k;", "s = s * k + a[i];"} {
		if _, loop := pipelined(t, restricted(overArrays("", body))); !loop.Best.Solved || !loop.Settled() {
			t.Errorf("for %s, solved is %v, and II = %d with the bound %v", body, loop.Best.Solved,
				loop.Best.Interval, loop.Bound)
		}
	}
}

// With mulq the recurrence takes 8 cycles. Shifts and adds take more instructions, and fewer cycles.
func TestARecurrenceGetsTheQuickestInstructions(t *testing.T) {
	_, loop := pipelined(t, overArrays("@unroll(1)", "s = (s ^ a[i]) * 0x100000001b3;"))
	if loop.Best.Interval > 5 {
		t.Errorf("II = %d", loop.Best.Interval)
	}
}

func TestRestrictNeedsNoTestOfOverlap(t *testing.T) {
	if block, _ := pipelined(t, restricted(overArrays("@unroll(2)", "r[i] = a[i];"))); len(block.Notes) > 0 {
		t.Error(block.Notes)
	}
}

// The two shifts can be in one cycle only on different clusters, and then one result comes late.
func TestTheSolverRefutesWhatCountingCannot(t *testing.T) {
	_, loop := pipelined(t, overArrays("@unroll(1)", "s = (s << k | s >> k) ^ a[i];"))
	if err := loop.Solve(t.Context(), time.Minute); err != nil || loop.Best.Interval != 4 || !loop.Settled() ||
		!strings.Contains(loop.Bound.Reason, "the solver refuted 3 cycles") {
		t.Errorf("II = %d with the bound %v: %v", loop.Best.Interval, loop.Bound, err)
	}
}

func TestAPipelineObeysBansAndPlaces(t *testing.T) {
	p, r := matched(t, overArrays("@unroll(2)", "s = s + (a[i] << 3);"))
	r.Block = slices.IndexFunc(p.Blocks, (*Block).IsPipeline)
	r.Budget = 1000
	load := p.Blocks[r.Block].loop.accesses[0].term.class(r.Graph)
	r.Placements = []Placement{{Class: load, Cycle: 2, Unit: 2}}
	r.Steering.BannedOps = []string{"s8addq"}
	for _, in := range schedule(t, p, r).Blocks[r.Block].Loop.Best.Kernel {
		if in.Op == "s8addq" || in.Op == "ldq" && in.Turn == 0 && (in.Cycle != 2 || in.Unit != 2) {
			t.Errorf("%v is in cycle %d, on unit %d", in, in.Cycle, in.Unit)
		}
	}
	r.Placements, r.Budget = nil, 0
	r.Steering.BannedOps = []string{"bge"}
	if got := schedule(t, p, r).Blocks[r.Block]; got.Loop != nil || !strings.Contains(got.Declined, "bge") {
		t.Errorf("without bge it is declined because %q", got.Declined)
	}
}

func TestInvariantsLeaveLoopsThatAreNotCounted(t *testing.T) {
	text := "proc f(p, k) { let s = 0; while p { s = s + k * k ^ 0x123456789; p = mem[p] & 0x1f8 & p - 8; } return s; }"
	if _, s := within(t, text, 20); slices.Contains(opcodesOf(s), "mulq") || slices.Contains(opcodesOf(s), "ldah") {
		t.Errorf("the loop has %v", opcodesOf(s))
	}
}

func TestCountsAndAddressesCostATurnNothing(t *testing.T) {
	for _, c := range []struct{ name, loop, want string }{
		{"constants in variables", "while i < n { s, i = s * 3 ^ mem[a + (i << by)], i + step; }", ""},
		{"a 16-bit counter", "while i < (n & 0xffff) { s, i = s * 3 ^ mem[a + 8 * i], i + 1 & 0xffff; }", ""},
		{"a signed 8-bit counter", "while cmplt(i, sextb(n)) { s, i = s * 3 ^ mem[a + 8 * i], sextb(i + 1); }", ""},
		{"a bound and an array that are loaded in every turn",
			"while i < (mem[a] & 63) { s, i = s * 3 ^ mem[a + (mem[a + 8] & 0x38) + 8 * i], i + 1; }", ""},
		{"a division in the test", "while i < n / (k | 1) { s, i = s * 3 ^ mem[a + 8 * i], i + 1; }", ""},
		{"a column", "while i < n { s, i = s * 3 ^ mem[a + 8 * (i * (k & 3) + 1)], i + 1; }", "addq "},
	} {
		_, loop := pipelined(t, "proc f(a: *u8, n, k) { let s, i, step, by = 1, 0, 2, 3; if k == 7 { return 0; } "+
			"@unroll(1) "+c.loop+" return s; }")
		var got []string
		for _, in := range loop.Best.Kernel {
			if !in.IsControl {
				got = append(got, in.Op)
			}
		}
		slices.Sort(got)
		if want := c.want + "ldq s4subq xor"; strings.Join(got, " ") != want {
			t.Errorf("with %s the turn is %v, want %s", c.name, got, want)
		}
	}
}

func TestInvariantsAreFollowedFromBlockToBlock(t *testing.T) {
	p, r := matched(t, `proc f(p, k) { let s = 0; while p { let t = k * k; if read() { use(s); }
		s = s ^ t * k; p = p - 1 & 7; } return s; }`)
	for i, b := range schedule(t, p, r).Blocks {
		if p.Blocks[i].LoopDepth > 0 && slices.Contains(opcodesOf(b.Best), "mulq") {
			t.Errorf("block %d of the loop has %v", i+1, opcodesOf(b.Best))
		}
	}
}

// For an odd n the index starts at 2³² - 1, and not at -1 as it would if it did not wrap.
// Schedule fails if the set-up loads what the source does not.
func TestTheSetUpLoadsNothingElseWhenACounterWraps(t *testing.T) {
	block, _ := pipelined(t, `proc f(a: *u8, n) { let s, i = 0, 0; while i < n {
		let at = a + 8 * (i - (n & 1) & 0xffffffff); s, i = s + mem[at] * mem[at + 8], i + 1; } return s; }`)
	if notes := strings.Join(block.Notes, "; "); !strings.Contains(notes, "turn before") {
		t.Errorf("the set-up loads nothing: %s", notes)
	}
}

func TestTheGreaterOfTwoShortsIsOneInstruction(t *testing.T) {
	_, loop := pipelined(t, overArrays("@unroll(1)", "let x = a[i] & 0xffff; r[i] = cmplt(0, sextw(x)) ? x : 0;"))
	if !slices.ContainsFunc(loop.Best.Kernel, func(in modulo.Placed) bool { return in.Op == "maxsw4" }) {
		t.Errorf("the kernel is %v", loop.Best.Kernel)
	}
}

func TestNarrowAccessesAreSingleInstructions(t *testing.T) {
	for body, want := range map[string]string{
		"return extbl(mem[p & -8], p);":                                        "ldbu ret",
		"return extwl(mem[p + 2 & -8], p + 2 & 6);":                            "ldwu ret",
		"return sextl(extll(mem[p & -8], p & 4));":                             "ldl ret",
		"mem[p & -8] = mskll(mem[p & -8], p & 4) | insll(sextl(x), p & 4); ":   "bis ret stl",
		"mem[p & -8] = mskbl(mem[p & -8], p) | insbl(x & 0xff, p); return x; ": "mov ret stb",
	} {
		_, s := within(t, "proc f(p, x) { "+body+" }", 20)
		if got := strings.Join(slices.Sorted(slices.Values(opcodesOf(s))), " "); got != want {
			t.Errorf("%s takes %s, want %s", body, got, want)
		}
	}
}

// The counts are of one round, with its step, and leave out the loop as it was written.
func TestLoopsThatBranchAreCopiedWithoutTheirCount(t *testing.T) {
	for text, want := range map[string]int{
		overArrays("@unroll(4)", "if a[i] == k { return i; }"):                                    4*3 + 4,
		overArrays("@unroll(4)", "if a[i] & 1 { r[i] = a[i]; }"):                                  4*3 + 4,
		"proc f(p, e, s) { @unroll(2) while p < e && s { s, p = s ^ mem[p], p + 8; } return s; }": 2*3 + 3,
	} {
		p, r := matched(t, text)
		first := slices.IndexFunc(p.Blocks, func(b *Block) bool { return b.startsRound })
		if first < 0 {
			t.Fatalf("no loop is copied in %s", text)
		}
		var got []string
		for i, b := range schedule(t, p, r).Blocks[first:] {
			got = append(got, opcodesOf(b.Best)...)
			if p.Blocks[first+i].target == p.Blocks[first].Label {
				break
			}
		}
		if len(got) != want {
			t.Errorf("%s\nhas the round %v, want %d instructions", text, got, want)
		}
	}
}

func TestAContinueDoesNotKeepALoopFromItsPipeline(t *testing.T) {
	pipelined(t, overArrays("@unroll(1)", "if a[i] & 3 { i = i + 1; continue; } s = s + a[i];"))
}

func TestAStepOnBothSidesDoesNotKeepALoopFromItsPipeline(t *testing.T) {
	pipelined(t, `proc f(r, a, n) { let i = 0; @unroll(1) while i < n {
		if mem[a + 8 * i] & 1 { mem[r + 8 * i] = 1; i = i + 1; } else { mem[r + 8 * i] = 2; i = i + 1; } } }`)
}

func BenchmarkPipeline(b *testing.B) {
	for _, c := range []struct{ name, text string }{
		{"sum", overArrays("", "s = s + a[i];")},
		{"dot", overArrays("", "s = s + a[i] * b[i];")},
		{"masked", overArrays("", "s = s ^ (a[i] & 0x5555555555555555) + k * k;")},
		{"copy", overArrays("", "r[i] = a[i];")},
		{"rowop", overArrays("", "r[i] = r[i] + k * a[i];")},
		{"checksum", sample(b, "checksum")},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				_, loop := pipelined(b, c.text)
				b.ReportMetric(loop.Best.Pace/float64(loop.Best.Unroll), "cycles/turn")
				b.ReportMetric(map[bool]float64{true: 1}[loop.Best.Solved], "solved")
			}
		})
	}
}
