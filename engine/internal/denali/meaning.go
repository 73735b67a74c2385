// What the constructors of words.egg compute.

package denali

import (
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

// opcodes names the instruction behind each operator that is one as it stands.
var opcodes = map[string]string{
	"+": "addq", "-": "subq", "*": "mulq", "&": "and", "|": "bis", "^": "xor", "<<": "sll", ">>": "srl",
	"==": "cmpeq", "<": "cmpult", "<=": "cmpule", "select": "ldq", "store": "stq",
}

// opcode returns the name under which package ev6 knows a constructor, if it does.
func opcode(op string) string {
	if name, ok := opcodes[op]; ok {
		return name
	}
	return op
}

// Evaluate applies a constructor to words. It reports false if that has no meaning on them.
func (p *Program) Evaluate(op string, args []*big.Int) (*big.Int, bool) {
	if p.File.Op(op) != nil {
		value := p.File.ApplyPure(imp.Words, op, args)
		return value, value != nil
	}
	var words []uint64
	for _, arg := range args {
		words = append(words, word(arg))
	}
	value, ok := evaluate(op, words)
	return bigWord(value), ok
}

// evaluate computes a constructor whose arguments are words. It reports false for any other.
func evaluate(op string, args []uint64) (uint64, bool) {
	switch {
	case op == "bytes" && len(args) == 1:
		return 8 * args[0], true
	case op == "Shuffle" && len(args) == 2:
		return patternOf(args[1]).apply(args[0]), true
	}
	return theory.Word(opcode(op), args...)
}
