// The search over cycle budgets. Denali bisects; but finding a schedule is
// cheap and refuting one is a pigeonhole problem, so this search starts from a
// list schedule and walks down until a budget is refuted or time runs out.

package sched

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/sat"
)

// An Outcome is how a probe ended.
type Outcome string

// The outcomes of a probe.
const (
	Satisfiable   Outcome = "SAT"
	Unsatisfiable Outcome = "UNSAT"
	TimedOut      Outcome = "timeout"
	Listed        Outcome = "found" // by the list scheduler, with no solver
)

// A Scope says which programs a probe asked about.
type Scope string

// Only an Unsatisfiable probe of the last scope tried refutes its budget.
const (
	ListScheduling Scope = "list schedule"
	Spilling       Scope = "with spills"
	LocalSearch    Scope = "local search"
	Counting       Scope = "by counting" // the longest chain, or the demand for units
	PromisingTerms Scope = "promising terms"
	AllTerms       Scope = "all terms"
	FreeCopies     Scope = "free copies"
)

// A Probe is one attempt at a cycle budget.
type Probe struct {
	Budget        int
	Turns         int // of a pipelined loop, that start in every Budget cycles; 0 for a block
	Instructions  int // the most allowed, or 0 for any number
	Scope         Scope
	Outcome       Outcome
	Vars, Clauses int
	Elapsed       time.Duration
}

// Impossible says what stands in the way of a request.
type Impossible struct{ Reason string }

func (e *Impossible) Error() string { return e.Reason }

// Impossiblef returns an *Impossible.
func Impossiblef(format string, args ...any) error { return &Impossible{fmt.Sprintf(format, args...)} }

// A Search improves the schedule of one block. Start, Improve and Solve are
// apart so that every block has a schedule before any gets the solver's time.
type Search struct {
	Best *Schedule // nil until there is one that obeys the placements
	// LowerBound is a number of cycles that no program of the e-graph's terms can beat.
	LowerBound int
	Why        string // the reason for LowerBound

	model    *model
	annealer *annealer
	starts   [][]choice
	solver   sat.Solver
	refuted  bool // LowerBound is the solver's
	report   func(Probe)
}

const (
	// effortPerTerm and its limits set how many instructions each walk of the local search may place.
	effortPerTerm, minEffort, maxEffort = 400, 3_000, 200_000
	// narrowAbove is the size of formula, in variables, from which the promising terms are tried first.
	narrowAbove = 2_500
	// maxCells bounds terms × cycles; a larger formula would only use up memory.
	maxCells, maxWritten = 400_000, 2_000_000
)

// Start finds a first schedule by list scheduling. report is called with each probe as it ends.
func Start(ctx context.Context, p Problem, solver sat.Solver, report func(Probe)) (*Search, error) {
	began := time.Now()
	m, err := newModel(p)
	if err != nil {
		return nil, err
	}
	if err := m.checkPlacements(); err != nil {
		return nil, err
	}
	lower := m.lowerBound()
	s := &Search{LowerBound: lower.cycles, Why: lower.reason, model: m, annealer: newAnnealer(m), solver: solver,
		report: report}
	s.starts = m.startingChoices()
	for _, s.annealer.window = range []int{0, 48, 24, 12, 6, 3, 1} {
		for _, choices := range s.starts {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			s.annealer.try(choices)
		}
		if s.annealer.best != nil {
			return s, s.takeListed(ListScheduling, began)
		}
	}
	return s, s.takeSpilled(began)
}

// takeSpilled is for a block that fits the registers in no order that was tried.
func (s *Search) takeSpilled(began time.Time) error {
	if len(s.model.Placements) > 0 {
		return Impossiblef("it needs more registers than there are, and code that spills cannot obey a place")
	}
	for _, choices := range s.starts {
		if !s.annealer.build(choices) {
			continue
		}
		if found := s.model.spill(&s.annealer.code); s.Best == nil || found.Cycles < s.Best.Cycles {
			s.Best = found
		}
	}
	if s.Best == nil {
		return errors.New("internal error: the instructions of the block have no order")
	}
	s.report(Probe{Budget: s.Best.Cycles, Instructions: s.Best.Instructions, Scope: Spilling, Outcome: Listed,
		Elapsed: time.Since(began)})
	return nil
}

func (s *Search) takeListed(scope Scope, began time.Time) (err error) {
	found := s.annealer.score
	if s.annealer.best == nil || found.misplaced > 0 ||
		s.Best != nil && !found.less(score{0, s.Best.Cycles, s.Best.Instructions}) {
		return nil
	}
	s.Best, err = s.model.finish(s.annealer.best)
	if err != nil {
		return err
	}
	s.report(Probe{Budget: found.cycles, Instructions: found.instructions, Scope: scope, Outcome: Listed,
		Elapsed: time.Since(began)})
	return nil
}

// Improve runs the local search.
func (s *Search) Improve(ctx context.Context) error {
	began := time.Now()
	effort := min(max(s.model.countTerms()*effortPerTerm, minEffort), maxEffort)
	for _, choices := range s.starts {
		if s.Best == nil || s.Best.Instructions > 1 {
			s.annealer.anneal(ctx, choices, effort)
		}
	}
	return s.takeListed(LocalSearch, began)
}

func (m *model) countTerms() (count int) {
	for v, value := range m.Values {
		if m.tail[v] != never {
			count += len(value.Terms)
		}
	}
	return count
}

// Settled reports whether no fewer cycles are possible.
func (s *Search) Settled() bool { return s.Best != nil && s.Best.Cycles <= s.LowerBound }

// Solve lowers the budget until it is refuted, then lowers the number of
// instructions. Running out of time is no error.
func (s *Search) Solve(ctx context.Context, limit time.Duration) error {
	deadline := time.Now().Add(limit)
	if s.Best == nil {
		generous := s.annealer.score.cycles + s.LowerBound
		if err := s.Try(ctx, generous, limit); err != nil {
			return err
		}
	}
	for !s.Settled() {
		// The last fifth of the time is kept for the instruction count.
		outcome, err := s.attempt(ctx, s.Best.Cycles-1, deadline.Add(-limit/5))
		if err != nil {
			return err
		}
		if outcome != Satisfiable {
			break
		}
	}
	s.reportBound()
	if soon := time.Now().Add(limit / 5); soon.Before(deadline) {
		deadline = soon
	}
	for s.Best.Instructions > 1 {
		shorter := Probe{Budget: s.Best.Cycles, Instructions: s.Best.Instructions - 1, Scope: AllTerms}
		outcome, err := s.ask(ctx, s.model, shorter, deadline)
		if outcome != Satisfiable {
			return err
		}
	}
	return nil
}

// reportBound shows, as a probe, a refutation that needed no solver.
func (s *Search) reportBound() {
	if s.Settled() && s.LowerBound > 1 && !s.refuted {
		s.report(Probe{Budget: s.LowerBound - 1, Scope: Counting, Outcome: Unsatisfiable})
	}
}

// Try looks for a schedule within one budget. If there is none, the error is an *Impossible that says why.
func (s *Search) Try(ctx context.Context, budget int, limit time.Duration) error {
	if s.Best != nil && s.Best.Cycles <= budget {
		return nil
	}
	if budget < s.LowerBound {
		s.report(Probe{Budget: budget, Scope: Counting, Outcome: Unsatisfiable})
		return Impossiblef("no schedule fits in %s: %s", Cycles(budget), s.Why)
	}
	deadline := time.Now().Add(limit)
	outcome, err := s.attempt(ctx, budget, deadline)
	switch {
	case err != nil || outcome == Satisfiable:
		return err
	case outcome == TimedOut:
		return Impossiblef("a budget of %s was neither met nor refuted in %v", Cycles(budget), limit)
	}
	if blocking := s.blockingPlacements(ctx, budget, deadline); len(blocking) > 0 {
		return Impossiblef("no schedule fits in %s while %s", Cycles(budget), strings.Join(blocking, " and "))
	}
	if s.LowerBound <= budget {
		return Impossiblef("no schedule fits in %s once values that get overwritten are given their copies",
			Cycles(budget))
	}
	return Impossiblef("no schedule fits in %s: the longest chain would, but the solver shows that units "+
		"and clusters cannot keep up with it", Cycles(budget))
}

// blockingPlacements drops placements one by one while the budget stays unsatisfiable, and describes the rest.
func (s *Search) blockingPlacements(ctx context.Context, budget int, deadline time.Time) (blocking []string) {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	p := s.model.Problem
	for _, placement := range s.model.Placements {
		without := p
		without.Placements = slices.DeleteFunc(slices.Clone(p.Placements),
			func(other Placement) bool { return other == placement })
		m, _ := newModel(without) // it needs no value that s.model does not
		if _, ok, err := s.solver.Solve(ctx, &encode(m, budget, anyTerm).Formula); err == nil && !ok {
			p = without
		} else {
			blocking = append(blocking, s.model.describePlacement(placement))
		}
	}
	return blocking
}

func anyTerm(*Term) bool { return true }

// attempt asks ever wider questions about one budget.
func (s *Search) attempt(ctx context.Context, budget int, deadline time.Time) (Outcome, error) {
	if s.model.launches(budget) > narrowAbove && len(s.model.Placements) == 0 {
		// If this question is hard, the wider one seldom is easier. So on a busy machine this one needs the time.
		soon := time.Now().Add(time.Until(deadline) * 4 / 5)
		outcome, err := s.ask(ctx, s.model, Probe{Budget: budget, Scope: PromisingTerms}, soon)
		if err != nil || outcome == Satisfiable {
			return outcome, err
		}
	}
	outcome, err := s.ask(ctx, s.model, Probe{Budget: budget, Scope: AllTerms}, deadline)
	if outcome != Unsatisfiable {
		return outcome, err
	}
	if relaxed := s.model.relaxed(); relaxed != s.model {
		outcome, err := s.ask(ctx, relaxed, Probe{Budget: budget, Scope: FreeCopies}, deadline)
		if outcome != Unsatisfiable {
			return Unsatisfiable, err
		}
	}
	s.LowerBound, s.Why, s.refuted = budget+1, "the solver refuted "+Cycles(budget), true
	return Unsatisfiable, nil
}

// launches estimates the variables that a budget needs.
func (m *model) launches(budget int) (count int) {
	for v, value := range m.Values {
		for _, t := range value.Terms {
			count += max(0, budget+1-t.earliest-t.Latency-m.tail[v]) * t.Units.Len()
		}
	}
	return count
}

// ask runs one probe, and keeps the schedule if it finds one.
func (s *Search) ask(ctx context.Context, m *model, probe Probe, deadline time.Time) (Outcome, error) {
	began := time.Now()
	if ctx.Err() != nil || !began.Before(deadline) ||
		probe.Scope != PromisingTerms && m.launches(probe.Budget) > maxCells {
		return TimedOut, ctx.Err()
	}
	allowed := anyTerm
	if probe.Scope == PromisingTerms {
		allowed = func(t *Term) bool { return s.annealer.promising[t] || t.isProjection() }
	}
	e := encode(m, probe.Budget, allowed)
	if probe.Instructions > 0 {
		e.limitInstructions(probe.Instructions)
	}
	assignment, outcome, err := Ask(ctx, s.solver, &e.Formula, deadline)
	if err != nil {
		return TimedOut, err
	}
	probe.Outcome = outcome
	probe.Vars, probe.Clauses = e.Vars(), e.Constraints()
	probe.Elapsed = time.Since(began)
	s.report(probe)
	if outcome == Satisfiable && m == s.model {
		code := e.decode(assignment)
		found, err := m.finish(m.compact(code))
		if errors.Is(err, errRegisters) {
			found, err = m.finish(code)
		}
		if errors.Is(err, errRegisters) { // the formula knows nothing of their number
			return TimedOut, nil
		} else if err != nil {
			return TimedOut, err
		}
		s.Best = found
	}
	return probe.Outcome, nil
}

// Ask gives a solver until a deadline. Running out of time is an outcome, and no error.
func Ask(ctx context.Context, solver sat.Solver, f *sat.Formula, deadline time.Time) (sat.Model, Outcome, error) {
	limited, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	model, ok, err := solver.Solve(limited, f)
	switch {
	case ctx.Err() != nil:
		return nil, TimedOut, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, sat.ErrGaveUp):
		return nil, TimedOut, nil
	case err != nil:
		return nil, TimedOut, err
	case !ok:
		return nil, Unsatisfiable, nil
	}
	return model, Satisfiable, nil
}

// unpruned forgets how early each value can be ready, and how soon it is needed. Those bounds save
// the solver work, but where they settle the question they would leave a formula with nothing in it.
func (m *model) unpruned() *model {
	whole := *m
	whole.earliest = make([]int, len(m.Values))
	whole.tail = make([]int, len(m.Values))
	whole.Values = slices.Clone(m.Values)
	for v, value := range m.Values {
		if m.tail[v] == never {
			whole.tail[v] = never
		}
		whole.Values[v].Terms = nil
		for _, t := range value.Terms {
			own := *t
			own.earliest = 0
			whole.Values[v].Terms = append(whole.Values[v].Terms, &own)
		}
	}
	whole.mayOverrun = true
	return &whole
}

// WriteDIMACS writes the question whether the block fits in a budget, with a key to its launch variables.
func (s *Search) WriteDIMACS(w io.Writer, budget int) error {
	whole := s.model.unpruned()
	if whole.launches(budget) > maxWritten {
		return fmt.Errorf("the formula for %s is too large to write", Cycles(budget))
	}
	e := encode(whole, budget, anyTerm)
	comments := []string{"Is there a schedule of at most " + Cycles(budget) + "?",
		"variable, cycle, unit, instruction, value"}
	for _, slot := range e.slots {
		if len(slot.launches) == 0 {
			continue
		}
		name := s.model.Describe(slot.value)
		for _, l := range slot.launches {
			comments = append(comments, fmt.Sprint(l.lit, " ", l.cycle, " ", e.Machine.Units[l.unit], " ", l.term.Op,
				" ", name))
		}
	}
	return e.WriteDIMACS(w, comments...)
}

// checkPlacements finds the conflicts that need no search.
func (m *model) checkPlacements() error {
	for i, p := range m.Placements {
		var units ev6.UnitSet
		first := never
		for _, t := range m.Values[p.Value].Terms {
			units |= t.Units
			if !t.isProjection() && (p.Unit < 0 || t.Units.Has(p.Unit)) {
				first = min(first, t.earliest)
			}
		}
		switch pinned := m.describePlacement(p); {
		case units == 0:
			return Impossiblef("%s, but it needs no instruction", pinned)
		case first == never:
			return Impossiblef("%s, but its instructions run only on %s", pinned, m.Machine.UnitNames(units))
		case p.Cycle >= 0 && p.Cycle < first:
			return Impossiblef("%s, but it cannot start before cycle %d: it ends the chain %s", pinned, first,
				m.chain(p.Value))
		}
		for _, other := range m.Placements[:i] {
			if p.Cycle >= 0 && p.Unit >= 0 && p.Cycle == other.Cycle && p.Unit == other.Unit {
				return Impossiblef("%s, and so is %s", m.describePlacement(p), m.Describe(other.Value))
			}
		}
	}
	return nil
}
