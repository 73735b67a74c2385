package c

// Calls, and the library functions that are written out in place.

import (
	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
	"candler/internal/words"
)

func (t *translator) call(n *cc.PostfixExpression) value {
	callee, ok := bare(n.PostfixExpression).(*cc.PrimaryExpression)
	if !ok || callee.Case != cc.PrimaryExpressionIdent {
		t.refuse(n, "a call through a pointer")
	}
	if d, ok := callee.ResolvedTo().(*cc.Declarator); ok && d.Type().Kind() != cc.Function {
		t.refuse(n, "a call through a pointer")
	}
	var args []cc.ExpressionNode
	for list := n.ArgumentExpressionList; list != nil; list = list.ArgumentExpressionList {
		args = append(args, list.AssignmentExpression)
	}
	name := callee.Token.SrcStr()
	fn := t.functions[name]
	if fn == nil {
		return t.library(n, name, args)
	}
	if t.fn == nil {
		t.fail(n, "this must be a constant")
	}
	params := fn.parameters()
	t.wantArguments(n, name, len(params), args)
	t.need(fn)
	caller := t.fn.Declarator.Name()
	t.calls[caller] = append(t.calls[caller], name)
	call := &imp.Call{Name: fn.out.Name}
	for i, arg := range args {
		call.Args = append(call.Args, t.scalar(arg).convert(t.typeOf(arg, params[i].Type().Decay())).exact().x)
	}
	return valueOf(call, t.typeOf(n, fn.signature().Result()))
}

func (t *translator) wantArguments(n cc.Node, name string, want int, args []cc.ExpressionNode) {
	if len(args) != want {
		t.fail(n, "`%s` takes %s, not %d", name, words.Plural(want, "argument"), len(args))
	}
}

// library translates a call of what the file does not define.
func (t *translator) library(n cc.Node, name string, args []cc.ExpressionNode) value {
	only := func(typ ctype) value {
		t.wantArguments(n, name, 1, args)
		return t.scalar(args[0]).convert(typ).exact()
	}
	switch name {
	case "__ctpop", "__ctlz", "__cttz":
		return value{imp.Builtin(name[2:], only(word).x), integer, span{0, 64}}
	case "__once":
		t.it = t.shared(only(word).x)
		return valueOf(t.it, word)
	case "__it":
		if t.it != nil {
			return valueOf(t.it, word)
		}
	case "abs":
		return t.absolute(only(integer))
	case "labs", "llabs":
		return t.absolute(only(long))
	case "printf", "puts", "putchar":
		t.print(args)
		return constant(0, integer)
	}
	t.fail(n, "`%s` is not defined in this file, and Candler needs the body of what it calls", name)
	return nothing()
}

// shared returns x in a form that may be written several times.
func (t *translator) shared(x imp.Expr) imp.Expr {
	if _, ok := x.(*imp.Var); ok {
		return x
	}
	return t.save(x)
}

func (t *translator) absolute(v value) value {
	v.x = t.shared(v.x)
	negative := compare(imp.Lt, v, constant(0, v.typ))
	return value{&imp.Choice{Cond: negative.x, Then: negate(v).x, Else: v.x}, v.typ, unknown}
}

// print emits the integers among its arguments, once all of them are computed.
func (t *translator) print(args []cc.ExpressionNode) {
	var numbers []imp.Expr
	for i, arg := range args {
		if text, ok := bare(arg).(*cc.PrimaryExpression); ok && text.Case == cc.PrimaryExpressionString {
			continue
		}
		switch v := t.scalar(arg).exact(); {
		case v.typ.cell != nil:
			t.discard(v.x)
		case calls(v.x) && (i < len(args)-1 || len(numbers) > 0):
			numbers = append(numbers, t.save(v.x))
		default:
			numbers = append(numbers, v.x)
		}
	}
	for _, x := range numbers {
		t.discard(&imp.Call{Name: "use", Args: []imp.Expr{x}, Callee: imp.CallsUse})
	}
}
