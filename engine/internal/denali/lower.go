// From a proc to basic blocks (Denali §3). Each block is executed symbolically,
// so that all its assignments become one multi-assignment. A load or a store
// stays in the block behind its guard, and a call ends its block.

package denali

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A variable of the proc has scope 0. Each temporary and each inlined body has a scope of its own.
type variable struct {
	name  string
	scope int
}

// An ending is the way that control leaves a block.
type ending uint8

const (
	fallsThrough ending = iota
	jumps
	branches // or falls through
	calls    // and then falls through
	returns
)

// A basicBlock is a block whose variables have no registers yet.
type basicBlock struct {
	at        imp.At
	loopDepth int
	wanted    bool // something jumps here
	work      int  // its operations

	inputs   map[variable]*term
	values   map[variable]*term   // of the variables that it assigns
	arrivals map[variable]ev6.Reg // where the calling convention puts arguments and results
	memory   []*term              // the first state, then one for each store
	trusted  []*term
	misses   []*term
	equal    [][2]*term         // pairs of terms that are known to be equal
	hoisted  map[*term]variable // terms that have been computed before its loop
	touched  map[place]bool     // what it is sure to have loaded or stored so far

	source      *imp.Loop    // the loop that starts here, if it may be pipelined
	loop        *countedLoop // set if it is a pipeline
	startsRound bool         // of a loop whose turns are copied
	notes       []string     // what has been done to the loop that starts here
	isGlue      bool         // it only leads into or out of a pipeline

	ending   ending
	test     *term // of sort Test
	target   *basicBlock
	callee   string
	operands []*term // the call's arguments, or the returned value
}

func newBlock() *basicBlock {
	return &basicBlock{inputs: map[variable]*term{}, values: map[variable]*term{}, arrivals: map[variable]ev6.Reg{},
		memory: []*term{newMemory()}, hoisted: map[*term]variable{}, touched: map[place]bool{}}
}

const (
	// maxWork bounds the operations lowered, which unrolling and inlining multiply.
	maxWork = 100_000
	// A block ends at the first statement after it has had longBlock operations,
	// since scheduling takes more than linear time. maxBlock bounds what one statement can add.
	longBlock, maxBlock = 400, 2_000
)

type lowering struct {
	termPool
	*judge
	Options
	fn       *imp.Func
	meanings *opMeanings
	// byCopying holds the loops whose @unroll is obeyed here, since they are not pipelined.
	byCopying map[*imp.Loop]bool

	blocks    []*basicBlock
	block     *basicBlock
	variables []variable // in order of first use
	seen      map[variable]bool

	scope, scopes int
	at            imp.At
	loops         []loopExits
	speculating   bool // the statements at hand might not run
	vetted        bool // their loads are known to be safe all the same
	doubted       []place
	dividing      bool
	work          int
	err           error
}

type loopExits struct{ next, done *basicBlock }

// lower returns the blocks of a proc in the order of their addresses, unreachable ones included.
func (p *Program) lower(fn *imp.Func, byCopying map[*imp.Loop]bool) (*lowering, error) {
	l := &lowering{termPool: p.pool, judge: p.judge, Options: p.options, meanings: p.meanings, fn: fn,
		byCopying: byCopying, seen: map[variable]bool{}, at: fn.At}
	l.begin(newBlock())
	for i, name := range fn.Params {
		v := variable{name, 0}
		l.block.arrivals[v] = ev6.FirstArgument + ev6.Reg(min(i, ev6.RegisterArguments))
		l.read(v).typed = inRegister(fn.Types[name])
		if converted := l.convert(l.read(v), fn.Types[name]); converted != l.read(v) {
			l.write(v, converted)
		}
	}
	l.statements(append(slices.Clip(fn.Body), &imp.Return{At: fn.End, X: imp.Int(0)}))
	return l, l.err
}

func (l *lowering) fail(format string, args ...any) {
	if l.err == nil {
		l.err = source.Errorf(l.file.Source.At(int(l.at)), format, args...)
	}
}

func (l *lowering) begin(b *basicBlock) {
	b.at = -1
	b.loopDepth = len(l.loops)
	l.blocks = append(l.blocks, b)
	l.block = b
}

// arrive continues at a label that only earlier code can jump to.
func (l *lowering) arrive(label *basicBlock) {
	if label.wanted {
		l.begin(label)
	}
}

func (l *lowering) end(how ending, target *basicBlock) {
	l.block.ending, l.block.target = how, target
	if target != nil {
		target.wanted = true
	}
	l.begin(newBlock())
}

func (l *lowering) note(v variable) {
	if !l.seen[v] {
		l.seen[v] = true
		l.variables = append(l.variables, v)
	}
}

func (b *basicBlock) input(v variable) *term {
	if b.inputs[v] == nil {
		b.inputs[v] = &term{op: "Param", variable: v}
	}
	return b.inputs[v]
}

// value is what a variable holds so far.
func (b *basicBlock) value(v variable) *term {
	if t := b.values[v]; t != nil {
		return t
	}
	return b.input(v)
}

func (l *lowering) read(v variable) *term {
	l.note(v)
	return l.block.value(v)
}

func (l *lowering) write(v variable, t *term) {
	l.note(v)
	l.block.values[v] = t
}

func (l *lowering) temporary() variable {
	l.scopes++
	return variable{"tmp", l.scopes}
}

// fresh is a variable that a pass after lowering adds.
func (l *lowering) fresh(name string) variable {
	v := variable{name, l.temporary().scope}
	l.note(v)
	return v
}

// globals is the variable that holds the address of the first global.
var globals = variable{"globals", -1}

// symbol is the address of a global, which only the linker knows.
func (l *lowering) symbol(n *imp.Num) *term {
	entry := l.blocks[0]
	entry.arrivals[globals] = globalsArrive
	entry.input(globals)
	return l.plusTimes(l.read(globals), l.number(word(n.Value)-l.file.Globals[0].Address), 1)
}

func (l *lowering) statements(body []imp.Stmt) {
	for i, s := range body {
		if l.err != nil {
			return
		}
		if l.scope == 0 {
			l.at = s.Offset()
		}
		if l.block.work > longBlock && !l.speculating {
			l.end(fallsThrough, nil)
		}
		if l.block.at < 0 {
			l.block.at = l.at
		}
		if _, ok := s.(*imp.If); ok && l.returnsAChoice(body[i:]) {
			l.leave(l.outcome(body[i:]))
			return
		}
		l.statement(s)
	}
}

func (l *lowering) statement(s imp.Stmt) {
	switch s := s.(type) {
	case *imp.Assign:
		l.assign(s)
	case *imp.Eval:
		l.expr(s.X)
	case *imp.Trust:
		if !l.speculating && l.scope == 0 && l.isSafe(s.Cond) { // an inlined body may be on a side not chosen
			l.block.trusted = append(l.block.trusted, l.expr(s.Cond))
		}
	case *imp.If:
		l.conditional(s)
	case *imp.Loop:
		l.loop(s)
	case *imp.Break, *imp.Continue:
		l.end(jumps, l.destination(s))
	case *imp.Return:
		l.leave(l.expr(s.X))
	}
}

// destination is where a break or a continue goes, and nil for any other statement.
func (l *lowering) destination(s imp.Stmt) *basicBlock {
	switch s.(type) {
	case *imp.Break:
		return l.loops[len(l.loops)-1].done
	case *imp.Continue:
		return l.loops[len(l.loops)-1].next
	}
	return nil
}

func (l *lowering) leave(result *term) {
	l.block.operands = []*term{l.convert(result, inRegister(l.fn.Result))}
	l.end(returns, nil)
}

func (l *lowering) assign(s *imp.Assign) {
	if store, ok := imp.NarrowStore(s); ok && !l.Plain {
		operands := l.exprs(store.Value, store.Addr)
		l.storeAt(operands[1], operands[0], store.Bytes)
		return
	}
	list := slices.Clone(s.Values)
	for _, target := range s.Targets {
		if store, ok := target.(*imp.Load); ok {
			list = append(list, store.Addr)
		}
	}
	values := l.exprs(list...)
	addresses := values[len(s.Values):]
	for i, target := range s.Targets {
		if v, ok := target.(*imp.Var); ok {
			l.write(variable{v.Name, l.scope}, values[i])
			if values[i].label == "" && len(values[i].args) > 0 && l.scope == 0 {
				values[i].label = v.Name
			}
			continue
		}
		l.storeAt(addresses[0], values[i], 8)
		addresses = addresses[1:]
	}
}

func (b *basicBlock) state() *term { return b.memory[len(b.memory)-1] }

func (b *basicBlock) store(pool termPool, address, value *term) {
	b.memory = append(b.memory, pool.store(b.state(), address, value, 8))
}

// touch notes that the block reaches some bytes.
func (l *lowering) touch(address *term, width int) {
	if width == 8 && address.known && address.value%8 != 0 {
		l.fail("the address %d is not a multiple of 8: in a proc, mem holds quadwords at byte addresses", address.value)
	}
	l.block.touched[place{address, width}] = true
}

func (l *lowering) loadAt(address *term, width int) *term {
	l.touch(address, width)
	return l.load(l.block.state(), address, width)
}

func (l *lowering) storeAt(address, value *term, width int) {
	l.touch(address, width)
	l.block.memory = append(l.block.memory, l.store(l.block.state(), address, value, width))
}

func (l *lowering) conditional(s *imp.If) {
	switch {
	case l.isSelectable(s):
		l.selectBy(s)
	case l.selectsDespiteMemory(s):
	case len(s.Then) == 1 && l.destination(s.Then[0]) != nil:
		l.branch(s.Cond, true, l.destination(s.Then[0]))
		l.statements(s.Else)
	case len(s.Else) == 0 || len(s.Then) == 0 && !l.Plain:
		done := newBlock()
		l.branch(s.Cond, len(s.Else) > 0, done)
		l.statements(slices.Concat(s.Then, s.Else))
		l.arrive(done)
	default:
		l.diamond(s.Cond, func() { l.statements(s.Then) }, func() { l.statements(s.Else) })
	}
}

func (l *lowering) diamond(cond imp.Expr, then, otherwise func()) {
	second, done := newBlock(), newBlock()
	l.branch(cond, false, second)
	then()
	l.end(jumps, done)
	l.arrive(second)
	otherwise()
	l.arrive(done)
}

// branch jumps if the truth of cond is when.
func (l *lowering) branch(cond imp.Expr, when bool, target *basicBlock) {
	if not, ok := cond.(*imp.Unary); ok && not.Op == imp.Not {
		l.branch(not.X, !when, target)
		return
	}
	logical, ok := cond.(*imp.Logical)
	switch {
	case !ok || l.isSafe(logical.Y) || l.onlyReloads(cond):
		l.branchOn(l.expr(cond), when, target)
	case logical.Or == when:
		l.branch(logical.X, when, target)
		l.branch(logical.Y, when, target)
	default:
		decided := newBlock()
		l.branch(logical.X, !when, decided)
		l.branch(logical.Y, when, target)
		l.arrive(decided)
	}
}

func (l *lowering) branchOn(t *term, when bool, target *basicBlock) {
	switch {
	case !t.known:
		l.block.test = l.apply(map[bool]string{true: "bne", false: "beq"}[when], t)
		l.end(branches, target)
	case (t.value != 0) == when:
		l.end(jumps, target)
	}
}

// loop puts the test at the bottom, so that a turn is one block with one branch.
func (l *lowering) loop(s *imp.Loop) {
	done, head := newBlock(), newBlock()
	copies := 1
	if l.Plain || l.byCopying[s] {
		copies = max(1, s.Unroll)
	} else if !l.dividing {
		head.source = s
	}
	if !l.Plain {
		s = &imp.Loop{At: s.At, Cond: s.Cond, Unroll: s.Unroll, Body: withoutContinue(s.Body), BodyFirst: s.BodyFirst}
	}
	if before, rotated := l.rotate(s); rotated != nil && !l.Plain {
		l.statements(before)
		s = rotated
	}
	tested := !s.BodyFirst
	if copies > 1 && l.isStraight(s.Body) && l.isSafe(s.Cond) {
		if s.BodyFirst {
			l.statements(s.Body)
		}
		tested = true
		if l.unrolled(s) {
			copies = 1
		}
	}
	if tested {
		l.branch(s.Cond, false, done)
	}
	l.loops = append(l.loops, loopExits{done: done})
	l.begin(head)
	for turn := 1; turn <= copies && l.err == nil; turn++ {
		next := newBlock()
		l.loops[len(l.loops)-1].next = next
		l.statements(s.Body)
		l.arrive(next)
		if turn < copies {
			l.branch(s.Cond, false, done)
		}
	}
	l.branch(s.Cond, true, head)
	l.loops = l.loops[:len(l.loops)-1]
	l.block.loopDepth = len(l.loops)
	l.arrive(done)
}

// withoutContinue writes a loop's body "if c { A; continue; } B" as "if c { A } else { B }", which
// may need no branch.
func withoutContinue(body []imp.Stmt) []imp.Stmt {
	for i, s := range body {
		skip, ok := s.(*imp.If)
		if !ok || len(skip.Then) == 0 {
			continue
		}
		last := len(skip.Then) - 1
		if _, continues := skip.Then[last].(*imp.Continue); continues {
			rest := withoutContinue(slices.Concat(skip.Else, body[i+1:]))
			return append(body[:i:i], &imp.If{At: skip.At, Cond: skip.Cond, Then: skip.Then[:last], Else: rest})
		}
	}
	return body
}

// rotate gives a test to a loop that is left only by a break in its middle, as C's while (n--) is.
// "A; if c { break; } B" becomes A, and then "while !c { B; A }". It returns nil for any other loop.
func (l *lowering) rotate(s *imp.Loop) (before []imp.Stmt, rotated *imp.Loop) {
	at := slices.IndexFunc(s.Body, func(s imp.Stmt) bool { return !l.isStraight([]imp.Stmt{s}) })
	if !s.Endless() || at < 0 {
		return nil, nil
	}
	exit, ok := s.Body[at].(*imp.If)
	if !ok || len(exit.Then) != 1 || len(exit.Else) > 0 {
		return nil, nil
	}
	before, after := s.Body[:at], s.Body[at+1:]
	_, breaks := exit.Then[0].(*imp.Break)
	continues := false
	imp.Walk(after, func(s imp.Stmt) {
		_, is := s.(*imp.Continue)
		continues = continues || is
	})
	if !breaks || continues {
		return nil, nil
	}
	rotated = &imp.Loop{At: s.At, Cond: &imp.Unary{At: exit.At, Op: imp.Not, X: exit.Cond}, Unroll: s.Unroll,
		Body: slices.Concat(after, before), BodyFirst: len(after) == 0}
	if rotated.BodyFirst {
		return nil, rotated
	}
	return before, rotated
}

// exprs evaluates from left to right. If a later expression ends the block, the earlier values cross in temporaries.
func (l *lowering) exprs(list ...imp.Expr) []*term {
	values, homes := make([]*term, len(list)), make([]*basicBlock, len(list))
	for i, e := range list {
		values[i] = l.expr(e)
		homes[i] = l.block
	}
	for i, t := range values {
		if homes[i] != l.block && !t.known {
			v := l.temporary()
			homes[i].values[v] = t
			values[i] = l.read(v)
		} else if homes[i] != l.block {
			values[i] = l.number(t.value)
		}
	}
	return values
}

func (l *lowering) expr(e imp.Expr) *term {
	if len(imp.Operands(e)) > 0 {
		l.work++
		if !l.speculating {
			l.block.work++
		}
	}
	if l.work > maxWork {
		l.fail("%s is too large to schedule: it has more than %d operations once unrolled and inlined",
			l.fn.Name, maxWork)
	} else if l.block.work > maxBlock {
		l.fail("this statement is too large to schedule; split it into statements of fewer than %d operations",
			maxBlock-longBlock)
	}
	if l.err != nil {
		return l.number(0)
	}
	switch e := e.(type) {
	case *imp.Num:
		if e.Symbol != "" {
			return l.symbol(e)
		}
		return l.number(word(e.Value))
	case *imp.Var:
		return l.read(variable{e.Name, l.scope})
	case *imp.Unary:
		return l.operator(e.Op, l.expr(e.X))
	case *imp.Binary:
		args := l.exprs(e.X, e.Y)
		if e.Op == imp.Div || e.Op == imp.Rem {
			return l.divide(e.Op, args[0], args[1])
		}
		t := l.operator(e.Op, args...)
		// A mask of an untyped proc is left to the axioms.
		if inner, to, ok := l.conversion(t); ok && l.fn.Types != nil {
			return l.convert(inner, to)
		}
		return t
	case *imp.Logical:
		if l.isSafe(e.Y) || l.onlyReloads(e) {
			return l.bothSides(e)
		}
		return l.guarded(e, imp.Int(1), imp.Int(0))
	case *imp.Choice:
		if l.isSafe(e.Then) && l.isSafe(e.Else) || l.onlyReloads(e) {
			return l.bothSides(e)
		}
		return l.guarded(e.Cond, e.Then, e.Else)
	case *imp.Load:
		load := l.loadAt(l.expr(e.Addr), 8)
		if e.Miss {
			l.block.misses = append(l.block.misses, load)
		}
		return load
	}
	if load, ok := imp.NarrowLoad(e); ok && !l.Plain {
		return l.convert(l.loadAt(l.expr(load.Addr), load.Bytes), imp.Type{Bits: 8 * load.Bytes})
	}
	call := e.(*imp.Call)
	return l.call(call, l.exprs(call.Args...))
}

// guarded runs a side only if it is chosen. But a safe side of one operation at most runs first
// in any case, which saves the jump over it.
func (l *lowering) guarded(cond, then, otherwise imp.Expr) *term {
	result := l.temporary()
	sides := [2]imp.Expr{otherwise, then}
	for i, side := range sides {
		if l.size(side) <= 1 && !l.Plain {
			done := newBlock()
			l.write(result, l.expr(side))
			l.branch(cond, i == 1, done)
			l.write(result, l.expr(sides[1-i]))
			l.arrive(done)
			return l.read(result)
		}
	}
	l.diamond(cond, func() { l.write(result, l.expr(then)) }, func() { l.write(result, l.expr(otherwise)) })
	return l.read(result)
}

func (l *lowering) call(call *imp.Call, args []*term) *term {
	callee := call.Name
	var resultType imp.Type
	switch call.Callee {
	case imp.CallsBuiltin, imp.CallsOp:
		if len(args) == 0 {
			return l.intern(termKey{op: callee}, func() *term { return &term{op: callee} })
		}
		return l.builtin(callee, args)
	case imp.CallsRead:
		callee = ev6.ReadSymbol
	case imp.CallsUse:
		callee = ev6.UseSymbol
	case imp.CallsFunc:
		fn := l.file.Func(callee)
		if l.isInlinable(fn) {
			defer l.enter(fn, args)()
			return l.outcome(fn.Body)
		}
		for i, name := range fn.Params {
			args[i] = l.convert(args[i], inRegister(fn.Types[name]))
		}
		resultType = fn.Result
	}
	l.block.callee, l.block.operands = callee, args
	l.end(calls, nil)
	if call.Callee == imp.CallsUse {
		return l.number(0)
	}
	result := variable{call.Name, l.temporary().scope}
	l.block.arrivals[result] = ev6.Result
	l.read(result).typed = inRegister(resultType)
	return l.convert(l.read(result), resultType)
}

// builtin applies a machine operation, or an op of the program's.
func (l *lowering) builtin(name string, args []*term) *term {
	if op, divides := signedDivisions[name]; divides && l.file.Op(name) == nil {
		return l.divideSigned(op, args[0], args[1])
	}
	if name == "sextl" && l.file.Op(name) == nil {
		return l.convert(args[0], int32Type)
	}
	t := l.apply(name, args...)
	if inner, to, ok := l.conversion(t); ok && l.fn.Types != nil {
		return l.convert(inner, to)
	}
	return t
}

// enter opens a scope for an inlined body, and returns the function that closes it.
func (l *lowering) enter(fn *imp.Func, args []*term) (leave func()) {
	outer := l.scope
	l.scope = l.temporary().scope
	for i, name := range fn.Params {
		l.write(variable{name, l.scope}, args[i])
	}
	return func() { l.scope = outer }
}
