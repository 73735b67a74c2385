// Package c translates C functions over integers into procs. modernc.org/cc preprocesses, parses
// and resolves names; the conversions, the order of effects and the layout of memory are settled here:
//
//	value.go      C's types, and its conversions
//	operator.go   what each operator computes
//	expr.go       expressions, whose assignments become statements of their own
//	call.go       calls, and the library functions that are written out
//	storage.go    variables, globals, arrays and the stack
//	stmt.go       statements
//	switch.go     switch, as a chain of ifs
//
// docs/c.md describes the result.
package c

import (
	"slices"
	"strconv"
	"strings"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// Translate returns a C file as .imp text. read supplies its own headers, and may be nil.
func Translate(file *source.File, read func(path string) ([]byte, error)) (translated *source.File, err error) {
	u, err := parse(file, read)
	if err != nil {
		return nil, err
	}
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case refusal:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	// Where a variable lives depends on code that comes after it, so a first translation only takes notes.
	facts := &survey{addressed: map[*cc.Declarator]bool{}, calls: map[string][]string{}}
	newTranslator(u, facts).program()
	return newTranslator(u, facts).program().Translation(file), nil
}

// A refusal carries an error out of the translator's recursion.
type refusal struct{ err error }

// A survey is what must be known of a function before it is translated.
type survey struct {
	addressed map[*cc.Declarator]bool // the variables under an &
	calls     map[string][]string
}

func (s *survey) recursive(name string) bool {
	seen := map[string]bool{}
	for queue := slices.Clone(s.calls[name]); len(queue) > 0; queue = queue[1:] {
		if !seen[queue[0]] {
			seen[queue[0]] = true
			queue = append(queue, s.calls[queue[0]]...)
		}
	}
	return seen[name]
}

type translator struct {
	*unit
	*survey
	out *imp.File

	functions   map[string]*function
	needed      []*function // in the order in which they are translated
	topNames    imp.Names
	definitions map[string]*cc.InitDeclarator // of the file's variables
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
		globals:     map[string]*imp.Global{},
		strings:     map[string]*imp.Global{},
		body:        &body{},
	}
	for name := range strings.FieldsSeq(reserved) {
		t.topNames[name] = true
	}
	return t
}

// program translates the file's own functions, and those of its headers that they call.
func (t *translator) program() *imp.File {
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
	if len(t.needed) == 0 {
		t.fail(t.EOF, "the file has no function; write one such as `int f(int x) { return x; }`")
	}
	own := len(t.needed)
	for i := 0; i < len(t.needed); i++ {
		t.function(t.needed[i])
	}
	for _, fn := range slices.Concat(t.needed[own:], t.needed[:own]) {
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
	fn.out.Helper = n.CompoundStatement.Position().Filename != t.file.Name
	if !fn.out.Helper {
		t.need(fn)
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
