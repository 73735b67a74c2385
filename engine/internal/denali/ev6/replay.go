// What the processor makes of a loop. It cannot be told cycles or units: it fetches one aligned
// group a cycle, slots each instruction to the upper or the lower units, and from a queue starts
// the oldest that are ready. A nop takes a fetch slot, so in a loop padding can cost more than
// the slotting that it buys.

package ev6

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// queueSize is the number of entries in the EV6's integer queue.
	queueSize = 20
	// A replay runs about replayedWords instructions, in no fewer than leastPasses passes.
	replayedWords, leastPasses = 480, 9
)

// A micro is an instruction of a loop, or one half of a conditional move.
type micro struct {
	Timing
	units []Unit // those of its half, in the order in which the arbiter tries them
	// sources are the producers of its operands, as distances back in the stream of micro-ops.
	sources []int
}

// decode returns a loop's micro-ops, and how many of them each group brings.
func (m *Machine) decode(loop []Instruction) (micros []micro, fetched []int) {
	const firstHalf Reg = 32 // where a conditional move's first half leaves its result
	var reads, writes [][]Reg
	for group := range slices.Chunk(loop, GroupSize) {
		marks := pattern{'E', 'E', 'E', 'E'}
		for i, in := range group {
			marks[i] = m.mark(m.timings[in.Op].Units)
		}
		halves, before := marks.slot(), len(micros)
		for i, in := range group {
			if in.Op == "" {
				continue
			}
			op := micro{Timing: m.timings[in.Op]}
			op.units = m.arbitration(op.Units, halves[i])
			if op.Split {
				op.Latency = 1
				micros = append(micros, op, op)
				reads = append(reads, []Reg{in.Args[0].Reg, in.Results[0]}, []Reg{firstHalf, in.Args[1].Reg})
				writes = append(writes, []Reg{firstHalf}, in.Results)
				continue
			}
			micros = append(micros, op)
			reads = append(reads, in.Reads())
			writes = append(writes, in.Results)
		}
		fetched = append(fetched, len(micros)-before)
	}
	// The first pass only finds the writers that the second reads across the branch.
	var writer [firstHalf + 1]int
	for at := 1; at <= 2*len(micros); at++ {
		i := (at - 1) % len(micros)
		for _, reg := range reads[i] {
			if at > len(micros) && reg >= 0 && writer[reg] > 0 {
				micros[i].sources = append(micros[i].sources, at-writer[reg])
			}
		}
		for _, reg := range writes[i] {
			writer[reg] = at
		}
	}
	return micros, fetched
}

// arbitration lists the units of one half. An upper instruction tries the last cluster first.
func (m *Machine) arbitration(allowed UnitSet, half byte) (units []Unit) {
	for u := range Unit(len(m.Units)) {
		if allowed.Has(u) && m.mark(1<<u) == half {
			units = append(units, u)
		}
	}
	if half == 'U' {
		slices.Reverse(units)
	}
	return units
}

// starts is the number of ways in which a loop is entered. It can settle into different rhythms,
// depending on what the code before it has left in flight.
const starts = 8

// Pace is the number of cycles that a pass through an aligned loop takes once it has settled, in the
// worst of several starts. Its branch is predicted, and its loads hit and wait for no store. The
// machine must slot.
func (m *Machine) Pace(loop []Instruction) float64 { return m.paceUpTo(loop, math.Inf(1)) }

// paceUpTo stops at a start that is too slow to be of interest.
func (m *Machine) paceUpTo(loop []Instruction, most float64) (pace float64) {
	micros, fetched := m.decode(loop)
	for start := uint64(0); start < starts && pace <= most; start++ {
		pace = max(pace, m.replay(micros, fetched, start))
	}
	return pace
}

// replay keeps units busy at random in the first few cycles, as the code before the loop might. Start 0 keeps none.
func (m *Machine) replay(micros []micro, fetched []int, start uint64) float64 {
	const waiting = 1 << 30
	size := len(micros)
	passes := max(leastPasses, replayedWords/size)
	// ready holds, for each micro-op of the stream and each cluster, when its result can be read.
	ready := slices.Repeat([]int{waiting}, (passes+queueSize+2)*size*m.Clusters)
	finished := make([]int, passes+queueSize+2) // by pass
	isReady := func(at int, op *micro, cycle, cluster int) bool {
		for _, back := range op.sources {
			if back <= at && ready[(at-back)*m.Clusters+cluster] > cycle {
				return false
			}
		}
		return true
	}
	var queue []int
	busy := rand.NewPCG(start, 21264)
	next, group := 0, 0
	for cycle := 0; len(queue) > 0 || next < (passes+1)*size; cycle++ {
		if count := fetched[group]; next < (passes+1)*size && len(queue)+count <= queueSize {
			for range count {
				queue = append(queue, next)
				next++
			}
			group = (group + 1) % len(fetched)
		}
		var taken UnitSet
		if uint64(cycle) < 2*start {
			taken = UnitSet(busy.Uint64())
		}
		queue = slices.DeleteFunc(queue, func(at int) bool {
			op := &micros[at%size]
			for _, unit := range op.units {
				if taken.Has(unit) || !isReady(at, op, cycle, m.Cluster[unit]) {
					continue
				}
				taken |= 1 << unit
				for cluster := range m.Clusters {
					ready[at*m.Clusters+cluster] = cycle + op.Latency + m.Crossing(op.Timing, unit, cluster)
				}
				finished[at/size] = cycle
				return true
			}
			return false
		})
	}
	// The first third fills the queue, and the extra pass at the end drains it.
	settled := passes / 3
	return float64(finished[passes-1]-finished[settled-1]) / float64(passes-settled)
}

// conflicts reports whether two instructions must keep their order.
func conflicts(a, b Instruction) bool {
	touches := func(written []Reg, in Instruction) bool {
		return slices.ContainsFunc(written, func(reg Reg) bool {
			return slices.Contains(in.Reads(), reg) || slices.Contains(in.Results, reg)
		})
	}
	inMemory := Width(a.Op) > 0 && Width(b.Op) > 0 && (FormOf(a.Op) == Store || FormOf(b.Op) == Store)
	return a.Ends() || b.Ends() || inMemory || touches(a.Results, b) || touches(b.Results, a)
}

// Laid returns code in an order that Pack or Arrange has given.
func Laid(code []Instruction, order []int) []Instruction {
	laid := make([]Instruction, len(order))
	for at, i := range order {
		if i != Nop {
			laid[at] = code[i]
		}
	}
	return laid
}

// Pack orders the instructions of each cycle of a loop, and adds nops only where they pay. It
// returns indexes into code and Nop, and their Pace; a machine that does not slot has none. The
// search is seeded, and ends when it has reached the pace goal or replayed so many layouts.
func (m *Machine) Pack(code []Instruction, goal float64, tries int) (order []int, pace float64) {
	for i := range code {
		order = append(order, i)
	}
	if m.Upper == 0 {
		return order, 0
	}
	const wordCost = 1e-4 // of two layouts with one pace, the shorter wins
	// A cost is exact only up to most.
	cost := func(order []int, most float64) float64 {
		return m.paceUpTo(Laid(code, order), most) + wordCost*float64(len(order))
	}
	least := cost(order, math.Inf(1))
	padded := m.padded(code)
	if paddedCost := cost(padded, least); paddedCost < least {
		order, least = padded, paddedCost
	}
	random := rand.New(rand.NewPCG(21264, 4))
	current, currentCost := order, least
	for try := 0; try < tries && least-wordCost*float64(len(order)) > goal+wordCost; try++ {
		changed := vary(code, current, random)
		// A slightly worse layout is sometimes taken, since good ones lie several changes apart.
		bearable := currentCost + 0.01*goal*random.ExpFloat64()
		if c := cost(changed, bearable); c <= bearable {
			current, currentCost = changed, c
		}
		if currentCost < least {
			order, least = current, currentCost
		}
	}
	for at := len(order) - 1; at >= 0; at-- {
		if order[at] != Nop {
			continue
		}
		shorter := slices.Delete(slices.Clone(order), at, at+1)
		if c := cost(shorter, least); c < least {
			order, least = shorter, c
		}
	}
	pace = m.Pace(Laid(code, order))
	for len(order)%GroupSize != 0 { // what follows the branch in its group takes part in slotting
		order = append(order, Nop)
	}
	return order, pace
}

// padded gives each cycle its own group, up to the branch.
func (m *Machine) padded(code []Instruction) (order []int) {
	for from := 0; from < len(code); {
		to := from
		for to < len(code) && code[to].Cycle == code[from].Cycle {
			to++
		}
		cycle := code[from:to]
		for _, i := range m.Arrange(cycle, func(i, j int) bool { return conflicts(cycle[i], cycle[j]) }) {
			if i != Nop {
				i += from
			}
			order = append(order, i)
		}
		from = to
	}
	return order[:slices.Index(order, len(code)-1)+1]
}

// vary adds a nop, drops one, or moves an instruction as far as its cycle and its conflicts allow.
func vary(code []Instruction, order []int, random *rand.Rand) []int {
	order = slices.Clone(order)
	for range 4 * len(order) {
		at := random.IntN(len(order))
		switch roll := random.IntN(12); {
		case roll == 0:
			return slices.Insert(order, at, Nop)
		case roll < 5 && order[at] == Nop:
			return slices.Delete(order, at, at+1)
		}
		step := 2*random.IntN(2) - 1
		from := at
		for range 1 + random.IntN(GroupSize-1) {
			if at+step < 0 || at+step >= len(order) || !maySwap(code, order[at], order[at+step]) {
				break
			}
			order[at], order[at+step] = order[at+step], order[at]
			at += step
		}
		if at != from && random.IntN(4) > 0 {
			break
		}
	}
	return order
}

func maySwap(code []Instruction, i, j int) bool {
	if i == Nop || j == Nop {
		return i != j && !code[max(i, j)].Ends()
	}
	return code[i].Cycle == code[j].Cycle && !conflicts(code[i], code[j])
}
