// The control flow between a proc's blocks: edges, and the loops that they form.

package denali

import "slices"

// A nest is a loop among the blocks. Only the block before it leads in, and only to its head.
type nest struct {
	before *basicBlock
	body   []*basicBlock // in the order of their addresses, the head first, inner loops included
	// latches are the blocks that go back to the head.
	latches  []*basicBlock
	outer    *nest
	depth    int // from 1
	assigned variableSet

	hasCalls, hasLoops bool
}

func (n *nest) head() *basicBlock { return n.body[0] }

// A flowGraph is the edges and the loops of the blocks as they stood when it was made.
type flowGraph struct {
	next, previous map[*basicBlock][]*basicBlock
	loops          []*nest               // outer ones first
	innermost      map[*basicBlock]*nest // nil for a block that is in no loop
}

// successors lists the target first.
func (y *layout) successors(i int) (next []*basicBlock) {
	b := y.blocks[i]
	if b.target != nil {
		next = append(next, b.target)
	}
	if b.ending != jumps && b.ending != returns {
		next = append(next, y.blocks[i+1])
	}
	return next
}

func (y *layout) flowGraph() *flowGraph {
	f := &flowGraph{next: map[*basicBlock][]*basicBlock{}, previous: map[*basicBlock][]*basicBlock{},
		innermost: map[*basicBlock]*nest{}}
	position := map[*basicBlock]int{}
	for i, b := range y.blocks {
		position[b] = i
		f.next[b] = y.successors(i)
		for _, next := range f.next[b] {
			f.previous[next] = append(f.previous[next], b)
		}
	}
	for i, head := range y.blocks {
		latches := slices.DeleteFunc(slices.Clone(f.previous[head]), func(b *basicBlock) bool { return position[b] < i })
		if len(latches) == 0 {
			continue
		}
		body := f.leadingTo(latches, head)
		slices.SortFunc(body, func(a, b *basicBlock) int { return position[a] - position[b] })
		f.addLoop(&nest{before: y.blocks[i-1], body: body, latches: latches})
	}
	return f
}

// leadingTo lists a loop's head, and the blocks that can reach its latches from there. A block that
// only leaves the loop is not among them, though it may lie between them.
func (f *flowGraph) leadingTo(latches []*basicBlock, head *basicBlock) []*basicBlock {
	body, seen := []*basicBlock{head}, map[*basicBlock]bool{head: true}
	for work := slices.Clone(latches); len(work) > 0; work = work[1:] {
		if b := work[0]; !seen[b] {
			seen[b] = true
			body = append(body, b)
			work = append(work, f.previous[b]...)
		}
	}
	return body
}

func (f *flowGraph) addLoop(n *nest) {
	n.outer = f.innermost[n.head()]
	n.depth = f.depth(n.head()) + 1
	n.assigned = variableSet{}
	if n.outer != nil {
		n.outer.hasLoops = true
	}
	for _, b := range n.body {
		f.innermost[b] = n
		n.hasCalls = n.hasCalls || b.ending == calls
		for v, value := range b.values {
			n.assigned[v] = n.assigned[v] || value != b.inputs[v]
		}
		for v := range b.arrivals {
			n.assigned[v] = true
		}
	}
	f.loops = append(f.loops, n)
}

// depth counts the loops around a block.
func (f *flowGraph) depth(b *basicBlock) int {
	if n := f.innermost[b]; n != nil {
		return n.depth
	}
	return 0
}

// headed returns the loop that starts at a block, or nil.
func (f *flowGraph) headed(b *basicBlock) *nest {
	if n := f.innermost[b]; n != nil && n.head() == b {
		return n
	}
	return nil
}

// holds reports whether a block is in a loop.
func (f *flowGraph) holds(n *nest, b *basicBlock) bool {
	inner := f.innermost[b]
	for inner != nil && inner != n {
		inner = inner.outer
	}
	return inner != nil
}

func (y *layout) dropUnreachable() {
	index := map[*basicBlock]int{}
	for i, b := range y.blocks {
		index[b] = i
	}
	reached := map[*basicBlock]bool{}
	for work := y.blocks[:1:1]; len(work) > 0; work = work[1:] {
		if b := work[0]; !reached[b] {
			reached[b] = true
			work = append(work, y.successors(index[b])...)
		}
	}
	y.blocks = slices.DeleteFunc(y.blocks, func(b *basicBlock) bool { return !reached[b] })
	for i, b := range y.blocks {
		if b.ending == jumps && i+1 < len(y.blocks) && b.target == y.blocks[i+1] {
			b.ending, b.target = fallsThrough, nil
		}
	}
}
