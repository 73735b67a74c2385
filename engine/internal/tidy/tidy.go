// Package tidy makes a generated function read as if a person had written it. The input has one
// operator to a statement, a variable for each value, and every loop as `while 1`.
//
//	dead.go      drop what has no use
//	flags.go     put branches and returns back where a flag stood for them
//	nest.go      fold values that are used once into expressions
//	coalesce.go  let copies share a variable
//	shape.go     while, do, continue, else
//	names.go     names from the source, and let
//
// No step adds work to a run, and none moves an effect past another.
package tidy

import "candler/engine/internal/imp"

type block = []imp.Stmt

// Function rewrites fn's body. Hints suggests names for its variables, which may be unspellable;
// they keep clear of what file declares.
func Function(fn *imp.Func, file *imp.File, hints map[string]string) {
	fn.Body = threadFlags(returnEarly(dropDead(fn.Body)))
	fn.Body = nest(fn.Body)
	fn.Body = rewrite(fn.Body, inSequence)
	fn.Body = coalesce(fn, hints)
	fn.Body = shape(fn.Body)
	name(fn, file, hints)
}

// rewrite applies f to each block, inner ones first.
func rewrite(body block, f func(block) block) block {
	for _, s := range body {
		switch s := s.(type) {
		case *imp.If:
			s.Then, s.Else = rewrite(s.Then, f), rewrite(s.Else, f)
		case *imp.Loop:
			s.Body = rewrite(s.Body, f)
		}
	}
	return f(body)
}

// slots lists where a statement holds the expressions that it reads, in the order it reads them.
func slots(s imp.Stmt) (list []*imp.Expr) {
	switch s := s.(type) {
	case *imp.Assign:
		for i := range s.Values {
			list = append(list, &s.Values[i])
		}
		for _, target := range s.Targets {
			if cell, ok := target.(*imp.Load); ok {
				list = append(list, &cell.Addr)
			}
		}
	case *imp.Eval:
		list = append(list, &s.X)
	case *imp.If:
		list = append(list, &s.Cond)
	case *imp.Loop:
		list = append(list, &s.Cond)
	case *imp.Return:
		list = append(list, &s.X)
	}
	return list
}

// substitute returns a copy of x with each variable replaced.
func substitute(x imp.Expr, replace func(*imp.Var) imp.Expr) imp.Expr {
	sub := func(x imp.Expr) imp.Expr { return substitute(x, replace) }
	switch x := x.(type) {
	case *imp.Var:
		return replace(x)
	case *imp.Unary:
		return &imp.Unary{Op: x.Op, X: sub(x.X)}
	case *imp.Binary:
		return &imp.Binary{Op: x.Op, X: sub(x.X), Y: sub(x.Y)}
	case *imp.Logical:
		return &imp.Logical{Or: x.Or, X: sub(x.X), Y: sub(x.Y)}
	case *imp.Load:
		return &imp.Load{Addr: sub(x.Addr)}
	case *imp.Call:
		call := &imp.Call{Name: x.Name, Callee: x.Callee}
		for _, arg := range x.Args {
			call.Args = append(call.Args, sub(arg))
		}
		return call
	}
	return x
}

// rename gives every variable of body another name.
func rename(body block, to func(string) string) {
	replace := func(v *imp.Var) imp.Expr { return &imp.Var{Name: to(v.Name)} }
	imp.Walk(body, func(s imp.Stmt) {
		for _, slot := range slots(s) {
			*slot = substitute(*slot, replace)
		}
		if s, ok := s.(*imp.Assign); ok {
			for i, target := range s.Targets {
				if v, ok := target.(*imp.Var); ok {
					s.Targets[i] = replace(v)
				}
			}
		}
	})
}

func eachVariable(x imp.Expr, visit func(name string)) {
	imp.WalkExpr(x, func(x imp.Expr) {
		if v, ok := x.(*imp.Var); ok {
			visit(v.Name)
		}
	})
}

func eachRead(s imp.Stmt, visit func(name string)) {
	for _, slot := range slots(s) {
		eachVariable(*slot, visit)
	}
}

func mentions(x imp.Expr, name string) (found bool) {
	eachVariable(x, func(other string) { found = found || other == name })
	return found
}

// nameOf returns the name of a variable, and "" for any other expression.
func nameOf(x imp.Expr) string {
	if v, ok := x.(*imp.Var); ok {
		return v.Name
	}
	return ""
}

// census counts how often each variable is read and assigned.
func census(body block) (reads, writes map[string]int) {
	reads, writes = map[string]int{}, map[string]int{}
	imp.Walk(body, func(s imp.Stmt) {
		eachRead(s, func(name string) { reads[name]++ })
		if s, ok := s.(*imp.Assign); ok {
			for _, target := range s.Targets {
				writes[nameOf(target)]++
			}
		}
	})
	return reads, writes
}

// last returns a block's last statement, if it is a T.
func last[T imp.Stmt](body block) (s T, ok bool) {
	if len(body) > 0 {
		s, ok = body[len(body)-1].(T)
	}
	return s, ok
}

// breaks counts the breaks that leave the loop around body.
func breaks(body block) (count int) {
	for _, s := range body {
		switch s := s.(type) {
		case *imp.Break:
			count++
		case *imp.If:
			count += breaks(s.Then) + breaks(s.Else)
		}
	}
	return count
}

func assignment(target, value imp.Expr) *imp.Assign {
	return &imp.Assign{Targets: []imp.Expr{target}, Values: []imp.Expr{value}}
}
