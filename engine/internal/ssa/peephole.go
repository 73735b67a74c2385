package ssa

// Click's parse-time optimisation (chapter 5): before a value is made, try to
// fold it, then to find it an identity, then to find it already made. These are
// pessimistic: a loop's φ is unknown until the loop is closed.

import (
	"fmt"
	"math/big"

	"candler/engine/internal/theory"
)

func (b *builder) constant(n *big.Int) ValueID {
	n = b.theory.Kind.Fit(n)
	return b.number(n.Text(16), Value{Kind: Const, Const: n})
}

func (b *builder) number(key string, v Value) ValueID {
	id, ok := b.numbered[key]
	if !ok {
		id = b.add(v)
		b.numbered[key] = id
	}
	return id
}

// value makes an operator's value, or the φ of a join.
func (b *builder) value(v Value) ValueID {
	if !b.Peepholes {
		return b.add(v)
	}
	if n, ok := b.fold(v); ok {
		return b.constant(n)
	}
	args := v.Args
	if v.Kind == Arith && len(args) == 2 {
		if same := b.identity(v); same != NoValue {
			return same
		}
		if v.Op.Commutes() {
			args = []ValueID{min(args[0], args[1]), max(args[0], args[1])}
		}
	}
	return b.number(fmt.Sprint(v.Kind, v.Op, v.Block, args, v.Name), v)
}

// Operator returns the theory's name for an Arith, Pure or Select.
func (v *Value) Operator() string {
	switch v.Kind {
	case Arith:
		return theory.Name(v.Op)
	case Select:
		return theory.Select
	}
	return theory.InSSA(v.Name)
}

func (b *builder) fold(v Value) (*big.Int, bool) {
	var numbers []*big.Int
	for _, arg := range v.Args {
		if b.Values[arg].Kind != Const || v.Kind == Phi {
			return nil, false
		}
		numbers = append(numbers, b.Values[arg].Const)
	}
	return b.theory.Eval(v.Operator(), numbers)
}

func (b *builder) identity(v Value) ValueID {
	if n, ok := theory.OnEqual(v.Op); ok && v.Args[0] == v.Args[1] {
		return b.constant(big.NewInt(n))
	}
	for side, arg := range v.Args {
		if b.Values[arg].Kind != Const {
			continue
		}
		switch n, ok := theory.Signed(b.theory.Kind, b.Values[arg].Const); {
		case ok && theory.Neutral(v.Op, side, n):
			return v.Args[1-side]
		case ok && n == 0 && theory.ZeroAbsorbs(v.Op):
			return arg
		}
	}
	return NoValue
}
