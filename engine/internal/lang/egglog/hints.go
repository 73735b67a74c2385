package egglog

// Mistakes that beginners make, which the type checker would describe by their
// consequences and not by their cause.

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// usualNames are what people call the constructors for the arithmetic primitives.
var usualNames = map[string][]string{
	"+": {"Add", "Plus"}, "-": {"Sub", "Minus"}, "*": {"Mul", "Times", "Mult"}, "/": {"Div"}, "%": {"Mod", "Rem"},
	"<<": {"Shl", "Lsh"}, ">>": {"Shr", "Rsh"}, "&": {"And"}, "|": {"Or"}, "^": {"Xor"}, "min": {"Min"}, "max": {"Max"},
}

// checkRewritable refuses (rewrite (+ a 0) a), where + can only compute a value.
func (c *compiler) checkRewritable(left sexp.Node) error {
	head := left.Head()
	overloads := c.env.overloads(head)
	givesClass := func(o *primitive.Overload) bool { return o.Out.Kind == egraph.Class }
	if overloads == nil || c.env.table(head) != nil || slices.ContainsFunc(overloads, givesClass) {
		return nil
	}
	return source.Errorf(left.Items[0].Pos,
		"%s computes with plain values and builds no term, so there is nothing to rewrite; %s", head, c.env.termAdvice(head))
}

// usualName is what a constructor for an operator would be called.
func usualName(operator string) string {
	if names := usualNames[operator]; names != nil {
		return names[0]
	}
	if first := rune(operator[0]); unicode.IsLower(first) {
		return string(unicode.ToUpper(first)) + operator[1:]
	}
	return "Op"
}

// termAdvice says how to build a term, to one who tried it with a primitive.
func (e *env) termAdvice(operator string) string {
	for _, name := range usualNames[operator] {
		if e.table(name) != nil {
			return "did you mean " + name + "?"
		}
	}
	return fmt.Sprintf("declare a constructor, as in (datatype Math (Num i64) (%[1]s Math Math)), "+
		"and match (%[1]s a (Num 0)). %s", usualName(operator), eggAdvice)
}

const eggAdvice = "Rules in egg's notation need no declarations in a .rules file"

// operatorHint goes with a fault in (+ a b), where a term is given or wanted.
func (u *unit) operatorHint(call *expr) string {
	head := call.node.Head()
	if usualNames[head] == nil || u.c.env.table(head) != nil {
		return ""
	}
	return fmt.Sprintf("; %s computes with plain values and builds no term; %s", head, u.c.env.termAdvice(head))
}

// sortHint goes with an expression that lacks the sort wanted. It names a constructor that would give it.
func (u *unit) sortHint(e *expr, want *egraph.Sort) string {
	if want == nil || want.Kind != egraph.Class {
		return ""
	}
	if f := u.wrapper(e.typ.sort(), want); f != nil {
		return fmt.Sprintf("; did you mean (%s %s)?", f.Name, brief(e.node))
	}
	return u.operatorHint(e)
}

// wrapper finds a constructor of one argument. If to is nil, it may give any sort.
func (u *unit) wrapper(from, to *egraph.Sort) *egraph.Function {
	for _, f := range u.c.Scope.Functions {
		if f.Kind == egraph.Constructor && (to == nil || f.Out == to) && len(f.Args) == 1 && f.Args[0] == from {
			return f
		}
	}
	return nil
}

// unboundHint goes with a name that is like no other.
func (u *unit) unboundHint(name string) string {
	switch symbol := u.wrapper(egraph.StringSort, nil); {
	case u.isRule:
		return "; only a variable that the rule matches, on its left, has a value on its right"
	case u.c.env.literal != nil: // a program has variables of its own
		return ""
	case strings.HasPrefix(name, "?"):
		return "; a pattern stands only in a rule. " + eggAdvice
	case symbol != nil:
		return fmt.Sprintf("; a symbol is written (%s %s)", symbol.Name, sexp.Quote(name))
	}
	return "; a term has no variables, except those that a let has named"
}

// checkPrefix refuses an operator that stands between its operands, as in (Num a + b).
func (u *unit) checkPrefix(operands []sexp.Node) error {
	if u.c.readsEgg() {
		return nil
	}
	for i := 1; i < len(operands)-1; i++ {
		n := operands[i]
		isOperator := n.Text == "=" || usualNames[n.Text] != nil && !unicode.IsLetter(rune(n.Text[0]))
		if n.Kind == sexp.Atom && isOperator && u.locals[n.Text] == nil && u.c.env.functions.get(n.Text) == nil {
			return source.Errorf(n.Pos, "an operator goes first, in parentheses of its own: %s",
				brief(sexp.Call(n.Pos, n.Text, operands[i-1], operands[i+1])))
		}
	}
	return nil
}

// usualSorts are what other languages call the built-in sorts.
var usualSorts = map[string]string{"int": "i64", "Int": "i64", "i32": "i64", "u32": "i64", "u64": "i64", "usize": "i64",
	"float": "f64", "double": "f64", "f32": "f64", "str": "String", "Symbol": "String"}

// checkValueWanted refuses (Num (Add a b)), where a number is wanted and a term is given.
func (u *unit) checkValueWanted(call *expr) error {
	outer := call.callees[0].function
	if outer == nil || len(call.callees) > 1 || len(outer.Args) != len(call.node.Items)-1 {
		return nil
	}
	env := u.c.env
	for i, arg := range call.node.Items[1:] {
		inner, wanted := env.functions.get(arg.Head()), outer.Args[i]
		if inner == nil || inner.Kind != egraph.Constructor || env.primitives.get(arg.Head()) != nil ||
			wanted.Kind == egraph.Class || wanted.IsContainer() {
			continue
		}
		hint := ""
		for operator, names := range usualNames {
			isInner := func(name string) bool { return strings.EqualFold(name, declaredName(inner)) }
			givesWanted := func(o *primitive.Overload) bool { return o.Out == wanted }
			if slices.ContainsFunc(names, isInner) && slices.ContainsFunc(env.primitives.get(operator), givesWanted) {
				hint = "; to compute the value, write " + brief(sexp.Call(arg.Pos, operator, arg.Items[1:]...))
			}
		}
		return source.Errorf(arg.Pos, "%s takes a plain %s here, but %s builds a term of sort %s%s",
			call.node.Head(), wanted.Name, arg.Head(), inner.Out.Name, hint)
	}
	return nil
}

// isFromEgg holds for the arrow and the name of a rule, which a rewrite does without.
func isFromEgg(n sexp.Node) bool {
	return n.Kind == sexp.String || slices.Contains([]string{"=>", "==>", "<=>", "->"}, n.Text)
}
