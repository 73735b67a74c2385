package denali

// A seeded comparison with gcc on random expressions and well-known idioms. gcc chooses its
// instructions, and our scheduler gives them the best cycles and units that it can, so only
// the choice is compared.

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/c"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/sat"
	"candler/internal/tooltest"
)

var (
	expressions = flag.Int("expressions", 220, "how many random expressions to compare with gcc")
	firstSeed   = flag.Uint64("seed", 0, "the seed of the first random expression")
	only        = flag.String("only", "", "compare only the functions whose names match this pattern")
)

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

func oneOf(r *rand.Rand, choices string) string {
	all := strings.Fields(choices)
	return all[r.IntN(len(all))]
}

func randomExpression(r *rand.Rand, depth int) spelling {
	pick := func(choices string) string { return oneOf(r, choices) }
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

const cTypes = "char u8 short u16 int int u32 u32 long u64"

// typedExpression is C over the parameters a, b and c, whatever their types. Its shifts are all defined.
func typedExpression(r *rand.Rand, depth int) string {
	if depth == 0 || r.IntN(8) == 0 {
		return oneOf(r, oneOf(r, "a b c")+" a b c "+oneOf(r, "1 2 3 7 8 10 31 100 255 256 0xffff 0xff00 -1 1u 0x80000000"))
	}
	x, y, z := typedExpression(r, depth-1), typedExpression(r, depth-1), typedExpression(r, depth-1)
	switch roll := r.IntN(100); {
	case roll < 45:
		return fmt.Sprintf("(%s %s %s)", x, oneOf(r, "+ - & | ^ + - & | ^ *"), y)
	case roll < 62:
		return fmt.Sprintf("(%s %s %s)", x, oneOf(r, "<< >>"), oneOf(r, "1 2 3 4 7 8 16 24 31"))
	case roll < 72:
		return fmt.Sprintf("((%s)%s)", oneOf(r, cTypes), x)
	case roll < 79:
		return fmt.Sprintf("(%s %s)", oneOf(r, "~ - !"), x)
	case roll < 91:
		return fmt.Sprintf("(%s %s %s)", x, oneOf(r, "< <= == != > >= && ||"), y)
	case roll < 94:
		return fmt.Sprintf("(%s %s %s)", x, oneOf(r, "/ %"), oneOf(r, "2 3 8 10 256"))
	}
	return fmt.Sprintf("(%s ? %s : %s)", x, y, z)
}

// gccProblem reads one function of gcc's. It reports false for code that branches, calls or stores.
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
		text, _, _ := strings.Cut(line[2], "\t") // a relocation may follow
		operands := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",() ", r) })
		result := operands[len(operands)-1]
		switch form := ev6.FormOf(op); {
		case op == "ret":
			p.Goals = []sched.Goal{{Value: read("$0").Value, Reg: ev6.Result}}
			return p, true
		case strings.Contains(line[2], "!gpdisp"): // its caller might have set the global pointer
			continue
		case form == ev6.Address || form == ev6.Load:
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
		if ev6.FormOf(op) == ev6.Load { // of a constant, so only its time matters
			t.Op = "addq"
		}
		for _, operand := range operands {
			t.Args = append(t.Args, read(operand))
		}
		holds[result] = sched.ValueID(len(p.Values))
		p.Values = append(p.Values, sched.Value{Terms: []*sched.Term{t}})
	}
	return p, false
}

// gccCycles returns the cycles that gcc's instructions need, for each function that can be compared.
func gccCycles(b *testing.B, text string) map[string]int {
	tooltest.Need(b, "alpha-linux-gnu-gcc")
	gcc := exec.CommandContext(b.Context(), "alpha-linux-gnu-gcc",
		strings.Fields("-w -O2 -fwrapv -fno-ipa-icf -mcpu=ev67 -S -o - -x c -")...)
	gcc.Stdin = strings.NewReader(text)
	assembly, err := gcc.Output()
	if err != nil {
		b.Fatal(err)
	}
	cycles := map[string]int{}
	functions := regexp.MustCompile(`(?s)\.ent (\w+)\n(.*?)\.end `)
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
		cycles[function[1]] = search.Best.Cycles
	}
	return cycles
}

func fromC(t testing.TB, text string) *imp.File {
	t.Helper()
	translated, err := c.Translate(&source.File{Name: "test.c", Text: text}, c.Options{})
	if err != nil {
		t.Fatal(err)
	}
	file, err := imp.Parse(translated)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// cyclesAgainst gives the cycles of all of a proc's blocks. The solver is asked only if a rival's are not met without it.
func cyclesAgainst(b *testing.B, file *imp.File, proc *imp.Func, rival int) (cycles int) {
	p, r := matchedProc(b, file, proc)
	r.Budget, r.TimeLimit = max(rival, 1), 5*time.Second
	result, err := p.Schedule(b.Context(), r)
	if _, lost := errors.AsType[*sched.Impossible](err); lost {
		r.Budget = math.MaxInt
		result, err = p.Schedule(b.Context(), r)
	}
	if err != nil {
		b.Fatalf("%v\n%v", err, p.Proc)
	}
	for _, block := range result.Blocks {
		cycles += block.Best.Cycles
	}
	return cycles
}

// compare sets each proc of a file against a rival's cycles, and logs those that lose.
func compare(b *testing.B, file *imp.File, rival map[string]int, describe func(proc string) string) {
	for b.Loop() {
		var wins, ties, losses, cycles, rivalCycles float64
		for _, proc := range file.Funcs {
			theirs, ok := rival[proc.Name]
			if !ok || !regexp.MustCompile(*only).MatchString(proc.Name) {
				continue
			}
			ours := cyclesAgainst(b, file, proc, theirs)
			cycles += float64(ours)
			rivalCycles += float64(theirs)
			switch {
			case ours < theirs:
				wins++
			case ours == theirs:
				ties++
			default:
				losses++
				b.Logf("%d cycles, not %d: %s", ours, theirs, describe(proc.Name))
			}
		}
		b.ReportMetric(cycles, "cycles")
		b.ReportMetric(rivalCycles, "rival-cycles")
		b.ReportMetric(wins, "wins")
		b.ReportMetric(ties, "ties")
		b.ReportMetric(losses, "losses")
	}
}

// lineOf finds a function in a text that has one a line.
func lineOf(text string) func(name string) string {
	return func(name string) string { return regexp.MustCompile(`.* ` + name + `\(.*`).FindString(text) }
}

// eachSeed gives the number, the source of chance and the depth of each random expression.
func eachSeed(visit func(seed uint64, r *rand.Rand, depth int)) {
	for seed := *firstSeed; seed < *firstSeed+uint64(*expressions); seed++ {
		visit(seed, rand.New(rand.NewPCG(seed, 18)), 2+min(1, int(seed%3)))
	}
}

func BenchmarkAgainstGCC(b *testing.B) {
	inImp, inC := "", "typedef unsigned long U;\n"
	eachSeed(func(seed uint64, r *rand.Rand, depth int) {
		e := randomExpression(r, depth)
		inImp += fmt.Sprintf("proc f%d(a, b, c) { return %s; }\n", seed, e.imp)
		inC += fmt.Sprintf("U f%d(U a, U b, U c) { return %s; }\n", seed, e.c)
	})
	file, err := imp.ParseString("test.imp", inImp)
	if err != nil {
		b.Fatal(err)
	}
	compare(b, file, gccCycles(b, inC), lineOf(inImp))
}

func BenchmarkTypesAgainstGCC(b *testing.B) {
	text := "typedef unsigned char u8; typedef unsigned short u16; typedef unsigned u32; typedef unsigned long u64;\n"
	eachSeed(func(seed uint64, r *rand.Rand, depth int) {
		text += fmt.Sprintf("%s f%d(%s a, %s b, %s c) { return %s; }\n", oneOf(r, cTypes), seed, oneOf(r, cTypes),
			oneOf(r, cTypes), oneOf(r, cTypes), typedExpression(r, depth))
	})
	compare(b, fromC(b, text), gccCycles(b, text), lineOf(text))
}

func idioms(t testing.TB) string {
	text, err := os.ReadFile("testdata/idioms.c")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func BenchmarkIdioms(b *testing.B) {
	text := idioms(b)
	compare(b, fromC(b, text), gccCycles(b, text), lineOf(text))
}

// reorder shuffles the operands of each chain of an associative and commutative operator.
func reorder(r *rand.Rand, e imp.Expr) {
	top, ok := e.(*imp.Binary)
	if !ok || !slices.Contains([]imp.Op{imp.Add, imp.Mul, imp.And, imp.Or, imp.Xor}, top.Op) {
		for _, operand := range imp.Operands(e) {
			reorder(r, operand)
		}
		return
	}
	var places []*imp.Expr
	for links := []*imp.Binary{top}; len(links) > 0; links = links[1:] {
		for _, place := range []*imp.Expr{&links[0].X, &links[0].Y} {
			if link, ok := (*place).(*imp.Binary); ok && link.Op == top.Op {
				links = append(links, link)
			} else {
				reorder(r, *place)
				places = append(places, place)
			}
		}
	}
	r.Shuffle(len(places), func(i, j int) { *places[i], *places[j] = *places[j], *places[i] })
}

// BenchmarkReordered sets each idiom, with its operands shuffled, against itself as it was written.
func BenchmarkReordered(b *testing.B) {
	file := fromC(b, idioms(b))
	r := rand.New(rand.NewPCG(*firstSeed, 18))
	written, shuffled := map[string]int{}, map[string]string{}
	for _, proc := range file.Funcs {
		if proc.Helper || !regexp.MustCompile(*only).MatchString(proc.Name) {
			continue
		}
		written[proc.Name] = cyclesAgainst(b, file, proc, math.MaxInt)
		imp.Walk(proc.Body, func(s imp.Stmt) {
			for _, e := range imp.Exprs(s) {
				reorder(r, e)
			}
		})
		shuffled[proc.Name] = (&imp.File{Funcs: []*imp.Func{proc}}).String()
	}
	compare(b, file, written, func(proc string) string { return shuffled[proc] })
}
