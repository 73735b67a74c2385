package bril

// A function as a control-flow graph. It is not in SSA form: a variable may be assigned many times.

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// A variable is an operand. One that is constant is never assigned, and stands for its value.
type variable struct {
	name     string
	typ      imp.Type // zero until it is known
	constant bool
	value    int64
	index    int // in graph.variables; see numberVariables
}

func constant(value int64, typ imp.Type) *variable {
	return &variable{constant: true, value: value, typ: typ}
}

// An instr is an instruction on variables. A Const is written as the ID of a constant.
type instr struct {
	at     imp.At
	op     Op
	dest   *variable
	args   []*variable
	callee *Func
	typ    imp.Type   // declared for dest, or zero
	wants  []imp.Type // for the arguments of a Print, if they are fixed already
}

func (in *instr) clone() *instr {
	other := *in
	other.args = slices.Clone(in.args)
	return &other
}

// A block's last instruction is a Jmp, a Br or a Ret, and no other is.
type block struct {
	label string
	at    imp.At
	code  []*instr
	succs []*block // of a Br: where to go if true, and if false

	// Set by survey.
	index int // in reverse postorder
	preds []*block
	idom  *block
	loop  *block // the header of the innermost loop that has this block, or nil
	outer *block // of a header: that of the loop around its own, or nil
}

func (b *block) last() *instr   { return b.code[len(b.code)-1] }
func (b *block) body() []*instr { return b.code[:len(b.code)-1] }

func (b *block) end(in *instr, succs ...*block) {
	b.code = append(b.code, in)
	b.succs = succs
}

func (b *block) jump(to *block) { b.end(&instr{op: Jmp}, to) }

// reopen takes off the last instruction.
func (b *block) reopen() *block {
	b.code = slices.Clip(b.body())
	return b
}

type graph struct {
	fn        *Func
	params    []*variable
	blocks    []*block // the first is the entry, and nothing leads to it
	variables []*variable
}

// namer gives each name of a function one variable.
type namer map[string]*variable

func (n namer) of(name string) *variable {
	if n[name] == nil {
		n[name] = &variable{name: name}
	}
	return n[name]
}

// graphOf fails at what is sure to fail if it is reached: a jump or a call to nowhere.
func (p *Program) graphOf(fn *Func) *graph {
	g := &graph{fn: fn, blocks: []*block{{at: fn.At}}}
	names := namer{}
	for _, param := range fn.Params {
		g.params = append(g.params, names.of(param.Name))
	}
	labelled := map[string]*block{}
	for _, in := range fn.Code {
		if in.Op == Label {
			labelled[in.Labels[0]] = &block{label: in.Labels[0], at: in.At}
		}
	}
	faults := map[*block]error{}
	here := g.blocks[0]
	for _, in := range fn.Code {
		if in.Op == Label {
			here.jump(labelled[in.Labels[0]])
			here = labelled[in.Labels[0]]
			continue
		}
		converted, err := p.instrOf(&in, names)
		var succs []*block
		for _, label := range in.Labels {
			if labelled[label] == nil {
				err = p.errorf(in.At, "there is no label `.%s`", label)
			} else {
				succs = append(succs, labelled[label])
			}
		}
		if err != nil && faults[here] == nil {
			faults[here] = err
		}
		switch in.Op {
		case Nop:
		case Jmp, Br, Ret:
			here.end(converted, succs...)
			here = &block{}
		default:
			here.code = append(here.code, converted)
		}
	}
	here.end(&instr{at: fn.End, op: Ret})
	g.survey()
	for _, b := range g.blocks {
		if faults[b] != nil {
			panic(bailout{faults[b]})
		}
	}
	return g
}

func (p *Program) instrOf(in *Instr, names namer) (converted *instr, err error) {
	converted = &instr{at: in.At, op: in.Op, typ: in.Type}
	for _, name := range in.Args {
		converted.args = append(converted.args, names.of(name))
	}
	if in.Dest != "" {
		converted.dest = names.of(in.Dest)
	}
	switch in.Op {
	case Const:
		converted.op = ID
		converted.args = []*variable{constant(in.Value, in.Type)}
	case Call:
		converted.callee, err = p.callee(in)
	}
	return converted, err
}

// each visits every instruction.
func (g *graph) each(visit func(*block, *instr)) {
	for _, b := range g.blocks {
		for _, in := range b.code {
			visit(b, in)
		}
	}
}

// survey drops the blocks that cannot be reached, and finds the order, dominators and loops of the rest.
func (g *graph) survey() {
	var order []*block
	seen := map[*block]bool{}
	var visit func(*block)
	visit = func(b *block) {
		seen[b] = true
		for _, next := range slices.Backward(b.succs) {
			if !seen[next] {
				visit(next)
			}
		}
		order = append(order, b)
	}
	visit(g.blocks[0])
	slices.Reverse(order)
	g.blocks = order
	for i, b := range order {
		b.index = i
		b.preds, b.idom, b.loop, b.outer = nil, nil, nil, nil
	}
	for _, b := range order {
		for _, next := range b.succs {
			next.preds = append(next.preds, b)
		}
	}
	g.findDominators()
	g.findLoops()
}

// findDominators is Cooper, Harvey and Kennedy's iteration.
func (g *graph) findDominators() {
	for changed := true; changed; {
		changed = false
		for _, b := range g.blocks[1:] {
			var idom *block
			for _, pred := range b.preds {
				switch {
				case pred.idom == nil && pred.index > 0: // not reached yet
				case idom == nil:
					idom = pred
				default:
					idom = commonDominator(idom, pred)
				}
			}
			changed = changed || idom != b.idom
			b.idom = idom
		}
	}
}

func commonDominator(a, b *block) *block {
	for a != b {
		if a.index > b.index {
			a = a.idom
		} else {
			b = b.idom
		}
	}
	return a
}

func (b *block) dominates(other *block) bool {
	for other.index > b.index {
		other = other.idom
	}
	return other == b
}

// findLoops finds natural loops, the inner ones first, by walking back from their back edges.
func (g *graph) findLoops() {
	for _, header := range slices.Backward(g.blocks) {
		work := slices.DeleteFunc(slices.Clone(header.preds), func(b *block) bool { return !header.dominates(b) })
		if len(work) > 0 {
			header.loop = header
		}
		for ; len(work) > 0; work = work[1:] {
			b := work[0]
			switch {
			case b.in(header):
				continue
			case b.loop == nil:
				b.loop = header
			default:
				b = b.loop
				for b.outer != nil {
					b = b.outer
				}
				b.outer = header
			}
			work = append(work, b.preds...)
		}
	}
}

// in reports whether b is in the loop of a header.
func (b *block) in(header *block) bool {
	loop := b.loop
	for loop != nil && loop != header {
		loop = loop.outer
	}
	return loop == header
}

func (b *block) isHeader() bool { return b.loop == b }

// exited returns the header of the outermost loop that is left on the way from b to another block, or nil.
func (b *block) exited(to *block) (header *block) {
	for loop := b.loop; loop != nil && !to.in(loop); loop = loop.outer {
		header = loop
	}
	return header
}
