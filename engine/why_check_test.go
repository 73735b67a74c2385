package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func failCheck(t *testing.T, text string) (*Explorer, *FailedCheck) {
	t.Helper()
	x := openRules(t, text)
	if err := x.Finish(t.Context()); err == nil {
		t.Fatalf("nothing failed in %s", text)
	}
	f, err := x.WhyCheckFailed(t.Context())
	must(t, err)
	return x, f
}

const (
	foldRule  = `(rewrite (Add (Num a) (Num b)) (Num (+ a b)) :name "fold") `
	pathRules = `(relation edge (i64 i64)) (relation path (i64 i64))
(rule ((edge x y)) ((path x y)) :name "base") (rule ((path x y) (edge y z)) ((path x z)) :name "extend") `
)

func TestAFailedCheckHasItsCauseInThreeLines(t *testing.T) {
	for name, c := range map[string]struct {
		text    string
		outlook Outlook
		says    []string
	}{
		"too few iterations": {foldRule + `(let $t (Add (Num 1) (Add (Num 2) (Add (Num 3) (Num 4))))) (run 1) ` +
			`(check (= $t (Num 10)))`,
			HoldsLater, []string{"after 2 more iterations, by fold", "fold (test.egg:5) matches, and would fire"}},
		"a ruleset that never ran": {`(ruleset other) (let $t (Sub (Add (Num 1) (Num 2)) (Add (Num 2) (Num 1))))
			(rewrite (Add a b) (Add b a) :name "swap" :ruleset idle) (rewrite (Num n) (Neg (Num n)) :ruleset other)
			(rewrite (Sub a a) (Var "0")) (run 3) (check (= $t (Var "0")))`,
			HoldsWithRuleset, []string{"with ruleset idle, which never ran", "swap (test.egg:6) matches"}},
		"rulesets in the wrong order": {foldRule + `(let $t (Neg (Num 1))) (rewrite (Neg a) (Add a a) :ruleset idle)
			(run 5) (run idle 5) (check (= $t (Num 2)))`,
			HoldsIfRerun, []string{"if the default ruleset ran again, for 1 more iteration"}},
		"a term that was never added": {foldRule + `(run 5) (check (= (Add (Num 1) (Num 2)) (Num 3)))`,
			HoldsWithTerms, []string{"if (Add (Num 1) (Num 2)) were added before the run"}},
		"a rule declared after the run": {`(let $t (Add (Num 1) (Num 2))) ` +
			`(run 5) ` + foldRule + `(check (= $t (Num 3)))`,
			HoldsLater, []string{"has not run since the rule was declared"}},
		"a rule declared after the check": {`(let $t (Add (Num 1) (Num 2))) ` +
			`(check (= $t (Num 3))) ` + foldRule + `(run 1)`,
			NeverHolds, []string{"fold (test.egg:5) matches, but it is not declared at this point"}},
		"the wrong answer": {foldRule + `(let $t (Add (Num 1) (Num 2))) (run 5) (check (= $t (Num 4)))`,
			NeverHolds, []string{"not even at saturation", "which gives 3, not 4"}},
		"a condition further down": {foldRule + `(let $t (Add (Num 1) (Div (Var "x") (Var "x"))))
			(rewrite (Div a a) (Num 1) :when ((even a)) :name "self") (run 5) (check (= $t (Num 2)))`,
			NeverHolds, []string{`given (even (Var "x")): self (test.egg:6) needs that; no rule adds to even`}},
		"a gap in the facts": {pathRules + `(edge 1 2) (edge 3 4) (edge 4 5) (run 9) (check (path 1 5))`,
			NeverHolds, []string{"It would hold given (edge 2 3): extend (test.egg:6) has (path 1 2) but needs that"}},
		"a row that is keyed by a sum": {`(relation span (i64 i64))
			(rule ((span from a) (span (+ from a) b)) ((span from (+ a b))) :name "join")
			(span 0 2) (span 5 1) (run 9) (check (span 0 5))`,
			NeverHolds, []string{"It would hold given (span 2 3): join (test.egg:6) has (span 0 2) but needs that"}},
		"two gaps in the facts": {pathRules + `(edge 1 2) (edge 3 4) (run 9) (check (path 1 4) (path 7 8))`,
			NeverHolds, []string{"A near miss, which may not be the cause"}},
		"a demand that was never made": {`(relation wanted (M)) (let $t (Neg (Neg (Num 1))))
			(rule ((wanted (Neg a))) ((wanted a))) (rule ((wanted (Num n))) ((even (Num n))))
			(rule ((wanted (Neg a)) (even a)) ((even (Neg a)))) (run 9) (check (even $t))`,
			NeverHolds, []string{"It would hold given (wanted (Neg (Neg (Num 1))))"}},
		"no rule that commutes": {`(let $a (Neg (Add (Var "x") (Var "y")))) (let $b (Neg (Add (Var "y") (Var "x"))))
			(rewrite (Neg (Neg a)) a) (run 9) (check (= $a $b))`,
			NeverHolds, []string{"differ only in the order of the arguments of Add"}},
		"a value that a command needs": {`(let $t (Neg (Num 1))) (rule ((Num n)) ((set (lo (Num n)) n)))
			(rule ((= e (Neg a)) (= n (lo a))) ((set (lo e) (- 0 n))) :name "negate") (run 1) (extract (lo $t))`,
			HoldsLater, []string{"A value is missing: (lo $t)", "after 1 more iteration, by negate"}},
		"a rule that counts": {`(function fib (i64) i64 :no-merge) (set (fib 0) 0) (set (fib 1) 1)
			(rule ((= a (fib x)) (= b (fib (+ x 1))) (< x 3)) ((set (fib (+ x 2)) (+ a b)))) (run 9) (check (fib 6))`,
			NeverHolds, []string{"the condition (< x 3) is false: here it is (< 4 3)"}},
		"a subsumed e-node": {`(let $t (Sub (Var "x") (Add (Num 0) (Num 0)))) (rewrite (Sub a b) ` +
			`(Div a b) :subsume :name "hide") ` +
			foldRule + `(rewrite (Sub a (Num 0)) a) (run 5) (check (= $t (Var "x")))`,
			NeverHolds, []string{"is subsumed (by hide at step 1)"}},
		"a deleted row": {`(even (Num 2)) (rule ((even x)) ((delete (even x))) :name "drop") (run 2) ` +
			`(check (even (Num 2)))`,
			NeverHolds, []string{"(even (Num 2)) was deleted at step 1, by drop"}},
		"a popped scope": {`(let $t (Var "x")) (push) (even $t) (pop) (check (even $t))`,
			NeverHolds, []string{"It held in the scope that the pop on line 5 ends"}},
		"a captured name": {`(let x (Num 1)) (let $t (Neg (Num 2))) (rewrite (Neg x) (Sub x x)) (run 2) ` +
			`(check (= $t (Sub (Num 2) (Num 2))))`,
			NeverHolds, []string{"x is not a variable here, but the global from line 5"}},
		"rules that never end": {`(let $t (Neg (Num 1))) (rewrite (Neg (Num n)) (Neg (Num (+ n 1)))) (run 1) ` +
			`(check (= $t (Var "x")))`,
			OutlookUnknown, []string{"still fails after 1,000 more iterations", "it may yet hold"}},
	} {
		x, f := failCheck(t, mathRules+c.text)
		head := strings.Join(strings.SplitN(f.Outline().String(), "\n", 4)[:3], "\n")
		if f.Forecast.Outlook != c.outlook {
			t.Errorf("%s: %s, want %s", name, f.Forecast.Outlook, c.outlook)
		}
		for _, want := range c.says {
			if !strings.Contains(head, want) {
				t.Errorf("%s: no %q at the top of\n%v", name, want, f.Outline())
			}
		}
		if x.Status().Step != f.Step || x.Status().Stop != Failed {
			t.Errorf("%s: the question moved the run to %+v", name, x.Status())
		}
	}
}

func TestAFailedCheckNamesARuleThatIsSwitchedOff(t *testing.T) {
	x := openRules(t, mathRules+foldRule+`(rewrite (Neg a) a :name "other") (let $t (Add (Num 1) (Num 2))) (run 5) `+
		`(check (= $t (Num 3)))`)
	must(t, x.SetEnabled("fold", false))
	must(t, x.SetEnabled("other", false))
	_ = x.Finish(t.Context())
	f, err := x.WhyCheckFailed(t.Context())
	must(t, err)
	says(t, f.Outline(), "It would hold with fold switched on, after 1 more iteration")
}

func TestTheTreeLeadsFromTheCheckToTheRuleThatIsDue(t *testing.T) {
	_, f := failCheck(t, pathRules+`(edge 1 2) (edge 2 3) (edge 3 4) (edge 4 5) (run 2) (check (path 1 5))`)
	first := f.Gap.Misses[0]
	if first.Rule != "extend" || first.Lacks[0].Missing != "(path 1 4)" ||
		first.Lacks[0].Misses[0].Verdict != MatchesNext {
		t.Errorf("%v", f.Outline())
	}
}

func TestWhyWorksBackwardsFromAFactThatIsAbsent(t *testing.T) {
	x := runRules(t, pathRules+`(edge 1 2) (edge 2 3) (run 1)`)
	p, err := x.WhyExists(t.Context(), "(path 1 3)")
	must(t, err)
	says(t, p.Outline(), "The nearest miss for (path 1 3): extend (test.egg:2) matches")
}

func TestWorkingBackwardsEndsWhenARuleDoublesTheGoal(t *testing.T) {
	_, f := failCheck(t, mathRules+`(let $t (Var "x")) (rule ((even (Add a a))) ((even a))) (run 1) `+
		`(check (even (Neg $t)))`)
	if lines := countLines(f.Outline().Lines); lines > 20 {
		t.Errorf("%d lines", lines)
	}
}

// The forecast is checked by doing as it says, in a fresh run.
func TestForecastsComeTrueOnRandomRuleSets(t *testing.T) {
	forecasts := 0
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 15))
		rules := randomRuleSet(random).String()
		long := openRules(t, rules+"(run 4)")
		long.Limits.Nodes = 300
		must(t, long.Finish(t.Context()))
		if !long.Status().AtEnd {
			continue
		}
		g := long.View().Graph
		n := NodeID(random.IntN(g.NumNodes()))
		check := fmt.Sprintf("(check (= %s %s))", g.NodeTerm(n, 1000), g.NodeTerm(g.Nodes(g.Class(n))[0], 1000))
		holdsAfter := func(iterations int) bool {
			return openRules(t, fmt.Sprintf("%s (run %d) %s", rules, iterations, check)).Finish(t.Context()) == nil
		}
		if strings.Contains(check, "…") || holdsAfter(1) {
			continue
		}
		_, f := failCheck(t, rules+"(run 1)"+check)
		if more := f.Forecast.Iterations; f.Forecast.Outlook != HoldsLater || !holdsAfter(1+more) || holdsAfter(more) {
			t.Fatalf("seed %d:\n%s\n%v", seed, rules, f.Outline())
		}
		forecasts++
	}
	if forecasts < 10 {
		t.Errorf("only %d forecasts: the test is too weak", forecasts)
	}
}

const scopedRules = mathRules + `(let $t (Neg (Neg (Num 1))))
(rewrite (Neg (Neg a)) a :name "twice") (rewrite (Add a b) (Add b a) :name "swap")
(push) (Add (Num 1) (Num 2)) (run 2) (pop)
(push) (Sub (Num 3) (Num 4)) (pop)
`

func TestQuestionsSeeIntoScopes(t *testing.T) {
	x := runRules(t, scopedRules)
	end := x.Status().Step
	e, err := x.Why(t.Context(), "(Add (Num 1) (Num 2))", "(Add (Num 2) (Num 1))")
	must(t, err)
	says(t, e.Outline(), "by swap", "in the scope that the pop on line 7 ends")
	e, err = x.Why(t.Context(), "$t", "(Num 1)") // both are still there, but no longer equal
	must(t, err)
	says(t, e.Outline(), "by twice", "line 7")
	p, err := x.WhyExists(t.Context(), "(Sub (Num 3) (Num 4))")
	must(t, err)
	says(t, p.Outline(), "from the input", "line 8")
	d, err := x.WhyNot(t.Context(), "swap", "")
	must(t, err)
	says(t, d.Outline(), "swap did fire", "line 7")
	derivation, err := x.Derive(t.Context(), "$t", "(Num 1)")
	must(t, err)
	says(t, derivation.Outline(), "The derivation holds", "line 7")
	profile, err := x.Profile(t.Context(), "", false)
	must(t, err)
	if profile.When == nil || profile.Nodes != 6 || x.Status().Step != end {
		t.Errorf("%d e-nodes as of %+v, and the run is at %+v", profile.Nodes, profile.When, x.Status())
	}
}

func TestAQuestionAboutWorkSinceThePopStaysThere(t *testing.T) {
	x := runRules(t, scopedRules+"(run idle 1)")
	e, err := x.Why(t.Context(), "$t", "(Num 1)")
	if err != nil || e.Equal || e.When != nil {
		t.Errorf("%+v, %v", e, err)
	}
}

func TestWhyFindsARowThatWasDeleted(t *testing.T) {
	x := runRules(t, mathRules+`(even (Num 2)) (rule ((even x)) ((delete (even x)))) (run 2)`)
	p, err := x.WhyExists(t.Context(), "(even (Num 2))")
	must(t, err)
	says(t, p.Outline(), "as of step 1; the next step deleted rows")
}

func TestWhyNotSaysThatANameIsAGlobal(t *testing.T) {
	x := runRules(t, mathRules+`(let x (Num 1)) (Neg (Num 2)) (rewrite (Neg x) x :name "r") (run 2)`)
	d, err := x.WhyNot(t.Context(), "r", "(Neg (Num 2))")
	must(t, err)
	says(t, d.Outline(),
		"x is not a variable here, but the global from line 5, so it matches only (Num 1), and not (Num 2)")
}

func TestWhyNotFindsARepeatedVariableWithoutBeingToldWhere(t *testing.T) {
	x := runRules(t, mathRules+`(Sub (Num 1) (Var "x")) (rewrite (Sub a a) (Num 0) :name "cancel") (run 2)`)
	d, err := x.WhyNot(t.Context(), "cancel", "")
	must(t, err)
	says(t, d.Outline(), `(Num 1) and c1 (Var "x") would have to be equal`, `found (Sub (Num 1) (Var "x"))`)
}

func TestASharedSubtermIsExplainedOnce(t *testing.T) {
	text := `(datatype E (A) (B) (C) (P E E)) (let $a0 (A)) (let $c0 (C))`
	for i := range 30 {
		text += fmt.Sprintf("(let $a%d (P $a%d $a%[2]d)) (let $c%[1]d (P $c%[2]d $c%[2]d))", i+1, i)
	}
	x := runRules(t, text+`(rewrite (A) (B) :name "ab") (rewrite (B) (C) :name "bc") (run 3)`)
	e, err := x.Why(t.Context(), "$a30", "$c30")
	must(t, err)
	if words := e.Outline().String(); e.Rewrites != 2 || strings.Count(words, "by ab") != 1 ||
		strings.Count(words, "\n") > 10 {
		t.Errorf("%d rewrites:\n%s", e.Rewrites, words)
	}
}

func TestABigTermIsElidedAroundItsChange(t *testing.T) {
	big := `(Div (Sub (Var "alpha") (Var "beta")) (Sub (Var "gamma") (Var "delta")))`
	around := func(inner string) string {
		return strings.Repeat("(Div "+big+" ", 5) + inner + strings.Repeat(")", 5)
	}
	x := runRules(t, mathRules+foldRule+around("(Add (Num 1) (Num 2))")+"(run 1)")
	e, err := x.Why(t.Context(), around("(Add (Num 1) (Num 2))"), around("(Num 3)"))
	must(t, err)
	says(t, e.Outline(), "= (Div (Div …) … (Div (Div …) (Div (Div …) ⟦(Num 3)⟧)) …)\n", "by fold")
	if e.To != around("(Num 3)") {
		t.Errorf("the JSON has %s", e.To)
	}
}

func TestStepsBehindLeaveOutWhatWasNotNeeded(t *testing.T) {
	x := runRules(t, mathRules+`(let $t (Div (Num 2) (Num 2)))
(rewrite (Num n) (Neg (Neg (Num n))) :name "noise")
(rule ((= e (Num n)) (= 0 (% n 2))) ((even e)) :name "parity")
(rewrite (Div a a) (Num 1) :when ((even a)) :name "self")
(run 2) (check (= $t (Num 1)))`)
	rulesAt := func(steps []int, err error) (names []string) {
		must(t, err)
		for _, step := range steps {
			if rule := x.machine.Records()[step].Rule; rule != nil {
				names = append(names, rule.Name)
			}
		}
		return names
	}
	result, err := x.View().Extract(t.Context(), Steering{}, Tree, nil)
	must(t, err)
	for _, got := range [][]string{
		rulesAt(x.StepsBehindCheck(t.Context(), x.Status().Step)),
		rulesAt(x.StepsBehindResult(t.Context(), result)),
		rulesAt(x.StepsBehind(t.Context(), "(Num 1)")),
	} {
		if !slices.Equal(got, []string{"parity", "self"}) {
			t.Errorf("got %v", got)
		}
	}
}

func TestBriefKeepsAnAnswerToAScreen(t *testing.T) {
	var o Outline
	for i := range 100 {
		o.Lines = append(o.Lines, Line{Text: fmt.Sprint("line ", i), Detail: []Line{{Text: "detail"}}})
	}
	short := o.Brief().String()
	if strings.Count(short, "\n") != 40 || strings.Contains(short, "detail") {
		t.Error(short)
	}
	says(t, o.Brief(), "line 0\n", "… 63 more lines …", "line 99\n--all shows more.")
}
