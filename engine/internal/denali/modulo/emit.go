// The code around a kernel:
//
//	if the count is too small for one pass, skip to the plain loop
//	save the registers that are borrowed, and compute the invariants
//	prologue   passes in which the later stages have no round yet
//	kernel     while the count allows
//	epilogue   passes in which no new round starts
//	put the variables and the borrowed registers back
//
// Every round that starts is one that the count allows, and every one finishes. So nothing is
// loaded or stored that the source would not load or store.

package modulo

import (
	"context"
	"math"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/sat"
)

// A Pipeline is finished code for a Loop.
type Pipeline struct {
	Unroll, Interval, Stages int
	Copies                   int // how often the kernel is written out, to rename registers
	// Kernel is one pass, in order of cycles. A Source's Producer is an index into it.
	Kernel  []Placed
	Hoisted []sched.ValueID // what is computed before the loop
	Blocks  []ev6.Block
	// Pace is the cycles that a pass takes as the processor fetches and issues it. It is 0 on a
	// machine that does not slot.
	Pace float64
	Nops int // in all the copies of the kernel
	// Solved is set if the SAT solver found the kernel, and not the local search.
	Solved bool
}

// Placed is an instruction of a kernel.
type Placed struct {
	sched.Placed
	Turn, Stage int
	Steps       string // the name of the stepper that it steps, if it does
	IsControl   bool
}

// LeastTurns is the smallest count for which the pipeline is entered.
func (p *Pipeline) LeastTurns() int { return (p.Stages - 1 + p.Copies) * p.Unroll }

// An emitter writes the passes as if the kernel ran once. Running it again takes whole rounds and
// steps each stepper by as much, so the same registers and displacements serve.
type emitter struct {
	*allocation
	Pipeline
	regs       []ev6.Reg                 // by colour
	invariants map[sched.ValueID]ev6.Reg // those that the kernel reads
	borrowed   []ev6.Reg                 // saved on the stack, in this order
	stepped    []int                     // by stepper: what has been added to its register so far
	code       []ev6.Instruction
	fits       bool // every displacement so far has 16 bits
}

// countScratch is free between blocks, being no variable's home.
const countScratch ev6.Reg = 28

// isOccupied reports whether a register holds anything when the loop is reached.
func (t *turn) isOccupied(reg ev6.Reg) bool {
	return slices.Contains(t.Kept, reg) || slices.Contains(ev6.Preserved, reg) ||
		slices.ContainsFunc(t.Carried, func(c Carried) bool { return c.Reg == reg }) ||
		slices.ContainsFunc(t.Values, func(v sched.Value) bool { return slices.Contains(v.Homes, reg) })
}

// pool lists the registers that a kernel may have, first those that need not be saved.
func (g *graph) pool() []ev6.Reg {
	var pinned []ev6.Reg
	for _, s := range g.Steppers {
		pinned = append(pinned, s.Reg)
	}
	for _, v := range g.invariants() {
		pinned = append(pinned, g.Values[v].Homes...)
	}
	var free, occupied []ev6.Reg
	for _, reg := range slices.Concat(ev6.Scratch, ev6.Preserved) {
		switch {
		case slices.Contains(pinned, reg):
		case !g.isOccupied(reg):
			free = append(free, reg)
		case g.Allows("ldq") && g.Allows("stq"):
			occupied = append(occupied, reg)
		}
	}
	return append(free, occupied...)
}

// finish reports false if the registers or the displacements do not suffice. The kernel is packed
// until it reaches the pace goal, or has had so many tries.
func (t timetable) finish(ctx context.Context, goal float64, tries int) (*Pipeline, bool) {
	e := &emitter{invariants: map[sched.ValueID]ev6.Reg{}, stepped: make([]int, len(t.Steppers)), fits: true}
	pool := t.pool()
	for _, v := range t.invariants() {
		switch homes := t.Values[v].Homes; {
		case len(homes) > 0:
			e.invariants[v] = homes[0]
		case len(e.Hoisted) == len(pool):
			return nil, false
		default:
			e.invariants[v] = pool[len(e.Hoisted)]
			e.Hoisted = append(e.Hoisted, v)
		}
	}
	var ok bool
	e.allocation, ok = t.allocate(len(pool) - len(e.Hoisted))
	if !ok {
		return nil, false
	}
	e.regs = pool[len(e.Hoisted):]
	for _, reg := range pool[:len(e.Hoisted)+e.registers] {
		if t.isOccupied(reg) {
			e.borrowed = append(e.borrowed, reg)
		}
	}
	e.Pipeline.Unroll, e.Interval, e.Copies = t.unroll, t.interval, e.copies
	e.Stages = e.stages()
	hoisting, ok := e.hoist(ctx)
	if !ok {
		return nil, false
	}
	e.shortCase()
	e.prologue(hoisting)
	e.kernel(goal, tries)
	e.epilogue()
	return &e.Pipeline, e.fits
}

// hoist schedules the invariants as a block of their own.
func (e *emitter) hoist(ctx context.Context) (code []ev6.Instruction, ok bool) {
	if len(e.Hoisted) == 0 {
		return nil, true
	}
	p := sched.Problem{Machine: e.Machine, Values: make([]sched.Value, len(e.Values)), Describe: e.Describe}
	for v, value := range e.Values {
		if e.invariant[v] {
			p.Values[v] = value
			p.Values[v].Terms = slices.DeleteFunc(slices.Clone(value.Terms), func(t *sched.Term) bool {
				return !e.isInvariant(t)
			})
		}
	}
	for _, v := range e.Hoisted {
		p.Goals = append(p.Goals, sched.Goal{Value: v, Reg: e.invariants[v]})
	}
	for _, reg := range ev6.Scratch {
		isStepper := slices.ContainsFunc(e.Steppers, func(s Stepper) bool { return s.Reg == reg })
		if isStepper || e.isOccupied(reg) && !slices.Contains(e.borrowed, reg) {
			p.Keep(reg)
		}
	}
	search, err := sched.Start(ctx, p, sat.Solver{}, func(sched.Probe) {})
	if err != nil {
		return nil, false
	}
	for _, placed := range search.Best.Code {
		if placed.Op != "" {
			code = append(code, placed.Instruction)
		}
	}
	return code, true
}

func (e *emitter) add(code ...ev6.Instruction) { e.code = append(e.code, code...) }

func (e *emitter) endBlock(label string) {
	e.Blocks = append(e.Blocks, e.Machine.Sequence(label, e.code...))
	e.code = nil
}

func (e *emitter) displacement(n int) ev6.Operand {
	e.fits = e.fits && math.MinInt16 <= n && n <= math.MaxInt16
	return ev6.Literal(int16(n))
}

func (e *emitter) lda(to ev6.Reg, offset int, base ev6.Reg) ev6.Instruction {
	return ev6.Displaced("lda", to, int(e.displacement(offset).Literal), base)
}

// step adds to a stepper's register.
func (e *emitter) step(stepper, by int) ev6.Instruction {
	e.stepped[stepper] += by
	return e.lda(e.Steppers[stepper].Reg, by, e.Steppers[stepper].Reg)
}

func (e *emitter) shortCase() {
	count := e.Steppers[0]
	e.add(e.lda(countScratch, e.LeastTurns()*count.Stride, count.Reg),
		ev6.Instruction{Op: "blt", Args: []ev6.Operand{{Reg: countScratch}}, Target: e.Next})
	e.endBlock(e.Label)
}

func (e *emitter) prologue(hoisting []ev6.Instruction) {
	if len(e.borrowed) > 0 {
		e.add(ev6.MoveStack(-ev6.FrameSize(len(e.borrowed))))
	}
	for i, reg := range e.borrowed {
		e.add(ev6.Save(reg, 8*i))
	}
	// The count runs ahead, so that the branch can ask whether one more trip through the kernel fits.
	e.add(e.step(0, e.LeastTurns()*e.Steppers[0].Stride))
	e.add(hoisting...)
	for c := range e.Carried {
		if held := e.holding(c); e.stage(held.op) < held.rounds {
			e.receive(c)
		}
	}
	for pass := range e.Stages - 1 {
		for _, id := range e.order {
			switch round := pass - e.stage(id); {
			case e.ops[id].isControl():
			case round >= 0:
				e.add(e.instruction(id, round))
			default:
				e.eachHolder(instance{id, -round}, e.receive)
			}
		}
	}
	e.endBlock(e.Label + ".prologue")
}

func (e *emitter) eachHolder(result instance, f func(carried int)) {
	for c := range e.Carried {
		if e.holding(c) == result {
			f(c)
		}
	}
}

// receive puts a variable's first value where an earlier round would have left it, and when.
func (e *emitter) receive(carried int) {
	held, home := e.holding(carried), e.Carried[carried].Reg
	reg := e.result(held.op, -held.rounds)
	if i := slices.Index(e.borrowed, home); i >= 0 {
		e.add(ev6.Restore(reg, 8*i))
	} else {
		e.add(ev6.Copy(home, reg))
	}
}

// deliver sends a variable's last value home.
func (e *emitter) deliver(carried int) {
	held, home := e.holding(carried), e.Carried[carried].Reg
	reg := e.result(held.op, e.rounds()-held.rounds)
	if i := slices.Index(e.borrowed, home); i >= 0 {
		e.add(ev6.Save(reg, 8*i))
	} else {
		e.add(ev6.Copy(reg, home))
	}
}

// rounds is how many start if the kernel runs once.
func (e *emitter) rounds() int { return e.Stages - 1 + e.copies }

func (e *emitter) kernel(goal float64, tries int) {
	var code []ev6.Instruction
	for pass := range e.copies {
		e.Kernel = nil
		for _, id := range e.order {
			if id == e.branch && pass < e.copies-1 {
				continue
			}
			in := e.instruction(id, e.Stages-1+pass-e.stage(id))
			in.Cycle, in.Unit = e.cycle(id), e.slots[id].unit
			e.Kernel = append(e.Kernel, e.describe(id, in))
			in.Cycle += pass * e.interval
			code = append(code, in)
		}
	}
	order, pace := e.Machine.Pack(code, goal*float64(e.copies), tries)
	e.Pace = pace / float64(e.copies)
	e.Nops = slices.Index(order, len(code)-1) + 1 - len(code)
	e.Blocks = append(e.Blocks, ev6.Block{Label: e.kernelLabel(), Code: ev6.Laid(code, order), Layout: ev6.Packed})
}

func (e *emitter) kernelLabel() string { return e.Label + ".kernel" }

func (e *emitter) epilogue() {
	for c := range e.Carried {
		if held := e.holding(c); e.stage(held.op) < held.rounds {
			e.deliver(c)
		}
	}
	for pass := e.rounds(); pass < e.rounds()+e.Stages-1; pass++ {
		for _, id := range e.order {
			if round := pass - e.stage(id); round < e.rounds() {
				e.add(e.instruction(id, round))
				e.eachHolder(instance{id, e.rounds() - round}, e.deliver)
			}
		}
	}
	for i, s := range e.Steppers {
		if rest := e.LeastTurns()*s.Stride - e.stepped[i]; rest != 0 {
			e.add(e.step(i, rest))
		}
	}
	for i, reg := range e.borrowed {
		e.add(ev6.Restore(reg, 8*i))
	}
	if len(e.borrowed) > 0 {
		e.add(ev6.MoveStack(ev6.FrameSize(len(e.borrowed))))
	}
	e.endBlock(e.Label + ".epilogue")
}

func (e *emitter) result(id opID, round int) ev6.Reg { return e.regs[e.colours[id][e.modulo(round)]] }

// instruction writes an op for one round.
func (e *emitter) instruction(id opID, round int) ev6.Instruction {
	o := &e.ops[id]
	if id == e.branch {
		return ev6.Instruction{Op: o.Op, Args: []ev6.Operand{{Reg: e.Steppers[0].Reg}}, Target: e.kernelLabel()}
	}
	if stepper := slices.Index(e.steps, id); stepper >= 0 {
		return e.step(stepper, e.unroll*e.Steppers[stepper].Stride)
	}
	in := ev6.Instruction{Op: o.Op}
	for i, s := range o.sources {
		switch s.origin {
		case fixed:
			in.Args = append(in.Args, o.Args[i].Operand)
		case invariant:
			in.Args = append(in.Args, ev6.Operand{Reg: e.invariants[s.value]})
		case stepped:
			in.Args = append(in.Args, ev6.Operand{Reg: e.Steppers[s.stepper].Reg})
		case computed:
			in.Args = append(in.Args, ev6.Operand{Reg: e.result(o.operands[i].op, round-o.operands[i].rounds)})
		}
	}
	if base := o.sources[0]; base.origin == stepped {
		ahead := (round*e.unroll+o.turn)*e.Steppers[base.stepper].Stride - e.stepped[base.stepper]
		in.Args[1] = e.displacement(int(in.Args[1].Literal) + ahead)
	}
	if o.form == ev6.ConditionalMove {
		in.Args = in.Args[:keptArg]
	}
	if o.form != ev6.Store {
		in.Results = []ev6.Reg{e.result(id, round)}
	}
	return in
}

// describe says where a kernel's instruction comes from, and what it waits for.
func (e *emitter) describe(id opID, in ev6.Instruction) Placed {
	o := &e.ops[id]
	placed := sched.Placed{Instruction: in, Value: sched.Fixed, Node: o.Node, Latency: o.Latency, Split: o.Split}
	p := Placed{Placed: placed, Turn: o.turn, Stage: e.stage(id), IsControl: o.isControl()}
	if stepper := slices.Index(e.steps, id); stepper >= 0 {
		p.Steps = e.Steppers[stepper].Name
	}
	if o.isControl() {
		return p
	}
	p.Value = e.original[o.value]
	for i, s := range o.sources {
		if s.origin == fixed {
			continue
		}
		from := sched.Source{Value: o.Args[i].Value, Producer: -1}
		if i < len(in.Args) {
			from.Reg = in.Args[i].Reg
		} else {
			from.Reg = in.Results[0]
		}
		if made := o.operands[i]; made.op != noOp {
			from.Producer = e.position[made.op]
			from.Crossing = e.crossing(made.op, id)
			// Counted from the start of the reader's pass, so that an earlier pass gives a negative cycle.
			passBegan := (made.rounds + e.stage(id)) * e.interval
			from.Ready = e.slots[made.op].time + e.ops[made.op].Latency + from.Crossing - passBegan
		}
		p.Sources = append(p.Sources, from)
	}
	return p
}
