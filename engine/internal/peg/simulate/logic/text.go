package logic

// Terms for people.

import (
	"math/big"
	"strings"
)

// Text writes a term as a program would, as far as it fits a line.
func (t *Terms) Text(x *Term) string { return t.text(x, 4) }

func (t *Terms) text(x *Term, depth int) string {
	operand := func(x *Term) string {
		if x.form == constant || x.form == symbol || x.form >= machine {
			return t.text(x, depth-1)
		}
		return "(" + t.text(x, depth-1) + ")"
	}
	join := func(separator string, args []*Term) string {
		var texts []string
		for _, arg := range args {
			texts = append(texts, operand(arg))
		}
		return strings.Join(texts, separator)
	}
	switch {
	case x.form == constant:
		return x.n.String()
	case x.form == symbol:
		return x.name
	case depth <= 0:
		return "…"
	case x.boolean && x.form != choice:
		return t.conditionText(x, depth)
	}
	switch x.form {
	case sum:
		return sumText(x, operand)
	case product:
		return join(" * ", x.args)
	case choice:
		return operand(x.args[0]) + " ? " + join(" : ", x.args[1:])
	case floor:
		return "⌊" + operand(x.args[0]) + " / " + x.n.String() + "⌋"
	case modulo:
		return operand(x.args[0]) + " mod " + x.n.String()
	case operator:
		return join(" "+x.name+" ", x.args)
	case load:
		return "mem[" + t.text(x.args[1], depth-1) + "]"
	case store:
		return "memory"
	}
	return x.name + "(" + join(", ", x.args) + ")"
}

func sumText(x *Term, operand func(*Term) string) string {
	var b strings.Builder
	part := func(weight *big.Int, text string) {
		if b.Len() > 0 {
			b.WriteString(map[int]string{1: " + ", -1: " - "}[weight.Sign()])
		} else if weight.Sign() < 0 {
			b.WriteString("-")
		}
		b.WriteString(text)
	}
	for i, atom := range x.args {
		text := operand(atom)
		if size := new(big.Int).Abs(x.weights[i]); size.Cmp(one) != 0 {
			text = size.String() + " * " + text
		}
		part(x.weights[i], text)
	}
	if x.n.Sign() != 0 {
		part(x.n, new(big.Int).Abs(x.n).String())
	}
	return b.String()
}

func (t *Terms) conditionText(c *Term, depth int) string {
	atom, holds := literal(c)
	if atom.form == choice {
		return "!(" + t.text(atom, depth) + ")"
	}
	a, b := atom.args[0], atom.args[len(atom.args)-1]
	if atom.form != below {
		a, b = t.sides(a)
	}
	signs := map[form][2]string{isZero: {" == ", " != "}, natural: {" >= ", " < "}, below: {" < ", " >= "}}[atom.form]
	sign := signs[0]
	if !holds {
		sign = signs[1]
	}
	return t.text(a, depth) + sign + t.text(b, depth)
}
