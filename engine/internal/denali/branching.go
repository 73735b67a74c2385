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

// A turnGraph is the blocks of one turn, with their terms traced back to the start of that turn.
type turnGraph struct {
	*layout
	body []*basicBlock // the head first; only edges to the head go backwards
	next map[*basicBlock][]*basicBlock
	// whole is the turn as if it were one block. Where paths disagree, it has a value that nothing is known of.
	whole   *basicBlock
	tracers map[*basicBlock]func(*term) *term
}

// traceTurn returns nil if the loop at index first has a call or another loop in it, or never goes round.
func (y *layout) traceTurn(first int) *turnGraph {
	g := &turnGraph{layout: y, body: y.loopAt(first), next: map[*basicBlock][]*basicBlock{}, whole: newBlock(),
		tracers: map[*basicBlock]func(*term) *term{}}
	if g.body == nil {
		return nil
	}
	for i, b := range g.body {
		g.next[b] = y.successors(slices.Index(y.blocks, b))
		if b.ending == calls || i > 0 && slices.Contains(g.body[1:i+1], b.target) {
			return nil
		}
		g.tracers[b] = y.substitution(func(t *term) *term {
			switch {
			case t.op != "Param":
				return nil
			case i == 0:
				return g.whole.input(t.variable)
			}
			return g.arriving(b, t.variable)
		})
	}
	head := g.body[0]
	g.whole.source, g.whole.loopDepth = head.source, head.loopDepth
	y.liveOut[g.whole] = y.needs(head)
	for v := range y.liveOut[g.whole] {
		g.whole.values[v] = g.arriving(head, v)
	}
	return g
}

// arriving is what a variable holds on the turn's edges into a block.
func (g *turnGraph) arriving(to *basicBlock, v variable) (value *term) {
	for _, from := range g.body {
		if !slices.Contains(g.next[from], to) {
			continue
		}
		traced := g.tracers[from](from.value(v))
		if value != nil && value != traced {
			return g.load(newMemory(), g.number(0), 8) // it varies, and is equal to nothing else
		}
		value = traced
	}
	return value
}

// A condition is a term of a block's test, and the truth that it must have for the loop to go on.
type condition struct {
	block *basicBlock
	term  *term
	holds bool
	alone bool // the test asks nothing else
}

// conditions lists those that might count the turns, the last in the turn first.
func (g *turnGraph) conditions() (found []condition) {
	var add func(c condition)
	add = func(c condition) {
		isFlag := g.truth(c.term) == c.term || c.term.op == "cmplt" || c.term.op == "cmple"
		switch op := c.term.op; {
		case op == "!":
			add(condition{c.block, c.term.args[0], !c.holds, c.alone})
		case op == "&" && c.holds, op == "|" && !c.holds:
			for _, arg := range c.term.args {
				add(condition{c.block, arg, c.holds, false})
			}
		case op == "!=" && c.term.args[1] == g.number(0) && c.term.args[0].op == "&":
			add(condition{c.block, c.term.args[0], c.holds, c.alone})
		case isFlag || c.alone:
			found = append(found, c)
		}
	}
	for _, b := range slices.Backward(g.body) {
		if b.ending != branches {
			continue
		}
		if stays := slices.Contains(g.body, b.target); stays != slices.Contains(g.body, g.next[b][1]) {
			add(condition{b, b.test.args[0], stays == (b.test.op == "bne"), true})
		}
	}
	return found
}

// copiesWorthMaking is 0 for a turn that is too long to gain from it.
func (g *turnGraph) copiesWorthMaking() int {
	work := 0
	for _, b := range g.body {
		work += b.work
	}
	if asked := g.whole.source.Unroll; asked > 0 {
		return asked
	}
	for _, copies := range []int{8, 4, 2} {
		if copies*work <= mostCopiedWork && copies*len(g.body) <= mostCopiedBlocks {
			return copies
		}
	}
	return 0
}

// A copier writes the round of one loop.
type copier struct {
	*preparation
	graph   *turnGraph
	counted condition
	copies  []map[*basicBlock]*basicBlock // by turn and original
	round   []*basicBlock
	stubs   []*basicBlock
}

// prepareBranching returns the blocks that go before the loop at index first, or nil if it is not counted.
func (y *layout) prepareBranching(first int) []*basicBlock {
	g := y.traceTurn(first)
	if g == nil || g.copiesWorthMaking() == 0 {
		return nil
	}
	for _, counted := range g.conditions() {
		if len(g.body) == 1 && counted.alone {
			continue // it has no other exit, so it is for a pipeline or nothing
		}
		p := y.newPreparation(y.blocks[:first], g.whole)
		p.unroll = g.copiesWorthMaking()
		p.findSteps(y.liveOut[g.whole])
		c := &copier{preparation: p, graph: g, counted: counted}
		if p.findCount(g.tracers[counted.block](counted.term), counted.holds) && c.followsEveryStep() {
			return c.write()
		}
	}
	return nil
}

// followsEveryStep reports whether each induction variable is a stream in every block that needs it.
func (c *copier) followsEveryStep() bool {
	for _, b := range c.graph.body {
		for _, v := range c.changed {
			if _, steps := c.strides[v]; steps && c.liveOut[b][v] {
				if s, _ := c.streamOf(c.graph.tracers[b](b.value(v))); s == nil || s.stride == 0 {
					return false
				}
			}
		}
	}
	return true
}

func (c *copier) write() []*basicBlock {
	count := c.addCount()
	for range c.unroll {
		copies := map[*basicBlock]*basicBlock{}
		for _, b := range c.graph.body {
			copies[b] = newBlock()
			copies[b].at, copies[b].loopDepth = b.at, c.plain.loopDepth
		}
		c.copies = append(c.copies, copies)
	}
	for turn := range c.unroll {
		for i := range c.graph.body {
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
	from := c.graph.body[i]
	to := c.copies[turn][from]
	c.round = append(c.round, to)
	rewrite := c.rewriter(turn, from, to)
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
	for _, next := range c.graph.next[from] {
		if from != c.counted.block || !c.counted.alone || slices.Contains(c.graph.body, next) {
			targets = append(targets, c.successor(turn, from, next))
		}
	}
	follower := c.startOf(turn + 1)
	if i+1 < len(c.graph.body) {
		follower = c.copies[turn][c.graph.body[i+1]]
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
	return c.copies[turn][c.graph.body[0]]
}

// successor is where the copy of an edge leads.
func (c *copier) successor(turn int, from, to *basicBlock) *basicBlock {
	if to == c.graph.body[0] {
		return c.startOf(turn + 1)
	}
	if copied, stays := c.copies[turn][to]; stays {
		return copied
	}
	stub, needed := c.jumpTo(to), c.needs(to)
	for _, v := range c.changed {
		if _, steps := c.strides[v]; steps && needed[v] {
			stub.values[v] = c.rewriter(turn, from, stub)(from.value(v))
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
func (c *copier) rewriter(turn int, from, to *basicBlock) (rewrite func(*term) *term) {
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
		if s, offset := c.streamOf(c.graph.tracers[from](t)); s != nil && s.stride != 0 {
			return c.plusTimes(to.input(c.pointer(s).variable), c.number(uint64(offset+turn*s.stride)), 1)
		}
		if t.op == "Param" {
			return to.input(t.variable)
		}
		return nil
	})
	return rewrite
}
