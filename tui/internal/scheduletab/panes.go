package scheduletab

// The panes around the table, and those that stand in for it before the first run.

import (
	"context"
	"fmt"
	"strings"

	"candler/engine"
	"candler/internal/schedules"
	"candler/internal/words"
	"candler/render"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

const labelWidth = 7

// labelled wraps a text beside its label.
func labelled(label string, text kit.Line, width int) (lines []kit.Line) {
	for _, line := range text.Wrap(max(10, width-labelWidth)) {
		lines = append(lines, kit.Styled(kit.Dim, label).Fit(labelWidth).Join(line))
		label = ""
	}
	return lines
}

// inNotation rewrites the terms in a sentence. A recurrence's chain of opcodes, in brackets, only looks like one.
func inNotation(n *engine.Notation, text string) string {
	if strings.Contains(text, "the recurrence through") {
		return text
	}
	return n.Text(text)
}

func noteLines(n *engine.Notation, b engine.ScheduledBlock, width int) (lines []kit.Line) {
	for _, note := range schedules.Notes(b) {
		lines = append(lines, labelled(note.Label, kit.Text(inNotation(n, note.Text)), width)...)
	}
	return lines
}

// drawDetail describes the instruction at the cursor, and then its block. Enter on an operand goes to its producer.
func (s *schedule) drawDetail(env *tab.Env, area kit.Area) {
	t := &s.table
	width := kit.RowWidth(area)
	b := t.block()
	units := t.run.Schedule.Units
	var lines []kit.Line
	producers := map[int]int{}
	add := func(label string, text kit.Line) { lines = append(lines, labelled(label, text, width)...) }
	title := kit.Styled(kit.Accent, fmt.Sprint("Block ", t.row().block+1))
	if in, ok := t.instruction(); ok {
		title = kit.Styled(kit.Accent, in.Text).Addf(kit.Dim, "  cycle %d, %s, latency %d", in.Cycle,
			units[in.Unit].Name, in.Latency)
		if title.Width() >= width { // the table shows where it is
			title = kit.Styled(kit.Accent, in.Text).Addf(kit.Dim, "  latency %d", in.Latency)
		}
		if in.Class != "" {
			var key kit.Line
			if class, err := env.Graph().FindClass(in.Class); err == nil {
				key = kit.Styled(kit.Name, env.Graph().ClassKey(class)+" ")
			}
			add("class", key.Add(kit.Plain, env.Notation().Term(in.Term)).Cut(2*(width-labelWidth)-8))
		}
		if turn, ok := b.TurnOf(in); ok {
			add("turn", kit.Text(fmt.Sprintf("%d, in its stage %d of %d", turn, in.Stage+1, b.Pipeline.Stages)))
		}
		if b.Pipeline != nil && t.isPlaced(in.Class) {
			add("place", kit.Text("it holds the first turn of each round"))
		}
		switch {
		case in.Control != "":
			add("why", kit.Text("once a pass, it "+in.Control))
		case len(in.Axioms) > 0:
			add("axioms", kit.Styled(kit.Name, strings.Join(in.Axioms, " ← ")))
		case in.Node != "":
			add("axioms", kit.Text("none: it is as the program wrote it"))
		case !in.Branch:
			add("why", kit.Text("a copy: the value is needed in another register, or its own is overwritten"))
		}
		for _, operand := range in.Operands {
			text := kit.Styled(kit.Dim, "input ").Add(kit.Plain, env.Notation().Term(operand.Term))
			if operand.Producer >= 0 {
				from := b.Code[operand.Producer]
				producers[len(lines)] = operand.Producer
				text = kit.Styled(kit.Value, from.Op).Addf(kit.Plain, " at %d, %s; ", from.Cycle, units[from.Unit].Name)
				switch {
				case operand.Ready < 0:
					text = text.Add(kit.Plain, "ready since an earlier pass")
				case b.Pipeline != nil && operand.Ready < from.Cycle+min(1, from.Latency):
					text = text.Addf(kit.Plain, "from an earlier pass, ready at %d", operand.Ready)
				default:
					text = text.Addf(kit.Plain, "ready at %d", operand.Ready)
				}
			}
			if operand.Crossing > 0 {
				text = text.Addf(kit.Warning, " after %s between clusters", words.Plural(operand.Crossing, "cycle"))
			}
			add(operand.Register, text)
		}
		lines = append(lines, nil)
	}
	lines = append(lines, noteLines(env.Notation(), b, width)...)
	if b.Reason != "" && b.Pipeline == nil {
		add("bound", kit.Text(env.Notation().Text(b.Reason)))
	}
	check := kit.Plain
	if t.run.Schedule.Checked == 0 {
		check = kit.Bad
	}
	add("check", kit.Styled(check, render.ScheduleCheck(t.run.Schedule)))
	lines = append(append(lines, nil), kit.Wrap(assignmentLines(env.Notation(), t.row().block, b.Assignment), width)...)
	env.List(area, &s.detail, kit.List{Title: title, Count: len(lines), Row: func(i int) kit.Line { return lines[i] },
		Enter: func(i int) {
			if producer, ok := producers[i]; ok {
				t.moveTo(t.row().block, producer)
				t.selectCursor(env)
				s.detail.Rewind()
			}
		}})
}

func (s *schedule) drawRuns(env *tab.Env, area kit.Area) {
	runs := env.State.Scheduling.Runs
	s.runs.Cursor = s.shown
	env.List(area, &s.runs, kit.List{Title: kit.Styled(kit.Accent, "Runs"), Count: len(runs),
		Moved: func(i int) { s.shown = i },
		Row: func(i int) kit.Line {
			return kit.Styled(kit.Dim, fmt.Sprint(i+1, " ")).Add(kit.Value, schedules.Length(runs[i].Schedule)).
				Add(kit.Plain, " "+runs[i].Conditions)
		}})
}

func assignmentLines(n *engine.Notation, i int, a engine.Assignment) []kit.Line {
	lines := []kit.Line{kit.Styled(kit.Name, fmt.Sprint("block ", i+1)).Addf(kit.Dim, " of %s, line %d", a.Proc,
		a.Line)}
	if a.Loops > 0 {
		lines[0] = lines[0].Add(kit.Good, " ↻")
	}
	if a.Pipelined {
		lines[0] = lines[0].Add(kit.Good, " to be pipelined")
	}
	for _, target := range a.Targets {
		lines = append(lines, kit.Text("  ").Add(kit.Value, target.Name).Add(kit.Plain, " := "+n.Term(target.Value)))
	}
	if a.Exit != "" {
		lines = append(lines, kit.Text("  "+n.Text(a.Exit)))
	}
	return lines
}

// input is what the scheduler would be given at one step.
type input struct {
	assignments []engine.Assignment
	clauses     []sessions.Line
}

func (s *schedule) drawInput(env *tab.Env, area kit.Area) {
	v, state := env.State.View, env.State.Scheduling
	in := s.input.Get(env, v, func(context.Context) (in input, err error) {
		in.assignments = v.Assignments()
		in.clauses = sessions.ClauseLines(v)
		return in, nil
	}).Value
	var lines []kit.Line
	for i, a := range in.assignments {
		lines = append(lines, assignmentLines(env.Notation(), i, a)...)
		for _, note := range a.Notes {
			lines = append(lines, kit.Styled(kit.Dim, "  "+note))
		}
	}
	var probes, clauses kit.Area
	if state.Searching || state.Probes != nil {
		area, probes = area.Bottom(area.Height / 2)
	} else if len(in.clauses) > 0 {
		area, clauses = area.Bottom(min(len(in.clauses)+2, area.Height/2))
	}
	title := kit.Styled(kit.Accent, "Guarded multi-assignments").Add(kit.Dim, "  s schedules them")
	env.Text(area, &s.assignments, title, lines)
	if probes.Height > 0 {
		s.probes.draw(env, probes, nil, 0)
	}
	if clauses.Height > 0 {
		env.List(clauses, &s.clauses, kit.List{Title: kit.Styled(kit.Accent, "Clauses"),
			Note:  kit.Styled(kit.Dim, "✗ untenable  ✓ asserted  ? open"),
			Count: len(in.clauses), Enter: func(i int) { env.Run(in.clauses[i].Command) },
			Row: func(i int) kit.Line {
				return kit.Styled(tab.Style(in.clauses[i].Tone), env.Notation().Text(in.clauses[i].Text))
			}})
	}
}
