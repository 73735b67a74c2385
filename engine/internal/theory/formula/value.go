package formula

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A Value is what a formula comes to. Its numbers are shared, and never change.
type Value struct {
	Kind      Kind
	Bool      bool
	undefined bool // of kind None

	Int  *big.Int // also tells memories apart
	Text string
	// A real is exactly Rat, or if that is nil, within Radius of Float.
	Rat           *big.Rat
	Float, Radius float64
}

// The two ways to have no value. Only the first says anything about a rule.
var (
	Undefined = Value{undefined: true} // as 1 / 0 is
	Unknown   = Value{}                // the meaning does not cover the case, or the precision ran out
)

// IntOf makes an integer.
func IntOf(n *big.Int) Value { return Value{Kind: Int, Int: n} }

// RealOf makes an exact real.
func RealOf(r *big.Rat) Value { return Value{Kind: Real, Rat: r} }

// BoolOf makes a truth value.
func BoolOf(holds bool) Value { return Value{Kind: Bool, Bool: holds} }

// TextOf makes a string, or one of a sort's named constants.
func TextOf(text string) Value { return Value{Kind: Text, Text: text} }

// DecimalOf reads a float as the decimal that was written for it: 0.1 is a tenth.
func DecimalOf(f float64) Value {
	r, ok := new(big.Rat).SetString(strconv.FormatFloat(f, 'g', -1, 64))
	if !ok {
		return Unknown
	}
	return RealOf(r)
}

// IsUndefined tells Undefined from Unknown and from every value.
func (v Value) IsUndefined() bool { return v.undefined }

// Holds reports whether a value is true.
func (v Value) Holds() bool { return v.Kind == Bool && v.Bool }

// Approximate gives the float nearest to a real, and how far off that may be.
func (v Value) Approximate() (center, radius float64) {
	if v.Rat == nil {
		return v.Float, v.Radius
	}
	center, exact := v.Rat.Float64()
	if exact {
		return center, 0
	}
	return center, math.Abs(center) * roundoff
}

func (v Value) key() string {
	if v.Kind == Real && v.Rat != nil {
		return v.Rat.String()
	}
	return v.String()
}

// String writes a value for people.
func (v Value) String() string {
	switch {
	case v.undefined:
		return "undefined"
	case v.Kind == None:
		return "unknown"
	case v.Kind == Bool:
		return strconv.FormatBool(v.Bool)
	case v.Kind == Text:
		return v.Text
	case v.Kind == Memory:
		return "any memory"
	case v.Kind == Int:
		return v.Int.String()
	case v.Rat == nil && v.Radius > 0:
		return fmt.Sprintf("%.6g", v.Float)
	case v.Rat == nil:
		return strconv.FormatFloat(v.Float, 'g', -1, 64)
	}
	const longestFraction = 12
	if digits, finite := v.Rat.FloatPrec(); finite && digits < longestFraction {
		return v.Rat.FloatString(digits)
	} else if text := v.Rat.String(); len(text) <= longestFraction {
		return strings.TrimSuffix(text, "/1")
	}
	center, _ := v.Approximate()
	return strconv.FormatFloat(center, 'g', -1, 64)
}

// Same compares two values of one kind. It is not certain of reals that are too close to tell apart.
func Same(a, b Value) (same, certain bool) {
	switch a.Kind {
	case Bool:
		return a.Bool == b.Bool, true
	case Text:
		return a.Text == b.Text, true
	}
	order, certain := compare(a, b)
	return order == 0, certain
}

// compare orders two numbers. It gives 0 if it is not certain.
func compare(a, b Value) (order int, certain bool) {
	if a.Int != nil {
		return a.Int.Cmp(b.Int), true
	}
	if a.Rat != nil && b.Rat != nil {
		return a.Rat.Cmp(b.Rat), true
	}
	x, xRadius := a.Approximate()
	y, yRadius := b.Approximate()
	const margin = 1000 // radii are estimates, so they are given room
	switch doubt := margin * (xRadius + yRadius); {
	case x-y > doubt:
		return 1, true
	case y-x > doubt:
		return -1, true
	default:
		return 0, doubt == 0
	}
}
