package scheduletab

// The views of a run other than its tables.

import (
	"fmt"
	"strings"

	"candler/engine"
	"candler/internal/schedules"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// A stairsPane shows how the turns of a pipelined loop overlap.
type stairsPane struct {
	pane kit.Pane
	turn int // the one that was last brought into sight
}

// draw makes the turn of the instruction at the table's cursor stand out. A pane that has the tab to
// itself also says how to read it, and gives the loop's notes.
func (p *stairsPane) draw(env *tab.Env, area kit.Area, t *tablePane, isAlone bool) {
	b, ok := t.nearestPipeline()
	if !ok {
		env.List(area, &p.pane, kit.List{Title: kit.Styled(kit.Accent, "Overlapping turns"),
			Empty: "This run has no pipelined loop."})
		return
	}
	selected := -1
	if in, ok := t.instruction(); ok && t.block().Label == b.Label {
		if turn, ok := b.TurnOf(in); ok {
			selected = turn
		}
	}
	width := kit.RowWidth(area)
	stairs := schedules.DrawStaircase(b, width)
	var lines []kit.Line
	for turn, rows := range stairs.Turns {
		style := kit.Plain
		if turn == selected {
			style = kit.Value | kit.Bold
		}
		if turn == selected && turn != p.turn && !isAlone {
			p.pane.Centre(len(lines), area)
		}
		for _, row := range rows {
			lines = append(lines, kit.Styled(style, row))
		}
	}
	p.turn = selected
	list := kit.List{Title: kit.Styled(kit.Accent, "Overlapping turns").Addf(kit.Dim, ", line %d", b.Line),
		Header: kit.Styled(kit.Dim, stairs.Heading), NoCursor: true}
	if stairs.ColumnCycles > 1 {
		list.Title = list.Title.Addf(kit.Warning, ", %d cycles a column", stairs.ColumnCycles)
	}
	key := []kit.Line{kit.Styled(kit.Dim, stairs.Scale)}
	if isAlone {
		key = append(key, kit.Styled(kit.Dim, "The kernel repeats. The prologue fills it, and the epilogue drains it."))
	}
	list.Caption = kit.Styled(kit.Dim, stairs.Key)
	if letters, _, _ := strings.Cut(stairs.Key, ";"); len(stairs.Key+"  10–20 of 30") > width {
		list.Caption = kit.Styled(kit.Dim, letters)
		key = append(key, kit.Styled(kit.Dim, stairs.Key))
	}
	if stairs.Key == "" {
		list.Caption = nil
	}
	lines = append(lines, kit.Wrap(key, width)...)
	if isAlone {
		lines = append(append(lines, nil), noteLines(env.Notation(), b, width)...)
	}
	list.Count = len(lines)
	list.Row = func(i int) kit.Line { return lines[i] }
	env.List(area, &p.pane, list)
}

// nearestPipeline is the last that starts at or before the cursor, so that a loop as written goes with
// its pipeline. Above them all, it is the first.
func (t *tablePane) nearestPipeline() (nearest engine.ScheduledBlock, ok bool) {
	for i, b := range t.run.Schedule.Blocks {
		if b.Pipeline != nil && (!ok || i <= t.row().block) {
			nearest, ok = b, true
		}
	}
	return nearest, ok
}

func (s *schedule) drawAssembly(env *tab.Env, area kit.Area, run *sessions.Run) {
	lines := strings.Split(strings.TrimSuffix(run.Schedule.Assembly, "\n"), "\n")
	env.List(area, &s.assembly, kit.List{Title: kit.Styled(kit.Accent, fmt.Sprintf("Run %d as assembly", s.shown+1)),
		NoCursor: true, Count: len(lines),
		Row: func(i int) kit.Line { return kit.Text(strings.ReplaceAll(lines[i], "\t", "    ")) }})
}
