// Preparing a counted loop for package modulo. A loop of one block, whose test compares counters
// that step by constants, gets three things in front of it:
//
//	set-up     a count of the turns that are sure to come, pointers, accumulators
//	pipeline   the same turn over those, for as many turns of the count as suit its kernel
//	wind-up    the accumulators combined, and the loop's own variables brought up to date
//
// The loop itself stays as it was, and takes the turns that are left: always at least one. So the
// count need only be a lower bound, and whatever the preparation assumes (that arrays do not
// overlap, that an int does not wrap) is checked in the set-up, which makes the count 0 otherwise.
//
//	count.go      the count, and the checks
//	counters.go   pointers and running sums in the place of what the survey finds to be counters
//	streams.go    loads and stores
//	reduction.go  accumulators

package denali

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
)

// mostInTurn and mostInRound bound the operations that are pipelined. A longer turn keeps the units busy as it is.
const mostInTurn, mostInRound = 120, 400

// A countedLoop is what a pipelined block has besides its assignment.
type countedLoop struct {
	unroll   int
	steppers []stepper // the count first
	carried  []variable
	accesses []access
	orders   []order
}

// A stepper is a variable that grows by a constant in each turn.
type stepper struct {
	variable
	stride int
}

// A preparation is the work on one loop. "Plain" terms are those of the loop as it was written.
type preparation struct {
	*preheader
	countedLoop
	plain, setUp, kernel, windUp *basicBlock

	changed []variable       // what one turn hands to the next
	strides map[variable]int // of those that step by a small constant
	sums    summer

	gap          *term // the count, before the guards
	closing      int   // by how much it falls in each turn
	guards       []*term
	testsOverlap bool               // some of the guards do
	starts       map[variable]*term // what the set-up assigns, once it has read the old values
	streams      []*stream
	rewritten    map[*term]*term // plain terms, as the pipeline has them
	memory       *memoryPlan
	notes        []string // what it did, for the user
}

// prepareLoops gives each counted loop a pipeline, or a round of copies.
func (y *layout) prepareLoops(ctx context.Context, f *flowGraph) error {
	loops := slices.DeleteFunc(slices.Clone(f.loops), func(n *nest) bool {
		return n.head().source == nil || n.hasCalls || n.hasLoops
	})
	if len(loops) == 0 {
		return nil
	}
	s, err := y.surveyWithoutWrapping(ctx, f, loops)
	if err != nil {
		return err
	}
	for _, loop := range loops {
		var added []*basicBlock
		head, before := loop.head(), s.preheader(loop, nil)
		if len(loop.body) == 1 && head.ending == branches {
			added = preparePipeline(before)
		}
		if added == nil {
			added = prepareBranching(before)
		}
		if added != nil {
			y.prepared[head.source] = true
			head.notes = []string{"the loop as it was written, for short counts and the turns that are left"}
			y.blocks = slices.Insert(y.blocks, slices.Index(y.blocks, head), added...)
		}
	}
	return nil
}

// newPreparation makes the block before a loop its set-up.
func newPreparation(before *preheader) *preparation {
	p := &preparation{preheader: before, plain: before.loop.head(), setUp: before.loop.before, kernel: newBlock(),
		windUp: newBlock(), strides: map[variable]int{}, sums: summer{}, starts: map[variable]*term{},
		rewritten: map[*term]*term{}}
	p.unroll = p.plain.source.Unroll
	p.findSteppers()
	return p
}

// preparePipeline returns the pipeline and the wind-up, or nil if the loop is not counted.
func preparePipeline(before *preheader) []*basicBlock {
	p := newPreparation(before)
	if !p.findCount(p.plain.test.args[0], p.plain.test.op == "bne") {
		return nil
	}
	count := p.addCount()
	p.planMemory()
	p.rewriteTurn()
	size := len(p.operations())
	if size == 0 || size > mostInTurn || size*p.unroll > mostInRound {
		return nil
	}
	p.splitReductions()
	p.finish(count, 0)
	p.orderAccesses()
	p.kernel.loop, p.kernel.notes = &p.countedLoop, p.notes
	return []*basicBlock{p.kernel, p.windUp}
}

func (p *preparation) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// first is a variable as the first turn finds it.
func (p *preparation) first(v variable) *term {
	if constant := p.constant(p.setUp.value(v)); constant != nil {
		return constant
	}
	return p.setUp.value(v)
}

// rewriteTurn fills the pipeline's assignment.
func (p *preparation) rewriteTurn() {
	for _, state := range p.plain.memory[1:] {
		p.inKernel(state)
	}
	for _, v := range p.changed {
		if _, steps := p.strides[v]; !steps {
			p.carry(v, p.inKernel(p.withoutConversion(v)))
		}
	}
	p.carryLoads()
	changes := dependents(p.plain.trusted, func(t *term) bool {
		return t.isMemory || t.op == "Param" && p.loop.assigned[t.variable]
	})
	for _, fact := range p.plain.trusted {
		// Any other fact could need a variable that the pipeline does without.
		if !changes[fact] {
			p.kernel.trusted = append(p.kernel.trusted, p.inKernel(fact))
		}
	}
}

func (p *preparation) carry(v variable, next *term) {
	p.kernel.input(v)
	p.kernel.values[v] = next
	p.carried = append(p.carried, v)
}

// withoutConversion is a variable's next value, less its conversion to a narrow type if a turn
// reads no other bits than those. The plain loop's turn then converts it.
func (p *preparation) withoutConversion(v variable) *term {
	next := p.plain.value(v)
	inner, to, ok := p.conversion(next)
	if !ok {
		return next
	}
	// widest holds how many low bits of each term are read.
	widest := map[*term]int{}
	var read func(t *term, width int)
	read = func(t *term, width int) {
		if width <= widest[t] {
			return
		}
		widest[t] = width
		if inner, to, ok := p.conversion(t); ok {
			read(inner, min(width, to.Width()))
			return
		}
		a, _ := p.access(t)
		for i, arg := range t.args {
			switch {
			case keepsLowBits(t.op, i):
				read(arg, width)
			case a.value != nil && i == len(t.args)-1:
				read(arg, 8*a.width)
			default:
				read(arg, 64)
			}
		}
	}
	for _, root := range slices.Concat(p.roots(p.plain), p.plain.trusted) {
		read(root, 64)
	}
	if widest[p.plain.input(v)] > to.Width() {
		return next
	}
	return inner
}

// inKernel rewrites a plain term for the pipeline.
func (p *preparation) inKernel(t *term) *term {
	if p.rewritten[t] == nil {
		p.rewritten[t] = p.rewrite(t).labelled(t.label)
	}
	return p.rewritten[t]
}

func (p *preparation) rewrite(t *term) *term {
	if a, ok := p.access(t); ok {
		return p.rewriteAccess(a)
	}
	if reduced := p.reduce(t); reduced != nil {
		return reduced
	}
	switch {
	case t.op == "Memory":
		return p.kernel.memory[0]
	case t.op == "Param":
		return p.kernel.input(t.variable)
	case t.known:
		return t
	}
	return p.rebuilt(t, func(_ int, arg *term) *term { return p.inKernel(arg) })
}

// kernelRoots lists what a turn of the pipeline computes.
func (p *preparation) kernelRoots() []*term {
	roots := []*term{p.kernel.state()}
	for _, v := range p.carried {
		roots = append(roots, p.kernel.value(v))
	}
	return roots
}

// operations lists the terms of a turn that are likely to be instructions.
func (p *preparation) operations() (operations []*term) {
	varies := dependents(p.kernelRoots(), func(t *term) bool {
		return t.isMemory || t.op == "Param" && slices.Contains(p.carried, t.variable)
	})
	eachTerm(p.kernelRoots(), func(t *term) {
		if varies[t] && len(t.args) > 0 {
			operations = append(operations, t)
		}
	})
	return operations
}

// finish writes the set-up, the steps and the wind-up. If the turns are copied, so many to a round,
// the kernel steps for them all, and the count runs a round ahead. A pipeline has no copies yet.
func (p *preparation) finish(count variable, copies int) {
	gap, lead := p.guardedGap(), p.number(uint64(copies*p.closing))
	p.starts[count] = p.plusTimes(gap, lead, allBits)
	left := p.plusTimes(p.windUp.input(count), lead, 1)
	for _, v := range p.changed {
		stride, steps := p.strides[v]
		switch {
		case !steps || slices.Contains(p.steppers, stepper{v, stride}):
		case bits.OnesCount(uint(p.closing)) > 1:
			p.step(v, stride)
		default: // it goes ahead by the whole count, and back by what is left
			p.starts[v] = p.plusTimes(p.first(v), p.turns(gap), uint64(stride))
			p.windUp.values[v] = p.plusTimes(p.windUp.input(v), p.turns(left), uint64(-stride))
		}
	}
	for v, start := range p.starts {
		p.setUp.values[v] = start
	}
	for _, s := range p.steppers {
		step := p.number(uint64(s.stride * max(1, copies)))
		p.kernel.values[s.variable] = p.plusTimes(p.kernel.input(s.variable), step, 1)
	}
	k := p.kernel
	k.at, k.loopDepth = p.plain.source.At, p.plain.loopDepth
	k.ending, k.target = branches, k
	k.test = p.apply("bge", k.value(count))
	p.setUp.isGlue = p.setUp.work == 0
	if p.setUp.at < 0 {
		p.setUp.at = k.at
	}
	p.windUp.at, p.windUp.loopDepth, p.windUp.isGlue = k.at, p.setUp.loopDepth, true
}
