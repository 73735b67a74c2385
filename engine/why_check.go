package engine

// Why a check failed: what would make it hold, and the rules that nearly did.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
)

// A FailedCheck says why a check does not hold.
type FailedCheck struct {
	Facts    string   `json:"facts"`
	Place    Place    `json:"place,omitzero"`
	Step     int      `json:"step"`
	Reason   string   `json:"reason"` // what it finds in place of a match
	Forecast Forecast `json:"forecast"`
	HeldAt   *Moment  `json:"held_at,omitempty"` // if it held in a scope that has been popped
	Gap      *Gap     `json:"gap,omitempty"`     // nil if no rule could help, as for a false comparison
}

// failedCheck is the check that the last step failed, or nil. A fail that should have failed is no such check.
func (x *Explorer) failedCheck() *egglog.Command {
	last := x.machine.Last()
	if last.Err == nil || last.Command == nil || last.Command.Kind != egglog.Check {
		return nil
	}
	if at, _, _ := ErrorPlace(last.Err); at != placeOf(last.Command.Pos) {
		return nil
	}
	return last.Command
}

// WhyCheckFailed explains the check that the last step failed, or returns nil if it failed none.
// It runs ahead on copies of the graph, for a few seconds at most for each thing that it tries.
func (x *Explorer) WhyCheckFailed(ctx context.Context) (*FailedCheck, error) {
	check := x.failedCheck()
	if check == nil {
		return nil, nil
	}
	step := x.Status().Step
	then := x.fork(step - 1)
	f := &FailedCheck{Facts: check.Rule.Text, Place: placeOf(check.Pos), Step: step}
	var err error
	f.Forecast, err = forecast(ctx, then, check)
	if err != nil {
		return nil, err
	}
	if !f.Forecast.holds() {
		f.HeldAt = then.lastHeld(ctx, check.Rule)
	}
	return inquire(ctx, then, func(q *inquiry) (*FailedCheck, error) { return f, q.workBackwards(f, check.Rule) })
}

// lastHeld looks for a match of some facts at the end of the latest scopes.
func (x *Explorer) lastHeld(ctx context.Context, facts *egglog.Rule) (when *Moment) {
	const most = 20
	ends := x.scopeEnds()
	_ = x.eachMoment(ctx, ends[:min(most, len(ends))], func(then *Explorer, moment Moment) bool {
		if _, holds, _ := then.firstMatch(ctx, facts); holds {
			when = &moment
		}
		return when == nil
	})
	return when
}

func (q *inquiry) workBackwards(f *FailedCheck, facts *egglog.Rule) error {
	closest, err := q.history.Closest(q.ctx, facts, nil)
	if err != nil {
		return err
	}
	goal, found := q.history.GroundEquality(facts)
	if found {
		f.Reason = q.inequality(goal)
	} else if closest.Obstacle == explain.None || closest.Obstacle == explain.Subsumed {
		f.Reason = "its facts have no match"
	} else {
		_, f.Reason = q.obstacle(facts, closest)
		goal, found = q.history.GoalOf(facts, closest)
	}
	if !found {
		return nil
	}
	gap, err := q.history.Backwards(q.ctx, goal, q.rulesAndLater(facts))
	f.Gap = q.describeGap(gap)
	return err
}

// rulesAndLater lists the rules that are declared, then those that the file declares further on in the same scope.
func (q *inquiry) rulesAndLater(after *egglog.Rule) []*egglog.Rule {
	rules := slices.Clone(q.machine.Scope().Rules)
	at := slices.IndexFunc(q.rules.Commands, func(c *egglog.Command) bool { return c.Rule == after })
	if at < 0 {
		return rules
	}
	last := q.rules.Commands[at]
	for _, c := range q.rules.Commands[at:] {
		if c.Kind == egglog.Push || c.Kind == egglog.Pop {
			break
		}
		last = c
	}
	return append(rules, last.Scope.Rules[len(q.rules.Commands[at].Scope.Rules):]...)
}

// inequality says why two terms without variables are not equal.
func (q *inquiry) inequality(goal explain.Goal) string {
	if !goal.A.Known && !goal.B.Known {
		return fmt.Sprintf("neither %s nor %s is in the graph", q.wantText(goal.A), q.wantText(goal.B))
	}
	var clauses []string
	if goal.A.Known && goal.B.Known {
		clauses = append(clauses, "the sides are in different classes")
	}
	for _, side := range []*explain.Want{goal.A, goal.B} {
		written := q.wantText(side)
		if !side.Known {
			clauses = append(clauses, written+" is not in the graph")
			continue
		}
		if smallest := q.briefValue(side.Sort, side.Value); smallest != written {
			clauses = append(clauses, fmt.Sprintf("the smallest form of %s is %s", written, smallest))
		}
	}
	return strings.Join(clauses, "; ")
}

// Outline gives the cause in its first three lines, and then the tree of what is missing.
func (f *FailedCheck) Outline() Outline {
	o := Outline{Title: "Check failed: " + placed(shorten(f.Facts, 100), f.Place)}
	o.add(Trouble, "%s", f.Forecast.Text)
	if f.HeldAt != nil {
		o.Lines = append(o.Lines, linef(Trouble, "It held in %s; the pop undid that.", f.HeldAt.scope()).at(f.HeldAt.Step))
	}
	reason := linef(Ordinary, "As it stands, %s.", f.Reason)
	if f.Gap == nil {
		o.Lines = append(o.Lines, reason)
		return o
	}
	cause, last := f.Gap.cause()
	tree := f.Gap.lines(0)
	switch {
	case f.Gap.deleted:
		o.Lines = append(o.Lines, linef(Trouble, "%s.", f.Gap.Note), reason)
	case len(tree) == 0:
		o.Lines = append(o.Lines, reason)
		if !f.Forecast.holds() && f.HeldAt == nil {
			o.add(Ordinary, "%s.", sentence(f.Gap.Note))
		}
	case f.Forecast.holds() && !last.matches() && !(f.Forecast.Outlook == HoldsWithTerms && last.final):
		// Next to a forecast that was seen to hold, a search that ends anywhere else would only mislead.
		others := linef(Aside, "Other ways that come near it …").folding(tree)
		o.Lines = append(o.Lines, reason, others)
	default:
		o.Lines = append(o.Lines, linef(Ordinary, "The nearest miss: %s.", cause), reason)
		if countLines(tree) > 1 {
			o.section(Outline{"Working backwards from " + f.Gap.Missing + ", the closest first:", indented(tree)})
		}
	}
	return o
}
