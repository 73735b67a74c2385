package denali

// A seeded comparison with gcc on random expressions. gcc chooses its instructions, and our
// scheduler gives them the best cycles and units that it can, so only the choice is compared.

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/sat"
	"candler/internal/tooltest"
)

var expressions = flag.Int("expressions", 220, "how many random expressions to compare with gcc")

// A spelling is one expression in both languages.
type spelling struct{ imp, c string }

func spelled(imp, c string, operands ...spelling) spelling {
	var imps, cs []any
	for _, operand := range operands {
		imps = append(imps, operand.imp)
		cs = append(cs, operand.c)
	}
	return spelling{fmt.Sprintf(imp, imps...), fmt.Sprintf(c, cs...)}
}

func randomExpression(r *rand.Rand, depth int) spelling {
	pick := func(choices string) string {
		all := strings.Fields(choices)
		return all[r.IntN(len(all))]
	}
	if depth == 0 || r.IntN(8) == 0 {
		leaf := pick("a b c")
		if r.IntN(3) > 0 {
			return spelling{leaf, leaf}
		}
		leaf = pick("1 2 3 4 7 8 16 32 63 100 255 256 0xffff 0xff00 0xffffffff 0xffff0000 0x8000000000000000")
		return spelling{leaf, leaf + "UL"}
	}
	x, y, z := randomExpression(r, depth-1), randomExpression(r, depth-1), randomExpression(r, depth-1)
	count := pick("1 2 3 4 8 16 24 32 48 56 63")
	var form string
	switch roll := r.IntN(100); {
	case roll < 50:
		form = "(%[1]s " + pick("+ - & | ^ + - & | ^ *") + " %[2]s)"
	case roll < 65:
		form = "(%[1]s " + pick("<< >>") + " " + count + ")"
	case roll < 72:
		return spelled("sra(%s, "+count+")", "((U)((long)%s >> "+count+"))", x)
	case roll < 80:
		form = "(" + pick("~ - !") + "%[1]s)"
	case roll < 91:
		form = "(%[1]s " + pick("< <= == != > && ||") + " %[2]s)"
	case roll < 93:
		return spelled("cmplt(%s, %s)", "((U)((long)%s < (long)%s))", x, y)
	default:
		form = "(%[1]s ? %[2]s : %[3]s)"
	}
	return spelled(form, "((U)"+form+")", x, y, z)
}

// gccProblem reads one function of gcc's. It reports false for code that branches or reaches memory.
func gccProblem(assembly string) (sched.Problem, bool) {
	p := sched.Problem{Machine: ev6.Default(), Describe: func(v sched.ValueID) string { return fmt.Sprint(v) }}
	holds := map[string]sched.ValueID{}
	read := func(operand string) sched.Arg {
		if _, written := holds[operand]; !written && strings.HasPrefix(operand, "$") && operand != "$31" {
			reg, _ := strconv.Atoi(operand[1:])
			holds[operand] = sched.ValueID(len(p.Values))
			p.Values = append(p.Values, sched.Value{Homes: []ev6.Reg{ev6.Reg(reg)}})
		}
		if v, ok := holds[operand]; ok {
			return sched.Arg{Value: v}
		}
		return sched.Arg{Value: sched.Fixed} // which literal it is does not change the time
	}
	for _, line := range regexp.MustCompile(`(?m)^\t([a-z]\w*) (.*)`).FindAllStringSubmatch(assembly, -1) {
		op := line[1]
		operands := strings.FieldsFunc(line[2], func(r rune) bool { return strings.ContainsRune(",() ", r) })
		result := operands[len(operands)-1]
		switch form := ev6.FormOf(op); {
		case op == "ret":
			p.Goals = []sched.Goal{{Value: read("$0").Value, Reg: ev6.Result}}
			return p, true
		case form == ev6.Address && !strings.Contains(line[2], "!"):
			result, operands = operands[0], operands[len(operands)-1:]
		case form == ev6.Move && read(operands[0]).Value != sched.Fixed: // the scheduler makes the copies that it needs
			holds[result] = read(operands[0]).Value
			continue
		case form == ev6.Move || form == ev6.Operate:
			operands = operands[:len(operands)-1]
		case form != ev6.ConditionalMove:
			return p, false
		}
		t := &sched.Term{Op: op}
		t.Timing, _ = p.Machine.Timing(op)
		for _, operand := range operands {
			t.Args = append(t.Args, read(operand))
		}
		holds[result] = sched.ValueID(len(p.Values))
		p.Values = append(p.Values, sched.Value{Terms: []*sched.Term{t}})
	}
	return p, false
}

// gccCycles returns, for each expression, the cycles that gcc's instructions need, or -1 if they cannot be compared.
func gccCycles(b *testing.B, all []spelling) (cycles []int) {
	source := "typedef unsigned long U;\n"
	for i, e := range all {
		source += fmt.Sprintf("U f%d(U a, U b, U c) { return %s; }\n", i, e.c)
	}
	gcc := exec.CommandContext(b.Context(), "alpha-linux-gnu-gcc",
		strings.Fields("-w -O2 -fno-ipa-icf -mcpu=ev67 -S -o - -x c -")...)
	gcc.Stdin = strings.NewReader(source)
	assembly, err := gcc.Output()
	if err != nil {
		b.Fatal(err)
	}
	cycles = slices.Repeat([]int{-1}, len(all))
	functions := regexp.MustCompile(`(?s)\.ent f(\d+)\n(.*?)\.end `)
	for _, function := range functions.FindAllStringSubmatch(string(assembly), -1) {
		p, ok := gccProblem(function[2])
		if !ok {
			continue
		}
		search, err := sched.Start(b.Context(), p, sat.Solver{}, func(sched.Probe) {})
		if err == nil && !search.Settled() {
			err = search.Solve(b.Context(), 5*time.Second)
		}
		if err != nil {
			b.Fatal(err)
		}
		i, _ := strconv.Atoi(function[1])
		cycles[i] = search.Best.Cycles
	}
	return cycles
}

func BenchmarkAgainstGCC(b *testing.B) {
	tooltest.Need(b, "alpha-linux-gnu-gcc")
	var all []spelling
	for seed := range uint64(*expressions) {
		all = append(all, randomExpression(rand.New(rand.NewPCG(seed, 18)), 2+min(1, int(seed%3))))
	}
	theirs := gccCycles(b, all)
	for b.Loop() {
		var wins, ties, losses float64
		for i, e := range all {
			if theirs[i] < 0 {
				continue
			}
			p, r := matched(b, "proc f(a, b, c) { return "+e.imp+"; }")
			switch ours := schedule(b, p, r).Blocks[0].Best.Cycles; {
			case ours < theirs[i]:
				wins++
			case ours == theirs[i]:
				ties++
			default:
				losses++
				b.Logf("%s takes %d cycles, and gcc's %d", e.imp, ours, theirs[i])
			}
		}
		b.ReportMetric(wins, "wins")
		b.ReportMetric(ties, "ties")
		b.ReportMetric(losses, "losses")
	}
}

// BenchmarkIdioms compares well-known expressions, which read the same in both languages, with gcc's.
func BenchmarkIdioms(b *testing.B) {
	tooltest.Need(b, "alpha-linux-gnu-gcc")
	swap := func(bytes int) string {
		var parts []string
		for i := range bytes {
			parts = append(parts, fmt.Sprintf("(((a >> %d) & 255) << %d)", 8*i, 8*(bytes-1-i)))
		}
		return strings.Join(parts, " | ")
	}
	for _, idiom := range []struct{ name, text string }{
		{"select", "(a & c) | (b & ~c)"},
		{"swap4", swap(4)},
		{"swap5", swap(5)},
		{"swap8", swap(8)},
		{"pack3", "(a & 255) | ((b & 255) << 8) | ((c & 255) << 16)"},
	} {
		b.Run(idiom.name, func(b *testing.B) {
			theirs := gccCycles(b, []spelling{{idiom.text, idiom.text}})[0]
			for b.Loop() {
				p, r := matched(b, "proc f(a, b, c) { return "+idiom.text+"; }")
				r.TimeLimit = 5 * time.Second
				b.ReportMetric(float64(schedule(b, p, r).Blocks[0].Best.Cycles), "cycles")
				b.ReportMetric(float64(theirs), "gcc-cycles")
			}
		})
	}
}
