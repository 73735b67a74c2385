package egglog

// The commands of egglog-experimental, the dialect of the tutorial, the web
// demo and egglog-python. Its schedules are in schedule.go.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

func experimentalForms() map[string]handler {
	return map[string]handler{
		"with-ruleset":      {shape{"(with-ruleset ruleset rule...)", 1, -1, nil}, (*compiler).withRuleset},
		"for":               {shape{"(for (fact...) (action...))", 2, 2, nil}, (*compiler).forEach},
		"with-dynamic-cost": {shape{"(with-dynamic-cost declaration...)", 0, -1, nil}, (*compiler).withDynamicCost},
		"let-scheduler":     {letSchedulerShape, (*compiler).globalScheduler},
		"multi-extract": {shape{"(multi-extract variants expression...)", 2, -1,
			map[string]arity{":dag": flag, ":extractor": single}}, (*compiler).multiExtract},
		"keep-best": {shape{`(keep-best "function"...)`, 1, -1, map[string]arity{":extractor": single}},
			(*compiler).keepBest},
		"primitive":         {shape{"(primitive name (Sort...) Sort expression)", 4, 4, nil}, (*compiler).definePrimitive},
		"print-table-stats": {shape{"(print-table-stats [function])", 0, 1, nil}, printer(PrintTableStats)},
	}
}

func (c *compiler) withRuleset(f form) error {
	for _, n := range f.args[1:] {
		if head := n.Head(); head != "rule" && head != "rewrite" && head != "birewrite" {
			return source.Errorf(n.Pos, "with-ruleset holds only rule, rewrite and birewrite, not %s", brief(n))
		}
		option := sexp.Node{Text: ":ruleset", Pos: n.Pos}
		if i := slices.IndexFunc(n.Items, func(item sexp.Node) bool { return item.Text == option.Text }); i >= 0 {
			return source.Errorf(n.Items[i].Pos, "this rule has its ruleset from with-ruleset already")
		}
		n.Items = append(slices.Clip(n.Items), option, f.args[0])
		if err := c.form(n); err != nil {
			return err
		}
	}
	return nil
}

// forEach compiles a rule that runs once, on the spot, and is in no ruleset.
func (c *compiler) forEach(f form) error {
	u := c.newUnit(inNaiveRule)
	text, err := u.addRule(f)
	if err != nil {
		return err
	}
	rule, err := c.finishRule(f, u, text, "")
	if err != nil {
		return err
	}
	rule.Naive = true
	c.emit(f.Node, &Command{Kind: Run, Schedule: &Schedule{Kind: Once, Pos: f.Pos, Ruleset: Ruleset{Only: rule}}})
	return nil
}

// costTablePrefix and a constructor's name make the name of the function that
// holds the costs of its single e-nodes.
const costTablePrefix = "cost_table_"

func (c *compiler) withDynamicCost(f form) error {
	first := len(c.Scope.Functions)
	for _, n := range f.args {
		if !slices.Contains([]string{"datatype", "datatype*", "constructor", "sort"}, n.Head()) {
			return source.Errorf(n.Pos, "with-dynamic-cost holds datatype, datatype* and constructor, not %s", brief(n))
		}
		if err := c.form(n); err != nil {
			return err
		}
	}
	for _, constructor := range c.Scope.Functions[first:] {
		if constructor.Unextractable {
			continue
		}
		name := sexp.Node{Text: costTablePrefix + declaredName(constructor), Pos: constructor.Pos}
		if _, err := c.addFunction(name, egraph.Mapping, constructor.Args, egraph.I64Sort); err != nil {
			return err
		}
	}
	return nil
}

// priced finds the constructor that a function is the cost table of, or returns nil.
func (e *env) priced(table *egraph.Function) *egraph.Function {
	name, isCostTable := strings.CutPrefix(declaredName(table), costTablePrefix)
	f := e.functions.get(name)
	if !isCostTable || f == nil || f.Kind != egraph.Constructor ||
		table.Kind != egraph.Mapping || table.Out != egraph.I64Sort || !slices.Equal(table.Args, f.Args) {
		return nil
	}
	return f
}

// setCost adds the e-node, and gives it a row in its constructor's cost table.
func (l *lowering) setCost(node, cost *expr) {
	f := node.callees[0].function
	table := l.c.CostTable(f)
	if table == nil {
		l.clash(node.node.Pos, "%s has a fixed cost; declare it inside (with-dynamic-cost ...) to set one", f.Name)
		return
	}
	l.evaluate(node)
	in := l.apply(action.Set, node)
	in.Function = table
	in.Out = l.evaluate(cost)
	l.emit(in)
}

func (c *compiler) multiExtract(f form) error {
	// The count goes last, where extract has it.
	rule, err := c.evaluate(f.Node, append(slices.Clone(f.args[1:]), f.args[0]), true)
	if err != nil {
		return err
	}
	command := &Command{Kind: MultiExtract, Rule: rule, Shared: f.has(":dag")}
	for _, n := range f.args[1:] {
		c.fetched[c.env.functions.get(n.Text)] = true
	}
	c.emit(f.Node, command)
	return command.chooseExtractor(f)
}

func (command *Command) chooseExtractor(f form) error {
	command.CountsSharedOnce = f.word(":extractor") == "greedy-dag"
	if f.has(":extractor") && !command.CountsSharedOnce && f.word(":extractor") != "tree" {
		return source.Errorf(f.value(":extractor").Pos, ":extractor is tree or greedy-dag")
	}
	return nil
}

func (c *compiler) keepBest(f form) error {
	rule := c.addRule(&Rule{Kind: TopLevel, Name: "keep-best", Text: f.String(), Pos: f.Pos, Root: NoVar})
	command := &Command{Kind: KeepBest, Rule: rule}
	for _, n := range f.args {
		name, err := text(n)
		if err != nil {
			return err
		}
		table, err := c.env.function(sexp.Node{Text: name, Pos: n.Pos})
		if err != nil {
			return err
		}
		command.Tables = append(command.Tables, table)
	}
	c.emit(f.Node, command)
	return command.chooseExtractor(f)
}

// definePrimitive names an expression in _0, _1 and so on.
func (c *compiler) definePrimitive(f form) error {
	name := f.args[0]
	if c.env.primitives.get(name.Text) != nil {
		return source.Errorf(name.Pos, "%s is a primitive already; choose another name", name.Text)
	}
	args, out, err := c.columns(f.args[1], f.args[2:3])
	if err != nil {
		return err
	}
	u := c.newUnit(inNaiveRule)
	for i, sort := range args {
		u.results = append(u.results, u.parameter("_"+strconv.Itoa(i), sort))
	}
	body, err := u.expression(f.args[3], false)
	if err != nil {
		return err
	}
	u.expect(body, out, "the body of "+name.Text)
	u.results = append(u.results, body)
	rule, err := u.finish()
	if err != nil {
		return err
	}
	c.primitives++
	defined := primitive.Overload{Name: name.Text, Args: args, Out: out, Serial: c.primitives}
	implement(&defined, rule, u.readsGraph)
	c.env.addPrimitives([]primitive.Overload{defined})
	return c.env.declare(name)
}

// implement gives a primitive the code of a body, whose Results are its parameters and then its value.
func implement(o *primitive.Overload, body *Rule, callsReader bool) {
	result := body.Results[len(o.Args)]
	bind := func(args []egraph.Value) []egraph.Value {
		values := body.NewValues()
		for i, arg := range args {
			values[body.Results[i]] = arg
		}
		return values
	}
	o.Func = func(p *egraph.Pool, args []egraph.Value) (egraph.Value, bool) {
		values := bind(args)
		ok := body.Code.Evaluate(p, values)
		return values[result], ok
	}
	usesGraph := func(in action.Instruction) bool { return in.Op != action.Call }
	o.Reads = callsReader || slices.ContainsFunc(body.Code.Instructions, usesGraph)
	if o.Reads {
		o.Effect = func(p *egraph.Pool, args []egraph.Value, why egraph.Cause) (egraph.Value, bool) {
			values := bind(args)
			err := action.NewRunner(&body.Code, p.Graph(), 0).Run(values, why)
			return values[result], err == nil
		}
	}
}

var freshShape = shape{"(unstable-fresh! Sort)", 1, 1, map[string]arity{":cost": single, ":unextractable": flag}}

// readFresh reads (unstable-fresh! Sort), a new class for each match. It stands
// for a constructor of its own, applied to all the variables of the query.
func (u *unit) readFresh(e *expr, pattern bool) error {
	f, err := freshShape.read(e.node)
	if err != nil {
		return err
	}
	if pattern || !u.isRule {
		return source.Errorf(e.node.Pos, "unstable-fresh! stands only in the actions of a rule")
	}
	sort, err := u.c.env.sort(f.args[0])
	if err != nil {
		return err
	}
	if sort.Kind != egraph.Class {
		return source.Errorf(f.args[0].Pos, "only e-classes can be fresh, and %s is a sort of plain values", sort.Name)
	}
	cost, err := f.count(":cost", 1)
	if err != nil {
		return err
	}
	constructor := &egraph.Function{Out: sort, Cost: float64(cost), Unextractable: f.has(":unextractable")}
	e.typ = known(sort)
	e.callees = []callee{{function: constructor}}
	for _, variable := range u.matched {
		e.args = append(e.args, &expr{node: variable.name, typ: variable.typ, local: variable, v: NoVar})
	}
	u.fresh = append(u.fresh, e)
	return nil
}

// declareFresh declares those constructors, now that the variables have sorts.
func (u *unit) declareFresh() error {
	for _, e := range u.fresh {
		f := e.callees[0].function
		for _, arg := range e.args {
			f.Args = append(f.Args, arg.typ.sort())
		}
		line, column := e.node.Pos.LineColumn()
		f.Name = fmt.Sprintf("fresh@%d:%d", line, column)
		for u.c.env.functions.get(f.Name) != nil {
			f.Name += "'"
		}
		if err := u.c.register(sexp.Node{Text: f.Name, Pos: e.node.Pos}, f); err != nil {
			return err
		}
	}
	return nil
}

// sizeOverload is (get-size! "name"...), which counts the rows of those
// functions or of all, or (get-node-size!), which counts the e-nodes.
func (c *compiler) sizeOverload(name string) *primitive.Overload {
	o := &primitive.Overload{Name: name, Out: egraph.I64Sort, Reads: true}
	if name == "get-node-size!" {
		o.Func = func(p *egraph.Pool, _ []egraph.Value) (egraph.Value, bool) {
			return p.FromInt(int64(p.Graph().Nodes())), true
		}
		return o
	}
	o.Args = []*egraph.Sort{c.env.textSort()}
	o.Repeat = true
	o.Func = func(p *egraph.Pool, args []egraph.Value) (egraph.Value, bool) {
		rows := 0
		for t := range p.Graph().Tables() {
			isNamed := func(arg egraph.Value) bool { return p.Text(arg) == declaredName(t.Function) }
			if len(args) == 0 && t.Kind != egraph.Global && !t.Hidden || slices.ContainsFunc(args, isNamed) {
				rows += t.Len()
			}
		}
		return p.FromInt(int64(rows)), true
	}
	return o
}
