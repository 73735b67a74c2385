// Program order and registers for a kernel. The Alpha's registers do not rotate, so a result that
// is still wanted when the next round makes its own needs a second register, and the kernel a
// second copy that uses it: Lam's modulo variable expansion.

package modulo

import (
	"cmp"
	"math/big"
	"slices"

	"candler/engine/internal/denali/ev6"
)

// mostCopies bounds how often a kernel is written out.
const mostCopies = 6

// An allocation is a timetable in program order, with a numbered register for each result.
type allocation struct {
	timetable
	copies   int
	order    []opID
	position []int // by op
	// colours holds, by op and by round modulo copies, the number of a register.
	colours   [][]int
	registers int
}

// allocate uses as few copies of the kernel as it can, with no more than so many registers.
func (t timetable) allocate(registers int) (*allocation, bool) {
	t.dropIdleStages()
	for copies := 1; copies <= mostCopies; copies++ {
		a := &allocation{timetable: t, copies: copies}
		if a.sort() && a.colour() && a.registers <= registers {
			return a, true
		}
	}
	return nil, false
}

// dropIdleStages makes the first stage of a round the first in which something starts.
func (t *timetable) dropIdleStages() {
	first, _ := t.busyStages()
	t.slots = slices.Clone(t.slots)
	for id := range opID(len(t.ops)) {
		if t.ops[id].isControl() {
			t.slots[id].time = t.cycle(id)
		} else {
			t.slots[id].time -= first * t.interval
		}
	}
}

// sort orders the instructions of each cycle, and reports false if that cannot be done.
func (a *allocation) sort() bool {
	var before []edge
	for _, e := range a.edges {
		switch gap := a.gap(e); {
		case e.from == e.to:
		case gap == 0:
			before = append(before, e)
		case e.kind == flow && gap == a.copies*a.interval: // the register is about to be written again
			before = append(before, edge{from: e.to, to: e.from})
		}
	}
	for id := range opID(len(a.ops)) {
		if step := a.stepOf(id); step != noOp && a.cycle(step) == a.cycle(id) {
			before = append(before, edge{from: id, to: step})
		}
		if id != a.branch {
			before = append(before, edge{from: id, to: a.branch})
		}
	}
	var ok bool
	a.order, ok = sortOps(len(a.ops), before, anyEdge)
	slices.SortStableFunc(a.order, func(x, y opID) int { return cmp.Compare(a.cycle(x), a.cycle(y)) })
	a.position = make([]int, len(a.ops))
	for at, id := range a.order {
		a.position[id] = at
	}
	return ok
}

// place is where an op of some round stands, counted in instructions from the start of the first pass.
func (a *allocation) place(id opID, round int) int {
	return (round+a.stage(id))*len(a.order) + a.position[id]
}

// holding returns the result that a carried variable holds when a round starts.
func (g *graph) holding(carried int) instance {
	return g.instanceOf(0, g.held[carried].value, g.held[carried].back)
}

// ends gives, for each op of round 0, the place at which its result is last wanted.
func (a *allocation) ends() []int {
	ends := make([]int, len(a.ops))
	for id := range opID(len(a.ops)) {
		ends[id] = a.place(id, 0) + 1
	}
	for _, e := range a.edges {
		if e.kind == flow {
			ends[e.from] = max(ends[e.from], a.place(e.to, e.rounds))
		}
	}
	for c := range a.Carried { // the epilogue looks for it when that round would start
		held := a.holding(c)
		ends[held.op] = max(ends[held.op], held.rounds*len(a.order))
	}
	return ends
}

// A web is the results that must share a register: one, and those of the conditional moves that overwrite it.
type web struct {
	members []instance // here rounds is the round modulo the copies
	busy    big.Int    // a bit for each place of the kernel after which the register is in use
	length  int
}

func (a *allocation) modulo(round int) int { return (round%a.copies + a.copies) % a.copies }

// webs reports false if one would overlap itself.
func (a *allocation) webs() (webs []*web, ok bool) {
	neighbours := map[instance][]instance{}
	var results []instance
	for id, o := range a.ops {
		if o.isControl() || o.form == ev6.Store {
			continue
		}
		for round := range a.copies {
			result := instance{opID(id), round}
			results = append(results, result)
			if o.form == ev6.ConditionalMove {
				kept := instance{o.operands[keptArg].op, a.modulo(round - o.operands[keptArg].rounds)}
				neighbours[result] = append(neighbours[result], kept)
				neighbours[kept] = append(neighbours[kept], result)
			}
		}
	}
	ends := a.ends()
	seen := map[instance]bool{}
	for _, first := range results {
		if seen[first] {
			continue
		}
		seen[first] = true
		w := &web{members: []instance{first}}
		for i := 0; i < len(w.members); i++ {
			member := w.members[i]
			for _, next := range neighbours[member] {
				if !seen[next] {
					seen[next] = true
					w.members = append(w.members, next)
				}
			}
			for at := a.place(member.op, 0); at < ends[member.op]; at++ {
				bit := (at + member.rounds*len(a.order)) % (a.copies * len(a.order))
				if w.busy.Bit(bit) != 0 {
					return nil, false
				}
				w.busy.SetBit(&w.busy, bit, 1)
				w.length++
			}
		}
		webs = append(webs, w)
	}
	return webs, true
}

// colour packs the webs, which are arcs of a circle, into registers. It tries the longest first,
// and the earliest first.
func (a *allocation) colour() bool {
	webs, ok := a.webs()
	if !ok {
		return false
	}
	a.registers = never
	for _, key := range []func(*web) int{
		func(w *web) int { return -w.length },
		func(w *web) int { return int(w.busy.TrailingZeroBits()) },
	} {
		slices.SortStableFunc(webs, func(x, y *web) int { return cmp.Compare(key(x), key(y)) })
		if colours, registers := a.firstFit(webs); registers < a.registers {
			a.colours, a.registers = colours, registers
		}
	}
	return true
}

func (a *allocation) firstFit(webs []*web) (colours [][]int, registers int) {
	for range a.ops {
		colours = append(colours, make([]int, a.copies))
	}
	var taken []*big.Int
	var both big.Int
	for _, w := range webs {
		colour := slices.IndexFunc(taken, func(busy *big.Int) bool { return both.And(busy, &w.busy).Sign() == 0 })
		if colour < 0 {
			colour = len(taken)
			taken = append(taken, new(big.Int))
		}
		taken[colour].Or(taken[colour], &w.busy)
		for _, member := range w.members {
			colours[member.op][member.rounds] = colour
		}
	}
	return colours, len(taken)
}
