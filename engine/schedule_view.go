package engine

// A finished schedule, as plain data.

import (
	"fmt"
	"slices"
	"time"

	"candler/engine/internal/denali"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

// A Schedule is code for a proc. It names classes and e-nodes by reference, so it outlives the step that it was made at.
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
	Ready    int    `json:"ready"`    // the cycle in which the reader's cluster has it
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
}

// Verdict says how long the block takes, and how much of that is known to be needed.
func (b ScheduledBlock) Verdict() string {
	text := fmt.Sprintf("%s, %d instruction", sched.Cycles(b.Cycles), b.Instructions)
	if b.Instructions != 1 {
		text += "s"
	}
	switch {
	case b.Cycles > b.LowerBound:
		return fmt.Sprintf("%s; best found, lower bound %d", text, b.LowerBound)
	case b.Cycles > 1:
		return fmt.Sprintf("%s; %s refuted for this e-graph", text, sched.Cycles(b.Cycles-1))
	}
	return text
}

// Grid lays a block out by cycle and unit. Each cell is an index into Code, or -1.
// A Split instruction is in two cells, one above the other.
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
		if in.Split {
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

func (x *Explorer) describeSchedule(r denali.Request, result *denali.Result) *Schedule {
	v := x.View()
	machine := r.Machine
	g, used := v.Graph, map[ClassID]bool{}
	s := &Schedule{Machine: machine.Name, Units: unitsOf(machine), Checked: result.Check.Agreed, Assembly: ev6.Assembly(machine, result.Routines)}
	if s.Checked == 0 {
		s.Unchecked = result.Check.Skipped
	}
	for i, assignment := range v.Assignments() {
		found := result.Blocks[i]
		b := ScheduledBlock{assignment, found.Best.Cycles, found.Best.Instructions, min(found.LowerBound, found.Best.Cycles), found.Why, []Instruction{}}
		index := map[int]int{-1: -1}
		for at, p := range found.Best.Code {
			if p.Op == "" {
				continue
			}
			in := Instruction{Text: p.String(), Op: p.Op, Cycle: p.Cycle, Unit: int(p.Unit), Latency: p.Latency, Split: p.Split, Critical: p.Critical, Branch: p.Ends()}
			class := NoClass
			if p.Value != sched.Fixed {
				class = found.Classes[p.Value]
			}
			if p.Node != NoNode {
				class, in.Node, in.Axioms = g.Class(p.Node), g.NodeRef(p.Node), x.axiomsBehind(p.Node)
			}
			if class != NoClass {
				in.Term, in.Class, used[class] = v.valueText(class), g.ClassRef(class), true
			}
			for _, from := range p.Sources {
				operand := Operand{from.Reg.String(), g.Subterm(found.Classes[from.Value], termBytes), index[from.Producer], from.Ready, from.Crossing}
				if from.Reg == sched.Memory {
					operand.Register = "mem"
				}
				in.Operands = append(in.Operands, operand)
			}
			index[at], b.Code = len(b.Code), append(b.Code, in)
		}
		s.Blocks = append(s.Blocks, b)
	}
	for _, n := range r.Steering.Pins {
		if !used[g.Class(n)] && len(g.Children(n)) > 0 {
			s.IdlePins = append(s.IdlePins, g.NodeTerm(n, termBytes))
		}
	}
	return s
}

// Question says what a probe asked: "K=4", or "K=4, ≤7 instr".
func (p Probe) Question() string {
	switch {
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
		if !within(b.Cycles, maxCells) {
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
