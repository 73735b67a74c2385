package egglog

import (
	"slices"
	"strings"
	"sync"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// env is the names in force between a push and its pop. As in egglog, sorts,
// functions, globals and rulesets share one namespace.
type env struct {
	declared   *names[source.Pos]
	sorts      *names[*egraph.Sort]
	functions  *names[*egraph.Function]
	rulesets   *names[Ruleset]
	primitives *names[[]*primitive.Overload]
	schedulers *names[*Scheduler]
	// shown holds the functions that have a shorter name for people, under that name.
	shown *names[[]*egraph.Function]
	// ruleNames counts the rules that asked for each name.
	ruleNames *names[int]
	// members holds the rules of each ruleset. Like all names here, it may run ahead of a Scope.
	members *names[[]*Rule]
	// legacy holds the constructors that were declared with "function".
	legacy *names[bool]

	// declaredSorts are the classes and the containers, in order of declaration.
	declaredSorts []*egraph.Sort
	// literal is the constructor that a bare integer may stand for.
	literal *egraph.Function
	egg     eggNotation
	// expectsFault holds inside a fail, where a misspelt name is not worth a search for the right one.
	expectsFault bool
}

var baseEnv = sync.OnceValue(func() *env {
	e := &env{
		declared:   &names[source.Pos]{},
		sorts:      &names[*egraph.Sort]{},
		functions:  &names[*egraph.Function]{},
		rulesets:   &names[Ruleset]{},
		primitives: &names[[]*primitive.Overload]{},
		schedulers: &names[*Scheduler]{},
		shown:      &names[[]*egraph.Function]{},
		ruleNames:  &names[int]{},
		members:    &names[[]*Rule]{},
		legacy:     &names[bool]{},
	}
	e.rulesets.set("", Ruleset{Members: []string{""}})
	for _, sort := range []*egraph.Sort{egraph.I64Sort, egraph.F64Sort, egraph.BoolSort, egraph.StringSort,
		egraph.BigIntSort, egraph.BigRatSort, primitive.RationalSort, egraph.UnitSort} {
		e.addSort(sort.Name, sort)
	}
	for name, overloads := range e.primitives.own { // all programs share these, on any goroutine
		e.primitives.own[name] = slices.Clip(overloads)
	}
	return e
})

func (e *env) fork() *env {
	inner := *e
	inner.declared = e.declared.fork()
	inner.sorts = e.sorts.fork()
	inner.functions = e.functions.fork()
	inner.rulesets = e.rulesets.fork()
	inner.primitives = e.primitives.fork()
	inner.schedulers = e.schedulers.fork()
	inner.shown = e.shown.fork()
	inner.ruleNames = e.ruleNames.fork()
	inner.members = e.members.fork()
	inner.legacy = e.legacy.fork()
	inner.declaredSorts = slices.Clip(e.declaredSorts)
	return &inner
}

// extended appends to a list that other scopes may hold too. The first to come takes the free place
// after its end, and any other makes a copy, so a list that only one scope goes on with is not copied.
func extended[T any](list []*T, item *T) []*T {
	if n := len(list); n < cap(list) && list[:n+1][n] != nil {
		list = slices.Clip(list)
	}
	return append(list, item)
}

func (e *env) addMember(rule *Rule) {
	e.members.set(rule.Ruleset, extended(e.members.get(rule.Ruleset), rule))
}

func (e *env) addSort(name string, sort *egraph.Sort) {
	e.sorts.set(name, sort)
	e.addPrimitives(primitive.For(sort))
	if sort.IsContainer() || sort.Kind == egraph.Class {
		e.declaredSorts = append(e.declaredSorts, sort)
	}
}

func (e *env) addPrimitives(overloads []primitive.Overload) {
	for i, o := range overloads {
		e.primitives.set(o.Name, extended(e.primitives.get(o.Name), &overloads[i]))
	}
}

// overloads lists the typings of a primitive.
func (e *env) overloads(name string) []*primitive.Overload {
	if primitive.IsHigherOrder(name) {
		return primitive.HigherOrder(name, e.declaredSorts)
	}
	if name == "unstable-subst" && e.table(name) == nil {
		return primitive.Substitutions(e.declaredSorts)
	}
	return e.primitives.get(name)
}

// declare claims a name.
func (e *env) declare(name sexp.Node) error {
	if name.Kind != sexp.Atom || isLiteral(name.Text) {
		return source.Errorf(name.Pos, "expected a name, found %s", brief(name))
	}
	if err := e.checkFree(name); err != nil {
		return err
	}
	e.declared.set(name.Text, name.Pos)
	return nil
}

func (e *env) checkFree(name sexp.Node) error {
	if earlier, taken := e.declared.find(name.Text); taken {
		return source.Errorf(name.Pos, "%s is already declared at %s", name.Text, earlier)
	}
	return nil
}

func (e *env) sort(name sexp.Node) (*egraph.Sort, error) {
	if name.Kind != sexp.Atom {
		return nil, source.Errorf(name.Pos,
			"expected the name of a sort; name a container first, as in (sort Numbers (Vec i64))")
	}
	if sort := e.sorts.get(name.Text); sort != nil {
		return sort, nil
	}
	if name.Text == "PyObject" {
		return nil, source.Errorf(name.Pos, "PyObject needs a running Python; export the graph as JSON and open that")
	}
	hint := source.Suggest(name.Text, e.sorts.list())
	if usual := usualSorts[name.Text]; usual != "" {
		hint = "; did you mean " + usual + "?"
	}
	return nil, source.Errorf(name.Pos, "unknown sort %s%s", name.Text, hint)
}

// table finds a function by its declared name or its shorter one, or returns nil.
func (e *env) table(name string) *egraph.Function {
	if f := e.functions.get(name); f != nil {
		return f
	}
	if shown := e.shown.get(name); shown != nil {
		return shown[0]
	}
	return nil
}

// function is table, with an error for a name that is none.
func (e *env) function(name sexp.Node) (*egraph.Function, error) {
	if f := e.table(name.Text); f != nil && name.Kind == sexp.Atom {
		return f, nil
	}
	if e.primitives.get(name.Text) != nil {
		return nil, source.Errorf(name.Pos, "%s is a primitive, and has no table", name.Text)
	}
	return nil, e.unknownFunction(name)
}

// functionNames are the candidates for a suggestion.
func (e *env) functionNames() []string {
	if e.expectsFault {
		return nil
	}
	return e.functions.list()
}

func (e *env) unknownFunction(name sexp.Node) error {
	if primitive.IsHigherOrder(name.Text) {
		return source.Errorf(name.Pos, "%s needs a container sort and an UnstableFn sort that fit each other; "+
			"declare both first", name.Text)
	}
	for _, family := range []struct{ prefix, member, sort string }{
		{"vec-", "vec-of", "(Vec i64)"},
		{"set-", "set-of", "(Set i64)"},
		{"map-", "map-of", "(Map i64 i64)"},
		{"multiset-", "multiset-of", "(MultiSet i64)"},
		{"maybe-", "maybe-some", "(Maybe i64)"},
		{"unstable-subst", "unstable-subst", "(Map Term Term)"},
		{"unstable-app", "unstable-app", "(UnstableFn (i64) i64)"},
	} {
		if strings.HasPrefix(name.Text, family.prefix) && e.primitives.get(family.member) == nil {
			return source.Errorf(name.Pos, "unknown function %s; declare its sort first, as in (sort Name %s)",
				name.Text, family.sort)
		}
	}
	declared := e.functionNames()
	hint := source.Suggest(name.Text, slices.Concat(declared, e.shown.list(), e.primitives.list()))
	// No primitive begins with a capital, so Add is no misspelt "and".
	if len(declared) == 0 && (hint == "" || name.Text != strings.ToLower(name.Text)) {
		hint = "; nothing is declared yet. Begin with the constructors, as in (datatype Math (Num i64) (Add Math Math))"
	}
	return source.Errorf(name.Pos, "unknown function %s%s", brief(name), hint)
}

func (e *env) ruleset(name sexp.Node) (Ruleset, error) {
	if ruleset, ok := e.rulesets.find(name.Text); ok && name.Kind == sexp.Atom {
		return ruleset, nil
	}
	hint := source.Suggest(name.Text, e.rulesets.list())
	if hint == "" && name.Kind == sexp.Atom {
		hint = "; declare it with (ruleset " + name.Text + ")"
	}
	return Ruleset{}, source.Errorf(name.Pos, "unknown ruleset %s%s", brief(name), hint)
}

func unsupported(pos source.Pos, feature string) error {
	return source.Errorf(pos, "%s is not supported", feature)
}
