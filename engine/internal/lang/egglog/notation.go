package egglog

// Names for people. A function has the name that its file declares, and may be
// shown by another: egglog-python's Num.__mul__, or egg's +. Rules and commands
// are shown in those names, and the prompt reads both.

import (
	"cmp"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/python"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

func declaredName(f *egraph.Function) string { return cmp.Or(f.Declared, f.Name) }

// shortenPython finds the short forms of the names that forms declare, if egglog-python wrote them.
func (c *compiler) shortenPython(forms []sexp.Node) {
	var declared python.Names
	others := map[string]bool{}
	for _, n := range forms {
		if n.Head() == "" || len(n.Items) < 2 {
			continue
		}
		switch name := n.Items[1].Text; n.Head() {
		case "sort":
			declared.Sorts = append(declared.Sorts, name)
		case "constructor", "function", "relation":
			declared.Functions = append(declared.Functions, name)
		case "ruleset":
			declared.Rulesets = append(declared.Rulesets, name)
			others[name] = true
		case "let":
			others[name] = true
		}
	}
	c.short = python.Shorten(declared, func(name string) bool {
		_, isCommand := handlers[name]
		_, isAction := actionShapes[name]
		return isCommand || isAction || others[name] || c.env.primitives.get(name) != nil || c.env.sorts.get(name) != nil
	})
}

// shown rewrites an expression in the names for people.
func (c *compiler) shown(n sexp.Node) sexp.Node {
	env := c.env
	if n.Kind != sexp.List || len(c.short) == 0 && env.egg.symbol == nil {
		return n
	}
	f := env.functions.get(n.Head())
	n.Items = slices.Clone(n.Items)
	for i, item := range n.Items {
		n.Items[i] = c.shown(item)
	}
	switch {
	case n.Head() == "unstable-fn" && len(n.Items) > 1:
		n.Items[1].Text = cmp.Or(c.short[n.Items[1].Text], n.Items[1].Text)
	case f == nil:
	case !f.Literal:
		n.Items[0].Text = f.Name
	case len(n.Items) == 2 && (n.Items[1].Kind == sexp.String || isLiteral(n.Items[1].Text)):
		return sexp.Node{Text: n.Items[1].Text, Pos: n.Pos}
	}
	return n
}

var headName = regexp.MustCompile(`\([^\s()"]+`)

// Shown puts the names for people into a term that was printed for egglog. The term may be cut short.
func (p *Program) Shown(term string) string {
	return headName.ReplaceAllStringFunc(term, func(head string) string {
		return "(" + cmp.Or(p.short[head[1:]], head[1:])
	})
}

func (c *compiler) shownList(nodes []sexp.Node) string {
	return joined(c.shown(sexp.Node{Kind: sexp.List, Items: nodes}).Items)
}

// eggNotation is what a translation of egg's rules declares. It is zero for any other file.
type eggNotation struct {
	// The constructors of leaves, which are written bare: 1, 0.5, x.
	integer, real, symbol *egraph.Function
	// classes is a relation that holds every class, for a rule whose left side is a variable.
	classes *egraph.Function
}

// textSort is the sort of a string in quotes.
func (e *env) textSort() *egraph.Sort { return e.sorts.get(egraph.StringSort.Name) }

// addLeaf carries out the option :leaf.
func (c *compiler) addLeaf(f *egraph.Function, option sexp.Node) error {
	egg := &c.env.egg
	f.Literal = true
	switch {
	case slices.Equal(f.Args, []*egraph.Sort{egraph.I64Sort}):
		egg.integer = f
	case slices.Equal(f.Args, []*egraph.Sort{egraph.F64Sort}):
		egg.real = f
	case slices.Equal(f.Args, []*egraph.Sort{egraph.StringSort}):
		// From here on strings are symbols, so that a rule can pass one to any function.
		egg.symbol = f
		f.Args = []*egraph.Sort{egraph.SymbolSort}
		c.env.addSort(egraph.StringSort.Name, egraph.SymbolSort)
	default:
		return source.Errorf(option.Pos, ":leaf is for a constructor whose one argument is an i64, an f64 or a String")
	}
	return nil
}

// readsEgg reports whether expressions are in egg's notation: at the prompt of such a rule set.
func (c *compiler) readsEgg() bool {
	egg := c.env.egg
	return c.typed && egg.integer != nil && egg.real != nil && egg.symbol != nil
}

// operator finds the function that a list applies, if it is written by the name for people.
// One of egg's operators has a constructor for each number of arguments.
func (e *env) operator(n sexp.Node) *egraph.Function {
	for _, f := range e.shown.get(n.Head()) {
		if len(f.Args) == len(n.Items)-1 {
			return f
		}
	}
	return nil
}

// newOperator declares an operator that the prompt uses and no rule does.
func (c *compiler) newOperator(n sexp.Node) (*egraph.Function, error) {
	term := c.env.egg.symbol.Out
	f := &egraph.Function{Name: n.Head(), Args: slices.Repeat([]*egraph.Sort{term}, len(n.Items)-1), Out: term, Cost: 1}
	c.env.shown.set(f.Name, []*egraph.Function{f})
	return f, c.register(sexp.Node{Text: "op-" + f.Name, Pos: n.Pos}, f)
}

// isVariable reports whether an atom at the prompt is a pattern's variable, or a class's id, and so no symbol.
func isVariable(atom string) bool {
	_, err := strconv.ParseUint(strings.TrimPrefix(atom, "c"), 10, 31)
	return atom == "_" || strings.HasPrefix(atom, "?") || err == nil
}

// number reads a number at the prompt, and lists the sorts that it may have, the likeliest first.
func (egg eggNotation) number(text string) (*big.Rat, []*egraph.Sort) {
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return big.NewRat(whole, 1), []*egraph.Sort{egg.integer.Out, egraph.I64Sort}
	}
	if f, ok := parseFloat(text); ok && !math.IsInf(f, 0) && !math.IsNaN(f) && strings.Contains(text, ".") {
		return new(big.Rat).SetFloat64(f), []*egraph.Sort{egg.real.Out, egraph.F64Sort}
	}
	return nil, nil
}

// becomeLeaf turns an atom into a leaf constructor applied to a value.
func (e *expr) becomeLeaf(leaf *egraph.Function, value egraph.Value) {
	e.typ = known(leaf.Out)
	e.callees = []callee{{function: leaf}}
	e.args = []*expr{{node: e.node, typ: known(leaf.Args[0]), value: value, v: NoVar}}
}
