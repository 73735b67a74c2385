package engine

// The first step at which two runs part.
//
// The order of rules within an iteration, and of the commands between two, does
// not change the graph that comes of them. So the runs are cut into such stages,
// and the graphs are compared after each stage in which the runs did different things.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
)

// A Departure is the first thing that one run did to its graph and the other did not.
type Departure struct {
	Version   string `json:"version"` // that did it: "old" or "new"
	Step      int    `json:"step"`    // of that version's run
	Iteration int    `json:"iteration"`
	Rule      string `json:"rule"` // or the command
	Place     Place  `json:"place,omitzero"`
	Effect    string `json:"effect"` // goes on from the rule's name
	// Because says why the other version did not, where the edits or the schedules tell.
	Because string `json:"because,omitempty"`
}

// stage is an iteration, or the commands between two, that changed the graph.
type stage struct {
	first, last *saturate.Record
	iteration   bool
	work        string // is the same for two stages that do the same to the same graph
}

func (x *Explorer) stages() (stages []stage) {
	var current *stage
	var work strings.Builder
	end := func() {
		if current != nil {
			current.work = work.String()
			stages = append(stages, *current)
		}
		current = nil
		work.Reset()
	}
	for _, r := range x.machine.Records() {
		inIteration := r.Kind == saturate.Fired || r.Kind == saturate.Passed || r.EndsIteration
		isPop := r.Command != nil && r.Command.Kind == egglog.Pop
		changed := r.Step == 0 || isPop || r.To.Edits != r.From.Edits || r.To.Causes != r.From.Causes
		if current != nil && (changed && inIteration != current.iteration && r.Kind != saturate.Rebuilt || isPop) {
			end()
		}
		if changed && current == nil {
			current = &stage{first: r, iteration: inIteration}
		}
		if changed {
			current.last = r
			fmt.Fprintln(&work, r.To.Edits-r.From.Edits, graphSize(r.To), textOfWork(r))
		}
		if r.EndsIteration && current != nil && current.iteration {
			current.last = r
			end()
		}
	}
	end()
	return stages
}

func textOfWork(r *saturate.Record) string {
	switch {
	case r.Command != nil && r.Command.Rule != nil && len(r.Command.Text) > 1000:
		return fmt.Sprint(r.Command.Text, r.Command.Rule.Query.Constants) // its text is cut short
	case r.Command != nil:
		return r.Command.Text
	case r.Rule != nil:
		return r.Rule.Text
	}
	return ""
}

// version is one of two runs, at the end of a stage.
type version struct {
	*inquiry
	name  string
	stage *stage   // nil if this run has no more
	ran   []string // the rulesets that it ran since the stage before, to some effect or none
}

func findDeparture(ctx context.Context, old, new *Explorer, e edits) (*Departure, error) {
	oldStages, newStages := old.stages(), new.stages()
	at := func(x *Explorer, name string, stages []stage, i int) version {
		last := &stages[min(i, len(stages)-1)]
		then := x.fork(int(last.last.Step))
		v := version{inquiry: &inquiry{Explorer: then, ctx: ctx, history: explain.New(then.machine)}, name: name}
		if i < len(stages) {
			v.stage = last
		}
		records := x.machine.Records()
		if v.stage != nil {
			records = records[:last.last.Step+1]
		}
		if i > 0 {
			records = records[stages[min(i, len(stages))-1].last.Step+1:]
		}
		for _, r := range records {
			if r.EndsIteration {
				v.ran = append(v.ran, r.Ruleset)
			}
		}
		return v
	}
	for i := range max(len(oldStages), len(newStages)) {
		both := i < len(oldStages) && i < len(newStages)
		if i > 0 && both && !e.declarations && oldStages[i].work == newStages[i].work {
			continue
		}
		before, after := at(old, "old", oldStages, i), at(new, "new", newStages, i)
		var found []suspicion
		for _, sides := range [][2]version{{after, before}, {before, after}} {
			surplus, err := sides[0].history.Beyond(ctx, sides[1].history)
			if err != nil {
				return nil, err
			}
			// One union can set off any number of differences, so the likely causes are traced first.
			likely := func(s explain.Surplus) bool {
				cause := sides[0].machine.Graph().RowCause(s.Row.Table, s.Row.ID)
				return s.Kind == explain.EqualHere || s.Kind == explain.SubsumedHere ||
					e.how[sides[0].machine.RuleOf(cause)] != ""
			}
			surplus = slices.Concat(
				slices.DeleteFunc(slices.Clone(surplus), func(s explain.Surplus) bool { return !likely(s) }),
				slices.DeleteFunc(surplus, likely))
			const mostTraced = 100
			for _, s := range surplus[:min(len(surplus), mostTraced)] {
				found = append(found, traceSurplus(sides[0], sides[1], s, e))
			}
		}
		if len(found) > 0 {
			first := slices.MinFunc(found, func(a, b suspicion) int {
				return cmp.Or(int(a.doubt-b.doubt), a.Step-b.Step)
			})
			return &first.Departure, ctx.Err()
		}
	}
	return nil, nil
}

// suspicion is one difference between the graphs, traced to the step that made it.
type suspicion struct {
	Departure
	doubt doubt
}

// doubt is how unlikely a difference is to be the cause of the others.
type doubt int

const (
	byEditedRule doubt = iota
	byOtherRule
	byCommand
	byEarlierStage // so the other run must have lost it
)

// traceSurplus finds what made a row, or an equality, that the other version lacks.
func traceSurplus(here, there version, s explain.Surplus, e edits) suspicion {
	h := here.history
	row := h.ShortRow(s.Row)
	origin := h.OriginOf(s.Row)
	rule, step, effect := origin.Firing.Rule, origin.Step, "added "+row
	switch s.Kind {
	case explain.OtherValue:
		effect = "gave " + row
	case explain.SubsumedHere:
		rule, step = here.remover(s.Row.Table, s.Row.Table.Row(s.Row.ID), true)
		effect = "subsumed " + row
	case explain.EqualHere:
		a, b := h.Node(s.Twin.Table.Node(s.Twin.ID)), h.Node(s.Row.Table.Node(s.Row.ID))
		rule, step = here.lastRewrite(a, b, e)
		effect = fmt.Sprintf("made %s equal to %s", brief(h.Short(a)), brief(h.Short(b)))
	}
	if here.stage == nil || step < here.stage.first.Step {
		return lost(there, row, e)
	}
	found := here.suspect(rule, step, effect, e)
	switch {
	case found.doubt != byOtherRule:
	case len(there.ran) == 0:
		found.Because = "the " + there.name + " version's run had ended by then"
	case !slices.Contains(there.ran, here.stage.last.Ruleset):
		ruleset := rulesetNames([]string{here.stage.last.Ruleset})
		found.Because = fmt.Sprintf("the %s version does not run %s at that point", there.name, ruleset)
	case e.declarations:
		found.Because = "both versions run that rule, but a function's declaration was edited"
	}
	return found
}

func (v version) suspect(rule *egglog.Rule, step egraph.Step, effect string, e edits) suspicion {
	s := suspicion{Departure{Version: v.name, Step: int(step), Iteration: v.machine.Records()[step].Iteration,
		Effect: effect}, byCommand}
	if rule == nil {
		s.Rule = map[bool]string{true: "the input", false: "a rebuild"}[step == 0]
		return s
	}
	s.Rule, s.Place = ruleName(rule), placeOf(rule.Pos)
	if how := e.how[rule]; how != "" {
		s.doubt = byEditedRule
		s.Because = "that rule " + how
	} else if rule.Kind != egglog.TopLevel {
		s.doubt = byOtherRule
	}
	return s
}

// lastRewrite is the latest link between two terms or, among those of this stage, one by an edited rule.
func (v version) lastRewrite(a, b *explain.Term, e edits) (rule *egglog.Rule, step egraph.Step) {
	chain, _ := v.history.Prove(v.ctx, a, b)
	edited := false
	chain.Each(func(link *explain.Link) {
		isEdited := e.how[link.Rule] != "" && v.stage != nil && link.Step >= v.stage.first.Step
		if isEdited && !edited || isEdited == edited && link.Step >= step {
			rule, step, edited = link.Rule, link.Step, isEdited
		}
	})
	return rule, step
}

// lost accounts for a row that both versions had, and that one no longer has as it was.
func lost(v version, row string, e edits) suspicion {
	if v.stage == nil {
		return suspicion{Departure{Version: v.name, Rule: "the run", Effect: "lacks " + row}, byEarlierStage}
	}
	last := v.stage.last
	if removals := v.machine.Graph().Removals(last.From, last.To); len(removals) > 0 {
		lineage := v.machine.Lineage()
		byEdit := func(r egraph.Removal) bool { return e.how[v.machine.RuleOf(r.Cause)] != "" }
		gone := removals[max(0, slices.IndexFunc(removals, byEdit))]
		deleted := v.history.ShortRow(explain.Row{Table: v.machine.Graph().TableByID(gone.Table), ID: gone.Row})
		if !gone.Subsumed && deleted == row {
			return v.suspect(v.machine.RuleOf(gone.Cause), lineage.OfCause(gone.Cause).Step, "deleted "+row, e)
		}
	}
	s := v.suspect(nil, v.stage.first.Step, "no longer has "+row, e)
	s.Rule = "the graph"
	s.doubt = byEarlierStage
	return s
}
