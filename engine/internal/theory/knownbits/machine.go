package knownbits

// The machine operations of a proc.

import (
	"math/bits"
	"slices"
	"strings"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// operators gives the operator that an instruction is.
var operators = map[string]imp.Op{
	"addq": imp.Add, "subq": imp.Sub, "mulq": imp.Mul, "and": imp.And, "bis": imp.Or, "xor": imp.Xor,
	"sll": imp.Shl, "srl": imp.Shr, "cmpeq": imp.Eq, "cmpult": imp.Lt, "cmpule": imp.Le,
}

// The operations that only move, copy and drop the bits of their first operand, as their second says.
var (
	extractions = strings.Fields("selectb extbl extwl extll extql extwh extlh extqh")
	maskings    = strings.Fields("zap zapnot mskbl mskwl mskll mskql mskwh msklh mskqh")
	movings     = slices.Concat(extractions, maskings,
		strings.Fields("sra sextb sextw sextl pklb pkwb unpkbl unpkbw insbl inswl insll insql inswh inslh insqh"))
)

// Moved is what is known of a function that only moves, copies and drops bits.
func Moved(a Bits, move func(uint64) uint64) Bits { return Bits{^move(a.Possible()), move(a.Ones)} }

// Call is what is known of the result of a machine operation. It knows nothing of any other name.
func Call(name string, args []Bits) Bits {
	op, ok := ev6.Lookup(name)
	if !ok || len(args) != op.Arity {
		return Bits{}
	}
	var all [3]Bits
	copy(all[:], args)
	a, b, c := all[0], all[1], all[2]
	if !slices.ContainsFunc(args, func(arg Bits) bool { return !arg.IsExact() }) {
		return Exact(op.Eval(a.Ones, b.Ones, c.Ones))
	}
	if operator, ok := operators[name]; ok {
		return Operator(imp.Words, operator, a, b)
	}
	switch {
	case ev6.FormOf(name) == ev6.ConditionalMove:
		return b.Join(c)
	case slices.Contains(movings, name) && (op.Arity == 1 || b.IsExact()):
		return Moved(a, func(w uint64) uint64 { return op.Eval(w, b.Ones, 0) })
	case slices.Contains(extractions, name):
		return Within(op.Eval(^uint64(0), 0, 0))
	case slices.Contains(maskings, name):
		return Within(a.Possible())
	}
	return composed(name, a, b)
}

// composed is for the operations that are made of others, or whose results are small.
func composed(name string, a, b Bits) Bits {
	switch name {
	case "bic":
		return Call("and", []Bits{a, b.flipped()})
	case "ornot":
		return Call("bis", []Bits{a, b.flipped()})
	case "eqv":
		return Call("xor", []Bits{a, b.flipped()})
	case "addl", "subl", "mull":
		return Call("sextl", []Bits{Call(strings.TrimSuffix(name, "l")+"q", []Bits{a, b})})
	case "umulh":
		high, _ := bits.Mul64(a.Possible(), b.Possible())
		return UpTo(high)
	case "cmplt", "cmple":
		return UpTo(1)
	case "cmpbge":
		return UpTo(0xff)
	case "ctpop", "ctlz", "cttz":
		return UpTo(64)
	}
	return Bits{}
}
