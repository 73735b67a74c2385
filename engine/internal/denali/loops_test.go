package denali

// Pipelined loops. Schedule itself runs each against the interpreter, with counts long enough to
// enter the pipeline, and fails if the code reaches a byte that the source does not.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/modulo"
	"candler/engine/internal/denali/sched"
)

// overArrays is a proc whose loop has some body for each i below n.
func overArrays(annotation, body string) string {
	return "proc f(r, a, b, n, k) { let s, t, i = 0, k, 0; " + annotation + " while i < n { " +
		strings.NewReplacer("r[", "mem[r + 8 * ", "a[", "mem[a + 8 * ", "b[", "mem[b + 8 * ").Replace(body) +
		" i = i + 1; } return s ^ t; }"
}

func restricted(text string) string { return strings.Replace(text, "(r,", "(@restrict r,", 1) }

// pipelined schedules a proc with no time for the solver, so that the answer does not depend on the speed of the test.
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
		{overArrays("@unroll(1)", "s = s * k + a[i];"), 8, "the recurrence through s", ""},
		{overArrays("@unroll(1)", "s = s + a[i] * b[i];"), 2, "the loop's count", ""},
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

// A loopMaker writes loops with every kind of test, access and carried value that the preparation knows.
type loopMaker struct {
	*rand.Rand
	index string
}

func (m *loopMaker) pick(choices ...string) string { return choices[m.IntN(len(choices))] }

// address is that of an element of some width, near the index.
func (m *loopMaker) address(array string, width int) string {
	index := m.pick(m.index, m.index, m.index, m.index+" + 1", m.index+" + 2", "3", "n - "+m.index, "2 * "+m.index,
		"t & 7")
	return fmt.Sprintf("%s + (%s) * %d", array, index, width)
}

func (m *loopMaker) access(array string) (load, store string) {
	width := [...]int{8, 8, 8, 4, 2, 1}[m.IntN(6)]
	at := m.address(array, width)
	if width == 8 {
		return "mem[" + at + "]", "mem[" + at + "] = %s;"
	}
	quadword, field := "mem[("+at+") & -8]", "("+at+")"
	if width > 1 {
		field += fmt.Sprint(" & ", 8-width)
	}
	size := map[int]string{1: "bl", 2: "wl", 4: "ll"}[width]
	return fmt.Sprintf("ext%s(%s, %s)", size, quadword, field),
		fmt.Sprintf("%s = msk%s(%[1]s, %[3]s) | ins%[2]s(%%s, %[3]s);", quadword, size, field)
}

func (m *loopMaker) value(depth int) string {
	if depth == 0 || m.IntN(4) == 0 {
		load, _ := m.access(m.pick("a", "a", "b", "r"))
		return m.pick(load, load, load, load, "k", "t", "u", m.index, "77", "0x123456789", "k * "+m.index)
	}
	form := m.pick("(%s + %s)", "(%s - %s)", "(%s ^ %s)", "(%s * %s)", "(%s < %s)", "sextl(%s + %s)", "(%s >> 3 | %s)",
		"(%[1]s < %[2]s ? %[1]s : %[2]s)", "(%s + %s & 0xffffffff)")
	return fmt.Sprintf(form, m.value(depth-1), m.value(depth-1))
}

func (m *loopMaker) statement() string {
	_, store := m.access(m.pick("r", "r", "r", "a"))
	form := m.pick(store, store, store, "s = s + %s;", "s = sextl(s - %s);", "s = s ^ %s;", "s = s * (%s | 1);",
		"t = %s;",
		"t, u = u, t + %s;", "t, u = u, t; s = s + %s;", "u = t; t = %s;", "if %s & 1 { s = sextl(s + 3); }",
		"let x = %s; if x > s { s = x; }", "let y = %s; s = s + y; s = s + (s < y);", "t = t * 33 + %s & 0xffff;")
	return fmt.Sprintf(form, m.value(m.IntN(3)))
}

// branch is a statement that may leave the loop, or that runs another only sometimes.
func (m *loopMaker) branch() string {
	rare := fmt.Sprintf("(%s + i) %% 23 == 5", m.value(1))
	often := m.value(1) + " & 1"
	return m.pick("if "+rare+" { break; }", "if "+rare+" { return s + i; }",
		"if "+rare+" { i = i + 7; t = k * k; break; }", "if "+often+" { "+m.statement()+" }",
		"if "+often+" { "+m.statement()+" } else { "+m.statement()+" }",
		"t = "+often+" ? "+m.value(1)+" : k;", "u = "+often+" ? 5 : "+m.value(1)+";",
		"if "+often+" && "+rare+" { "+m.statement()+" break; }")
}

func randomLoop(seed uint64) string { return randomLoopWith(seed, 0) }

func randomLoopWith(seed uint64, branches int) string {
	m := &loopMaker{rand.New(rand.NewPCG(seed, 1988)), "i"}
	var statements []string
	for range 1 + m.IntN(3) {
		statements = append(statements, m.statement())
	}
	for range branches {
		statements = slices.Insert(statements, m.IntN(len(statements)+1), m.branch())
	}
	body := strings.Join(statements, " ") + " "
	loop := m.pick("while i < n { %si = i + 1; }", "while i != n { %si = i + 1; }", "while i <= n { %si = i + 3; }",
		"while cmplt(i, sextl(n)) { %si = sextl(i + 1); }", "while i < n { %si = i + 2 & 0xffffffff; }",
		"i = n; while i { i = i - 1; %s}", "do { %si = i + 1; } while n > i;",
		"i = n; while 1 { let old = i; i = i - 1; if !old { break; } %s}",
		"let e = a + 8 * n; while a < e { %sa, i = a + 8, i + 1; }")
	loop = strings.Replace(loop, "while", m.pick("", "", "@unroll(1) ", "@unroll(2) ", "@unroll(3) ")+"while",
		1-strings.Count(loop, "do {"))
	return fmt.Sprintf("proc f(%sr: *u8, a: *u8, b: *u8, n, k) { let s, t, u, i = k, 1, 2, 0; %s return s + "+
		"3 * t + 5 * u + i; }",
		m.pick("", "@restrict "), fmt.Sprintf(loop, body))
}

func TestRandomLoops(t *testing.T) {
	for seed := range uint64(*programs / 2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p, r := matched(t, randomLoop(seed))
			r.TimeLimit = 50 * time.Millisecond
			if seed%5 == 4 {
				text, _ := ev6.MachineText("single-issue")
				r.Machine, _ = ev6.ParseMachine("single-issue", text)
			}
			for _, b := range schedule(t, p, r).Blocks {
				if b.Declined != "" {
					t.Logf("%s\n%v", b.Declined, p.File)
				}
				if b.Loop != nil && b.Loop.Best.Interval < b.Loop.Bound.Cycles {
					t.Errorf("II = %d is below its bound %v\n%v", b.Loop.Best.Interval, b.Loop.Bound, p.File)
				}
			}
		})
	}
}

func TestRandomLoopsThatBranch(t *testing.T) {
	for seed := range uint64(*programs / 3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p, r := matched(t, randomLoopWith(seed, 1+int(seed%2)))
			r.TimeLimit = time.Millisecond
			schedule(t, p, r)
		})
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

// TestTheSolversKernelsAreRight asks for an interval that is known to work, and checks the code that
// comes of the model.
func TestTheSolversKernelsAreRight(t *testing.T) {
	for seed := range uint64(*programs / 4) {
		p, r := matched(t, randomLoop(seed))
		r.TimeLimit = 0
		blocks, err := p.start(t.Context(), &r, time.Now())
		at := slices.IndexFunc(blocks, func(b Scheduled) bool { return b.Loop != nil })
		if err != nil || at < 0 || len(blocks[at].Loop.Best.Kernel) > 30 {
			continue
		}
		var outcomes []sched.Outcome
		r.Report = func(_ int, probe sched.Probe) { outcomes = append(outcomes, probe.Outcome) }
		loop := blocks[at].Loop
		loop.Best.Interval++
		err = loop.Try(t.Context(), loop.Best.Interval-1, 2*time.Second)
		if err != nil && slices.Contains(outcomes, sched.Satisfiable) ||
			err != nil && outcomes[len(outcomes)-1] == sched.TimedOut {
			continue // out of registers, or of time
		}
		var routines []ev6.Routine
		if err == nil {
			routines, err = p.link(r.Machine, blocks)
		}
		if err == nil {
			_, err = p.check(t.Context(), routines)
		}
		if err != nil {
			t.Errorf("%v\n%v", err, p.File)
		}
	}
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
			}
		})
	}
}
