package ssa

// Construction in one pass over the syntax tree, carrying the value of each
// variable. Structured control flow says where the φs go.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

// Options say how to build a function.
type Options struct {
	// Peepholes folds, simplifies and numbers values as they are made. Without it the function stays as written.
	Peepholes bool
	// Trusting gives each @trust a block of its own. Without it they are left out.
	Trusting bool
}

// Build turns a checked function of a file into SSA form.
func Build(file *imp.File, fn *imp.Func, th *theory.Theory, options Options) *Func {
	b := &builder{
		Func:    &Func{File: file, Source: fn, Of: map[imp.Expr]ValueID{}},
		Options: options,
		theory:  th,
		slots:   map[string]int{}, numbered: map[string]ValueID{}, replaced: map[ValueID]ValueID{},
	}
	for _, name := range slices.Concat(fn.Params, imp.Assigned(fn.Body)) {
		if _, ok := b.slots[name]; !ok {
			b.slots[name], b.names = len(b.names), append(b.names, name)
		}
	}
	b.here = path{b.newBlock(fn.At), slices.Repeat([]ValueID{NoValue}, len(b.names))}
	for _, name := range fn.Params {
		b.here.vars[b.slots[name]] = b.add(Value{Kind: Param, Name: name, Var: name})
	}
	b.statements(fn.Body)
	if b.here.block != NoBlock {
		zero := b.constant(new(big.Int))
		b.Blocks[b.here.block].Returns = zero
	}
	b.dropUnusedPhis()
	b.scheduleEarly()
	b.survey()
	return b.Func
}

// path is a place in the program, and what each variable holds there.
type path struct {
	block BlockID // NoBlock after a jump
	vars  []ValueID
}

var nowhere = path{block: NoBlock}

type builder struct {
	*Func
	Options
	theory *theory.Theory

	slots    map[string]int
	names    []string
	numbered map[string]ValueID
	replaced map[ValueID]ValueID // loop φs that turned out to merge nothing

	here              path
	breaks, continues []path
}

func (b *builder) newBlock(at imp.At, preds ...BlockID) BlockID {
	id := BlockID(len(b.Blocks))
	b.Blocks = append(b.Blocks, Block{
		At: at, Guard: NoValue, Returns: NoValue, Trusted: NoValue, Join: NoBlock, Exit: NoBlock,
	})
	for _, from := range preds {
		b.link(from, id)
	}
	return id
}

func (b *builder) link(from, to BlockID) {
	b.Blocks[from].Succs = append(b.Blocks[from].Succs, to)
	b.Blocks[to].Preds = append(b.Blocks[to].Preds, Edge{From: from})
}

// after starts a new block that follows a path. A branch's true arm must be started first.
func (b *builder) after(p path, at imp.At) path {
	return path{b.newBlock(at, p.block), slices.Clone(p.vars)}
}

// branch ends the block with a test.
func (b *builder) branch(cond imp.Expr) path {
	guard := b.expr(cond)
	b.Blocks[b.here.block].Guard = guard
	b.Blocks[b.here.block].Cond = cond
	return b.here
}

// merge joins paths two at a time, in a balanced tree.
func (b *builder) merge(at imp.At, paths ...path) path {
	paths = slices.DeleteFunc(paths, func(p path) bool { return p.block == NoBlock })
	switch len(paths) {
	case 0:
		return nowhere
	case 1:
		return paths[0]
	}
	left, right := b.merge(at, paths[:len(paths)/2]...), b.merge(at, paths[len(paths)/2:]...)
	joined := path{b.newBlock(at, left.block, right.block), left.vars}
	for slot, other := range right.vars {
		if other == NoValue {
			joined.vars[slot] = NoValue
		} else if joined.vars[slot] != NoValue {
			joined.vars[slot] = b.phi(joined.block, joined.vars[slot], other, b.names[slot])
		}
	}
	return joined
}

func (b *builder) phi(block BlockID, left, right ValueID, name string) ValueID {
	if left == right {
		return left
	}
	return b.value(Value{Kind: Phi, Block: block, Args: []ValueID{left, right}, Var: name})
}

func (b *builder) statements(body []imp.Stmt) {
	for _, s := range body {
		if b.here.block == NoBlock {
			imp.Walk([]imp.Stmt{s}, func(s imp.Stmt) { b.Sites = append(b.Sites, Site{Stmt: s, Block: NoBlock}) })
			continue
		}
		site := len(b.Sites)
		b.Sites = append(b.Sites, Site{Stmt: s, Block: b.here.block})
		values, ready := b.statement(s)
		b.Sites[site].Values = values
		b.Sites[site].Ready = ready
	}
}

// statement returns the values to show beside it, and the block that has them.
func (b *builder) statement(s imp.Stmt) (values []ValueID, ready BlockID) {
	switch s := s.(type) {
	case *imp.Assign:
		values = b.assign(s)
	case *imp.Eval:
		b.expr(s.X)
		if call, ok := s.X.(*imp.Call); ok && call.Callee == imp.CallsUse {
			values = []ValueID{b.Of[call.Args[0]]}
		}
	case *imp.If:
		fork := b.diamond(s.At, s.Cond, func() { b.statements(s.Then) }, func() { b.statements(s.Else) })
		return []ValueID{b.Of[s.Cond]}, fork
	case *imp.Loop:
		head := BlockID(len(b.Blocks))
		return b.loop(s), head
	case *imp.Break:
		b.breaks = append(b.breaks, b.here)
		b.here = nowhere
	case *imp.Continue:
		b.continues = append(b.continues, b.here)
		b.here = nowhere
	case *imp.Return:
		value := b.expr(s.X)
		ready = b.here.block
		b.Blocks[ready].Returns = value
		b.here = nowhere
		return []ValueID{value}, ready
	case *imp.Trust:
		if b.Trusting {
			promised := b.expr(s.Cond)
			b.here = b.after(b.here, s.At)
			b.Blocks[b.here.block].Trusted = promised
			b.Blocks[b.here.block].Promise = s.Cond
		}
	}
	return values, b.here.block
}

func (b *builder) assign(s *imp.Assign) []ValueID {
	values := b.exprs(s.Values)
	addresses := make([]ValueID, len(s.Targets))
	for i, target := range s.Targets {
		if store, ok := target.(*imp.Load); ok {
			addresses[i] = b.expr(store.Addr)
		}
	}
	for i, target := range s.Targets {
		v, ok := target.(*imp.Var)
		if !ok {
			b.effect(Value{Kind: Store, Args: []ValueID{addresses[i], values[i]}})
			continue
		}
		b.here.vars[b.slots[v.Name]] = values[i]
		if value := &b.Values[values[i]]; value.Var == "" && value.Kind != Const {
			value.Var = v.Name
		}
	}
	return values
}

// diamond returns the block that ends with the test.
func (b *builder) diamond(at imp.At, cond imp.Expr, then, otherwise func()) BlockID {
	fork := b.branch(cond)
	b.here = b.after(fork, at)
	then()
	first := b.here
	b.here = b.after(fork, at)
	otherwise()
	both := first.block != NoBlock && b.here.block != NoBlock
	b.here = b.merge(at, first, b.here)
	if both {
		b.Blocks[fork.block].Join = b.here.block
	}
	return fork.block
}

// loop returns its φs.
func (b *builder) loop(s *imp.Loop) (phis []ValueID) {
	breaks, continues := b.breaks, b.continues
	b.breaks, b.continues = nil, nil
	b.here = b.after(b.here, s.At)
	head := b.here.block
	b.Blocks[head].Loop = s
	for _, name := range imp.Assigned(s.Body) {
		if entry := &b.here.vars[b.slots[name]]; *entry != NoValue {
			*entry = b.add(Value{Kind: Phi, Block: head, Args: []ValueID{*entry}, Var: name})
			phis = append(phis, *entry)
		}
	}
	fork := nowhere
	test := func() {
		if !s.Endless() && b.here.block != NoBlock {
			fork = b.branch(s.Cond)
			b.here = b.after(fork, s.At)
		}
	}
	if !s.BodyFirst {
		test()
	}
	b.statements(s.Body)
	b.here = b.merge(s.At, append(b.continues, b.here)...)
	if s.BodyFirst {
		test()
	}
	b.closeLoop(head, phis)

	if fork.block != NoBlock {
		b.breaks = append(b.breaks, b.after(fork, s.At))
	} else if len(b.breaks) == 1 {
		b.breaks[0] = b.after(b.breaks[0], s.At)
	}
	b.here = b.merge(s.At, b.breaks...)
	b.Blocks[head].Exit = b.here.block
	b.breaks, b.continues = breaks, continues
	return phis
}

func (b *builder) closeLoop(head BlockID, phis []ValueID) {
	if b.here.block != NoBlock {
		b.link(b.here.block, head)
	}
	for _, id := range phis {
		phi := &b.Values[id]
		if b.here.block != NoBlock {
			phi.Args = append(phi.Args, b.current(b.here.vars[b.slots[phi.Var]]))
		}
		if len(phi.Args) == 1 || b.Peepholes && (phi.Args[1] == id || phi.Args[1] == phi.Args[0]) {
			b.replaced[id] = phi.Args[0]
		}
	}
}

func (b *builder) current(id ValueID) ValueID {
	for {
		next, ok := b.replaced[id]
		if !ok {
			return id
		}
		id = next
	}
}

func (b *builder) effect(v Value) ValueID {
	v.Block = b.here.block
	return b.add(v)
}

func (b *builder) exprs(list []imp.Expr) []ValueID {
	values := make([]ValueID, len(list))
	for i, e := range list {
		values[i] = b.expr(e)
	}
	return values
}

func (b *builder) expr(e imp.Expr) ValueID {
	value := b.translate(e)
	b.Of[e] = value
	if _, isVariable := e.(*imp.Var); !isVariable && b.Values[value].Floats() && b.Values[value].Args != nil {
		b.Computed = append(b.Computed, Occurrence{value, b.here.block})
	}
	return value
}

func (b *builder) translate(e imp.Expr) ValueID {
	switch e := e.(type) {
	case *imp.Num:
		return b.constant(e.Value)
	case *imp.Var:
		return b.current(b.here.vars[b.slots[e.Name]])
	case *imp.Unary:
		return b.value(Value{Kind: Arith, Op: e.Op, Args: b.exprs(imp.Operands(e))})
	case *imp.Binary:
		return b.value(Value{Kind: Arith, Op: e.Op, Args: b.exprs(imp.Operands(e))})
	case *imp.Load:
		return b.effect(Value{Kind: Load, Miss: e.Miss, Args: b.exprs(imp.Operands(e))})
	case *imp.Choice:
		then := func() ValueID { return b.expr(e.Then) }
		return b.choice(e.At, e.Cond, then, func() ValueID { return b.expr(e.Else) })
	case *imp.Logical:
		arms := [...]func() ValueID{
			func() ValueID { return b.truth(e.Y) },
			func() ValueID { return b.constant(imp.Truth(e.Or)) },
		}
		if e.Or {
			arms[0], arms[1] = arms[1], arms[0]
		}
		return b.choice(e.At, e.X, arms[0], arms[1])
	}
	call := e.(*imp.Call)
	v := Value{Kind: Call, Name: call.Name, Args: b.exprs(call.Args)}
	switch call.Callee {
	case imp.CallsOp, imp.CallsBuiltin:
		v.Partial = len(v.Args) > 0 && effects.MayFail(b.File, call.Name, b.Values[v.Args[len(v.Args)-1]].Const)
		if !v.Partial {
			v.Kind = Pure
			return b.value(v)
		}
	case imp.CallsRead:
		v.Kind = Read
	case imp.CallsUse:
		v.Kind = Use
		b.effect(v)
		return b.constant(new(big.Int))
	}
	return b.effect(v)
}

func (b *builder) choice(at imp.At, cond imp.Expr, then, otherwise func() ValueID) ValueID {
	var left, right ValueID
	b.diamond(at, cond, func() { left = then() }, func() { right = otherwise() })
	return b.phi(b.here.block, left, right, "")
}

// truth returns e as 0 or 1.
func (b *builder) truth(e imp.Expr) ValueID {
	if imp.IsTruth(e) {
		return b.expr(e)
	}
	return b.value(Value{Kind: Arith, Op: imp.Ne, Args: []ValueID{b.expr(e), b.constant(new(big.Int))}})
}

// dropUnusedPhis removes the φs that nothing reads and those that were replaced, and renumbers the rest.
func (b *builder) dropUnusedPhis() {
	used := make([]bool, len(b.Values))
	var work []ValueID
	use := func(id ValueID) {
		id = b.current(id)
		if id != NoValue && !used[id] {
			used[id], work = true, append(work, id)
		}
	}
	for id := range b.Values {
		if b.Values[id].Kind != Phi {
			use(ValueID(id))
		}
	}
	for _, id := range b.Of {
		use(id)
	}
	for i := 0; i < len(work); i++ {
		for _, arg := range b.Values[work[i]].Args {
			use(arg)
		}
	}
	old := b.Values
	ids := slices.Repeat([]ValueID{NoValue}, len(b.Values))
	b.Values = nil
	for i := range b.Blocks {
		b.Blocks[i].Phis, b.Blocks[i].Effects = nil, nil
	}
	for id, v := range old {
		if used[id] {
			ids[id] = b.add(v)
		}
	}
	renumber := func(id ValueID) ValueID {
		if id == NoValue {
			return id
		}
		return ids[b.current(id)]
	}
	all := func(list []ValueID) []ValueID {
		var kept []ValueID
		for _, id := range list {
			id = renumber(id)
			if id != NoValue {
				kept = append(kept, id)
			}
		}
		return kept
	}
	for i := range b.Values {
		b.Values[i].Args = all(b.Values[i].Args)
	}
	for i := range b.Blocks {
		block := &b.Blocks[i]
		block.Guard = renumber(block.Guard)
		block.Returns = renumber(block.Returns)
		block.Trusted = renumber(block.Trusted)
	}
	for i := range b.Computed {
		b.Computed[i].Value = renumber(b.Computed[i].Value)
	}
	for i, site := range b.Sites {
		if _, isLoop := site.Stmt.(*imp.Loop); isLoop {
			site.Values = slices.DeleteFunc(site.Values, func(id ValueID) bool { return b.current(id) != id })
		}
		b.Sites[i].Values = all(site.Values)
	}
	for e, id := range b.Of {
		b.Of[e] = renumber(id)
	}
}
