// Division, which the Alpha does not have. The axioms divide an unsigned word by a constant; the
// rest is brought down to that here, or to a loop.

package denali

import (
	"math"
	"math/bits"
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

// sign is all ones for a negative number, and otherwise 0.
func (p termPool) sign(t *term) *term { return p.apply("sra", t, p.number(63)) }

// negatedIf negates a term where sign is all ones.
func (p termPool) negatedIf(t, sign *term) *term { return p.apply("-", p.apply("^", t, sign), sign) }

// divideSigned divides the magnitudes. A quotient is negative if one operand is, and a remainder if the first is.
func (l *lowering) divideSigned(op imp.Op, a, b *term) *term {
	if b.known && int64(b.value) > 1 {
		if result := l.quickQuotient(a, b.value); result != nil {
			if op == imp.Rem {
				result = l.apply("-", a, l.apply("*", result, b))
			}
			if l.isWithin(a, int32Type, searchDepth) { // neither is larger than the dividend
				result.typed = int32Type
			}
			return result
		}
	}
	sign := l.temporary() // the loop ends the block
	l.write(sign, l.sign(a))
	if op == imp.Div {
		l.write(sign, l.sign(l.apply("^", a, b)))
	}
	magnitude := l.divide(op, l.negatedIf(a, l.sign(a)), l.negatedIf(b, l.sign(b)))
	return l.negatedIf(magnitude, l.read(sign))
}

// quickQuotient divides by a power of two, or an int by any constant, as Granlund and Montgomery
// do (PLDI 1994, section 5). It returns nil for anything else.
func (p termPool) quickQuotient(a *term, divisor uint64) *term {
	log := uint64(bits.Len64(divisor - 1))
	if divisor == 1<<log { // adding divisor - 1 to a negative number makes the shift round towards zero
		signs := p.sign(a)
		if log <= 32 && p.isWithin(a, int32Type, searchDepth) {
			signs = a
		}
		return p.apply("sra", p.apply("+", a, p.apply(">>", signs, p.number(64-log))), p.number(log))
	}
	if divisor > math.MaxInt32 || !p.isWithin(a, int32Type, searchDepth) {
		return nil
	}
	// The multiplier has 32 bits, so the product fits. Its floor is one too low just when a is negative.
	multiplier := 1<<(31+log)/divisor + 1
	return p.apply("-", p.apply("sra", p.apply("*", a, p.number(multiplier)), p.number(31+log)), p.sign(a))
}
