package engine

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"candler/internal/tooltest"
)

const integers = `(datatype E (Num i64) (Var String) (Add E E) (Sub E E) (Mul E E) (Div E E) (Neg E) (Abs E) (Max E E))
`

// In these rule sets, a rule is named after the finding that it should draw, and the others should draw none.
var ruleSets = map[string]string{
	"names at the literals' sort": integers + `
		(rewrite (Mul a (Add b c)) (Add (Mul a b) (Mul a c)))
		(rewrite (Mul (Div a b) b) a :name "unsound")
		(rewrite (Div a a) (Num 1) :name "undefined")
		(rewrite (Div (Mul a (Num 2)) (Num 2)) a :name "overflow")`,
	"conditions": integers + `
		(rewrite (Div (Num a) (Num a)) (Num 1) :when ((!= a 0)))
		(rewrite (Abs (Num n)) (Num n) :when ((>= n 0)))
		(rewrite (Max (Mul a a) (Num n)) (Mul a a) :when ((< n 2)) :name "unsound")`,
	"a declaration": `(datatype E (K i64) (Up E E) (Twice E))
		;; candler: (meaning (K n) n)
		;; candler: (meaning (Up a b) (<< a b))
		;; candler: (meaning (Twice a)
		;;   (* 2 a))
		(rewrite (Twice a) (Up a (K 1)))
		(rewrite (Twice a) (Up a (K 2)) :name "unsound")`,
	"a declaration beats a name": integers + `;; candler: (meaning (Add a b) (max a b))
		(rewrite (Add a a) a)
		(rewrite (Add a (Num 0)) a :name "unsound")`,
	"folding through an analysis": `(datatype N (Imm i64) (Foo N N) (Baz N N))
		(function value (N) i64 :merge old)
		(rule ((= e (Imm n))) ((set (value e) n)))
		(rule ((= e (Foo a b)) (= x (value a)) (= y (value b))) ((union e (Imm (+ x y)))))
		(rule ((= e (Baz a b)) (= x (value a)) (= y (value b))) ((union e (Imm (- x y)))))
		(rewrite (Baz a (Foo b c)) (Baz (Baz a b) c))
		(rewrite (Baz a (Baz b c)) (Baz (Baz a b) c) :name "unsound")`,
	"operators as strings": `(datatype E (K i64) (Bin String E E))
		(rewrite (Bin "oak" (K a) (K b)) (K (+ a b)))
		(rewrite (Bin "elm" (K a) (K b)) (K (- a b)))
		(rewrite (Bin op a b) (Bin op b a) :when ((!= op "elm")))
		(rewrite (Bin op (Bin op a b) c) (Bin op a (Bin op b c)) :name "unsound")`,
	"operators as constructors": `(datatype Op (Plus) (Minus)) (datatype E (C i64) (Bin Op E E))
		(rewrite (Bin (Plus) (C a) (C b)) (C (+ a b)))
		(rewrite (Bin (Minus) (C a) (C b)) (C (- a b)))
		(relation Commutes (Op)) (Commutes (Plus))
		(relation Groups (Op)) (Groups (Plus)) (Groups (Minus))
		(rewrite (Bin op a b) (Bin op b a) :when ((Commutes op)))
		(rewrite (Bin op (Bin op a b) c) (Bin op a (Bin op b c)) :when ((Groups op)) :name "unsound")`,
	"a type argument": `(datatype Ty (Int)) (datatype E (K Ty i64) (Ash Ty E E))
		(rewrite (Ash t (K t a) (K t b)) (K t (* a b)))
		(rewrite (Ash t a (K t 1)) a)
		(rewrite (Ash t a (K t 0)) a :name "unsound")`,
	"types that choose among literals": `(datatype Ty (I32) (F32))
		(datatype E (IntLit i64) (FloatLit f64) (Add Ty E E) (Div Ty E E))
		(rewrite (Div (F32) (Add (F32) a b) c) (Add (F32) (Div (F32) a c) (Div (F32) b c)) :name "rounding")
		(rewrite (Div (I32) (Add (I32) a b) c) (Add (I32) (Div (I32) a c) (Div (I32) b c)) :name "unsound")`,
	"a birewrite does not outvote a folding rule": `(datatype E (K i64) (Fir E E))
		(rewrite (Fir (K a) (K b)) (K (- a b)))
		(birewrite (Fir a b) (Fir b a) :name "unsound") ; and its reverse has that :name too`,
	"a folding rule that many disagree with": integers + `
		(rewrite (Sub (Num a) (Num b)) (Num (- b a)) :name "unsound")
		(rewrite (Sub a (Num 0)) a) (rewrite (Sub (Add a b) b) a) (rewrite (Sub a b) (Add a (Neg b)))`,
	"the same, with names that say nothing": `(datatype E (K i64) (Fir E E) (Yew E E))
		(rewrite (Fir (K a) (K b)) (K (+ a b)))
		(rewrite (Yew (K a) (K b)) (K (+ a b)) :name "unsound")
		(rewrite (Yew a (K 1)) a) (rewrite (Yew a (K 0)) (K 0)) (rewrite (Yew a (K 2)) (Fir a a))`,
	"a truth table": `(datatype B (Hot) (Cold) (Mix B B) (Flip B))
		(rewrite (Mix (Hot) (Hot)) (Hot)) (rewrite (Mix (Hot) (Cold)) (Cold))
		(rewrite (Mix (Cold) (Hot)) (Cold)) (rewrite (Mix (Cold) (Cold)) (Cold))
		(rewrite (Flip (Hot)) (Cold)) (rewrite (Flip (Cold)) (Hot))
		(rewrite (Mix a (Flip a)) (Cold))
		(rewrite (Flip (Mix a b)) (Mix (Flip a) (Flip b)) :name "unsound")`,
	"comparison and choice": `(datatype* (I (Int i64) (Ite B I I) (Min I I))
		(B (True) (False) (Lt I I) (Le I I) (Not B)))
		(rewrite (Ite (Lt a b) a b) (Min a b))
		(rewrite (Ite (Not c) a b) (Ite c b a))
		(rewrite (Not (Lt a b)) (Lt b a) :name "unsound")
		(rule ((= (Le a b) (True))) ((union a b)) :name "unsound")`,
	"floats": `(datatype R (Lit f64) (Plus R R) (Times R R) (Sqrt R) (Log R) (Exp R))
		(rewrite (Plus a b) (Plus b a))
		(rewrite (Plus (Plus a b) c) (Plus a (Plus b c)) :name "rounding")
		(rewrite (Sqrt (Times x x)) x :name "unsound")
		(rewrite (Exp (Log x)) x :name "undefined")`,
	"strings": `(datatype S (Str String) (Cat S S))
		(rewrite (Cat (Str a) (Str b)) (Str (+ a b)))
		(rewrite (Cat a (Str "")) a)
		(rewrite (Cat a b) (Cat b a) :name "unsound")`,
	"naturals": `(datatype Nat (Z) (S Nat) (plus Nat Nat) (mult Nat Nat))
		(rewrite (plus (S m) n) (S (plus m n)))
		(rewrite (mult (S m) n) (plus m (mult m n)) :name "unsound")`,
	"a variable is any value": integers + `
		(rewrite (Add (Var v) (Var v)) (Mul (Var v) (Num 2)))
		(rewrite (Sub (Var v) (Var w)) (Num 0) :name "unsound")`,
	"bounds have slack": integers + `(function lo (E) i64 :merge (max old new))
		(function hi (E) i64 :merge (min old new))
		(set (lo (Var "x")) 0) (set (hi (Var "x")) 9)
		(rewrite (Max a b) a :when ((>= (lo a) (hi b))))
		(rewrite (Max a (Num 0)) (Num 0) :when ((<= (lo a) 0)) :name "unsound")`,
	"bytes": `(datatype B (Num i64) (Add B B) (Mul B B))
		(rewrite (Add (Num a) (Num b)) (Num (& (+ a b) 255))) (rewrite (Mul (Num a) (Num b)) (Num (& (* a b) 255)))
		(rewrite (Add a (Mul a (Num 255))) (Num 0))
		(rewrite (Mul a (Num 128)) (Num 0) :name "unsound")`,
	"the tropical semiring": `(datatype T (Num i64) (Add T T) (Mul T T))
		(rewrite (Add (Num a) (Num b)) (Num (min a b))) (rewrite (Mul (Num a) (Num b)) (Num (+ a b)))
		(rewrite (Add a a) a) (rewrite (Mul a (Num 0)) a)`,
	"regular expressions": `(datatype R (Ch String) (Plus R R) (Times R R))
		(rewrite (Plus a a) a) (rewrite (Times a (Plus b c)) (Plus (Times a b) (Times a c)))`,
	"a derivative is no function of values": integers + `(constructor Diff (E E) E)
		(rewrite (Diff x (Num c)) (Num 0)) (rewrite (Diff x x) (Num 1))
		(rewrite (Diff x (Mul a b)) (Add (Mul a (Diff x b)) (Mul b (Diff x a))))`,
	"modular naturals": `(datatype Nat (Z) (S Nat) (plus Nat Nat))
		(rewrite (plus (S m) n) (S (plus m n))) (rewrite (S (S n)) n)`,
}

func lintRules(t *testing.T, text string, options LintOptions) *LintReport {
	t.Helper()
	report, err := openRules(t, text).LintWith(t.Context(), options)
	must(t, err)
	return report
}

func TestLintNamesTheFalseRulesAndNoOthers(t *testing.T) {
	for name, text := range ruleSets {
		report := lintRules(t, text, LintOptions{})
		found := 0
		for _, f := range report.Findings {
			if f.Counterexample != nil && strings.HasPrefix(f.Rule, string(f.Kind)) {
				found++
			} else if f.Counterexample != nil {
				t.Errorf("%s: %s", name, f.Message)
			}
		}
		if found != strings.Count(text, ":name") {
			t.Errorf("%s: some rule was missed:\n%v", name, report.Outline())
		}
	}
}

func TestAFindingGivesValuesResultsAndSources(t *testing.T) {
	says(t, lintRules(t, integers+`;; candler: (meaning (Neg a) (- a))
(rewrite (Sub (Num a) (Num b)) (Num (- a b)) :name "fold")
(rewrite (Sub a b) (Add (Neg a) b) :name "wrong")
(constructor Odd (E) E) (rewrite (Odd (Odd a)) (Odd a) :name "opaque")`, LintOptions{}).Outline(),
		"test.egg:4:1: wrong is unsound: with a = 0, b = 1, the left side is -1 and the right side is 1",
		"Meanings: Sub from fold; Neg as declared on line 2; Add is a + b by its name.",
		"1 of 3 rewrites tested on values; 1 more gives an operator its meaning.",
		"No meaning is known for Odd.", "Not tested: opaque.")
}

func TestAFaultyDeclarationIsAnErrorAtItsPlace(t *testing.T) {
	for declaration, want := range map[string]string{
		"(meaning (Ad a b) (+ a b))":  "2:13: there is no constructor, function or relation Ad; did you mean Add?",
		"(meaning (Add a) a)":         "2:13: Add takes 2 arguments",
		"(meaning (Add a b) (+ a c))": "2:37: c is not one of the arguments",
		"(meaning (Add a b) (+ a b)":  "2:13: in a declaration:",
	} {
		_, err := openRules(t, integers+";; candler: "+declaration).LintWith(t.Context(), LintOptions{})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", declaration, err)
		}
	}
}

// A caller of Lint gets the findings that it always has.
func TestLintLeavesARuleFilesMeaningsToLintWith(t *testing.T) {
	findings, err := openRules(t, ruleSets["names at the literals' sort"]+"(run 1)").Lint(t.Context())
	if err != nil || len(findings) > 0 {
		t.Error(findings, err)
	}
}

const rareFault = integers + `(constructor Min (E E) E)
(rewrite (Add a b) (Add b a) :name "true")
(rewrite (Min (Abs (Sub (Mul a (Num 3)) (Num 3703701))) (Num 1)) (Num 1) :name "rare")`

func TestZ3FindsWhatTrialsMiss(t *testing.T) {
	tooltest.Need(t, "z3")
	isUnsound := func(f Finding) bool { return f.Kind == Unsound }
	if slices.ContainsFunc(lintRules(t, rareFault, LintOptions{}).Findings, isUnsound) {
		t.Error("trials find the fault, so this shows nothing of z3")
	}
	says(t, lintRules(t, rareFault, LintOptions{Prove: true}).Outline(),
		"rare is unsound: with a = 1234567, the left side is 0 and the right side is 1", "z3 proved 1 of 2 rules")
}

func TestZ3ReadsTheQuestions(t *testing.T) {
	tooltest.Need(t, "z3")
	questions, err := openRules(t, rareFault).SMT(t.Context())
	must(t, err)
	z3 := exec.CommandContext(t.Context(), "z3", "-in")
	z3.Stdin = strings.NewReader(questions)
	answers, err := z3.Output()
	if got := strings.Fields(string(answers)); err != nil ||
		!slices.Equal(got, []string{"true", "unsat", "rare", "sat"}) {
		t.Error(got, err)
	}
}

func TestARuleThatOnlyMakesDivisionTotalIsRoutine(t *testing.T) {
	for rule, routine := range map[string]bool{"(Div (Num 0) a) (Num 0)": true, "(Div a a) (Num 1)": false} {
		f := lintRules(t, integers+"(rewrite "+rule+")", LintOptions{}).Findings[0]
		if f.Kind != Undefined || f.Routine != routine {
			t.Errorf("%s: %+v", rule, f)
		}
	}
}

func TestAnUntilThatHoldsAtOnceIsPointedOut(t *testing.T) {
	report, err := runRules(t, `(function bad () bool :merge (or old new)) (set (bad) false) (relation R ())
		(rule ((R)) ((set (bad) true)))
		(run 5 :until (bad))`).LintWith(t.Context(), LintOptions{})
	must(t, err)
	says(t, report.Outline(), "does the :until of line 3 hold from the start?")
}

func TestRoutineFindingsAreFolded(t *testing.T) {
	var text strings.Builder
	text.WriteString(integers + `(rewrite (Neg a) a :name "(rewrite (Neg a) a)")`)
	for i := range 50 {
		fmt.Fprintf(&text, "\n(rewrite (Sub a (Num %d)) (Add a (Num -%[1]d)))", i+1)
	}
	report, err := runRules(t, text.String()+"(run 1)").LintWith(t.Context(), LintOptions{})
	must(t, err)
	o := report.Findings.Outline()
	says(t, o, "52 findings: 1 to read, and 51 folded", "the rule of line 2 is unsound", "51 rules never matched: ")
	if len(o.Lines) != 3 {
		t.Error(o)
	}
}
