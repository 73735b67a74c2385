package primitive

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
)

// maxBits bounds what one shift or power may build. Past it there is no value,
// since the operation could be neither finished nor cancelled.
const maxBits = 1 << 24

// RationalSort is the fraction of egglog-experimental, and of egglog before 0.4. Its
// parts are i64s.
var RationalSort = &egraph.Sort{Name: "Rational", Kind: egraph.BigRat}

var bigs = codec[*big.Int]{egraph.BigIntSort, pool.Big, pool.FromBig}

// Integer makes a primitive of a function on BigInts. A test has no result:
// it holds when f reports true.
func Integer(name string, arity int, test bool, f func(args []*big.Int) (*big.Int, bool)) Overload {
	o := Overload{Name: name, Out: egraph.BigIntSort, Func: func(p pool, args []value) (value, bool) {
		numbers := make([]*big.Int, len(args))
		for i, arg := range args {
			numbers[i] = p.Big(arg)
		}
		result, ok := f(numbers)
		if !ok || test {
			return 0, ok
		}
		return p.FromBig(result), true
	}}
	if test {
		o.Out = egraph.UnitSort
	}
	for range arity {
		o.Args = append(o.Args, egraph.BigIntSort)
	}
	return o
}

// fresh adapts one of math/big's methods, which write to their receiver.
func fresh[T any](f func(z, x, y *T) *T) func(x, y *T) *T {
	return func(x, y *T) *T { return f(new(T), x, y) }
}

func nonzero[T any, P interface {
	*T
	Sign() int
}](f func(z, x, y *T) *T) func(x, y *T) (*T, bool) {
	return func(x, y *T) (*T, bool) {
		if P(y).Sign() == 0 {
			return nil, false
		}
		return f(new(T), x, y), true
	}
}

func bigPrimitives() []Overload {
	shift := func(name string, f func(z, x *big.Int, n uint) *big.Int) Overload {
		return binary(name, bigs, ints, bigs, func(a *big.Int, n int64) (*big.Int, bool) {
			if n < 0 || n > maxBits {
				return nil, false
			}
			return f(new(big.Int), a, uint(n)), true
		})
	}
	return reserving(append(ordered(bigs, (*big.Int).Cmp),
		total1("bigint", ints, bigs, big.NewInt),
		total2("+", bigs, fresh((*big.Int).Add)),
		total2("-", bigs, fresh((*big.Int).Sub)),
		total2("*", bigs, fresh((*big.Int).Mul)),
		partial2("/", bigs, nonzero((*big.Int).Quo)),
		partial2("%", bigs, nonzero((*big.Int).Rem)),
		total2("&", bigs, fresh((*big.Int).And)),
		total2("|", bigs, fresh((*big.Int).Or)),
		total2("^", bigs, fresh((*big.Int).Xor)),
		shift("<<", (*big.Int).Lsh),
		shift(">>", (*big.Int).Rsh),
		total1("not-Z", bigs, bigs, func(a *big.Int) *big.Int { return new(big.Int).Not(a) }),
		total1("abs", bigs, bigs, func(a *big.Int) *big.Int { return new(big.Int).Abs(a) }),
		total1("bits", bigs, bigs, func(a *big.Int) *big.Int { return big.NewInt(int64(a.BitLen())) }),
		total1("to-string", bigs, texts, (*big.Int).String),
		unary("from-string", texts, bigs, parseBig),
	), "*", "to-string")
}

// parseBig reads digits as Rust's BigInt does, which allows _ anywhere after the first.
func parseBig(text string) (*big.Int, bool) {
	if strings.HasPrefix(strings.TrimLeft(text, "+-"), "_") {
		return nil, false
	}
	return new(big.Int).SetString(strings.ReplaceAll(text, "_", ""), 10)
}

// reserving makes the primitives that are named ask for their memory first. Their results
// can be larger than their arguments: squaring doubles a number's size.
func reserving(overloads []Overload, names ...string) []Overload {
	for i, o := range overloads {
		if !slices.Contains(names, o.Name) {
			continue
		}
		overloads[i].Func = func(p pool, args []value) (value, bool) {
			bits := 0
			for _, arg := range args {
				bits += bitLength(p, o.Args[0], arg)
			}
			p.Reserve(int64(bits / 2)) // four times their bytes, for the result and the working
			return o.Func(p, args)
		}
	}
	return overloads
}

func bitLength(p pool, s sort, number value) int {
	if s.Kind == egraph.BigRat {
		return p.Rat(number).Num().BitLen() + p.Rat(number).Denom().BitLen()
	}
	return p.Big(number).BitLen()
}

func ratPrimitives(s sort) []Overload {
	rats := codec[*big.Rat]{s, pool.Rat, pool.FromRat}
	name, parts := "bigrat", bigs
	if s == RationalSort {
		name, parts = "rational", codec[*big.Int]{egraph.I64Sort,
			func(p pool, v value) *big.Int { return big.NewInt(p.Int(v)) },
			func(p pool, n *big.Int) value { return p.FromInt(n.Int64()) }}
	}
	part := func(name string, f func(*big.Rat) *big.Int) Overload {
		return unary(name, rats, parts, func(a *big.Rat) (*big.Int, bool) {
			return f(a), s != RationalSort || f(a).IsInt64()
		})
	}
	neg := func(a *big.Rat) *big.Rat { return new(big.Rat).Neg(a) }
	one := big.NewRat(1, 1)
	overloads := append(ordered(rats, (*big.Rat).Cmp),
		binary(name, parts, parts, rats, func(a, b *big.Int) (*big.Rat, bool) {
			if b.Sign() == 0 {
				return nil, false
			}
			return new(big.Rat).SetFrac(a, b), true
		}),
		part("numer", (*big.Rat).Num),
		part("denom", (*big.Rat).Denom),
		total2("+", rats, fresh((*big.Rat).Add)),
		total2("-", rats, fresh((*big.Rat).Sub)),
		total2("*", rats, fresh((*big.Rat).Mul)),
		partial2("/", rats, nonzero((*big.Rat).Quo)),
		partial2("pow", rats, power),
		total1("neg", rats, rats, neg),
		total1("abs", rats, rats, func(a *big.Rat) *big.Rat { return new(big.Rat).Abs(a) }),
		total1("floor", rats, rats, floor),
		total1("ceil", rats, rats, func(a *big.Rat) *big.Rat { return neg(floor(neg(a))) }),
		total1("round", rats, rats, func(a *big.Rat) *big.Rat { // halves go away from zero
			size := floor(new(big.Rat).Add(new(big.Rat).Abs(a), big.NewRat(1, 2)))
			return size.Mul(size, big.NewRat(int64(a.Sign()), 1))
		}),
		total1("to-f64", rats, floats, func(a *big.Rat) float64 { f, _ := a.Float64(); return f }),
		unary("to-i64", rats, ints, func(a *big.Rat) (int64, bool) {
			return a.Num().Int64(), a.IsInt() && a.Num().IsInt64()
		}),
		// As in egglog, log and cbrt are known only at 1, and sqrt on positive squares.
		unary("log", rats, rats, func(a *big.Rat) (*big.Rat, bool) { return new(big.Rat), a.Cmp(one) == 0 }),
		unary("cbrt", rats, rats, func(a *big.Rat) (*big.Rat, bool) { return a, a.Cmp(one) == 0 }),
		unary("sqrt", rats, rats, func(a *big.Rat) (*big.Rat, bool) {
			if a.Sign() <= 0 {
				return nil, false
			}
			root := new(big.Rat).SetFrac(new(big.Int).Sqrt(a.Num()), new(big.Int).Sqrt(a.Denom()))
			return root, new(big.Rat).Mul(root, root).Cmp(a) == 0
		}),
	)
	for i, o := range overloads {
		if o.Out == RationalSort {
			overloads[i] = withinI64(o)
		}
	}
	return reserving(overloads, "+", "-", "*", "/")
}

// withinI64 leaves a Rational without a value if one of its parts overflows.
func withinI64(o Overload) Overload {
	exact := o.Func
	o.Func = func(p pool, args []value) (value, bool) {
		v, ok := exact(p, args)
		return v, ok && p.Rat(v).Num().IsInt64() && p.Rat(v).Denom().IsInt64()
	}
	return o
}

func floor(a *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Div(a.Num(), a.Denom())) }

func power(a, b *big.Rat) (*big.Rat, bool) {
	if !b.IsInt() || a.Sign() == 0 && b.Sign() < 0 {
		return nil, false
	}
	n := new(big.Int).Abs(b.Num())
	if growth := int64(max(a.Num().BitLen(), a.Denom().BitLen()) - 1); growth > 0 &&
		(!n.IsInt64() || n.Int64() > maxBits/growth) {
		return nil, false
	}
	num, denom := new(big.Int).Exp(a.Num(), n, nil), new(big.Int).Exp(a.Denom(), n, nil)
	if b.Sign() < 0 {
		num, denom = denom, num
	}
	return new(big.Rat).SetFrac(num, denom), true
}
