// What the constructors of words.egg compute.

package denali

import (
	"math/big"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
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
	if instruction, ok := ev6.Lookup(opcode(op)); ok {
		return instruction.Apply(args...), len(args) == instruction.Arity
	}
	flag := func(holds bool) (uint64, bool) {
		if holds {
			return 1, true
		}
		return 0, true
	}
	switch len(args) {
	case 1:
		switch a := args[0]; op {
		case "!":
			return flag(a == 0)
		case "~":
			return ^a, true
		case "bytes":
			return 8 * a, true
		}
	case 2:
		switch a, b := args[0], args[1]; {
		case op == "!=":
			return flag(a != b)
		case op == ">":
			return flag(a > b)
		case op == ">=":
			return flag(a >= b)
		case op == "/" && b == 0:
			return 0, true
		case op == "/":
			return a / b, true
		case op == "%" && b == 0:
			return a, true
		case op == "%":
			return a % b, true
		case op == "Shuffle":
			return patternOf(b).apply(a), true
		}
	case 3:
		if op == "Select" {
			return evaluate("cmovne", args)
		}
	}
	return 0, false
}
