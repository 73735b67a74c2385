// Slotting. A program cannot name a unit: the EV6 sends each instruction of an
// aligned group of four to an upper or a lower unit by the group's pattern
// (Hardware Reference Manual, page 2-15). So each cycle is ordered and padded
// with nops until the pattern is the one that the schedule wants.

package ev6

// GroupSize is the number of instructions fetched together.
const GroupSize = 4

// Nop stands for a nop in the result of Arrange.
const Nop = -1

// A pattern has U for upper, L for lower or E for either at each place of a group.
type pattern [GroupSize]byte

var slottings = []string{"LULU", "ULLU", "ULUL", "LUUL", "LLUU", "UULL"}

// slot resolves every E as the processor does.
func (marks pattern) slot() pattern {
next:
	for _, slotting := range slottings {
		for i, mark := range marks {
			if mark != 'E' && mark != slotting[i] {
				continue next
			}
		}
		return pattern([]byte(slotting))
	}
	// Three marks are alike, and an E takes the other kind.
	other := byte('U')
	for _, mark := range marks {
		if mark == 'U' {
			other = 'L'
		}
	}
	for i, mark := range marks {
		if mark == 'E' {
			marks[i] = other
		}
	}
	return marks
}

func (m *Machine) mark(units UnitSet) byte {
	switch {
	case units == 0:
	case units&^m.Upper == 0:
		return 'U'
	case units&m.Upper == 0:
		return 'L'
	}
	return 'E'
}

// slotsAsAnnotated reports whether slotting sends each instruction of a group to the half that its Unit is in.
func (m *Machine) slotsAsAnnotated(group [GroupSize]Instruction) bool {
	var marks pattern
	for i, in := range group {
		marks[i] = m.mark(m.timings[in.Op].Units)
	}
	for i, half := range marks.slot() {
		if group[i].Op != "" && half != m.mark(1<<group[i].Unit) {
			return false
		}
	}
	return true
}

// Arrange orders the instructions of one cycle and pads them, returning their
// indexes and Nop. They come in a valid order; precedes(i, j), for i < j, says
// that i must stay before j. If no one group will do, it uses several.
func (m *Machine) Arrange(cycle []Instruction, precedes func(i, j int) bool) []int {
	var order []int
	if m.Upper == 0 {
		for i := range cycle {
			order = append(order, i)
		}
		return order
	}
	for from := 0; from < len(cycle); {
		for to := len(cycle); ; to-- { // one instruction alone always fits
			if group, ok := m.group(cycle, from, to, precedes); ok {
				order, from = append(order, group[:]...), to
				break
			}
		}
	}
	return order
}

// group tries every placing of cycle[from:to]. It prefers the one that the
// arbiter also follows: the older upper instruction gets the last cluster, and
// the older lower one the first.
func (m *Machine) group(
	cycle []Instruction, from, to int, precedes func(i, j int) bool,
) (best [GroupSize]int, found bool) {
	var (
		group    [GroupSize]Instruction
		indexes  = [GroupSize]int{Nop, Nop, Nop, Nop}
		bestCost int
		place    func(j, cost int)
	)
	place = func(j, cost int) {
		if j == to {
			if (!found || cost < bestCost) && m.slotsAsAnnotated(group) {
				best, bestCost, found = indexes, cost, true
			}
			return
		}
	positions:
		for at := range GroupSize {
			if indexes[at] != Nop {
				continue
			}
			extra := at
			for other, i := range indexes {
				if i == Nop {
					continue
				}
				if other > at && precedes(i, j) {
					continue positions
				}
				mine, theirs := cycle[j].Unit, cycle[i].Unit
				if upper := m.Upper.Has(mine); upper == m.Upper.Has(theirs) &&
					(at < other) != (m.Cluster[mine] > m.Cluster[theirs] == upper) {
					extra += GroupSize * GroupSize
				}
			}
			indexes[at], group[at] = j, cycle[j]
			place(j+1, cost+extra)
			indexes[at], group[at] = Nop, Instruction{}
		}
	}
	place(from, 0)
	return best, found
}
