// Walks over the syntax tree.

package imp

// Operands returns e's direct subexpressions in the order they are written.
func Operands(e Expr) []Expr {
	switch e := e.(type) {
	case *Unary:
		return []Expr{e.X}
	case *Binary:
		return []Expr{e.X, e.Y}
	case *Logical:
		return []Expr{e.X, e.Y}
	case *Choice:
		return []Expr{e.Cond, e.Then, e.Else}
	case *Load:
		return []Expr{e.Addr}
	case *Call:
		return e.Args
	}
	return nil
}

// WalkExpr visits e and everything under it, parents first.
func WalkExpr(e Expr, visit func(Expr)) {
	visit(e)
	for _, operand := range Operands(e) {
		WalkExpr(operand, visit)
	}
}

// Exprs returns the expressions that belong to s itself, targets included.
func Exprs(s Stmt) []Expr {
	switch s := s.(type) {
	case *Assign:
		return append(s.Values[:len(s.Values):len(s.Values)], s.Targets...)
	case *Eval:
		return []Expr{s.X}
	case *If:
		return []Expr{s.Cond}
	case *Loop:
		return []Expr{s.Cond}
	case *Return:
		return []Expr{s.X}
	case *Trust:
		return []Expr{s.Cond}
	}
	return nil
}

// Walk visits every statement of body, nested ones too, parents first.
func Walk(body []Stmt, visit func(Stmt)) {
	for _, s := range body {
		visit(s)
		switch s := s.(type) {
		case *If:
			Walk(s.Then, visit)
			Walk(s.Else, visit)
		case *Loop:
			Walk(s.Body, visit)
		}
	}
}

// Assigned returns the variables that body assigns, in order of first appearance.
func Assigned(body []Stmt) []string {
	var names []string
	seen := map[string]bool{}
	Walk(body, func(s Stmt) {
		if a, ok := s.(*Assign); ok {
			for _, target := range a.Targets {
				if v, ok := target.(*Var); ok && !seen[v.Name] {
					seen[v.Name] = true
					names = append(names, v.Name)
				}
			}
		}
	})
	return names
}

// Pure reports whether e depends on variables alone: it has no load, no
// effect and no call of a function.
func Pure(e Expr) bool {
	pure := true
	WalkExpr(e, func(e Expr) {
		switch e := e.(type) {
		case *Load:
			pure = false
		case *Call:
			pure = pure && e.Pure()
		}
	})
	return pure
}

// IsTruth reports whether e gives 0 or 1, going by its top operator.
func IsTruth(e Expr) bool {
	switch e := e.(type) {
	case *Unary:
		return e.Op == Not
	case *Binary:
		return e.Op.Compares()
	case *Logical:
		return true
	}
	return false
}

// eachVar visits the variables of e.
func eachVar(e Expr, visit func(*Var)) {
	WalkExpr(e, func(e Expr) {
		if v, ok := e.(*Var); ok {
			visit(v)
		}
	})
}

// eachRead visits the variables that s itself reads.
func eachRead(s Stmt, visit func(*Var)) {
	exprs := Exprs(s)
	for i, e := range exprs {
		if a, ok := s.(*Assign); !ok || i < len(a.Values) || !isVar(e) {
			eachVar(e, visit)
		}
	}
}

func isVar(e Expr) bool {
	_, ok := e.(*Var)
	return ok
}

// Substituted returns a copy of e with each variable replaced.
func Substituted(e Expr, replace func(*Var) Expr) Expr {
	var parts []Expr
	for _, operand := range Operands(e) {
		parts = append(parts, Substituted(operand, replace))
	}
	switch e := e.(type) {
	case *Var:
		return replace(e)
	case *Unary:
		return &Unary{At: e.At, Op: e.Op, X: parts[0]}
	case *Binary:
		return &Binary{At: e.At, Op: e.Op, X: parts[0], Y: parts[1]}
	case *Logical:
		return &Logical{At: e.At, Or: e.Or, X: parts[0], Y: parts[1]}
	case *Choice:
		return &Choice{At: e.At, Cond: parts[0], Then: parts[1], Else: parts[2]}
	case *Load:
		return &Load{At: e.At, Addr: parts[0], Miss: e.Miss}
	case *Call:
		return &Call{At: e.At, Name: e.Name, Args: parts, Callee: e.Callee}
	}
	return e
}

func copyOf(e Expr) Expr { return Substituted(e, func(v *Var) Expr { return new(*v) }) }

func copyOfAssign(s *Assign) *Assign {
	copied := &Assign{At: s.At}
	for i, target := range s.Targets {
		copied.Targets = append(copied.Targets, copyOf(target))
		copied.Values = append(copied.Values, copyOf(s.Values[i]))
	}
	return copied
}
