// From a proc to basic blocks (Denali §3). Each block is executed symbolically,
// so that all its assignments become one multi-assignment. A load or a store
// stays in the block behind its guard, and a call ends its block.

package denali

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg/peggy"
)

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
	surveyor func() (*peggy.Surveyor, error)
	data     dataLayout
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
	quotients     map[imp.Expr]variable // the divisions that have been made ahead of their loops
	work          int
	err           error
}

type loopExits struct{ next, done *basicBlock }

// lower returns the blocks of a proc in the order of their addresses, unreachable ones included.
func (p *Program) lower(fn *imp.Func, byCopying map[*imp.Loop]bool) (*lowering, error) {
	l := &lowering{termPool: p.pool, judge: p.judge, Options: p.options, meanings: p.meanings, fn: fn,
		surveyor: p.surveyor, data: p.globals, byCopying: byCopying, seen: map[variable]bool{}, at: fn.At,
		quotients: map[imp.Expr]variable{}}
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

// returnsNothing holds for a void proc whose result is always 0, which then needs no register.
func returnsNothing(fn *imp.Func) bool {
	nothing := fn.Result == imp.Void
	imp.Walk(fn.Body, func(s imp.Stmt) {
		if s, ok := s.(*imp.Return); ok {
			n, isNumber := s.X.(*imp.Num)
			nothing = nothing && isNumber && n.Value.Sign() == 0
		}
	})
	return nothing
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
			if l.scope == 0 {
				values[i].labelled(v.Name)
			}
			continue
		}
		l.storeAt(addresses[0], values[i], 8)
		addresses = addresses[1:]
	}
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
