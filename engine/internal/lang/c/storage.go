package c

// Where things live. A scalar whose address is never taken is a variable. Everything else is in a
// global: one of its own, or the stack if its function can be running twice at once.

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A place is what can be assigned to: a variable, or else memory.
type place struct {
	typ      ctype
	variable string
	address  imp.Expr
	// array says that the place holds an array, which typ points into.
	array bool
}

func (t *translator) placeAt(n cc.Node, address imp.Expr, typ cc.Type) place {
	return place{typ: t.typeOf(n, typ), address: address, array: typ.Kind() == cc.Array}
}

func (t *translator) place(n cc.ExpressionNode) place {
	switch n := bare(n).(type) {
	case *cc.PrimaryExpression:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			return t.variable(n, d)
		}
		if text, ok := n.Value().(cc.StringValue); ok {
			return place{typ: t.pointerTo(n, t.Char), address: t.stringLiteral(string(text)).Num(), array: true}
		}
	case *cc.UnaryExpression:
		if n.Case == cc.UnaryExpressionDeref {
			return t.cell(n, t.scalar(n.CastExpression))
		}
	case *cc.PostfixExpression:
		switch n.Case {
		case cc.PostfixExpressionIndex:
			return t.cell(n, t.operate(n, imp.Add, t.scalar(n.PostfixExpression), t.scalar(n.ExpressionList)))
		case cc.PostfixExpressionSelect, cc.PostfixExpressionPSelect:
			t.refuse(n.Token, "a member of a `struct` or `union`")
		case cc.PostfixExpressionComplit:
			t.refuse(n, "a compound literal")
		}
	}
	t.fail(n, "this is not a variable or an element, so it has no address and cannot be assigned to")
	return place{}
}

func (t *translator) cell(n cc.Node, pointer value) place {
	if pointer.typ.cell == nil || pointer.typ.cell.Kind() == cc.Void {
		t.fail(n, "this is not a pointer to anything that can be read")
	}
	t.refuseVolatile(n, pointer.typ.cell.Attributes().IsVolatile())
	return t.placeAt(n, pointer.x, pointer.typ.cell)
}

// saysVolatile reads a cast as it is written, since the parser leaves the qualifier out of its type.
func saysVolatile(n *cc.TypeName) bool {
	for list := n.SpecifierQualifierList; list != nil; list = list.SpecifierQualifierList {
		if list.TypeQualifier != nil && list.TypeQualifier.Case == cc.TypeQualifierVolatile {
			return true
		}
	}
	return false
}

// refuseVolatile is for memory that something else may change. Every analysis here takes two loads
// with no store between them to be equal, so a loop that waits for a flag would never end.
func (t *translator) refuseVolatile(n cc.Node, isVolatile bool) {
	if isVolatile {
		t.fail(n, "`volatile` memory is not supported: Candler takes memory to change only when the program stores to it")
	}
}

func (t *translator) addressOf(n cc.ExpressionNode) value {
	target := t.place(n)
	if target.variable != "" {
		// Only the survey comes here: next time, the variable will be in memory.
		t.addressed[bare(n).(*cc.PrimaryExpression).ResolvedTo().(*cc.Declarator)] = true
		target.address = imp.Int(0)
	}
	cell := n.Type()
	if target.array {
		cell = cell.Undecay()
	}
	return valueOf(target.address, t.pointerTo(n, cell))
}

// settle makes a place fit to be mentioned twice.
func (t *translator) settle(p place) place {
	if p.variable == "" && !imp.Pure(p.address) {
		p.address = t.save(p.address)
	}
	return p
}

func (t *translator) load(p place) value {
	switch {
	case p.variable != "":
		return valueOf(&imp.Var{Name: p.variable}, p.typ)
	case p.array:
		return valueOf(p.address, p.typ)
	case p.typ.bytes() == 8:
		return valueOf(&imp.Load{Addr: p.address}, p.typ)
	}
	field := imp.Access{Addr: t.settle(p).address, Bytes: p.typ.bytes()}.Load()
	if p.typ.Signed {
		field = imp.Builtin(signExtensions[p.typ.Bits], field)
	}
	return valueOf(field, p.typ)
}

// store takes a value of the place's type.
func (t *translator) store(p place, v value) {
	switch {
	case p.array:
		panic(refusal{source.Errorf(t.file.At(int(t.at)), "an array cannot be assigned to")})
	case p.variable != "":
		t.assign(&imp.Var{Name: p.variable}, v.exact().x)
	case p.typ.bytes() == 8:
		t.assign(&imp.Load{Addr: p.address}, v.x)
	default:
		if calls(v.x) {
			v.x = t.save(v.x) // it may change the other bytes of the quadword
		}
		s := imp.Access{Addr: t.settle(p).address, Bytes: p.typ.bytes(), Value: v.x}.Store()
		s.At = t.at
		t.emit(s)
	}
}

// noteVariables finds, for each variable of the file, the declaration that says most about it.
func (t *translator) noteVariables(n *cc.Declaration) {
	for list := n.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
		name := list.InitDeclarator.Declarator.Name()
		t.declared[name] = append(t.declared[name], list.InitDeclarator.Declarator)
		old := t.definitions[name]
		if old == nil || list.InitDeclarator.Initializer != nil || old.Declarator.Type().IsIncomplete() {
			t.definitions[name] = list.InitDeclarator
		}
	}
}

// unknownBytes is the room that the interpreter gives to `extern int table[];`.
const unknownBytes = 1 << 16

func (t *translator) variable(n cc.Node, d *cc.Declarator) place {
	if p, ok := t.variables[d]; ok {
		return p
	}
	t.typeOf(n, d.Type())
	t.refuseVolatile(n, d.IsVolatile() && d.Type().Kind() != cc.Ptr || d.Type().Attributes().IsVolatile())
	definition := t.definitions[d.Name()]
	if definition == nil {
		t.fail(n, "`%s` is not defined in this file", d.Name())
	}
	if t.globals[d.Name()] == nil {
		bytes := int64(unknownBytes)
		if !t.isElsewhere(definition) || !definition.Declarator.Type().IsIncomplete() {
			bytes = t.bytesOf(definition.Declarator)
		}
		g := t.newGlobal(d.Name(), bytes)
		g.Linkage = t.variableLinkage(g, definition)
		t.globals[d.Name()] = g
		t.fill(g, definition)
	}
	return t.placeAt(n, t.globals[d.Name()].Num(), definition.Declarator.Type())
}

func (t *translator) bytesOf(d *cc.Declarator) int64 {
	size, known := t.sizeOf(d, d.Type()).literal()
	if !known {
		t.fail(d, "the size of `%s` must be a constant", d.Name())
	}
	if size > imp.MaxGlobalBytes {
		t.fail(d, "`%s` is larger than %d GiB", d.Name(), imp.MaxGlobalBytes>>30)
	}
	return max(int64(size), 1)
}

func (t *translator) newGlobal(name string, bytes int64) *imp.Global {
	g := &imp.Global{At: t.at, Name: t.topNames.Fresh(name), Bytes: bytes}
	t.out.AddGlobal(g)
	return g
}

// An element is one scalar of an initialiser: an expression, or else a character of a string.
type element struct {
	offset    int64
	x         cc.ExpressionNode
	character byte
}

func (t *translator) elements(n *cc.Initializer) (found []element) {
	if n == nil {
		return nil
	}
	for list := n.InitializerList; list != nil; list = list.InitializerList {
		found = append(found, t.elements(list.Initializer)...)
	}
	if n.Case != cc.InitializerExpr {
		return found
	}
	if text, ok := n.Value().(cc.StringValue); ok && n.Type().Kind() == cc.Array {
		for i := range len(text) {
			found = append(found, element{offset: n.Offset() + int64(i), character: text[i]})
		}
		return found
	}
	stride := scalarOf(n.Type()).Size()
	for i := range max(n.Len(), 1) { // more than one for [0 ... 9] = x
		found = append(found, element{offset: n.Offset() + i*stride, x: n.AssignmentExpression})
	}
	return found
}

// maxInitialised is the length, in bytes, of the longest initialiser.
const maxInitialised = 8 << 20

// fill gives a variable that lasts for the whole run its type and its first value.
func (t *translator) fill(g *imp.Global, n *cc.InitDeclarator) {
	scalar := scalarOf(n.Declarator.Type())
	typ := t.typeOf(n, scalar)
	g.Type = typ.Type
	g.Const = n.Declarator.IsConst() && typ.cell == nil && !n.Declarator.IsExtern() && !n.Declarator.IsVolatile()
	for _, e := range t.elements(n.Initializer) {
		if e.offset > maxInitialised {
			t.fail(n, "an initialiser may fill at most %d MiB", maxInitialised>>20)
		}
		number := imp.Int(int64(e.character))
		if e.x != nil {
			number = t.fixed(e.x, typ)
		}
		setField(g, e.offset, typ.bytes(), number)
	}
}

func setField(g *imp.Global, offset int64, bytes int, number *imp.Num) {
	for int64(len(g.Words)) <= offset/8 {
		g.Words = append(g.Words, imp.Int(0))
	}
	if bytes == 8 {
		g.Words[offset/8] = number
		return
	}
	places := 8 * (offset % 8)
	mask := (uint64(1)<<(8*bytes) - 1) << places
	merged := g.Words[offset/8].Value.Uint64()&^mask | imp.Words.Fit(number.Value).Uint64()<<places&mask
	g.Words[offset/8] = &imp.Num{Value: new(big.Int).SetUint64(merged)}
}

// stringLiteral takes the text with its final zero.
func (t *translator) stringLiteral(text string) *imp.Global {
	if t.strings[text] == nil {
		// Named after its text, so that two files that are compared call it the same.
		name := fmt.Sprintf("string.%.24s", strings.Map(plainLetter, strings.TrimSuffix(text, "\x00")))
		g := t.newGlobal(name, int64(len(text)))
		g.Const = true
		for i := range len(text) {
			setField(g, int64(i), 1, imp.Int(int64(text[i])))
		}
		t.strings[text] = g
	}
	return t.strings[text]
}

// plainLetter keeps what an assembler takes in a name.
func plainLetter(r rune) rune {
	if r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
		return r
	}
	return '_'
}

func (t *translator) declaration(n *cc.Declaration) {
	if n.Case == cc.DeclarationAuto {
		t.declare(&cc.InitDeclarator{Declarator: n.Declarator, Initializer: n.Initializer})
	}
	for list := n.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
		t.moveTo(list.InitDeclarator)
		t.declare(list.InitDeclarator)
	}
}

func (t *translator) declare(n *cc.InitDeclarator) {
	d := n.Declarator
	t.fixLengths(d.Type())
	if d.IsTypename() || d.IsExtern() || d.Type().Kind() == cc.Function {
		return
	}
	if d.Name() == "__func__" && d.ReadCount() == 0 { // the front end declares it in every function
		return
	}
	isArray := d.Type().Kind() == cc.Array
	typ := t.typeOf(d, scalarOf(d.Type()))
	switch {
	case typ == void:
		t.fail(d, "a variable cannot be `void`")
	case d.IsStatic():
		g := t.newGlobal(t.fn.out.Name+"."+d.Name(), t.bytesOf(d))
		t.variables[d] = t.placeAt(d, g.Num(), d.Type())
		t.fill(g, n)
		return
	case isArray && !isNumber(t.sizeOf(d, d.Type()).x):
		t.variables[d] = t.placeAt(d, t.push(d, t.sizeOf(d, d.Type()).x), d.Type())
	case isArray || t.addressed[d]:
		t.variables[d] = t.placeAt(d, t.reserve(d, t.bytesOf(d)), d.Type())
	default:
		name := t.names.Fresh(d.Name())
		t.fn.out.SetType(name, typ.Type)
		t.variables[d] = place{typ: typ, variable: name}
	}
	if n.Initializer != nil {
		t.initialise(n, typ)
	}
}

// initialise runs each time that the declaration of a local variable is reached.
func (t *translator) initialise(n *cc.InitDeclarator, typ ctype) {
	whole := t.variables[n.Declarator]
	elements := t.elements(n.Initializer)
	if !whole.array && elements == nil {
		t.store(whole, constant(0, typ))
	}
	if whole.array {
		t.clear(whole.address, t.bytesOf(n.Declarator), typ, elements)
	}
	for _, e := range elements {
		v := constant(uint64(e.character), integer)
		if e.x != nil {
			v = t.scalar(e.x)
		}
		target := whole
		if whole.array {
			target = place{typ: typ, address: offsetBy(whole.address, e.offset)}
		}
		t.store(target, v.convert(typ))
	}
}

// clear zeroes an array, unless its initialiser sets every element.
func (t *translator) clear(address imp.Expr, bytes int64, typ ctype, elements []element) {
	set := map[int64]bool{}
	for _, e := range elements {
		set[e.offset] = true
	}
	const mostStores = 8
	switch {
	case int64(len(set)*typ.bytes()) == bytes:
	case bytes <= 8*mostStores:
		for offset := int64(0); offset < bytes; offset += 8 {
			t.assign(&imp.Load{Addr: offsetBy(address, offset)}, imp.Int(0))
		}
	default:
		offset := t.temporary()
		t.assign(offset, imp.Int(0))
		t.emit(&imp.Loop{At: t.at, Cond: binary(imp.Lt, offset, imp.Int(bytes)), Body: []imp.Stmt{
			imp.Set(&imp.Load{Addr: binary(imp.Add, address, offset)}, imp.Int(0)),
			imp.Set(offset, binary(imp.Add, offset, imp.Int(8))),
		}})
	}
}

func offsetBy(address imp.Expr, offset int64) imp.Expr {
	if offset == 0 {
		return address
	}
	return binary(imp.Add, address, imp.Int(offset))
}

// stackBytes is what Linux gives a program by default.
const stackBytes = 8 << 20

// The stack grows upward from the start of area. used holds how many of its bytes are taken.
type stack struct{ area, used *imp.Global }

// A frame is a function's part of the stack: bytes for its fixed locals, then its arrays of variable length.
type frame struct {
	exists bool
	bytes  int64
	end    imp.Expr // of the last such array in scope, as an offset into the stack; or nil
}

var (
	frameStart = &imp.Var{Name: "$frame"}
	frameEnd   = &imp.Var{Name: "$frame.end"}
)

func (t *translator) onStack(offset imp.Expr) imp.Expr {
	if t.stack == nil {
		t.stack = &stack{used: t.newGlobal("stack.used", 8), area: t.newGlobal("stack.area", stackBytes)}
	}
	t.frame.exists = true
	return binary(imp.Add, t.stack.area.Num(), offset)
}

func (t *translator) stackUsed() imp.Expr { return &imp.Load{Addr: t.stack.used.Num()} }

// reserve returns the address of room for a local variable.
func (t *translator) reserve(d *cc.Declarator, bytes int64) imp.Expr {
	if !t.recursive(t.fn.Declarator.Name()) {
		return t.newGlobal(t.fn.out.Name+"."+d.Name(), bytes).Num()
	}
	address := t.onStack(offsetBy(frameStart, t.frame.bytes))
	t.frame.bytes += (bytes + 7) &^ 7
	return address
}

// push makes room for an array of variable length.
func (t *translator) push(d *cc.Declarator, bytes imp.Expr) imp.Expr {
	start := t.frame.end
	if start == nil {
		start = frameEnd
	}
	address := &imp.Var{Name: t.names.Fresh(d.Name())}
	t.assign(address, t.onStack(start))
	rounded := binary(imp.And, binary(imp.Add, bytes, imp.Int(7)), imp.Int(-8))
	t.frame.end = t.save(binary(imp.Add, start, rounded))
	t.assign(t.stackUsed(), t.frame.end)
	return address
}

// withFrame makes a function that needs the stack take its part on entry, and give it back as it returns.
func (t *translator) withFrame(statements []imp.Stmt) []imp.Stmt {
	if !t.frame.exists {
		return statements
	}
	release := imp.Set(t.stackUsed(), frameStart)
	statements = replace(statements, true, func(s imp.Stmt) []imp.Stmt {
		leaving, ok := s.(*imp.Return)
		if !ok {
			return nil
		}
		t.at = leaving.At
		return t.capture(func() { t.emit(release, &imp.Return{At: leaving.At, X: t.save(leaving.X)}) })
	})
	entry := []imp.Stmt{
		imp.Set(frameStart, t.stackUsed()),
		imp.Set(frameEnd, offsetBy(frameStart, t.frame.bytes)),
		imp.Set(t.stackUsed(), frameEnd),
	}
	if leaves(statements) {
		return slices.Concat(entry, statements)
	}
	return slices.Concat(entry, statements, []imp.Stmt{release})
}
