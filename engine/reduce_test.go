package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func reduceText(t *testing.T, text string, options ReduceOptions) *Reduction {
	t.Helper()
	r, err := Reduce(t.Context(), Input{Name: "test.egg", Data: []byte(text)}, options)
	must(t, err)
	return r
}

const unsoundRules = mathRules + `; a comment
(let $other (Add (Var "p") (Var "q")))
(let $t (Neg (Add (Var "y") (Sub (Num 3) (Add (Num 1) (Num 0))))))
(rewrite (Add a b) (Add b a) :name "swap")
(rewrite (Add a (Num 0)) a :name "unit")
(rewrite (Sub (Num a) (Num b)) (Num (- a b)) :name "fold")
(birewrite (Sub a b) (Sub b a) :name "planted")
`

func TestReduceKeepsTheFaultAndNothingElse(t *testing.T) {
	const core = `(datatype M (Num i64) (Sub M M))
(let $t (Sub (Num 3) (Num 1)))
(rewrite (Sub (Num a) (Num b)) (Num (- a b)) :name "fold")
(rewrite (Sub a b) (Sub b a) :name "planted")
`
	const alarm = `(rule ((= (Num a) (Num b)) (!= a b)) ((panic "oops")) :name "alarm")` + "\n"
	for name, c := range map[string][2]string{
		"contradiction": {"(run 99) (check (even $t))", "(run 2)\n(fail (check (= (Num 2) (Num -2))))\n"},
		"panic":         {alarm + "(push) (run 1) (pop) (push) (run 99) (pop)", alarm + "(run 3)\n"},
		"fail": {"(run 99) (print-size) (fail (check (= (Num 2) (Num -2))))",
			"(run 2)\n(fail (check (= (Num 2) (Num -2))))\n"},
	} {
		r := reduceText(t, unsoundRules+c[0], ReduceOptions{})
		if r.Text != core+c[1] || !r.Minimal {
			t.Errorf("%s: %+v\n%s", name, r.Summary(), r.Text)
		}
		if err := openRules(t, r.Text).Finish(t.Context()); !IsFailure(err) {
			t.Errorf("%s: the result ends with %v", name, err)
		}
	}
}

func TestTheRealEgglogShowsTheFaultOfAReducedFile(t *testing.T) {
	const alarm = `(rule ((= (Num a) (Num b)) (!= a b)) ((panic "oops")))`
	const endless = mathRules + `(Neg (Var "x")) (rewrite (Neg a) (Neg (Add a a))) (run 3)`
	// The egglog in the Python package is from before a rewrite could have a name.
	unnamed := regexp.MustCompile(` :name "\w+"`).ReplaceAllString(unsoundRules, "")
	answers := runRealEgglog(t, []string{
		reduceText(t, unnamed+"(run 99)", ReduceOptions{}).Text,
		reduceText(t, unnamed+alarm+"(push) (run 99) (pop)", ReduceOptions{}).Text,
		reduceText(t, endless, ReduceOptions{Grows: true, Limits: Limits{Iterations: 20}}).Text,
	})
	for i, want := range []string{"should have failed", "oops", "21"} {
		if !strings.Contains(answers[i], want) {
			t.Errorf("egglog says %q, without %q", answers[i], want)
		}
	}
}

func TestReduceDoesNotShrinkATermIntoTheFault(t *testing.T) {
	r := reduceText(t, mathRules+`(let $t (Neg (Var "x"))) (rewrite (Neg a) a :name "planted") (run 2) `+
		`(fail (check (= $t (Var "x"))))`, ReduceOptions{})
	if !slices.Equal(r.Rules, []string{"planted"}) {
		t.Error(r.Text)
	}
}

func TestReduceShrinksAnInputThatIsKeptInARule(t *testing.T) {
	read := func(string) ([]byte, error) { return []byte(mathRules), nil }
	text := `(include "math.egg")
(rule () ((let a (Var "a")) (let b (Div a a)) (let c (Neg b)) (even c)) :ruleset idle)
(rule ((Div x x)) ((Neg x) (panic "oops")) :name "alarm") (run-schedule (saturate idle (repeat 4 (run))))`
	r, err := Reduce(t.Context(), Input{Name: "test.egg", Data: []byte(text), Read: read}, ReduceOptions{})
	must(t, err)
	want := `(datatype M (Var String) (Div M M))
(ruleset idle)
(rule () ((let b (Div (Var "a") (Var "a")))) :ruleset idle)
(rule ((Div x x)) ((panic "oops")) :name "alarm")
(run-schedule idle (run))
`
	if r.Text != want {
		t.Error(r.Text)
	}
}

func TestReduceFindsRulesThatGrowOnlyTogether(t *testing.T) {
	r := reduceText(t, mathRules+`(Add (Div (Num 1) (Num 2)) (Var "x"))
(rewrite (Add a b) (Add b a) :name "swap")
(rewrite (Div a b) (Sub (Neg a) b) :name "ping")
(rewrite (Sub a b) (Div a b) :name "pong")
(run 3)`, ReduceOptions{Grows: true, Limits: Limits{Iterations: 100}})
	if !slices.Equal(r.Rules, []string{"ping", "pong"}) ||
		!strings.Contains(r.Shows, "not saturated after 100 iterations") {
		t.Errorf("%s\n%s", r.Summary(), r.Text)
	}
	must(t, openRules(t, r.Text).Finish(t.Context()))
}

func TestReduceIsNotMisledByRulesThatAreOnlySlowToSaturate(t *testing.T) {
	const counting = mathRules + `(Num 0) (rule ((Num n) (< n 150)) ((Num (+ n 1))) :name "count") `
	_, err := Reduce(t.Context(), Input{Name: "test.egg",
		Data: []byte(counting + "(run 3)")}, ReduceOptions{Grows: true})
	if !errors.Is(err, ErrNothingToReduce) {
		t.Errorf("got %v", err)
	}
	options := ReduceOptions{Grows: true, Limits: Limits{Iterations: 400}}
	r := reduceText(t, counting+`(Neg (Var "x")) (rewrite (Neg a) (Neg (Add a a)) :name "endless") (run 3)`, options)
	if !slices.Equal(r.Rules, []string{"endless"}) {
		t.Error(r.Text)
	}
}

func TestReduceLeavesOutRulesThatAreSwitchedOff(t *testing.T) {
	in := Input{Name: "test.egg", Data: []byte(unsoundRules + "(run 9)")}
	if _, err := Reduce(t.Context(), in, ReduceOptions{Disabled: []string{"planted",
		"planted-rev"}}); !errors.Is(err, ErrNothingToReduce) {
		t.Errorf("got %v", err)
	}
}

func TestACancelledReduceGivesItsBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	trials := 0
	progress := func(string) {
		trials++
		if trials == 3 {
			cancel()
		}
	}
	r, err := Reduce(ctx, Input{Name: "test.egg",
		Data: []byte(unsoundRules + "(run 99)")}, ReduceOptions{Progress: progress})
	must(t, err)
	if err := openRules(t, r.Text).Finish(t.Context()); !IsFailure(err) || r.Minimal || r.Forms >= r.From {
		t.Errorf("%s: %v\n%s", r.Summary(), err, r.Text)
	}
}

// plantedAmong writes a file with many sound rules that fire, and one that is not.
func plantedAmong(rules int) string {
	var b strings.Builder
	b.WriteString(mathRules + foldRule + `(rewrite (Add a b) (Add b a))` + "\n")
	for i := range rules {
		fmt.Fprintf(&b, "(let $t%d (Add (Neg (Num %d)) (Num 1))) (rewrite (Neg (Num %[2]d)) (Num -%[2]d))\n", i, i+1)
	}
	return b.String() + `(rewrite (Neg (Num 7)) (Num 7) :name "planted") (run 5)`
}

// BenchmarkReduce plants a fault in a generated file, and in egglog's Herbie and
// eggcc tests if CANDLER_EGGLOG_TESTS names egglog's tests folder.
func BenchmarkReduce(b *testing.B) {
	run := func(name, text string, grows bool) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, err := Reduce(b.Context(), Input{Name: name + ".egg",
					Data: []byte(text)}, ReduceOptions{Grows: grows})
				if err != nil || !slices.Contains(r.Rules, "planted") {
					b.Fatalf("%+v, %v", r, err)
				}
				b.ReportMetric(float64(r.Forms), "forms")
			}
		})
	}
	run("generated", plantedAmong(1000), false)
	folder := os.Getenv("CANDLER_EGGLOG_TESTS")
	if folder == "" {
		return
	}
	const herbie, eggcc = "repro-herbie-vanilla.egg", "eggcc-2mm.egg"
	mainRun := map[string]string{herbie: "(run-schedule\n (repeat", eggcc: "(run-schedule (repeat 3"}
	for _, c := range []struct {
		name, file, rule string
		grows            bool
	}{
		{"herbie", herbie, "(rewrite (Div a b) (Mul a b) :ruleset rewrite", false},
		{"eggcc-type", eggcc, "(rule ((= e (Bop (Add) a b))) ((HasType e (Base (BoolT)))) :ruleset type-analysis",
			false},
		{"eggcc-rewrite", eggcc, "(rewrite (Bop (Add) a b) b :ruleset canon", false},
		{"eggcc-grows", eggcc, "(rewrite (Bop (Mul) a b) (Bop (Mul) (Bop (Add) a b) b) :ruleset always-run", true},
	} {
		data, err := os.ReadFile(filepath.Join(folder, c.file))
		if err != nil {
			b.Fatal(err)
		}
		run(c.name, strings.Replace(string(data), mainRun[c.file], c.rule+` :name "planted")`+mainRun[c.file], 1),
			c.grows)
	}
}
