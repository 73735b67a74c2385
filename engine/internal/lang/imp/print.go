// The printer. What it writes parses back to the same tree.

package imp

import (
	"fmt"
	"math/big"
	"strings"
)

// String returns the whole program as source text, without its comments.
func (f *File) String() string {
	var parts []string
	var ops strings.Builder
	for _, op := range f.Ops {
		fmt.Fprintf(&ops, "op %s(%s)", op.Name, strings.Join(op.Params, ", "))
		if op.Body != nil {
			ops.WriteString(" = " + ExprString(op.Body))
		}
		ops.WriteString(";\n")
	}
	if ops.Len() > 0 {
		parts = append(parts, ops.String())
	}
	for _, rules := range f.Rules {
		parts = append(parts, "rules {"+rules.Text+"}\n")
	}
	for _, fn := range f.Funcs {
		parts = append(parts, fn.String())
	}
	return strings.Join(parts, "\n")
}

// String returns the function as source text.
func (fn *Func) String() string {
	var p printer
	fmt.Fprintf(&p, "%s %s(%s) ", fn.Kind, fn.Name, strings.Join(fn.Params, ", "))
	p.block(fn.Body)
	return p.String() + "\n"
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
}

func (p *printer) newline() { p.WriteString("\n" + strings.Repeat("    ", p.indent)) }

func (p *printer) block(body []Stmt) {
	p.WriteString("{")
	p.indent++
	for _, s := range body {
		p.newline()
		p.statement(s)
	}
	p.indent--
	p.newline()
	p.WriteString("}")
}

// around writes e between two pieces of text.
func (p *printer) around(before string, e Expr, after string) {
	p.WriteString(before)
	p.expr(e, levelChoice)
	p.WriteString(after)
}

func (p *printer) statement(s Stmt) {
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
			p.around(" while ", s.Cond, ";")
		} else {
			p.around("while ", s.Cond, " ")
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
	level := levelOf(e)
	if level < loosest {
		p.around("(", e, ")")
		return
	}
	switch e := e.(type) {
	case *Num:
		p.WriteString(FormatNumber(e.Value))
	case *Var:
		p.WriteString(e.Name)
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
	if hex := n.Text(16); n.Sign() > 0 && n.BitLen() > 15 && 2*(strings.Count(hex, "0")+strings.Count(hex, "f")) > len(hex) {
		return "0x" + hex
	}
	return n.String()
}
