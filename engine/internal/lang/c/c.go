// Package c translates C functions over integers into procs. modernc.org/cc preprocesses, parses
// and resolves names; the conversions, the order of effects and the layout of memory are settled here:
//
//	parse.go      running the front end
//	survey.go     a first pass: what has an address, what calls what, and what is refused
//	value.go      C's types, and its conversions
//	operator.go   what each operator computes
//	expr.go       expressions, whose assignments become statements of their own
//	call.go       calls, and the library functions that are written out
//	storage.go    variables, globals, arrays and the stack
//	linkage.go    which names other files know
//	stmt.go       statements
//	switch.go     switch, as a chain of ifs
//	seek.go       a switch that jumps into the middle of a statement
//
// docs/c.md describes the result.
package c

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// Options are what a translation may need besides the file.
type Options struct {
	// Read supplies the file's own headers, and may be nil.
	Read func(path string) ([]byte, error)
	// Function, if given, is the only one that has to translate. Others that cannot are then left out.
	Function string
}

// preambles are what a function that is pasted from a larger file tends to need, in the order of trying.
var preambles = []string{
	"",
	including("limits.h", "stdbool.h", "stddef.h", "stdint.h"),
	including("limits.h", "stdbool.h", "stdint.h", "assert.h", "ctype.h", "stdio.h", "stdlib.h", "string.h"),
}

func including(headers ...string) (text string) {
	for _, name := range headers {
		text += "#include <" + name + ">\n"
	}
	return text
}

// Translate returns a C file as .imp text. It supplies the usual headers if the file cannot be read without them.
func Translate(file *source.File, options Options) (*source.File, error) {
	if err := checkSize(file); err != nil {
		return nil, err
	}
	var furthest *failure
	for _, preamble := range preambles {
		translated, failed := translateAfter(preamble, file, options)
		if failed == nil {
			return translated, nil
		}
		if furthest == nil || failed.beyond(furthest) {
			furthest = failed
		}
	}
	return nil, furthest.err
}

// A failure is why a file has no translation, and how far it got.
type failure struct {
	err    error
	parsed bool
}

func (f *failure) beyond(other *failure) bool {
	if f.parsed != other.parsed {
		return f.parsed
	}
	mine, isPlaced := errors.AsType[*source.Error](f.err)
	theirs, bothPlaced := errors.AsType[*source.Error](other.err)
	return isPlaced && bothPlaced && mine.Pos.File == theirs.Pos.File && mine.Pos.Offset > theirs.Pos.Offset
}

func translateAfter(preamble string, file *source.File, options Options) (*source.File, *failure) {
	u, err := parse(preamble, file, options.Read)
	if err != nil {
		return nil, &failure{err: err}
	}
	var program *imp.File
	err = catching(func() {
		facts := takeSurvey(u)
		program = newTranslator(u, facts).program(facts.choose(options.Function))
	})
	if err != nil {
		return nil, &failure{err: err, parsed: true}
	}
	return program.Translation(file), nil
}

// A refusal carries an error out of the translator's recursion.
type refusal struct{ err error }

// catching returns the error of a refusal.
func catching(translate func()) (err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case refusal:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	translate()
	return nil
}

type translator struct {
	*unit
	*survey
	out *imp.File

	functions   map[string]*function
	own         []string    // those that are not from a header
	needed      []*function // in the order in which they are translated
	topNames    imp.Names
	definitions map[string]*cc.InitDeclarator // of the file's variables
	declared    map[string][]*cc.Declarator   // every mention of a name at the top of the file
	globals     map[string]*imp.Global
	strings     map[string]*imp.Global
	stack       *stack

	*body // of the function being translated
}

type function struct {
	*cc.FunctionDefinition
	out    *imp.Func
	needed bool
}

// body is the state of one function's translation.
type body struct {
	fn          *function
	result      ctype
	names       imp.Names
	temporaries int
	variables   map[*cc.Declarator]place
	lengths     map[cc.ExpressionNode]value // see fixLengths
	frame       frame
	it          imp.Expr // see __once in prelude.h
	seeking     *seeking // of the innermost switch, if it is translated so

	at    imp.At     // of the statement being translated
	block []imp.Stmt // so far
}

// reserved has the names that the translation calls, and that a function therefore cannot have.
const reserved = "read use cmplt cmple sra divq remq sextb sextw sextl ctpop ctlz cttz " +
	"extbl extwl extll insbl inswl insll mskbl mskwl mskll"

func newTranslator(u *unit, facts *survey) *translator {
	t := &translator{
		unit:        u,
		survey:      facts,
		out:         &imp.File{},
		functions:   map[string]*function{},
		topNames:    imp.Names{},
		definitions: map[string]*cc.InitDeclarator{},
		declared:    map[string][]*cc.Declarator{},
		globals:     map[string]*imp.Global{},
		strings:     map[string]*imp.Global{},
		body:        &body{},
	}
	for name := range strings.FieldsSeq(reserved) {
		t.topNames[name] = true
	}
	for list := t.TranslationUnit; list != nil; list = list.TranslationUnit {
		switch n := list.ExternalDeclaration; n.Case {
		case cc.ExternalDeclarationFuncDef:
			t.noteFunction(n.FunctionDefinition)
		case cc.ExternalDeclarationDecl:
			t.noteVariables(n.Declaration)
		case cc.ExternalDeclarationAsmStmt:
			t.refuse(n, "`asm`")
		}
	}
	return t
}

// program translates some of the file's own functions, and those of its headers that they call.
func (t *translator) program(own []string) *imp.File {
	for _, name := range own {
		t.need(t.functions[name])
	}
	for i := 0; i < len(t.needed); i++ {
		t.function(t.needed[i])
	}
	for _, fn := range slices.Concat(t.needed[len(own):], t.needed[:len(own)]) {
		t.out.Funcs = append(t.out.Funcs, fn.out)
	}
	return t.out
}

func (t *translator) noteFunction(n *cc.FunctionDefinition) {
	name := n.Declarator.Name()
	if old := t.functions[name]; old != nil && !old.out.Helper {
		t.fail(n.Declarator, "`%s` is defined twice", name)
	} else if old != nil {
		delete(t.topNames, old.out.Name) // the file's own takes the place of a header's
	}
	fn := &function{FunctionDefinition: n, out: &imp.Func{Kind: imp.Words, Name: t.topNames.Fresh(name)}}
	t.functions[name] = fn
	t.declared[name] = append(t.declared[name], n.Declarator)
	fn.out.Helper = n.CompoundStatement.Position().Filename != t.file.Name
	if !fn.out.Helper {
		t.own = append(t.own, name)
	}
}

func (t *translator) need(fn *function) {
	if !fn.needed {
		fn.needed = true
		t.needed = append(t.needed, fn)
	}
}

func (t *translator) function(fn *function) {
	t.body = &body{fn: fn, names: imp.Names{}, variables: map[*cc.Declarator]place{}}
	t.lengths = map[cc.ExpressionNode]value{}
	out := fn.out
	if !out.Helper {
		out.End = imp.At(fn.CompoundStatement.Token2.Position().Offset)
		out.At = imp.At(min(fn.Declarator.NameTok().Position().Offset, int(out.End)))
		out.Linkage = t.functionLinkage(fn)
	}
	t.at = out.At
	signature := fn.signature()
	if signature.IsVariadic() {
		t.refuse(fn.Declarator, "a function with `...`")
	}
	t.result = t.typeOf(fn.Declarator, signature.Result())
	out.Result = t.result.Type
	for _, p := range fn.parameters() {
		t.parameter(p)
	}
	t.statement(&cc.Statement{Case: cc.StatementCompound, CompoundStatement: fn.CompoundStatement})
	out.Body = t.withFrame(t.block)
	out.Declare()
}

func (fn *function) signature() *cc.FunctionType {
	return fn.Declarator.Type().Undecay().(*cc.FunctionType)
}

func (fn *function) parameters() []*cc.Parameter {
	list := fn.signature().Parameters()
	if len(list) == 1 && list[0].Type().Kind() == cc.Void {
		return nil
	}
	return list
}

// parameter converts the argument on entry, so that any word may be passed.
func (t *translator) parameter(p *cc.Parameter) {
	out := t.fn.out
	typ := t.typeOf(p, p.Type().Decay())
	name := t.names.Fresh(p.Name())
	out.Params = append(out.Params, name)
	out.SetType(name, typ.Type)
	argument := value{&imp.Var{Name: name}, word, unknown}.convert(typ)
	if p.Declarator == nil {
		return
	}
	t.fixLengths(typ.cell)
	if restricted(p.Declarator) {
		out.Restrict = append(out.Restrict, name)
	}
	home := place{typ: typ, variable: name}
	if t.addressed[p.Declarator] {
		home = place{typ: typ, address: t.reserve(p.Declarator, 8)}
	}
	t.variables[p.Declarator] = home
	if home.variable == "" || typ.Width() < 64 {
		t.store(home, argument)
	}
}

// restricted looks for `restrict` on the pointer that a parameter itself is.
func restricted(d *cc.Declarator) bool {
	qualifiers := d.DirectDeclarator.TypeQualifiers // of a[restrict]
	if d.DirectDeclarator.Case == cc.DirectDeclaratorIdent {
		for p := d.Pointer; p != nil; p = p.Pointer {
			qualifiers = p.TypeQualifiers
		}
	}
	for ; qualifiers != nil; qualifiers = qualifiers.TypeQualifiers {
		if qualifiers.TypeQualifier.Case == cc.TypeQualifierRestrict {
			return true
		}
	}
	return false
}

// moveTo makes n the place of the statements that follow, unless a macro put it outside the function.
func (t *translator) moveTo(n cc.Node) {
	position := n.Position()
	at := imp.At(position.Offset)
	if position.Filename == t.file.Name && t.fn.out.At <= at && at <= t.fn.out.End {
		t.at = at
	}
}

func (t *translator) emit(statements ...imp.Stmt) { t.block = append(t.block, statements...) }

func (t *translator) assign(target, x imp.Expr) {
	s := imp.Set(target, x)
	s.At = t.at
	t.emit(s)
}

// capture returns the statements that translate emits.
func (t *translator) capture(translate func()) []imp.Stmt {
	outer := t.block
	t.block = nil
	translate()
	inner := t.block
	t.block = outer
	return inner
}

func (t *translator) temporary() *imp.Var {
	t.temporaries++
	return &imp.Var{Name: "$" + strconv.Itoa(t.temporaries)}
}

func isNumber(x imp.Expr) bool {
	_, ok := x.(*imp.Num)
	return ok
}

// save computes x now, and returns a name for it.
func (t *translator) save(x imp.Expr) imp.Expr {
	if isNumber(x) {
		return x
	}
	name := t.temporary()
	t.assign(name, x)
	return name
}

func (t *translator) fail(n cc.Node, format string, args ...any) {
	at := t.file.At(int(t.at))
	if position := n.Position(); t.files[position.Filename] != nil {
		at = t.files[position.Filename].At(position.Offset)
	}
	panic(refusal{source.Errorf(at, format, args...)})
}

func (t *translator) refuse(n cc.Node, what string) {
	t.fail(n, "%s is not supported: Candler reads C over integers, pointers and arrays", what)
}
