// A local search for the instructions of one turn. In a loop the quickest way to a value matters
// only on a recurrence; elsewhere it is the fewest instructions that count.

package modulo

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

// A selection is a way for each value, the same in every turn.
type selection struct {
	ways []*way
	cost float64
}

func (s selection) choose(_ int, v sched.ValueID) *way { return s.ways[v] }

// What a selection costs, in cycles a turn, besides the cycles that units and recurrences need.
const (
	instructionCost = 0.08
	invariantCost   = 0.02  // for the register
	latencyCost     = 0.002 // results in flight need registers too
	orderCost       = 0.05  // for each cycle of a recurrence through memory
	// tightCost keeps a recurrence shorter than the interval if that is cheap: one with no slack
	// must stay in one cluster.
	tightCost = 0.1
)

// cost returns false for a selection that goes round in a circle.
func (t *turn) cost(ways []*way) (float64, *graph, bool) {
	g, ok := t.build(1, selection{ways: ways}.choose)
	if !ok {
		return 0, nil, false
	}
	const step = 0.125
	units := g.unitPeriod()
	recurrence := g.period(units/2, step, inRegisters)
	cost := max(units, recurrence) + tightCost*recurrence
	if len(t.Orders) > 0 {
		cost += orderCost * g.period(recurrence, 1, anyEdge)
	}
	for i := range g.ops {
		cost += instructionCost*float64(g.ops[i].Occupancy()) + latencyCost*float64(g.ops[i].Latency)
		if wish, ok := t.placement(g.ops[i].value); ok && wish.Unit >= 0 && !g.ops[i].Units.Has(wish.Unit) {
			cost += never
		}
	}
	return cost + invariantCost*float64(len(g.invariants())), g, true
}

func (t *turn) placement(v sched.ValueID) (sched.Placement, bool) {
	i := slices.IndexFunc(t.Placements, func(p sched.Placement) bool { return p.Value == v })
	if i < 0 {
		return sched.Placement{}, false
	}
	return t.Placements[i], true
}

// invariants lists the invariant values that the ops read.
func (g *graph) invariants() (values []sched.ValueID) {
	for i := range g.ops {
		for _, s := range g.ops[i].sources {
			if s.origin == invariant && !slices.Contains(values, s.value) {
				values = append(values, s.value)
			}
		}
	}
	return values
}

// overwritesOriginal holds for a conditional move that does not work on a copy of its own, which is always safe.
func (t *turn) overwritesOriginal(w *way) bool {
	kept, overwrites := w.overwritten()
	return overwrites && (int(kept.value) < len(t.Values) || t.optional[kept.value])
}

// quickest picks the ways that have each value ready soonest, as a long recurrence needs.
func (t *turn) quickest() []*way {
	ways := t.cheapest(1)
	for v := range ways {
		isQuickest := func(w *way) bool { return t.start(w)+w.Latency == t.earliest[v] && !t.overwritesOriginal(w) }
		if at := slices.IndexFunc(t.ways[v], isQuickest); at >= 0 && !isQuickest(ways[v]) {
			ways[v] = t.ways[v][at]
		}
	}
	return ways
}

// cheapest picks ways by tree cost.
func (t *turn) cheapest(latencyWeight float64) []*way {
	const mostCost = 1e9 // keeps deep sharing from overflowing
	ways := make([]*way, len(t.ways))
	costs := make([]float64, len(t.ways))
	for changed := true; changed; {
		changed = false
		for v := range slices.Backward(t.ways) {
			for _, w := range t.ways[v] {
				if t.overwritesOriginal(w) ||
					slices.ContainsFunc(w.sources, func(s source) bool { return s.inTurn() && ways[s.value] == nil }) {
					continue
				}
				var sum, most float64
				for _, s := range w.sources {
					if s.inTurn() {
						sum += costs[s.value]
						most = max(most, costs[s.value])
					}
				}
				cost := max(most, min(sum, mostCost)) + float64(w.Occupancy()) + latencyWeight*float64(w.Latency)
				if ways[v] == nil || cost < costs[v] {
					ways[v], costs[v] = w, cost
					changed = true
				}
			}
		}
	}
	return ways
}

// A chooser keeps the best selections that its walks have met. It is seeded, and counts its effort in steps.
type chooser struct {
	*turn
	random *rand.Rand
	best   []selection // the cheapest first
	// kept holds the ways of those, and near those of any selection that came close to the best.
	kept, near map[*way]bool
}

func (c *chooser) isKept(w *way) bool      { return c.kept[w] }
func (c *chooser) isPromising(w *way) bool { return c.kept[w] || c.near[w] }

const (
	keptSelections = 3
	// choosingEffort is how many ops each walk may look at.
	choosingEffort = 30_000
)

func (t *turn) selections(ctx context.Context) *chooser {
	c := &chooser{turn: t, random: rand.New(rand.NewPCG(1981, 1988)), kept: map[*way]bool{}, near: map[*way]bool{}}
	c.walkFrom(ctx, t.cheapest(0.01), t.cheapest(1), t.quickest())
	return c
}

func (c *chooser) walkFrom(ctx context.Context, starts ...[]*way) {
	for _, ways := range starts {
		c.walk(ctx, ways)
	}
	clear(c.kept)
	for _, selected := range c.best {
		g, _ := c.build(1, selected.choose)
		for _, o := range g.ops {
			c.kept[o.way] = true
		}
	}
}

func (c *chooser) walk(ctx context.Context, ways []*way) {
	const hottest, nearBest = 0.25, 0.35
	cost, g, ok := c.cost(ways)
	if !ok {
		return
	}
	c.remember(ways, cost)
	for spent := 0; spent < choosingEffort && len(g.ops) > 0 && ctx.Err() == nil; spent += len(g.ops) + 4 {
		changed := slices.Clone(ways)
		if !c.mutate(changed, g.ops[c.random.IntN(len(g.ops))].value) {
			continue
		}
		temperature := hottest * (1 - float64(spent)/choosingEffort)
		next, nextGraph, ok := c.cost(changed)
		if !ok || next > cost+temperature*c.random.ExpFloat64() {
			continue
		}
		ways, cost, g = changed, next, nextGraph
		c.remember(ways, cost)
		if cost < c.best[0].cost+nearBest {
			for i := range g.ops {
				c.near[g.ops[i].way] = true
			}
		}
	}
}

// mutate changes the way of a value, and sometimes those of its operands. It reports whether anything changed.
func (c *chooser) mutate(ways []*way, v sched.ValueID) (changed bool) {
	for range 4 {
		w := c.ways[v][c.random.IntN(len(c.ways[v]))]
		changed = changed || w != ways[v]
		ways[v] = w
		s := w.sources[c.random.IntN(len(w.sources))]
		if !s.inTurn() || c.random.IntN(2) == 0 {
			break
		}
		v = s.value
	}
	return changed
}

func (c *chooser) remember(ways []*way, cost float64) {
	const same = 1e-9
	if slices.ContainsFunc(c.best, func(s selection) bool { return max(s.cost-cost, cost-s.cost) < same }) {
		return
	}
	c.best = append(c.best, selection{ways, cost})
	slices.SortFunc(c.best, func(a, b selection) int { return cmp.Compare(a.cost, b.cost) })
	c.best = c.best[:min(len(c.best), keptSelections)]
}

// unitSets lists all the units together, and then each set that some way is confined to.
func (t *turn) unitSets() []ev6.UnitSet {
	sets := []ev6.UnitSet{allUnits(t.Machine)}
	for _, ways := range t.ways {
		for _, w := range ways {
			if !slices.Contains(sets, w.Units) {
				sets = append(sets, w.Units)
			}
		}
	}
	return sets
}
