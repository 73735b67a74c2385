package denali

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/samples"
)

var programs = flag.Int("programs", 12, "how many random programs to compile")

// matched returns the last proc of a text, and a request for its e-graph after the axioms have run.
func matched(t testing.TB, text string) (*Program, Request) {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	return matchedProc(t, file, file.Funcs[len(file.Funcs)-1])
}

func matchedProc(t testing.TB, file *imp.File, proc *imp.Func) (*Program, Request) {
	t.Helper()
	p, err := Translate(t.Context(), file, proc, Options{})
	if err != nil {
		t.Fatal(err)
	}
	rules, err := p.Rules(func(name, text string) *source.File { return &source.File{Name: name, Text: text} }, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := saturate.New(t.Context(), rules, p.Config())
	for err == nil && !m.AtEnd() {
		var r *saturate.Record
		r, err = m.Step(t.Context())
		if err == nil {
			err = r.Err
		}
	}
	if err != nil {
		t.Fatalf("%v\n%v", err, file)
	}
	g := m.Snapshot()
	return p, Request{Graph: g, Matched: true, Machine: ev6.Default(), TimeLimit: time.Second}
}

func schedule(t testing.TB, p *Program, r Request) *Result {
	t.Helper()
	result, err := p.Schedule(t.Context(), r)
	if err != nil {
		t.Fatalf("%v\n%v", err, p.File)
	}
	if result.Check.Agreed == 0 {
		t.Fatalf("the code was not checked: %s", result.Check.Skipped)
	}
	return result
}

// within asks for the innermost plain block in a budget, so that the answer does not depend on the speed of the test.
func within(t testing.TB, text string, cycles int) (*Result, *sched.Schedule) {
	t.Helper()
	p, r := matched(t, text)
	plain := slices.DeleteFunc(slices.Clone(p.Blocks), (*Block).IsPipeline)
	r.Block = slices.Index(p.Blocks, slices.MaxFunc(plain, func(a, b *Block) int { return a.LoopDepth - b.LoopDepth }))
	r.Budget, r.TimeLimit = cycles, time.Minute
	result := schedule(t, p, r)
	return result, result.Blocks[r.Block].Best
}

func sample(t testing.TB, name string) string {
	t.Helper()
	s, ok := samples.Find(name)
	if !ok {
		t.Fatal("there is no sample", name)
	}
	return s.Text
}

func opcodesOf(s *sched.Schedule) (ops []string) {
	for _, in := range s.Code {
		if in.Op != "" {
			ops = append(ops, in.Op)
		}
	}
	return ops
}

func TestKernels(t *testing.T) {
	for _, k := range []struct {
		cycles int
		uses   string
		body   string
	}{
		{1, "s4addq", "return a * 4 + 1;"},
		{3, "insbl", "return ((a & 0xff) << 8) | ((a >> 8) & 0xff);"},
		{4, "inswl", "return ((a & 0xff) << 24) | ((a & 0xff00) << 8) | ((a >> 8) & 0xff00) | ((a >> 24) & 0xff);"},
		{4, "zapnot", "return ((a & 0x00ff00ff00ff00ff) << 8) | ((a >> 8) & 0x00ff00ff00ff00ff);"},
		{3, "unpkbw", "return (a & 0xff) | ((a & 0xff00) << 8) | ((a & 0xff0000) << 16) | ((a & 0xff000000) << 24);"},
		{1, "extbl", "return (a >> ((b & 7) * 8)) & 0xff;"},
		{3, "mskbl", "return storeb(a, b, c);"},
		{3, "addq", "return a + b + c + d + e;"},
		{2, "", "return a * 100;"},
		{3, "", "return a * 12345;"},
		{12, "umulh", "return a / 10;"},
		{16, "umulh", "return a / 7;"},
		{1, "sextw", "return ((a & 0xffff) ^ 0x8000) - 0x8000;"},
		{2, "cmpbge", "return 0 < ((a - 0x0101010101010101) & ~a & 0x8080808080808080);"},
		{3, "", "return (a << (b & 63)) | (a >> ((64 - b) & 63));"},
		{3, "", "if a < b { return a; } return b;"},
		{2, "", "return a >= 48 && a <= 57;"},
		{2, "ldah", "return 0x12345678;"},
		{4, "", "return 0x123456789abcdef0;"},
		{1, "bic", "@trust(b == 7); return a & ~b;"},
		{1, "mov", "@trust(a < 256); return a & 0xff;"},
	} {
		t.Run(k.body, func(t *testing.T) {
			_, s := within(t, "proc f(a, b, c, d, e) { "+k.body+" }", k.cycles)
			if k.uses != "" && !slices.Contains(opcodesOf(s), k.uses) {
				t.Errorf("%v has no %s", opcodesOf(s), k.uses)
			}
		})
	}
}

// The budgets are gcc's, or better.
func TestNarrowTypesCostNoNeedlessConversion(t *testing.T) {
	const unsigned = "(a: u32, b: u32): u32 { a, b = a & 0xffffffff, b & 0xffffffff; return "
	for text, cycles := range map[string]int{
		unsigned + "(a >> 3) ^ b; }":                                           3,
		unsigned + "a < b; }":                                                  1,
		unsigned + "a > 0x7fffffff; }":                                         1,
		unsigned + "a / 10; }":                                                 11,
		"(a: i32): i32 { return divq(sextl(a), 8); }":                          3,
		"(a: u16): u16 { a = a & 0xffff; return (a << 8 | a >> 8) & 0xffff; }": 3,
		"(a: u64): u64 { s: u64 = (a & 0xffff) + (a >> 16 & 0xffff) + (a >> 32 & 0xffff) + (a >> 48); " +
			"s = (s & 0xffff) + (s >> 16); return (s & 0xffff) + (s >> 16); }": 8,
	} {
		within(t, "proc f"+text, cycles)
	}
}

func TestTheZeroByteTestSurvivesItsSpelling(t *testing.T) {
	constants := strings.NewReplacer("L", "0x0101010101010101", "H", "0x8080808080808080", "S", "0x7f7f7f7f7f7f7f7f")
	for _, spelling := range []string{
		"((a - L) & H & ~a) != 0", "(H & ~a & (a - L)) != 0", "!(~a & (H & (a - L)))", "(((a - L) ^ a) & ~a & H) != 0",
		"(((a - L) & ~a) >> 7 & L) != 0", "~(S | a | (S + (S & a))) != 0", "(~(((a & S) + S) | a) & H) != 0",
		"((((a & S) + S) | a) & H) != H",
	} {
		_, s := within(t, "proc f(a) { return "+constants.Replace(spelling)+"; }", 2)
		if !slices.Contains(opcodesOf(s), "cmpbge") {
			t.Errorf("%s takes %v", spelling, opcodesOf(s))
		}
	}
}

func TestByteSwapBeatsThePaper(t *testing.T) {
	result, s := within(t, sample(t, "byteswap4"), 4)
	if s.Instructions != 8 || result.Blocks[0].LowerBound != 4 {
		t.Errorf("got %v with lower bound %d, want 8 instructions and 4", opcodesOf(s), result.Blocks[0].LowerBound)
	}
}

func TestFourWayChecksumBeatsThePaper(t *testing.T) {
	if _, s := within(t, sample(t, "checksum4"), 6); s.Instructions > 31 {
		t.Errorf("the loop has %d instructions, and the paper's has 31", s.Instructions)
	}
}

func TestLoadPassesStoreOnlyIfAddressesDiffer(t *testing.T) {
	const store = "mem[p] = x * x; return mem[%s];"
	for body, cycles := range map[string]int{
		fmt.Sprintf(store, "p + 8"):                  8,
		fmt.Sprintf(store, "q"):                      11,
		"@trust(p != q); " + fmt.Sprintf(store, "q"): 8,
		"return @miss mem[p];":                       13,
	} {
		result, s := within(t, "proc f(p, q, x) { "+body+" }", 20)
		if result.Blocks[0].LowerBound != cycles || s.Cycles != cycles {
			t.Errorf("%s takes %d cycles with lower bound %d, want %d", body, s.Cycles, result.Blocks[0].LowerBound,
				cycles)
		}
	}
}

func TestGuardComesBeforeTheLoad(t *testing.T) {
	for _, body := range []string{"return p ? mem[p] : 0;", "return p && mem[p];",
		"let x = 0; if p { x = mem[p]; } return x;", "while p { p = mem[p]; }"} {
		result, _ := within(t, "proc f(p) { "+body+" }", 20)
		if first := opcodesOf(result.Blocks[0].Best); slices.Contains(first, "ldq") ||
			ev6.FormOf(first[len(first)-1]) != ev6.Branch {
			t.Errorf("%s begins with %v", body, first)
		}
	}
}

func TestTrustStaysOnItsOwnSide(t *testing.T) {
	for _, text := range []string{
		"proc f(a, b) { if b { @trust(a == 1); b = a + 1; } return a + b; }",
		"proc f(a, b) { if b { @trust(a == 1); use(a); } return a + 2; }",
		"proc g(a) { @trust(a == 1); return a; } proc f(a, b) { return b ? g(a) : a + 2; }",
	} {
		within(t, text, 20)
	}
}

// Every program is checked against the interpreter by Schedule itself.
var awkward = map[string]string{
	"a target that is a source": "proc f(a, b, n) { n = n & 7; while n { a, b, n = a + b, a, n - 1; } return a; }",
	"a rotation of registers": "proc f(a, b, c, n) { n = n & 7; while n { a, b, c, n = b, c, a, n - 1; } " +
		"return a + 2 * b + 4 * c; }",
	"recursion": "proc f(n) { n = n & 7; if n < 2 { use(n); return n; } return f(n - 1) + f(n - 2); }",
	"arguments on the stack": `proc g(a, b, c, d, e, f, h, i) { use(h); return a + i * read(); }
		proc f(a, b, c, d, e, f, h, i) { return g(i, h, f, e, d, c, b, a) + a + b + c + d + e + f + h + i; }`,
	"division": "proc f(a, b) { return a / b + (b % a) * 3; }",
	"operands around a call": "proc g(p) { mem[p] = mem[p] + 1; return 0; } proc f(p) { return " +
		"mem[p] + g(p) + mem[p] * (p ? g(p) : 2); }",
	"an op named like an instruction": "op cmovish(c, a, b) = c + a + b; proc f(a) { return cmovish(a, 1, " +
		"2) & 0xff0; }",
	"an op with a body": "op rot(x, n) = x << n | x >> 64 - n; proc f(a) { return rot(a, 9) + " +
		"rot(a, 8); }",
	"unrolling by the gap": "proc f(p, n) { let s = 0; n = n & 15; @unroll(4) while n != 0 { s = " +
		"s * 3 + mem[p]; p = p + 8; n = n - 1; } return s; }",
	"unrolling near the wrap": "proc f(i, n) { let s = 0; i = ~(i & 15); n = ~(n & 7); @unroll(3) " +
		"do { s = s * 3 + i; i = i + 1; } while i < n && i > 9; return s; }",
	"unrolling a list walk": "proc f(p) { let n = 0; @unroll(2) while p && n < 9 { p, n = mem[p] " +
		"& 0xf8, n + 1; } return n; }",
	"unrolling with a break": "proc f(a) { let n = 0; @unroll(3) while a { if a & 16 { break; } if " +
		"a & 1 { a = a - 1; continue; } a, n = a >> 3, n + 1; } return n; }",
	"many loads that may pass their stores": func() (text string) {
		for i := range 40 {
			text += fmt.Sprintf("mem[p + %d] = mem[p + %d] + a; ", 8*i, 8*i+8)
		}
		return "proc f(p, a) { " + text + "}"
	}(),
	"a block too long to keep whole": "proc f(a, b) { " + strings.Repeat("a, b = b, sra(a, b) & ~b; ", 300) +
		"return a; }",
	"more variables than registers": func() string {
		var start, turn, sum string
		for i := range 26 {
			start += fmt.Sprintf("let v%d = a + %d; ", i, i)
			turn += fmt.Sprintf("if n == %d { use(v%d); v%d = v%[2]d + n; } ", i%4, i, (i+1)%26)
			sum += fmt.Sprintf("if v%d & 1 { mem[%d] = v%[1]d; } ", i, 8*i)
		}
		return "proc f(a) { " + start + "let n = 4; while n { n = n - 1; " + turn + "} " + sum + "}"
	}(),
}

func TestAwkwardPrograms(t *testing.T) {
	for name, text := range awkward {
		t.Run(name, func(t *testing.T) {
			p, r := matched(t, text)
			r.TimeLimit = 150 * time.Millisecond
			schedule(t, p, r)
		})
	}
}

func TestRandomPrograms(t *testing.T) {
	for seed := range uint64(*programs) {
		file := imp.Generate(seed, imp.Shape{Kind: imp.Words, Statements: 4 + int(seed%12), Effects: seed%3 > 0})
		p, r := matchedProc(t, file, file.Funcs[0])
		r.TimeLimit = 250 * time.Millisecond
		if seed%4 == 3 {
			text, _ := ev6.MachineText("single-issue")
			r.Machine, _ = ev6.ParseMachine("single-issue", text)
		}
		schedule(t, p, r)
	}
}

func TestAnInstructionWithTwoResults(t *testing.T) {
	p, r := matched(t, "proc f(a, b) { return umulh(a, b) ^ a * b; }")
	r.Machine, _ = ev6.ParseMachine("test", []byte("(cluster E) (instructions (mov ret xor)) (instructions "+
		"(mulx) :latency 4)"))
	if s := schedule(t, p, r).Blocks[0].Best; !slices.Equal(opcodesOf(s), []string{"mulx", "xor", "ret"}) ||
		s.Cycles != 5 {
		t.Errorf("got %v in %d cycles", opcodesOf(s), s.Cycles)
	}
}

func TestAFalseAxiomIsCaught(t *testing.T) {
	for rule, want := range map[string]string{
		"(axiom wrong (= (+ (ctpop a) b) b))":          "one of the program's own axioms may be false",
		"(rule ((ctpop a)) ((union (Num 1) (Num 2))))": "one of them is false",
	} {
		p, r := matched(t, "rules { "+rule+" } proc f(a, b) { return ctpop(a) + b; }")
		if _, err := p.Schedule(t.Context(), r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", rule, err, want)
		}
	}
}

func TestValuesThatFindNoRegisterAreSpilled(t *testing.T) {
	// Each load must come before the first store, and is stored after it.
	var targets, values []string
	for i := range 30 {
		targets, values = append(targets, fmt.Sprintf("mem[p + %d]", 8*i)),
			append(values, fmt.Sprintf("mem[q + %d]", 8*i))
	}
	move := strings.Join(targets, ", ") + " = " + strings.Join(values, ", ") + "; "
	for _, body := range []string{move, "let x = read(); " + move + "if x < p { use(x); } return x ? p : q;"} {
		p, r := matched(t, "proc f(p, q) { "+body+" }")
		r.TimeLimit = 100 * time.Millisecond
		if assembly := ev6.Assembly(r.Machine, schedule(t, p, r).Routines); !strings.Contains(assembly, ", 8($30)") {
			t.Errorf("nothing is spilled in\n%s", assembly)
		}
	}
}

func BenchmarkSchedule(b *testing.B) {
	for _, name := range []string{"times4plus1", "byteswap4", "checksum4"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p, r := matched(b, sample(b, name))
				r.TimeLimit = 5 * time.Second
				schedule(b, p, r)
			}
		})
	}
}
