package peggy

// The equality analyses that copy a whole loop. Each reads one plain PEG out of the e-graph,
// reshapes it, and puts the result back beside the original.

import (
	"context"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/peg/revert"
)

// reshaping is a pass at work.
type reshaping struct {
	*inserter
	*summary
	p     *Picture
	term  *Term
	roots []peg.ID
	order []peg.ID
	limit int // of e-nodes
}

// reshape calls visit for each loop of the plain PEG, and then finish.
func (s *System) reshape(
	ctx context.Context, e *saturate.Editor, pass string, visit func(*reshaping, *peg.Loop), finish func(*reshaping),
) (saturate.Note, error) {
	p := s.Picture(e.Snapshot())
	note := resume(e, pass)
	// The program as written is the surer start, and the cheapest leads on from earlier copies.
	problem := p.oldestProblem()
	if note.runs%2 == 0 {
		problem = p.plainProblem()
	}
	term := p.term(problem, p.Roots())
	if term == nil {
		return note, nil
	}
	r := &reshaping{inserter: s.inserter(e, term.Graph), summary: note, p: p, term: term, limit: 2*p.NumNodes() + 1000}
	for id, n := range term.Chosen {
		r.values[id] = egraph.Value(p.ClassOrigin(p.Class(n)))
	}
	for _, root := range p.Roots() {
		r.roots = append(r.roots, term.IDs[root])
	}
	r.order = term.Reach(nil, r.roots...)
	for _, loop := range term.Loops(r.roots...) {
		if ctx.Err() == nil && e.Graph().Nodes() < r.limit {
			visit(r, loop)
		}
	}
	if finish != nil {
		finish(r)
	}
	return note, ctx.Err()
}

// Plain returns a well-formed PEG for some classes that is simple and close to how they were
// written, or nil if there is none. It takes no search.
func (p *Picture) Plain(roots []classID) *Term { return p.term(p.oldestProblem(), roots) }

func (p *Picture) term(problem extract.Problem, roots []classID) *Term {
	problem.Roots = roots
	result, err := extract.Tree(problem)
	if err != nil {
		return nil
	}
	t := p.Term(result.Choice, result.Used)
	ids := make([]peg.ID, len(roots))
	for i, root := range roots {
		ids[i] = t.IDs[root]
	}
	if t.Mixes(ids...) {
		return nil
	}
	return t
}

// times returns how often the pass has dealt with a loop or the one it was copied from.
func (r *reshaping) times(loop *peg.Loop) (times int) {
	live := r.e.Graph()
	for pass, count := range r.seen {
		if live.Find(pass) == live.Find(r.values[loop.Pass]) {
			times = max(times, count)
		}
	}
	return times
}

func (r *reshaping) describe(loop *peg.Loop) string {
	return "the loop that ends at " + r.p.Subterm(r.p.Class(r.term.Chosen[r.g.Nodes[loop.Pass].Args[0]]), 40)
}

// foldLoops is constant folding for loops: one that depends on no input is simply run.
func (s *System) foldLoops(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	const fuel = 20_000
	var evaluator *peg.Evaluator
	var open map[peg.ID]bool
	return s.reshape(ctx, e, foldPass, func(r *reshaping, loop *peg.Loop) {
		if evaluator == nil {
			evaluator = peg.NewEvaluator(r.g, s.File, nil, imp.Input{})
			open = r.g.Depending(func(id peg.ID) bool {
				return r.g.Nodes[id].Op == peg.Param || r.g.Nodes[id].Op == peg.Start
			}, r.roots...)
		}
		varies := r.g.Variance()
		for _, id := range append([]peg.ID{loop.Pass}, loop.Users...) {
			if open[id] || varies[id] != 0 || r.seen[r.values[id]] > 0 {
				continue
			}
			r.seen[r.values[id]]++
			evaluator.Refuel(fuel)
			out, err := evaluator.At(id, peg.Index{})
			if err != nil {
				continue
			}
			number := e.Graph().Pool.FromBig(out.Value)
			if id == loop.Pass {
				e.Because(r.say("%s makes %v trips", r.describe(loop), out.Value))
				e.AddTo(e.Add("Num", number), "Trips", r.values[id])
			} else {
				e.Because(r.say("%s leaves the value %v", r.describe(loop), out.Value))
				e.AddTo(r.values[id], "Num", number)
			}
		}
	}, nil)
}

// peelLoops takes the first iteration out of a loop, at most twice over.
func (s *System) peelLoops(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	const done = 2
	return s.reshape(ctx, e, peelPass, func(r *reshaping, loop *peg.Loop) {
		times := r.times(loop)
		pass := r.values[loop.Pass]
		// A proof tries every loop, once the likelier ones have had their turn.
		if times >= done || !r.startsDifferently(loop) && (!s.proving || r.runs < 3 || times > 0) {
			return
		}
		r.seen[pass] = done
		peeled := loop.Peel()
		if peeled.Pass == loop.Pass { // its test never changes, so the rest is the loop itself
			return
		}
		reason := r.say("%s is its first iteration and the rest", r.describe(loop))
		if r.p.ending(r.p.Class(r.term.Chosen[loop.Pass])) != revert.Unknown {
			r.equate(reason, peeled.Results, loop.Users)
			if _, rest := r.values[peeled.Pass]; rest {
				e.Add("Trips", r.values[peeled.Pass])
			}
		} else {
			// If the loop never ends, neither does the function, and only there do the two agree.
			whole := map[peg.ID]peg.ID{}
			for _, root := range r.roots {
				whole[root] = r.g.Substitute(root, peeled.Results)
			}
			r.equate(reason, whole, r.roots)
		}
		if rest, ok := r.values[peeled.Pass]; ok {
			r.seen[rest] = max(r.seen[rest], times+1)
		}
		if s.proving {
			r.equate(reason, peeled.Shifted, r.order)
		}
	}, nil)
}

// startsDifferently is the trigger for peeling: the loop may have no iteration or just one, a
// variable is reset in every iteration, or a branch asks whether a variable has its first value.
func (r *reshaping) startsDifferently(loop *peg.Loop) bool {
	g := r.g
	if leaves, _ := g.Truth(loop.First().Copy(g.Nodes[loop.Pass].Args[0])); leaves {
		return true
	}
	for _, n := range r.p.Parents(r.p.Class(r.term.Chosen[loop.Pass])) {
		isOne := func(n nodeID) bool { return r.p.Op(n).Label() == "1" }
		if r.p.Op(n).Name == "Trips" && slices.ContainsFunc(r.p.Nodes(r.p.Class(n)), isOne) {
			return true
		}
	}
	startsAt := func(theta, value peg.ID) bool {
		n := g.Nodes[theta]
		return n.Op == peg.Theta && n.Depth == loop.Depth && n.Args[0] == value
	}
	return slices.ContainsFunc(loop.Inside, func(id peg.ID) bool {
		switch n := g.Nodes[id]; n.Op {
		case peg.Theta:
			return n.Depth == loop.Depth && slices.Contains(loop.Inputs, n.Args[1])
		case peg.Phi:
			test := g.Nodes[n.Args[0]]
			return startsAt(n.Args[0], g.Int(0)) || startsAt(n.Args[0], g.Int(1)) ||
				test.Op == peg.Arith && test.Arith.Compares() &&
					(startsAt(test.Args[0], test.Args[1]) || startsAt(test.Args[1], test.Args[0]))
		}
		return false
	})
}

// reshapeLoops gives a proof the other places where an optimiser may have put a loop or a branch.
func (s *System) reshapeLoops(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	return s.reshape(ctx, e, reshapePass, func(r *reshaping, loop *peg.Loop) {
		times := r.times(loop)
		r.seen[r.values[loop.Pass]] = times + 1
		if lowered := loop.Lower(); lowered != nil && times < 2 {
			r.equate(r.say("%s does not depend on the loop around it", r.describe(loop)), lowered, loop.Users)
		}
		if settled := loop.Settle(r.p.ending(r.p.Class(r.term.Chosen[loop.Pass])) != revert.Unknown); settled != nil {
			r.equate(r.say("in %s, what goes on has not left", r.describe(loop)), settled, loop.Users)
		}
		if tests := loop.InvariantTests(); times < len(tests) {
			r.equate(r.say("%s is one loop for each outcome of an invariant test", r.describe(loop)),
				loop.Unswitch(tests[times]), loop.Users)
		}
	}, func(r *reshaping) {
		if simpler := r.g.Specialise(r.roots...); len(simpler) > 0 {
			r.equate(r.say("in the arms of a φ, its test is settled"), simpler, r.order)
		}
		for part := range 2 { // the state, then the value
			r.splitCases(part)
		}
	})
}

// splitCases writes one part of every root as the same tree of cases, if the roots differ in it.
func (r *reshaping) splitCases(part int) {
	const mostTests, mostNodes = 3, 1500
	var parts []peg.ID
	for _, root := range r.roots {
		if n := r.g.Nodes[root]; n.Op == peg.Return && !slices.Contains(parts, n.Args[part]) {
			parts = append(parts, n.Args[part])
		}
	}
	tests := r.g.FixedTests(parts...)
	size := len(r.g.Reach(nil, parts...))
	for len(tests) > mostTests || len(tests) > 0 && size<<len(tests) > mostNodes {
		tests = tests[:len(tests)-1]
	}
	if len(parts) < 2 || len(tests) == 0 {
		return
	}
	cases := map[peg.ID]peg.ID{}
	for _, id := range parts {
		cases[id] = r.g.Split(id, tests)
	}
	r.equate(r.say("it is the same in each case of the tests that no loop changes"), cases, parts)
}
