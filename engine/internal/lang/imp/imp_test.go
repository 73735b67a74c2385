package imp

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) *File {
	t.Helper()
	f, err := ParseString("t.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestExpressions(t *testing.T) {
	const top = "18446744073709551615"
	for _, c := range []struct{ expr, fn, proc string }{
		{"1 + 2 * 3 << 1 | 1", "15", "15"},
		{"1 | 2 == 3", "1", "1"},
		{"-7 / 2", "-3", "9223372036854775804"},
		{"-7 % 2", "-1", "1"},
		{"5 / 0 + 7 % 0", "7", "7"},
		{"-1 >> 1", "-1", "9223372036854775807"},
		{"1 << 65", "2", "2"},
		{"1 << -1", "9223372036854775808", "9223372036854775808"},
		{"~0", "-1", top},
		{"-1 < 0", "1", "0"},
		{"0xffff_ffff_ffff_ffff + 1", "18446744073709551616", "0"},
		{"!5 + !0 + 010", "11", "11"},
		{"(2 && 3) + (0 || 7) + (0 ? 1 : 0 ? 2 : 3)", "5", "5"},
	} {
		for kind, want := range map[Kind]string{Integers: c.fn, Words: c.proc} {
			out, err := mustParse(t, fmt.Sprintf("%s f() { return %s; }", kind, c.expr)).Run(t.Context(), "f", Input{})
			if err != nil || out.Value.String() != want {
				t.Errorf("%s in a %s: %v, %v; want %s", c.expr, kind, out, err, want)
			}
		}
	}
}

func TestStatements(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"fn f() { mem[read()] = read(); }", "returns 0, emits [], leaves map[2:1]"},
		{"fn f() { p = 8; p, mem[p] = 16, 5; return p; }", "returns 16, emits [], leaves map[8:5]"},
		{"fn f() { mem[0], mem[mem[0]] = 4, 7; }", "returns 0, emits [], leaves map[0:7]"},
		{"fn f() { x, x = 1, 2; return x; }", "returns 2, emits [], leaves map[]"},
		{"fn f() { return 0 && use(1) || use(2) ? use(3) : use(4); }", "returns 0, emits [2 4], leaves map[]"},
		{"fn f() { do { use(9); continue; } while read(); }", "returns 0, emits [9 9 9], leaves map[]"},
		{"fn f() { while 1 { x = read(); if x == 2 { break; } } return x; }", "returns 2, emits [], leaves map[]"},
		{"op sq(a) = a * a; proc f() { return sq(extbl(0x0300, 1)); }", "returns 9, emits [], leaves map[]"},
		{"fn f() { return g(5); } fn g(n) { return n ? n * g(n - 1) : 1; }", "returns 120, emits [], leaves map[]"},
	} {
		out, err := mustParse(t, c.text).Run(t.Context(), "f", Input{Reads: Ints(1, 2)})
		if err != nil || out.String() != c.want {
			t.Errorf("%s\n got %v, %v\nwant %s", c.text, out, err, c.want)
		}
	}
}

func TestRunsThatDoNotEnd(t *testing.T) {
	for _, text := range []string{
		"fn f() { while 1 {} }", "fn f() { return f(); }", "fn f() { x = 2; while 1 { x = x * x; } }",
	} {
		if _, err := mustParse(t, text).Run(t.Context(), "f", Input{Fuel: 500_000}); !errors.Is(err, ErrTooLong) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestBrokenTrustIsReported(t *testing.T) {
	f := mustParse(t, "fn f(a) { @trust(a > 0); return a; }")
	for arg, broken := range map[int64]bool{1: false, 0: true} {
		if out, _ := f.Run(t.Context(), "f", Input{Args: Ints(arg)}); (out.Broken != nil) != broken {
			t.Errorf("f(%d): broken is %v", arg, out.Broken)
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"fn f(a) {\n if a { x = 1; }\n return x;\n}", ":3:9: `x` is not assigned on every path"},
		{"fn f(a) { do { if a { continue; } x = 1; } while x; }", ":1:50: `x` is not assigned"},
		{"fn f(a) { while a { x = 1; } return x; }", "`x` is not assigned"},
		{"fn f(total) { return totl; }", "did you mean"},
		{"fn f(a) {\n a = 1\n return a; }", ":2:7: expected `;`"},
		{"fn f(a) { if a = 1 { } }", "write `==`"},
		{"fn f(a) { a += 1; }", "there is no `+=`"},
		{"fn f(a) { a, b = 1; }", "2 targets on the left but 1 value"},
		{"fn f(a) { a + 1; }", "a statement is a call"},
		{"fn f(a) { break; }", "not inside a loop"},
		{"fn f(a, a) { }", "two parameters"},
		{"fn f() { } fn f() { }", "defined twice"},
		{"fn f() { g(); } proc g() { }", "only its own kind"},
		{"fn f(a) { return extbl(a, 1); }", "only a proc"},
		{"op low(a) = extbl(a, 0); fn f(a) { return low(a); }", "only a proc"},
		{"op o(a) = o(a); fn f() { }", "earlier ops"},
		{"fn f() { use(); }", "takes 1 argument, not 0"},
		{"fn f() { @trust(read()); }", "trusted condition"},
		{"fn f() { @unroll(0) while 1 { } }", "from 1 to 64"},
		{"fn f() { return 12ab; }", "not a number"},
		{"fn f() { use(“1”); }", "curly"},
		{"fn f() { return\u00a01; }", "space"},
		{"fn f() { return 2 − 1; }", "-"},
		{"fn f() { /* }", "never closed"},
		{"fn f() { if 1 { }", ":1:8: this `{` is never closed"},
		{"rules { ; }\n", "never closed"},
		{"// nothing", ":1:1: the file has no function"},
		{"fn f(a) { return " + strings.Repeat("(", 100_000), "deep"},
		{"fn f(a) { return " + strings.Repeat("-", 100_000), "deep"},
		{"fn f(a) { return a" + strings.Repeat("+a", 100_000), "deep"},
		{"fn f(a) { " + strings.Repeat("if a {", 100_000), "deep"},
		{"fn f(a) { " + strings.Repeat("if a {} else ", 100_000), "deep"},
	} {
		_, err := ParseString("t.imp", c.text)
		if first, _, _ := strings.Cut(fmt.Sprint(err), "\n"); !strings.Contains(first, c.want) {
			t.Errorf("%.60q: %s; want %s", c.text, first, c.want)
		}
	}
}

func TestPrintsAsWritten(t *testing.T) {
	const text = `op carry(a, b) = a + b < a;
op blend(a, b);

rules {
  (rewrite (blend a a) a :name "}") ; }
}

proc f(p, n) {
    @trust((p & 7) == 0);
    @unroll(4) while n && (p || n) {
        let p, n = @miss mem[p] - (n - -1), ((n ^ 1) & 0xff00) | n | (p >> 2);
    }
    if n {
        return (n ? 1 : 2) ? -(p + 1) : 3;
    } else if p {
        use(carry(p, n));
    }
}
`
	if got := mustParse(t, text).String(); got != text {
		t.Errorf("printed:\n%s", got)
	}
}

func TestGeneratedProgramsPrintAndRun(t *testing.T) {
	finished := 0
	for seed := range uint64(200) {
		f := Generate(seed, Shape{Kind: Kind(seed % 2), Effects: seed%3 > 0})
		if again := mustParse(t, f.String()).String(); again != f.Source.Text {
			t.Fatalf("seed %d prints differently the second time", seed)
		}
		if _, err := f.Run(t.Context(), "f", Trials(seed, 2, 1)[0]); err == nil {
			finished++
		} else if !errors.Is(err, ErrTooLong) {
			t.Fatal(err)
		}
	}
	if finished < 190 {
		t.Errorf("only %d of 200 runs finished", finished)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(Generate(1, Shape{Effects: true}).String())
	f.Fuzz(func(t *testing.T, text string) {
		if file, err := ParseString("t.imp", text); err == nil {
			mustParse(t, file.String())
		}
	})
}
