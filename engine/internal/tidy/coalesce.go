package tidy

// Two variables joined by a copy become one, unless one is assigned while the other is live.

import (
	"maps"
	"slices"

	"candler/engine/internal/imp"
)

type names map[string]bool

type interference struct {
	clashes map[string]names
	copies  [][2]string
}

func coalesce(fn *imp.Func, hints map[string]string) block {
	g := &interference{clashes: map[string]names{}}
	g.live(fn.Body, names{}, nil, true)
	for _, a := range fn.Params {
		for _, b := range fn.Params {
			g.clash(a, b)
		}
	}
	merged := map[string]string{}
	find := func(name string) string {
		for merged[name] != "" {
			name = merged[name]
		}
		return name
	}
	for _, pair := range g.copies {
		a, b := find(pair[0]), find(pair[1])
		if slices.Contains(fn.Params, b) {
			a, b = b, a
		}
		// `let sum = n;` reads better than n turning into a sum.
		renames := slices.Contains(fn.Params, a) && hints[b] != "" && hints[b] != a
		if a == b || g.clashes[a][b] || renames {
			continue
		}
		if merged[b] = a; hints[a] == "" {
			hints[a] = hints[b]
		}
		for other := range g.clashes[b] {
			g.clash(a, other)
		}
	}
	rename(fn.Body, find)
	return rewrite(fn.Body, func(body block) block {
		return slices.DeleteFunc(body, func(s imp.Stmt) bool {
			a, ok := s.(*imp.Assign)
			for i := 0; ok && i < len(a.Targets); i++ {
				if name := nameOf(a.Targets[i]); name != "" && name == nameOf(a.Values[i]) {
					a.Targets, a.Values = slices.Delete(a.Targets, i, i+1), slices.Delete(a.Values, i, i+1)
					i--
				}
			}
			return ok && len(a.Targets) == 0
		})
	})
}

func (g *interference) clash(a, b string) {
	for _, pair := range [][2]string{{a, b}, {b, a}} {
		if g.clashes[pair[0]] == nil {
			g.clashes[pair[0]] = names{}
		}
		g.clashes[pair[0]][pair[1]] = a != b
	}
}

// live returns the variables live before body, given those live after it and after a break. It
// may change after. Clashes and copies are noted only if record is set.
func (g *interference) live(body block, after, afterBreak names, record bool) names {
	live := after
	for _, s := range slices.Backward(body) {
		switch s := s.(type) {
		case *imp.Assign:
			if record {
				g.note(s, live)
			}
			for _, target := range s.Targets {
				delete(live, nameOf(target))
			}
		case *imp.If:
			then := g.live(s.Then, maps.Clone(live), afterBreak, record)
			live = g.live(s.Else, live, afterBreak, record)
			maps.Copy(live, then)
		case *imp.Loop:
			// Whatever a later iteration reads first, the first iteration may read first too.
			top := g.live(s.Body, names{}, live, false)
			if record {
				g.live(s.Body, maps.Clone(top), live, true)
			}
			live = top
		case *imp.Break:
			live = maps.Clone(afterBreak)
		case *imp.Return:
			live = names{}
		}
		eachRead(s, func(name string) { live[name] = true })
	}
	return live
}

func (g *interference) note(s *imp.Assign, live names) {
	for i, target := range s.Targets {
		name, source := nameOf(target), nameOf(s.Values[i])
		if name == "" {
			continue
		}
		if source != "" {
			g.copies = append(g.copies, [2]string{name, source})
		}
		for other := range live {
			if other != source && other != name {
				g.clash(name, other)
			}
		}
		for _, other := range s.Targets[:i] {
			g.clash(name, nameOf(other))
		}
	}
}
