package c

// What C's operators compute.

import (
	"math/bits"
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

// operatorOf finds the binary operator that a token such as + or += stands for.
func operatorOf(symbol string) imp.Op {
	for op := range imp.Neg {
		if symbol == op.String() || !op.Compares() && symbol == op.String()+"=" {
			return op
		}
	}
	panic("c: no operator " + symbol)
}

func (t *translator) operate(n cc.Node, op imp.Op, a, b value) value {
	switch pointers := a.typ.cell != nil || b.typ.cell != nil; {
	case pointers && !op.Compares():
		return t.pointerArithmetic(n, op, a, b)
	case op == imp.Shl || op == imp.Shr:
		return shift(op, a.convert(a.typ.promoted()), b.exact())
	}
	typ := common(a.typ, b.typ)
	a, b = a.convert(typ), b.convert(typ)
	switch {
	case op.Compares():
		return compare(op, a.exact(), b.exact())
	case op == imp.Div || op == imp.Rem:
		return divide(op, a.exact(), b.exact())
	}
	return value{binary(op, a.x, b.x), typ, spanOf(op, a.span, b.span)}
}

// spanOf covers the results of +, -, *, &, | and ^.
func spanOf(op imp.Op, a, b span) span {
	switch {
	case op == imp.And && a.lo >= 0 && (b.lo < 0 || a.hi < b.hi):
		return span{0, a.hi}
	case op == imp.And && b.lo >= 0:
		return span{0, b.hi}
	case op == imp.And || op == imp.Or || op == imp.Xor:
		return a.envelope(b)
	case !a.small() || !b.small():
		return unknown
	case op == imp.Add:
		return span{a.lo + b.lo, a.hi + b.hi}
	case op == imp.Sub:
		return span{a.lo - b.hi, a.hi - b.lo}
	}
	corners := []int64{a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi}
	return span{slices.Min(corners), slices.Max(corners)}
}

// mayBeNegative is false if the unsigned operators give the right answer for an exact value.
func (v value) mayBeNegative() bool { return v.typ.Signed && v.span.lo < 0 }

func shift(op imp.Op, a, count value) value {
	places, known := count.literal()
	places %= 64
	if op == imp.Shl {
		shifted := value{binary(op, a.x, count.x), a.typ, unknown}
		if known && places < 32 && a.span.small() {
			shifted.span = span{a.span.lo << places, a.span.hi << places}
		}
		return shifted
	}
	a = a.exact()
	shifted := value{binary(op, a.x, count.x), a.typ, span{min(a.span.lo, 0), max(a.span.hi, 0)}}
	if a.mayBeNegative() {
		shifted.x = imp.Builtin("sra", a.x, count.x)
	}
	switch arithmetic := a.typ.Signed || a.span.lo >= 0; {
	case known && arithmetic:
		shifted.span = span{a.span.lo >> places, a.span.hi >> places}
	case known && places > 0:
		shifted.span = span{0, int64(^uint64(0) >> places)}
	case !arithmetic:
		shifted.span = unknown
	}
	return shifted
}

func compare(op imp.Op, a, b value) value {
	if op == imp.Eq || op == imp.Ne || !a.mayBeNegative() && !b.mayBeNegative() {
		return truth(binary(op, a.x, b.x))
	}
	if op == imp.Gt || op == imp.Ge {
		a, b = b, a // C leaves the order of the operands open
	}
	if op == imp.Lt || op == imp.Gt {
		return truth(imp.Builtin("cmplt", a.x, b.x))
	}
	return truth(imp.Builtin("cmple", a.x, b.x))
}

func divide(op imp.Op, a, b value) value {
	result := valueOf(binary(op, a.x, b.x), a.typ)
	if a.mayBeNegative() || b.mayBeNegative() {
		result.x = imp.Builtin(map[imp.Op]string{imp.Div: "divq", imp.Rem: "remq"}[op], a.x, b.x)
	}
	switch {
	case op == imp.Div && b.mayBeNegative():
		result.span = unknown // the least number over -1 wraps
	case op == imp.Rem && b.span.lo > 0 && a.mayBeNegative():
		result.span = span{1 - b.span.hi, b.span.hi - 1}
	case op == imp.Rem && b.span.lo > 0:
		result.span = span{0, b.span.hi - 1}
	}
	return result
}

func (t *translator) pointerArithmetic(n cc.Node, op imp.Op, a, b value) value {
	if a.typ.cell == nil && op == imp.Add {
		a, b = b, a
	}
	if a.typ.cell == nil || op != imp.Sub && (op != imp.Add || b.typ.cell != nil) {
		t.fail(n, "`%s` cannot be applied to a pointer in this way", op)
	}
	size := t.sizeOf(n, a.typ.cell).convert(long)
	if b.typ.cell != nil {
		bytes := valueOf(binary(imp.Sub, a.x, b.x), long)
		if size.is(1) {
			return bytes
		}
		if n, known := size.literal(); known && bits.OnesCount64(n) == 1 { // it goes exactly, so nothing is rounded
			return shift(imp.Shr, bytes, constant(uint64(bits.TrailingZeros64(n)), integer))
		}
		return divide(imp.Div, bytes, size)
	}
	offset := times(b.convert(long), size)
	if offset.is(0) {
		return a
	}
	return valueOf(binary(op, a.x, offset.x), a.typ)
}

func (v value) is(n uint64) bool {
	word, ok := v.literal()
	return ok && word == n
}

// times scales a 64-bit count by a size.
func times(count, size value) value {
	a, countIsKnown := count.literal()
	b, sizeIsKnown := size.literal()
	switch {
	case countIsKnown && sizeIsKnown:
		return constant(a*b, count.typ)
	case size.is(1):
		return count
	}
	return valueOf(binary(imp.Mul, count.x, size.x), count.typ)
}

func (t *translator) sizeOf(n cc.Node, typ cc.Type) value {
	array, isArray := typ.(*cc.ArrayType)
	switch {
	case typ.Kind() == cc.Void:
		return constant(1, word)
	case isArray && array.IsVLA():
		length, ok := t.lengths[array.SizeExpression()]
		if !ok {
			t.refuse(n, "a type of variable size that no declaration has")
		}
		return times(length, t.sizeOf(n, array.Elem()))
	case isArray && array.Len() >= 0:
		return times(constant(uint64(array.Len()), word), t.sizeOf(n, array.Elem()))
	case typ.IsIncomplete() || typ.Size() < 0:
		t.fail(n, "the size of `%s` is not known", typ)
	}
	return constant(uint64(typ.Size()), word)
}

// fixLengths computes the variable lengths in a type, which keep the values that they had at its declaration.
func (t *translator) fixLengths(typ cc.Type) {
	switch typ := typ.(type) {
	case *cc.PointerType:
		t.fixLengths(typ.Elem())
	case *cc.ArrayType:
		if _, fixed := t.lengths[typ.SizeExpression()]; typ.IsVLA() && !fixed {
			t.lengths[typ.SizeExpression()] = valueOf(t.save(t.scalar(typ.SizeExpression()).convert(word).x), word)
		}
		t.fixLengths(typ.Elem())
	}
}

func negate(v value) value {
	if n, ok := v.literal(); ok {
		return constant(-n, v.typ)
	}
	return value{&imp.Unary{Op: imp.Neg, X: v.x}, v.typ, spanOf(imp.Sub, span{}, v.span)}
}

func complement(v value) value {
	return value{&imp.Unary{Op: imp.Complement, X: v.x}, v.typ, span{^v.span.hi, ^v.span.lo}}
}
