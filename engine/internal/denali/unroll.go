// @unroll(n), for a loop that is not pipelined. The copies of a body share one block, and so one schedule, when
// a single guard can promise that the loop has n more turns to go. The plain
// loop then does whatever turns are left over.

package denali

import (
	"maps"
	"slices"

	"candler/engine/internal/lang/imp"
)

// isStraight reports whether statements are lowered without ending their block.
func (j *judge) isStraight(body []imp.Stmt) bool {
	return !slices.ContainsFunc(body, func(s imp.Stmt) bool {
		switch s := s.(type) {
		case *imp.Assign, *imp.Eval, *imp.Trust:
		case *imp.If:
			if !j.isSelectable(s) {
				return true
			}
		default:
			return true
		}
		return slices.ContainsFunc(imp.Exprs(s), j.endsBlock)
	})
}

func (j *judge) endsBlock(e imp.Expr) bool {
	if j.isSafe(e) {
		return false
	}
	if dividesByVariable(e) {
		return true
	}
	switch e := e.(type) {
	case *imp.Logical:
		return j.endsBlock(e.X) || !j.isSafe(e.Y)
	case *imp.Choice:
		return j.endsBlock(e.Cond) || !j.isSafe(e.Then) || !j.isSafe(e.Else)
	case *imp.Call:
		if !e.Pure() && (e.Callee != imp.CallsFunc || !j.isInlinable(j.file.Func(e.Name))) {
			return true
		}
	}
	return slices.ContainsFunc(imp.Operands(e), j.endsBlock)
}

// unrolled emits the loop that takes n turns at once. It reports false, having
// emitted nothing, if the tests ahead depend on what the turns will load.
func (l *lowering) unrolled(s *imp.Loop) bool {
	// An empty block shows whether they do, whatever has been loaded so far.
	current := l.block
	l.block = newBlock()
	loads := l.turnsAhead(s).loads
	l.block = current
	if loads {
		return false
	}
	head, rest := newBlock(), newBlock()
	l.branchOn(l.turnsAhead(s), false, rest)
	l.loops = append(l.loops, loopExits{})
	l.begin(head)
	for range s.Unroll {
		l.statements(s.Body)
	}
	l.loops = l.loops[:len(l.loops)-1]
	l.branchOn(l.turnsAhead(s), true, head)
	l.arrive(rest)
	return true
}

// turnsAhead is a condition under which the next s.Unroll tests all hold.
func (l *lowering) turnsAhead(s *imp.Loop) *term {
	var tests []*term
	touched := maps.Clone(l.block.touched) // those turns may never come
	l.speculate(func() {
		for range s.Unroll {
			tests = append(tests, l.truth(l.expr(s.Cond)))
			l.statements(s.Body)
		}
	})
	l.block.touched = touched
	if guard := l.gapSuffices(tests); guard != nil {
		return guard
	}
	guard := tests[0]
	for _, test := range tests[1:] {
		guard = l.apply("&", guard, test)
	}
	return guard
}

// gapSuffices stands for tests of x < y or x != y, where x only rises and y
// only falls by small constants, with one test of the gap. Otherwise it returns nil.
func (l *lowering) gapSuffices(tests []*term) *term {
	op := tests[0].op
	for _, sides := range map[string][][2]int{"<": {{0, 1}}, ">": {{1, 0}}, "!=": {{0, 1}, {1, 0}}}[op] {
		x, y := tests[0].args[sides[0]], tests[0].args[sides[1]]
		var closed uint64
		steady := !slices.ContainsFunc(tests, func(test *term) bool {
			if test.op != op {
				return true
			}
			rise, rises := distance(x, test.args[sides[0]])
			fall, falls := distance(test.args[sides[1]], y)
			closed = max(closed, rise+fall)
			return !rises || !falls
		})
		if !steady {
			continue
		}
		wide := l.apply("<", l.number(closed), l.apply("-", y, x))
		if op == "!=" || x.known && x.value == 0 {
			return wide
		}
		return l.apply("&", tests[0], wide)
	}
	return nil
}

// distance reports whether to is from plus a small constant.
func distance(from, to *term) (uint64, bool) {
	fromBase, fromOffset := from.split()
	toBase, toOffset := to.split()
	return toOffset - fromOffset, fromBase == toBase && toOffset-fromOffset < 1<<32
}
