package primitive

import (
	"cmp"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
)

var (
	ints   = codec[int64]{egraph.I64Sort, pool.Int, pool.FromInt}
	floats = codec[float64]{egraph.F64Sort, pool.Float, pool.FromFloat}
	texts  = codec[string]{egraph.StringSort, pool.Text, pool.FromString}
	bools  = codec[bool]{egraph.BoolSort, func(_ pool, v value) bool {
		return v != 0
	}, func(_ pool, b bool) value { return egraph.FromBool(b) }}
	units = codec[struct{}]{egraph.UnitSort, nil, func(pool, struct{}) value { return 0 }}
)

func intPrimitives() []Overload {
	divides := func(a, b int64) bool { return b != 0 && (a != math.MinInt64 || b != -1) }
	return append(ordered(ints, cmp.Compare),
		partial2("+", ints, func(a, b int64) (int64, bool) { return a + b, a+b > a == (b > 0) }),
		partial2("-", ints, func(a, b int64) (int64, bool) { return a - b, a-b < a == (b > 0) }),
		partial2("*", ints, func(a, b int64) (int64, bool) { return a * b, b == 0 || divides(a*b, b) && a*b/b == a }),
		partial2("/", ints, func(a, b int64) (int64, bool) { return a / cmp.Or(b, 1), divides(a, b) }),
		partial2("%", ints, func(a, b int64) (int64, bool) { return a % cmp.Or(b, 1), divides(a, b) }),
		total2("&", ints, func(a, b int64) int64 { return a & b }),
		total2("|", ints, func(a, b int64) int64 { return a | b }),
		total2("^", ints, func(a, b int64) int64 { return a ^ b }),
		partial2("<<", ints, func(a, b int64) (int64, bool) { return a << uint64(b), uint64(b) < 64 }),
		partial2(">>", ints, func(a, b int64) (int64, bool) { return a >> uint64(b), uint64(b) < 64 }),
		total1("not-i64", ints, ints, func(a int64) int64 { return ^a }),
		unary("log2", ints, ints, func(a int64) (int64, bool) { return int64(bits.Len64(uint64(a)) - 1), a > 0 }),
		unary("abs", ints, ints, func(a int64) (int64, bool) { return max(a, -a), a != math.MinInt64 }),
		total1("to-string", ints, texts, func(a int64) string { return strconv.FormatInt(a, 10) }),
	)
}

func floatPrimitives() []Overload {
	// egglog puts NaN above every number; cmp.Compare puts it below.
	compare := func(a, b float64) int { return cmp.Compare(-b, -a) }
	return append(ordered(floats, compare),
		total2("+", floats, func(a, b float64) float64 { return a + b }),
		total2("-", floats, func(a, b float64) float64 { return a - b }),
		total2("*", floats, func(a, b float64) float64 { return a * b }),
		partial2("/", floats, func(a, b float64) (float64, bool) { return a / b, b != 0 }),
		partial2("%", floats, func(a, b float64) (float64, bool) { return math.Mod(a, b), b != 0 }),
		total2("^", floats, roundedPow),
		total1("neg", floats, floats, func(a float64) float64 { return -a }),
		total1("abs", floats, floats, math.Abs),
		total1("exp", floats, floats, roundedExp),
		unary("log", floats, floats, func(a float64) (float64, bool) { return roundedLog(a), a > 0 || math.IsNaN(a) }),
		unary("sqrt", floats, floats, func(a float64) (float64, bool) { return math.Sqrt(a), a >= 0 || math.IsNaN(a) }),
		unary("f64-is-finite", floats, units, func(a float64) (struct{}, bool) {
			return struct{}{}, !math.IsInf(a, 0) && !math.IsNaN(a)
		}),
		total1("to-f64", ints, floats, func(a int64) float64 { return float64(a) }),
		total1("to-i64", floats, ints, truncate),
		total1("to-string", floats, texts, floatText),
	)
}

// truncate saturates, where Go's conversion depends on the processor.
func truncate(a float64) int64 {
	switch {
	case math.IsNaN(a):
		return 0
	case a >= math.MaxInt64:
		return math.MaxInt64
	}
	return int64(max(a, math.MinInt64))
}

// floatText uses an exponent where Rust does.
func floatText(a float64) string {
	if size := math.Abs(a); size != 0 && size < 1e-4 || size >= 1e16 && !math.IsInf(a, 0) {
		digits, exponent, _ := strings.Cut(strconv.FormatFloat(a, 'e', -1, 64), "e")
		power, _ := strconv.Atoi(exponent)
		return digits + "e" + strconv.Itoa(power)
	}
	return egraph.FormatFloat(a)
}

func boolPrimitives() []Overload {
	return []Overload{
		total1("not", bools, bools, func(a bool) bool { return !a }),
		fold("and", bools, true, func(a, b bool) bool { return a && b }),
		fold("or", bools, false, func(a, b bool) bool { return a || b }),
		total2("xor", bools, func(a, b bool) bool { return a != b }),
		total2("=>", bools, func(a, b bool) bool { return !a || b }),
		unary("guard", bools, units, func(a bool) (struct{}, bool) { return struct{}{}, a }),
	}
}

func stringPrimitives() []Overload {
	s := egraph.StringSort
	return []Overload{
		{Name: "+", Args: []sort{s}, Repeat: true, Out: s, Func: func(p pool, args []value) (value, bool) {
			parts := make([]string, len(args))
			size := 0
			for i, arg := range args {
				parts[i] = p.Text(arg)
				size += len(parts[i])
			}
			p.Reserve(int64(size))
			return p.FromString(strings.Join(parts, "")), true
		}},
		binary("count-matches", texts, texts, ints, func(a, b string) (int64, bool) {
			return int64(strings.Count(a, b)), true
		}),
		{Name: "replace", Args: []sort{s, s, s}, Out: s, Func: func(p pool, args []value) (value, bool) {
			text, old, replacement := p.Text(args[0]), p.Text(args[1]), p.Text(args[2])
			p.Reserve(int64(len(text)) + int64(strings.Count(text, old))*int64(len(replacement)))
			return p.FromString(strings.ReplaceAll(text, old, replacement)), true
		}},
	}
}
