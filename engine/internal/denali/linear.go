// Terms as sums: a constant, and other terms times constants. All of it is modulo 2⁶⁴. It shows how
// far apart two addresses are, and how much of one fits a displacement.

package denali

import (
	"math/bits"
	"slices"
)

// A multiple is a term times a constant other than 0.
type multiple struct {
	atom   *term
	factor uint64
}

// A linear is a sum in which no atom occurs twice. It is never changed once made.
type linear struct {
	parts    []multiple
	constant uint64
}

// plus returns l + factor·other.
func (l linear) plus(other linear, factor uint64) linear {
	sum := linear{slices.Clone(l.parts), l.constant + factor*other.constant}
	for _, part := range other.parts {
		at := slices.IndexFunc(sum.parts, func(m multiple) bool { return m.atom == part.atom })
		if at < 0 {
			sum.parts = append(sum.parts, multiple{part.atom, factor * part.factor})
		} else {
			sum.parts[at].factor += factor * part.factor
		}
	}
	sum.parts = slices.DeleteFunc(sum.parts, func(m multiple) bool { return m.factor == 0 })
	return sum
}

func (l linear) minus(other linear) linear { return l.plus(other, allBits) }

func (l linear) equals(other linear) bool {
	difference := l.minus(other)
	return len(difference.parts) == 0 && difference.constant == 0
}

func (l linear) plusConstant(n int) linear { return linear{l.parts, l.constant + uint64(n)} }

// A summer writes terms as sums, and remembers them.
type summer map[*term]linear

// addressScales gives what the scaled additions multiply their first operand by.
var addressScales = map[string]uint64{"s4addq": 4, "s8addq": 8}

func (s summer) of(t *term) linear {
	sum, ok := s[t]
	if !ok {
		sum = s.takeApart(t)
		s[t] = sum
	}
	return sum
}

func (s summer) takeApart(t *term) linear {
	switch {
	case t.known:
		return linear{constant: t.value}
	case t.op == "+":
		return s.of(t.args[0]).plus(s.of(t.args[1]), 1)
	case t.op == "-":
		return s.of(t.args[0]).minus(s.of(t.args[1]))
	case t.op == "*" && t.args[0].known:
		return linear{}.plus(s.of(t.args[1]), t.args[0].value)
	case t.op == "*" && t.args[1].known:
		return linear{}.plus(s.of(t.args[0]), t.args[1].value)
	case t.op == "<<" && t.args[1].known:
		return linear{}.plus(s.of(t.args[0]), 1<<(t.args[1].value%64))
	case addressScales[t.op] > 0:
		return s.of(t.args[1]).plus(s.of(t.args[0]), addressScales[t.op])
	}
	return linear{parts: []multiple{{t, 1}}}
}

// sum writes a sum as a term.
func (p termPool) sum(l linear) *term {
	total := p.number(0)
	for _, part := range l.parts {
		total = p.plusTimes(total, part.atom, part.factor)
	}
	return p.plusTimes(total, p.number(l.constant), 1)
}

// plusTimes is a + b·factor, without the operations that would change nothing.
func (p termPool) plusTimes(a, b *term, factor uint64) *term {
	op := "+"
	if b.known {
		b, factor = p.number(b.value*factor), 1
	}
	if int64(factor) < 0 {
		op, factor = "-", -factor
	}
	switch {
	case factor == 0 || b.known && b.value == 0:
		return a
	case a.known && b.known:
		return p.number(a.value + b.value)
	case bits.OnesCount64(factor) > 1:
		b = p.apply("*", b, p.number(factor))
	case factor > 1:
		b = p.apply("<<", b, p.number(uint64(bits.TrailingZeros64(factor))))
	}
	if op == "+" && a.known && a.value == 0 {
		return b
	}
	return p.apply(op, a, b)
}
