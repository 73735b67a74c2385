// Package bril reads, runs and writes Bril, the teaching language of Cornell's CS 6120, with its
// memory extension, and translates it into procs and back:
//
//	text.go, json.go   its two forms
//	run.go             the interpreter, with Bril's own failures and count of instructions
//	graph.go           a function as a control-flow graph, with dominators and loops
//	webs.go, types.go  liveness, the variables that a name stands for, and their types
//	translate.go       instructions → statements
//	structure.go       jumps → if and while
//	pair.go, inline.go what comparing two programs needs
//	lower.go           an optimised proc → a graph again
//	simplify.go, constants.go, coalesce.go, layout.go   that graph → few instructions
//
// docs/bril.md describes the result.
package bril

import (
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// A Program is a Bril file.
type Program struct {
	Source *source.File // nil if it was built
	Funcs  []*Func
}

// A Func is a function. Its name, like a label's, lacks its sigil.
type Func struct {
	At, End imp.At
	Name    string
	Params  []Param
	Result  imp.Type // imp.Void if it has none
	Code    []Instr
}

// A Param is a parameter.
type Param struct {
	Name string
	Type imp.Type
}

// An Instr is an instruction, or a label.
type Instr struct {
	At     imp.At
	Op     Op
	Dest   string
	Type   imp.Type // as declared, or zero; of a constant, that of its literal
	Args   []string
	Funcs  []string
	Labels []string // of a Label, its own name
	Value  int64    // of a constant
}

// Int is Bril's int. Its bool is imp.Bool.
var Int = imp.Type{Bits: 64, Signed: true}

// An Op is an operation.
type Op uint8

// The operations. Those up to Load only compute their destination.
const (
	Const Op = iota
	ID
	Add
	Sub
	Mul
	Div
	Eq
	Lt
	Gt
	Le
	Ge
	Not
	And
	Or
	PtrAdd
	Load
	Alloc
	Call
	Free
	Store
	Print
	Nop
	Jmp
	Br
	Ret
	Label
	// defined is no part of Bril: see TranslatePair.
	defined
)

const anyNumber = -1

// operations has each one's name and number of arguments, and their type and the result's where these are fixed.
var operations = [...]struct {
	name         string
	args         int
	takes, gives imp.Type
}{
	Const: {name: "const"}, ID: {name: "id", args: 1},
	Add: {"add", 2, Int, Int}, Sub: {"sub", 2, Int, Int}, Mul: {"mul", 2, Int, Int}, Div: {"div", 2, Int, Int},
	Eq: {"eq", 2, Int, imp.Bool}, Lt: {"lt", 2, Int, imp.Bool}, Gt: {"gt", 2, Int, imp.Bool},
	Le: {"le", 2, Int, imp.Bool}, Ge: {"ge", 2, Int, imp.Bool},
	Not: {"not", 1, imp.Bool, imp.Bool}, And: {"and", 2, imp.Bool, imp.Bool}, Or: {"or", 2, imp.Bool, imp.Bool},
	PtrAdd: {name: "ptradd", args: 2}, Load: {name: "load", args: 1}, Alloc: {name: "alloc", args: 1, takes: Int},
	Call: {name: "call", args: anyNumber}, Free: {name: "free", args: 1}, Store: {name: "store", args: 2},
	Print: {name: "print", args: anyNumber}, Nop: {name: "nop"},
	Jmp: {name: "jmp"}, Br: {name: "br", args: 1, takes: imp.Bool}, Ret: {name: "ret", args: anyNumber},
	Label: {}, defined: {args: 1, takes: imp.Bool},
}

func (op Op) String() string { return operations[op].name }

// onlyComputes reports whether an instruction may go when nothing reads its destination.
func (op Op) onlyComputes() bool { return op <= Load }

// compute applies an operation on integers or truths. A divisor is not zero.
func (op Op) compute(a, b int64) int64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case And:
		return a & b
	case Or:
		return a | b
	case Not:
		return 1 - a
	}
	if [...]bool{a == b, a < b, a > b, a <= b, a >= b}[op-Eq] {
		return 1
	}
	return 0
}

// arithmetic reports whether compute applies.
func (op Op) arithmetic() bool { return Add <= op && op <= Or }

// TypeName writes a type as Bril does.
func TypeName(t imp.Type) string {
	switch {
	case t.Pointers > 0:
		return "ptr<" + TypeName(t.Cell()) + ">"
	case t == imp.Bool:
		return "bool"
	}
	return "int"
}

// Func returns the function called name, or nil.
func (p *Program) Func(name string) *Func {
	for _, fn := range p.Funcs {
		if fn.Name == name {
			return fn
		}
	}
	return nil
}

// Parse reads either form. What Bril finds only as it runs, such as an undefined variable, is no error here.
func Parse(file *source.File) (p *Program, err error) {
	defer catch(&err)
	p = &Program{Source: file}
	if strings.HasPrefix(strings.TrimSpace(file.Text), "{") {
		p.readJSON()
	} else {
		p.readText()
	}
	if len(p.Funcs) == 0 {
		p.fail(0, "the file has no function; write one such as `@main { print; }`")
	}
	for _, fn := range p.Funcs {
		p.check(fn)
	}
	return p, nil
}

// A bailout carries an error from deep in a pass to its entry point.
type bailout struct{ err error }

func catch(err *error) {
	switch caught := recover().(type) {
	case nil:
	case bailout:
		*err = caught.err
	default:
		panic(caught)
	}
}

func (p *Program) errorf(at imp.At, format string, args ...any) error {
	return source.Errorf(source.Pos{File: p.Source, Offset: int(at)}, format, args...)
}

func (p *Program) fail(at imp.At, format string, args ...any) {
	panic(bailout{p.errorf(at, format, args...)})
}

// extensions says which of Bril's other extensions an operation or a type is from.
var extensions = map[string]string{
	"floating-point": "float fadd fsub fmul fdiv feq flt fle fgt fge float2bits bits2float",
	"character":      "char ceq clt cle cgt cge char2int int2char",
	"SSA":            "phi set get undef",
	"speculation":    "speculate commit guard",
	"import":         "from imports",
}

func (p *Program) failUnknown(at imp.At, what, name string, known []string) {
	for extension, names := range extensions {
		if slices.Contains(strings.Fields(names), name) {
			p.fail(at, "`%s` is from Bril's %s extension; Candler reads the core language and memory", name, extension)
		}
	}
	p.fail(at, "there is no %s `%s`%s", what, name, source.Suggest(name, known))
}

func (p *Program) operation(at imp.At, name string) Op {
	var names []string
	for op := range Label {
		if op.String() == name {
			return op
		}
		names = append(names, op.String())
	}
	p.failUnknown(at, "operation", name, names)
	return Nop
}

func (p *Program) primitive(at imp.At, name string) imp.Type {
	switch name {
	case "int":
		return Int
	case "bool":
		return imp.Bool
	}
	p.failUnknown(at, "type", name, []string{"int", "bool", "ptr"})
	return Int
}

func (p *Program) check(fn *Func) {
	if p.Func(fn.Name) != fn {
		p.fail(fn.At, "`@%s` is defined twice", fn.Name)
	}
	for i, param := range fn.Params {
		if slices.ContainsFunc(fn.Params[:i], func(other Param) bool { return other.Name == param.Name }) {
			p.fail(fn.At, "there are two parameters called `%s`", param.Name)
		}
	}
	labels := map[string]bool{}
	for _, in := range fn.Code {
		if in.Op != Label {
			p.checkShape(in)
			continue
		}
		if labels[in.Labels[0]] {
			p.fail(in.At, "`.%s` is defined twice", in.Labels[0])
		}
		labels[in.Labels[0]] = true
	}
}

func (p *Program) checkShape(in Instr) {
	count := func(what string, have []string, want int) {
		if want != anyNumber && len(have) != want {
			p.fail(in.At, "`%s` takes %s, not %d", in.Op, words.Plural(want, what), len(have))
		}
	}
	count("argument", in.Args, operations[in.Op].args)
	count("label", in.Labels, map[Op]int{Jmp: 1, Br: 2}[in.Op])
	count("function", in.Funcs, map[Op]int{Call: 1}[in.Op])
	switch {
	case in.Op == Ret && len(in.Args) > 1:
		p.fail(in.At, "`ret` takes at most one argument")
	case in.Op < Call && in.Dest == "":
		p.fail(in.At, "`%s` needs a destination, as in `x: int = %[1]s …`", in.Op)
	case in.Op > Call && in.Dest != "":
		p.fail(in.At, "`%s` has no value to give to `%s`", in.Op, in.Dest)
	case in.Op == Alloc && in.Type.Pointers == 0:
		p.fail(in.At, "`alloc` needs a pointer type, as in `p: ptr<int> = alloc n`")
	}
}

// callee returns the function that a call names, or an error.
func (p *Program) callee(in *Instr) (*Func, error) {
	fn := p.Func(in.Funcs[0])
	switch {
	case fn == nil:
		var names []string
		for _, fn := range p.Funcs {
			names = append(names, fn.Name)
		}
		return nil, p.errorf(in.At, "there is no function `@%s`%s", in.Funcs[0], source.Suggest(in.Funcs[0], names))
	case len(fn.Params) != len(in.Args):
		takes := words.Plural(len(fn.Params), "argument")
		return nil, p.errorf(in.At, "`@%s` takes %s, not %d", fn.Name, takes, len(in.Args))
	}
	return fn, nil
}
