// Package egg reads the rule sets of egg, the Rust library that egglog grew
// from, and translates them into egglog (docs/egg.md).
//
// Rules come from the macros of a Rust file, or from a plain list. All terms
// have one sort, Term. Each operator becomes a constructor for each number of
// arguments that it has, and each leaf a Num, a Real or a Sym.
package egg

import (
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// A RuleSet is what a file says.
type RuleSet struct {
	file     *source.File
	rules    []rule
	language language
}

type rule struct {
	name        string // or ""
	pos         source.Pos
	left, right side
	bothWays    bool
	conditions  []condition
}

// A side is a pattern, a multipattern, or Rust code.
type side struct {
	pattern  *sexp.Node
	bindings []binding
	text     string // on one line
}

func (s side) isRust() bool { return s.pattern == nil && s.bindings == nil }

// A binding is one part of a multipattern: ?x = (f ?a).
type binding struct{ variable, pattern sexp.Node }

// A condition is what follows an if. A companion file can define one that has a name.
type condition struct {
	text string
	pos  source.Pos
	name string // or "", if it is more than a call on patterns and numbers
	args []sexp.Node
}

// language is what define_language! declares. It is zero if the file has none.
type language struct {
	variants []variant
	isOpen   bool // a variant takes any operator
	// The kinds of number that its leaves hold.
	hasIntegers, hasFloats bool
}

// anyArity is the arity of a variant with a list of children.
const anyArity = -1

// A variant is an operator with children, as in "+" = Add([Id; 2]).
type variant struct {
	operator, name string
	arity          int
	pos            source.Pos
}
