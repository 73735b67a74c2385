package engine

// C and Bril are answered in their own types and names.

import (
	"fmt"
	"strings"
	"testing"
)

func TestEvalSpeaksInCTypes(t *testing.T) {
	const program = `
		int total;
		const char *word(int i) { return "candle" + i; }
		short low(long x) { return x; }
		char *shout(char *s) { *s -= 32; return s + 1; }
		void add(int m[2][2], unsigned char n) { m[1][0] += n; total = -m[1][0]; }`
	for call, want := range map[string]string{
		"word 3":                "\"dle\"\n",
		"low 65535":             "-1\n",
		"shout hi":              "&s[1]\ns = \"Hi\"\n",
		"add [[1,2],[-3,4]] -1": "m = [1, 2, 252, 4]\ntotal = -252\n",
	} {
		words := strings.Fields(call)
		in := Input{Name: "test.c", Data: []byte(program), Function: words[0]}
		out, err := Eval(t.Context(), in, Call{Args: words[1:]})
		if err != nil || out.String() != want {
			t.Errorf("%s gives %v, %v; want %q", call, out, err, want)
		}
	}
}

func TestOptimizedCNamesItsGlobals(t *testing.T) {
	in := Input{Name: "test.c", Data: []byte("long a[4], b[4]; long f(void) { return a[3] + b[1]; }")}
	if text := optimizeProgram(t, in, FormSSA).Text; !strings.Contains(text, "mem[&a + 24] + mem[&b + 8]") {
		t.Error(text)
	}
}

func TestAnalysisSpeaksInCTypes(t *testing.T) {
	const program = "unsigned f(short a) {\nint v, *p = &v;\nunsigned x = a & 0xffff;\nreturn x - 1;\n}"
	x, err := Open(t.Context(), Input{Name: "test.c", Data: []byte(program)})
	if err != nil {
		t.Fatal(err)
	}
	a, err := x.View().Analyze(t.Context(), Flow)
	if err != nil {
		t.Fatal(err)
	}
	text := a.Text() + a.Table()
	for _, want := range []string{"f returns [0, 4294967295]", "&v;\n", "x ∈ [0, 65535]", "any i16"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func TestEveryRangeOfACFunctionIsInDecimal(t *testing.T) {
	for program, want := range map[string]string{
		"long f(long x, long y) { return x + y; }":             "any word",
		"unsigned long f(unsigned long x) { return x >> 32; }": "[0, 4294967295]",
		"unsigned long f(unsigned long x) { return x | 1; }":   "[1, 18446744073709551615]",
	} {
		x, err := Open(t.Context(), Input{Name: "test.c", Data: []byte(program)})
		if err != nil {
			t.Fatal(err)
		}
		if err := x.Finish(t.Context()); err != nil {
			t.Fatal(err)
		}
		v := x.View()
		a, err := v.Analyze(t.Context(), Flow)
		if err != nil {
			t.Fatal(err)
		}
		text := a.Table()
		for _, fact := range v.Facts(v.Graph.Roots()[0]) {
			text += fact.Text + "\n"
		}
		if !strings.Contains(text, want) || strings.Contains(text, "2^64") || strings.Contains(text, ", 0x") {
			t.Errorf("want %q, and no other spelling, in\n%s", want, text)
		}
	}
}

func TestBrilMainShowsOnlyWhatItPrints(t *testing.T) {
	out, err := Eval(t.Context(), brilInput("@main: int { x: int = const 3; print x; ret x; }"), Call{})
	if err != nil || out.String() != "3\n" {
		t.Errorf("%q, %v", out, err)
	}
}

func TestCTermsShowNegativesAndGlobals(t *testing.T) {
	x, err := Open(t.Context(), Input{Name: "test.c", Data: []byte("long t[4]; long f(long i) { return t[i] ^ -1; }")})
	if err != nil {
		t.Fatal(err)
	}
	math, _ := x.Notation("")
	table := x.programFile().Global("t").Address
	for term, want := range map[string]string{
		"(^ i 18446744073709551615)":     "i ^ -1",
		fmt.Sprintf("(+ %d i)", table):   "&t + i",
		fmt.Sprintf("(* %d i)", table+8): "(&t+8) * i",
	} {
		shown := math.Term(term)
		read, err := math.Read(x.View().Graph, shown, false)
		if shown != want || err != nil || math.Term(read[0]) != want {
			t.Errorf("%s is shown as %s and read as %v, %v; want %s", term, shown, read, err, want)
		}
	}
}
