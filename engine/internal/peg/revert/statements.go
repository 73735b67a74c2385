package revert

// Reversion writes one operator to a statement, a variable for each value, and every loop as
// `while 1`. What is particular to that is undone here, in flags.go and in nest.go; imp.Tidy does the rest.

import "candler/engine/internal/lang/imp"

type block = []imp.Stmt

func tidy(body block, like *imp.Func) *imp.Func {
	body = nest(threadFlags(returnEarly(imp.Prune(body))))
	return imp.Tidy(rewrite(body, sinkExits), like)
}

// sinkExits moves what a loop does on its only way out to after the loop.
func sinkExits(body block) (result block) {
	var take func(*block) block
	take = func(body *block) (taken block) {
		if _, leaves := last[*imp.Break](*body); leaves {
			taken = (*body)[:len(*body)-1]
			*body = block{&imp.Break{}}
			return taken
		}
		for _, s := range *body {
			if branch, ok := s.(*imp.If); ok {
				taken = append(append(taken, take(&branch.Then)...), take(&branch.Else)...)
			}
		}
		return taken
	}
	for _, s := range body {
		result = append(result, s)
		if loop, ok := s.(*imp.Loop); ok && breaks(loop.Body) == 1 {
			result = append(result, take(&loop.Body)...)
		}
	}
	return result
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
		for _, slot := range slots(s) {
			imp.WalkExpr(*slot, func(x imp.Expr) { reads[nameOf(x)]++ })
		}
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

func jumps(body block) bool {
	_, leaves := last[*imp.Break](body)
	_, returns := last[*imp.Return](body)
	return leaves || returns
}
