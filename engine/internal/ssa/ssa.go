// Package ssa holds a function in static single assignment form, as a
// control-flow graph and a separate graph of values (the Optimism paper's
// section 4), and takes it into an e-graph and out again:
//
//	build.go     syntax tree → Func, with Click's parse-time peepholes if asked
//	egraph.go    Func → e-graph, and the control flow that the analysis needs
//	choose.go    e-graph → Func, respecting dominance and the user's steering
//	motion.go    global code motion: a block for each floating value
//	emit.go      Func → syntax tree
//
// Only φs and effects belong to a block. An operator that may fail counts as an effect; all other values float.
package ssa

import (
	"math/big"
	"slices"
	"strconv"

	"candler/engine/internal/lang/imp"
)

type (
	// BlockID numbers blocks so that only back edges lead to a lower one. The entry is 0.
	BlockID int32
	// ValueID numbers values so that only a φ can have a later one as an argument.
	ValueID int32
)

const (
	NoBlock BlockID = -1
	NoValue ValueID = -1
)

func (b BlockID) String() string { return "b" + strconv.Itoa(int(b)) }

// Func is a function in SSA form.
type Func struct {
	File   *imp.File
	Source *imp.Func
	Blocks []Block
	Values []Value

	// These tie a Func that was built from source to its statements and expressions.
	Sites    []Site
	Of       map[imp.Expr]ValueID
	Computed []Occurrence // each place where the source applies an operator
}

// An Occurrence is a value in a block.
type Occurrence struct {
	Value ValueID
	Block BlockID
}

// Block is a vertex of the control-flow graph. No edge leads from a block with
// two successors to one with two predecessors.
type Block struct {
	Preds   []Edge    // at most two; a back edge is the second
	Succs   []BlockID // with a Guard: where to go if it is true, and if it is false
	Guard   ValueID
	Returns ValueID
	Phis    []ValueID
	Effects []ValueID // in order
	Trusted ValueID   // promised to be true on entry

	Cond, Promise imp.Expr // Guard and Trusted, as they were written

	// The structure of the source, which lets the blocks be written out again without goto.
	At   imp.At
	Join BlockID   // where the arms of a branch meet, if they do
	Loop *imp.Loop // the loop that starts here
	Exit BlockID   // where that loop is left, if it is

	Depth int     // of loops around it
	Idom  BlockID // NoBlock for the entry, and for a block that nothing leads to

	enter, leave int32 // of a walk over the dominator tree
}

// Edge leads into a block.
type Edge struct {
	From BlockID
	Back bool
}

// Kind is what a value does.
type Kind uint8

const (
	Const Kind = iota
	Param
	Arith  // Op
	Pure   // a machine operation or one of the program's ops: Name
	Select // only a rule makes one; the source's ?: is a branch
	Phi    // an argument for each predecessor

	// Effects.
	Read
	Load
	Call // Name
	Use
	Store // address, value
)

// Value is a node of the data-flow graph.
type Value struct {
	Kind  Kind
	Op    imp.Op
	Name  string
	Const *big.Int
	Miss  bool // of a Load
	// Partial marks a Call that is of no function, but of a machine operation that may fail.
	Partial bool
	Args    []ValueID

	// Block is where a φ or an effect stands. For the rest it is the first block that has all their arguments.
	Block BlockID
	// Var is the first source variable to hold the value.
	Var string
}

// Floats reports whether the value may be computed in any block that has its arguments.
func (v *Value) Floats() bool { return v.Kind < Phi }

// HasResult is false of the effects that give nothing.
func (v *Value) HasResult() bool { return v.Kind < Use }

// Site is a statement, with the block in which it starts and the values that it
// assigns, tests or returns. Block is NoBlock if no path in the syntax leads to it.
type Site struct {
	Stmt   imp.Stmt
	Block  BlockID
	Values []ValueID
	Ready  BlockID // the first to have them all
}

func (f *Func) add(v Value) ValueID {
	f.Values = append(f.Values, v)
	id := ValueID(len(f.Values) - 1)
	if v.Kind == Phi {
		f.Blocks[v.Block].Phis = append(f.Blocks[v.Block].Phis, id)
	} else if !v.Floats() {
		f.Blocks[v.Block].Effects = append(f.Blocks[v.Block].Effects, id)
	}
	return id
}

// Edge returns the place of from among the predecessors of to.
func (f *Func) Edge(from, to BlockID) int {
	return slices.IndexFunc(f.Blocks[to].Preds, func(e Edge) bool { return e.From == from })
}

// Guard returns the value that decides whether the i-th edge into b is taken,
// and the truth for which it is. The value is NoValue if the edge is always taken.
func (f *Func) Guard(b BlockID, i int) (guard ValueID, when bool) {
	from := &f.Blocks[f.Blocks[b].Preds[i].From]
	return from.Guard, from.Succs[0] == b
}

// scheduleEarly is the first half of global code motion (Click, 6.3.3). The
// arguments' blocks lie on one path of the dominator tree, so the last is the deepest.
func (f *Func) scheduleEarly() {
	for i := range f.Values {
		if v := &f.Values[i]; v.Floats() {
			v.Block = 0
			for _, arg := range v.Args {
				v.Block = max(v.Block, f.Values[arg].Block)
			}
		}
	}
}
