package peg

// Loops. Each variable that a loop assigns gets a θ. The loop's pass finds the first iteration
// that takes a way out, and a variable afterwards is the eval of what it held on that way.

import (
	"maps"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/effects"
)

func (c *converter) whileLoop(s *imp.Loop, e env) flow {
	test := func(e env) flow {
		f := flow{env: e, falls: true}
		if !s.Endless() {
			holds := c.test(s.Cond, e)
			f.exits = []exit{{holds, false, c.leave(maps.Clone(e), breaking).env}}
		}
		return f
	}
	changing := imp.Assigned(s.Body)
	if changesState(s) || effects.LoadsMayFail(c.file) {
		changing = append(changing, state)
	}
	return c.loop(s.At, changing, e, func(e env) flow {
		if !s.BodyFirst {
			return test(e).then(c.endIteration(c.block(s.Body, e)))
		}
		f := c.endIteration(c.block(s.Body, e))
		if f.falls {
			f = f.then(test(f.env))
		}
		return f
	})
}

// bodyAsLoop runs the function's body until it returns by other means than a tail call.
func (c *converter) bodyAsLoop(e env) flow {
	return c.loop(c.fn.At, append(slices.Clip(c.fn.Params), state), e, func(e env) flow {
		f := c.body(e)
		for _, x := range append(slices.Clip(f.exits), exit{env: f.env}) {
			x.env[breaking] = c.Negate(c.get(x.env, again))
		}
		return c.endIteration(f)
	})
}

// changesState counts an inner loop too, since the state waits for it.
func changesState(loop *imp.Loop) (changes bool) {
	imp.Walk([]imp.Stmt{loop}, func(s imp.Stmt) {
		switch s := s.(type) {
		case *imp.Loop:
			changes = changes || s != loop
		case *imp.Assign:
			changes = changes || slices.ContainsFunc(s.Targets, func(x imp.Expr) bool { return !imp.Pure(x) })
		}
		for _, x := range imp.Exprs(s) {
			imp.WalkExpr(x, func(x imp.Expr) {
				call, ok := x.(*imp.Call)
				changes = changes || ok && !call.Pure()
			})
		}
	})
	return changes
}

// endIteration joins the runs that continue with those that reach the end, so that every exit left is a break.
func (c *converter) endIteration(f flow) flow {
	breaks := 0
	for breaks < len(f.exits) && c.get(f.exits[breaks].env, breaking) == c.Int(1) {
		breaks++
	}
	if breaks < len(f.exits) {
		// "If this, continue, and otherwise break" is "unless this, break".
		x := f.exits[breaks]
		others := c.collapse(flow{exits: f.exits[breaks+1:], env: f.env})
		if c.get(others, breaking) == c.Int(1) {
			f.exits = append(f.exits[:breaks:breaks], exit{x.test, !x.when, others})
			f.env = x.env
			breaks++
		}
	}
	rest := c.collapse(flow{exits: f.exits[breaks:], env: f.env})
	return flow{exits: f.exits[:breaks:breaks]}.then(c.split(rest, breaking))
}

func (c *converter) loop(at imp.At, changing []string, before env, iterate func(env) flow) flow {
	if c.depth >= MaxDepth {
		c.tooDeep = &at
		return flow{env: before, falls: true}
	}
	c.depth++
	depth := c.depth
	head := maps.Clone(before)
	changing = slices.DeleteFunc(slices.Clone(changing), func(name string) bool { _, has := before[name]; return !has })
	for _, name := range changing {
		head[name] = c.name(c.NewTheta(depth, before[name]), name)
	}
	f := iterate(maps.Clone(head))
	c.depth--

	leaves := c.Int(1)
	if f.falls {
		for _, name := range changing {
			c.SetNext(head[name], f.env[name])
		}
		leaves = c.Int(0)
		for _, x := range slices.Backward(f.exits) {
			if x.when {
				leaves = c.chooseTest(x.test, c.Int(1), leaves)
			} else {
				leaves = c.chooseTest(x.test, leaves, c.Int(1))
			}
		}
		// Of the runs that leave, those that take no earlier exit take the last.
		if last := len(f.exits) - 1; last >= 0 {
			f = flow{exits: f.exits[:last], env: f.exits[last].env}
		}
	}
	pass := c.Add(Node{Op: Pass, Depth: depth, Args: []ID{leaves}})
	after := c.collapse(f)
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if old, had := before[name]; (!had || old != after[name]) && c.Nodes[after[name]].Op != Num {
			after[name] = c.name(c.Add(Node{Op: Eval, Depth: depth, Args: []ID{after[name], pass}}), name)
		}
	}
	after[state], after[breaking] = c.Make(Wait, after[state], pass), c.get(after, returning)
	return c.split(after, returning)
}
