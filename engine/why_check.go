package engine

// Why a check failed: what would make it hold, and the rules that nearly did.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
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

// A Gap is a row or an equality that the graph lacks, and the rules that could have made it.
type Gap struct {
	Missing string `json:"missing"`
	// Note says what became of it, or why no rule is listed.
	Note   string     `json:"note,omitempty"`
	Misses []NearMiss `json:"near_misses"` // the closest first, as far as can be judged

	deleted bool
	isFact  bool // a row of a relation or a function
}

// A NearMiss is how near one rule comes to filling a Gap.
type NearMiss struct {
	Rule    string  `json:"rule,omitempty"` // empty for a congruence
	Place   Place   `json:"place,omitzero"`
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"` // goes on from the rule's name
	Lacks   []*Gap  `json:"lacks,omitempty"`

	final bool // Reason is the cause itself, and what it lacks adds nothing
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

func (q *inquiry) wantText(w *explain.Want) string { return brief(w.Text(q.briefValue)) }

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
	return strings.Join(clauses, ", and ")
}

func (q *inquiry) describeGap(gap *explain.Gap) *Gap {
	g := &Gap{Missing: q.wantText(gap.A), Misses: []NearMiss{}}
	g.isFact = !gap.Equality && gap.A.Function.Kind != egraph.Constructor
	if gap.B != nil {
		g.Missing += " = " + q.wantText(gap.B)
	}
	const mostListed = 20
	for _, way := range gap.Ways[:min(len(gap.Ways), mostListed)] {
		g.Misses = append(g.Misses, q.describeWay(way))
	}
	deleted := cmp.Or(q.deletion(gap.A), q.deletion(gap.B))
	switch {
	case deleted != "":
		g.Note = deleted
		g.deleted = true
	case gap.Unexplored || len(gap.Ways) > 0:
	case gap.Equality:
		g.Note = "no rule comes near making them equal"
	case gap.Makers == 0:
		g.Note = "no rule adds to " + gap.A.Function.Name
	default:
		g.Note = "no rule comes near making that"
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
		return fmt.Sprintf("%s was deleted at step %d, by %s", q.wantText(w), step, placed(ruleName(rule), placeOf(rule.Pos)))
	}
	return ""
}

func (q *inquiry) describeWay(way *explain.Way) NearMiss {
	var miss NearMiss
	var lacks []string
	for _, lack := range way.Lacks {
		miss.Lacks = append(miss.Lacks, q.describeGap(lack))
		lacks = append(lacks, miss.Lacks[len(lacks)].Missing)
	}
	if way.Rule == nil {
		miss.Verdict = ClassesDiffer
		miss.Reason = fmt.Sprintf("both sides have the form (%s …), which needs %s", way.Operator.Name, words.List(lacks))
		return miss
	}
	miss.Rule = ruleName(way.Rule)
	miss.Place = placeOf(way.Rule.Pos)
	if way.Attempt.Obstacle == explain.None {
		miss.Verdict, miss.Reason = q.describeMatch(way)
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
		return MatchesNext, "matches, but the run ended before its next turn"
	}
	if slices.ContainsFunc(way.Rule.Code.Instructions, func(in action.Instruction) bool { return in.Op == action.Set }) {
		return MatchedInVain, "matched, but a :merge kept another value, or the row was deleted"
	}
	return MatchedInVain, "matched, but what it made is not there now"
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
	cause, ready := f.Gap.cause()
	tree := f.Gap.lines(0)
	switch {
	case f.Gap.deleted:
		o.Lines = append(o.Lines, linef(Trouble, "%s.", f.Gap.Note), reason)
	case len(tree) == 0:
		o.Lines = append(o.Lines, reason)
		if !f.Forecast.holds() && f.HeldAt == nil {
			o.add(Ordinary, "%s.", sentence(f.Gap.Note))
		}
	case f.Forecast.holds() && !ready:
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

// cause follows the closest rule down to what stops it. It also reports whether that one matches.
func (g *Gap) cause() (text string, ready bool) {
	var path []NearMiss
	for len(g.Misses) > 0 && !g.deleted {
		miss := g.Misses[0]
		path = append(path, miss)
		if len(miss.Lacks) == 0 || miss.final {
			break
		}
		g = miss.Lacks[0]
	}
	if path == nil {
		return "", false
	}
	last := path[len(path)-1]
	ready = slices.Contains([]Verdict{MatchesNext, RulesetNeverRan, RuleDisabled, RuleBanned}, last.Verdict)
	// At a dead end, the first fact that was missed says as much as the last.
	first := slices.IndexFunc(path, func(m NearMiss) bool { return len(m.Lacks) > 0 && m.Lacks[0].isFact })
	if ready || first < 0 || path[first].Rule == last.Rule {
		return last.text(), ready
	}
	return path[first].text() + "; behind that, " + last.text(), false
}

func (m NearMiss) text() string {
	text := strings.TrimSpace(placed(m.Rule, m.Place) + " " + m.Reason)
	if len(m.Lacks) > 0 && m.Lacks[0].Note != "" && !m.final {
		text += "; " + m.Lacks[0].Note
	}
	return text
}

// lines gives each rule a line. Only the closest unfolds unasked, and not without end.
func (g *Gap) lines(depth int) (lines []Line) {
	const openDepth = 6
	shown := 1
	if depth == 0 {
		shown = 3
	}
	for i, miss := range g.Misses {
		line := Line{Text: miss.text(), Folded: i > 0 || depth == openDepth}
		if i > 0 {
			line = line.with(Aside)
		}
		for _, lack := range miss.Lacks {
			line.Detail = append(line.Detail, lack.lines(depth+1)...)
		}
		lines = append(lines, line)
	}
	lines = foldAfter(lines, shown, "way")
	if len(lines) > shown {
		lines[shown].Text = strings.TrimSpace(lines[shown].Text)
	}
	return lines
}
