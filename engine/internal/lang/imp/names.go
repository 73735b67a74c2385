package imp

// Naming a temporary after what it holds: n_minus_1, a_at_j, i_times_n.

import "strings"

const (
	longestName  = 16 // so that a name does not spell out a whole computation
	longestAlias = 10 // of a value that has a name in the source as well
)

// operatorWords has each operator's word between its operands, and a noun for its result.
var operatorWords = [NumOps]struct{ between, noun string }{
	Add: {"plus", "sum"}, Sub: {"minus", "difference"},
	Mul: {"times", "product"}, Div: {"over", "quotient"}, Rem: {"mod", "remainder"},
	Shl: {"shl", "shifted"}, Shr: {"shr", "shifted"},
	And: {"and", "bits"}, Or: {"or", "bits"}, Xor: {"xor", "bits"},
	Eq: {"eq", "test"}, Ne: {"ne", "test"},
	Lt: {"lt", "test"}, Le: {"le", "test"}, Gt: {"gt", "test"}, Ge: {"ge", "test"},
	Neg: {"minus", "negated"}, Not: {"not", "test"}, Complement: {"not", "bits"},
}

// NameFor suggests a name for a variable that holds an expression.
func NameFor(e Expr) string {
	if name := spell(e); len(name) <= longestName && startsWithLetter(name) && isPlain(name) {
		return name
	}
	if call, ok := e.(*Call); ok && isPlain(call.Name) {
		return call.Name + "_result"
	}
	// What is too long to spell is named by its first variable and the sort of its result.
	var first string
	eachVar(e, func(v *Var) {
		if first == "" && isPlain(v.Name) {
			first = v.Name
		}
	})
	first, _, _ = strings.Cut(first, "_")
	return strings.TrimPrefix(first+"_"+noun(e), "_")
}

// isPlain is false of a translation's own names, such as $1, which cannot be part of another.
func isPlain(name string) bool {
	return !strings.ContainsFunc(name, func(r rune) bool { return !isNamePart(r) })
}

func startsWithLetter(name string) bool { return name != "" && (name[0] < '0' || name[0] > '9') }

// spell writes an expression in words, or returns "" if some part has none.
func spell(e Expr) string {
	switch e := e.(type) {
	case *Var:
		return e.Name
	case *Num:
		if e.Symbol != "" || e.Value.Sign() < 0 {
			return e.Symbol
		}
		return e.Value.String()
	case *Unary:
		return joinWords(operatorWords[e.Op].between, spell(e.X))
	case *Binary:
		if e.Op == And && isNumber(e.Y, -8) { // the quadword of a narrow load
			return spell(e.X)
		}
		x, y := spell(e.X), spell(e.Y)
		if e.Op == Add && isVar(e.X) {
			y = spell(unscaled(e.Y))
		}
		if e.Op.Commutes() && !startsWithLetter(x) {
			x, y = y, x
		}
		return joinWords(x, operatorWords[e.Op].between, y)
	case *Load:
		address := spell(e.Addr)
		if array, index, isSum := strings.Cut(address, "_plus_"); isSum && startsWithLetter(index) {
			return joinWords(array, "at", index)
		}
		return joinWords("mem", address)
	case *Call:
		return spellCall(e)
	}
	return ""
}

// spellCall passes over the operations that only take a value out of a word.
func spellCall(call *Call) string {
	builtin := call.Callee == CallsBuiltin
	switch {
	case call.Callee == CallsRead:
		return "input"
	case builtin && (strings.HasPrefix(call.Name, "sext") || strings.HasPrefix(call.Name, "ext")):
		return spell(call.Args[0])
	case builtin && strings.HasPrefix(call.Name, "cmp"):
		return joinWords(spell(call.Args[0]), strings.TrimPrefix(call.Name, "cmp"), spell(call.Args[1]))
	case len(call.Args) == 1:
		return joinWords(call.Name, spell(call.Args[0]))
	}
	return ""
}

// unscaled returns the index in an offset such as i * 8 or i << 2.
func unscaled(offset Expr) Expr {
	b, ok := offset.(*Binary)
	for _, bits := range [...]int64{2, 3} {
		if ok && (b.Op == Mul && isNumber(b.Y, 1<<bits) || b.Op == Shl && isNumber(b.Y, bits)) {
			return b.X
		}
	}
	return offset
}

func joinWords(words ...string) string {
	for _, word := range words {
		if word == "" {
			return ""
		}
	}
	return strings.Join(words, "_")
}

func noun(e Expr) string {
	switch e := e.(type) {
	case *Unary:
		return operatorWords[e.Op].noun
	case *Binary:
		return operatorWords[e.Op].noun
	case *Logical:
		return "test"
	case *Choice:
		return "choice"
	case *Load:
		return "cell"
	}
	return "value"
}
