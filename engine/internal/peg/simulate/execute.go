package simulate

// Running one function on terms, from one place to the heads of loops that it reaches next.
// Where two ways meet, each variable becomes a choice, so the work is linear in the code.

import (
	"maps"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/simulate/logic"
	"candler/engine/internal/theory/effects"
)

// largestInlined is the most blocks that a callee may have and still be run rather than taken as unknown.
const largestInlined = 200

// A state has a term for each slot that matters, and nil for the others.
type state []*logic.Term

// An arrival is the runs that come to a place.
type arrival struct {
	place   place
	context *logic.Context
	state   state
}

// A runner is one side's execution.
type runner struct {
	*prover
	*program
	side    side
	callers []*imp.Func

	context *logic.Context
	state   state
	// sketch, if not nil, makes the run a rough one that passes over inner loops.
	sketch *sketch
}

// run returns the arrivals at the heads of loops and at the end, in order. They exclude each other.
func (r *runner) run(from arrival) (arrivals []arrival) {
	pending := map[place]arrival{from.place: from}
	stopped := map[place]arrival{}
	arrive := func(source, target place, context *logic.Context) {
		a := arrival{target, context, r.keep(target, r.state)}
		list := pending
		if l := r.blocks[target].loop; target == r.end || l != nil && !r.sketch.passes(r, l, source, &a) {
			list = stopped
		}
		if earlier, ok := list[target]; ok {
			var first *logic.Term
			a.context, first = r.Either(earlier.context, a.context)
			a.state = r.choose(first, earlier.state, a.state)
		}
		list[target] = a
	}
	for len(pending) > 0 {
		a := pending[slices.Min(slices.Collect(maps.Keys(pending)))]
		delete(pending, a.place)
		r.Spend(1 + len(a.state)/16)
		r.context = a.context
		r.state = slices.Clone(a.state)
		b := &r.blocks[a.place]
		for _, s := range b.statements {
			r.statement(s)
		}
		if b.test == nil {
			arrive(a.place, b.next[0], r.context)
			continue
		}
		test := r.test(b.test)
		for i, holds := range [...]*logic.Term{test, r.Not(test)} {
			if holds != r.False {
				arrive(a.place, b.next[i], r.With(r.context, holds))
			}
		}
	}
	for _, at := range slices.Sorted(maps.Keys(stopped)) {
		arrivals = append(arrivals, stopped[at])
	}
	return arrivals
}

// keep returns a state with only the slots that matter at a place.
func (r *runner) keep(at place, all state) state {
	kept := make(state, len(all))
	for s, value := range all {
		if value != nil && r.matters(at, slot(s)) {
			kept[s] = value
		}
	}
	return kept
}

func (p *prover) choose(test *logic.Term, a, b state) state {
	chosen := make(state, len(a))
	for s := range a {
		if a[s] != nil && b[s] != nil {
			chosen[s] = p.Choose(test, a[s], b[s])
		}
	}
	return chosen
}

// test returns a condition, as True or False if the context decides it.
func (r *runner) test(e imp.Expr) *logic.Term {
	test := r.Truth(r.expr(e))
	if holds, known := r.decided[e]; known && test.Constant() == nil {
		r.analysed = true
		return r.Number(imp.Truth(holds))
	}
	if r.sketch != nil {
		r.sketch.tests = append(r.sketch.tests, test)
	} else if r.thorough {
		if decided := r.Simplify(r.context, test); decided.Constant() != nil {
			return decided
		}
	}
	return test
}

func (r *runner) statement(s imp.Stmt) {
	switch s := s.(type) {
	case *imp.Eval:
		r.expr(s.X)
	case *imp.Return:
		value := r.expr(s.X)
		r.state[result] = value
	case *imp.Trust:
		if r.side == first && r.callers == nil && r.thorough {
			r.context = r.With(r.context, r.Truth(r.expr(s.Cond)))
			r.trusted = true
		}
	case *imp.Assign:
		r.assign(s)
	}
}

func (r *runner) assign(s *imp.Assign) {
	values := r.exprs(s.Values)
	addresses := make([]*logic.Term, len(s.Targets))
	for i, target := range s.Targets {
		if cell, ok := target.(*imp.Load); ok {
			addresses[i] = r.expr(cell.Addr)
		}
	}
	for i, target := range s.Targets {
		if v, ok := target.(*imp.Var); ok {
			r.state[r.slots[v.Name]] = values[i]
			continue
		}
		r.risk(storing, r.state[memory], addresses[i])
		r.state[memory] = r.Store(r.state[memory], addresses[i], values[i])
	}
}

func (r *runner) exprs(list []imp.Expr) []*logic.Term {
	values := make([]*logic.Term, len(list))
	for i, e := range list {
		values[i] = r.expr(e)
	}
	return values
}

func (r *runner) expr(e imp.Expr) *logic.Term {
	value := r.evaluate(e)
	if r.sketch != nil {
		r.sketch.values = append(r.sketch.values, value)
	}
	return value
}

func (r *runner) evaluate(e imp.Expr) *logic.Term {
	switch e := e.(type) {
	case *imp.Num:
		return r.Number(e.Value)
	case *imp.Var:
		if value := r.state[r.slots[e.Name]]; value != nil {
			return value
		}
		return r.Symbol(e.Name) // it is read only for something that does not matter
	case *imp.Unary:
		return r.Apply(e.Op, r.expr(e.X), nil)
	case *imp.Binary:
		operands := r.exprs(imp.Operands(e))
		return r.Apply(e.Op, operands[0], operands[1])
	case *imp.Choice:
		then := func() *logic.Term { return r.expr(e.Then) }
		return r.branch(e.Cond, then, func() *logic.Term { return r.expr(e.Else) })
	case *imp.Logical:
		rest := func() *logic.Term { return r.Truth(r.expr(e.Y)) }
		if e.Or {
			return r.branch(e.X, func() *logic.Term { return r.True }, rest)
		}
		return r.branch(e.X, rest, func() *logic.Term { return r.False })
	case *imp.Load:
		address := r.expr(e.Addr)
		r.risk(loading, r.state[memory], address)
		return r.Load(r.state[memory], address)
	}
	call := e.(*imp.Call)
	return r.call(call, r.exprs(call.Args))
}

// branch is a choice inside an expression, whose arms can change only memory and the world.
func (r *runner) branch(cond imp.Expr, then, otherwise func() *logic.Term) *logic.Term {
	test := r.test(cond)
	switch test {
	case r.True:
		return then()
	case r.False:
		return otherwise()
	}
	context := r.context
	before := slices.Clone(r.state[:result])
	arm := func(holds *logic.Term, value func() *logic.Term) state {
		r.context = r.With(context, holds)
		copy(r.state, before)
		given := value()
		return append(slices.Clone(r.state[:result]), given)
	}
	both := r.choose(test, arm(test, then), arm(r.Not(test), otherwise))
	r.context = context
	copy(r.state, both[:result])
	return both[result]
}

func (r *runner) call(call *imp.Call, args []*logic.Term) *logic.Term {
	switch call.Callee {
	case imp.CallsRead:
		value := r.Unknown("read", r.state[world])
		r.state[world] = r.Unknown("after read", r.state[world])
		return value
	case imp.CallsUse:
		r.state[world] = r.Unknown("after use", r.state[world], args[0])
		return r.False
	case imp.CallsBuiltin:
		if divisor := args[len(args)-1]; effects.MayFail(r.file, call.Name, divisor.Constant()) {
			r.risk(dividing, divisor)
		}
		return r.Machine(call.Name, args...)
	}
	if callee := r.inlined(call); callee != nil {
		inner := runner{prover: r.prover, program: callee, side: r.side,
			callers: append(slices.Clip(r.callers), r.Func)}
		if r.sketch != nil {
			inner.sketch = new(sketch)
		}
		entry := callee.entry(r.state[memory], r.state[world], args)
		end := inner.run(arrival{0, r.context, entry})[0].state
		copy(r.state, end[:result])
		return end[result]
	}
	if call.Callee == imp.CallsOp {
		return r.Unknown(call.Name, args...)
	}
	return r.unknownCall(call.Name, args)
}

// unknownCall passes the world through every call that changes anything, so that equal worlds mean the
// same calls. One that the second function makes then ends, and does not fail, since the first makes it too.
func (r *runner) unknownCall(name string, args []*logic.Term) *logic.Term {
	does := r.effects[name]
	// By induction on the depth of the first function's calls, a call of the second is one of the first.
	if r.side == second && name == r.programs[second].Name && name != r.programs[first].Name {
		name = r.programs[first].Name
		does = r.effects[name]
		r.recursive = true
	}
	changes := does&^effects.Loads != 0
	if changes {
		args = append(args, r.state[world])
	}
	if does&(effects.Loads|effects.Stores) != 0 {
		args = append(args, r.state[memory])
	}
	call := r.Unknown("call "+name, args...)
	if changes {
		r.state[world] = r.Unknown("world after", call)
	} else {
		r.risk(calling, call)
	}
	if does&effects.Stores != 0 {
		r.state[memory] = r.Unknown("memory after", call)
	}
	return r.Unknown("value of", call)
}

// inlined returns the body of a callee that has no loop and is not being run already, or nil.
func (r *runner) inlined(call *imp.Call) *program {
	callee, known := r.callees[call.Name]
	if !known {
		fn := r.file.Func(call.Name)
		if op := r.file.Op(call.Name); op != nil && op.Body != nil {
			fn = &imp.Func{Name: op.Name, Params: op.Params, Body: []imp.Stmt{&imp.Return{X: op.Body}}}
		}
		if fn != nil && !fn.Opaque && !r.callsItself(fn) {
			callee = layOut(fn)
		}
		r.callees[call.Name] = callee
	}
	const deepest = 6
	if callee == nil || callee.loops != nil || len(callee.blocks) > largestInlined || len(r.callers) >= deepest {
		return nil
	}
	return callee
}

// callsItself reports whether a function may lead to a call of itself.
func (p *prover) callsItself(fn *imp.Func) bool {
	reached := []*imp.Func{fn}
	again := false
	for i := 0; i < len(reached); i++ {
		imp.Walk(reached[i].Body, func(s imp.Stmt) {
			for _, e := range imp.Exprs(s) {
				imp.WalkExpr(e, func(e imp.Expr) {
					call, ok := e.(*imp.Call)
					if !ok || call.Callee != imp.CallsFunc {
						return
					}
					callee := p.file.Func(call.Name)
					again = again || callee == fn
					if !callee.Opaque && !slices.Contains(reached, callee) {
						reached = append(reached, callee)
					}
				})
			}
		})
	}
	return again
}

func (p *program) entry(cells, outside *logic.Term, args []*logic.Term) state {
	entry := make(state, len(p.names))
	entry[memory] = cells
	entry[world] = outside
	for i, name := range p.Params {
		entry[p.slots[name]] = args[i]
	}
	return entry
}
