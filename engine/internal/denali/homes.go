// Where variables live between blocks. Each has one home for the whole proc: a
// scratch register, or if it outlives a call or those run out, a callee-saved
// register, or else a slot in the stack frame.

package denali

import (
	"cmp"
	"context"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// scratchHomes leaves six scratch registers for the values inside a block.
var scratchHomes = []ev6.Reg{1, 2, 3, 4, 5, 6, 7, 8, 21, 20, 19, 18, 17, 16, 0}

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

	provenance *provenance
	prepared   map[*imp.Loop]bool
}

func lay(ctx context.Context, l *lowering) (*layout, error) {
	y := &layout{lowering: l, liveOut: map[*basicBlock]variableSet{}, homes: map[variable]home{},
		prepared: map[*imp.Loop]bool{}}
	y.dropUnreachable()
	if y.Plain {
		y.analyse()
	} else if err := y.optimize(ctx); err != nil {
		return nil, err
	}
	y.chooseHomes()
	return y, nil
}

// inOrder lists a set of variables in the order of their first use.
func (y *layout) inOrder(set variableSet) []variable {
	return slices.DeleteFunc(slices.Clone(y.variables), func(v variable) bool { return !set[v] })
}

// roots lists what a block has to compute, in an order that is always the same.
func (y *layout) roots(b *basicBlock) []*term {
	roots := append([]*term{b.state()}, b.operands...)
	if b.test != nil {
		roots = append(roots, b.test)
	}
	for _, v := range y.variables {
		if y.liveOut[b][v] {
			roots = append(roots, b.value(v))
		}
	}
	return roots
}

// needs lists the variables whose first values a block needs. A variable that
// only feeds dead ones is dead too.
func (y *layout) needs(b *basicBlock) variableSet {
	needed, seen := variableSet{}, map[*term]bool{}
	var visit func(t *term)
	visit = func(t *term) {
		if seen[t] {
			return
		}
		seen[t] = true
		if v, ok := b.hoisted[t]; ok {
			needed[v] = true
			return
		}
		if t.op == "Param" {
			needed[t.variable] = true
		}
		for _, arg := range t.args {
			visit(arg)
		}
	}
	for _, t := range y.roots(b) {
		visit(t)
	}
	if b.loop != nil { // whether or not anything reads them afterwards
		for _, t := range y.computed(b) {
			visit(t)
		}
	}
	return needed
}

// computed lists what a pipeline works on, leaving out the variables that only outlive it.
func (y *layout) computed(b *basicBlock) []*term {
	terms := []*term{b.state()}
	for _, v := range b.loop.carried {
		terms = append(terms, b.input(v), b.value(v))
	}
	for _, s := range b.loop.steppers {
		terms = append(terms, b.value(s.variable))
	}
	return terms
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
				liveIn[b] = y.needs(b)
				changed = true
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
			liveAt[v] = append(liveAt[v], b)
			crosses[v] = crosses[v] || b.ending == calls
			if b.values[v] != nil {
				weight[v] += 1 << min(3*b.loopDepth, 30)
			}
		}
		if b.loop != nil { // a pipeline cannot do with a variable in the frame
			eachTerm(y.computed(b), func(t *term) { weight[t.variable] += 1 << min(3*b.loopDepth+3, 30) })
		}
		for v, reg := range b.arrivals {
			liked[v] = reg
		}
		if b.ending == returns && b.operands[0].op == "Param" {
			liked[b.operands[0].variable] = ev6.Result
		}
		if b.ending == calls {
			makesCalls = true
			y.frame = max(y.frame, 8*uint64(max(0, len(b.operands)-ev6.RegisterArguments)))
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
		case !give(v, ev6.Preserved):
			y.homes[v] = home{inFrame, y.frame}
			y.frame += 8
		case !slices.Contains(y.saved, y.homes[v].reg):
			y.saved = append(y.saved, y.homes[v].reg)
		}
	}
	switch {
	case y.Plain && makesCalls:
		y.saved = append(y.saved, ev6.ReturnAddress)
	case !y.Plain && (makesCalls || len(y.saved) > 0): // debuggers expect the return address, then the others in order
		slices.Sort(y.saved)
		y.saved = slices.Insert(y.saved, 0, ev6.ReturnAddress)
	}
	y.savedAt = y.frame
	y.frame = (y.frame + 8*uint64(len(y.saved)) + 15) &^ 15
}
