package audit

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/denali"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg/peggy"
	"candler/engine/internal/theory/meaning"
)

// A ruleSet is the rules for one kind of function. Those of PEGs include those of SSA e-graphs.
type ruleSet struct {
	name    string // fn, proc or ev6
	kind    imp.Kind
	file    *imp.File
	program *egglog.Program
	// evaluate is the Go code that computes a constructor.
	evaluate func(constructor string, args []*big.Int) (*big.Int, bool)
}

var setNames = []string{"fn", "proc", "ev6"}

// Some rules are made for each of a program's own operators, so this has one of each arity.
const withOperators = "op unary(a) = a * a + 1; op binary(a, b) = a - 2 * b; fn f() {} proc g() {}"

// compile builds a set, with more rules after the built-in ones.
func compile(t *testing.T, name, more string) *ruleSet {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	open := func(name, text string) *source.File {
		if name == "peg-proofs.egg" || name == "ev6.egg" {
			text += more
		}
		return &source.File{Name: name, Text: text}
	}
	file, err := imp.ParseString("test.imp", withOperators)
	check(err)
	if name == "ev6" {
		program, err := denali.Translate(t.Context(), file, file.Func("g"), denali.Options{})
		check(err)
		axioms, err := program.Rules(open, nil)
		check(err)
		return &ruleSet{name, imp.Words, file, axioms, program.Evaluate}
	}
	fn := file.Funcs[slices.Index(setNames, name)]
	system, err := peggy.New(peggy.Task{File: file, Goals: []peggy.Goal{{Func: fn}}, Proving: true}, open)
	check(err)
	return &ruleSet{name, fn.Kind, file, system.Rules, system.Theory.Eval}
}

// rules leaves out the passes, and the rules that only spell out the program's own operators.
func (s *ruleSet) rules() []*egglog.Rule {
	return slices.DeleteFunc(slices.Clone(s.program.Rules), func(rule *egglog.Rule) bool {
		return rule.Kind != egglog.Declared || rule.Pos.File == s.file.Source ||
			strings.HasPrefix(rule.Name, "fold-call-")
	})
}

func (s *ruleSet) rule(t *testing.T, name string) *egglog.Rule {
	t.Helper()
	i := slices.IndexFunc(s.program.Rules, func(rule *egglog.Rule) bool { return rule.Name == name })
	if i < 0 {
		t.Fatalf("%s has no rule %s", s.name, name)
	}
	return s.program.Rules[i]
}

// nameOf gives the likes of proc/peg.egg/phi-same.
func (s *ruleSet) nameOf(rule *egglog.Rule) string {
	return fmt.Sprintf("%s/%s/%s", s.name, rule.Pos.File.Name, rule.Name)
}

func (s *ruleSet) meanings() *meaning.Model {
	isOwn := func(f *egraph.Function) bool { return s.file.Op(f.Name) != nil }
	evaluate := func(name string, args []*big.Int) (*big.Int, bool) {
		if s.file.Op(name) == nil { // a built-in operator must have a meaning that z3 can read
			return nil, false
		}
		return s.evaluate(name, args)
	}
	return meaning.ReadBuiltin(s.program, meaning.Builtin{Kind: s.kind, Own: isOwn, Evaluate: evaluate, Strict: true})
}

// isAboutLoops holds for a rule that speaks of a PEG's sequences or states, which are no numbers.
func isAboutLoops(rule *egglog.Rule) bool {
	const names = "θ Pass Eval Sum Trips FewTrips Enters Inside Paces Sooner Load Store Use Wait"
	return slices.ContainsFunc(rule.Query.Atoms, func(atom match.Atom) bool {
		return isAmong(atom.Function.Name, names)
	}) || slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool {
		return in.Function != nil && isAmong(in.Function.Name, names)
	})
}

func isAmong(name, names string) bool { return slices.Contains(strings.Fields(names), name) }
