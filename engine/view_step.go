package engine

// What one step did.

import (
	"fmt"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

const (
	listedItems = 200 // of each kind in a Step
	idleMatches = 16
	termBytes   = 200
)

// A StepKind says what a step was.
type StepKind string

// The kinds of step.
const (
	InputStep   StepKind = "input"
	RuleStep    StepKind = "rule"
	RebuildStep StepKind = "rebuild"
	PassStep    StepKind = "pass"
	CommandStep StepKind = "command"
)

// A Step lists the first few hundred of its matches and effects, and counts them all.
type Step struct {
	Kind       StepKind
	Name       string // of the rule or pass
	Text       string // of the rule or command
	Place      Place
	Notes      []string // sentences: a pass's summary, a ban, a check's verdict
	Output     string
	PassedOver []string // rules whose turn came first, and that had no new match

	Matches []Match // those that changed something come first
	Effects Effects // that belong to no match: a rebuild's, a command's, a pass's

	NumMatches, NumAdded, NumMerges, NumUpdates int
}

// Focus is the class in which the step's first change is to be seen, or NoClass.
func (s *Step) Focus(g *Graph) ClassID {
	e := s.Effects
	if len(s.Matches) > 0 {
		e = s.Matches[0].Effects
	}
	switch {
	case len(e.Merges) > 0:
		return e.Merges[0].Class
	case len(e.Added) > 0:
		return g.Class(e.Added[len(e.Added)-1]) // the top of what it added
	case len(e.Updates) > 0:
		return e.Updates[0].Class
	}
	return NoClass
}

// A Match is one way in which a rule's query held.
type Match struct {
	Bindings []Binding
	Class    ClassID  // that a rewrite's left side matched, or NoClass
	Nodes    []NodeID // that it matched; none for a match that changed nothing
	Effects           // none, if everything it would add was there
}

// A Binding is the value of one of a rule's variables.
type Binding struct {
	Name string
	Value
}

// Effects are changes to the graph.
type Effects struct {
	Added   []NodeID
	Merges  []Merge
	Updates []Update
}

// A Merge is a union of two classes. Each side is named by its id and by the
// term that it began as.
type Merge struct {
	Class                  ClassID
	Kept, KeptTerm         string
	Absorbed, AbsorbedTerm string
	Reason                 string // of a congruence: the two e-nodes; of a pass: its own words
}

// An Update is a change to a row of a function or relation, or the removal of any row.
type Update struct {
	Row      string  // (lo (Num 1))
	Class    ClassID // the first among its arguments, or NoClass
	Old, New string  // Old is empty for a new row, and both for a new fact
	Removed  string  // "deleted" or "subsumed"
	Rule     string  // that caused it; empty if two rows merged in a rebuild
}

// stepReader reads the last step out of the live graph.
type stepReader struct {
	*View
	m      *saturate.Machine
	g      *egraph.Graph
	r      *saturate.Record
	sketch func(egraph.Value) string
	listed map[egraph.Cause]int // into Last.Matches
}

func (v *View) addStep(m *saturate.Machine) {
	r := m.Last()
	s := stepReader{v, m, m.Graph(), r, m.Graph().Sketcher(), map[egraph.Cause]int{}}
	v.Last = Step{Kind: stepKinds[r.Kind], Output: r.Output, NumMatches: r.Matches}
	if r.Rule != nil {
		v.Last.Name, v.Last.Text, v.Last.Place = r.Rule.Name, r.Rule.Text, placeOf(r.Rule.Pos)
	} else if r.Command != nil {
		v.Last.Text, v.Last.Place = r.Command.Text, placeOf(r.Command.Pos)
	}
	for _, visit := range r.Visits {
		if visit.Searched && visit.Rule != r.Rule {
			v.Last.PassedOver = append(v.Last.PassedOver, visit.Rule.Name)
		}
	}
	if r.Kind == saturate.Input {
		return
	}
	v.changes = make([]Change, v.Graph.NumClasses())
	s.notes()
	s.matches()
	s.updates()
	s.births()
	s.merges()
}

func (s stepReader) notes() {
	r := s.r
	say := func(format string, args ...any) { s.Last.Notes = append(s.Last.Notes, fmt.Sprintf(format, args...)) }
	switch {
	case r.Note != nil:
		s.Last.Notes = slices.Clone(r.Note.Summary())
	case r.Ban.Matches > 0:
		say("%s", banNote(r.Ban))
	case r.Expected != nil:
		_, message, _ := ErrorPlace(r.Expected)
		say("failed, as it should: %s", message)
	case r.Command != nil && r.Command.Kind == egglog.Check && r.Err == nil:
		say("the check holds")
	}
}

func banNote(ban saturate.Backoff) string {
	return fmt.Sprintf("banned for %s: it has more than %s",
		words.Plural(ban.Iterations, "iteration"), words.Plural(ban.Matches, "match"))
}

func (s stepReader) matches() {
	if s.r.Kind != saturate.Fired {
		return
	}
	add := func(values []egraph.Value) {
		s.Last.Matches = append(s.Last.Matches, s.match(s.g.Pool, s.r.Rule, values))
	}
	for why := s.r.From.Causes; why < s.r.To.Causes && len(s.Last.Matches) < listedItems; {
		firing := s.m.Firing(why)
		s.listed[why], why = len(s.Last.Matches), firing.Next
		add(firing.Values)
		s.Last.Matches[len(s.Last.Matches)-1].Nodes = s.matchedNodes(firing)
	}
	for _, values := range s.r.Idle {
		add(values)
	}
}

func (s stepReader) matchedNodes(firing saturate.Firing) (nodes []NodeID) {
	for i, atom := range firing.Rule.Query.Atoms {
		if atom.Function.Kind != egraph.Constructor {
			continue
		}
		if n := s.Graph.NodeOf(Origin(s.g.Table(atom.Function).Node(firing.Rows[i]))); n != NoNode {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (v *View) match(pool *egraph.Pool, rule *egglog.Rule, values []egraph.Value) Match {
	found := Match{Class: NoClass}
	for i, variable := range rule.Vars {
		if variable.Name != "" {
			found.Bindings = append(found.Bindings, Binding{variable.Name, v.value(pool, rule.Code.Sorts[i], values[i])})
		}
	}
	if rule.Root != egglog.NoVar && rule.Code.Sorts[rule.Root].Kind == egraph.Class {
		found.Class = v.classOf(values[rule.Root])
	}
	return found
}

// effects returns where to list an effect, or nil if enough are listed.
func (s stepReader) effects(why egraph.Cause, count int) *Effects {
	if i, ok := s.listed[why]; ok {
		return &s.Last.Matches[i].Effects
	}
	if s.r.Kind == saturate.Fired || count >= listedItems {
		return nil
	}
	return &s.Last.Effects
}

func (s stepReader) mark(c ClassID, change Change) {
	if c != NoClass {
		s.changes[c] = change
	}
}

func (s stepReader) births() {
	for id := egraph.Value(s.r.From.IDs); id < egraph.Value(s.r.To.IDs); id++ {
		s.mark(s.classOf(id), Grown)
		if e := s.effects(s.g.Births()[id].Cause, s.Last.NumAdded); e != nil {
			if n := s.Graph.NodeOf(Origin(id)); n != NoNode {
				e.Added = append(e.Added, n)
			}
		}
		s.Last.NumAdded++
	}
}

func (s stepReader) merges() {
	for _, u := range s.g.Unions()[s.r.From.Unions:] {
		s.mark(s.classOf(u.Winner), Merged)
		if e := s.effects(u.Cause, s.Last.NumMerges); e != nil {
			merge := Merge{Class: s.classOf(u.Winner), Kept: classKey(u.Winner), KeptTerm: shorten(s.sketch(u.Winner), termBytes),
				Absorbed: classKey(u.Loser), AbsorbedTerm: shorten(s.sketch(u.Loser), termBytes)}
			if rule := s.m.RuleOf(u.Cause); u.Cause == egraph.ByCongruence {
				merge.Reason = fmt.Sprintf("%s and %s now have equal arguments", shorten(s.sketch(u.A), termBytes), shorten(s.sketch(u.B), termBytes))
			} else if rule != nil && rule.Kind == egglog.Pass {
				merge.Reason = s.m.Firing(u.Cause).Reason
			}
			e.Merges = append(e.Merges, merge)
		}
		s.Last.NumMerges++
	}
}

func (s stepReader) updates() {
	add := func(t *egraph.Table, row egraph.RowID, why egraph.Cause, finish func(*Update)) {
		u := Update{Class: NoClass}
		if t.Kind == egraph.Constructor {
			u.Class = s.classOf(t.Output(row))
		} else if i := slices.IndexFunc(t.Args, func(sort *egraph.Sort) bool { return sort.Kind == egraph.Class }); i >= 0 {
			u.Class = s.classOf(t.Row(row)[i])
		}
		s.mark(u.Class, Updated)
		if e := s.effects(why, s.Last.NumUpdates); e != nil {
			u.Row = s.g.Pool.Apply(t.Function, t.Row(row), s.subterm)
			if rule := s.m.RuleOf(why); rule != nil {
				u.Rule = rule.Name
			}
			finish(&u)
			e.Updates = append(e.Updates, u)
		}
		s.Last.NumUpdates++
	}
	applied := s.g.SetsApplied(s.r.From, s.r.To)
	for _, f := range s.m.Scope().Functions {
		if f.Kind != egraph.Mapping && f.Kind != egraph.Relation || f.Hidden {
			continue
		}
		t := s.g.Table(f)
		for row := t.BornBefore(s.r.Step); row < t.End(); row++ {
			why := s.g.RowCause(t, row)
			old := t.Replaced(row)
			if s.r.Kind == saturate.Rebuilt && old == egraph.NoRow && !(f.DeferSets && applied[why]) {
				continue // only its ids changed
			}
			add(t, row, why, func(u *Update) {
				if old != egraph.NoRow {
					u.Old = s.value(s.g.Pool, f.Out, t.Output(old)).Text
				}
				if f.Kind == egraph.Mapping {
					u.New = s.value(s.g.Pool, f.Out, t.Output(row)).Text
				}
			})
		}
	}
	for _, gone := range s.g.Removals(s.r.From, s.r.To) {
		add(s.g.TableByID(gone.Table), gone.Row, gone.Cause, func(u *Update) {
			u.Removed = "deleted"
			if gone.Subsumed {
				u.Removed = "subsumed"
			}
		})
	}
}
