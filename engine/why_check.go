package engine

// Why a check failed: what would make it hold, and the rules that nearly did.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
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

	isLookup bool // the command is no check, and needs a row of a function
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

// failedLookup is the call of a function that the last step's command found no value for.
func (x *Explorer) failedLookup() (call sexp.Node, found bool) {
	last := x.machine.Last()
	fault, isFault := errors.AsType[*source.Error](last.Err)
	if !isFault || last.Command == nil || last.Command.Rule == nil || fault.Pos.File == nil {
		return call, false
	}
	isLookup := func(in action.Instruction) bool { return in.Op == action.Lookup && in.Pos == fault.Pos }
	if !slices.ContainsFunc(last.Command.Rule.Code.Instructions, isLookup) {
		return call, false
	}
	forms, _ := sexp.Parse(fault.Pos.File)
	for at := formAt(forms, fault.Pos); at >= 0; at = formAt(forms, fault.Pos) {
		if forms[at].Pos == fault.Pos {
			return forms[at], true
		}
		forms = forms[at].Items
	}
	return call, false
}

// WhyCheckFailed explains the check that the last step failed, or the value that its command found
// missing, and returns nil for any other step. It runs ahead on copies of the graph, for a few seconds
// at most for each thing that it tries.
func (x *Explorer) WhyCheckFailed(ctx context.Context) (*FailedCheck, error) {
	call, isLookup := x.failedLookup()
	if !isLookup && x.failedCheck() == nil {
		return nil, nil
	}
	step := x.Status().Step
	then := x.fork(step - 1)
	command := x.machine.Last().Command
	facts := command.Rule
	f := &FailedCheck{Facts: facts.Text, Place: placeOf(command.Pos), Step: step, isLookup: isLookup}
	var err error
	if isLookup {
		f.Facts = call.String()
		facts, err = then.rules.Query(then.machine.Scope(), []sexp.Node{call})
		if err != nil {
			return nil, nil
		}
	}
	ahead := newForecaster(ctx, then, command, facts)
	f.Forecast, err = ahead.forecast()
	if err != nil {
		return nil, err
	}
	if !f.Forecast.holds() {
		f.HeldAt = then.lastHeld(ctx, facts)
	}
	return inquire(ctx, then, func(q *inquiry) (*FailedCheck, error) { return f, q.workBackwards(f, ahead) })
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

func (q *inquiry) workBackwards(f *FailedCheck, ahead *forecaster) error {
	facts := ahead.facts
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
	var supply func(explain.Goal) explain.Effect
	if !f.Forecast.holds() {
		supply = ahead.supplier(q)
	}
	gap, err := q.history.Backwards(q.ctx, goal, q.rulesAndLater(facts), supply)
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
	if f.isLookup {
		o.Title = "A value is missing: " + placed(shorten(f.Facts, 100), f.Place)
	}
	o.add(Trouble, "%s", f.Forecast.Text)
	if f.HeldAt != nil {
		held := linef(Trouble, "It held in %s; the pop undid that.", f.HeldAt.scope())
		o.Lines = append(o.Lines, held.at(f.HeldAt.Step))
	}
	reason := linef(Ordinary, "As it stands, %s.", f.Reason)
	if f.Gap == nil {
		o.Lines = append(o.Lines, reason)
		return o
	}
	path := f.Gap.closestPath()
	tree := f.Gap.tree()
	switch {
	case f.Gap.deleted:
		o.Lines = append(o.Lines, linef(Trouble, "%s.", f.Gap.Note), reason)
	case len(tree) == 0:
		if !f.Forecast.holds() && f.HeldAt == nil {
			reason.Text += " " + sentence(f.Gap.Note) + "."
		}
		o.Lines = append(o.Lines, reason)
	case f.misleads(path):
		if !f.Forecast.holds() && f.HeldAt == nil {
			reason.Text += " No rule comes near."
		}
		others := linef(Aside, "The rules that could make it, and what each lacks …").folding(tree)
		o.Lines = append(o.Lines, reason, others)
	default:
		o.Lines = append(o.Lines, linef(Ordinary, "%s", path.text("")), reason)
		if countLines(tree) > 1 {
			o.section(Outline{"Working backwards from " + f.Gap.Missing + ", the closest first:", indented(tree)})
		}
	}
	return o
}

// misleads holds for a path that is far-fetched or, next to a forecast that was seen to hold, ends anywhere else.
func (f *FailedCheck) misleads(path missPath) bool {
	if !f.Forecast.holds() {
		return path[0].farFetched
	}
	return !path.last().matches() && !(f.Forecast.Outlook == HoldsWithTerms && path.last().final)
}
