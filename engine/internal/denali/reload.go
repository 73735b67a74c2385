// Conditionals whose sides reach memory. A load cannot fault if the block is sure to reach the same
// bytes anyway, as in a[i] > m ? a[i] : m. And where both sides end by storing to one place, one
// store of a chosen value will do.

package denali

import (
	"maps"
	"slices"

	"candler/engine/internal/lang/imp"
)

// A place is some bytes of memory.
type place struct {
	address *term
	width   int
}

// either lowers two sides of which only one would run. What both reach is sure to be reached, and
// the rest is in doubt.
func (l *lowering) either(then, otherwise func()) {
	sure := l.block.touched
	var reached [2]map[place]bool
	for i, side := range []func(){then, otherwise} {
		reached[i] = map[place]bool{}
		l.block.touched = reached[i]
		side()
	}
	l.block.touched = sure
	for i := range reached {
		for p := range reached[i] {
			if reached[1-i][p] {
				sure[p] = true
			} else {
				l.doubted = append(l.doubted, p)
			}
		}
	}
}

// vouchedFor lowers code whose conditional loads are known to be safe.
func (l *lowering) vouchedFor(lower func()) {
	was := l.vetted
	l.vetted = true
	lower()
	l.vetted = was
}

// vet tries some code, and reports whether all that it might reach is sure to be reached anyway.
func (l *lowering) vet(lower func()) bool {
	if l.Plain || l.vetted {
		return !l.Plain
	}
	before := maps.Clone(l.block.touched)
	l.doubted = nil
	l.speculate(func() { l.vouchedFor(lower) })
	sure := l.block.touched
	l.block.touched = before
	return !slices.ContainsFunc(l.doubted, func(p place) bool { return !sure[p] })
}

// onlyReloads reports whether a ?:, && or || is safe but for loads that vet allows.
func (l *lowering) onlyReloads(e imp.Expr) bool {
	return l.lenient.isSafe(e) && l.vet(func() { l.bothSides(e) })
}

// bothSides lowers a ?:, && or || without a branch.
func (l *lowering) bothSides(e imp.Expr) *term {
	operands := imp.Operands(e)
	test := l.expr(operands[0])
	sides := make([]*term, 2)
	side := func(i int) func() {
		return func() {
			if i+1 < len(operands) {
				sides[i] = l.expr(operands[i+1])
			}
		}
	}
	l.vouchedFor(func() { l.either(side(0), side(1)) })
	if logical, ok := e.(*imp.Logical); ok {
		return l.logical(logical.Or, test, sides[0])
	}
	return l.choose(test, sides[0], sides[1])
}

// selectBy lowers an if without a branch.
func (l *lowering) selectBy(s *imp.If) {
	test := l.expr(s.Cond)
	l.vouchedFor(func() { l.merge(test, func() { l.statements(s.Then) }, func() { l.statements(s.Else) }) })
}

// selectsDespiteMemory lowers an if without a branch if its loads and stores allow that, and reports whether it has.
func (l *lowering) selectsDespiteMemory(s *imp.If) bool {
	var store imp.Access
	body, storesLast := withoutLastStore([]imp.Stmt{s}, &store)
	if storesLast {
		s = body[0].(*imp.If)
	}
	lower := func() {
		l.selectBy(s)
		if storesLast {
			l.storeAt(l.expr(store.Addr), l.expr(storedValue), store.Bytes)
		}
	}
	// Within code that has been vetted as a whole, the size has been judged too.
	if !l.vetted && (!l.lenient.isSafe(s.Cond) || !l.lenient.isSelectable(s)) || !l.vet(lower) {
		return false
	}
	lower()
	return true
}

// storedValue is a variable that no program can name.
var storedValue = &imp.Var{Name: "(stored)"}

// withoutLastStore reports whether every path through some statements ends with a store to one
// place, which it sets. It returns them with an assignment to storedValue for each such store.
func withoutLastStore(body []imp.Stmt, place *imp.Access) ([]imp.Stmt, bool) {
	if len(body) == 0 {
		return nil, false
	}
	front := slices.Clip(body[:len(body)-1])
	switch last := body[len(body)-1].(type) {
	case *imp.If:
		then, thenStores := withoutLastStore(last.Then, place)
		otherwise, otherwiseStores := withoutLastStore(last.Else, place)
		rewritten := &imp.If{At: last.At, Cond: last.Cond, Then: then, Else: otherwise}
		return append(front, rewritten), thenStores && otherwiseStores
	case *imp.Assign:
		store, ok := imp.NarrowStore(last)
		if target, isStore := last.Targets[0].(*imp.Load); !ok && isStore && len(last.Targets) == 1 {
			store = imp.Access{Addr: target.Addr, Bytes: 8, Value: last.Values[0]}
		}
		if store.Addr == nil || !imp.Pure(store.Addr) || containsDivision(store.Addr) ||
			place.Addr != nil && (place.Bytes != store.Bytes ||
				imp.ExprString(place.Addr) != imp.ExprString(store.Addr)) {
			return nil, false
		}
		*place = store
		rewritten := &imp.Assign{At: last.At, Targets: []imp.Expr{storedValue}, Values: []imp.Expr{store.Value}}
		return append(front, rewritten), true
	}
	return nil, false
}

func containsDivision(e imp.Expr) (found bool) {
	imp.WalkExpr(e, func(e imp.Expr) { found = found || dividesByVariable(e) })
	return found
}
