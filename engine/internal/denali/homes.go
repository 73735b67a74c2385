// Where variables live between blocks. Each has one home for the whole proc: a
// scratch register, or if it outlives a call or those run out, a callee-saved
// register, or else a slot in the stack frame.

package denali

import (
	"cmp"
	"slices"

	"candler/engine/internal/denali/ev6"
)

// scratchHomes leaves six scratch registers for the values inside a block.
var (
	scratchHomes = []ev6.Reg{1, 2, 3, 4, 5, 6, 7, 8, 21, 20, 19, 18, 17, 16, 0}
	savedHomes   = []ev6.Reg{9, 10, 11, 12, 13, 14, 15}
)

// A home is a register, or if that is inFrame, an offset from the stack pointer.
type home struct {
	reg    ev6.Reg
	offset uint64
}

const inFrame ev6.Reg = -1

type variableSet map[variable]bool

// A layout is a proc's reachable blocks, with a home for each variable that is live between them.
type layout struct {
	*lowering
	liveOut map[*basicBlock]variableSet
	homes   map[variable]home
	saved   []ev6.Reg // what the entry stores and a return restores
	savedAt uint64
	frame   uint64
}

func lay(l *lowering) *layout {
	y := &layout{lowering: l, liveOut: map[*basicBlock]variableSet{}, homes: map[variable]home{}}
	y.dropUnreachable()
	y.findLive()
	y.chooseHomes()
	return y
}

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

func (y *layout) dropUnreachable() {
	index := map[*basicBlock]int{}
	for i, b := range y.blocks {
		index[b] = i
	}
	reached := map[*basicBlock]bool{}
	for work := y.blocks[:1:1]; len(work) > 0; work = work[1:] {
		if b := work[0]; !reached[b] {
			reached[b], work = true, append(work, y.successors(index[b])...)
		}
	}
	y.blocks = slices.DeleteFunc(y.blocks, func(b *basicBlock) bool { return !reached[b] })
	for i, b := range y.blocks {
		if b.ending == jumps && i+1 < len(y.blocks) && b.target == y.blocks[i+1] {
			b.ending, b.target = fallsThrough, nil
		}
	}
}

// needs lists the variables whose first values a block needs. A variable that
// only feeds dead ones is dead too.
func (y *layout) needs(b *basicBlock) variableSet {
	needed, seen := variableSet{}, map[*term]bool{}
	var visit func(t *term)
	visit = func(t *term) {
		if t == nil || seen[t] {
			return
		}
		seen[t] = true
		if t.op == "Param" {
			needed[t.variable] = true
		}
		for _, arg := range t.args {
			visit(arg)
		}
	}
	for _, t := range append([]*term{b.test, b.state()}, b.operands...) {
		visit(t)
	}
	for v := range y.liveOut[b] {
		visit(b.value(v))
	}
	return needed
}

func (y *layout) findLive() {
	liveIn := map[*basicBlock]variableSet{}
	for _, b := range y.blocks {
		y.liveOut[b] = variableSet{}
	}
	for changed := true; changed; {
		changed = false
		for i, b := range slices.Backward(y.blocks) {
			before := len(y.liveOut[b])
			for _, next := range y.successors(i) {
				for v := range liveIn[next] {
					if _, arrives := next.arrivals[v]; !arrives {
						y.liveOut[b][v] = true
					}
				}
			}
			if liveIn[b] == nil || len(y.liveOut[b]) > before {
				liveIn[b], changed = y.needs(b), true
			}
		}
	}
}

func (y *layout) chooseHomes() {
	liveAt := map[variable][]*basicBlock{}
	weight, crosses, liked := map[variable]int{}, variableSet{}, map[variable]ev6.Reg{}
	makesCalls := false
	for _, b := range y.blocks {
		for v := range y.liveOut[b] {
			liveAt[v], crosses[v] = append(liveAt[v], b), crosses[v] || b.ending == calls
			if b.values[v] != nil {
				weight[v] += 1 << min(3*b.loopDepth, 30)
			}
		}
		for v, reg := range b.arrivals {
			liked[v] = reg
		}
		if b.ending == returns && b.operands[0].op == "Param" {
			liked[b.operands[0].variable] = ev6.Result
		}
		if b.ending == calls {
			makesCalls, y.frame = true, max(y.frame, 8*uint64(max(0, len(b.operands)-ev6.RegisterArguments)))
		}
	}
	taken := map[*basicBlock]uint32{}
	give := func(v variable, regs []ev6.Reg) bool {
		for _, reg := range regs {
			if !slices.ContainsFunc(liveAt[v], func(b *basicBlock) bool { return taken[b]>>reg&1 != 0 }) {
				for _, b := range liveAt[v] {
					taken[b] |= 1 << reg
				}
				y.homes[v] = home{reg: reg}
				return true
			}
		}
		return false
	}
	waiting := slices.DeleteFunc(slices.Clone(y.variables), func(v variable) bool {
		reg, likes := liked[v]
		return liveAt[v] == nil || likes && !crosses[v] && slices.Contains(scratchHomes, reg) && give(v, []ev6.Reg{reg})
	})
	slices.SortStableFunc(waiting, func(a, b variable) int { return cmp.Compare(weight[b], weight[a]) })
	for _, v := range waiting {
		switch {
		case !crosses[v] && give(v, scratchHomes):
		case !give(v, savedHomes):
			y.homes[v], y.frame = home{inFrame, y.frame}, y.frame+8
		case !slices.Contains(y.saved, y.homes[v].reg):
			y.saved = append(y.saved, y.homes[v].reg)
		}
	}
	if makesCalls {
		y.saved = append(y.saved, ev6.ReturnAddress)
	}
	y.savedAt = y.frame
	y.frame = (y.frame + 8*uint64(len(y.saved)) + 15) &^ 15
}
