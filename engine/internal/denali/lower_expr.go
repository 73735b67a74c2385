// Lowering an expression to a term. A guard or a call may end the block on the way.

package denali

import (
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// exprs evaluates from left to right. If a later expression ends the block, the earlier values cross in temporaries.
func (l *lowering) exprs(list ...imp.Expr) []*term {
	values, homes := make([]*term, len(list)), make([]*basicBlock, len(list))
	for i, e := range list {
		values[i] = l.expr(e)
		homes[i] = l.block
	}
	for i, t := range values {
		if homes[i] != l.block && !t.known {
			v := l.temporary()
			homes[i].values[v] = t
			values[i] = l.read(v)
		} else if homes[i] != l.block {
			values[i] = l.number(t.value)
		}
	}
	return values
}

func (l *lowering) expr(e imp.Expr) *term {
	if v, ok := l.quotients[e]; ok {
		return l.read(v)
	}
	if len(imp.Operands(e)) > 0 {
		l.work++
		if !l.speculating {
			l.block.work++
		}
	}
	if l.work > maxWork {
		l.fail("%s is too large to schedule: it has more than %d operations once unrolled and inlined",
			l.fn.Name, maxWork)
	} else if l.block.work > maxBlock {
		l.fail("this statement is too large to schedule; split it into statements of fewer than %d operations",
			maxBlock-longBlock)
	}
	if l.err != nil {
		return l.number(0)
	}
	switch e := e.(type) {
	case *imp.Num:
		if e.Symbol != "" {
			return l.symbol(e)
		}
		return l.number(word(e.Value))
	case *imp.Var:
		return l.read(variable{e.Name, l.scope})
	case *imp.Unary:
		return l.operator(e.Op, l.expr(e.X))
	case *imp.Binary:
		args := l.exprs(e.X, e.Y)
		if e.Op == imp.Div || e.Op == imp.Rem {
			return l.divide(e.Op, args[0], args[1])
		}
		t := l.operator(e.Op, args...)
		// A mask of an untyped proc is left to the axioms.
		if inner, to, ok := l.conversion(t); ok && l.fn.Types != nil {
			return l.convert(inner, to)
		}
		return t
	case *imp.Logical:
		if l.isSafe(e.Y) || l.onlyReloads(e) {
			return l.bothSides(e)
		}
		return l.guarded(e, imp.Int(1), imp.Int(0))
	case *imp.Choice:
		if l.isSafe(e.Then) && l.isSafe(e.Else) || l.onlyReloads(e) {
			return l.bothSides(e)
		}
		return l.guarded(e.Cond, e.Then, e.Else)
	case *imp.Load:
		load := l.loadAt(l.expr(e.Addr), 8)
		if e.Miss {
			l.block.misses = append(l.block.misses, load)
		}
		return load
	}
	if load, ok := imp.NarrowLoad(e); ok && !l.Plain {
		return l.convert(l.loadAt(l.expr(load.Addr), load.Bytes), imp.Type{Bits: 8 * load.Bytes})
	}
	call := e.(*imp.Call)
	return l.call(call, l.exprs(call.Args...))
}

// guarded runs a side only if it is chosen. But a safe side of one operation at most runs first
// in any case, which saves the jump over it.
func (l *lowering) guarded(cond, then, otherwise imp.Expr) *term {
	result := l.temporary()
	sides := [2]imp.Expr{otherwise, then}
	for i, side := range sides {
		if l.size(side) <= 1 && !l.Plain {
			done := newBlock()
			l.write(result, l.expr(side))
			l.branch(cond, i == 1, done)
			l.write(result, l.expr(sides[1-i]))
			l.arrive(done)
			return l.read(result)
		}
	}
	l.diamond(cond, func() { l.write(result, l.expr(then)) }, func() { l.write(result, l.expr(otherwise)) })
	return l.read(result)
}

func (l *lowering) call(call *imp.Call, args []*term) *term {
	callee := call.Name
	var resultType imp.Type
	hasResult := call.Callee != imp.CallsUse
	switch call.Callee {
	case imp.CallsBuiltin, imp.CallsOp:
		if len(args) == 0 {
			return l.named(callee, nil)
		}
		return l.builtin(callee, args)
	case imp.CallsRead:
		callee = ev6.ReadSymbol
	case imp.CallsUse:
		callee = ev6.UseSymbol
	case imp.CallsFunc:
		fn := l.file.Func(callee)
		if l.isInlinable(fn) {
			defer l.enter(fn, args)()
			return l.outcome(fn.Body)
		}
		for i, name := range fn.Params {
			args[i] = l.convert(args[i], inRegister(fn.Types[name]))
		}
		resultType, hasResult = fn.Result, !returnsNothing(fn)
	}
	l.block.callee, l.block.operands = callee, args
	l.end(calls, nil)
	if !hasResult {
		return l.number(0)
	}
	result := variable{call.Name, l.temporary().scope}
	l.block.arrivals[result] = ev6.Result
	l.read(result).typed = inRegister(resultType)
	return l.convert(l.read(result), resultType)
}

// builtin applies a machine operation, or an op of the program's.
func (l *lowering) builtin(name string, args []*term) *term {
	if op, divides := signedDivisions[name]; divides && l.file.Op(name) == nil {
		return l.divideSigned(op, args[0], args[1])
	}
	if name == "sextl" && l.file.Op(name) == nil {
		return l.convert(args[0], int32Type)
	}
	t := l.apply(name, args...)
	if inner, to, ok := l.conversion(t); ok && l.fn.Types != nil {
		return l.convert(inner, to)
	}
	return t
}

// enter opens a scope for an inlined body, and returns the function that closes it.
func (l *lowering) enter(fn *imp.Func, args []*term) (leave func()) {
	outer := l.scope
	l.scope = l.temporary().scope
	for i, name := range fn.Params {
		l.write(variable{name, l.scope}, args[i])
	}
	return func() { l.scope = outer }
}
