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
	return slices.DeleteFunc(s.rules(), func(rule *egglog.Rule) bool {
		return isAboutLoops(rule) || !model.Equates(rule)
	})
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
var prover = verify.Prover{Effort: 2_000_000, Patience: 15 * time.Second, Strict: true}

// partialProofs lists the rules that z3 cannot settle in full, and how far it does.
const partialProofs = "testdata/proved-in-part.txt"

func TestRulesAreProved(t *testing.T) {
	if os.Getenv("CANDLER_PROVE") == "" {
		t.Skip("set CANDLER_PROVE=1 to have z3 prove every built-in rule")
	}
	tooltest.Need(t, "z3")
	listed := readPartialProofs(t)
	updating := os.Getenv("CANDLER_UPDATE") != ""
	var extents sync.Map // by rule, as listed until a proof says otherwise
	var names []string
	for _, name := range setNames {
		s := compile(t, name, "")
		model := s.meanings()
		for _, rule := range s.overNumbers(model) {
			name, claims := s.nameOf(rule), claimsOf(t, model, rule)
			names = append(names, name)
			extents.Store(name, listed[name])
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				extent := prove(t, claims)
				extents.Store(name, extent)
				if extent != "" && listed[name] == "" && !updating {
					t.Errorf("proved only %s; CANDLER_UPDATE=1 adds it to %s", extent, partialProofs)
				}
			})
		}
	}
	t.Log(len(names), "rules")
	t.Cleanup(func() { // once the proofs are done
		var list strings.Builder
		for _, name := range names {
			if extent, _ := extents.Load(name); extent != "" {
				fmt.Fprintf(&list, "%s: %s\n", name, extent)
			}
		}
		if updating {
			if err := os.WriteFile(partialProofs, []byte(list.String()), 0o644); err != nil {
				t.Error(err)
			}
		}
	})
}

func readPartialProofs(t *testing.T) map[string]string {
	text, err := os.ReadFile(partialProofs)
	if err != nil {
		t.Fatal(err)
	}
	extents := map[string]string{}
	for line := range strings.Lines(string(text)) {
		name, extent, _ := strings.Cut(strings.TrimSpace(line), ": ")
		extents[name] = extent
	}
	return extents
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
		{"ev6", `(axiom false (or (!= i j) (= (select (store m i x) j) (select m j)))
			:trigger ((select (store m i x) j)))`},
	} {
		s := compile(t, c.set, c.rule)
		proof, err := prover.Prove(t.Context(), claimsOf(t, s.meanings(), s.rule(t, "false")))
		if err != nil || proof.Standing != verify.Refuted {
			t.Errorf("%s: %s is not refuted: %v, %v", c.set, c.rule, proof, err)
		}
	}
}
