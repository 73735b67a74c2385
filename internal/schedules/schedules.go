// Package schedules puts a finished schedule into words and rows, for the Schedule tab, the exports
// and the command line: what bounds a pipelined loop, the staircase of its turns, and the probes.
package schedules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// Pipelines lists the blocks that are pipelined loops.
func Pipelines(s *engine.Schedule) []engine.ScheduledBlock {
	return slices.DeleteFunc(slices.Clone(s.Blocks), func(b engine.ScheduledBlock) bool { return b.Pipeline == nil })
}

// Declined is the index of the first loop that was to be pipelined and could not be, or -1.
func Declined(s *engine.Schedule) int {
	return slices.IndexFunc(s.Blocks, func(b engine.ScheduledBlock) bool { return b.Declined != "" })
}

// Hottest is the index of the block that matters most: the first pipeline of the innermost loops,
// or else their first block that has code.
func Hottest(s *engine.Schedule) int {
	rank := func(b engine.ScheduledBlock) []int {
		switch {
		case b.Declined != "":
			return []int{-1}
		case b.Pipeline != nil:
			return []int{b.Loops, 2}
		}
		return []int{b.Loops, min(b.Instructions, 1)}
	}
	hottest := 0
	for i, b := range s.Blocks {
		if slices.Compare(rank(b), rank(s.Blocks[hottest])) > 0 {
			hottest = i
		}
	}
	return hottest
}

// Length is the one figure by which runs are compared: the cycles of a turn if a loop is
// pipelined, and otherwise those of all the blocks.
func Length(s *engine.Schedule) string {
	var paces []string
	total := 0
	for _, b := range s.Blocks {
		total += b.Cycles
		if b.Pipeline != nil {
			paces = append(paces, fmt.Sprintf("%.2f", b.CyclesPerTurn()))
		}
	}
	if paces == nil {
		return words.Plural(total, "cycle")
	}
	return words.List(paces) + " cycles a turn"
}

// Pace says how fast a pipelined loop goes, and names its bound. It blames the bound only if the loop meets it.
func Pace(b engine.ScheduledBlock) string {
	pace := fmt.Sprintf("%.2f cycles a turn", b.CyclesPerTurn())
	if b.Cycles <= b.LowerBound {
		return pace + ", bounded by " + b.Pipeline.Limit
	}
	least := float64(b.LowerBound) / float64(b.Pipeline.Turns)
	return fmt.Sprintf("%s; the bound is %.2f, from %s", pace, least, b.Pipeline.Limit)
}

// Bound says why a pipelined loop's interval cannot be shorter than its LowerBound.
func Bound(b engine.ScheduledBlock) string {
	if strings.Contains(b.Reason, b.Pipeline.Limit) {
		return fmt.Sprintf("II ≥ %d: %s", b.LowerBound, b.Reason)
	}
	return fmt.Sprintf("II ≥ %d, from %s: %s", b.LowerBound, b.Pipeline.Limit, b.Reason)
}

// A Note is one fact about a block.
type Note struct{ Label, Text string }

// Notes says how a block was prepared, and for a pipelined loop what bounds it and how its code is laid out.
func Notes(b engine.ScheduledBlock) (notes []Note) {
	add := func(label, format string, args ...any) {
		notes = append(notes, Note{label, engine.Clean(fmt.Sprintf(format, args...))})
	}
	if p := b.Pipeline; p != nil {
		add("pace", "%.2f cycles a turn", b.CyclesPerTurn())
		add("bound", "%s", Bound(b))
		add("stages", "%d; the plain loop takes a count below %d, and the turns left over", p.Stages, p.LeastTurns)
		if p.Copies > 1 {
			add("copies", "the assembly has the kernel %d times, in different registers", p.Copies)
		}
		if p.Replayed > 0 {
			add("replay", "with %s, fetch and out-of-order issue take %.2f cycles a turn",
				words.Plural(p.Nops, "nop"), p.Replayed/float64(p.Turns))
		}
		if len(p.Hoisted) > 0 {
			add("before", "the loop's set-up computes %s", words.List(withSigns(p.Hoisted)))
		}
	}
	for _, note := range b.Notes {
		add("note", "%s", note)
	}
	return notes
}

// withSigns writes a term that is a small negative constant as one.
func withSigns(terms []string) (written []string) {
	for _, term := range terms {
		if word, err := strconv.ParseUint(term, 10, 64); err == nil && int64(word) == int64(int32(word)) {
			term = strconv.FormatInt(int64(word), 10)
		}
		written = append(written, term)
	}
	return written
}

// Marked is an instruction's text, after its turn if it is in a kernel.
func Marked(b engine.ScheduledBlock, in engine.Instruction) string {
	if turn, ok := b.TurnOf(in); ok {
		return fmt.Sprintf("%d: %s", turn, in.Text)
	}
	return in.Text
}
