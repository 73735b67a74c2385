package audit

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/peg"
)

// An equation says that out is a function or a primitive of args.
type equation struct {
	name      string
	function  *egraph.Function
	primitive match.Primitive
	args      []match.Var
	out       match.Var
	inQuery   bool
}

func (e equation) constructs() bool {
	return e.function != nil && e.function.Kind == egraph.Constructor
}

// A loopRule is a rule whose query and actions have one form, which is easy to mutate.
type loopRule struct {
	sorts     []*egraph.Sort // by variable
	constants map[match.Var]*big.Int
	equations []equation
	unions    [][2]match.Var
	isState   map[match.Var]bool
}

func (s *ruleSet) loopRule(rule *egglog.Rule) *loopRule {
	r := &loopRule{sorts: slices.Clone(rule.Code.Sorts), constants: map[match.Var]*big.Int{}}
	for _, c := range rule.Query.Constants {
		if r.sorts[c.Var] == egraph.I64Sort {
			r.constants[c.Var] = big.NewInt(s.program.Pool.Int(c.Value))
		} else if r.sorts[c.Var].Kind == egraph.BigInt {
			r.constants[c.Var] = s.program.Pool.Big(c.Value)
		}
	}
	for _, atom := range rule.Query.Atoms {
		last := len(atom.Vars) - 1
		f := atom.Function
		r.equations = append(r.equations, equation{f.Name, f, nil, atom.Vars[:last], atom.Vars[last], true})
	}
	for _, call := range rule.Query.Calls {
		r.equations = append(r.equations, equation{call.Name, nil, call.Func, call.Args, call.Out, true})
	}
	for _, in := range rule.Code.Instructions {
		switch in.Op {
		case action.Call:
			r.equations = append(r.equations, equation{in.Text, nil, in.Primitive, in.Args, in.Out, false})
		case action.Add:
			r.equations = append(r.equations, equation{in.Function.Name, in.Function, nil, in.Args, in.Out, false})
		case action.AddTo:
			made := match.Var(len(r.sorts))
			r.sorts = append(r.sorts, in.Function.Out)
			r.equations = append(r.equations, equation{in.Function.Name, in.Function, nil, in.Args, made, false})
			r.unions = append(r.unions, [2]match.Var{in.Out, made})
		case action.Union:
			r.unions = append(r.unions, [2]match.Var(in.Args))
		}
	}
	r.findStates()
	return r
}

// findStates tells states from numbers, which have one sort.
func (r *loopRule) findStates() {
	r.isState = map[match.Var]bool{}
	var alike [][]match.Var
	for _, union := range r.unions {
		alike = append(alike, union[:])
	}
	for _, e := range r.equations {
		switch e.name {
		case "Load", "Value":
			r.isState[e.args[0]] = true
		case "Store", "Use", "Wait", "Read", "After":
			r.isState[e.args[0]] = true
			r.isState[e.out] = true
		case "φ", "θ":
			alike = append(alike, []match.Var{e.out, e.args[1], e.args[2]})
		case "Eval":
			alike = append(alike, []match.Var{e.out, e.args[1]})
		}
	}
	for range alike {
		for _, group := range alike {
			if slices.ContainsFunc(group, func(v match.Var) bool { return r.isState[v] }) {
				for _, v := range group {
					r.isState[v] = true
				}
			}
		}
	}
}

// definer is the first equation that gives a variable its value, or -1.
func (r *loopRule) definer(v match.Var) int {
	return slices.IndexFunc(r.equations, func(e equation) bool { return e.out == v })
}

func (r *loopRule) isNextOf(theta, next match.Var) bool {
	i := r.definer(theta)
	return i >= 0 && r.equations[i].name == "θ" && r.equations[i].args[2] == next
}

// assertions are what a rule says something by adding. Any other term or relation is only a trigger.
const assertions = "Trips FewTrips Enters Sooner Paces"

func (r *loopRule) claimsSomething() bool {
	return r.unions != nil || slices.ContainsFunc(r.equations, func(e equation) bool {
		return !e.inQuery && isAmong(e.name, assertions)
	})
}

// assume builds the rule's query, and reports whether all of it holds.
func (in *instance) assume() bool {
	for _, e := range in.rule.equations {
		if e.inQuery && e.name == "θ" { // a cycle must be entered at its θ
			in.node(e.out)
		}
	}
	for i, e := range in.rule.equations {
		switch {
		case !e.inQuery || in.unmet:
		case e.constructs() && in.rule.definer(e.out) != i:
			wrong, compared := in.difference(in.node(e.out), in.build(i))
			in.unmet = in.unmet || wrong != "" || !compared
		case e.constructs():
			in.node(e.out)
		case e.function == nil || e.function.Kind != egraph.Relation:
			in.unmet = in.compute(e).Cmp(in.number(e.out)) != 0 && in.rule.sorts[e.out] != egraph.UnitSort || in.unmet
		}
	}
	return !in.unmet && in.falseAssertion(true) == ""
}

// falseAssertion looks among those of the query, or among those of the actions.
func (in *instance) falseAssertion(inQuery bool) string {
	for _, e := range in.rule.equations {
		switch {
		case e.inQuery != inQuery:
		case isAmong(e.name, "Trips FewTrips Enters") && !in.ends(in.node(e.args[0])):
			return "the loop does not end, or its count of trips wraps"
		case e.name == "Sooner" && !in.isSooner(in.node(e.args[0]), in.node(e.args[1])):
			return "the loop does not end sooner"
		case e.name == "Paces":
			done, u := in.paced(e)
			test, _ := in.difference(done, in.node(e.args[0]))
			counter, _ := in.difference(u, in.node(e.args[1]))
			if test+counter != "" || in.Variance()[in.node(e.args[3])].Has(in.depth) {
				return "the counter does not pace the test in a fixed number of steps"
			}
		}
	}
	return ""
}

// conclude describes a conclusion that is false. applied is false if the instance shows nothing.
func (in *instance) conclude() (wrong string, applied bool) {
	var sides [][2]peg.ID
	for _, union := range in.rule.unions {
		sides = append(sides, [2]peg.ID{in.node(union[0]), in.node(union[1])})
	}
	for _, pair := range sides {
		// Elsewhere a loop that never ends may be forgotten. A Wait is there to remember it.
		if n := in.Nodes[pair[0]]; n.Op == peg.Wait && in.at(pair[0], peg.Index{}) == nil {
			return "it no longer waits for a loop that does not end", true
		}
		wrong, compared := in.difference(pair[0], pair[1])
		if wrong != "" || !compared {
			return wrong, compared
		}
	}
	return in.falseAssertion(false), true
}

const mostDraws = 3000

// try looks for a counterexample until the rule has applied so often.
func (s *ruleSet) try(rule *loopRule, wanted int) (wrong string, applied int) {
	random := rand.New(rand.NewPCG(1, 2))
	for draws := 0; draws < mostDraws && applied < wanted && wrong == ""; draws++ {
		if in := newInstance(s, rule, random); in.assume() {
			var counts bool
			wrong, counts = in.conclude()
			if counts {
				applied++
			}
		}
	}
	return wrong, applied
}

// mutants lists slips that an author could make: a condition left out, or a variable misspelt, which
// then matches anything. Those in the query come first, since they are the harder to catch.
func (r *loopRule) mutants() (all []*loopRule) {
	for i, e := range r.equations {
		if e.function == nil && r.sorts[e.out] == egraph.UnitSort {
			mutant := *r
			mutant.equations = slices.Delete(slices.Clone(r.equations), i, i+1)
			all = slices.Insert(all, 0, &mutant)
		}
		for place, arg := range e.args {
			if r.sorts[arg].Kind == egraph.Class && (r.uses(arg) > 1 || r.definer(arg) >= 0) {
				mutant := *r
				mutant.sorts = append(slices.Clip(r.sorts), r.sorts[arg])
				mutant.equations = slices.Clone(r.equations)
				mutant.equations[i].args = slices.Clone(e.args)
				mutant.equations[i].args[place] = match.Var(len(r.sorts))
				mutant.findStates()
				all = append(all, &mutant)
			}
		}
	}
	return all
}

func (r *loopRule) uses(v match.Var) (uses int) {
	for _, e := range r.equations {
		for _, arg := range e.args {
			if arg == v {
				uses++
			}
		}
	}
	return uses
}

const (
	wantedInstances = 60
	fewestInstances = 20
)

func TestLoopRulesHoldAndTheirMutantsDoNot(t *testing.T) {
	for _, name := range []string{"fn", "proc"} {
		s := compile(t, name, "")
		tested := 0
		for _, original := range slices.DeleteFunc(s.rules(), func(r *egglog.Rule) bool { return !isAboutLoops(r) }) {
			rule := s.loopRule(original)
			if !rule.claimsSomething() {
				continue
			}
			tested++
			if wrong, applied := s.try(rule, wantedInstances); wrong != "" {
				t.Errorf("%s is false: %s", s.nameOf(original), wrong)
			} else if applied < fewestInstances {
				t.Errorf("%s applied only %d times", s.nameOf(original), applied)
			}
			isCaught := func(mutant *loopRule) bool {
				wrong, _ := s.try(mutant, wantedInstances)
				return wrong != ""
			}
			if mutants := rule.mutants(); !slices.ContainsFunc(mutants, isCaught) {
				t.Errorf("none of the %d mutants of %s is caught", len(mutants), s.nameOf(original))
			}
		}
		t.Logf("%s: %d rules", name, tested)
	}
}

// Each of these holds of integers, and fails only where a word wraps.
func TestRulesThatWrapAreCaught(t *testing.T) {
	for _, text := range []string{
		// pass-later, as it was first released
		`((= p (Pass l (θ l 0 rest))) (= n (Trips (Pass l rest)))) ((union (Trips p) (+ n 1)))`,
		`((= p (Pass l (< n i))) (= i (θ l a b)) (< (loop-level n) l)) ((union (< n i) (<= (+ n 1) i)))`,
		`((= p (Pass l (< n i))) (= i (θ l a (+ i 1))) (= most (upper-bound n))) ((Trips p))`,
		`((= p (Pass l (<= n i))) (= i (θ l a (+ i (Num k)))) (> k 1) (< (loop-level n) l))
		 ((union (Trips p) (φ (< a n) (/ (+ (- n a) (Num (- k 1))) (Num k)) 0)))`,
	} {
		for name, wraps := range map[string]bool{"fn": false, "proc": true} {
			s := compile(t, name, fmt.Sprintf(`(rule %s :name "suspect")`, text))
			if wrong, _ := s.try(s.loopRule(s.rule(t, "suspect")), wantedInstances); (wrong != "") != wraps {
				t.Errorf("in a %s, %s: %q", name, text, wrong)
			}
		}
	}
}
