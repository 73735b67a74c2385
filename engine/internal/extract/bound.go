package extract

// Lower bounds from landmarks: sets of e-nodes of which every result uses one. For any set of
// classes that holds a root, the e-nodes in it with no child in it are a landmark, since the
// lowest chosen e-node of the set is one of them.
//
// Each landmark charges a toll, which is taken off the cost of its e-nodes. The tolls add up to
// a bound, and what is left of an e-node's cost (its residue) is what using it adds at least.
// Landmarks and first tolls come from dual ascent (Wong, 1984; in planning, Helmert and
// Domshlak's LM-cut, 2009; see ascent.go), and the tolls are then tuned
// by subgradient steps (Held and Karp).

import (
	"container/heap"
	"context"
	"math"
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
	const finestExponent = -16
	d := &dual{
		network: w,
		residue: make([]float64, w.NumNodes()),
		isRoot:  make([]bool, w.NumClasses()),
		grain:   math.Ldexp(1, min(0, max(exponent, finestExponent))),
		taken:   make([]bool, w.NumNodes()),
		usage:   make([]float64, w.NumClasses()),
	}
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

// The subgradient steps of tune.
const (
	firstPace = 0.5 // the share of the gap to the target that a step aims to close
	// The pace falls by slowdown after each run of so many steps with no gain.
	patience = 8
	slowdown = 0.6
	// Running averages: the weights of the old value and of the new.
	usageKept, usageGained = 0.97, 0.03
	driftKept, driftGained = 0.7, 0.3
)

// tune raises the tolls of landmarks with no e-node taken and lowers those with several. It
// aims at target, ends on the best tolls seen, and forgets the landmarks left without one.
// Any tolls that are not negative give a valid bound, so no step can make it wrong.
func (d *dual) tune(ctx context.Context, target float64, steps int) {
	d.evaluate()
	best := math.Inf(-1)
	bestTolls := make([]float64, len(d.landmarks))
	pace := firstPace
	idle := 0
	for step := 0; ; step++ {
		idle++
		if d.value > best {
			best = d.value
			idle = 0
			for i, l := range d.landmarks {
				bestTolls[i] = l.toll
			}
		} else if idle%patience == 0 {
			pace *= slowdown
		}
		if step == steps || d.bound() >= target || ctx.Err() != nil {
			break
		}
		d.noteUsage()
		squaredLength := d.steerTolls()
		d.moveTolls(pace * (target - d.value) / max(squaredLength, 1))
	}
	for i, toll := range bestTolls {
		d.landmarks[i].toll = toll
	}
	d.landmarks = slices.DeleteFunc(d.landmarks, func(l landmark) bool { return l.toll == 0 })
	d.evaluate()
}

func (d *dual) noteUsage() {
	for c := range d.usage {
		d.usage[c] *= usageKept
	}
	for n, taken := range d.taken {
		if taken {
			d.usage[d.Class(nodeID(n))] += usageGained
		}
	}
}

// steerTolls turns each toll's drift towards the subgradient: one, less the e-nodes taken from
// its landmark. It returns the squared length of the drifts of the tolls that can move.
func (d *dual) steerTolls() (squaredLength float64) {
	for i := range d.landmarks {
		l := &d.landmarks[i]
		lack := 1.0
		for _, n := range l.nodes {
			if d.taken[n] {
				lack--
			}
		}
		l.drift = driftKept*l.drift + driftGained*lack
		if l.toll > 0 || l.drift > 0 {
			squaredLength += l.drift * l.drift
		}
	}
	return squaredLength
}

func (d *dual) moveTolls(distance float64) {
	for i := range d.landmarks {
		l := &d.landmarks[i]
		l.toll = d.round(min(l.toll+distance*l.drift, maxUnits*d.grain))
	}
	d.evaluate()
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
