package egglog

// Mistakes that beginners make, which the type checker would describe by their
// consequences and not by their cause.

import (
	"slices"
	"strings"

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
	at := left.Items[0].Pos
	const cause = "%s computes with plain values and builds no term, so there is nothing to rewrite; "
	for _, name := range usualNames[head] {
		if c.env.table(name) != nil {
			return source.Errorf(at, cause+"did you mean %s?", head, name)
		}
	}
	name := "Op"
	if names := usualNames[head]; names != nil {
		name = names[0]
	}
	return source.Errorf(at, cause+"declare a constructor, as in (datatype Math (Num i64) (%[2]s Math Math)), "+
		"and match (%[2]s a (Num 0)). Rules in egg's notation need no declarations in a .rules file", head, name)
}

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
