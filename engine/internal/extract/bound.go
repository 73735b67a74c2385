package extract

// Lower bounds from landmarks: sets of e-nodes of which every result uses one. For any set of
// classes that holds a root, the e-nodes in it with no child in it are a landmark, since the
// lowest chosen e-node of the set is one of them.
//
// Each landmark charges a toll, which is taken off the cost of its e-nodes. The tolls add up to
// a bound, and what is left of an e-node's cost (its residue) is what using it adds at least.
// Landmarks and first tolls come from dual ascent (Wong, 1984; in planning, Helmert and
// Domshlak's LM-cut, 2009), and the tolls are then tuned by subgradient steps (Held and Karp).

import (
	"container/heap"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

type landmark struct {
	nodes []nodeID
	toll  float64
	drift float64 // the direction of its last step
}

// A dual is a set of tolls. Every result costs at least value plus the residues of its e-nodes.
type dual struct {
	*network
	landmarks []landmark
	value     float64
	residue   []float64 // never negative; barred for a barred e-node

	isRoot []bool
	grain  float64   // tolls are multiples of this power of two, so no sum is rounded
	taken  []bool    // the e-nodes that the tolls more than pay for
	usage  []float64 // by class: how often it was taken lately, an estimate of the relaxed solution
}

func (w *network) newDual(magnitude float64) *dual {
	_, exponent := math.Frexp(magnitude / maxUnits)
	d := &dual{network: w, residue: make([]float64, w.NumNodes()), isRoot: make([]bool, w.NumClasses()),
		grain: math.Ldexp(1, min(0, max(exponent, -16))), taken: make([]bool, w.NumNodes()), usage: make([]float64, w.NumClasses())}
	for _, c := range w.roots {
		d.isRoot[c] = true
	}
	d.evaluate()
	return d
}

// bound is the least whole cost that value allows.
func (d *dual) bound() float64 { return math.Ceil(d.value) }

// evaluate works out value and residues from the tolls. A class takes at most one e-node and
// a root exactly one, so the cheapest one's cost, even if negative, can move into the value.
func (d *dual) evaluate() {
	copy(d.residue, d.cost)
	clear(d.taken)
	d.value = 0
	for _, l := range d.landmarks {
		if l.toll > 0 {
			d.value += l.toll
			for _, n := range l.nodes {
				d.residue[n] -= l.toll
			}
		}
	}
	for c := range classID(d.NumClasses()) {
		cheapest, least := noNode, 0.0
		if d.isRoot[c] {
			least = barred
		}
		for _, n := range d.Nodes(c) {
			if d.residue[n] < least {
				cheapest, least = n, d.residue[n]
			}
		}
		if cheapest != noNode {
			d.taken[cheapest] = true
			d.value += least
			for _, n := range d.Nodes(c) {
				d.residue[n] -= least
			}
		}
	}
}

func (d *dual) round(toll float64) float64 { return max(0, math.Floor(toll/d.grain)*d.grain) }

// loosen lowers the tolls, so that the next ascent has room to find other landmarks.
func (d *dual) loosen(keep float64) {
	for i := range d.landmarks {
		d.landmarks[i].toll = d.round(d.landmarks[i].toll * keep)
	}
	d.evaluate()
}

// tune raises the tolls of landmarks with no e-node taken and lowers those with several. It
// aims at target, ends on the best tolls seen, and forgets the landmarks left without one.
func (d *dual) tune(ctx context.Context, target float64, steps int) {
	d.evaluate()
	best := math.Inf(-1)
	tolls := make([]float64, len(d.landmarks))
	pace, idle := 0.5, 0
	for step := 0; ; step++ {
		if d.value > best {
			best, idle = d.value, 0
			for i, l := range d.landmarks {
				tolls[i] = l.toll
			}
		} else if idle++; idle%8 == 0 {
			pace *= 0.6
		}
		if step == steps || d.bound() >= target || ctx.Err() != nil {
			break
		}
		for c := range d.usage {
			d.usage[c] *= 0.97
		}
		for n, taken := range d.taken {
			if taken {
				d.usage[d.Class(nodeID(n))] += 0.03
			}
		}
		norm := 0.0
		for i := range d.landmarks {
			l, lack := &d.landmarks[i], 1.0
			for _, n := range l.nodes {
				if d.taken[n] {
					lack--
				}
			}
			l.drift = 0.7*l.drift + 0.3*lack
			if l.toll > 0 || l.drift > 0 {
				norm += l.drift * l.drift
			}
		}
		length := pace * (target - d.value) / max(norm, 1)
		for i := range d.landmarks {
			l := &d.landmarks[i]
			l.toll = d.round(min(l.toll+length*l.drift, maxUnits*d.grain))
		}
		d.evaluate()
	}
	for i, toll := range tolls {
		d.landmarks[i].toll = toll
	}
	d.landmarks = slices.DeleteFunc(d.landmarks, func(l landmark) bool { return l.toll == 0 })
	d.evaluate()
}

// ascend adds landmarks until the roots have terms with no residue, or effort runs out. It
// always works on the root with the smallest landmark, which spends the least residue.
func (d *dual) ascend(ctx context.Context, rng *rand.Rand, effort int) {
	f := d.newFrontier()
	paid := make([]bool, d.NumClasses()) // paid: it has a term with no residue
	var fresh []classID
	settle := func(n nodeID) {
		if c := d.Class(n); d.residue[n] == 0 && f.waiting[n] == 0 && !paid[c] {
			paid[c], fresh = true, append(fresh, c)
		}
	}
	spread := func(nodes []nodeID) {
		for _, n := range nodes {
			settle(n)
		}
		for i := 0; i < len(fresh); i++ {
			f.reach(fresh[i], settle)
		}
		fresh = fresh[:0]
	}
	var roots classQueue
	for c := range classID(d.NumClasses()) {
		spread(d.Nodes(c))
		if d.isRoot[c] {
			roots.push(c, rng.Float64())
		}
	}

	asleep := make([]bool, d.NumClasses())
	sleepers := map[classID][]classID{}
	inZone := newMarks(d.NumClasses())
	zone := []classID(nil)
	cut := []nodeID(nil)
	var height []float64
	leadsIn := func(n nodeID) bool {
		for child := range d.forward(n) {
			if inZone.has(child) {
				return true
			}
		}
		return false
	}
	// grow gathers classes until none of the landmark's e-nodes is without residue. If it meets
	// another root that is awake, it stops and returns it: that one's landmark is smaller.
	grow := func(root classID) classID {
		inZone.clear()
		inZone.add(root)
		zone, cut = append(zone[:0], root), cut[:0]
		for i := 0; i < len(zone); i++ {
			effort -= len(d.Nodes(zone[i]))
			for n := range d.options(zone[i]) {
				if d.residue[n] > 0 {
					cut = append(cut, n)
					continue
				}
				if leadsIn(n) {
					continue
				}
				highest := classID(-1)
				for child := range d.forward(n) {
					if !paid[child] && (highest < 0 || height[child] > height[highest]) {
						highest = child
					}
				}
				if d.isRoot[highest] && !asleep[highest] {
					return highest
				}
				inZone.add(highest)
				zone = append(zone, highest)
			}
		}
		cut = slices.DeleteFunc(cut, leadsIn)
		return root
	}

	for refresh := effort; len(roots) > 0 && effort > 0 && ctx.Err() == nil; {
		if effort <= refresh {
			height, refresh = d.heights(), effort-4*d.NumNodes()
			for c := range height {
				height[c] *= 1 + 0.1*rng.Float64()
			}
		}
		root, _ := roots.pop()
		if paid[root] {
			for _, c := range sleepers[root] {
				asleep[c] = false
				roots.push(c, 0)
			}
			continue
		}
		if other := grow(root); other != root {
			asleep[root], sleepers[other] = true, append(sleepers[other], root)
			continue
		}
		size := float64(len(cut))
		if len(roots) == 0 || size <= 1.25*roots[0].key {
			toll := barred
			for _, n := range cut {
				toll = min(toll, d.residue[n])
			}
			for _, n := range cut {
				d.residue[n] -= toll
			}
			d.value += toll
			d.landmarks = append(d.landmarks, landmark{nodes: slices.Clone(cut), toll: toll})
			spread(cut)
		}
		roots.push(root, size+rng.Float64()/2)
	}
}

// heights gives each class a bound on the residues in any of its terms: those along one path down.
func (d *dual) heights() []float64 {
	height := filled(d.NumClasses(), barred)
	f := d.newFrontier()
	var queue classQueue
	floor := 0.0
	ready := func(n nodeID) { queue.relax(height, d.Class(n), floor+d.residue[n]) }
	for n := range nodeID(d.NumNodes()) {
		if f.waiting[n] == 0 {
			ready(n)
		}
	}
	for len(queue) > 0 {
		var c classID
		c, floor = queue.pop()
		if floor == height[c] {
			f.reach(c, ready)
		}
	}
	return height
}

// depths gives each class the least residue along any path to it from a root.
func (d *dual) depths() []float64 {
	depth := filled(d.NumClasses(), barred)
	var queue classQueue
	for _, c := range d.roots {
		queue.relax(depth, c, 0)
	}
	for len(queue) > 0 {
		if c, at := queue.pop(); at == depth[c] {
			for n := range d.options(c) {
				for _, child := range d.Children(n) {
					queue.relax(depth, child, at+d.residue[n])
				}
			}
		}
	}
	return depth
}

// prune bars the e-nodes that no result below limit can use, and returns how many are left.
// If none is, the dual must not be used again.
func (d *dual) prune(limit float64) (left int) {
	height := d.heights()
	depth := d.depths()
	loops := d.hasLoops()
	for n := range nodeID(d.NumNodes()) {
		above := depth[d.Class(n)]
		beneath := 0.0
		for child := range d.forward(n) {
			beneath = max(beneath, height[child])
		}
		if loops { // the way down may then meet the way in
			above, beneath = max(above, beneath), 0
		}
		if d.value+above+d.residue[n]+beneath > limit-1 {
			d.cost[n] = barred
		}
	}
	d.dropGroundless()
	if slices.ContainsFunc(d.roots, d.empty) {
		return 0
	}
	d.dropUnreachable()
	for n, cost := range d.cost {
		if cost == barred {
			d.residue[n] = barred
		} else {
			left++
		}
	}
	for i := range d.landmarks {
		l := &d.landmarks[i]
		l.nodes = slices.DeleteFunc(l.nodes, func(n nodeID) bool { return d.cost[n] == barred })
	}
	return left
}

// A classQueue gives the least key first. It keeps clear of heap.Push and heap.Pop, which allocate.
type classQueue []keyedClass

type keyedClass struct {
	class classID
	key   float64
}

func (q *classQueue) Len() int           { return len(*q) }
func (q *classQueue) Less(i, j int) bool { return (*q)[i].key < (*q)[j].key }
func (q *classQueue) Swap(i, j int)      { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }
func (q *classQueue) Push(any)           {}
func (q *classQueue) Pop() any           { *q = (*q)[:len(*q)-1]; return nil }

func (q *classQueue) push(c classID, key float64) {
	*q = append(*q, keyedClass{c, key})
	heap.Push(q, nil)
}

func (q *classQueue) pop() (classID, float64) {
	top := (*q)[0]
	heap.Pop(q)
	return top.class, top.key
}

// relax is the step of Dijkstra's algorithm.
func (q *classQueue) relax(distance []float64, c classID, by float64) {
	if by < distance[c] {
		distance[c] = by
		q.push(c, by)
	}
}
