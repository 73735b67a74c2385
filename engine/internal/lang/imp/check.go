// The checker resolves calls and makes sure that every variable is assigned on
// every path to a read of it. Paths are syntactic, except that a loop whose
// test is a non-zero literal is left only by break.

package imp

import (
	"maps"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// assigned is the set of variables that have a value at a point. It is nil
// where no path leads, and there every variable has one.
type assigned map[string]bool

// both returns the variables in a and in b. It may reuse either.
func both(a, b assigned) assigned {
	if a == nil {
		return b
	}
	if b != nil {
		maps.DeleteFunc(a, func(name string, _ bool) bool { return !b[name] })
	}
	return a
}

type loopExits struct{ breaks, continues assigned }

type checker struct {
	reporter
	funcs map[string]*Func
	ops   map[string]*OpDecl
	// wordOnly holds the ops defined through a builtin.
	wordOnly map[*OpDecl]bool

	fn        *Func   // the function being checked, or nil in an op
	op        *OpDecl // the op being checked, or nil in a function
	variables assigned
	loop      *loopExits
	// unassigned, if not nil, collects the variables read too early, and nothing else is checked.
	unassigned assigned
}

// Declare finishes a function that a translation built. A variable that some path reads before any
// assignment starts as 0, and each variable's type is written where it is first assigned.
func (fn *Func) Declare() {
	c := &checker{unassigned: assigned{}, loop: &loopExits{}}
	c.block(fn.Body, setOf(fn.Params))
	var zeros []Stmt
	for _, name := range slices.Sorted(maps.Keys(c.unassigned)) {
		zeros = append(zeros, Set(&Var{Name: name}, Int(0)))
	}
	fn.Body = append(zeros, fn.Body...)
	declared := setOf(fn.Params)
	Walk(fn.Body, func(s Stmt) {
		a, ok := s.(*Assign)
		if !ok {
			return
		}
		if v, ok := a.Targets[0].(*Var); ok && !declared[v.Name] {
			declared[v.Name] = true
			a.Targets[0] = &Var{Name: v.Name, Typed: true}
		}
	})
}

// yielding has the builtins that are no instructions of the machine, whose names an op may take.
var yielding = map[string]bool{"sextl": true, "divq": true, "remq": true}

func check(f *File) {
	c := &checker{
		reporter: reporter{f.Source},
		funcs:    map[string]*Func{},
		ops:      map[string]*OpDecl{},
		wordOnly: map[*OpDecl]bool{},
	}
	for _, op := range f.Ops {
		c.declare(op.At, op.Name)
		if _, taken := ev6.Lookup(op.Name); taken && !yielding[op.Name] {
			c.fail(op.At, "%s is a built-in operation; choose another name", quote(op.Name))
		}
		c.op, c.variables = op, setOf(op.Params)
		if op.Body != nil {
			c.expr(op.Body, c.variables)
		}
		c.ops[op.Name] = op
	}
	for _, fn := range f.Funcs {
		c.declare(fn.At, fn.Name)
		c.funcs[fn.Name] = fn
	}
	for _, fn := range f.Funcs {
		c.op, c.fn, c.variables = nil, fn, setOf(slices.Concat(fn.Params, Assigned(fn.Body)))
		c.block(fn.Body, setOf(fn.Params))
	}
}

func setOf(names []string) assigned {
	set := assigned{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

func (c *checker) declare(at At, name string) {
	switch {
	case name == "read" || name == "use":
		c.fail(at, "%s is built in; choose another name", quote(name))
	case c.funcs[name] != nil || c.ops[name] != nil:
		c.fail(at, "%s is defined twice", quote(name))
	}
}

// block returns what is assigned after body. It may change have.
func (c *checker) block(body []Stmt, have assigned) assigned {
	for _, s := range body {
		have = c.statement(s, have)
	}
	return have
}

func (c *checker) statement(s Stmt, have assigned) assigned {
	switch s := s.(type) {
	case *Assign:
		c.assign(s, have)
	case *Eval:
		c.expr(s.X, have)
	case *Trust:
		c.expr(s.Cond, have)
		if !Pure(s.Cond) {
			c.fail(s.At, "a trusted condition cannot read memory or input, emit, or call a function")
		}
	case *If:
		c.expr(s.Cond, have)
		then := c.block(s.Then, maps.Clone(have))
		return both(then, c.block(s.Else, have))
	case *Loop:
		return c.loopStatement(s, have)
	case *Break:
		c.inLoop(s.At, "break")
		c.loop.breaks = both(c.loop.breaks, have)
		return nil
	case *Continue:
		c.inLoop(s.At, "continue")
		c.loop.continues = both(c.loop.continues, have)
		return nil
	case *Return:
		c.expr(s.X, have)
		return nil
	}
	return have
}

func (c *checker) assign(s *Assign, have assigned) {
	for _, value := range s.Values {
		c.expr(value, have)
	}
	for _, target := range s.Targets {
		if store, ok := target.(*Load); ok {
			c.expr(store.Addr, have)
		}
	}
	for _, target := range s.Targets {
		if v, ok := target.(*Var); ok && have != nil {
			have[v.Name] = true
		}
	}
}

func (c *checker) inLoop(at At, word string) {
	if c.loop == nil {
		c.fail(at, "`%s` is not inside a loop", word)
	}
}

func (c *checker) loopStatement(s *Loop, have assigned) assigned {
	outer, exits := c.loop, &loopExits{}
	c.loop = exits
	if s.BodyFirst {
		have = c.block(s.Body, have)
		have = both(have, exits.continues)
		c.expr(s.Cond, have)
	} else {
		c.expr(s.Cond, have)
		c.block(s.Body, maps.Clone(have))
	}
	c.loop = outer
	if s.Endless() {
		return exits.breaks
	}
	return both(have, exits.breaks)
}

func (c *checker) expr(e Expr, have assigned) {
	if c.unassigned != nil {
		eachVar(e, func(v *Var) {
			if have != nil && !have[v.Name] {
				c.unassigned[v.Name] = true
			}
		})
		return
	}
	WalkExpr(e, func(e Expr) {
		switch e := e.(type) {
		case *Var:
			if !c.variables[e.Name] {
				known := slices.Sorted(maps.Keys(c.variables))
				c.fail(e.At, "unknown variable %s%s", quote(e.Name), source.Suggest(e.Name, known))
			}
			if have != nil && !have[e.Name] {
				c.fail(e.At, "%s is not assigned on every path to here", quote(e.Name))
			}
		case *Load:
			if c.op != nil {
				c.fail(e.At, "an `op` is pure, so it cannot read memory")
			}
		case *Call:
			if want := c.resolve(e); want != len(e.Args) {
				c.fail(e.At, "%s takes %s, not %d", quote(e.Name), words.Plural(want, "argument"), len(e.Args))
			}
			if c.op != nil && !e.Pure() {
				c.fail(e.At, "an `op` is pure, so it cannot call %s", quote(e.Name))
			}
		}
	})
}

// resolve sets the call's Callee and returns the number of arguments it takes.
func (c *checker) resolve(call *Call) int {
	if callee := c.funcs[call.Name]; callee != nil {
		if callee.Kind != c.fn.Kind {
			c.fail(call.At, "%s is a %s, and a %s calls only its own kind", quote(call.Name), callee.Kind, c.fn.Kind)
		}
		call.Callee = CallsFunc
		return len(callee.Params)
	}
	if op := c.ops[call.Name]; op != nil {
		if c.wordOnly[op] {
			c.needWords(call)
		}
		call.Callee = CallsOp
		return len(op.Params)
	}
	if builtin, ok := ev6.Lookup(call.Name); ok {
		c.needWords(call)
		call.Callee = CallsBuiltin
		return builtin.Arity
	}
	switch call.Name {
	case "read":
		call.Callee = CallsRead
		return 0
	case "use":
		call.Callee = CallsUse
		return 1
	}
	if c.op != nil {
		c.fail(call.At, "an `op` can call only built-in operations and earlier ops, and %s is neither", quote(call.Name))
	}
	known := slices.Concat([]string{"read", "use"}, slices.Sorted(maps.Keys(c.funcs)), slices.Sorted(maps.Keys(c.ops)))
	if c.fn.Kind == Words {
		known = append(known, ev6.Names()...)
	}
	c.fail(call.At, "unknown function %s%s", quote(call.Name), source.Suggest(call.Name, known))
	return 0
}

func (c *checker) needWords(call *Call) {
	if c.op != nil {
		c.wordOnly[c.op] = true
	} else if c.fn.Kind != Words {
		c.fail(call.At, "%s works on words, so only a proc can call it", quote(call.Name))
	}
}
