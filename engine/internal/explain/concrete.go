package explain

// Testing a rule on numbers.

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

const trials = 3000

// Evaluator applies a constructor to numbers, or reports that it cannot.
type Evaluator func(operator string, args []*big.Int) (*big.Int, bool)

// Counterexample looks for numbers on which a rule's conditions hold and the
// two sides of one of its unions differ. It returns "" if it finds none, or if
// the rule relies on something that has no known meaning.
func Counterexample(rule *egglog.Rule, pool *egraph.Pool, evaluate Evaluator, fit func(*big.Int) *big.Int) string {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range trials {
		t := trial{rule, pool, evaluate, make([]*big.Int, rule.Query.NumVars), func() *big.Int { return fit(pick(random, n)) }}
		if t.bind() {
			if wrong := t.act(); wrong != "" {
				return wrong
			}
		}
	}
	return ""
}

// pick tries small numbers first, so that a counterexample is easy to check.
func pick(random *rand.Rand, trial int) *big.Int {
	small := big.NewInt(random.Int64N(int64(4+trial/40)) - int64(trial/80))
	if trial < trials/3 || random.IntN(3) == 0 {
		return small
	}
	if random.IntN(3) == 0 {
		return new(big.Int).SetUint64(random.Uint64())
	}
	power := new(big.Int).Lsh(big.NewInt(1-2*random.Int64N(2)), random.UintN(66))
	return power.Add(power, big.NewInt(random.Int64N(3)-1))
}

// trial gives every variable a number: a class its value, and a literal itself.
type trial struct {
	rule     *egglog.Rule
	pool     *egraph.Pool
	evaluate Evaluator
	numbers  []*big.Int
	pick     func() *big.Int
}

func (t trial) args(vars []match.Var) []*big.Int {
	args := make([]*big.Int, len(vars))
	for i, v := range vars {
		args[i] = t.numbers[v]
		if args[i] == nil {
			return nil
		}
	}
	return args
}

func (t trial) fromValue(v match.Var, value egraph.Value) *big.Int {
	switch t.rule.Code.Sorts[v].Kind {
	case egraph.BigInt:
		return t.pool.Big(value)
	case egraph.I64:
		return big.NewInt(t.pool.Int(value))
	}
	return big.NewInt(int64(value))
}

func (t trial) apply(f *egraph.Function, args []*big.Int) (*big.Int, bool) {
	if f.Literal {
		return args[0], true
	}
	if f.Kind != egraph.Constructor {
		return nil, false
	}
	return t.evaluate(f.Name, args)
}

func (t trial) call(f match.Primitive, vars []match.Var, out match.Var) (*big.Int, bool) {
	values := make([]egraph.Value, len(vars))
	for i, v := range vars {
		switch n := t.numbers[v]; t.rule.Code.Sorts[v].Kind {
		case egraph.I64:
			values[i] = t.pool.FromInt(n.Int64())
		case egraph.BigInt, egraph.Class:
			values[i] = t.pool.FromBig(n)
		default:
			values[i] = egraph.Value(n.Int64())
		}
	}
	result, ok := f(t.pool, values)
	if !ok || t.rule.Code.Sorts[out].Kind == egraph.Class {
		return nil, false
	}
	return t.fromValue(out, result), true
}

// bind picks the free variables, computes the rest, and reports whether the query holds.
func (t trial) bind() bool {
	q := &t.rule.Query
	computed := make([]bool, q.NumVars)
	for _, c := range q.Constants {
		t.numbers[c.Var] = t.fromValue(c.Var, c.Value)
	}
	type equation struct {
		args []match.Var
		out  match.Var
		eval func() (*big.Int, bool)
	}
	var open []equation
	for _, atom := range q.Atoms {
		args := atom.Vars[:len(atom.Vars)-1]
		out := atom.Vars[len(atom.Vars)-1]
		open = append(open, equation{args, out, func() (*big.Int, bool) { return t.apply(atom.Function, t.args(args)) }})
	}
	for _, call := range q.Calls {
		open = append(open, equation{call.Args, call.Out, func() (*big.Int, bool) { return t.call(call.Func, call.Args, call.Out) }})
	}
	for _, e := range open {
		computed[e.out] = true
	}
	for len(open) > 0 {
		var waiting []equation
		for _, e := range open {
			for _, v := range e.args {
				if kind := t.rule.Code.Sorts[v].Kind; t.numbers[v] == nil && !computed[v] && kind != egraph.Class && kind != egraph.BigInt {
					return false
				} else if t.numbers[v] == nil && !computed[v] {
					t.numbers[v] = t.pick()
				}
			}
			if t.args(e.args) == nil {
				waiting = append(waiting, e)
				continue
			}
			result, ok := e.eval()
			if !ok || t.numbers[e.out] != nil && t.numbers[e.out].Cmp(result) != 0 {
				return false
			}
			t.numbers[e.out] = result
		}
		if len(waiting) == len(open) { // a cyclic query: guess, and check
			for _, v := range waiting[0].args {
				if t.numbers[v] == nil {
					t.numbers[v] = t.pick()
				}
			}
		}
		open = waiting
	}
	return true
}

func (t trial) act() string {
	for _, in := range t.rule.Code.Instructions {
		args := t.args(in.Args)
		if args == nil {
			continue
		}
		var left, right *big.Int
		switch in.Op {
		case action.Add:
			t.numbers[in.Out], _ = t.apply(in.Function, args)
		case action.Call:
			t.numbers[in.Out], _ = t.call(in.Primitive, in.Args, in.Out)
		case action.Union:
			left, right = args[0], args[1]
		case action.AddTo:
			left = t.numbers[in.Out]
			right, _ = t.apply(in.Function, args)
		}
		if left != nil && right != nil && left.Cmp(right) != 0 {
			return t.describe(left, right)
		}
	}
	return ""
}

func (t trial) describe(left, right *big.Int) string {
	var words []string
	for v, variable := range t.rule.Vars {
		if variable.Name != "" && t.numbers[v] != nil {
			words = append(words, fmt.Sprint(variable.Name, " = ", t.numbers[v]))
		}
	}
	sides := fmt.Sprintf("the left side is %v and the right side is %v", left, right)
	if words == nil {
		return sides
	}
	return "with " + strings.Join(words, ", ") + ", " + sides
}
