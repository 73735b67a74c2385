// A basic block as a multi-assignment of terms to variables, before any has a register.

package denali

import (
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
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

func (b *basicBlock) state() *term { return b.memory[len(b.memory)-1] }

func (b *basicBlock) store(pool termPool, address, value *term) {
	b.memory = append(b.memory, pool.store(b.state(), address, value, 8))
}
