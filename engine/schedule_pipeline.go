package engine

// A pipelined loop, as plain data.

import (
	"fmt"
	"math"
	"slices"

	"candler/engine/internal/denali"
	"candler/internal/words"
)

// A Pipeline says how the turns of a counted loop overlap. Its block's Code is one pass through the
// kernel, and its block's Cycles is the initiation interval: every so many cycles, Turns turns start.
type Pipeline struct {
	Turns  int `json:"turns"`
	Stages int `json:"stages"` // how many passes a turn is spread over
	Copies int `json:"copies"` // how often the assembly repeats the kernel, to rename registers
	// LeastTurns is the count below which the plain loop takes every turn.
	LeastTurns int `json:"least_turns"`
	// Limit names what sets the block's LowerBound: some units, or a recurrence.
	Limit string `json:"limit"`
	// Replayed is the cycles that a pass takes in a model of the EV6's fetch and out-of-order issue.
	// It is 0 for a machine that does not slot.
	Replayed float64  `json:"replayed,omitempty"`
	Nops     int      `json:"nops"`
	Hoisted  []string `json:"hoisted,omitempty"` // the terms that are computed before the loop
}

// CyclesPerTurn is the initiation interval shared among the turns, or 0 if the block is not pipelined.
func (b ScheduledBlock) CyclesPerTurn() float64 {
	if b.Pipeline == nil {
		return 0
	}
	return float64(b.Cycles) / float64(b.Pipeline.Turns)
}

// TurnOf numbers the turns that one pass through a kernel works on, from 0 for the oldest. It
// reports false for the loop's own control, and in a block that is not pipelined.
func (b ScheduledBlock) TurnOf(in Instruction) (int, bool) {
	if b.Pipeline == nil || in.Control != "" {
		return 0, false
	}
	return (b.Pipeline.Stages-1-in.Stage)*b.Pipeline.Turns + in.Turn, true
}

func (b ScheduledBlock) pipelineLength() string {
	return fmt.Sprintf("II = %s for %s", words.Plural(b.Cycles, "cycle"), words.Plural(b.Pipeline.Turns, "turn"))
}

func (d *describer) pipeline(b *ScheduledBlock, found denali.Scheduled) {
	if found.Loop == nil {
		b.Declined = found.Declined
		return
	}
	best, bound := found.Loop.Best, found.Loop.Bound
	b.Cycles, b.Instructions = best.Interval, len(best.Kernel)-1
	b.LowerBound, b.Reason = min(bound.Cycles, best.Interval), bound.Reason
	b.Pipeline = &Pipeline{Turns: best.Unroll, Stages: best.Stages, Copies: best.Copies, LeastTurns: best.LeastTurns(),
		Limit: bound.Limit, Replayed: math.Round(100*best.Pace) / 100, Nops: best.Nops}
	for _, v := range best.Hoisted {
		b.Pipeline.Hoisted = append(b.Pipeline.Hoisted, d.valueText(found.Classes[v]))
		d.used[found.Classes[v]] = true
	}
	for _, p := range best.Kernel {
		in := d.instruction(p.Placed, found.Classes, func(producer int) int { return producer })
		in.Turn, in.Stage = p.Turn, p.Stage
		if p.Steps != "" {
			in.Control = "steps " + p.Steps
		} else if p.IsControl {
			in.Control = "goes round again if the count allows"
		}
		b.Code = append(b.Code, in)
	}
}

// hasWholePipeline is IsWhole for the part of a block that is about its pipeline.
func (b ScheduledBlock) hasWholePipeline() bool {
	const most = 1 << 10
	p := b.Pipeline
	if p == nil {
		return true
	}
	if b.Cycles < 1 || p.Turns < 1 || p.Turns > most || p.Stages < 1 || p.Stages > most ||
		p.Stages*p.Stages*p.Turns*b.Cycles > 16*maxCells {
		return false
	}
	return !slices.ContainsFunc(b.Code, func(in Instruction) bool {
		return in.Cycle >= b.Cycles || in.Turn < 0 || in.Turn >= p.Turns || in.Stage < 0 || in.Stage >= p.Stages
	})
}
