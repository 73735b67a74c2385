// Lower bounds on the interval that hold for every choice of the e-graph's terms.

package modulo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/internal/words"
)

// A Bound is an interval that no kernel can beat, and why.
type Bound struct {
	Cycles int
	Limit  string // in a few words: some units, or a recurrence
	Reason string // in a sentence
}

// limits holds what the bounds for any unrolling are made from.
type limits struct {
	*turn
	sets       []ev6.UnitSet
	demand     []int // by set: the fewest operations of a turn that only those units can run
	recurrence recurrence
	// lighter holds the selections that the count has met, which need some units less than the known one does.
	lighter [][]*way
}

func (t *turn) limits(known selection) *limits {
	l := &limits{turn: t, sets: t.unitSets(), recurrence: t.slowestRecurrence()}
	g, _ := t.build(1, known.choose)
	for _, set := range l.sets {
		demand, ways := t.leastDemand(set, g)
		l.demand = append(l.demand, demand)
		if ways != nil {
			for v, w := range ways {
				ways[v] = cmp.Or(w, known.ways[v])
			}
			l.lighter = append(l.lighter, ways)
		}
	}
	return l
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// operations is the fewest of a round that only the units of set i can run.
func (l *limits) operations(i, unroll int) int { return unroll*l.demand[i] + l.controlsOn(l.sets[i]) }

// controlsOn counts the steps and the branch that only some units can run.
func (t *turn) controlsOn(set ev6.UnitSet) (count int) {
	for _, w := range t.control() {
		if w.Units&^set == 0 {
			count++
		}
	}
	return count
}

func (l *limits) bound(unroll int) Bound {
	counting := Bound{2, "the loop's count", "the count is stepped in one cycle, and tested in a later one"}
	best := counting
	round := words.Plural(unroll, "turn")
	if r := l.recurrence; r.turns > 0 && ceilDiv(unroll*r.cycles, r.turns) >= best.Cycles {
		limit := "the recurrence through " + words.List(r.names)
		pace := "a turn"
		if r.turns > 1 {
			pace = "every " + words.Plural(r.turns, "turn")
		}
		best = Bound{ceilDiv(unroll*r.cycles, r.turns), limit,
			fmt.Sprintf("%s (%s) takes %s %s", limit, strings.Join(r.chain, " → "), sched.Cycles(r.cycles), pace)}
	}
	for i, set := range l.sets {
		count := l.operations(i, unroll)
		cycles := ceilDiv(count, set.Len())
		// Units that are never idle explain more than the count does.
		if cycles < best.Cycles || cycles == best.Cycles && (best != counting || count < cycles*set.Len()) {
			continue
		}
		limit := words.Noun(set.Len(), "unit") + " " + l.Machine.UnitNames(set)
		best = Bound{cycles, limit, fmt.Sprintf("%d operations for %s can run only on %s", count, round, limit)}
		if set == allUnits(l.Machine) {
			best.Limit = "fetch and issue"
			best.Reason = fmt.Sprintf("%s, the steps and the branch need %d operations, at no more than %d a cycle",
				round, count, set.Len())
		}
	}
	for _, p := range l.Placements {
		if p.Cycle >= best.Cycles {
			best = Bound{p.Cycle + 1, "a place", fmt.Sprintf("%s is placed in cycle %d", l.Describe(p.Value), p.Cycle)}
		}
	}
	return best
}

// A counter finds, by branch and bound, the fewest operations that a turn must give to some units.
type counter struct {
	*turn
	set    ev6.UnitSet
	free   []bool // by value: it can be had without those units
	least  []int  // by value: what it costs by itself, whatever way is chosen
	chosen []*way
	found  []*way // a choice that fits, for the values that need those units
	isOpen []bool
	steps  int
}

// countingEffort bounds the ways that are tried for one set of units. Giving up makes the bound weaker, not wrong.
const countingEffort = 2_000_000

func (c *counter) weight(v sched.ValueID, w *way) int {
	if w.Units&^c.set != 0 || c.optional[v] {
		return 0
	}
	return w.Occupancy()
}

// leastDemand asks about ever larger counts, up to that of a graph which is known to work. It also
// returns the ways that reach a smaller count, if it has found any.
func (t *turn) leastDemand(set ev6.UnitSet, known *graph) (int, []*way) {
	c := &counter{turn: t, set: set, chosen: make([]*way, len(t.ways)), isOpen: make([]bool, len(t.ways))}
	c.free = t.computable(func(v sched.ValueID, w *way) bool { return c.weight(v, w) == 0 })
	c.least = slices.Repeat([]int{1}, len(t.ways))
	for v, ways := range t.ways {
		if slices.ContainsFunc(ways, func(w *way) bool { return c.weight(sched.ValueID(v), w) == 0 }) {
			c.least[v] = 0
		}
	}
	enough := 0
	for _, o := range known.ops {
		enough += c.weight(o.value, o.way)
	}
	var open []sched.ValueID
	floor := 0
	for _, v := range t.roots {
		if !c.free[v] && !c.isOpen[v] {
			c.isOpen[v] = true
			open = append(open, v)
			floor += c.least[v]
		}
	}
	count := max(floor, c.unavoidable())
	for count < enough && !c.fits(open, count-floor) {
		count++
	}
	return count, c.found
}

// computable marks the values that the allowed ways can compute.
func (t *turn) computable(allows func(sched.ValueID, *way) bool) []bool {
	has := make([]bool, len(t.ways))
	lacks := func(s source) bool { return s.inTurn() && !has[s.value] }
	for changed := true; changed; {
		changed = false
		for v, ways := range slices.Backward(t.ways) {
			if !has[v] && slices.ContainsFunc(ways, func(w *way) bool {
				return allows(sched.ValueID(v), w) && !slices.ContainsFunc(w.sources, lacks)
			}) {
				has[v] = true
				changed = true
			}
		}
	}
	return has
}

// unavoidable counts the loads, stores and slow instructions without which some root cannot be computed.
func (c *counter) unavoidable() (count int) {
	for v, ways := range c.ways {
		id := sched.ValueID(v)
		if len(ways) == 0 || ways[0].Latency == 1 && ways[0].form != ev6.Store || c.least[id] == 0 {
			continue
		}
		without := c.computable(func(other sched.ValueID, _ *way) bool { return other != id })
		if slices.ContainsFunc(c.roots, func(root sched.ValueID) bool { return !without[root] }) {
			count++
		}
	}
	return count
}

// fits reports whether the open values can be computed with spare operations more than each costs
// by itself. It also says so when it gives up.
func (c *counter) fits(open []sched.ValueID, spare int) bool {
	if len(open) == 0 {
		c.found = slices.Clone(c.chosen)
	}
	if len(open) == 0 || c.steps > countingEffort {
		return true
	}
	v, rest := open[len(open)-1], open[:len(open)-1]
	c.steps += len(c.ways[v])
	defer func() { c.chosen[v] = nil }()
	for _, w := range c.ways[v] {
		next := slices.Clip(rest)
		left := spare - c.weight(v, w) + c.least[v]
		for _, s := range w.sources {
			if s.inTurn() && !c.free[s.value] && !c.isOpen[s.value] {
				c.isOpen[s.value] = true
				next = append(next, s.value)
				left -= c.least[s.value]
			}
		}
		c.chosen[v] = w
		found := left >= 0 && !c.leadsTo(w, v, map[sched.ValueID]bool{}) && c.fits(next, left)
		for _, opened := range next[len(rest):] {
			c.isOpen[opened] = false
		}
		if found {
			return true
		}
	}
	return false
}

// leadsTo reports whether a way needs a value, through the ways chosen so far.
func (c *counter) leadsTo(w *way, v sched.ValueID, seen map[sched.ValueID]bool) bool {
	return slices.ContainsFunc(w.sources, func(s source) bool {
		if !s.inTurn() || c.chosen[s.value] == nil || seen[s.value] {
			return false
		}
		seen[s.value] = true
		return s.value == v || c.leadsTo(c.chosen[s.value], v, seen)
	})
}

// A recurrence is a chain of instructions that leads back to itself after some turns.
type recurrence struct {
	cycles, turns int
	names         []string
	chain         []string // of opcodes
}

// A link hands a value on to a later turn: in a variable, or from a store to a load.
type link struct {
	name string
	from sched.ValueID
	to   source
	// delay is the time from the one being ready to the other being ready, and turns the distance.
	delay, turns int
}

// mostLinks and longestRecurrence bound the search. What it passes over makes the bound weaker, not wrong.
const mostLinks, longestRecurrence = 40, 16

func (t *turn) links() (links []link) {
	for c, carried := range t.Carried {
		links = append(links, link{carried.Name, t.held[c].value, t.held[c], 0, t.held[c].back})
	}
	for _, order := range t.Orders {
		loads := t.ways[order.Then]
		if slices.Contains(t.Stores, order.First) && len(loads) == 1 && loads[0].form == ev6.Load {
			links = append(links, link{"memory", order.First, source{value: order.Then}, loads[0].Latency, order.Turns})
		}
	}
	return links[:min(len(links), mostLinks)]
}

// A path is the quickest that a value can be made to follow from a source.
type path struct {
	cycles int
	last   *way
	before sched.ValueID // the operand of last that it comes through, or sched.Fixed for the source
}

// pathsFrom gives never cycles for a value that can be computed without the source.
func (t *turn) pathsFrom(from source) []path {
	independent := t.computable(func(_ sched.ValueID, w *way) bool { return !slices.Contains(w.sources, from) })
	paths := slices.Repeat([]path{{cycles: never}}, len(t.ways))
	if from.inTurn() {
		paths[from.value] = path{}
	}
	for changed := true; changed; {
		changed = false
		for v, ways := range slices.Backward(t.ways) {
			if independent[v] {
				continue
			}
			for _, w := range ways {
				p := path{-never, w, sched.Fixed}
				for i, s := range w.sources {
					switch delay := w.Latency - w.slack(i); {
					case s == from && delay > p.cycles:
						p = path{delay, w, sched.Fixed}
					case s.inTurn() && !independent[s.value] && paths[s.value].cycles+delay > p.cycles:
						p = path{paths[s.value].cycles + delay, w, s.value}
					}
				}
				if p.cycles >= 0 && p.cycles < paths[v].cycles {
					paths[v] = p
					changed = true
				}
			}
		}
	}
	return paths
}

// slowestRecurrence looks at the cycles of links. Each step from one link to the next is as quick
// as any choice of terms can make it, so no choice makes the whole cycle quicker.
func (t *turn) slowestRecurrence() (slowest recurrence) {
	links := t.links()
	var paths [][]path
	for _, l := range links {
		paths = append(paths, t.pathsFrom(l.to))
	}
	for first := range links {
		// longest holds the slowest walk from the first link to each link, by the turns that it spans.
		longest := make([][longestRecurrence + 1]*recurrence, len(links))
		var extend func(at int, walk recurrence)
		extend = func(at int, walk recurrence) {
			for next, l := range links {
				p := paths[at][l.from]
				cycles, turns := walk.cycles+p.cycles+l.delay, walk.turns+l.turns
				if next < first || p.cycles == never || p.last == nil || turns > longestRecurrence ||
					len(walk.chain) > 4*mostLinks ||
					longest[next][turns] != nil && longest[next][turns].cycles >= cycles {
					continue
				}
				longer := recurrence{cycles, turns, walk.names, slices.Concat(walk.chain, chainTo(paths[at], l.from))}
				if !slices.Contains(longer.names, l.name) {
					longer.names = append(slices.Clip(longer.names), l.name)
				}
				if l.to.inTurn() {
					longer.chain = append(longer.chain, t.ways[l.to.value][0].Op)
				}
				longest[next][turns] = &longer
				if next != first {
					extend(next, longer)
				}
			}
		}
		extend(first, recurrence{})
		for _, r := range longest[first][1:] {
			if r != nil && (slowest.turns == 0 || r.cycles*slowest.turns > slowest.cycles*r.turns) {
				slowest = *r
			}
		}
	}
	return slowest
}

func chainTo(paths []path, v sched.ValueID) (ops []string) {
	for ; v != sched.Fixed && paths[v].last != nil && len(ops) < len(paths); v = paths[v].before {
		ops = append(ops, paths[v].last.Op)
	}
	slices.Reverse(ops)
	return ops
}
