package tidy

import (
	"slices"

	"candler/engine/internal/imp"
	"candler/engine/internal/peg"
)

func shape(body block) block {
	body = rewrite(body, func(body block) block { return shapeLoops(shapeBranches(body)) })
	return rewrite(body, fillEmptyArms)
}

func negate(x imp.Expr) imp.Expr {
	switch x := x.(type) {
	case *imp.Binary:
		if x.Op.Compares() {
			return &imp.Binary{Op: peg.Opposite(x.Op), X: x.X, Y: x.Y}
		}
	case *imp.Unary:
		if x.Op == imp.Not {
			return x.X
		}
	}
	return &imp.Unary{Op: imp.Not, X: x}
}

func jumps(body block) bool {
	_, leaves := last[*imp.Break](body)
	_, returns := last[*imp.Return](body)
	return leaves || returns
}

func size(body block) (statements int) {
	imp.Walk(body, func(imp.Stmt) { statements++ })
	return statements
}

// shapeBranches puts first the arm that is not empty or that jumps, and drops the else after a
// jump. It turns a test round only where that takes no extra operator.
func shapeBranches(body block) (shaped block) {
	for _, s := range body {
		branch, ok := s.(*imp.If)
		if !ok {
			shaped = append(shaped, s)
			continue
		}
		free := operators(negate(branch.Cond)) <= operators(branch.Cond)
		elseFirst := jumps(branch.Else) && (!jumps(branch.Then) || size(branch.Else) < size(branch.Then))
		if free && (len(branch.Then) == 0 || elseFirst) {
			branch.Cond, branch.Then, branch.Else = negate(branch.Cond), branch.Else, branch.Then
		}
		if len(branch.Then)+len(branch.Else) > 0 || effectsOf(branch.Cond)&acting != 0 {
			shaped = append(shaped, branch)
		}
		if jumps(branch.Then) {
			shaped, branch.Else = append(shaped, branch.Else...), nil
		}
	}
	return shaped
}

// exitTest takes apart an if with one arm that leaves the loop: it returns the test for staying,
// that arm without its break, and the other arm.
func exitTest(s imp.Stmt) (stays imp.Expr, leaving, staying block, ok bool) {
	branch, ok := s.(*imp.If)
	if !ok {
		return nil, nil, nil, false
	}
	if _, ok := last[*imp.Break](branch.Then); ok {
		return negate(branch.Cond), branch.Then[:len(branch.Then)-1], branch.Else, true
	}
	if _, ok := last[*imp.Break](branch.Else); ok && !jumps(branch.Then) {
		return branch.Cond, branch.Else[:len(branch.Else)-1], branch.Then, true
	}
	return nil, nil, nil, false
}

// shapeLoops makes a while or a do out of a `while 1` that starts or ends with its test. What the
// only way out does on its way moves to after the loop.
func shapeLoops(body block) (shaped block) {
	for _, s := range body {
		shaped = append(shaped, s)
		loop, ok := s.(*imp.Loop)
		if !ok || !loop.Endless() || loop.BodyFirst {
			continue
		}
		only := breaks(loop.Body) == 1
		for i, inner := range loop.Body {
			stays, leaving, staying, ok := exitTest(inner)
			if !ok || !only && len(leaving) > 0 {
				continue
			}
			shaped = append(shaped, leaving...)
			before, after := loop.Body[:i:i], slices.Concat(staying, loop.Body[i+1:])
			switch {
			case i == 0:
				loop.Cond, loop.Body = stays, after
			case len(after) == 0:
				loop.Cond, loop.Body, loop.BodyFirst = stays, before, true
			default:
				if exit := inner.(*imp.If); jumps(exit.Then) {
					exit.Then = block{&imp.Break{}}
				} else {
					exit.Else = block{&imp.Break{}}
				}
			}
			break
		}
		if skip, ok := last[*imp.If](loop.Body); ok && len(skip.Then) == 0 {
			loop.Body, skip.Then, skip.Else = append(loop.Body, skip.Else...), block{&imp.Continue{}}, nil
		}
	}
	return shaped
}

func fillEmptyArms(body block) block {
	for _, s := range body {
		if branch, ok := s.(*imp.If); ok && len(branch.Then) == 0 && len(branch.Else) > 0 {
			branch.Cond, branch.Then, branch.Else = negate(branch.Cond), branch.Else, nil
		}
	}
	return body
}
