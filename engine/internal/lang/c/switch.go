package c

// A switch becomes a chain of ifs, with one link for each run of arms that fall into one another.

import (
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

// An arm is some labels and the statements up to the next one.
type arm struct {
	at         imp.At
	tests      []imp.Expr // one for each case
	isDefault  bool
	statements []imp.Stmt
}

func (t *translator) switchStatement(n *cc.SelectionStatement) {
	at := t.at
	subject := t.scalar(n.ExpressionList)
	subject = subject.convert(subject.typ.promoted()).exact()
	subject.x = t.save(subject.x) // the arms may change what it was computed from
	outer := t.seeking
	defer func() { t.seeking = outer }()
	t.seeking = nil
	if hasNestedCase(n.Statement) {
		t.seek(n.Statement, subject)
		return
	}
	arms := t.arms(n.Statement, subject)
	t.at = at

	var runs [][]*arm
	start := 0
	for i, a := range arms {
		if leaves(a.statements) || i == len(arms)-1 {
			runs = append(runs, arms[start:i+1])
			start = i + 1
			a.statements = withoutLastBreak(a.statements)
		}
	}
	// The chain is built from its end, which is the run that has the default.
	var chain []imp.Stmt
	if i := slices.IndexFunc(runs, hasDefault); i >= 0 {
		chain = fallThrough(runs[i], arms)
		runs = slices.Delete(runs, i, i+1)
	}
	for _, run := range slices.Backward(runs) {
		chain = []imp.Stmt{&imp.If{At: run[0].at, Cond: entered(run, arms), Then: fallThrough(run, arms), Else: chain}}
	}
	t.breakable(chain)
}

// arms translates the body of a switch.
func (t *translator) arms(n *cc.Statement, subject value) (arms []*arm) {
	items := &cc.BlockItemList{BlockItem: &cc.BlockItem{Case: cc.BlockItemStmt, Statement: n}}
	if n.Case == cc.StatementCompound {
		items = n.CompoundStatement.BlockItemList
	}
	current := &arm{} // nothing leads to what stands before the first label
	for ; items != nil; items = items.BlockItemList {
		item := *items.BlockItem
		for isCase(item.Statement) {
			t.moveTo(item.Statement)
			if arms == nil || current.statements != nil {
				current = &arm{at: t.at}
				arms = append(arms, current)
			}
			t.label(current, item.Statement.LabeledStatement, subject)
			item.Statement = item.Statement.LabeledStatement.Statement
		}
		if item.Case != cc.BlockItemStmt || item.Statement != nil {
			current.statements = append(current.statements, t.capture(func() { t.item(&item) })...)
		}
	}
	return arms
}

func isCase(n *cc.Statement) bool {
	return n != nil && n.Case == cc.StatementLabeled && n.LabeledStatement.Case != cc.LabeledStatementLabel
}

func (t *translator) label(a *arm, n *cc.LabeledStatement, subject value) {
	bound := func(n cc.ExpressionNode) value { return valueOf(t.fixed(n, subject.typ), subject.typ) }
	switch n.Case {
	case cc.LabeledStatementDefault:
		a.isDefault = true
	case cc.LabeledStatementRange:
		from := compare(imp.Ge, subject, bound(n.ConstantExpression))
		to := compare(imp.Le, subject, bound(n.ConstantExpression2))
		a.tests = append(a.tests, &imp.Logical{X: from.x, Y: to.x})
	default:
		a.tests = append(a.tests, compare(imp.Eq, subject, bound(n.ConstantExpression)).x)
	}
}

func hasDefault(arms []*arm) bool {
	return slices.ContainsFunc(arms, func(a *arm) bool { return a.isDefault })
}

// entered tests whether the switch jumps to one of some arms.
func entered(some, all []*arm) imp.Expr {
	if hasDefault(some) {
		others := slices.DeleteFunc(slices.Clone(all), func(a *arm) bool { return slices.Contains(some, a) })
		return not(entered(others, all))
	}
	var either imp.Expr
	for _, a := range some {
		for _, test := range a.tests {
			if either != nil {
				test = &imp.Logical{Or: true, X: either, Y: test}
			}
			either = test
		}
	}
	if either == nil {
		return imp.Int(0)
	}
	return either
}

// fallThrough writes a run, given that the switch has jumped into it: an arm runs if the jump was to it
// or to an earlier one.
func fallThrough(run, all []*arm) (statements []imp.Stmt) {
	last := len(run) - 1
	for i, a := range run[:last] {
		statements = append(statements, &imp.If{At: a.at, Cond: entered(run[:i+1], all), Then: a.statements})
	}
	return append(statements, run[last].statements...)
}

func withoutLastBreak(statements []imp.Stmt) []imp.Stmt {
	last := len(statements) - 1
	if last < 0 {
		return nil
	}
	switch s := statements[last].(type) {
	case *imp.Break:
		return withoutLastBreak(statements[:last])
	case *imp.If:
		s.Then, s.Else = withoutLastBreak(s.Then), withoutLastBreak(s.Else)
	}
	return statements
}

// breakable emits a switch. If a break is left in the middle of an arm, it needs a loop to leave, and a
// continue then has to be carried out of that loop.
func (t *translator) breakable(chain []imp.Stmt) {
	again := t.temporary()
	breaks, continues := false, false
	inLoop := replace(chain, false, func(s imp.Stmt) []imp.Stmt {
		switch s := s.(type) {
		case *imp.Break:
			breaks = true
		case *imp.Continue:
			continues = true
			return []imp.Stmt{imp.Set(again, imp.Int(1)), &imp.Break{At: s.At}}
		}
		return nil
	})
	if !breaks {
		t.emit(chain...)
		return
	}
	if continues {
		t.assign(again, imp.Int(0))
	}
	t.emit(&imp.Loop{At: t.at, Cond: imp.Int(0), Body: inLoop, BodyFirst: true})
	if continues {
		t.emit(&imp.If{At: t.at, Cond: again, Then: []imp.Stmt{&imp.Continue{At: t.at}}})
	}
}
