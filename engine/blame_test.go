package engine

import "testing"

// stopAtFault runs some rules until they contradict themselves, or raise an error.
func stopAtFault(t *testing.T, text string) *Explorer {
	t.Helper()
	x := openRules(t, text)
	must(t, x.SetBreakpoints([]Breakpoint{{Kind: BreakOnContradiction}}))
	for x.Hit() == nil && !x.Status().AtEnd && x.Finish(t.Context()) == nil {
	}
	return x
}

func TestFaultsAreTracedAndBlamedOnEvidence(t *testing.T) {
	const opaque = `(datatype T (A) (B) (C) (F T) (G T))`
	for text, want := range map[string][]string{
		mathRules + `(Div (Num 0) (Num 0)) (rewrite (Div a a) (Num 1) :name "self")
		(rewrite (Div (Num 0) a) (Num 0) :name "zero") (run 9)`: {
			"Contradiction: (Num 0) = (Num 1)", "Likely guilty: self", "Or: zero",
			"is defined where its left side is not"},
		mathRules + `(Sub (Num 3) (Num 1)) (rewrite (Sub a b) (Sub b a) :name "swap")
		(rewrite (Sub (Num a) (Num b)) (Num (- a b)) :name "fold") (run 9)`: {
			"Likely guilty: swap", "with a = 0, b = 1, the left side is -1 and the right side is 1"},
		`(datatype B (True) (False) (Not B)) (Not (True)) (rewrite (Not (True)) (False))
		(rewrite (Not a) a :name "drop") (run 9)`: {"Contradiction: (True) = (False)", "Likely guilty: drop"},
		`(datatype Ty (Int)) (datatype E (Num Ty i64) (Neg Ty E)) (Neg (Int) (Num (Int) 1))
		(rewrite (Neg t (Num t n)) (Num t (- 0 n))) (rewrite (Neg t a) a :name "drop") (run 9)`: {
			"Contradiction: (Num (Int) ", "Likely guilty: drop"},
		mathRules + `(function hi (M) i64 :merge (min old new)) (Neg (Num 5))
		(rule ((= e (Num n))) ((set (lo e) n) (set (hi e) n)) :name "exact")
		(rule ((= e (Neg x)) (= n (lo x))) ((set (lo e) n)) :name "wrong")
		(rewrite (Neg (Num n)) (Num (- 0 n)) :name "fold") (run 9)`: {
			"(lo (Neg (Num 5))) = 5, above (hi (Neg (Num 5))) = -5", "wrong"},
		mathRules + `(sort S (Set i64)) (function may (M) S :merge (set-intersect old new))
		(set (may (Var "x")) (set-of 1))
		(rule ((= e (Var v))) ((set (may e) (set-of 2))) :name "two") (run 9)`: {
			"which is empty", "Likely guilty: two"},
		mathRules + `(function size (M) i64 :no-merge) (set (size (Var "x")) 1)
		(rule ((= e (Var v))) ((set (size e) 2)) :name "two") (run 9)`: {
			`(size (Var "x")) would be both 1 and 2`, "Likely guilty: two",
			"the fault goes when it alone is switched off"},
		mathRules + `(function size (M) i64 :no-merge) (set (size (Var "x")) 1) (set (size (Neg (Var "x"))) 2)
		(rewrite (Neg a) a :name "drop") (run 9)`: {
			"would be both 1 and 2", "Likely guilty: drop", `(Var "x") = (Neg (Var "x")), by 1 rewrite`},
		opaque + `(F (A)) (rewrite (F x) x :name "strip") (run 2) (fail (check (= (F (A)) (A))))`: {
			"This holds, and the file says that it must not", "Likely guilty: strip", "by 1 rewrite"},
		opaque + `(F (A)) (rewrite (F x) x :name "strip")
		(rule ((= x (F x))) ((panic "cycle")) :name "alarm") (run 3)`: {
			"raised by alarm", "Likely guilty: strip", "by 1 rewrite"},
		// Either rule would do it, so switching one off shows nothing.
		opaque + `(F (A)) (rewrite (F x) x :name "one") (rewrite (F (A)) (A) :name "other") (run 2)
		(fail (check (= (F (A)) (A))))`: {"There is no evidence against any one rule", "in no order: one."},
	} {
		c, err := stopAtFault(t, text).Contradiction(t.Context())
		if err != nil || c == nil {
			t.Errorf("%s: %v, %v", text, c, err)
			continue
		}
		says(t, c.Outline(), want...)
	}
}

func TestAConstructorIsALiteralOnlyOnEvidence(t *testing.T) {
	for _, text := range []string{
		mathRules + `(union (Var "x") (Var "y"))`,
		mathRules + `(constructor Fact (i64) M) (Fact 0) (Fact 1)
		(rewrite (Fact 0) (Num 1)) (rewrite (Fact 1) (Num 1))`,
		mathRules + `(constructor Fib (i64) M) (union (Fib 1) (Num 1)) (union (Fib 2) (Num 1))`,
		`(datatype Node (Id i64)) (union (Id 1) (Id 2))`,
		`(datatype Clock (Num i64)) (Num 13) (rewrite (Num n) (Num (% n 12)))`,
	} {
		x := stopAtFault(t, text+"(run 3)")
		if c, _ := x.Contradiction(t.Context()); c != nil || x.Hit() != nil {
			t.Errorf("%s: %+v, %+v", text, c, x.Hit())
		}
	}
}
