// Package formula is the small language in which every operator's meaning is
// written: exact integers and reals, truth values, text and memories. A formula
// can be evaluated on numbers, and written out for an SMT solver.
package formula

import (
	"encoding/binary"
	"math/big"
	"slices"
)

// Kind is the type of a value.
type Kind uint8

const (
	None Kind = iota // of the constants that stand for no value
	Int
	Real
	Bool
	Text
	Memory // from words to words
)

// Op names an operator. Those that egglog has go by its names.
type Op string

// The operators. The elementary functions, such as "sqrt", are operators too.
const (
	Constant Op = "constant"
	Variable Op = "variable"
	Foreign  Op = "foreign" // computed by Go code, and opaque to a solver

	Add, Sub, Mul, Neg       Op = "+", "-", "*", "neg"
	Div, Rem                 Op = "/", "%" // on integers, these truncate
	Pow, Abs, Min, Max       Op = "pow", "abs", "min", "max"
	BitAnd, BitOr, BitXor    Op = "&", "|", "^"
	BitNot, Shl, Shr         Op = "~", "<<", ">>"
	Equal, Less, AtMost      Op = "=", "<", "<="
	And, Or, Not, If         Op = "and", "or", "not", "if"
	Floor, ToReal, ToInt     Op = "floor", "to-real", "to-int" // ToInt truncates
	Load, Store, initialCell Op = "load", "store", "cell"

	Exists Op = "exists" // true, if its argument has a value
	Holds  Op = "holds"  // its argument, or false if that is undefined
)

// MaxShift is the largest count for which a shift has a known value.
const MaxShift = 64

// A Node is a formula. Those of one Builder share their equal parts.
type Node struct {
	Op       Op
	Args     []*Node
	Kind     Kind
	Value    Value     // of a Constant
	Input    *Input    // of a Variable
	Function *Function // of a Foreign

	id int
}

// An Input is something that a formula is a function of.
type Input struct {
	Name    string // empty if the user has none for it
	Kind    Kind
	Range   Range    // of an Int
	Choices []string // of a Text, if only these will do
	Literal bool     // a rule sees its value, and not just its class

	Index int // among the Builder's inputs
}

// A Range is the integers from Lo to Hi. A nil end is no bound.
type Range struct{ Lo, Hi *big.Int }

// The ranges of the machine's integers.
var (
	WordRange = Range{new(big.Int), ones(64)}
	I64Range  = signedRange(64)
)

func power(bits int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(bits)) }
func ones(bits int) *big.Int  { return new(big.Int).Sub(power(bits), big.NewInt(1)) }

func signedRange(bits int) Range { return Range{new(big.Int).Neg(power(bits - 1)), ones(bits - 1)} }

// Has reports whether n is in the range.
func (r Range) Has(n *big.Int) bool {
	return (r.Lo == nil || r.Lo.Cmp(n) <= 0) && (r.Hi == nil || n.Cmp(r.Hi) <= 0)
}

// Bounded holds if the range has both ends.
func (r Range) Bounded() bool { return r.Lo != nil && r.Hi != nil }

// A Function is an operator that only Go code can compute.
type Function struct {
	Name  string
	Kind  Kind
	Apply func(args []Value) Value
}

// A Builder makes formulas, and folds their constants. Its methods return nil
// for what is ill-typed, and for anything that is built on nil.
type Builder struct {
	Inputs    []*Input
	Constants []Value // the numbers that it has been given, which hint at edge cases

	shared map[string]*Node
}

// Size is the number of nodes made.
func (b *Builder) Size() int { return len(b.shared) }

func (b *Builder) share(n Node, detail string) *Node {
	key := append([]byte(n.Op), 0, byte(n.Kind), byte(len(n.Args)))
	for _, arg := range n.Args {
		key = binary.AppendUvarint(key, uint64(arg.id))
	}
	key = append(key, detail...)
	if known := b.shared[string(key)]; known != nil {
		return known
	}
	if b.shared == nil {
		b.shared = map[string]*Node{}
	}
	n.id = len(b.shared)
	b.shared[string(key)] = &n
	return &n
}

// Const makes a constant.
func (b *Builder) Const(v Value) *Node {
	return b.share(Node{Op: Constant, Kind: v.Kind, Value: v}, v.key())
}

// Hint makes a constant that a rule mentions.
func (b *Builder) Hint(v Value) *Node {
	if v.Kind == Int || v.Kind == Real {
		b.Constants = append(b.Constants, v)
	}
	return b.Const(v)
}

// Int makes a small constant.
func (b *Builder) Int(n int64) *Node { return b.Const(IntOf(big.NewInt(n))) }

// Truth makes true or false.
func (b *Builder) Truth(holds bool) *Node { return b.Const(BoolOf(holds)) }

// Var makes a new input.
func (b *Builder) Var(in Input) *Node {
	in.Index = len(b.Inputs)
	b.Inputs = append(b.Inputs, &in)
	return b.share(Node{Op: Variable, Kind: in.Kind, Input: &in}, string(binary.AppendUvarint(nil, uint64(in.Index))))
}

// Is reports whether a node is the constant true, or the constant false.
func (n *Node) Is(holds bool) bool {
	return n != nil && n.Op == Constant && n.Kind == Bool && n.Value.Bool == holds
}

// Call applies a Go function.
func (b *Builder) Call(f *Function, args ...*Node) *Node {
	if slices.Contains(args, nil) {
		return nil
	}
	return b.folded(Node{Op: Foreign, Kind: f.Kind, Args: args, Function: f}, f.Name)
}

// Apply applies an operator. Beside a real, an integer constant is read as a real.
func (b *Builder) Apply(op Op, args ...*Node) *Node {
	if slices.Contains(args, nil) {
		return nil
	}
	args = b.promoted(args)
	if simple := b.simplified(op, args); simple != nil {
		return simple
	}
	kind := resultKind(op, args)
	if kind == None {
		return nil
	}
	return b.folded(Node{Op: op, Kind: kind, Args: args}, "")
}

func (b *Builder) promoted(args []*Node) []*Node {
	if !slices.ContainsFunc(args, func(n *Node) bool { return n.Kind == Real }) {
		return args
	}
	args = slices.Clone(args)
	for i, arg := range args {
		if arg.Op == Constant && arg.Kind == Int {
			args[i] = b.Const(RealOf(new(big.Rat).SetInt(arg.Value.Int)))
		}
	}
	return args
}

// simplified decides what can be decided at once, or returns nil.
func (b *Builder) simplified(op Op, args []*Node) *Node {
	switch {
	case op == If && len(args) == 3:
		if args[0].Is(true) {
			return args[1]
		} else if args[0].Is(false) {
			return args[2]
		} else if args[0].Kind == None {
			return args[0]
		} else if args[1].Kind == None && args[2].Kind == None {
			return b.Const(Unknown)
		}
		return nil
	case (op == And || op == Or) && len(args) == 2:
		for i, arg := range args {
			if other := args[1-i]; arg.Is(op == And) && other.Kind == Bool {
				return other
			} else if arg.Is(op == Or) && other.Kind == Bool {
				return arg
			}
		}
	case op == Exists && args[0].Op == Variable:
		return b.Truth(true)
	case op == Holds && args[0].Value.IsUndefined():
		return b.Truth(false)
	case op == Load && len(args) == 2 && args[0].Kind == Memory:
		return b.load(args[0], args[1])
	}
	if i := slices.IndexFunc(args, func(n *Node) bool { return n.Kind == None }); i >= 0 {
		return args[i]
	}
	return nil
}

// load reads through the stores, so that neither the evaluator nor a solver meets a memory but an input.
func (b *Builder) load(memory, address *Node) *Node {
	switch in := memory.Args; memory.Op {
	case Store:
		return b.Apply(If, b.Apply(Equal, in[1], address), in[2], b.load(in[0], address))
	case If:
		return b.Apply(If, in[0], b.Apply(Load, in[1], address), b.Apply(Load, in[2], address))
	}
	return b.Apply(initialCell, memory, address)
}

func (b *Builder) folded(n Node, detail string) *Node {
	values := make([]Value, len(n.Args))
	for i, arg := range n.Args {
		if arg.Op != Constant {
			return b.share(n, detail)
		}
		values[i] = arg.Value
	}
	// Reals are left as they are, since the machine would round them.
	if value := compute(&n, values, Exact); value.Kind != Real {
		return b.Const(value)
	}
	return b.share(n, detail)
}

// resultKind types an application. It gives None if that is ill-typed.
func resultKind(op Op, args []*Node) Kind {
	all := func(arity int, kinds ...Kind) bool {
		return len(args) == arity && slices.Contains(kinds, args[0].Kind) && args[arity-1].Kind == args[0].Kind
	}
	when := func(typed bool, kind Kind) Kind {
		if typed {
			return kind
		}
		return None
	}
	if len(args) == 0 {
		return None
	}
	first := args[0].Kind
	switch op {
	case Add:
		return when(all(2, Int, Real, Text), first)
	case Sub, Mul, Div, Rem, Pow, Min, Max:
		return when(all(2, Int, Real), first)
	case Neg, Abs:
		return when(all(1, Int, Real), first)
	case BitAnd, BitOr, BitXor, Shl, Shr:
		return when(all(2, Int), Int)
	case BitNot:
		return when(all(1, Int), Int)
	case Equal:
		return when(all(2, Int, Real, Bool, Text), Bool)
	case Less, AtMost:
		return when(all(2, Int, Real), Bool)
	case And, Or:
		return when(all(2, Bool), Bool)
	case Not, Holds:
		return when(all(1, Bool), Bool)
	case Exists:
		return Bool
	case ToReal:
		return when(all(1, Int), Real)
	case ToInt:
		return when(all(1, Real), Int)
	case Floor:
		return when(all(1, Real), Real)
	case initialCell:
		return when(args[1].Kind == Int, Int)
	case Store:
		return when(len(args) == 3 && first == Memory && args[1].Kind == Int && args[2].Kind == Int, Memory)
	case If:
		if len(args) != 3 {
			return None
		}
		then, otherwise := args[1].Kind, args[2].Kind
		return when(first == Bool && (then == otherwise || min(then, otherwise) == None), max(then, otherwise))
	}
	f, known := elementary[op]
	return when(known && all(f.arity, Real), Real)
}

// IsOperator reports whether Apply knows a name.
func IsOperator(op Op) bool {
	_, isElementary := elementary[op]
	return isElementary || slices.Contains([]Op{Add, Sub, Mul, Neg, Div, Rem, Pow, Abs, Min, Max, BitAnd, BitOr, BitXor,
		BitNot, Shl, Shr, Equal, Less, AtMost, And, Or, Not, If, Floor, ToReal, ToInt, Load, Store}, op)
}

// Walk visits each node under the roots once, after its arguments.
func Walk(visit func(*Node), roots ...*Node) {
	seen := map[*Node]bool{}
	var walk func(*Node)
	walk = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, arg := range n.Args {
			walk(arg)
		}
		visit(n)
	}
	for _, root := range roots {
		walk(root)
	}
}

// Fixing copies formulas into a new Builder, with values in place of some nodes. premise says that
// those which are no inputs do have them. The inputs keep their indexes.
func (b *Builder) Fixing(fixed map[*Node]Value, roots ...*Node) (to *Builder, copied []*Node, premise *Node) {
	to = &Builder{}
	premise = to.Truth(true)
	var inputs []*Node
	for _, in := range b.Inputs {
		inputs = append(inputs, to.Var(*in))
	}
	copies := map[*Node]*Node{}
	copiesOf := func(nodes []*Node) (copied []*Node) {
		for _, n := range nodes {
			copied = append(copied, copies[n])
		}
		return copied
	}
	Walk(func(n *Node) {
		switch n.Op {
		case Constant:
			copies[n] = to.Const(n.Value)
		case Variable:
			copies[n] = inputs[n.Input.Index]
		case Foreign:
			copies[n] = to.Call(n.Function, copiesOf(n.Args)...)
		default:
			copies[n] = to.Apply(n.Op, copiesOf(n.Args)...)
		}
		if value, isFixed := fixed[n]; isFixed {
			if n.Op != Variable {
				premise = to.Apply(And, premise, to.Apply(Equal, copies[n], to.Const(value)))
			}
			copies[n] = to.Const(value)
		}
	}, roots...)
	return to, copiesOf(roots), premise
}
