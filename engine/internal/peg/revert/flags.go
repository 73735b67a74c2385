package revert

// A PEG has no &&, no break inside a nested if and no return but the last. Each comes back as a
// statement that sets a flag, and an if that tests it.

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// returnEarly moves the return at the end of body into the arms of the if before it.
func returnEarly(body block) block {
	ret, _ := last[*imp.Return](body)
	rest := body[:len(body)-1]
	if a, ok := last[*imp.Assign](rest); ok && copies(a) {
		return returnEarly(append(rest[:len(rest)-1], &imp.Return{X: imp.Substituted(ret.X, valuesOf(a))}))
	}
	branch, ok := last[*imp.If](rest)
	if !ok || len(branch.Then) > 0 && !slices.Contains(imp.Assigned(block{branch}), nameOf(ret.X)) {
		return body
	}
	branch.Then = returnEarly(append(branch.Then, &imp.Return{X: ret.X}))
	branch.Else = returnEarly(append(branch.Else, ret))
	return rest
}

// copies reports whether an assignment only passes on literals and variables.
func copies(a *imp.Assign) bool {
	return nameOf(a.Targets[0]) != "" && operators(a.Values[0]) == 0 && effectsOf(a.Values[0]) == 0
}

// valuesOf replaces the targets of an assignment by their values.
func valuesOf(a *imp.Assign) func(*imp.Var) imp.Expr {
	return func(v *imp.Var) imp.Expr {
		if at := slices.IndexFunc(a.Targets, func(x imp.Expr) bool { return nameOf(x) == v.Name }); at >= 0 {
			return a.Values[at]
		}
		return v
	}
}

func threadFlags(body block) block {
	for again := true; again; body = imp.Prune(body) {
		again = false
		reads, writes := census(body)
		body = rewrite(body, func(body block) block {
			for i := len(body) - 1; i > 0; i-- {
				second, ok := body[i].(*imp.If)
				if !ok || nameOf(second.Cond) == "" {
					continue
				}
				flag := nameOf(second.Cond)
				within, _ := census(second.Then)
				first, ok := body[i-1].(*imp.If)
				if ok && flag == nameOf(first.Cond) && !jumps(first.Then) && !jumps(first.Else) {
					first.Then = append(first.Then, second.Then...)
					first.Else = append(first.Else, second.Else...)
					body = slices.Delete(body, i, i+1)
					again = true
				} else if reads[flag] == 1+within[flag] && moveTest(body[i-1], second, writes[flag]) {
					body = slices.Replace(body, i, i+1, second.Else...)
					again = true
				}
			}
			return body
		})
	}
	return body
}

// site is where an arm or a way out of a loop ends by assigning a flag.
type site struct {
	body  *block
	at    int
	value imp.Expr
}

func sitesIn(s imp.Stmt, flag *imp.Var, inLoop bool) (sites []site) {
	var bodies []*block
	switch s := s.(type) {
	case *imp.If:
		bodies = []*block{&s.Then, &s.Else}
	case *imp.Loop:
		if !inLoop {
			bodies, inLoop = []*block{&s.Body}, true
		}
	}
	for _, body := range bodies {
		at := len(*body) - 1
		if _, leaves := last[*imp.Break](*body); inLoop && !leaves {
			for _, inner := range *body {
				sites = append(sites, sitesIn(inner, flag, true)...)
			}
			continue
		} else if inLoop {
			at--
		}
		if a, ok := last[*imp.Assign]((*body)[:at+1]); ok && copies(a) && valuesOf(a)(flag) != imp.Expr(flag) {
			sites = append(sites, site{body, at, valuesOf(a)(flag)})
		}
	}
	return sites
}

// moveTest moves what second does when its flag is raised to the places in first that may raise it.
func moveTest(first imp.Stmt, second *imp.If, assignments int) bool {
	_, fromLoop := first.(*imp.Loop)
	if len(second.Else) > 0 && !jumps(second.Then) || fromLoop && breaks(second.Then) > 0 {
		return false
	}
	sites := sitesIn(first, second.Cond.(*imp.Var), false)
	if len(sites) == 0 || len(sites) != assignments {
		return false
	}
	sites = slices.DeleteFunc(sites, func(s site) bool {
		n, ok := s.value.(*imp.Num)
		return ok && n.Value.Sign() == 0
	})
	ret, _ := last[*imp.Return](second.Then)
	if len(sites) > 1 && (len(second.Then) > 1 || ret == nil) {
		return false
	}
	for _, s := range sites {
		moved := second.Then
		if len(sites) > 1 {
			moved = block{&imp.Return{X: ret.X}}
		}
		values := valuesOf((*s.body)[s.at].(*imp.Assign))
		imp.Walk(moved, func(s imp.Stmt) {
			for _, slot := range slots(s) {
				*slot = imp.Substituted(*slot, values)
			}
		})
		if _, raised := s.value.(*imp.Num); !raised {
			moved = block{&imp.If{Cond: s.value, Then: moved}}
		} else if jumps(moved) {
			*s.body = (*s.body)[:s.at+1]
		}
		*s.body = slices.Insert(*s.body, s.at+1, moved...)
	}
	return true
}
