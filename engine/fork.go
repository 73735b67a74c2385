package engine

// Copies of a run, and questions that look into scopes that have been popped.

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

// fork copies the run at the end of a step. The copy has none of the file's commands left to run.
func (x *Explorer) fork(step int) *Explorer {
	machine := x.machine.Fork(egraph.Step(step))
	front := *x.front
	front.rules = machine.Program
	return &Explorer{
		Limits:     Limits{Memory: x.Limits.Memory},
		front:      &front,
		machine:    machine,
		sources:    x.sources,
		overridden: x.overridden,
		fileRules:  x.fileRules,
	}
}

// A Moment is an earlier step at which a question was answered, because what it asks about has since gone.
type Moment struct {
	Step int `json:"step"`
	// Pop is where the scope of that step ends. It is the zero Place if a delete followed instead.
	Pop Place `json:"pop,omitzero"`
}

// at is the run as it was at a moment: a copy, or x itself for nil.
func (x *Explorer) at(when *Moment) *Explorer {
	if when == nil {
		return x
	}
	return x.fork(when.Step)
}

// note says when an answer holds. A nil Moment is the present, which needs no saying.
func (m *Moment) note() []Line {
	switch {
	case m == nil:
		return nil
	case m.Pop.Line == 0:
		return []Line{linef(Aside, "This is as of step %d; the next step deleted rows.", m.Step).at(m.Step)}
	}
	return []Line{linef(Aside, "This is as of step %d, in %s.", m.Step, m.scope()).at(m.Step)}
}

func (m *Moment) scope() string {
	return fmt.Sprintf("the scope that the pop on line %d ends", m.Pop.Line)
}

// scopeEnds lists the last step of each scope that has been popped, latest first.
func (x *Explorer) scopeEnds() (ends []Moment) {
	for _, r := range slices.Backward(x.machine.Records()) {
		if r.Command != nil && r.Command.Kind == egglog.Pop {
			ends = append(ends, Moment{int(r.Step) - 1, placeOf(r.Command.Pos)})
		}
	}
	return ends
}

// deletions lists the steps before the latest rebuilds that deleted from the present graph, latest first.
func (x *Explorer) deletions() (moments []Moment) {
	const most = 50
	for _, r := range slices.Backward(x.machine.Lineage()) {
		if r.Kind != saturate.Rebuilt || len(moments) == most {
			continue
		}
		removals := x.machine.Graph().Removals(r.From, r.To)
		if slices.ContainsFunc(removals, func(gone egraph.Removal) bool { return !gone.Subsumed }) {
			moments = append(moments, Moment{Step: int(r.Step) - 1})
		}
	}
	return moments
}

// ranSince reports whether an iteration has begun after a step.
func (x *Explorer) ranSince(step int) bool {
	return x.machine.Last().Iteration > x.machine.Records()[step].Iteration
}

// eachMoment visits one copy of the run at each of some moments, latest first, until visit returns false.
func (x *Explorer) eachMoment(ctx context.Context, moments []Moment, visit func(*Explorer, Moment) bool) error {
	if len(moments) == 0 {
		return nil
	}
	then := x.fork(moments[0].Step)
	for _, moment := range moments {
		then.machine.Rewind(egraph.Step(moment.Step))
		then.changed()
		if ctx.Err() != nil || !visit(then, moment) {
			break
		}
	}
	return ctx.Err()
}

// sense is how much sense a question makes at some step.
type sense uint8

const (
	noSense   sense = iota // what it speaks of is not there
	idleSense              // it is there, and the rule in question has had no turn
	someSense              // the answer is no
	fullSense              // the answer is yes
)

// idPattern finds the id of a class or an e-node, which each scope gives out afresh.
var idPattern = regexp.MustCompile(`(^|[\s(])[cn#]\d+($|[\s)])`)

// inquireBack asks a question about some terms at the last step where it makes most sense:
// now, at the end of a scope that has been popped, or before a deletion. The Moment is nil for now.
func inquireBack[T any](
	ctx context.Context, x *Explorer, terms []string, question func(*inquiry) (T, sense, error),
) (answer T, when *Moment, err error) {
	ask := func(at *Explorer) (answer T, made sense, err error) {
		answer, err = inquire(ctx, at, func(q *inquiry) (answer T, err error) {
			answer, made, err = question(q)
			return answer, err
		})
		if err != nil {
			made = noSense
		}
		return answer, made, err
	}
	answer, best, err := ask(x)
	if best == fullSense || x.fixed != nil {
		return answer, nil, err
	}
	moments := x.scopeEnds()
	if len(moments) > 0 && best == someSense && x.ranSince(moments[0].Step) {
		moments = nil // the question is about the work done since
	}
	if slices.ContainsFunc(terms, idPattern.MatchString) {
		moments = moments[:min(1, len(moments))]
	}
	if best == noSense {
		moments = append(moments, x.deletions()...)
		slices.SortFunc(moments, func(a, b Moment) int { return b.Step - a.Step })
	}
	stopped := x.eachMoment(ctx, moments, func(then *Explorer, moment Moment) bool {
		if earlier, made, _ := ask(then); made > best {
			answer = earlier
			when = &moment
			best = made
			err = nil
		}
		return best < fullSense
	})
	if stopped != nil {
		err = stopped
	}
	return answer, when, err
}
