package flow

// What memory holds: the last few cells that were stored or loaded. Nothing is known of it on entry.

import (
	"slices"

	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

const mostCells = 16

// A cell holds a value that is available, or else (NoValue) one of which only a fact is known.
type cell struct {
	address, value valueID
	fact           Fact
}

func (s *solver) content(c cell) Fact {
	if c.value == ssa.NoValue {
		return c.fact
	}
	return s.value(c.value)
}

func (s *solver) aliases(a, b valueID) (may, must bool) {
	possible, _ := s.compare(analysis.Plain, a, b)
	return possible&analysis.Equal != 0, possible == analysis.Equal
}

// cellAt finds the cell with an address among some.
func (s *solver) cellAt(cells []cell, address valueID) (cell, bool) {
	for _, c := range slices.Backward(cells) {
		if _, must := s.aliases(c.address, address); must {
			return c, true
		}
	}
	return cell{}, false
}

// remember never changes the old list, which other blocks share.
func (s *solver) remember(cells []cell, c cell) {
	s.blocks[s.here].cells = append(slices.Clip(cells[max(0, len(cells)+1-mostCells):]), c)
}

func (s *solver) load(v valueID) {
	cells := s.blocks[s.here].cells
	address := s.Values[v].Args[0]
	c, known := s.cellAt(cells, address)
	s.copies[v] = ssa.NoValue
	if !known {
		c = cell{value: ssa.NoValue, fact: Fact{Bounds: s.domain.Any()}}
	}
	s.define(v, s.content(c))
	if c.value != ssa.NoValue {
		s.copies[v] = s.original(c.value)
		return
	}
	s.remember(cells, cell{address: address, value: v})
}

func (s *solver) store(address, value valueID) {
	var cells []cell
	for _, c := range s.blocks[s.here].cells {
		may, must := s.aliases(c.address, address)
		if may && !must {
			c = cell{c.address, ssa.NoValue, s.join(s.content(c), s.value(value))}
		}
		if !must && (c.value != ssa.NoValue || c.fact.Informative()) {
			cells = append(cells, c)
		}
	}
	s.remember(cells, cell{address: address, value: value})
}

// mergeCells starts the present block with the cells that all its live edges know.
func (s *solver) mergeCells() {
	b := s.here
	state := &s.blocks[b]
	if !state.edges[0] || !state.edges[1] {
		if state.parent != ssa.NoBlock {
			state.cells = s.blocks[state.parent].cells
		}
		return
	}
	left, right := s.Blocks[b].Preds[0].From, s.Blocks[b].Preds[1].From
	// What is known of a value from one arm is not true of the other arm's runs.
	available := func(v valueID) bool { return v != ssa.NoValue && s.Values[v].Block <= state.parent }
	for _, c := range s.blocks[left].cells {
		if !available(c.address) {
			continue
		}
		s.moveTo(right)
		other, ok := s.cellAt(s.blocks[right].cells, c.address)
		if !ok {
			continue
		}
		if c.value != other.value || !available(c.value) {
			fact := s.content(other)
			s.moveTo(left)
			c = cell{c.address, ssa.NoValue, s.join(s.content(c), fact)}
		}
		state.cells = append(state.cells, c)
	}
	s.moveTo(b)
}

// stillHolds reports whether a cell from the head of a loop is the same here, at its end.
func (s *solver) stillHolds(c cell) bool {
	now, ok := s.cellAt(s.blocks[s.here].cells, c.address)
	if !ok || c.value != ssa.NoValue {
		return ok && now.value == c.value
	}
	return s.domain.Covers(c.fact.Bounds, s.content(now).Bounds)
}
