package simulate

// A function as blocks of statements, with the variables that matter at each.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
)

type (
	// place numbers blocks so that only a loop's back edges lead to a lower one.
	place int
	// slot numbers a function's variables, after these three.
	slot int
)

const (
	memory slot = iota
	world       // what has been read, emitted and called
	result
	firstVariable
)

type block struct {
	statements []imp.Stmt // assignments, calls, trusts and a return
	test       imp.Expr   // or nil
	next       []place    // with a test: if it holds, and if not
	loop       *loop      // that starts here
	live       *big.Int   // the slots that matter on entry
}

type loop struct {
	*imp.Loop
	head, last place
	changes    []slot
	height     int // 1 if it has no loop in it
	size       int // statements
}

func (l *loop) holds(p place) bool { return l.head <= p && p <= l.last }

type program struct {
	*imp.Func
	blocks  []block
	end     place // where every return leads
	slots   map[string]slot
	names   []string // by slot
	loops   []*loop
	decided map[imp.Expr]bool // tests that have one outcome

	// While it is being laid out.
	here                       place
	breaks, continues, returns []place
}

func layOut(fn *imp.Func) *program {
	p := &program{Func: fn, slots: map[string]slot{}, names: []string{"memory", "output", "result"}}
	for _, name := range slices.Concat(fn.Params, imp.Assigned(fn.Body)) {
		if _, known := p.slots[name]; !known {
			p.slots[name] = slot(len(p.names))
			p.names = append(p.names, name)
		}
	}
	p.start()
	p.statements(append(slices.Clip(fn.Body), &imp.Return{X: imp.Int(0)}))
	p.end = p.start(p.returns...)
	p.findLive()
	return p
}

// start begins a block that some others lead to.
func (p *program) start(from ...place) place {
	p.here = place(len(p.blocks))
	p.blocks = append(p.blocks, block{live: new(big.Int)})
	for _, b := range from {
		p.blocks[b].next = append(p.blocks[b].next, p.here)
	}
	return p.here
}

// jump ends the present block. Whatever follows it is in a block that nothing leads to.
func (p *program) jump(list *[]place) {
	*list = append(*list, p.here)
	p.start()
}

func (p *program) statements(body []imp.Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *imp.If:
			fork := p.here
			p.blocks[fork].test = s.Cond
			p.start(fork)
			p.statements(s.Then)
			then := p.here
			p.start(fork)
			p.statements(s.Else)
			p.start(then, p.here)
		case *imp.Loop:
			p.loop(s)
		case *imp.Break:
			p.jump(&p.breaks)
		case *imp.Continue:
			p.jump(&p.continues)
		default:
			p.blocks[p.here].statements = append(p.blocks[p.here].statements, s)
			if _, returns := s.(*imp.Return); returns {
				p.jump(&p.returns)
			}
		}
	}
}

func (p *program) loop(s *imp.Loop) {
	breaks, continues := p.breaks, p.continues
	p.breaks, p.continues = nil, nil
	l := &loop{Loop: s, head: p.start(p.here)}
	p.blocks[l.head].loop = l
	outer := len(p.loops)
	p.loops = append(p.loops, l)
	test := func() {
		p.blocks[p.here].test = s.Cond
		p.breaks = append(p.breaks, p.here)
		p.start(p.here)
	}
	if !s.BodyFirst {
		test()
	}
	p.statements(s.Body)
	p.start(append(p.continues, p.here)...)
	if s.BodyFirst {
		test()
	}
	l.last = p.here
	p.blocks[l.last].next = []place{l.head}
	p.start(p.breaks...)
	p.breaks, p.continues = breaks, continues

	for _, inner := range p.loops[outer:] {
		l.height = max(l.height, inner.height+1)
	}
	imp.Walk(s.Body, func(imp.Stmt) { l.size++ })
	l.changes = statesChanged(s)
	for _, name := range imp.Assigned(s.Body) {
		l.changes = append(l.changes, p.slots[name])
	}
}

// statesChanged says which of memory and the world a loop may change.
func statesChanged(l *imp.Loop) (changed []slot) {
	imp.Walk([]imp.Stmt{l}, func(s imp.Stmt) {
		if a, ok := s.(*imp.Assign); ok && !pure(a.Targets...) {
			changed = append(changed, memory)
		}
		for _, e := range imp.Exprs(s) {
			imp.WalkExpr(e, func(e imp.Expr) {
				if call, ok := e.(*imp.Call); ok && call.Callee == imp.CallsFunc {
					changed = append(changed, memory, world)
				} else if ok && !call.Pure() {
					changed = append(changed, world)
				}
			})
		}
	})
	slices.Sort(changed)
	return slices.Compact(changed)
}

func pure(list ...imp.Expr) bool {
	return !slices.ContainsFunc(list, func(e imp.Expr) bool { return !imp.Pure(e) })
}

// findLive leaves out a variable that serves only to compute others that do not matter.
func (p *program) findLive() {
	p.blocks[p.end].live.SetInt64(1<<memory | 1<<world | 1<<result)
	for changed := true; changed; {
		changed = false
		for at := p.end - 1; at >= 0; at-- {
			b := &p.blocks[at]
			live := big.NewInt(1<<memory | 1<<world)
			for _, next := range b.next {
				live.Or(live, p.blocks[next].live)
			}
			if b.test != nil {
				p.reads(live, b.test)
			}
			for _, s := range slices.Backward(b.statements) {
				p.before(live, s)
			}
			changed = changed || live.Cmp(b.live) != 0
			b.live = live
		}
	}
}

// before turns what matters after a statement into what matters before it.
func (p *program) before(live *big.Int, s imp.Stmt) {
	read := imp.Exprs(s)
	switch s := s.(type) {
	case *imp.Return:
		live.SetBit(live, int(result), 0)
	case *imp.Assign:
		read = nil
		for i, target := range s.Targets {
			v, isVariable := target.(*imp.Var)
			if !isVariable {
				read = append(read, target)
			}
			if !isVariable || live.Bit(int(p.slots[v.Name])) == 1 || mayMatter(s.Values[i]) {
				read = append(read, s.Values[i])
			}
		}
		for _, target := range s.Targets {
			if v, ok := target.(*imp.Var); ok {
				live.SetBit(live, int(p.slots[v.Name]), 0)
			}
		}
	}
	for _, e := range read {
		p.reads(live, e)
	}
}

// mayMatter reports whether an expression may act or fail, even if its value is not wanted.
func mayMatter(e imp.Expr) bool {
	matters := !imp.Pure(e)
	imp.WalkExpr(e, func(e imp.Expr) {
		call, ok := e.(*imp.Call)
		matters = matters || ok && call.Name == "divq"
	})
	return matters
}

func (p *program) reads(live *big.Int, e imp.Expr) {
	imp.WalkExpr(e, func(e imp.Expr) {
		if v, ok := e.(*imp.Var); ok {
			live.SetBit(live, int(p.slots[v.Name]), 1)
		}
	})
}

func (p *program) matters(at place, s slot) bool { return p.blocks[at].live.Bit(int(s)) == 1 }

// isIdle reports whether a loop changes nothing that matters after it, so that an optimiser may drop it.
func (p *program) isIdle(l *loop) bool {
	if l == nil {
		return false
	}
	returns := false
	imp.Walk(l.Body, func(s imp.Stmt) {
		_, isReturn := s.(*imp.Return)
		returns = returns || isReturn
	})
	return !returns && !slices.ContainsFunc(l.changes, func(s slot) bool { return p.matters(l.last+1, s) })
}
