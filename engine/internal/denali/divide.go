// Division, which the Alpha does not have. The axioms divide an unsigned word by a constant; the
// rest is brought down to that here, or to a loop.

package denali

import (
	"math/bits"
	"slices"
	"sync"

	"candler/engine/internal/lang/imp"
)

// division leaves the quotient in q and the remainder in n.
var division = sync.OnceValue(func() *imp.Func {
	file, err := imp.ParseString("division.imp", `proc divide(n, d) {
		let q = 0;
		if d != 0 && d <= n {
			let k = ctlz(d) - ctlz(n);
			d = d << k;
			do {
				n, q = d <= n ? n - d : n, q + q + (d <= n);
				d, k = d >> 1, k - 1;
			} while cmple(0, k);
		}
	}`)
	if err != nil {
		panic(err)
	}
	return file.Funcs[0]
})

// signedDivisions gives the unsigned operator behind each.
var signedDivisions = map[string]imp.Op{"divq": imp.Div, "remq": imp.Rem}

// dividesByVariable reports whether the top of an expression needs the loop.
func dividesByVariable(e imp.Expr) bool {
	switch e := e.(type) {
	case *imp.Binary:
		return (e.Op == imp.Div || e.Op == imp.Rem) && !isLiteral(e.Y)
	case *imp.Call:
		_, divides := signedDivisions[e.Name]
		return divides && e.Callee == imp.CallsBuiltin && !isLiteral(e.Args[1])
	}
	return false
}

func (l *lowering) divide(op imp.Op, a, b *term) *term {
	if b.known {
		return l.operator(op, a, b)
	}
	if b.op == "<<" && b.args[0] == l.number(1) && !l.Plain {
		if op == imp.Div {
			return l.apply(">>", a, b.args[1])
		}
		return l.apply("&", a, l.apply("-", b, l.number(1)))
	}
	defer l.enter(division(), []*term{a, b})()
	was := l.dividing
	l.dividing = true
	l.statements(division().Body)
	l.dividing = was
	if op == imp.Div {
		return l.read(variable{"q", l.scope})
	}
	return l.read(variable{"n", l.scope})
}

// divideAhead makes the divisions of a loop whose operands it does not assign, as in i < n / k, and
// returns the function that forgets them. The survey would come too late: once lowered, a division
// is a loop of its own, and the loop around it is no longer innermost.
func (l *lowering) divideAhead(loop *imp.Loop) (forget func()) {
	assigned := imp.Assigned(loop.Body)
	var made []imp.Expr
	var visit func(e imp.Expr)
	visit = func(e imp.Expr) {
		switch _, done := l.quotients[e]; {
		case done:
		case dividesByVariable(e) && imp.Pure(e) && !readsAny(e, assigned):
			v := l.temporary()
			l.write(v, l.expr(e))
			l.quotients[e] = v
			made = append(made, e)
		default:
			for _, operand := range imp.Operands(e) {
				visit(operand)
			}
		}
	}
	imp.Walk([]imp.Stmt{loop}, func(s imp.Stmt) {
		if _, isPromise := s.(*imp.Trust); !isPromise {
			for _, e := range imp.Exprs(s) {
				visit(e)
			}
		}
	})
	return func() {
		for _, e := range made {
			delete(l.quotients, e)
		}
	}
}

func readsAny(e imp.Expr, names []string) (reads bool) {
	imp.WalkExpr(e, func(e imp.Expr) {
		v, ok := e.(*imp.Var)
		reads = reads || ok && slices.Contains(names, v.Name)
	})
	return reads
}

// sign is all ones for a negative number, and otherwise 0.
func (p termPool) sign(t *term) *term { return p.apply("sra", t, p.number(63)) }

// negatedIf negates a term where sign is all ones.
func (p termPool) negatedIf(t, sign *term) *term { return p.apply("-", p.apply("^", t, sign), sign) }

// divideSigned divides the magnitudes. A quotient is negative if one operand is, and a remainder if the first is.
func (l *lowering) divideSigned(op imp.Op, a, b *term) *term {
	if size := max(int64(b.value), -int64(b.value)); b.known && size > 1 {
		result := l.quickQuotient(a, uint64(size))
		if op == imp.Rem {
			result = l.apply("-", a, l.apply("*", result, l.number(uint64(size))))
		} else if int64(b.value) < 0 {
			result = l.operator(imp.Neg, result)
		}
		if l.isWithin(a, int32Type, searchDepth) { // neither is larger than the dividend
			result.typed = int32Type
		}
		return result
	}
	sign := l.temporary() // the loop ends the block
	l.write(sign, l.sign(a))
	if op == imp.Div {
		l.write(sign, l.sign(l.apply("^", a, b)))
	}
	magnitude := l.divide(op, l.negatedIf(a, l.sign(a)), l.negatedIf(b, l.sign(b)))
	return l.negatedIf(magnitude, l.read(sign))
}

// quickQuotient divides by a constant above 1, as Granlund and Montgomery do (PLDI 1994, section 5).
func (p termPool) quickQuotient(a *term, divisor uint64) *term {
	width := 64
	for _, narrow := range []int{32, 16, 8} {
		if p.isWithin(a, imp.Type{Bits: narrow, Signed: true}, searchDepth) {
			width = narrow
		}
	}
	log := bits.Len64(divisor - 1)
	shifted := func(t *term, by int) *term { return p.apply("sra", t, p.number(uint64(by))) }
	if divisor == 1<<log { // adding divisor - 1 to a negative number makes the shift round towards zero
		signs := p.sign(a)
		if log <= 64-width {
			signs = a
		}
		return shifted(p.apply("+", a, p.apply(">>", signs, p.number(uint64(64-log)))), log)
	}
	// The floor of the product with the reciprocal is one too low just when a is negative. The least
	// shift gives the smallest multiplier, which has at most as many bits as a.
	var floor *term
	if width <= 32 && log < width {
		multiplier, shift := leastReciprocal(divisor, width-1, width-1)
		floor = shifted(p.apply("*", a, p.number(multiplier)), shift)
	} else { // umulh takes a negative number to be 2⁶⁴ greater
		multiplier, shift := leastReciprocal(divisor, 63, 64)
		m := p.number(multiplier)
		floor = shifted(p.apply("-", p.apply("umulh", a, m), p.apply("&", p.sign(a), m)), shift-64)
	}
	return p.apply("-", floor, p.sign(a))
}

// leastReciprocal is ⌈2^shift / divisor⌉, for the first shift from some least one that suits dividends of a width.
func leastReciprocal(divisor uint64, width, least int) (multiplier uint64, shift int) {
	for shift = least; ; shift++ {
		if m, ok := reciprocal(divisor, uint64(width), int64(shift-64)); ok {
			return m.Uint64(), shift
		}
	}
}
