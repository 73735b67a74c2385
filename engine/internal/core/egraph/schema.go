// Package egraph is the e-graph: one table for each function, a union-find,
// and the history of both.
//
// Nothing is overwritten. A row that changes is marked dead at the present
// step and appended again, so rows stand in order of birth. That one choice
// gives semi-naive matching (new rows are a suffix), a frozen view for a whole
// iteration (a prefix), undo (truncate and revive), and explanations (every
// row that a match used is still there).
package egraph

import "candler/engine/internal/lang/source"

type (
	// Value is one cell of a row. Its column's sort says how to read it: as an
	// id in the union-find, or as a literal that the Pool can decode. Every
	// e-node is born with a fresh id, which names it for good.
	Value uint32
	// TableID numbers a program's functions.
	TableID int32
	// RowID numbers a table's rows in order of birth, dead ones included.
	RowID int32
	// Step numbers the steps of a run. The input is step 0.
	Step int32
)

// NoRow is the result of a failed search.
const NoRow RowID = -1

// SortKind is the representation of a sort.
type SortKind uint8

const (
	Class SortKind = iota // values are e-classes
	Unit
	I64
	F64
	Bool
	String
	BigInt
	BigRat
	Target // values are Callees
	Vec
	Set
	Map
	Pair
	MultiSet
	Maybe
	Func // see Pool.Layout
)

// Sort is a type. Sorts are compared by pointer.
type Sort struct {
	Name  string
	Kind  SortKind
	Elems []*Sort // of a container; a Map's and a Pair's cells alternate between two
}

// The sorts that every program has.
var (
	UnitSort   = &Sort{Name: "Unit", Kind: Unit}
	I64Sort    = &Sort{Name: "i64", Kind: I64}
	F64Sort    = &Sort{Name: "f64", Kind: F64}
	BoolSort   = &Sort{Name: "bool", Kind: Bool}
	StringSort = &Sort{Name: "String", Kind: String}
	BigIntSort = &Sort{Name: "BigInt", Kind: BigInt}
	BigRatSort = &Sort{Name: "BigRat", Kind: BigRat}
	// SymbolSort holds egg's symbols: strings that are written without quotes.
	SymbolSort = &Sort{Name: "Symbol", Kind: String}
)

// IsContainer holds for vectors, sets, maps, pairs, multisets, Maybes and function values.
func (s *Sort) IsContainer() bool { return s.Kind >= Vec }

// Elem is the sort of a container's cell i.
func (s *Sort) Elem(i int) *Sort { return s.Elems[i%len(s.Elems)] }

// HoldsClasses reports whether a union can change a value of this sort.
func (s *Sort) HoldsClasses() bool {
	for _, elem := range s.Elems {
		if elem.HoldsClasses() {
			return true
		}
	}
	return s.Kind == Class || s.Kind == Func
}

// FunctionKind says what a table's rows are.
type FunctionKind uint8

const (
	Constructor FunctionKind = iota // e-nodes
	Relation                        // facts
	Mapping                         // values that merge: egglog's "function"
	Global                          // the one value of a let
)

// Function is a table's schema.
type Function struct {
	ID   TableID
	Name string
	Kind FunctionKind
	Args []*Sort
	Out  *Sort
	Pos  source.Pos
	// Declared is the name in the egglog source, if Name is a shorter one for people.
	Declared string

	Cost          float64
	Unextractable bool
	Hidden        bool   // from print-size and the views: a translation made it for itself
	Literal       bool   // written as its one argument alone
	BackEdges     uint64 // bit i is set if argument i is a back edge
	// Prices is the constructor whose e-nodes cost what this Mapping says, in place of its Cost.
	Prices *Function

	// Merge combines a Mapping's two values for one key. If nil, they clash.
	Merge func(g *Graph, old, new Value, why Cause) (Value, error)
	// DeferSets holds for a Mapping that rules delete from. egglog applies an
	// iteration's deletions before its sets, so those wait for the rebuild too.
	DeferSets bool
}

// Column is the sort of column i; the last column is the output.
func (f *Function) Column(i int) *Sort {
	if i == len(f.Args) {
		return f.Out
	}
	return f.Args[i]
}
