package engine

// Asking for a schedule.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/denali"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/sat"
)

// DefaultScheduleTime is how long a schedule is searched for, unless the request says otherwise.
const DefaultScheduleTime = 5 * time.Second

// maxCycle is the largest cycle that a budget or a placement may name.
const maxCycle = 10_000

// A Machine is the text of a machine file. The zero Machine is the EV6.
type Machine struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

// Machines lists the built-in machines, the EV6 first.
func Machines() (all []Machine) {
	for _, name := range ev6.MachineNames() {
		text, _ := ev6.MachineText(name)
		all = append(all, Machine{name, string(text)})
	}
	return all
}

// Units lists the machine's units, or returns the fault in its file.
func (m Machine) Units() ([]Unit, error) {
	parsed, err := m.parse()
	if err != nil {
		return nil, err
	}
	return unitsOf(parsed), nil
}

func (m Machine) parse() (*ev6.Machine, error) {
	if m == (Machine{}) {
		return ev6.Default(), nil
	}
	return ev6.ParseMachine(m.Name, []byte(m.Text))
}

// A ScheduleRequest is what a user asks of a schedule. The zero request asks for the fastest on the EV6.
type ScheduleRequest struct {
	Machine Machine
	// Steering's pins and bans are obeyed. Its BannedOps may also be opcodes. Its costs and roots are not used.
	Steering   Steering
	Placements []Placement

	// Budget, unless 0, asks only whether one block fits in so many cycles.
	Budget int
	// Block is that block's number. If it is 0, it is the first of the innermost.
	Block int

	TimeLimit time.Duration
	// Solver is a SAT solver to run in place of gophersat, with its arguments. It reads DIMACS from standard input.
	Solver []string
	// Probed, if not nil, is called with each probe as it ends.
	Probed func(Probe)
}

// A Placement pins the instruction that computes a class to a cycle, a unit, or both.
// A constant that several blocks build is pinned in the first.
type Placement struct {
	Class string `json:"class"` // a reference, an id, a name or a term
	Cycle int    `json:"cycle"` // negative for any
	Unit  string `json:"unit"`  // empty for any
}

// IsImpossible reports whether an error says that no schedule can obey a request, and what stands in the way.
func IsImpossible(err error) bool {
	_, ok := errors.AsType[*sched.Impossible](err)
	return ok
}

// Schedule chooses instructions, cycles, units and registers for the graph as
// it stands, which must be rebuilt. The code is run against the source in a
// simulator before it is returned. Running out of time is no error.
func (x *Explorer) Schedule(ctx context.Context, r ScheduleRequest) (*Schedule, error) {
	program, request, err := x.scheduling(r)
	if err != nil {
		return nil, err
	}
	var probes []Probe
	request.Report = func(block int, p sched.Probe) {
		probe := Probe{block + 1, p.Budget, p.Instructions, string(p.Scope), string(p.Outcome), p.Vars, p.Clauses,
			p.Elapsed, p.Turns}
		probes = append(probes, probe)
		if r.Probed != nil {
			r.Probed(probe)
		}
	}
	result, err := program.Schedule(ctx, request)
	if err != nil {
		return nil, err
	}
	s := x.describeSchedule(request, result)
	s.Probes = probes
	return s, nil
}

// WriteDIMACS writes, as DIMACS CNF, the question whether r.Block fits in r.Budget cycles.
func (x *Explorer) WriteDIMACS(ctx context.Context, w io.Writer, r ScheduleRequest) error {
	program, request, err := x.scheduling(r)
	if err != nil {
		return err
	}
	if r.Budget == 0 {
		return errors.New("a formula asks about one budget of cycles, and none was given")
	}
	return program.WriteDIMACS(ctx, w, request)
}

func (x *Explorer) scheduling(r ScheduleRequest) (program *denali.Program, request denali.Request, err error) {
	model, ok := x.model.(ev6Model)
	if !ok {
		return nil, request, fmt.Errorf("only a proc that is open as ev6 can be scheduled, and this is %s", x.Form())
	}
	if r.Budget < 0 || r.Budget > maxCycle {
		return nil, request, fmt.Errorf("a budget is from 1 to %d cycles", maxCycle)
	}
	g := x.graph()
	request = denali.Request{Graph: g, Matched: x.machine.AtEnd(), Steering: r.Steering.resolve(g),
		Budget: r.Budget, Solver: sat.Solver{Command: r.Solver}, TimeLimit: cmp.Or(r.TimeLimit, DefaultScheduleTime)}
	request.Machine, err = r.Machine.parse()
	if err != nil {
		return nil, request, err
	}
	request.Block, err = model.blockIndex(r.Block)
	if err != nil {
		return nil, request, err
	}
	for _, p := range r.Placements {
		placement, err := resolvePlacement(g, request.Machine, p)
		if err != nil {
			return nil, request, err
		}
		request.Placements = append(request.Placements, placement)
	}
	return model.Program, request, nil
}

func (m ev6Model) blockIndex(number int) (int, error) {
	if number < 0 || number > len(m.Blocks) {
		return 0, fmt.Errorf("there is no block %d; the last is %d", number, len(m.Blocks))
	}
	if number > 0 {
		return number - 1, nil
	}
	innermost := slices.MaxFunc(m.Blocks, func(a, b *denali.Block) int { return a.LoopDepth - b.LoopDepth })
	return slices.Index(m.Blocks, innermost), nil
}

func resolvePlacement(g *Graph, machine *ev6.Machine, p Placement) (placed denali.Placement, err error) {
	unit := slices.IndexFunc(machine.Units, func(name string) bool { return strings.EqualFold(name, p.Unit) })
	placed = denali.Placement{Cycle: p.Cycle, Unit: ev6.Unit(unit)}
	if p.Cycle > maxCycle {
		return placed, fmt.Errorf("a cycle is from 0 to %d", maxCycle)
	}
	if p.Unit != "" && placed.Unit < 0 {
		return placed, fmt.Errorf("%s has no unit %s; its units are %s", machine.Name, Clean(p.Unit),
			strings.Join(machine.Units, " "))
	}
	placed.Class, err = g.FindClass(p.Class)
	return placed, err
}

// CheckBan returns an error unless a name is an opcode, or an operator of the graph.
func CheckBan(g *Graph, name string) error {
	switch {
	case name == "mov":
		return errors.New("mov cannot be banned: it only copies what another instruction would overwrite")
	case slices.Contains(ev6.Opcodes(), name) || hasOperator(g, name):
		return nil
	}
	return fmt.Errorf("there is no opcode %s%s", Clean(name), Suggest(name, ev6.Opcodes()))
}

// IsProc reports whether the graph is of a function on words, which can be opened as FormEV6.
func (v *View) IsProc() bool {
	switch m := v.model.(type) {
	case *ssaModel:
		return m.Theory.Kind == imp.Words
	case pegModel:
		return m.Theory.Kind == imp.Words
	}
	return v.Form == FormEV6
}
