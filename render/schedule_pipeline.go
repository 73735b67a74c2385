package render

// What a pipelined loop has besides its unit table: the staircase of its turns, and its notes.

import (
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/schedules"
)

const turnKey = "The number before an instruction is its turn; 0 is the oldest in flight."

// linesBelow is what follows a block's table in text.
func linesBelow(b engine.ScheduledBlock) []string {
	const width = 100
	if b.Pipeline == nil {
		return noteLines(b)
	}
	stairs := schedules.DrawStaircase(b, width)
	lines := append([]string{turnKey, "", stairs.Heading}, slices.Concat(stairs.Turns...)...)
	lines = append(lines, stairs.Scale)
	if stairs.Key != "" {
		lines = append(lines, stairs.Key)
	}
	return slices.Concat(lines, []string{""}, noteLines(b))
}

func noteLines(b engine.ScheduledBlock) (lines []string) {
	for _, note := range schedules.Notes(b) {
		lines = append(lines, fmt.Sprintf("%-7s%s", note.Label, note.Text))
	}
	return lines
}
