// Memory in a counted loop: which loads and stores may pass one another, within a turn and from
// one turn to another, and which loads need not be repeated.

package denali

import (
	"slices"

	"candler/internal/words"
)

// mostGuards is how many pairs of arrays the set-up will test for overlap.
const mostGuards = 6

// An order keeps one access of a pipeline behind another of so many turns earlier.
type order struct {
	first, then *term
	turns       int
}

// A touch is an access of the plain loop, with its place in a stream if it has one.
type touch struct {
	access
	stream *stream
	offset int
	stores int // how many come before it in its turn
}

func (t *touch) isStore() bool { return t.value != nil }

type memoryPlan struct {
	touches []*touch
	tested  map[[2]*stream]bool // the set-up finds that they do not overlap
	// made pairs each access of the pipeline with one that it stands for.
	made []madeAccess
	held map[variable]*touch // the variables that stand for loads
	// reused lists those that change, each with the access of the turn before that fills it.
	reused []reuse
}

type madeAccess struct {
	term *term
	*touch
}

type reuse struct {
	variable
	from *touch
}

func (p *preparation) planMemory() {
	m := &memoryPlan{tested: map[[2]*stream]bool{}, held: map[variable]*touch{}}
	p.memory = m
	for _, a := range p.termPool.accesses(p.roots(p.plain)...) {
		t := &touch{access: a, stores: slices.Index(p.plain.memory, a.state)}
		t.stream, t.offset = p.streamOf(a.address)
		m.touches = append(m.touches, t)
	}
	var pairs [][2]*stream
	for _, store := range m.touches {
		for _, other := range m.touches {
			pair := [2]*stream{store.stream, other.stream}
			if store.isStore() && pair[0] != nil && pair[1] != nil && pair[0] != pair[1] && !p.areApart(store, other) &&
				!slices.Contains(pairs, pair) && !slices.Contains(pairs, [2]*stream{pair[1], pair[0]}) {
				pairs = append(pairs, pair)
			}
		}
	}
	if len(pairs) > mostGuards {
		return
	}
	for _, pair := range pairs {
		p.testOverlap(pair[0], pair[1])
	}
}

// testOverlap guards the pipeline by a test that two streams stay clear of each other: each starts
// beyond the other's end, going round the address space.
func (p *preparation) testOverlap(a, b *stream) {
	aStart, aLength := p.extent(a)
	bStart, bLength := p.extent(b)
	p.guards = append(p.guards,
		p.apply("<=", aLength, p.apply("-", bStart, aStart)), p.apply("<=", bLength, p.apply("-", aStart, bStart)))
	p.memory.tested[[2]*stream{a, b}] = true
	p.memory.tested[[2]*stream{b, a}] = true
	p.testsOverlap = true
	p.note("it is skipped if %s overlap", words.List([]string{a.name, b.name}))
}

// extent covers the bytes that a stream's accesses reach in the turns that the count allows.
func (p *preparation) extent(s *stream) (start, length *term) {
	low, high := mostOffset, -mostOffset
	for _, t := range p.memory.touches {
		if t.stream == s {
			low = min(low, t.offset)
			high = max(high, t.offset+t.width)
		}
	}
	first := p.sum(s.first.plusConstant(low))
	turns := p.turns(p.gap)
	length = p.plusTimes(p.number(uint64(high-low)), turns, uint64(max(s.stride, -s.stride)))
	return p.plusTimes(first, turns, uint64(min(s.stride, 0))), length
}

// areApart reports whether two accesses reach different bytes in whatever turns they are made.
func (p *preparation) areApart(a, b *touch) bool {
	return p.provenance.separates(a.address, b.address) || p.memory.tested[[2]*stream{a.stream, b.stream}]
}

// mayMeet reports whether an access may reach the bytes of one that is made so many turns earlier.
func (p *preparation) mayMeet(first, then *touch, turns int) bool {
	if first.stream != nil && first.stream == then.stream {
		return overlap(first.width, then.width, int64(then.offset+turns*then.stream.stride-first.offset))
	}
	return !p.areApart(first, then)
}

func (p *preparation) touchOf(t *term) *touch {
	return p.memory.touches[slices.IndexFunc(p.memory.touches, func(other *touch) bool { return other.term == t })]
}

func (p *preparation) rewriteAccess(a access) *term {
	t := p.touchOf(a.term)
	if !t.isStore() {
		return p.rewriteLoad(t)
	}
	made := p.store(p.inKernel(t.state), p.inKernel(t.address), p.inKernel(t.value), t.width)
	p.kernel.memory = append(p.kernel.memory, made)
	p.memory.made = append(p.memory.made, madeAccess{made, t})
	return made
}

// rewriteLoad reads the earliest memory that it can, so that a load which is written twice is made once.
func (p *preparation) rewriteLoad(load *touch) *term {
	stores := load.stores
	for stores > 0 && !p.mayMeet(p.touchOf(p.plain.memory[stores]), load, 0) {
		stores--
	}
	if stores > 0 {
		last := p.touchOf(p.plain.memory[stores])
		if last.width == load.width && (last.address == load.address || last.isAt(load.stream, load.offset)) {
			return p.asLoaded(p.inKernel(last.value), load.width)
		}
	} else if kept := p.keptInRegister(load); kept != nil {
		return kept
	}
	made := p.load(p.inKernel(p.plain.memory[stores]), p.inKernel(load.address), load.width)
	if slices.Contains(p.plain.misses, load.term) {
		p.kernel.misses = append(p.kernel.misses, made)
	}
	early := *load
	early.stores = stores
	p.memory.made = append(p.memory.made, madeAccess{made, &early})
	return made
}

func (t *touch) isAt(s *stream, offset int) bool {
	return s != nil && t.stream == s && t.offset == offset
}

// keptInRegister returns a variable to stand for a load, if memory there never changes, or if the
// turn before has just loaded or stored the same bytes. The set-up loads it for the first turn.
func (p *preparation) keptInRegister(load *touch) *term {
	s := load.stream
	if s == nil || slices.ContainsFunc(p.termPool.accesses(load.address), p.isUnsteadyLoad) {
		return nil
	}
	var stores []*touch
	var from *touch
	for _, other := range p.memory.touches {
		if other.isStore() && !p.areApart(other, load) {
			stores = append(stores, other)
		}
	}
	isBefore := func(t *touch) bool { return t.isAt(s, load.offset+s.stride) && t.width == load.width }
	switch before := slices.IndexFunc(p.memory.touches, isBefore); {
	case len(stores) == 1 && isBefore(stores[0]):
		from = stores[0]
	case len(stores) > 0 || before < 0:
		return nil
	case s.stride != 0:
		from = p.memory.touches[before]
	}
	for v, other := range p.memory.held {
		if other.isAt(s, load.offset) && other.width == load.width {
			return p.kernel.input(v)
		}
	}
	v := p.fresh(s.name + "_held")
	p.memory.held[v] = load
	p.starts[v] = p.load(p.setUp.state(), p.inFirstTurn(load.address), load.width)
	if from == nil {
		p.note("%s is loaded once, before the loop", v.name)
	} else {
		p.note("%s comes from the turn before, and is not loaded again", v.name)
		p.memory.reused = append(p.memory.reused, reuse{v, from})
	}
	return p.kernel.input(v)
}

func (p *preparation) isUnsteadyLoad(a access) bool {
	return a.value == nil && p.invariant(a.term) == nil
}

// inFirstTurn rewrites an address for the set-up. Unlike its stream's first value, that is right
// even if a counter wraps.
func (p *preparation) inFirstTurn(address *term) *term {
	return p.substitution(func(t *term) *term {
		if t.op == "Param" {
			return p.first(t.variable)
		} else if _, isLoad := p.access(t); isLoad {
			return p.invariant(t)
		}
		return nil
	})(address)
}

// carryLoads gives the variables that stand for loads their next values, which may bring in more.
func (p *preparation) carryLoads() {
	for i := 0; i < len(p.memory.reused); i++ {
		if r := p.memory.reused[i]; r.from.isStore() {
			p.carry(r.variable, p.asLoaded(p.inKernel(r.from.value), r.from.width))
		} else {
			p.carry(r.variable, p.inKernel(r.from.term))
		}
	}
}

// orderAccesses keeps each pair of the pipeline's accesses, of which one is a store, in order at
// every distance at which they may meet. If that is any distance, the least will do: each access
// then also stays ahead of the other's next, and so on.
func (p *preparation) orderAccesses() {
	// A load comes before the store that changes the memory which it reads.
	position := func(a madeAccess) int {
		if a.isStore() {
			return 2*a.stores + 1
		}
		return 2 * a.stores
	}
	for _, first := range p.memory.made {
		if a, ok := p.access(first.term); ok {
			p.countedLoop.accesses = append(p.countedLoop.accesses, a)
		}
		for _, then := range p.memory.made {
			if !first.isStore() && !then.isStore() {
				continue
			}
			turns := 1
			if position(first) < position(then) {
				turns = 0
			}
			last := turns
			if first.stream != nil && first.stream == then.stream && first.stream.stride != 0 {
				last = (2*mostOffset + 8) / max(first.stream.stride, -first.stream.stride)
			}
			for ; turns <= last; turns++ {
				if p.mayMeet(first.touch, then.touch, turns) {
					p.orders = append(p.orders, order{first.term, then.term, turns})
				}
			}
		}
	}
}
