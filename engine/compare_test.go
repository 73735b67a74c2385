package engine

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func compareTexts(t *testing.T, old, new string) *Comparison {
	t.Helper()
	run := func(text string) *Explorer {
		x := openRules(t, text)
		for IsFailure(x.Finish(t.Context())) {
		}
		return x
	}
	c, err := Compare(t.Context(), run(old), run(new))
	must(t, err)
	return c
}

func TestCompareNamesTheRuleAtWhichTheRunsPart(t *testing.T) {
	const old = mathRules + `(let $t (Neg (Neg (Add (Num 1) (Add (Num 2) (Num 3))))))
(rewrite (Add a b) (Add b a) :name "swap") ` + foldRule + `
(rewrite (Neg (Neg (Num a))) (Num a) :name "twice")
(rule ((= e (Num n))) ((set (lo e) n) (even e)) :name "low")
(run 9) (check (= $t (Num 6))) (extract $t)`
	for _, c := range []struct {
		from, to string
		says     []string
	}{
		{`(Num a) :name "twice"`, `(Num a) :when ((< a 5)) :name "twice"`, []string{
			"1 check now fails; 1 extracted result differs.",
			"in iteration 3: in the old version only, twice (test.egg:7) made",
			"That rule was changed.", "passes → fails: (check (= $t (Num 6)))",
			"+ (extract $t): cost 4, (Neg (Neg (Num 6)))"}},
		{"(+ a b)", "(* a b)", []string{"in iteration 1: in the new version only, fold (test.egg:6) added (Num 6)."}},
		{"(run 9)", `(rewrite (Add a b) a :name "new") (run 9)`,
			[]string{"in the new version only, new (test.egg:9) made", "That rule is new."}},
		{"(run 9)", `(rewrite (Neg a) (Num 7)) (run 9)`, []string{"graph now holds a contradiction, (Num "}},
		{"(run 9)", "(run 2)", []string{"in the old version only, twice", "The new version's run had ended by then.",
			"- (run 9)\n  + (run 2)"}},
		{"(set (lo e) n)", "(set (lo e) 0)", []string{"The checks and results are the same, but the graphs differ.",
			"low (test.egg:8) gave (lo (Num 1)) = 0"}},
		{"(Num 3)", "(Num 4)", []string{"at step 0: in the new version only, let $t (test.egg:5) added (Num 4)"}},
		{"(Neg M))", "(Neg M) (Unused))", []string{"No change", "+ (datatype M"}},
		{"(Num i64)", "(Num i64 :cost 5)",
			[]string{"1 extracted result differs.", "The graphs are the same", "cost 6, (Num 6)"}},
		{"(Add a b) (Add b a)", "(Add x y) (Add y x)", []string{"No change", "+ swap: (Add x y) ⇒ (Add y x)"}},
	} {
		comparison := compareTexts(t, old, strings.Replace(old, c.from, c.to, 1))
		says(t, comparison.Outline(), c.says...)
		if comparison.Same != (c.says[0] == "No change") {
			t.Errorf("%s: Same is %v", c.to, comparison.Same)
		}
	}
}

func TestCompareIgnoresTheOrderOfRules(t *testing.T) {
	for seed := range uint64(40) {
		s := randomRuleSet(rand.New(rand.NewPCG(seed, 16)))
		old := s.String() + "(run 3)"
		slices.Reverse(s.rules)
		if c := compareTexts(t, old, s.String()+"(run 3)"); c.Departure != nil {
			t.Fatalf("seed %d:\n%s\n%v", seed, old, c.Outline())
		}
	}
}
