// Loads and stores of every width, and which of them cannot touch the same bytes.

package denali

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// An access is a load or a store, taken apart.
type access struct {
	term    *term
	state   *term // of the memory that it reads or changes
	address *term
	width   int
	value   *term // nil for a load
}

func (p termPool) access(t *term) (a access, ok bool) {
	a = access{term: t, width: ev6.Width(opcode(t.op))}
	if a.width == 0 || len(t.args) < 2 { // an op of the program's may have such a name
		return a, false
	}
	a.state, a.address = t.args[0], t.args[1]
	if a.width < 8 {
		a.address = p.plusTimes(a.address, t.args[2], 1)
	}
	if ev6.FormOf(opcode(t.op)) == ev6.Store {
		a.value = t.args[len(t.args)-1]
	}
	return a, a.state.isMemory
}

// displaced splits an address into a base and an offset of 16 bits.
func (p termPool) displaced(address *term) (base *term, offset int16) {
	sum := summer{}.of(address)
	offset = int16(sum.constant)
	if offset == 0 || uint64(offset) != sum.constant {
		return address, 0
	}
	return p.sum(linear{parts: sum.parts}), offset
}

// load gives what the instruction of a width gives.
func (p termPool) load(state, address *term, width int) *term {
	if width == 8 {
		return p.apply("select", state, address)
	}
	if last, ok := p.access(state); ok && last.width == width && last.address == address {
		return p.asLoaded(last.value, width)
	}
	base, offset := p.displaced(address)
	return p.apply(ev6.Loads[width], state, base, p.number(uint64(offset)))
}

// asLoaded is what a load of some width gives for a value that has been stored.
func (p termPool) asLoaded(value *term, width int) *term {
	return p.convert(value, inRegister(imp.Type{Bits: 8 * width}))
}

func (p termPool) store(state, address, value *term, width int) *term {
	if width == 8 {
		return p.apply("store", state, address, value)
	}
	base, offset := p.displaced(address)
	return p.apply(ev6.Stores[width], state, base, p.number(uint64(offset)), p.low(value, 8*width, searchDepth))
}

// overlap reports whether an access meets another that starts so many bytes after it.
func overlap(width, otherWidth int, distance int64) bool {
	return -int64(otherWidth) < distance && distance < int64(width)
}

// A paramSet has a bit for each of a proc's first 64 parameters.
type paramSet uint64

// A provenance says which parameters each variable is computed from, wherever in its proc it stands.
type provenance struct {
	may     map[variable]paramSet // perhaps, in any way
	must    map[variable]paramSet // always, by adding something that does not depend on them
	escaped paramSet              // into memory or a callee, and so perhaps back

	restricted paramSet
	memo       map[*term][2]paramSet
}

func (y *layout) findProvenance() *provenance {
	p := &provenance{may: map[variable]paramSet{}, must: map[variable]paramSet{}}
	for _, v := range y.variables {
		p.must[v] = ^paramSet(0)
	}
	for _, b := range y.blocks {
		for v := range b.arrivals {
			p.must[v] = 0
		}
	}
	for i, name := range y.fn.Params {
		p.may[variable{name, 0}] = 1 << i
		p.must[variable{name, 0}] = 1 << i
		if slices.Contains(y.fn.Restrict, name) {
			p.restricted |= 1 << i
		}
	}
	for changed := true; changed; {
		changed = false
		p.memo = map[*term][2]paramSet{}
		update := func(set, to paramSet) paramSet {
			changed = changed || set != to
			return to
		}
		for i, b := range y.blocks {
			for v, value := range b.values {
				may, must := p.of(value)
				p.may[v] = update(p.may[v], p.may[v]|may)
				p.must[v] = update(p.must[v], p.must[v]&must)
			}
			for _, value := range y.escaping(b) {
				may, _ := p.of(value)
				p.escaped = update(p.escaped, p.escaped|may)
			}
			for v := range b.arrivals {
				if i > 0 { // the result of a call
					p.may[v] = update(p.may[v], p.may[v]|p.escaped)
				}
			}
		}
	}
	return p
}

// escaping lists what a block stores, or hands to a callee.
func (p termPool) escaping(b *basicBlock) (values []*term) {
	for _, state := range b.memory[1:] {
		values = append(values, state.args[len(state.args)-1])
	}
	if b.ending == calls {
		values = append(values, b.operands...)
	}
	return values
}

func (p *provenance) of(t *term) (may, must paramSet) {
	switch known, ok := p.memo[t]; {
	case ok:
		return known[0], known[1]
	case t.op == "Param":
		return p.may[t.variable], p.must[t.variable]
	case len(t.args) > 0 && t.args[0].isMemory:
		return p.escaped, 0
	}
	var mays, musts []paramSet
	for _, arg := range t.args {
		argMay, argMust := p.of(arg)
		may |= argMay
		mays = append(mays, argMay)
		musts = append(musts, argMust)
	}
	switch t.op {
	case "+":
		must = musts[0]&^mays[1] | musts[1]&^mays[0]
	case "-":
		must = musts[0] &^ mays[1]
	case "Select":
		must = musts[1] & musts[2]
	}
	p.memo[t] = [2]paramSet{may, must}
	return may, must
}

// separates reports whether @restrict promises that two addresses reach different bytes, given
// that one is stored to: one is computed from a restricted parameter, and the other is not.
func (p *provenance) separates(a, b *term) bool {
	aMay, aMust := p.of(a)
	bMay, bMust := p.of(b)
	return p.restricted&(aMust&^bMay|bMust&^aMay) != 0
}

// accesses lists the loads and stores that some terms depend on, each after those that it needs.
func (p termPool) accesses(roots ...*term) (found []access) {
	eachTerm(roots, func(t *term) {
		if a, ok := p.access(t); ok {
			found = append(found, a)
		}
	})
	return found
}

// mostPassed is how many stores a load is told that it may pass.
const mostPassed = 8

// letLoadsPass tells a block what the select-store axiom cannot find out, since that knows
// neither widths nor @restrict: that a load gives the same before a store as after it.
func (y *layout) letLoadsPass(b *basicBlock) {
	all := y.accesses(y.roots(b)...)
	if y.provenance.restricted == 0 && !slices.ContainsFunc(all, func(a access) bool { return a.width < 8 }) {
		return
	}
	sums := summer{}
	for _, load := range all {
		if load.value != nil {
			continue
		}
		store, isStore := y.access(load.state)
		for passed := 0; isStore && passed < mostPassed; passed++ {
			distance := sums.of(store.address).minus(sums.of(load.address))
			apart := len(distance.parts) == 0 && !overlap(load.width, store.width, int64(distance.constant))
			if !apart && !y.provenance.separates(load.address, store.address) {
				break
			}
			b.equal = append(b.equal, [2]*term{load.term, y.load(store.state, load.address, load.width)})
			store, isStore = y.access(store.state)
		}
	}
}

// pointers finds the parameters that addresses are computed from, by their types if they have any.
func (y *layout) pointers() (pointers paramSet) {
	for i, name := range y.fn.Params {
		if y.fn.Types[name].Pointers > 0 {
			pointers |= 1 << i
		}
	}
	if pointers != 0 {
		return pointers
	}
	for _, b := range y.blocks {
		for _, a := range y.accesses(y.roots(b)...) {
			_, must := y.provenance.of(a.address)
			pointers |= must
		}
	}
	return pointers
}
