package denali

// Seeded random loops. Schedule itself checks each against the interpreter.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

// A loopMaker writes loops with every kind of test, access and carried value that the preparation knows.
type loopMaker struct {
	*rand.Rand
	index string
}

func (m *loopMaker) pick(choices ...string) string { return choices[m.IntN(len(choices))] }

// address is that of an element of some width, near the index.
func (m *loopMaker) address(array string, width int) string {
	index := m.pick(m.index, m.index, m.index, m.index+" + 1", m.index+" + 2", "3", "n - "+m.index, "2 * "+m.index,
		"t & 7", m.index+" * c", m.index+" * (k & 3)")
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
		return m.pick(load, load, load, load, "k", "t", "u", m.index, "c", "n / (k & 7)", "77", "0x123456789", "k * "+m.index)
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
		"let e = a + 8 * n; while a < e { %sa, i = a + 8, i + 1; }",
		"while i < (n & 0xffff) { %si = i + c & 0xffff; }", "while cmplt(i, sextb(n)) { %si = sextb(i + 1); }",
		"i = 200; while i != (n & 0xff) { %si = i + 1 & 0xff; }", "while i < (mem[b & -8] & 63) { %si = i + 1; }",
		"let j = 0; while j < 2 { i = j; while i < n { %si = i + 1; } a, j = a + 8, j + 1; }")
	loop = strings.Replace(loop, "while", m.pick("", "", "@unroll(1) ", "@unroll(2) ", "@unroll(3) ")+"while",
		1-strings.Count(loop, "do {"))
	return fmt.Sprintf("proc f(%sr: *u8, a: *u8, b: *u8, n, k) { let s, t, u, i, c = k, 1, 2, 0, 2; %s "+
		"return s + 3 * t + 5 * u + i; }",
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
