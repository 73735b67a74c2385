// Lower bounds that need no solver, and the relaxed problem whose refutation
// holds for every program made of the e-graph's terms.

package sched

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/denali/ev6"
)

// A bound is a number of cycles that no schedule can beat, and why.
type bound struct {
	cycles int
	reason string
}

func (m *model) lowerBound() bound {
	var best bound
	for _, v := range m.needed {
		if m.earliest[v] > best.cycles {
			best = bound{m.earliest[v], fmt.Sprintf("the chain %s takes %s", m.chain(v), Cycles(m.earliest[v]))}
		}
	}
	for _, goal := range m.Goals {
		if homes := m.Values[goal.Value].Homes; best.cycles == 0 && !slices.Contains(homes, goal.Reg) {
			best = bound{1, fmt.Sprintf("%s has to be moved to %v", m.Describe(goal.Value), goal.Reg)}
		}
	}
	for _, placement := range m.Placements {
		if cycles := placement.Cycle + 1 + m.tail[placement.Value]; cycles > best.cycles {
			best = bound{cycles, m.describePlacement(placement)}
		}
	}
	if crowded := m.unitBound(); crowded.cycles > best.cycles {
		best = crowded
	}
	return best
}

// Cycles writes a count of cycles in words.
func Cycles(n int) string {
	if n == 1 {
		return "1 cycle"
	}
	return fmt.Sprintf("%d cycles", n)
}

// chain names the instructions on the shortest way to a value.
func (m *model) chain(v ValueID) string {
	var ops []string
	for v != Fixed && len(m.Values[v].Terms) > 0 && len(ops) < len(m.Values) {
		t := slices.MinFunc(m.Values[v].Terms, func(a, b *Term) int {
			return a.earliest + a.Latency - b.earliest - b.Latency
		})
		if !t.isProjection() {
			ops = append(ops, t.Op)
		}
		v = Fixed
		for i, a := range t.Args {
			if m.readyAt(a) > 0 && m.readyAt(a)-t.slack(i) == t.earliest {
				v = a.Value
			}
		}
	}
	slices.Reverse(ops)
	if len(ops) > 12 {
		ops = slices.Concat(ops[:6], []string{"…"}, ops[len(ops)-5:])
	}
	return strings.Join(ops, " → ")
}

func (m *model) describePlacement(p Placement) string {
	text := m.Describe(p.Value) + " is pinned to"
	if p.Cycle >= 0 {
		text += fmt.Sprintf(" cycle %d", p.Cycle)
	}
	if p.Unit >= 0 {
		text += " " + m.Machine.Units[p.Unit]
	}
	return text
}

// unavoidable returns the values that every program must compute: those that
// each term of a needed value depends on.
func (m *model) unavoidable() *big.Int {
	must := make([]*big.Int, len(m.Values)) // nil stands for every value
	var viaTerm big.Int
	for changed := true; changed; {
		changed = false
		for v, value := range slices.Backward(m.Values) {
			var common *big.Int
			if len(value.Homes) > 0 {
				common = new(big.Int)
			}
		terms:
			for _, t := range value.Terms {
				viaTerm.SetBit(viaTerm.SetInt64(0), v, 1)
				for _, a := range t.Args {
					if a.Value != Fixed {
						if must[a.Value] == nil {
							continue terms
						}
						viaTerm.Or(&viaTerm, must[a.Value])
					}
				}
				if common == nil {
					common = new(big.Int).Set(&viaTerm)
				}
				common.And(common, &viaTerm)
			}
			if common != nil && (must[v] == nil || must[v].Cmp(common) != 0) {
				must[v], changed = common, true
			}
		}
	}
	all := new(big.Int)
	for _, v := range m.needed {
		if v != m.tested() || len(m.Exits) == 1 {
			all.Or(all, must[v])
		}
	}
	return all
}

// unitBound counts the unavoidable values that compete for the same units.
func (m *model) unitBound() (best bound) {
	type demand struct {
		units       ev6.UnitSet
		first, rest int // the earliest start, and the fewest cycles from the start to the end
	}
	var demands []demand
	sets := []ev6.UnitSet{1<<len(m.Machine.Units) - 1}
	must := m.unavoidable()
	for v, value := range m.Values {
		if must.Bit(v) == 0 || slices.ContainsFunc(value.Terms, (*Term).isProjection) {
			continue
		}
		d := demand{first: never, rest: never}
		for _, t := range value.Terms {
			d = demand{d.units | t.Units, min(d.first, t.earliest), min(d.rest, t.Latency+m.tail[v])}
		}
		demands = append(demands, d)
		if !slices.Contains(sets, d.units) {
			sets = append(sets, d.units)
		}
	}
	for _, set := range sets {
		count := 0
		first := never
		rest := never
		for _, d := range demands {
			if d.units&^set == 0 {
				count = count + 1
				first = min(first, d.first)
				rest = min(rest, d.rest)
			}
		}
		if cycles := first + (count-1)/set.Len() + rest; count > 0 && cycles > best.cycles {
			best = bound{cycles, fmt.Sprintf("%d instructions that every program needs must share %s, which takes %s",
				count, m.Machine.UnitNames(set), Cycles(cycles))}
		}
	}
	return best
}

// relaxed drops what the encoding assumes for its own convenience: that the
// halves of a conditional move run back to back on one unit, that overwriting
// follows ranks, and which branch ends the block. Copies become free. It
// returns m itself if that changes nothing.
func (m *model) relaxed() *model {
	p := m.Problem
	p.Values, p.Goals, p.Exits, p.Placements = slices.Clone(p.Values), slices.Clone(p.Goals), nil, nil
	changed := len(m.Exits) > 1
	for i, goal := range p.Goals {
		if goal.Reg != Memory {
			p.Goals[i].Reg = Anywhere
			changed = changed || slices.ContainsFunc(m.Values,
				func(v Value) bool { return slices.Contains(v.Homes, goal.Reg) })
		}
	}
	p.Goals = slices.DeleteFunc(p.Goals, func(g Goal) bool { return len(m.Values[g.Value].Homes) > 0 })
	if m.tested() != Fixed {
		var either Value
		for _, exit := range m.Exits {
			either.Terms = append(either.Terms, &Term{Args: []Arg{exit.Tested}})
			if exit.Tested.Value != Fixed && len(m.Values[exit.Tested.Value].Homes) > 0 {
				changed = true
			}
		}
		p.Goals = append(p.Goals, Goal{ValueID(len(p.Values)), Anywhere})
		p.Values = append(p.Values, either)
	}
	for v := range m.Values {
		terms := slices.Clone(p.Values[v].Terms)
		moves := false
		for i, t := range terms {
			if t.form != ev6.ConditionalMove {
				continue
			}
			plain := *t
			plain.Op = "bis"
			plain.Split = false
			moves = true // any operate instruction will do
			if t.Split {
				plain.Latency = 1
				first := plain
				first.Args, plain.Args = []Arg{t.Args[0], t.Args[2]}, []Arg{{Value: ValueID(len(p.Values))}, t.Args[1]}
				p.Values = append(p.Values, Value{Terms: []*Term{&first}})
			}
			terms[i] = &plain
		}
		p.Values[v].Terms = terms
		changed = changed || moves
		if placement := m.placement(ValueID(v)); placement.Value != Fixed && !moves {
			p.Placements = append(p.Placements, placement)
		}
	}
	if !changed {
		return m
	}
	relaxed, _ := newModel(p) // whatever m can compute, it can
	return relaxed
}
