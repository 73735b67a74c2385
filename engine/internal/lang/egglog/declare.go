package egglog

// Sorts, functions and rulesets.

import (
	"cmp"
	"maps"
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

var constructorOptions = map[string]arity{":cost": single, ":unextractable": flag, ":literal": flag, ":back-edge": rest,
	":leaf": flag, ":notation": single, ":internal-hidden": flag, ":internal-let": flag}

func declarations() map[string]handler {
	return map[string]handler{
		"sort": {shape{"(sort Name) or (sort Name (Vec Element))", 1, 2, nil},
			func(c *compiler, f form) error { return c.declareSort(f.args) }},
		"datatype":    {shape{"(datatype Name (Variant Sort...)...)", 1, -1, nil}, (*compiler).datatype},
		"datatype*":   {shape{"(datatype* (Name (Variant Sort...)...)...)", 0, -1, nil}, (*compiler).datatypes},
		"constructor": {shape{"(constructor Name (Sort...) Sort)", 3, 3, constructorOptions}, (*compiler).constructor},
		"function": {shape{"(function name (Sort...) Sort :merge expression)", 3, 3,
			map[string]arity{":merge": single, ":no-merge": flag, ":cost": single, ":unextractable": flag,
				":internal-hidden": flag, ":internal-let": flag}},
			(*compiler).mapping},
		"relation": {shape{"(relation name (Sort...))", 2, 2, map[string]arity{":every-class": flag}}, (*compiler).relation},
		"ruleset":  {shape{"(ruleset name)", 1, 1, nil}, (*compiler).declareRuleset},
		"unstable-combined-ruleset": {shape{"(unstable-combined-ruleset name ruleset...)", 1, -1, nil},
			(*compiler).declareRuleset},
	}
}

var containerKinds = map[string]struct {
	kind  egraph.SortKind
	elems int
}{
	"Vec": {egraph.Vec, 1}, "Set": {egraph.Set, 1}, "MultiSet": {egraph.MultiSet, 1}, "Maybe": {egraph.Maybe, 1},
	"Map": {egraph.Map, 2}, "Pair": {egraph.Pair, 2}, "UnstableFn": {egraph.Func, 2},
}

// declareSort takes a name, and perhaps a container.
func (c *compiler) declareSort(args []sexp.Node) error {
	name := args[0]
	if err := c.env.declare(name); err != nil {
		return err
	}
	if builtIn := c.env.sorts.get(name.Text); builtIn != nil && builtIn != primitive.RationalSort {
		return source.Errorf(name.Pos, "%s is a built-in sort", name.Text)
	}
	sort := &egraph.Sort{Name: cmp.Or(c.short[name.Text], name.Text)}
	if len(args) > 1 {
		if err := c.readContainer(sort, args[1]); err != nil {
			return err
		}
	}
	c.env.addSort(name.Text, sort)
	c.env.sorts.set(sort.Name, sort)
	return nil
}

func (c *compiler) readContainer(sort *egraph.Sort, n sexp.Node) (err error) {
	container, known := containerKinds[n.Head()]
	sort.Kind = container.kind
	switch {
	case !known:
		return source.Errorf(n.Pos, "expected (Vec Sort), (Set Sort), (MultiSet Sort), (Maybe Sort), "+
			"(Map Key Value), (Pair First Second) or (UnstableFn (Sort...) Sort)%s",
			source.Suggest(n.Head(), slices.Sorted(maps.Keys(containerKinds))))
	case sort.Kind == egraph.Func && len(n.Items) == 3:
		inputs, result, err := c.columns(n.Items[1], n.Items[2:])
		sort.Elems = append(inputs, result)
		return err
	case sort.Kind == egraph.Func:
		return source.Errorf(n.Pos, "the form is (UnstableFn (Sort...) Sort)")
	case len(n.Items) != container.elems+1:
		return source.Errorf(n.Pos, "%s takes %s", n.Head(), words.Plural(container.elems, "sort"))
	}
	sort.Elems, err = c.sorts(n.Items[1:])
	return err
}

func (c *compiler) sorts(names []sexp.Node) ([]*egraph.Sort, error) {
	sorts := make([]*egraph.Sort, len(names))
	for i, name := range names {
		var err error
		sorts[i], err = c.env.sort(name)
		if err != nil {
			return nil, err
		}
	}
	return sorts, nil
}

func (c *compiler) datatype(f form) error {
	if err := c.declareSort(f.args[:1]); err != nil {
		return err
	}
	return c.variants(f.args)
}

// variants takes a sort's name and its variants.
func (c *compiler) variants(items []sexp.Node) error {
	for _, variant := range items[1:] {
		if variant.Head() == "" {
			return source.Errorf(variant.Pos, "expected a variant such as (Name Sort...), found %s", brief(variant))
		}
		f, err := shape{"(Variant Sort...)", 0, -1, constructorOptions}.read(variant)
		if err != nil {
			return err
		}
		f.args = []sexp.Node{variant.Items[0], {Kind: sexp.List, Items: f.args}, items[0]}
		if err := c.constructor(f); err != nil {
			return err
		}
	}
	return nil
}

// datatypes declares the sorts of classes, then the containers, then the
// variants, so that all may refer to each other.
func (c *compiler) datatypes(f form) error {
	var types, containers []sexp.Node
	for _, n := range f.args {
		switch head := n.Head(); {
		case head == "sort" && len(n.Items) == 3:
			containers = append(containers, n)
		case head == "" || head == "sort":
			return source.Errorf(n.Pos, "expected (Name (Variant Sort...)...) or (sort Name (Vec Element)), found %s", brief(n))
		default:
			types = append(types, n)
			if err := c.declareSort(n.Items[:1]); err != nil {
				return err
			}
		}
	}
	if err := c.forms(containers); err != nil {
		return err
	}
	for _, n := range types {
		if err := c.variants(n.Items); err != nil {
			return err
		}
	}
	return nil
}

// columns reads a list of argument sorts, and perhaps a result's, which is Unit otherwise.
func (c *compiler) columns(args sexp.Node, result []sexp.Node) ([]*egraph.Sort, *egraph.Sort, error) {
	names, err := list(args, "sorts")
	if err != nil {
		return nil, nil, err
	}
	sorts, err := c.sorts(slices.Concat(names, result))
	if err != nil {
		return nil, nil, err
	}
	sorts = append(sorts, egraph.UnitSort)
	return slices.Clip(sorts[:len(names)]), sorts[len(names)], nil
}

// signature declares a function from its name, its argument sorts, and perhaps its result's.
func (c *compiler) signature(kind egraph.FunctionKind, args []sexp.Node) (*egraph.Function, error) {
	sorts, out, err := c.columns(args[1], args[2:])
	if err != nil {
		return nil, err
	}
	return c.addFunction(args[0], kind, sorts, out)
}

func (c *compiler) addFunction(name sexp.Node, kind egraph.FunctionKind, args []*egraph.Sort, out *egraph.Sort) (
	*egraph.Function, error) {
	if c.env.primitives.get(name.Text) != nil && c.env.literal == nil && kind != egraph.Global {
		if !slices.Contains(recentPrimitives, name.Text) {
			return nil, source.Errorf(name.Pos, "%s is a primitive; choose another name, such as %s", name.Text,
				usualName(name.Text))
		}
		c.env.primitives.set(name.Text, nil)
	}
	f := &egraph.Function{Name: name.Text, Kind: kind, Args: args, Out: out}
	if short := c.short[name.Text]; short != "" {
		f.Name, f.Declared = short, name.Text
		c.env.shown.set(short, []*egraph.Function{f})
	}
	f.Prices = c.env.priced(f)
	return f, c.register(name, f)
}

// register gives a function its id, and its place in the scope.
func (c *compiler) register(name sexp.Node, f *egraph.Function) error {
	if err := c.env.declare(name); err != nil {
		return err
	}
	f.ID = egraph.TableID(len(c.Program.Functions))
	f.Pos = name.Pos
	c.Program.Functions = append(c.Program.Functions, f)
	c.env.functions.set(name.Text, f)
	if f.Kind != egraph.Global {
		c.Scope.Functions = extended(c.Scope.Functions, f)
	}
	if costs := c.env.functions.get(costTablePrefix + name.Text); costs != nil { // declared first
		costs.Prices = c.env.priced(costs)
	}
	return nil
}

func (c *compiler) relation(f form) error {
	fn, err := c.signature(egraph.Relation, f.args)
	if err != nil || !f.has(":every-class") {
		return err
	}
	if len(fn.Args) != 1 || fn.Args[0].Kind != egraph.Class {
		return source.Errorf(f.options[":every-class"][0].Pos, ":every-class is for a relation on one e-class")
	}
	c.env.egg.classes = fn
	fn.Hidden = true
	return nil
}

func (c *compiler) constructor(f form) error {
	fn, err := c.signature(egraph.Constructor, f.args)
	if err != nil {
		return err
	}
	if fn.Out.Kind != egraph.Class {
		return source.Errorf(f.args[2].Pos, "a constructor makes e-classes, but %s is a sort of plain values; "+
			"use function with :merge or :no-merge", fn.Out.Name)
	}
	cost, err := f.count(":cost", 1)
	if err != nil {
		return err
	}
	fn.Cost = float64(cost)
	fn.Unextractable = f.has(":unextractable")
	fn.Literal = f.has(":literal")
	fn.Hidden = f.isHidden()
	if notation := f.word(":notation"); notation != "" {
		fn.Name = notation
		c.env.shown.set(notation, append(slices.Clip(c.env.shown.get(notation)), fn))
	}
	if f.has(":leaf") {
		return c.addLeaf(fn, f.options[":leaf"][0])
	}
	if fn.Literal {
		if len(fn.Args) != 1 || fn.Args[0] != egraph.BigIntSort || c.env.literal != nil {
			return source.Errorf(f.options[":literal"][0].Pos, ":literal is for one constructor, whose one argument is a BigInt")
		}
		c.env.literal, c.Pool.PlainNumbers = fn, true
	}
	for _, n := range f.options[":back-edge"][min(1, len(f.options[":back-edge"])):] {
		i, err := count(n)
		if err != nil || i >= min(len(fn.Args), 63) || fn.Args[i].Kind != egraph.Class {
			return source.Errorf(n.Pos, ":back-edge takes the place, from 0, of an argument that is an e-class")
		}
		fn.BackEdges |= 1 << i
	}
	return nil
}

// isHidden reads the options that egglog puts on the functions that it makes for itself.
func (f form) isHidden() bool { return f.has(":internal-hidden") || f.has(":internal-let") }

func (c *compiler) mapping(f form) error {
	if f.has(":merge") && f.has(":no-merge") {
		return source.Errorf(f.options[":no-merge"][0].Pos, "give :merge or :no-merge, not both")
	}
	// Before 0.4 this is how a constructor was written.
	out := c.env.sorts.get(f.args[2].Text)
	if out != nil && out.Kind == egraph.Class && !f.has(":merge") && !f.has(":no-merge") {
		c.env.legacy.set(f.args[0].Text, true)
		return c.constructor(f)
	}
	fn, err := c.signature(egraph.Mapping, f.args)
	if err != nil {
		return err
	}
	fn.Hidden = f.isHidden()
	if !f.has(":merge") { // before 0.4, :no-merge went without saying
		return nil
	}
	return c.merge(fn, f.value(":merge"))
}

func (c *compiler) merge(fn *egraph.Function, body sexp.Node) error {
	u := c.newUnit(inMerge)
	old, incoming := u.parameter("old", fn.Out), u.parameter("new", fn.Out)
	result, err := u.expression(body, false)
	if err != nil {
		return err
	}
	u.expect(result, fn.Out, "the merged value of "+fn.Name)
	u.results = []*expr{old, incoming, result}
	rule, err := u.finish()
	if err != nil {
		return err
	}
	var values []egraph.Value
	var runner *action.Runner
	var graph *egraph.Graph
	// As in egglog, equal values do not reach a merge that calls a function.
	callsFunction := slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool {
		return in.Function != nil && in.Function.Kind != egraph.Global
	})
	fn.Merge = func(g *egraph.Graph, old, incoming egraph.Value, why egraph.Cause) (egraph.Value, error) {
		if old == incoming && callsFunction && (fn.Out.Kind != egraph.Class || !g.FromEarlierJoin(old)) {
			return old, nil
		}
		if g != graph {
			graph = g
			runner = action.NewRunner(&rule.Code, g, 0)
			values = rule.NewValues()
		}
		values[rule.Results[0]], values[rule.Results[1]] = old, incoming
		err := runner.Run(values, why)
		return values[rule.Results[2]], err
	}
	return nil
}

func (c *compiler) declareRuleset(f form) error {
	name := f.args[0]
	if err := c.env.declare(name); err != nil {
		return err
	}
	ruleset := Ruleset{Name: name.Text, Pos: name.Pos}
	if f.Head() == "ruleset" {
		ruleset.Members = []string{name.Text}
	}
	for _, n := range f.args[1:] {
		part, err := c.env.ruleset(n)
		if err != nil {
			return err
		}
		if part.Pass != nil {
			return source.Errorf(n.Pos, "%s is not made of rules, and cannot be combined", n.Text)
		}
		for _, member := range part.Members {
			if !slices.Contains(ruleset.Members, member) {
				ruleset.Members = append(ruleset.Members, member)
			}
		}
	}
	c.env.rulesets.set(name.Text, ruleset)
	c.Rulesets = append(c.Rulesets, ruleset)
	return nil
}
