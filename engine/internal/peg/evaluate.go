package peg

// The meaning of a PEG: Figure 6, evaluated on demand. A value is a function of the iteration
// that each loop is in. Where the paper has ⊥, the evaluator runs out of fuel.

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	evaluationFuel = 300_000 // nodes evaluated, which also bounds the recursion
	maxBits        = 4096
)

// Index says which iteration each loop is in, by depth.
type Index [MaxDepth + 1]int32

// world is a state σ: the last of a chain of effects.
type world struct {
	before         *world
	address, value *big.Int // a store, or with no address an emitted value
	reads          int
}

type value struct {
	number *big.Int
	world  *world
}

type evaluation struct {
	node  ID
	index string
}

// Evaluator gives the nodes of a well-formed graph their values for one input.
type Evaluator struct {
	g      *Graph
	file   *imp.File
	varies []Depths
	args   map[string]*big.Int
	reads  []*big.Int
	start  *world
	index  Index
	memo   map[evaluation]value
	fuel   *int
}

// undefined unwinds an evaluation that has no value.
type undefined struct{ error }

// NewEvaluator takes the arguments for the named parameters, and the reads, from in.
func NewEvaluator(g *Graph, file *imp.File, params []string, in imp.Input) *Evaluator {
	e := &Evaluator{g: g, file: file, varies: g.Variance(), args: map[string]*big.Int{}, reads: in.Reads,
		start: &world{}, memo: map[evaluation]value{}, fuel: new(evaluationFuel)}
	for i, name := range params {
		e.args[name] = g.Kind.Fit(in.Args[i])
	}
	return e
}

// Refuel sets how many more nodes may be evaluated.
func (e *Evaluator) Refuel(nodes int) { *e.fuel = min(nodes, evaluationFuel) }

// At returns what a node is in one iteration. A number has only a Value, and a state has none.
// The error wraps imp.ErrTooLong if the fuel ran out.
func (e *Evaluator) At(id ID, index Index) (out *imp.Outcome, err error) {
	defer func() {
		if failure := recover(); failure != nil {
			reason, ours := failure.(undefined)
			if !ours {
				panic(failure)
			}
			out, err = nil, reason.error
		}
	}()
	e.index = index
	v := e.value(id)
	out = &imp.Outcome{Value: v.number, Memory: imp.Memory{}}
	var effects []*world
	for w := v.world; w != nil; w = w.before {
		effects = append(effects, w)
	}
	for _, w := range slices.Backward(effects) {
		if w.address != nil {
			out.Memory.Store(w.address, w.value)
		} else if w.value != nil {
			out.Emitted = append(out.Emitted, w.value)
		}
	}
	return out, nil
}

func (e *Evaluator) value(id ID) value {
	var index []byte
	for depth := range e.varies[id].Level() + 1 {
		if e.varies[id].Has(depth) {
			index = binary.AppendUvarint(index, uint64(e.index[depth]))
		}
	}
	key := evaluation{id, string(index)}
	v, known := e.memo[key]
	if !known {
		e.burn()
		v = e.compute(&e.g.Nodes[id])
		if v.number != nil && v.number.BitLen() > maxBits {
			panic(undefined{imp.ErrTooLong})
		}
		e.memo[key] = v
	}
	return v
}

func (e *Evaluator) burn() {
	*e.fuel--
	if *e.fuel < 0 {
		panic(undefined{imp.ErrTooLong})
	}
}

// valueIn is the value at the paper's i[ℓ ↦ n].
func (e *Evaluator) valueIn(id ID, depth int, iteration int32) value {
	outer := e.index[depth]
	e.index[depth] = iteration
	v := e.value(id)
	e.index[depth] = outer
	return v
}

func (e *Evaluator) compute(n *Node) value {
	switch n.Op {
	case Phi:
		if e.value(n.Args[0]).number.Sign() != 0 {
			return e.value(n.Args[1])
		}
		return e.value(n.Args[2])
	case Theta:
		if e.index[n.Depth] == 0 {
			return e.value(n.Args[0])
		}
		return e.valueIn(n.Args[1], n.Depth, e.index[n.Depth]-1)
	case Pass:
		iteration := int32(0)
		for ; e.valueIn(n.Args[0], n.Depth, iteration).number.Sign() == 0; iteration++ {
			e.burn()
		}
		return value{number: big.NewInt(int64(iteration))}
	case Eval:
		return e.valueIn(n.Args[0], n.Depth, int32(e.value(n.Args[1]).number.Int64()))
	}
	var w *world
	numbers := make([]*big.Int, len(n.Args)+1)
	for i, arg := range n.Args {
		v := e.value(arg)
		numbers[i] = v.number
		if i == 0 {
			w = v.world
		}
	}
	return e.apply(n, w, numbers)
}

// apply is the domain operators. w is the state in the first argument, and x has one number to spare.
func (e *Evaluator) apply(n *Node, w *world, x []*big.Int) value {
	switch n.Op {
	case Num:
		return value{number: n.Number}
	case Arith:
		return value{number: e.g.Kind.Apply(n.Arith, x[0], x[1])}
	case Start:
		return value{world: e.start}
	case Load:
		for ; w != nil; w = w.before {
			e.burn()
			if w.address != nil && w.address.Cmp(x[1]) == 0 {
				return value{number: w.value}
			}
		}
		return value{number: new(big.Int)}
	case Store:
		return value{world: &world{w, x[1], x[2], w.reads}}
	case Use:
		return value{world: &world{w, nil, x[1], w.reads}}
	case Wait, After:
		return value{world: w}
	case Value:
		return value{number: x[0]}
	case Return:
		return value{x[1], w}
	case Read:
		if w.reads == len(e.reads) {
			return value{new(big.Int), w}
		}
		return value{e.g.Kind.Fit(e.reads[w.reads]), &world{before: w, reads: w.reads + 1}}
	case Call:
		switch n.Name {
		case FallibleLoad:
			return value{e.apply(&Node{Op: Load}, w, x).number, w}
		case FallibleDivision:
			return value{e.file.ApplyPure(e.g.Kind, "divq", x[1:3]), w}
		}
		return e.call(e.file.Func(n.Name), w, x[1:])
	case Param:
		if number := e.args[n.Name]; number != nil {
			return value{number: number}
		}
	case Apply:
		if number := e.file.ApplyPure(e.g.Kind, n.Name, x[:len(n.Args)]); number != nil {
			return value{number: number}
		}
	}
	panic(undefined{fmt.Errorf("%s has no definition", n.Name)})
}

func (e *Evaluator) call(fn *imp.Func, w *world, args []*big.Int) value {
	g := New(fn.Kind)
	root, err := g.Convert(e.file, fn, g.Entry(fn.Params))
	if err != nil {
		panic(undefined{err})
	}
	*e.fuel -= len(g.Nodes)
	callee := NewEvaluator(g, e.file, fn.Params, imp.Input{Args: args, Reads: e.reads})
	callee.start, callee.fuel = w, e.fuel
	return callee.value(root)
}
