package engine

// Why an e-node or a row exists.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
)

// A Provenance is the rule and match that made an e-node or a row, and the
// same for what that match used, back to the input.
type Provenance struct {
	What   string `json:"what"`
	Exists bool   `json:"exists"`
	Step   int    `json:"step"`

	Rule     string            `json:"rule,omitempty"`   // or the command
	Reason   string            `json:"reason,omitempty"` // for want of a rule, or why it does not exist
	Place    Place             `json:"place,omitzero"`
	Bindings map[string]string `json:"bindings,omitempty"`
	Premises []*Provenance     `json:"premises,omitempty"`
	// Omitted stands for Premises that are listed earlier, or past the length of an answer.
	Omitted bool `json:"omitted,omitempty"`

	When *Moment `json:"when,omitempty"` // if the answer is about an earlier step
	Gap  *Gap    `json:"gap,omitempty"`  // the rules that nearly made it, if it does not exist

	bindings string // in the rule's order
	short    string // What, cut to a line
	trivial  bool   // a leaf that tells a reader nothing
}

// WhyExists traces an e-node, given as a term or an id, or a row of a relation
// or function, written as it is looked up.
func (x *Explorer) WhyExists(ctx context.Context, what string) (*Provenance, error) {
	p, when, err := inquireBack(ctx, x, []string{what}, func(q *inquiry) (*Provenance, sense, error) {
		row, isRow, err := q.row(what)
		if err == nil && !isRow {
			var t *explain.Term
			t, err = q.term(what)
			if err == nil {
				row = q.history.RowOf(t.Value)
				if row.ID == egraph.NoRow {
					err = absent(what + " is a class with no e-node")
				}
			}
		}
		if reason, ok := errors.AsType[absent](err); ok {
			return &Provenance{What: what, Reason: string(reason)}, noSense, nil
		} else if err != nil {
			return nil, noSense, err
		}
		return q.provenance(row, map[explain.Row]bool{}), fullSense, nil
	})
	if err != nil {
		return nil, err
	}
	p.When = when
	if !p.Exists {
		p.Gap, err = inquire(ctx, x, func(q *inquiry) (*Gap, error) { return q.gapOfAbsent(what) })
	}
	return p, err
}

// gapOfAbsent works backwards from a term or a row that the graph lacks.
func (q *inquiry) gapOfAbsent(what string) (*Gap, error) {
	facts := q.asQuery(what)
	if facts == nil {
		return nil, nil
	}
	closest, err := q.history.Closest(q.ctx, facts, nil)
	goal, found := q.history.GoalOf(facts, closest)
	if err != nil || !found {
		return nil, err
	}
	return q.gapOf(goal)
}

func (q *inquiry) provenance(row explain.Row, seen map[explain.Row]bool) *Provenance {
	again := seen[row]
	seen[row] = true
	p := q.describeOrigin(q.history.RowText(row), q.history.OriginOf(row), again, seen)
	p.short = q.history.ShortRow(row)
	p.trivial = isTrivial(row) && (len(row.Table.Args) == 0 || p.Reason == "the input")
	return p
}

func (q *inquiry) describeOrigin(what string, o explain.Origin, again bool, seen map[explain.Row]bool) *Provenance {
	p := &Provenance{What: what, Exists: true, Step: int(o.Step), Reason: o.Firing.Reason}
	rule := o.Firing.Rule
	switch {
	case o.Merged:
		p.Reason = "the :merge of two rows whose arguments became equal"
	case rule == nil:
		p.Reason = "the input"
	default:
		p.Rule, p.Place = ruleName(rule), placeOf(rule.Pos)
		if rule.Kind == egglog.TopLevel {
			p.Reason = "the input"
		}
		var words []string
		for _, b := range q.history.Bindings(rule, o.Firing.Values, nil) {
			if p.Bindings == nil {
				p.Bindings = map[string]string{}
			}
			p.Bindings[b.Name], words = b.Text, append(words, b.Name+" = "+brief(b.Text))
		}
		p.bindings = strings.Join(words, ", ")
	}
	q.budget--
	if again || q.budget <= 0 {
		p.Omitted = len(o.Premises) > 0
		return p
	}
	for _, premise := range o.Premises {
		p.Premises = append(p.Premises, q.provenance(premise, seen))
	}
	return p
}

// Outline puts the provenance in words.
func (p *Provenance) Outline() Outline {
	if !p.Exists {
		return Outline{Title: p.Reason, Lines: p.Gap.behind()}
	}
	o := Outline{Title: fmt.Sprintf("Why %s exists", brief(cmp.Or(p.short, p.What))), Lines: p.When.note()}
	// As many levels as fit a screen are shown, and the rest unfold.
	const room = 34
	lines := p.lines(0, 1)
	for levels := 2; ; levels++ {
		deeper := p.lines(0, levels)
		if len(deeper) > room || len(deeper) == len(lines) {
			break
		}
		lines = deeper
	}
	o.Lines = append(o.Lines, lines...)
	return o
}

// lines writes a row and some levels of what it was made from. Those below are folded.
func (p *Provenance) lines(depth, levels int) []Line {
	const deepest = 12 // a long chain stops moving right
	indent := strings.Repeat("  ", min(depth, deepest))
	how := fmt.Sprintf("made by %s at step %d", placedRule(p.Rule, p.Place), p.Step)
	switch {
	case p.Rule == "":
		how = "from " + p.Reason
	case p.Reason == "the input":
		how = "from the input: " + placed(p.Rule, p.Place)
	case p.Reason != "" && p.Reason != p.Rule:
		how += ": " + p.Reason
	case p.bindings != "":
		how += ", with " + shorten(p.bindings, 120)
	}
	premises := slices.DeleteFunc(slices.Clone(p.Premises), func(premise *Provenance) bool { return premise.trivial })
	if p.Omitted {
		how += "; what that used is listed above, or left out for length"
	} else if len(premises) > 0 {
		how += ", from:"
	}
	what := linef(Ordinary, "%s%s", indent, cmp.Or(p.short, p.What)).at(p.Step)
	origin := linef(Aside, "%s    %s", indent, how).at(p.Step)
	var below []Line
	if levels == 0 && len(premises) > 0 {
		for _, premise := range premises {
			below = append(below, premise.lines(0, math.MaxInt)...)
		}
		origin.Text = strings.TrimSuffix(origin.Text, ":") + " …"
		return []Line{what, origin.folding(below)}
	}
	for _, premise := range premises {
		below = append(below, premise.lines(depth+1, levels-1)...)
	}
	return append([]Line{what, origin}, below...)
}
