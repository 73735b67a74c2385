package extract

// The k best results, by Lawler's method: the results other than r fall into disjoint sets, one
// for each class of r, that agree with r above that class and differ at it.

import (
	"cmp"
	"context"
	"slices"
)

// Best returns up to k distinct results, cheapest first, or a *Conflict. By tree cost they are
// exactly the k best wherever Tree is exact; by DAG cost, the best that DAG finds. When ctx ends
// it returns those it has, and ctx's error.
func Best(ctx context.Context, p Problem, k int, byTree bool) ([]*Result, error) {
	whole, ok := p.network()
	if !ok {
		return nil, p.conflict()
	}
	type candidate struct {
		*Result
		pins, bans []nodeID
	}
	cost := func(r *Result) float64 {
		if byTree {
			return r.TreeCost
		}
		return r.DAGCost
	}
	var queue []candidate
	consider := func(pins, bans []nodeID) {
		w := &network{p.Graph, slices.Clone(whole.cost), p.Roots}
		for n, allowed := range (Steering{Pins: pins, Bans: bans}).Allowed(p.Graph) {
			if !allowed {
				w.cost[n] = barred
			}
		}
		if w.dropGroundless(); slices.ContainsFunc(w.roots, w.empty) {
			return
		}
		w.dropUnreachable()
		var r *Result
		if byTree {
			r = w.result(w.cheapestTrees())
		} else {
			r = w.result(w.heuristic(quickEffort(w)))
		}
		at := len(queue)
		for at > 0 && cost(queue[at-1].Result) > cost(r) {
			at--
		}
		queue = slices.Insert(queue, at, candidate{r, slices.Clone(pins), bans})
		queue = queue[:min(len(queue), k)]
	}

	var results []*Result
	for consider(nil, nil); len(queue) > 0 && ctx.Err() == nil; {
		next := queue[0]
		if queue, results = queue[1:], append(results, next.Result); len(results) >= k {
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
	return results, ctx.Err()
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
