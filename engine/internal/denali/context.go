// What a term's surroundings allow. An operand may be replaced by one that is not its equal, if it differs
// only in bits that are not wanted, or only when its side is not chosen. An axiom can say so for one level
// at a time, but the e-graph cannot carry such a condition further down. So these equalities are found on
// the terms, and the e-graph starts with both sides.

package denali

import (
	"math/bits"
	"slices"

	"candler/engine/internal/theory/knownbits"
)

// A simplifier finds other forms of terms.
type simplifier struct {
	termPool
	memo map[*term]knownbits.Bits
}

func newSimplifier(pool termPool) *simplifier { return &simplifier{pool, map[*term]knownbits.Bits{}} }

// variants gives other terms that equal t.
func (s *simplifier) variants(t *term) []*term {
	if t.known || len(t.args) == 0 || t.args[0].isMemory {
		return nil
	}
	all := []*term{s.withWantedOperands(t, allBits, searchDepth), s.withSidesAssumed(t)}
	return slices.DeleteFunc(all, func(variant *term) bool { return variant == t })
}

func (s *simplifier) bitsOf(t *term) knownbits.Bits {
	known, ok := s.memo[t]
	switch {
	case ok:
		return known
	case t.known:
		known = knownbits.Exact(t.value)
	case len(t.args) > 0:
		args := make([]knownbits.Bits, len(t.args))
		for i, arg := range t.args {
			args[i] = s.bitsOf(arg)
		}
		known = transfer(t.op, args)
	case !t.typed.Signed && t.typed.Width() >= 8:
		known = knownbits.Within(t.typed.Wrap(allBits))
	}
	s.memo[t] = known
	return known
}

// wantedOnly returns a term that agrees with t on the wanted bits.
func (s *simplifier) wantedOnly(t *term, wanted uint64, depth int) *term {
	if wanted == allBits || depth == 0 {
		return t
	}
	if known := s.bitsOf(t); wanted&^known.Known() == 0 {
		cheapest := known.Ones
		for _, c := range []uint64{known.Ones & wanted, known.Ones | ^wanted} {
			if buildSteps(c) < buildSteps(cheapest) || c == 0 {
				cheapest = c
			}
		}
		if t.known && t.value == cheapest {
			return t
		}
		return s.number(cheapest)
	}
	if operand := s.passedThrough(t, wanted); operand != nil {
		return s.wantedOnly(operand, wanted, depth-1)
	}
	if t.label != "" { // a variable holds it, so its other bits may be wanted too, and it should be computed once
		return t
	}
	return s.withWantedOperands(t, wanted, depth)
}

func (s *simplifier) withWantedOperands(t *term, wanted uint64, depth int) *term {
	return s.rebuilt(t, func(i int, arg *term) *term {
		return s.wantedOnly(arg, s.wantedOf(t, i, wanted), depth-1)
	})
}

// passedThrough finds an operand whose wanted bits are t's too, or returns nil.
func (s *simplifier) passedThrough(t *term, wanted uint64) *term {
	if inner, to, ok := s.conversion(t); ok && wanted>>to.Width() == 0 {
		return inner
	}
	if len(t.args) != 2 {
		return nil
	}
	for i, operand := range t.args {
		switch other := s.bitsOf(t.args[1-i]); {
		case t.op == "&" && wanted&^other.Ones == 0,
			(t.op == "|" || t.op == "^") && wanted&other.Possible() == 0,
			(t.op == "+" || t.op == "-" && (i == 0 || wanted == 1)) && upTo(wanted)&other.Possible() == 0:
			return operand
		}
	}
	return nil
}

// wantedOf gives the bits of operand i that the wanted bits of a term depend on.
func (s *simplifier) wantedOf(t *term, i int, wanted uint64) uint64 {
	other := t.args[len(t.args)-1-i]
	isShift := t.op == "<<" || t.op == ">>" || t.op == "sra"
	switch count := other.value % 64; {
	case isShift && i == 1:
		return 63
	case t.op == "<<" && other.known:
		return wanted >> count
	case t.op == "sra" && other.known && wanted<<count>>count != wanted:
		return wanted<<count | 1<<63
	case isShift && other.known:
		return wanted << count
	case t.op == "%" && i == 0 && other.known && bits.OnesCount64(other.value) == 1:
		return wanted & (other.value - 1)
	}
	// One operand may settle a bit for the other. Where both do, one has to go on doing so.
	own, others := s.bitsOf(t.args[i]), s.bitsOf(other)
	if other.known || i == 0 && !t.args[i].known {
		own = knownbits.Bits{}
	}
	switch t.op {
	case "&":
		return wanted & (others.Possible() | own.Zeros)
	case "|":
		return wanted & (^others.Ones | own.Ones)
	case "^", "~":
		return wanted
	case "*":
		if other.known {
			return upTo(wanted) >> bits.TrailingZeros64(other.value)
		}
		return upTo(wanted)
	case "+", "-", "<<":
		return upTo(wanted)
	case "Select":
		if i > 0 {
			return wanted
		}
	case "sextb":
		return 0xff
	case "sextw":
		return 0xffff
	case "addl", "subl", "mull":
		return 0xffff_ffff
	}
	return allBits
}

// withSidesAssumed simplifies each side of a choice by its test. An operand of && or || is such a
// side, and so is one of & or *, which matters only if the other is not zero.
func (s *simplifier) withSidesAssumed(t *term) *term {
	if t.op == "Select" {
		test := t.args[0]
		return s.apply("Select", test, s.assuming(test, true, t.args[1]), s.assuming(test, false, t.args[2]))
	}
	isOr := t.op == "|" && s.isFlag(t.args[0]) && s.isFlag(t.args[1])
	if t.op != "&" && t.op != "*" && !isOr {
		return t
	}
	for i, test := range t.args {
		if simpler := s.assuming(test, !isOr, t.args[1-i]); simpler != t.args[1-i] {
			return s.apply(t.op, test, simpler)
		}
	}
	return t
}

func (s *simplifier) isFlag(t *term) bool { return s.bitsOf(t).Possible() <= 1 }

// An assumption is what follows from the outcome of a test.
type assumption struct {
	equals  map[*term]*term
	nonzero map[*term]bool
}

// assuming returns a term that equals side whenever the truth of test is as given.
func (s *simplifier) assuming(test *term, truth bool, side *term) *term {
	a := assumption{map[*term]*term{}, map[*term]bool{}}
	s.assume(a, test, truth, searchDepth)
	return s.under(a, side, searchDepth)
}

func (s *simplifier) assume(a assumption, test *term, truth bool, depth int) {
	switch {
	case test.known || depth == 0:
		return
	case !truth:
		a.equals[test] = s.number(0)
	case s.isFlag(test):
		a.equals[test] = s.number(1)
	default:
		a.nonzero[test] = true
	}
	switch op := test.op; {
	case op == "&" && test.args[1] == s.number(0xffff_ffff) && test.args[0].declared() == int32Type:
		s.assume(a, test.args[0], truth, depth-1)
	case op == "!", op == "==" && isZero(test.args[1]):
		s.assume(a, test.args[0], !truth, depth-1)
	case op == "!=" && isZero(test.args[1]):
		s.assume(a, test.args[0], truth, depth-1)
	case op == "~" && !truth:
		a.equals[test.args[0]] = s.number(allBits)
	case op == "+" && !truth && test.args[1].known:
		a.equals[test.args[0]] = s.number(-test.args[1].value)
	case op == "|" && !truth, op == "&" && truth:
		s.assume(a, test.args[0], truth, depth-1)
		s.assume(a, test.args[1], truth, depth-1)
	case op == "==" && truth, (op == "!=" || op == "^" || op == "-") && !truth:
		if x, y := test.args[0], test.args[1]; x.known {
			a.equals[y] = x
		} else {
			a.equals[x] = y
		}
	}
}

func isZero(t *term) bool { return t.known && t.value == 0 }

func (s *simplifier) under(a assumption, t *term, depth int) *term {
	switch {
	case a.equals[t] != nil:
		return a.equals[t]
	case depth == 0 || t.known || len(t.args) == 0 || t.args[0].isMemory: // an address stays as the program has it
		return t
	case a.nonzero[t.args[0]] && t.op == "Select":
		return s.under(a, t.args[1], depth-1)
	case a.nonzero[t.args[0]] && (t.op == "!" || (t.op == "==" || t.op == "!=") && isZero(t.args[1])):
		return s.apply(t.op, append([]*term{s.number(1)}, t.args[1:]...)...)
	}
	return s.rebuilt(t, func(_ int, arg *term) *term { return s.under(a, arg, depth-1) })
}
