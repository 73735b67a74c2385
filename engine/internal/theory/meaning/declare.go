package meaning

// Declarations: (meaning (Shl a b) (<< a b)), in a comment or in a built-in file.

import (
	"embed"
	"maps"
	"math/big"
	"slices"
	"strings"
	"sync"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/theory/formula"
	"candler/internal/words"
)

type declaration struct {
	name   string
	params []parameter
	body   sexp.Node
	pos    source.Pos
}

// A parameter is a name, or a tag that the argument must be.
type parameter struct{ name, tag string }

// A library is what the built-in files declare.
type library struct {
	helpers  map[string]*declaration
	meanings map[string][]*declaration
	carriers map[string]*carrier
}

//go:embed builtin/*.meanings
var builtinFiles embed.FS

func mustParse(name, text string) []sexp.Node {
	forms, err := sexp.Parse(&source.File{Name: name, Text: text})
	if err != nil {
		panic(err) // the text is embedded, and a test reads it
	}
	return forms
}

// load reads the built-in files whose names begin with some words.
func load(prefixes string) *library {
	l := &library{map[string]*declaration{}, map[string][]*declaration{}, map[string]*carrier{}}
	entries, _ := builtinFiles.ReadDir("builtin")
	for _, entry := range entries {
		if !isAmong(wordsOf(entry.Name())[0], prefixes) {
			continue
		}
		text, _ := builtinFiles.ReadFile("builtin/" + entry.Name())
		for _, form := range mustParse(entry.Name(), string(text)) {
			l.add(form)
		}
	}
	return l
}

func (l *library) add(form sexp.Node) {
	if form.Head() == "carrier" {
		l.carriers[form.Items[1].Text] = map[string]*carrier{
			"integer": {kinds: []formula.Kind{formula.Int}},
			"word":    {kinds: []formula.Kind{formula.Int}, limits: formula.WordRange},
			"truth":   {kinds: []formula.Kind{formula.Bool}},
			"memory":  {kinds: []formula.Kind{formula.Memory}},
		}[form.Items[2].Text]
		return
	}
	d, err := parseDeclaration(form)
	if err != nil {
		panic(err)
	}
	if form.Head() == "define" {
		l.helpers[d.name] = d
	} else {
		l.meanings[d.name] = append(l.meanings[d.name], d)
	}
}

var (
	prelude    = sync.OnceValue(func() *library { return load("prelude") })
	ofIntegers = sync.OnceValue(func() *library { return load("prelude both integers") })
	ofWords    = sync.OnceValue(func() *library { return load("prelude both words") })
)

func builtinLibrary(kind imp.Kind) *library {
	if kind == imp.Words {
		return ofWords()
	}
	return ofIntegers()
}

func parseDeclaration(form sexp.Node) (*declaration, error) {
	if len(form.Items) != 3 || form.Items[1].Head() == "" {
		return nil, source.Errorf(form.Pos, "the form is (meaning (Operator a b) expression)")
	}
	pattern := form.Items[1]
	d := &declaration{name: pattern.Head(), body: form.Items[2], pos: form.Pos}
	for _, item := range pattern.Items[1:] {
		switch {
		case item.Kind != sexp.Atom:
			d.params = append(d.params, parameter{tag: item.String()})
		case valueOfAtom(item).Kind != formula.None:
			return nil, source.Errorf(item.Pos,
				"expected a name for this argument; test for %s in the meaning, with if", item)
		case item.Text != "_" && slices.Contains(d.params, parameter{name: item.Text}):
			return nil, source.Errorf(item.Pos, "%s names two arguments", item.Text)
		default:
			d.params = append(d.params, parameter{name: item.Text})
		}
	}
	return d, nil
}

// valueOfAtom reads a number, a string or a truth value. It gives Unknown for anything else.
func valueOfAtom(n sexp.Node) formula.Value {
	digits := strings.TrimPrefix(n.Text, "-")
	switch {
	case n.Kind == sexp.String:
		return formula.TextOf(n.Text)
	case n.Text == "true" || n.Text == "false":
		return formula.BoolOf(n.Text == "true")
	case n.Kind != sexp.Atom || digits == "" || digits[0] < '0' || digits[0] > '9':
		return formula.Unknown
	}
	base := 10
	if strings.Contains(n.Text, "0x") {
		base = 0
	}
	if whole, ok := new(big.Int).SetString(n.Text, base); ok {
		return formula.IntOf(whole)
	}
	if fraction, ok := new(big.Rat).SetString(n.Text); ok {
		return formula.RealOf(fraction)
	}
	return formula.Unknown
}

const commentMark = "candler:"

// readComments reads the declarations in the program's files.
func (m *Model) readComments() {
	var all []*declaration
	fail := func(err error) {
		if m.Err == nil {
			m.Err = err
		}
	}
	for _, file := range m.program.Files {
		forms, err := commentForms(file)
		fail(err)
		for _, form := range forms {
			d, err := parseDeclaration(form)
			if form.Head() != "meaning" {
				err = source.Errorf(form.Pos, "expected (meaning (Operator a b) expression) after %s", commentMark)
			}
			fail(err)
			if err == nil {
				all = append(all, d)
			}
		}
	}
	if all == nil {
		return
	}
	byName := map[string][]*egraph.Function{}
	for _, f := range m.program.Functions {
		byName[f.Name] = append(byName[f.Name], f)
		if f.Declared != "" {
			byName[f.Declared] = append(byName[f.Declared], f)
		}
	}
	for _, d := range all {
		fail(m.declare(d, byName))
	}
}

// commentForms parses what follows each mark. A form may go on over the next comment lines.
func commentForms(file *source.File) ([]sexp.Node, error) {
	if !strings.Contains(file.Text, commentMark) {
		return nil, nil
	}
	// All else is blanked, so that the forms keep their places.
	kept := []byte(strings.Repeat(" ", len(file.Text)))
	offset, open := 0, 0
	for line := range strings.Lines(file.Text) {
		comment := ""
		if at := commentStart(line); at >= 0 {
			comment = strings.TrimLeft(line[at:], "; \t")
		}
		text, marked := strings.CutPrefix(comment, commentMark)
		marked = marked && strings.HasPrefix(strings.TrimSpace(text), "(")
		if marked || open > 0 && comment != "" {
			copy(kept[offset+len(line)-len(text):], text)
			open += strings.Count(text, "(") - strings.Count(text, ")")
		} else {
			open = 0
		}
		offset += len(line)
	}
	forms, err := sexp.Parse(&source.File{Name: file.Name, Text: string(kept)})
	if fault, ok := err.(*source.Error); ok {
		return nil, source.Errorf(file.At(fault.Pos.Offset), "in a declaration: %s", fault.Message)
	}
	for i := range forms {
		relocate(&forms[i], file)
	}
	return forms, err
}

// commentStart finds the first semicolon outside a string, or gives -1.
func commentStart(line string) int {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] == '\\' && quoted:
			i++
		case line[i] == '"':
			quoted = !quoted
		case line[i] == ';' && !quoted:
			return i
		}
	}
	return -1
}

func relocate(n *sexp.Node, file *source.File) {
	n.Pos.File = file
	for i := range n.Items {
		relocate(&n.Items[i], file)
	}
}

func (m *Model) declare(d *declaration, byName map[string][]*egraph.Function) error {
	functions := byName[d.name]
	if f := m.program.End.Function(d.name); functions == nil && f != nil { // Add, for egg's +
		functions = []*egraph.Function{f}
	}
	if functions == nil {
		return source.Errorf(d.pos, "there is no constructor, function or relation %s%s",
			d.name, source.Suggest(d.name, slices.Sorted(maps.Keys(byName))))
	}
	fitting := slices.DeleteFunc(slices.Clone(functions), func(f *egraph.Function) bool {
		return len(f.Args) != len(d.params)
	})
	if len(fitting) == 0 {
		return source.Errorf(d.pos, "%s takes %s", d.name, words.Plural(len(functions[0].Args), "argument"))
	}
	var names []string
	for _, p := range d.params {
		names = append(names, p.name)
	}
	if err := m.checkBody(d.body, names, byName); err != nil {
		return err
	}
	for _, f := range fitting {
		m.declarations[f] = append(m.declarations[f], d)
	}
	return nil
}

// checkBody finds the names that mean nothing. Types are known only where a meaning is used.
func (m *Model) checkBody(n sexp.Node, names []string, byName map[string][]*egraph.Function) error {
	if n.Kind != sexp.List {
		if valueOfAtom(n).Kind == formula.None && !slices.Contains(names, n.Text) &&
			!isAmong(n.Text, "unknown undefined") {
			return source.Errorf(n.Pos, "%s is not one of the arguments%s", n.Text, source.Suggest(n.Text, names))
		}
		return nil
	}
	head := n.Head()
	if head == "let" && len(n.Items) == 4 {
		if err := m.checkBody(n.Items[2], names, byName); err != nil {
			return err
		}
		return m.checkBody(n.Items[3], append(slices.Clip(names), n.Items[1].Text), byName)
	}
	if !formula.IsOperator(formula.Op(head)) && m.library.helpers[head] == nil && byName[head] == nil {
		known := append(slices.Sorted(maps.Keys(m.library.helpers)),
			strings.Fields(elementaryNames+" min max abs pow if")...)
		return source.Errorf(n.Pos, "%s is no operation that a meaning can use%s", n, source.Suggest(head, known))
	}
	for _, item := range n.Items[1:] {
		if err := m.checkBody(item, names, byName); err != nil {
			return err
		}
	}
	return nil
}
