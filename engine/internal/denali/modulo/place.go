// A local search for cycles and units. It lets instructions collide and come late, at a price,
// and cools until none does. A small price on each cycle that a result waits keeps down the
// registers that the kernel needs.

package modulo

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/denali/ev6"
)

// A slot is where an op starts. Its cycle of the kernel is time mod II, and its stage time / II.
type slot struct {
	time int
	unit ev6.Unit
}

// A timetable is a graph with a slot for each op. The branch is in the last cycle.
type timetable struct {
	*graph
	interval int
	slots    []slot
}

func (t *timetable) cycle(id opID) int { return t.slots[id].time % t.interval }
func (t *timetable) stage(id opID) int { return t.slots[id].time / t.interval }

// busyStages returns the first and the last stage in which something of a round starts.
func (t *timetable) busyStages() (first, last int) {
	first = never
	for id := range opID(len(t.ops)) {
		if !t.ops[id].isControl() {
			first, last = min(first, t.stage(id)), max(last, t.stage(id))
		}
	}
	return min(first, last), last
}

func (t *timetable) stages() int {
	first, last := t.busyStages()
	return last - first + 1
}

// gap is the time from the start of one end of an edge to the start of the other.
func (t *timetable) gap(e edge) int {
	return t.slots[e.to].time + e.rounds*t.interval - t.slots[e.from].time
}

// crossing is the extra time that a result takes to reach a reader's cluster.
func (t *timetable) crossing(from, to opID) int {
	return t.Machine.Crossing(t.ops[from].Timing, t.slots[from].unit, t.Machine.Cluster[t.slots[to].unit])
}

// stepTooLate reports whether a stepper's register is read before its last step has delivered. A
// reader in the step's own cycle goes first, and sees the step of the pass before; the branch cannot.
func stepTooLate(sinceStep, interval, delay int, isBranch bool) bool {
	if sinceStep == 0 {
		return isBranch || interval < delay
	}
	return sinceStep < delay
}

// The prices, against a temperature that falls from hot to cold.
const (
	faultPrice = 100 // for each collision, and each cycle by which an operand is late
	waitPrice  = 2   // for each cycle that a result waits
	// renamePrice is for each cycle that a result outlives the interval, and so needs a second register.
	renamePrice = 6
	stagePrice  = 8 // each makes the prologue and the epilogue longer
	hot, cold   = 26.0, 7.0
)

// A placer is a timetable under repair.
type placer struct {
	timetable
	random   *rand.Rand
	horizon  int          // every time is below it
	touching [][]edge     // by op
	steppers [][]opID     // by op: its stepper's step, or for a step, its readers
	units    [][]ev6.Unit // by op
	cells    [][]opID     // by cycle and unit
}

// A price is the faults of a part of a timetable, and what its waiting costs.
type price struct{ faults, waiting int }

func (p price) total() int { return faultPrice*p.faults + p.waiting }

func (p price) plus(q price) price  { return price{p.faults + q.faults, p.waiting + q.waiting} }
func (p price) minus(q price) price { return price{p.faults - q.faults, p.waiting - q.waiting} }

func newPlacer(t timetable, seed uint64) *placer {
	count := len(t.ops)
	p := &placer{timetable: t, random: rand.New(rand.NewPCG(seed, uint64(t.interval))),
		touching: make([][]edge, count), steppers: make([][]opID, count), units: make([][]ev6.Unit, count),
		cells: make([][]opID, t.interval*len(t.Machine.Units))}
	for _, e := range t.edges {
		p.touching[e.from] = append(p.touching[e.from], e)
		if e.to != e.from {
			p.touching[e.to] = append(p.touching[e.to], e)
		}
	}
	for id := range opID(count) {
		if step := t.stepOf(id); step != noOp {
			p.steppers[id] = append(p.steppers[id], step)
			p.steppers[step] = append(p.steppers[step], id)
		}
		for u := range ev6.Unit(len(t.Machine.Units)) {
			if t.ops[id].Units.Has(u) {
				p.units[id] = append(p.units[id], u)
			}
		}
	}
	return p
}

// spread is a first guess that obeys the edges and ignores the units: the turns start evenly
// spaced, and each op as late as its readers allow.
func (g *graph) spread(interval int) (times []int, horizon int, ok bool) {
	const room = 3 // cycles before the first op and after the last, for the search to use
	exact := make([]float64, len(g.ops))
	for id, o := range g.ops {
		exact[id] = float64(room + o.turn*interval/g.unroll)
	}
	if !g.settle(exact, float64(interval), anyEdge) {
		return nil, 0, false
	}
	for _, time := range exact {
		times = append(times, int(time))
	}
	horizon = ceilDiv(slices.Max(times)+room+1, interval) * interval
	for changed := true; changed; {
		changed = false
		latest := slices.Repeat([]int{horizon - 1}, len(g.ops))
		isRead := make([]bool, len(g.ops))
		for _, e := range g.edges {
			latest[e.from] = min(latest[e.from], times[e.to]+e.rounds*interval-e.latency)
			isRead[e.from] = isRead[e.from] || e.kind == flow && e.rounds == 0
		}
		for id := range times {
			if isRead[id] && latest[id] > times[id] {
				times[id] = latest[id]
				changed = true
			}
		}
	}
	return times, horizon, true
}

// place looks for a timetable, making about sweeps moves for each op.
func (g *graph) place(ctx context.Context, interval int, seed uint64, sweeps int) (timetable, bool) {
	times, horizon, ok := g.spread(interval)
	if !ok {
		return timetable{}, false
	}
	p := newPlacer(timetable{g, interval, make([]slot, len(g.ops))}, seed)
	p.horizon = horizon
	times[g.branch] = interval - 1
	for id, time := range times {
		p.slots[id] = slot{time, p.units[id][0]}
	}
	return p.anneal(ctx, hot, sweeps)
}

// polish shortens the waits of a timetable that has no faults, and with an even seed tries to save
// it a stage. That may cost pace, so the odd seeds do not.
func (t timetable) polish(ctx context.Context, seed uint64, sweeps int) timetable {
	if early := t.startingAtZero(); seed%2 == 0 && early.stages() < t.stages() {
		if polished, ok := early.reheat(ctx, hot, seed, sweeps); ok {
			return polished
		}
	}
	if polished, ok := t.reheat(ctx, 2*cold, seed, sweeps); ok {
		return polished
	}
	return t // the search has been cancelled
}

// startingAtZero moves a round to the start of a pass. The loop's control stays, and may then be in its way.
func (t timetable) startingAtZero() timetable {
	first := never
	for id, o := range t.ops {
		if !o.isControl() {
			first = min(first, t.slots[id].time)
		}
	}
	t.slots = slices.Clone(t.slots)
	for id, o := range t.ops {
		if !o.isControl() {
			t.slots[id].time -= first
		}
	}
	return t
}

// reheat anneals a timetable within the stages that it has.
func (t timetable) reheat(ctx context.Context, temperature float64, seed uint64, sweeps int) (timetable, bool) {
	t.slots = slices.Clone(t.slots)
	p := newPlacer(t, seed)
	for id := range opID(len(t.ops)) {
		p.horizon = max(p.horizon, (t.stage(id)+1)*t.interval)
	}
	return p.anneal(ctx, temperature, sweeps)
}

func (p *placer) anneal(ctx context.Context, temperature float64, sweeps int) (best timetable, found bool) {
	now := p.priceAll()
	least := math.MaxInt
	cooling := math.Pow(cold/temperature, 1/float64(sweeps))
	for sweep := 0; sweep < sweeps && ctx.Err() == nil; sweep++ {
		for id := range opID(len(p.ops)) {
			if now.faults == 0 && now.waiting+stagePrice < least && now.waiting+stagePrice*p.stages() < least {
				best = timetable{p.graph, p.interval, append(best.slots[:0], p.slots...)}
				least = now.waiting + stagePrice*p.stages()
			}
			now = now.plus(p.shake(id, temperature))
		}
		temperature *= cooling
	}
	return best, least < math.MaxInt
}

// priceAll fills the cells.
func (p *placer) priceAll() (total price) {
	for _, e := range p.edges {
		total = total.plus(p.priceEdge(e))
	}
	for id := range opID(len(p.ops)) {
		total.faults += p.enter(id) + p.misplaced(id)
		if step := p.stepOf(id); step != noOp {
			total.faults += p.tooLate(step, id)
		}
	}
	return total
}

func (p *placer) priceEdge(e edge) price {
	gap := p.gap(e)
	if e.kind != flow {
		return price{faults: max(0, e.latency-gap)}
	}
	return price{max(0, e.latency+p.crossing(e.from, e.to)-gap),
		waitPrice*max(0, gap-e.latency) + renamePrice*max(0, gap-p.interval)}
}

func (p *placer) tooLate(step, reader opID) int {
	since := (p.cycle(reader) - p.cycle(step) + p.interval) % p.interval
	if stepTooLate(since, p.interval, p.ops[step].Latency+p.crossing(step, reader), reader == p.branch) {
		return 1
	}
	return 0
}

// misplaced counts the parts of the user's placement that an op does not obey.
func (p *placer) misplaced(id opID) (faults int) {
	wish, ok := p.placement(p.ops[id].value)
	if !ok || p.ops[id].turn > 0 {
		return 0
	}
	if wish.Cycle >= 0 && wish.Cycle != p.cycle(id) {
		faults++
	}
	if wish.Unit >= 0 && wish.Unit != p.slots[id].unit {
		faults++
	}
	return faults
}

// priceAround is the price of all that an op's slot bears on, but for collisions.
func (p *placer) priceAround(id opID) (total price) {
	for _, e := range p.touching[id] {
		total = total.plus(p.priceEdge(e))
	}
	for _, other := range p.steppers[id] {
		if p.stepOf(id) == other {
			total.faults += p.tooLate(other, id)
		} else {
			total.faults += p.tooLate(id, other)
		}
	}
	if len(p.Placements) > 0 {
		total.faults += p.misplaced(id)
	}
	return total
}

func (p *placer) cell(s slot, half int) *[]opID {
	return &p.cells[(s.time+half)%p.interval*len(p.Machine.Units)+int(s.unit)]
}

// enter puts an op in its cells, and returns the collisions that this adds.
func (p *placer) enter(id opID) (collisions int) {
	for half := range p.ops[id].Occupancy() {
		cell := p.cell(p.slots[id], half)
		collisions += len(*cell)
		*cell = append(*cell, id)
	}
	return collisions
}

// leave undoes enter.
func (p *placer) leave(id opID) (collisions int) {
	for half := range p.ops[id].Occupancy() {
		cell := p.cell(p.slots[id], half)
		last := len(*cell) - 1
		(*cell)[slices.Index(*cell, id)] = (*cell)[last]
		*cell = (*cell)[:last]
		collisions += last
	}
	return collisions
}

// move returns the change in price.
func (p *placer) move(id opID, to slot) price {
	before := p.priceAround(id)
	before.faults += p.leave(id)
	p.slots[id] = to
	after := p.priceAround(id)
	after.faults += p.enter(id)
	return after.minus(before)
}

func (p *placer) moveBack(id opID, to slot) {
	p.leave(id)
	p.slots[id] = to
	p.enter(id)
}

func (p *placer) allows(id opID, s slot) bool {
	return 0 <= s.time && s.time < p.horizon && p.ops[id].Units.Has(s.unit) &&
		(id != p.branch || s.time == p.interval-1)
}

// shake tries an op in a nearby slot, and whatever was there in the op's old one. It returns the
// change in price, which is none if the move was not kept.
func (p *placer) shake(id opID, temperature float64) price {
	const reach = 2
	from := p.slots[id]
	to := slot{from.time + p.random.IntN(2*reach+1) - reach, p.units[id][p.random.IntN(len(p.units[id]))]}
	if p.ops[id].isControl() && id != p.branch {
		to.time = p.random.IntN(p.interval)
	}
	if to == from || !p.allows(id, to) {
		return price{}
	}
	other, otherFrom, otherTo := noOp, slot{}, slot{}
	if occupants := *p.cell(to, 0); len(occupants) > 0 && occupants[0] != id {
		otherFrom = p.slots[occupants[0]]
		otherTo = slot{otherFrom.time + from.time - to.time, from.unit}
		if p.ops[occupants[0]].isControl() {
			otherTo.time = from.time % p.interval
		}
		if p.allows(occupants[0], otherTo) && p.random.IntN(4) > 0 {
			other = occupants[0]
		}
	}
	change := p.move(id, to)
	if other != noOp {
		change = change.plus(p.move(other, otherTo))
	}
	if change.total() <= 0 || float64(change.total()) < temperature*p.random.ExpFloat64() {
		return change
	}
	if other != noOp {
		p.moveBack(other, otherFrom)
	}
	p.moveBack(id, from)
	return price{}
}
