package saturate

// What is remembered of each step, and of each match that changed something.

import (
	"slices"
	"sort"
	"time"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Kind says what a step did.
type Kind uint8

const (
	Input    Kind = iota // step 0
	Fired                // applied Rule's matches, or banned it
	Rebuilt              // restored congruence
	Passed               // ran the pass Rule
	Executed             // ran Command
)

// Record describes a finished step. It never changes.
type Record struct {
	Step      egraph.Step
	Kind      Kind
	Iteration int         // how many have begun
	From, To  egraph.Mark // what lies between is the step's work
	Spent     time.Duration

	EndsIteration bool

	Rule    *egglog.Rule
	Ruleset string // of the iteration
	Command *egglog.Command
	Matches int
	Idle    [][]egraph.Value // the first few matches that changed nothing
	Visits  []Visit          // the rules that had their turn, with or without matches
	Ban     Backoff          // the limit that Rule passed, and the length of its ban
	Note    Note

	Output    string
	Extracted *Extracted

	Err      error         // the program's first fault
	Expected error         // a fault that a fail asked for
	Clash    *egraph.Clash // if that was the fault
	Culprit  egraph.Cause  // the match that raised it, if any

	after control
	cut   *egraph.Branch // what a pop took from the graph
	base  egraph.Step    // the step whose graph this one went on from
}

// Visit is a rule's turn in an iteration.
type Visit struct {
	Rule     *egglog.Rule
	Searched bool
	Spent    time.Duration
	Work     *match.Work // of the search, if it tried many rows
	before   ruleState
}

// Lineage is the steps that made one graph: all but those between a push and its pop.
type Lineage []*Record

// Lineage returns the steps that made the present graph, oldest first.
func (m *Machine) Lineage() Lineage { return m.LineageFrom(0) }

// LineageFrom leaves out the steps before first.
func (m *Machine) LineageFrom(first egraph.Step) Lineage {
	var steps Lineage
	for step := m.Last().Step; step >= first; step = m.records[step].base {
		steps = append(steps, m.records[step])
	}
	slices.Reverse(steps)
	return steps
}

// OfID is the step that made an id, and so the e-node it names.
func (l Lineage) OfID(id egraph.Value) *Record {
	return l[sort.Search(len(l)-1, func(i int) bool { return l[i].To.IDs > int32(id) })]
}

// OfUnion is the step that made the graph's union i.
func (l Lineage) OfUnion(i int) *Record {
	return l[sort.Search(len(l)-1, func(k int) bool { return int(l[k].To.Unions) > i })]
}

// OfCause is the step that recorded a match.
func (l Lineage) OfCause(why egraph.Cause) *Record {
	return l[sort.Search(len(l)-1, func(i int) bool { return l[i].To.Causes > why })]
}

// layout says how a rule's matches are recorded: its id, the row of each atom,
// the row of each instruction that has one, then the values that no row holds.
type layout struct {
	rule     *egglog.Rule
	rowed    []int // instructions
	computed []match.Var
	size     int
}

func (m *Machine) layout(rule *egglog.Rule) *layout {
	m.layouts = append(m.layouts, make([]*layout, len(m.Program.Rules)-len(m.layouts))...)
	if l := m.layouts[rule.ID]; l != nil {
		return l
	}
	l := &layout{rule: rule}
	for _, call := range rule.Query.Calls {
		l.computed = append(l.computed, call.Out)
	}
	for i, in := range rule.Code.Instructions {
		switch in.Op {
		case action.Add, action.AddTo, action.Lookup, action.Subsume:
			l.rowed = append(l.rowed, i)
		case action.Call, action.Effect:
			l.computed = append(l.computed, in.Out)
		}
	}
	l.size = 1 + len(rule.Query.Atoms) + len(l.rowed) + len(l.computed)
	if rule.Kind == egglog.Pass {
		l.size++ // its reason
	}
	m.layouts[rule.ID] = l
	return l
}

func (l *layout) write(words []uint32, found *match.Match, rows []egraph.RowID) {
	words[0] = uint32(l.rule.ID)
	at := 1
	for _, row := range found.Rows {
		words[at] = uint32(row)
		at++
	}
	for _, i := range l.rowed {
		words[at] = uint32(rows[i])
		at++
	}
	for _, v := range l.computed {
		words[at] = uint32(found.Values[v])
		at++
	}
}

// Firing is a match that changed something, or a pass's reason for a change.
type Firing struct {
	Rule   *egglog.Rule
	Values []egraph.Value // by Var
	Rows   []egraph.RowID // by atom
	Made   []egraph.RowID // by instruction: the row it added or found, or NoRow
	Reason string         // of a pass
	Next   egraph.Cause   // where the following record begins
}

// RuleOf is Firing(why).Rule at less cost. It is nil for the graph's own causes.
func (m *Machine) RuleOf(why egraph.Cause) *egglog.Rule {
	if why == egraph.FromInput || why == egraph.ByCongruence {
		return nil
	}
	return m.Program.Rules[m.at.graph.Recorded(why)[0]]
}

// Firing reads a record of the present graph. The cause must have a rule.
func (m *Machine) Firing(why egraph.Cause) Firing {
	g := m.at.graph
	rule := m.RuleOf(why)
	l := m.layout(rule)
	words := g.Recorded(why)[1:]
	take := func() (word uint32) {
		word, words = words[0], words[1:]
		return word
	}
	f := Firing{Rule: rule, Values: rule.NewValues(), Next: why + egraph.Cause(l.size)}
	if rule.Kind == egglog.Pass {
		f.Reason = g.Pool.Text(egraph.Value(take()))
		return f
	}
	for _, atom := range rule.Query.Atoms {
		row := egraph.RowID(take())
		f.Rows = append(f.Rows, row)
		for i, v := range g.Table(atom.Function).Row(row) {
			f.Values[atom.Vars[i]] = v
		}
	}
	f.Made = slices.Repeat([]egraph.RowID{egraph.NoRow}, len(rule.Code.Instructions))
	for _, i := range l.rowed {
		in := &rule.Code.Instructions[i]
		f.Made[i] = egraph.RowID(take())
		if f.Made[i] != egraph.NoRow && (in.Op == action.Add || in.Op == action.Lookup) {
			f.Values[in.Out] = g.Table(in.Function).Output(f.Made[i])
		}
	}
	for _, v := range l.computed {
		f.Values[v] = egraph.Value(take())
	}
	return f
}
