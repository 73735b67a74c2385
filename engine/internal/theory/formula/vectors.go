package formula

// Exact integers as bit-vectors. Interval arithmetic says how many bits each
// node needs, so nothing overflows. The low bits of a sum or a product depend
// only on the low bits of its operands, so where a mask keeps 64 of them, only
// 64 are computed, and the solver sees the machine's own arithmetic.

import (
	"fmt"
	"math/big"
	"slices"
)

const (
	countBits   = 8   // enough for MaxShift
	foreignBits = 160 // more than any Go function here returns
)

func vectorSort(width int) string { return fmt.Sprintf("(_ BitVec %d)", width) }

func (r Range) signed() bool { return r.Lo.Sign() < 0 }

// width is the bits that a bounded range needs, with a sign only if it has negatives.
func (r Range) width() int {
	if !r.signed() {
		return max(1, r.Hi.BitLen())
	}
	return 1 + max(new(big.Int).Not(r.Lo).BitLen(), r.Hi.BitLen())
}

func hull(ends ...*big.Int) Range {
	return Range{slices.MinFunc(ends, (*big.Int).Cmp), slices.MaxFunc(ends, (*big.Int).Cmp)}
}

func (r Range) with(other Range) Range { return hull(r.Lo, r.Hi, other.Lo, other.Hi) }

// isNarrowedWord holds for an input whose values are cut down to both ends of its range.
func (s *Script) isNarrowedWord(in *Input) bool {
	return s.Vectors && s.Bits > 0 && s.Bits < 64 && !s.NearZero && in.Range == WordRange
}

// rangeOf bounds an integer wherever it has a value.
func (s *Script) rangeOf(n *Node) Range {
	r, known := s.ranges[n]
	if !known {
		r = s.bound(n)
		s.ranges[n] = r
	}
	return r
}

func (s *Script) bound(n *Node) Range {
	switch {
	case n.Op == Constant:
		return Range{n.Value.Int, n.Value.Int}
	case n.Op == Variable && (s.Bits == 0 || s.isNarrowedWord(n.Input)):
		return n.Input.Range
	case n.Op == Variable:
		r := signedRange(s.Bits)
		if lo := n.Input.Range.Lo; lo != nil && r.Has(lo) {
			r.Lo = lo
		}
		if hi := n.Input.Range.Hi; hi != nil && r.Has(hi) {
			r.Hi = hi
		}
		return r
	case !s.Vectors:
		return Range{}
	case n.Op == initialCell:
		return WordRange
	case n.Op == If:
		then, otherwise := arms(n)
		return s.rangeOf(then).with(s.rangeOf(otherwise))
	case n.Op == Foreign || n.Op == ToInt || n.Op == Pow:
		return signedRange(foreignBits)
	}
	return combine(n.Op, s.rangeOf(n.Args[0]), s.rangeOf(n.Args[len(n.Args)-1]))
}

func combine(op Op, a, b Range) Range {
	zero := new(big.Int)
	mirrored := a.with(hull(new(big.Int).Neg(a.Lo), new(big.Int).Neg(a.Hi)))
	switch op {
	case Shl, Shr:
		clamp := func(n *big.Int) *big.Int {
			return computeInt(Min, computeInt(Max, n, zero).Int, big.NewInt(MaxShift)).Int
		}
		b = Range{clamp(b.Lo), clamp(b.Hi)}
	case Abs:
		return Range{zero, mirrored.Hi}
	case Div, Rem:
		if !a.signed() && !b.signed() {
			return Range{zero, a.Hi}
		}
		return mirrored
	case BitAnd, BitOr, BitXor:
		switch both := a.with(b); {
		case op == BitAnd && !both.signed():
			return Range{zero, hull(a.Hi, b.Hi).Lo}
		case op == BitAnd && !a.signed():
			return Range{zero, a.Hi}
		case op == BitAnd && !b.signed():
			return Range{zero, b.Hi}
		case both.signed():
			return signedRange(both.width())
		default:
			return Range{zero, ones(both.width())}
		}
	}
	// The rest are monotone in each argument, so their extremes are at the corners.
	at := func(x, y *big.Int) *big.Int { return computeInt(op, x, y).Int }
	return hull(at(a.Lo, b.Lo), at(a.Lo, b.Hi), at(a.Hi, b.Lo), at(a.Hi, b.Hi))
}

func resize(term string, from, to int, signed bool) string {
	switch {
	case to < from:
		return fmt.Sprintf("((_ extract %d 0) %s)", to-1, term)
	case to > from && signed:
		return fmt.Sprintf("((_ sign_extend %d) %s)", to-from, term)
	case to > from:
		return fmt.Sprintf("((_ zero_extend %d) %s)", to-from, term)
	}
	return term
}

// vector is an integer modulo 2^width.
func (s *Script) vector(n *Node, width int) string {
	if n.Op == Constant {
		return fmt.Sprintf("(_ bv%v %d)", new(big.Int).And(n.Value.Int, ones(width)), width)
	}
	key := sized{n, width}
	if s.terms[key] == "" {
		body := ""
		r := s.rangeOf(n)
		if own := r.width(); width > own || width < own && !keepsLowBits(n.Op) {
			body = resize(s.vector(n, own), own, width, r.signed())
		} else {
			body = s.vectorBody(n, width)
		}
		s.terms[key] = s.define(vectorSort(width), body)
	}
	return s.terms[key]
}

var modular = map[Op]string{Add: "bvadd", Sub: "bvsub", Mul: "bvmul", Neg: "bvneg",
	BitAnd: "bvand", BitOr: "bvor", BitXor: "bvxor", BitNot: "bvnot"}

func keepsLowBits(op Op) bool { return modular[op] != "" || op == Shl || op == If }

func (s *Script) vectorBody(n *Node, width int) string {
	if name := modular[n.Op]; name != "" {
		var args []string
		for _, arg := range n.Args {
			args = append(args, s.vector(arg, width))
		}
		return call(name, args...)
	}
	switch n.Op {
	case Variable:
		return s.declare(n)
	case initialCell:
		return s.cell(n)
	case If:
		then, otherwise := arms(n)
		return call("ite", s.term(n.Args[0]), s.vector(then, width), s.vector(otherwise, width))
	case Shl:
		wide := max(width, countBits)
		return resize(call("bvshl", s.vector(n.Args[0], wide), s.vector(n.Args[1], wide)), wide, width, false)
	case Shr, Div, Rem, Min, Max, Abs:
		return s.fromWholeOperands(n, width)
	case Foreign:
		return s.uninterpreted(n.Function.Name, n, vectorSort(width))
	}
	return s.uninterpreted(string(n.Op), n, vectorSort(width))
}

// fromWholeOperands writes an operator whose low bits depend on all of its operands' bits.
func (s *Script) fromWholeOperands(n *Node, width int) string {
	first, last := n.Args[0], n.Args[len(n.Args)-1]
	all := s.rangeOf(first).with(s.rangeOf(n))
	if n.Op != Shr {
		all = all.with(s.rangeOf(last))
	}
	wide := max(all.width(), countBits)
	a, b := s.vector(first, wide), s.vector(last, wide)
	names := map[Op]string{Shr: "bvlshr", Div: "bvudiv", Rem: "bvurem"}
	if all.signed() {
		names = map[Op]string{Shr: "bvashr", Div: "bvsdiv", Rem: "bvsrem"}
	}
	body := call(names[n.Op], a, b)
	switch n.Op {
	case Min:
		body = call("ite", s.vectorComparison(AtMost, first, last), a, b)
	case Max:
		body = call("ite", s.vectorComparison(AtMost, first, last), b, a)
	case Abs:
		body = call("ite", s.within(first, Range{Lo: new(big.Int)}), a, call("bvneg", a))
	}
	return resize(body, wide, width, all.signed())
}

func (s *Script) vectorComparison(op Op, a, b *Node) string {
	both := s.rangeOf(a).with(s.rangeOf(b))
	names := map[Op]string{Equal: "=", Less: "bvult", AtMost: "bvule"}
	if both.signed() {
		names = map[Op]string{Equal: "=", Less: "bvslt", AtMost: "bvsle"}
	}
	return call(names[op], s.vector(a, both.width()), s.vector(b, both.width()))
}

func (s *Script) declareVector(n *Node, name string) string {
	if s.isNarrowedWord(n.Input) {
		fmt.Fprintf(&s.text, "(declare-const %s %s)\n", name, vectorSort(s.Bits))
		return resize(name, s.Bits, 64, true)
	}
	r := s.rangeOf(n)
	width := r.width()
	fmt.Fprintf(&s.text, "(declare-const %s %s)\n", name, vectorSort(width))
	if new(big.Int).Sub(r.Hi, r.Lo).Cmp(ones(width)) != 0 {
		s.terms[sized{n, width}] = name
		fmt.Fprintf(&s.text, "(assert %s)\n", s.within(n, r))
	}
	return name
}
