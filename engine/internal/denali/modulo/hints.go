// Help with counting, which a SAT solver cannot do: to find that 69 operations do not fit 68 cells,
// it tries the ways to place them.

package modulo

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/sat"
)

// limitIdling says that units which have nearly as much to do as they can must start something in
// nearly every cycle. That is true of every kernel, so a refutation still holds.
func (e *encoder) limitIdling(cells [][]sat.Lit) {
	const mostSpare = 6
	for i, set := range e.question.limits.sets {
		spare := set.Len()*e.interval - e.question.limits.operations(i, e.unroll)
		if spare > mostSpare {
			continue
		}
		var idle []sat.Lit
		for cell, launches := range cells {
			if set.Has(ev6.Unit(cell % len(e.Machine.Units))) {
				idle = append(idle, e.NewVar())
				e.Add(append(slices.Clip(launches), idle[len(idle)-1])...)
			}
		}
		e.AtMost(spare, idle...)
	}
}

// preferGuess has the solver try the ways of a good selection first.
func (e *encoder) preferGuess() {
	for _, o := range e.guess.ops {
		if !o.isControl() {
			t := e.byTurn[o.turn][o.value]
			e.Prefer(t.chosen[slices.Index(t.ways, o.way)])
		}
	}
}

// shareUnits gives no turn more than its share of any set of units. That rules out a choice of too
// many instructions before any is placed, and also the rare kernel whose turns differ in length.
func (e *encoder) shareUnits() {
	for _, set := range e.unitSets() {
		share := (set.Len()*e.interval - e.controlsOn(set)) / e.unroll
		for _, tasks := range e.byTurn {
			var demand []sat.Lit
			for _, t := range tasks {
				if t != nil {
					demand = append(demand, e.cellsOn(t, set)...)
				}
			}
			e.AtMost(share, demand...)
		}
	}
}

// cellsOn has a literal for each cell that a task may need, and that only some units can give it.
func (e *encoder) cellsOn(t *task, set ev6.UnitSet) (needs []sat.Lit) {
	for {
		more, possible := e.when(t, func(w *way) bool { return w.Units&^set == 0 && w.Occupancy() > len(needs) })
		if !possible {
			return needs
		}
		needs = append(needs, more)
	}
}
