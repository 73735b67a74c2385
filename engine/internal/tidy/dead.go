package tidy

import (
	"slices"

	"candler/engine/internal/imp"
)

// dropDead keeps the effects, the returns, and whatever they depend on.
func dropDead(body block) block {
	d := &usefulness{variables: map[string]bool{}, statements: map[imp.Stmt]bool{}}
	for size := -1; size < len(d.variables)+len(d.statements); {
		size = len(d.variables) + len(d.statements)
		d.mark(body, false)
	}
	return rewrite(body, func(body block) block {
		body = slices.DeleteFunc(body, func(s imp.Stmt) bool { return !d.statements[s] })
		for i, s := range body {
			if s, ok := s.(*imp.Assign); ok {
				body[i] = d.trim(s)
			}
		}
		return body
	})
}

type usefulness struct {
	variables  map[string]bool
	statements map[imp.Stmt]bool
}

// mark reports whether anything in body is useful. A break is if its loop is.
func (d *usefulness) mark(body block, inUsefulLoop bool) (useful bool) {
	use := func(name string) { d.variables[name] = true }
	for _, s := range slices.Backward(body) {
		keep := true
		switch s := s.(type) {
		case *imp.Assign:
			keep = false
			for i, target := range s.Targets {
				if nameOf(target) == "" || d.variables[nameOf(target)] || effectsOf(s.Values[i])&acting != 0 {
					keep = true
					eachVariable(s.Values[i], use)
					if nameOf(target) == "" {
						eachVariable(target, use)
					}
				}
			}
		case *imp.If:
			then := d.mark(s.Then, inUsefulLoop)
			keep = d.mark(s.Else, inUsefulLoop) || then
		case *imp.Loop:
			keep = d.mark(s.Body, d.statements[s])
		case *imp.Break:
			keep = inUsefulLoop
		}
		if _, assigns := s.(*imp.Assign); keep && !assigns {
			eachRead(s, use)
		}
		if keep {
			d.statements[s], useful = true, true
		}
	}
	return useful
}

func (d *usefulness) trim(s *imp.Assign) imp.Stmt {
	kept := &imp.Assign{}
	for i, target := range s.Targets {
		if nameOf(target) == "" || d.variables[nameOf(target)] {
			kept.Targets, kept.Values = append(kept.Targets, target), append(kept.Values, s.Values[i])
		}
	}
	if len(kept.Targets) == 0 {
		return &imp.Eval{X: s.Values[0]}
	}
	return kept
}
