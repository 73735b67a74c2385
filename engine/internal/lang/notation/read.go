package notation

// Reading: from the names as shown to egglog's. Where two functions are shown alike, the term that
// the graph holds is the one meant.

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/sexp"
)

type reader struct {
	*Notation
	graph     *snapshot.Graph
	isPattern bool
}

// Read turns typed terms into egglog's text, one string for each. What is egglog already stays so.
// In a pattern a name that the graph lacks is a variable; elsewhere it is a leaf, such as (Var "x").
// A nil graph is an empty one. The nil Notation cannot read.
func (n *Notation) Read(g *snapshot.Graph, text string, isPattern bool) ([]string, error) {
	if g == nil {
		g = new(snapshot.Builder).Graph()
	}
	r := &reader{n, g, isPattern}
	terms, err := (&parser{reader: r, text: text}).terms()
	if err != nil {
		return nil, err
	}
	texts := make([]string, len(terms))
	for i, t := range terms {
		t, err = r.resolve(t, nil)
		if err != nil {
			return nil, err
		}
		texts[i] = t.String()
	}
	return texts, nil
}

func (r *reader) isKnown(name string) bool {
	_, isNamed := r.graph.Named(name)
	return isNamed || r.names[name] || r.globals[name]
}

func (r *reader) hasFractions() bool {
	return slices.ContainsFunc(r.leaves, func(f *function) bool { return f.Args[0].Kind == egraph.BigRat })
}

func (r *reader) inGraph(t term) bool {
	parsed, err := sexp.ParseTerm("", t.String())
	if err == nil {
		_, _, err = snapshot.Lookup(r.graph, parsed)
	}
	return err == nil
}

// choose gives the first candidate that the graph holds, or else the first.
func (r *reader) choose(candidates []term) term {
	if len(candidates) == 1 {
		return candidates[0]
	}
	return candidates[max(0, slices.IndexFunc(candidates, r.inGraph))]
}

// resolve translates a term that stands where a value of a sort is wanted. The sort is nil if unknown.
func (r *reader) resolve(t term, want *egraph.Sort) (term, error) {
	if !t.isList {
		return r.resolveAtom(t.text, want), nil
	}
	if !r.names[t.text] && t.text != "let" && slices.Contains(declarations, t.text) || t.text == "" {
		return t, nil // rules and the like are typed in egglog alone
	}
	var candidates []term
	for _, a := range r.applications(t, want) {
		resolved, err := r.resolveApplication(a)
		if err != nil {
			return term{}, err
		}
		candidates = append(candidates, resolved...)
	}
	if len(candidates) > 0 {
		return r.choose(candidates), nil
	}
	if t.text == choiceHead || t.text == loadHead || t.text == shuffleHead {
		return term{}, fmt.Errorf("this input has no operator %s", t.text)
	}
	return r.resolveBuiltin(t, want)
}

// resolveBuiltin translates the arguments of a primitive, a container or a command, whose sorts are
// not known here. Only those of an equation, or of a primitive on numbers, can be told.
func (r *reader) resolveBuiltin(t term, want *egraph.Sort) (term, error) {
	args := slices.Clone(t.args)
	for i, arg := range args {
		var err error
		switch {
		case want != nil && !want.HoldsClasses():
			args[i], err = r.resolve(arg, want)
		case arg.isList, t.text == "=" && r.isApplication(t.args[len(args)-1-i]):
			args[i], err = r.resolve(arg, nil)
		}
		if err != nil {
			return term{}, err
		}
	}
	return list(t.text, args...), nil
}

func (r *reader) isApplication(t term) bool {
	return t.isList && slices.ContainsFunc(r.applications(t, nil), func(a application) bool {
		return a.Kind == egraph.Constructor
	})
}

// An application is one function that a list may mean, with all its arguments.
type application struct {
	*function
	args []term
}

var shapeHeads = map[string]Shape{choiceHead: Choice, loadHead: Load, shuffleHead: Shuffle}

// greekNames are for keyboards that have no θ.
var greekNames = strings.NewReplacer("theta", "θ", "phi", "φ", "sigma", "σ")

func (r *reader) applications(t term, want *egraph.Sort) []application {
	var found []application
	add := func(f *function, args []term) {
		if want == nil || f.Out.Name == want.Name {
			found = append(found, application{f, args})
		}
	}
	name := t.text
	if !r.names[name] {
		name = greekNames.Replace(name)
	}
	if f := r.functions[signature{name, len(t.args)}]; f != nil {
		add(f, t.args)
	}
	for _, f := range r.written[signature{name, len(t.args)}] {
		if f.Name != name {
			add(f, t.args)
		}
	}
	for _, f := range r.tagged[signature{name, len(t.args)}] {
		tag := scanner{text: f.tag}
		add(f.function, slices.Insert(slices.Clone(t.args), f.spelling.TagAt, tag.term()))
	}
	if len(found) > 0 {
		return found
	}
	shape, isShape := shapeHeads[name]
	for _, f := range r.shaped {
		switch {
		case isShape && f.spelling.Shape == shape:
			add(f, t.args)
		case f.spelling.Shape == Indexed && len(f.Args) == len(t.args)+1:
			if index, ok := f.indexIn(name); ok {
				add(f, append([]term{index}, t.args...))
			}
		}
	}
	return found
}

// indexIn reads the index in θ₁, θ1, θ_1 or θ_l. With none, it is 1.
func (f *function) indexIn(name string) (term, bool) {
	index, ok := strings.CutPrefix(raised(name), f.spelling.Name)
	if index == "" {
		index = "1"
	}
	index, hasMark := strings.CutPrefix(index, "_")
	switch {
	case !allDigits(index):
		return atom(index), ok && hasMark && index != ""
	case f.Args[0].Kind == egraph.String:
		return atom(sexp.Quote(f.spelling.Stem + index)), ok
	}
	return atom(index), ok
}

// resolveApplication gives one term, or for mem[p], one for each state that it may leave out.
func (r *reader) resolveApplication(a application) ([]term, error) {
	args := make([]term, len(a.args))
	for i, arg := range a.args {
		var err error
		args[i], err = r.resolve(arg, a.Args[i])
		if err != nil {
			return nil, err
		}
	}
	if a.spelling.Shape != Load || a.args[0].text != entryState {
		return []term{list(a.Name, args...)}, nil
	}
	if r.style.Entry != "" {
		return []term{list(a.Name, list(r.style.Entry), args[1])}, nil
	}
	terms := []term{list(a.Name, atom(memory), args[1])}
	for _, op := range r.graph.Ops() {
		if len(op.Literals) != 1 {
			continue
		}
		if name, _ := unquoted(op.Literals[0].Text); startingMemory.MatchString(name) {
			terms = append(terms, list(a.Name, atom(name), args[1]))
		}
	}
	return terms, nil
}

func (r *reader) resolveAtom(text string, want *egraph.Sort) term {
	if value := wholeNumber(text); value != nil {
		if r.style.Words && value.Sign() < 0 && (want == nil || want.Kind != egraph.I64) {
			value = new(big.Int).Mod(value, wordCount)
		}
		text = value.String()
	}
	_, isNamed := r.graph.Named(text)
	_, isClass := r.graph.ClassByKey(text)
	_, isNode := r.graph.NodeByKey(text)
	if want != nil && want.Kind != egraph.Class || isNamed || isClass || isNode || r.globals[text] {
		return atom(text)
	}
	if constants := r.applications(list(text), want); len(constants) > 0 && len(constants[0].args) == 0 {
		return list(constants[0].Name)
	}
	var candidates []term
	for _, f := range r.leaves {
		leaf, ok := f.leafOf(text)
		switch {
		case !ok || want != nil && f.Out.Name != want.Name:
		case f.Literal:
			return atom(text)
		case f.Args[0].Kind != egraph.String || r.inGraph(leaf) || !r.isPattern && want != nil:
			candidates = append(candidates, leaf)
		}
	}
	if len(candidates) == 0 {
		return atom(text)
	}
	return r.choose(candidates)
}

// leafOf applies a Leaf to text, if that is a literal of its sort.
func (f *function) leafOf(text string) (term, bool) {
	isWhole := wholeNumber(text) != nil
	isTruth := text == "true" || text == "false"
	switch f.Args[0].Kind {
	case egraph.String:
		return list(f.Name, atom(sexp.Quote(text))), isName(text) && !isTruth
	case egraph.Bool:
		return list(f.Name, atom(text)), isTruth
	case egraph.F64:
		if isWhole {
			text += ".0"
		}
		return list(f.Name, atom(text)), isNumber(text)
	case egraph.BigRat:
		return list(f.Name, atom(text)), isWhole || isNumber(text) && strings.Contains(text, "/")
	}
	return list(f.Name, atom(text)), isWhole
}
