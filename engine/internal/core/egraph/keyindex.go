package egraph

import "math/bits"

// Hash mixes a row's key.
func Hash(values []Value) uint32 {
	var h uint64
	for _, v := range values {
		h = (h + uint64(v) + 1) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return uint32(h * 0xbf58476d1ce4e5b9 >> 32)
}

// keyIndex is an open-addressed set of rows with linear probing. A slot keeps
// its row's hash, so that growing and removing never touch the rows.
type keyIndex struct{ slots []keySlot }

type keySlot struct {
	hash uint32
	end  RowID // the row plus one; 0 in an empty slot
}

// reserve makes room for a set of the given size.
func (x *keyIndex) reserve(b *Budget, size int) {
	if 2*size > len(x.slots) {
		x.resize(b, max(2, 2*len(x.slots)))
	}
}

// shrink gives back room, if most of it is unused.
func (x *keyIndex) shrink(size int) {
	if slots := 4 << bits.Len(uint(size)); slots < len(x.slots) {
		x.resize(&Budget{}, slots)
	}
}

func (x *keyIndex) resize(b *Budget, slots int) {
	old := x.slots
	x.slots = allocate[keySlot](b, slots, slots)
	for _, s := range old {
		if s.end != 0 {
			x.place(s)
		}
	}
}

// home is where the search for a hash begins.
func (x *keyIndex) home(hash uint32) *keySlot { return &x.slots[hash&uint32(len(x.slots)-1)] }

func (x *keyIndex) place(s keySlot) {
	mask := uint32(len(x.slots) - 1)
	i := s.hash & mask
	for x.slots[i].end != 0 {
		i = (i + 1) & mask
	}
	x.slots[i] = s
}

// remove closes the gap by shifting later slots back, so there are no tombstones.
func (x *keyIndex) remove(hash uint32, r RowID) {
	slots, mask := x.slots, uint32(len(x.slots)-1)
	gap := hash & mask
	for slots[gap].end != r+1 {
		gap = (gap + 1) & mask
	}
	for i := (gap + 1) & mask; slots[i].end != 0; i = (i + 1) & mask {
		if (i-slots[i].hash)&mask >= (i-gap)&mask {
			slots[gap], gap = slots[i], i
		}
	}
	slots[gap] = keySlot{}
}
