package revert

// Loop fusion: all the evals with one pass become one loop. Its body is a chain of branches on
// the pass's test. Each arm that leaves computes the evals, and the last arm the θs' next values.

import (
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// loopBody is the part of the graph that one or more evals compute in their loop.
type loopBody struct {
	thetas      []peg.ID
	inputs      []peg.ID // what it takes from outside
	commitments []peg.ID
	traits      traits
	writes      bool
}

func (r *reverter) bodyOf(eval peg.ID) *loopBody {
	if r.loops[eval] == nil {
		r.loops[eval] = r.gather([]peg.ID{eval})
	}
	return r.loops[eval]
}

func (r *reverter) gather(evals []peg.ID) *loopBody {
	g, b := r.Graph, &loopBody{}
	first := r.node(evals[0])
	inside := func(id peg.ID) bool { return r.level(id) >= first.Depth }
	follow := func(from peg.ID, arg int) bool {
		// An inner loop's pass is looked into even if it is the same in every iteration.
		return (inside(from) || g.Nodes[from].Op == peg.Pass) && (g.Nodes[from].Op != peg.Wait || arg == 0)
	}
	for _, id := range g.Reach(follow, append(r.arguments(evals, 0), r.node(first.Args[1]).Args[0])...) {
		n := r.node(id)
		if n.Op == peg.Pass {
			continue
		}
		if !inside(id) {
			b.inputs = append(b.inputs, id)
			continue
		}
		b.commitments = append(b.commitments, r.ownCommitments(id)...)
		if g.IsState(id) {
			b.traits |= acts
		}
		switch {
		case n.Op == peg.Theta && n.Depth == first.Depth:
			b.thetas = append(b.thetas, id)
		case n.Op == peg.Load:
			b.traits |= reads
		case n.Op == peg.Store, n.Op == peg.Call:
			b.writes = true
		case n.Op == peg.Eval && r.Endings[n.Args[1]] != Soon:
			b.traits |= lasts
		}
	}
	return b
}

// iteration is a loop being written.
type iteration struct {
	finals, results []peg.ID // the evals' sequences; the θs' next values
	leave, repeat   peg.ID   // the same, as tuples
	outputs, thetas []imp.Expr
	start           peg.ID // the state at the top
	wrote, leaves   bool

	// hoisted are computed into hoistedInto before the loop, if its first iteration passes the first test.
	hoisted     []peg.ID
	hoistedInto []imp.Expr
}

func (s *scope) loop(seed peg.ID) {
	depth := s.node(seed).Depth
	pass := s.node(seed).Args[1]
	v := s.survey()
	s.demandAll(v.list(v.needsOnEntry(s.bodyOf(seed))))
	if len(s.stillPending([]peg.ID{seed})) == 0 {
		return
	}
	if s.Endings[pass] == Unknown && !s.waitsFor(pass) {
		s.stuck(seed, "a loop that may not end would run where the original does not run it")
	}
	group := s.partners(seed, s.plan().evals[pass])
	end := s.begin(seed)
	s.hoistInvariants(s.gather(group))
	if s.Graph.IsState(seed) && s.writes(seed) {
		s.finishLoads(group)
	}
	end()
	group = s.stillPending(group)
	if !slices.Contains(group, seed) {
		return
	}

	body := s.gather(group)
	it := &iteration{finals: s.arguments(group, 0), results: s.arguments(body.thetas, 1),
		outputs: s.variables(group), thetas: s.variables(body.thetas)}
	it.leave, it.repeat = s.tuple(it.finals), s.tuple(it.results)
	s.deliver(s.arguments(body.thetas, 0), it.thetas)
	top := func(goals ...peg.ID) *scope {
		inner := s.inner(goals...)
		inner.depth = depth
		inner.bind(body.thetas, it.thetas, body.writes)
		return inner
	}
	chain := s.Graph.Exits(s.node(pass).Args[0], it.leave, it.repeat)
	s.hoistGuarded(chain, it, top)
	inner := top(chain)
	it.start = inner.state
	inner.iterate(chain, it)
	s.write(&imp.Loop{Cond: imp.Int(1), Body: inner.body})
	for i := 0; i < len(group) && !it.leaves; i++ {
		if it.outputs[i] != nil {
			it.outputs[i] = imp.Int(0) // nothing assigns it, and no run gets this far
		}
	}
	s.bind(group, it.outputs, it.wrote)
}

// tuple adds a node of its own, so that two tuples of the same nodes stay apart.
func (r *reverter) tuple(ids []peg.ID) peg.ID {
	r.Graph.Nodes = append(r.Graph.Nodes, peg.Node{Op: peg.Tuple, Args: ids})
	return peg.ID(len(r.Graph.Nodes) - 1)
}

func (s *scope) iterate(chain peg.ID, it *iteration) {
	chain = s.settle(chain)
	switch chain {
	case it.leave:
		s.deliver(it.finals, it.outputs)
		if !slices.Contains(it.outputs, nil) {
			s.beIn(it.start, it.finals[0])
		}
		s.write(&imp.Break{})
		it.leaves = true
	case it.repeat:
		s.deliver(it.results, it.thetas)
		if !slices.Contains(it.thetas, nil) {
			s.beIn(it.start, it.finals[0])
		}
	default:
		n := s.node(chain)
		test := n.Args[0]
		s.prepareExit(chain)
		s.hoistShared(test, []peg.ID{chain}, true)
		then, otherwise := s.arm(test, true, n.Args[1]), s.arm(test, false, n.Args[2])
		if it.hoisted != nil {
			staying := then
			if n.Args[1] == it.leave {
				staying = otherwise
			}
			staying.bind(it.hoisted, it.hoistedInto, false)
			it.hoisted = nil
		}
		then.iterate(n.Args[1], it)
		otherwise.iterate(n.Args[2], it)
		s.write(&imp.If{Cond: s.demand(test), Then: then.body, Else: otherwise.body})
	}
	it.wrote = it.wrote || s.wrote
}

// prepareExit is prepareBranch for a link of the chain. Both arms hold the one tuple for
// leaving, so each is asked what it needs once it knows the test.
func (s *scope) prepareExit(link peg.ID) {
	n := s.node(link)
	then, otherwise := s.arm(n.Args[0], true).survey(), s.arm(n.Args[0], false).survey()
	needed := map[peg.ID]bool{}
	for _, id := range then.list(then.needs(n.Args[1])) {
		needed[id] = true
	}
	s.demandAll(slices.DeleteFunc(otherwise.list(otherwise.needs(n.Args[2])), func(id peg.ID) bool {
		return !needed[id] || s.level(id) >= peg.MaxDepth
	}))
	s.demand(n.Args[0])
}

// waitsFor reports whether the original program is certain to run a loop if it gets here.
func (s *scope) waitsFor(pass peg.ID) bool {
	for at := range s.visible(pass) {
		if at.certain().awaited[pass] {
			return true
		}
	}
	return s.hasWaited(pass)
}

// hasWaited reports whether the original program has run a loop by the time it gets here.
func (s *scope) hasWaited(pass peg.ID) bool {
	for at := range s.visible(pass) {
		if slices.Contains(at.waited, pass) {
			return true
		}
	}
	return false
}

// hoistInvariants computes before a loop what it does not change, though it may not come to need it.
func (s *scope) hoistInvariants(body *loopBody) {
	v := s.survey()
	invariants := v.list(v.needsOnEntry(body))
	v.walk(body.inputs, nil, func(id peg.ID) bool {
		if v.harmless(id) {
			invariants = append(invariants, id)
			return false
		}
		return true
	})
	s.demandAll(invariants)
}

// hoistGuarded moves out the invariant inner loops that every iteration runs. They go behind a
// copy of the loop's first test, so that a loop with no iterations does not wait for them.
func (s *scope) hoistGuarded(chain peg.ID, it *iteration, top func(...peg.ID) *scope) {
	link := s.node(chain)
	if link.Op != peg.Phi || s.settle(chain) != chain {
		return
	}
	test := link.Args[0]
	stays := link.Args[2] == it.leave
	rest := link.Args[2]
	if stays {
		rest = link.Args[1]
	}
	guard := top(test)
	v := guard.arm(test, stays).survey()
	loops := slices.DeleteFunc(v.list(v.needs(rest)), func(id peg.ID) bool {
		n := s.node(id)
		return n.Op != peg.Eval || s.level(id) >= guard.depth || v.traits(id)&acts != 0 ||
			s.Endings[n.Args[1]] == Unknown
	})
	if len(loops) == 0 || guard.survey().traits(test) != 0 {
		return
	}
	variables := s.variables(loops)
	zeros := make([]imp.Expr, len(loops))
	for i := range zeros {
		zeros[i] = imp.Int(0)
	}
	statement := &imp.If{Cond: guard.demand(test)}
	arm := guard.arm(test, stays, loops...)
	arm.memory = slices.Clip(s.memory)
	arm.deliver(loops, variables)
	if stays {
		statement.Then = arm.body
	} else {
		statement.Else = arm.body
	}
	s.assign(variables, zeros)
	s.body = append(append(s.body, guard.body...), statement)
	it.hoisted, it.hoistedInto = loops, variables
}
