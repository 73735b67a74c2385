package engine

// Who blew the graph up.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

// A Profile is what each rule has done, in all and in each iteration.
type Profile struct {
	Nodes      int                `json:"nodes"`
	Rules      []RuleProfile      `json:"rules"`
	Iterations []IterationProfile `json:"iterations"`
	Loops      []Loop             `json:"loops"`
	Bans       []Ban              `json:"bans"`

	order ProfileOrder
}

// A RuleProfile is one rule's work.
type RuleProfile struct {
	Rule    string        `json:"rule"`
	Place   Place         `json:"place,omitzero"`
	Matches int           `json:"matches"`
	Added   int           `json:"added"` // e-nodes, of which rebuilding may have dropped some since
	Share   float64       `json:"share"` // of the e-nodes that the graph has now
	Unions  int           `json:"unions"`
	Time    time.Duration `json:"nanoseconds,omitempty"`
}

// An IterationProfile is one iteration, and the rules that matched in it.
type IterationProfile struct {
	Iteration int           `json:"iteration"`
	Step      int           `json:"step"`             // its last
	Nodes     int           `json:"nodes"`            // after it
	Leader    string        `json:"leader,omitempty"` // the rule that added most
	Rules     []RuleProfile `json:"rules"`
}

// A Loop is a rule, or a cycle of rules, that feeds on its own output.
type Loop struct {
	Rules []string      `json:"rules"`
	Added int           `json:"added"` // e-nodes and rows, by matches on the loop's own output
	Depth int           `json:"depth"` // the most times in a row
	Chain []*Provenance `json:"chain"` // the start of one such chain: each was made from the one before
}

// A Ban is the backoff scheduler holding a rule back.
type Ban struct {
	Rule       string `json:"rule"`
	Step       int    `json:"step"`
	Iteration  int    `json:"iteration"`
	Limit      int    `json:"limit"` // on matches, which it passed
	Iterations int    `json:"iterations"`
}

// A ProfileOrder is a column that rules are sorted by, largest first.
type ProfileOrder string

// ProfileOrders lists the columns; the first is the default.
func ProfileOrders() []ProfileOrder {
	return []ProfileOrder{"added", "matches", "share", "unions", "time", "rule"}
}

// Profile measures the run so far. Times are left out unless asked for, since they differ between runs.
func (x *Explorer) Profile(ctx context.Context, order ProfileOrder, timed bool) (*Profile, error) {
	order = cmp.Or(order, ProfileOrders()[0])
	if !slices.Contains(ProfileOrders(), order) {
		return nil, fmt.Errorf("there is no column %q; sort by one of %v", order, ProfileOrders())
	}
	return inquire(ctx, x, func(q *inquiry) (*Profile, error) {
		p := &Profile{Nodes: x.machine.Graph().Nodes(), Rules: []RuleProfile{}, Iterations: []IterationProfile{}, Loops: []Loop{}, Bans: []Ban{}, order: order}
		q.tally(p, timed || order == "time")
		p.sort(p.Rules)
		for _, iteration := range p.Iterations {
			p.sort(iteration.Rules)
		}
		const sample = 6
		for _, found := range q.history.Loops() {
			loop := Loop{Added: found.Added, Depth: found.Depth}
			for _, rule := range found.Rules {
				loop.Rules = append(loop.Rules, ruleName(rule))
			}
			for _, row := range found.Chain[:min(len(found.Chain), sample)] {
				link := q.describeOrigin(q.history.RowText(row), q.history.OriginOf(row), true, nil)
				link.Omitted = false
				loop.Chain = append(loop.Chain, link)
			}
			p.Loops = append(p.Loops, loop)
		}
		return p, ctx.Err()
	})
}

func (q *inquiry) tally(p *Profile, timed bool) {
	surviving := map[*saturate.Record]int{}
	lineage := q.machine.Lineage()
	for n := range NodeID(q.picture.NumNodes()) {
		if !q.picture.Op(n).Container {
			surviving[lineage.OfID(egraph.Value(q.picture.NodeOrigin(n)))]++
		}
	}
	total := map[*egglog.Rule]*RuleProfile{}
	rules := q.allRules()
	p.Rules = make([]RuleProfile, len(rules))
	for i, rule := range rules {
		p.Rules[i], total[rule] = RuleProfile{Rule: ruleName(rule), Place: placeOf(rule.Pos)}, &p.Rules[i]
	}
	current := IterationProfile{Rules: []RuleProfile{}}
	for _, r := range q.machine.Records() {
		var spent time.Duration
		for _, visit := range r.Visits {
			if t := total[visit.Rule]; t != nil && timed {
				spent = visit.Spent
				if r.Kind == saturate.Passed {
					spent = r.Spent
				}
				t.Time += spent
			}
		}
		if t := total[r.Rule]; r.Ban.Matches > 0 {
			p.Bans = append(p.Bans, Ban{t.Rule, int(r.Step), r.Iteration, r.Ban.Matches, r.Ban.Iterations})
		} else if t != nil {
			step := RuleProfile{t.Rule, t.Place, r.Matches, int(r.To.IDs - r.From.IDs), float64(surviving[r]) / float64(max(1, p.Nodes)), int(r.To.Unions - r.From.Unions), spent}
			t.Matches = t.Matches + step.Matches
			t.Added = t.Added + step.Added
			t.Share = t.Share + step.Share
			t.Unions = t.Unions + step.Unions
			if step.Added > 0 && !slices.ContainsFunc(current.Rules, func(other RuleProfile) bool { return other.Added >= step.Added }) {
				current.Leader = step.Rule
			}
			current.Rules = append(current.Rules, step)
		}
		if r.EndsIteration || r == q.machine.Last() && q.machine.InIteration() || r == q.machine.Last() && len(current.Rules) > 0 && r.Kind != saturate.Passed {
			current.Iteration, current.Step, current.Nodes = r.Iteration, int(r.Step), r.To.Nodes
			p.Iterations = append(p.Iterations, current)
			current = IterationProfile{Rules: []RuleProfile{}}
		}
	}
}

func (p *Profile) sort(rules []RuleProfile) {
	slices.SortStableFunc(rules, func(a, b RuleProfile) int {
		switch p.order {
		case "matches":
			return b.Matches - a.Matches
		case "share":
			return cmp.Compare(b.Share, a.Share)
		case "unions":
			return b.Unions - a.Unions
		case "time":
			return cmp.Compare(b.Time, a.Time)
		case "rule":
			return strings.Compare(a.Rule, b.Rule)
		}
		return cmp.Or(b.Added-a.Added, b.Matches-a.Matches)
	})
}

// Outline puts the profile in words, tables and a chart, in 76 columns.
func (p *Profile) Outline() Outline {
	o := Outline{Title: fmt.Sprintf("%s after %s; rules by %s", words.Plural(p.Nodes, "e-node"), words.Plural(len(p.Iterations), "iteration"), p.order)}
	const shown = 15
	rows := profileRows(p.Rules)
	o.Lines = rows[:min(len(rows), 1+shown)]
	if rest := rows[len(o.Lines):]; len(rest) > 0 {
		o.Lines = append(slices.Clip(o.Lines), Line{Text: words.Plural(len(rest), "more rule"), Emphasis: Aside, Detail: rest})
	}
	for _, loop := range p.Loops {
		title := loop.Rules[0] + " feeds on its own output"
		if len(loop.Rules) > 1 {
			title = shorten(words.List(loop.Rules), 300) + " feed on each other's output"
		}
		sample := Outline{Title: fmt.Sprintf("%s: that added %d, in chains up to %d long", title, loop.Added, loop.Depth)}
		for _, link := range loop.Chain {
			sample.Lines = append(sample.Lines, linef(Ordinary, "  %s added %s", shorten(link.Rule, 30), shorten(link.What, 54)).at(link.Step))
		}
		if len(loop.Chain) < loop.Depth {
			sample.add(Aside, "  … and %d more", loop.Depth-len(loop.Chain))
		}
		o.section(sample)
	}
	if len(p.Bans) > 0 {
		bans := Outline{Title: "Bans by the backoff scheduler"}
		for _, b := range p.Bans {
			bans.Lines = append(bans.Lines, linef(Ordinary, "  iteration %d: %s passed %s, and sits out %s",
				b.Iteration, b.Rule, words.Plural(b.Limit, "match"), words.Plural(b.Iterations, "iteration")).at(b.Step))
		}
		o.section(bans)
	}
	if len(p.Iterations) > 0 {
		o.section(p.chart())
	}
	return o
}

func (p *Profile) chart() Outline {
	const width = 30
	o := Outline{Title: "E-nodes after each iteration, and the rule that added most"}
	most := 1
	for _, iteration := range p.Iterations {
		most = max(most, iteration.Nodes)
	}
	for _, iteration := range p.Iterations {
		bar := (iteration.Nodes*width + most - 1) / most
		line := linef(Ordinary, "%-4d %s%s %8d  %s", iteration.Iteration, strings.Repeat("█", bar), strings.Repeat(" ", width-bar), iteration.Nodes, shorten(iteration.Leader, 26))
		line.Step = iteration.Step
		if len(iteration.Rules) > 0 {
			line.Detail = profileRows(iteration.Rules)
		}
		o.Lines = append(o.Lines, line)
	}
	return o
}

func profileRows(rules []RuleProfile) []Line {
	timed := slices.ContainsFunc(rules, func(r RuleProfile) bool { return r.Time > 0 })
	rows := []Line{linef(Headline, "%9s %8s %6s %8s", "matches", "added", "share", "unions")}
	for _, r := range rules {
		rows = append(rows, linef(Ordinary, "%9d %8d %5.1f%% %8d", r.Matches, r.Added, 100*r.Share, r.Unions))
	}
	for i := range rows {
		spent, name := "ms", "rule"
		if i > 0 {
			spent, name = fmt.Sprintf("%.1f", rules[i-1].Time.Seconds()*1000), shorten(rules[i-1].Rule, 60)
		}
		if timed {
			rows[i].Text += fmt.Sprintf(" %8s", spent)
		}
		rows[i].Text += "  " + name
	}
	return rows
}
