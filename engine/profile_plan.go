package engine

// Where a slow rule spends its search.

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

// A JoinPlan is the order in which a costly rule matched its atoms, in its costliest search.
type JoinPlan struct {
	Rule   string      `json:"rule"`
	Place  Place       `json:"place,omitzero"`
	Tried  int         `json:"tried"`  // rows and conditions, in all of the rule's searches
	Stages []JoinStage `json:"stages"` // nested loops, the outermost first
}

// A JoinStage is one atom or condition of a JoinPlan.
type JoinStage struct {
	Text  string `json:"text"`
	Tried int    `json:"tried"`
	// Crosses holds for a cross product: it shares no variable with the stages before it.
	Crosses bool `json:"cross_product,omitempty"`
}

// A rule's plan is listed if it tried this many rows, or fewer in a cross product that is a fair part of all the work.
const (
	costlyRows  = 200_000
	crossedRows = 1000
	crossedPart = 10
	listedPlans = 5
)

// joinPlans lists the plans of the costly rules, the costliest first.
func (x *Explorer) joinPlans(records []*saturate.Record) []JoinPlan {
	tried := map[*egglog.Rule]int{}
	total := 0
	worst := map[*egglog.Rule]*match.Work{}
	for _, r := range records {
		for _, visit := range r.Visits {
			if visit.Work == nil {
				continue
			}
			tried[visit.Rule] += visit.Work.Tried
			total += visit.Work.Tried
			if other := worst[visit.Rule]; other == nil || visit.Work.Tried > other.Tried {
				worst[visit.Rule] = visit.Work
			}
		}
	}
	plans := []JoinPlan{}
	byCost := func(a, b *egglog.Rule) int { return cmp.Or(tried[b]-tried[a], cmp.Compare(a.ID, b.ID)) }
	for _, rule := range slices.SortedFunc(maps.Keys(tried), byCost) {
		loops := worst[rule].Loops
		crosses := slices.ContainsFunc(loops, func(l match.Loop) bool { return l.Crosses && l.Tried >= crossedRows })
		costly := tried[rule] >= costlyRows || crosses && tried[rule] >= total/crossedPart
		if len(loops) == 0 || !costly || len(plans) == listedPlans {
			continue
		}
		plan := JoinPlan{Rule: ruleName(rule), Place: placeOf(rule.Pos), Tried: tried[rule]}
		for _, loop := range loops {
			plan.Stages = append(plan.Stages, JoinStage{x.stageText(rule, loop), loop.Tried, loop.Crosses})
		}
		plans = append(plans, plan)
	}
	return plans
}

// stageText writes an atom or a call as the rule has it.
func (x *Explorer) stageText(rule *egglog.Rule, loop match.Loop) string {
	var head string
	var args []match.Var
	switch {
	case loop.Atom == nil:
		head, args = loop.Call.Name, loop.Call.Args
	case loop.Atom.Function.Kind == egraph.Global:
		return loop.Atom.Function.Name
	default:
		head, args = loop.Atom.Function.Name, loop.Atom.Vars[:len(loop.Atom.Function.Args)]
	}
	parts := []string{head}
	for _, v := range args {
		parts = append(parts, rule.Written(v, x.rules.Pool))
	}
	return "(" + strings.Join(parts, " ") + ")"
}
