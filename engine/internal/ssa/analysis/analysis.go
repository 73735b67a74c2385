// Package analysis is the e-class analysis of "Optimism in Equality
// Saturation": intervals, known bits, value numbers and reachability in one
// product, over an e-graph whose loops are cycles. ⊤ is "any value" and ⊥ is
// "no value", as in that paper.
//
// A class's value is the meet of its e-nodes' values. The greatest solution of
// those equations is sound, but learns nothing from a loop. The least is
// unsound, because a cycle that a rewrite made (x = 1 * x) stays at ⊥. So there
// are two levels:
//
//	rounds.go   the outer, least fixpoint: what is assumed of each back edge grows until it holds
//	descend.go  the inner, greatest fixpoint: with the back edges cut, values only fall
//
// Dead code needs care, since its e-nodes share classes with live code: the
// class of 0 may hold x * 0 for an x that is never computed. An e-node takes
// part only when all its operands have been reached, so ⊥ never enters a meet.
package analysis

import (
	"context"
	"math/big"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

type (
	classID = snapshot.ClassID
	nodeID  = snapshot.NodeID
)

const noClass = snapshot.NoClass

// Mode chooses among the solutions of the equations.
type Mode uint8

const (
	Optimistic  Mode = iota // the paper's
	Pessimistic             // the greatest, as in egg
	Naive                   // the least, which is unsound
)

// Block is a vertex of a control-flow graph. Blocks are listed so that only
// back edges lead to an earlier one, and the first is the entry.
type Block struct {
	// Edges lead here. There are at most two, and only the second may be a back edge.
	Edges []Edge
	// Nodes are tied to the block: φs, with a child for each edge, and the results of effects, with none.
	Nodes []snapshot.NodeID
}

// Edge is taken when the truth of its Guard is When, and always if Guard is NoClass.
type Edge struct {
	From  int
	Guard snapshot.ClassID
	When  bool
	Back  bool
	Dead  bool // another analysis has shown that it is never taken
}

// Role says what an e-node does, where its operator does not.
type Role uint8

const (
	// Ordinary is an operator of the theory, or else an unknown function of its children.
	Ordinary Role = iota
	// Choice is child 1 if child 0 is true, and otherwise child 2.
	Choice
	// Sample is one of the values that child 0 takes, and a function of its children.
	Sample
	// Opaque may be anything, and is equal to nothing else.
	Opaque
)

// Problem is a graph to analyse.
type Problem struct {
	Graph  *snapshot.Graph
	Theory *theory.Theory
	Mode   Mode

	Blocks []Block                    // nil if the graph has no control flow of its own
	Role   func(snapshot.NodeID) Role // nil if all are Ordinary

	// Loops takes the place of Blocks in a graph whose classes are sequences. Spans, if not nil,
	// gives the depth of the loop whose turns an e-node looks at all at once, or 0.
	Loops []Loop
	Spans func(snapshot.NodeID) int

	// Earlier is a sound result for an earlier state of the same e-graph. Nothing
	// that it knows is lost: this is the meet in line 5 of the paper's Algorithm 1.
	// Of a result in another mode only the dead edges are kept, since merges rest on them.
	Earlier *Result
	// Trace keeps every round.
	Trace bool
}

// Solve runs the analysis. It fails only if the context ends.
func (p Problem) Solve(ctx context.Context) (*Result, error) {
	s := newSolver(p)
	if p.Mode == Naive {
		return s.leastFixpoint(ctx)
	}
	return s.twoLevels(ctx)
}

// operator is an OpID decoded.
type operator struct {
	form  operatorForm
	op    imp.Op // of arithmetic
	value ref    // of a literal; what a call can return
	name  string
}

type operatorForm uint8

const (
	unknown operatorForm = iota
	literal
	arithmetic
	choice
	call // of a machine operation or the program's own
)

func (s *solver) decode(op *snapshot.Op) operator {
	if op.Name == theory.Num && len(op.Literals) == 1 {
		if n, ok := new(big.Int).SetString(op.Literals[0].Text, 10); ok {
			return operator{form: literal, value: s.values.ofInterval(Exactly(s.Theory.Kind.Fit(n)))}
		}
	}
	if op.Literals != nil {
		return operator{}
	}
	if known, ok := theory.Operator(op.Name); ok {
		return operator{form: arithmetic, op: known}
	}
	if op.Name == theory.Select {
		return operator{form: choice}
	}
	if _, ok := s.Theory.Arity(op.Name); !ok {
		return operator{}
	}
	decoded := operator{form: call, name: op.Name, value: top}
	if most, ok := theory.Ceiling(op.Name); ok {
		decoded.value = s.values.ofInterval(Interval{small(0), small(most)})
	}
	return decoded
}

// transfer is the value of an e-node other than a φ or a loop value, given its children's.
func transfer(values *store, th *theory.Theory, op *operator, role Role, args []ref) ref {
	switch {
	case role == Opaque:
		return top
	case role == Sample:
		return args[0]
	case role == Choice || op.form == choice:
		result := bottom
		for i, truth := range [...]bool{true, false} {
			if values.canBe(args[0], truth) {
				result = values.join(result, args[1+i])
			}
		}
		return values.reduced(result)
	case op.form == literal:
		return op.value
	case op.form == arithmetic:
		return values.apply(op.op, args[0], args[len(args)-1])
	case op.form != call:
		return top
	}
	var numbers []*big.Int
	for _, arg := range args {
		n, ok := values.constant(arg)
		if !ok {
			return op.value
		}
		numbers = append(numbers, n.value())
	}
	if n, ok := th.Eval(op.name, numbers); ok {
		return values.ofInterval(Exactly(n))
	}
	return op.value
}
