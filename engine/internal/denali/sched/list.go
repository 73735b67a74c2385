// The list scheduler, and a local search over its choices. Finding a good
// schedule this way is far cheaper than by SAT, which is left with the last
// cycle and with the proof that there is no better.

package sched

import (
	"context"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/denali/ev6"
)

// A lister gives built code its cycles and units.
type lister struct {
	*builder
	busy     []ev6.UnitSet // by cycle
	priority []int
	queue    []int // priority and step in one number, for a quick sort
	// demand is, by unit, how much the instructions that cannot go everywhere want it.
	demand []int
	window int // or 0 for none
}

// A score ranks schedules; smaller is better, field by field.
type score struct{ misplaced, cycles, instructions int }

func (s score) less(t score) bool {
	return slices.Compare([]int{s.misplaced, s.cycles, s.instructions},
		[]int{t.misplaced, t.cycles, t.instructions}) < 0
}

// schedule places the steps one by one, the longest path first, each as early
// as it can go. With a window they go in the order of a depth-first walk, and
// none starts before the one so many places back, which saves registers.
func (l *lister) schedule() (s score) {
	const stepBits = 24
	l.priority = append(l.priority[:0], make([]int, len(l.steps))...)
	l.demand = append(l.demand[:0], make([]int, len(l.Machine.Units))...)
	l.busy, l.queue = l.busy[:0], l.queue[:0]
	for at, id := range slices.Backward(l.graph.order) {
		step := &l.steps[id]
		if step.term == nil {
			continue
		}
		l.priority[id] += 4*step.term.Latency + int(l.choices[step.value].urgency)
		for _, earlier := range l.graph.before[id] {
			l.priority[earlier] = max(l.priority[earlier], l.priority[id])
		}
		if units := step.term.Units; units.Len() < len(l.demand) {
			for u := range l.demand {
				l.demand[u] += int(units >> u & 1)
			}
		}
		if l.window > 0 {
			l.queue = append(l.queue, at<<stepBits|int(id))
		} else {
			l.queue = append(l.queue, -l.priority[id]<<stepBits|int(id))
		}
	}
	slices.Sort(l.queue)
	floor := 0
	for i, key := range l.queue {
		id := stepID(key & (1<<stepBits - 1))
		if l.window > 0 && i >= l.window {
			floor = max(floor, l.steps[l.queue[i-l.window]&(1<<stepBits-1)].cycle)
		}
		if !l.place(id, floor) {
			s.misplaced++
		}
		step := &l.steps[id]
		s.cycles = max(s.cycles, step.cycle+step.term.Latency)
	}
	s.instructions = len(l.queue)
	return s
}

// place reports whether the step got the place that the user asked for.
func (l *lister) place(id stepID, floor int) bool {
	s := &l.steps[id]
	wish := Placement{Fixed, -1, -1}
	if s.term.form != ev6.Move {
		wish = l.placement(s.value)
	}
	floor = max(floor, wish.Cycle)
	for _, earlier := range l.graph.before[id] {
		floor = max(floor, l.steps[earlier].cycle)
	}
	best := never
	for u, cluster := range l.Machine.Cluster {
		unit := ev6.Unit(u)
		if !s.term.Units.Has(unit) {
			continue
		}
		cycle := floor
		for i, r := range s.operands() {
			if r != noRef {
				cycle = max(cycle, l.ready(l.Machine, r.step, cluster)-s.term.slack(i))
			}
		}
		for l.taken(cycle, unit) || s.term.Split && l.taken(cycle+1, unit) {
			cycle++
		}
		cost := cycle<<10 + min(l.demand[u], 1<<10-1)
		if liked := l.choices[s.value].cluster; liked >= 0 && int(liked) != cluster {
			cost += 2 << 10
		}
		if !wish.Allows(cycle, unit) {
			cost += never / 2
		}
		if cost < best {
			best, s.cycle, s.unit = cost, cycle, unit
		}
	}
	for cycle := s.cycle; cycle < s.cycle+s.term.Occupancy(); cycle++ {
		for len(l.busy) <= cycle {
			l.busy = append(l.busy, 0)
		}
		l.busy[cycle] |= 1 << s.unit
	}
	return wish.Allows(s.cycle, s.unit)
}

func (l *lister) taken(cycle int, unit ev6.Unit) bool {
	return cycle < len(l.busy) && l.busy[cycle].Has(unit)
}

// startingChoices gives some first guesses: the choices that are sure to fit
// together, and the best terms by two blends of time and instruction count.
func (m *model) startingChoices() (starts [][]choice) {
	guesses := [][]*Term{m.safe, m.cheapest(8), m.cheapest(1)}
	if late := m.loadingLate(guesses[2]); !slices.Equal(late, guesses[2]) {
		guesses = append(guesses, late)
	}
	for _, terms := range guesses {
		choices := make([]choice, len(terms))
		for v, t := range terms {
			choices[v] = choice{term: t, cluster: -1}
		}
		starts = append(starts, choices)
	}
	return starts
}

// loadingLate leaves each load after the stores that the program put before it.
// Loads that all go first may need more registers than there are.
func (m *model) loadingLate(terms []*Term) []*Term {
	terms = slices.Clone(terms)
	for v, t := range terms {
		if t == nil || t.form != ev6.Load {
			continue
		}
		for _, other := range m.Values[v].Terms {
			if m.memoryStores(other) == m.Values[v].LoadedAfter &&
				(m.memoryStores(terms[v]) != m.memoryStores(other) || other.earliest < terms[v].earliest) {
				terms[v] = other
			}
		}
	}
	return terms
}

// cheapest picks terms by tree cost, a cycle weighing as much as so many instructions.
func (m *model) cheapest(cycleWeight float64) []*Term {
	type cost struct{ cycles, size float64 }
	total := func(c cost) float64 { return c.cycles*cycleWeight + c.size }
	terms, costs := make([]*Term, len(m.Values)), make([]cost, len(m.Values))
	for changed := true; changed; {
		changed = false
		for v := len(m.Values) - 1; v >= 0; v-- {
		terms:
			for _, t := range m.Values[v].Terms {
				var c cost
				for _, a := range t.Args {
					if a.Value == Fixed {
						continue
					}
					if terms[a.Value] == nil && len(m.Values[a.Value].Homes) == 0 {
						continue terms
					}
					c = cost{max(c.cycles, costs[a.Value].cycles), c.size + costs[a.Value].size}
				}
				if !t.isProjection() {
					// The cap keeps deep sharing from drowning the cycles.
					c = cost{c.cycles + float64(t.Latency), min(c.size, 1e6) + 1 + 1/float64(t.Units.Len())}
				}
				if terms[v] == nil || total(c) < total(costs[v]) {
					terms[v], costs[v], changed = t, c, true
				}
			}
		}
	}
	return terms
}

// An annealer keeps the best code that its walks have met. Its random numbers
// are seeded and its effort is counted in steps, so it is deterministic.
type annealer struct {
	lister
	random *rand.Rand
	best   *code
	score  score
	// promising holds the terms of the schedules that came close to the best.
	promising map[*Term]bool
}

func newAnnealer(m *model) *annealer {
	return &annealer{lister: lister{builder: newBuilder(m)}, random: rand.New(rand.NewPCG(2002, 21264)),
		promising: map[*Term]bool{}}
}

// try schedules the choices and returns an energy for the walk to lower.
func (a *annealer) try(choices []choice) (energy float64, ok bool) {
	if !a.build(choices) {
		return 0, false
	}
	s := a.schedule()
	if a.best == nil || s.less(a.score) {
		if !a.fitsRegisters(&a.code) {
			return 0, false
		}
		a.best = a.clone()
		a.score = s
	}
	// Having fewer instructions finish last is a step towards a cycle less.
	last := 0
	for i := range a.steps {
		if step := &a.steps[i]; step.term != nil {
			if s.cycles <= a.score.cycles && s.instructions <= a.score.instructions+2 {
				a.promising[step.term] = true
			}
			last += max(0, step.cycle+step.term.Latency+2-s.cycles)
		}
	}
	return float64(40*s.misplaced+4*s.cycles+s.instructions) + float64(last)/4, true
}

// anneal walks from choices until it has scheduled about effort instructions.
func (a *annealer) anneal(ctx context.Context, choices []choice, effort int) {
	energy, ok := a.try(choices)
	if !ok {
		return
	}
	used := slices.Clone(a.touched)
	cycles := a.cycles()
	type undo struct {
		value ValueID
		was   choice
	}
	var undos []undo
	for spent := 0; spent < effort && len(used) > 0 && ctx.Err() == nil; spent += len(used) + len(used)*len(used)/64 {
		undos = undos[:0]
		v := used[a.random.IntN(len(used))]
		for v != Fixed && choices[v].term != nil && len(undos) < 4 {
			undos = append(undos, undo{v, choices[v]})
			v = a.mutate(&choices[v], v, cycles)
		}
		if len(undos) == 0 {
			continue
		}
		temperature := 1.2 - float64(spent)/float64(effort)
		if next, ok := a.try(choices); ok && next <= energy+temperature*a.random.ExpFloat64() {
			energy, used, cycles = next, append(used[:0], a.touched...), a.cycles()
			continue
		}
		for _, u := range slices.Backward(undos) {
			choices[u.value] = u.was
		}
	}
}

// mutate changes one choice, and sometimes returns an operand to change along with it.
func (a *annealer) mutate(c *choice, v ValueID, cycles int) (next ValueID) {
	terms := a.Values[v].Terms
	switch roll := a.random.IntN(10); {
	case roll < 7 && len(terms) > 1:
		for range 3 {
			if t := terms[a.random.IntN(len(terms))]; t != c.term && t.earliest+t.Latency+a.tail[v] <= cycles {
				c.term = t
				break
			}
		}
	case roll%3 == 0 && c.term.form == ev6.ConditionalMove:
		c.copies = !c.copies
	case roll%2 == 0:
		c.urgency = int8(a.random.IntN(8))
	default:
		c.cluster = int8(a.random.IntN(a.Machine.Clusters+1) - 1)
	}
	if a.random.IntN(3) == 0 {
		return c.term.Args[a.random.IntN(len(c.term.Args))].Value
	}
	return Fixed
}
