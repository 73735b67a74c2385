package flow

// A call of a small function is analysed for the arguments that it has.

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

const (
	largestCallee = 300 // values
	deepestCall   = 4
	callFuel      = 1000 // of a call that is simply run
)

// program is what the solvers of a function and its callees share.
type program struct {
	ctx       context.Context
	theory    *theory.Theory
	file      *imp.File
	domain    *analysis.Domain
	zero, one analysis.Bounds
	work      int
	options   ssa.Options // for building a callee

	effects map[string]effects.Set
	bodies  map[string]*ssa.Func
	results map[string]analysis.Bounds // by callee and arguments
	calls   []invocation               // that are being analysed
}

type invocation struct {
	callee *imp.Func
	args   []analysis.Bounds
}

func newProgram(ctx context.Context, th *theory.Theory, file *imp.File) *program {
	d := analysis.NewDomain(th, file)
	return &program{
		ctx: ctx, theory: th, file: file, domain: d, options: ssa.Options{Peepholes: true, Trusting: true},
		zero: d.Literal(big.NewInt(0)), one: d.Literal(big.NewInt(1)),
		effects: effects.Of(file), bodies: map[string]*ssa.Func{}, results: map[string]analysis.Bounds{},
	}
}

func (s *solver) parameter(name string) analysis.Bounds {
	if len(s.calls) == 0 {
		return s.domain.Any()
	}
	return s.calls[len(s.calls)-1].args[slices.Index(s.Source.Params, name)]
}

func (s *solver) call(v valueID) {
	value := &s.Values[v]
	if value.Partial {
		s.define(v, s.compute(v))
		return
	}
	call := invocation{callee: s.file.Func(value.Name)}
	for _, arg := range value.Args {
		call.args = append(call.args, s.value(arg).Bounds)
	}
	s.define(v, Fact{Bounds: s.result(call)})
	if s.effects[value.Name]&effects.Stores != 0 {
		s.blocks[s.here].cells = nil
	}
}

// result covers what a call returns.
func (p *program) result(call invocation) analysis.Bounds {
	name := call.callee.Name
	for _, arg := range call.args {
		name += fmt.Sprint(" ", arg, arg.In(analysis.Signed))
	}
	result, known := p.results[name]
	if known {
		return result
	}
	result = p.run(call)
	if result.Empty() {
		result = p.analyse(call)
	}
	if result.Empty() { // it never returns, which the caller's blocks have no way to say
		result = p.domain.Any()
	}
	p.results[name] = result
	return result
}

// run computes a call that depends on nothing but constants. It returns ⊥ for any other.
func (p *program) run(call invocation) analysis.Bounds {
	in := imp.Input{Fuel: callFuel}
	for _, arg := range call.args {
		in.Args = append(in.Args, arg.Constant())
	}
	if p.effects[call.callee.Name]&(effects.Loads|effects.Reads) != 0 || slices.Contains(in.Args, nil) ||
		p.work > mostWork {
		return analysis.Bounds{}
	}
	out, err := p.file.Run(p.ctx, call.callee.Name, in)
	if err != nil {
		p.work += 10 * callFuel
		return analysis.Bounds{}
	}
	p.work += out.Work
	return p.domain.Literal(out.Value)
}

func (p *program) analyse(call invocation) (result analysis.Bounds) {
	recursive := slices.ContainsFunc(p.calls, func(open invocation) bool { return open.callee == call.callee })
	if recursive || call.callee.Opaque || len(p.calls) >= deepestCall || p.work > mostWork {
		return p.domain.Any()
	}
	body := p.bodies[call.callee.Name]
	if body == nil {
		body = ssa.Build(p.file, call.callee, p.theory, p.options)
		p.bodies[call.callee.Name] = body
	}
	if len(body.Values) > largestCallee {
		return p.domain.Any()
	}
	p.calls = append(p.calls, call)
	s := newSolver(body, p)
	s.solve()
	p.calls = p.calls[:len(p.calls)-1]
	for id, b := range body.Blocks {
		if b.Returns != ssa.NoValue && s.blocks[id].live {
			s.moveTo(blockID(id))
			result = p.domain.Join(result, s.value(b.Returns).Bounds)
		}
	}
	return p.domain.Reduced(result)
}
