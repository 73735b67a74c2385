package saturate

// Work done in Go: a front end's input, and passes such as an analysis.

import (
	"context"
	"iter"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
)

// Pass is a step written in Go, which a schedule runs by name like a ruleset.
// It is skipped if the graph has not grown since it last ran. It must depend
// only on the graph and on its last Note, since steps are undone and redone.
// An error undoes the step.
type Pass func(ctx context.Context, e *Editor) (Note, error)

// Note is what a pass leaves for the screen and for its own next run. It must not change.
type Note interface {
	// Summary says in a few lines what the step did.
	Summary() []string
}

type note struct {
	earlier *note
	pass    string
	value   Note
}

// Notes holds the last Note of each pass. It never changes.
type Notes struct{ last *note }

// Notes returns the notes as they stand.
func (m *Machine) Notes() Notes { return Notes{m.at.notes} }

// Of returns a pass's last Note, or nil.
func (n Notes) Of(pass string) Note {
	for at := n.last; at != nil; at = at.earlier {
		if at.pass == pass {
			return at.value
		}
	}
	return nil
}

func (m *Machine) runPass(rule *egglog.Rule) error {
	r, e := m.current, &Editor{m: m, pass: rule}
	r.Kind, r.Rule = Passed, rule
	e.Because(rule.Name)
	m.visit(rule).Searched = true
	value, err := m.config.Passes[rule.Name](m.ctx, e)
	if err != nil {
		return err
	}
	r.Note = value
	m.at.notes = &note{m.at.notes, rule.Name, value}
	m.at.rebuildDue = m.at.graph.NeedsRebuild()
	if !e.more {
		m.rules[rule.ID].since = r.Step
		m.at.thread.once = nil
	}
	return nil
}

// Editor changes the graph on behalf of a front end or a pass. Functions are
// named as the program declares them. A snapshot's Origin converts to a Value.
type Editor struct {
	m    *Machine
	pass *egglog.Rule // nil for the input
	more bool

	reason string
	why    egraph.Cause // recorded at the first change that needs it
}

// Graph is the live graph, for reading. Its Pool makes literals into Values.
func (e *Editor) Graph() *egraph.Graph { return e.m.at.graph }

// Snapshot pictures the graph. A pass calls it before changing anything.
func (e *Editor) Snapshot() *snapshot.Graph { return e.m.Snapshot() }

// Notes returns what the passes left when they last ran.
func (e *Editor) Notes() Notes { return e.m.Notes() }

// Continue makes the next step run this pass again, for its next round.
func (e *Editor) Continue() { e.more = true }

// Because gives the reason that explanations show for a pass's next changes.
func (e *Editor) Because(reason string) { e.reason, e.why = reason, egraph.FromInput }

func (e *Editor) cause() egraph.Cause {
	if g := e.Graph(); e.pass != nil && e.why == egraph.FromInput {
		e.why = g.NextCause()
		copy(g.Record(2), []uint32{uint32(e.pass.ID), uint32(g.Pool.FromString(e.reason))})
	}
	return e.why
}

// Table returns a declared function's table.
func (e *Editor) Table(function string) *egraph.Table {
	f := e.m.at.scope.Function(function)
	if f == nil {
		panic("saturate: the front end did not declare " + function)
	}
	return e.Graph().Table(f)
}

// Rows yields a function's rows: its arguments, then its output.
func (e *Editor) Rows(function string) iter.Seq[[]egraph.Value] {
	t := e.Table(function)
	return func(yield func([]egraph.Value) bool) {
		for r := range t.Live() {
			if !yield(t.Row(r)) {
				return
			}
		}
	}
}

// Add adds an e-node and returns its class, or adds a fact to a relation.
func (e *Editor) Add(function string, args ...egraph.Value) egraph.Value {
	t := e.Table(function)
	return t.Output(e.Graph().Add(t, e.canonical(t, args), e.cause()))
}

// AddTo adds an e-node to a class.
func (e *Editor) AddTo(class egraph.Value, function string, args ...egraph.Value) {
	t := e.Table(function)
	e.Graph().AddTo(t, e.canonical(t, args), class, e.cause())
}

// canonical leaves ids alone while unions wait, since the tables still hold the old ones.
func (e *Editor) canonical(t *egraph.Table, args []egraph.Value) []egraph.Value {
	if len(args) != len(t.Args) {
		panic("saturate: wrong number of arguments for " + t.Name)
	}
	g := e.Graph()
	if len(g.Unrebuilt()) > 0 && t.Find(args) != egraph.NoRow {
		return args
	}
	row := make([]egraph.Value, len(args))
	for i, arg := range args {
		row[i] = g.Canonical(t.Args[i], arg)
	}
	return row
}

// Placeholder returns an empty class, so that a cycle can be built: use it as
// a child, then Define it in the same step.
func (e *Editor) Placeholder() egraph.Value { return e.Graph().Placeholder() }

// Define makes an e-node the first member of a placeholder.
func (e *Editor) Define(placeholder egraph.Value, function string, args ...egraph.Value) {
	t := e.Table(function)
	e.Graph().Define(placeholder, t, e.canonical(t, args), e.cause())
}

// Union merges two classes, and reports whether they were apart.
func (e *Editor) Union(a, b egraph.Value) bool {
	g := e.Graph()
	return g.Find(a) != g.Find(b) && g.Union(a, b, e.cause())
}

// Set gives a function a value, which is merged with any it has.
func (e *Editor) Set(function string, value egraph.Value, args ...egraph.Value) {
	t := e.Table(function)
	if err := e.Graph().Set(t, e.canonical(t, args), value, e.cause()); err != nil {
		e.m.fault(e.m.describe(err, t.Pos))
	}
}

// Subsume hides an e-node from rules and extraction, at the next rebuild.
func (e *Editor) Subsume(function string, args ...egraph.Value) {
	t := e.Table(function)
	e.Graph().Subsume(t, e.Graph().Add(t, e.canonical(t, args), e.cause()), e.cause())
}

// Name gives a class a source name.
func (e *Editor) Name(class egraph.Value, name string) { e.Graph().Name(class, name) }

// Root marks a class as one that the input asks for.
func (e *Editor) Root(class egraph.Value) { e.Graph().Root(class) }
