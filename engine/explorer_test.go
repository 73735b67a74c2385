package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openRules(t testing.TB, text string) *Explorer {
	t.Helper()
	x, err := Open(context.Background(), Input{Name: "test.egg", Data: []byte(text)})
	must(t, err)
	return x
}

func runRules(t testing.TB, text string) *Explorer {
	t.Helper()
	x := openRules(t, text)
	must(t, x.Finish(context.Background()))
	return x
}

// sums adds n variables in every way.
func sums(n int) string {
	term := fmt.Sprintf(`(Var "v%d")`, n)
	for i := n - 1; i > 0; i-- {
		term = fmt.Sprintf(`(Add (Var "v%d") %s)`, i, term)
	}
	return `(datatype Sum (Var String) (Add Sum Sum))
(rewrite (Add a b) (Add b a) :name "commute")
(rewrite (Add a (Add b c)) (Add (Add a b) c) :name "associate")
(let $sum ` + term + `)
(run 20)`
}

func TestSizesAfterEachIterationAreEggs(t *testing.T) {
	x := openRules(t, sums(5))
	var got []string
	for !x.Status().AtEnd {
		must(t, x.Iterate(t.Context()))
		got = append(got, fmt.Sprintf("%d/%d", x.Summary().Nodes, x.Summary().Classes))
	}
	if want := "19/12 45/22 98/35 162/39 187/33 185/31 185/31"; strings.Join(got, " ") != want || x.Status().Stop != Saturated {
		t.Errorf("got %v, %s; want %s, saturated", got, x.Status().Stop, want)
	}
}

// state writes everything that a view shows.
func state(t *testing.T, x *Explorer) string {
	t.Helper()
	must(t, x.machine.Graph().Check())
	v := x.View()
	status := v.Status
	status.Fault = nil
	text := fmt.Sprintf("%+v %v\n%+v\n%+v\n%v %v\n", status, v.Status.Fault, v.Last, v.Rules, v.Output, v.Growth)
	for _, table := range v.Tables {
		for i := range table.Len() {
			key, result, _ := table.Stored(i)
			text += key + result
		}
	}
	return text
}

// busyRules adds to a random rule set every other thing that a step can do.
func busyRules(seed uint64) string {
	return randomRuleSet(rand.New(rand.NewPCG(seed, 3))).String() + `
(function depth (T) i64 :merge (min old new))
(function best (T) T :merge (Q old new))
(sort Bag (Set T))
(constructor Both (Bag) T)
(relation seen (T String))
(ruleset facts)
(rule ((= e (A))) ((set (depth e) 5000000000)) :ruleset facts)
(rule ((= e (F x)) (= d (depth x))) ((set (depth e) (+ d 1)) (seen e (to-string d))) :ruleset facts)
(rule ((= e (P x y))) ((set (best x) y) (Both (set-of x y))) :ruleset facts)
(rule ((= e (G (G x)))) ((subsume (G (G x))) (delete (depth x))) :ruleset facts)
(run 1)
(push)
(union (A) (B))
(run-schedule (repeat 2 facts (run)))
(fail (check (= (C) (F (F (F (F (F (F (Both (set-empty))))))))))) 
(print-size)
(pop)
(run-schedule (repeat 2 (run) facts))
(extract (A) 2)
(check (= (A) (Both (set-empty))))
(print-function depth)`
}

func TestSteppingEqualsRunningAndGoingBackChangesNothing(t *testing.T) {
	for seed := range uint64(25) {
		text := busyRules(seed)
		random := rand.New(rand.NewPCG(seed, 4))
		stepped, run := openRules(t, text), openRules(t, text)
		states := []string{state(t, stepped)}
		for !stepped.Status().AtEnd {
			if err := stepped.Step(t.Context()); err != nil && !IsFailure(err) {
				t.Fatal(err)
			}
			states = append(states, state(t, stepped))
		}
		for !run.Status().AtEnd {
			_ = run.Finish(t.Context()) // the last check fails
		}
		if state(t, run) != states[len(states)-1] {
			t.Fatalf("seed %d: running and stepping differ", seed)
		}
		for range 12 {
			step := random.IntN(len(states))
			must(t, run.Seek(t.Context(), step))
			if got := state(t, run); got != states[step] {
				t.Fatalf("seed %d: step %d differs after a seek:\n%s\nwant\n%s", seed, step, got, states[step])
			}
			// A question interns literals, which must not show later.
			_, _, _ = run.Query(t.Context(), fmt.Sprintf(`(seen x "%d") (= (depth x) -%d)`, step, step), 1)
		}
	}
}

func TestALimitUndoesTheStepThatWouldPassIt(t *testing.T) {
	x, free := openRules(t, sums(7)), openRules(t, sums(7))
	x.Limits.Nodes = 500
	must(t, x.Run(t.Context()))
	nodes, err := x.machine.Graph().RebuiltNodes(t.Context().Err)
	if stop := x.Status().Stop; stop != NodeLimit || nodes > 500 || err != nil {
		t.Fatalf("stopped as %q with %d e-nodes: %v", stop, nodes, err)
	}
	x.Limits = Limits{Iterations: 1}
	must(t, x.Run(t.Context()))
	if x.Status().Stop != IterationLimit {
		t.Fatalf("stopped as %q", x.Status().Stop)
	}
	x.Limits = Limits{}
	must(t, errors.Join(x.Run(t.Context()), free.Run(t.Context())))
	if state(t, x) != state(t, free) {
		t.Error("an interrupted run ends differently")
	}
}

func TestCancellingLeavesAWholeStep(t *testing.T) {
	x := openRules(t, sums(6))
	must(t, x.Seek(t.Context(), 4))
	before := x.Status()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := x.Run(ctx)
	if after := x.Status(); !errors.Is(err, context.Canceled) || after.Stop != Cancelled || after.Step != 4 || after.Nodes != before.Nodes {
		t.Errorf("got %v at %+v", err, after)
	}
}

func TestSaturatedOnlyWhenEveryRuleIsQuiet(t *testing.T) {
	const rules = "(datatype T (A) (B) (C)) (ruleset other) (rewrite (A) (B)) (A) "
	for text, want := range map[string]Stop{
		rules + "(run 5)": Saturated,
		rules + "(run 1)": Finished,
		rules + "(rewrite (B) (C) :ruleset other) (run 5)": Finished,
		rules + "(run 5) (C)":                              Finished,
		rules + "(run 5) (rewrite (B) (C))":                Finished,
		rules + "(run 5 :until (A))":                       Finished,
		rules + "(run 5 :node-limit 2)":                    NodeLimit,
	} {
		if got := runRules(t, text).Summary().Stop; got != want {
			t.Errorf("%s: %q, want %q", text, got, want)
		}
	}
}

func TestARuleThatWasOffCatchesUp(t *testing.T) {
	x := openRules(t, sums(4))
	must(t, errors.Join(x.SetEnabled("associate", false), x.Run(t.Context())))
	if s := x.Summary(); s.Nodes != 10 || s.Stop != Saturated {
		t.Fatalf("with commute alone: %+v", s)
	}
	must(t, x.SetEnabled("associate", true))
	if x.Status().Stop == Saturated {
		t.Error("saturated, though a rule has yet to run")
	}
	must(t, x.Run(t.Context()))
	if s := x.Summary(); s.Nodes != 54 || s.Stop != Saturated {
		t.Errorf("with both: %+v", s)
	}
}

func TestThePromptAndFiringInterruptAnIteration(t *testing.T) {
	x := openRules(t, sums(3))
	must(t, errors.Join(x.Step(t.Context()), x.Fire(t.Context(), "associate")))
	if last := x.View().Last; last.Name != "associate" || last.NumMatches != 2 {
		t.Errorf("a fired rule should see what commute added: %+v", last)
	}
	step := x.Status().Step
	if err := x.Exec(t.Context(), "(Ad $sum $sum)"); err == nil || !strings.Contains(err.Error(), "did you mean Add?") || x.Status().Step != step {
		t.Errorf("a bad command gave %v, and left step %d for %d", err, step, x.Status().Step)
	}
	must(t, x.Exec(t.Context(), `(rewrite (Var "v1") (Var "v2") :name "same") (let $v (Var "v3"))`))
	must(t, x.Run(t.Context()))
	if e, err := x.Why(t.Context(), `(Var "v1")`, `(Var "v2")`); err != nil || !e.Equal || x.Status().Stop != Saturated {
		t.Errorf("the added rule did not run: %+v, %v", e, err)
	}
	must(t, x.Seek(t.Context(), step))
	if slices.ContainsFunc(x.View().Rules, func(r Rule) bool { return r.Name == "same" }) {
		t.Error("going back kept the added rule")
	}
}

func TestAStepShowsItsMatchesMergesAndValues(t *testing.T) {
	x := openRules(t, `(datatype T (A) (B) (F T))
(function lo (T) i64 :merge (max old new))
(F (A)) (F (B))
(set (lo (A)) 1)
(rewrite (A) (B) :name "same")
(rule ((F x)) ((set (lo x) 7)) :name "raise")
(run 1)`)
	must(t, x.Seek(t.Context(), 2))
	if merge := x.View().Last.Matches[0].Merges[0]; merge.KeptTerm != "(A)" || merge.AbsorbedTerm != "(B)" || x.View().Changed(merge.Class) != Merged {
		t.Errorf("same: %+v", merge)
	}
	must(t, x.Step(t.Context()))
	first := x.View().Last.Matches[0]
	if u := first.Updates[0]; first.Bindings[0].Name != "x" || u.Row != "(lo (A))" || u.Old != "1" || u.New != "7" || u.Rule != "raise" {
		t.Errorf("raise: %+v", first)
	}
	must(t, x.Step(t.Context()))
	v := x.View()
	if merges := v.Last.Effects.Merges; v.Last.Kind != RebuildStep || len(merges) != 1 || merges[0].Reason != "(F (A)) and (F (B)) now have equal arguments" {
		t.Errorf("rebuild: %+v", v.Last)
	}
	if facts := v.Facts(first.Bindings[0].Class); len(facts) != 1 || facts[0].Text != "lo=7" {
		t.Errorf("facts: %+v", facts)
	}
}

func TestBackoffBansAndStillSaturates(t *testing.T) {
	x := openRules(t, strings.Replace(sums(5), "(run 20)", "(run 100)", 1))
	x.SetBackoff(Backoff{Matches: 20, Iterations: 2})
	must(t, x.Run(t.Context()))
	p, err := x.Profile(t.Context(), "", false)
	must(t, err)
	if s := x.Summary(); s.Nodes != 185 || s.Stop != Saturated || len(p.Bans) < 2 {
		t.Fatalf("%+v, with bans %+v", s, p.Bans)
	}
	bans := slices.DeleteFunc(p.Bans, func(b Ban) bool { return b.Rule != "associate" })
	if bans[0].Limit != 20 || bans[0].Iterations != 2 || bans[1].Limit != 40 || bans[1].Iterations != 4 {
		t.Errorf("each ban should double: %+v", bans)
	}
}

// Nine variables are enough for matches to be looked up in batches. There are
// 3^n - 2^(n+1) + 1 ways to split a subset in two, and 2^n - 1 subsets.
func TestALargeSumHasEverySplitOfEverySubset(t *testing.T) {
	x := runRules(t, sums(9))
	must(t, x.machine.Graph().Check())
	if s := x.Summary(); s.Sizes["Add"] != 19683-1024+1 || s.Classes != 511 || s.Stop != Saturated {
		t.Errorf("%+v", s)
	}
}

func TestTheSecondCoreChangesNoID(t *testing.T) {
	runOn := func(cores int) (nodes []string, steps int) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		x := runRules(t, sums(10))
		g := x.View().Graph
		for n := range NodeID(g.NumNodes()) {
			nodes = append(nodes, g.ClassLabel(g.Class(n))+" "+g.NodeText(n))
		}
		return nodes, x.Status().Step
	}
	want, wantSteps := runOn(1)
	if got, steps := runOn(2); !slices.Equal(got, want) || steps != wantSteps {
		t.Errorf("two cores give another graph: %d e-nodes in %d steps, for %d in %d", len(got), steps, len(want), wantSteps)
	}
}

func TestASubsumedNodeMarksItsOwnClassOnce(t *testing.T) {
	x := runRules(t, `(datatype T (A) (F T))
(let $f (F (A)))
(rule ((F x)) ((subsume (F x))) :name "first")
(rule ((F (A))) ((subsume (F (A)))) :name "second")
(run 1)`)
	v := x.View()
	if v.Last.NumUpdates != 1 || v.Changed(v.Graph.Roots()[0]) != Updated {
		t.Errorf("%+v", v.Last)
	}
}

func TestThePromptKnowsAProgramsNames(t *testing.T) {
	ctx := t.Context()
	x := openProgram(t, "fn f(n) { let x = 1; while read() { x = x + 1 * 5; } return x; }", Input{})
	if err := x.Exec(ctx, "(check (= x n))"); !IsFailure(err) {
		t.Errorf("x = n holds before the union: %v", err)
	}
	must(t, x.Exec(ctx, "(union (+ x 0) n)"))
	must(t, x.Exec(ctx, "(rewrite (+ x 0) x :name \"any-x\") (+ 7 0)"))
	must(t, x.Fire(ctx, "any-x"))
	must(t, x.Exec(ctx, "(check (= x n) (= (+ 7 0) 7))"))
	why, err := x.Why(ctx, "x", "n")
	must(t, err)
	says(t, why.Outline(), "any-x", "(union (+ x 0) n)")
	if err := x.Exec(ctx, "(union 2 3) (check (= x 2))"); err == nil || !strings.Contains(err.Error(), "first command") {
		t.Error(err)
	}
}

func TestAProgramsTermsCannotBeDeleted(t *testing.T) {
	for _, form := range []Form{FormSSA, FormPEG, FormEV6} {
		x, err := Open(t.Context(), Input{Name: "f.imp", Data: []byte("proc f(a) { return a * 5; }"), Form: form})
		must(t, err)
		if err := x.Exec(t.Context(), "(delete (* a 5))"); err == nil || !strings.Contains(err.Error(), "prompt:1:9: a program's terms cannot be deleted") {
			t.Errorf("%s: %v", form, err)
		}
	}
}

func TestANumberAtThePromptIsAnI64InMessages(t *testing.T) {
	x := openRules(t, `(datatype T (F T))`)
	if err := x.Exec(t.Context(), "(F 3)"); err == nil || !strings.Contains(err.Error()+"\n", "must be T, but 3 is i64\n") {
		t.Error(err)
	}
}

func TestARationalIsExtractedAsItIsWritten(t *testing.T) {
	x := runRules(t, `(datatype T (Num Rational)) (extract (Num (rational 2 4)))`)
	if got := x.View().Output; len(got) != 1 || strings.TrimSpace(got[0].Text) != "(Num (rational 1 2))" {
		t.Error(got)
	}
}
