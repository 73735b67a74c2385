package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// dialectCases are programs in egglog-experimental, the newer egglog and the older, with what they print.
var dialectCases = map[string]struct{ text, want string }{
	"function values": {terms + `(sort Fn (UnstableFn (T) T)) (constructor Later (Fn T) T :cost 9)
		(rewrite (Later f x) (unstable-app f x))
		(let $t (Later (unstable-fn "P" (A)) (B))) (extract $t) (run 1) (extract $t)`,
		"(Later (unstable-fn \"P\" (A)) (B))\n(P (A) (B))\n"},
	"function values rebuild": {terms + `(sort Fn (UnstableFn (T) T)) (constructor K (Fn) T)
		(K (unstable-fn "P" (A))) (K (unstable-fn "P" (B))) (K (unstable-fn "F")) (union (A) (B)) (print-size K)`, "2\n"},
	"a query makes no e-node": {terms + `(sort Fn (UnstableFn (T) T)) (A)
		(fail (check (unstable-app (unstable-fn "F") (A)))) (print-size F)`, "0\n"},
	"multisets": {`(sort M (MultiSet i64)) (sort Fn (UnstableFn (i64) i64)) (sort Op (UnstableFn (i64 i64) i64))
		(let $m (multiset-of 3 1 3))
		(extract (multiset-subtract $m (multiset-single 3 1))) (fail (multiset-subtract $m (multiset-of 1 1)))
		(extract (multiset-intersection $m (multiset-of 3 3 3))) (extract (multiset-pick-max $m))
		(extract (unstable-multiset-map (unstable-fn "/" 6) $m))
		(extract (unstable-multiset-reduce (unstable-fn "+") 100 $m))`,
		"(multiset-of 1 3)\n(multiset-of 3 3)\n3\n(multiset-of 2 2 6)\n7\n"},
	"multisets rebuild": {terms + `(sort M (MultiSet T)) (let $m (multiset-of (B) (C) (A)))
		(union (B) (A)) (extract (multiset-count $m (A)))`, "2\n"},
	"unsafe-seminaive": {`(function f (i64) i64 :no-merge) (relation r (i64)) (set (f 1) 2) (r 1)
		(rule ((r 1)) ((r (f 1))) :unsafe-seminaive) (run 1) (print-size r)`, "2\n"},
	"prove": {terms + `(F (A)) (rewrite (A) (B) :name "ab") (run 1) (prove (= (A) (B)))`,
		"(A) = (B), by 1 rewrite"},
	"prove with variables": {terms + `(F (A)) (rewrite (F x) (G x)) (run 1) (prove (= (F x) (G x)))`,
		"(F (A)) = (G (A)), by 1 rewrite"},
	"prove goes on after a function value": {terms + `(sort Fn (UnstableFn (T) T)) (G (A))
		(rewrite (G x) (unstable-app (unstable-fn "F") x)) (rewrite (F (A)) (B)) (run 2) (prove (= (G (A)) (B)))`,
		"(G (A)) = (B), by 2 rewrites"},
	"prove rewrites inside a container first": {terms + `(sort V (Vec T)) (constructor K (V) T) (A) (K (vec-of (B)))
		(rewrite (B) (A)) (run 1) (rewrite (K v) (vec-get v 0)) (run 1) (prove (= (K (vec-of (B))) (A)))`,
		"(K (vec-of (B))) = (A), by 2 rewrites"},
	"prove goes on after a term from a relation": {terms + `(relation same (T T)) (same (A) (B))
		(rule ((same x y)) ((union x y))) (run 1) (rewrite (B) (C)) (run 1) (prove (= (A) (C)))`,
		"(A) = (C), by 2 rewrites"},
	"prove-exists": {terms + `(A) (rule ((A)) ((G (B))) :name "make") (run 1) (prove-exists G)`, "Why (G (B)) exists"},
	"set-cost": {`(with-dynamic-cost (datatype T (N i64) (F T :cost 5)))
		(union (N 1) (F (N 2))) (extract (N 1)) (set-cost (N 1) 50) (extract (N 1))`, "(N 1)\n(F (N 2))\n"},
	"a cost table ends with its scope": {terms + `(union (A) (F (B)))
		(push) (function cost_table_A () i64 :no-merge) (set (cost_table_A) 7) (extract (A)) (pop) (extract (A))`,
		"(F (B))\n(A)\n"},
	"with-ruleset": {terms + `(ruleset r) (with-ruleset r (rewrite (A) (B))) (A)
		(run 1) (print-size B) (run r 1) (print-size B)`, "0\n1\n"},
	"for runs once": {`(relation r (i64)) (r 1) (for ((r n)) ((r (+ n 1)))) (run 5) (print-size r)`, "2\n"},
	"back-off": {`(relation r (i64)) (relation s (i64)) (relation tick (i64)) (r 1) (r 2) (r 3) (tick 0)
		(rule ((r n)) ((s n))) (rule ((tick n)) ((tick (+ n 1))))
		(let-scheduler b (back-off :match-limit 2 :ban-length 3))
		(run-schedule (repeat 3 (run-with b))) (print-size s) (run-schedule (run-with b)) (print-size s)`, "0\n3\n"},
	"back-off skips idle iterations": {`(relation r (i64)) (relation s (i64)) (r 1) (r 2) (r 3) (rule ((r n)) ((s n)))
		(run-schedule (let-scheduler b (back-off :match-limit 1 :ban-length 50)) (repeat 3 (run-with b))) (print-size s)`,
		"3\n"},
	"commands in a schedule": {`(relation r (i64)) (r 0) (rule ((r n)) ((r (+ n 1))))
		(run-schedule (repeat 2 (run) (print-size r)) (push) (eval (r 9)) (print-size r) (pop) (print-size r))`,
		"2\n3\n4\n3\n"},
	"get-size!": {terms + `(relation r (T)) (let $x (F (A))) (r $x)
		(extract (get-size!)) (extract (get-size! "r" "B")) (extract (get-node-size!))`, "3\n1\n2\n"},
	"unstable-fresh!": {terms + `(F (A)) (F (B))
		(rule ((F x)) ((P (unstable-fresh! T) (unstable-fresh! T))) :naive) (run 3) (print-size P) (fail (check (P x x)))`,
		"2\n"},
	"multi-extract": {terms + `(union (A) (F (B))) (multi-extract 2 (A) (C))`,
		"(\n   (\n      (A)\n      (F (B))\n   )\n   (\n      (C)\n   )\n)\n"},
	"greedy-dag": {terms + `(union (P (F (F (A))) (F (F (A)))) (F (F (F (F (B))))))
		(extract (P (F (F (A))) (F (F (A)))) :extractor greedy-dag)`, "(P (F (F (A))) (F (F (A))))\n"},
	"a Rational overflows": {`(fail (* (rational 4611686018427387904 1) (rational 2 1))) (extract (rational 2 4))`,
		"(rational 1 2)\n"},
	"keep-best": {terms + `(relation goal (T)) (goal (F (F (A)))) (rewrite (F (F x)) (P x x)) (rewrite (P x x) (N 1))
		(rewrite (N 1) (G (C))) (run 3) (keep-best "goal") (extract (get-size!)) (run 1) (print-size G)`, "2\n1\n"},
	"keep-best, paying once": {terms + `(relation goal (T)) (goal (P (F (F (A))) (F (F (A)))))
		(union (P (F (F (A))) (F (F (A)))) (G (G (G (G (B)))))) (keep-best "goal" :extractor greedy-dag) (print-size G)`,
		"0\n"},
	"a Rational's first use is inside a call": {`(extract (neg (+ (rational 1 2) (rational 1 3))))`, "(rational -5 6)\n"},
	"a file may have its own Rational and exp": {`(datatype Rational (rational i64) (exp Rational))
		(extract (exp (rational 1)))`, "(exp (rational 1))\n"},
	"Maybe": {`(sort M (Maybe i64)) (sort Thunk (UnstableFn () i64)) (sort Fn (UnstableFn (i64) i64))
		(extract (unstable-catch (unstable-fn "/" 6 2))) (extract (unstable-catch (unstable-fn "/" 6 0)))
		(fail (maybe-unwrap (maybe-none))) (extract (maybe-unwrap-or (maybe-none) 4))
		(extract (unstable-maybe-match (maybe-some 2) (unstable-fn "*" 5) 0))
		(extract (unstable-maybe-match (maybe-none) (unstable-fn "*" 5) 0))`, "(maybe-some 3)\n(maybe-none)\n4\n10\n0\n"},
	"a Maybe rebuilds": {terms + `(sort M (Maybe T)) (constructor K (M) T)
		(K (maybe-some (A))) (K (maybe-some (B))) (K (maybe-none)) (union (A) (B)) (print-size K)`, "2\n"},
	"unstable-subst copies equalities and containers": {terms + `(sort M (Map T T)) (sort V (Vec T)) (constructor K (V) T)
		(let $t (K (vec-of (F (A)) (C) (B)))) (union (F (A)) (G (F (A))))
		(extract (unstable-subst $t (map-of (A) (B) (B) (A)))) (check (= (F (B)) (G (F (B))))) (print-size F)
		(extract (unstable-subst (P (A) (A)) (map-of (A) (C))))`,
		"(K (vec-of (F (B)) (C) (A)))\n2\n(P (C) (C))\n"},
	"unstable-subst in a rule": {terms + `(sort M (Map T T)) (let $t (P (F (A)) (B))) (subsume (F (A)))
		(fail (rewrite (P x y) (unstable-subst x (map-of (A) y))))
		(rewrite (P x y) (unstable-subst x (map-of (A) y)) :naive) (run 2) (check (= $t (F (B)))) (fail (extract $t))`, ""},
	"unstable-subst needs a finite term": {terms + `(sort M (Map T T)) (let $t (C)) (union $t (P $t (A))) (delete (C))
		(fail (unstable-subst $t (map-of (A) (B)))) (print-size P)`, "1\n"},
	"primitive": {terms + `(primitive twice (i64) i64 (* 2 _0)) (primitive wrap (i64) T (F (N (twice _0))))
		(extract (wrap 4)) (check (wrap 4)) (fail (check (wrap 5)))`, "(F (N 8))\n"},
	"a file may have its own for": {`(datatype T (for i64) (set-cost T T)) (set-cost (for 1) (for 2)) (print-size for)`,
		"2\n"},
	"set on a constructor":    {terms + `(set (G (A)) (B)) (extract (G (A)))`, "(B)\n"},
	"function without :merge": {`(function f () i64) (set (f) 1) (fail (set (f) 2)) (extract (f))`, "1\n"},
	"rows of a relation": {`(relation r (i64)) (r 1) (r 2) (fail (check (= (r 1) (r 2)))) (check (!= (r 1) (r 2)))
		(relation same (i64 i64)) (rule ((= x (r a)) (= x (r b))) ((same a b))) (run 1) (print-size same)`, "2\n"},
	"subsumed and deleted": {terms + `(F (A)) (rule ((F x)) ((delete (F x)) (subsume (F x)))) (run 1) (print-size F)`,
		"1\n"},
	"a static error in fail": {terms + `(fail (datatype U (V Nowhere))) (fail (F 1)) (datatype U (V)) (extract (V))`,
		"(V)\n"},
	"edges of primitives": {`(extract (to-string (from-string "1_0"))) (extract (sqrt NaN))`, "\"10\"\nNaN\n"},
	"python's names": {`(sort a.b.Num) (constructor a_b_Num___init__ (i64) a.b.Num) (extract (a_b_Num___init__ 1))
		(print-size)`, "(a_b_Num___init__ 1)\n((a_b_Num___init__ 1))\n"},
}

// Each program must also go back, and forward again, to the same end.
func TestDialects(t *testing.T) {
	ctx := context.Background()
	for name, c := range dialectCases {
		x, err := Open(ctx, Input{Name: "main.egg", Data: []byte(c.text)})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := ""
		x.Print = func(text string) { got += text }
		err = x.Finish(ctx)
		isProof := strings.HasPrefix(name, "prove")
		if err != nil || got != c.want && !(isProof && strings.HasPrefix(got, c.want)) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
			continue
		}
		end := x.Summary()
		for step := x.Status().Step - 1; step >= 0; step-- {
			if err := errors.Join(x.Seek(ctx, step), x.Finish(ctx)); err != nil || !reflect.DeepEqual(x.Summary(), end) {
				t.Errorf("%s: again from step %d: %+v, %v; want %+v", name, step, x.Summary(), err, end)
			}
		}
	}
}

func TestATermTooLongToPrintKeepsItsSharing(t *testing.T) {
	text := terms + "(let $t0 (A))"
	for i := range 60 {
		text += fmt.Sprintf("(let $t%d (P $t%d $t%[2]d))", i+1, i)
	}
	got, err := printed(map[string]string{"dir/main.egg": text + "(extract $t60) (extract 7)"})
	if want := "(let $t59 (P $t58 $t58))\n(P $t59 $t59)\n7\n"; err != nil || !strings.HasSuffix(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

// In a large graph, extract looks only at what it reaches. Unrelated e-nodes must not change its answers.
func TestExtractsAgreeInSmallAndLargeGraphs(t *testing.T) {
	ballast := "(datatype U (Pad i64)) (rule ((Pad n) (< n 3000)) ((Pad (* 2 n)) (Pad (+ 1 (* 2 n))))) (Pad 1) (run 12)"
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		term := func() string {
			leaf := fmt.Sprintf("(N %d)", random.IntN(8))
			return fmt.Sprintf([]string{"%s", "(F %s)", "(G %s)", "(K (vec-of %s (A)))"}[random.IntN(4)], leaf)
		}
		body := "(sort V (Vec T)) (constructor K (V) T) (function cost_table_N (i64) i64 :merge new)"
		for i := range 60 {
			step := []string{
				"(union " + term() + " " + term() + ")",
				fmt.Sprintf("(set (cost_table_N %d) %d)", random.IntN(8), 1+random.IntN(9)),
				"(push) (union " + term() + " " + term() + ") (extract " + term() + " 3) (pop)",
			}[i%3]
			body += step + "(extract " + term() + ")"
		}
		small, errSmall := printed(map[string]string{"dir/main.egg": terms + body})
		large, errLarge := printed(map[string]string{"dir/main.egg": terms + ballast + body})
		if errSmall != nil || errLarge != nil || small != large {
			t.Fatalf("seed %d: %v, %v:\n%s\nbut in the large graph\n%s", seed, errSmall, errLarge, small, large)
		}
	}
}

func TestTheTimelineShowsPythonsShortNames(t *testing.T) {
	x := runRules(t, `(sort a.b.Num) (constructor a_b_Num___init__ (i64) a.b.Num) (extract (a_b_Num___init__ 1))`)
	if !slices.ContainsFunc(x.Events(0), func(e Event) bool { return e.Remark == "(Num.__init__ 1)" }) {
		t.Errorf("got %+v", x.Events(0))
	}
}
