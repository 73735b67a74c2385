// Package match finds the rows that satisfy a conjunctive query.
//
// A query compiles to a join plan: nested loops over hash indexes, ordered by
// sampled statistics, that jump back over loops which cannot be the cause of a
// failure. Matching is semi-naive, and reads the graph as it stood before a
// given step, so the caller may act on each match as it arrives.
//
// The order of matches depends only on the graph's rows, never on what happens
// to be cached. That is why stepping back and forward again changes nothing.
package match

import (
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/source"
)

// Var numbers a rule's variables, named or not.
type Var int32

// Primitive computes a value, or reports that it has none.
type Primitive func(pool *egraph.Pool, args []egraph.Value) (egraph.Value, bool)

// Atom asks for a row. Vars are its arguments, then its output.
type Atom struct {
	Function *egraph.Function
	Vars     []Var
	Pos      source.Pos
}

// Call asks that a primitive have a value, which is bound to Out or equals it.
type Call struct {
	Name string
	Func Primitive
	Args []Var
	Out  Var
	Pos  source.Pos
}

// Constant is a variable that is bound from the start.
type Constant struct {
	Var   Var
	Value egraph.Value
}

// Query is a conjunction. Every call's arguments must be bound by an atom, a
// constant or another call.
type Query struct {
	Atoms     []Atom
	Calls     []Call
	Constants []Constant
	NumVars   int
}

// Window says which rows a search may use.
type Window struct {
	// Every match uses at least one row born at or after Since. If Since is 0,
	// a query without atoms matches too.
	Since egraph.Step
	// Before is the step at whose beginning the graph is read. The graph must
	// have been rebuilt then, and not since.
	Before       egraph.Step
	WithSubsumed bool
}

// Match is one solution. It is valid until the visitor returns.
type Match struct {
	Values []egraph.Value // by Var
	Rows   []egraph.RowID // by atom
	Join   int            // which of the search's semi-naive joins found it
}
