// How small a signed value is. Known bits say nothing of a short, whose high bits are all alike but
// may be either. Its magnitude is the mask 0x7fff: only those bits may differ from its sign.

package denali

import (
	"math"
	"math/bits"

	"candler/engine/internal/theory/knownbits"
)

// anyMagnitude is that of a word of which nothing is known.
const anyMagnitude uint64 = math.MaxInt64

// A fact is what the pass known-bits knows of a class.
type fact struct {
	knownbits.Bits
	magnitude uint64
}

func factOf(known knownbits.Bits, magnitude uint64) fact {
	switch {
	case known.Zeros>>63 != 0:
		known.Zeros |= ^magnitude
		magnitude = upTo(known.Possible())
	case known.Ones>>63 != 0:
		known.Ones |= ^magnitude
		magnitude = upTo(^known.Ones)
	}
	return fact{known, magnitude}
}

// span gives the least and the greatest that a value can be, read as signed.
func (f fact) span() (least, greatest int64) {
	if f.Known()>>63 != 0 {
		return int64(f.Ones), int64(f.Possible())
	}
	return ^int64(f.magnitude), int64(f.magnitude)
}

// signedTransfer adds to what is known of a result's bits what its operands' magnitudes say.
func signedTransfer(op string, args []fact, known knownbits.Bits) fact {
	if known.IsExact() || len(args) == 0 {
		return factOf(known, anyMagnitude)
	}
	if len(args) == 2 {
		if truth, decided := signedOrder(op, args[0], args[1]); decided {
			known = knownbits.Exact(truth)
		}
	}
	return factOf(known, magnitudeOf(op, args))
}

func signedOrder(op string, a, b fact) (truth uint64, decided bool) {
	aLeast, aGreatest := a.span()
	bLeast, bGreatest := b.span()
	switch {
	case op == "cmplt" && aGreatest < bLeast, op == "cmple" && aGreatest <= bLeast:
		return 1, true
	case op == "cmplt" && aLeast >= bGreatest, op == "cmple" && aLeast > bGreatest,
		op == "==" && (aGreatest < bLeast || aLeast > bGreatest):
		return 0, true
	}
	return 0, false
}

func magnitudeOf(op string, args []fact) uint64 {
	a, b := args[0], args[len(args)-1]
	// widened has room for so many more bits.
	widened := func(magnitude uint64, by int) uint64 {
		return knownbits.LowMask(min(bits.Len64(magnitude)+by, 63))
	}
	switch op {
	case "sextb":
		return min(a.magnitude, math.MaxInt8)
	case "sextw":
		return min(a.magnitude, math.MaxInt16)
	case "addl", "subl", "mull", "ldl":
		return math.MaxInt32
	case "&", "|", "^", "~":
		return a.magnitude | b.magnitude
	case "Select":
		return args[1].magnitude | args[2].magnitude
	case "+", "-":
		if op == "-" && (a.Zeros&b.Zeros)>>63 != 0 { // of two naturals
			return a.magnitude | b.magnitude
		}
		return widened(a.magnitude|b.magnitude, 1)
	case "*":
		return widened(a.magnitude, bits.Len64(b.magnitude)+1)
	case "<<":
		return widened(a.magnitude, int(b.Possible()%64))
	case "sra":
		return a.magnitude >> (b.Ones % 64)
	}
	return anyMagnitude
}
