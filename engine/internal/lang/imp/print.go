// The printer. What it writes parses back to the same tree.

package imp

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/lang/source"
)

// String returns the whole program as source text, without its comments.
func (f *File) String() string {
	var p printer
	p.file(f)
	return p.String()
}

// Translation prints a tree that was made from another language. Its offsets are those of the
// written file, and every position in the result leads back there.
func (f *File) Translation(written *source.File) *source.File {
	p := printer{marking: true}
	p.file(f)
	text := p.String()
	var t source.Translator
	done := 0
	for _, m := range p.marks {
		t.Printf("%s", text[done:m.printed])
		t.From(written.At(int(m.written)))
		done = m.printed
	}
	t.Printf("%s", text[done:])
	return t.File(written)
}

// String returns the function as source text.
func (fn *Func) String() string {
	var p printer
	p.function(fn)
	return p.String()
}

// ExprString returns e as source text.
func ExprString(e Expr) string {
	var p printer
	p.expr(e, levelChoice)
	return p.String()
}

type printer struct {
	strings.Builder
	indent int
	fn     *Func // being printed, or nil
	whole  *File // likewise

	marking bool
	marks   []mark
}

// A mark ties an offset in the printed text to the At of the node printed there.
type mark struct {
	printed int
	written At
}

func (p *printer) mark(at At) {
	if p.marking && at != 0 {
		p.marks = append(p.marks, mark{p.Len(), at})
	}
}

// paragraph leaves a blank line after what has been written.
func (p *printer) paragraph() {
	if p.Len() > 0 {
		p.WriteString("\n")
	}
}

func (p *printer) file(f *File) {
	if f.Target != "" {
		fmt.Fprintf(p, "@target(%s);\n", f.Target)
	}
	for _, g := range f.Globals {
		p.global(g)
	}
	p.whole = f
	for _, op := range f.Ops {
		fmt.Fprintf(p, "op %s(%s)", op.Name, strings.Join(op.Params, ", "))
		if op.Body != nil {
			p.around(" = ", op.Body, "")
		}
		p.WriteString(";\n")
	}
	for _, rules := range f.Rules {
		p.paragraph()
		p.WriteString("rules {" + rules.Text + "}\n")
	}
	for _, fn := range f.Funcs {
		p.paragraph()
		p.function(fn)
	}
}

func (p *printer) global(g *Global) {
	const wordsInALine = 5
	p.mark(g.At)
	p.linkage(g.Linkage)
	if g.Const {
		p.WriteString("const ")
	}
	fmt.Fprintf(p, "global %s[%d]", g.Name, g.Bytes)
	p.typeMark(g.Type)
	for i, word := range g.Words {
		switch {
		case i == 0:
			p.WriteString(" = {")
		case i%wordsInALine == 0:
			p.WriteString(",\n    ")
		default:
			p.WriteString(", ")
		}
		p.expr(word, levelChoice)
	}
	if len(g.Words) > 0 {
		p.WriteString("}")
	}
	p.WriteString(";\n")
}

func (p *printer) linkage(l Linkage) {
	if l.Scope != "" {
		fmt.Fprintf(p, "@%s ", l.Scope)
	}
	if l.Symbol != "" {
		fmt.Fprintf(p, "@symbol(%s) ", l.Symbol)
	}
}

func (p *printer) function(fn *Func) {
	p.fn = fn
	p.mark(fn.At)
	p.linkage(fn.Linkage)
	if fn.Helper {
		p.WriteString("@helper ")
	}
	if fn.Opaque {
		p.WriteString("@opaque ")
	}
	fmt.Fprintf(p, "%s %s(", fn.Kind, fn.Name)
	for i, name := range fn.Params {
		if i > 0 {
			p.WriteString(", ")
		}
		if slices.Contains(fn.Restrict, name) {
			p.WriteString("@restrict ")
		}
		p.WriteString(name)
		p.typeMark(fn.Types[name])
	}
	p.WriteString(")")
	p.typeMark(fn.Result)
	p.WriteString(" ")
	p.open(fn.Body)
	p.mark(fn.End)
	p.WriteString("}\n")
}

func (p *printer) typeMark(t Type) {
	if t != (Type{}) {
		p.WriteString(": " + t.String())
	}
}

func (p *printer) newline() { p.WriteString("\n" + strings.Repeat("    ", p.indent)) }

func (p *printer) block(body []Stmt) {
	p.open(body)
	p.WriteString("}")
}

// open writes a block, all but its closing brace.
func (p *printer) open(body []Stmt) {
	p.WriteString("{")
	p.indent++
	for _, s := range body {
		p.newline()
		p.statement(s)
	}
	p.indent--
	p.newline()
}

// around writes e between two pieces of text.
func (p *printer) around(before string, e Expr, after string) {
	p.WriteString(before)
	p.expr(e, levelChoice)
	p.WriteString(after)
}

func (p *printer) statement(s Stmt) {
	p.mark(s.Offset())
	switch s := s.(type) {
	case *Assign:
		if s.Let {
			p.WriteString("let ")
		}
		p.list(s.Targets)
		p.WriteString(" = ")
		p.list(s.Values)
		p.WriteString(";")
	case *Eval:
		p.around("", s.X, ";")
	case *Trust:
		p.around("@trust(", s.Cond, ");")
	case *Return:
		p.around("return ", s.X, ";")
	case *Break:
		p.WriteString("break;")
	case *Continue:
		p.WriteString("continue;")
	case *If:
		p.around("if ", s.Cond, " ")
		p.block(s.Then)
		if len(s.Else) == 0 {
			return
		}
		p.WriteString(" else ")
		if chained, ok := s.Else[0].(*If); ok && len(s.Else) == 1 {
			p.statement(chained)
		} else {
			p.block(s.Else)
		}
	case *Loop:
		if s.Unroll > 0 {
			fmt.Fprintf(p, "@unroll(%d) ", s.Unroll)
		}
		if s.BodyFirst {
			p.WriteString("do ")
			p.block(s.Body)
			p.mark(s.TestAt)
			p.around(" while ", s.Cond, ";")
		} else {
			p.WriteString("while ")
			p.mark(s.TestAt)
			p.around("", s.Cond, " ")
			p.block(s.Body)
		}
	}
}

func (p *printer) list(exprs []Expr) {
	for i, e := range exprs {
		if i > 0 {
			p.WriteString(", ")
		}
		p.expr(e, levelChoice)
	}
}

func levelOf(e Expr) int {
	switch e := e.(type) {
	case *Choice:
		return levelChoice
	case *Logical:
		if e.Or {
			return levelOrElse
		}
		return levelAndAlso
	case *Binary:
		return operators[e.Op].level
	}
	return levelUnary
}

// expr writes e, in brackets if it binds less tightly than loosest.
func (p *printer) expr(e Expr, loosest int) {
	if n, ok := e.(*Num); ok && p.whole != nil {
		e = p.whole.relative(n)
	}
	level := levelOf(e)
	if level < loosest {
		p.around("(", e, ")")
		return
	}
	switch e := e.(type) {
	case *Num:
		if e.Symbol != "" {
			p.WriteString("&" + e.Symbol)
		} else {
			p.WriteString(FormatNumber(e.Value))
		}
	case *Var:
		p.WriteString(e.Name)
		if e.Typed && p.fn != nil {
			p.typeMark(p.fn.Types[e.Name])
		}
	case *Unary:
		p.WriteString(e.Op.String())
		p.expr(e.X, levelUnary)
	case *Binary:
		p.binary(e, level)
	case *Logical:
		p.expr(e.X, level)
		if e.Or {
			p.WriteString(" || ")
		} else {
			p.WriteString(" && ")
		}
		p.expr(e.Y, level+1)
	case *Choice:
		p.expr(e.Cond, level+1)
		p.WriteString(" ? ")
		p.expr(e.Then, level+1)
		p.around(" : ", e.Else, "")
	case *Load:
		if e.Miss {
			p.WriteString("@miss ")
		}
		p.around("mem[", e.Addr, "]")
	case *Call:
		p.WriteString(e.Name + "(")
		p.list(e.Args)
		p.WriteString(")")
	}
}

// binary adds brackets that the grammar does not need around bit operations
// and chained comparisons, whose precedence differs from language to language.
func (p *printer) binary(e *Binary, level int) {
	left, right := level, level+1
	switch {
	case level == levelCompare:
		left, right = levelSum, levelSum
	case level < levelSum:
		right = levelUnary
		if levelOf(e.X) != level {
			left = levelUnary
		}
	}
	p.expr(e.X, left)
	p.WriteString(" " + e.Op.String() + " ")
	p.expr(e.Y, right)
}

// FormatNumber writes n in decimal, or in hex if it is large and looks like a mask.
func FormatNumber(n *big.Int) string {
	hex := n.Text(16)
	if n.Sign() > 0 && n.BitLen() > 15 && 2*(strings.Count(hex, "0")+strings.Count(hex, "f")) > len(hex) {
		return "0x" + hex
	}
	return n.String()
}
