package bril

import (
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

func parse(text string) (*Program, error) { return Parse(&source.File{Name: "test.bril", Text: text}) }

func mustParse(t *testing.T, text string) *Program {
	t.Helper()
	p, err := parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t *testing.T, p *Program, args ...string) (*Run, error) {
	r := &Run{Fuel: 1000}
	return r, r.Call(t.Context(), p, p.Func("main"), args)
}

const sum = `@main(n: int, loud: bool) {
  cell: ptr<int> = alloc n;
  sum: int = const 0;
.test:
  zero: int = const 0;
  more: bool = gt n zero;
  br more .body .done;
.body:
  sum: int = call @plus sum n;
  step: int = const -1;
  n: int = add n step;
  jmp .test;
.done:
  store cell sum;
  back: int = load cell;
  print back loud;
  free cell;
}

@plus(a: int, b: int): int {
  a: int = add a b;
  ret a;
}
`

func TestBothFormsReadBackAndRun(t *testing.T) {
	p := mustParse(t, mustParse(t, sum).JSON())
	if p.String() != sum {
		t.Errorf("through JSON:\n%s", p)
	}
	r, err := run(t, p, "4", "true")
	if err != nil || r.Output.String() != "10 true\n" || r.Executed != 45 {
		t.Errorf("prints %q in %d instructions: %v", r.Output.String(), r.Executed, err)
	}
}

func TestArithmeticWrapsAndTruncates(t *testing.T) {
	p := mustParse(t, "@main(a: int, b: int) { q: int = div a b; s = add a a; print q s; }")
	for args, want := range map[string]string{
		"-7 2":                    "-3 -14\n",
		"-9223372036854775808 -1": "-9223372036854775808 0\n",
	} {
		if r, err := run(t, p, strings.Fields(args)...); err != nil || r.Output.String() != want {
			t.Errorf("%s: %q, %v", args, r.Output.String(), err)
		}
	}
}

func TestFailures(t *testing.T) {
	for code, want := range map[string]string{
		"z: int = const 0; x: int = div one z; free p;": "3:19: division by zero",
		"x: int = load p;":                         "3:1: nothing has been stored",
		"q: ptr<int> = ptradd p one; store q one;": "3:29: `q` is out of bounds",
		"free p; store p one;":                     "3:9: `p` points to memory that has been freed",
		"free p; free p;":                          "3:9: `p` has been freed already",
		"nop;":                                     "2:21: this memory is never freed",
		"print x;":                                 "3:1: `x` has no value here",
		"x: bool = not one;":                       "3:1: `not` needs a bool, and `one` is an int",
		"jmp .nowhere;":                            "3:1: there is no label `.nowhere`",
		"call @mains;":                             "3:1: there is no function `@mains`; did you mean",
		".again: jmp .again;":                      "did not finish",
	} {
		p := mustParse(t, "@main {\none: int = const 1; p: ptr<int> = alloc one;\n"+code+"}")
		if _, err := run(t, p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", code, err, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	for text, want := range map[string]string{
		"@main { x: int = const 1\n y: int = id x; }":      "1:25: expected `;`",
		"@main { x: float = const 1.5; }":                  "1:12: `float` is from Bril's floating-point extension",
		"@main { x: int = phi a .b; }":                     "1:18: `phi` is from Bril's SSA extension",
		"@main { x: int = ad a b; }":                       "1:18: there is no operation `ad`; did you mean",
		"@main { x: int = add a; }":                        "1:9: `add` takes 2 arguments, not 1",
		"@main { .a: .a: }":                                "1:13: `.a` is defined twice",
		"@main { print;":                                   "found the end of the file",
		"# nothing":                                        "the file has no function",
		`{"functions": [}`:                                 "1:16: this is not JSON",
		`{"functions": [{"name": "main", "instrs": [3]}]}`: "1:44: expected an instruction",
		`{"functions": [{"name": "main", "instrs": [{"op": "fadd"}]}]}`: "1:44: `fadd` is from",
		`{"functions": [{"name": "a;\u001b"}]}`:                         "1:16: \"a;\\x1b\" is not a name",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", text, err, want)
		}
	}
}

func translate(t *testing.T, p *Program) *imp.File {
	t.Helper()
	text, err := p.Translate()
	if err != nil {
		t.Fatal(err)
	}
	file, err := imp.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestALoopKeepsItsShapeAndItsLines(t *testing.T) {
	const text = "@main(n: int) {\n.l:\n b: bool = lt n n;\n br b .go .end;\n.go:\n print n;\n jmp .l;\n.end: }"
	file := translate(t, mustParse(t, text))
	main := file.Func("main")
	if want := "while cmplt(n, n) {\n        use(n);\n    }\n}"; !strings.Contains(main.String(), want) {
		t.Fatal(main)
	}
	if line, _ := file.Source.At(int(main.Body[0].(*imp.Loop).Body[0].Offset())).LineColumn(); line != 6 {
		t.Errorf("the print is on line %d", line)
	}
}

// compiled writes a proc back as the main of a program with that head.
func compiled(t *testing.T, head, proc string) (*Program, []string) {
	t.Helper()
	file, err := imp.ParseString("test.imp", proc)
	if err != nil {
		t.Fatal(err)
	}
	p, notes, err := mustParse(t, head).Optimized(file.Funcs)
	if err != nil {
		t.Fatal(err)
	}
	return mustParse(t, p.String()), notes
}

func TestWordsBecomeIntegersAndTruths(t *testing.T) {
	p, notes := compiled(t, "@main(a: int, b: bool) {}", `proc main(a, b) {
		use(a + b); use(a << 3); use(-a); use(~a); use(!a); use(b == (a != 0)); use(a < 5);
		a, b = b ? 7 : a, a && b;
		use(a); use(b);
	}`)
	r, err := run(t, p, "-2", "true")
	got := strings.Join(strings.Fields(r.Output.String()), " ")
	if err != nil || notes != nil || got != "-1 -16 2 1 0 1 0 7 1" {
		t.Errorf("%v, %v, %v\n%s", got, err, notes, p)
	}
}

func TestWhatBrilLacksIsReported(t *testing.T) {
	p, notes := compiled(t, "@main(a: int) { print a; }", "proc main(a) { use(a >> 1); }")
	if len(notes) != 1 || !strings.Contains(notes[0], "`>>`") || p.String() != "@main(a: int) {\n  print a;\n}\n" {
		t.Errorf("%v\n%s", notes, p)
	}
}

func TestALoopCostsOnlyItsWork(t *testing.T) {
	p, _ := compiled(t, "@main(n: int) {}", `proc main(n) {
		done = 0;
		while !done { if cmplt(0, n) { n = n - 2; } else { done = 1; } }
		use(n);
	}`)
	short, _ := run(t, p, "20")
	long, _ := run(t, p, "40")
	if perTurn := (long.Executed - short.Executed) / 10; perTurn > 4 {
		t.Errorf("%d instructions a turn:\n%s", perTurn, p)
	}
}

func TestMadeUpNamesAreSpeltInBril(t *testing.T) {
	for name, want := range map[string]string{"mem_$alloc.int": "mem_alloc.int", "$1": "t1", "": "t", "v.2": "v.2"} {
		if got := spellable(name); got != want {
			t.Errorf("%q is spelt %q, want %q", name, got, want)
		}
	}
}
