package analysis

// The inner fixpoint. A class's first value comes from the first of its e-nodes
// whose operands have all been reached; after that it only falls, and sets of
// congruent classes only merge. Every state on the way is true under the
// round's assumptions, so an ill-formed cycle can confirm a value but never
// produce one.

import (
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

// maxFalls cuts off a class that could go on falling for a long time, as x = x / 2 can.
const maxFalls = 16

type solver struct {
	Problem
	numbering
	values *store
	ops    []operator
	roles  []Role // by e-node
	known  []ref  // by class, from Earlier

	queue  []nodeID
	states []nodeState
	args   []ref
	visits int

	reach
	loops   []loop
	carried []*carried // by e-node, for loop values
	labels  int32
	rounds  []*Round

	// Only for Loops.
	depths   []int // by block: how many loops are open
	open     int
	spanning map[int][]nodeID // by depth
}

type nodeState uint8

const (
	idle nodeState = iota
	queued
	tied // to a block, which decides when it is evaluated
)

func newSolver(p Problem) *solver {
	g := p.Graph
	s := &solver{Problem: p, numbering: newNumbering(g.NumClasses(), g.NumNodes()), values: newStore(p.Theory.Kind),
		ops: make([]operator, len(g.Ops())), roles: make([]Role, g.NumNodes()), known: make([]ref, g.NumClasses()),
		states: make([]nodeState, g.NumNodes())}
	if p.Blocks == nil {
		s.nest()
	}
	s.reach = newReach(len(s.Blocks))
	for id := range g.Ops() {
		s.ops[id] = s.decode(&g.Ops()[id])
	}
	if p.Role != nil {
		for n := range s.roles {
			s.roles[n] = p.Role(nodeID(n))
		}
	}
	for _, b := range s.Blocks {
		for _, n := range b.Nodes {
			s.states[n] = tied
		}
	}
	s.recall()
	s.findLoops()
	return s
}

// recall carries the earlier result over to the classes as they are now.
func (s *solver) recall() {
	for c := range s.known {
		s.known[c] = top
	}
	if s.Earlier == nil || s.Earlier.Mode != s.Mode {
		return
	}
	before := s.Earlier.Graph
	for old := range classID(before.NumClasses()) {
		if v, c := s.Earlier.Final.Value(old), s.Graph.ClassOf(before.ClassOrigin(old)); v.Informative() &&
			c != noClass {
			s.known[c] = s.values.meet(s.known[c], s.values.adopt(v.store, v.ref))
		}
	}
}

// ready reports whether everything that an e-node waits for has been reached.
func (s *solver) ready(n nodeID) bool {
	for i, child := range s.Graph.Children(n) {
		if !s.reached(child) && !s.Graph.IsBackEdge(n, i) {
			return false
		}
	}
	return true
}

func (s *solver) push(n nodeID) {
	if s.states[n] == idle && s.ready(n) {
		s.states[n], s.queue = queued, append(s.queue, n)
	}
}

func (s *solver) wake(c classID) {
	for _, n := range s.Graph.Parents(c) {
		s.push(n)
	}
}

func (s *solver) wakeSet(root classID) {
	s.wake(root)
	for c := s.cells[root].next; c != root; c = s.cells[c].next {
		s.wake(c)
	}
}

func (s *solver) drain() {
	for i := 0; i < len(s.queue); i++ {
		n := s.queue[i]
		s.states[n] = idle
		s.evaluate(n)
	}
	s.queue = s.queue[:0]
}

// arrive gives a class that has not been reached what was already known of it.
func (s *solver) arrive(c classID) {
	if !s.reached(c) {
		*s.edit(c) = cell{parent: c, next: c, size: 1, value: s.known[c]}
		s.wake(c)
		s.numberConstant(c)
	}
}

// lower meets a value into a class.
func (s *solver) lower(c classID, v ref) {
	fresh := !s.reached(c)
	s.arrive(c)
	root := s.find(c)
	now := &s.cells[root]
	v = s.values.meet(now.value, v)
	if v == now.value || now.falls >= maxFalls {
		return
	}
	now = s.edit(root)
	now.value, now.falls = v, now.falls+1
	if !fresh || root != c {
		s.wakeSet(root)
	}
	s.numberConstant(root)
}

// numberConstant is Click's "equal constants are congruent".
func (s *solver) numberConstant(c classID) {
	n, ok := s.values.constant(s.valueOf(c))
	if _, isWord := n.word(); !ok || n.big != nil && !isWord || len(s.Graph.Nodes(c)) == 0 {
		return
	}
	k := key{keyConstant, int32(n.low()), int32(n.low() >> 32), int32(n.sign())}
	s.unite(c, s.Graph.Class(s.first(k, s.Graph.Nodes(c)[0])))
}

// unite makes c congruent to a class that has been reached.
func (s *solver) unite(c, to classID) {
	s.arrive(c)
	loser, winner := s.find(c), s.find(to)
	if loser == winner {
		return
	}
	if s.cells[loser].size > s.cells[winner].size {
		loser, winner = winner, loser
	}
	s.wakeSet(loser)
	l, w := s.edit(loser), s.edit(winner)
	l.parent, w.size, l.next, w.next = winner, w.size+l.size, w.next, l.next
	s.lower(winner, l.value)
}

// computes notes that n computes a key. It reports false if another e-node did so first, and so has the value.
func (s *solver) computes(n nodeID, k key) bool {
	first := s.first(k, n)
	if first != n {
		s.unite(s.Graph.Class(n), s.Graph.Class(first))
	}
	return first == n
}

func (s *solver) evaluate(n nodeID) {
	s.visits++
	g := s.Graph
	c := g.Class(n)
	children := g.Children(n)
	op := &s.ops[g.OpID(n)]
	role := s.roles[n]
	if s.waits(n) {
		return
	}
	if role == Opaque || g.Op(n).BackEdges != 0 {
		s.arrive(c)
		return
	}
	k := key{op: int32(g.OpID(n))}
	s.args = s.args[:0]
	for i, child := range children {
		number := s.find(child)
		s.args = append(s.args, s.cells[number].value)
		switch i {
		case 0:
			k.a = int32(number)
		case 1:
			k.b = int32(number)
		default:
			k = key{op: keyChain, a: s.intern(k, n), b: int32(number)}
		}
	}
	switch {
	case role == Choice || op.form == choice:
		if s.choose(c, children) {
			return
		}
	case op.form == arithmetic && len(children) == 2:
		if s.simplify(c, op.op, classID(k.a), classID(k.b)) {
			return
		}
		if op.op.Commutes() && k.a > k.b {
			k.a, k.b = k.b, k.a
		}
	}
	if s.computes(n, k) {
		s.lower(c, transfer(s.values, s.Theory, op, role, s.args))
	}
}

// simplify applies Click's identities: x + 0 is congruent to x, and x - x is a constant.
// It reports whether it found the class congruent to an operand.
func (s *solver) simplify(c classID, op imp.Op, a, b classID) bool {
	if a == b {
		s.lower(c, s.values.applyToSame(op))
	}
	operands := [...]classID{a, b}
	for side, operand := range operands {
		n, ok := s.values.constant(s.cells[operand].value)
		if ok && (n.big == nil || s.Theory.Kind == imp.Words) && theory.Neutral(op, side, int64(n.low())) {
			s.unite(c, operands[1-side])
			return true
		}
	}
	return false
}

// choose makes a choice congruent to the only arm that it can give.
func (s *solver) choose(c classID, children []classID) bool {
	switch test := s.valueOf(children[0]); {
	case !s.values.canBe(test, false) || s.find(children[1]) == s.find(children[2]):
		s.unite(c, children[1])
	case !s.values.canBe(test, true):
		s.unite(c, children[2])
	default:
		return false
	}
	return true
}

// merge evaluates a φ from the present values of its inputs on the live edges.
func (s *solver) merge(n nodeID, live [2]bool) {
	s.visits++
	c := s.Graph.Class(n)
	inputs := s.Graph.Children(n)
	a, b := inputs[0], inputs[1]
	if !live[0] {
		a = b
	} else if !live[1] {
		b = a
	}
	if !s.reached(a) || !s.reached(b) { // in a nest, it waits for a later loop
		s.arrive(c)
		return
	}
	a, b = s.find(a), s.find(b)
	if a == b {
		s.unite(c, a)
	} else if s.computes(n, key{op: int32(s.Graph.OpID(n)), a: int32(a), b: int32(b)}) {
		s.lower(c, s.values.reduced(s.values.join(s.cells[a].value, s.cells[b].value)))
	}
}
