package engine

// A finished schedule, as plain data.

import (
	"fmt"
	"slices"
	"time"

	"candler/engine/internal/denali"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/internal/words"
)

// A Schedule is code for a proc. It names classes and e-nodes by reference, so it outlives the step
// that it was made at.
type Schedule struct {
	Machine string           `json:"machine"`
	Units   []Unit           `json:"units"`
	Blocks  []ScheduledBlock `json:"blocks"`
	Probes  []Probe          `json:"probes,omitempty"`

	// IdlePins are the pinned e-nodes whose classes the code does without.
	IdlePins []string `json:"idle_pins,omitempty"`

	// Checked counts the inputs on which the simulator agreed with the source.
	Checked int `json:"checked"`
	// Unchecked says why, if there were none.
	Unchecked string `json:"unchecked,omitempty"`

	Assembly string `json:"assembly"` // for the GNU assembler
}

// A Unit is a functional unit.
type Unit struct {
	Name    string `json:"name"`
	Cluster int    `json:"cluster"`
}

// A ScheduledBlock is the code for one Assignment.
type ScheduledBlock struct {
	Assignment
	Cycles       int `json:"cycles"`       // until all but its branch has finished
	Instructions int `json:"instructions"` // not counting nops and its branch
	// LowerBound is a number of cycles that no program made of this e-graph's terms can beat.
	LowerBound int           `json:"lower_bound"`
	Reason     string        `json:"reason"` // for LowerBound
	Code       []Instruction `json:"code"`   // in program order, without nops

	// A Pipelined block has one of these. If it is Declined, for this reason, the plain loop takes every turn.
	Pipeline *Pipeline `json:"pipeline,omitempty"`
	Declined string    `json:"declined,omitempty"`
}

// An Instruction is one cell of a schedule.
type Instruction struct {
	Text     string `json:"text"`
	Op       string `json:"op"`
	Cycle    int    `json:"cycle"`
	Unit     int    `json:"unit"` // an index into Schedule.Units
	Latency  int    `json:"latency"`
	Split    bool   `json:"split,omitempty"` // it holds its unit for the next cycle too
	Critical bool   `json:"critical,omitempty"`
	Branch   bool   `json:"branch,omitempty"` // it ends its block

	// In a kernel, an instruction belongs to one of the Pipeline's Turns, and to a stage of that.
	Turn  int `json:"turn,omitempty"`
	Stage int `json:"stage,omitempty"`
	// Control says what it does, if it belongs to no turn.
	Control string `json:"control,omitempty"`

	// A move has no Node, and a branch that tests nothing has none of these.
	Term     string    `json:"term,omitempty"`
	Class    string    `json:"class,omitempty"`
	Node     string    `json:"node,omitempty"`
	Axioms   []string  `json:"axioms,omitempty"` // the one that made Node, then those that led to that
	Operands []Operand `json:"operands,omitempty"`
}

// An Operand is a register, or memory, that an instruction reads.
type Operand struct {
	Register string `json:"register"`
	Term     string `json:"term"`
	Producer int    `json:"producer"` // an index into Code, or -1 for an input of the block
	Ready    int    `json:"ready"`    // when the reader's cluster has it; in a kernel, negative in an earlier pass
	Crossing int    `json:"crossing"` // how many cycles it spent between clusters
}

// A Probe is one attempt at a budget.
type Probe struct {
	Block        int           `json:"block"` // from 1
	Cycles       int           `json:"cycles"`
	Instructions int           `json:"instructions,omitempty"` // the most allowed, or those found without a solver
	Scope        string        `json:"scope"`                  // which programs it asked about
	Outcome      string        `json:"outcome"`                // SAT, UNSAT, timeout, or found without a solver
	Variables    int           `json:"variables,omitempty"`
	Clauses      int           `json:"clauses,omitempty"`
	Elapsed      time.Duration `json:"nanoseconds,omitempty"`
	Turns        int           `json:"turns,omitempty"` // of a pipeline, that start every so many Cycles
}

// Verdict says how long the block takes, and how much of that is known to be needed.
func (b ScheduledBlock) Verdict() string {
	text := sched.Cycles(b.Cycles)
	if b.Pipeline != nil {
		text = b.pipelineLength()
	}
	text += ", " + words.Plural(b.Instructions, "instruction")
	switch {
	case b.Declined != "":
		return "not pipelined: " + b.Declined
	case b.Cycles > b.LowerBound:
		return fmt.Sprintf("%s; best found, lower bound %d", text, b.LowerBound)
	case b.Cycles > 1:
		return fmt.Sprintf("%s; %s refuted for this e-graph", text, sched.Cycles(b.Cycles-1))
	}
	return text
}

// Grid lays a block out by cycle and unit. Each cell is an index into Code, or -1.
// A Split instruction is in two cells, one above the other; in a kernel, the first row follows the last.
func (s *Schedule) Grid(block int) [][]int {
	var rows [][]int
	b := s.Blocks[block]
	reach := func(cycle int) {
		for len(rows) <= cycle {
			rows = append(rows, slices.Repeat([]int{-1}, len(s.Units)))
		}
	}
	reach(b.Cycles - 1)
	for i, in := range b.Code {
		reach(in.Cycle)
		rows[in.Cycle][in.Unit] = i
		if in.Split && b.Pipeline != nil {
			rows[(in.Cycle+1)%b.Cycles][in.Unit] = i
		} else if in.Split {
			reach(in.Cycle + 1)
			rows[in.Cycle+1][in.Unit] = i
		}
	}
	return rows
}

func unitsOf(m *ev6.Machine) (units []Unit) {
	for u, name := range m.Units {
		units = append(units, Unit{name, m.Cluster[u]})
	}
	return units
}

// A describer turns the scheduler's result into plain data.
type describer struct {
	*View
	explorer *Explorer
	used     map[ClassID]bool // the classes that the code computes
}

func (x *Explorer) describeSchedule(r denali.Request, result *denali.Result) *Schedule {
	d := &describer{x.View(), x, map[ClassID]bool{}}
	s := &Schedule{Machine: r.Machine.Name, Units: unitsOf(r.Machine), Checked: result.Check.Agreed,
		Assembly: ev6.Assembly(r.Machine, result.Routines, result.Data...)}
	if s.Checked == 0 {
		s.Unchecked = result.Check.Skipped
	}
	for i, assignment := range d.Assignments() {
		b := ScheduledBlock{Assignment: assignment, Code: []Instruction{}}
		if assignment.Pipelined {
			d.pipeline(&b, result.Blocks[i])
		} else {
			d.block(&b, result.Blocks[i])
		}
		s.Blocks = append(s.Blocks, b)
	}
	for _, n := range r.Steering.Pins {
		if !d.used[d.Graph.Class(n)] && len(d.Graph.Children(n)) > 0 {
			s.IdlePins = append(s.IdlePins, d.Graph.NodeTerm(n, termBytes))
		}
	}
	return s
}

func (d *describer) block(b *ScheduledBlock, found denali.Scheduled) {
	b.Cycles, b.Instructions = found.Best.Cycles, found.Best.Instructions
	b.LowerBound, b.Reason = min(found.LowerBound, found.Best.Cycles), found.Why
	withoutNops := map[int]int{-1: -1}
	for at, p := range found.Best.Code {
		if p.Op != "" {
			withoutNops[at] = len(b.Code)
			b.Code = append(b.Code, d.instruction(p, found.Classes,
				func(producer int) int { return withoutNops[producer] }))
		}
	}
}

// instruction describes one. index gives the place of a producer in the block's Code.
func (d *describer) instruction(p sched.Placed, classes []ClassID, index func(producer int) int) Instruction {
	g := d.Graph
	in := Instruction{Text: p.String(), Op: p.Op, Cycle: p.Cycle, Unit: int(p.Unit), Latency: p.Latency, Split: p.Split,
		Critical: p.Critical, Branch: p.Ends()}
	class := NoClass
	if p.Value != sched.Fixed {
		class = classes[p.Value]
	}
	if p.Node != NoNode {
		class = g.Class(p.Node)
		in.Node = g.NodeRef(p.Node)
		in.Axioms = d.explorer.axiomsBehind(p.Node)
	}
	if class != NoClass {
		in.Term, in.Class = d.valueText(class), g.ClassRef(class)
		d.used[class] = true
	}
	for _, from := range p.Sources {
		operand := Operand{from.Reg.String(), g.Subterm(classes[from.Value], termBytes), index(from.Producer),
			from.Ready, from.Crossing}
		if from.Reg == sched.Memory {
			operand.Register = "mem"
		}
		in.Operands = append(in.Operands, operand)
	}
	return in
}

// Question says what a probe asked: "K=4", "K=4, ≤7 instr", or of a pipeline "II=9 for 8 turns".
func (p Probe) Question() string {
	switch {
	case p.Turns > 0:
		return fmt.Sprintf("II=%d for %s", p.Cycles, words.Plural(p.Turns, "turn"))
	case p.Instructions == 0:
		return fmt.Sprint("K=", p.Cycles)
	case p.Variables == 0:
		return fmt.Sprintf("K=%d, %d instr", p.Cycles, p.Instructions)
	}
	return fmt.Sprintf("K=%d, ≤%d instr", p.Cycles, p.Instructions)
}

// IsWhole reports whether every index in a schedule is in range, as one read from a file must be.
func (s *Schedule) IsWhole() bool {
	within := func(i, n int) bool { return 0 <= i && i < n }
	if len(s.Units) > 16 {
		return false
	}
	cells := 0
	for i, b := range s.Blocks {
		if !within(b.Cycles, maxCells) || !b.hasWholePipeline() {
			return false
		}
		for _, in := range b.Code {
			if !within(in.Unit, len(s.Units)) || !within(in.Cycle, maxCells) ||
				slices.ContainsFunc(in.Operands, func(o Operand) bool { return !within(o.Producer+1, len(b.Code)+1) }) {
				return false
			}
		}
		cells += len(s.Grid(i)) * len(s.Units)
		if cells > 16*maxCells {
			return false
		}
	}
	return len(s.Blocks) > 0 && len(s.Units) > 0
}

const maxCells = 1 << 20
