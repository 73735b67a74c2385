// Integers narrower than a word. A program holds one extended to 64 bits, and converts after each
// computation; most of those conversions are needless, and are left out as the terms are made.

package denali

import (
	"math/bits"

	"candler/engine/internal/lang/imp"
)

var int32Type = imp.Type{Bits: 32, Signed: true}

// conversion takes apart a term that converts another to a narrow type.
func (p termPool) conversion(t *term) (inner *term, to imp.Type, ok bool) {
	switch t.op {
	case "sextb":
		return t.args[0], imp.Type{Bits: 8, Signed: true}, true
	case "sextw":
		return t.args[0], imp.Type{Bits: 16, Signed: true}, true
	case "addl":
		return p.plusTimes(t.args[0], t.args[1], 1), int32Type, true
	case "subl":
		return p.apply("-", t.args...), int32Type, true
	case "mull":
		return p.apply("*", t.args...), int32Type, true
	case "&":
		for i, mask := range t.args {
			if mask.known && (mask.value == 0xff || mask.value == 0xffff || mask.value == 0xffff_ffff) {
				return t.args[1-i], imp.Type{Bits: bits.Len64(mask.value)}, true
			}
		}
	}
	return nil, imp.Type{}, false
}

// declared is the narrow type that a value is known to have, if its operands and its bits do not show that.
func (t *term) declared() imp.Type {
	if t.op == "ldl" && t.loads {
		return int32Type
	}
	return t.typed
}

// searchDepth bounds the walks below, which do not remember where they have been.
const searchDepth = 6

// isWithin reports whether a term is sure to be a value of a narrow type already.
func (p termPool) isWithin(t *term, to imp.Type, depth int) bool {
	within := func(t *term) bool { return depth > 0 && p.isWithin(t, to, depth-1) }
	isPart := func(of imp.Type) bool {
		return of.Signed == to.Signed && of.Width() <= to.Width() || to.Signed && of.Width() < to.Width()
	}
	if isPart(t.declared()) {
		return true
	}
	var has imp.Type
	if _, converted, ok := p.conversion(t); ok {
		has = converted
	}
	switch t.op {
	case "ldbu":
		has = imp.Type{Bits: 8}
	case "ldwu":
		has = imp.Type{Bits: 16}
	case "cmplt", "cmple", "==", "!=", "<", "<=", ">", ">=", "!":
		has = imp.Bool
	case "Select":
		return within(t.args[1]) && within(t.args[2])
	case "sra":
		return within(t.args[0])
	case "~":
		return to.Signed && within(t.args[0])
	case ">>":
		unsigned := imp.Type{Bits: to.Width()}
		return t.args[1].known && t.args[1].value%64 > 0 && depth > 0 && p.isWithin(t.args[0], unsigned, depth-1)
	case "&", "|", "^":
		if within(t.args[0]) && within(t.args[1]) {
			return true
		}
	}
	if t.known {
		return to.Wrap(t.value) == t.value
	}
	return isPart(has)
}

// convert converts as C does.
func (p termPool) convert(t *term, to imp.Type) *term {
	if to.Width() == 64 || to == imp.Bool || p.isWithin(t, to, searchDepth) {
		return t
	}
	t = p.low(t, to.Width(), searchDepth)
	if p.isWithin(t, to, searchDepth) {
		return t
	}
	return p.extend(t, to)
}

// extend converts, whether or not that changes anything.
func (p termPool) extend(t *term, to imp.Type) *term {
	switch {
	case !to.Signed:
		return p.apply("&", t, p.number(to.Wrap(allBits)))
	case to.Width() == 8:
		return p.apply("sextb", t)
	case to.Width() == 16:
		return p.apply("sextw", t)
	}
	return p.apply("addl", t, p.number(0))
}

// keepsLowBits reports whether the low bits of an operator's result depend only on the low bits of operand i.
func keepsLowBits(op string, i int) bool {
	switch op {
	case "+", "-", "*", "&", "|", "^", "~":
		return true
	case "<<":
		return i == 0
	case "Select":
		return i > 0
	}
	return false
}

// low returns a term with the same low bits, without the conversions that change only the others.
func (p termPool) low(t *term, width, depth int) *term {
	if depth == 0 || t.known || len(t.args) == 0 {
		return t
	}
	if inner, to, ok := p.conversion(t); ok && to.Width() >= width {
		return p.low(inner, width, depth-1)
	}
	if t.label != "" { // a variable holds it, so its other bits may be wanted too, and it should be computed once
		return t
	}
	return p.rebuilt(t, func(i int, arg *term) *term {
		if keepsLowBits(t.op, i) {
			return p.low(arg, width, depth-1)
		}
		return arg
	})
}

// inRegister is the type in which the calling convention passes one: every 32-bit value is sign-extended.
func inRegister(t imp.Type) imp.Type {
	if t.Width() == 32 {
		return int32Type
	}
	return t
}
