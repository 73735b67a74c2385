// Package theory is the arithmetic that SSA e-graphs and PEGs share: the
// operators of a fn or a proc as egglog constructors, the built-in rules over
// them, and what each operator computes.
package theory

import (
	"embed"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// The names that rules/operators.egg declares, besides the operators'.
const (
	Sort   = "Expr"
	Num    = "Num"
	Param  = "Param"
	Select = "Select"
)

// FactFunctions hold what the analysis has proved of a class.
var FactFunctions = []string{"lower-bound", "upper-bound", "known-zeros", "known-ones"}

//go:embed rules/*.egg
var ruleFiles embed.FS

// Theory is the operators and rules for one kind of function in one program.
type Theory struct {
	Kind imp.Kind
	// Naming is InSSA, unless it is changed before the theory is used.
	Naming Naming

	file  *imp.File
	calls []call      // the program's own ops, and the machine operations that it mentions
	own   []sexp.Node // the program's rules
}

type call struct {
	name  string
	arity int
	pos   source.Pos
}

// For returns the theory of a program's functions of one kind.
func For(file *imp.File, kind imp.Kind) (*Theory, error) {
	t := &Theory{Kind: kind, Naming: InSSA, file: file}
	var forms []sexp.Node
	for _, block := range file.Rules {
		parsed, err := sexp.ParseRange(file.Source, int(block.Start), int(block.End))
		if err != nil {
			return nil, err
		}
		forms = append(forms, parsed...)
	}
	mentioned := map[string]bool{}
	for _, form := range forms {
		if form.Head() == "axiom" || form.Head() == "axioms" {
			continue // the scheduler's own forms; doing without a rule is always sound
		}
		// A rule about machine operations says nothing of integers.
		if names := machineOps(form); kind == imp.Words || len(names) == 0 {
			t.own = append(t.own, t.Fitted(form))
			for _, name := range names {
				mentioned[name] = true
			}
		}
	}
	for _, fn := range file.Funcs {
		imp.Walk(fn.Body, func(s imp.Stmt) {
			for _, e := range imp.Exprs(s) {
				imp.WalkExpr(e, func(e imp.Expr) {
					if c, ok := e.(*imp.Call); ok && c.Callee == imp.CallsBuiltin && fn.Kind == kind {
						mentioned[c.Name] = true
					}
				})
			}
		})
	}
	t.addCalls(func(name string) bool { return mentioned[name] })
	return t, nil
}

// OfMachine returns the theory of words with every machine operation, and with a program's
// operators but none of its rules.
func OfMachine(file *imp.File) *Theory {
	t := &Theory{Kind: imp.Words, Naming: InSSA, file: file}
	t.addCalls(func(name string) bool { return file.Op(name) == nil })
	return t
}

// addCalls adds the program's operators, and the machine operations that are wanted.
func (t *Theory) addCalls(isWanted func(name string) bool) {
	for _, op := range t.file.Ops {
		t.calls = append(t.calls, call{op.Name, len(op.Params), source.Pos{File: t.file.Source, Offset: int(op.At)}})
	}
	for _, name := range ev6.Names() {
		if op, _ := ev6.Lookup(name); isWanted(name) {
			t.calls = append(t.calls, call{name: name, arity: op.Arity})
		}
	}
}

// machineOps lists the machine operations that a form applies.
func machineOps(form sexp.Node) (names []string) {
	if _, ok := ev6.Lookup(form.Head()); ok {
		names = append(names, form.Head())
	}
	for _, item := range form.Items {
		names = append(names, machineOps(item)...)
	}
	return names
}

// Fitted makes -1, in a rule about words, the word of all ones.
func (t *Theory) Fitted(form sexp.Node) sexp.Node {
	if t.Kind != imp.Words {
		return form
	}
	if form.Kind == sexp.Atom && strings.HasPrefix(form.Text, "-") {
		if n, ok := new(big.Int).SetString(form.Text, 0); ok {
			form.Text = t.Kind.Fit(n).String()
		}
	}
	form.Items = slices.Clone(form.Items)
	for i, item := range form.Items {
		form.Items[i] = t.Fitted(item)
	}
	return form
}

// Forms returns the declarations and the built-in rules, constant folding
// included. open makes a file of each text, and may put the user's in its place.
func (t *Theory) Forms(open func(name, text string) *source.File) ([]sexp.Node, error) {
	particular := "integers.egg"
	if t.Kind == imp.Words {
		particular = "words.egg"
	}
	var forms []sexp.Node
	embedded := func(name string) *source.File {
		text, _ := ruleFiles.ReadFile("rules/" + name)
		return open(name, string(text))
	}
	files := []*source.File{
		embedded("operators.egg"), embedded("arithmetic.egg"), embedded(particular),
		open("constants.egg", t.foldingRules()),
	}
	for i, file := range files {
		parsed, err := sexp.Parse(file)
		if err != nil {
			return nil, err
		}
		for _, form := range parsed {
			forms = append(forms, t.Fitted(form))
		}
		if i == 0 {
			forms = append(forms, t.callDeclarations()...)
		}
	}
	return forms, nil
}

func (t *Theory) callDeclarations() (forms []sexp.Node) {
	for _, c := range t.calls {
		sort := sexp.Node{Text: Sort, Pos: c.pos}
		args := sexp.Node{Kind: sexp.List, Pos: c.pos, Items: slices.Repeat([]sexp.Node{sort}, c.arity)}
		name := sexp.Node{Text: t.Naming(c.name), Pos: c.pos}
		forms = append(forms, sexp.Call(c.pos, "constructor", name, args, sort))
	}
	return forms
}

// OwnRules returns the forms of the program's rules blocks.
func (t *Theory) OwnRules() (forms []sexp.Node) {
	for _, form := range t.own {
		forms = append(forms, t.Naming.Rename(form, func(name string) bool { return t.file.Op(name) != nil }))
	}
	return forms
}
