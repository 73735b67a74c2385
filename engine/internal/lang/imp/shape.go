package imp

// Giving generated control flow the shape that a person would write.

import "slices"

func isBreak(s Stmt) bool {
	_, ok := s.(*Break)
	return ok
}

func isContinue(s Stmt) bool {
	_, ok := s.(*Continue)
	return ok
}

// countJumps counts the jumps of one sort that belong to the loop whose body this is.
func countJumps(body []Stmt, is func(Stmt) bool) (n int) {
	for _, s := range body {
		if branch, ok := s.(*If); ok {
			n += countJumps(branch.Then, is) + countJumps(branch.Else, is)
		} else if is(s) {
			n++
		}
	}
	return n
}

// trimJumps returns a copy of body without the jumps of one sort that end it.
func trimJumps(body []Stmt, is func(Stmt) bool) []Stmt {
	last := len(body) - 1
	if last < 0 {
		return body
	}
	if branch, ok := body[last].(*If); ok {
		return append(body[:last:last], &If{Cond: branch.Cond, Then: trimJumps(branch.Then, is), Else: trimJumps(branch.Else, is)})
	} else if is(body[last]) {
		return body[:last]
	}
	return body
}

// leaves reports whether control never runs off the end of body.
func leaves(body []Stmt) bool {
	if len(body) == 0 {
		return false
	}
	switch s := body[len(body)-1].(type) {
	case *If:
		return leaves(s.Else) && leaves(s.Then)
	case *Break, *Continue, *Return:
		return true
	}
	return false
}

// Negation returns the opposite of a condition, of which only the truth matters. It shares nodes with e.
func Negation(e Expr) Expr {
	switch e := e.(type) {
	case *Unary:
		if e.Op == Not {
			return e.X
		}
	case *Binary:
		if e.Op.Compares() {
			return &Binary{Op: [...]Op{Ne, Eq, Ge, Gt, Le, Lt}[e.Op-Eq], X: e.X, Y: e.Y}
		}
	case *Call:
		opposite := map[string]string{"cmplt": "cmple", "cmple": "cmplt"}[e.Name]
		if opposite != "" && e.Callee == CallsBuiltin && Pure(e) {
			return Builtin(opposite, e.Args[1], e.Args[0])
		}
	}
	return &Unary{Op: Not, X: e}
}

func shape(body []Stmt) (shaped []Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *Assign:
			shaped = append(shaped, inSequence(s)...)
		case *If:
			shaped = append(shaped, shapeIf(s)...)
		case *Loop:
			shaped = append(shaped, shapeLoop(s)...)
		default:
			shaped = append(shaped, s)
		}
	}
	return shaped
}

// shapeIf writes once, after the if, the statements that end both arms.
func shapeIf(s *If) []Stmt {
	then, otherwise := shape(s.Then), shape(s.Else)
	common := 0
	for common < min(len(then), len(otherwise)) && alike(then[len(then)-1-common], otherwise[len(otherwise)-1-common]) {
		common++
	}
	cut := len(then) - common
	return append(arrange(s.Cond, then[:cut:cut], otherwise[:len(otherwise)-common]), then[cut:]...)
}

func alike(s, t Stmt) bool {
	var p, q printer
	p.statement(s)
	q.statement(t)
	return p.String() == q.String()
}

// arrange puts an arm that leaves first, and the other after the if.
func arrange(cond Expr, then, otherwise []Stmt) []Stmt {
	if len(then)+len(otherwise) == 0 && !acts(cond) {
		return nil
	}
	if len(then) == 0 && len(otherwise) > 0 || leaves(otherwise) && (!leaves(then) || len(otherwise) < len(then)) {
		cond, then, otherwise = Negation(cond), otherwise, then
	}
	if leaves(then) {
		return append([]Stmt{&If{Cond: cond, Then: then}}, otherwise...)
	}
	return []Stmt{&If{Cond: cond, Then: then, Else: otherwise}}
}

func shapeLoop(s *Loop) []Stmt {
	if s.Endless() && leaves(s.Body) && countJumps(s.Body, isContinue) == 0 {
		if once := trimJumps(s.Body, isBreak); countJumps(once, isBreak) == 0 {
			return shape(once)
		}
	}
	loop := *s
	loop.Body = shape(trimJumps(s.Body, isContinue))
	if last := len(loop.Body) - 1; s.Endless() && last >= 0 {
		if cond := breaksIf(loop.Body[0]); cond != nil {
			loop.Cond = Negation(cond)
			loop.Body = loop.Body[1:]
			loop.BodyFirst = false
		} else if cond := breaksIf(loop.Body[last]); cond != nil && countJumps(loop.Body, isContinue) == 0 {
			loop.Cond = Negation(cond)
			loop.Body = loop.Body[:last]
			loop.BodyFirst = true
		}
	}
	return []Stmt{&loop}
}

// breaksIf returns the c of `if c { break; }`, or nil.
func breaksIf(s Stmt) Expr {
	if branch, ok := s.(*If); ok && len(branch.Then) == 1 && isBreak(branch.Then[0]) && len(branch.Else) == 0 {
		return branch.Cond
	}
	return nil
}

// inSequence drops x = x, and splits a parallel assignment as far as some order allows.
func inSequence(s *Assign) (sequence []Stmt) {
	rest := &Assign{}
	for i, target := range s.Targets {
		if !isVar(target) || !isVar(s.Values[i]) || target.(*Var).Name != s.Values[i].(*Var).Name {
			rest.Targets = append(rest.Targets, target)
			rest.Values = append(rest.Values, s.Values[i])
		}
	}
	impure := slices.DeleteFunc(slices.Clone(rest.Values), Pure)
	plain := (len(impure) == 1 || !slices.ContainsFunc(impure, acts)) && !slices.ContainsFunc(rest.Targets, func(e Expr) bool { return !isVar(e) })
	for i := 0; plain && i < len(rest.Targets); i++ {
		read := false
		for j, value := range rest.Values {
			eachVar(value, func(v *Var) { read = read || j != i && v.Name == rest.Targets[i].(*Var).Name })
		}
		if !read {
			sequence = append(sequence, &Assign{Targets: []Expr{rest.Targets[i]}, Values: []Expr{rest.Values[i]}})
			rest.Targets, rest.Values, i = slices.Delete(rest.Targets, i, i+1), slices.Delete(rest.Values, i, i+1), -1
		}
	}
	if len(rest.Targets) > 0 {
		sequence = append(sequence, rest)
	}
	return sequence
}

// declare writes `let` on a variable's first assignment, if all its uses are in the same braces.
func declare(fn *Func) {
	first, last, index := map[string]Stmt{}, map[string]int{}, map[Stmt]int{}
	for _, name := range fn.Params {
		first[name] = nil
	}
	Walk(fn.Body, func(s Stmt) {
		index[s] = len(index)
		for _, e := range Exprs(s) {
			eachVar(e, func(v *Var) {
				if _, seen := first[v.Name]; !seen {
					first[v.Name] = s
				}
				last[v.Name] = index[s]
			})
		}
	})
	var block func(body []Stmt, end int)
	block = func(body []Stmt, end int) {
		for i, s := range body {
			next := end
			if i+1 < len(body) {
				next = index[body[i+1]]
			}
			switch s := s.(type) {
			case *Assign:
				s.Let = !slices.ContainsFunc(s.Targets, func(e Expr) bool {
					v, ok := e.(*Var)
					return !ok || first[v.Name] != Stmt(s) || last[v.Name] >= end
				})
			case *If:
				block(s.Else, next)
				if len(s.Else) > 0 {
					next = index[s.Else[0]]
				}
				block(s.Then, next)
			case *Loop:
				block(s.Body, next)
			}
		}
	}
	block(fn.Body, len(index))
}
