package theory

// What the operators compute: on values, in constant folding, and in the
// identities that every optimiser here shares.

import (
	"fmt"
	"math/big"
	"strings"

	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/imp"
)

// MaxBits is the size past which a constant is not folded: a few lines that
// square a number would otherwise fill the memory.
const MaxBits = 1 << 12

// Name returns the constructor of an operator: its symbol, or Neg.
func Name(op imp.Op) string {
	if op == imp.Neg {
		return "Neg"
	}
	return op.String()
}

// Operator is the inverse of Name.
func Operator(name string) (imp.Op, bool) {
	for op := range imp.NumOps {
		if Name(op) == name {
			return op, true
		}
	}
	return 0, false
}

// Arity returns the number of arguments of an operator that is a function of values.
func (t *Theory) Arity(name string) (int, bool) {
	if op, ok := Operator(name); ok {
		return op.Arity(), true
	}
	for _, c := range t.calls {
		if c.name == Written(name) && t.Naming(c.name) == name {
			return c.arity, true
		}
	}
	return 3, name == Select
}

// Eval applies a constructor of Expr to values. It reports false if the
// constructor has no known meaning, or the result would pass MaxBits.
func (t *Theory) Eval(name string, args []*big.Int) (*big.Int, bool) {
	value := t.apply(name, args)
	return value, value != nil && value.BitLen() <= MaxBits
}

// apply is Eval without the limit. It gives nil for no value.
func (t *Theory) apply(name string, args []*big.Int) *big.Int {
	if arity, ok := t.Arity(name); !ok || arity != len(args) {
		return nil
	}
	fitted := make([]*big.Int, max(len(args), 2))
	for i, arg := range args {
		fitted[i] = t.Kind.Fit(arg)
	}
	var value *big.Int
	switch op, ok := Operator(name); {
	case ok:
		value = t.Kind.Apply(op, fitted[0], fitted[1])
	case name != Select:
		value = t.file.ApplyPure(t.Kind, Written(name), fitted[:len(args)])
	case fitted[0].Sign() != 0:
		value = fitted[1]
	default:
		value = fitted[2]
	}
	return value
}

// folded lists the operators that have a folding rule, with the word that names it.
func (t *Theory) folded() (ops []call, words []string) {
	words = strings.Fields("add sub mul div rem shl shr and or xor eq ne lt le gt ge neg not complement")
	for op := range imp.NumOps {
		ops = append(ops, call{name: Name(op), arity: op.Arity()})
	}
	for _, c := range t.calls {
		if own := t.file.Op(c.name); own == nil || own.Body != nil {
			ops = append(ops, call{name: t.Naming(c.name), arity: c.arity})
			words = append(words, "call-"+c.name)
		}
	}
	return ops, words
}

func (t *Theory) foldingRules() string {
	var text strings.Builder
	text.WriteString("; Constant folding. fold:+ is the program's + on plain numbers, and so on.\n")
	ops, words := t.folded()
	for i, op := range ops {
		var patterns, names string
		for arg := range op.arity {
			name := fmt.Sprintf("n%d", arg+1)
			patterns, names = patterns+" (Num "+name+")", names+" "+name
		}
		when := fmt.Sprintf("(= n (fold:%s%s))", op.name, names)
		if op.name == Name(imp.Mul) && t.Kind == imp.Integers { // the others grow a constant only slowly
			when += fmt.Sprintf(" (<= (bits n) %d)", MaxBits)
		}
		fmt.Fprintf(&text, "(rewrite (%s%s) (Num n) :when (%s) :subsume :ruleset simplify :name \"fold-%s\")\n",
			op.name, patterns, when, words[i])
	}
	return text.String()
}

// Primitives returns what the rules compute with: fold:OP for each operator,
// and exact-log2, which has a value only for 2, 4, … 2^63.
func (t *Theory) Primitives() []primitive.Overload {
	overloads := []primitive.Overload{primitive.Integer("exact-log2", 1, false, exactLog2)}
	ops, _ := t.folded()
	for _, op := range ops {
		fold := func(args []*big.Int) (*big.Int, bool) { return t.Eval(op.name, args) }
		if _, isOperator := Operator(op.name); isOperator { // rules use these on their right sides, where none may fail
			fold = func(args []*big.Int) (*big.Int, bool) { return t.apply(op.name, args), true }
		}
		overloads = append(overloads, primitive.Integer("fold:"+op.name, op.arity, false, fold))
	}
	return overloads
}

func exactLog2(args []*big.Int) (*big.Int, bool) {
	k := args[0].BitLen() - 1
	return big.NewInt(int64(k)), args[0].Sign() > 0 && 0 < k && k < 64 && args[0].TrailingZeroBits() == uint(k)
}

// Neutral reports whether a binary op gives its other operand when operand
// side (0 or 1) is n: Click's "1-constant identities". For words, n is the
// constant read as signed.
func Neutral(op imp.Op, side int, n int64) bool {
	if side == 0 && !op.Commutes() {
		return false
	}
	switch op {
	case imp.Add, imp.Sub, imp.Or, imp.Xor, imp.Shl, imp.Shr, imp.Rem:
		return n == 0
	case imp.Mul, imp.Div:
		return n == 1
	}
	return op == imp.And && n == -1
}

// Signed returns a constant in the form that Neutral takes, if it has one.
func Signed(kind imp.Kind, n *big.Int) (int64, bool) {
	if kind == imp.Words {
		return int64(n.Uint64()), true
	}
	return n.Int64(), n.IsInt64()
}

// OnEqual returns the constant that a binary op gives for two equal operands, if there is one.
func OnEqual(op imp.Op) (int64, bool) {
	switch op {
	case imp.Eq, imp.Le, imp.Ge:
		return 1, true
	case imp.Ne, imp.Lt, imp.Gt, imp.Sub, imp.Xor, imp.Rem:
		return 0, true
	}
	return 0, false
}

// ZeroAbsorbs reports whether a binary op gives 0 when either operand is 0.
func ZeroAbsorbs(op imp.Op) bool { return op == imp.Mul || op == imp.And || op == imp.Div }

// Ceiling returns the greatest result of a machine operation whose results are small.
func Ceiling(name string) (int64, bool) {
	switch name {
	case "cmpeq", "cmplt", "cmple", "cmpult", "cmpule":
		return 1, true
	case "ctpop", "ctlz", "cttz":
		return 64, true
	case "extbl", "selectb", "cmpbge":
		return 0xff, true
	case "extwl", "extwh":
		return 0xffff, true
	case "extll", "extlh":
		return 0xffff_ffff, true
	}
	return 0, false
}
