package effects

// What an operator costs in Bril, where the measure is instructions executed.

// unwritable is the cost of what Bril has no instruction for. It is finite, so that a
// translation's own helper, which may use anything, can still be written.
const unwritable = 1000

var instructions = map[string]float64{
	"+": 1, "-": 1, "*": 1, "==": 1, "!": 1, "&": 1, "|": 1, "cmplt": 1, "cmple": 1, "divq": 1, "ptradd": 1,
	"Neg":    1.1, // it needs a zero as well
	"!=":     2,
	"Select": 3,
}

// Instructions returns how many Bril instructions compute an operator, by its name in the theory.
func Instructions(operator string) float64 {
	if count, ok := instructions[operator]; ok {
		return count
	}
	return unwritable
}
