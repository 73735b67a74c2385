package theory

import (
	"math/big"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// Word applies an operator of a proc, Select or a machine operation to words.
// It reports false for any other name, and for the wrong number of arguments.
func Word(name string, args ...uint64) (uint64, bool) {
	if instruction, ok := ev6.Lookup(name); ok && len(args) == instruction.Arity {
		return instruction.Apply(args...), true
	}
	if name == Select && len(args) == 3 {
		return Word("cmovne", args...)
	}
	op, ok := Operator(name)
	if !ok || len(args) != op.Arity() {
		return 0, false
	}
	first := new(big.Int).SetUint64(args[0])
	last := new(big.Int).SetUint64(args[len(args)-1])
	return imp.Words.Apply(op, first, last).Uint64(), true
}
