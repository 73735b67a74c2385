package extract

// The search for the optimum: shrink, bound, and shrink again. What resists goes to gophersat
// if it is small, and is otherwise split into the results that use some class and those that do not.

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/core/snapshot"
)

type solver struct {
	ctx     context.Context
	rng     *rand.Rand // seeded, so that a search that finishes is repeatable
	satSize int        // the most e-nodes for which gophersat is quicker than splitting
	err     error
}

func newSolver(ctx context.Context) *solver {
	return &solver{ctx: ctx, rng: rand.New(rand.NewPCG(1, 1)), satSize: 60}
}

func (s *solver) stopped() bool { return s.err != nil || s.ctx.Err() != nil }

// An outcome is what is known about a problem.
type outcome struct {
	picks []nodeID // the best result found, by the user's ids
	cost  float64  // of picks; barred if there is none
	bound float64  // no result costs less
}

// solve works on p, which it takes over, until the bound meets the cost or limit, or time is up.
// It reports on the way. Depth counts the splits above p.
func (s *solver) solve(p *part, limit float64, depth int, report func(outcome)) outcome {
	small := shrink(s.ctx, p)
	slices.SortStableFunc(small.parts, func(a, b *part) int { return cmp.Compare(a.NumNodes(), b.NumNodes()) })
	all := outcome{cost: barred}
	var tasks []*task
	gather := func() {
		cost, bound := small.base, small.base
		for _, t := range tasks {
			cost, bound = cost+t.best.cost, bound+t.best.bound
		}
		all.bound = bound
		if cost < min(all.cost, limit) {
			all.cost, all.picks = cost, slices.Clone(small.picks)
			for _, t := range tasks {
				all.picks = append(all.picks, t.best.picks...)
			}
		}
		report(all)
	}
	for _, p := range small.parts {
		tasks = append(tasks, s.newTask(p, depth, gather))
	}
	gather()
	// Every part gets its cheap gains before a hard one can take all the time.
	for _, stage := range []func(*task){(*task).tighten, (*task).finish} {
		for _, t := range tasks {
			if all.bound < limit && !s.stopped() {
				t.limit = min(t.limit, limit-(all.bound-t.best.bound))
				if t.open() {
					stage(t)
				}
			}
		}
	}
	return all
}

// A task is the work on one part.
type task struct {
	*solver
	part    *part
	depth   int
	best    outcome
	limit   float64 // only results below this matter
	changed func()

	primal *localSearch
	dual   *dual // on a copy of the costs, in which it bars what cannot beat limit
	left   int   // the e-nodes that it has not barred
}

func (s *solver) newTask(p *part, depth int, changed func()) *task {
	t := &task{solver: s, part: p, depth: depth, best: outcome{cost: barred, bound: math.Inf(-1)}, limit: barred,
		changed: func() {}, left: p.NumNodes()}
	p.dropGroundless()
	if slices.ContainsFunc(p.roots, p.empty) {
		t.best.bound = barred
		return t
	}
	t.primal = p.newLocalSearch()
	t.startFrom(func(n nodeID) float64 {
		if p.favoured[n] {
			return 0
		}
		return max(p.cost[n], 0) + 1
	})
	magnitude := t.best.cost
	for _, cost := range p.cost {
		magnitude -= 2 * min(cost, 0)
	}
	t.dual = (&network{p.Graph, slices.Clone(p.cost), p.roots}).newDual(magnitude)
	t.ascend()
	t.changed = changed
	return t
}

func (t *task) open() bool { return t.best.bound < t.limit && !t.stopped() }

// absorb takes in what was learnt about the results below the task's limit.
func (t *task) absorb(o outcome) {
	bound := min(o.bound, t.limit)
	changed := bound > t.best.bound || o.cost < t.best.cost
	t.best.bound = max(t.best.bound, bound)
	if o.cost < t.best.cost {
		t.best.cost, t.best.picks, t.limit = o.cost, o.picks, min(t.limit, o.cost)
	}
	if changed {
		t.changed()
	}
}

func (t *task) raise(bound float64) { t.absorb(outcome{cost: barred, bound: bound}) }

// offer keeps a choice over the part's own ids if it is the best so far.
func (t *task) offer(choice []nodeID) {
	p := t.part
	if cost := p.dagCost(choice); cost < t.best.cost {
		clear(p.favoured)
		var picks []nodeID
		for _, c := range p.used(choice) {
			p.favoured[choice[c]], picks = true, append(picks, p.origin[choice[c]])
		}
		t.absorb(outcome{picks, cost, t.best.bound})
	}
}

// startFrom improves the cheapest trees under other costs.
func (t *task) startFrom(cost func(nodeID) float64) {
	p := t.part
	t.primal.restart(snapshot.Cheapest(p.Graph, func(n nodeID) float64 {
		if p.cost[n] == barred {
			return barred
		}
		return cost(n)
	}).Node)
	if !t.stopped() {
		t.primal.descend(min(100*p.NumNodes(), 3_000_000))
	}
	t.offer(t.primal.choice)
}

// ascend adds landmarks, and looks for a result among the e-nodes that their tolls pay for.
func (t *task) ascend() {
	t.dual.ascend(t.ctx, t.rng, 10_000_000)
	t.raise(t.dual.bound())
	if t.open() {
		t.startFrom(func(n nodeID) float64 { return min(t.dual.residue[n], maxUnits) + max(t.part.cost[n], 0)/1000 })
	}
}

func (t *task) prune() {
	if t.open() {
		t.left = t.dual.prune(t.limit)
		if t.left == 0 {
			t.raise(barred)
		}
	}
}

// shrinks reports whether enough is barred for another shrink to pay.
func (t *task) shrinks() bool { return t.left < t.part.NumNodes()*7/10 }

// tighten narrows the gap from both sides for as long as that goes well.
func (t *task) tighten() {
	const (
		kept     = 0.9  // the share of each toll that survives into the next round
		steps    = 60   // subgradient steps in a round
		progress = 0.05 // the share of the gap that a round must close
	)
	patience := 1
	if t.depth == 0 {
		patience = 4
	}
	t.prune()
	for idle := 0; t.open() && !t.shrinks() && idle < patience; idle++ {
		before, limit := t.dual.value, t.limit
		t.dual.loosen(kept)
		t.dual.ascend(t.ctx, t.rng, 10_000_000)
		t.dual.tune(t.ctx, t.limit, steps)
		t.ascend()
		t.prune()
		if t.dual.value-before+limit-t.limit > progress*(limit-before) {
			idle = -1
		}
	}
	if t.open() && !t.shrinks() && t.depth == 0 {
		for range 4 {
			t.primal.anneal(t.ctx, t.rng, min(2000*t.left, 8_000_000))
			t.offer(t.primal.choice)
		}
		t.prune()
	}
}

// finish closes the gap, unless time runs out.
func (t *task) finish() {
	rest := func() *part {
		p := t.part
		return &part{&network{p.Graph, slices.Clone(t.dual.cost), slices.Clone(p.roots)}, p.origin, slices.Clone(p.favoured)}
	}
	t.prune()
	switch {
	case !t.open():
	case t.shrinks():
		t.solve(rest(), t.limit, t.depth, t.absorb)
	case t.left <= t.satSize && t.depth == 0, t.dual.hasNegativeCost():
		// Making a class a root is only a split if using it cannot be a gain.
		t.askSAT()
	default:
		with, without := rest(), rest()
		t.split(with, without)
		first := t.solve(with, t.limit, t.depth+1, func(o outcome) { t.absorb(outcome{o.picks, o.cost, t.best.bound}) })
		if t.open() {
			t.solve(without, t.limit, t.depth+1, func(o outcome) {
				t.absorb(outcome{o.picks, o.cost, min(o.bound, first.bound)})
			})
		}
	}
}

// split makes one copy use, and the other avoid, the class that the bound is least sure about.
// If every class is a root already, only their order is open, and it splits on an e-node.
func (t *task) split(with, without *part) {
	d := t.dual
	best := classID(-1)
	most := -1.0
	for c := range classID(d.NumClasses()) {
		least := barred
		for n := range d.options(c) {
			least = min(least, d.cost[n])
		}
		score := (d.usage[c]*(1-d.usage[c]) + 0.01) * (least + 1) * math.Sqrt(float64(len(d.Parents(c))))
		if !d.isRoot[c] && least != barred && score > most {
			best, most = c, score
		}
	}
	if best >= 0 {
		with.roots = append(with.roots, best)
		for _, n := range d.Nodes(best) {
			without.cost[n] = barred
		}
		return
	}
	widest := slices.MaxFunc(d.roots, func(a, b classID) int {
		return cmp.Compare(len(slices.Collect(d.options(a))), len(slices.Collect(d.options(b))))
	})
	for i, n := range slices.Collect(d.options(widest)) {
		[]*part{without, with}[min(i, 1)].cost[n] = barred
	}
}
