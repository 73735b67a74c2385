// The search for a kernel. Once plans.go has settled the unrolling, the solver is asked for ever
// smaller intervals, with every term and every cycle open to it, until one is refuted or time runs out.

package modulo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/sat"
	"candler/internal/words"
)

// A Search improves the pipeline of one loop.
type Search struct {
	Best  *Pipeline
	Bound Bound // for Best's unrolling

	*turn
	chooser *chooser
	limits  *limits
	solver  sat.Solver
	report  func(sched.Probe)
	refuted bool // Bound is the solver's
	gaveUp  bool // on a plan, so the later ones offer it fewer ways
}

// mostLaunches bounds tasks × times; a larger formula would only use up memory.
const mostLaunches = 40_000

// Start finds a first pipeline, and goes on looking for better ones until the deadline at the
// latest. If there is none, the error is a *sched.Impossible or a *sched.Uncomputable.
func Start(
	ctx context.Context, l *Loop, deadline time.Time, solver sat.Solver, report func(sched.Probe),
) (*Search, error) {
	for _, op := range []string{"lda", "blt", "bge"} {
		if !l.Allows(op) {
			return nil, sched.Impossiblef("its count needs %s, which is banned or missing from %s", op, l.Machine.Name)
		}
	}
	t, err := newTurn(l)
	if err != nil {
		return nil, err
	}
	s := &Search{turn: t, chooser: t.selections(ctx), solver: solver, report: report}
	if err := cmp.Or(ctx.Err(), s.checkPlacements()); err != nil {
		return nil, err
	}
	if len(s.chooser.best) == 0 {
		return nil, sched.Impossiblef("its loads and stores can be put in no order")
	}
	s.limits = t.limits(s.chooser.best[0])
	s.chooser.walkFrom(ctx, s.limits.lighter...)
	if err := s.tryPlans(ctx, deadline); err != nil {
		return nil, err
	}
	if s.Best == nil {
		return nil, cmp.Or(ctx.Err(), sched.Impossiblef("no kernel that was tried fits the registers and the pins"))
	}
	s.Bound = s.limits.bound(s.Best.Unroll)
	return s, nil
}

func (s *Search) checkPlacements() error {
	for i, p := range s.Placements {
		name := s.Describe(p.Value)
		var units ev6.UnitSet
		for _, w := range s.ways[p.Value] {
			units |= w.Units
		}
		if p.Unit >= 0 && !units.Has(p.Unit) {
			return sched.Impossiblef("%s is pinned to %s, but its instructions run only on %s",
				name, s.Machine.Units[p.Unit], s.Machine.UnitNames(units))
		}
		for _, other := range s.Placements[:i] {
			if p.Cycle >= 0 && p.Unit >= 0 && p.Cycle == other.Cycle && p.Unit == other.Unit {
				return sched.Impossiblef("%s and %s are pinned to the same place", name, s.Describe(other.Value))
			}
		}
	}
	return nil
}

// Settled reports whether no shorter interval is possible for this unrolling.
func (s *Search) Settled() bool { return s.Best.Interval <= s.Bound.Cycles }

// Solve lowers the interval until it is refuted. Running out of time is no error. It stops at a
// kernel that the processor would run more slowly than the one before.
func (s *Search) Solve(ctx context.Context, limit time.Duration) error {
	const noise = 1.005
	deadline := time.Now().Add(limit)
	for !s.Settled() {
		found, _, err := s.attempt(ctx, s.Best.Interval-1, deadline)
		if found == nil || found.score() > noise*s.Best.score() {
			return err
		}
		s.Best = found
	}
	if !s.refuted {
		s.report(sched.Probe{Budget: s.Bound.Cycles - 1, Turns: s.Best.Unroll, Scope: sched.Counting,
			Outcome: sched.Unsatisfiable})
	}
	return nil
}

// Try looks for a kernel within one interval. If there is none, the error is a *sched.Impossible that says why.
func (s *Search) Try(ctx context.Context, interval int, limit time.Duration) error {
	if s.Best.Interval <= interval {
		return nil
	}
	round := fmt.Sprintf("%s in %s", words.Plural(s.Best.Unroll, "turn"), sched.Cycles(interval))
	if interval < s.Bound.Cycles {
		s.report(sched.Probe{Budget: interval, Turns: s.Best.Unroll, Scope: sched.Counting,
			Outcome: sched.Unsatisfiable})
		return sched.Impossiblef("no kernel fits %s: %s", round, s.Bound.Reason)
	}
	found, outcome, err := s.attempt(ctx, interval, time.Now().Add(limit))
	switch {
	case err != nil:
		return err
	case found != nil:
		s.Best = found
		return nil
	case outcome == sched.Satisfiable:
		return sched.Impossiblef("the kernel that the solver found for %s needs more registers than there are", round)
	case outcome == sched.TimedOut:
		return sched.Impossiblef("a kernel of %s was neither found nor refuted in %v", round,
			limit.Round(time.Millisecond))
	}
	return sched.Impossiblef("no kernel of up to %s fits %s: the solver shows that units, clusters and pins "+
		"do not allow it",
		words.Plural(s.question(interval).stages, "stage"), round)
}

// question allows every way, and as many stages as the best kernel's round would need.
func (s *Search) question(interval int) question {
	return question{unroll: s.Best.Unroll, interval: interval,
		stages: max(2, ceilDiv(s.Best.Stages*s.Best.Interval, interval)),
		scope:  sched.AllTerms, allows: func(*way) bool { return true }, limits: s.limits, goal: float64(interval)}
}

// attempt asks about the promising ways, and then about all.
func (s *Search) attempt(ctx context.Context, interval int, deadline time.Time) (*Pipeline, sched.Outcome, error) {
	all := s.question(interval)
	narrow := all
	narrow.scope, narrow.allows = sched.PromisingTerms, s.chooser.isPromising
	if s.size(narrow) < s.size(all)/2 {
		soon := time.Now().Add(time.Until(deadline) / 2)
		found, outcome, err := s.ask(ctx, narrow, soon)
		if err != nil || found != nil {
			return found, outcome, err
		}
	}
	found, outcome, err := s.ask(ctx, all, deadline)
	if outcome == sched.Unsatisfiable && s.isExact() {
		s.refuted = true
		s.Bound = Bound{interval + 1, "units and clusters together",
			fmt.Sprintf("the solver refuted %s, for every kernel of up to %s", sched.Cycles(interval),
				words.Plural(all.stages, "stage"))}
	}
	return found, outcome, err
}

// isExact reports whether the formula leaves out no kernel of the e-graph's terms. It keeps the
// halves of a conditional move together, has no instruction with two results, and makes some
// copies that might be avoided.
func (s *Search) isExact() bool {
	isRestricted := func(t *sched.Term) bool { return t.Split || ev6.Tuples[t.Op] != nil }
	for v, value := range s.Values {
		if !s.invariant[v] && slices.ContainsFunc(value.Terms, isRestricted) {
			return false
		}
	}
	return !slices.Contains(s.optional, true)
}

// countTasks counts the values for which a question allows a way, in all its turns.
func (s *Search) countTasks(q question) (tasks int) {
	for _, ways := range s.ways {
		if slices.ContainsFunc(ways, q.allows) {
			tasks += q.unroll
		}
	}
	return tasks
}

// size estimates the tasks and times of a formula.
func (s *Search) size(q question) int {
	if q.windows != nil {
		return s.countTasks(q) * (windowBefore + 1 + windowAfter)
	}
	return s.countTasks(q) * q.stages * q.interval
}

// ask runs one probe. A satisfiable one gives no pipeline if the registers do not suffice, since
// the formula knows nothing of them.
func (s *Search) ask(ctx context.Context, q question, deadline time.Time) (*Pipeline, sched.Outcome, error) {
	began := time.Now()
	if ctx.Err() != nil || !began.Before(deadline) || s.size(q) > mostLaunches {
		return nil, sched.TimedOut, ctx.Err()
	}
	e := s.encode(q)
	solver := s.solver
	solver.Conflicts = q.conflicts
	model, outcome, err := sched.Ask(ctx, solver, &e.Formula, deadline)
	if err != nil {
		return nil, outcome, err
	}
	s.report(sched.Probe{Budget: q.interval, Turns: q.unroll, Scope: q.scope, Outcome: outcome,
		Vars: e.Vars(), Clauses: e.Constraints(), Elapsed: time.Since(began)})
	if outcome != sched.Satisfiable {
		return nil, outcome, nil
	}
	if table, ok := e.decode(model); ok {
		if found := table.bestLayout(ctx, q.goal); found != nil {
			found.Solved = true
			return found, outcome, nil
		}
	}
	return nil, outcome, ctx.Err()
}

// WriteDIMACS writes the question whether a round fits in an interval, with a key to its launch variables.
func (s *Search) WriteDIMACS(w io.Writer, interval int) error {
	q := s.question(interval)
	q.whole, q.limits = true, nil // it is to confirm the bounds, not to rest on them
	if s.size(q) > 10*mostLaunches {
		return errors.New("the formula is too large to write")
	}
	e := s.encode(q)
	title := fmt.Sprintf("Is there a kernel of up to %s that starts %s every %s?",
		words.Plural(q.stages, "stage"), words.Plural(q.unroll, "turn"), sched.Cycles(interval))
	return e.WriteDIMACS(w, append([]string{title, "variable, cycle, unit, stage, turn, value"}, e.key()...)...)
}
