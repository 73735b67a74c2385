// A recursive-descent parser with precedence climbing. It stops at the first error.

package imp

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

const (
	// MaxDepth bounds the height of a syntax tree, so that every pass may recurse.
	MaxDepth = source.MaxDepth

	maxBlocks = 500 // blocks within blocks
	maxDigits = 10_000
	maxUnroll = 64
)

// Parse reads and checks a program.
func Parse(file *source.File) (program *File, err error) {
	defer catch(&err)
	p := &parser{reporter: reporter{file}, text: file.Text}
	p.advance()
	parsed := p.program()
	check(parsed)
	return parsed, nil
}

// ParseString reads and checks a program held in memory.
func ParseString(name, text string) (*File, error) {
	file, err := source.Decode(name, []byte(text))
	if err != nil {
		return nil, err
	}
	return Parse(file)
}

// Errorf returns an error that points at a place in the program.
func (f *File) Errorf(at At, format string, args ...any) error {
	return reporter{f.Source}.errorf(at, format, args...)
}

type reporter struct{ file *source.File }

func (r reporter) errorf(at At, format string, args ...any) error {
	return source.Errorf(source.Pos{File: r.file, Offset: int(at)}, format, args...)
}

// bailout carries an error from deep in a recursive pass to its entry point.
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

func (r reporter) fail(at At, format string, args ...any) {
	panic(bailout{r.errorf(at, format, args...)})
}

type parser struct {
	reporter
	addresses   []*Num // each `&name`
	fn          *Func  // being read, or nil
	text        string
	token       token
	next        At  // where scanning goes on
	previousEnd At  // the end of the token before this one
	depth       int // open blocks and brackets
	blocks      int // open blocks
}

func (p *parser) is(text string) bool { return p.token.text == text }

func (p *parser) accept(text string) bool {
	if !p.is(text) {
		return false
	}
	p.advance()
	return true
}

func (p *parser) want(text string) {
	if p.accept(text) {
		return
	}
	at, hint := p.token.at, ""
	if p.is("=") {
		hint = "; to compare, write `==`"
	} else if text == ";" {
		at = p.previousEnd // the token found is usually on the next line
	}
	p.fail(at, "expected `%s`, found %s%s", text, p.token, hint)
}

func (p *parser) name(what string) string {
	name := p.token.text
	if p.token.kind != tokenName {
		p.fail(p.token.at, "expected %s, found %s", what, p.token)
	}
	p.advance()
	return name
}

func (p *parser) enter() {
	p.depth++
	p.limit(0)
}

func (p *parser) leave() { p.depth-- }

// limit refuses a subtree of the given height at the current depth.
func (p *parser) limit(height int) int {
	if p.depth+height > MaxDepth {
		p.fail(p.token.at, "nested more than %d deep; split it up with variables", MaxDepth)
	}
	return height
}

// list reads items separated by commas, and then the closer.
func (p *parser) list(closer string, item func()) {
	for !p.is(closer) {
		item()
		if !p.accept(",") {
			break
		}
	}
	p.want(closer)
}

func (p *parser) program() *File {
	f := &File{Source: p.file}
	for p.token.kind != tokenEnd {
		switch at := p.token.at; {
		case p.accept("@"):
			p.topMark(f, at)
		case p.global(f, Linkage{}):
		case p.accept("fn"):
			f.Funcs = append(f.Funcs, p.function(Integers))
		case p.accept("proc"):
			f.Funcs = append(f.Funcs, p.function(Words))
		case p.accept("op"):
			op := &OpDecl{At: p.token.at}
			op.Name = p.name("the operator's name")
			op.Params = p.params()
			if p.accept("=") {
				op.Body = p.expr()
			}
			p.want(";")
			f.Ops = append(f.Ops, op)
		case p.accept("rules"):
			f.Rules = append(f.Rules, p.rulesBlock())
		default:
			p.fail(p.token.at, "expected `fn`, `proc`, `op` or `rules`, found %s", p.token)
		}
	}
	p.resolveAddresses(f)
	if len(f.Funcs) == 0 {
		p.fail(p.previousEnd, "the file has no function; write one such as `fn f(x) { return x; }`")
	}
	return f
}

func (p *parser) function(kind Kind) *Func {
	fn := &Func{At: p.token.at, Kind: kind}
	fn.Name = p.name("the function's name")
	p.fn = fn
	fn.Params = p.params()
	fn.Result, _ = p.typeMark()
	fn.Body = p.block()
	p.fn = nil
	fn.End = p.previousEnd - 1
	return fn
}

func (p *parser) params() (names []string) {
	p.want("(")
	seen := map[string]bool{}
	p.list(")", func() {
		if p.fn != nil && p.accept("@") {
			p.want("restrict")
			p.fn.Restrict = append(p.fn.Restrict, p.token.text)
		}
		if seen[p.token.text] {
			p.fail(p.token.at, "there are two parameters called %s", p.token)
		}
		seen[p.token.text] = true
		names = append(names, p.name("a parameter's name"))
		p.variableType(names[len(names)-1])
	})
	return names
}

func (p *parser) block() (body []Stmt) {
	open := p.token.at
	p.want("{")
	p.blocks++
	if p.blocks > maxBlocks {
		p.fail(open, "blocks are nested more than %d deep", maxBlocks)
	}
	p.enter()
	for !p.accept("}") {
		if p.token.kind == tokenEnd || p.is("fn") || p.is("proc") {
			p.fail(open, "this `{` is never closed")
		}
		if !p.accept(";") {
			body = append(body, p.statement())
		}
	}
	p.leave()
	p.blocks--
	return body
}

func (p *parser) statement() Stmt {
	at := p.token.at
	var s Stmt
	switch {
	case p.accept("if"):
		return p.conditional(at)
	case p.accept("while"):
		return &Loop{At: at, Cond: p.expr(), Body: p.block()}
	case p.accept("do"):
		loop := &Loop{At: at, Body: p.block(), BodyFirst: true}
		p.want("while")
		loop.Cond, s = p.expr(), loop
	case p.accept("break"):
		s = &Break{at}
	case p.accept("continue"):
		s = &Continue{at}
	case p.accept("return"):
		s = &Return{at, p.expr()}
	case p.accept("@"):
		return p.annotated(at)
	default:
		s = p.assignment(at)
	}
	p.want(";")
	return s
}

func (p *parser) conditional(at At) Stmt {
	s := &If{At: at, Cond: p.expr(), Then: p.block()}
	if !p.accept("else") {
		return s
	}
	if !p.is("if") {
		s.Else = p.block()
		return s
	}
	p.enter()
	s.Else = []Stmt{p.statement()}
	p.leave()
	return s
}

func (p *parser) annotated(at At) Stmt {
	switch {
	case p.accept("trust"):
		s := &Trust{at, p.expr()}
		p.want(";")
		return s
	case p.accept("unroll"):
		p.want("(")
		countAt := p.token.at
		count, ok := p.expr().(*Num)
		if !ok || count.Value.Sign() < 1 || count.Value.Cmp(big.NewInt(maxUnroll)) > 0 {
			p.fail(countAt, "`@unroll` takes a number from 1 to %d", maxUnroll)
		}
		p.want(")")
		if !p.is("while") && !p.is("do") {
			p.fail(p.token.at, "expected a loop after `@unroll`, found %s", p.token)
		}
		loop := p.statement().(*Loop)
		loop.Unroll = int(count.Value.Int64())
		return loop
	}
	p.fail(at, "a statement can be marked `@unroll(n)` or `@trust(condition)`, and a load `@miss`")
	return nil
}

// assignment reads an assignment or a call, up to the semicolon.
func (p *parser) assignment(at At) Stmt {
	s := &Assign{At: at, Let: p.accept("let")}
	for more := true; more; more = p.accept(",") {
		target := p.expr()
		if v, ok := target.(*Var); ok {
			v.Typed = p.variableType(v.Name)
		}
		s.Targets = append(s.Targets, target)
	}
	if call, ok := s.Targets[0].(*Call); ok && len(s.Targets) == 1 && !s.Let && !p.is("=") {
		return &Eval{at, call}
	}
	for _, target := range s.Targets {
		switch target := target.(type) {
		case *Var:
			if target.Name == "for" && !p.is("=") {
				p.fail(at, "there is no `for` loop; use `while`")
			}
		case *Load:
		default:
			p.fail(at, "a statement is a call, or assigns to variables and `mem[...]`")
		}
	}
	p.want("=")
	s.Values = p.exprs()
	if len(s.Values) != len(s.Targets) {
		p.fail(at, "%s on the left but %s on the right",
			words.Plural(len(s.Targets), "target"), words.Plural(len(s.Values), "value"))
	}
	return s
}

func (p *parser) exprs() []Expr {
	found := []Expr{p.expr()}
	for p.accept(",") {
		found = append(found, p.expr())
	}
	return found
}

func (p *parser) expr() Expr {
	e, _ := p.choice()
	return e
}

// choice, like the functions below it, also returns the height of the tree:
// a long chain of operators is deep although the parser does not recurse on it.
func (p *parser) choice() (Expr, int) {
	p.enter()
	defer p.leave()
	cond, height := p.binary(levelOrElse)
	at := p.token.at
	if !p.accept("?") {
		return cond, height
	}
	then, thenHeight := p.choice()
	p.want(":")
	other, otherHeight := p.choice()
	return &Choice{at, cond, then, other}, p.limit(1 + max(height, thenHeight, otherHeight))
}

// infix returns the binding strength of the current token, or -1.
func (p *parser) infix() (Op, int) {
	switch {
	case p.token.kind != tokenSymbol:
		return 0, -1
	case p.is("||"):
		return 0, levelOrElse
	case p.is("&&"):
		return 0, levelAndAlso
	}
	for op := range Neg {
		if p.is(op.String()) {
			return op, operators[op].level
		}
	}
	return 0, -1
}

func (p *parser) binary(loosest int) (Expr, int) {
	left, height := p.unary()
	for {
		op, level := p.infix()
		if level < loosest {
			return left, height
		}
		symbol := p.token
		p.advance()
		if p.is("=") || p.is(symbol.text) && op == Add {
			p.fail(symbol.at, "there is no `%s%s`; write it out, as in `x = x %[1]s 1`", symbol.text, p.token.text)
		}
		right, rightHeight := p.binary(level + 1)
		height = p.limit(1 + max(height, rightHeight))
		if level < levelCompare {
			left = &Logical{symbol.at, level == levelOrElse, left, right}
		} else {
			left = &Binary{symbol.at, op, left, right}
		}
	}
}

func (p *parser) unary() (Expr, int) {
	at := p.token.at
	prefix := slices.Index([]string{"-", "!", "~"}, p.token.text)
	if prefix < 0 {
		return p.primary()
	}
	p.advance()
	p.enter()
	defer p.leave()
	op := Neg + Op(prefix)
	operand, height := p.unary()
	if n, ok := operand.(*Num); ok && op == Neg && n.Symbol == "" {
		return &Num{At: at, Value: new(big.Int).Neg(n.Value)}, height
	}
	return &Unary{at, op, operand}, height + 1
}

func (p *parser) primary() (Expr, int) {
	at := p.token.at
	switch {
	case p.token.kind == tokenNumber:
		return p.number(), 0
	case p.accept("&"):
		return p.address(at), 0
	case p.accept("("):
		e, height := p.choice()
		p.want(")")
		return e, height
	case p.is("@") || p.is("mem"):
		miss := p.accept("@")
		if miss {
			p.want("miss")
		}
		p.want("mem")
		p.want("[")
		addr, height := p.choice()
		p.want("]")
		return &Load{at, addr, miss}, height + 1
	}
	name := p.name("an expression")
	if !p.accept("(") {
		return &Var{At: at, Name: name}, 0
	}
	call, height := &Call{At: at, Name: name}, 0
	p.list(")", func() {
		arg, argHeight := p.choice()
		call.Args = append(call.Args, arg)
		height = max(height, argHeight)
	})
	return call, height + 1
}

func (p *parser) number() *Num {
	if len(p.token.text) > maxDigits {
		p.fail(p.token.at, "this number has more than %d digits", maxDigits)
	}
	value, ok := ParseNumber(p.token.text)
	if !ok {
		p.fail(p.token.at, "%s is not a number; write decimal digits, or hex digits after `0x`", p.token)
	}
	n := &Num{At: p.token.at, Value: value}
	p.advance()
	return n
}

// ParseNumber reads a literal, which may have a minus sign.
func ParseNumber(text string) (*big.Int, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	digits, hex := strings.CutPrefix(digits, "0x")
	base := 10
	if hex {
		base = 16
	}
	value, ok := new(big.Int).SetString(strings.ReplaceAll(digits, "_", ""), base)
	if !ok || strings.ContainsAny(digits, "+-") {
		return nil, false
	}
	if negative {
		value.Neg(value)
	}
	return value, true
}
