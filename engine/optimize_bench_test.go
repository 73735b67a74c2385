package engine

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// longFunction writes so many statements, in which every value, branch and loop matters to the end.
// If nested, they are all the body of one loop.
func longFunction(statements int, nested bool) string {
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(choices string) string { return string(choices[random.IntN(len(choices))]) }
	v := func() string { return pick("xyzs") }
	var body strings.Builder
	for written := 0; written < statements; written++ {
		switch roll := random.IntN(20); {
		case roll < 9:
			fmt.Fprintf(&body, "%s = ((%s %s %s) %s %d) %% 1009;\n", v(), v(), pick("+-*^|"), v(), pick("+*^"), 1+random.IntN(99))
		case roll < 16:
			fmt.Fprintf(&body, "if %s < %d { %s = (%s %s %s) %s %d; } else { mem[%d] = %s; }\n",
				v(), random.IntN(500), v(), v(), pick("+-^"), v(), pick("-^*"), 1+random.IntN(99), random.IntN(10), v())
			written += 2
		case roll < 18:
			fmt.Fprintf(&body, "i = 0; while i < n { s = (s + mem[i] * %s + i) %% 1009; i = i + 1; }\n", v())
			written += 3
		case roll < 19:
			fmt.Fprintf(&body, "%s = %s + mem[a];\n", v(), v())
		default:
			fmt.Fprintf(&body, "use(%s);\n", v())
		}
	}
	text := body.String()
	if nested {
		text = "k = 0; while k < 2 {\n" + text + "k = k + 1; }\n"
	}
	return "fn f(a, b, n) { x = a; y = b; z = 1; s = 0;\n" + text + "return x + y + z + s; }\n"
}

// BenchmarkLongFunctions times `optimize` in both forms, and `equiv` of a function and each result.
func BenchmarkLongFunctions(b *testing.B) {
	for _, statements := range []int{500, 5000} {
		for _, shape := range []string{"flat", "nested"} {
			text := longFunction(statements, shape == "nested")
			for _, form := range []Form{FormSSA, FormPEG} {
				name := fmt.Sprint(statements, "/", shape, "/", form)
				b.Run(name+"/optimize", func(b *testing.B) {
					for b.Loop() {
						optimizeAs(b, form, text, "f")
					}
				})
				b.Run(name+"/equiv", func(b *testing.B) {
					both := text + strings.Replace(optimizeAs(b, form, text, "f").After, " f(", " g(", 1)
					for b.Loop() {
						proved := 0.0
						if compare(b, both, "f", "g").Verdict == Equivalent {
							proved = 1
						}
						b.ReportMetric(proved, "proved")
					}
				})
			}
		}
	}
}

// optimizeAs does what the optimize subcommand does to one function.
func optimizeAs(t testing.TB, form Form, text, function string) *Optimized {
	t.Helper()
	x, err := Open(t.Context(), Input{Name: "f.imp", Data: []byte(text), Form: form, Function: function, Peepholes: true})
	if err != nil {
		t.Fatal(err)
	}
	v := finished(t, x)
	if form == FormSSA {
		o, err := v.Optimize(Steering{})
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		return o
	}
	s, err := v.OptimizePEG(t.Context(), Steering{}, SelectTime)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return s.Optimized
}
