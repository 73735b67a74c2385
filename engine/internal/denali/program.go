// Package denali compiles a proc as the Denali superoptimizer does (Joshi,
// Nelson and Randall, PLDI 2002). The proc becomes guarded multi-assignments
// (§3), whose terms fill an e-graph. Axioms find the ways to compute them (§4,
// §5), and package sched chooses among those (§6, §7).
package denali

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg/peggy"
)

// A Program is a proc and those that it calls. It does not change after Fill.
type Program struct {
	File   *imp.File
	Proc   *imp.Func
	Blocks []*Block // in the order of their addresses

	options  Options
	pool     termPool
	judge    *judge
	meanings *opMeanings
	// surveyor compiles Peggy's axioms, when the first loop needs them.
	surveyor func() (*peggy.Surveyor, error)
	globals  dataLayout
	// pointers has a bit for each parameter of Proc that an address is computed from.
	pointers paramSet
}

// Options say how a proc is translated.
type Options struct {
	// Plain leaves loops as they are written, and every load and store a quadword's. A session that
	// brings axioms from before those were handled names its terms by this translation.
	Plain bool
}

// A Block is one guarded multi-assignment. Its guard is the branch that led to
// it; it computes the guard of the next.
type Block struct {
	Proc      string
	Label     string // the Proc, for its first block
	At        imp.At
	LoopDepth int
	Notes     []string // what has been done to the loop that starts here

	inputs  []binding
	goals   []binding
	memory  []*term // the first state, then one for each store
	trusted []*term
	misses  []*term
	equal   [][2]*term

	loop        *countedLoop // set if it is a pipeline
	steppers    []steppingBinding
	carried     []carriedBinding
	inFrame     bool // a variable of its pipeline has no register
	isGlue      bool
	startsRound bool // of a loop whose turns are copied

	frame        *ev6.Frame // set if it completes its proc's frame
	readsGlobals bool

	exit   string // the instruction that ends it, unless that is a branch or there is none
	test   *term  // of the branch
	target string
}

// A binding puts a value in a register.
type binding struct {
	name  string
	reg   ev6.Reg
	value *term
}

type steppingBinding struct {
	binding
	stride int
}

type carriedBinding struct {
	binding
	next *term
}

// IsPipeline reports whether the block is one turn of a counted loop, to be modulo scheduled. The
// loop as it was written follows, and takes the turns that are left.
func (b *Block) IsPipeline() bool { return b.loop != nil }

// Translate turns a proc, and every proc that it calls, into guarded multi-assignments.
func Translate(ctx context.Context, file *imp.File, proc *imp.Func, options Options) (*Program, error) {
	if proc.Kind != imp.Words {
		return nil, source.Errorf(file.Source.At(int(proc.At)),
			"%s is a fn, whose integers have no size; only a proc, on 64-bit words, can be scheduled", proc.Name)
	}
	p := &Program{File: file, Proc: proc, options: options, pool: termPool{}, judge: newJudge(file)}
	p.meanings = p.opMeanings()
	p.surveyor = sync.OnceValues(func() (*peggy.Surveyor, error) { return peggy.NewSurveyor(file) })
	p.globals = layData(file)
	for procs, i := []*imp.Func{proc}, 0; i < len(procs); i++ {
		if name := procs[i].Name; isHost(name) {
			return nil, source.Errorf(file.Source.At(int(procs[i].At)),
				"compiled code keeps the name %s for itself; choose another", name)
		}
		y, err := p.layOut(ctx, procs[i])
		if err != nil {
			return nil, err
		}
		if i == 0 {
			p.pointers = y.pointers()
		}
		p.addProc(y)
		for _, b := range y.blocks {
			if callee := file.Func(b.callee); callee != nil && !slices.Contains(procs, callee) {
				procs = append(procs, callee)
			}
		}
	}
	return p, nil
}

// layOut lowers a proc. A pipeline obeys @unroll itself, so only when a loop turns out to have none
// is the proc lowered again, with that loop's body copied.
func (p *Program) layOut(ctx context.Context, fn *imp.Func) (*layout, error) {
	byCopying := map[*imp.Loop]bool{}
	for {
		l, err := p.lower(fn, byCopying)
		if err != nil {
			return nil, err
		}
		y, err := lay(ctx, l)
		if err != nil {
			return nil, err
		}
		copied := len(byCopying)
		imp.Walk(fn.Body, func(s imp.Stmt) {
			if loop, ok := s.(*imp.Loop); ok && loop.Unroll > 1 && !y.prepared[loop] && !y.Plain {
				byCopying[loop] = true
			}
		})
		if len(byCopying) == copied {
			return y, nil
		}
	}
}

func (p *Program) addProc(y *layout) {
	first := len(p.Blocks)
	if y.frame > 0 {
		var arguments []ev6.Reg
		for i := range min(len(y.fn.Params), ev6.RegisterArguments) {
			arguments = append(arguments, ev6.FirstArgument+ev6.Reg(i))
		}
		if y.seen[globals] {
			arguments = append(arguments, globalsArrive)
		}
		p.addFrameBlock(y.fn.At, -y.frame, arguments)
	}
	// A block with nothing to do is left out, and stands for the next one.
	index, jumpers := map[*basicBlock]int{}, map[*Block]*basicBlock{}
	for _, b := range y.blocks {
		index[b] = len(p.Blocks)
		block := p.convert(y, b)
		if b == y.blocks[0] {
			block.frame = &ev6.Frame{Size: int(y.frame), SavedAt: int(y.savedAt)}
			if !y.Plain {
				block.frame.Saved = y.saved
			}
			block.readsGlobals = y.seen[globals]
		} else if b.ending == fallsThrough && !block.changesAnything() && !b.startsRound {
			continue
		}
		p.add(block)
		if b.target != nil {
			jumpers[block] = b.target
		}
		if b.ending == returns && y.frame > 0 {
			p.addFrameBlock(block.At, y.frame, []ev6.Reg{ev6.Result}).exit = "ret"
			block.exit = ""
		}
	}
	for i, block := range p.Blocks[first:] {
		block.Proc, block.Label = y.fn.Name, y.fn.Name
		if i > 0 {
			block.Label = fmt.Sprintf(".L%s.%d", y.fn.Name, first+i+1)
		}
	}
	for block, target := range jumpers {
		block.target = p.Blocks[index[target]].Label
	}
}

// add names a block's inputs apart from every other block's, so that what is trusted in one stays there.
func (p *Program) add(b *Block) {
	p.Blocks = append(p.Blocks, b)
	suffix := ""
	if len(p.Blocks) > 1 {
		suffix = fmt.Sprint(".", len(p.Blocks))
	}
	b.memory[0].name = "mem" + suffix
	used := map[string]bool{}
	for _, in := range b.inputs {
		if in.value.op != "Param" { // it has been hoisted
			continue
		}
		in.value.name = in.name + suffix
		for used[in.value.name] {
			in.value.name += "'"
		}
		used[in.value.name] = true
	}
}

func (b *Block) changesAnything() bool {
	return len(b.memory) > 1 || slices.ContainsFunc(b.goals, b.changes)
}

func (b *Block) changes(goal binding) bool {
	return !slices.ContainsFunc(b.inputs, func(in binding) bool { return in.reg == goal.reg && in.value == goal.value })
}

func (b *Block) input(name string, reg ev6.Reg) *term {
	t := &term{op: "Param"}
	b.inputs = append(b.inputs, binding{name, reg, t})
	return t
}

// addFrameBlock moves the stack pointer in a block of its own, since nothing below that pointer is safe from a signal.
func (p *Program) addFrameBlock(at imp.At, by uint64, kept []ev6.Reg) *Block {
	b := &Block{At: at, memory: []*term{newMemory()}}
	b.goals = []binding{{"sp", ev6.StackPointer, p.pool.apply("+", b.input("sp", ev6.StackPointer), p.pool.number(by))}}
	for _, reg := range kept {
		b.goals = append(b.goals, binding{registerName(reg), reg, b.input(registerName(reg), reg)})
	}
	p.add(b)
	return b
}

func registerName(reg ev6.Reg) string { return fmt.Sprint("r", int(reg)) }

// noHome is the register of an input that only a trusted fact mentions.
const noHome ev6.Reg = -2

// convert gives a block's variables their homes, and adds what the calling convention asks of it.
func (p *Program) convert(y *layout, from *basicBlock) *Block {
	b := &Block{At: from.at, LoopDepth: from.loopDepth, Notes: from.notes, trusted: from.trusted, misses: from.misses,
		equal: from.equal, test: from.test, target: from.callee, loop: from.loop, isGlue: from.isGlue,
		startsRound: from.startsRound,
		exit:        map[ending]string{jumps: "br", calls: "bsr", returns: "ret"}[from.ending]}
	if b.At < 0 && len(p.Blocks) > 0 {
		b.At = p.Blocks[len(p.Blocks)-1].At
	}
	if from.loop != nil {
		b.bindLoop(y, from)
	}
	var stackPointer *term
	slot := func(offset uint64) *term {
		if stackPointer == nil {
			stackPointer = b.input("sp", ev6.StackPointer)
		}
		if offset == 0 {
			return stackPointer
		}
		return p.pool.apply("+", stackPointer, p.pool.number(offset))
	}
	needed := y.needs(from)
	isEntry := from == y.blocks[0]
	for _, v := range y.variables {
		in, at := from.inputs[v], y.homes[v]
		arrival, arrives := from.arrivals[v]
		if y.liveOut[from][v] && at.reg != inFrame {
			b.goals = append(b.goals, binding{v.name, at.reg, from.value(v)})
		} else if y.liveOut[from][v] && (arrives || from.value(v) != in) {
			from.store(p.pool, slot(at.offset), from.value(v))
		}
		if arrives {
			at = home{reg: arrival}
			if i := slices.Index(y.fn.Params, v.name); isEntry && i >= ev6.RegisterArguments {
				at = home{inFrame, y.frame + 8*uint64(i-ev6.RegisterArguments)}
			}
		}
		switch {
		case in == nil:
		case !needed[v]:
			b.inputs = append(b.inputs, binding{v.name, noHome, in})
		case at.reg == inFrame && in.op != "Param": // it has been hoisted; a constant is quicker to build again
			if !in.known {
				b.equal = append(b.equal, [2]*term{in, p.pool.load(from.memory[0], slot(at.offset), 8)})
			}
		case at.reg == inFrame:
			in.op, in.args, in.label = "select", []*term{from.memory[0], slot(at.offset)}, v.name
		default:
			b.inputs = append(b.inputs, binding{v.name, at.reg, in})
		}
	}
	for i, reg := range y.saved {
		at := y.savedAt + 8*uint64(i)
		if isEntry {
			from.store(p.pool, slot(at), b.input(registerName(reg), reg))
		}
		if from.ending == returns {
			b.goals = append(b.goals, binding{registerName(reg), reg, p.pool.apply("select", from.memory[0], slot(at))})
		}
	}
	for i, operand := range from.operands {
		switch {
		case from.ending == returns && returnsNothing(y.fn):
		case from.ending == returns:
			b.goals = slices.Insert(b.goals, 0, binding{"result", ev6.Result, operand})
		case i < ev6.RegisterArguments:
			b.goals = append(b.goals, binding{fmt.Sprint("argument", i+1), ev6.FirstArgument + ev6.Reg(i), operand})
		default:
			from.store(p.pool, slot(8*uint64(i-ev6.RegisterArguments)), operand)
		}
	}
	b.memory = from.memory
	return b
}

// bindLoop gives a pipeline's variables their registers.
func (b *Block) bindLoop(y *layout, from *basicBlock) {
	bind := func(v variable) binding { return binding{v.name, y.homes[v].reg, from.input(v)} }
	for _, s := range from.loop.steppers {
		b.steppers = append(b.steppers, steppingBinding{bind(s.variable), s.stride})
	}
	for _, v := range from.loop.carried {
		b.carried = append(b.carried, carriedBinding{bind(v), from.value(v)})
	}
	eachTerm(y.computed(from), func(t *term) {
		b.inFrame = b.inFrame || t.op == "Param" && y.homes[t.variable].reg == inFrame
	})
}

// Fill puts every block's terms in the e-graph.
func (p *Program) Fill(e *saturate.Editor) error {
	pool := e.Graph().Pool
	names := map[string]bool{}
	simplifier := newSimplifier(p.pool)
	var add func(t *term) egraph.Value
	add = func(t *term) egraph.Value {
		if t.filled {
			return t.id
		}
		var args []egraph.Value
		switch t.op {
		case "Num":
			args = append(args, pool.FromBig(bigWord(t.value)))
		case "Param", "Memory":
			args = append(args, pool.FromString(t.name))
		}
		for _, arg := range t.args {
			args = append(args, add(arg))
		}
		t.id = e.Add(t.op, args...)
		t.filled = true
		if name := t.name + t.label; name != "" {
			for taken := 1; names[name] && t.name == ""; taken++ {
				name = fmt.Sprint(t.label, "_", taken)
			}
			names[name] = true
			e.Name(t.id, name)
		}
		// What C's types say of a value is said to the axioms too: converting it changes nothing.
		if to := t.declared(); 8 <= to.Width() && to.Width() < 64 {
			e.Union(t.id, add(p.pool.extend(t, to)))
		}
		if !p.options.Plain {
			for _, variant := range simplifier.variants(t) {
				e.Union(t.id, add(variant))
			}
		}
		return t.id
	}
	for _, b := range p.Blocks {
		for _, in := range b.inputs {
			names[in.value.name] = true
		}
	}
	for _, b := range p.Blocks {
		usesMemory := len(b.memory) > 1 ||
			slices.ContainsFunc(b.goals, func(goal binding) bool { return goal.value.loads })
		for _, goal := range b.Targets() {
			e.Root(add(goal.value))
			if isOffset(goal.value) && usesMemory && b.loop == nil {
				e.Add("Assigned", goal.value.id)
			}
		}
		for _, goal := range b.goals {
			add(goal.value)
		}
		if b.test != nil {
			e.Root(add(b.test))
		}
		for _, carried := range b.carried {
			add(carried.value)
			add(carried.next)
		}
		for _, s := range b.steppers {
			add(s.value)
		}
		for _, pair := range b.equal {
			e.Add("Holds", e.Add("Equal", add(pair[0]), add(pair[1])))
		}
		for _, fact := range b.trusted {
			e.Add("Holds", e.Add("Distinct", add(fact), add(p.pool.number(0))))
		}
	}
	return nil
}

func isOffset(t *term) bool {
	base, offset := t.split()
	return base != nil && offset != 0
}

// class finds a term in any picture of the e-graph. A term that no goal needs has none.
func (t *term) class(g *snapshot.Graph) snapshot.ClassID {
	if !t.filled {
		return snapshot.NoClass
	}
	return g.ClassOf(snapshot.Origin(t.id))
}

// A Target is something that a block changes.
type Target struct {
	Name  string
	Reg   ev6.Reg // or sched.Memory
	value *term
}

// Class is the class of the new value.
func (t Target) Class(g *snapshot.Graph) snapshot.ClassID { return t.value.class(g) }

// Targets lists the left side of the multi-assignment.
func (b *Block) Targets() (targets []Target) {
	if len(b.memory) > 1 {
		targets = append(targets, Target{"mem", sched.Memory, b.memory[len(b.memory)-1]})
	}
	for _, goal := range b.goals {
		if b.changes(goal) {
			targets = append(targets, Target{goal.name, goal.reg, goal.value})
		}
	}
	return targets
}

// Exit says how the block ends: the class of its branch's test or NoClass, any other instruction,
// and the label that either goes to.
func (b *Block) Exit(g *snapshot.Graph) (test snapshot.ClassID, op, target string) {
	if b.test == nil {
		return snapshot.NoClass, b.exit, b.target
	}
	return b.test.class(g), "", b.target
}
