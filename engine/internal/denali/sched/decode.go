// Reading the program off a satisfying assignment. The solver may launch
// instructions that nothing uses, so the walk starts from the goals.

package sched

import (
	"cmp"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/sat"
)

type decoder struct {
	*encoder
	code
	assignment sat.Model
	made       map[*launch]ref
}

func (e *encoder) decode(assignment sat.Model) *code {
	d := &decoder{encoder: e, assignment: assignment, made: map[*launch]ref{}}
	for _, goal := range e.Goals {
		d.goals = append(d.goals, d.read(e.atEnd(e.byKey[slotKey{goal.Value, place(goal.Reg)}])))
	}
	d.code.tested = noRef
	if v := e.tested(); v != Fixed {
		d.code.tested = d.read(e.atEnd(e.byValue[v]...))
	}
	for _, placement := range e.Placements {
		launches := slices.DeleteFunc(e.computations(placement.Value),
			func(l *launch) bool { return !assignment.Holds(l.lit) })
		if !slices.ContainsFunc(launches, func(l *launch) bool { _, used := d.made[l]; return used }) {
			d.instruction(launches[0])
		}
	}
	for i, goal := range e.Goals {
		if goal.Reg == Memory {
			continue
		}
		if root := &d.steps[d.chainRoot(d.goals[i].step)]; root.term != nil {
			root.reg, root.overwrites = goal.Reg, d.inputIn(goal.Reg)
		}
	}
	return &d.code
}

// read follows one of the ways that the assignment makes good, if it can one that adds no instruction.
func (d *decoder) read(keys []readKey) ref {
	keys = slices.DeleteFunc(keys, func(key readKey) bool {
		return key.keptTo >= 0 && key.slot.lost != nil && d.assignment.Holds(key.slot.lost[key.keptTo])
	})
	var first *launch
	for _, key := range keys {
		if key.slot.isInput {
			return d.input(key.slot.value, ev6.Reg(key.slot.place))
		}
		for _, l := range key.slot.launches {
			if !d.assignment.Holds(l.lit) || d.delivery(l, key.cluster) > key.cycle {
				continue
			}
			if made, ok := d.made[l]; ok {
				return made
			}
			if first == nil || l.cycle < first.cycle {
				first = l
			}
		}
	}
	if first != nil {
		return d.instruction(first)
	}
	for _, key := range keys {
		for _, t := range d.projections(key.slot) {
			key.slot = d.byKey[slotKey{t.Args[0].Value, place(Anywhere)}]
			if whole := d.read([]readKey{key}); whole != noRef {
				return ref{whole.step, int32(t.Part)}
			}
		}
	}
	return noRef
}

func (d *decoder) instruction(l *launch) ref {
	s := newStep(l.term)
	s.cycle, s.unit = l.cycle, l.unit
	for i, a := range l.term.Args {
		if a.Value != Fixed {
			s.args[i] = d.read(d.sources(l, i))
		}
	}
	if i := l.term.consumed(); i >= 0 {
		s.overwrites = s.args[i].step
	}
	d.made[l] = d.add(s)
	return d.made[l]
}

// compact starts each instruction as early as its cluster allows. The solver is
// content with any cycle that meets the budget, which hides the critical path
// and holds up the branch.
func (m *model) compact(c *code) *code {
	c = c.clone()
	var graph dependences
	if !graph.sort(c) {
		return c
	}
	order := slices.DeleteFunc(graph.order, func(id stepID) bool { return c.steps[id].term == nil })
	slices.SortStableFunc(order, func(a, b stepID) int { return cmp.Compare(c.steps[a].cycle, c.steps[b].cycle) })
	busy := make([]ev6.UnitSet, c.cycles()+1)
	toggle := func(s *step) {
		for half := range s.term.Occupancy() {
			busy[s.cycle+half] ^= 1 << s.unit
		}
	}
	for _, id := range order {
		toggle(&c.steps[id])
	}
	for _, id := range order {
		s := &c.steps[id]
		cluster, first := m.Machine.Cluster[s.unit], 0
		for _, earlier := range graph.before[id] {
			first = max(first, c.steps[earlier].cycle)
		}
		for i, r := range s.operands() {
			if r != noRef {
				first = max(first, c.ready(m.Machine, r.step, cluster)-s.term.slack(i))
			}
		}
		toggle(s)
		for cycle := first; cycle < s.cycle && m.placement(s.value).Value == Fixed; cycle++ {
			free := s.term.Units &^ busy[cycle] &^ busy[cycle+s.term.Occupancy()-1]
			for u, its := range m.Machine.Cluster {
				if its == cluster && free.Has(ev6.Unit(u)) {
					s.cycle, s.unit = cycle, ev6.Unit(u)
					break
				}
			}
		}
		toggle(s)
	}
	return c
}
