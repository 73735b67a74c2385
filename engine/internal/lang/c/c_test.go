package c

import (
	"os"
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

func translate(text string) (*imp.File, error) {
	read := func(path string) ([]byte, error) {
		if path == "own.h" {
			return []byte("#define TEN 10\nstatic int twice(int x) { return 2 * x; }\n" +
				"float unused(void) { return 1; }"), nil
		}
		return nil, os.ErrNotExist
	}
	translated, err := Translate(&source.File{Name: "test.c", Text: text}, Options{Read: read})
	if err != nil {
		return nil, err
	}
	return imp.Parse(translated)
}

func mustTranslate(t *testing.T, text string) *imp.File {
	t.Helper()
	program, err := translate(text)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func TestSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"bool f(uint8_t a) { return a == UINT8_MAX; }":        "(a: u8): bool",
		"int f(char *s) { return isdigit(s[strlen(s)]); }":    "@helper proc isdigit",
		"#include <math.h>\nlong f(long a) { return a; }":     "return a;",
		"typedef int bool; bool f() { return 2; }":            "(): i32",
		"int f(int a, int b) { return a * b + 1; }":           "return sextl(a * b + 1);",
		"unsigned f(unsigned a) { return a - 1; }":            "return (a - 1) & 0xffffffff;",
		"int f(unsigned char a) { return a + 1 < 7; }":        "return a + 1 < 7;",
		"long f(short *p) { return *p; }":                     "return sextw(extwl(mem[p & -8], p & 6));",
		"void f(long *restrict p, long q[restrict]) {}":       "(@restrict p: *i64, @restrict q: *i64): void",
		"void f(long *restrict *p) {}":                        "(p: **i64)",
		"#include \"own.h\"\nint f() { return twice(TEN); }":  "@helper proc twice",
		"#include <stdio.h>\nvoid f() { printf(\"%d\", 3); }": "use(3);",
	} {
		if got := mustTranslate(t, text).String(); !strings.Contains(got, want) {
			t.Errorf("%s\nlacks %s:\n%s", text, want, got)
		}
	}
}

func TestNarrowAccessesAreRecognised(t *testing.T) {
	for bytes, typ := range map[int]string{1: "char", 2: "short", 4: "int"} {
		body := mustTranslate(t, "typedef unsigned "+typ+" T; void f(T *p, T *q) { *p = *q; }").Funcs[0].Body
		store, isStore := imp.NarrowStore(body[0].(*imp.Assign))
		load, isLoad := imp.NarrowLoad(store.Value)
		if !isStore || !isLoad || store.Bytes != bytes || load.Bytes != bytes ||
			imp.ExprString(store.Addr) != "p" || imp.ExprString(load.Addr) != "q" {
			t.Errorf("%s: store %+v, load %+v", typ, store, load)
		}
	}
}

func TestStatementsPointAtTheirLines(t *testing.T) {
	const text = "#define STEP(x) x += 2\nlong f(long n)\n{\n  while (n < 9)\n    STEP(n);\n  return n;\n}\n"
	program := mustTranslate(t, text)
	line := func(at imp.At) int {
		line, _ := program.Source.At(int(at)).LineColumn()
		return line
	}
	fn := program.Funcs[0]
	loop := fn.Body[0].(*imp.Loop)
	got := [...]int{line(fn.At), line(loop.At), line(loop.Body[0].Offset()), line(fn.Body[1].Offset()), line(fn.End)}
	if got != [...]int{2, 4, 5, 6, 7} {
		t.Errorf("lines %v", got)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"int f(int a) {\n  float x = a;\n  return x;\n}":        "test.c:2:9: `float` is not supported",
		"int f(int a) { return a * 1.5; }":                      "test.c:1:27: `double` is not supported",
		"struct p { int x; };\nint f(struct p *a) { return 1;}": "test.c:2:16: `struct` is not supported",
		"int f(volatile int *p) { while (!*p); return 1; }":     "test.c:1:34: `volatile` memory is not supported",
		"volatile int up;\nint f(void) { return up; }":          "test.c:2:22: `volatile` memory is not supported",
		"int f(int *p) { return *(volatile int *)p; }":          "test.c:1:25: `volatile` memory is not supported",
		"int f(int a) { end: goto end; }":                       "test.c:1:21: `goto` is not supported",
		"int f(int a) { return g(a); }":                         "test.c:1:23: `g` is not defined in this file",
		"int f(int a) { return b; }":                            "test.c:1:23: `b` is not declared",
		"int f(int a) { return a }":                             "test.c:1:25: ",
		"int f(int a) { int b[2]; b = 0; }":                     "test.c:1:26: ",
		"int f(int a) { break; }":                               "test.c:1:16: ",
		"int g(int a) { return a; } int f() { return g(); }":    "test.c:1:4",
		"#include <threads.h>\n":                                "test.c:1:10: there is no header <threads.h>",
		"bool f(int a) { return a +; }":                         "test.c:1:27: ",
		"int f() { return " + strings.Repeat("!", 20_000):       "more than 10000 operators",
		"int x;": "the file has no function",
		"int f() { return " + strings.Repeat("(", 1000): "nested more than",
	} {
		if _, err := translate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s\ngives %v\nwant %s", text, err, want)
		}
	}
}

func TestAFunctionCanBeAskedForAmongRefusedOnes(t *testing.T) {
	file := &source.File{Name: "test.c", Text: `#include <stdio.h>
int half(int x) { return x * 0.5; }
int quarter(int x) { return half(half(x)); }
int gcd(int a, int b) { return b ? gcd(b, a % b) : a; }
int main(void) { fprintf(stderr, "%d", gcd(4, 6)); }
`}
	translated, err := Translate(file, Options{Function: "gcd"})
	if err != nil || strings.Count(translated.Text, "proc ") != 1 {
		t.Errorf("gcd gives %v, %v", translated, err)
	}
	for name, want := range map[string]string{
		"":        "such as `gcd`, can be asked for by name",
		"quarter": "test.c:2:30: `double` is not supported",
		"main":    "test.c:5:18: `fprintf` is not defined",
	} {
		if _, err := Translate(file, Options{Function: name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", name, err, want)
		}
	}
}
