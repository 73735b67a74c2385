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
)

// A Profile is what each rule has done, in all and in each iteration.
type Profile struct {
	Nodes      int                `json:"nodes"`
	Rules      []RuleProfile      `json:"rules"`
	Iterations []IterationProfile `json:"iterations"`
	Loops      []Loop             `json:"loops"`
	Bans       []Ban              `json:"bans"`

	Rows    int           `json:"rows"`              // of relations and functions
	Plans   []JoinPlan    `json:"plans"`             // of the rules whose searches cost most
	Stopped *Interruption `json:"stopped,omitempty"` // Rules count its work too
	// When, if not nil, is the largest scope: Nodes, Rows, Loops and each Share are of its graph.
	When *Moment `json:"when,omitempty"`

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
	Rows    int           `json:"rows"` // that it added to relations and functions
}

func (r RuleProfile) growth() int { return r.Added + r.Rows }

// An Interruption is the work of a step that was stopped and undone. Its Rule is empty if the step was no rule's.
type Interruption struct {
	RuleProfile
	Stop Stop `json:"stop"`
}

// An IterationProfile is one iteration, and the rules that matched in it.
type IterationProfile struct {
	Iteration int           `json:"iteration"`
	Step      int           `json:"step"`             // its last
	Nodes     int           `json:"nodes"`            // after it
	Leader    string        `json:"leader,omitempty"` // the rule that added most
	Rules     []RuleProfile `json:"rules"`
	Rows      int           `json:"rows"` // of relations and functions, after it

	led int // what Leader added
}

// A Loop is a rule, or a cycle of rules, that feeds on its own output.
type Loop struct {
	Rules []string      `json:"rules"`
	Added int           `json:"added"` // e-nodes and rows, by matches on the loop's own output
	Depth int           `json:"depth"` // the most times in a row
	Chain []*Provenance `json:"chain"` // the start of one such chain: each was made from the one before
	// Growing holds if one of its rules changed the graph in its last turn.
	Growing bool `json:"growing"`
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
	if x.fixed != nil {
		return nil, errNoRules
	}
	records := x.machine.Records()
	undone := x.machine.Undone()
	if undone != nil {
		records = append(slices.Clip(records), undone.Record)
	}
	when := x.largestScope()
	return inquire(ctx, x.at(when), func(q *inquiry) (*Profile, error) {
		g := q.machine.Graph()
		p := &Profile{Nodes: g.Nodes(), Rows: g.Facts(), When: when, Loops: q.loops(), Plans: x.joinPlans(records),
			order: order}
		t := tally{Profile: p, timed: timed || order == "time", surviving: q.surviving()}
		t.count(x)
		p.sort(p.Rules)
		for _, iteration := range p.Iterations {
			p.sort(iteration.Rules)
		}
		p.orderPlans()
		return p, ctx.Err()
	})
}

// largestScope is the end of the popped scope whose graph was largest, or nil if
// the present one is. Where a limit has stopped the run, the present is what matters.
func (x *Explorer) largestScope() (when *Moment) {
	if x.machine.Undone() != nil {
		return nil
	}
	size := func(step int) int {
		mark := x.machine.Records()[step].To
		return mark.Nodes + mark.Facts
	}
	most := size(x.Status().Step)
	for _, end := range x.scopeEnds() {
		if size(end.Step) > most {
			most = size(end.Step)
			when = &end
		}
	}
	return when
}

func (q *inquiry) loops() []Loop {
	const sample = 6
	loops := []Loop{}
	for _, found := range q.history.Loops() {
		loop := Loop{Added: found.Added, Depth: found.Depth, Growing: q.stillGrowing(found.Rules)}
		for _, rule := range found.Rules {
			loop.Rules = append(loop.Rules, ruleName(rule))
		}
		for _, row := range found.Chain[:min(len(found.Chain), sample)] {
			link := q.describeOrigin(q.history.RowText(row), q.history.OriginOf(row), true, nil)
			link.Omitted = false
			loop.Chain = append(loop.Chain, link)
		}
		loops = append(loops, loop)
	}
	return loops
}

// stillGrowing reports whether any of some rules added something in its last turn.
func (q *inquiry) stillGrowing(rules []*egglog.Rule) bool {
	waiting := slices.Clone(rules)
	for _, r := range slices.Backward(q.machine.Lineage()) {
		if slices.Contains(waiting, r.Rule) && (r.Ban.Matches > 0 || r.To.Edits > r.From.Edits) {
			return true
		}
		for _, visit := range r.Visits {
			waiting = slices.DeleteFunc(waiting, func(rule *egglog.Rule) bool {
				return visit.Searched && rule == visit.Rule
			})
		}
		if len(waiting) == 0 {
			break
		}
	}
	return false
}

// surviving counts the e-nodes of the graph by the step that added them.
func (q *inquiry) surviving() map[*saturate.Record]int {
	counts := map[*saturate.Record]int{}
	lineage := q.machine.Lineage()
	for n := range NodeID(q.picture.NumNodes()) {
		if !q.picture.Op(n).Container {
			counts[lineage.OfID(egraph.Value(q.picture.NodeOrigin(n)))]++
		}
	}
	return counts
}

// tally adds a run's steps up into a Profile.
type tally struct {
	*Profile
	timed     bool
	surviving map[*saturate.Record]int
	totals    map[*egglog.Rule]*RuleProfile
}

func (t *tally) count(x *Explorer) {
	m := x.machine
	rules := x.allRules()
	t.Rules = make([]RuleProfile, len(rules))
	t.Iterations = []IterationProfile{}
	t.Bans = []Ban{}
	t.totals = map[*egglog.Rule]*RuleProfile{}
	for i, rule := range rules {
		t.Rules[i] = RuleProfile{Rule: ruleName(rule), Place: placeOf(rule.Pos)}
		t.totals[rule] = &t.Rules[i]
	}
	current := IterationProfile{Rules: []RuleProfile{}}
	for _, r := range m.Records() {
		if work, fired := t.add(r); fired {
			current.Rules = append(current.Rules, work)
			if work.growth() > current.led {
				current.Leader = work.Rule
				current.led = work.growth()
			}
		}
		unfinished := r == m.Last() && (m.InIteration() || len(current.Rules) > 0 && r.Kind != saturate.Passed)
		if r.EndsIteration || unfinished {
			current.Iteration = r.Iteration
			current.Step = int(r.Step)
			current.Nodes, current.Rows = r.To.Nodes, r.To.Facts
			t.Iterations = append(t.Iterations, current)
			current = IterationProfile{Rules: []RuleProfile{}}
		}
	}
	if undone := m.Undone(); undone != nil {
		work, _ := t.add(undone.Record)
		t.Stopped = &Interruption{work, cmp.Or(limitStop(undone.Err), Cancelled)}
	}
}

// add counts a step, and returns its work if it is that of a rule.
func (t *tally) add(r *saturate.Record) (work RuleProfile, fired bool) {
	var spent time.Duration
	for _, visit := range r.Visits {
		if total := t.totals[visit.Rule]; total != nil && t.timed {
			spent = visit.Spent
			if r.Kind == saturate.Passed {
				spent = r.Spent
			}
			total.Time += spent
		}
	}
	total := t.totals[r.Rule]
	if total == nil {
		return work, false
	}
	if r.Ban.Matches > 0 {
		t.Bans = append(t.Bans, Ban{total.Rule, int(r.Step), r.Iteration, r.Ban.Matches, r.Ban.Iterations})
		return work, false
	}
	work = RuleProfile{
		Rule: total.Rule, Place: total.Place, Matches: r.Matches, Time: spent,
		Added:  int(r.To.IDs - r.From.IDs),
		Rows:   r.To.Facts - r.From.Facts,
		Share:  float64(t.surviving[r]) / float64(max(1, t.Nodes)),
		Unions: int(r.To.Unions - r.From.Unions),
	}
	total.Matches += work.Matches
	total.Added += work.Added
	total.Rows += work.Rows
	total.Share += work.Share
	total.Unions += work.Unions
	return work, true
}

// orderPlans puts first the plan of the rule that was stopped or, sorted by time, of the slowest.
func (p *Profile) orderPlans() {
	var first RuleProfile
	if p.Stopped != nil {
		first = p.Stopped.RuleProfile
	} else if p.order == "time" && len(p.Rules) > 0 {
		first = p.Rules[0]
	}
	if at := slices.IndexFunc(p.Plans, func(plan JoinPlan) bool { return plan.Rule == first.Rule }); at > 0 {
		plan := p.Plans[at]
		p.Plans = slices.Insert(slices.Delete(p.Plans, at, at+1), 0, plan)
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
		return cmp.Or(b.growth()-a.growth(), b.Matches-a.Matches)
	})
}
