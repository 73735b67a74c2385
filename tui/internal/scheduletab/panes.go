package scheduletab

// The panes around the table, and those that stand in for it before the first run.

import (
	"context"
	"fmt"
	"strings"
	"time"

	"candler/engine"
	"candler/internal/words"
	"candler/render"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// drawDetail describes the instruction at the cursor, and then its block. Enter on an operand goes to its producer.
func (s *schedule) drawDetail(env *tab.Env, area kit.Area) {
	t := &s.table
	width := kit.RowWidth(area)
	b := t.block()
	units := t.run.Schedule.Units
	var lines []kit.Line
	producers := map[int]int{}
	add := func(label string, text kit.Line) {
		for i, line := range text.Wrap(max(10, width-7)) {
			lines = append(lines, kit.Styled(kit.Dim, map[int]string{0: label}[i]).Fit(7).Join(line))
		}
	}
	title := kit.Styled(kit.Accent, fmt.Sprint("Block ", t.row().block+1))
	if in, ok := t.instruction(); ok {
		title = kit.Styled(kit.Accent, in.Text).Addf(kit.Dim, "  cycle %d, %s, latency %d", in.Cycle,
			units[in.Unit].Name, in.Latency)
		if in.Class != "" {
			var key kit.Line
			if class, err := env.Graph().FindClass(in.Class); err == nil {
				key = kit.Styled(kit.Name, env.Graph().ClassKey(class)+" ")
			}
			add("class", key.Add(kit.Plain, env.Notation().Term(in.Term)).Cut(2*(width-7)-8))
		}
		if turn, ok := b.TurnOf(in); ok {
			add("turn", kit.Text(fmt.Sprintf("%d, in its stage %d of %d", turn, in.Stage+1, b.Pipeline.Stages)))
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
				if operand.Ready < 0 {
					text = text.Add(kit.Plain, "ready since an earlier pass")
				} else {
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
	for _, note := range render.PipelineNotes(b) {
		add(note.Label, kit.Text(env.Notation().Text(note.Text)))
	}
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

func (s *schedule) drawProbes(env *tab.Env, area kit.Area, run *sessions.Run) {
	state := env.State.Scheduling
	title := kit.Styled(kit.Accent, "Probes")
	probes := state.Probes
	switch {
	case state.Searching:
		title = title.Add(kit.Warning, " searching; Esc cancels")
	case probes != nil:
		title = title.Add(kit.Dim, " (no result)")
	case run != nil:
		probes = run.Schedule.Probes
	}
	// The list opens at the last probe, or once the search is over, the last of the block at the cursor.
	last := len(probes) - 1
	for i, p := range probes {
		if run != nil && !state.Searching && state.Probes == nil && p.Block == s.table.row().block+1 {
			last = i
		}
	}
	if last != s.lastProbe {
		s.probes.Cursor = max(0, last)
		s.lastProbe = last
	}
	wide := kit.RowWidth(area) >= 56
	several := len(probes) > 0 && probes[0].Block != probes[len(probes)-1].Block ||
		run != nil && len(run.Schedule.Blocks) > 1
	env.List(area, &s.probes, kit.List{Title: title, Count: len(probes), Empty: "None yet.", Row: func(i int) kit.Line {
		p := probes[i]
		var line kit.Line
		if several {
			line = kit.Styled(kit.Name, fmt.Sprintf("b%d ", p.Block))
		}
		style := map[string]kit.Style{"SAT": kit.Good, "found": kit.Good, "UNSAT": kit.Bad,
			"timeout": kit.Warning}[p.Outcome]
		took := kit.Styled(kit.Dim, fmt.Sprint(p.Elapsed.Round(time.Millisecond).Milliseconds(), "ms"))
		if !wide {
			question := strings.NewReplacer(",", "", " instr", "i").Replace(p.Question())
			line = line.Add(kit.Plain, question+" ").Add(style, p.Outcome+" ").Join(took)
			if p.Variables > 0 {
				return line.Add(kit.Dim, " "+words.Count(p.Variables)+" vars")
			}
			return line.Add(kit.Dim, " "+p.Scope)
		}
		outcome := kit.Styled(style, p.Outcome).Fit(7)
		line = line.Join(kit.Text(p.Question()).Fit(16)).Join(outcome).Join(took.FitRight(7))
		if p.Variables > 0 {
			line = line.Add(kit.Dim, "  "+words.Count(p.Variables)+" variables,")
		}
		return line.Add(kit.Dim, "  "+p.Scope)
	}})
}

func (s *schedule) drawRuns(env *tab.Env, area kit.Area) {
	runs := env.State.Scheduling.Runs
	s.runs.Cursor = s.shown
	env.List(area, &s.runs, kit.List{Title: kit.Styled(kit.Accent, "Runs"), Count: len(runs),
		Moved: func(i int) { s.shown = i },
		Row: func(i int) kit.Line {
			return kit.Styled(kit.Dim, fmt.Sprint(i+1, " ")).Add(kit.Value, runs[i].Length()).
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
	for _, note := range a.Notes {
		lines = append(lines, kit.Styled(kit.Dim, "  "+note))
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
		s.drawProbes(env, probes, nil)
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
