package logic

// Shifts, bitwise operators and machine operations, as arithmetic where they are that.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

func (t *Terms) shift(op imp.Op, a, count *Term) *Term {
	if a == t.False {
		return a
	}
	if count.form != constant {
		return t.operator(op, a, count)
	}
	power := new(big.Int).Lsh(one, imp.ShiftCount(count.n))
	if op == imp.Shl {
		return t.scale(power, a)
	}
	return t.floor(a, power)
}

// bitwise keeps a chain of one operator as a sorted list, with any constant first.
func (t *Terms) bitwise(op imp.Op, a, b *Term) *Term {
	if a.boolean && b.boolean {
		first, second := slices.MinFunc([]*Term{a, b}, byID), slices.MaxFunc([]*Term{a, b}, byID)
		switch op {
		case imp.And:
			return t.And(first, second)
		case imp.Or:
			return t.Or(first, second)
		}
		return t.Choose(first, t.Not(second), second)
	}
	neutral := zero
	if op == imp.And {
		neutral = minusOne
	}
	mask := neutral
	var operands []*Term
	for _, side := range [...]*Term{a, b} {
		parts := []*Term{side}
		if side.form == operator && side.name == op.String() && len(side.args) < longestSum {
			parts = side.args
		}
		for _, x := range parts {
			switch again := slices.Index(operands, x); {
			case x.form == constant:
				mask = imp.Integers.Apply(op, mask, x.n)
			case again < 0:
				operands = append(operands, x)
			case op == imp.Xor:
				operands = slices.Delete(operands, again, again+1)
			}
		}
	}
	absorbs := op == imp.And && mask.Sign() == 0 || op == imp.Or && mask.Cmp(minusOne) == 0
	if absorbs || len(operands) == 0 {
		return t.Number(mask)
	}
	slices.SortFunc(operands, byID)
	rest := operands[0]
	if len(operands) > 1 {
		rest = t.operator(op, operands...)
	}
	switch next := new(big.Int).Add(mask, one); {
	case mask.Cmp(neutral) == 0:
		return rest
	case op == imp.And && isPowerOfTwo(next):
		return t.modulo(rest, next)
	case op == imp.And && isPowerOfTwo(new(big.Int).Neg(mask)):
		return t.Sub(rest, t.modulo(rest, new(big.Int).Neg(mask)))
	case op == imp.Xor && next.Sign() == 0:
		return t.Sub(t.Int(-1), rest)
	}
	return t.operator(op, slices.Insert(operands, 0, t.Number(mask))...)
}

// signExtensions gives the width that each keeps.
var signExtensions = map[string]uint{"sextb": 8, "sextw": 16, "sextl": 32}

// Machine returns a machine operation on words.
func (t *Terms) Machine(name string, args ...*Term) *Term {
	var numbers []*big.Int
	for _, arg := range args {
		if arg.form == constant {
			numbers = append(numbers, t.Kind.Fit(arg.n))
		}
	}
	if len(numbers) == len(args) {
		if value := t.file.ApplyPure(t.Kind, name, numbers); value != nil { // Bril's division by 0 has none
			return t.Number(value)
		}
	}
	switch name {
	case "cmpeq":
		return t.Equal(args[0], args[1])
	case "cmplt":
		return t.Less(Signed, args[0], args[1])
	case "cmple":
		return t.Not(t.Less(Signed, args[1], args[0]))
	case "cmpult":
		return t.Less(Plain, args[0], args[1])
	case "cmpule":
		return t.Not(t.Less(Plain, args[1], args[0]))
	case "divq":
		if args[1] == t.True {
			return args[0]
		}
	case "sextb", "sextw", "sextl":
		low := t.withoutExtensions(args[0], signExtensions[name])
		if low != args[0] {
			return t.Machine(name, low)
		}
	}
	return t.intern(Term{form: machine, name: name, args: args})
}

// Extension takes a sign extension apart. It returns "" and x itself for any other term.
func (x *Term) Extension() (name string, of *Term) {
	if x.form == machine && signExtensions[x.name] > 0 {
		return x.name, x.args[0]
	}
	return "", x
}

// withoutExtensions returns a term with the same low bits as x: those of a sum depend only on those of its parts.
func (t *Terms) withoutExtensions(x *Term, width uint) *Term {
	p := polynomialOf(x)
	total := polynomial{n: p.n}
	for i, atom := range p.atoms {
		if atom.form == machine && signExtensions[atom.name] >= max(width, 1) {
			atom = atom.args[0]
		}
		total = t.plus(total, p.weights[i], polynomialOf(atom))
	}
	return t.term(total)
}
