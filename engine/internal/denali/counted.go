// Preparing a counted loop for package modulo. A loop of one block, whose test compares variables
// that step by constants, gets three things in front of it:
//
//	set-up     a count of the turns that are sure to come, pointers, accumulators
//	pipeline   the same turn over those, for as many turns of the count as suit its kernel
//	wind-up    the accumulators combined, and the loop's own variables brought up to date
//
// The loop itself stays as it was, and takes the turns that are left: always at least one. So the
// count need only be a lower bound, and whatever the preparation assumes (that arrays do not
// overlap, that an int does not wrap) is checked in the set-up, which makes the count 0 otherwise.

package denali

import (
	"fmt"
	"math/bits"
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	// mostStride and mostOffset leave room, in a displacement of 16 bits, for the turns in flight.
	mostStride, mostOffset = 4096, 8192
	// mostInTurn and mostInRound bound the operations that are pipelined. A longer turn keeps the units busy as it is.
	mostInTurn, mostInRound = 120, 400
	// fewestTurns is the least constant count that is worth a pipeline.
	fewestTurns = 8
)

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
	*layout
	countedLoop
	plain, setUp, kernel, windUp *basicBlock

	known   map[variable]*term // constants that the loop starts from
	changed []variable         // what one turn hands to the next
	strides map[variable]int   // of those that step by a constant
	varies  map[*term]bool
	sums    *summer
	// unwrapped lists the conversions to 32 bits that have been taken to change nothing.
	unwrapped []*term

	gap          *term // the count, before the guards
	closing      int   // by how much it falls in each turn
	guards       []*term
	testsOverlap bool               // some of the guards do
	starts       map[variable]*term // what the set-up assigns, once it has read the old values
	streams      []*stream
	// inKernel and atStart rewrite a plain term: for the pipeline, and as it is in the first turn.
	inKernel, atStart func(*term) *term
	rewritten         map[*term]*term
	memory            *memoryPlan
	notes             []string // what it did, for the user
}

// prepareLoops returns the source loops that it has given a pipeline, or a round of copies.
func (y *layout) prepareLoops() map[*imp.Loop]bool {
	prepared := map[*imp.Loop]bool{}
	var blocks []*basicBlock
	for i, b := range y.blocks {
		var added []*basicBlock
		if b.source != nil && b.target == b && b.ending == branches {
			added = y.preparePipeline(y.blocks[:i], b)
		}
		if b.source != nil && added == nil {
			added = y.prepareBranching(i)
		}
		if added != nil {
			prepared[b.source] = true
			b.notes = []string{"the loop as it was written, for short counts and the turns that are left"}
		}
		blocks = append(append(blocks, added...), b)
	}
	y.blocks = blocks
	return prepared
}

// newPreparation makes the last of the blocks before a loop its set-up.
func (y *layout) newPreparation(before []*basicBlock, plain *basicBlock) *preparation {
	p := &preparation{layout: y, plain: plain, setUp: before[len(before)-1], kernel: newBlock(), windUp: newBlock(),
		strides: map[variable]int{}, starts: map[variable]*term{}, rewritten: map[*term]*term{}}
	p.unroll = plain.source.Unroll
	if len(before) > 1 && !p.setUp.wanted && before[len(before)-2].ending == branches {
		p.known = before[len(before)-2].values
	}
	p.inKernel = p.rewrite
	p.atStart = y.substitution(p.firstValue)
	return p
}

// preparePipeline returns the pipeline and the wind-up, or nil if the loop is not counted.
func (y *layout) preparePipeline(before []*basicBlock, plain *basicBlock) []*basicBlock {
	p := y.newPreparation(before, plain)
	p.findSteps(y.needs(plain))
	if !p.findCount(plain.test.args[0], plain.test.op == "bne") {
		return nil
	}
	count := p.addCount()
	p.planMemory()
	p.rewriteTurn()
	size := p.size()
	if size == 0 || size > mostInTurn || size*p.unroll > mostInRound {
		return nil
	}
	p.splitReductions()
	p.finish(count, 0)
	p.orderAccesses()
	p.kernel.loop, p.kernel.notes = &p.countedLoop, p.notes
	return []*basicBlock{p.kernel, p.windUp}
}

func (p *preparation) addCount() variable {
	count := p.fresh("left")
	p.steppers = []stepper{{count, -p.closing}}
	return count
}

func (p *preparation) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// firstValue is a variable or memory as the first turn finds it.
func (p *preparation) firstValue(t *term) *term {
	switch constant := p.known[t.variable]; {
	case t.op == "Memory":
		return p.setUp.state()
	case t.op != "Param":
		return nil
	case constant != nil && constant.known && p.setUp.values[t.variable] == nil:
		return p.number(constant.value)
	}
	return p.setUp.value(t.variable)
}

// findSteps finds the induction variables, among those that are needed when a turn starts.
func (p *preparation) findSteps(needed variableSet) {
	for _, v := range p.variables {
		if needed[v] && p.plain.value(v) != p.plain.input(v) {
			p.changed = append(p.changed, v)
		}
	}
	p.varies = dependents(p.roots(p.plain), func(t *term) bool {
		return t.isMemory || t.op == "Param" && slices.Contains(p.changed, t.variable)
	})
	hopeful := newSummer()
	hopeful.seeThrough = p.inside32
	for _, v := range p.changed {
		step := hopeful.of(p.plain.value(v)).minus(hopeful.of(p.plain.input(v)))
		if len(step.parts) == 0 && isStride(int64(step.constant)) {
			p.strides[v] = int(int64(step.constant))
		}
	}
	p.sums = newSummer()
	p.sums.seeThrough = func(t *term) *term {
		inner := p.inside32(t)
		if inner == nil {
			return nil
		}
		if stride, ok := p.strideOf(p.sums.of(inner)); !ok || !isStride(stride) {
			return nil
		}
		p.unwrapped = append(p.unwrapped, t)
		return inner
	}
	for _, v := range p.changed {
		if p.strides[v] != 0 && len(p.sums.of(p.plain.value(v)).minus(p.sums.of(p.plain.input(v))).parts) > 0 {
			p.strides = map[variable]int{} // a conversion could not be seen through after all
		}
	}
}

func isStride(n int64) bool { return n != 0 && -mostStride <= n && n <= mostStride }

// inside32 returns what a term converts to 32 bits, or nil.
func (p *preparation) inside32(t *term) *term {
	if inner, to, ok := p.conversion(t); ok && to.Width() == 32 {
		return inner
	}
	return nil
}

// strideOf is what a sum grows by in each turn. It reports false unless that is a constant.
func (p *preparation) strideOf(sum linear) (stride int64, ok bool) {
	for _, part := range sum.parts {
		step, steps := p.strides[part.atom.variable]
		switch {
		case part.atom.op == "Param" && steps:
			stride += int64(step) * int64(part.factor)
		case p.isVarying(part.atom):
			return 0, false
		}
	}
	return stride, true
}

// isVarying also answers for terms that have been made since the turn was lowered.
func (p *preparation) isVarying(t *term) bool {
	varies, ok := p.varies[t]
	if !ok {
		varies = t.isMemory || t.op == "Param" && slices.Contains(p.changed, t.variable) ||
			slices.ContainsFunc(t.args, p.isVarying)
		p.varies[t] = varies
	}
	return varies
}

// comparison writes the condition for another turn as "x op y", where op is !=, <, <=, cmplt or cmple.
func (p termPool) comparison(t *term, holds bool) (op string, x, y *term) {
	opposites := map[string]string{"<": "<=", "<=": "<", "cmplt": "cmple", "cmple": "cmplt"}
	switch t.op {
	case "!":
		return p.comparison(t.args[0], !holds)
	case ">":
		return p.comparison(p.apply("<", t.args[1], t.args[0]), holds)
	case ">=":
		return p.comparison(p.apply("<=", t.args[1], t.args[0]), holds)
	case "<", "<=", "cmplt", "cmple":
		if holds {
			return t.op, t.args[0], t.args[1]
		}
		return opposites[t.op], t.args[1], t.args[0]
	case "!=", "==":
		if holds == (t.op == "!=") {
			return "!=", t.args[0], t.args[1]
		}
		return "", nil, nil
	}
	return p.comparison(p.apply("!=", t, p.number(0)), holds)
}

// findCount sets gap and closing so that a test has the given truth in each of the first gap / closing turns.
func (p *preparation) findCount(test *term, holds bool) bool {
	op, x, y := p.comparison(test, holds)
	if op == "" {
		return false
	}
	low, high := p.sums.of(x), p.sums.of(y)
	rise, lowSteps := p.strideOf(low)
	highRise, highSteps := p.strideOf(high)
	if op == "!=" && rise < highRise {
		low, high = high, low
		rise, highRise = highRise, rise
	}
	// If the low side only rises and the high side only falls, neither wraps before they meet.
	if !lowSteps || !highSteps || rise < 0 || highRise > 0 || !isStride(rise-highRise) {
		return false
	}
	p.closing = int(rise - highRise)
	p.gap = p.sum(high.minus(low), p.atStart)
	if op != "!=" {
		p.guards = append(p.guards, p.apply(op, p.sum(low, p.atStart), p.sum(high, p.atStart)))
	}
	return !p.gap.known || p.gap.value/uint64(p.closing) >= uint64(max(fewestTurns, 2*p.unroll))
}

// turns is no less than the turns that a count allows, and exactly that if it falls by a power of two.
func (p *preparation) turns(count *term) *term {
	if p.closing == 1 {
		return count
	}
	return p.apply(">>", count, p.number(uint64(bits.Len(uint(p.closing))-1)))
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
	for _, fact := range p.plain.trusted {
		// Any other fact could need a variable that the pipeline does without.
		if !p.isVarying(fact) {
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

func (p *preparation) rewrite(t *term) *term {
	if p.rewritten[t] == nil {
		p.rewritten[t] = p.reduce(t)
		if len(p.rewritten[t].args) > 0 && p.rewritten[t].label == "" {
			p.rewritten[t].label = t.label
		}
	}
	return p.rewritten[t]
}

// reduce is strength reduction: whatever steps by a constant becomes a stepper and an offset, and
// a product that steps by an invariant becomes a sum.
func (p *preparation) reduce(t *term) *term {
	if a, ok := p.access(t); ok {
		return p.rewriteAccess(a)
	}
	switch {
	case t.op == "Memory":
		return p.kernel.memory[0]
	case t.known:
		return t
	case p.isVarying(t):
		if s, offset := p.streamOf(t); s != nil {
			return p.plusTimes(p.pointer(s), p.number(uint64(offset)), 1)
		}
	}
	if t.op == "Param" {
		return p.kernel.input(t.variable)
	}
	for i := 0; t.op == "*" && i < 2; i++ {
		factor, other := p.sums.of(t.args[i]), t.args[1-i]
		if stride, ok := p.strideOf(factor); ok && stride != 0 && !p.isVarying(other) {
			v := p.fresh("product")
			p.starts[v] = p.atStart(t)
			p.carry(v, p.plusTimes(p.kernel.input(v), p.inKernel(other), uint64(stride)))
			p.note("%s is a product that has become a sum", v.name)
			return p.kernel.input(v)
		}
	}
	return p.rebuilt(t, func(_ int, arg *term) *term { return p.inKernel(arg) })
}

// A stream is a sum that steps by a constant, perhaps 0. Terms that differ by a small constant share one.
type stream struct {
	sum     linear
	stride  int
	name    string
	pointer *term // in the pipeline, once it is used
}

// streamOf returns nil for a term that does not step by a small constant.
func (p *preparation) streamOf(t *term) (s *stream, offset int) {
	sum := p.sums.of(t)
	stride, ok := p.strideOf(sum)
	if !ok || stride != 0 && !isStride(stride) {
		return nil, 0
	}
	isOffset := func(n uint64) bool { return -mostOffset <= int64(n) && int64(n) <= mostOffset }
	for _, s := range p.streams {
		if distance := sum.minus(s.sum); len(distance.parts) == 0 && isOffset(distance.constant) {
			return s, int(int64(distance.constant))
		}
	}
	if isOffset(sum.constant) {
		offset = int(int64(sum.constant))
		sum.constant = 0
	}
	s = &stream{sum: sum, stride: int(stride), name: "index"}
	for _, part := range slices.Backward(sum.parts) {
		if part.atom.op == "Param" && part.factor == 1 {
			s.name = part.atom.variable.name
		}
	}
	p.streams = append(p.streams, s)
	return s, offset
}

// pointer is a stream's value in the pipeline.
func (p *preparation) pointer(s *stream) *term {
	switch only := s.sum.parts; {
	case s.pointer != nil:
	case s.stride == 0:
		s.pointer = p.sum(s.sum, p.inKernel)
	case len(only) == 1 && only[0].factor == 1 && s.sum.constant == 0:
		s.pointer = p.step(only[0].atom.variable, s.stride)
	default:
		v := p.fresh(s.name + "_at")
		p.starts[v] = p.sum(s.sum, p.atStart)
		s.pointer = p.step(v, s.stride)
	}
	return s.pointer
}

func (p *preparation) step(v variable, stride int) *term {
	p.steppers = append(p.steppers, stepper{v, stride})
	return p.kernel.input(v)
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

func (p *preparation) size() int { return len(p.operations()) }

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
			p.starts[v] = p.plusTimes(p.atStart(p.plain.input(v)), p.turns(gap), uint64(stride))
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

// guardedGap is the count, or 0 if anything that has been assumed is false.
func (p *preparation) guardedGap() *term {
	// A sum that steps is in a type's range throughout if it is in the first turn and the last,
	// and there are too few turns between for it to go all the way round.
	var short []*term
	for i := 0; i < len(p.unwrapped); i++ {
		inner, to, _ := p.conversion(p.unwrapped[i])
		sum := p.sums.of(inner)
		stride, _ := p.strideOf(sum)
		if to.Signed {
			sum.constant += 1 << 31
		}
		first := p.sum(sum, p.atStart)
		sum.constant -= uint64(stride)
		short = append(short, first, p.plusTimes(p.sum(sum, p.atStart), p.turns(p.gap), uint64(stride)))
	}
	if len(short) > 0 {
		p.note("it is skipped if a 32-bit counter would wrap")
	}
	if len(short) > 0 || p.testsOverlap {
		all := p.gap
		for _, t := range short {
			if !t.known || t.value>>32 != 0 {
				all = p.apply("|", all, t)
			}
		}
		p.guards = append(p.guards, p.apply("==", p.apply(">>", all, p.number(32)), p.number(0)))
	}
	var holds *term
	for _, guard := range p.guards {
		switch {
		case guard.known && guard.value != 0:
		case holds == nil:
			holds = guard
		default:
			holds = p.apply("&", holds, guard)
		}
	}
	if holds == nil {
		return p.gap
	}
	return p.apply("&", p.gap, p.apply("-", p.number(0), holds))
}
