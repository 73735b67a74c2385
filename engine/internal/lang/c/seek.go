package c

// A switch with a case inside another statement, as in Duff's device. The number of the case is put
// in a variable, and the body then runs from its start, skipping everything until that case is met:
//
//	$1 = 2;
//	if $1 == 1 { $1 = 0; }          case 0:
//	do {                            do {
//	    if $1 == 0 { a(); }             a();
//	    if $1 == 2 { $1 = 0; }      case 1:
//	    if $1 == 0 { b(); }             b();
//	} while $1 || more;             } while (more);

import (
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

type seeking struct {
	subject value
	sought  *imp.Var // the number of the case that is jumped to, and 0 once it is met
	cases   []*arm   // numbered from 1
	// markers stand for the cases in the translated body.
	markers map[imp.Stmt]int
}

// hasNestedCase reports whether the body of a switch has a case that is not at its top level.
func hasNestedCase(body *cc.Statement) bool {
	top := []*cc.Statement{body}
	if body.Case == cc.StatementCompound {
		top = parts(body)
	}
	return slices.ContainsFunc(top, func(n *cc.Statement) bool {
		for isCase(n) {
			n = n.LabeledStatement.Statement
		}
		return hasCase(n)
	})
}

func hasCase(n *cc.Statement) bool {
	return n != nil && (isCase(n) || slices.ContainsFunc(parts(n), hasCase))
}

// parts lists the statements directly inside one, unless it is a switch, whose cases are its own. Some may be nil.
func parts(n *cc.Statement) (inner []*cc.Statement) {
	switch n.Case {
	case cc.StatementCompound:
		for list := n.CompoundStatement.BlockItemList; list != nil; list = list.BlockItemList {
			inner = append(inner, list.BlockItem.Statement)
		}
	case cc.StatementLabeled:
		inner = append(inner, n.LabeledStatement.Statement)
	case cc.StatementIteration:
		inner = append(inner, n.IterationStatement.Statement)
	case cc.StatementSelection:
		if s := n.SelectionStatement; s.Case != cc.SelectionStatementSwitch {
			inner = append(inner, s.Statement, s.Statement2)
		}
	}
	return inner
}

func (t *translator) nestedCase(n *cc.LabeledStatement) {
	s := t.seeking
	if s == nil {
		t.refuse(n, "a `case` inside an expression")
	}
	label := &arm{}
	t.label(label, n, s.subject)
	s.cases = append(s.cases, label)
	marker := &imp.Eval{At: t.at}
	s.markers[marker] = len(s.cases)
	t.emit(marker)
}

func (t *translator) seek(body *cc.Statement, subject value) {
	at := t.at
	s := &seeking{subject: subject, sought: t.temporary(), markers: map[imp.Stmt]int{}}
	t.seeking = s
	statements := t.nested(body)
	t.at = at

	// Without a default, a number that no case has skips the whole body.
	var number imp.Expr = imp.Int(int64(len(s.cases) + 1))
	if i := slices.IndexFunc(s.cases, func(a *arm) bool { return a.isDefault }); i >= 0 {
		number = imp.Int(int64(i + 1))
	}
	for i, a := range slices.Backward(s.cases) {
		if !a.isDefault {
			number = &imp.Choice{Cond: a.tests[0], Then: imp.Int(int64(i + 1)), Else: number}
		}
	}
	t.assign(s.sought, number)
	t.breakable(s.skipping(statements))
}

func (s *seeking) is(number int) imp.Expr { return binary(imp.Eq, s.sought, imp.Int(int64(number))) }

// among tests whether the case that is sought is in some statements. It is nil if they have none.
func (s *seeking) among(statements ...imp.Stmt) (test imp.Expr) {
	imp.Walk(statements, func(inner imp.Stmt) {
		number, ok := s.markers[inner]
		switch {
		case ok && test == nil:
			test = s.is(number)
		case ok:
			test = &imp.Logical{Or: true, X: test, Y: s.is(number)}
		}
	})
	return test
}

// skipping rewrites statements to do nothing while a case is sought, but go where that case is.
func (s *seeking) skipping(statements []imp.Stmt) (rewritten []imp.Stmt) {
	var plain *imp.If // holds the latest statements, if they have no case
	for _, statement := range statements {
		within := s.among(statement)
		if within != nil {
			plain = nil
			rewritten = append(rewritten, s.entering(statement, within))
			continue
		}
		if plain == nil {
			plain = &imp.If{At: statement.Offset(), Cond: s.is(0)}
			rewritten = append(rewritten, plain)
		}
		plain.Then = append(plain.Then, statement)
	}
	return rewritten
}

// entering rewrites a marker, or a statement that has one in it.
func (s *seeking) entering(statement imp.Stmt, within imp.Expr) imp.Stmt {
	switch statement := statement.(type) {
	case *imp.If:
		inThen := s.among(statement.Then...)
		if inThen == nil {
			inThen = imp.Int(0)
		}
		statement.Cond = &imp.Choice{Cond: s.sought, Then: inThen, Else: statement.Cond}
		statement.Then = s.skipping(statement.Then)
		statement.Else = s.skipping(statement.Else)
	case *imp.Loop:
		statement.Cond = &imp.Logical{Or: true, X: s.sought, Y: statement.Cond}
		statement.Body = s.skipping(statement.Body)
	default:
		return &imp.If{At: statement.Offset(), Cond: within, Then: []imp.Stmt{imp.Set(s.sought, imp.Int(0))}}
	}
	runs := &imp.Logical{Or: true, X: s.is(0), Y: within}
	return &imp.If{At: statement.Offset(), Cond: runs, Then: []imp.Stmt{statement}}
}
