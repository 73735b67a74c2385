package analysistab

// The function before and after, and where global code motion put each operator.

import (
	"context"
	"fmt"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type programPanes struct {
	result                 tab.Async[*sessions.State, *optimized]
	before, after, motions kit.Pane
}

type optimized struct {
	*engine.Optimized
	graph         *engine.Graph
	before, after []string
}

func (p *programPanes) draw(env *tab.Env, area kit.Area) {
	state := env.State
	result := p.result.Get(env, state, func(context.Context) (*optimized, error) {
		o, err := state.View.Optimize(state.Steering)
		if err != nil {
			return nil, err
		}
		lines := func(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }
		return &optimized{o, state.View.Graph, lines(o.Before), lines(o.After)}, nil
	})
	o := result.Value
	switch {
	case result.Ready && result.Err != nil:
		area.Notice("No program", kit.Styled(kit.Bad, result.Err.Error()),
			kit.Text("The Extract tab (4) lists the pins and bans, and z undoes the last."))
		return
	case o == nil:
		area.Notice("Optimised", kit.Text("Extracting…"))
		return
	}
	top, bottom := area.Bottom(max(4, min(len(o.Motions)+3, area.Height*2/5)))
	left, right := top.Left(area.Width / 2)
	listing := func(area kit.Area, pane *kit.Pane, title, note string, lines []string) {
		env.List(area, pane, kit.List{
			Title: kit.Text(title), Note: kit.Styled(kit.Dim, note), Count: len(lines), NoCursor: true,
			Row: func(i int) kit.Line { return kit.Text(lines[i]) },
		})
	}
	note := fmt.Sprint("at step ", state.View.Status.Step)
	if !result.Ready {
		note = "of an earlier step"
	} else if state.View.Status.Step == 0 {
		note = "no rule has run yet: r"
	}
	listing(left, &p.before, "Before", "as written", o.before)
	listing(right, &p.after, "After", note, o.after)

	const columns = "%-7s%-7s%-8s"
	names := min(kit.RowWidth(bottom)-40, 60)
	env.List(bottom, &p.motions, kit.List{
		Title: kit.Text("Global code motion"), Count: len(o.Motions), Empty: "No operator is left to place.",
		Header: kit.Text("operator").Fit(names).Addf(kit.Plain, " "+columns, "early", "late", "chosen"),
		Moved: func(i int) {
			if o.graph == env.Graph() {
				env.SelectNode(o.Motions[i].Node)
			}
		},
		Row: func(i int) kit.Line {
			m := o.Motions[i]
			block := func(b int) string { return fmt.Sprint("b", b) }
			line := kit.Text(m.Text).Fit(names).Addf(kit.Name, " "+columns, block(m.Early), block(m.Late), block(m.Chosen))
			if m.Hoisted > 0 {
				line = line.Add(kit.Good, "↑ out of "+words.Plural(m.Hoisted, "loop"))
			}
			return line
		},
	})
}
