package ssa

// From an e-graph back to a function: the live part of the control-flow graph,
// with a term for everything that it reads.

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

// Program is a function taken out of an e-graph, with its values placed.
type Program struct {
	*Func
	Nodes      []snapshot.NodeID // by value; NoNode for an effect
	Placements []Placement       // by value
	// Cost is that of each operator, times an estimate of how often its block runs.
	Cost float64
}

type extractor struct {
	*Embedding
	graph   *snapshot.Graph
	flow    *Func // the live blocks and edges
	places  []place
	allowed []bool
	costs   []float64
	names   []string // by class
	local   Local    // nil if there is none, or if the user steers
	// computed has the blocks in which the source applies an operator of each class.
	computed [][]BlockID

	terms [][]*term // by class, cheapest first
	queue termQueue

	out     *Program
	effects map[ValueID]ValueID
	phis    []*term // whose inputs are still to be chosen
	err     error
}

// Local is what holds only in some blocks of the function as it was built.
type Local interface {
	EdgeLive(block, i int) bool
	// Constant returns the only value that v has in a block, or nil.
	Constant(v ValueID, in BlockID) *big.Int
	// Repeats returns an earlier value that a load gives again, or NoValue.
	Repeats(load ValueID) ValueID
}

// Facts is what the analyses have found. Either part may be nil.
type Facts struct {
	Global *analysis.Result
	Local  Local
}

func (f Facts) edgeLive(b BlockID, i int) bool {
	return (f.Global == nil || f.Global.Final.EdgeLive(int(b), i)) && (f.Local == nil || f.Local.EdgeLive(int(b), i))
}

// Extract chooses a well-formed function from g. Edges are dropped if their
// guard is a constant, or if the facts say that they are dead.
func (m *Embedding) Extract(g *snapshot.Graph, facts Facts, steering extract.Steering) (*Program, error) {
	constants, err := m.constants(g)
	if err != nil {
		return nil, err
	}
	for _, pin := range steering.Pins {
		if g.Flags(pin) != 0 {
			return nil, fmt.Errorf("%s cannot be pinned: %s", source.Clean(g.NodeTerm(pin, 60)), extract.Unfit(g, pin))
		}
	}
	cost := func(n snapshot.NodeID) float64 { return m.cost(g, n) }
	x := extractor{
		Embedding: m, graph: g, places: m.places(g), allowed: steering.Allowed(g),
		costs:    extract.Problem{Graph: g, Steering: steering, Cost: cost}.Costs(),
		names:    make([]string, g.NumClasses()),
		computed: make([][]BlockID, g.NumClasses()),
	}
	if len(steering.Pins)+len(steering.Bans)+len(steering.BannedOps) == 0 {
		x.local = facts.Local
	}
	for _, at := range m.Computed {
		c := m.Class(g, at.Value)
		x.computed[c] = append(x.computed[c], at.Block)
	}
	x.flow, err = m.liveFlow(g, constants, facts)
	if err != nil {
		return nil, err
	}
	written := make([]bool, g.NumClasses())
	for id, v := range m.Values {
		if c := m.Class(g, ValueID(id)); v.HasResult() && c != snapshot.NoClass {
			written[c] = true
			if x.names[c] == "" {
				x.names[c] = v.Var
			}
		}
	}
	for n := range snapshot.NodeID(g.NumNodes()) {
		tied := x.places[g.OpID(n)].block != NoBlock
		x.allowed[n] = x.allowed[n] && !math.IsInf(x.costs[n], 1) && (tied || m.writable(g.Op(n)))
	}
	best, err := x.run()
	if err != nil {
		return nil, err
	}
	// Tree costs do not see sharing, so they can prefer two new values to one that is there anyway.
	// A second choice that makes no new intermediate value cannot do that.
	x.allowed = slices.Clone(x.allowed)
	for n := range snapshot.NodeID(g.NumNodes()) {
		x.allowed[n] = x.allowed[n] && (written[g.Class(n)] || g.Op(n).Name == theory.Num)
	}
	if modest, err := x.run(); err == nil && modest.Cost <= best.Cost {
		best = modest
	}
	return best, nil
}

// cost leaves out the literal that egglog charges for.
func (m *Embedding) cost(g *snapshot.Graph, n snapshot.NodeID) float64 {
	if m.File.Target == imp.Bril && len(g.Op(n).Literals) == 0 {
		return effects.Instructions(g.Op(n).Name)
	}
	return max(0, g.Cost(n)-float64(len(g.Op(n).Literals)))
}

// writable reports whether a program can say a floating operator.
func (m *Embedding) writable(op *snapshot.Op) bool {
	if op.Name == theory.Param {
		return slices.Contains(m.Source.Params, paramName(op))
	}
	_, ok := m.Theory.Arity(op.Name)
	return ok || op.Name == theory.Num
}

func paramName(op *snapshot.Op) string { return strings.Trim(op.Literals[0].Text, `"`) }

func (m *Embedding) literal(op *snapshot.Op) *big.Int {
	n, _ := new(big.Int).SetString(op.Literals[0].Text, 10)
	return m.Theory.Kind.Fit(n)
}

// constants returns each class's literal, or nil.
func (m *Embedding) constants(g *snapshot.Graph) ([]*big.Int, error) {
	constants := make([]*big.Int, g.NumClasses())
	for n := range snapshot.NodeID(g.NumNodes()) {
		if op, c := g.Op(n), g.Class(n); op.Name == theory.Num {
			if constants[c] != nil && constants[c].Cmp(m.literal(op)) != 0 {
				return nil, fmt.Errorf("%w: they make %s equal to %s", ErrUnsound, constants[c], m.literal(op))
			}
			constants[c] = m.literal(op)
		}
	}
	return constants, nil
}

// ErrUnsound means that the e-graph contradicts itself, which the built-in rules never make it do.
var ErrUnsound = errors.New("the rules are unsound")

// Consistent returns an ErrUnsound if a class holds two constants.
func (m *Embedding) Consistent(g *snapshot.Graph) error {
	_, err := m.constants(g)
	return err
}

// LiveRoots lists the classes that are read by the blocks which constant guards leave reachable.
func (m *Embedding) LiveRoots(g *snapshot.Graph) (roots []snapshot.ClassID) {
	constants, err := m.constants(g)
	if err != nil {
		return nil
	}
	flow, _ := m.liveFlow(g, constants, Facts{}) // a constant closes only one way out
	flow.Values = m.Values
	for _, id := range flow.roots() {
		if c := m.Class(g, id); c != snapshot.NoClass {
			roots = append(roots, c)
		}
	}
	return roots
}

// liveFlow copies the blocks without the dead edges. Guards, returns and effects still name the old values.
func (m *Embedding) liveFlow(g *snapshot.Graph, constants []*big.Int, facts Facts) (*Func, error) {
	flow := &Func{File: m.File, Source: m.Source, Blocks: slices.Clone(m.Blocks)}
	// Two tests may contradict each other in a way that shows only at a third, which then has
	// no way out. No run comes there, so the edges that lead to it are dead as well.
	deadEnd := make([]bool, len(m.Blocks))
	for id, b := range slices.Backward(m.Blocks) {
		var open []BlockID
		for side, next := range b.Succs {
			if c := m.Class(g, b.Guard); c != snapshot.NoClass {
				n := constants[c]
				if n != nil && (n.Sign() != 0) != (side == 0) || !facts.edgeLive(next, m.Edge(BlockID(id), next)) {
					continue
				}
			}
			if !deadEnd[next] || facts.Local == nil {
				open = append(open, next)
			}
		}
		flow.Blocks[id].Preds = nil
		flow.Blocks[id].Succs = open
		deadEnd[id] = len(open) == 0 && b.Returns == NoValue
	}
	for id := range BlockID(len(m.Blocks)) {
		b := &flow.Blocks[id]
		if !flow.Reached(id) {
			b.Succs = nil
			continue
		}
		if deadEnd[id] {
			return nil, fmt.Errorf("%w: they leave no way out of block %s", ErrUnsound, id)
		}
		for _, next := range b.Succs {
			flow.Blocks[next].Preds = append(flow.Blocks[next].Preds, Edge{From: id})
		}
		if len(b.Succs) < 2 {
			b.Guard = NoValue
		}
	}
	flow.survey()
	return flow, nil
}

func (x extractor) run() (*Program, error) {
	x.settle()
	x.out = &Program{Func: &Func{File: x.File, Source: x.Source, Blocks: slices.Clone(x.flow.Blocks)}}
	x.effects = map[ValueID]ValueID{}
	for id := range x.out.Blocks {
		b := &x.out.Blocks[id]
		b.Phis, b.Effects = nil, nil
		b.Guard, b.Returns = NoValue, NoValue
	}
	for id := range BlockID(len(x.Blocks)) {
		if x.flow.Reached(id) {
			x.block(id)
		}
	}
	for i := 0; i < len(x.phis); i++ {
		x.connect(x.phis[i])
	}
	if x.err != nil {
		return nil, x.err
	}
	x.out.place(x.paidFor)
	for id, n := range x.out.Nodes {
		if x.out.Values[id].Floats() && n != snapshot.NoNode {
			x.out.Cost += x.costs[n] * frequency(x.out.Blocks[x.out.Placements[id].Chosen].Depth)
		}
	}
	return x.out, nil
}

// paidFor reports whether the source has computed an e-node's class on every way to a block.
func (x *extractor) paidFor(n snapshot.NodeID, b BlockID) bool {
	return slices.ContainsFunc(x.computed[x.graph.Class(n)], func(at BlockID) bool {
		return x.flow.Reached(at) && x.flow.Dominates(at, b)
	})
}

func (x *extractor) add(v Value, n snapshot.NodeID) ValueID {
	x.out.Nodes = append(x.out.Nodes, n)
	return x.out.add(v)
}

func (x *extractor) block(id BlockID) {
	old := &x.flow.Blocks[id]
	for i, effect := range old.Effects {
		v := x.Values[effect]
		if v.Kind == Load && x.local != nil && x.local.Repeats(effect) != NoValue {
			x.effects[effect] = x.read(x.local.Repeats(effect), point{id, i})
			continue
		}
		v.Args = slices.Clone(v.Args)
		for a, arg := range v.Args {
			v.Args[a] = x.read(arg, point{id, i})
		}
		x.effects[effect] = x.add(v, snapshot.NoNode)
	}
	if old.Guard != NoValue {
		x.out.Blocks[id].Guard = x.demand(x.Class(x.graph, old.Guard), x.end(id))
	}
	if old.Returns != NoValue {
		x.out.Blocks[id].Returns = x.read(old.Returns, x.end(id))
	}
}

// read returns what to use for a value of the source: a literal if the tests that lead here leave only one.
func (x *extractor) read(v ValueID, at point) ValueID {
	if x.local != nil && x.Values[v].Kind != Const {
		if n := x.local.Constant(v, at.block); n != nil {
			return x.add(Value{Kind: Const, Const: n}, snapshot.NoNode)
		}
	}
	return x.demand(x.Class(x.graph, v), at)
}

// connect chooses a φ's inputs.
func (x *extractor) connect(phi *term) {
	block := phi.from.block
	var args []ValueID
	for _, e := range x.flow.Blocks[block].Preds {
		args = append(args, x.demand(x.graph.Children(phi.node)[x.Edge(e.From, block)], x.end(e.From)))
	}
	x.out.Values[phi.value].Args = args
}

func (x *extractor) demand(c snapshot.ClassID, at point) ValueID {
	t := x.available(c, at)
	if t == nil {
		if x.err == nil {
			x.err = x.whyNone(c, at)
		}
		return NoValue
	}
	return x.value(t)
}

func (x *extractor) value(t *term) ValueID {
	if t.value != NoValue {
		return t.value
	}
	op := x.graph.Op(t.node)
	v := Value{Kind: Pure, Name: theory.Written(op.Name), Var: x.names[x.graph.Class(t.node)]}
	for _, arg := range t.args {
		v.Args = append(v.Args, x.value(arg))
	}
	operator, arithmetic := theory.Operator(op.Name)
	switch p := x.places[x.graph.OpID(t.node)]; {
	case p.effect != NoValue:
		return x.effects[p.effect]
	case p.block != NoBlock:
		v.Kind = Phi
		v.Block = p.block
		x.phis = append(x.phis, t)
	case arithmetic:
		v.Kind, v.Op = Arith, operator
	case op.Name == theory.Num:
		v.Kind, v.Const = Const, x.literal(op)
	case op.Name == theory.Param:
		v.Kind, v.Name = Param, paramName(op)
	case op.Name == theory.Select:
		v.Kind = Select
	}
	t.value = x.add(v, t.node)
	return t.value
}

// whyNone follows the missing terms down to the class whose pin or ban is to blame.
func (x *extractor) whyNone(c snapshot.ClassID, at point) error {
	g := x.graph
	show := func(c snapshot.ClassID) string { return g.ClassKey(c) + " = " + source.Clean(g.Subterm(c, 60)) }
	var trail []snapshot.NodeID
	for {
		i := slices.IndexFunc(g.Nodes(c), func(n snapshot.NodeID) bool { return x.allowed[n] })
		if i < 0 {
			return fmt.Errorf("block %s needs %s, and every e-node of it is banned or cannot be written", at.block,
				show(c))
		}
		n := g.Nodes(c)[i]
		if again := slices.Index(trail, n); again >= 0 {
			var cycle []string
			for _, n := range trail[again:] {
				cycle = append(cycle, g.ClassKey(g.Class(n)), source.Clean(g.NodeText(n)))
			}
			cycle = append(cycle, g.ClassKey(c))
			return fmt.Errorf("the pins and bans force an ill-formed cycle: %s", strings.Join(cycle, " → "))
		}
		if p := x.places[g.OpID(n)]; p.block != NoBlock {
			return fmt.Errorf("the pins and bans make block %s read %s, which block %s has not yet computed there",
				at.block, show(c), p.block)
		}
		lacking := func(child snapshot.ClassID) bool { return x.available(child, at) == nil }
		trail = append(trail, n)
		c = g.Children(n)[slices.IndexFunc(g.Children(n), lacking)]
	}
}
