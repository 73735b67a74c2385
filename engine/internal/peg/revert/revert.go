// Package revert turns a PEG back into a structured program (section 5.3 of the paper).
//
// A node is computed when something first demands it. The φs that share a test become one if,
// and the evals that share a pass one loop. What both arms of a branch need goes before it, and
// what a loop does not change goes before the loop.
//
// Nothing here assumes that the PEG's states form one chain. Each scope knows which state the
// program is in, an effect is written only if it starts from that state, and otherwise reversion
// fails. So whatever comes out has its effects in their order, each exactly once.
//
//	scope.go   what has been computed and tested so far
//	survey.go  what a node will need      plan.go  what the rest of a scope will
//	partners.go  which nodes share a statement
//	branch.go  φ      loop.go  θ, eval and pass
//
// Every node gets a variable of its own, and statements.go makes that readable.
package revert

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// Ending says what is known about the end of a loop. An optimised program must end whenever the
// original does, so this limits where the loop may run.
type Ending uint8

const (
	Unknown Ending = iota // only where the state waits for it
	Ends                  // also wherever its value is certain to be needed
	Soon                  // anywhere
)

// Program is a well-formed PEG to revert.
type Program struct {
	Graph   *peg.Graph
	Root    peg.ID // a Return
	Endings map[peg.ID]Ending
	// File and Like give the calls their meaning, and the function its name and parameters.
	File *imp.File
	Like *imp.Func
}

// Stuck is the error for a PEG that no program computes with each effect once.
type Stuck struct {
	Node   peg.ID
	Reason string
}

func (s *Stuck) Error() string { return s.Reason }

type reverter struct {
	Program
	ctx    context.Context
	varies []peg.Depths
	tests  map[peg.ID]bool
	loops  map[peg.ID]*loopBody
	// underway holds the φs and evals whose partners' operands are being computed.
	underway map[peg.ID]bool
	planSize int // nodes that plans have numbered
	made     int // variables
	budget   int // nodes left to write; arms that copy each other could go on and on
}

// failure unwinds a reversion.
type failure struct{ error }

// Function returns the program as a function. It may add nodes to the graph.
func Function(ctx context.Context, p Program) (fn *imp.Func, err error) {
	defer func() {
		if caught := recover(); caught != nil {
			f, ours := caught.(failure)
			if !ours {
				panic(caught)
			}
			fn, err = nil, f.error
		}
	}()
	r := &reverter{
		Program: p, ctx: ctx, varies: p.Graph.Variance(), tests: testsOf(p.Graph),
		loops: map[peg.ID]*loopBody{}, underway: map[peg.ID]bool{},
		budget: 1000 + 20*len(p.Graph.Nodes),
	}
	start := p.Graph.Make(peg.Start)
	s := &scope{reverter: r, goals: []peg.ID{p.Root}, state: start, memory: []peg.ID{start},
		values: map[peg.ID]imp.Expr{start: nil}, answers: map[peg.ID]answer{}}
	root := r.node(p.Root)
	s.demand(root.Args[0])
	value := s.demand(root.Args[1])
	s.beIn(root.Args[0], p.Root)
	s.write(&imp.Return{X: value})
	return tidy(s.body, p.Like), nil
}

// testsOf finds the nodes that branches and loops ask, with the arms of those that are φs.
func testsOf(g *peg.Graph) map[peg.ID]bool {
	tests := map[peg.ID]bool{}
	for id, n := range slices.Backward(g.Nodes) {
		if n.Op == peg.Phi || n.Op == peg.Pass {
			tests[n.Args[0]] = true
		}
		if tests[peg.ID(id)] && (n.Op == peg.Phi || n.Op == peg.Arith && n.Arith == imp.Not) {
			for _, arg := range n.Args {
				tests[arg] = true
			}
		}
	}
	return tests
}

func (r *reverter) node(id peg.ID) peg.Node { return r.Graph.Nodes[id] }

func (r *reverter) stuck(id peg.ID, reason string) { panic(failure{&Stuck{id, reason}}) }

// variable makes a variable for a node's value.
func (r *reverter) variable(id peg.ID) *imp.Var {
	hint := r.Graph.Names[id]
	switch op := r.node(id).Op; {
	case hint != "":
	case op == peg.Theta:
		hint = "running"
	case op == peg.Phi && !r.tests[id]:
		// Tidy makes a nameless φ into && or ||, as befits a test, or into a ?:, which costs an operation.
		hint = "choice"
	}
	r.made++
	return &imp.Var{Name: fmt.Sprint(hint, "#", r.made)}
}

// demand computes a node unless that has been done, and returns a literal or variable that holds
// it; for a state, nil.
func (s *scope) demand(id peg.ID) imp.Expr {
	id = s.resolve(id)
	if value, ok := s.lookup(id); ok {
		return value
	}
	s.budget--
	if s.budget < 0 {
		s.stuck(id, "the program would repeat too much of itself")
	}
	if err := s.ctx.Err(); err != nil {
		panic(failure{err})
	}
	switch n := s.node(id); n.Op {
	case peg.Phi:
		s.branch(id)
	case peg.Eval:
		s.loop(id)
	case peg.Theta, peg.Pass:
		s.stuck(id, "a loop's variable is needed outside the loop")
	default:
		args := make([]imp.Expr, len(s.operands(id)))
		for i, arg := range s.operands(id) {
			args[i] = s.demand(arg)
		}
		s.compute(id, args)
	}
	value, _ := s.lookup(s.resolve(id))
	return value
}

// compute writes a node whose arguments are ready.
func (s *scope) compute(id peg.ID, args []imp.Expr) {
	if _, done := s.lookup(id); done {
		return
	}
	switch n := s.node(id); n.Op {
	case peg.Arith:
		if len(args) == 1 {
			s.define(id, &imp.Unary{Op: n.Arith, X: args[0]})
		} else {
			s.define(id, binary(n.Arith, args[0], args[1], s.level(n.Args[0]) < s.level(n.Args[1])))
		}
	case peg.Apply:
		callee := imp.CallsBuiltin
		if s.File.Op(n.Name) != nil {
			callee = imp.CallsOp
		}
		s.define(id, &imp.Call{Name: n.Name, Args: args, Callee: callee})
	case peg.Load:
		if !s.sees(n.Args[0]) {
			s.stuck(id, "a load needs memory that has since been written")
		}
		s.define(id, &imp.Load{Addr: args[1]})
	case peg.Value:
		s.values[id] = args[0]
	case peg.Store, peg.Use, peg.Wait, peg.Read, peg.Call, peg.After:
		s.effect(id, args)
	default:
		s.stuck(id, "the PEG holds an operator that no program can write")
	}
}

// binary writes a literal or a loop's bound on the right, and x + -1 as x - 1.
func binary(op imp.Op, x, y imp.Expr, steadier bool) imp.Expr {
	_, left := x.(*imp.Num)
	if _, right := y.(*imp.Num); !right && (left && op.Commutes() || (left || steadier) && op.Compares()) {
		x, y = y, x
		if !op.Commutes() {
			op = map[imp.Op]imp.Op{imp.Lt: imp.Gt, imp.Gt: imp.Lt, imp.Le: imp.Ge, imp.Ge: imp.Le}[op]
		}
	}
	if n, ok := y.(*imp.Num); ok && op == imp.Add && n.Value.Sign() < 0 {
		op, y = imp.Sub, &imp.Num{Value: new(big.Int).Neg(n.Value)}
	}
	return &imp.Binary{Op: op, X: x, Y: y}
}

func (s *scope) effect(id peg.ID, args []imp.Expr) {
	n := s.node(id)
	writes := n.Op == peg.Store || n.Op == peg.Call
	if writes {
		s.finishLoads(nil)
	}
	s.beIn(n.Args[0], id)
	s.values[id] = nil
	switch n.Op {
	case peg.Store:
		s.write(&imp.Assign{Targets: []imp.Expr{&imp.Load{Addr: args[1]}}, Values: args[2:]})
	case peg.Use:
		s.write(&imp.Eval{X: &imp.Call{Name: "use", Args: args[1:], Callee: imp.CallsUse}})
	case peg.Read:
		s.define(id, &imp.Call{Name: "read", Callee: imp.CallsRead})
	case peg.Call:
		s.define(id, call(n.Name, args[1:]))
	case peg.Wait:
		s.waited = append(s.waited, n.Args[1])
	}
	s.enter(id, writes)
}

func call(name string, args []imp.Expr) imp.Expr {
	switch name {
	case peg.FallibleLoad:
		return &imp.Load{Addr: args[0]}
	case peg.FallibleDivision:
		return imp.Builtin("divq", args...)
	}
	return &imp.Call{Name: name, Args: args, Callee: imp.CallsFunc}
}

func (s *scope) define(id peg.ID, x imp.Expr) {
	named := id
	if op := s.node(id).Op; op == peg.Read || op == peg.Call {
		named = s.Graph.Make(peg.Value, id)
	}
	v := s.variable(named)
	s.values[id] = v
	s.assign([]imp.Expr{v}, []imp.Expr{x})
}

// finishLoads computes whatever reads memory as it is now, before something writes it. It passes
// over the nodes in skip, which are about to be written and see to their own loads.
func (s *scope) finishLoads(skip []peg.ID) {
	if !s.mayRead(skip) {
		return
	}
	v := s.survey()
	for _, id := range skip {
		v.found[id] = acts // what depends on it has to wait
	}
	var readers []peg.ID
	v.walk(s.goals, skip, func(id peg.ID) bool {
		op := s.node(id).Op
		has := v.traits(id)
		if has&reads == 0 {
			return false
		}
		if has&acts == 0 && (op == peg.Load || op == peg.Phi || op == peg.Eval) {
			readers = append(readers, id)
			return false
		}
		return true
	})
	for _, id := range readers {
		s.demand(id)
	}
}
