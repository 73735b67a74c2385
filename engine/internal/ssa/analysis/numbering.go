package analysis

// Value numbers: a union-find over classes, and a table of the computations
// seen so far. Both can be wound back to the head of a loop.

// cell is what is known of a class. value and falls count only at the root of a set.
type cell struct {
	parent, next classID // next runs round the set
	size         int32   // 0 until the class is reached
	value        ref
	falls        int32
}

type savedCell struct {
	class classID
	cell  cell
}

// key is a computation. Longer ones are chains of keys.
type key struct{ op, a, b, c int32 }

// Besides an OpID, the op of a key may be one of these.
const (
	keyConstant = -1 - iota
	keyChain
)

type entry struct {
	key  key
	node nodeID // the first e-node seen to compute it
	next int32  // in its bucket, plus one
}

type numbering struct {
	cells   []cell
	trail   []savedCell
	buckets []int32
	entries []entry
}

type mark struct{ trail, entries int }

func newNumbering(classes, nodes int) numbering {
	size := 16
	for size < 2*nodes {
		size *= 2
	}
	return numbering{cells: make([]cell, classes), buckets: make([]int32, size),
		trail: make([]savedCell, 0, 2*classes), entries: make([]entry, 0, nodes)}
}

func (n *numbering) reached(c classID) bool { return n.cells[c].size > 0 }

// find returns the value number of a class that has been reached.
func (n *numbering) find(c classID) classID {
	for n.cells[c].parent != c {
		c = n.cells[c].parent
	}
	return c
}

func (n *numbering) valueOf(c classID) ref {
	if !n.reached(c) {
		return bottom
	}
	return n.cells[n.find(c)].value
}

// edit returns a cell that may be changed.
func (n *numbering) edit(c classID) *cell {
	n.trail = append(n.trail, savedCell{c, n.cells[c]})
	return &n.cells[c]
}

func (n *numbering) bucket(k key) *int32 {
	const odd = 0x9e3779b97f4a7c15
	h := (uint64(uint32(k.op))<<32 | uint64(uint32(k.a))) * odd
	h = (h ^ h>>32 + uint64(uint32(k.b))<<32 + uint64(uint32(k.c))) * odd
	return &n.buckets[int(h>>32)&(len(n.buckets)-1)]
}

// intern returns the index of a key's entry, making one for node if there is none.
func (n *numbering) intern(k key, node nodeID) int32 {
	head := n.bucket(k)
	for at := *head; at != 0; at = n.entries[at-1].next {
		if n.entries[at-1].key == k {
			return at - 1
		}
	}
	n.entries = append(n.entries, entry{k, node, *head})
	*head = int32(len(n.entries))
	return *head - 1
}

// first returns the first e-node to have computed a key, which may be node.
func (n *numbering) first(k key, node nodeID) nodeID { return n.entries[n.intern(k, node)].node }

func (n *numbering) mark() mark { return mark{len(n.trail), len(n.entries)} }

func (n *numbering) undo(m mark) {
	for i := len(n.trail) - 1; i >= m.trail; i-- {
		n.cells[n.trail[i].class] = n.trail[i].cell
	}
	for i := len(n.entries) - 1; i >= m.entries; i-- {
		*n.bucket(n.entries[i].key) = n.entries[i].next
	}
	n.trail, n.entries = n.trail[:m.trail], n.entries[:m.entries]
}
