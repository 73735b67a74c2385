// Code is a block as a graph of chosen instructions. The list scheduler and the
// SAT solver both produce it, and registers are given out from it.

package sched

import (
	"slices"

	"candler/engine/internal/denali/ev6"
)

type stepID int32

const noStep stepID = -1

// maxArgs is the number of arguments of a store.
const maxArgs = 4

// A ref is one result of a step.
type ref struct {
	step stepID
	part int32
}

var noRef = ref{step: noStep}

// A step is one instruction, or an input if it has no term.
type step struct {
	term  *Term
	value ValueID
	args  [maxArgs]ref // noRef for a Fixed argument
	// reg is the home of an input, or the goal register that an instruction must write.
	reg ev6.Reg
	// overwrites is the step whose result is lost when this one runs.
	overwrites stepID
	cycle      int
	unit       ev6.Unit
}

func (s *step) operands() []ref {
	if s.term == nil {
		return nil
	}
	return s.args[:len(s.term.Args)]
}

func (s *step) reads(other stepID) bool {
	return slices.ContainsFunc(s.operands(), func(r ref) bool { return r.step == other })
}

type code struct {
	steps  []step
	goals  []ref // by goal
	tested ref
}

func (c *code) add(s step) ref {
	c.steps = append(c.steps, s)
	return ref{step: stepID(len(c.steps) - 1)}
}

func newStep(t *Term) step {
	return step{term: t, value: t.value, args: [maxArgs]ref{noRef, noRef, noRef, noRef}, reg: Anywhere,
		overwrites: noStep}
}

// input finds or adds the step for what a register holds at the start.
func (c *code) input(v ValueID, home ev6.Reg) ref {
	if held := c.inputIn(home); held != noStep {
		return ref{step: held}
	}
	return c.add(step{value: v, reg: home, overwrites: noStep})
}

func (c *code) inputIn(home ev6.Reg) stepID {
	for i := range c.steps {
		if s := &c.steps[i]; s.term == nil && s.reg == home {
			return stepID(i)
		}
	}
	return noStep
}

// chainRoot follows conditional moves back to the step that first fills their register.
func (c *code) chainRoot(id stepID) stepID {
	for s := &c.steps[id]; s.term != nil && s.term.form == ev6.ConditionalMove; s = &c.steps[id] {
		id = s.args[s.term.consumed()].step
	}
	return id
}

// precedes reports whether a must come before b in program order, not counting paths through other steps.
func (c *code) precedes(a, b stepID) bool {
	lost := c.steps[b].overwrites
	return a != b && (c.steps[b].reads(a) || lost != noStep && c.steps[a].reads(lost))
}

// ready is the first cycle in which a cluster can read a step's result.
func (c *code) ready(m *ev6.Machine, id stepID, cluster int) int {
	s := &c.steps[id]
	if s.term == nil {
		return 0
	}
	return s.cycle + s.term.Latency + m.Crossing(s.term.Timing, s.unit, cluster)
}

func (c *code) cycles() (cycles int) {
	for i := range c.steps {
		if s := &c.steps[i]; s.term != nil {
			cycles = max(cycles, s.cycle+s.term.Latency)
		}
	}
	return cycles
}

func (c *code) instructions() (count int) {
	for i := range c.steps {
		if c.steps[i].term != nil {
			count++
		}
	}
	return count
}

func (c *code) clone() *code {
	return &code{slices.Clone(c.steps), slices.Clone(c.goals), c.tested}
}
