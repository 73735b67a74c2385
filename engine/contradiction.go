package engine

// Explaining a contradiction, a panic or a violated fail.

import (
	"context"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/explain"
	"candler/engine/internal/explain/lint"
	"candler/engine/internal/lang/egglog"
)

// A Contradiction is something that the rules should not have shown: two different literals in a class,
// an empty lattice value, two values for a :no-merge function, a panic, or a check that was to fail.
type Contradiction struct {
	Message string `json:"message"`
	// Suspects are the rules that there is evidence against, the strongest first.
	Suspects []Suspect `json:"suspects"`
	// Rules are all that it rests on, in the order of the file.
	Rules       []string       `json:"rules"`
	Explanation *Explanation   `json:"explanation,omitempty"` // of the equality behind it
	Further     []*Explanation `json:"further,omitempty"`     // of other equalities that it needs
	Rows        []*Provenance  `json:"rows,omitempty"`        // the values that disagree, or the facts that matched
}

// A Suspect is a rule that may be unsound.
type Suspect struct {
	Rule     string `json:"rule"`
	Text     string `json:"text"`
	Place    Place  `json:"place,omitzero"`
	Step     int    `json:"step"`
	Evidence string `json:"evidence"`
	// Necessary is set if the run was repeated without this rule, and the fault did not arise.
	Necessary      bool            `json:"necessary,omitempty"`
	Counterexample *Counterexample `json:"counterexample,omitempty"`
}

// A faultTrace is what a fault rests on.
type faultTrace struct {
	*inquiry
	*Contradiction
	support *explain.Support
	joins   [][2]*explain.Term // the equalities to explain
	alarm   *egglog.Rule       // the rule that panicked, which only reports the fault
	seen    map[explain.Row]bool
	// isRaised is set if the fault is an error of the run, and not a state of its graph.
	isRaised bool
}

// Contradiction explains the fault that the run stands at, or else a contradiction in its graph.
// It returns nil if there is neither. It may repeat the run without each of the rules involved.
func (x *Explorer) Contradiction(ctx context.Context) (*Contradiction, error) {
	return inquire(ctx, x, func(q *inquiry) (*Contradiction, error) {
		t := &faultTrace{inquiry: q, Contradiction: &Contradiction{Suspects: []Suspect{}, Rules: []string{}},
			support: q.history.NewSupport(), seen: map[explain.Row]bool{}}
		if err := t.begin(); err != nil || t.Message == "" {
			return nil, err
		}
		const mostChains = 3
		var chains explain.Chain
		for i, join := range t.joins[:min(mostChains, len(t.joins))] {
			e, chain, err := q.explain(join[0], join[1])
			if err != nil {
				return nil, err
			}
			if i == 0 {
				t.Explanation = e
			} else {
				t.Further = append(t.Further, e)
			}
			t.support.AddEqual(join[0].Sort, join[0].Value, join[1].Value)
			chains = append(chains, chain...)
		}
		if err := t.support.Close(ctx); err != nil {
			return nil, err
		}
		return t.Contradiction, t.blame(chains)
	})
}

// begin finds the fault, and sets Message if there is one.
func (t *faultTrace) begin() error {
	last := t.machine.Last()
	origin, matched := t.history.Culprit(last)
	switch {
	case last.Err != nil && last.Command != nil && last.Command.Kind == egglog.Check && t.failedCheck() == nil:
		return t.traceViolatedFail(last.Command.Rule)
	case IsFailure(last.Err) && matched && len(origin.Firing.Rows) > 0 && lint.IsAssertion(origin.Firing.Rule):
		_, t.Message, _ = ErrorPlace(last.Err)
		t.Message += ", raised by " + ruleName(origin.Firing.Rule)
		t.alarm = origin.Firing.Rule
		t.traceMatch(origin.Firing.Rule, origin.Firing.Rows)
		return nil
	}
	found := t.findConflict()
	if found == nil {
		return nil
	}
	t.Message = t.describeConflict(found)
	t.isRaised = found.clash != nil
	if table := found.rows[0].Table; table.Kind == egraph.Constructor {
		node := func(row explain.Row) *explain.Term { return t.history.Node(row.Table.Node(row.ID)) }
		t.joins = [][2]*explain.Term{{node(found.rows[0]), node(found.rows[1])}}
		t.support.AddRow(t.history.First(found.rows[0]))
		t.support.AddRow(t.history.First(found.rows[1]))
	} else {
		t.traceValues(found)
	}
	return nil
}

func (t *faultTrace) traceViolatedFail(check *egglog.Rule) error {
	var rows []egraph.RowID
	err := t.machine.Ask(func(matcher *match.Matcher, window match.Window) error {
		window.WithSubsumed = true
		return matcher.Search(&check.Query, window, t.ctx.Err, func(found *match.Match) error {
			rows = slices.Clone(found.Rows)
			return errEnough
		})
	})
	if err != nil && err != errEnough {
		return err
	}
	t.Message = "this holds, and the file says that it must not: " + brief(check.Text)
	t.traceMatch(check, rows)
	return nil
}

// traceMatch follows a match that should not exist.
func (t *faultTrace) traceMatch(rule *egglog.Rule, rows []egraph.RowID) {
	t.isRaised = true
	t.support.AddMatch(rule, rows)
	t.joins = t.history.Joins(rule, rows)
	for i, id := range rows {
		f := rule.Query.Atoms[i].Function
		row := explain.Row{Table: t.machine.Graph().Table(f), ID: id}
		if f.Kind == egraph.Relation || f.Kind == egraph.Mapping || i == 0 && t.joins == nil {
			t.Rows = append(t.Rows, t.provenance(t.history.First(row), t.seen))
		}
	}
	t.joinBehindRows()
}

// traceValues lists the origins of the values that disagree, and the unions that brought them together.
func (t *faultTrace) traceValues(found *conflict) {
	h := t.history
	var keys [][]egraph.Value
	if found.clash != nil {
		if origin, ok := h.Culprit(found.clash); ok {
			clash := found.clash.Clash
			what := "the new value, " + h.ValueText(clash.Table.Out, clash.New)
			t.Rows = append(t.Rows, t.describeOrigin(what, origin, false, t.seen))
			t.support.AddCause(found.clash.Culprit)
			t.joins = h.Joins(origin.Firing.Rule, origin.Firing.Rows)
		}
	}
	for _, row := range found.rows {
		if row.Table == nil {
			continue
		}
		for _, source := range h.Sources(row) {
			t.Rows = append(t.Rows, t.provenance(source, t.seen))
			t.support.AddRow(source)
			keys = append(keys, source.Table.Row(source.ID))
		}
	}
	slices.SortStableFunc(t.Rows, func(a, b *Provenance) int { return b.Step - a.Step })
	for _, key := range keys[1:] {
		for i, sort := range found.rows[0].Table.Args {
			join := [2]*explain.Term{h.Born(sort, keys[0][i]), h.Born(sort, key[i])}
			if sort.Kind == egraph.Class && h.Text(join[0]) != h.Text(join[1]) && !slices.Contains(t.joins, join) {
				t.joins = slices.Insert(t.joins, 0, join)
			}
		}
	}
	t.joinBehindRows()
}

// joinBehindRows finds an equality further back, if the rows themselves needed none: the latest that a match did need.
func (t *faultTrace) joinBehindRows() {
	if t.joins != nil || t.support.Close(t.ctx) != nil {
		return
	}
	for _, why := range slices.Backward(t.support.Causes()) {
		firing := t.machine.Firing(why)
		t.joins = t.history.Joins(firing.Rule, firing.Rows)
		if t.joins != nil {
			return
		}
	}
}

// Outline puts the contradiction in words.
func (c *Contradiction) Outline() Outline {
	o := Outline{Title: strings.ToUpper(c.Message[:1]) + c.Message[1:]}
	o.Lines = c.blameLines()
	if c.Explanation != nil {
		o.section(c.Explanation.Outline())
	}
	for _, e := range c.Further {
		o.section(e.Outline())
	}
	for _, row := range c.Rows {
		o.section(row.Outline())
	}
	return o
}

func (c *Contradiction) blameLines() (lines []Line) {
	switch {
	case len(c.Suspects) == 0 && len(c.Rules) == 0:
		return []Line{linef(Ordinary, "No rule is behind it: it follows from the commands alone.")}
	case len(c.Suspects) == 0:
		return []Line{
			linef(Ordinary, "There is no evidence against any one rule."),
			linef(Aside, "It rests on these, in no order: %s.", fewNames(c.Rules, 12)),
		}
	}
	// Without a counterexample, rules that are all needed cannot be told apart.
	if first := c.Suspects[0]; first.Counterexample == nil && len(c.Suspects) > 1 {
		lines = append(lines, linef(Trouble, "Suspects: the fault goes when any one of these is switched off."))
		for _, s := range c.Suspects {
			lines = append(lines, linef(Ordinary, "  %s", s.name()).at(s.Step))
		}
		return lines
	}
	const named = 3
	for i, s := range c.Suspects[:min(named, len(c.Suspects))] {
		head := linef(Ordinary, "Or: %s", s.name())
		if i == 0 {
			head = linef(Trouble, "Likely guilty: %s", s.name())
		}
		lines = append(lines, head.at(s.Step), linef(Aside, "    at step %d: %s", s.Step, s.Evidence).at(s.Step))
		if sources := s.Counterexample.sources(); sources != "" {
			lines = append(lines, linef(Aside, "    %s", sources))
		} else if s.Counterexample == nil {
			lines = append(lines, linef(Aside, "    No values refute it, so the fault may lie in what it was given."))
		}
	}
	return lines
}

func (s Suspect) name() string {
	if s.Text == "" || s.Text == s.Rule {
		return placed(s.Rule, s.Place)
	}
	return placed(s.Rule, s.Place) + ", " + shorten(s.Text, 200)
}
