// The operators and what they compute. Everything that folds, analyses or
// tests an operator comes back to Apply.

package imp

import "math/big"

// Op is a strict, total operator.
type Op uint8

const (
	Add Op = iota
	Sub
	Mul
	Div
	Rem
	Shl
	Shr
	And
	Or
	Xor
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	Neg
	Not
	Complement
	NumOps // one more than the last operator
)

// Binding strengths, loosest first.
const (
	levelChoice = iota
	levelOrElse
	levelAndAlso
	levelCompare
	levelOr
	levelXor
	levelAnd
	levelShift
	levelSum
	levelProduct
	levelUnary
)

var operators = [NumOps]struct {
	symbol string
	level  int
}{
	Add: {"+", levelSum}, Sub: {"-", levelSum},
	Mul: {"*", levelProduct}, Div: {"/", levelProduct}, Rem: {"%", levelProduct},
	Shl: {"<<", levelShift}, Shr: {">>", levelShift},
	And: {"&", levelAnd}, Or: {"|", levelOr}, Xor: {"^", levelXor},
	Eq: {"==", levelCompare}, Ne: {"!=", levelCompare},
	Lt: {"<", levelCompare}, Le: {"<=", levelCompare},
	Gt: {">", levelCompare}, Ge: {">=", levelCompare},
	Neg: {"-", levelUnary}, Not: {"!", levelUnary}, Complement: {"~", levelUnary},
}

// String returns the operator as it is written in a program.
func (op Op) String() string { return operators[op].symbol }

// Arity returns 1 or 2.
func (op Op) Arity() int {
	if op >= Neg {
		return 1
	}
	return 2
}

// Compares reports whether op is one of the six comparisons.
func (op Op) Compares() bool { return Eq <= op && op <= Ge }

// Commutes reports whether the operands of a binary op may be swapped.
func (op Op) Commutes() bool {
	switch op {
	case Add, Mul, And, Or, Xor, Eq, Ne:
		return true
	}
	return false
}

var (
	zero    = big.NewInt(0)
	one     = big.NewInt(1)
	maxWord = new(big.Int).SetUint64(^uint64(0))
)

// Fit returns n as a value of kind k. Like all values here, the result may
// be shared and must not be changed.
func (k Kind) Fit(n *big.Int) *big.Int {
	if k == Integers || n.IsUint64() {
		return n
	}
	return new(big.Int).And(n, maxWord)
}

// Truth returns 1 or 0.
func Truth(holds bool) *big.Int {
	if holds {
		return one
	}
	return zero
}

// ShiftCount returns n modulo 64.
func ShiftCount(n *big.Int) uint {
	if n.IsInt64() {
		return uint(n.Int64() & 63)
	}
	return uint(Words.Fit(n).Uint64() & 63)
}

// Apply computes op on values of kind k. A unary op ignores b.
func (k Kind) Apply(op Op, a, b *big.Int) *big.Int {
	if op.Compares() {
		order := a.Cmp(b)
		return Truth([...]bool{order == 0, order != 0, order < 0, order <= 0, order > 0, order >= 0}[op-Eq])
	}
	z := new(big.Int)
	switch op {
	case Add:
		z.Add(a, b)
	case Sub:
		z.Sub(a, b)
	case Mul:
		z.Mul(a, b)
	case Div:
		if b.Sign() != 0 {
			z.Quo(a, b)
		}
	case Rem:
		if b.Sign() == 0 {
			return a
		}
		z.Rem(a, b)
	case Shl:
		z.Lsh(a, ShiftCount(b))
	case Shr:
		z.Rsh(a, ShiftCount(b))
	case And:
		z.And(a, b)
	case Or:
		z.Or(a, b)
	case Xor:
		z.Xor(a, b)
	case Neg:
		z.Neg(a)
	case Not:
		return Truth(a.Sign() == 0)
	case Complement:
		z.Not(a)
	}
	return k.Fit(z)
}
