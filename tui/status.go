package tui

import (
	"cmp"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
)

var stopStyles = map[engine.Stop]kit.Style{
	engine.Saturated: kit.Good, engine.Finished: kit.Plain, engine.Failed: kit.Bad,
}

// drawStatus always has room for the step and the stop; the rest gives way.
func drawStatus(area kit.Area, state *sessions.State, busy bool) {
	v := state.View
	step := kit.Line{}.Addf(kit.Bold, "step %d", v.Status.Step)
	reason := cmp.Or(state.Ended(), v.Status.Stop)
	var stop kit.Line
	if busy {
		stop = kit.Styled(kit.Dim, " · working")
	} else if reason != "" && v.Form != engine.FormJSON {
		style, known := stopStyles[reason]
		if !known {
			style = kit.Warning
		}
		stop = kit.Styled(kit.Dim, " · ").Add(style|kit.Bold, string(reason))
	}
	var line kit.Line
	for _, middle := range []string{
		" · iteration " + words.Count(v.Status.Iteration) + " · " + sizes(v), " · " + sizes(v), "",
	} {
		line = step.Add(kit.Plain, middle).Join(stop)
		if line.Width() < area.Width {
			break
		}
	}
	if room := area.Width - line.Width() - 3; len(v.Growth) > 1 && room >= 3 {
		line = line.Add(kit.Value, " "+kit.Sparkline(v.Growth, min(room, 16)))
	}
	end := area.Print(1, 0, line)
	for _, limits := range []engine.Limits{state.Limits, {Nodes: state.Limits.Nodes}} {
		text := kit.Styled(kit.Dim, "limit "+sessions.DescribeLimits(limits)+" ")
		if at := area.Width - text.Width(); at > end+1 && limits != (engine.Limits{}) && v.Form != engine.FormJSON {
			area.Print(at, 0, text)
			break
		}
	}
}

func sizes(v *engine.View) string {
	return words.Plural(v.Graph.NumNodes(), "node") + " · " + words.Plural(v.Graph.NumClasses(), "class")
}
