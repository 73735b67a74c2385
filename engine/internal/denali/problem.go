// From an e-graph to the machine terms of one block (Denali §6).

package denali

import (
	"fmt"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

// A catalogue is an e-graph as a machine and a user's steering see it.
type catalogue struct {
	*Request
	constants map[snapshot.ClassID]uint64
	pins      map[snapshot.ClassID]snapshot.NodeID
}

func newCatalogue(r *Request) (*catalogue, error) {
	c := &catalogue{r, map[snapshot.ClassID]uint64{}, map[snapshot.ClassID]snapshot.NodeID{}}
	for _, n := range r.Steering.Pins {
		if r.Graph.Op(n).Name != "Num" { // that leaves open how the number gets into a register
			c.pins[r.Graph.Class(n)] = n
		}
	}
	for n := range snapshot.NodeID(r.Graph.NumNodes()) {
		op := r.Graph.Op(n)
		class := r.Graph.Class(n)
		if value, ok := literalOf(op); ok && op.Name == "Num" {
			if other, twice := c.constants[class]; twice && other != value {
				return nil, fmt.Errorf("the axioms and trusted facts make %d equal to %d, so one of them is "+
					"false; `why %[1]d %[2]d` shows which", other, value)
			}
			c.constants[class] = value
		}
	}
	return c, nil
}

// timing reports false for an instruction that the machine lacks or the user has banned.
func (c *catalogue) timing(op string) (ev6.Timing, bool) {
	t, ok := c.Machine.Timing(op)
	return t, ok && !slices.Contains(c.Steering.BannedOps, op)
}

// allows obeys the steering. The ways to build a constant are subsumed only to keep them from the axioms.
func (c *catalogue) allows(n snapshot.NodeID) bool {
	g := c.Graph
	pin, pinned := c.pins[g.Class(n)]
	return (g.Flags(n) == 0 || !c.varies(g.Class(n))) && (!pinned || pin == n) &&
		!slices.Contains(c.Steering.Bans, n) && !slices.Contains(c.Steering.BannedOps, g.Op(n).Name)
}

// A collector gathers the classes that one block's goals can be computed from.
type collector struct {
	*catalogue
	sched.Problem
	ids    map[snapshot.ClassID]sched.ValueID
	stores map[snapshot.ClassID]int // for each state of memory
	misses []snapshot.ClassID
}

func (c *catalogue) newCollector(b *Block) *collector {
	g := c.Graph
	k := &collector{catalogue: c, ids: map[snapshot.ClassID]sched.ValueID{}, stores: map[snapshot.ClassID]int{}}
	k.Problem.Machine = c.Machine
	k.Describe = func(v sched.ValueID) string { return g.Subterm(k.Values[v].Class, 60) }
	for _, load := range b.misses {
		k.misses = append(k.misses, load.class(g))
	}
	return k
}

func (c *catalogue) collect(b *Block) *collector {
	g := c.Graph
	k := c.newCollector(b)
	for _, state := range b.memory {
		if _, seen := k.stores[state.class(g)]; !seen {
			k.stores[state.class(g)] = len(k.stores)
		}
	}
	for _, goal := range b.goals {
		k.Goals = append(k.Goals, sched.Goal{Value: k.value(goal.value.class(g)), Reg: goal.reg})
	}
	if len(b.memory) > 1 {
		k.Goals = append(k.Goals, sched.Goal{Value: k.value(b.memory[len(b.memory)-1].class(g)), Reg: sched.Memory})
	}
	k.addInputs(b)
	k.addInput(binding{reg: sched.Memory, value: b.memory[0]})
	if isHost(b.target) { // it has been loaded before the block
		k.Keep(ev6.ProcedureValue)
	}
	if _, ok := c.timing(b.exit); ok {
		k.Exits = []sched.Exit{{Op: b.exit, Tested: sched.Arg{Value: sched.Fixed}, Target: b.target,
			Node: snapshot.NoNode}}
	}
	if b.test != nil {
		for _, n := range g.Nodes(b.test.class(g)) {
			if _, ok := c.timing(g.Op(n).Name); ok && c.allows(n) {
				tested := k.operand("", 0, g.Children(n)[0])
				k.Exits = append(k.Exits, sched.Exit{Op: g.Op(n).Name, Tested: tested, Target: b.target, Node: n})
			}
		}
	}
	k.addTerms()
	return k
}

func (k *collector) addInputs(b *Block) {
	for _, in := range b.inputs {
		k.addInput(in)
	}
}

func (k *collector) addInput(in binding) {
	if class := in.value.class(k.Graph); class != snapshot.NoClass && in.reg != noHome {
		v := k.value(class)
		k.Values[v].Homes = append(k.Values[v].Homes, in.reg)
	}
}

// addTerms gives each value its machine terms. A load or a store is one only if it uses one of k.stores.
func (k *collector) addTerms() {
	g := k.Graph
	isLoad := func(n snapshot.NodeID) bool {
		return ev6.FormOf(opcode(g.Op(n).Name)) == ev6.Load && len(g.Children(n)) > 0
	}
	for v := 0; v < len(k.Values); v++ { // each term may add values
		if len(k.Values[v].Homes) > 0 {
			continue
		}
		nodes := g.Nodes(k.Values[v].Class)
		if oldest := slices.IndexFunc(nodes, isLoad); oldest >= 0 {
			k.Values[v].LoadedAfter = k.stores[g.Children(nodes[oldest])[0]]
		}
		for _, n := range nodes {
			// Of equally good terms the first is kept, and these two are how a constant is usually written.
			if t := k.term(n); t != nil && !k.varies(g.Class(n)) && (t.Op == "lda" || t.Op == "bis") {
				k.Values[v].Terms = slices.Insert(k.Values[v].Terms, 0, t)
			} else if t != nil {
				k.Values[v].Terms = append(k.Values[v].Terms, t)
			}
		}
	}
}

func (k *collector) value(class snapshot.ClassID) sched.ValueID {
	if _, ok := k.ids[class]; !ok {
		stores, isMemory := k.stores[class]
		k.ids[class] = sched.ValueID(len(k.Values))
		k.Values = append(k.Values, sched.Value{Class: class, Stores: stores, IsMemory: isMemory})
	}
	return k.ids[class]
}

// operand writes a constant into the instruction if it can.
func (k *collector) operand(op string, i int, class snapshot.ClassID) sched.Arg {
	switch constant, ok := k.constants[class]; {
	case ok && ev6.Fits(op, i, constant):
		return sched.Arg{Value: sched.Fixed, Operand: ev6.Literal(int16(constant))}
	case ok && constant == 0:
		return sched.Arg{Value: sched.Fixed, Operand: ev6.Operand{Reg: ev6.Zero}}
	}
	return sched.Arg{Value: k.value(class)}
}

// term returns nil unless an e-node is a machine term that may be used.
func (k *collector) term(n snapshot.NodeID) *sched.Term {
	g := k.Graph
	name := g.Op(n).Name
	children := g.Children(n)
	// A constant is not built as x - x, where x may even be of another block.
	if !k.allows(n) || !k.varies(g.Class(n)) && slices.ContainsFunc(children, k.varies) {
		return nil
	}
	if part := slices.Index([]string{"first", "second"}, name); part >= 0 {
		return &sched.Term{Node: n, Args: []sched.Arg{{Value: k.value(children[0])}}, Part: part}
	}
	t := &sched.Term{Op: opcode(name), Node: n}
	ok := false
	form := ev6.FormOf(t.Op)
	t.Timing, ok = k.timing(t.Op)
	if !ok || form == ev6.Move || form == ev6.Jump { // an op of the program's may have such a name
		return nil
	}
	var last []sched.Arg
	switch form {
	case ev6.ConditionalMove:
		children, last = children[:2], []sched.Arg{{Value: k.value(children[2])}}
	case ev6.Load, ev6.Store:
		if _, ours := k.stores[children[0]]; !ours {
			return nil
		}
		children, last = children[1:], []sched.Arg{{Value: k.value(children[0])}}
		if slices.Contains(k.misses, g.Class(n)) {
			t.Latency = t.Miss
		}
	}
	for _, child := range children {
		t.Args = append(t.Args, k.operand(t.Op, len(t.Args), child))
		if len(t.Args) == 1 && (name == "select" || name == "store") {
			t.Args = append(t.Args, sched.Arg{Value: sched.Fixed, Operand: ev6.Literal(0)})
		}
	}
	if (form == ev6.Address || form == ev6.Load || form == ev6.Store) && t.Args[1].Value != sched.Fixed {
		return nil
	}
	t.Args = append(t.Args, last...)
	return t
}

func (c *catalogue) varies(class snapshot.ClassID) bool {
	_, isConstant := c.constants[class]
	return !isConstant
}

// whyUncomputable explains a class that has no machine term left.
func (c *catalogue) whyUncomputable(class snapshot.ClassID) string {
	g := c.Graph
	text := "no instruction computes " + g.Term(class, 80)
	if constant, ok := c.constants[class]; ok {
		text = fmt.Sprint("no instruction computes ", int64(constant))
	}
	var banned, lacking []string
	for _, n := range g.Nodes(class) {
		op := opcode(g.Op(n).Name)
		switch _, has := c.Machine.Timing(op); {
		case ev6.FormOf(op) == ev6.NoForm:
		case !has:
			lacking = append(lacking, op)
		case !c.allows(n) || slices.Contains(c.Steering.BannedOps, op):
			banned = append(banned, op)
		}
	}
	switch pin, pinned := c.pins[class]; {
	case pinned && ev6.FormOf(opcode(g.Op(pin).Name)) == ev6.NoForm:
		return fmt.Sprintf("%s: it is pinned to %s, which is no instruction", text, g.NodeTerm(pin, 60))
	case banned != nil:
		return fmt.Sprintf("%s: a pin or a ban rules out %s", text, alternatives(banned))
	case lacking != nil:
		return fmt.Sprintf("%s: %s has no %s", text, c.Machine.Name, alternatives(lacking))
	case !c.Matched:
		return text + " yet: run the axioms further"
	}
	return text + ": no axiom that is switched on leads from it to one"
}

func alternatives(names []string) (text string) {
	slices.Sort(names)
	for i, name := range slices.Compact(names) {
		if i > 0 {
			text += " or "
		}
		text += name
	}
	return text
}
