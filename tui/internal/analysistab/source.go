package analysistab

// A round laid over the source and over the control-flow graph, and the modes side by side.

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type sourcePane struct {
	pane   kit.Pane
	round  *engine.Round // that the rest was made from
	lines  []engine.SourceLine
	blocks []engine.FlowBlock
}

func (p *sourcePane) show(r *engine.Round) {
	if p.round != r {
		p.round, p.lines, p.blocks = r, r.Source(), r.Blocks()
	}
}

func valueStyle(r *engine.Round) kit.Style {
	if r.Sound {
		return kit.Value
	}
	return kit.Warning
}

func (p *sourcePane) draw(env *tab.Env, area kit.Area, s scene) {
	p.show(s.round)
	width := kit.RowWidth(area)
	digits := len(strconv.Itoa(p.lines[len(p.lines)-1].Number))
	tests := p.lines[min(p.pane.Cursor, len(p.lines)-1)].Tests()
	defer captionTests(area, tests)
	env.List(area, &p.pane, kit.List{
		Title: kit.Text("Source"), Note: kit.Styled(valueStyle(s.round), s.round.Verdict()), Count: len(p.lines),
		Moved: func(i int) { s.choose(env, p.lines[i].Class) },
		Row: func(i int) kit.Line {
			line := p.lines[i]
			text := strings.ReplaceAll(line.Text, "\t", "    ")
			if code := strings.TrimLeft(text, " "); width < 60 { // half the indentation leaves room for the values
				text = text[(len(text)-len(code))/2:]
			}
			code := kit.Text(text)
			note := kit.Styled(valueStyle(s.round), line.Note)
			if line.Unreachable {
				code, note = kit.Styled(kit.Dim, text), kit.Styled(kit.Bad, "✗ unreachable")
				if !s.round.Sound {
					note = kit.Styled(kit.Warning, "✗ not reached")
				}
			}
			number := kit.Line{}.Addf(kit.Dim, "%*d ", digits, line.Number)
			if slices.ContainsFunc(tests, func(t engine.Test) bool { return t.Line == line.Number }) {
				number = kit.Line{}.Addf(kit.Accent|kit.Bold, "%*d⊢", digits, line.Number)
			}
			code = number.Join(code)
			if note.Width() == 0 {
				return code
			}
			note = note.Cut(max(width/2, width-code.Width()-1))
			return code.Fit(width-note.Width()-1).Add(kit.Plain, " ").Join(note)
		},
	})
}

// captionTests names, under a pane, the tests that gave the bounds of what is selected there.
func captionTests(area kit.Area, tests []engine.Test) {
	var names []string
	for _, t := range tests {
		name := t.String()
		if t.Text != "" {
			name += fmt.Sprintf(" (line %d)", t.Line)
		}
		names = append(names, name)
	}
	if names != nil {
		area.Caption(kit.Styled(kit.Accent, "⊢ by "+words.List(names)))
	}
}

// drawFlow gives each block a row, indented by its loops.
func (a *analysis) drawFlow(env *tab.Env, area kit.Area, s scene) {
	a.source.show(s.round)
	blocks, g := a.source.blocks, s.Graph
	env.List(area, &a.flow, kit.List{
		Title: kit.Text("Control flow"), Note: kit.Styled(kit.Dim, "↑ back edge  ✗ dead"), Count: len(blocks),
		Moved: func(i int) { s.choose(env, max(blocks[i].Guard, blocks[i].Returns)) },
		Row: func(i int) kit.Line {
			b := blocks[i]
			name := kit.Styled(kit.Name, fmt.Sprint("b", i))
			if !b.Live {
				name = kit.Styled(kit.Bad, "✗").Add(kit.Dim, fmt.Sprint("b", i))
			}
			line := kit.Line{}.Addf(kit.Dim, "L%-3d", b.Line).Add(kit.Good, strings.Repeat("│ ", min(b.Depth, 6))).Join(name)
			switch {
			case b.Returns != engine.NoClass:
				return line.Add(kit.Plain, " return "+env.Notation().Subterm(g, b.Returns, 60))
			case len(b.Edges) == 2:
				line = line.Join(edge(b.Edges[0])).Add(kit.Dim, " else").Join(edge(b.Edges[1]))
				if b.Guard != engine.NoClass {
					line = line.Add(kit.Dim, " on ").Add(kit.Plain, env.Notation().Subterm(g, b.Guard, 60))
				}
			case len(b.Edges) == 1:
				line = line.Join(edge(b.Edges[0]))
			}
			return line
		},
	})
}

func edge(e engine.FlowEdge) kit.Line {
	style, arrow := kit.Plain, "→"
	if e.Back {
		style, arrow = kit.Good, "↑"
	}
	if !e.Live {
		style, arrow = kit.Bad, "✗"+arrow
	}
	return kit.Line{}.Addf(style, " %sb%d", arrow, e.To)
}

type modesPane struct {
	pane    kit.Pane
	results [6]tab.Async[setup, string]
}

// setup is what a run from the source depends on.
type setup struct {
	program engine.ProgramID
	off     string
}

func (p *modesPane) draw(env *tab.Env, area kit.Area) {
	v := env.State.View
	modes := engine.Modes()
	key := setup{program: v.ProgramID()}
	for _, rule := range v.Rules {
		if !rule.Enabled {
			key.off += rule.Name + "\n"
		}
	}
	rows := make([]kit.Line, len(modes))
	waiting := false
	for i, m := range modes {
		answer := kit.Styled(kit.Dim, "…")
		if !waiting { // one at a time, so that the screen keeps a core
			result := p.results[i].Get(env, key, func(ctx context.Context) (string, error) {
				a, err := v.AnalyzeAfresh(ctx, m)
				if err != nil {
					return "", err
				}
				if returns := a.Result().Returns(); returns.Empty() {
					return returns.String(), nil
				}
				return strings.TrimPrefix(a.Result().Verdict(), "returns "), nil
			})
			waiting = !result.Ready
			if result.Ready && result.Err != nil {
				answer = kit.Styled(kit.Bad, "fails")
			} else if result.Ready {
				answer = kit.Styled(kit.Value, result.Value)
			}
		}
		rows[i] = kit.Text(string(m)).Fit(12)
		if m == mode(env) {
			rows[i] = kit.Styled(kit.Bold, string(m)).Fit(12)
			if !env.Focused(&p.pane) {
				p.pane.Cursor = i
			}
		}
		if !m.Sound() {
			rows[i] = kit.Text(string(m)+" ").Add(kit.Bad, "unsound ")
		}
		rows[i] = rows[i].Join(answer)
	}
	env.List(area, &p.pane, kit.List{
		Title: kit.Text("Returns"), Note: kit.Styled(kit.Dim, "from the source"), Count: len(rows),
		Row:   func(i int) kit.Line { return rows[i] },
		Enter: func(i int) { env.Run("mode " + string(modes[i])) },
	})
}
