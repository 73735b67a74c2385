// Parsing what translations add to the core: types, globals and the marks on functions.

package imp

import "math/big"

// topMark reads what follows an `@` outside a function.
func (p *parser) topMark(f *File, at At) {
	if p.accept("target") {
		p.want("(")
		p.want(string(Bril))
		p.want(")")
		p.want(";")
		f.Target = Bril
		return
	}
	var opaque, helper bool
	var linkage Linkage
	for more := true; more; more = p.accept("@") {
		switch {
		case p.accept("opaque"):
			opaque = true
		case p.accept("helper"):
			helper = true
		case p.linkageMark(&linkage):
		default:
			p.fail(at, "a function can be marked `@opaque`, `@helper` or `@private`, a global `@public` or `@extern`, "+
				"either `@symbol(name)`, and a file `@target(bril);`")
		}
	}
	if !opaque && !helper && p.global(f, linkage) {
		return
	}
	if linkage.Scope == Extern {
		p.fail(at, "only a global can be `@extern`")
	}
	kind := Integers
	if !p.accept("fn") {
		p.want("proc")
		kind = Words
	}
	fn := p.function(kind)
	fn.Opaque = opaque
	fn.Helper = helper
	fn.Linkage = linkage
	f.Funcs = append(f.Funcs, fn)
}

// linkageMark reads a scope or `symbol(name)`, and reports whether there was one.
func (p *parser) linkageMark(linkage *Linkage) bool {
	for _, scope := range []Scope{Private, Public, Extern} {
		if p.accept(string(scope)) {
			linkage.Scope = scope
			return true
		}
	}
	if !p.accept("symbol") {
		return false
	}
	p.want("(")
	if p.token.kind == tokenKeyword { // which is why it has another name here
		p.token.kind = tokenName
	}
	linkage.Symbol = p.name("a name for the linker")
	p.want(")")
	return true
}

// global reads `const global name[bytes]: type = {words};`, and reports whether there was one. The const,
// the type and the words are optional.
func (p *parser) global(f *File, linkage Linkage) bool {
	constant := p.accept("const")
	if constant {
		p.want("global")
	} else if !p.accept("global") {
		return false
	}
	g := &Global{At: p.token.at, Const: constant, Linkage: linkage}
	g.Name = p.name("the global's name")
	if f.Global(g.Name) != nil {
		p.fail(g.At, "%s is defined twice", quote(g.Name))
	}
	p.want("[")
	size := p.constant()
	if !size.Value.IsInt64() || size.Value.Int64() < 1 || size.Value.Int64() > MaxGlobalBytes {
		p.fail(size.At, "a global takes from 1 to %d bytes", int64(MaxGlobalBytes))
	}
	g.Bytes = size.Value.Int64()
	p.want("]")
	g.Type, _ = p.typeMark()
	f.AddGlobal(g)
	if p.accept("=") {
		p.want("{")
		p.list("}", func() {
			if 8*int64(len(g.Words)) >= g.Bytes {
				p.fail(p.token.at, "%s has no room for this quadword", quote(g.Name))
			}
			g.Words = append(g.Words, p.constant())
		})
	}
	p.want(";")
	return true
}

func (p *parser) constant() *Num {
	at := p.token.at
	n, ok := p.expr().(*Num)
	if !ok {
		p.fail(at, "expected a number")
	}
	return n
}

// address reads the name after an `&`. The global may be declared later.
func (p *parser) address(at At) *Num {
	if p.token.kind != tokenName {
		p.fail(at, "expected an expression, found `&`")
	}
	n := &Num{At: at, Value: new(big.Int), Symbol: p.name("a global")}
	p.addresses = append(p.addresses, n)
	return n
}

func (p *parser) resolveAddresses(f *File) {
	for _, n := range p.addresses {
		g := f.Global(n.Symbol)
		if g == nil {
			p.fail(n.At, "expected an expression, found `&`; only a global has an address, and %s is none", quote(n.Symbol))
		}
		n.Value = g.Num().Value
	}
}

// typeMark reads a `: type`, if there is one.
func (p *parser) typeMark() (Type, bool) {
	at := p.token.at
	if !p.accept(":") {
		return Type{}, false
	}
	if p.fn != nil && p.fn.Kind != Words {
		p.fail(at, "unexpected `:`; only the words of a proc have types")
	}
	stars := 0
	for p.accept("*") {
		stars++
	}
	t, ok := namedType(p.token.text)
	if !ok {
		p.fail(p.token.at, "expected a type such as `i32`, `u8`, `bool` or `*i64`, found %s", p.token)
	}
	p.advance()
	for range stars {
		t = t.Pointer()
	}
	return t, true
}

// variableType reads the type of a variable, and reports whether there was one.
func (p *parser) variableType(name string) bool {
	t, ok := p.typeMark()
	if ok && p.fn != nil {
		p.fn.SetType(name, t)
	}
	return ok
}
