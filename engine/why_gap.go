package engine

// Working backwards from what the graph lacks, in words.

import (
	"cmp"
	"fmt"
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// A Gap is a row or an equality that the graph lacks, and the rules that could have made it.
type Gap struct {
	Missing string `json:"missing"`
	// Note says what became of it, or why no rule is listed.
	Note   string     `json:"note,omitempty"`
	Misses []NearMiss `json:"near_misses"` // the closest first, as far as can be judged
	// Suffices holds if the check was seen to hold on a copy of the graph that was given this.
	Suffices bool `json:"suffices,omitempty"`

	deleted    bool
	size       int // of its text, before that was cut
	unexplored bool
	isEquality bool
	isFact     bool // a row of a relation or a function
}

// A NearMiss is how near one rule comes to filling a Gap.
type NearMiss struct {
	Rule    string  `json:"rule,omitempty"` // empty for a congruence
	Place   Place   `json:"place,omitzero"`
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"` // goes on from the rule's name
	Lacks   []*Gap  `json:"lacks,omitempty"`

	farFetched bool // nothing in the graph fits the rule, or it would equate two constants
	doubtful   bool // Reason is true of this match, but another may be the one that was meant
	final      bool // Reason is the cause itself, and what it lacks adds nothing
}

// gapOf works backwards from a goal through the rules that are declared. It is nil until the graph has been rebuilt.
func (q *inquiry) gapOf(goal explain.Goal) (*Gap, error) {
	if q.machine.Graph().NeedsRebuild() {
		return nil, nil
	}
	gap, err := q.history.Backwards(q.ctx, goal, q.machine.Scope().Rules, nil)
	return q.describeGap(gap), err
}

func (q *inquiry) wantText(w *explain.Want) string { return brief(w.Text(q.briefValue)) }

func (q *inquiry) describeGap(gap *explain.Gap) *Gap {
	g := &Gap{Missing: q.wantText(gap.A), Misses: []NearMiss{}, Suffices: gap.Effect == explain.Suffices}
	g.unexplored = gap.Unexplored
	g.isEquality = gap.Equality
	g.isFact = !gap.Equality && gap.A.Function.Kind != egraph.Constructor
	if gap.B != nil {
		g.Missing += " = " + q.wantText(gap.B)
	}
	if g.Suffices {
		command, _ := q.commandFor(gap.Goal)
		g.size = len(command)
	}
	const mostListed = 20
	for _, way := range gap.Ways[:min(len(gap.Ways), mostListed)] {
		// A rule that is declared only later is worth a word if it matches.
		declared := way.Rule == nil || slices.Contains(q.machine.Scope().Rules, way.Rule)
		if declared || way.Attempt.Obstacle == explain.None {
			g.Misses = append(g.Misses, q.describeWay(way))
		}
	}
	deleted := cmp.Or(q.deletion(gap.A), q.deletion(gap.B))
	switch {
	case deleted != "":
		g.Note = deleted
		g.deleted = true
	case gap.Unexplored || len(g.Misses) > 0:
	case gap.Equality:
		g.Note = "no rule comes near making them equal"
	case !gap.HasMaker:
		g.Note = "no rule adds to " + gap.A.Function.Name
	case gap.Circular:
		g.Note = fmt.Sprintf("the rules that could add it to %s need it first", gap.A.Function.Name)
	default:
		g.Note = fmt.Sprintf("no rule that adds to %s comes near", gap.A.Function.Name)
	}
	return g
}

// deletion says who deleted the row that is wanted, if anyone did.
func (q *inquiry) deletion(w *explain.Want) string {
	if w == nil || w.Function == nil {
		return ""
	}
	if _, exists := q.history.FindRow(w); exists {
		return ""
	}
	args := make([]egraph.Value, len(w.Args))
	for i, arg := range w.Args {
		if !arg.Known {
			return q.deletion(arg)
		}
		args[i] = arg.Value
	}
	if rule, step := q.remover(q.machine.Graph().Table(w.Function), args, false); rule != nil {
		return fmt.Sprintf("%s was deleted at step %d, by %s",
			q.wantText(w), step, placed(ruleName(rule), placeOf(rule.Pos)))
	}
	return ""
}

func (q *inquiry) describeWay(way *explain.Way) NearMiss {
	miss := NearMiss{farFetched: way.FarFetched(), doubtful: way.Doubtful}
	var lacks []string
	for _, lack := range way.Lacks {
		miss.Lacks = append(miss.Lacks, q.describeGap(lack))
		lacks = append(lacks, miss.Lacks[len(lacks)].Missing)
	}
	if way.Swapped {
		miss.Verdict = ClassesDiffer
		miss.Reason = "the two differ only in the order of the arguments of " + way.Operator.Name
		miss.final = true
		return miss
	}
	if way.Rule == nil {
		miss.Verdict = ClassesDiffer
		miss.Reason = fmt.Sprintf("under %s, it comes down to %s", way.Operator.Name, lacks[0])
		if len(lacks) > 1 {
			miss.Reason += " and one more"
		}
		return miss
	}
	miss.Rule = ruleName(way.Rule)
	miss.Place = placeOf(way.Rule.Pos)
	if way.Attempt.Obstacle == explain.None {
		miss.Verdict, miss.Reason = q.describeMatch(way)
		miss.doubtful = miss.Verdict == MatchedInVain
		return miss
	}
	verdict, obstacle := q.obstacle(way.Aimed, way.Attempt)
	miss.Verdict = verdict
	switch {
	case way.Astray:
		miss.Reason = "computes another value: " + obstacle
	case lacks == nil || q.capturedGlobal(way.Aimed, way.Attempt) != nil:
		miss.Reason = "does not match: " + obstacle
		miss.final = true
	default:
		miss.Reason = q.premisesMet(way) + "needs " + lacks[0]
		if row := way.Attempt.Row; way.Attempt.Obstacle == explain.Unequal && !way.Lacks[0].Equality {
			miss.Reason += ", but that is " + q.briefValue(row.Table.Out, row.Table.Output(row.ID))
		}
	}
	return miss
}

// premisesMet names the facts that a rule did find, as "has X but ".
func (q *inquiry) premisesMet(way *explain.Way) string {
	var facts []string
	for _, row := range way.Attempt.Matched {
		if row.Table.Kind == egraph.Relation || row.Table.Kind == egraph.Mapping {
			facts = append(facts, q.rowText(row, q.briefValue))
		}
	}
	const width = 60
	if len(facts) == 0 || len(words.List(facts)) > width {
		return ""
	}
	return "has " + words.List(facts) + " but "
}

// describeMatch says why a rule that matches has not filled the gap.
func (q *inquiry) describeMatch(way *explain.Way) (Verdict, string) {
	held, because := q.heldBack(way.Rule)
	switch {
	case held != "":
		return held, "matches, but " + because
	case way.Attempt.Unseen:
		return MatchesNext, "matches, and would fire in its next iteration"
	}
	isSet := func(in action.Instruction) bool { return in.Op == action.Set }
	if slices.ContainsFunc(way.Rule.Code.Instructions, isSet) {
		return MatchedInVain, "matched, but a :merge kept another value, or the row was deleted"
	}
	return MatchedInVain, "matched, but that did not bring it about"
}

// remover finds who deleted or subsumed the row of a table that has some arguments now.
func (q *inquiry) remover(t *egraph.Table, args []egraph.Value, subsumed bool) (*egglog.Rule, egraph.Step) {
	g := q.machine.Graph()
	lineage := q.machine.Lineage()
	for _, gone := range g.Removals(lineage[0].From, g.Mark()) {
		same := gone.Subsumed == subsumed && gone.Table == t.ID
		for i := 0; same && i < len(t.Args); i++ {
			same = g.Canonical(t.Args[i], t.Row(gone.Row)[i]) == g.Canonical(t.Args[i], args[i])
		}
		if rule := q.machine.RuleOf(gone.Cause); same && rule != nil {
			return rule, lineage.OfCause(gone.Cause).Step
		}
	}
	return nil, 0
}
