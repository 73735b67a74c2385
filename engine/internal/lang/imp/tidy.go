package imp

// Making a generated function fit to read.

import (
	"slices"
	"strings"
)

// Tidy returns a function like source, with a body that a program built, and keeps its meaning:
// dead code goes, variables that are never needed at once become one, and `while 1` with jumps
// becomes while or do. A variable called x#7 will be called x if it can, and #7 is a temporary,
// which is named after its value. No two places in the tree may share a node.
func Tidy(body []Stmt, source *Func) *Func {
	fn := new(*source)
	body = Prune(body)
	reads := map[string]int{}
	Walk(body, func(s Stmt) { eachRead(s, func(v *Var) { reads[v.Name]++ }) })
	fn.Body = hoistDefaults(foldTemporaries(body, reads))
	coalesce(fn)
	fn.Body = styleOf(source).shape(fn.Body)
	declare(fn)
	return fn
}

// pruner finds the variables and loops that something observable depends on.
type pruner struct {
	needed  map[string]bool
	loops   map[*Loop]bool
	changed bool
}

// Prune returns a body without its dead code. What is left has the same expressions, not copies.
func Prune(body []Stmt) []Stmt {
	p := &pruner{needed: map[string]bool{}, loops: map[*Loop]bool{}}
	for {
		p.changed = false
		if kept := p.block(body, false); !p.changed {
			return kept
		}
	}
}

func acts(e Expr) (acts bool) {
	WalkExpr(e, func(e Expr) {
		call, ok := e.(*Call)
		acts = acts || ok && !call.Pure()
	})
	return acts
}

// block returns a copy of the statements that are needed so far. Jumps are needed if their loop is.
func (p *pruner) block(body []Stmt, jumps bool) (kept []Stmt) {
	for _, s := range slices.Backward(body) {
		s = p.statement(s, jumps)
		if s == nil {
			continue
		}
		kept = append(kept, s)
		eachRead(s, func(v *Var) {
			p.changed = p.changed || !p.needed[v.Name]
			p.needed[v.Name] = true
		})
	}
	slices.Reverse(kept)
	return kept
}

func (p *pruner) statement(s Stmt, jumps bool) Stmt {
	switch s := s.(type) {
	case *Assign:
		kept := &Assign{}
		for i, target := range s.Targets {
			if v, ok := target.(*Var); ok && !p.needed[v.Name] {
				if _, isCall := s.Values[i].(*Call); !acts(s.Values[i]) {
					continue
				} else if isCall && len(s.Targets) == 1 {
					return &Eval{X: s.Values[i]}
				}
			}
			kept.Targets = append(kept.Targets, target)
			kept.Values = append(kept.Values, s.Values[i])
		}
		if kept.Targets == nil {
			return nil
		}
		return kept
	case *If:
		kept := &If{Cond: s.Cond, Then: p.block(s.Then, jumps), Else: p.block(s.Else, jumps)}
		if kept.Then == nil && kept.Else == nil && !acts(s.Cond) {
			return nil
		}
		return kept
	case *Loop:
		// A loop that may end and does nothing can go; one that cannot end stays, as nothing follows it.
		kept := *s
		kept.Body = p.block(s.Body, p.loops[s])
		if p.loops[s] {
			return &kept
		}
		if kept.Body != nil || acts(s.Cond) || s.Endless() && countJumps(s.Body, isBreak) == 0 {
			p.loops[s], p.changed = true, true
			return &kept
		}
		return nil
	case *Break, *Continue:
		if !jumps {
			return nil
		}
	}
	return s
}

// temporary returns the variable and value of `#7 = value;`.
func temporary(body ...Stmt) (*Var, Expr) {
	if len(body) == 1 {
		if a, ok := body[0].(*Assign); ok && len(a.Targets) == 1 {
			if v, ok := a.Targets[0].(*Var); ok && strings.HasPrefix(v.Name, "#") {
				return v, a.Values[0]
			}
		}
	}
	return nil, nil
}

const (
	maxFolded = 16 // the size of the largest expression that is moved into another
	maxPassed = 3  // the most statements that it is moved past
)

// canPass reports whether some statements only compute pure values, none of which an expression reads.
func canPass(e Expr, between []Stmt) bool {
	passes := !slices.ContainsFunc(between, func(s Stmt) bool {
		_, assigns := s.(*Assign)
		return !assigns || slices.ContainsFunc(Exprs(s), func(x Expr) bool { return !Pure(x) })
	})
	assigned := Assigned(between)
	eachVar(e, func(v *Var) { passes = passes && !slices.Contains(assigned, v.Name) })
	return passes
}

// foldTemporaries puts effects and choices back into the expressions that they came from.
func foldTemporaries(body []Stmt, reads map[string]int) (folded []Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *If:
			s.Then, s.Else = foldTemporaries(s.Then, reads), foldTemporaries(s.Else, reads)
		case *Loop:
			s.Body = foldTemporaries(s.Body, reads)
		}
		s = asChoice(s)
		for at := len(folded) - 1; at >= max(0, len(folded)-1-maxPassed); at-- {
			v, value := temporary(folded[at])
			if v != nil && reads[v.Name] == 1 && size(value) <= maxFolded && canPass(value, folded[at+1:]) &&
				substitute(s, v.Name, value) {
				folded = slices.Delete(folded, at, at+1)
			}
		}
		folded = append(folded, s)
	}
	return folded
}

func size(e Expr) (nodes int) {
	WalkExpr(e, func(Expr) { nodes++ })
	return nodes
}

// asChoice turns an if that only picks a temporary's value into ?:, && or ||.
func asChoice(s Stmt) Stmt {
	branch, ok := s.(*If)
	if !ok {
		return s
	}
	v, then := temporary(branch.Then...)
	w, otherwise := temporary(branch.Else...)
	if v == nil || w == nil || v.Name != w.Name {
		return s
	}
	var value Expr = &Choice{Cond: branch.Cond, Then: then, Else: otherwise}
	if IsTruth(then) && isNumber(otherwise, 0) {
		value = &Logical{X: branch.Cond, Y: asCondition(then)}
	} else if IsTruth(otherwise) && isNumber(then, 1) {
		value = &Logical{Or: true, X: branch.Cond, Y: asCondition(otherwise)}
	}
	return &Assign{Targets: []Expr{v}, Values: []Expr{value}}
}

func isNumber(e Expr, n int64) bool {
	number, ok := e.(*Num)
	return ok && number.Value.IsInt64() && number.Value.Int64() == n
}

// asCondition drops a `!= 0`.
func asCondition(e Expr) Expr {
	if b, ok := e.(*Binary); ok && b.Op == Ne && isNumber(b.Y, 0) {
		return b.X
	}
	return e
}

// substitute puts value in place of a variable that s is sure to read, once, before anything impure.
func substitute(s Stmt, name string, value Expr) (done bool) {
	blocked := false
	var visit func(places ...*Expr)
	visit = func(places ...*Expr) {
		for _, place := range places {
			if done || blocked {
				return
			}
			switch e := (*place).(type) {
			case *Var:
				if e.Name == name {
					*place, done = value, true
				}
			case *Unary:
				visit(&e.X)
			case *Binary:
				visit(&e.X, &e.Y)
			case *Logical:
				visit(&e.X)
			case *Choice:
				visit(&e.Cond)
			case *Load:
				visit(&e.Addr)
			case *Call:
				for i := range e.Args {
					visit(&e.Args[i])
				}
			}
			blocked = blocked || !Pure(*place)
		}
	}
	switch s := s.(type) {
	case *Assign:
		for i := range s.Values {
			visit(&s.Values[i])
		}
		if store, ok := s.Targets[0].(*Load); ok {
			visit(&store.Addr)
		}
	case *Eval:
		visit(&s.X)
	case *If:
		visit(&s.Cond)
	case *Return:
		visit(&s.X)
	}
	return done
}
