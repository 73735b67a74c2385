// The propositional encoding of "a round can start every II cycles". It is Denali's (§6), with
// two changes. Two launches collide if their times are equal modulo II. And an operand from d
// rounds back has had d·II cycles more in which to get ready. A launch's time gives its stage too,
// so the solver chooses instructions, units and stages together.

package modulo

import (
	"fmt"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/sat"
)

// A task is a value in one turn of the round, or an instruction of the loop's control.
type task struct {
	value    sched.ValueID
	turn     int
	ways     []*way
	chosen   []sat.Lit // by way
	launches []launch
	starts   [][]sat.Lit // by time and cluster: it starts there; 0 if it cannot
	ready    [][]sat.Lit // by time and cluster: the paper's B; 0 until it is asked for
	later    []sat.Lit   // by time: it starts then or later
}

// A launch is the paper's L(i, T), for all of a task's ways that have one timing.
type launch struct {
	lit sat.Lit
	slot
	timing ev6.Timing
}

// A question says what the solver may use.
type question struct {
	unroll, interval, stages int
	scope                    sched.Scope
	allows                   func(*way) bool
	// windows, unless nil, says by turn and value when each may start.
	windows [][]window
	// whole keeps the launches that come too early to have their operands.
	whole bool

	// guess and limits, unless nil, give the hints of hints.go.
	guess  *graph
	limits *limits

	conflicts int     // as in sat.Solver
	goal      float64 // the pace at which a kernel is good enough
}

// A window is the times from first up to, but not including, end.
type window struct{ first, end int }

type encoder struct {
	*turn
	question
	sat.Formula
	truth    sat.Lit
	horizon  int
	tasks    []*task
	byTurn   [][]*task // by turn and value
	controls []*task
}

func (t *turn) encode(q question) *encoder {
	e := &encoder{turn: t, question: q, horizon: q.stages * q.interval}
	e.truth = e.NewVar()
	e.Add(e.truth)
	for turn := range q.unroll {
		e.byTurn = append(e.byTurn, make([]*task, len(t.ways)))
		for _, root := range t.roots {
			e.Add(e.task(turn, root).chosen...)
		}
	}
	for _, w := range t.control() {
		control := e.addTask(sched.Fixed, 0, []*way{w})
		e.controls = append(e.controls, control)
		e.Add(control.chosen...)
	}
	for _, task := range e.tasks {
		e.requireOperands(task)
	}
	e.protectOperands()
	e.keepOrders()
	e.limitUnits()
	if q.guess != nil {
		e.preferGuess()
		e.shareUnits()
	}
	return e
}

// task adds a value, and all that it may be computed from.
func (e *encoder) task(turn int, v sched.ValueID) *task {
	if e.byTurn[turn][v] == nil {
		ways := slices.DeleteFunc(slices.Clone(e.ways[v]), func(w *way) bool { return !e.allows(w) })
		e.byTurn[turn][v] = e.addTask(v, turn, ways)
		for _, w := range ways {
			for _, s := range w.sources {
				if s.inTurn() {
					e.task(turn, s.value)
				}
			}
		}
	}
	return e.byTurn[turn][v]
}

func (e *encoder) addTask(v sched.ValueID, turn int, ways []*way) *task {
	t := &task{value: v, turn: turn, ways: ways, starts: make([][]sat.Lit, e.horizon)}
	e.tasks = append(e.tasks, t)
	var timings []ev6.Timing
	for _, w := range ways {
		t.chosen = append(t.chosen, e.NewVar())
		if !slices.Contains(timings, w.Timing) {
			timings = append(timings, w.Timing)
		}
	}
	for time := range t.starts {
		t.starts[time] = make([]sat.Lit, e.Machine.Clusters)
	}
	var all []sat.Lit
	for _, timing := range timings {
		all = append(all, e.addLaunches(t, timing)...)
	}
	e.AtMostOne(t.chosen...)
	e.AtMostOne(all...)
	return t
}

// addLaunches ties the ways of one timing to their launches: one of each holds, or none.
func (e *encoder) addLaunches(t *task, timing ev6.Timing) (lits []sat.Lit) {
	some := e.NewVar()
	var chosen []sat.Lit
	first, end := never, e.horizon
	for i, w := range t.ways {
		if w.Timing == timing {
			chosen = append(chosen, t.chosen[i])
			e.Implies(t.chosen[i], some)
			first = min(first, e.start(w))
		}
	}
	switch {
	case t.ways[0].form == ev6.Branch:
		first, end = e.interval-1, e.interval
	case t.value == sched.Fixed:
		end = e.interval
	case e.whole:
		first = 0
	case e.windows != nil:
		first, end = max(first, e.windows[t.turn][t.value].first), min(end, e.windows[t.turn][t.value].end)
	}
	wish, isPlaced := e.placement(t.value)
	for time := first; time < end; time++ {
		for u, cluster := range e.Machine.Cluster {
			unit := ev6.Unit(u)
			if !timing.Units.Has(unit) || isPlaced && t.turn == 0 && !wish.Allows(time%e.interval, unit) {
				continue
			}
			lit := e.NewVar()
			lits = append(lits, lit)
			t.launches = append(t.launches, launch{lit, slot{time, unit}, timing})
			if t.starts[time][cluster] == 0 {
				t.starts[time][cluster] = e.NewVar()
			}
			e.Implies(lit, t.starts[time][cluster])
			e.Implies(lit, some)
		}
	}
	e.Implies(some, chosen...)
	e.Implies(some, lits...)
	return lits
}

// ready says that a cluster can read a task's result by some time.
func (e *encoder) ready(t *task, time, cluster int) sat.Lit {
	if t.ready == nil {
		e.trackReady(t)
	}
	if time < 0 {
		return e.truth.Not()
	}
	return t.ready[min(time, len(t.ready)-1)][cluster]
}

func (e *encoder) trackReady(t *task) {
	delivered := map[[2]int][]sat.Lit{}
	last := 0
	for _, l := range t.launches {
		for cluster := range e.Machine.Clusters {
			time := l.time + l.timing.Latency + e.Machine.Crossing(l.timing, l.unit, cluster)
			delivered[[2]int{time, cluster}] = append(delivered[[2]int{time, cluster}], l.lit)
			last = max(last, time)
		}
	}
	now := slices.Repeat([]sat.Lit{e.truth.Not()}, e.Machine.Clusters)
	for time := range last + 1 {
		now = slices.Clone(now)
		for cluster, before := range now {
			if lits := delivered[[2]int{time, cluster}]; lits != nil {
				now[cluster] = e.NewVar()
				e.Implies(now[cluster], append(lits, before)...)
			}
		}
		t.ready = append(t.ready, now)
	}
}

// startsFrom holds if a task starts at some time or later.
func (e *encoder) startsFrom(t *task, time int) sat.Lit {
	if t.later == nil {
		for time, starts := range t.starts {
			t.later = append(t.later, e.NewVar())
			if time > 0 {
				e.Implies(t.later[time], t.later[time-1])
			}
			for _, start := range starts {
				if start != 0 {
					e.Implies(start, t.later[time])
				}
			}
		}
	}
	if time >= e.horizon {
		return e.truth.Not()
	}
	return t.later[max(time, 0)]
}

// eachStart calls f with the literal for each time and cluster in which a task can start.
func (t *task) eachStart(f func(start sat.Lit, time, cluster int)) {
	for time, starts := range t.starts {
		for cluster, start := range starts {
			if start != 0 {
				f(start, time, cluster)
			}
		}
	}
}

// when returns a literal that is true whenever one of a task's ways with some property is chosen.
func (e *encoder) when(t *task, has func(*way) bool) (lit sat.Lit, possible bool) {
	var lits []sat.Lit
	for i, w := range t.ways {
		if has(w) {
			lits = append(lits, t.chosen[i])
		}
	}
	switch len(lits) {
	case 0:
		return 0, false
	case 1:
		return lits[0], true
	}
	lit = e.NewVar()
	for _, chosen := range lits {
		e.Implies(chosen, lit)
	}
	return lit, true
}

// producer finds the task behind a computed operand, and how many rounds back it is.
func (e *encoder) producer(reader *task, s source) (*task, int) {
	turn, rounds := earlier(reader.turn, s.back, e.unroll)
	return e.byTurn[turn][s.value], rounds
}

// A use is an operand, with how late it may be.
type use struct {
	source
	slack int
}

func usesOf(w *way) (uses []use) {
	for i, s := range w.sources {
		uses = append(uses, use{s, w.slack(i)})
	}
	return uses
}

func (e *encoder) requireOperands(t *task) {
	var done []use
	for _, w := range t.ways {
		for _, u := range usesOf(w) {
			if slices.Contains(done, u) || u.origin != computed && u.origin != stepped {
				continue
			}
			done = append(done, u)
			used, _ := e.when(t, func(w *way) bool { return slices.Contains(usesOf(w), u) })
			if u.origin == stepped {
				e.requireStep(t, used, e.controls[u.stepper])
				continue
			}
			from, rounds := e.producer(t, u.source)
			e.Implies(used, from.chosen...)
			t.eachStart(func(start sat.Lit, time, cluster int) {
				e.Add(used.Not(), start.Not(), e.ready(from, time+u.slack+rounds*e.interval, cluster))
			})
		}
	}
}

func (e *encoder) requireStep(t *task, used sat.Lit, step *task) {
	if t == step {
		return
	}
	t.eachStart(func(start sat.Lit, time, cluster int) {
		for _, l := range step.launches {
			delay := l.timing.Latency + e.Machine.Crossing(l.timing, l.unit, cluster)
			if stepTooLate((time+e.interval-l.time)%e.interval, e.interval, delay, t.ways[0].form == ev6.Branch) {
				e.Add(used.Not(), start.Not(), l.lit.Not())
			}
		}
	})
}

// precede makes one task start no later than lead cycles after another, if two literals hold.
func (e *encoder) precede(first, then *task, lead int, ifFirst, ifThen sat.Lit) {
	then.eachStart(func(start sat.Lit, time, _ int) {
		if late := e.startsFrom(first, time+lead+1); late != e.truth.Not() {
			e.Add(ifFirst.Not(), ifThen.Not(), start.Not(), late.Not())
		}
	})
}

// protectOperands lets one conditional move overwrite a value, after all its other readers.
func (e *encoder) protectOperands() {
	type reading struct {
		reader     *task
		source     source
		rounds     int
		overwrites bool
	}
	readings := map[*task][]reading{}
	for _, t := range e.tasks {
		for _, w := range t.ways {
			for i, s := range w.sources {
				if s.origin != computed {
					continue
				}
				from, rounds := e.producer(t, s)
				r := reading{t, s, rounds, w.form == ev6.ConditionalMove && i == keptArg}
				if !slices.Contains(readings[from], r) {
					readings[from] = append(readings[from], r)
				}
			}
		}
	}
	for _, from := range e.tasks {
		var overwriters []sat.Lit
		for _, move := range readings[from] {
			if !move.overwrites {
				continue
			}
			overwrites, _ := e.when(move.reader, func(w *way) bool {
				kept, ok := w.overwritten()
				return ok && kept == move.source
			})
			overwriters = append(overwriters, overwrites)
			for _, other := range readings[from] {
				if other.reader != move.reader && !other.overwrites {
					reads, _ := e.when(other.reader,
						func(w *way) bool { return slices.Contains(w.sources, other.source) })
					e.precede(other.reader, move.reader, (move.rounds-other.rounds)*e.interval, reads, overwrites)
				}
			}
		}
		e.AtMostOne(overwriters...)
	}
}

func (e *encoder) keepOrders() {
	inMemory := func(w *way) bool { return ev6.Width(w.Op) > 0 }
	for turn := range e.unroll {
		for _, order := range e.Orders {
			firstTurn, rounds := earlier(turn, order.Turns, e.unroll)
			first, then := e.byTurn[firstTurn][order.First], e.byTurn[turn][order.Then]
			if first == nil || then == nil {
				continue
			}
			ifFirst, firstMay := e.when(first, inMemory)
			ifThen, thenMay := e.when(then, inMemory)
			if firstMay && thenMay {
				latency := orderLatency(first.ways[slices.IndexFunc(first.ways, inMemory)],
					then.ways[slices.IndexFunc(then.ways, inMemory)])
				e.precede(first, then, rounds*e.interval-latency, ifFirst, ifThen)
			}
		}
	}
}

// limitUnits lets each unit start one operation in each cycle of the kernel, whatever its stage.
func (e *encoder) limitUnits() {
	units := len(e.Machine.Units)
	cells := make([][]sat.Lit, e.interval*units)
	for _, t := range e.tasks {
		for _, l := range t.launches {
			for half := range l.timing.Occupancy() {
				cell := (l.time+half)%e.interval*units + int(l.unit)
				cells[cell] = append(cells[cell], l.lit)
			}
		}
	}
	for _, lits := range cells {
		e.AtMostOne(lits...)
	}
	if e.question.limits != nil {
		e.limitIdling(cells)
	}
}

// decode reads a timetable off a model, starting from the roots, since the solver may launch what
// nothing uses. It reports false if instructions of one cycle each have to come before the other.
func (e *encoder) decode(model sat.Model) (timetable, bool) {
	g, ok := e.build(e.unroll, func(turn int, v sched.ValueID) *way {
		t := e.byTurn[turn][v]
		return t.ways[slices.IndexFunc(t.chosen, model.Holds)]
	})
	var tasks []*task
	for _, o := range g.ops {
		tasks = append(tasks, e.byTurn[o.turn][o.value])
	}
	g.addControl()
	table := timetable{graph: g, interval: e.interval}
	for _, t := range append(tasks, e.controls...) {
		launched := slices.IndexFunc(t.launches, func(l launch) bool { return model.Holds(l.lit) })
		table.slots = append(table.slots, t.launches[launched].slot)
	}
	return table, ok
}

// key explains the launch variables to a reader of the formula.
func (e *encoder) key() (lines []string) {
	for _, t := range e.tasks {
		name := "(loop control)"
		if t.value != sched.Fixed {
			name = e.Describe(e.original[t.value])
		}
		for _, l := range t.launches {
			lines = append(lines, fmt.Sprint(l.lit, " ", l.time%e.interval, " ", e.Machine.Units[l.unit], " ",
				l.time/e.interval, " ", t.turn, " ", name))
		}
	}
	return lines
}
