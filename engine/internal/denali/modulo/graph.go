// The dependence graph of one round, once a way has been chosen for each value.

package modulo

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

type opID int32

const noOp opID = -1

// An instance is the result of an op in the round that lies so many before its reader's.
type instance struct {
	op     opID
	rounds int
}

// An op is one instruction of a round.
type op struct {
	*way
	value    sched.ValueID // sched.Fixed for loop control: a stepper's step, or the branch
	turn     int
	operands [keptArg + 1]instance // noOp unless the operand is computed
}

func (o *op) isControl() bool { return o.value == sched.Fixed }

type edgeKind uint8

const (
	flow      edgeKind = iota // a result, which takes longer to reach the other cluster
	overwrite                 // a reader, before the conditional move that takes its operand's register
	memory                    // an Order
)

// An edge asks that time(to) + rounds·II ≥ time(from) + latency.
type edge struct {
	from, to opID
	latency  int
	rounds   int
	kind     edgeKind
}

// A graph is a round.
type graph struct {
	*turn
	unroll int
	ops    []op
	edges  []edge
	steps  []opID // by stepper
	branch opID
	index  [][]opID // by turn and value
}

// A choice gives the way to compute a value in one turn of a round.
type choice func(turn int, v sched.ValueID) *way

// earlier returns the turn that lies back turns before another, as a turn of the round so many rounds before.
func earlier(turn, back, unroll int) (sameTurn, rounds int) {
	rounds = (back - turn + unroll - 1) / unroll
	return turn - back + rounds*unroll, rounds
}

// build reports false if the chosen ways need one another in a circle.
func (t *turn) build(unroll int, choose choice) (*graph, bool) {
	g := &graph{turn: t, unroll: unroll, branch: noOp}
	for turn := range unroll {
		g.index = append(g.index, slices.Repeat([]opID{noOp}, len(t.ways)))
		for _, root := range t.roots {
			g.need(turn, root, choose)
		}
	}
	for id := range g.ops {
		g.connect(opID(id))
	}
	for id := range g.ops {
		g.protect(opID(id))
	}
	for turn := range unroll {
		for _, order := range t.Orders {
			g.keep(turn, order)
		}
	}
	_, acyclic := sortOps(len(g.ops), g.edges, func(e edge) bool { return e.rounds == 0 })
	return g, acyclic
}

func (g *graph) need(turn int, v sched.ValueID, choose choice) {
	if g.index[turn][v] != noOp {
		return
	}
	w := choose(turn, v)
	g.index[turn][v] = opID(len(g.ops))
	g.ops = append(g.ops, op{way: w, value: v, turn: turn})
	for _, s := range w.sources {
		if s.inTurn() {
			g.need(turn, s.value, choose)
		}
	}
}

// instanceOf finds a value of the turn that lies back turns before another.
func (g *graph) instanceOf(turn int, v sched.ValueID, back int) instance {
	turn, rounds := earlier(turn, back, g.unroll)
	return instance{g.index[turn][v], rounds}
}

func (g *graph) connect(id opID) {
	o := &g.ops[id]
	o.operands = noOperands
	for i, s := range o.sources {
		if s.origin == computed {
			from := g.instanceOf(o.turn, s.value, s.back)
			o.operands[i] = from
			g.edges = append(g.edges, edge{from.op, id, g.ops[from.op].Latency - o.slack(i), from.rounds, flow})
		}
	}
}

var noOperands = [keptArg + 1]instance{{op: noOp}, {op: noOp}, {op: noOp}}

// protect puts every other reader of what a conditional move overwrites before it. None is of a
// later round, since no variable holds the value any longer.
func (g *graph) protect(id opID) {
	if g.ops[id].form != ev6.ConditionalMove {
		return
	}
	kept := g.ops[id].operands[keptArg]
	for reader := range opID(len(g.ops)) {
		for _, read := range g.ops[reader].operands {
			if read.op == kept.op && reader != id {
				g.edges = append(g.edges, edge{reader, id, 0, kept.rounds - read.rounds, overwrite})
			}
		}
	}
}

// keep obeys an Order, unless the axioms have found a way to do without one of its loads.
func (g *graph) keep(turn int, order Order) {
	first, then := g.instanceOf(turn, order.First, order.Turns), g.index[turn][order.Then]
	if first.op == noOp || then == noOp || ev6.Width(g.ops[first.op].Op) == 0 || ev6.Width(g.ops[then].Op) == 0 {
		return
	}
	latency := orderLatency(g.ops[first.op].way, g.ops[then].way)
	g.edges = append(g.edges, edge{first.op, then, latency, first.rounds, memory})
}

// orderLatency is 0 where the order within a cycle is enough. Only a load has to wait for a store.
func orderLatency(first, then *way) int {
	if first.form == ev6.Store && then.form == ev6.Load {
		return first.Latency
	}
	return 0
}

// sortOps orders ops by the edges that count, and reports false if those form a circle.
func sortOps(count int, edges []edge, counts func(edge) bool) ([]opID, bool) {
	waiting := make([]int, count)
	after := make([][]opID, count)
	for _, e := range edges {
		if counts(e) {
			waiting[e.to]++
			after[e.from] = append(after[e.from], e.to)
		}
	}
	order := make([]opID, 0, count)
	for id := range opID(count) {
		if waiting[id] == 0 {
			order = append(order, id)
		}
	}
	for at := 0; at < len(order); at++ {
		for _, next := range after[order[at]] {
			waiting[next]--
			if waiting[next] == 0 {
				order = append(order, next)
			}
		}
	}
	return order, len(order) == count
}

// control returns the instructions that a pass needs besides its turns: a step for each stepper, then the branch.
func (t *turn) control() (ways []*way) {
	for i := range t.Steppers {
		step := t.ownTerm("lda", sched.Arg{Value: sched.Fixed}, literal(0))
		ways = append(ways, &way{step, ev6.Address, []source{{origin: stepped, stepper: i}, {origin: fixed}}})
	}
	branch := t.ownTerm("bge", sched.Arg{Value: sched.Fixed})
	return append(ways, &way{branch, ev6.Branch, []source{{origin: stepped}}})
}

func (g *graph) addControl() {
	for _, w := range g.control() {
		g.steps = append(g.steps, opID(len(g.ops)))
		g.ops = append(g.ops, op{way: w, value: sched.Fixed, operands: noOperands})
	}
	g.branch = g.steps[len(g.Steppers)]
	g.steps = g.steps[:len(g.Steppers)]
}

// stepOf returns the step of the stepper that an op reads, or noOp.
func (g *graph) stepOf(id opID) opID {
	if s := g.ops[id].sources[0]; s.origin == stepped && g.steps[s.stepper] != id {
		return g.steps[s.stepper]
	}
	return noOp
}

// unitPeriod is the fewest cycles in which the units can start a round's ops.
func (g *graph) unitPeriod() (period float64) {
	demand := map[ev6.UnitSet]int{allUnits(g.Machine): 0}
	for i := range g.ops {
		demand[g.ops[i].Units] += g.ops[i].Occupancy()
	}
	for set := range demand {
		total := 0
		for units, count := range demand {
			if units&^set == 0 {
				total += count
			}
		}
		period = max(period, float64(total)/float64(set.Len()))
	}
	return period
}

func allUnits(m *ev6.Machine) ev6.UnitSet { return 1<<len(m.Units) - 1 }

// settle raises times until every edge that counts is obeyed. It reports false if they would rise
// for ever, since a recurrence needs more than the period.
func (g *graph) settle(times []float64, period float64, counts func(edge) bool) bool {
	const tolerance = 1e-6
	for range len(g.ops) + 1 {
		changed := false
		for _, e := range slices.Backward(g.edges) { // readers were added before their operands
			least := times[e.from] + float64(e.latency) - float64(e.rounds)*period
			if least > times[e.to]+tolerance && counts(e) {
				times[e.to] = least
				changed = true
			}
		}
		if !changed {
			return true
		}
	}
	return false
}

func anyEdge(edge) bool { return true }

// inRegisters leaves out the Orders. The processor does too: it lets a load go early, and repeats
// it in the rare case that a store did touch its bytes.
func inRegisters(e edge) bool { return e.kind != memory }

// period is the least multiple of step, from least up, that the recurrences allow.
func (g *graph) period(least, step float64, counts func(edge) bool) float64 {
	times := make([]float64, len(g.ops))
	allows := func(steps int) bool {
		clear(times)
		return g.settle(times, least+float64(steps)*step, counts)
	}
	tooFew, enough := -1, 0
	for !allows(enough) {
		tooFew, enough = enough, 2*enough+1
	}
	for enough-tooFew > 1 {
		if middle := (tooFew + enough) / 2; allows(middle) {
			enough = middle
		} else {
			tooFew = middle
		}
	}
	return least + float64(enough)*step
}
