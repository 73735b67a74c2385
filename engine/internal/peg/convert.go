package peg

// From a program to a PEG, by running it on nodes instead of numbers. flow.go handles the
// statements that leave a block early, and loop.go makes θ, pass and eval.

import (
	"maps"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/theory/effects"
)

// Frame is where a function's body runs.
type Frame struct {
	State ID
	Args  []ID
	Depth int // of the loops around it
}

// Entry is the frame of a function on its own, with parameters of the given names.
func (g *Graph) Entry(params []string) Frame {
	frame := Frame{State: g.Make(Start)}
	for _, name := range params {
		id := g.Add(Node{Op: Param, Name: name})
		frame.Args = append(frame.Args, id)
		g.Names[id] = name
	}
	return frame
}

// Convert adds a function as it is written, and returns its Return node.
func (g *Graph) Convert(file *imp.File, fn *imp.Func, frame Frame) (ID, error) {
	return g.convert(file, fn, frame, nil)
}

// ConvertAsLoop is Convert, with the function's tail calls of itself turned into a loop.
func (g *Graph) ConvertAsLoop(file *imp.File, fn *imp.Func, frame Frame) (ID, error) {
	return g.convert(file, fn, frame, TailCalls(fn))
}

type converter struct {
	*Graph
	file      *imp.File
	fn        *imp.Func
	tailCalls map[*imp.Call]bool
	depth     int
	tooDeep   *imp.At
}

func (g *Graph) convert(file *imp.File, fn *imp.Func, frame Frame, tailCalls map[*imp.Call]bool) (ID, error) {
	c := &converter{Graph: g, file: file, fn: fn, tailCalls: tailCalls, depth: frame.Depth}
	start := env{state: frame.State}
	for i, name := range fn.Params {
		start[name] = frame.Args[i]
	}
	body := c.body
	if len(tailCalls) > 0 {
		body = c.bodyAsLoop
	}
	end := c.collapse(body(start))
	if c.tooDeep != nil {
		return 0, source.Errorf(file.Source.At(int(*c.tooDeep)), "a PEG's loops can nest only %d deep", MaxDepth)
	}
	return g.Make(Return, end[state], c.get(end, result)), nil
}

// body runs the function's statements, and the `return 0` that follows them.
func (c *converter) body(e env) flow {
	f := c.block(c.fn.Body, e)
	if f.falls {
		f.env = c.leave(f.env, breaking, returning).env
		f.falls = false
	}
	return f
}

// block may change e.
func (c *converter) block(body []imp.Stmt, e env) flow {
	f := flow{env: e, falls: true}
	for _, s := range body {
		f = f.then(c.statement(s, f.env))
		if !f.falls {
			break
		}
	}
	return f
}

func (c *converter) statement(s imp.Stmt, e env) flow {
	if call := soleCall(s); c.tailCalls[call] {
		return c.returns(call, e)
	}
	switch s := s.(type) {
	case *imp.Assign:
		c.assign(s, e)
	case *imp.Eval:
		c.expr(s.X, e)
	case *imp.If:
		test := c.test(s.Cond, e)
		then := c.block(s.Then, maps.Clone(e))
		return c.branch(test, then, c.block(s.Else, e))
	case *imp.Loop:
		return c.whileLoop(s, e)
	case *imp.Break:
		return c.leave(e, breaking)
	case *imp.Continue:
		return c.leave(e)
	case *imp.Return:
		return c.returns(s.X, e)
	}
	return flow{env: e, falls: true}
}

func (c *converter) returns(x imp.Expr, e env) flow {
	switch x := x.(type) {
	case *imp.Choice:
		if len(c.tailCalls) > 0 {
			test := c.test(x.Cond, e)
			then := c.returns(x.Then, maps.Clone(e))
			return c.branch(test, then, c.returns(x.Else, e))
		}
	case *imp.Call:
		if c.tailCalls[x] {
			for i, arg := range c.exprs(x.Args, e) {
				e[c.fn.Params[i]] = arg
			}
			return c.leave(e, breaking, returning, again)
		}
	}
	e[result] = c.expr(x, e)
	return c.leave(e, breaking, returning)
}

func (c *converter) assign(s *imp.Assign, e env) {
	values := c.exprs(s.Values, e)
	addresses := make([]ID, len(s.Targets))
	for i, target := range s.Targets {
		if cell, ok := target.(*imp.Load); ok {
			addresses[i] = c.expr(cell.Addr, e)
		}
	}
	for i, target := range s.Targets {
		if v, ok := target.(*imp.Var); ok {
			e[v.Name] = c.name(values[i], v.Name)
		} else {
			e[state] = c.Make(Store, e[state], addresses[i], values[i])
		}
	}
}

func (c *converter) name(id ID, name string) ID {
	if c.Names[id] == "" && c.Nodes[id].Op != Num && name[0] != '$' {
		c.Names[id] = name
	}
	return id
}

func (c *converter) exprs(list []imp.Expr, e env) []ID {
	ids := make([]ID, len(list))
	for i, x := range list {
		ids[i] = c.expr(x, e)
	}
	return ids
}

// expr changes e's state as x has effects.
func (c *converter) expr(x imp.Expr, e env) ID {
	switch x := x.(type) {
	case *imp.Num:
		return c.Add(Node{Op: Num, Number: c.Kind.Fit(x.Value)})
	case *imp.Var:
		return c.get(e, x.Name)
	case *imp.Unary:
		return c.Add(Node{Op: Arith, Arith: x.Op, Args: c.exprs(imp.Operands(x), e)})
	case *imp.Binary:
		return c.Add(Node{Op: Arith, Arith: x.Op, Args: c.exprs(imp.Operands(x), e)})
	case *imp.Logical:
		return c.logical(x, e, c.boolean)
	case *imp.Choice:
		return c.choice(c.test(x.Cond, e), x.Then, x.Else, e, c.expr)
	case *imp.Load:
		address := c.expr(x.Addr, e)
		if effects.LoadsMayFail(c.file) {
			return c.perform(c.Add(Node{Op: Call, Name: FallibleLoad, Args: []ID{e[state], address}}), e)
		}
		return c.Make(Load, e[state], address)
	}
	return c.call(x.(*imp.Call), e)
}

// test is expr where only the truth of the value matters.
func (c *converter) test(x imp.Expr, e env) ID {
	if x, ok := x.(*imp.Logical); ok {
		return c.logical(x, e, c.test)
	}
	return c.expr(x, e)
}

// boolean is the truth of x as 0 or 1.
func (c *converter) boolean(x imp.Expr, e env) ID {
	id := c.expr(x, e)
	_, logical := x.(*imp.Logical)
	if n := c.Nodes[id]; logical || n.Op == Arith && (n.Arith.Compares() || n.Arith == imp.Not) || id == c.Int(0) ||
		id == c.Int(1) {
		return id
	}
	return c.Add(Node{Op: Arith, Arith: imp.Ne, Args: []ID{id, c.Int(0)}})
}

func (c *converter) logical(x *imp.Logical, e env, side func(imp.Expr, env) ID) ID {
	if x.Or {
		return c.choice(c.test(x.X, e), imp.Int(1), x.Y, e, side)
	}
	return c.choice(c.test(x.X, e), x.Y, imp.Int(0), e, side)
}

func (c *converter) choice(test ID, then, otherwise imp.Expr, e env, side func(imp.Expr, env) ID) ID {
	before := e[state]
	a := side(then, e)
	afterThen := e[state]
	e[state] = before
	b := side(otherwise, e)
	e[state] = c.Choose(test, afterThen, e[state])
	return c.Choose(test, a, b)
}

func (c *converter) call(x *imp.Call, e env) ID {
	args := c.exprs(x.Args, e)
	name := x.Name
	switch x.Callee {
	case imp.CallsUse:
		e[state] = c.Make(Use, e[state], args[0])
		return c.Int(0)
	case imp.CallsRead:
		return c.perform(c.Make(Read, e[state]), e)
	case imp.CallsBuiltin, imp.CallsOp:
		if len(args) == 0 || !effects.MayFail(c.file, name, c.Nodes[args[len(args)-1]].Number) {
			return c.Add(Node{Op: Apply, Name: name, Args: args})
		}
		name = FallibleDivision
	}
	return c.perform(c.Add(Node{Op: Call, Name: name, Args: append([]ID{e[state]}, args...)}), e)
}

// perform moves e past a Read or a Call, and returns its value.
func (c *converter) perform(effect ID, e env) ID {
	e[state] = c.Make(After, effect)
	return c.Make(Value, effect)
}
