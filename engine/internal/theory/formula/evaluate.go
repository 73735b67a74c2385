package formula

import (
	"math/big"
)

// Arithmetic says how numbers behave. The zero value is Exact.
type Arithmetic struct {
	Wraps  bool // integers are i64s
	Rounds bool // reals are f64s
	Total  bool // a / 0 is 0, and a % 0 is a
}

// Exact is the arithmetic of mathematics.
var Exact = Arithmetic{}

// maxBits is the size past which a number is Unknown.
const maxBits = 1 << 12

// An Evaluator computes the formulas of one Builder, for one input after another.
type Evaluator struct {
	inputs     []Value
	arithmetic Arithmetic
	values     []Value // by node
	rounds     []int   // in which each value was computed
	round      int
}

// Evaluator must be called once the formulas are built.
func (b *Builder) Evaluator() *Evaluator {
	return &Evaluator{values: make([]Value, b.Size()), rounds: make([]int, b.Size())}
}

// Start gives the inputs their values, by Input.Index.
func (e *Evaluator) Start(inputs []Value, arithmetic Arithmetic) {
	e.inputs = inputs
	e.arithmetic = arithmetic
	e.round++
}

// Value computes a node.
func (e *Evaluator) Value(n *Node) Value {
	if e.rounds[n.id] != e.round {
		e.values[n.id] = e.compute(n)
		e.rounds[n.id] = e.round
	}
	return e.values[n.id]
}

func (e *Evaluator) compute(n *Node) Value {
	switch n.Op {
	case Constant:
		return e.arithmetic.fit(n.Value)
	case Variable:
		return e.arithmetic.fit(e.inputs[n.Input.Index])
	case If: // only the chosen side need have a value
		test := e.Value(n.Args[0])
		if test.Kind == None {
			return test
		} else if test.Bool {
			return e.Value(n.Args[1])
		}
		return e.Value(n.Args[2])
	}
	var room [2]Value
	args := room[:0]
	for _, arg := range n.Args {
		value := e.Value(arg)
		if (n.Op == And || n.Op == Or) && value.Kind == Bool && value.Bool == (n.Op == Or) {
			return value // whatever the other side is
		}
		args = append(args, value)
	}
	return compute(n, args, e.arithmetic)
}

func (a Arithmetic) fit(v Value) Value {
	switch {
	case v.Kind == Int && a.Wraps && !v.Int.IsInt64():
		return IntOf(big.NewInt(int64(new(big.Int).And(v.Int, WordRange.Hi).Uint64())))
	case v.Kind == Int && v.Int.BitLen() > maxBits:
		return Unknown
	case v.Kind == Real && a.Rounds:
		center, _ := v.Approximate()
		return floatOf(center, 0)
	case v.Rat != nil && v.Rat.Num().BitLen()+v.Rat.Denom().BitLen() > maxBits:
		return Unknown
	}
	return v
}

// compute applies an operator that needs all of its arguments.
func compute(n *Node, args []Value, arithmetic Arithmetic) Value {
	missing := false
	for _, arg := range args {
		if arg.IsUndefined() && n.Op == Holds {
			return BoolOf(false)
		} else if arg.IsUndefined() {
			return arg
		}
		missing = missing || arg.Kind == None
	}
	if missing {
		return Unknown
	}
	if n.Op == Foreign {
		return arithmetic.fit(n.Function.Apply(append([]Value(nil), args...)))
	}
	a, b := args[0], args[len(args)-1]
	switch n.Op {
	case Exists:
		return BoolOf(true)
	case Holds:
		return a
	case Not:
		return BoolOf(!a.Bool)
	case And:
		return BoolOf(a.Bool && b.Bool)
	case Or:
		return BoolOf(a.Bool || b.Bool)
	case Equal:
		return decided(Same(a, b))
	case Less, AtMost:
		order, certain := compare(a, b)
		return decided(order < 0 || order == 0 && n.Op == AtMost, certain)
	case initialCell:
		const mixer = 0x9e3779b97f4a7c15 // odd, so that no two cells are alike
		return IntOf(new(big.Int).SetUint64((b.Int.Uint64() + 1 + a.Int.Uint64()<<32) * mixer))
	}
	if arithmetic.Total && (n.Op == Div || n.Op == Rem) && b.isZero() {
		return map[Op]Value{Div: b, Rem: a}[n.Op]
	}
	switch a.Kind {
	case Text:
		return TextOf(a.Text + b.Text)
	case Int:
		return arithmetic.fit(computeInt(n.Op, a.Int, b.Int))
	}
	return arithmetic.fit(computeReal(n.Op, a, b, arithmetic.Rounds))
}

func (v Value) isZero() bool {
	return v.Int != nil && v.Int.Sign() == 0 || v.Rat != nil && v.Rat.Sign() == 0
}

func decided(holds, certain bool) Value {
	if !certain {
		return Unknown
	}
	return BoolOf(holds)
}

func computeInt(op Op, a, b *big.Int) Value {
	z := new(big.Int)
	switch op {
	case Add:
		z.Add(a, b)
	case Sub:
		z.Sub(a, b)
	case Mul:
		z.Mul(a, b)
	case Neg:
		z.Neg(a)
	case Abs:
		z.Abs(a)
	case BitAnd:
		z.And(a, b)
	case BitOr:
		z.Or(a, b)
	case BitXor:
		z.Xor(a, b)
	case BitNot:
		z.Not(a)
	case ToReal:
		return RealOf(new(big.Rat).SetInt(a))
	case Min, Max:
		z = a
		if a.Cmp(b) < 0 == (op == Max) {
			z = b
		}
	case Div, Rem:
		if b.Sign() == 0 {
			return Undefined
		} else if op == Div {
			return IntOf(z.Quo(a, b))
		}
		z.Rem(a, b)
	default:
		return computeByCount(op, a, b)
	}
	return IntOf(z)
}

// computeByCount shifts, or raises to a power. Languages differ on a negative count, so that is Unknown.
func computeByCount(op Op, a, count *big.Int) Value {
	if !count.IsUint64() || count.Uint64() > MaxShift {
		return Unknown
	}
	switch op {
	case Shl:
		return IntOf(new(big.Int).Lsh(a, uint(count.Uint64())))
	case Shr:
		return IntOf(new(big.Int).Rsh(a, uint(count.Uint64())))
	}
	return IntOf(new(big.Int).Exp(a, count, nil))
}
