package snapshot

// Least tree costs, by Knuth's generalisation of Dijkstra's algorithm: a class
// is settled when it is the cheapest unsettled one, and an e-node becomes a
// candidate when its last child settles. A choice therefore never lies on an
// ill-formed cycle.

import "math"

// Choices holds an e-node and its tree cost for each class. A class with no
// finite term has NoNode and an infinite cost.
type Choices struct {
	Node []NodeID
	Cost []float64
}

// Cheapest finds each class's term of least tree cost, not counting what lies
// over back edges. Costs must not be negative; an infinite one bars the e-node.
// Among equal candidates the lowest id wins.
func Cheapest(g *Graph, cost func(NodeID) float64) Choices {
	best := Choices{filled(g.NumClasses(), NoNode), filled(g.NumClasses(), math.Inf(1))}
	settled := make([]bool, g.NumClasses())
	var queue costQueue
	offer := func(n NodeID) {
		c := g.class[n]
		if settled[c] {
			return
		}
		total := cost(n)
		if math.IsInf(total, 1) {
			return
		}
		back := g.Op(n).BackEdges
		for i, child := range g.Children(n) {
			if back>>i&1 == 0 {
				total += best.Cost[child]
			}
		}
		total = min(total, math.MaxFloat64) // shared subterms can double the cost at every level
		if total < best.Cost[c] {
			best.Node[c], best.Cost[c] = n, total
			queue.push(queued{total, c})
		} else if total == best.Cost[c] && n < best.Node[c] {
			best.Node[c] = n
		}
	}
	waiting := make([]int32, g.NumNodes())
	for n := range NodeID(g.NumNodes()) {
		back := g.Op(n).BackEdges
		for i := range g.Children(n) {
			waiting[n] += int32(^back >> min(i, 63) & 1)
		}
		if waiting[n] == 0 {
			offer(n)
		}
	}
	parents := g.parents()
	for len(queue) > 0 {
		c := queue.pop().class
		if settled[c] {
			continue
		}
		settled[c] = true
		last := NoNode
		for _, n := range parents.at(int32(c)) { // an e-node is there once for each use
			uses := int32(1)
			if g.Op(n).BackEdges != 0 {
				if n == last {
					continue
				}
				uses = g.forwardUses(n, c)
			}
			last = n
			if uses > 0 {
				waiting[n] -= uses
				if waiting[n] == 0 {
					offer(n)
				}
			}
		}
	}
	return best
}

func (g *Graph) forwardUses(n NodeID, c ClassID) (uses int32) {
	back := g.Op(n).BackEdges
	for i, child := range g.Children(n) {
		if child == c && back>>i&1 == 0 {
			uses++
		}
	}
	return uses
}

type queued struct {
	cost  float64
	class ClassID
}

// costQueue is a binary heap. container/heap would allocate for every entry.
type costQueue []queued

func (q *costQueue) push(entry queued) {
	h := append(*q, entry)
	i := len(h) - 1
	for ; i > 0 && entry.cost < h[(i-1)/2].cost; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = entry, h
}

func (q *costQueue) pop() queued {
	h := *q
	top, last := h[0], h[len(h)-1]
	h = h[:len(h)-1]
	*q = h
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].cost < h[child].cost {
			child++
		}
		if last.cost <= h[child].cost {
			break
		}
		h[i], i = h[child], child
	}
	if len(h) > 0 {
		h[i] = last
	}
	return top
}
