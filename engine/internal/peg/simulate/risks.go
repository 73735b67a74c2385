package simulate

// A call may not end, and in Bril a load, a store or a division can fail. The proof takes them as
// total, and notes each with the conditions under which it runs. The first function ends well, so an
// operation of the second is safe if the first does the same one, sooner or later, whenever the second does.

import (
	"slices"

	"candler/engine/internal/peg/simulate/logic"
	"candler/engine/internal/theory/effects"
)

type hazard uint8

const (
	loading  hazard = iota // memory, address
	storing                // memory, address
	dividing               // divisor
	calling                // a call that changes nothing
)

type risk struct {
	hazard   hazard
	operands []*logic.Term
	context  *logic.Context
}

func (r *runner) risk(h hazard, operands ...*logic.Term) {
	if (h == calling || effects.LoadsMayFail(r.file)) && r.sketch == nil {
		r.risks[r.side] = append(r.risks[r.side], risk{h, operands, r.context})
	}
}

// lookAhead notes what the first function is about to do at the head of a loop, which the second may have done already.
func (n *induction) lookAhead(at pair) {
	if n.thorough {
		r := runner{prover: n.prover, program: n.programs[first], side: first}
		r.run(arrival{at.places[first], at.context, at.states[first]})
	}
}

func (p *prover) safe() bool {
	return !slices.ContainsFunc(p.risks[second], func(taken risk) bool { return !p.covered(taken) })
}

func (p *prover) covered(taken risk) bool {
	const mostCompared = 8
	var same, others []risk
	for _, r := range p.risks[first] {
		switch {
		case r.hazard != taken.hazard:
		case !slices.Equal(r.operands, taken.operands):
			others = append(others, r)
		case logic.Shared(r.context, taken.context) == r.context:
			return true
		default:
			same = append(same, r)
		}
	}
	p.Spend(len(others))
	distance := func(r risk) int { return r.context.Depth() - 2*logic.Shared(r.context, taken.context).Depth() }
	for _, list := range [...][]risk{same, others} {
		slices.SortStableFunc(list, func(a, b risk) int { return distance(a) - distance(b) })
	}
	goal := p.False
	if taken.hazard == dividing {
		goal = p.Truth(taken.operands[0])
	}
	for _, list := range [...][]risk{same, others} {
		for _, r := range list[:min(len(list), mostCompared)] {
			runs := p.Added(logic.Shared(r.context, taken.context), r.context)
			for i, operand := range r.operands {
				runs = p.And(runs, p.Equal(operand, taken.operands[i]))
			}
			if p.Proves(taken.context, runs) {
				return true
			}
			goal = p.Or(runs, goal)
		}
	}
	return p.Proves(taken.context, goal)
}
