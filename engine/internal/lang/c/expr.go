package c

// Expressions. An assignment inside one is emitted as a statement, ahead of the rest. That is a
// valid order: C forbids the rest to touch what was assigned, except across &&, ||, ?: and the comma.

import (
	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

// scalar translates an expression that must have a value.
func (t *translator) scalar(n cc.ExpressionNode) value {
	v := t.expr(n)
	if v.typ == void {
		t.fail(n, "this is `void`, so it has no value")
	}
	return v
}

func (t *translator) condition(n cc.ExpressionNode) imp.Expr { return t.scalar(n).exact().x }

func nothing() value { return valueOf(imp.Int(0), void) }

func (t *translator) expr(n cc.ExpressionNode) value {
	switch n := n.(type) {
	case *cc.ConstantExpression:
		return t.expr(n.ConditionalExpression)
	case *cc.ExpressionList:
		for ; n.ExpressionList != nil; n = n.ExpressionList {
			t.effects(n.AssignmentExpression)
		}
		return t.expr(n.AssignmentExpression)
	case *cc.AssignmentExpression:
		return t.assignment(n, true)
	case *cc.ConditionalExpression:
		return t.choice(n)
	case *cc.LogicalOrExpression:
		return t.logical(true, n.LogicalOrExpression, n.LogicalAndExpression)
	case *cc.LogicalAndExpression:
		return t.logical(false, n.LogicalAndExpression, n.InclusiveOrExpression)
	case *cc.InclusiveOrExpression:
		return t.infix(n.InclusiveOrExpression, n.Token, n.ExclusiveOrExpression)
	case *cc.ExclusiveOrExpression:
		return t.infix(n.ExclusiveOrExpression, n.Token, n.AndExpression)
	case *cc.AndExpression:
		return t.infix(n.AndExpression, n.Token, n.EqualityExpression)
	case *cc.EqualityExpression:
		return t.infix(n.EqualityExpression, n.Token, n.RelationalExpression)
	case *cc.RelationalExpression:
		return t.infix(n.RelationalExpression, n.Token, n.ShiftExpression)
	case *cc.ShiftExpression:
		return t.infix(n.ShiftExpression, n.Token, n.AdditiveExpression)
	case *cc.AdditiveExpression:
		return t.infix(n.AdditiveExpression, n.Token, n.MultiplicativeExpression)
	case *cc.MultiplicativeExpression:
		return t.infix(n.MultiplicativeExpression, n.Token, n.CastExpression)
	case *cc.CastExpression:
		typ := t.typeOf(n, n.TypeName.Type())
		t.refuseVolatile(n, typ.cell != nil && saysVolatile(n.TypeName))
		if typ == void {
			t.effects(n.CastExpression)
			return nothing()
		}
		return t.scalar(n.CastExpression).convert(typ)
	case *cc.UnaryExpression:
		return t.prefix(n)
	case *cc.PostfixExpression:
		return t.postfix(n)
	case *cc.PrimaryExpression:
		return t.primary(n)
	}
	t.refuse(n, "this kind of expression")
	return nothing()
}

// effects translates an expression whose value is not needed.
func (t *translator) effects(n cc.ExpressionNode) {
	switch n := bare(n).(type) {
	case nil:
	case *cc.ExpressionList:
		for ; n != nil; n = n.ExpressionList {
			t.effects(n.AssignmentExpression)
		}
	case *cc.AssignmentExpression:
		t.assignment(n, false)
	default:
		if operand, op, ok := increment(n); ok {
			t.update(n, t.place(operand), op, constant(1, integer), false)
		} else {
			t.discard(t.expr(n).x)
		}
	}
}

// discard keeps the calls of x.
func (t *translator) discard(x imp.Expr) {
	if call, ok := x.(*imp.Call); ok && !call.Pure() {
		t.emit(&imp.Eval{At: t.at, X: call})
	} else if calls(x) {
		t.save(x)
	}
}

func calls(x imp.Expr) (found bool) {
	imp.WalkExpr(x, func(x imp.Expr) {
		call, ok := x.(*imp.Call)
		found = found || ok && !call.Pure()
	})
	return found
}

// bare takes off brackets.
func bare(n cc.ExpressionNode) cc.ExpressionNode {
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if n.Case == cc.PrimaryExpressionExpr {
			return bare(n.ExpressionList)
		}
	case *cc.ExpressionList:
		if n == nil {
			return nil
		}
		if n.ExpressionList == nil {
			return bare(n.AssignmentExpression)
		}
	}
	return n
}

// increment takes apart ++ and --, on either side.
func increment(n cc.ExpressionNode) (operand cc.ExpressionNode, op imp.Op, ok bool) {
	symbol := ""
	switch n := n.(type) {
	case *cc.UnaryExpression:
		operand, symbol = n.UnaryExpression, n.Token.SrcStr()
	case *cc.PostfixExpression:
		operand, symbol = n.PostfixExpression, n.Token.SrcStr()
	}
	op, ok = map[string]imp.Op{"++": imp.Add, "--": imp.Sub}[symbol]
	return operand, op, ok
}

func (t *translator) infix(left cc.ExpressionNode, symbol cc.Token, right cc.ExpressionNode) value {
	return t.operate(symbol, operatorOf(symbol.SrcStr()), t.scalar(left), t.scalar(right))
}

func (t *translator) assignment(n *cc.AssignmentExpression, wanted bool) value {
	target := t.place(n.UnaryExpression)
	v := t.scalar(n.AssignmentExpression)
	if n.Case == cc.AssignmentExpressionAssign {
		return t.put(target, v, wanted)
	}
	return t.update(n.Token, target, operatorOf(n.Token.SrcStr()), v, wanted)
}

// update is `target op= operand`.
func (t *translator) update(n cc.Node, target place, op imp.Op, operand value, wanted bool) value {
	target = t.settle(target)
	if target.variable == "" && calls(operand.x) {
		operand.x = t.save(operand.x) // the call may change the target, and comes first
	}
	return t.put(target, t.operate(n, op, t.load(target), operand), wanted)
}

// put stores v. If it is wanted, it returns the value of the assignment.
func (t *translator) put(target place, v value, wanted bool) value {
	v = v.convert(target.typ)
	if wanted && target.variable == "" {
		v.x = t.save(v.x)
	}
	t.store(target, v)
	if target.variable != "" {
		return t.load(target)
	}
	return v
}

func (t *translator) logical(or bool, left, right cc.ExpressionNode) value {
	first := t.condition(left)
	var second imp.Expr
	before := t.capture(func() { second = t.condition(right) })
	if before == nil {
		return truth(&imp.Logical{Or: or, X: first, Y: second})
	}
	result := t.temporary()
	t.assign(result, &imp.Num{Value: imp.Truth(or)})
	if or {
		first = not(first)
	}
	t.emit(&imp.If{At: t.at, Cond: first, Then: t.capture(func() {
		t.emit(before...)
		t.assign(result, binary(imp.Ne, second, imp.Int(0)))
	})})
	return truth(result)
}

func (t *translator) choice(n *cc.ConditionalExpression) value {
	test := t.scalar(n.LogicalOrExpression).exact()
	var then, otherwise value
	var beforeThen []imp.Stmt
	if bare(n.ExpressionList) == nil { // GNU's a ?: b
		test.x = t.save(test.x)
		then = test
	} else {
		beforeThen = t.capture(func() { then = t.expr(n.ExpressionList) })
	}
	beforeElse := t.capture(func() { otherwise = t.expr(n.ConditionalExpression) })
	typ := void
	if then.typ != void && otherwise.typ != void {
		typ = common(then.typ, otherwise.typ)
		then, otherwise = then.convert(typ), otherwise.convert(typ)
	}
	either := span{min(then.span.lo, otherwise.span.lo), max(then.span.hi, otherwise.span.hi)}
	if beforeThen == nil && beforeElse == nil {
		return value{&imp.Choice{Cond: test.x, Then: then.x, Else: otherwise.x}, typ, either}
	}
	result := t.temporary()
	arm := func(before []imp.Stmt, v value) []imp.Stmt { return append(before, imp.Set(result, v.x)) }
	t.emit(&imp.If{At: t.at, Cond: test.x, Then: arm(beforeThen, then), Else: arm(beforeElse, otherwise)})
	return value{result, typ, either}
}

func (t *translator) prefix(n *cc.UnaryExpression) value {
	if operand, op, ok := increment(n); ok {
		return t.update(n, t.place(operand), op, constant(1, integer), true)
	}
	switch n.Case {
	case cc.UnaryExpressionAddrof:
		return t.addressOf(n.CastExpression)
	case cc.UnaryExpressionDeref:
		return t.load(t.place(n))
	case cc.UnaryExpressionNot:
		return truth(not(t.condition(n.CastExpression)))
	case cc.UnaryExpressionSizeofExpr:
		return t.sizeOf(n, n.UnaryExpression.Type().Undecay())
	case cc.UnaryExpressionSizeofType:
		return t.sizeOf(n, n.TypeName.Type())
	case cc.UnaryExpressionAlignofExpr, cc.UnaryExpressionAlignofType:
		return t.computed(n)
	case cc.UnaryExpressionPlus, cc.UnaryExpressionMinus, cc.UnaryExpressionCpl:
	default:
		t.refuse(n, "`"+n.Token.SrcStr()+"` before an expression")
	}
	v := t.scalar(n.CastExpression)
	v = v.convert(v.typ.promoted())
	switch n.Case {
	case cc.UnaryExpressionMinus:
		return negate(v)
	case cc.UnaryExpressionCpl:
		return complement(v)
	}
	return v
}

func (t *translator) postfix(n *cc.PostfixExpression) value {
	if operand, op, ok := increment(n); ok {
		target := t.settle(t.place(operand))
		old := t.load(target)
		old.x = t.save(old.x)
		t.put(target, t.operate(n, op, old, constant(1, integer)), false)
		return old
	}
	if n.Case == cc.PostfixExpressionCall {
		return t.call(n)
	}
	return t.load(t.place(n))
}

func (t *translator) primary(n *cc.PrimaryExpression) value {
	switch n.Case {
	case cc.PrimaryExpressionExpr:
		return t.expr(n.ExpressionList)
	case cc.PrimaryExpressionStmt:
		return t.statementExpression(n.CompoundStatement)
	case cc.PrimaryExpressionGeneric:
		return t.expr(n.GenericSelection.Associated().AssignmentExpression)
	case cc.PrimaryExpressionIdent:
		if _, ok := n.ResolvedTo().(*cc.Enumerator); ok {
			return t.enumerator(n)
		}
		return t.load(t.place(n))
	case cc.PrimaryExpressionString:
		return t.load(t.place(n))
	case cc.PrimaryExpressionChar:
		return t.computed(n).convert(integer)
	case cc.PrimaryExpressionLString:
		t.refuse(n, "a wide string")
	}
	return t.computed(n)
}

// computed returns a constant as the front end worked it out.
func (t *translator) computed(n cc.ExpressionNode) value {
	typ := t.typeOf(n, n.Type())
	switch number := n.Value().(type) {
	case cc.Int64Value:
		return constant(uint64(number), typ)
	case cc.UInt64Value:
		return constant(uint64(number), typ)
	}
	t.fail(n, "this is not an integer constant")
	return nothing()
}

// enumerator is an int whenever it fits in one, whatever the type of its enum.
func (t *translator) enumerator(n *cc.PrimaryExpression) value {
	v := t.computed(n)
	if v.span.small() {
		return v.convert(integer)
	}
	return v
}

// statementExpression is GNU's ({ ...; value; }), which macros use.
func (t *translator) statementExpression(n *cc.CompoundStatement) value {
	for list := n.BlockItemList; list != nil; list = list.BlockItemList {
		last := list.BlockItem.Statement
		if list.BlockItemList == nil && last != nil && last.Case == cc.StatementExpr {
			if x := bare(last.ExpressionStatement.ExpressionList); x != nil {
				v := t.expr(x)
				v.x = t.save(v.x)
				return v
			}
		}
		t.item(list.BlockItem)
	}
	return nothing()
}

// fixed returns the word that a constant expression comes to in a type, or the address of a global.
func (t *translator) fixed(n cc.ExpressionNode, typ ctype) *imp.Num {
	var x imp.Expr
	statements := t.capture(func() { x = t.scalar(n).convert(typ).exact().x })
	if number, ok := x.(*imp.Num); ok && statements == nil {
		return number
	}
	imp.WalkExpr(x, func(x imp.Expr) {
		if number, ok := x.(*imp.Num); ok && number.Symbol != "" {
			t.refuse(n, "arithmetic on an address in a constant")
		}
	})
	formula := &imp.File{Ops: []*imp.OpDecl{{Name: "$", Body: x}}}
	if statements == nil && imp.Pure(x) {
		if number := formula.ApplyPure(imp.Words, "$", nil); number != nil {
			return &imp.Num{Value: typ.Value(number)}
		}
	}
	t.fail(n, "this must be a constant")
	return nil
}
