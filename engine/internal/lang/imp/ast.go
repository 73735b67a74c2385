// Package imp is the small program language behind SSA, PEGs and guarded
// assignments: its syntax tree, parser, checker, printer, interpreter and a
// generator of random programs. docs/language.md describes the language.
package imp

import (
	"math/big"

	"candler/engine/internal/lang/source"
)

// Kind says what a function's values are.
type Kind uint8

const (
	Integers Kind = iota // fn: mathematical integers
	Words                // proc: unsigned 64-bit words that wrap
)

// String returns the keyword that declares a function of this kind.
func (k Kind) String() string {
	if k == Words {
		return "proc"
	}
	return "fn"
}

// At is a byte offset into the file's text. Trees built by a program leave it zero.
type At int

// Offset returns the place of the node that embeds a.
func (a At) Offset() At { return a }

// File is a whole program.
type File struct {
	Source *source.File // nil if the tree was built by a program
	Funcs  []*Func
	Ops    []*OpDecl
	Rules  []Rules

	Globals []*Global
	Target  Target // from `@target(bril);`, or ""
}

// Func returns the function called name, or nil.
func (f *File) Func(name string) *Func {
	for _, fn := range f.Funcs {
		if fn.Name == name {
			return fn
		}
	}
	return nil
}

// Op returns the program's own operator called name, or nil.
func (f *File) Op(name string) *OpDecl {
	for _, op := range f.Ops {
		if op.Name == name {
			return op
		}
	}
	return nil
}

// Func is a fn or a proc.
type Func struct {
	At
	End    At // the closing brace
	Kind   Kind
	Name   string
	Params []string
	Body   []Stmt

	// Types has the parameters and variables that were given one.
	Types  map[string]Type
	Result Type
	// Restrict lists the parameters marked `@restrict`. While the function runs, memory that is
	// stored to, and is reached through an address computed from one, is reached in no other way.
	Restrict []string
	// Opaque says that a call may do anything, as far as an optimiser or a proof knows.
	Opaque bool
	// Helper says that a translation wrote the function, and that it is none of the user's.
	Helper  bool
	Linkage Linkage
}

// SetType gives a parameter or a variable its type.
func (fn *Func) SetType(name string, t Type) {
	if fn.Types == nil {
		fn.Types = map[string]Type{}
	}
	fn.Types[name] = t
}

// OpDecl is a program's own pure operator: `op carry(a, b);`, or with a
// meaning that lets it be run, `op carry(a, b) = a + b < a;`.
type OpDecl struct {
	At
	Name   string
	Params []string
	Body   Expr // nil if only rules speak of it; it uses operators, builtins and earlier ops
}

// Rules is the egglog text between the braces of a `rules { }` block.
type Rules struct {
	Start, End At
	Text       string
}

// Stmt is one of *Assign, *Eval, *If, *Loop, *Break, *Continue, *Return and *Trust.
type Stmt interface {
	Offset() At
	stmt()
}

// Assign evaluates all Values, then the addresses among Targets, and then
// stores; each of the three goes left to right.
type Assign struct {
	At
	Let     bool
	Targets []Expr // *Var or *Load
	Values  []Expr
}

// Eval is a call made for its effects.
type Eval struct {
	At
	X Expr
}

// If holds an `else if` as an Else of one *If.
type If struct {
	At
	Cond       Expr
	Then, Else []Stmt
}

// Loop is `while Cond { Body }`, or `do { Body } while Cond;` if BodyFirst.
// In both, `continue` goes to the test.
type Loop struct {
	At
	Cond      Expr
	Body      []Stmt
	BodyFirst bool
	Unroll    int // from @unroll(n); 0 if absent
	TestAt    At  // where the source of a translation has the test; see File.Translation
}

// Break leaves the innermost loop.
type Break struct{ At }

// Continue goes to the innermost loop's test.
type Continue struct{ At }

// Return leaves the function.
type Return struct {
	At
	X Expr
}

// Trust is `@trust(Cond);`: the author's promise that a pure condition holds
// here. Ignoring it is always sound.
type Trust struct {
	At
	Cond Expr
}

// Expr is one of *Num, *Var, *Unary, *Binary, *Logical, *Choice, *Load and *Call.
type Expr interface {
	Offset() At
	expr()
}

// Num is a literal as written: it may be negative in a proc, so pass it through Kind.Fit.
type Num struct {
	At
	Value *big.Int
	// Symbol is the name in `&name`. Value is then that global's address in the interpreter.
	Symbol string
}

// Var reads or names a variable.
type Var struct {
	At
	Name string
	// Typed says that the variable's type is written here, where it is assigned.
	Typed bool
}

// Unary applies Neg, Not or Complement.
type Unary struct {
	At
	Op Op
	X  Expr
}

// Binary applies an operator that always evaluates both sides.
type Binary struct {
	At
	Op   Op
	X, Y Expr
}

// Logical is `X && Y`, or `X || Y` if Or. Y runs only if needed.
type Logical struct {
	At
	Or   bool
	X, Y Expr
}

// Choice is `Cond ? Then : Else`. Only the chosen side runs.
type Choice struct {
	At
	Cond, Then, Else Expr
}

// Load is `mem[Addr]`; as an assignment's target it is a store.
type Load struct {
	At
	Addr Expr
	Miss bool // written `@miss mem[Addr]`
}

// Callee says what a call's name stands for.
type Callee uint8

const (
	CallsFunc    Callee = iota // a fn or proc of the file
	CallsRead                  // read()
	CallsUse                   // use(e)
	CallsOp                    // one of the file's own operators; pure
	CallsBuiltin               // a machine operation in a proc; pure
)

// Call is `Name(Args...)`. The checker fills in Callee.
type Call struct {
	At
	Name   string
	Args   []Expr
	Callee Callee
}

// Pure reports whether the call is a function of its arguments alone, whatever its body.
func (c *Call) Pure() bool { return c.Callee == CallsOp || c.Callee == CallsBuiltin }

func (*Assign) stmt()   {}
func (*Eval) stmt()     {}
func (*If) stmt()       {}
func (*Loop) stmt()     {}
func (*Break) stmt()    {}
func (*Continue) stmt() {}
func (*Return) stmt()   {}
func (*Trust) stmt()    {}

func (*Num) expr()     {}
func (*Var) expr()     {}
func (*Unary) expr()   {}
func (*Binary) expr()  {}
func (*Logical) expr() {}
func (*Choice) expr()  {}
func (*Load) expr()    {}
func (*Call) expr()    {}

// Int returns the literal n.
func Int(n int64) *Num { return &Num{Value: big.NewInt(n)} }

// Endless reports whether the loop's test is a non-zero literal, so that only
// break and return leave it.
func (l *Loop) Endless() bool {
	n, ok := l.Cond.(*Num)
	return ok && Words.Fit(n.Value).Sign() != 0
}
