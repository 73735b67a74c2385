package audit

// One instance of a rule about loops: a PEG for each of its variables, on which its premises hold.
//
// No evaluator could make 2^64 trips, so a word has three bits here. It is an integer that is masked
// after each operation, and a loop can then wrap its counter, or its count of trips.

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
)

const (
	tinyWord = 7   // its mask
	deepest  = 2   // of loops
	fuel     = 600 // a pass that needs more is taken never to end
)

// iterations are those in which two nodes are compared.
var iterations = []peg.Index{{}, {1: 1}, {2: 1}, {1: 1, 2: 2}, {1: 2, 2: 1}, {1: 2, 2: 3}, {1: 3, 2: 4}, {1: 4, 2: 0}}

type instance struct {
	*peg.Graph
	set     *ruleSet
	rule    *loopRule
	random  *rand.Rand
	depth   int // of the rule's loop
	nodes   map[match.Var]peg.ID
	numbers map[match.Var]*big.Int // of the variables that are no classes
	built   map[int]peg.ID         // by equation
	unmet   bool                   // a premise does not hold

	evaluator *peg.Evaluator
	evaluated int // the nodes that it knows of
}

func newInstance(s *ruleSet, rule *loopRule, random *rand.Rand) *instance {
	return &instance{Graph: peg.New(imp.Integers), set: s, rule: rule, random: random, depth: 1 + random.IntN(deepest),
		nodes: map[match.Var]peg.ID{}, numbers: map[match.Var]*big.Int{}, built: map[int]peg.ID{}}
}

func (in *instance) isOfWords() bool { return in.set.kind == imp.Words }

func (in *instance) wrapped(id peg.ID) peg.ID {
	if !in.isOfWords() {
		return id
	}
	return in.exact(imp.And, id, in.Int(tinyWord))
}

func (in *instance) exact(op imp.Op, args ...peg.ID) peg.ID {
	return in.Add(peg.Node{Op: peg.Arith, Arith: op, Args: args})
}

func (in *instance) arith(op imp.Op, args ...peg.ID) peg.ID { return in.wrapped(in.exact(op, args...)) }

func (in *instance) inLoop(op peg.Op, depth int, args ...peg.ID) peg.ID {
	return in.Add(peg.Node{Op: op, Depth: depth, Args: args})
}

// counter goes from first by step.
func (in *instance) counter(depth int, first, step peg.ID) peg.ID {
	theta := in.NewTheta(depth, first)
	in.SetNext(theta, in.arith(imp.Add, theta, step))
	return theta
}

// round counts a loop's iterations, and does not wrap.
func (in *instance) round() peg.ID {
	theta := in.NewTheta(in.depth, in.Int(0))
	in.SetNext(theta, in.exact(imp.Add, theta, in.Int(1)))
	return theta
}

func (in *instance) small() int64 {
	if in.isOfWords() {
		return []int64{0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 7}[in.random.IntN(11)]
	}
	return []int64{-3, -2, -1, 0, 0, 1, 1, 2, 3, 5}[in.random.IntN(10)]
}

// anyNumber varies in no loop deeper than level.
func (in *instance) anyNumber(level int) peg.ID {
	if level == 0 || in.random.IntN(2) == 0 {
		return in.Int(in.small())
	}
	depth := level
	if in.random.IntN(3) == 0 {
		depth = 1 + in.random.IntN(level)
	}
	counter := in.counter(depth, in.anyNumber(depth-1), in.Int([]int64{1, 1, in.small()}[in.random.IntN(3)]))
	switch in.random.IntN(4) {
	case 0:
		return in.arith(imp.And, counter, in.Int(3))
	case 1:
		return in.arith([]imp.Op{imp.Eq, imp.Ge}[in.random.IntN(2)], counter, in.Int(in.small()))
	}
	return counter
}

// anyTest is often one that holds in one late round, since that is where a count wraps.
func (in *instance) anyTest() peg.ID {
	if in.random.IntN(2) == 0 {
		return in.exact(imp.Eq, in.round(), in.Int([]int64{0, 0, 1, 2, tinyWord, tinyWord + 1}[in.random.IntN(6)]))
	}
	return in.anyNumber(in.depth)
}

func (in *instance) anyState(level int) peg.ID {
	state := in.Make(peg.Start)
	for range in.random.IntN(3) {
		state = in.Make(peg.Store, state, in.anyNumber(level), in.anyNumber(level))
	}
	if in.random.IntN(2) == 0 {
		state = in.Make(peg.Use, state, in.anyNumber(level))
	}
	return state
}

// any makes up a node for a variable that matches anything.
func (in *instance) any(v match.Var) peg.ID {
	level := in.depth
	for _, e := range in.rule.equations {
		if e.name == "θ" && e.args[1] == v { // a first value is invariant by construction
			level = min(level, int(in.number(e.args[0]).Int64())-1)
		} else if e.name == "Paces" && e.inQuery && slices.Contains(e.args[2:], v) {
			level = in.depth - 1
		}
	}
	isTest := slices.ContainsFunc(in.rule.equations, func(e equation) bool {
		return e.name == "Pass" && (e.args[1] == v || in.rule.isNextOf(e.args[1], v))
	})
	switch {
	case in.rule.sorts[v].Name == "Round":
		return in.inLoop(peg.Pass, in.depth, in.anyTest())
	case in.rule.isState[v]:
		return in.anyState(level)
	case isTest && level == in.depth:
		return in.anyTest()
	}
	return in.anyNumber(level)
}

// node builds a class.
func (in *instance) node(v match.Var) peg.ID {
	if _, known := in.nodes[v]; !known {
		if i := in.rule.definer(v); i >= 0 {
			in.nodes[v] = in.build(i)
		} else if !in.pace(v) {
			in.nodes[v] = in.any(v)
		}
	}
	return in.nodes[v]
}

// pace builds the test and the counter of a premise (Paces done u b steps k), if v is one of them.
func (in *instance) pace(v match.Var) bool {
	for _, e := range in.rule.equations {
		if e.name == "Paces" && e.inQuery && slices.Contains(e.args[:2], v) {
			in.nodes[e.args[0]], in.nodes[e.args[1]] = in.paced(e)
			return true
		}
	}
	return false
}

// paced gives what (Paces done u b steps k) says that done and u are.
func (in *instance) paced(e equation) (done, u peg.ID) {
	step := in.Int(in.number(e.args[4]).Int64())
	return in.exact(imp.Le, in.node(e.args[3]), in.round()), in.counter(in.depth, in.node(e.args[2]), step)
}

var plainOps = map[string]peg.Op{"φ": peg.Phi, "Load": peg.Load, "Store": peg.Store, "Use": peg.Use,
	"Wait": peg.Wait, "Read": peg.Read, "After": peg.After, "Value": peg.Value}

// build makes the node of an equation that applies a constructor.
func (in *instance) build(i int) peg.ID {
	if _, known := in.built[i]; known {
		return in.built[i]
	}
	e := in.rule.equations[i]
	var args []peg.ID
	depth := 0
	for place, arg := range e.args {
		switch {
		case e.name == "θ" && place == 2: // it may lead back here
			in.built[i] = in.NewTheta(depth, args[0])
			next := in.node(arg)
			in.SetNext(in.built[i], next)
			return in.built[i]
		case in.rule.sorts[arg].Kind == egraph.Class:
			args = append(args, in.node(arg))
		case e.name != theory.Num:
			depth = int(in.number(arg).Int64())
		}
	}
	in.built[i] = in.apply(e, depth, args)
	return in.built[i]
}

func (in *instance) apply(e equation, depth int, args []peg.ID) peg.ID {
	switch e.name {
	case theory.Num:
		return in.wrapped(in.Add(peg.Node{Op: peg.Num, Number: in.number(e.args[0])}))
	case "Pass":
		return in.inLoop(peg.Pass, depth, args...)
	case "Eval":
		return in.inLoop(peg.Eval, depth, args...)
	case "Sum":
		return in.counter(depth, in.Int(0), args[0])
	case "Trips", "FewTrips": // the true count, so that one which wraps differs from it
		return args[0]
	case "Enters":
		return in.exact(imp.Ne, args[0], in.Int(0))
	}
	if op, ok := plainOps[e.name]; ok {
		return in.Make(op, args...)
	}
	if op, ok := theory.Operator(e.name); ok {
		return in.arith(op, args...)
	}
	if in.set.file.Op(e.name) == nil {
		panic("these tests have no meaning for " + e.name)
	}
	return in.wrapped(in.Add(peg.Node{Op: peg.Apply, Name: e.name, Args: args}))
}

// number gives a variable that is no class its value.
func (in *instance) number(v match.Var) *big.Int {
	if in.numbers[v] != nil {
		return in.numbers[v]
	}
	n := big.NewInt(in.small())
	if constant := in.rule.constants[v]; constant != nil {
		n = constant
		if in.isOfWords() && n.BitLen() == 64 { // near the top of a word
			n = new(big.Int).And(n, big.NewInt(tinyWord))
		}
	} else if i := in.rule.definer(v); i >= 0 {
		n = in.compute(in.rule.equations[i])
	} else if in.rule.sorts[v] == egraph.I64Sort {
		n = big.NewInt(int64(in.depth))
	}
	in.numbers[v] = n
	return n
}

// compute applies a primitive, or asks what an analysis could know of a class.
func (in *instance) compute(e equation) *big.Int {
	switch {
	case e.name == "loop-level":
		id := in.node(e.args[0])
		return big.NewInt(int64(in.Variance()[id].Level()))
	case e.name == "lower-bound":
		return in.bound(in.node(e.args[0]), -1)
	case e.name == "upper-bound":
		return in.bound(in.node(e.args[0]), +1)
	case in.rule.sorts[e.args[0]].Kind == egraph.Class: // classes that differ may still have one value
		return new(big.Int)
	}
	pool := &egraph.Pool{}
	var args []egraph.Value
	for _, arg := range e.args {
		if in.rule.sorts[arg] == egraph.I64Sort {
			args = append(args, pool.FromInt(in.number(arg).Int64()))
		} else {
			args = append(args, pool.FromBig(in.number(arg)))
		}
	}
	result, ok := e.primitive(pool, args)
	in.unmet = in.unmet || !ok
	if !ok || in.rule.sorts[e.out].Kind != egraph.BigInt {
		return new(big.Int)
	}
	return pool.Big(result)
}

// bound is the tightest there is. A sequence that still passes it after every word has had its turn has none.
func (in *instance) bound(id peg.ID, direction int) *big.Int {
	const settled, horizon = tinyWord + 2, tinyWord + 5
	varies := in.Variance()[id]
	last := peg.Index{}
	for depth := 1; depth <= deepest; depth++ {
		if varies.Has(depth) {
			last[depth] = horizon
		}
	}
	var extreme *big.Int
	for _, limit := range []int32{settled, horizon} {
		for outer := range min(last[1], limit) + 1 {
			for inner := range min(last[2], limit) + 1 {
				out := in.at(id, peg.Index{1: outer, 2: inner})
				passes := out == nil || extreme == nil || out.Value.Cmp(extreme) == direction
				if out == nil || passes && limit == horizon {
					in.unmet = true
					return new(big.Int)
				} else if passes {
					extreme = out.Value
				}
			}
		}
	}
	return extreme
}

// at gives nil where a node has no value, because some loop does not end.
func (in *instance) at(id peg.ID, index peg.Index) *imp.Outcome {
	if int(id) >= in.evaluated {
		in.evaluator = peg.NewEvaluator(in.Graph, in.set.file, nil, imp.Input{Reads: imp.Ints(5, 6)})
		in.evaluated = len(in.Nodes)
	}
	in.evaluator.Refuel(fuel)
	out, _ := in.evaluator.At(id, index)
	return out
}

// difference describes an iteration in which two nodes both have values, and those differ.
// compared is false if they never both have one.
func (in *instance) difference(a, b peg.ID) (text string, compared bool) {
	for _, index := range iterations {
		left, right := in.at(a, index), in.at(b, index)
		if left == nil || right == nil {
			continue
		}
		compared = true
		if left.String() != right.String() {
			return fmt.Sprintf("in iteration %v, one side %v and the other %v", index[1:deepest+1], left, right), true
		}
	}
	return "", compared
}

// always reports whether a test has a value in every iteration, and holds.
func (in *instance) always(test peg.ID) bool {
	return !slices.ContainsFunc(iterations, func(index peg.Index) bool {
		out := in.at(test, index)
		return out == nil || out.Value.Sign() == 0
	})
}

// ends is what it means for (Trips p) to exist: the loop ends, after a count that is a value.
func (in *instance) ends(pass peg.ID) bool {
	return in.always(in.exact(imp.Eq, pass, in.wrapped(pass)))
}

// isSooner is what (Sooner p q) means: p ends no later than q.
func (in *instance) isSooner(p, q peg.ID) bool {
	return !slices.ContainsFunc(iterations, func(index peg.Index) bool {
		first, second := in.at(p, index), in.at(q, index)
		return second != nil && (first == nil || first.Value.Cmp(second.Value) > 0)
	})
}
