package egglog

import (
	"maps"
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
	declared   map[string]source.Pos
	sorts      map[string]*egraph.Sort
	functions  map[string]*egraph.Function
	rulesets   map[string]Ruleset
	primitives map[string][]*primitive.Overload
	// legacy holds the constructors that were declared with "function".
	legacy map[*egraph.Function]bool
	// literal is the constructor that a bare integer may stand for.
	literal *egraph.Function
}

var baseEnv = sync.OnceValue(func() *env {
	e := &env{declared: map[string]source.Pos{}, sorts: map[string]*egraph.Sort{}, functions: map[string]*egraph.Function{},
		rulesets: map[string]Ruleset{"": {Members: []string{""}}}, primitives: map[string][]*primitive.Overload{},
		legacy: map[*egraph.Function]bool{}}
	for _, sort := range []*egraph.Sort{egraph.I64Sort, egraph.F64Sort, egraph.BoolSort, egraph.StringSort,
		egraph.BigIntSort, egraph.BigRatSort, egraph.UnitSort} {
		e.addSort(sort)
	}
	return e
})

func (e *env) clone() *env {
	return &env{maps.Clone(e.declared), maps.Clone(e.sorts), maps.Clone(e.functions), maps.Clone(e.rulesets),
		maps.Clone(e.primitives), maps.Clone(e.legacy), e.literal}
}

func (e *env) addSort(sort *egraph.Sort) {
	e.sorts[sort.Name] = sort
	e.addPrimitives(primitive.For(sort))
}

func (e *env) addPrimitives(overloads []primitive.Overload) {
	for i, o := range overloads {
		e.primitives[o.Name] = append(slices.Clip(e.primitives[o.Name]), &overloads[i])
	}
}

// declare claims a name.
func (e *env) declare(name sexp.Node) error {
	if name.Kind != sexp.Atom || isLiteral(name.Text) {
		return source.Errorf(name.Pos, "expected a name, found %s", brief(name))
	}
	if err := e.checkFree(name); err != nil {
		return err
	}
	e.declared[name.Text] = name.Pos
	return nil
}

func (e *env) checkFree(name sexp.Node) error {
	if earlier, taken := e.declared[name.Text]; taken {
		return source.Errorf(name.Pos, "%s is already declared at %s", name.Text, earlier)
	}
	return nil
}

func (e *env) sort(name sexp.Node) (*egraph.Sort, error) {
	if name.Kind != sexp.Atom {
		return nil, source.Errorf(name.Pos, "expected the name of a sort; name a container first, as in (sort Numbers (Vec i64))")
	}
	if name.Text == primitive.RationalSort.Name && e.sorts[name.Text] == nil {
		e.addSort(primitive.RationalSort)
	}
	if sort := e.sorts[name.Text]; sort != nil {
		return sort, nil
	}
	return nil, source.Errorf(name.Pos, "unknown sort %s%s", name.Text, source.Suggest(name.Text, slices.Collect(maps.Keys(e.sorts))))
}

// function finds a table by name.
func (e *env) function(name sexp.Node) (*egraph.Function, error) {
	if f := e.functions[name.Text]; f != nil && name.Kind == sexp.Atom {
		return f, nil
	}
	if e.primitives[name.Text] != nil {
		return nil, source.Errorf(name.Pos, "%s is a primitive, and has no table", name.Text)
	}
	return nil, e.unknownFunction(name)
}

func (e *env) unknownFunction(name sexp.Node) error {
	for prefix, feature := range map[string]string{"multiset-": "MultiSet", "unstable-multiset-": "MultiSet", "unstable-fn": "UnstableFn", "unstable-app": "UnstableFn", "unstable-vec-map": "UnstableFn"} {
		if strings.HasPrefix(name.Text, prefix) {
			return unsupported(name.Pos, feature+" ("+name.Text+")")
		}
	}
	for prefix, sort := range map[string]string{"vec-": "(Vec i64)", "set-": "(Set i64)", "map-": "(Map i64 i64)"} {
		if strings.HasPrefix(name.Text, prefix) && e.primitives[prefix+"of"] == nil {
			return source.Errorf(name.Pos, "unknown function %s; declare its sort first, as in (sort Name %s)", name.Text, sort)
		}
	}
	known := slices.AppendSeq(slices.Collect(maps.Keys(e.functions)), maps.Keys(e.primitives))
	return source.Errorf(name.Pos, "unknown function %s%s", brief(name), source.Suggest(name.Text, known))
}

func (e *env) ruleset(name sexp.Node) (Ruleset, error) {
	if ruleset, ok := e.rulesets[name.Text]; ok && name.Kind == sexp.Atom {
		return ruleset, nil
	}
	hint := source.Suggest(name.Text, slices.Collect(maps.Keys(e.rulesets)))
	if hint == "" && name.Kind == sexp.Atom {
		hint = "; declare it with (ruleset " + name.Text + ")"
	}
	return Ruleset{}, source.Errorf(name.Pos, "unknown ruleset %s%s", brief(name), hint)
}

func unsupported(pos source.Pos, feature string) error {
	return source.Errorf(pos, "%s is not supported", feature)
}
