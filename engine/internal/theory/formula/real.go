package formula

// Reals are fractions for as long as they can be. After that they are floats
// that carry their own error, so that rounding is never taken for a disagreement.

import (
	"math"
	"math/big"
)

// roundoff is a generous bound on the relative error of one floating-point operation.
const roundoff = 1e-15

// A realFunction gives NaN where it is undefined. With one argument, it ignores y.
type realFunction struct {
	arity int
	apply func(x, y float64) float64
}

func unary(f func(float64) float64) realFunction {
	return realFunction{1, func(x, _ float64) float64 { return f(x) }}
}

// where restricts a function to its domain. Go's own give an infinity at a pole.
func where(defined func(float64) bool, f func(float64) float64) realFunction {
	return unary(func(x float64) float64 {
		if !defined(x) {
			return math.NaN()
		}
		return f(x)
	})
}

func positive(x float64) bool { return x > 0 }

// elementary holds the functions that have no exact form.
var elementary = map[Op]realFunction{
	"sqrt": unary(math.Sqrt), "cbrt": unary(math.Cbrt), "hypot": {2, math.Hypot},
	"exp": unary(math.Exp), "exp2": unary(math.Exp2), "expm1": unary(math.Expm1),
	"log": where(positive, math.Log), "log2": where(positive, math.Log2), "log10": where(positive, math.Log10),
	"log1p": where(func(x float64) bool { return x > -1 }, math.Log1p),
	"sin":   unary(math.Sin), "cos": unary(math.Cos), "tan": unary(math.Tan),
	"asin": unary(math.Asin), "acos": unary(math.Acos), "atan": unary(math.Atan),
	"sinh": unary(math.Sinh), "cosh": unary(math.Cosh), "tanh": unary(math.Tanh),
	"asinh": unary(math.Asinh), "acosh": unary(math.Acosh),
	"atanh": where(func(x float64) bool { return math.Abs(x) < 1 }, math.Atanh),
	"erf":   unary(math.Erf), "erfc": unary(math.Erfc),
	"atan2": {2, func(y, x float64) float64 {
		if x == 0 && y == 0 {
			return math.NaN()
		}
		return math.Atan2(y+0, x) // adding 0 drops the sign of a zero
	}},
}

var arithmetic = map[Op]func(x, y float64) float64{
	Add: func(x, y float64) float64 { return x + y },
	Sub: func(x, y float64) float64 { return x - y },
	Mul: func(x, y float64) float64 { return x * y },
	Div: func(x, y float64) float64 {
		if y == 0 {
			return math.NaN()
		}
		return x / y
	},
	Pow: func(x, y float64) float64 {
		if x == 0 && y < 0 {
			return math.NaN()
		}
		return math.Pow(x, y)
	},
	Rem: math.Mod, Min: math.Min, Max: math.Max,
	Neg: func(x, _ float64) float64 { return -x },
	Abs: unary(math.Abs).apply, Floor: unary(math.Floor).apply, ToInt: unary(math.Trunc).apply,
}

func floatOf(center, radius float64) Value {
	switch {
	case math.IsNaN(center):
		return Undefined
	case math.IsInf(center, 0):
		return Unknown
	case center == 0:
		center = 0 // not -0
	}
	return Value{Kind: Real, Float: center, Radius: radius}
}

func computeReal(op Op, a, b Value, rounds bool) Value {
	if a.Rat != nil && b.Rat != nil {
		if result, done := computeFraction(op, a.Rat, b.Rat); done {
			return result
		}
	}
	f := arithmetic[op]
	if f == nil {
		f = elementary[op].apply
	}
	result := floatOf(f(a.Float, b.Float), 0)
	if !rounds {
		result = estimate(op, f, a, b)
	}
	if op == ToInt && result.Kind == Real {
		whole, _ := big.NewFloat(result.Float).Int(nil)
		return IntOf(whole)
	}
	return result
}

// estimate applies f at the corners of its arguments' error. Near a pole, a jump
// or the edge of f's domain they disagree, and the result is Unknown.
func estimate(op Op, f func(x, y float64) float64, a, b Value) Value {
	x, xRadius := a.Approximate()
	y, yRadius := b.Approximate()
	if op == Pow && x < 0 && (b.Rat == nil || !b.Rat.IsInt() && b.Rat.Denom().Bit(0) == 1) {
		return Unknown // the exponent may be whole, or name an odd root
	}
	center := f(x, y)
	radius := math.Abs(center) * roundoff
	for _, dx := range [2]float64{-xRadius, xRadius} {
		for _, dy := range [2]float64{-yRadius, yRadius} {
			corner := f(x+dx, y+dy)
			if math.IsNaN(corner) != math.IsNaN(center) {
				return Unknown
			}
			radius = max(radius, math.Abs(corner-center))
		}
	}
	const tolerated, tiny = 1e-8, 1e-200
	size := math.Abs(center)
	underflows := size < tiny && (center != 0 || op == "exp" || op == "exp2" || op == "erfc" || op == Pow && x != 0)
	if radius > tolerated*max(1, size) || underflows {
		return Unknown
	}
	return floatOf(center, radius)
}

// computeFraction reports false if the result may be irrational.
func computeFraction(op Op, a, b *big.Rat) (result Value, done bool) {
	z := new(big.Rat)
	switch op {
	case Add:
		z.Add(a, b)
	case Sub:
		z.Sub(a, b)
	case Mul:
		z.Mul(a, b)
	case Neg:
		z.Neg(a)
	case Abs:
		z.Abs(a)
	case Floor:
		z.SetInt(new(big.Int).Div(a.Num(), a.Denom()))
	case ToInt:
		return IntOf(truncated(a)), true
	case Min, Max:
		z = a
		if a.Cmp(b) < 0 == (op == Max) {
			z = b
		}
	case Div, Rem:
		if b.Sign() == 0 {
			return Undefined, true
		}
		z.Quo(a, b)
		if op == Rem {
			z.SetInt(truncated(z))
			z.Sub(a, z.Mul(z, b))
		}
	case Pow:
		return wholePower(a, b)
	case "sqrt":
		if a.Sign() < 0 {
			return Undefined, true
		}
		z.SetFrac(new(big.Int).Sqrt(a.Num()), new(big.Int).Sqrt(a.Denom()))
		return RealOf(z), new(big.Rat).Mul(z, z).Cmp(a) == 0
	default:
		return Unknown, false
	}
	return RealOf(z), true
}

func truncated(a *big.Rat) *big.Int { return new(big.Int).Quo(a.Num(), a.Denom()) }

func wholePower(a, b *big.Rat) (result Value, done bool) {
	count := new(big.Int).Abs(b.Num())
	switch {
	case a.Sign() == 0 && b.Sign() < 0:
		return Undefined, true
	case !b.IsInt():
		return Unknown, false
	case !count.IsUint64() || count.Uint64() > MaxShift:
		return Unknown, true
	}
	above, below := new(big.Int).Exp(a.Num(), count, nil), new(big.Int).Exp(a.Denom(), count, nil)
	if b.Sign() < 0 {
		above, below = below, above
	}
	return RealOf(new(big.Rat).SetFrac(above, below)), true
}
