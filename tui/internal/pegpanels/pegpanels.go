// Package pegpanels is what the tabs add for a program that is open as a PEG.
package pegpanels

import (
	"context"
	"math/big"
	"strings"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// Strip is one row: how many programs the graph represents, and the selected class's first values.
type Strip struct {
	programs tab.Async[*engine.View, *big.Int]
	sequence tab.Async[selected, *engine.Sequence]
}

type selected struct {
	view  *engine.View
	class engine.ClassID
}

// Draw takes the bottom row of an area, if a PEG is open, and returns the rest.
func (s *Strip) Draw(env *tab.Env, area kit.Area) kit.Area {
	v, class := env.State.View, env.Selection.Class
	if v.Form != engine.FormPEG {
		return area
	}
	rest, row := area.Bottom(1)
	line := kit.Styled(kit.Dim, "counting…")
	count := s.programs.Get(env, v, func(context.Context) (*big.Int, error) { return v.Programs() })
	if count.Ready && count.Err == nil {
		line = kit.Styled(kit.Value, sessions.ProgramCount(count.Value))
	}
	if class != engine.NoClass {
		line = line.Add(kit.Dim, " · ").Join(s.values(env, class))
	}
	row.Print(1, 0, line.Cut(row.Width-2))
	return rest
}

func (s *Strip) values(env *tab.Env, class engine.ClassID) kit.Line {
	const shown = 8
	v := env.State.View
	got := s.sequence.Get(env, selected{v, class}, func(context.Context) (*engine.Sequence, error) {
		return v.Sequence(class, engine.Call{}, shown)
	})
	name := kit.Styled(kit.Name, v.Graph.ClassLabel(class))
	if names := v.Graph.Names(class); names != nil {
		name = kit.Styled(kit.Name, names[0])
	}
	switch {
	case !got.Ready:
		return name
	case got.Err != nil:
		return name.Add(kit.Dim, ": "+got.Err.Error())
	case got.Value.Input != "":
		name = kit.Styled(kit.Dim, "with "+got.Value.Input+", ").Join(name)
	}
	return name.Add(kit.Dim, " is ").Add(kit.Value, got.Value.Text(0))
}

// Program shows a result as program text, and marks the lines that the last change brought.
type Program struct {
	pane kit.Pane
	text tab.Async[*engine.Extraction, []string]

	shown          *engine.Extraction
	lines, earlier []string
}

// Draw fills an area.
func (p *Program) Draw(env *tab.Env, area kit.Area, result *engine.Extraction) {
	got := p.text.Get(env, result, result.Program)
	if got.Ready && got.Err != nil {
		why := kit.Lines(kit.Warning, "This choice has no program: "+got.Err.Error()+".")
		env.Text(area, &p.pane, kit.Text("Program"), append(why, kit.Text(":optimize looks for the nearest that has.")))
		return
	}
	if got.Ready && p.shown != result {
		p.shown = result
		p.earlier = p.lines
		p.lines = got.Value
	}
	before := map[string]bool{}
	for _, line := range p.earlier {
		before[line] = true
	}
	row := func(i int) kit.Line {
		const roomy = 50
		line := p.lines[i]
		if area.Width < roomy { // half the indentation
			line = line[(len(line)-len(strings.TrimLeft(line, " ")))/2:]
		}
		if p.earlier != nil && !before[p.lines[i]] {
			return kit.Styled(kit.Good, "+"+line)
		}
		return kit.Text(" " + line)
	}
	env.List(area, &p.pane, kit.List{Title: kit.Text("Program"), Count: len(p.lines), Empty: "Writing it…", Row: row})
}
