package extract

// The k best results, by Lawler's method: the results other than r fall into disjoint sets, one
// for each class of r, that agree with r above that class and differ at it.

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Method is one of the three extractors.
type Method string

const (
	ByTree    Method = "tree"
	ByDAG     Method = "dag"
	ByOptimum Method = "optimal"
)

// Best returns up to k distinct results, cheapest first, or a *Conflict. They are exactly the
// k best wherever the method is exact. When ctx ends it returns the best that it has seen, and
// ctx's error.
func Best(ctx context.Context, p Problem, k int, method Method) ([]*Result, error) {
	whole, ok := p.network()
	if !ok {
		return nil, p.conflict()
	}
	type candidate struct {
		*Result
		pins, bans []nodeID
	}
	cost := func(r *Result) float64 {
		if method == ByTree {
			return r.TreeCost
		}
		return r.DAGCost
	}
	var queue []candidate
	var failure error
	consider := func(pins, bans []nodeID) {
		w := &network{p.Graph, slices.Clone(whole.cost), p.Roots}
		for n, allowed := range (Steering{Pins: pins, Bans: bans}).Allowed(p.Graph) {
			if !allowed {
				w.cost[n] = barred
			}
		}
		w.dropGroundless()
		if slices.ContainsFunc(w.roots, w.empty) {
			return
		}
		w.dropUnreachable()
		var r *Result
		switch method {
		case ByTree:
			r = w.result(w.cheapestTrees())
		case ByDAG:
			r = w.result(w.heuristic(p.Hurry))
		default:
			var err error
			r, err = w.optimal(p.Hurry, nil, newSolver(ctx))
			r.LowerBound, r.Proved, failure = math.Inf(-1), false, cmp.Or(failure, err) // they hold for this part alone
		}
		at := len(queue)
		for at > 0 && cost(queue[at-1].Result) > cost(r) {
			at--
		}
		queue = slices.Insert(queue, at, candidate{r, slices.Clone(pins), bans})
		queue = queue[:min(len(queue), k)]
	}

	var results []*Result
	for consider(nil, nil); len(queue) > 0; {
		next := queue[0]
		queue = queue[1:]
		results = append(results, next.Result)
		if len(results) >= k {
			break
		}
		pins := next.pins
		for _, c := range whole.topDown(next.Choice) {
			n := next.Choice[c]
			if len(slices.Collect(whole.options(c))) > 1 && !slices.Contains(next.pins, n) && ctx.Err() == nil {
				consider(pins, append(slices.Clip(next.bans), n))
				pins = append(pins, n)
			}
		}
	}
	// A heuristic can do better on a part than it did on the whole.
	slices.SortStableFunc(results, func(a, b *Result) int { return cmp.Compare(cost(a), cost(b)) })
	return results, cmp.Or(failure, ctx.Err())
}

// topDown lists the used classes so that each is a root or the child of an earlier one.
func (w *network) topDown(choice []nodeID) (order []classID) {
	seen := newMarks(w.NumClasses())
	add := func(classes []classID) {
		for _, c := range classes {
			if seen.add(c) {
				order = append(order, c)
			}
		}
	}
	add(w.roots)
	for i := 0; i < len(order); i++ {
		add(w.Children(choice[order[i]]))
	}
	return order
}
