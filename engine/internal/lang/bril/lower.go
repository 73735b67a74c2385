package bril

// From a proc back to a graph of Bril's operations.

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
)

// Optimized writes the program with some functions replaced by the procs that their translations
// were optimised to. It also says, of each proc that Bril cannot express, why; the function is then
// compiled from its own instructions.
func (p *Program) Optimized(procs []*imp.Func) (optimized *Program, notes []string, err error) {
	defer catch(&err)
	optimized = &Program{}
	names := p.procNames()
	callees := map[string]*Func{}
	for fn, name := range names {
		callees[name] = fn
	}
	for _, fn := range p.Funcs {
		i := slices.IndexFunc(procs, func(proc *imp.Func) bool { return proc.Name == names[fn] })
		switch at, illTyped := p.IllTyped(fn); {
		case i < 0:
		case illTyped:
			notes = append(notes, fmt.Sprintf("%s: the types do not fit, so @%s is left as it is", at, fn.Name))
		default:
			g, err := lower(fn, procs[i], callees)
			if err != nil {
				notes = append(notes, fmt.Sprintf("@%s keeps its own operations: %v", fn.Name, err))
				g = p.typedGraph(fn)
			}
			fn = g.compile()
		}
		optimized.Funcs = append(optimized.Funcs, fn)
	}
	return optimized, notes, nil
}

// compile turns a typed graph into as few executed instructions as it can.
func (g *graph) compile() *Func {
	g.simplify()
	g.placeConstants()
	g.coalesce()
	return g.layOut()
}

type lowerer struct {
	*graph
	callees map[string]*Func
	names   namer
	here    *block

	breakTo, continueTo *block
}

func cannotWrite(what string) {
	panic(bailout{fmt.Errorf("its optimised form has %s, which Bril lacks", what)})
}

func lower(fn *Func, proc *imp.Func, callees map[string]*Func) (g *graph, err error) {
	defer catch(&err)
	l := &lowerer{graph: &graph{fn: fn}, callees: callees, names: namer{}, here: &block{}}
	l.blocks = []*block{l.here}
	for _, name := range proc.Params {
		l.params = append(l.params, l.names.of(name))
	}
	l.statements(proc.Body)
	l.returning(number(0))
	l.survey()
	l.removeDead()
	l.splitWebs()
	l.settleTypes()
	return l.graph, nil
}

// number leaves open whether 0 and 1 are integers or truths.
func number(n int64) *variable {
	if n == 0 || n == 1 {
		return constant(n, unknown)
	}
	return constant(n, Int)
}

func (l *lowerer) emit(in *instr) *variable {
	l.here.code = append(l.here.code, in)
	return in.dest
}

func (l *lowerer) compute(op Op, args ...*variable) *variable {
	return l.emit(&instr{op: op, dest: &variable{}, args: args})
}

func (l *lowerer) copyTo(dest, v *variable) { l.emit(&instr{op: ID, dest: dest, args: []*variable{v}}) }

// jumpOn ends the block with a jump, and goes on in another.
func (l *lowerer) jumpOn(to, on *block) {
	l.here.jump(to)
	l.here = on
}

func (l *lowerer) returning(values ...*variable) {
	if l.fn.Result.Void {
		values = nil
	}
	l.here.end(&instr{op: Ret, args: values})
	l.here = &block{}
}

func (l *lowerer) statements(body []imp.Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *imp.Assign:
			l.assign(s)
		case *imp.Eval:
			l.expr(s.X)
		case *imp.If:
			l.either(s.Cond, func() { l.statements(s.Then) }, func() { l.statements(s.Else) })
		case *imp.Loop:
			l.loop(s)
		case *imp.Break:
			l.jumpOn(l.breakTo, &block{})
		case *imp.Continue:
			l.jumpOn(l.continueTo, &block{})
		case *imp.Return:
			l.returning(l.expr(s.X))
		}
	}
}

func (l *lowerer) assign(s *imp.Assign) {
	// Every value and address is held in a temporary first, since the assignment is parallel.
	held := func(x imp.Expr) *variable { return l.compute(ID, l.expr(x)) }
	if len(s.Targets) == 1 {
		held = l.expr
	}
	values := make([]*variable, len(s.Values))
	addresses := make([]*variable, len(s.Values))
	for i, x := range s.Values {
		values[i] = held(x)
	}
	for i, target := range s.Targets {
		if store, ok := target.(*imp.Load); ok {
			addresses[i] = held(store.Addr)
		}
	}
	for i, target := range s.Targets {
		code := l.here.code
		switch v, ok := target.(*imp.Var); {
		case !ok:
			l.emit(&instr{op: Store, args: []*variable{addresses[i], values[i]}})
		case len(s.Targets) == 1 && values[i].name == "" && len(code) > 0 && code[len(code)-1].dest == values[i]:
			code[len(code)-1].dest = l.names.of(v.Name)
		default:
			l.copyTo(l.names.of(v.Name), values[i])
		}
	}
}

func (l *lowerer) either(cond imp.Expr, then, otherwise func()) {
	yes, no, join := &block{label: "then"}, &block{label: "else"}, &block{label: "endif"}
	l.branch(cond, yes, no)
	l.here = yes
	then()
	l.jumpOn(join, no)
	otherwise()
	l.jumpOn(join, join)
}

func (l *lowerer) loop(s *imp.Loop) {
	test, body, done := &block{label: "loop"}, &block{label: "body"}, &block{label: "done"}
	if s.BodyFirst {
		l.jumpOn(body, test)
	} else {
		l.jumpOn(test, test)
	}
	l.branch(s.Cond, body, done)
	breakTo, continueTo := l.breakTo, l.continueTo
	l.breakTo, l.continueTo = done, test
	l.here = body
	l.statements(s.Body)
	l.jumpOn(test, done)
	l.breakTo, l.continueTo = breakTo, continueTo
}

// branch ends the block.
func (l *lowerer) branch(cond imp.Expr, yes, no *block) {
	switch cond := cond.(type) {
	case *imp.Unary:
		if cond.Op == imp.Not {
			l.branch(cond.X, no, yes)
			return
		}
	case *imp.Logical:
		second := &block{label: "test"}
		if cond.Or {
			l.branch(cond.X, yes, second)
		} else {
			l.branch(cond.X, second, no)
		}
		l.here = second
		l.branch(cond.Y, yes, no)
		return
	}
	switch v := l.expr(cond); {
	case !v.constant:
		l.here.end(&instr{op: Br, args: []*variable{v}}, yes, no)
	case v.value != 0:
		l.here.jump(yes)
	default:
		l.here.jump(no)
	}
}

func (l *lowerer) choose(cond, then, otherwise imp.Expr) *variable {
	result := &variable{}
	l.either(cond, func() { l.copyTo(result, l.expr(then)) }, func() { l.copyTo(result, l.expr(otherwise)) })
	return result
}

func (l *lowerer) expr(x imp.Expr) *variable {
	switch x := x.(type) {
	case *imp.Num:
		return number(int64(imp.Words.Fit(x.Value).Uint64()))
	case *imp.Var:
		return l.names.of(x.Name)
	case *imp.Load:
		return l.compute(Load, l.expr(x.Addr))
	case *imp.Choice:
		return l.choose(x.Cond, x.Then, x.Else)
	case *imp.Logical:
		second := &imp.Binary{Op: imp.Ne, X: x.Y, Y: imp.Int(0)}
		if x.Or {
			return l.choose(x.X, imp.Int(1), second)
		}
		return l.choose(x.X, second, imp.Int(0))
	case *imp.Unary:
		switch v := l.expr(x.X); x.Op {
		case imp.Neg:
			return l.compute(Sub, number(0), v)
		case imp.Complement:
			return l.compute(Sub, number(-1), v)
		default:
			return l.compute(Eq, v, number(0))
		}
	case *imp.Binary:
		return l.binary(x.Op, l.expr(x.X), l.expr(x.Y))
	}
	call := x.(*imp.Call)
	var args []*variable
	for _, arg := range call.Args {
		args = append(args, l.expr(arg))
	}
	return l.call(call, args)
}

func (l *lowerer) binary(op imp.Op, a, b *variable) *variable {
	for own, theirs := range infix {
		if op == theirs {
			return l.compute(own, a, b)
		}
	}
	switch {
	case op == imp.Ne:
		return l.compute(Not, l.compute(Eq, a, b))
	case op == imp.Shl && b.constant:
		return l.compute(Mul, a, number(1<<(b.value&63)))
	case op.Compares(): // adding 2⁶³ turns the order of words into that of signed integers
		signed := map[imp.Op]Op{imp.Lt: Lt, imp.Le: Le, imp.Gt: Gt, imp.Ge: Ge}[op]
		return l.compute(signed, l.compute(Add, a, number(math.MinInt64)), l.compute(Add, b, number(math.MinInt64)))
	}
	cannotWrite("`" + op.String() + "`")
	return nil
}

func (l *lowerer) call(call *imp.Call, args []*variable) *variable {
	if op, ok := map[string]Op{"cmplt": Lt, "cmple": Le, "divq": Div, pointerAdd: PtrAdd}[call.Name]; ok {
		return l.compute(op, args...)
	}
	switch helper, _, _ := strings.Cut(call.Name, "."); {
	case call.Name == "use":
		l.emit(&instr{op: Print, args: args, wants: []imp.Type{Int}})
	case helper == printing:
		l.emit(&instr{op: Print, args: args, wants: suffixTypes(call.Name)})
	case helper == freeing:
		l.emit(&instr{op: Free, args: args})
	case helper == allocating:
		return l.emit(&instr{op: Alloc, dest: &variable{}, args: args, typ: suffixTypes(call.Name)[0].Pointer()})
	case helper == noResult:
		l.returning()
	case call.Pure() || l.callees[call.Name] == nil:
		cannotWrite("`" + call.Name + "`")
	case l.callees[call.Name].Result.Void:
		l.emit(&instr{op: Call, args: args, callee: l.callees[call.Name]})
	default:
		return l.emit(&instr{op: Call, dest: &variable{}, args: args, callee: l.callees[call.Name]})
	}
	return number(0)
}

// settleTypes types a graph that came from words, and converts between truths and integers where it must.
func (l *lowerer) settleTypes() {
	l.inferTypes()
	// What is left is only ever 0 or 1, or a pointer that has no value yet, and takes the type that is wanted of it.
	for changed := true; changed; {
		changed = false
		l.each(func(_ *block, in *instr) {
			for i, arg := range in.args {
				if want := l.wants(in, i); !changed && !arg.constant && arg.typ == unknown && want != unknown {
					arg.typ = want
					changed = true
				}
			}
		})
		l.inferTypes()
	}
	l.numberVariables()
	for _, v := range l.variables {
		if v.typ == unknown {
			v.typ = Int
		}
	}
	for _, b := range l.blocks {
		code, succs := b.code, b.succs
		b.code = nil
		l.here = b
		for _, in := range code {
			l.convertAround(in)
		}
		l.here.succs = succs
	}
	l.survey()
	if l.illTyped() != nil {
		cannotWrite("arithmetic on a pointer")
	}
}

// convertAround emits an instruction with its operands, and its value, in the types that are needed.
func (l *lowerer) convertAround(in *instr) {
	if in.op == Eq {
		compareTruth(in)
	}
	for i, arg := range in.args {
		want := l.wants(in, i)
		if (in.op == And || in.op == Or) && arg.typ == Int {
			cannotWrite("a bitwise `" + infix[in.op].String() + "`")
		}
		if want != unknown {
			in.args[i] = l.convert(arg, want)
		}
	}
	if in.dest == nil || in.gives() == in.dest.typ {
		l.emit(in)
		return
	}
	dest := in.dest
	in.dest = &variable{typ: in.gives()}
	l.copyTo(dest, l.convert(l.emit(in), dest.typ))
}

// compareTruth writes b == 0 as `not b`, and b == 1 as b.
func compareTruth(in *instr) {
	for i, arg := range in.args {
		if other := in.args[1-i]; arg.typ == imp.Bool && other.constant && other.typ == unknown {
			in.op = []Op{Not, ID}[other.value]
			in.args = []*variable{arg}
			return
		}
	}
}

func (l *lowerer) convert(v *variable, want imp.Type) *variable {
	typed := func(op Op, args ...*variable) *variable {
		return l.emit(&instr{op: op, dest: &variable{typ: want}, args: args, typ: want})
	}
	switch {
	case v.typ == want:
		return v
	case v.constant && want.Pointers > 0:
		// It stands for a pointer that has no value yet. Bril cannot write that, nor copy what has none.
		dangling := typed(Alloc, constant(1, Int))
		l.emit(&instr{op: Free, args: []*variable{dangling}})
		return dangling
	case v.constant && want == imp.Bool:
		return constant(int64(imp.Bool.Wrap(uint64(v.value))), want)
	case v.constant:
		return constant(v.value, want)
	case v.typ == Int && want == imp.Bool:
		return typed(Not, typed(Eq, v, constant(0, Int)))
	case v.typ == imp.Bool && want == Int:
		result := typed(ID, constant(0, Int))
		yes, join := &block{label: "then"}, &block{label: "endif"}
		l.here.end(&instr{op: Br, args: []*variable{v}}, yes, join)
		l.here = yes
		l.copyTo(result, constant(1, Int))
		l.jumpOn(join, join)
		return result
	}
	cannotWrite("a conversion between " + TypeName(v.typ) + " and " + TypeName(want))
	return nil
}
