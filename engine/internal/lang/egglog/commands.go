package egglog

// The commands that are neither declarations nor schedules.

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

func commandForms() map[string]handler {
	return map[string]handler{
		"let":     {shape{"(let $name expression)", 2, 2, nil}, (*compiler).let},
		"check":   {shape{"(check fact...)", 0, -1, nil}, (*compiler).check},
		"extract": {extractShape, (*compiler).extract},
		"fail":    {shape{"(fail command)", 1, -1, nil}, (*compiler).fail},
		"push":    {shape{"(push [times])", 0, 1, nil}, (*compiler).pushOrPop},
		"pop":     {shape{"(pop [times])", 0, 1, nil}, (*compiler).pushOrPop},
		"include": {shape{`(include "file")`, 1, 1, nil}, (*compiler).include},
		"input":   {shape{`(input function "file")`, 2, 2, nil}, (*compiler).input},
		"output":  {shape{`(output "file" expression...)`, 1, -1, nil}, (*compiler).output},
		"print-function": {shape{"(print-function function [rows])", 1, 2,
			map[string]arity{":file": single, ":mode": single}}, printer(PrintFunction)},
		"print-size":   {shape{"(print-size [function])", 0, 1, nil}, printer(PrintSize)},
		"print-stats":  {shape{"(print-stats)", 0, 0, map[string]arity{":file": single}}, printer(PrintStats)},
		"prove":        {shape{"(prove fact...)", 0, -1, nil}, (*compiler).check},
		"prove-exists": {shape{"(prove-exists constructor)", 1, 1, nil}, (*compiler).proveExists},
	}
}

var extractShape = shape{"(extract expression [variants])", 1, 2,
	map[string]arity{":variants": single, ":extractor": single}}

// topLevel finishes a command's unit.
func (c *compiler) topLevel(u *unit, pos source.Pos, text string) (*Rule, error) {
	rule, err := u.finish()
	if err != nil {
		return nil, err
	}
	const nameBytes = 40
	rule.Kind = TopLevel
	rule.Pos = pos
	rule.Text = shorten(text, commandBytes)
	rule.Name = shorten(text, nameBytes)
	return c.addRule(rule), nil
}

func (c *compiler) topAction(n sexp.Node) error {
	if _, isAction := c.env.action(n); !isAction {
		return c.term(n, n, nil)
	}
	u := c.newUnit(atTopLevel)
	if err := u.addAction(n); err != nil {
		return err
	}
	rule, err := c.topLevel(u, n.Pos, c.shown(n).String())
	if err == nil {
		c.emit(n, &Command{Kind: Act, Rule: rule})
	}
	return err
}

func (c *compiler) let(f form) error { return c.term(f.Node, f.args[1], &f.args[0]) }

// term compiles a bare expression, or a let if it has a name.
func (c *compiler) term(whole, value sexp.Node, name *sexp.Node) error {
	rule, err := c.evaluate(whole, []sexp.Node{value}, false)
	if err != nil {
		return err
	}
	command := &Command{Kind: Term, Rule: rule}
	result := rule.Results[0]
	sort := rule.Code.Sorts[result]
	if name != nil {
		command.Function, err = c.addFunction(*name, egraph.Global, nil, sort)
		if err != nil {
			return err
		}
		rule.Name = "let " + name.Text
		rule.Code.Instructions = append(rule.Code.Instructions,
			action.Instruction{Op: action.Set, Function: command.Function, Out: result})
	}
	if sort.Kind == egraph.Class {
		c.terms = append(c.terms, command)
		if name != nil {
			rule.Code.Instructions = append(rule.Code.Instructions,
				action.Instruction{Op: action.Name, Text: name.Text, Out: result})
		}
	}
	if slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool { return in.Op == action.Effect }) {
		command.Kind = Act
	}
	c.emit(whole, command)
	return nil
}

// evaluate compiles expressions, the last of which may be a number of variants.
func (c *compiler) evaluate(whole sexp.Node, nodes []sexp.Node, counted bool) (*Rule, error) {
	u := c.newUnit(atTopLevel)
	for i, n := range nodes {
		e, err := u.expression(n, false)
		if err != nil {
			return nil, err
		}
		u.results = append(u.results, e)
		if counted && i == len(nodes)-1 {
			u.expect(e, egraph.I64Sort, "the number of variants")
		}
	}
	return c.topLevel(u, whole.Pos, c.shown(whole).String())
}

func (c *compiler) query(facts []sexp.Node) (*Rule, error) {
	u := c.newUnit(atTopLevel)
	if err := u.addFacts(facts); err != nil {
		return nil, err
	}
	return c.topLevel(u, source.Pos{}, c.shownList(facts))
}

// Query compiles facts in a scope of the program, to be searched for and not
// run. If the first is not an equation, its value is the rule's Root.
func (p *Program) Query(scope Scope, facts []sexp.Node) (*Rule, error) {
	c := newCompiler(p, scope)
	c.typed = true
	u := c.newUnit(inQuestion)
	if err := u.addFacts(facts); err != nil {
		return nil, err
	}
	if len(u.facts) > 0 && len(u.facts[0]) == 1 {
		u.root = u.facts[0][0]
	}
	rule, err := u.finish()
	if err == nil {
		rule.Kind, rule.Text = TopLevel, c.shownList(facts)
	}
	return rule, err
}

func (c *compiler) check(f form) error {
	rule, err := c.query(f.args)
	if err != nil {
		return err
	}
	rule.Pos = f.Pos
	rule.Facts = f.args
	command := &Command{Kind: Prove, Rule: rule}
	if f.Head() == "check" {
		command.Kind = Check
	}
	c.emit(f.Node, command)
	return nil
}

// proveExists is prove for any e-node of a constructor.
func (c *compiler) proveExists(f form) error {
	name := f.args[0]
	fn, err := c.env.function(name)
	if err != nil {
		return err
	}
	if fn.Kind != egraph.Constructor && fn.Kind != egraph.Relation {
		return source.Errorf(name.Pos, "prove-exists takes a constructor or a relation, and %s is neither", fn.Name)
	}
	anything := slices.Repeat([]sexp.Node{{Text: "_", Pos: name.Pos}}, len(fn.Args))
	f.args = []sexp.Node{sexp.Call(name.Pos, name.Text, anything...)}
	return c.check(f)
}

func (c *compiler) extract(f form) error {
	if f.has(":variants") {
		f.args = append(f.args[:1], f.value(":variants"))
	}
	rule, err := c.evaluate(f.Node, f.args, len(f.args) == 2)
	if err != nil {
		return err
	}
	command := &Command{Kind: Extract, Rule: rule}
	if f.args[0].Kind == sexp.Atom {
		c.fetched[c.env.functions.get(f.args[0].Text)] = true
	} else if rule.Code.Sorts[rule.Results[0]].Kind == egraph.Class {
		c.terms = append(c.terms, command)
	}
	c.emit(f.Node, command)
	return command.chooseExtractor(f)
}

func (c *compiler) output(f form) error {
	file, err := text(f.args[0])
	if err != nil {
		return err
	}
	rule, err := c.evaluate(f.Node, f.args[1:], false)
	if err == nil {
		c.emit(f.Node, &Command{Kind: Output, Rule: rule, File: file})
	}
	return err
}

func printer(kind CommandKind) func(*compiler, form) error {
	return func(c *compiler, f form) (err error) {
		command := &Command{Kind: kind, Limit: math.MaxInt}
		if len(f.args) > 0 {
			command.Function, err = c.env.function(f.args[0])
		}
		if len(f.args) > 1 && err == nil {
			command.Limit, err = count(f.args[1])
		}
		if f.has(":file") && err == nil {
			command.File, err = text(f.value(":file"))
		}
		if f.has(":mode") && err == nil {
			mode := f.value(":mode")
			command.CSV = mode.Text == "csv"
			if !command.CSV && mode.Text != "default" {
				err = source.Errorf(mode.Pos, ":mode is csv or default")
			}
		}
		c.emit(f.Node, command)
		return err
	}
}

func (c *compiler) fail(f form) error {
	outer := c.commands
	c.commands = nil
	depth := len(c.pushed)
	for _, n := range f.args {
		if !c.attempt(n) {
			break
		}
	}
	inner := c.commands
	changesScope := func(command *Command) bool { return command.Kind == Push || command.Kind == Pop }
	if len(c.pushed) != depth || slices.ContainsFunc(inner, changesScope) {
		return source.Errorf(f.Pos, "push and pop cannot stand inside fail")
	}
	c.commands = outer
	c.emit(f.Node, &Command{Kind: Fail, Inner: inner})
	return nil
}

// attempt compiles a form inside a fail, and reports whether it could. If not,
// the form declares nothing, and its fault is raised when the run gets there.
func (c *compiler) attempt(n sexp.Node) bool {
	before, rules, functions := *c, len(c.Program.Rules), len(c.Program.Functions)
	c.env = c.env.fork()
	c.env.expectsFault = true
	err := c.form(n)
	c.env.expectsFault = before.env.expectsFault
	if err == nil {
		return true
	}
	*c = before
	c.Program.Rules = c.Program.Rules[:rules]
	c.Program.Functions = c.Program.Functions[:functions]
	c.emit(n, &Command{Kind: Raise, Err: err})
	return false
}

// maxPushes bounds the scopes that a program may have open at once.
const maxPushes = 10_000

func (c *compiler) pushOrPop(f form) (err error) {
	times := 1
	if len(f.args) > 0 {
		times, err = count(f.args[0])
	}
	for range times {
		switch last := len(c.pushed) - 1; {
		case f.Head() == "push" && last == maxPushes:
			return source.Errorf(f.Pos, "more than %d pushes are open", maxPushes)
		case f.Head() == "push":
			c.pushed, c.Scope = append(c.pushed, c.Scope), c.Scope.fork()
			c.emit(f.Node, &Command{Kind: Push})
		case last < 0:
			return source.Errorf(f.Pos, "this pop has no push")
		default:
			c.pushed, c.Scope = c.pushed[:last], c.pushed[last]
			c.emit(f.Node, &Command{Kind: Pop})
		}
	}
	return err
}

// input reads a file of tab-separated rows. A fault in that file is raised
// when the command runs, where fail can expect it.
func (c *compiler) input(f form) error {
	fn, err := c.env.function(f.args[0])
	if err != nil {
		return err
	}
	sorts := fn.Args
	if fn.Kind == egraph.Mapping {
		sorts = append(slices.Clip(sorts), fn.Out)
	}
	for _, sort := range sorts {
		if !slices.Contains([]egraph.SortKind{egraph.I64, egraph.F64, egraph.String, egraph.Unit}, sort.Kind) {
			return source.Errorf(f.args[0].Pos,
				"input reads only i64, f64 and String columns, but %s has one of %s", fn.Name, sort.Name)
		}
	}
	rule := c.addRule(&Rule{Kind: TopLevel, Name: "input " + fn.Name, Text: f.String(), Pos: f.Pos, Root: NoVar})
	command := &Command{Kind: Input, Function: fn, Rule: rule}
	file, err := c.read(f.args[1])
	command.Err = err
	if err == nil {
		command.Rows, command.Err = c.rows(file, sorts)
	}
	c.emit(f.Node, command)
	return nil
}

func (c *compiler) rows(file *source.File, sorts []*egraph.Sort) (rows [][]egraph.Value, err error) {
	offset := 0
	for line := range strings.Lines(file.Text) {
		start := offset
		offset += len(line)
		if strings.TrimSpace(line) == "" {
			continue
		}
		fields := strings.Split(line, "\t")
		row := make([]egraph.Value, len(sorts))
		for i, sort := range sorts {
			if sort == egraph.UnitSort {
				continue
			}
			if len(fields) == 0 {
				return nil, source.Errorf(file.At(start-2), "this row has too few fields; separate them with tabs")
			}
			var ok bool
			row[i], ok = c.field(sort, strings.TrimSpace(fields[0]))
			if !ok {
				return nil, source.Errorf(file.At(start), "expected an %s, found %q", sort.Name, strings.TrimSpace(fields[0]))
			}
			start = start + len(fields[0]) + 1
			fields = fields[1:]
		}
		if len(fields) > 0 {
			return nil, source.Errorf(file.At(start), "this row has too many fields")
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (c *compiler) field(sort *egraph.Sort, text string) (egraph.Value, bool) {
	switch sort {
	case egraph.I64Sort:
		n, err := strconv.ParseInt(text, 10, 64)
		return c.Pool.FromInt(n), err == nil
	case egraph.F64Sort:
		f, ok := parseFloat(text)
		return c.Pool.FromFloat(f), ok
	}
	return c.Pool.FromString(text), true
}
