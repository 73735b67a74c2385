package peggy

// Inlining and tail-recursion elimination, as equality analyses: each adds another way to write
// a call, and leaves the choice to selection.

import (
	"context"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// maxInlined is the size of the largest PEG that is inlined whole.
const maxInlined = 500

// callGraph knows which functions call themselves, and what a call costs.
type callGraph struct {
	file    *imp.File
	callees map[string][]string // but for a function's tail calls of itself
	costs   map[string]float64
}

func newCallGraph(file *imp.File) *callGraph {
	g := &callGraph{file: file, callees: map[string][]string{}, costs: map[string]float64{}}
	for _, fn := range file.Funcs {
		tail := peg.TailCalls(fn)
		imp.Walk(fn.Body, func(s imp.Stmt) {
			for _, x := range imp.Exprs(s) {
				imp.WalkExpr(x, func(x imp.Expr) {
					if call, ok := x.(*imp.Call); ok && call.Callee == imp.CallsFunc && !tail[call] {
						g.callees[fn.Name] = append(g.callees[fn.Name], call.Name)
					}
				})
			}
		})
	}
	g.price()
	return g
}

// recursive reports whether a function can reach itself, other than by its own tail calls.
func (g *callGraph) recursive(name string) bool {
	seen := map[string]bool{}
	for queue := slices.Clone(g.callees[name]); len(queue) > 0 && !seen[name]; queue = queue[1:] {
		if !seen[queue[0]] {
			seen[queue[0]], queue = true, append(queue, g.callees[queue[0]]...)
		}
	}
	return seen[name]
}

// inline equates each call with its callee's body. A recursion that never ends would make
// f(x) = f(x) + 1, so of a recursive callee only the value is taken, and only if it depends on no
// effect. That is partial inlining: the call stays for the rest of what it does.
func (s *System) inline(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	p := s.Picture(e.Snapshot())
	note := resume(e, inlinePass)
	start := e.Graph().Nodes()
	for n := range nodeID(p.NumNodes()) {
		op := p.Node(n)
		origin := egraph.Value(p.NodeOrigin(n))
		fn := s.definition(op)
		if fn == nil || note.seen[origin] > 0 || e.Graph().Nodes() > start+10*maxInlined || ctx.Err() != nil {
			continue
		}
		note.seen[origin]++
		g := peg.New(s.Theory.Kind)
		in := s.inserter(e, g)
		frame := peg.Frame{State: g.Make(peg.Start)}
		for i, child := range p.Children(n) {
			arg := g.Add(peg.Node{Op: peg.Opaque, Name: p.ClassKey(child), Depth: min(p.levels[child], peg.MaxDepth)})
			in.values[arg], frame.Depth = egraph.Value(p.ClassOrigin(child)), max(frame.Depth, g.Nodes[arg].Depth)
			if i == 0 && op.Op == peg.Call {
				g.Nodes[arg].Args, frame.State = []peg.ID{frame.State}, arg
			} else {
				frame.Args = append(frame.Args, arg)
			}
		}
		root, err := g.ConvertAsLoop(s.File, fn, frame)
		if err != nil {
			continue // its loops would nest too deep here
		}
		state := g.Nodes[root].Args[0]
		value := g.Nodes[root].Args[1]
		call := egraph.Value(p.ClassOrigin(p.Class(n)))
		acts := func(id peg.ID) bool { return id != frame.State && g.Nodes[id].Op != peg.Start && g.IsState(id) }
		switch parts := g.Reach(nil, value); {
		case op.Op == peg.Apply:
			e.Because(note.say("%s is its definition", fn.Name))
			e.Union(call, in.insert(value))
		case !s.calls.recursive(fn.Name) && len(g.Reach(nil, root)) <= maxInlined:
			e.Because(note.say("a call of %s is its body", fn.Name))
			e.AddTo(in.insert(state), "After", call)
			e.AddTo(in.insert(value), "Value", call)
		case len(parts) <= maxInlined && !slices.ContainsFunc(parts, acts):
			e.Because(note.say("the value of a call of %s is that of its body", fn.Name))
			e.AddTo(in.insert(value), "Value", call)
		}
		in.markParts(call, frame.Depth, state, value)
	}
	return note, ctx.Err()
}

// definition returns the function that an operator calls, or nil. The program's own operators
// stand for primitives, so only a proof looks inside them.
func (s *System) definition(op *peg.Node) *imp.Func {
	if op.Op == peg.Call && !s.inLockstep(op.Name) {
		if fn := s.File.Func(op.Name); fn != nil && !fn.Opaque {
			return fn
		}
	}
	if own := s.File.Op(op.Name); op.Op == peg.Apply && s.proving && own != nil && own.Body != nil {
		return &imp.Func{Kind: s.Theory.Kind, Name: own.Name, Params: own.Params,
			Body: []imp.Stmt{&imp.Return{X: own.Body}}}
	}
	return nil
}

// eliminateTailCalls equates each goal with the loop that its tail calls make.
func (s *System) eliminateTailCalls(_ context.Context, e *saturate.Editor) (saturate.Note, error) {
	roots := e.Snapshot().Roots()
	note := resume(e, tailPass)
	origins := make([]egraph.Value, len(roots))
	for i, root := range roots {
		origins[i] = egraph.Value(e.Snapshot().ClassOrigin(root))
	}
	for i, goal := range s.goals {
		note.seen[egraph.Value(i)]++
		if note.seen[egraph.Value(i)] > 1 || s.lockstep || len(peg.TailCalls(goal.Func)) == 0 {
			continue
		}
		g := peg.New(s.Theory.Kind)
		if root, err := g.ConvertAsLoop(s.File, goal.Func, g.Entry(s.Func().Params)); err == nil {
			e.Because(note.say("the tail calls of %s make a loop", goal.Func.Name))
			in := s.inserter(e, g)
			e.Union(origins[i], in.insert(root))
			in.nameThetas(root, goal.Func.Name)
		}
	}
	return note, nil
}

func (in *inserter) nameThetas(root peg.ID, owner string) {
	for _, id := range in.g.Reach(nil, root) {
		if name := in.g.Names[id]; name != "" && in.g.Nodes[id].Op == peg.Theta {
			if in.proving {
				name = owner + "." + name
			}
			in.e.Name(in.values[id], name+".loop")
		}
	}
}
