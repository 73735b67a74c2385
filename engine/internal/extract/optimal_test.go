package extract

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func provesTheLeast(_ Problem, r *Result, _, dags []float64) bool {
	return r.Proved && near(r.DAGCost, dags[0]) && r.LowerBound == r.DAGCost
}

func TestOptimalAgainstBruteForce(t *testing.T) {
	for _, s := range everyShape {
		againstBruteForce(t, s, 400, func(p Problem) (*Result, error) { return Optimal(t.Context(), p, nil) }, provesTheLeast)
	}
}

// On small graphs the heuristics mostly hit the optimum, which would hide a rewrite that loses
// it. So this goes round them, and leaves the parts to brute force.
func TestShrinkKeepsTheLeastCost(t *testing.T) {
	for _, s := range everyShape {
		s.classes += 2
		againstBruteForce(t, s, 300, func(p Problem) (*Result, error) {
			start, err := Tree(p)
			if err != nil {
				return nil, err
			}
			w, _ := p.network()
			whole, units := w.inUnits(start)
			small := shrink(t.Context(), whole)
			for _, q := range small.parts {
				picks, cost := enumerate(q)
				small.picks = append(small.picks, picks...)
				small.base = small.base + cost
			}
			choice := filled(w.NumClasses(), noNode)
			for _, n := range small.picks {
				choice[w.Class(n)] = n
			}
			r := w.result(choice)
			r.LowerBound = units.cost(small.base)
			return r, nil
		}, func(_ Problem, r *Result, _, dags []float64) bool {
			return near(r.DAGCost, dags[0]) && near(r.LowerBound, dags[0])
		})
	}
}

func enumerate(p *part) (picks []nodeID, least float64) {
	least = barred
	choice := make([]nodeID, p.NumClasses())
	var try func(c classID)
	try = func(c classID) {
		if int(c) < len(choice) {
			for _, choice[c] = range p.Nodes(c) {
				try(c + 1)
			}
		} else if _, _, _, ok := judge(Problem{Graph: p.Graph}, p.roots, choice); ok && p.dagCost(choice) < least {
			picks, least = nil, p.dagCost(choice)
			for _, n := range choice {
				picks = append(picks, p.origin[n])
			}
		}
	}
	try(0)
	return picks, least
}

// tangle is too large for brute force and too knotted for shrinking alone.
func tangle(seed uint64, classes int, s shape) Problem {
	rng := rand.New(rand.NewPCG(seed, 3))
	var text strings.Builder
	for c := range classes {
		for i := range 2 + rng.IntN(2) {
			fmt.Fprintf(&text, " c%d:n%d.%d:%g:", c, c, i, s.costs[rng.IntN(len(s.costs))])
			for range min(2+rng.IntN(2), (classes-1-c)/3) {
				switch {
				case s.loops && rng.IntN(8) == 0:
					fmt.Fprintf(&text, "^c%d,", rng.IntN(classes))
				case i > 0 && !s.noCycles && rng.IntN(5) == 0:
					fmt.Fprintf(&text, "c%d,", rng.IntN(classes))
				default:
					fmt.Fprintf(&text, "c%d,", c+1+rng.IntN(classes-c-1))
				}
			}
		}
	}
	return parse(text.String())
}

// The bare encoding and the full search share no reasoning, so each checks the other.
func TestSearchAgreesWithTheBareEncoding(t *testing.T) {
	for _, s := range everyShape {
		for seed := range uint64(16) {
			p := tangle(seed, 24, s)
			var bounds []float64
			search := newSolver(t.Context())
			search.satSize *= int(seed % 2)
			w, _ := p.network()
			r, err := w.optimal(nil, func(r *Result) { bounds = append(bounds, r.LowerBound) }, search)
			if _, dag, _, ok := judge(p, p.Roots, r.Choice); err != nil || !ok || !near(dag, r.DAGCost) || !r.Proved ||
				!slices.IsSorted(bounds) {
				t.Fatalf("%+v seed %d: %+v, %v; bounds %v", s, seed, r, err, bounds)
			}

			w, _ = p.network()
			start, _ := Tree(p)
			whole, units := w.inUnits(start)
			whole.dropGroundless()
			bare := &task{solver: &solver{ctx: t.Context()}, part: whole, dual: whole.newDual(0), changed: func() {},
				best: outcome{cost: barred, bound: -maxUnits}, limit: math.Round(r.DAGCost*units.per/units.step) + 1}
			bare.askSAT()
			if bare.err != nil || !near(units.cost(bare.best.cost), r.DAGCost) {
				t.Fatalf("%+v seed %d: the search proved %g, and gophersat found %g, %v", s, seed, r.DAGCost,
					units.cost(bare.best.cost), bare.err)
			}
		}
	}
}

func TestCancelledSearchClaimsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := tangle(1, 400, shape{costs: plain})
	r, err := Optimal(ctx, p, func(*Result) { cancel() })
	start, _ := DAG(p)
	if _, _, _, ok := judge(p, p.Roots, r.Choice); err != nil || !ok || r.Proved || r.DAGCost > start.DAGCost ||
		r.LowerBound >= r.DAGCost {
		t.Fatalf("cost %g, bound %g, proved %v, %v", r.DAGCost, r.LowerBound, r.Proved, err)
	}
}

func TestRoundedCostsAreNotCalledProved(t *testing.T) {
	// Next to the huge costs, which cancel, the small ones round to nothing.
	r, _ := Optimal(t.Context(), parse("r:f:1e30:a a:g:-1e30:b b:x:0.3 b:y:0.2"), nil)
	if r.Proved || r.LowerBound > 0.2 {
		t.Errorf("%+v", r)
	}
	for text, want := range map[string]float64{
		"r:f:0.1:a,b a:x:0.2 b:g:0.3:a b:y:1e300": 0.6,
		"r:f:0.3333333333333333:a a:x:1e-7 a:y:1": 0.3333334333333333,
		"r:f:0:a a:x:0 a:y:0":                     0,
	} {
		if r, _ := Optimal(t.Context(), parse(text), nil); !r.Proved || !near(r.DAGCost, want) {
			t.Errorf("%s: %+v", text, r)
		}
	}
}

func TestBestAgainstBruteForce(t *testing.T) {
	for _, method := range []Method{ByTree, ByDAG, ByOptimum} {
		byTree := method == ByTree
		var results []*Result
		againstBruteForce(t, shape{classes: 7, costs: plain, loops: !byTree}, 300, func(p Problem) (r *Result, err error) {
			results, err = Best(t.Context(), p, 6, method)
			if err != nil {
				return nil, err
			}
			return results[0], nil
		}, func(p Problem, _ *Result, trees, dags []float64) bool {
			seen := map[string]bool{}
			for i, r := range results {
				_, _, signature, ok := judge(p, p.Roots, r.Choice)
				seen[signature] = true
				if !ok || byTree && r.TreeCost != trees[i] || method == ByOptimum && r.DAGCost != dags[i] {
					return false
				}
			}
			return len(seen) == len(results) && len(results) == min(6, len(trees))
		})
	}
}
