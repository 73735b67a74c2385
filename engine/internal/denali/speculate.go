// Conditionals without branches. A side that cannot fault and has no effect may
// be computed whether or not it is chosen, which keeps a block whole.

package denali

import (
	"maps"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	// maxSelected is how many operations an if statement may hold and still become conditional moves.
	maxSelected = 48
	// maxInlined is how many a proc may hold and still be inlined.
	maxInlined = 400
	// maxEarlyReturns bounds the ifs that return: what follows each is computed for both its sides.
	maxEarlyReturns = 6
	// unsafe is the size of what must stay behind its guard.
	unsafe = 1 << 20
)

// A judge sizes up code for speculation.
type judge struct {
	file  *imp.File
	exprs map[imp.Expr]int
	funcs map[*imp.Func]int
	// lenient is the judge to whom loads are safe. It is nil in that judge itself.
	lenient *judge
	strict  *judge
}

func newJudge(file *imp.File) *judge {
	j := &judge{file: file, exprs: map[imp.Expr]int{}, funcs: map[*imp.Func]int{}}
	j.strict = j
	j.lenient = &judge{file: file, exprs: map[imp.Expr]int{}, strict: j}
	return j
}

func (j *judge) isSafe(e imp.Expr) bool { return j.size(e) < unsafe }

func (j *judge) isSelectable(s *imp.If) bool {
	return j.sizeOf(s.Then, false)+j.sizeOf(s.Else, false) <= maxSelected
}

func (j *judge) isInlinable(fn *imp.Func) bool { return j.funcSize(fn) < unsafe }

func (j *judge) size(e imp.Expr) int {
	if size, ok := j.exprs[e]; ok {
		return size
	}
	size := 1
	switch e := e.(type) {
	case *imp.Num, *imp.Var:
		return 0
	case *imp.Load:
		if j == j.strict {
			size = unsafe
		}
	case *imp.Call:
		if e.Callee == imp.CallsFunc {
			size = j.strict.funcSize(j.file.Func(e.Name))
		} else if !e.Pure() {
			size = unsafe
		}
	}
	if dividesByVariable(e) {
		size = unsafe
	}
	for _, operand := range imp.Operands(e) {
		size = min(size+j.size(operand), unsafe)
	}
	j.exprs[e] = size
	return size
}

// isLiteral holds for an expression of numbers and operators alone.
func isLiteral(e imp.Expr) bool {
	switch e := e.(type) {
	case *imp.Num:
		return e.Symbol == ""
	case *imp.Unary, *imp.Binary:
		return !slices.ContainsFunc(imp.Operands(e), func(operand imp.Expr) bool { return !isLiteral(operand) })
	}
	return false
}

func (j *judge) funcSize(fn *imp.Func) int {
	if _, ok := j.funcs[fn]; !ok {
		j.funcs[fn] = unsafe // which a recursive call finds
		if size := j.sizeOf(fn.Body, true); size <= maxInlined && earlyReturns(fn.Body) <= maxEarlyReturns {
			j.funcs[fn] = size + 1
		}
	}
	return j.funcs[fn]
}

func (j *judge) sizeOf(body []imp.Stmt, mayReturn bool) (size int) {
	for _, s := range body {
		switch s := s.(type) {
		case *imp.If:
			size += 1 + j.sizeOf(s.Then, mayReturn) + j.sizeOf(s.Else, mayReturn)
		case *imp.Loop, *imp.Break, *imp.Continue:
			return unsafe
		case *imp.Assign:
			if slices.ContainsFunc(s.Targets, func(target imp.Expr) bool { return !imp.Pure(target) }) {
				return unsafe
			}
		case *imp.Return:
			if !mayReturn {
				return unsafe
			}
		}
		for _, e := range imp.Exprs(s) {
			size += j.size(e)
		}
		if size >= unsafe {
			return unsafe
		}
	}
	return size
}

func earlyReturns(body []imp.Stmt) (count int) {
	imp.Walk(body, func(s imp.Stmt) {
		if s, ok := s.(*imp.If); ok && (hasReturn(s.Then) || hasReturn(s.Else)) {
			count++
		}
	})
	return count
}

func hasReturn(body []imp.Stmt) (found bool) {
	imp.Walk(body, func(s imp.Stmt) {
		_, is := s.(*imp.Return)
		found = found || is
	})
	return found
}

func alwaysReturns(body []imp.Stmt) bool {
	return slices.ContainsFunc(body, func(s imp.Stmt) bool {
		if s, ok := s.(*imp.If); ok {
			return alwaysReturns(s.Then) && alwaysReturns(s.Else)
		}
		_, ok := s.(*imp.Return)
		return ok
	})
}

// returnsAChoice reports whether statements that begin with an early return do nothing but choose a result.
func (j *judge) returnsAChoice(body []imp.Stmt) bool {
	return hasReturn(body[:1]) && j.sizeOf(body, true) <= maxSelected && alwaysReturns(body) &&
		earlyReturns(body) <= maxEarlyReturns
}

// outcome is the value that safe statements return.
func (l *lowering) outcome(body []imp.Stmt) *term {
	for i, s := range body {
		switch s := s.(type) {
		case *imp.Return:
			return l.expr(s.X)
		case *imp.If:
			test := l.expr(s.Cond)
			if !hasReturn(body[i : i+1]) {
				l.merge(test, func() { l.outcome(s.Then) }, func() { l.outcome(s.Else) })
				continue
			}
			var then, otherwise *term
			l.speculate(func() { then = l.outcome(slices.Concat(s.Then, body[i+1:])) })
			l.speculate(func() { otherwise = l.outcome(slices.Concat(s.Else, body[i+1:])) })
			return l.choose(test, then, otherwise)
		}
		l.statement(s)
	}
	return l.number(0)
}

// merge runs both sides of an if, and chooses between the values that they leave.
func (l *lowering) merge(test *term, then, otherwise func()) {
	var sides [2]map[variable]*term
	l.either(func() { sides[0] = l.speculate(then) }, func() { sides[1] = l.speculate(otherwise) })
	for _, side := range sides {
		for v := range side {
			for _, other := range sides {
				if other[v] == nil {
					other[v] = l.block.input(v)
				}
			}
			l.block.values[v] = l.choose(test, sides[0][v], sides[1][v])
		}
	}
}

// speculate runs statements that might not run, and returns the values that they would leave.
func (l *lowering) speculate(run func()) map[variable]*term {
	b, was := l.block, l.speculating
	before := maps.Clone(b.values)
	memory := len(b.memory)
	misses := len(b.misses)
	l.speculating = true
	run()
	after := b.values
	l.speculating = was
	b.values = before
	b.memory = b.memory[:memory]
	b.misses = b.misses[:misses]
	return after
}
