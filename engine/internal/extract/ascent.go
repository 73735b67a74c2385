package extract

// Dual ascent, which finds the landmarks of bound.go.
//
// Call a class paid if it has a term of e-nodes with no residue. Around a root
// that is not paid, grow a zone: whenever an e-node of the zone has no residue,
// take in one of its unpaid children. The e-nodes of the zone with no child in it
// are then a landmark in which each has some residue, so it can bear a toll.
// That toll uses up at least one residue, so in the end every root is paid.

import (
	"context"
	"math/rand/v2"
	"slices"
)

const (
	// A landmark is charged if it is at most this many times the size that the next root's last had.
	sizeSlack = 1.25
	// Heights go stale as tolls are charged. They are measured again after this
	// much effort for each e-node, and vary by up to heightNoise, so that ascents differ.
	effortPerMeasure = 4
	heightNoise      = 0.1
)

type ascent struct {
	*dual
	rng    *rand.Rand
	effort int // how many more e-nodes it may look at

	frontier  frontier
	paid      []bool
	newlyPaid []classID // whose parents have yet to be looked at
	height    []float64

	roots classQueue // by the size of their last landmark
	// A root whose zone meets another sleeps until that one is paid, since the other's landmarks are smaller.
	asleep   []bool
	sleepers map[classID][]classID

	zone   []classID
	inZone *marks
	cut    []nodeID // the zone's landmark
}

// ascend adds landmarks until the roots are paid, or effort runs out. It always
// works on the root with the smallest landmark, which spends the least residue.
func (d *dual) ascend(ctx context.Context, rng *rand.Rand, effort int) {
	a := d.newAscent(rng, effort)
	nextMeasure := effort
	for len(a.roots) > 0 && a.effort > 0 && ctx.Err() == nil {
		if a.effort <= nextMeasure {
			a.measureHeights()
			nextMeasure = a.effort - effortPerMeasure*d.NumNodes()
		}
		root, _ := a.roots.pop()
		a.work(root)
	}
}

func (d *dual) newAscent(rng *rand.Rand, effort int) *ascent {
	classes := d.NumClasses()
	a := &ascent{
		dual:     d,
		rng:      rng,
		effort:   effort,
		frontier: d.newFrontier(),
		paid:     make([]bool, classes),
		asleep:   make([]bool, classes),
		sleepers: map[classID][]classID{},
		inZone:   newMarks(classes),
	}
	for c := range classID(classes) {
		a.spreadPaid(d.Nodes(c))
		if d.isRoot[c] {
			a.roots.push(c, rng.Float64())
		}
	}
	return a
}

func (a *ascent) measureHeights() {
	a.height = a.heights()
	for c := range a.height {
		a.height[c] *= 1 + heightNoise*a.rng.Float64()
	}
}

// work gives a root its turn.
func (a *ascent) work(root classID) {
	if a.paid[root] {
		for _, c := range a.sleepers[root] {
			a.asleep[c] = false
			a.roots.push(c, 0)
		}
		return
	}
	if other, met := a.growZone(root); met {
		a.asleep[root] = true
		a.sleepers[other] = append(a.sleepers[other], root)
		return
	}
	size := float64(len(a.cut))
	if len(a.roots) == 0 || size <= sizeSlack*a.roots[0].key {
		a.chargeCut()
	}
	a.roots.push(root, size+a.rng.Float64()/2) // the fraction only breaks ties
}

// growZone finds a root's landmark, unless it meets another root that is awake.
func (a *ascent) growZone(root classID) (other classID, met bool) {
	a.inZone.clear()
	a.inZone.add(root)
	a.zone = append(a.zone[:0], root)
	a.cut = a.cut[:0]
	for i := 0; i < len(a.zone); i++ {
		a.effort -= len(a.Nodes(a.zone[i]))
		for n := range a.options(a.zone[i]) {
			if a.residue[n] > 0 {
				a.cut = append(a.cut, n)
				continue
			}
			if a.leadsIntoZone(n) {
				continue
			}
			child := a.highestUnpaidChild(n)
			if a.isRoot[child] && !a.asleep[child] {
				return child, true
			}
			a.inZone.add(child)
			a.zone = append(a.zone, child)
		}
	}
	// The zone has grown since the earlier ones were listed.
	a.cut = slices.DeleteFunc(a.cut, a.leadsIntoZone)
	return root, false
}

func (a *ascent) leadsIntoZone(n nodeID) bool {
	for child := range a.forward(n) {
		if a.inZone.has(child) {
			return true
		}
	}
	return false
}

// highestUnpaidChild picks the child that is furthest from being paid, as LM-cut does. There is one:
// n has no residue, so with every child paid its class would be, and the zone holds no paid class.
func (a *ascent) highestUnpaidChild(n nodeID) classID {
	highest := classID(-1)
	for child := range a.forward(n) {
		if !a.paid[child] && (highest < 0 || a.height[child] > a.height[highest]) {
			highest = child
		}
	}
	return highest
}

// chargeCut adds the landmark with the largest toll that leaves no residue negative.
// The bound stays valid because every result uses one of its e-nodes, and so pays the toll.
func (a *ascent) chargeCut() {
	toll := barred
	for _, n := range a.cut {
		toll = min(toll, a.residue[n])
	}
	for _, n := range a.cut {
		a.residue[n] -= toll
	}
	a.value += toll
	a.landmarks = append(a.landmarks, landmark{nodes: slices.Clone(a.cut), toll: toll})
	a.spreadPaid(a.cut)
}

// spreadPaid marks the classes that some e-nodes pay for, and those that these pay for in turn.
func (a *ascent) spreadPaid(nodes []nodeID) {
	for _, n := range nodes {
		a.payIfFree(n)
	}
	for i := 0; i < len(a.newlyPaid); i++ {
		a.frontier.reach(a.newlyPaid[i], a.payIfFree)
	}
	a.newlyPaid = a.newlyPaid[:0]
}

// payIfFree marks an e-node's class if it has no residue and its children are all paid.
func (a *ascent) payIfFree(n nodeID) {
	if c := a.Class(n); a.residue[n] == 0 && a.frontier.waiting[n] == 0 && !a.paid[c] {
		a.paid[c] = true
		a.newlyPaid = append(a.newlyPaid, c)
	}
}
