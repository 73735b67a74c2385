package engine

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// replay checks a chain against the text of the rules alone.
func replay(rules map[string][2]*tree, from, to string, chain []Link) error {
	for _, link := range chain {
		if link.From != from {
			return fmt.Errorf("a link begins at %s, not %s", link.From, from)
		}
		if err := replayLink(rules, link); err != nil {
			return err
		}
		from = link.To
	}
	if from != to {
		return fmt.Errorf("the chain ends at %s, not %s", from, to)
	}
	return nil
}

func replayLink(rules map[string][2]*tree, link Link) error {
	a, b := parseTree(link.From), parseTree(link.To)
	if link.Congruence {
		chains := link.Arguments
		if a.op != b.op || len(a.args) != len(b.args) {
			return fmt.Errorf("%v and %v are not congruent", a, b)
		}
		for i := range a.args {
			if from, to := a.args[i].String(), b.args[i].String(); from == to {
				continue
			} else if len(chains) == 0 {
				return fmt.Errorf("nothing equates %s and %s", from, to)
			} else if err := replay(rules, from, to, chains[0]); err != nil {
				return err
			}
			chains = chains[1:]
		}
		return nil
	}
	if link.Backwards {
		a, b = b, a
	}
	bound := map[string]string{}
	var fits func(pattern, term *tree) bool
	fits = func(pattern, term *tree) bool {
		if !pattern.isVariable() {
			return pattern.op == term.op && slices.EqualFunc(pattern.args, term.args, fits)
		}
		if bound[pattern.op] == "" {
			bound[pattern.op] = term.String()
		}
		return bound[pattern.op] == term.String()
	}
	if rule, known := rules[link.Rule]; !known || !fits(rule[0], a) || !fits(rule[1], b) {
		return fmt.Errorf("%v ⇒ %v is no instance of %s", a, b, link.Rule)
	}
	return nil
}

func TestTheCheckerRefusesAWrongChain(t *testing.T) {
	rules := map[string][2]*tree{"r": {parseTree("(P x x)"), parseTree("x")}}
	for _, link := range []Link{
		{From: "(P (A) (B))", To: "(A)", Rule: "r"},
		{From: "(P (A) (A))", To: "(A)", Rule: "r", Backwards: true},
		{From: "(F (A))", To: "(F (B))", Congruence: true},
	} {
		if replay(rules, link.From, link.To, []Link{link}) == nil {
			t.Errorf("accepted %+v", link)
		}
	}
}

func TestExplanationsReplayOnRandomRuleSets(t *testing.T) {
	checked, rewrites := 0, 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 5))
		s := randomRuleSet(random)
		x := openRules(t, s.String())
		rules := map[string][2]*tree{}
		for i, rule := range s.rules {
			rules[fmt.Sprint("r", i)] = rule
		}
		x.Limits.Nodes = 400
		must(t, x.Seek(t.Context(), 3+random.IntN(30))) // often in the middle of an iteration
		g := x.View().Graph
		for range 8 {
			a := NodeID(random.IntN(g.NumNodes()))
			members := g.Nodes(g.Class(a))
			from, to := g.NodeTerm(a, 1000), g.NodeTerm(members[random.IntN(len(members))], 1000)
			e, err := x.Why(t.Context(), from, to)
			must(t, err)
			if strings.Contains(fmt.Sprint(from, to, e.Chain), "…") {
				continue // a term too long to write out
			}
			if !e.Equal && x.machine.Graph().NeedsRebuild() {
				continue // the term is in two classes until then
			}
			if err := replay(rules, from, to, e.Chain); err != nil || !e.Equal {
				t.Fatalf("seed %d: %v\n%v\n%v", seed, err, s, e.Outline())
			}
			checked, rewrites = checked+1, rewrites+e.Rewrites
			if e.Step > x.Status().Step {
				t.Fatalf("seed %d: step %d is yet to come", seed, e.Step)
			}
		}
	}
	if checked < 2000 || rewrites < checked/2 {
		t.Errorf("only %d explanations with %d rewrites: the test is too weak", checked, rewrites)
	}
}

func TestExplanationsOfSumsReplayAndAreShort(t *testing.T) {
	x := runRules(t, strings.NewReplacer(`(Var "v1")`, "(A)", `(Var "v2")`, "(B)", `(Var "v3")`, "(C)",
		`(Var "v4")`, "(D)", `(Var "v5")`, "(E)",
		"(Var String)", "(A) (B) (C) (D) (E)").Replace(sums(5)))
	rules := map[string][2]*tree{
		"commute":   {parseTree("(Add a b)"), parseTree("(Add b a)")},
		"associate": {parseTree("(Add a (Add b c))"), parseTree("(Add (Add a b) c)")},
	}
	const from = "(Add (A) (Add (B) (Add (C) (Add (D) (E)))))"
	for to, most := range map[string]int{
		"(Add (Add (B) (Add (C) (Add (D) (E)))) (A))": 1,
		"(Add (A) (Add (B) (Add (C) (Add (E) (D)))))": 1,
		"(Add (Add (Add (Add (E) (D)) (C)) (B)) (A))": 4,
		"(Add (E) (Add (D) (Add (C) (Add (B) (A)))))": 12,
	} {
		e, err := x.Why(t.Context(), from, to)
		must(t, errors.Join(err, replay(rules, from, to, e.Chain)))
		if e.Rewrites > most {
			t.Errorf("more than %d rewrites:\n%v", most, e.Outline())
		}
	}
}

// says fails unless an outline holds each of some texts.
func says(t *testing.T, o Outline, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(o.String(), text) {
			t.Errorf("no %q in:\n%v", text, o)
		}
	}
}

func TestWhyThroughConditionsCommandsAndContainers(t *testing.T) {
	x := runRules(t, `(datatype* (T (A) (B) (C) (Num i64) (F T) (Many Bag)) (sort Bag (Set T)))
(relation small (T))
(let $a (A))
(Many (set-of (A) (B))) (Many (set-of (B))) (F (Num 2)) (small (Num 2))
(union $a (B))
(rule ((= e (F x)) (small x) (= x (Num n))) ((union e (Num (+ n 1)))) :name "next")
(run 3)`)
	e, err := x.Why(t.Context(), "(F (Num 2))", "(Num 3)")
	must(t, err)
	says(t, e.Outline(), "by next (test.egg:6), forwards, step", "given (small (Num 2))")
	e, err = x.Why(t.Context(), "(B)", "$a")
	must(t, err)
	says(t, e.Outline(), "by (union $a (B)) (test.egg:5), backwards, step 1")
	e, err = x.whyOrigins(t.Context(), 2, 3)
	must(t, err)
	says(t, e.Outline(), "(Many (set-of (A) (B))) = (Many (set-of (B))), by 1 rewrite")
	e, err = x.Why(t.Context(), "(A)", "(F (C))")
	must(t, err)
	says(t, e.Outline(), "not known to be equal: (C) is not in the graph")
}

func TestWhyExistsLeadsBackToTheInput(t *testing.T) {
	x := runRules(t, `(relation edge (i64 i64))
(function far (i64) i64 :merge (max old new))
(edge 1 2) (edge 2 3) (edge 1 3)
(set (far 1) 0)
(rule ((edge a b) (= d (far a))) ((set (far b) (+ d 1))) :name "walk")
(run 5)`)
	p, err := x.WhyExists(t.Context(), "(far 3)")
	must(t, err)
	says(t, p.Outline(), "(far 3) = 2\n    made by walk (test.egg:5) at step 4, with a = 2, b = 3, d = 1, from:",
		"(far 2) = 1", "(far 3) = 1", "from the input: (set (far 1) 0) (test.egg:4)")
	p, err = x.WhyExists(t.Context(), "(edge 3 1)")
	if err != nil || p.Exists {
		t.Errorf("a missing row: %+v, %v", p, err)
	}
}

func TestWhyExtractedHasOnlyTheRewritesUsed(t *testing.T) {
	x := runRules(t, `(datatype T (A) (F T) (G T) (P T T))
(let $t (P (F (F (A))) (A)))
(rewrite (F (F x)) x :name "twice") (rewrite (F x) (G (G x)) :name "noise")
(run 4)`)
	result, err := x.View().Extract(t.Context(), Steering{}, Tree, nil)
	must(t, err)
	chains, err := x.WhyExtracted(t.Context(), result)
	if err != nil || len(chains) != 1 || chains[0].Rewrites != 1 {
		t.Fatalf("%+v, %v", chains, err)
	}
	says(t, chains[0].Outline(), "= (P (A) (A))", "by twice")
}
