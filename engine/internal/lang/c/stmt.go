package c

// Statements.

import (
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

func (t *translator) item(n *cc.BlockItem) {
	switch n.Case {
	case cc.BlockItemDecl:
		t.declaration(n.Declaration)
	case cc.BlockItemStmt:
		t.statement(n.Statement)
	case cc.BlockItemFuncDef:
		t.refuse(n.Declarator, "a function inside a function")
	}
}

func (t *translator) nested(n *cc.Statement) []imp.Stmt { return t.capture(func() { t.statement(n) }) }

func (t *translator) statement(n *cc.Statement) {
	t.moveTo(n)
	switch n.Case {
	case cc.StatementCompound:
		end := t.frame.end
		for list := n.CompoundStatement.BlockItemList; list != nil; list = list.BlockItemList {
			t.item(list.BlockItem)
		}
		t.frame.end = end
	case cc.StatementExpr:
		t.effects(n.ExpressionStatement.ExpressionList)
	case cc.StatementSelection:
		t.selection(n.SelectionStatement)
	case cc.StatementIteration:
		t.loop(n.IterationStatement)
	case cc.StatementJump:
		t.jump(n.JumpStatement)
	case cc.StatementLabeled:
		if isCase(n) {
			t.nestedCase(n.LabeledStatement)
		}
		if n.LabeledStatement.Statement != nil {
			t.statement(n.LabeledStatement.Statement)
		}
	default:
		t.refuse(n, "`asm`")
	}
}

func (t *translator) selection(n *cc.SelectionStatement) {
	if n.Case == cc.SelectionStatementSwitch {
		t.switchStatement(n)
		return
	}
	s := &imp.If{At: t.at}
	s.Cond = t.condition(n.ExpressionList)
	s.Then = t.nested(n.Statement)
	if n.Statement2 != nil {
		s.Else = t.nested(n.Statement2)
	}
	t.emit(s)
}

func (t *translator) jump(n *cc.JumpStatement) {
	switch n.Case {
	case cc.JumpStatementBreak:
		t.emit(&imp.Break{At: t.at})
	case cc.JumpStatementContinue:
		t.emit(&imp.Continue{At: t.at})
	case cc.JumpStatementReturn:
		result := nothing()
		if t.result == void || bare(n.ExpressionList) == nil {
			t.effects(n.ExpressionList)
		} else {
			result = t.scalar(n.ExpressionList).convert(t.result).exact()
		}
		t.emit(&imp.Return{At: t.at, X: result.x})
	default:
		t.fail(n, "`goto` is not supported: write it with a loop, `break` or `return`")
	}
}

func (t *translator) loop(n *cc.IterationStatement) {
	loop := &imp.Loop{At: t.at, Cond: imp.Int(1), BodyFirst: n.Case == cc.IterationStatementDo}
	test, step := n.ExpressionList, n.ExpressionList2
	switch n.Case {
	case cc.IterationStatementFor:
		t.effects(n.ExpressionList)
		test, step = n.ExpressionList2, n.ExpressionList3
	case cc.IterationStatementForDecl:
		t.declaration(n.Declaration)
	}
	var beforeTest []imp.Stmt
	if bare(test) != nil {
		t.moveTo(test)
		loop.TestAt = t.at
		beforeTest = t.capture(func() { loop.Cond = t.condition(test) })
	}
	afterTurn := t.capture(func() { t.effects(step) })
	if beforeTest != nil { // a test that needs statements moves into the body
		beforeTest = append(beforeTest, &imp.If{At: t.at, Cond: not(loop.Cond), Then: []imp.Stmt{&imp.Break{At: t.at}}})
		if loop.BodyFirst {
			afterTurn, beforeTest = beforeTest, nil
		}
		loop.Cond = imp.Int(1)
		loop.BodyFirst = false
	}
	turn := replace(t.nested(n.Statement), false, func(s imp.Stmt) []imp.Stmt {
		if _, ok := s.(*imp.Continue); ok {
			return append(slices.Clone(afterTurn), s)
		}
		return nil
	})
	if leaves(turn) {
		afterTurn = nil
	}
	loop.Body = slices.Concat(beforeTest, turn, afterTurn)
	t.emit(loop)
}

// replace puts what `with` returns, unless that is nil, in the place of each simple statement.
func replace(statements []imp.Stmt, intoLoops bool, with func(imp.Stmt) []imp.Stmt) (replaced []imp.Stmt) {
	for _, s := range statements {
		switch s := s.(type) {
		case *imp.If:
			then, otherwise := replace(s.Then, intoLoops, with), replace(s.Else, intoLoops, with)
			replaced = append(replaced, &imp.If{At: s.At, Cond: s.Cond, Then: then, Else: otherwise})
		case *imp.Loop:
			loop := *s
			if intoLoops {
				loop.Body = replace(s.Body, true, with)
			}
			replaced = append(replaced, &loop)
		default:
			others := with(s)
			if others == nil {
				others = []imp.Stmt{s}
			}
			replaced = append(replaced, others...)
		}
	}
	return replaced
}

// leaves reports whether control never runs off the end of some statements.
func leaves(statements []imp.Stmt) bool {
	if len(statements) == 0 {
		return false
	}
	switch s := statements[len(statements)-1].(type) {
	case *imp.If:
		return leaves(s.Then) && leaves(s.Else)
	case *imp.Break, *imp.Continue, *imp.Return:
		return true
	}
	return false
}
