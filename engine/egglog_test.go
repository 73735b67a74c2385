package engine

import (
	"context"
	"io/fs"
	"strings"
	"testing"
	"time"
)

// printed runs a file, among others that it may read.
func printed(files map[string]string) (output string, err error) {
	x, err := Open(context.Background(), Input{Name: "dir/main.egg", Data: []byte(files["dir/main.egg"]),
		Read: func(path string) ([]byte, error) {
			if text, ok := files[path]; ok {
				return []byte(text), nil
			}
			return nil, fs.ErrNotExist
		},
		Write: func(path string, data []byte, appending bool) error {
			output += path + map[bool]string{false: " > ", true: " >> "}[appending] + string(data)
			return nil
		}})
	if err != nil {
		return "", err
	}
	x.Print = func(text string) { output += text }
	err = x.Finish(context.Background())
	return output, err
}

const terms = "(datatype T (A) (B) (C) (N i64) (F T) (G T :cost 5) (P T T))\n"

func TestLanguage(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"an iteration sees only its start": {terms + `(A) (rewrite (A) (B)) (rewrite (B) (C))
			(run 1) (print-size C) (run 1) (print-size C)`, "0\n1\n"},
		"merge": {`(function f (i64) i64 :merge (min old new)) (set (f 1) 5) (set (f 1) 3)
			(set (f 1) 4) (extract (f 1))`, "3\n"},
		"merge on rebuild": {terms + `(function f (T) i64 :merge (+ old new)) (set (f (A)) 1) (set (f (B)) 2)
			(union (A) (B)) (extract (f (A)))`, "3\n"},
		"equal values skip a constructor merge": {terms + `(function f () T :merge (P old new))
			(set (f) (A)) (set (f) (A)) (print-size P)
			(set (f) (B)) (extract (f))`, "0\n(P (A) (B))\n"},
		"multi-pattern": {`(relation e (i64 i64)) (e 1 2) (e 2 3) (e 3 4) (rule ((e a b) (e b c)) ((e a c))) (run 9)
			(print-size e)`, "6\n"},
		"rulesets": {terms + `(ruleset one) (ruleset two) (unstable-combined-ruleset both one two) (A)
			(rewrite (A) (B) :ruleset one) (rewrite (B) (C) :ruleset two) (run 5) (print-size B)
			(run-schedule (saturate both)) (print-size C)`, "0\n1\n"},
		"until and repeat": {`(relation n (i64)) (n 0) (rule ((n i)) ((n (+ i 1)))) (run 99 :until (n 3)) (print-size n)
			(run-schedule (repeat 2 (seq (run) (run)))) (print-size n)`, "4\n8\n"},
		"when": {terms + `(F (N 1)) (F (N 2)) (rewrite (F (N n)) (A) :when ((> n 1))) (run 1) (extract (F (N 1)))
			(extract (F (N 2)))`, "(F (N 1))\n(A)\n"},
		"costs": {terms + `(union (G (A)) (F (F (A)))) (extract (G (A))) (extract (G (A)) 5)`,
			"(F (F (A)))\n(\n   (F (F (A)))\n   (G (A))\n)\n"},
		"subsume": {terms + `(F (A)) (rewrite (F x) (G x) :subsume) (run 1) (rule ((F x)) ((B))) (run 1)
			(check (F (A))) (print-size B) (extract (F (A)))`, "0\n(G (A))\n"},
		"delete": {`(relation r (i64)) (r 1) (r 2) (rule ((r 1)) ((delete (r 1)))) (rule ((r 1)) ((r 3))) (run 1)
			(print-function r)`, "(\n   (r 2) -> ()\n   (r 3) -> ()\n)\n"},
		"push, pop": {terms + `(A) (rewrite (A) (B)) (push) (let $x (C)) (run 1) (pop) (let $x (N 1)) (print-size B)
			(run 1) (print-size B)`, "0\n1\n"},
		"fail": {`(function f () i64 :no-merge) (set (f) 1) (fail (set (f) 2)) (fail (check (= (f) 2)))
			(fail (panic "x")) (fail (fail (check (= (f) 1)))) (extract (f))`, "1\n"},
		"containers rebuild": {terms + `(sort V (Vec T)) (sort S (Set T)) (sort M (Map i64 T)) (constructor K (V S M) T)
			(let $one (K (vec-of (A)) (set-of (A) (B)) (map-insert (map-empty) 1 (A)))) (let $two (K (vec-of (B))
			(set-of (B)) (map-insert (map-empty) 1 (B))))
			(fail (check (= $one $two))) (union (A) (B)) (check (= $one $two)) (print-size K)`, "1\n"},
		"sizes": {`(relation b ()) (relation a ()) (b) (let $x 1) (print-size)`, "((a 0)\n (b 1))\n"},
		"files": {terms + `(F (A)) (output "o" (A) 1) (print-function F :file "p" :mode csv)`,
			"o >> (A)\n1\np > F,(A),(F (A))\n"},
		"older spelling": {`(sort T) (function F (T) T) (declare a T) (set (F a) a) (query-extract (F a))`, "(a-constant)\n"},
	} {
		if got, err := printed(map[string]string{"dir/main.egg": c.text}); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestPrimitives(t *testing.T) {
	const sorts = "(sort V (Vec i64)) (sort S (Set i64)) (sort M (Map i64 String)) (sort P (Pair i64 bool))"
	for line := range strings.Lines(`(+ 2 3) 5 | (- 2 3) -1 | (* -4 3) -12 | (/ -7 2) -3 | (% -7 2) -1
		(& 12 10) 8 | (^ 12 10) 6
		(<< 1 62) 4611686018427387904 | (>> -8 1) -4 | (not-i64 0) -1 | (log2 9) 3 | (abs -3) 3 | (min 1 2) 1
		(max 1 2) 2 | (to-string 7) "7"
		(+ 9223372036854775807 1) none | (* 4611686018427387904 2) none | (/ 1 0) none | (% 1 0) none
		(<< 1 64) none | (log2 0) none
		(< 1 2) () | (< 2 2) none | (<= 2 2) () | (> 2 1) () | (>= 1 2) none | (!= 1 1) none | (bool-< 1 2) true
		(bool-= 1 2) false | (bool->= 2 2) true
		(^ 9.0 2.5) 243.0 | (^ -2.0 3.0) -8.0 | (^ 10.0 -2.0) 0.01 | (exp 1.0) 2.718281828459045
		(log 10.0) 2.302585092994046 | (sqrt 2.25) 1.5
		(/ 1.0 4.0) 0.25 | (/ 1.0 0.0) none | (% 5.5 2.0) 1.5 | (neg 1.5) -1.5 | (to-f64 3) 3.0 | (to-i64 -2.7) -2
		(to-string 1.0) "1.0" | (sqrt -1.0) none
		(not true) false | (and true false) false | (or true false) true | (xor true true) false
		(=> false false) true | (guard false) none
		(+ "a" "b" "c") "abc" | (replace "aba" "a" "x") "xbx" | (count-matches "aaa" "a") 3 | (ordering-min 2 1) 1
		(value-eq 1 1) () | (bool-!= 1 2) true
		(to-string (<< (bigint 1) 70)) "1180591620717411303424" | (to-string (/ (bigint -7) (bigint 2))) "-3"
		(to-string (bits (bigint 255))) "8"
		(to-string (not-Z (from-string "5"))) "-6" | (/ (bigint 1) (bigint 0)) none | (from-string "x") none
		(to-f64 (+ (bigrat (bigint 1) (bigint 2)) (bigrat (bigint 1) (bigint 4)))) 0.75
		(to-f64 (floor (bigrat (bigint -1) (bigint 2)))) -1.0
		(to-f64 (ceil (bigrat (bigint 1) (bigint 2)))) 1.0 | (to-f64 (round (bigrat (bigint -5) (bigint 2)))) -3.0
		(to-string (denom (bigrat (bigint 2) (bigint 6)))) "3"
		(to-f64 (pow (bigrat (bigint 2) (bigint 1)) (bigrat (bigint -2) (bigint 1)))) 0.25
		(to-f64 (sqrt (bigrat (bigint 9) (bigint 4)))) 1.5 | (sqrt (bigrat (bigint 2) (bigint 1))) none
		(vec-append (vec-of 1) (vec-of 2)) (vec-of 1 2) | (vec-pop (vec-push (vec-of 1) 2)) (vec-of 1)
		(vec-get (vec-of 4 5) 1) 5 | (vec-get (vec-of 4) 1) none
		(vec-set (vec-of 4 5) 0 6) (vec-of 6 5) | (vec-remove (vec-of 4 5) 0) (vec-of 5)
		(vec-length (vec-range 3)) 3 | (vec-contains (vec-of 1) 2) none
		(set-insert (set-of 3 1) 3) (set-of 1 3) | (set-diff (set-of 1 2) (set-of 2)) (set-of 1)
		(set-intersect (set-of 1) (set-of 2)) (set-empty)
		(set-union (set-of 2) (set-of 1)) (set-of 1 2) | (set-get (set-of 5 4) 0) 4
		(set-length (set-remove (set-of 1 2) 1)) 1 | (set-not-contains (set-of 1) 2) ()
		(map-get (map-insert (map-insert (map-empty) 1 "a") 1 "b") 1) "b" | (map-get (map-empty) 1) none
		(map-length (map-remove (map-insert (map-empty) 1 "a") 1)) 0
		(pair-first (pair 1 true)) 1 | (pair-second (pair 1 true)) true | (| 12 10) 14`) {
		for item := range strings.SplitSeq(strings.TrimSpace(line), " | ") {
			end, depth := 0, 0
			for ; end == 0 || depth > 0; end++ {
				depth += strings.Count(item[end:end+1], "(") - strings.Count(item[end:end+1], ")")
			}
			got, err := printed(map[string]string{"dir/main.egg": sorts + "(extract " + item[:end] + ")"})
			if err != nil && strings.Contains(err.Error(), "has no value") {
				got, err = "none\n", nil
			}
			if err != nil || got != item[end+1:]+"\n" {
				t.Errorf("%s: got %q, %v", item, got, err)
			}
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"(F (A)":                           "2:1: ",
		"(FF (A))":                         "2:2: unknown function FF; did you mean F?",
		"(rewrit (A) (B))":                 "2:2: unknown command rewrit; did you mean rewrite?",
		"(F 1)":                            "2:4: argument 1 of F must be T, but 1 is i64; did you mean (N 1)?",
		"(P (A))":                          "2:1: P takes 2 arguments, not 1",
		"(rewrite (F x) (G y))":            "2:19: y is not bound",
		"(rewrite (N n) n)":                "2:16: the two sides of a rewrite must have one sort",
		"(rewrite (F A) (B))":              "2:13: A would be a variable here; write (A)",
		"(rule ((> x 1)) ((A)))":           "2:11: nothing gives x a value",
		"(rule (F x) ((A)))":               "needs another pair of parentheses",
		"(set (N 1) (N 2))":                "N is a constructor and cannot be set; use union",
		"(run oops 1)":                     "2:6: unknown ruleset oops",
		"(constructor F () T)":             "2:14: F is already declared at",
		"(sort S (UnstableFn T T))":        "2:21: expected a list of sorts",
		`(unstable-fn "F")`:                "no UnstableFn sort fits F after 0 arguments",
		"(prove (A))":                      "2:1: there is no proof",
		"(set-cost (A) 1)":                 "A has a fixed cost",
		"(run-schedule (run-with b))":      "2:25: unknown scheduler b",
		"(run-schedule (repeat 2 (push)))": "needs its pop",
		"(unstable-fresh! T)":              "only in the actions of a rule",
		"(relation r ()) (relation s ()) (check (= (r) (s)))": "a row of s is never equal to a row of r",
		"(rewrite (+ ?a 0) ?a)":                               "2:11: + computes with plain values and builds no term",
		"(constructor Add (T T) T) (rewrite (+ a b) a)":       "did you mean Add?",
		"(constructor Add (T T) T) (rewrite (Add (N a) (N b)) (N (Add a b)))": "2:57: N takes a plain i64 here, " +
			"but Add builds a term of sort T; to compute the value, write (+ a b)",
		"(constructor H () T :internal-uf)":       ":internal-uf is not supported",
		"(function f () i64 :default 0)":          ":default",
		"(constructor max (T T) T)":               "max is a primitive",
		"(let $x (A)) (check (= x (B)))":          "write $x for the global",
		"(pop)":                                   "this pop has no push",
		"(fail (A))":                              "2:1: this should have failed",
		"(check (= (A) (B)))":                     "2:1: check failed",
		"(subsume (A)) (extract (A))":             "nothing can be extracted",
		`(include "nowhere.egg")`:                 "2:10: cannot find",
		`(include "loop.egg")`:                    "include cycle",
		`(relation r (i64)) (input r "rows.tsv")`: "rows.tsv:2:1: expected an i64",
		"(N “1”)":                                 "2:4: ",
	} {
		_, err := printed(map[string]string{"dir/main.egg": terms + text, "dir/loop.egg": `(include "loop.egg")`,
			"dir/rows.tsv": "1\nx\n"})
		if _, _, placed := ErrorPlace(err); !placed || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestIncludeTriesTheWorkingDirectoryFirst(t *testing.T) {
	got, err := printed(map[string]string{
		"dir/main.egg": `(include "a.egg") (include "b.egg") (function f (String) f64 :no-merge) (input f "f.tsv")
			(extract (f "x y"))`,
		"a.egg": "(extract 1)", "dir/a.egg": "(extract 2)", "dir/b.egg": "(extract 3)", "dir/f.tsv": "x y\t1.5\r\n"})
	if err != nil || got != "1\n3\n1.5\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

// FuzzEgglog checks that no file panics the compiler, the run, a view or a question.
func FuzzEgglog(f *testing.F) {
	f.Add(sums(3))
	f.Add(busyRules(1))
	f.Add(terms + `(sort V (Vec T)) (function f (T) V :merge (vec-union old new)) (set (f (A)) (vec-of (B)))
			(set (f (A)) (vec-of (C))) (let $x (F (N 1)))
(rule ((= y (F x)) (= x (N n)) (< n 3)) ((let z (N (+ n 1))) (union y z) (delete (F x)) (union $x x)))
			(run 2 :until (= (A) (B))) (simplify 1 $x)`)
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		x, err := Open(ctx, Input{Name: "fuzz.egg", Data: []byte(text)})
		if _, _, placed := ErrorPlace(err); err != nil {
			if !placed && ctx.Err() == nil {
				t.Fatalf("an error with no place: %v", err)
			}
			return
		}
		x.Limits.Nodes = 300
		must(t, x.SetBreakpoints([]Breakpoint{{Kind: BreakOnContradiction}}))
		for i := 0; i < 40 && !x.Status().AtEnd; i++ {
			_ = x.Step(ctx)
			_, _, _ = x.WhyStopped(ctx)
			state(t, x)
		}
		_, _ = x.Lint(ctx)
		_, _ = x.Profile(ctx, "", false)
		g := x.View().Graph
		for n := range NodeID(min(g.NumNodes(), 20)) {
			_, _ = x.WhyExists(ctx, g.NodeKey(n))
			_, _ = x.Why(ctx, g.NodeKey(n), g.ClassKey(g.Class(n)))
			for _, rule := range x.View().Rules {
				_, _ = x.WhyNot(ctx, rule.Name, g.NodeKey(n))
			}
		}
		must(t, x.Seek(t.Context(), 0))
		state(t, x)
	})
}
