package logic

// Memory as a chain of stores. Two addresses that differ by a constant are told apart at
// once, as are two whose intervals do not meet.

import (
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/analysis"
)

// farthestStore bounds how far down a chain a load or a store looks.
const farthestStore = 16

// Load returns what a memory holds at an address.
func (t *Terms) Load(memory, address *Term) *Term {
	memory = t.beforeOthers(memory, address, address.span)
	for passed := 0; memory.form == choice && passed < farthestStore; passed++ {
		arm := func(holds bool, chosen *Term) *Term {
			return t.beforeOthers(chosen, address, t.spanOfArm(memory.args[0], holds, address))
		}
		before := arm(true, memory.args[1])
		if before != arm(false, memory.args[2]) {
			break
		}
		memory = t.beforeOthers(before, address, address.span)
	}
	if memory.form == store && memory.args[1] == address {
		return memory.args[2]
	}
	return t.intern(Term{form: load, args: []*Term{memory, address}})
}

// beforeOthers passes over the latest stores that miss an address, which lies in an interval.
func (t *Terms) beforeOthers(memory, address *Term, span interval) *Term {
	for passed := 0; memory.form == store && passed < farthestStore; passed++ {
		same := analysis.OnIntervals(t.Kind, imp.Eq, memory.args[1].span, span)
		if memory.args[1] == address || same.Contains(one) && t.Sub(memory.args[1], address).form != constant {
			break
		}
		memory = memory.args[0]
	}
	return memory
}

// Store returns a memory with one cell changed.
func (t *Terms) Store(memory, address, value *Term) *Term {
	if memory.form == store && memory.args[1] == address {
		memory = memory.args[0]
	}
	if value.form == load && value.args[0] == memory && value.args[1] == address {
		return memory
	}
	return t.intern(Term{form: store, args: []*Term{memory, address, value}})
}
