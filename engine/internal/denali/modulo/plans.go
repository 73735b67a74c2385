// The search over unrollings and intervals. Each pair that the bounds allow is a plan, and the plans
// go to the solver with the fastest first.
//
// The whole formula for 16 turns is beyond it, mostly because the turns are interchangeable. So here
// they start evenly spaced, each instruction has a window of a few cycles, and it chooses among the
// promising ways only. A "no" then refutes nothing, and the local search has a try. The effort of
// both is counted in steps, so the result does not depend on the speed of the machine.

package modulo

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"candler/engine/internal/denali/sched"
)

// unrollings are those that the search chooses among.
var unrollings = []int{1, 2, 3, 4, 6, 8, 12, 16}

const (
	// longestRound bounds the operations of a round, unless the unrolling is given.
	longestRound = 100
	// unrollingPrice is the share of its speed that each turn in a kernel has to earn: a longer one
	// leaves more turns, and more of the short loops, to the plain loop.
	unrollingPrice = 0.004
	// sweeps and packingTries are the efforts for one timetable.
	sweeps, packingTries = 2500, 500
	// mostAttempts bounds the timetables that are tried once one has been found.
	mostAttempts = 12
	// planConflicts is the solver's effort for one plan.
	planConflicts = 4000
	// mostPlanTasks bounds the values times the turns that a plan's formula has to choose among.
	mostPlanTasks = 300
	// A window reaches so many cycles before and after an instruction's first guess.
	windowBefore, windowAfter = 2, 6
	// mostPolishes bounds the layouts that are tried for one model.
	mostPolishes = 3
)

// A plan is a selection unrolled, with an interval to try.
type plan struct {
	*graph
	interval int
	// least is the interval that units and recurrences allow. floor leaves out those through memory.
	least, floor int
	seed         uint64
}

// hope is the best score that a plan could earn.
func (p *plan) hope() float64 {
	pace := p.interval
	if p.Machine.Upper != 0 {
		pace -= p.least - p.floor
	}
	return score(float64(pace), p.unroll, 1)
}

func score(cycles float64, unroll, copies int) float64 {
	return cycles / float64(unroll) * (1 + unrollingPrice*float64(unroll*copies))
}

func (p *Pipeline) score() float64 {
	const tieBreak = 1e-6 // for a shorter kernel, prologue and epilogue
	return score(cmp.Or(p.Pace, float64(p.Interval)), p.Unroll, p.Copies) + tieBreak*float64(p.Nops+p.Stages)
}

func (s *Search) plans() (plans []*plan) {
	choices := unrollings
	if s.Unroll > 0 {
		choices = []int{s.Unroll}
	}
	for _, selected := range s.chooser.best {
		for i, unroll := range choices {
			g, ok := s.build(unroll, selected.choose)
			if !ok || i > 0 && len(g.ops) > longestRound {
				break
			}
			g.addControl()
			floor := g.period(max(2, math.Ceil(g.unitPeriod())), 1, inRegisters)
			least := max(int(g.period(floor, 1, anyEdge)), s.limits.bound(unroll).Cycles)
			plans = append(plans, &plan{graph: g, interval: least, least: least, floor: int(floor)})
		}
	}
	return plans
}

// tryPlans always takes the plan with the best hope. One that fails, or that the processor would
// not run as fast as its timetable, gets a longer interval and so falls back in the queue.
func (s *Search) tryPlans(ctx context.Context, deadline time.Time) error {
	const worthwhile = 0.99
	plans, misfits := s.plans(), 0
	for attempts := 0; len(plans) > 0 && ctx.Err() == nil; attempts++ {
		// A plan that has failed, or is like one that has, is less likely to keep its promise.
		rank := func(p *plan) float64 { return p.hope() * (1 + 0.01*float64(p.seed)) }
		p := slices.MinFunc(plans, func(a, b *plan) int { return cmp.Compare(rank(a), rank(b)) })
		isSpent := attempts >= mostAttempts || time.Now().After(deadline)
		if s.Best != nil && (isSpent || p.hope() >= worthwhile*s.Best.score()) {
			break
		}
		fits, err := s.tryPlan(ctx, p, deadline)
		if err != nil {
			return err
		}
		if !fits {
			misfits++
			p.slowDown(plans, misfits)
		}
		p.interval += max(1, (p.interval-p.least)/2)
		for _, other := range plans {
			if other.unroll >= p.unroll && s.Best == nil || other.unroll == p.unroll {
				other.seed++
			}
		}
		if p.interval > 4*p.least+16 || s.Best == nil && attempts > 4*mostAttempts {
			plans = slices.DeleteFunc(plans, func(other *plan) bool { return other == p })
		}
	}
	return nil
}

// slowDown follows a plan for which there is no timetable, the last of so many. Once may be the fault
// of its unrolling. After that the pace is in doubt, as when a recurrence does not fit one cluster,
// and every other plan must be slower, by a margin that doubles each time. A whole number of cycles
// a turn is never passed over, since it needs no unrolling.
func (p *plan) slowDown(plans []*plan, misfits int) {
	const firstMargin, mostMargin = 0.01, 0.15
	margin := min(mostMargin, firstMargin*(math.Pow(2, float64(max(misfits, 2)-2))-1))
	pace := float64(p.interval) / float64(p.unroll) * (1 + margin)
	for _, other := range plans {
		if other != p && other.unroll == p.unroll {
			other.interval = max(other.interval, p.interval+1)
		} else if other != p && misfits > 1 {
			whole := (p.interval/p.unroll + 1) * other.unroll
			other.interval = max(other.interval, min(int(pace*float64(other.unroll))+1, whole))
		}
	}
}

// tryPlan reports whether the plan has a timetable. It turns to the local search if the solver gives
// no kernel that the processor would run in the plan's interval.
func (s *Search) tryPlan(ctx context.Context, p *plan, deadline time.Time) (fits bool, err error) {
	q, ok := s.questionFor(p)
	if !ok {
		return false, nil
	}
	// An outside solver has no limit on conflicts, and must leave time for the other plans.
	found, outcome, err := s.ask(ctx, q, time.Now().Add(time.Until(deadline)/2))
	s.keep(found)
	s.gaveUp = s.gaveUp || outcome == sched.TimedOut
	if err != nil || found != nil && found.Pace <= float64(p.interval) {
		return true, err
	}
	began := time.Now()
	table, placed := p.place(ctx, p.interval, p.seed, sweeps)
	if !placed {
		return outcome == sched.Satisfiable, nil
	}
	if found, ok := table.finish(ctx, q.goal, packingTries); ok && s.keep(found) {
		s.report(sched.Probe{Budget: found.Interval, Turns: found.Unroll, Instructions: len(found.Kernel) - 1,
			Scope: sched.LocalSearch, Outcome: sched.Listed, Elapsed: time.Since(began)})
	}
	return true, nil
}

// keep reports whether a pipeline, which may be nil, is the best so far.
func (s *Search) keep(found *Pipeline) bool {
	if found == nil || s.Best != nil && found.score() >= s.Best.score() {
		return false
	}
	s.Best = found
	return true
}

// questionFor reports false if the plan's recurrences do not fit its interval.
func (s *Search) questionFor(p *plan) (question, bool) {
	times, horizon, ok := p.spread(p.interval)
	if !ok {
		return question{}, false
	}
	q := question{unroll: p.unroll, interval: p.interval, stages: ceilDiv(horizon+windowAfter, p.interval),
		scope: sched.PromisingTerms, allows: s.chooser.isPromising, guess: p.graph, limits: s.limits,
		conflicts: planConflicts, goal: float64(p.floor)}
	for range p.unroll {
		q.windows = append(q.windows, make([]window, len(s.ways)))
	}
	for id, o := range p.ops {
		if !o.isControl() {
			q.windows[o.turn][o.value] = window{times[id] - windowBefore, times[id] + windowAfter + 1}
		}
	}
	if s.gaveUp || s.countTasks(q) > mostPlanTasks {
		q.allows = s.chooser.isKept
	}
	for _, o := range p.ops {
		if !o.isControl() {
			s.openWindows(q.windows[o.turn], o.value, q.allows)
		}
	}
	return q, true
}

// openWindows gives a window to each operand that another way to a value would need, just ahead of the value's own.
func (t *turn) openWindows(windows []window, v sched.ValueID, allows func(*way) bool) {
	for _, w := range t.ways[v] {
		for _, s := range w.sources {
			if allows(w) && s.inTurn() && windows[s.value] == (window{}) {
				windows[s.value] = window{windows[v].first - t.ways[s.value][0].Latency, windows[v].end - 1}
				t.openWindows(windows, s.value, allows)
			}
		}
	}
}

// bestLayout makes code of the solver's timetable. The formula knows nothing of registers, or of the
// order of fetch, so the timetable is polished in a few ways. It returns nil if none fits the registers.
func (t timetable) bestLayout(ctx context.Context, goal float64) (best *Pipeline) {
	for seed := range uint64(mostPolishes) {
		found, ok := t.polish(ctx, seed, sweeps/2).finish(ctx, goal, packingTries)
		if ok && (best == nil || found.score() < best.score()) {
			best = found
		}
		if best != nil && best.Pace <= float64(t.interval) && best.Nops == 0 {
			break
		}
	}
	return best
}
