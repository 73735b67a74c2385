package engine

// The steps of a run, each in one line.

import (
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// An Event is what one step did, in brief. It holds no ids of a View, so it outlives its step.
type Event struct {
	Step      int
	Iteration int // how many had begun
	Kind      StepKind
	Role      Role
	Name      string // of the rule or pass
	Ruleset   string
	Text      string // of the rule or command
	Remark    string // a pass's summary, a ban, or the start of what was printed
	Fault     string // what went wrong, if anything

	Matches, Added, Merges, Rows int // Rows are those of relations and functions that it added
	Nodes, Facts                 int // in the graph afterwards

	// Example is one change that the step made. It is empty once the step's scope has been popped.
	Example Equation
}

// A Role tells apart the commands that give a run its outline.
type Role uint8

// The roles.
const (
	NoRole Role = iota
	OpensScope
	ClosesScope
	Checks
	Extracts
)

// An Equation says that two terms were made equal, or with no Left, that Right was added.
type Equation struct{ Left, Right string }

var stepKinds = [...]StepKind{
	saturate.Input: InputStep, saturate.Fired: RuleStep, saturate.Rebuilt: RebuildStep,
	saturate.Passed: PassStep, saturate.Executed: CommandStep,
}

var commandRoles = map[egglog.CommandKind]Role{
	egglog.Push: OpensScope, egglog.Pop: ClosesScope, egglog.Check: Checks, egglog.Extract: Extracts,
}

// Events lists the steps from one on, up to the present.
func (x *Explorer) Events(from int) []Event {
	records := x.machine.Records()
	if from >= len(records) {
		return nil
	}
	events := make([]Event, len(records)-from)
	for i, r := range records[from:] {
		events[i] = x.eventOf(r)
	}
	s := newSketchbook(x.machine)
	for _, r := range x.machine.LineageFrom(egraph.Step(from)) {
		if r.Kind != saturate.Input {
			events[int(r.Step)-from].Example = s.example(r)
		}
	}
	return events
}

func (x *Explorer) eventOf(r *saturate.Record) Event {
	e := Event{
		Step: int(r.Step), Iteration: r.Iteration, Kind: stepKinds[r.Kind], Ruleset: r.Ruleset,
		Matches: r.Matches,
		Added:   max(0, int(r.To.IDs-r.From.IDs)),
		Merges:  max(0, int(r.To.Unions-r.From.Unions)),
		Rows:    max(0, r.To.Facts-r.From.Facts),
		Nodes:   r.To.Nodes, Facts: r.To.Facts,
	}
	switch {
	case r.Rule != nil:
		e.Name = r.Rule.Name
		e.Text = r.Rule.Text
	case r.Command != nil:
		e.Text = r.Command.Text
		e.Role = roleOf(r)
	}
	switch {
	case r.Note != nil:
		e.Remark = strings.Join(r.Note.Summary(), "; ")
	case r.Ban.Matches > 0:
		e.Remark = banNote(r.Ban)
	case r.Extracted != nil:
		const longestShrink = 8 // of a name that is shown by its short form
		e.Remark = shorten(x.rules.Shown(shorten(r.Extracted.Term, longestShrink*termBytes)), termBytes)
	case r.Expected != nil:
		e.Remark = "failed, as it should"
		if r.Command != nil && r.Command.Kind != egglog.Fail {
			e.Text = "(fail " + e.Text + ")"
		}
	default:
		start := r.Output[:min(len(r.Output), 4*termBytes)]
		e.Remark = shorten(strings.Join(strings.Fields(start), " "), termBytes)
	}
	if r.Err != nil {
		e.Fault = messageOf(r.Err)
	}
	return e
}

// roleOf counts a fail among the checks: it too is a claim that the file makes.
func roleOf(r *saturate.Record) Role {
	if r.Command.Kind == egglog.Fail || r.Expected != nil {
		return Checks
	}
	return commandRoles[r.Command.Kind]
}

// messageOf is the first line of an error, without its place.
func messageOf(err error) string {
	_, message, isPlaced := ErrorPlace(err)
	if !isPlaced {
		message = err.Error()
	}
	first, _, _ := strings.Cut(message, "\n")
	return first
}

// A sketchbook writes short terms for ids of the live graph, as they were born.
type sketchbook struct {
	m      *saturate.Machine
	g      *egraph.Graph
	sketch func(egraph.Value) string
	names  map[egraph.Value]string
}

func newSketchbook(m *saturate.Machine) sketchbook {
	g := m.Graph()
	s := sketchbook{m, g, g.Sketcher(), map[egraph.Value]string{}}
	for _, name := range g.Names() {
		if s.names[name.Class] == "" {
			s.names[name.Class] = name.Text
		}
	}
	return s
}

func (s sketchbook) term(id egraph.Value) string { return shorten(s.sketch(id), termBytes) }

// subterm prefers a name to all but a number.
func (s sketchbook) subterm(id egraph.Value) string {
	text := s.sketch(id)
	if name := s.names[id]; name != "" && strings.HasPrefix(text, "(") {
		return name
	}
	if len(text) > termBytes {
		return classKey(id)
	}
	return text
}

func (s sketchbook) example(r *saturate.Record) Equation {
	if r.Kind == saturate.Fired && r.From.Causes < r.To.Causes {
		if equation, ok := s.equationOf(s.m.Firing(r.From.Causes)); ok {
			return equation
		}
	}
	if r.From.Unions < r.To.Unions {
		u := s.g.Unions()[r.From.Unions]
		return Equation{s.term(u.A), s.term(u.B)}
	}
	if r.From.IDs >= r.To.IDs {
		return Equation{}
	}
	// A term is added from its leaves up, so the last id is that of a whole one.
	last := egraph.Value(r.To.IDs - 1)
	if home := s.g.Births()[last].Home; home != last {
		return Equation{s.term(home), s.term(last)}
	}
	return Equation{Right: s.term(last)}
}

// equationOf gives the first two terms that a match made equal, in the shape that its rule wrote them.
func (s sketchbook) equationOf(f saturate.Firing) (Equation, bool) {
	for _, in := range f.Rule.Code.Instructions {
		var e Equation
		switch {
		case in.Op == action.AddTo:
			e = Equation{s.term(f.Values[in.Out]), s.application(f, in)}
		case in.Op == action.Union && in.Args[1] == f.Rule.Root:
			e = Equation{s.made(f, in.Args[1]), s.made(f, in.Args[0])}
		case in.Op == action.Union:
			e = Equation{s.made(f, in.Args[0]), s.made(f, in.Args[1])}
		default:
			continue
		}
		if f.Rule.Root != egglog.NoVar {
			e.Left = s.instance(f.Rule, f.Rule.Left, f.Values)
		}
		return Equation{shorten(e.Left, termBytes), shorten(e.Right, termBytes)}, true
	}
	return Equation{}, false
}

// made writes a variable as the term that the actions built for it, or else as its value.
func (s sketchbook) made(f saturate.Firing, v match.Var) string {
	if f.Rule.Vars[v].Name == "" {
		for _, in := range f.Rule.Code.Instructions {
			if in.Op == action.Add && in.Out == v {
				return s.application(f, in)
			}
		}
	}
	return s.g.Pool.Show(f.Rule.Code.Sorts[v], f.Values[v], s.subterm)
}

func (s sketchbook) application(f saturate.Firing, in action.Instruction) string {
	parts := []string{in.Function.Name}
	for _, arg := range in.Args {
		parts = append(parts, s.made(f, arg))
	}
	if in.Function.Literal {
		return parts[1]
	}
	return "(" + strings.Join(parts, " ") + ")"
}

// instance writes the left side of a rewrite with the values that its variables had.
func (s sketchbook) instance(rule *egglog.Rule, side sexp.Node, values []egraph.Value) string {
	if side.Kind != sexp.List {
		for v, variable := range rule.Vars {
			if side.Kind == sexp.Atom && variable.Name == side.Text {
				return s.g.Pool.Show(rule.Code.Sorts[v], values[v], s.subterm)
			}
		}
		return side.String()
	}
	if side.Head() == "" {
		return side.String()
	}
	parts := []string{side.Head()}
	for _, item := range side.Items[1:] {
		parts = append(parts, s.instance(rule, item, values))
	}
	return "(" + strings.Join(parts, " ") + ")"
}
