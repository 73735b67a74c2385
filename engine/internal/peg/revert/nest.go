package revert

// A value that is used once, in the block that computes it, is written where it is used. Until
// variables are coalesced, a loop's change only in its last statement, so a pure value can move
// down a block freely. Loads and calls move only where nothing in between would notice.

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// maxOperators keeps an expression to about a line.
const maxOperators = 8

type impurity uint8

const (
	loading impurity = 1 << iota
	acting
)

func effectsOf(x imp.Expr) (has impurity) {
	imp.WalkExpr(x, func(x imp.Expr) {
		switch x := x.(type) {
		case *imp.Load:
			has |= loading
		case *imp.Call:
			if !x.Pure() {
				has |= acting
			}
		}
	})
	return has
}

// clashes reports whether the order of two things matters.
func (e impurity) clashes(other impurity) bool { return e != 0 && other != 0 && (e|other)&acting != 0 }

// statementEffects gives early the effects that a statement has before its own call or store, and late all of them.
func statementEffects(s imp.Stmt) (early, late impurity) {
	for _, slot := range slots(s) {
		operands := []imp.Expr{*slot}
		if call, ok := (*slot).(*imp.Call); ok && len(slots(s)) == 1 {
			operands = call.Args
		}
		for _, x := range operands {
			early |= effectsOf(x)
		}
	}
	imp.Walk(block{s}, func(s imp.Stmt) {
		for _, slot := range slots(s) {
			late |= effectsOf(*slot)
		}
		if s, ok := s.(*imp.Assign); ok && nameOf(s.Targets[0]) == "" {
			late |= acting
		}
	})
	return early, late
}

func operators(x imp.Expr) (count int) {
	imp.WalkExpr(x, func(x imp.Expr) { count += min(1, len(imp.Operands(x))) })
	return count
}

func nest(body block) block {
	reads, writes := census(body)
	return rewrite(body, func(body block) block {
		waiting := map[string]int{} // where each movable value is computed
		for i, s := range body {
			early, _ := statementEffects(s)
			for _, slot := range slots(s) {
				size := operators(*slot)
				*slot = imp.Substituted(*slot, func(v *imp.Var) imp.Expr {
					at, ok := waiting[v.Name]
					if !ok {
						return &imp.Var{Name: v.Name}
					}
					value := body[at].(*imp.Assign).Values[0]
					if size+operators(value) > maxOperators || effectsOf(value).clashes(early) {
						return &imp.Var{Name: v.Name}
					}
					delete(waiting, v.Name)
					body[at], size, early = nil, size+operators(value), early|effectsOf(value)
					return value
				})
			}
			_, late := statementEffects(s)
			for name, at := range waiting {
				if late != 0 && effectsOf(body[at].(*imp.Assign).Values[0]).clashes(late) {
					delete(waiting, name)
				}
			}
			if s, ok := s.(*imp.Assign); ok && len(s.Targets) == 1 {
				if name := nameOf(s.Targets[0]); name != "" && reads[name] == 1 && writes[name] == 1 {
					waiting[name] = i
				}
			}
		}
		return slices.DeleteFunc(body, func(s imp.Stmt) bool { return s == nil })
	})
}
