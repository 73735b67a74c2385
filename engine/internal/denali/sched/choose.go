// From a choice of one term for each value to code. This is where moves come
// in: a value that is overwritten while others still need it gets a copy
// (Denali §7).

package sched

import (
	"slices"

	"candler/engine/internal/denali/ev6"
)

// A choice is what the local search may vary about one value.
type choice struct {
	term *Term
	// copies gives a conditional move its own copy of the kept value, though it might do without.
	copies  bool
	cluster int8 // negative for whichever is free first
	urgency int8 // added to its priority
}

// A builder turns choices into code. It reuses its storage from one call to the next.
type builder struct {
	*model
	code
	choices []choice
	made    []ref // by value
	touched []ValueID
	cyclic  bool
	follows []uint8 // by step, for after
	graph   dependences
}

var (
	unmade     = ref{step: -2}
	inProgress = ref{step: -3}
)

func newBuilder(m *model) *builder {
	return &builder{model: m, made: slices.Repeat([]ref{unmade}, len(m.Values))}
}

// build reports false if the choices need one another in a circle.
func (b *builder) build(choices []choice) bool {
	for _, v := range b.touched {
		b.made[v] = unmade
	}
	b.choices = choices
	b.touched = b.touched[:0]
	b.cyclic = false
	b.steps, b.goals = b.steps[:0], b.goals[:0]
	for _, goal := range b.Goals {
		if slices.Contains(b.Values[goal.Value].Homes, goal.Reg) {
			b.goals = append(b.goals, b.input(goal.Value, goal.Reg))
		} else {
			b.goals = append(b.goals, b.need(goal.Value))
		}
	}
	b.code.tested = b.need(b.model.tested())
	for _, placement := range b.Placements {
		b.need(placement.Value)
	}
	if b.cyclic {
		return false
	}
	hasStores := false
	for i := range b.steps {
		if s := &b.steps[i]; s.term != nil && s.term.form == ev6.Store {
			s.overwrites = s.args[s.term.consumed()].step
			hasStores = true
		}
	}
	if hasStores && !b.graph.sort(&b.code) {
		return false
	}
	for i := range len(b.steps) {
		if t := b.steps[i].term; t != nil && t.form == ev6.ConditionalMove {
			b.tie(stepID(i))
		}
	}
	for i, goal := range b.Goals {
		if goal.Reg != Memory {
			b.deliver(i, goal.Reg)
		}
	}
	return b.graph.sort(&b.code)
}

func (b *builder) need(v ValueID) ref {
	switch {
	case v == Fixed:
		return noRef
	case b.made[v] == inProgress:
		b.cyclic = true
		return noRef
	case b.made[v] != unmade:
		return b.made[v]
	}
	b.made[v], b.touched = inProgress, append(b.touched, v)
	var made ref
	switch t := b.choices[v].term; {
	case t == nil:
		made = b.input(v, b.Values[v].Homes[0])
	case t.isProjection():
		made = ref{b.need(t.Args[0].Value).step, int32(t.Part)}
	default:
		s := newStep(t)
		// The deepest operand goes first, as Sethi and Ullman have it, so that the others do not wait in registers.
		deepest := 0
		for i, a := range t.Args {
			if b.readyAt(a) > b.readyAt(t.Args[deepest]) || a.Value != Fixed && b.Values[a.Value].IsMemory {
				deepest = i
			}
		}
		b.need(t.Args[deepest].Value)
		for i, a := range t.Args {
			s.args[i] = b.need(a.Value)
		}
		made = b.add(s)
	}
	b.made[v] = made
	return made
}

func (b *builder) move(v ValueID, from ref) ref {
	s := newStep(b.moves[v])
	s.args[0] = from
	return b.add(s)
}

func (b *builder) isTuple(id stepID) bool {
	t := b.steps[id].term
	return t != nil && ev6.Tuples[t.Op] != nil
}

// tie finds a conditional move a register that holds its kept value and may be overwritten.
func (b *builder) tie(id stepID) {
	t := b.steps[id].term
	i := t.consumed()
	kept := b.steps[id].args[i]
	if source := b.steps[kept.step]; !b.mayConsume(id, kept) {
		if from := source.term; from != nil && from.Latency == 1 && from.consumed() < 0 && from.form != ev6.Load &&
			!b.isTuple(kept.step) && b.placement(source.value).Value == Fixed && !b.readsLost(&source) {
			kept = b.add(source) // computing it twice is a cycle quicker than a move
		} else {
			kept = b.move(t.Args[i].Value, kept)
		}
	}
	b.steps[id].args[i], b.steps[id].overwrites = kept, kept.step
}

func (b *builder) readsLost(s *step) bool {
	return slices.ContainsFunc(s.operands(), func(r ref) bool { return r != noRef && b.isLost(r.step) })
}

func (b *builder) isLost(id stepID) bool {
	for i := range b.steps {
		if b.steps[i].overwrites == id {
			return true
		}
	}
	return false
}

func (b *builder) mayConsume(id stepID, kept ref) bool {
	value := b.steps[id].value
	source := &b.steps[kept.step]
	if b.choices[value].copies || b.isTuple(kept.step) || b.isLost(kept.step) || kept == b.code.tested ||
		slices.Contains(b.goals, kept) {
		return false
	}
	if source.term == nil && !b.isSpare(source.reg) && !slices.Contains(b.Goals, Goal{value, source.reg}) {
		return false
	}
	return len(b.readersAfter(kept.step, id)) == 0
}

// readersAfter lists the readers of one step that have to come after another.
func (b *builder) readersAfter(read, other stepID) (readers []stepID) {
	fresh := true
	for i := range b.steps {
		if id := stepID(i); id != other && b.steps[i].reads(read) {
			if fresh {
				b.follows = append(b.follows[:0], make([]uint8, len(b.steps))...)
				fresh = false
			}
			if b.after(id, other) {
				readers = append(readers, id)
			}
		}
	}
	return readers
}

// after reports whether a path of dependences leads from first to id.
func (b *builder) after(id, first stepID) bool {
	const unknown, no, yes = 0, 1, 2
	if id == first || b.follows[id] != unknown {
		return id == first || b.follows[id] == yes
	}
	b.follows[id] = no
	s := &b.steps[id]
	found := slices.ContainsFunc(s.operands(), func(r ref) bool { return r != noRef && b.after(r.step, first) })
	for i := 0; !found && s.overwrites != noStep && i < len(b.steps); i++ {
		found = stepID(i) != id && b.steps[i].reads(s.overwrites) && b.after(stepID(i), first)
	}
	if found {
		b.follows[id] = yes
	}
	return found
}

// deliver makes goal i land in its register.
func (b *builder) deliver(i int, reg ev6.Reg) {
	root := b.chainRoot(b.goals[i].step)
	if s := &b.steps[root]; s.term == nil && s.reg == reg {
		return
	} else if s.reg != Anywhere || b.isTuple(root) {
		b.goals[i] = b.move(b.Goals[i].Value, b.goals[i])
		root = b.goals[i].step
	}
	b.steps[root].reg = reg
	old := b.inputIn(reg)
	if old == noStep {
		return
	}
	// Whatever needs the old contents too late reads an early copy instead.
	late := b.readersAfter(old, root)
	saved := noRef
	redirect := func(r *ref) {
		if r.step == old {
			if saved == noRef {
				saved = b.move(b.steps[old].value, *r)
			}
			*r = saved
		}
	}
	b.steps = slices.Grow(b.steps, 1) // redirect holds pointers into it
	for _, reader := range late {
		for j := range b.steps[reader].operands() {
			redirect(&b.steps[reader].args[j])
		}
	}
	redirect(&b.code.tested)
	for j := i + 1; j < len(b.goals); j++ {
		redirect(&b.goals[j])
	}
	b.steps[root].overwrites = old
}

// dependences holds, for each step, the steps that must precede it, and an order that respects them.
type dependences struct {
	before [][]stepID
	order  []stepID
	state  []uint8
	lostTo []stepID
}

// sort reports false if the dependences form a circle.
func (d *dependences) sort(c *code) bool {
	n := len(c.steps)
	for len(d.before) < n {
		d.before = append(d.before, nil)
	}
	d.order, d.state, d.lostTo = d.order[:0], d.state[:0], d.lostTo[:0]
	for i := range n {
		d.before[i], d.state, d.lostTo = d.before[i][:0], append(d.state, 0), append(d.lostTo, noStep)
	}
	for i := range n {
		if lost := c.steps[i].overwrites; lost != noStep {
			d.lostTo[lost] = stepID(i)
		}
	}
	for i := range n {
		for _, r := range c.steps[i].operands() {
			if r == noRef {
				continue
			}
			d.before[i] = append(d.before[i], r.step)
			if writer := d.lostTo[r.step]; writer != noStep && writer != stepID(i) {
				d.before[writer] = append(d.before[writer], stepID(i))
			}
		}
	}
	for i := range n {
		if !d.visit(stepID(i)) {
			return false
		}
	}
	return true
}

func (d *dependences) visit(id stepID) bool {
	const open, done = 1, 2
	if d.state[id] != 0 {
		return d.state[id] == done
	}
	d.state[id] = open
	for _, earlier := range d.before[id] {
		if !d.visit(earlier) {
			return false
		}
	}
	d.state[id], d.order = done, append(d.order, id)
	return true
}
