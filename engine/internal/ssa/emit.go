package ssa

// Out of SSA form. The blocks remember the source's structure, so they go back
// into if and while. A block that has no place in that structure, such as the
// meeting of two breaks, is written out on each path that reaches it.

import (
	"cmp"
	"fmt"

	"candler/engine/internal/lang/imp"
)

// maxInlined is the most operators that are written as one expression.
const maxInlined = 8

type emitter struct {
	*Program
	inlined []bool
	locals  [][]ValueID // by block: the floating values that get a variable there
	written []bool      // of the block in hand
	valueOf map[imp.Expr]ValueID
}

// scope says which jumps need no more than falling through, break or continue.
type scope struct{ join, head, exit BlockID }

// Syntax writes the function as a syntax tree, and says by value which operators
// are in it: a branch or a loop that does nothing takes its own away with it.
func (p *Program) Syntax() (fn *imp.Func, kept []bool) {
	e := &emitter{
		Program: p,
		inlined: make([]bool, len(p.Values)),
		locals:  make([][]ValueID, len(p.Blocks)),
		written: make([]bool, len(p.Values)),
		valueOf: map[imp.Expr]ValueID{},
	}
	e.chooseVariables()
	body := imp.Prune(e.from(0, scope{NoBlock, NoBlock, NoBlock}))
	kept = make([]bool, len(p.Values))
	imp.Walk(body, func(s imp.Stmt) {
		for _, whole := range imp.Exprs(s) {
			imp.WalkExpr(whole, func(x imp.Expr) {
				if id, ok := e.valueOf[x]; ok {
					kept[id] = true
				}
			})
		}
	})
	return imp.Tidy(body, p.Source), kept
}

// chooseVariables inlines a value that is used once, in its own block.
func (e *emitter) chooseVariables() {
	uses, size := make([]int, len(e.Values)), make([]int, len(e.Values))
	e.eachPinnedUse(func(v *ValueID, _ BlockID) { uses[*v]++ })
	for _, v := range e.Values {
		for _, arg := range v.Args {
			if v.Floats() {
				uses[arg]++
			}
		}
	}
	for id, v := range e.Values {
		switch p := e.Placements[id]; {
		case v.Kind == Const || v.Kind == Param:
			e.inlined[id] = true
		case v.Floats():
			operators := 1
			for _, arg := range v.Args {
				operators += size[arg]
			}
			e.inlined[id] = uses[id] == 1 && p.Chosen == p.Late && operators <= maxInlined
			if e.inlined[id] {
				size[id] = operators
			} else {
				e.locals[p.Chosen] = append(e.locals[p.Chosen], ValueID(id))
			}
		}
	}
}

// from writes a block and all that follows it in a scope.
func (e *emitter) from(id BlockID, in scope) (body []imp.Stmt) {
	for id != NoBlock && e.Reached(id) {
		b := &e.Blocks[id]
		if b.Loop != nil && id != in.head {
			turn := e.from(id, scope{NoBlock, id, b.Exit})
			body = append(body, &imp.Loop{At: b.Loop.At, Cond: imp.Int(1), Unroll: b.Loop.Unroll, Body: turn})
			id = b.Exit
			continue
		}
		body = e.block(body, id)
		switch {
		case b.Returns != NoValue:
			return append(body, &imp.Return{X: e.use(b.Returns)})
		case b.Guard == NoValue:
			body, id = e.jump(body, id, b.Succs[0], in)
		default:
			inner := in
			if b.Join != NoBlock {
				inner.join = b.Join
			}
			arm := func(to BlockID) []imp.Stmt {
				start, next := e.jump(nil, id, to, inner)
				return append(start, e.from(next, inner)...)
			}
			body = append(body, &imp.If{Cond: e.use(b.Guard), Then: arm(b.Succs[0]), Else: arm(b.Succs[1])})
			id = b.Join
		}
	}
	return body
}

// jump assigns the φs at the far end of an edge. It returns the block to write next, if any.
func (e *emitter) jump(body []imp.Stmt, from, to BlockID, in scope) ([]imp.Stmt, BlockID) {
	if b := &e.Blocks[to]; len(b.Phis) > 0 {
		edge := e.Edge(from, to)
		copies := &imp.Assign{}
		for _, phi := range b.Phis {
			copies.Targets = append(copies.Targets, e.use(phi))
			copies.Values = append(copies.Values, e.use(e.Values[phi].Args[edge]))
		}
		body = append(body, copies)
	}
	switch to {
	case in.head:
		return append(body, &imp.Continue{}), NoBlock
	case in.exit:
		return append(body, &imp.Break{}), NoBlock
	case in.join:
		return body, NoBlock
	}
	return body, to
}

// block writes the effects in order, each after the values that it needs, and then the other values.
func (e *emitter) block(body []imp.Stmt, id BlockID) []imp.Stmt {
	var need func(ValueID)
	need = func(v ValueID) {
		if !e.Values[v].Floats() || e.Placements[v].Chosen != id || e.written[v] {
			return
		}
		for _, arg := range e.Values[v].Args {
			need(arg)
		}
		if !e.inlined[v] {
			e.written[v], body = true, append(body, e.define(v))
		}
	}
	for _, effect := range e.Blocks[id].Effects {
		for _, arg := range e.Values[effect].Args {
			need(arg)
		}
		body = append(body, e.define(effect))
	}
	for _, v := range e.locals[id] {
		need(v)
	}
	for _, v := range e.locals[id] {
		e.written[v] = false
	}
	return body
}

func (e *emitter) define(id ValueID) imp.Stmt {
	switch v := &e.Values[id]; v.Kind {
	case Use:
		return &imp.Eval{X: e.compute(id)}
	case Store:
		return imp.Set(&imp.Load{Addr: e.use(v.Args[0])}, e.use(v.Args[1]))
	default:
		return imp.Set(e.use(id), e.compute(id))
	}
}

func (e *emitter) compute(id ValueID) imp.Expr {
	x := e.Values[id].syntax(e.use)
	e.valueOf[x] = id
	return x
}

func (e *emitter) use(id ValueID) imp.Expr {
	// In a proc, -3 is easier to read than the word that it stands for.
	if n := e.Values[id].Const; n != nil && e.Source.Kind == imp.Words && -n.Uint64() < 256 {
		return imp.Int(int64(n.Uint64()))
	}
	if e.inlined[id] {
		return e.compute(id)
	}
	return &imp.Var{Name: fmt.Sprintf("%s#%d", e.Values[id].Var, id)}
}

// Text writes a floating value, with its operands by name where they have one.
func (f *Func) Text(id ValueID) string {
	var operand func(depth int) func(ValueID) imp.Expr
	operand = func(depth int) func(ValueID) imp.Expr {
		return func(id ValueID) imp.Expr {
			if v := &f.Values[id]; v.Floats() && (v.Args == nil || v.Var == "" && depth < 2) {
				return v.syntax(operand(depth + 1))
			}
			return &imp.Var{Name: cmp.Or(f.Values[id].Var, "…")}
		}
	}
	return imp.ExprString(f.Values[id].syntax(operand(0)))
}

// syntax writes a value other than a φ or a store.
func (v *Value) syntax(operand func(ValueID) imp.Expr) imp.Expr {
	var args []imp.Expr
	for _, arg := range v.Args {
		args = append(args, operand(arg))
	}
	switch v.Kind {
	case Const:
		return &imp.Num{Value: v.Const}
	case Param:
		return &imp.Var{Name: v.Name}
	case Arith:
		if len(args) == 1 {
			return &imp.Unary{Op: v.Op, X: args[0]}
		}
		return &imp.Binary{Op: v.Op, X: args[0], Y: args[1]}
	case Select:
		return &imp.Choice{Cond: args[0], Then: args[1], Else: args[2]}
	case Load:
		return &imp.Load{Addr: args[0], Miss: v.Miss}
	}
	callees := map[Kind]imp.Callee{Pure: imp.CallsOp, Read: imp.CallsRead, Use: imp.CallsUse, Call: imp.CallsFunc}
	if v.Partial {
		return imp.Builtin(v.Name, args...)
	}
	return &imp.Call{Name: v.Name, Args: args, Callee: callees[v.Kind]}
}
