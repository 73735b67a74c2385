package engine

import (
	"strings"
	"testing"
)

func TestValidate(t *testing.T) {
	const (
		even = "int even(unsigned n); int odd(unsigned n) { return n ? even(n - 1) : 0; }\n"
		loop = "@main(n: int, c: bool) { br c .set .use; .set: x: int = const 0; .use: "
		rare = "k: int = const 77777; m: int = mul n k; k: int = const 12345; rare: bool = eq m k; " +
			"br rare .rare .end; .rare: "
		countdown = "one: int = const 1; .top: print n; n: int = sub n one; more: bool = lt one n; " +
			"br more .top .out; .out: "
		down = "@down(n: int): int { " + countdown + "ret n; } "
	)
	for _, test := range []struct {
		name, extension, before, after string
		want                           Answer
		says                           string
	}{
		{"algebra", ".c", "int f(int a, int b) { return a * 2 + b; }", "int f(int x, int y) { return y + (x << 1); }",
			Equivalent, "1 of 1"},
		{"overflow", ".c", "int f(int a) { return a + 1 > a; }", "int f(int a) { return 1; }",
			Different, "f(2147483647)"},
		{"aliasing", ".c", "long f(long *p, long *q) { *p = 1; *q = 2; return *p; }",
			"long f(long *p, long *q) { *p = 1; *q = 2; return 1; }", Different, ", p)"},
		{"a table", ".c", "const long t[] = {1, 2}; long f(int i) { return i == 123456789 - i * 2 ? t[1] : 0; }",
			"const long t[] = {1, 3}; long f(int i) { return i == 123456789 - i * 2 ? t[1] : 0; }",
			NotProved, "`t` starts differently"},
		{"a global", ".c", "int n; void f(void) { n++; }", "int n; void f(void) { n += 2; }",
			Different, "leaves n = 2"},
		{"globals in another order", ".c", "long a, b; long f(void) { return a - b; }",
			"long a, b; long f(void) { long t = b; return a - t; }", Equivalent, ""},
		{"inlining", ".c", "static long g(long a) { return a + 1; } long f(long a) { return g(a); }",
			"long f(long a) { return a + 1; }", Equivalent, "only in the first file: g"},
		{"mutual recursion", ".c", even + "int even(unsigned n) { return n ? odd(n - 1) : 1; }",
			even + "int even(unsigned n) { if (n) return odd(n - 1); return 1; }", Equivalent, "2 of 2"},
		{"a call of itself proves nothing", ".imp", "fn f(n) { return n; }", "fn f(n) { return f(n); }",
			NotProved, "did not"},
		{"a callee that differs", ".imp", "fn g(n) { return n * n == 152399025; } fn f(n) { return g(n); }",
			"fn g(n) { return 0; } fn f(n) { return g(n); }", NotProved, "it calls g"},
		{"a promise that only the second makes", ".imp", "fn f(n) { return n * n == 152399025; }",
			"fn f(n) { @trust(n * n != 152399025); return 0; }", NotProved, ""},
		{"other arguments", ".imp", "fn f(n) { return 0; }", "fn f() { return 0; }", NotProved, "different arguments"},
		{"a lost assignment", ".bril", "@main { x: int = const 0; print x; }", "@main { print x; }",
			Different, "`x` has no value here"},
		{"a lost assignment that no run meets", ".bril",
			strings.Replace(loop, "br c", "x: int = const 0; br c", 1) + rare + "print x; .end: }",
			loop + rare + "print x; .end: }", NotProved, ""},
		{"the same doubtful read", ".bril", loop + "y: int = id x; print y; }", loop + "print x; }", Equivalent, ""},
		{"a wrong type that no run meets", ".bril", loop + rare + "b: bool = const true; .end: }",
			loop + rare + "b: bool = not n; .end: }", NotProved, "the types do not fit"},
		{"an inlined loop", ".bril", down + "@main(n: int) { x: int = call @down n; print x n; }",
			down + "@main(n: int) { old: int = id n; " + countdown + "print n old; }", Equivalent, "2 of 2"},
		{"inlining that overwrites an argument", ".bril",
			down + "@main(n: int) { " + rare + "x: int = call @down n; print x n; .end: }",
			down + "@main(n: int) { " + rare + countdown + "print n n; .end: }", NotProved, "1 of 2"},
		{"strings in another order", ".c", `char *f(int a) { if (a) return "yes"; return "no"; }`,
			`char *f(int a) { if (!a) return "no"; return "yes"; }`, Equivalent, ""},
		{"a loop that prints for ever", ".bril", "@main { x: int = const 1; print x; }",
			"@main { x: int = const 1; .again: print x; jmp .again; }", Different, "prints 1 as line 2"},
		{"1 for true", ".bril", "@main { x: bool = const true; print x; }", "@main { x: int = const 1; print x; }",
			Different, "prints true"},
	} {
		t.Run(test.name, func(t *testing.T) {
			before := Input{Name: "before" + test.extension, Data: []byte(test.before)}
			after := Input{Name: "after" + test.extension, Data: []byte(test.after)}
			v, err := Validate(t.Context(), before, after)
			if err != nil {
				t.Fatal(err)
			}
			if text := v.Outline(false).String(); v.Verdict != test.want || !strings.Contains(text, test.says) {
				t.Errorf("want %s and %q:\n%s", test.want, test.says, text)
			}
		})
	}
}
