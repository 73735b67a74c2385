package c

// Types and conversions. A C value is held as its number modulo 2⁶⁴: sign-extended if its type is
// signed, and zero-extended if not.

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

// A ctype is void, an integer type or a pointer.
type ctype struct {
	imp.Type
	cell cc.Type // what a pointer leads to
}

var (
	void    = ctype{Type: imp.Void}
	integer = ctype{Type: imp.Type{Bits: 32, Signed: true}}
	long    = ctype{Type: imp.Type{Bits: 64, Signed: true}}
	word    = ctype{Type: imp.Type{Bits: 64}}
)

// typeOf refuses, at n, what is not a ctype.
func (t *translator) typeOf(n cc.Node, typ cc.Type) ctype {
	switch kind := typ.Kind(); {
	case typ.VectorSize() > 0:
		t.refuse(n, "a vector type")
	case kind == cc.Void:
		return void
	case kind == cc.Bool:
		return ctype{Type: imp.Bool}
	case kind == cc.Enum:
		return t.typeOf(n, typ.(*cc.EnumType).UnderlyingType())
	case kind == cc.Ptr:
		return t.pointerTo(n, typ.(*cc.PointerType).Elem())
	case kind == cc.Array:
		return t.pointerTo(n, typ.(*cc.ArrayType).Elem())
	case kind == cc.Function:
		t.refuse(n, "a pointer to a function")
	case cc.IsIntegerType(typ) && typ.Size() <= 8:
		return ctype{Type: imp.Type{Bits: 8 * int(typ.Size()), Signed: cc.IsSignedInteger(typ)}}
	}
	t.refuse(n, fmt.Sprintf("`%s`", typ.Kind()))
	return void
}

func (t *translator) pointerTo(n cc.Node, cell cc.Type) ctype {
	return ctype{t.typeOf(n, scalarOf(cell)).Pointer(), cell}
}

// scalarOf returns what an array of any rank is made of.
func scalarOf(typ cc.Type) cc.Type {
	if array, ok := typ.(*cc.ArrayType); ok {
		return scalarOf(array.Elem())
	}
	return typ
}

func (c ctype) bytes() int { return (c.Width() + 7) / 8 }

// promoted is the integer promotion.
func (c ctype) promoted() ctype {
	if c.Width() < integer.Bits {
		return integer
	}
	return c
}

// common is the type of the usual arithmetic conversions.
func common(a, b ctype) ctype {
	a, b = a.promoted(), b.promoted()
	switch {
	case a.cell != nil && (b.cell == nil || !a.Void):
		return a
	case b.cell != nil, b.Bits > a.Bits, b.Bits == a.Bits && a.Signed:
		return b
	}
	return a
}

// A span holds every value that a word can have, read as signed. It shows which conversions do nothing.
type span struct{ lo, hi int64 }

var (
	unknown = span{math.MinInt64, math.MaxInt64}
	truths  = span{0, 1}
)

func (c ctype) span() span {
	if c.Width() == 64 {
		return unknown
	}
	lo, hi := c.Range()
	return span{lo.Int64(), hi.Int64()}
}

func (s span) within(outer span) bool { return outer.lo <= s.lo && s.hi <= outer.hi }

// small is true of spans whose sums and products cannot overflow.
func (s span) small() bool { return s.within(integer.span()) }

// envelope is the span of all the numbers with no more bits than those of s and other.
func (s span) envelope(other span) span {
	lo, hi := min(s.lo, other.lo), max(s.hi, other.hi)
	ones := int64(1)<<bits.Len64(uint64(max(hi, ^lo))) - 1
	if lo >= 0 {
		return span{0, ones}
	}
	return span{^ones, ones}
}

// A value is an expression whose low bits, as many as its type has, are those of the C value.
// Sums and products need no more, so a whole expression is converted once, by exact.
type value struct {
	x    imp.Expr
	typ  ctype
	span span // of x
}

// valueOf takes an expression that is already exact.
func valueOf(x imp.Expr, typ ctype) value { return value{x, typ, typ.span()} }

func truth(x imp.Expr) value { return value{x, integer, truths} }

func constant(n uint64, typ ctype) value {
	n = typ.Wrap(n)
	number := typ.Value(new(big.Int).SetUint64(n))
	return value{&imp.Num{Value: number}, typ, span{int64(n), int64(n)}}
}

// literal returns the word that v is, if it is a plain number.
func (v value) literal() (uint64, bool) {
	n, ok := v.x.(*imp.Num)
	if !ok || n.Symbol != "" {
		return 0, false
	}
	return imp.Words.Fit(n.Value).Uint64(), true
}

var signExtensions = map[int]string{8: "sextb", 16: "sextw", 32: "sextl"}

// exact makes the high bits right too.
func (v value) exact() value {
	if v.span.within(v.typ.span()) {
		return v
	}
	if n, ok := v.literal(); ok {
		return constant(n, v.typ)
	}
	if v.typ.Signed {
		return valueOf(imp.Builtin(signExtensions[v.typ.Bits], v.x), v.typ)
	}
	return valueOf(binary(imp.And, v.x, imp.Int(v.typ.span().hi)), v.typ)
}

func (v value) convert(to ctype) value {
	if n, ok := v.literal(); ok {
		return constant(v.typ.Wrap(n), to)
	}
	if to.Width() > v.typ.Width() || to.Type == imp.Bool {
		v = v.exact()
	}
	if to.Type == imp.Bool && !v.span.within(truths) {
		v = truth(binary(imp.Ne, v.x, imp.Int(0)))
	}
	v.typ = to
	return v
}

func binary(op imp.Op, x, y imp.Expr) imp.Expr { return &imp.Binary{Op: op, X: x, Y: y} }

func not(x imp.Expr) imp.Expr { return &imp.Unary{Op: imp.Not, X: x} }
