package peg

// Equalities that take a copy of a whole loop, and so cannot be written as one axiom. Each
// returns, for some nodes, another node with the same value.

import (
	"maps"
	"slices"
)

// Loop is a pass, with the evals and waits that use it.
type Loop struct {
	Depth int
	Pass  ID
	Users []ID
	// Inside lists the nodes of its body, inner loops included, and Inputs what they take from outside.
	Inside, Inputs []ID

	g      *Graph
	varies []Depths
}

// Loops lists the loops under the roots.
func (g *Graph) Loops(roots ...ID) (loops []*Loop) {
	varies := g.Variance()
	byPass := map[ID]*Loop{}
	for _, id := range g.Reach(nil, roots...) {
		switch n := g.Nodes[id]; n.Op {
		case Pass:
			byPass[id] = &Loop{Depth: n.Depth, Pass: id, g: g, varies: varies}
			loops = append(loops, byPass[id])
		case Eval, Wait:
			byPass[n.Args[1]].Users = append(byPass[n.Args[1]].Users, id)
		}
	}
	for _, l := range loops {
		tops := []ID{l.test()}
		for _, id := range l.Users {
			if n := g.Nodes[id]; n.Op == Eval {
				tops = append(tops, n.Args[0])
			}
		}
		for _, id := range g.Reach(func(from ID, _ int) bool { return l.holds(from) }, tops...) {
			if l.holds(id) {
				l.Inside = append(l.Inside, id)
			} else {
				l.Inputs = append(l.Inputs, id)
			}
		}
	}
	return loops
}

func (l *Loop) test() ID { return l.g.Nodes[l.Pass].Args[0] }

// holds reports whether a node that the loop uses is computed in it. The pass of an inner loop
// goes with its evals, even if it is the same in every iteration.
func (l *Loop) holds(id ID) bool {
	n := &l.g.Nodes[id]
	return l.varies[id].Level() >= l.Depth || n.Op == Pass && n.Depth > l.Depth
}

// Owns reports whether a node varies in this loop and in none within it.
func (l *Loop) Owns(id ID) bool { return l.varies[id].Level() == l.Depth }

func (l *Loop) isTheta(id ID) bool {
	return l.g.Nodes[id].Op == Theta && l.g.Nodes[id].Depth == l.Depth
}

// First returns a copier that gives the value of a node in the loop's first iteration.
func (l *Loop) First() *Copier {
	return &Copier{Graph: l.g, Shift: -1, Replace: func(id ID) (ID, bool) {
		if l.isTheta(id) {
			return l.g.Nodes[id].Args[0], true
		}
		return id, !l.holds(id)
	}}
}

// copy returns what each user is in another version of the loop, whose body is made by c.
func (l *Loop) copy(c *Copier) map[ID]ID {
	return l.copyWith(l.Depth+c.Shift, c.Copy(l.test()), c.Copy)
}

func (l *Loop) copyWith(depth int, test ID, final func(ID) ID) map[ID]ID {
	g, results := l.g, map[ID]ID{}
	pass := g.Add(Node{Op: Pass, Depth: depth, Args: []ID{test}})
	for _, id := range l.Users {
		n := g.Nodes[id]
		state, replaced := results[n.Args[0]]
		switch {
		case n.Op == Eval:
			results[id] = g.Add(Node{Op: Eval, Depth: depth, Args: []ID{final(n.Args[0]), pass}})
		case replaced:
			results[id] = g.Make(Wait, state, pass)
		default:
			results[id] = g.Make(Wait, n.Args[0], pass)
		}
	}
	return results
}

// Peeled is a loop with its first iteration taken out.
type Peeled struct {
	// Results hold for a loop that ends. For one that does not, they are as good as the original
	// only if all are substituted at once.
	Results map[ID]ID
	// Shifted gives, for the second argument of each θ, the θ of the remaining loop.
	Shifted map[ID]ID
	Pass    ID // of the remaining loop
}

// Peel takes out the first iteration.
func (l *Loop) Peel() Peeled {
	g := l.g
	first := l.First()
	thetas := map[ID]ID{}
	for _, id := range l.Inside {
		if l.isTheta(id) {
			thetas[id] = g.NewTheta(l.Depth, first.Copy(g.Nodes[id].Args[1]))
			g.Names[thetas[id]] = g.Names[id]
		}
	}
	rest := over(g, l.varies, l.Depth, thetas)
	p := Peeled{l.copy(rest), map[ID]ID{}, g.Add(Node{Op: Pass, Depth: l.Depth, Args: []ID{rest.Copy(l.test())}})}
	for _, id := range l.Inside {
		if theta, ok := thetas[id]; ok {
			g.SetNext(theta, rest.Copy(g.Nodes[id].Args[1]))
			p.Shifted[g.Nodes[id].Args[1]] = theta
		}
	}
	leaves := first.Copy(l.test())
	early := map[ID]ID{}
	for _, id := range l.Users {
		arg := g.Nodes[id].Args[0]
		if g.Nodes[id].Op == Eval {
			early[id] = first.Copy(arg)
		} else if state, ok := early[arg]; ok {
			early[id] = state
		} else {
			early[id] = arg
		}
		p.Results[id] = g.Exits(leaves, early[id], p.Results[id])
	}
	return p
}

// Exits is φ(test, leave, stay), with one φ for each way out if test is a chain of them.
func (g *Graph) Exits(test, leave, stay ID) ID {
	if holds, literal := g.Truth(test); holds {
		return leave
	} else if literal {
		return stay
	}
	if n := g.Nodes[test]; n.Op == Phi {
		then, _ := g.Truth(n.Args[1])
		if otherwise, _ := g.Truth(n.Args[2]); then || otherwise {
			return g.Choose(n.Args[0], g.Exits(n.Args[1], leave, stay), g.Exits(n.Args[2], leave, stay))
		}
	}
	return g.Choose(test, leave, stay)
}

// Settle copies a loop so that its next values take for granted that the iteration did not leave,
// and, if the loop is known to end, its final values that it did. The θs change only in
// iterations that never run.
func (l *Loop) Settle(ends bool) map[ID]ID {
	g := l.g
	settled := map[ID]ID{}
	changed := false
	for _, id := range l.Inside {
		if l.isTheta(id) {
			settled[id] = l.given(l.test(), false, g.Nodes[id].Args[1])
			changed = changed || settled[id] != g.Nodes[id].Args[1]
		}
	}
	finals := map[ID]ID{}
	for _, id := range l.Users {
		if n := g.Nodes[id]; n.Op == Eval {
			finals[n.Args[0]] = n.Args[0]
			if ends {
				finals[n.Args[0]] = l.given(l.test(), true, n.Args[0])
			}
			changed = changed || finals[n.Args[0]] != n.Args[0]
		}
	}
	if !changed {
		return nil
	}
	thetas := map[ID]ID{}
	for _, id := range l.Inside {
		if l.isTheta(id) {
			thetas[id] = g.NewTheta(l.Depth, g.Nodes[id].Args[0])
		}
	}
	c := over(g, g.Variance(), l.Depth, thetas)
	for _, id := range l.Inside {
		if l.isTheta(id) {
			g.SetNext(thetas[id], c.Copy(settled[id]))
		}
	}
	return l.copyWith(l.Depth, c.Copy(l.test()), func(final ID) ID { return c.Copy(finals[final]) })
}

// Settled returns a function as it was converted with its constants folded and every loop settled.
// If a loop does not end, nor does the function, so its final values do not matter.
func (g *Graph) Settled(root ID) ID {
	root = (&Copier{Graph: g, Replace: func(ID) (ID, bool) { return 0, false }}).Copy(root)
	deepest := 0
	for _, loop := range g.Loops(root) {
		deepest = max(deepest, loop.Depth)
	}
	for depth := deepest; depth > 0; depth-- {
		settled := map[ID]ID{}
		for _, loop := range g.Loops(root) {
			if loop.Depth == depth {
				maps.Copy(settled, loop.Settle(true))
			}
		}
		root = g.Substitute(root, settled)
	}
	return root
}

// over returns a copier that puts other θs in the place of a loop's.
func over(g *Graph, varies []Depths, depth int, thetas map[ID]ID) *Copier {
	return &Copier{Graph: g, Replace: func(id ID) (ID, bool) {
		if theta, ok := thetas[id]; ok {
			return theta, true
		}
		return id, !varies[id].Has(depth)
	}}
}

// given simplifies a node of the loop for the iterations in which a test has one truth.
func (l *Loop) given(test ID, truth bool, id ID) ID {
	g := l.g
	assume := func(test ID, truth bool) ID {
		known, _ := g.TestOf(test)
		ends := func(id ID) bool {
			return int(id) < len(l.varies) && (l.isTheta(id) || !l.holds(id) && g.Nodes[id].Op != Phi)
		}
		goesOn := func(from ID, _ int) bool { return !ends(from) }
		asks := g.dependingWithin(func(id ID) bool { return g.asks(id, known) }, goesOn, id)
		return g.assuming(test, truth, func(id ID) bool { return !asks[id] || ends(id) }).Copy(id)
	}
	n := g.Nodes[test]
	if _, literal := g.Truth(test); literal {
		return id
	} else if n.Op != Phi {
		return assume(test, truth)
	}
	then, otherwise := assume(n.Args[0], true), assume(n.Args[0], false)
	a, b := l.given(n.Args[1], truth, then), l.given(n.Args[2], truth, otherwise)
	never := func(arm ID) bool { holds, literal := g.Truth(arm); return literal && holds != truth }
	switch {
	case never(n.Args[1]):
		return b
	case never(n.Args[2]):
		return a
	case a == then && b == otherwise:
		return assume(test, truth)
	}
	return g.Choose(n.Args[0], a, b)
}

// asks reports whether a node is a φ on a test.
func (g *Graph) asks(id ID, test Test) bool {
	if g.Nodes[id].Op != Phi {
		return false
	}
	own, _ := g.TestOf(g.Nodes[id].Args[0])
	return own == test
}

// Lower renumbers a loop that does not depend on the loops around it, as if it stood outside them.
func (l *Loop) Lower() map[ID]ID {
	level := 0
	for _, id := range l.Inputs {
		level = max(level, l.varies[id].Level())
	}
	if level+1 == l.Depth {
		return nil
	}
	return l.copy(&Copier{Graph: l.g, Shift: level + 1 - l.Depth, Replace: func(id ID) (ID, bool) {
		return id, !l.holds(id)
	}})
}

// InvariantTests lists the tests of the loop's φs that are the same in every iteration.
func (l *Loop) InvariantTests() (tests []ID) {
	for _, id := range slices.Concat(l.Inside, l.Inputs) {
		if n := l.g.Nodes[id]; n.Op == Phi && !l.holds(n.Args[0]) && !slices.Contains(tests, n.Args[0]) {
			tests = append(tests, n.Args[0])
		}
	}
	return tests
}

// Unswitch makes a φ of two loops, one for each truth of an invariant test.
func (l *Loop) Unswitch(test ID) map[ID]ID {
	outside := func(id ID) bool { return !l.holds(id) }
	results := l.copy(l.g.assuming(test, true, outside))
	otherwise := l.copy(l.g.assuming(test, false, outside))
	for _, id := range l.Users {
		results[id] = l.g.Choose(test, results[id], otherwise[id])
	}
	return results
}

// assuming returns a copier that takes a test's truth for granted, down to the nodes that keep accepts.
func (g *Graph) assuming(test ID, truth bool, keep func(ID) bool) *Copier {
	known, sense := g.TestOf(test)
	c := &Copier{Graph: g}
	c.Replace = func(id ID) (ID, bool) {
		if n := g.Nodes[id]; n.Op == Phi {
			if t, own := g.TestOf(n.Args[0]); t == known && (own == sense) == truth {
				return c.Copy(n.Args[1]), true
			} else if t == known {
				return c.Copy(n.Args[2]), true
			}
		}
		return id, keep(id)
	}
	return c
}

// Specialise settles, in the arms of each φ, the φs that ask its question again.
func (g *Graph) Specialise(roots ...ID) map[ID]ID {
	varies := g.Variance()
	order := g.Reach(nil, roots...)
	results, byTest := map[ID]ID{}, map[Test][]ID{}
	var tests []Test
	for _, id := range order {
		if n := g.Nodes[id]; n.Op == Phi {
			t, _ := g.TestOf(n.Args[0])
			byTest[t] = append(byTest[t], id)
			if len(byTest[t]) == 2 {
				tests = append(tests, t)
			}
		}
	}
	for _, t := range tests {
		phis := byTest[t]
		test := g.Nodes[phis[0]].Args[0]
		_, sense := g.TestOf(test)
		asks := g.Depending(func(id ID) bool { return slices.Contains(phis, id) }, phis...)
		// What the test says of this iteration does not hold of another.
		keep := func(id ID) bool {
			n := &g.Nodes[id]
			return !asks[id] || n.Depth > 0 && n.Depth <= varies[test].Level()
		}
		copiers := map[bool]*Copier{true: g.assuming(test, true, keep), false: g.assuming(test, false, keep)}
		for _, id := range phis {
			args := g.Nodes[id].Args
			_, own := g.TestOf(args[0])
			simpler := g.Choose(args[0], copiers[own == sense].Copy(args[1]), copiers[own != sense].Copy(args[2]))
			if simpler != id {
				results[id] = simpler
			}
		}
	}
	return results
}

// FixedTests lists the different tests of the φs under the roots that vary in no loop.
func (g *Graph) FixedTests(roots ...ID) (tests []ID) {
	varies := g.Variance()
	seen := map[Test]bool{}
	for _, id := range g.Reach(nil, roots...) {
		if n := g.Nodes[id]; n.Op == Phi && varies[n.Args[0]] == 0 {
			if t, _ := g.TestOf(n.Args[0]); !seen[t] {
				seen[t], tests = true, append(tests, n.Args[0])
			}
		}
	}
	return tests
}

// Split writes a node as a tree of φs on some tests that vary in no loop, with a copy for each case.
func (g *Graph) Split(id ID, tests []ID) ID {
	if len(tests) == 0 {
		return id
	}
	known, _ := g.TestOf(tests[0])
	asks := g.Depending(func(id ID) bool { return g.asks(id, known) }, id)
	side := func(truth bool) ID {
		return g.Split(g.assuming(tests[0], truth, func(id ID) bool { return !asks[id] }).Copy(id), tests[1:])
	}
	if !asks[id] {
		return g.Split(id, tests[1:])
	}
	return g.Choose(tests[0], side(true), side(false))
}

// Substitute returns root with other nodes in the place of some. They may use the ones they replace
// only by way of an earlier iteration.
func (g *Graph) Substitute(root ID, with map[ID]ID) ID {
	roots := []ID{root}
	for _, id := range g.Reach(nil, root) {
		if other, ok := with[id]; ok {
			roots = append(roots, other)
		}
	}
	changes := g.Depending(func(id ID) bool { other, ok := with[id]; return ok && other != id }, roots...)
	c := &Copier{Graph: g}
	c.Replace = func(id ID) (ID, bool) {
		if other, ok := with[id]; ok && other != id {
			return c.Copy(other), true
		}
		return id, !changes[id]
	}
	return c.Copy(root)
}
