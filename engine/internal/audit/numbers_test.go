package audit

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/meaning"
	"candler/engine/internal/theory/verify"
	"candler/internal/tooltest"
)

// overNumbers lists the rules that claim something of integers or words.
func (s *ruleSet) overNumbers(model *meaning.Model) []*egglog.Rule {
	return slices.DeleteFunc(s.rules(), func(rule *egglog.Rule) bool { return isAboutLoops(rule) || !model.Equates(rule) })
}

// claimsOf fails the test if the claims leave out some of the rule.
func claimsOf(t *testing.T, model *meaning.Model, rule *egglog.Rule) []*meaning.Claim {
	t.Helper()
	translation := model.Translate(rule, meaning.Reading{})
	if translation.Partial || translation.Claims == nil {
		t.Errorf("%s cannot be checked: theory/meaning/builtin lacks %v", rule.Name, translation.Missing)
	}
	return translation.Claims
}

func describe(example *verify.Counterexample) string {
	return fmt.Sprintf("for %v its sides are %s and %s", example.Values, example.Left, example.Right)
}

func TestRulesHoldOnValues(t *testing.T) {
	for _, name := range setNames {
		s := compile(t, name, "")
		model := s.meanings()
		report, err := verify.Check(t.Context(), model, s.overNumbers(model))
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range report.Verdicts {
			claimsOf(t, model, v.Rule)
			if v.Example != nil {
				t.Errorf("%s is false: %s", s.nameOf(v.Rule), describe(v.Example))
			}
		}
	}
}

// The effort is what makes the results repeatable. The patience is only a backstop.
var prover = verify.Prover{Effort: 4_000_000, Patience: time.Minute, Strict: true}

// partialProofs lists the rules that z3 cannot settle in full, and how far it does.
const partialProofs = "testdata/proved-in-part.txt"

func TestRulesAreProved(t *testing.T) {
	if os.Getenv("CANDLER_PROVE") == "" {
		t.Skip("set CANDLER_PROVE=1 to have z3 prove every built-in rule")
	}
	tooltest.Need(t, "z3")
	listed, err := os.ReadFile(partialProofs)
	if err != nil {
		t.Fatal(err)
	}
	updating := os.Getenv("CANDLER_UPDATE") != ""
	var lock sync.Mutex
	var inPart []string
	total := 0
	for _, name := range setNames {
		t.Run(name, func(t *testing.T) {
			s := compile(t, name, "")
			model := s.meanings()
			for _, rule := range s.overNumbers(model) {
				total++
				claims := claimsOf(t, model, rule)
				t.Run(rule.Name, func(t *testing.T) {
					t.Parallel()
					extent := prove(t, claims)
					if extent == "" {
						return
					}
					if !updating && !strings.Contains(string(listed), s.nameOf(rule)+": ") {
						t.Errorf("proved only %s; CANDLER_UPDATE=1 adds it to %s", extent, partialProofs)
					}
					lock.Lock()
					defer lock.Unlock()
					inPart = append(inPart, fmt.Sprintf("%s: %s\n", s.nameOf(rule), extent))
				})
			}
		})
	}
	t.Logf("%d rules, of which %d are proved in part", total, len(inPart))
	if updating {
		slices.Sort(inPart)
		if err := os.WriteFile(partialProofs, []byte(strings.Join(inPart, "")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// prove gives the extent of a proof in part, or "" for a whole one.
func prove(t *testing.T, claims []*meaning.Claim) string {
	proof, err := prover.Prove(t.Context(), claims)
	switch {
	case err != nil:
		t.Fatal(err)
	case proof.Standing == verify.Refuted:
		t.Fatal("it is false:", describe(proof.Example))
	case proof.Standing == verify.Unsettled:
		t.Fatal("z3 settles it at no width")
	}
	return proof.Extent
}

// Each of these is false, though most values would not show it.
func TestTheProverRefutesFalseRules(t *testing.T) {
	tooltest.Need(t, "z3")
	for _, c := range []struct{ set, rule string }{
		{"fn", `(rewrite (/ a 4) (>> a 2) :name "false")`},
		{"fn", `(rewrite (== (* a 3) 3703703673) 0 :name "false")`},
		{"fn", `(rewrite (% a b) a :when ((>= (lower-bound a) 0) (<= (upper-bound a) (lower-bound b))) :name "false")`},
		{"proc", `(rewrite (< a (+ b 1)) (<= a b) :name "false")`},
		{"proc", `(rewrite (>> (<< a k) k) a :name "false")`},
		{"proc", `(rewrite (+ a (Num n)) (+ a (Num (/ (* n n) n))) :name "false")`}, // its right side fails for 0
		{"ev6", `(axiom false (= (+ (* k 4) n) (s4addl k n)))`},                     // Denali's own slip
		{"ev6", `(axiom false (= (& a (Num m)) a) :when ((<= (bits a) m)))`},
		{"ev6", `(axiom false (!= (+ p a) (+ p b)) :trigger ((Equal (+ p a) (+ p b))) :when ((!= a b)))`},
		{"ev6", `(axiom false (or (!= i j) (= (select (store m i x) j) (select m j))) :trigger ((select (store m i x) j)))`},
	} {
		s := compile(t, c.set, c.rule)
		proof, err := prover.Prove(t.Context(), claimsOf(t, s.meanings(), s.rule(t, "false")))
		if err != nil || proof.Standing != verify.Refuted {
			t.Errorf("%s: %s is not refuted: %v, %v", c.set, c.rule, proof, err)
		}
	}
}
