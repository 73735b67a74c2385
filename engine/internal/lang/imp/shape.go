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
		trimmed := &If{Cond: branch.Cond, Then: trimJumps(branch.Then, is), Else: trimJumps(branch.Else, is)}
		return append(body[:last:last], trimmed)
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

// A style is how the source writes its loops, which the result then follows.
type style struct {
	conjoins bool // some loop's test has && or ||
	breaks   bool // some loop is a `while 1` that is left by a break
}

func styleOf(source *Func) (st style) {
	Walk(source.Body, func(s Stmt) {
		if loop, ok := s.(*Loop); ok {
			st.breaks = st.breaks || loop.Endless() && countJumps(loop.Body, isBreak) > 0
			WalkExpr(loop.Cond, func(e Expr) {
				_, logical := e.(*Logical)
				st.conjoins = st.conjoins || logical
			})
		}
	})
	return st
}

func (st style) shape(body []Stmt) (shaped []Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *Assign:
			shaped = append(shaped, inSequence(s)...)
		case *If:
			shaped = append(shaped, st.shapeIf(s)...)
		case *Loop:
			shaped = append(shaped, st.shapeLoop(s)...)
		default:
			shaped = append(shaped, s)
		}
	}
	return shaped
}

// shapeIf writes once, after the if, the statements that end both arms.
func (st style) shapeIf(s *If) []Stmt {
	then, otherwise := st.shape(s.Then), st.shape(s.Else)
	common := 0
	for common < min(len(then), len(otherwise)) && alike(then[len(then)-1-common], otherwise[len(otherwise)-1-common]) {
		common++
	}
	cut := len(then) - common
	return append(arrange(asTest(s.Cond), then[:cut:cut], otherwise[:len(otherwise)-common]), then[cut:]...)
}

// asTest writes a choice with a literal arm as && or ||, where only its truth matters.
func asTest(e Expr) Expr {
	switch e := e.(type) {
	case *Unary:
		if e.Op == Not {
			return &Unary{Op: Not, X: asTest(e.X)}
		}
	case *Logical:
		return &Logical{Or: e.Or, X: asTest(e.X), Y: asTest(e.Y)}
	case *Choice:
		cond, then, otherwise := asTest(e.Cond), asTest(e.Then), asTest(e.Else)
		switch {
		case isNumber(then, 1) && isNumber(otherwise, 0):
			return cond
		case isNumber(then, 0) && isNumber(otherwise, 1):
			return Negation(cond)
		case isNumber(otherwise, 0):
			return &Logical{X: cond, Y: then}
		case isNumber(then, 1):
			return &Logical{Or: true, X: cond, Y: otherwise}
		case isNumber(then, 0):
			return &Logical{X: Negation(cond), Y: otherwise}
		case isNumber(otherwise, 1):
			return &Logical{Or: true, X: Negation(cond), Y: then}
		}
	}
	return e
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

func (st style) shapeLoop(s *Loop) []Stmt {
	if s.Endless() && leaves(s.Body) && countJumps(s.Body, isContinue) == 0 {
		if once := trimJumps(s.Body, isBreak); countJumps(once, isBreak) == 0 {
			return st.shape(once)
		}
	}
	loop := new(*s)
	loop.Body = st.shape(trimJumps(s.Body, isContinue))
	if st.conjoins {
		loop.Body = conjoinBreaks(loop.Body)
	}
	test := slices.IndexFunc(loop.Body, func(s Stmt) bool { return breaksIf(s) != nil })
	if !s.Endless() || test < 0 {
		return []Stmt{loop}
	}
	body, last := loop.Body, len(loop.Body)-1
	switch {
	case test == 0:
		loop.Body = body[1:]
	case countJumps(body, isContinue) > 0:
		return []Stmt{loop}
	case breaksIf(body[last]) != nil && (test == last || !st.repeats(body[:test])):
		loop.Cond = Negation(breaksIf(body[last]))
		loop.Body = body[:last]
		loop.BodyFirst = true
		return []Stmt{loop}
	case st.repeats(body[:test]):
		loop.Body = slices.Clone(body[test+1:])
		for _, s := range body[:test] {
			loop.Body = append(loop.Body, copyOfAssign(s.(*Assign)))
		}
	default:
		return []Stmt{loop}
	}
	loop.Cond = Negation(breaksIf(body[test]))
	loop.BodyFirst = false
	return append(body[:test:test], loop)
}

// repeats reports whether what comes before a loop's test is to be written twice, before the
// loop and at the end of its body, so that the test can stand at the top. It runs no more often.
func (st style) repeats(prelude []Stmt) bool {
	const longest = 3
	return !st.breaks && len(prelude) <= longest && !slices.ContainsFunc(prelude, func(s Stmt) bool {
		_, assigns := s.(*Assign)
		return !assigns
	})
}

// conjoinBreaks makes one test of those that follow each other and leave the loop.
func conjoinBreaks(body []Stmt) (joined []Stmt) {
	for _, s := range body {
		last := len(joined) - 1
		if last < 0 || breaksIf(s) == nil || breaksIf(joined[last]) == nil {
			joined = append(joined, s)
			continue
		}
		stays := &Logical{X: Negation(breaksIf(joined[last])), Y: Negation(breaksIf(s))}
		joined[last] = &If{Cond: Negation(stays), Then: []Stmt{&Break{}}}
	}
	return joined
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
	plain := (len(impure) == 1 || !slices.ContainsFunc(impure, acts)) &&
		!slices.ContainsFunc(rest.Targets, func(e Expr) bool { return !isVar(e) })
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
