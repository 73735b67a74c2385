package extract

// The least DAG cost. The plain pseudo-Boolean encoding is out of gophersat's reach from a few
// hundred e-nodes, so most of the work is making the question small:
//
//	shrink.go    drop the dominated, fix the forced, split into independent parts
//	bound.go     bound each part from below, and drop what only dearer results could use
//	search.go    repeat; where that stalls on a large part, split it on one class
//	encode.go    give what is left to gophersat
//
// All of them work in whole units of cost, so that their arithmetic is exact.

import (
	"context"
	"math"
	"slices"
)

// Optimal returns the terms of least DAG cost, or a *Conflict. When ctx ends it returns the best
// found so far, with no error. Progress, if not nil, is called with each better result or bound.
func Optimal(ctx context.Context, p Problem, progress func(*Result)) (*Result, error) {
	w, ok := p.network()
	if !ok {
		return nil, p.conflict()
	}
	return w.optimal(p.Hurry, progress, newSolver(ctx))
}

func (w *network) optimal(hurry <-chan struct{}, progress func(*Result), s *solver) (*Result, error) {
	w.dropUnreachable()
	best := w.result(w.heuristic(hurry))
	if progress != nil {
		progress(best)
	}
	whole, units := w.inUnits(best)
	limit := whole.dagCost(best.Choice)

	seen := barred
	absorb := func(o outcome) {
		next := *best
		if o.cost < min(limit, seen) {
			seen = o.cost
			choice := filled(w.NumClasses(), noNode)
			for _, n := range o.picks {
				choice[w.Class(n)] = n
			}
			if r := w.result(choice); r.DAGCost < best.DAGCost {
				next = *r
			}
		}
		bound := min(o.bound, limit)
		next.LowerBound = min(next.DAGCost, max(best.LowerBound, units.cost(bound)))
		// Rounded costs are rounded down, so the bound holds, but it may stay short of the result.
		next.Proved = bound >= min(o.cost, limit) &&
			(units.exact || next.DAGCost-next.LowerBound <= tolerance*math.Abs(next.DAGCost))
		if next.Proved {
			next.LowerBound = next.DAGCost
		}
		changed := next.DAGCost != best.DAGCost || next.LowerBound != best.LowerBound
		best = &next
		if changed && progress != nil {
			progress(best)
		}
	}
	absorb(s.solve(whole, limit, 0, absorb))
	return best, s.err
}

// tolerance is the relative gap that still counts as proof when costs had to be rounded. It is
// about what adding up a few thousand float64s loses.
const tolerance = 1e-12

// maxUnits leaves a float64 five bits to spare for sums of costs.
const maxUnits = 1 << 48

// A scale says that a cost of step/per is one unit.
type scale struct {
	step, per float64
	exact     bool
}

func (s scale) cost(units float64) float64 { return finite(units * s.step / s.per) }

// inUnits returns the problem with whole costs, and with the incumbent's e-nodes favoured.
func (w *network) inUnits(incumbent *Result) (*part, scale) {
	p := &part{network: &network{w.Graph, slices.Clone(w.cost), w.roots},
		origin: make([]nodeID, w.NumNodes()), favoured: make([]bool, w.NumNodes())}
	magnitude := incumbent.DAGCost
	negative := w.hasNegativeCost()
	if negative {
		magnitude = 0
	}
	var costs []*float64
	for n := range nodeID(w.NumNodes()) {
		p.origin[n], p.favoured[n] = n, incumbent.Choice[w.Class(n)] == n
		switch cost := &p.cost[n]; {
		case *cost == barred:
		case negative:
			magnitude = finite(magnitude + math.Abs(*cost))
			costs = append(costs, cost)
		case *cost > magnitude: // such as a huge number that stands for "never"
			*cost = barred
		default:
			costs = append(costs, cost)
		}
	}

	// Decimals are taken as they were written: 0.1 is one tenth. Anything else is cut at a binary digit.
	_, exponent := math.Frexp(magnitude)
	s := scale{per: math.Ldexp(maxUnits, -max(exponent, -900)), exact: true}
	round := math.Floor
	for per := 1.0; per <= 1e9 && per*magnitude <= maxUnits; per *= 10 {
		if !slices.ContainsFunc(costs, func(cost *float64) bool { return math.Round(*cost*per)/per != *cost }) {
			s.per, round = per, math.Round
			break
		}
	}
	var divisor int64
	for _, cost := range costs {
		units := round(*cost * s.per)
		s.exact = s.exact && units/s.per == *cost
		*cost = units
		for rest := int64(math.Abs(units)); rest != 0; {
			divisor, rest = rest, divisor%rest
		}
	}
	s.step = float64(max(divisor, 1))
	for _, cost := range costs {
		*cost /= s.step
	}
	return p, s
}
