package logic

// Sums and products. The laws of a ring hold of integers and of words alike, so both have one normal form.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	longestSum     = 40 // a longer one becomes a single term of the next
	mostExpanded   = 24 // terms that a product may be multiplied out to
	highestProduct = 6

	parentheses = "( )" // the unknown function that hides a long sum
)

var (
	zero     = big.NewInt(0)
	one      = big.NewInt(1)
	minusOne = big.NewInt(-1)

	operators = map[string]imp.Op{}
)

func init() {
	for op := range imp.Neg {
		operators[op.String()] = op
	}
}

// A polynomial is n + Σ weights[i] · atoms[i], with the atoms in order of id. It never changes.
type polynomial struct {
	atoms   []*Term
	weights []*big.Int
	n       *big.Int
}

func polynomialOf(x *Term) polynomial {
	if x.form == sum || x.form == constant {
		return polynomial{x.args, x.weights, x.n}
	}
	return polynomial{[]*Term{x}, []*big.Int{one}, zero}
}

// plus returns p + k · q.
func (t *Terms) plus(p polynomial, k *big.Int, q polynomial) polynomial {
	scaled := func(base, n *big.Int) *big.Int {
		product := new(big.Int).Mul(k, n)
		return t.reduce(product.Add(product, base))
	}
	total := polynomial{n: scaled(p.n, q.n)}
	add := func(atom *Term, weight *big.Int) {
		if weight.Sign() != 0 {
			total.atoms = append(total.atoms, atom)
			total.weights = append(total.weights, weight)
		}
	}
	i := 0
	for j, atom := range q.atoms {
		for ; i < len(p.atoms) && p.atoms[i].id < atom.id; i++ {
			add(p.atoms[i], p.weights[i])
		}
		base := zero
		if i < len(p.atoms) && p.atoms[i] == atom {
			base = p.weights[i]
			i++
		}
		add(atom, scaled(base, q.weights[j]))
	}
	for ; i < len(p.atoms); i++ {
		add(p.atoms[i], p.weights[i])
	}
	return total
}

func (t *Terms) term(p polynomial) *Term {
	if len(p.atoms) == 0 {
		return t.Number(p.n)
	}
	single := len(p.atoms) == 1
	if single && p.n.Sign() == 0 && p.weights[0].Cmp(one) == 0 {
		return p.atoms[0]
	}
	negation := single && p.atoms[0].boolean && p.n.Cmp(one) == 0 && p.weights[0].Cmp(minusOne) == 0
	return t.intern(Term{form: sum, args: p.atoms, weights: p.weights, n: p.n, boolean: negation})
}

// bounded keeps a long chain of additions from costing its square.
func (t *Terms) bounded(x *Term) *Term {
	if len(x.args) > longestSum {
		return t.Unknown(parentheses, x)
	}
	return x
}

// Add returns a + b.
func (t *Terms) Add(a, b *Term) *Term { return t.term(t.plus(polynomialOf(a), one, polynomialOf(b))) }

// Sub returns a - b.
func (t *Terms) Sub(a, b *Term) *Term {
	return t.term(t.plus(polynomialOf(a), minusOne, polynomialOf(b)))
}

func (t *Terms) scale(k *big.Int, x *Term) *Term {
	return t.term(t.plus(polynomial{n: zero}, k, polynomialOf(x)))
}

// Mul returns a · b.
func (t *Terms) Mul(a, b *Term) *Term {
	p, q := polynomialOf(a), polynomialOf(b)
	switch {
	case a.form == constant:
		return t.scale(a.n, b)
	case b.form == constant:
		return t.scale(b.n, a)
	case (len(p.atoms)+1)*(len(q.atoms)+1) > mostExpanded:
		return t.monomial(a, b)
	}
	total := t.plus(polynomial{n: zero}, p.n, q)
	for i, x := range p.atoms {
		row := t.plus(polynomial{n: zero}, q.n, polynomialOf(x))
		for j, y := range q.atoms {
			row = t.plus(row, q.weights[j], polynomialOf(t.monomial(x, y)))
		}
		total = t.plus(total, p.weights[i], row)
	}
	return t.term(total)
}

func (t *Terms) monomial(a, b *Term) *Term {
	factorsOf := func(x *Term) []*Term {
		if x.form == product {
			return x.args
		}
		return []*Term{x}
	}
	factors := slices.Concat(factorsOf(a), factorsOf(b))
	if len(factors) > highestProduct {
		factors = []*Term{a, b}
	}
	slices.SortFunc(factors, byID)
	return t.intern(Term{form: product, args: factors})
}

func byID(a, b *Term) int { return a.id - b.id }

// Over returns x / k if k divides every weight of x, and otherwise nil.
func (t *Terms) Over(x *Term, k *big.Int) *Term {
	if k.Sign() == 0 {
		return nil
	}
	whole, rest := t.parts(x, new(big.Int).Abs(k))
	if rest != t.False {
		return nil
	}
	return t.scale(big.NewInt(int64(k.Sign())), whole)
}

// parts writes x as k · whole + rest, with each weight of the rest from 0 to k - 1.
func (t *Terms) parts(x *Term, k *big.Int) (whole, rest *Term) {
	p := polynomialOf(x)
	quotient := polynomial{n: new(big.Int).Div(p.n, k)}
	for i, atom := range p.atoms {
		quotient = t.plus(quotient, new(big.Int).Div(p.weights[i], k), polynomialOf(atom))
	}
	return t.term(quotient), t.term(t.plus(p, new(big.Int).Neg(k), quotient))
}

// floor takes a k of at least 1.
func (t *Terms) floor(x *Term, k *big.Int) *Term {
	switch {
	case k.Cmp(one) == 0:
		return x
	case x.form == constant:
		return t.Number(new(big.Int).Div(t.Kind.Fit(x.n), k))
	case isNatural(x) && isSmaller(x, k):
		return t.False
	case t.Kind == imp.Words:
		return t.intern(Term{form: floor, args: []*Term{x}, n: k})
	}
	whole, rest := t.parts(x, k)
	if rest.form == constant {
		return whole
	}
	return t.Add(whole, t.intern(Term{form: floor, args: []*Term{rest}, n: k}))
}

func (t *Terms) modulo(x *Term, k *big.Int) *Term {
	if isNatural(x) && isSmaller(x, k) {
		return x
	}
	// A multiple of k can be left out, unless a word may have wrapped by something that k does not divide.
	if t.Kind == imp.Integers || isPowerOfTwo(k) {
		_, x = t.parts(t.withoutExtensions(x, uint(k.BitLen()-1)), k)
	}
	switch {
	case x.form == constant:
		return t.Number(new(big.Int).Mod(t.Kind.Fit(x.n), k))
	case isNatural(x) && isSmaller(x, k):
		return x
	}
	return t.intern(Term{form: modulo, args: []*Term{x}, n: k})
}

func isPowerOfTwo(k *big.Int) bool { return k.Sign() > 0 && k.TrailingZeroBits() == uint(k.BitLen()-1) }

// Apply returns an operator of the language. A unary one ignores b.
func (t *Terms) Apply(op imp.Op, a, b *Term) *Term {
	if op.Arity() == 1 {
		b = a
	}
	if a.form == constant && b.form == constant {
		return t.Number(t.Kind.Apply(op, t.Kind.Fit(a.n), t.Kind.Fit(b.n)))
	}
	switch op {
	case imp.Add:
		return t.bounded(t.Add(a, b))
	case imp.Sub:
		return t.bounded(t.Sub(a, b))
	case imp.Mul:
		return t.Mul(a, b)
	case imp.Neg:
		return t.Sub(t.False, a)
	case imp.Complement:
		return t.Sub(t.Int(-1), a)
	case imp.Not:
		return t.IsZero(a)
	case imp.Div, imp.Rem:
		return t.divide(op, a, b)
	case imp.Shl, imp.Shr:
		return t.shift(op, a, b)
	case imp.And, imp.Or, imp.Xor:
		return t.bitwise(op, a, b)
	}
	return t.compare(op, a, b)
}

func (t *Terms) operator(op imp.Op, args ...*Term) *Term {
	return t.intern(Term{form: operator, name: op.String(), args: args})
}

func (t *Terms) divide(op imp.Op, a, b *Term) *Term {
	either := func(quotient, remainder *Term) *Term {
		if op == imp.Div {
			return quotient
		}
		return remainder
	}
	switch {
	case a == t.False || b == t.False:
		return either(t.False, a)
	case a == b:
		return either(t.Truth(a), t.False)
	case b.form != constant:
		return t.operator(op, a, b)
	case t.Kind == imp.Words && op == imp.Div:
		return t.floor(a, t.Kind.Fit(b.n))
	case t.Kind == imp.Words:
		return t.modulo(a, t.Kind.Fit(b.n))
	}
	if exact := t.Over(a, b.n); exact != nil {
		return either(exact, t.False)
	}
	switch {
	case isSmaller(a, b.n):
		return either(t.False, a)
	case b.n.Sign() < 0 || !isNatural(a):
		return t.operator(op, a, b)
	case op == imp.Div:
		return t.floor(a, b.n)
	}
	return t.modulo(a, b.n)
}
