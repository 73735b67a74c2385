// Package notation shows terms as people write them, and reads them back.
//
// Everything else in the engine spells a term as egglog does: (* (θ 1 0 c4) 5). That text is what
// files, JSON and saved sessions hold. A Notation is the last stage before a reader's eyes, where it
// becomes θ₁(0, c4) * 5, and the first stage after the keyboard.
package notation

import (
	"cmp"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
)

// A Shape is how one function is written.
type Shape uint8

const (
	// Applied is f(a, b), or a + b if the name is an operator's symbol. A constant is its name alone.
	Applied Shape = iota
	// Leaf is the one literal alone: 2 for (Num 2), and x for (Var "x").
	Leaf
	// Indexed has its first argument as a subscript: θ₁(a, b).
	Indexed
	// Choice is c ? a : b.
	Choice
	// Load is mem[p]@s, for the state s and the address p. The state on entry is left out.
	Load
	// Shuffle is w⟨0 1 · 3⟩: which byte of w each byte of the result is, the highest first.
	Shuffle
)

// A Spelling says how a function is written. The zero Spelling applies it under its own name.
type Spelling struct {
	Name  string
	Shape Shape
	// Stem is what an Indexed function's string has before its number: "b" makes φ₅ of (φ "b5" …).
	Stem string
	// Tags are for a function that is several operators, told apart by its argument TagAt, as in
	// (Bin "sub" a b). They give the name for each such argument, as egglog writes it.
	Tags  map[string]string
	TagAt int
	// OnMasks holds if the numbers among its arguments are masks, and GivesMask if its value is one.
	OnMasks, GivesMask bool
}

// A Style describes a notation to New.
type Style struct {
	Name      string              // as the notation command knows it
	Spellings map[string]Spelling // by egglog's name for the function

	// Words says that numbers are unsigned and wrap at 64 bits, so that -1 is all ones.
	Words bool
	// Signed says that a word just below 2⁶⁴ is a negative number, wherever it stands.
	Signed bool
	// Globals are shown in the place of their addresses.
	Globals []Global
	// Masks says that a number that looks like a mask is one, wherever it stands.
	Masks bool
	// Folding starts the names of primitives that compute an operator on plain numbers, and is not shown.
	Folding string
	// Entry is the constant that is the state on entry, if there is one.
	Entry string
}

// A Notation never changes. The nil Notation is egglog's own, and leaves all text as it is.
type Notation struct {
	style     Style
	functions map[signature]*function        // by egglog's name
	written   map[signature][]*function      // by the name that is shown, in order of declaration
	names     map[string]bool                // of all the functions, both ways
	tagged    map[signature][]taggedFunction // by the name that is shown
	leaves    []*function
	shaped    []*function // those that are neither leaves nor Applied
	globals   map[string]bool
}

type signature struct {
	name  string
	arity int
}

// A function is a declared function with its spelling.
type function struct {
	*egraph.Function
	spelling Spelling
}

// A taggedFunction is one of the operators that a function with Tags stands for.
type taggedFunction struct {
	*function
	tag string
}

// New makes the notation of a program's functions.
func New(style Style, functions []*egraph.Function) *Notation {
	n := &Notation{
		style:     style,
		functions: map[signature]*function{},
		written:   map[signature][]*function{},
		tagged:    map[signature][]taggedFunction{},
		names:     map[string]bool{},
		globals:   map[string]bool{},
	}
	for _, declared := range functions {
		own := signature{declared.Name, len(declared.Args)}
		switch {
		case declared.Kind == egraph.Global:
			n.globals[declared.Name] = true
		case n.functions[own] == nil:
			n.add(own, &function{declared, style.Spellings[declared.Name]})
		}
	}
	return n
}

func (n *Notation) add(own signature, f *function) {
	f.spelling.Name = cmp.Or(f.spelling.Name, f.Name)
	if !f.suitsShape() {
		f.spelling.Shape = Applied
	}
	n.functions[own] = f
	n.names[f.Name] = true
	if f.spelling.Shape == Leaf {
		n.leaves = append(n.leaves, f)
		return
	}
	if f.spelling.Shape != Applied {
		n.shaped = append(n.shaped, f)
	}
	for _, tag := range slices.Sorted(maps.Keys(f.spelling.Tags)) {
		shown := signature{f.spelling.Tags[tag], own.arity - 1}
		n.tagged[shown] = append(n.tagged[shown], taggedFunction{f, tag})
	}
	shown := signature{f.spelling.Name, own.arity}
	n.written[shown] = append(n.written[shown], f)
	n.names[shown.name] = true
}

// suitsShape guards against a rule file that declares a familiar name with other arguments.
func (f *function) suitsShape() bool {
	switch arity := len(f.Args); f.spelling.Shape {
	case Leaf:
		return arity == 1 && f.Args[0].Kind != egraph.Class && !f.Args[0].IsContainer()
	case Indexed:
		return arity >= 1 && f.Args[0].Kind != egraph.Class
	case Choice:
		return arity == 3
	case Load, Shuffle:
		return arity == 2
	}
	return true
}

// Name is what the notation command calls it.
func (n *Notation) Name() string {
	if n == nil {
		return "egglog"
	}
	return n.style.Name
}

// A level says how tightly an expression binds. They are those of the program language, loosest first.
type level uint8

const (
	levelFact level = iota // a = b, in a rule
	levelChoice
	levelOrElse
	levelAndAlso
	levelCompare
	levelOr
	levelXor
	levelAnd
	levelShift
	levelSum
	levelProduct
	levelUnary
	levelPower
	levelAtom
)

var binaryLevels = map[string]level{
	"=": levelFact, "||": levelOrElse, "&&": levelAndAlso,
	"==": levelCompare, "!=": levelCompare, "<": levelCompare, "<=": levelCompare, ">": levelCompare, ">=": levelCompare,
	"|": levelOr, "^": levelXor, "&": levelAnd, "<<": levelShift, ">>": levelShift,
	"+": levelSum, "-": levelSum, "*": levelProduct, "/": levelProduct, "%": levelProduct, "**": levelPower,
}

func isBinary(symbol string) bool {
	_, ok := binaryLevels[symbol]
	return ok
}

func isUnary(symbol string) bool { return symbol == "-" || symbol == "!" || symbol == "~" }

func isBitwise(symbol string) bool {
	return symbol == "&" || symbol == "|" || symbol == "^" || symbol == "~"
}
