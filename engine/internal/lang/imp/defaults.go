package imp

// A search that ends with `found = 0; break;` is written as a person would: found = 0 comes before
// the loop. That way out is then a bare break, and so can be the loop's test.

import "slices"

func hoistDefaults(body []Stmt) (hoisted []Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *If:
			s.Then = hoistDefaults(s.Then)
			s.Else = hoistDefaults(s.Else)
		case *Loop:
			s.Body = hoistDefaults(s.Body)
			hoisted = append(hoisted, takeDefaults(s)...)
		}
		hoisted = append(hoisted, s)
	}
	return hoisted
}

// takeDefaults takes the assignment out of a loop's first way out, if it can come before the loop.
func takeDefaults(loop *Loop) []Stmt {
	test := slices.IndexFunc(loop.Body, func(s Stmt) bool { return countJumps([]Stmt{s}, isBreak) > 0 })
	if test < 0 || !loop.Endless() || countJumps(loop.Body, isBreak) < 2 {
		return nil
	}
	branch, ok := loop.Body[test].(*If)
	if !ok {
		return nil
	}
	for _, arm := range [...]*[]Stmt{&branch.Then, &branch.Else} {
		if len(*arm) != 2 || !isBreak((*arm)[1]) {
			continue
		}
		if results, ok := (*arm)[0].(*Assign); ok && areDefaults(results, loop) {
			*arm = (*arm)[1:]
			return []Stmt{results}
		}
	}
	return nil
}

// areDefaults reports whether an assignment gives literals to variables that every way out of a
// loop assigns, and that nothing else in it mentions.
func areDefaults(results *Assign, loop *Loop) bool {
	mentions := map[string]int{}
	Walk(loop.Body, func(s Stmt) {
		for _, e := range Exprs(s) {
			eachVar(e, func(v *Var) { mentions[v.Name]++ })
		}
	})
	exits := countJumps(loop.Body, isBreak)
	for i, target := range results.Targets {
		v, named := target.(*Var)
		_, literal := results.Values[i].(*Num)
		if !named || !literal || mentions[v.Name] != exits || exitsAssigning(loop.Body, v.Name) != exits {
			return false
		}
	}
	return true
}

// exitsAssigning counts the breaks of a loop that come straight after an assignment to a variable.
func exitsAssigning(body []Stmt, name string) (exits int) {
	for i, s := range body {
		switch s := s.(type) {
		case *If:
			exits += exitsAssigning(s.Then, name) + exitsAssigning(s.Else, name)
		case *Assign:
			if i+1 < len(body) && isBreak(body[i+1]) && slices.Contains(Assigned(body[i:i+1]), name) {
				exits++
			}
		}
	}
	return exits
}
