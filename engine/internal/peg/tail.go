package peg

// Tail calls: the calls that a function makes of itself and then does nothing but pass on.

import "candler/engine/internal/lang/imp"

// soleCall returns the call of a statement `f(...);` or `x = f(...);`, or nil.
func soleCall(s imp.Stmt) (call *imp.Call) {
	switch s := s.(type) {
	case *imp.Eval:
		call, _ = s.X.(*imp.Call)
	case *imp.Assign:
		if _, variable := s.Targets[0].(*imp.Var); variable && len(s.Targets) == 1 {
			call, _ = s.Values[0].(*imp.Call)
		}
	}
	return call
}

// TailCalls finds `return f(...)`, `x = f(...); return x;` and, if f always gives 0, a call that
// only the return follows.
func TailCalls(fn *imp.Func) map[*imp.Call]bool {
	if fn.Opaque { // a call of its name may stand for anything
		return nil
	}
	calls := map[*imp.Call]bool{}
	givesZero := true
	var returned func(imp.Expr)
	returned = func(x imp.Expr) {
		switch x := x.(type) {
		case *imp.Choice:
			returned(x.Then)
			returned(x.Else)
			return
		case *imp.Call:
			if x.Name == fn.Name {
				calls[x] = true
				return
			}
		}
		number, literal := x.(*imp.Num)
		givesZero = givesZero && literal && number.Value.Sign() == 0
	}
	imp.Walk(fn.Body, func(s imp.Stmt) {
		if s, ok := s.(*imp.Return); ok {
			returned(s.X)
		}
	})

	var scan func(body []imp.Stmt, follows imp.Stmt)
	scan = func(body []imp.Stmt, follows imp.Stmt) {
		for i, s := range body {
			next := follows
			if i+1 < len(body) {
				next = body[i+1]
			}
			switch s := s.(type) {
			case *imp.If:
				scan(s.Then, next)
				scan(s.Else, next)
			case *imp.Loop:
				scan(s.Body, nil)
			}
			if call := soleCall(s); call != nil && call.Name == fn.Name && passesOn(s, next, givesZero) {
				calls[call] = true
			}
		}
	}
	scan(fn.Body, &imp.Return{X: imp.Int(0)})
	return calls
}

// passesOn reports whether next returns the value of the call that s makes.
func passesOn(s, next imp.Stmt, givesZero bool) bool {
	ret, ok := next.(*imp.Return)
	if !ok {
		return false
	}
	switch x := ret.X.(type) {
	case *imp.Num:
		return givesZero
	case *imp.Var:
		assign, ok := s.(*imp.Assign)
		return ok && assign.Targets[0].(*imp.Var).Name == x.Name
	}
	return false
}
