package saturatetab

// The input's text, with the run's place in it, when there is room for it.

import (
	"cmp"
	"path/filepath"
	"strconv"
	"strings"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type sourcePane struct {
	pane  kit.Pane
	state *sessions.State
	text  string
	lines []string
}

func (p *sourcePane) draw(env *tab.Env, area kit.Area) {
	v, name := env.State.View, env.State.Name
	lineOf := func(at engine.Place) int {
		if at.File != name {
			return 0
		}
		return at.Line
	}
	next, last := lineOf(v.Status.Next), lineOf(v.Last.Place)
	if p.state != env.State {
		p.state = env.State
		if p.text != p.state.Source(name) {
			p.text = p.state.Source(name)
			p.lines = strings.Split(strings.TrimSuffix(p.text, "\n"), "\n")
		}
		if at := cmp.Or(last, next); at > 0 {
			p.pane.Centre(at-1, area)
		}
	}
	digits := len(strconv.Itoa(len(p.lines)))
	env.List(area, &p.pane, kit.List{
		Title: kit.Text(filepath.Base(name)), Count: len(p.lines), NoCursor: true,
		Row: func(i int) kit.Line {
			mark, style := " ", kit.Plain
			switch number := i + 1; {
			case number == last && v.Status.Fault != nil:
				mark, style = "✗", kit.Bad|kit.Bold
			case number == last:
				mark, style = "●", kit.Name|kit.Bold
			case number == next:
				mark, style = "▶", kit.Bold
			}
			margin := kit.Line{}.Addf(kit.Dim, "%*d", digits, i+1).Add(kit.Accent, mark+" ")
			return margin.Add(style, strings.ReplaceAll(p.lines[i], "\t", "    "))
		},
	})
}
