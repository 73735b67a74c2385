// Counted loops that branch: an early exit, or a store under a condition. Their turns cannot
// overlap in a kernel, since a load may not pass the test that guards it. But the processor
// predicts branches and overlaps the turns by itself, as fast as it can fetch them. So such a loop
// gets the set-up and the wind-up of a pipeline, and between them as few instructions as possible:
//
//	set-up     to the wind-up if the count is less than a round
//	copies     of the turn's blocks, without the counted test; steps become displacements
//	step       the count and the pointers, once a round; back to the first copy if the count allows
//	stubs      one for each early exit of each copy, to bring the induction variables up to date
//	wind-up    and then the loop as it was written, for the turns that are left

package denali

import "slices"

// mostCopiedWork and mostCopiedBlocks bound a round whose length the program leaves open.
const mostCopiedWork, mostCopiedBlocks = 200, 24

// A condition is a term of a block's test, and the truth that it must have for the loop to go on.
type condition struct {
	block *basicBlock
	term  *term
	holds bool
	alone bool // the test asks nothing else
}

// conditions lists those that might count the turns, the last in the turn first.
func (p *preheader) conditions() (found []condition) {
	var add func(c condition)
	add = func(c condition) {
		isFlag := p.truth(c.term) == c.term || c.term.op == "cmplt" || c.term.op == "cmple"
		switch op := c.term.op; {
		case op == "!":
			add(condition{c.block, c.term.args[0], !c.holds, c.alone})
		case op == "&" && c.holds, op == "|" && !c.holds:
			for _, arg := range c.term.args {
				add(condition{c.block, arg, c.holds, false})
			}
		case op == "!=" && c.term.args[1] == p.number(0) && c.term.args[0].op == "&":
			add(condition{c.block, c.term.args[0], c.holds, c.alone})
		case isFlag || c.alone:
			found = append(found, c)
		}
	}
	for _, b := range slices.Backward(p.loop.body) {
		if b.ending != branches {
			continue
		}
		if stays := p.holds(p.loop, b.target); stays != p.holds(p.loop, p.next[b][1]) {
			add(condition{b, b.test.args[0], stays == (b.test.op == "bne"), true})
		}
	}
	return found
}

// copiesWorthMaking is 0 for a turn that is too long to gain from it.
func (n *nest) copiesWorthMaking() int {
	work := 0
	for _, b := range n.body {
		work += b.work
	}
	if asked := n.head().source.Unroll; asked > 0 {
		return asked
	}
	for _, copies := range []int{8, 4, 2} {
		if copies*work <= mostCopiedWork && copies*len(n.body) <= mostCopiedBlocks {
			return copies
		}
	}
	return 0
}

// A copier writes the round of one loop.
type copier struct {
	*preparation
	counted condition
	copies  []map[*basicBlock]*basicBlock // by turn and original
	round   []*basicBlock
	stubs   []*basicBlock
}

// prepareBranching returns the blocks that go before a loop, or nil if it is not counted.
func prepareBranching(before *preheader) []*basicBlock {
	loop := before.loop
	if loop.copiesWorthMaking() == 0 {
		return nil
	}
	for _, counted := range before.conditions() {
		if len(loop.body) == 1 && counted.alone {
			continue // it has no other exit, so it is for a pipeline or nothing
		}
		c := &copier{preparation: newPreparation(before), counted: counted}
		c.unroll = loop.copiesWorthMaking()
		if c.findCount(counted.term, counted.holds) && c.followsEveryStep() {
			return c.write()
		}
	}
	return nil
}

// followsEveryStep reports whether each induction variable is a stream in every block that needs it.
func (c *copier) followsEveryStep() bool {
	isStream := func(t *term) bool {
		s, _ := c.streamOf(t)
		return s != nil && s.stride != 0
	}
	for _, b := range c.loop.body {
		needed := c.needs(b)
		for _, v := range c.changed {
			_, steps := c.strides[v]
			if steps && (needed[v] && !isStream(b.input(v)) || c.liveOut[b][v] && !isStream(b.value(v))) {
				return false
			}
		}
	}
	return true
}

func (c *copier) write() []*basicBlock {
	count := c.addCount()
	for range c.unroll {
		copies := map[*basicBlock]*basicBlock{}
		for _, b := range c.loop.body {
			copies[b] = newBlock()
			copies[b].at, copies[b].loopDepth = b.at, c.plain.loopDepth
		}
		c.copies = append(c.copies, copies)
	}
	for turn := range c.unroll {
		for i := range c.loop.body {
			c.copyBlock(turn, i)
		}
	}
	c.finish(count, c.unroll)
	c.setUp.ending, c.setUp.target = branches, c.windUp
	c.setUp.test = c.apply("blt", c.setUp.value(count))
	c.kernel.target = c.round[0]
	c.note("the loop branches, so its turns are not pipelined but copied, %d to a round", c.unroll)
	c.round[0].startsRound, c.round[0].notes = true, c.notes
	blocks := append(c.round, c.kernel)
	if len(c.stubs) > 0 {
		blocks = append(append(blocks, c.jumpTo(c.windUp)), c.stubs...)
	}
	return append(blocks, c.windUp)
}

func (c *copier) jumpTo(target *basicBlock) *basicBlock {
	b := newBlock()
	b.at, b.loopDepth, b.isGlue = c.plain.source.At, c.setUp.loopDepth, true
	b.ending, b.target = jumps, target
	return b
}

// copyBlock writes block i of the body for one turn. The induction variables stand still in it.
func (c *copier) copyBlock(turn, i int) {
	from := c.loop.body[i]
	to := c.copies[turn][from]
	c.round = append(c.round, to)
	rewrite := c.rewriter(turn, to)
	for _, state := range from.memory[1:] {
		to.memory = append(to.memory, rewrite(state))
	}
	for _, load := range from.misses {
		to.misses = append(to.misses, rewrite(load))
	}
	for _, v := range c.variables {
		if _, steps := c.strides[v]; !steps && c.liveOut[from][v] && from.values[v] != nil {
			to.values[v] = rewrite(from.values[v])
		}
	}
	var targets []*basicBlock
	for _, next := range c.next[from] {
		if from != c.counted.block || !c.counted.alone || c.holds(c.loop, next) {
			targets = append(targets, c.successor(turn, from, next))
		}
	}
	follower := c.startOf(turn + 1)
	if i+1 < len(c.loop.body) {
		follower = c.copies[turn][c.loop.body[i+1]]
	}
	if len(targets) == 1 {
		if targets[0] != follower {
			to.ending, to.target = jumps, targets[0]
		}
		return
	}
	op, taken, otherwise := from.test.op, targets[0], targets[1]
	if taken == follower {
		op, taken, otherwise = map[string]string{"bne": "beq", "beq": "bne"}[op], otherwise, taken
	}
	to.ending, to.target = branches, taken
	to.test = c.apply(op, c.remainingTest(from, rewrite))
	if otherwise != follower {
		jump := c.jumpTo(otherwise)
		jump.loopDepth = to.loopDepth
		c.round = append(c.round, jump)
	}
}

// remainingTest is what a block branches on, given what the count promises.
func (c *copier) remainingTest(b *basicBlock, rewrite func(*term) *term) *term {
	if b != c.counted.block {
		return rewrite(b.test.args[0])
	}
	promised := c.number(0)
	if c.counted.holds {
		promised = c.number(1)
	}
	return rewrite(c.substitution(func(t *term) *term {
		if t == c.counted.term {
			return promised
		}
		return nil
	})(b.test.args[0]))
}

// startOf returns the first block of a turn, and after the last turn, the one that steps.
func (c *copier) startOf(turn int) *basicBlock {
	if turn == c.unroll {
		return c.kernel
	}
	return c.copies[turn][c.loop.body[0]]
}

// successor is where the copy of an edge leads.
func (c *copier) successor(turn int, from, to *basicBlock) *basicBlock {
	if to == c.loop.body[0] {
		return c.startOf(turn + 1)
	}
	if copied, stays := c.copies[turn][to]; stays {
		return copied
	}
	stub, needed := c.jumpTo(to), c.needs(to)
	for _, v := range c.changed {
		if _, steps := c.strides[v]; steps && needed[v] {
			stub.values[v] = c.rewriter(turn, stub)(from.value(v))
		}
	}
	if len(stub.values) == 0 {
		return to
	}
	c.stubs = append(c.stubs, stub)
	return stub
}

// rewriter moves terms from a block of the loop into another, in which whatever steps by a constant
// is a stepper and an offset.
func (c *copier) rewriter(turn int, to *basicBlock) (rewrite func(*term) *term) {
	rewrite = c.substitution(func(t *term) *term {
		if t.known {
			return t
		}
		if t.op == "Memory" {
			return to.memory[0]
		}
		if a, ok := c.access(t); ok && a.value == nil {
			return c.load(rewrite(a.state), rewrite(a.address), a.width)
		} else if ok {
			return c.store(rewrite(a.state), rewrite(a.address), rewrite(a.value), a.width)
		}
		if s, offset := c.streamOf(t); s != nil && s.stride != 0 {
			return c.plusTimes(to.input(c.pointer(s).variable), c.number(uint64(offset+turn*s.stride)), 1)
		}
		if t.op == "Param" {
			return to.input(t.variable)
		}
		return nil
	})
	return rewrite
}
