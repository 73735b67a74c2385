package extract

// Classes that every result uses. A class needs itself and whatever all of its options need;
// the greatest solution of that equation is found with one bit for each candidate (Keyder,
// Richter and Helmert, "Sound and Complete Landmarks for And/Or Graphs", 2010).

import "slices"

// maxNeedWords caps the bit sets. Past it, some forced classes go unnoticed for a round.
const maxNeedWords = 1 << 20

// forced marks the classes that every result uses; example is any one result. On the way it
// bars the options that need their own class.
func (w *network) forced(example []nodeID, knot []int32) []bool {
	forced := make([]bool, w.NumClasses())
	w.forceCommonChildren(forced, w.roots)

	knotSize := make([]int32, w.NumClasses())
	for _, k := range knot {
		knotSize[k]++
	}
	var candidates []classID
	for _, c := range slices.Backward(w.used(example)) {
		if !forced[c] || knotSize[knot[c]] > 1 {
			candidates = append(candidates, c)
		}
	}
	words := min((len(candidates)+63)/64, max(1, maxNeedWords/w.NumClasses()))
	candidates = candidates[:min(len(candidates), 64*words)]
	if words == 0 {
		return forced
	}
	bit := filled(w.NumClasses(), -1)
	for i, c := range candidates {
		bit[c] = i
	}
	needs := w.needs(bit, words)

	all := make([]uint64, words)
	for c := range classID(w.NumClasses()) {
		if forced[c] {
			for i, word := range needs[c] {
				all[i] |= word
			}
		}
	}
	var found []classID
	for i, c := range candidates {
		if all[i/64]>>(i%64)&1 != 0 {
			found = append(found, c)
		}
		for n := range w.options(c) {
			for child := range w.forward(n) {
				if needs[child][i/64]>>(i%64)&1 != 0 {
					w.cost[n] = barred
				}
			}
		}
	}
	w.forceCommonChildren(forced, found)
	return forced
}

// forceCommonChildren marks classes, then each child that all options of a marked class share.
// Unlike needs, it sees over back edges.
func (w *network) forceCommonChildren(forced []bool, classes []classID) {
	count := make([]int32, w.NumClasses())
	seen := newMarks(w.NumClasses())
	for stack := slices.Clone(classes); len(stack) > 0; {
		c := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if forced[c] {
			continue
		}
		forced[c] = true
		var options int32
		var first []classID
		for n := range w.options(c) {
			options++
			if options == 1 {
				first = w.Children(n)
				for _, child := range first {
					count[child] = 0
				}
			}
			seen.clear()
			for _, child := range w.Children(n) {
				if seen.add(child) {
					count[child]++
				}
			}
		}
		for _, child := range first {
			if count[child] == options {
				stack = append(stack, child)
			}
		}
	}
}

// needs gives each class the set of bits of the classes in all of its terms. Sets start full
// when a class is first reached from the leaves, and only shrink.
func (w *network) needs(bit []int, words int) [][]uint64 {
	needs, store := make([][]uint64, w.NumClasses()), make([]uint64, words*w.NumClasses())
	f := w.newFrontier()
	queued := make([]bool, w.NumNodes())
	union := make([]uint64, words)
	var queue []nodeID
	ready := func(n nodeID) {
		if !queued[n] && f.waiting[n] == 0 && w.cost[n] != barred {
			queue, queued[n] = append(queue, n), true
		}
	}
	for n := range nodeID(w.NumNodes()) {
		ready(n)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		c := w.Class(queue[0])
		queued[n] = false
		clear(union)
		if i := bit[c]; i >= 0 {
			union[i/64] = 1 << (i % 64)
		}
		for child := range w.forward(n) {
			for i, word := range needs[child] {
				union[i] |= word
			}
		}
		if needs[c] == nil {
			needs[c] = store[int(c)*words:][:words]
			copy(needs[c], union)
			f.reach(c, ready)
			continue
		}
		shrank := false
		for i, word := range union {
			shrank = shrank || needs[c][i]&^word != 0
			needs[c][i] &= word
		}
		if shrank {
			for _, parent := range w.Parents(c) {
				ready(parent)
			}
		}
	}
	return needs
}
