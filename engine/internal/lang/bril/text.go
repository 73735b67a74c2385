package bril

// The text form.

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

type textReader struct {
	*Program
	token       string // "" at the end
	at          imp.At
	previousEnd imp.At
}

func isNamePart(r rune) bool {
	return strings.ContainsRune("_%.", r) || unicode.IsLetter(r) || unicode.IsDigit(r)
}

func (r *textReader) advance() {
	r.previousEnd = r.at + imp.At(len(r.token))
	rest := strings.TrimLeft(r.Source.Text[r.previousEnd:], " \t\n\f\v")
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeft(rest, " \t\n\f\v")
	}
	r.at = imp.At(len(r.Source.Text) - len(rest))
	first, size := utf8.DecodeRuneInString(rest)
	if isNamePart(first) || strings.ContainsRune("@+-", first) {
		size = len(rest) - len(strings.TrimLeftFunc(rest[size:], isNamePart))
	} else if hint := source.Lookalike(first); hint != "" {
		r.fail(r.at, "%s", hint)
	}
	r.token = rest[:size]
}

func (r *textReader) found() string {
	if r.token == "" {
		return "the end of the file"
	}
	return fmt.Sprintf("`%.40s`", r.token)
}

func (r *textReader) accept(token string) bool {
	if r.token != token {
		return false
	}
	r.advance()
	return true
}

func (r *textReader) want(token string) {
	at := r.at
	if token == ";" {
		at = r.previousEnd
	}
	if !r.accept(token) {
		r.fail(at, "expected `%s`, found %s", token, r.found())
	}
}

// has reports whether the token is a name with this sigil.
func (r *textReader) has(sigil string) bool {
	name, ok := strings.CutPrefix(r.token, sigil)
	first, _ := utf8.DecodeRuneInString(name)
	return ok && name != "" && isNamePart(first) && (first != '.' || sigil != "")
}

func (r *textReader) name(sigil, what string) string {
	if !r.has(sigil) {
		r.fail(r.at, "expected %s, found %s", what, r.found())
	}
	name := r.token[len(sigil):]
	r.advance()
	return name
}

func (p *Program) readText() {
	r := &textReader{Program: p}
	r.advance()
	for r.token != "" {
		if r.token == "from" {
			r.failUnknown(r.at, "keyword", r.token, nil)
		}
		p.Funcs = append(p.Funcs, r.function())
	}
}

func (r *textReader) function() *Func {
	fn := &Func{At: r.at, Result: imp.Void}
	fn.Name = r.name("@", "a function such as `@main`")
	if r.accept("(") {
		for r.token != ")" {
			name := r.name("", "a parameter")
			r.want(":")
			fn.Params = append(fn.Params, Param{name, r.typ()})
			if !r.accept(",") {
				break
			}
		}
		r.want(")")
	}
	if r.accept(":") {
		fn.Result = r.typ()
	}
	r.want("{")
	for r.token != "}" {
		fn.Code = append(fn.Code, r.instruction())
	}
	fn.End = r.at
	r.advance()
	return fn
}

func (r *textReader) typ() imp.Type {
	stars := 0
	for r.accept("ptr") {
		r.want("<")
		stars++
	}
	at := r.at
	t := r.primitive(at, r.name("", "a type"))
	for range stars {
		r.want(">")
		t = t.Pointer()
	}
	return t
}

func (r *textReader) instruction() Instr {
	in := Instr{At: r.at}
	if r.has(".") {
		in.Op = Label
		in.Labels = []string{r.name(".", "a label")}
		r.want(":")
		return in
	}
	at := r.at
	word := r.name("", "an instruction, a label or `}`")
	if r.token == ":" || r.token == "=" {
		in.Dest = word
		if r.accept(":") {
			in.Type = r.typ()
		}
		r.want("=")
		at = r.at
		word = r.name("", "an operation")
	}
	in.Op = r.operation(at, word)
	if in.Op == Const {
		r.literal(&in, r.at, r.token)
		r.advance()
	}
	r.operands(&in)
	r.want(";")
	return in
}

func (r *textReader) operands(in *Instr) {
	for {
		before := *r
		switch {
		case r.has("@"):
			in.Funcs = append(in.Funcs, r.name("@", "a function"))
		case r.has("."):
			in.Labels = append(in.Labels, r.name(".", "a label"))
		case r.has(""):
			in.Args = append(in.Args, r.name("", "a variable"))
		default:
			return
		}
		if r.token == ":" || r.token == "=" { // that name starts the next instruction
			*r = before
			return
		}
	}
}

// parseLiteral reads an int, which wraps, or a bool.
func parseLiteral(text string) (value int64, t imp.Type, ok bool) {
	switch text {
	case "true":
		return 1, imp.Bool, true
	case "false":
		return 0, imp.Bool, true
	}
	n, ok := new(big.Int).SetString(text, 10)
	if !ok {
		return 0, Int, false
	}
	return int64(imp.Words.Fit(n).Uint64()), Int, true
}

func (p *Program) literal(in *Instr, at imp.At, text string) {
	var ok bool
	in.Value, in.Type, ok = parseLiteral(text)
	if !ok {
		p.fail(at, "a constant is a whole number, `true` or `false`")
	}
}

func literalText(value int64, t imp.Type) string {
	if t == imp.Bool {
		return fmt.Sprint(value != 0)
	}
	return fmt.Sprint(value)
}

var argsComment = regexp.MustCompile(`(?m)^\s*#\s*ARGS:(.*)$`)

// UsualArgs returns the arguments of main that an `# ARGS:` comment gives, as in Bril's benchmarks.
func (p *Program) UsualArgs() []string {
	if found := argsComment.FindStringSubmatch(p.Source.Text); found != nil {
		return strings.Fields(found[1])
	}
	return nil
}

// String returns the program in the text form.
func (p *Program) String() string {
	var b strings.Builder
	for i, fn := range p.Funcs {
		if i > 0 {
			b.WriteString("\n")
		}
		b.WriteString(fn.Signature() + " {\n")
		for _, in := range fn.Code {
			if in.Op != Label {
				b.WriteString("  ")
			}
			b.WriteString(in.String() + "\n")
		}
		b.WriteString("}\n")
	}
	return b.String()
}

// Signature returns the function's head.
func (fn *Func) Signature() string {
	text := "@" + fn.Name
	var params []string
	for _, param := range fn.Params {
		params = append(params, param.Name+": "+TypeName(param.Type))
	}
	if params != nil {
		text += "(" + strings.Join(params, ", ") + ")"
	}
	if !fn.Result.Void {
		text += ": " + TypeName(fn.Result)
	}
	return text
}

func (in Instr) String() string {
	if in.Op == Label {
		return "." + in.Labels[0] + ":"
	}
	text := in.Op.String()
	switch {
	case in.Dest != "" && in.Type == imp.Type{}:
		text = in.Dest + " = " + text
	case in.Dest != "":
		text = in.Dest + ": " + TypeName(in.Type) + " = " + text
	}
	if in.Op == Const {
		text += " " + literalText(in.Value, in.Type)
	}
	for _, name := range in.Funcs {
		text += " @" + name
	}
	for _, name := range in.Args {
		text += " " + name
	}
	for _, name := range in.Labels {
		text += " ." + name
	}
	return text + ";"
}
