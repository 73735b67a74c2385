package match

// Ordering a query's atoms. The planner is greedy: it takes next the atom that
// is expected to multiply the partial matches least. What it gets depends much
// on the first atom, so it tries several.

import (
	"math"
	"math/bits"
	"slices"

	"candler/engine/internal/core/egraph"
)

// planner holds what the choice of an order depends on.
type planner struct {
	q      *Query
	tables []*egraph.Table
	stats  []*stats
	uses   [][]int // by variable, the atoms that mention it
	fresh  int     // the atom that is confined to new rows, or -1
	share  float64 // the fraction of its rows that are new
}

// draft is an order in the making.
type draft struct {
	*planner
	bindings
	fanOut []float64 // by atom: rows expected for each partial match; +Inf once placed
	joined []bool    // by atom: it shares a variable with those placed
	order  []int
}

const anyAtom = -1

// bestOrder tries starting from the smallest table and from the new rows. If
// both look dear beside the cost of planning, it tries every other start too.
func (p *planner) bestOrder() []int {
	atoms := len(p.q.Atoms)
	d := &draft{planner: p, bindings: newBindings(p.q), fanOut: make([]float64, atoms), joined: make([]bool, atoms)}
	var best []int
	least := math.Inf(1)
	try := func(first int, bound float64) {
		if cost := d.greedy(first, bound); cost <= bound {
			best = append(best[:0], d.order...)
			least = cost
		}
	}
	try(anyAtom, least)
	if p.fresh >= 0 {
		try(p.fresh, least)
	}
	const cheapPlan = 5000 // rows tried
	for first := 0; first < atoms && least > float64(cheapPlan+atoms*atoms*atoms); first++ {
		try(first, least/2) // the estimates are rough, so only a clear gain counts
	}
	return best
}

// greedy makes an order, and returns how many rows it expects that to try. It
// gives up once they pass the bound.
func (d *draft) greedy(first int, bound float64) (cost float64) {
	d.reset()
	clear(d.joined)
	d.order = d.order[:0]
	for a := range d.fanOut {
		d.fanOut[a] = d.estimate(a)
	}
	partial := 1.0
	for len(d.order) < len(d.fanOut) && cost <= bound {
		d.eachReadyCall(func(call *Call) { d.bind(call.Out) })
		next := first
		if len(d.order) > 0 || first == anyAtom {
			next = d.cheapest()
		}
		cost += partial * (1 + d.fanOut[next])
		partial = min(partial*d.fanOut[next], 1e100)
		d.fanOut[next] = math.Inf(1)
		d.order = append(d.order, next)
		d.bind(d.planner.q.Atoms[next].Vars...)
	}
	return cost
}

func (d *draft) bind(vars ...Var) {
	const justNow, earlier = 1, 2
	for _, v := range vars {
		if d.boundAt[v] == 0 {
			d.boundAt[v] = justNow
		}
	}
	for _, v := range vars {
		if d.boundAt[v] != justNow {
			continue
		}
		d.boundAt[v] = earlier
		for _, a := range d.uses[v] {
			if !math.IsInf(d.fanOut[a], 1) {
				d.fanOut[a] = d.estimate(a)
				d.joined[a] = true
			}
		}
	}
}

// cheapest passes over an atom that shares no variable with those placed, unless it is tiny. A
// skewed column has a large fan-out for a few keys only, but a cross product pays for every row.
func (d *draft) cheapest() int {
	const tiny = 8
	best, joined := 0, -1
	leastJoined := math.Inf(1)
	for a, fanOut := range d.fanOut {
		if fanOut < d.fanOut[best] {
			best = a
		}
		if d.joined[a] && fanOut < leastJoined {
			joined = a
			leastJoined = fanOut
		}
	}
	if joined < 0 || d.fanOut[best] <= tiny {
		return best
	}
	return joined
}

// estimate guesses how many rows of an atom fit one partial match.
func (d *draft) estimate(a int) float64 {
	vars := d.planner.q.Atoms[a].Vars
	var bound columns
	for column, v := range vars {
		if d.boundAt[v] != 0 {
			bound |= 1 << column
		}
	}
	isFree := func(v Var) bool { return d.boundAt[v] == 0 }
	var rows float64
	switch last := len(vars) - 1; {
	case slices.ContainsFunc(vars[:last], isFree):
		rows = d.stats[a].rowsPerKey(d.tables[a], bound)
		if rows > skewed && bits.OnesCount64(uint64(bound)) == 1 {
			rows = d.secondOpinion(a, bits.TrailingZeros64(uint64(bound)), rows)
		}
	case isFree(vars[last]):
		rows = 0.9 // a lookup, which may fail
	default:
		rows = 0.25 // only a filter
	}
	if a == d.fresh {
		rows *= d.share
	}
	return rows
}

// skewed is the fan-out from which it pays to ask where a key comes from.
const skewed = 64

// secondOpinion estimates a lookup by one column again, from the atom that binds its variable.
func (d *draft) secondOpinion(a, column int, first float64) float64 {
	atoms := d.planner.q.Atoms
	for _, placed := range d.order {
		if from := slices.Index(atoms[placed].Vars, atoms[a].Vars[column]); from >= 0 {
			return d.stats[a].rowsPerValueOf(d.tables[a], meeting{column, from, d.tables[placed], d.stats[placed]})
		}
	}
	return first // a constant, or a primitive's result
}
