package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const mathRules = `(datatype M (Num i64) (Var String) (Add M M) (Sub M M) (Div M M) (Neg M))
(function lo (M) i64 :merge (max old new))
(relation even (M))
(ruleset idle)
`

func TestWhyNot(t *testing.T) {
	for _, c := range []struct {
		text, term string
		verdict    Verdict
		says       string
	}{
		{`(rewrite (Add a (Neg b)) (Sub a b) :name "r") (Add (Num 1) (Num 2)) (run 2)`, "(Add (Num 1) (Num 2))",
			OperatorMissing, "there is no (Neg b) in class c1, which holds (Num 2)"},
		{`(rewrite (Add a (Num 0)) a :name "r") (Add (Num 1) (Num 2)) (run 2)`, "(Add (Num 1) (Num 2))",
			OperatorMissing, "there is no (Num 0) in class c1"},
		{`(rewrite (Sub a a) (Num 0) :name "r") (Sub (Num 1) (Num 2)) (run 2)`, "(Sub (Num 1) (Num 2))",
			ClassesDiffer, "c0 (Num 1) and c1 (Num 2) would have to be equal, since both stand for a"},
		{`(rewrite (Div (Num n) (Num n)) (Num 1) :when ((!= n 0)) :name "r") (Div (Num 0) (Num 0)) (run 2)`, "(Div (Num 0) (Num 0))",
			ConditionFalse, "the condition (!= n 0) is false: here it is (!= 0 0)"},
		{`(rewrite (Neg (Num n)) (Num n) :when ((= 0 (% n 2))) :name "r") (Neg (Num 3)) (run 2)`, "(Neg (Num 3))",
			ConditionFalse, "(% n 2) is (% 3 2) here, which gives 1, not 0"},
		{`(rewrite (Neg x) x :when ((even x)) :name "r") (Neg (Num 3)) (even (Num 4)) (run 2)`, "(Neg (Num 3))",
			RowMissing, "there is no fact (even (Num 3))"},
		{`(rewrite (Neg x) x :when ((> (lo x) 0)) :name "r") (Neg (Num 3)) (run 2)`, "(Neg (Num 3))",
			RowMissing, "(lo (Num 3)) has no value"},
		{`(rule ((even x) (= (lo x) 1)) ((Neg x)) :name "r") (even (Num 4)) (set (lo (Num 4)) 4) (run 2)`, "(even (Num 4))",
			ConditionFalse, "(lo (Num 4)) = 4, but the rule needs 1"},
		{`(rewrite (Neg x) x :name "r" :ruleset idle) (Neg (Num 3)) (run 2)`, "(Neg (Num 3))",
			RulesetNeverRan, "its ruleset, idle, never ran"},
		{`(Neg (Num 3)) (rewrite (Add a b) a) (run 2) (rewrite (Neg x) x :name "r")`, "(Neg (Num 3))",
			RulesetNeverRan, "has not run since the rule was declared"},
		{`(rewrite (Neg x) x :name "r") (subsume (Neg (Num 3))) (run 2)`, "(Neg (Num 3))",
			NodeSubsumed, "(Neg (Num 3)) is subsumed (by (subsume (Neg (Num 3))) at step 1)"},
		{`(rewrite (Sub a b) (Neg a)) (rewrite (Neg x) x :name "r") (Sub (Num 3) (Num 1)) (run 1)`, "(Sub (Num 3) (Num 1))",
			MatchesNext, "it would match in the next iteration"},
		{`(rewrite (Neg x) x :name "r") (Neg (Num 3)) (run 2)`, "(Neg (Num 3))", FiredAfterAll, "first at step 1"},
		{`(rewrite (Neg x) (Neg x) :name "r") (Neg (Num 3)) (run 2)`, "(Neg (Num 3))", MatchedInVain, "already there"},
		{`(rewrite (Neg x) x :name "r") (Num 3) (run 2)`, "(Neg (Num 3))", TermAbsent, "(Neg (Num 3)) is not in the graph"},
		{`(rewrite (Neg (Neg x)) x :name "r") (Neg (Num 3)) (run 2)`, "", OperatorMissing, "there is no (Neg x) in class c0"},
	} {
		d, err := runRules(t, mathRules+c.text).WhyNot(t.Context(), "r", c.term)
		must(t, err)
		if d.Verdict != c.verdict {
			t.Errorf("%s: %s, want %s", c.text, d.Verdict, c.verdict)
		}
		says(t, d.Outline(), c.says)
	}
}

func TestWhyNotAgreesWithTheMatcher(t *testing.T) {
	for seed := range uint64(60) {
		s := randomRuleSet(rand.New(rand.NewPCG(seed, 6)))
		x := runRules(t, s.String()+"(run 2)")
		g := x.View().Graph
		for i, rule := range s.rules {
			matches, _, err := x.Query(t.Context(), rule[0].String(), 1<<30)
			must(t, err)
			for c := range ClassID(min(g.NumClasses(), 10)) {
				d, err := x.WhyNot(t.Context(), fmt.Sprint("r", i), g.ClassKey(c))
				must(t, err)
				matched := slices.ContainsFunc(matches, func(m Match) bool { return m.Class == c })
				if matched != slices.Contains([]Verdict{FiredAfterAll, MatchedInVain, MatchesNext}, d.Verdict) {
					t.Fatalf("seed %d: the matcher says %v, but\n%v", seed, matched, d.Outline())
				}
			}
		}
	}
}

func TestDeriveFindsTheFirstMissingLink(t *testing.T) {
	x := runRules(t, mathRules+`(let $t (Neg (Sub (Num 1) (Num 2))))
(rewrite (Sub a b) (Add a (Neg b)) :name "sub")
(rewrite (Add a b) (Add b a) :name "commute" :ruleset idle)
(rewrite (Neg (Neg a)) a :name "twice")
(run 5)`)
	for _, c := range []struct {
		last string
		says string
	}{
		{"(Neg (Add (Neg (Num 2)) (Num 1)))", "commute did not fire on (Add (Num 1) (Neg (Num 2)))"},
		{"(Neg (Add (Neg (Neg (Num 1))) (Neg (Num 2))))", "twice (test.egg:8) rewrites only the other way"},
		{"(Num 1)", "No one rewrite takes"},
	} {
		d, err := x.Derive(t.Context(), "$t", "(Neg (Add (Num 1) (Neg (Num 2))))", c.last)
		must(t, err)
		if d.Holds || d.Break != 2 || d.Terms[1].EqualTo != 0 {
			t.Errorf("%+v", d)
		}
		says(t, d.Outline(), "breaks between terms 2 and 3", c.says)
	}
}

func TestProfileNamesTheRulesThatFeedThemselves(t *testing.T) {
	x := runRules(t, mathRules+`(Neg (Num 0)) (Div (Num 0) (Num 0))
(rewrite (Neg (Num n)) (Neg (Num (+ n 1))) :name "count")
(rewrite (Div a b) (Sub (Add a a) b) :name "ping")
(rewrite (Sub a b) (Div (Add a a) b) :name "pong")
(rewrite (Add a b) (Add b a) :name "innocent")
(run 8)`)
	p, err := x.Profile(t.Context(), "rule", false)
	must(t, err)
	if len(p.Loops) != 2 || !slices.Equal(p.Loops[0].Rules, []string{"count"}) || !slices.Equal(p.Loops[1].Rules, []string{"ping", "pong"}) {
		t.Errorf("loops: %+v", p.Loops)
	}
	count := p.Rules[0]
	if count.Matches != 8 || count.Added != 16 || int(count.Share*float64(p.Nodes)+0.5) != 16 || len(p.Iterations) != 8 || p.Iterations[7].Nodes != p.Nodes {
		t.Errorf("%+v of %d e-nodes", count, p.Nodes)
	}
	says(t, p.Outline(), "count added (Neg (Num 1))\n  count added (Neg (Num 2))")
}

func TestBreakpoints(t *testing.T) {
	const rules = mathRules + `(let $t (Sub (Var "x") (Num 0)))
(rewrite (Sub a b) (Add a (Neg b)) :name "sub")
(rewrite (Neg (Num n)) (Num (- 0 n)) :name "negate")
(rewrite (Add a (Num 0)) a :name "zero")
(run 9)`
	for text, step := range map[string]int{
		"rule negate": 3, `equal $t (Var "x")`: 6, "pattern (Add a (Num n))": 4, "size 4": 1, "cycle": 3,
	} {
		x := openRules(t, rules)
		b, err := ParseBreakpoint(text)
		must(t, err)
		must(t, x.SetBreakpoints([]Breakpoint{b}))
		must(t, x.Run(t.Context()))
		if s := x.Status(); s.Stop != AtBreakpoint || s.Step != step || x.Hit().String() != text {
			t.Errorf("%s: %q at step %d, want step %d", text, s.Stop, s.Step, step)
		}
		must(t, x.Run(t.Context()))
		if x.Status().Stop != Saturated && text != "cycle" {
			t.Errorf("%s: stopped again at step %d", text, x.Status().Step)
		}
	}
}

func TestAFailedCheckSaysWhy(t *testing.T) {
	for check, want := range map[string]string{
		"(= (Neg (Neg (Num 1))) (Num 1))": "It would hold with ruleset idle, which never ran",
		"(= (lo (Num 1)) 3)":              "(lo (Num 1)) = 2, but the check needs 3",
	} {
		x := openRules(t, mathRules+`(Neg (Neg (Num 1))) (set (lo (Num 1)) 2) (rewrite (Neg (Neg a)) a :name "twice" :ruleset idle) (check `+check+")")
		if err := x.Finish(t.Context()); !IsFailure(err) || x.Status().Stop != Failed {
			t.Fatalf("%s: %v", check, err)
		}
		o, _, err := x.WhyStopped(t.Context())
		must(t, err)
		says(t, o, want)
	}
}

func TestLint(t *testing.T) {
	findings, err := runRules(t, mathRules+`(constructor Zero () M)
(let $one (Num 1))
(Add (Neg $one) (Zero))
(rewrite (Add a b) (Add b a) :name "commute")
(rewrite (Add x y) (Add y x) :name "again")
(rewrite (Add (Neg a) b) (Add b (Neg a)) :name "special")
(rewrite (Add a Zerro) a :name "constant")
(rewrite (Neg one) (Num -1) :name "global")
(rewrite (Div a b) a :name "unused")
(rewrite (Neg a) a :name "idle" :ruleset idle)
(rule ((= (Num a) (Num b)) (< a b) (> a 9)) ((panic "unsound")) :name "assertion")
(push) (rewrite (Neg a) (Neg (Neg a)) :name "scoped") (run 1) (pop)
(push) (rewrite (Neg a) (Neg (Neg a)) :name "scoped") (run 1) (pop)
(run 2)`).Lint(t.Context())
	must(t, err)
	var got []string
	for _, f := range findings {
		got = append(got, fmt.Sprint(f.Rule, " ", f.Kind))
	}
	if want := "again duplicate, special subsumed, constant misspelt, global misspelt, unused never-matched, idle never-run"; strings.Join(got, ", ") != want {
		t.Errorf("got %v", got)
	}
	says(t, findings.Outline(), "test.egg:11:17: Zerro is a variable here, and matches anything; did you mean (Zero)?", "did you mean $one?")
}
