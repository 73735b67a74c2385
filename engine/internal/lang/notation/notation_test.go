package notation

import (
	"strings"
	"testing"

	"candler/engine/internal/core/egraph"
)

// testNotation has a little of each of the forms of a program.
func testNotation() *Notation {
	expr := &egraph.Sort{Name: "Expr", Kind: egraph.Class}
	var functions []*egraph.Function
	declare := func(names string, args ...*egraph.Sort) {
		for name := range strings.FieldsSeq(names) {
			functions = append(functions, &egraph.Function{Name: name, Args: args, Out: expr, Literal: name == "Num"})
		}
	}
	declare("σ")
	declare("Num", egraph.BigIntSort)
	declare("Param", egraph.StringSort)
	declare("Neg ~ loop-level", expr)
	declare("+ - * & | << < == Load bic", expr, expr)
	declare("Select φ", expr, expr, expr)
	declare("θ", egraph.I64Sort, expr, expr)
	declare("Shuffle", expr, egraph.BigIntSort)
	return New(Style{Words: true, Masks: true, Entry: "σ", Folding: "fold:", Spellings: map[string]Spelling{
		"Num": {Shape: Leaf}, "Param": {Shape: Leaf}, "Neg": {Name: "-"}, "Select": {Shape: Choice},
		"θ": {Shape: Indexed}, "Load": {Shape: Load}, "Shuffle": {Shape: Shuffle}, "bic": {OnMasks: true},
	}}, functions)
}

func read(n *Notation, text string) (string, error) {
	terms, err := n.Read(nil, text, true)
	return strings.Join(terms, " | "), err
}

func TestTermsArePrintedAndReadBack(t *testing.T) {
	n := testNotation()
	for egglog, want := range map[string]string{
		"(* i 5)":                        "i * 5",
		"(θ 1 0 (+ i 1))":                "θ₁(0, i + 1)",
		"(θ l a b)":                      "θ_l(a, b)",
		"(+ (+ a b) c)":                  "(a + b) + c",
		"(+ a (+ b c))":                  "a + (b + c)",
		"(+ (* a b) c)":                  "a * b + c",
		"(* (+ a b) c)":                  "(a + b) * c",
		"(& (<< a 8) 65280)":             "(a << 8) & 0xff00",
		"(== (& a 1) 0)":                 "(a & 1) == 0",
		"(* a 255)":                      "a * 255",
		"(bic a 15)":                     "bic(a, 0xf)",
		"(& a 1095216660735)":            "a & 0xff_0000_00ff",
		"(+ p 18446744073709551608)":     "p + -8",
		"(Neg 5)":                        "-(5)",
		"(Neg (Neg a))":                  "-(-a)",
		"(- a (Neg b))":                  "a - -b",
		"(Select (< a b) a (+ b 1))":     "a < b ? a : b + 1",
		"(Select a (Select b c d) e)":    "a ? (b ? c : d) : e",
		"(Load (σ) (+ p 8))":             "mem[p + 8]",
		"(+ (Load state p) 1)":           "mem[p]@state + 1",
		"(Shuffle a 1234)":               "a⟨0 1 2 3⟩",
		"(Shuffle (+ a b) 200)":          "(a + b)⟨1 · ·⟩",
		"(< (loop-level m) (Num (~ k)))": "loop-level(m) < Num(~k)",
		`(Param "two words")`:            `Param("two words")`,
		`(Param "c3")`:                   `Param("c3")`,
	} {
		if got := n.Term(egglog); got != want {
			t.Errorf("%s is shown as %s, not %s", egglog, got, want)
		}
		for _, typed := range []string{want, egglog} {
			if got, err := read(n, typed); got != egglog || err != nil {
				t.Errorf("%s is read as %s (%v), not %s", typed, got, err, egglog)
			}
		}
	}
}

func TestWhatAKeyboardCanType(t *testing.T) {
	for typed, want := range map[string]string{
		"i*5":               "(* i 5)",
		"i-1":               "(- i 1)",
		"i × 5":             "(* i 5)",
		"a + b + c":         "(+ (+ a b) c)",
		"theta(0, i+1)":     "(θ 1 0 (+ i 1))",
		"theta2(0, i)":      "(θ 2 0 i)",
		"phi(c, a, sigma)":  "(φ c a (σ))",
		"a{0 1 . 3}":        "(Shuffle a 1204)",
		"(* i 5) + 1":       "(+ (* i 5) 1)",
		"(- a + b)":         "(+ (Neg a) b)",
		"(a+b) * (c)":       "(* (+ a b) c)",
		"a * 2, a << 1":     "(* a 2) | (<< a 1)",
		"a*2 (a + a)":       "(* a 2) | (+ a a)",
		"?a + 0":            "(+ ?a 0)",
		"(rewrite (+ a) a)": "(rewrite (+ a) a)",
		"a +":               "expected a term after a +",
		"f(a b)":            "expected a comma or a closing ) before b)",
		"mem[p":             "expected a closing ] after mem[p",
		"a ? b":             "expected a colon after a ? b",
		"a{9}":              "a shuffle lists up to eight bytes, each 0 to 7 or a dot for zero, as in w{0 1 . 3}",
	} {
		got, err := read(testNotation(), typed)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s is read as %s, not %s", typed, got, want)
		}
	}
}

func TestTermsInASentence(t *testing.T) {
	for text, want := range map[string]string{
		"(* 1 a) ⇒ a":                            "1 * a ⇒ a",
		"(= x (+ a b)) (< a 1) ⇒ (union x a)":    "x = a + b, a < 1 ⇒ x = a",
		"(Num (fold:+ a b))":                     "Num(a + b)",
		"by cancel (shift.egg:15), on (* a 2)":   "by cancel (shift.egg:15), on a * 2",
		"it is off (not now: (* a 2) is absent)": "it is off (not now: a * 2 is absent)",
		"see the rule (check the file first)":    "see the rule (check the file first)",
		"= (+ ⟦(* a 1)⟧ b)":                      "= ⟦a * 1⟧ + b",
		`(+ 1 (Param "g" …`:                      "1 + g",
		"(+ (* a …) …) is large":                 "a * … + … is large",
		"(+ 1 (φ (< a b… = (* a 2), by 3":        "1 + φ(a < b…, …, …) = a * 2, by 3",
		"type (rewrite (* a 1) a :name \"x\")":   "type (rewrite (* a 1) a :name \"x\")",
		"θ₁(- a, b) and (a + b) * c":             "θ₁(- a, b) and (a + b) * c",
		"(+ a":                                   "(+ a",
	} {
		if got := testNotation().Text(text); got != want {
			t.Errorf("%s\nis shown as %s\n        not %s", text, got, want)
		}
	}
}

func FuzzNoTextPanics(f *testing.F) {
	for _, seed := range []string{"(θ 1 (+ a …", "mem[p]@(a + b){0 1}", "(⟦", `("`, "(Shuffle a (", "? ?", "-", "(())"} {
		f.Add(seed)
	}
	n := testNotation()
	f.Fuzz(func(_ *testing.T, text string) {
		n.Term(text)
		_, _ = read(n, text) // any error will do
	})
}
