package scheduletab

// The views of a run other than its tables.

import (
	"fmt"
	"strings"

	"candler/engine"
	"candler/render"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// drawStaircases shows how the turns of each pipelined loop overlap. The turn of the instruction
// at the cursor stands out.
func (s *schedule) drawStaircases(env *tab.Env, area kit.Area, loops []engine.ScheduledBlock) {
	var lines []kit.Line
	for _, b := range loops {
		selected := -1
		if in, ok := s.table.instruction(); ok && s.table.block().Label == b.Label {
			if turn, ok := b.TurnOf(in); ok {
				selected = turn
			}
		}
		if s.view == staircases {
			heading := kit.Styled(kit.Name, fmt.Sprint("line ", b.Line)).Add(kit.Plain, "  "+b.Verdict())
			lines = append(lines, kit.Wrap([]kit.Line{heading, boundLine(b)}, kit.RowWidth(area))...)
		}
		for i, row := range render.Staircase(b) {
			style := kit.Plain
			if i == 0 {
				style = kit.Dim
			} else if i-1 == selected {
				style = kit.Value | kit.Bold
			}
			lines = append(lines, kit.Styled(style, row))
		}
	}
	env.List(area, &s.stairs, kit.List{Title: kit.Styled(kit.Accent, "Overlapping turns"), NoCursor: true,
		Caption: kit.Styled(kit.Dim, render.StaircaseKey), Empty: "This run has no pipelined loop.",
		Count: len(lines), Row: func(i int) kit.Line { return lines[i] }})
}

// boundLine says what keeps a pipeline's interval from being shorter.
func boundLine(b engine.ScheduledBlock) kit.Line {
	line := kit.Styled(kit.Dim, fmt.Sprintf("II ≥ %d, bounded by ", b.LowerBound))
	return line.Add(kit.Warning, b.Pipeline.Limit)
}

func (s *schedule) drawAssembly(env *tab.Env, area kit.Area, run *sessions.Run) {
	lines := strings.Split(strings.TrimSuffix(run.Schedule.Assembly, "\n"), "\n")
	env.List(area, &s.assembly, kit.List{Title: kit.Styled(kit.Accent, fmt.Sprintf("Run %d as assembly", s.shown+1)),
		NoCursor: true, Count: len(lines),
		Row: func(i int) kit.Line { return kit.Text(strings.ReplaceAll(lines[i], "\t", "    ")) }})
}
