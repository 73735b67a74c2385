package engine

// The picture of a run at one step.

import (
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
)

// A View never changes, and neither does anything it points to.
type View struct {
	Form    Form
	Graph   *Graph
	Status  Status
	Last    Step     // the step that led here
	Rules   []Rule   // in the order of the file
	Tables  []*Table // every constructor, relation and function declared so far
	Growth  []int    // e-nodes at step 0, after each finished iteration, and now
	Output  []Output // what the file has printed so far
	Pending Pending
	Hit     *Hit    // the breakpoint that the last step met, if any
	Unions  []Union // oldest first

	model   model
	notes   saturate.Notes
	lineage saturate.Lineage
	changes []Change // by class
	facts   func() factIndex
}

// A Rule is a rule or a built-in pass, with its totals so far.
type Rule struct {
	Name    string
	Text    string
	Ruleset string
	Place   Place
	IsPass  bool   // it is work done in Go, and has no text but its name
	Builtin bool   // it is from one of candler's own rule files
	Off     string // why it starts switched off, if it does

	Enabled  bool
	Declared bool // at this point of the file
	Banned   int  // iterations left, under the backoff scheduler
	Turn     Turn

	Matches, Nodes, Unions int
}

// A Turn is what a rule did in the latest iteration.
type Turn uint8

// The turns.
const (
	NotYet     Turn = iota // its turn has not come, or it is not part of the iteration
	PassedOver             // it had no new match
	Matched
)

// Output is what one command printed.
type Output struct {
	Step int
	Text string
}

// A Change is what the last step did to a class.
type Change uint8

// The changes. A class that has several has the last of them.
const (
	Unchanged Change = iota
	Updated          // a function's value for it changed
	Grown            // it is new, or gained an e-node
	Merged
)

// View pictures the run as it stands. It takes time in proportion to the graph.
func (x *Explorer) View() *View {
	if x.view != nil {
		return x.view
	}
	m := x.machine
	v := &View{Form: x.Form(), Graph: x.graph(), Status: x.Status(), model: x.model, notes: m.Notes(), lineage: m.Lineage()}
	v.Rules, v.Hit = x.ruleViews(), x.Hit()
	for i, r := range m.Records() {
		if r.Output != "" {
			v.Output = append(v.Output, Output{int(r.Step), r.Output})
		}
		if i == 0 || i == v.Status.Step || r.EndsIteration {
			v.Growth = append(v.Growth, r.To.Nodes)
		}
	}
	if x.fixed != nil {
		v.Growth = []int{x.fixed.NumNodes()}
	}
	v.addTables(m)
	v.addStep(m)
	v.addPending(m.Graph())
	x.view = v
	return v
}

func (x *Explorer) graph() *Graph {
	if x.fixed != nil {
		return x.fixed
	}
	return x.machine.Snapshot()
}

func (x *Explorer) ruleViews() []Rule {
	m := x.machine
	rules := x.allRules()
	views := make([]Rule, len(rules))
	of := make(map[*egglog.Rule]*Rule, len(rules))
	builtin := map[string]bool{}
	for _, s := range x.sources {
		builtin[s.Name] = s.Builtin
	}
	for i, rule := range rules {
		views[i] = Rule{Name: rule.Name, Text: rule.Text, Ruleset: rule.Ruleset, Place: placeOf(rule.Pos),
			Enabled: !m.Disabled[rule.Name], Declared: rule.Kind == egglog.Pass, Banned: m.Banned(rule)}
		views[i].Off = rule.Off
		views[i].IsPass = rule.Kind == egglog.Pass
		views[i].Builtin = builtin[views[i].Place.File]
		of[rule] = &views[i]
	}
	for _, rule := range m.Scope().Rules {
		of[rule].Declared = true
	}
	for _, r := range m.Records() {
		if r.Iteration == m.Last().Iteration {
			for _, visit := range r.Visits {
				if view := of[visit.Rule]; view != nil && visit.Searched {
					view.Turn = max(view.Turn, PassedOver)
				}
			}
		}
		if view := of[r.Rule]; view != nil {
			view.Matches += r.Matches
			view.Nodes += int(r.To.IDs - r.From.IDs)
			view.Unions += int(r.To.Unions - r.From.Unions)
			if r.Iteration == m.Last().Iteration && (r.Matches > 0 || r.Kind == saturate.Passed) {
				view.Turn = Matched
			}
		}
	}
	return views
}

// Changed says what the last step did to a class.
func (v *View) Changed(c ClassID) Change {
	if v.changes == nil {
		return Unchanged
	}
	return v.changes[c]
}

// IsNew reports whether the last step added an e-node. Step 0 adds none.
func (v *View) IsNew(n NodeID) bool {
	origin := v.Graph.NodeOrigin(n)
	return v.Status.Step > 0 && origin != snapshot.NoOrigin && int32(origin) >= v.lineage[len(v.lineage)-1].From.IDs
}

// Birth returns the step that added an e-node, and the name of its rule or
// command. The name is empty for the input.
func (v *View) Birth(n NodeID) (step int, rule string) {
	origin := v.Graph.NodeOrigin(n)
	if origin == snapshot.NoOrigin || v.Form == FormJSON {
		return 0, ""
	}
	r := v.lineage.OfID(egraph.Value(origin))
	switch {
	case r.Rule != nil:
		rule = r.Rule.Name
	case r.Command != nil:
		rule = r.Command.Text
	case r.Kind == saturate.Rebuilt:
		rule = "a :merge"
	}
	return int(r.Step), rule
}

// Pending is the work that waits for the next rebuild.
type Pending struct {
	Merged   []Origin // classes that lost a union, and that rows still name
	Deferred int      // deletions, subsumptions and sets
}

// A Union is a link of the union-find, as it was made.
type Union struct{ Loser, Winner Origin }

func (v *View) addPending(g *egraph.Graph) {
	v.Unions = make([]Union, len(g.Unions()))
	for i, u := range g.Unions() {
		v.Unions[i] = Union{Origin(u.Loser), Origin(u.Winner)}
	}
	for _, u := range g.Unrebuilt() {
		v.Pending.Merged = append(v.Pending.Merged, Origin(u.Loser))
	}
	v.Pending.Deferred = g.Waiting()
}
