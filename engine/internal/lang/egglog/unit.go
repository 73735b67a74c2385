package egglog

// Reading the facts and actions of one rule or command, and resolving names.
// infer.go then finds their sorts, and lower.go makes a query and code of them.

import (
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// setting is where a unit stands, which decides what it may do.
type setting uint8

const (
	inRule setting = iota
	inNaiveRule
	inMerge
	atTopLevel
	inQuestion // a pattern typed by the user, whose variables may have any name
)

type unit struct {
	c       *compiler
	setting setting

	facts   [][]*expr // each fact's expressions are equal
	actions []statement
	results []*expr
	root    *expr

	locals  map[string]*local
	calls   []*expr // outermost first
	numbers []*expr // literals whose sort is still open
	err     error   // the first clash of sorts
}

type statement struct {
	verb     string // "" for a bare expression
	node     sexp.Node
	operands []*expr
}

type local struct {
	name sexp.Node
	typ  *typeVar
	v    match.Var
}

// expr is a local, a literal, or a call of one of callees. A global is a call.
type expr struct {
	node    sexp.Node
	typ     *typeVar
	local   *local
	value   egraph.Value
	number  *big.Rat
	callees []callee
	args    []*expr
	isFact  bool
	v       match.Var // once lowered
}

// callee is a function or a primitive.
type callee struct {
	function *egraph.Function
	overload *primitive.Overload
}

func (c *compiler) newUnit(s setting) *unit {
	return &unit{c: c, setting: s, locals: map[string]*local{}}
}

func (u *unit) bind(name sexp.Node, typ *typeVar) *expr {
	u.locals[name.Text] = &local{name, typ, NoVar}
	return &expr{node: name, typ: typ, local: u.locals[name.Text], v: NoVar}
}

func (u *unit) parameter(name string, sort *egraph.Sort) *expr {
	return u.bind(sexp.Node{Text: name}, known(sort))
}

func (u *unit) addFacts(facts []sexp.Node) error {
	for _, fact := range facts {
		sides := []sexp.Node{fact}
		if fact.Head() == "=" {
			sides = fact.Items[1:]
			if len(sides) < 2 {
				return source.Errorf(fact.Pos, "= needs two sides")
			}
		}
		exprs, err := u.expressions(sides, true)
		if err != nil {
			return err
		}
		for _, side := range exprs[1:] {
			u.unify(exprs[0], side, "the two sides of =")
		}
		exprs[0].isFact = len(exprs) == 1
		u.facts = append(u.facts, exprs)
	}
	return nil
}

var actionShapes = map[string]shape{
	"let":     {"(let name expression)", 2, 2, nil},
	"set":     {"(set (function argument...) value)", 2, 2, nil},
	"union":   {"(union expression expression)", 2, 2, nil},
	"delete":  {"(delete (function argument...))", 1, 1, nil},
	"subsume": {"(subsume (constructor argument...))", 1, 1, nil},
	"panic":   {`(panic "message")`, 1, 1, nil},
}

func (u *unit) addAction(n sexp.Node) (err error) {
	s := statement{node: n}
	operands := []sexp.Node{n}
	if shape, ok := actionShapes[n.Head()]; ok {
		f, err := shape.read(n)
		if err != nil {
			return err
		}
		s.verb = n.Head()
		operands = f.args
	}
	switch s.verb {
	case "let":
		return u.addLet(s, operands[0], operands[1])
	case "panic":
		_, err = text(operands[0])
	case "set", "delete", "subsume":
		if operands[0].Head() == "" {
			return source.Errorf(operands[0].Pos, "the form is %s", actionShapes[s.verb].usage)
		}
		_, err = u.c.env.function(operands[0].Items[0])
	}
	if err != nil {
		return err
	}
	s.operands, err = u.expressions(operands, false)
	if err != nil {
		return err
	}
	if s.verb == "set" {
		u.unify(s.operands[0], s.operands[1], operands[0].Head()+" and the value it is set to")
	} else if s.verb == "union" {
		u.unify(s.operands[0], s.operands[1], "the two sides of a union")
	}
	u.actions = append(u.actions, s)
	return nil
}

func (u *unit) addLet(s statement, name, value sexp.Node) error {
	e, err := u.expression(value, false)
	switch {
	case err != nil:
		return err
	case name.Kind != sexp.Atom || isLiteral(name.Text):
		return source.Errorf(name.Pos, "expected a name, found %s", brief(name))
	case u.locals[name.Text] != nil:
		return source.Errorf(name.Pos, "%s is already bound at %s", name.Text, u.locals[name.Text].name.Pos)
	}
	s.operands = []*expr{u.bind(name, e.typ), e}
	u.actions = append(u.actions, s)
	return u.checkShadowing(name)
}

// checkShadowing is egglog's rule. Built-in rules are exempt, because a
// program's own operators may have any name.
func (u *unit) checkShadowing(name sexp.Node) error {
	env := u.c.env
	if env.literal != nil || u.setting == inQuestion {
		return nil
	}
	if f := env.functions[name.Text]; f != nil && f.Kind != egraph.Global && len(f.Args) == 0 {
		return source.Errorf(name.Pos, "%s would be a variable here; write (%s) for the one declared at %s", name.Text, name.Text, f.Pos)
	}
	// In a check, such a variable would make it hold whatever the global is. In a rule, lint reports it.
	if f := env.functions["$"+name.Text]; f != nil && f.Kind == egraph.Global && u.setting == atTopLevel {
		return source.Errorf(name.Pos, "%s would be a variable here; write %s for the global, or choose another name", name.Text, f.Name)
	}
	return env.checkFree(name)
}

func (u *unit) expressions(nodes []sexp.Node, pattern bool) ([]*expr, error) {
	exprs := make([]*expr, len(nodes))
	for i, n := range nodes {
		var err error
		exprs[i], err = u.expression(n, pattern)
		if err != nil {
			return nil, err
		}
	}
	return exprs, nil
}

// expression reads n. In a pattern, an unknown name is a new variable.
func (u *unit) expression(n sexp.Node, pattern bool) (*expr, error) {
	e, env := &expr{node: n, v: NoVar}, u.c.env
	if u.readLiteral(e) {
		return e, nil
	}
	if n.Kind == sexp.Atom {
		return u.name(e, pattern)
	}
	head := n.Head()
	if head == "" {
		return nil, source.Errorf(n.Items[0].Pos, "expected the name of a function, found %s", brief(n.Items[0]))
	}
	if f := env.functions[head]; f != nil && f.Kind != egraph.Global {
		e.callees = append(e.callees, callee{function: f})
	}
	for _, o := range env.primitives[head] {
		e.callees = append(e.callees, callee{overload: o})
	}
	if e.callees == nil {
		return nil, u.notCallable(n)
	}
	e.typ, u.calls = &typeVar{}, append(u.calls, e)
	var err error
	e.args, err = u.expressions(n.Items[1:], pattern)
	if err != nil {
		return nil, err
	}
	return e, u.narrowEarly(e)
}

func (u *unit) notCallable(n sexp.Node) error {
	name := n.Items[0]
	_, isCommand := handlers[name.Text]
	switch _, isAction := actionShapes[name.Text]; {
	case u.locals[name.Text] != nil || u.c.env.functions[name.Text] != nil:
		return source.Errorf(name.Pos, "%s is a value, not a function; write it without parentheses", name.Text)
	case name.Text == "=":
		return source.Errorf(name.Pos, "= is a fact, and stands only at the top of a query or a check; to make two terms equal, use union")
	case isAction:
		return source.Errorf(name.Pos, "%s is an action, and has no value", name.Text)
	case isCommand:
		return source.Errorf(name.Pos, "%s is a command, and stands only at the top level of a file", name.Text)
	}
	return u.c.env.unknownFunction(name)
}

func (u *unit) name(e *expr, pattern bool) (*expr, error) {
	name, env := e.node.Text, u.c.env
	e.local = u.locals[name]
	if e.local != nil {
		e.typ = e.local.typ
		return e, nil
	}
	if f := env.functions[name]; f != nil && f.Kind == egraph.Global {
		if u.setting != atTopLevel || !pattern {
			u.c.used[f] = true
		}
		e.callees, e.typ = []callee{{function: f}}, known(f.Out)
		return e, nil
	}
	if sort, class := u.sourceName(name); sort != nil && u.c.late {
		return nil, source.Errorf(e.node.Pos, "%s is a name in the program, which can stand only in the first command of a line, and not in a schedule", name)
	} else if sort != nil {
		e.typ = known(sort)
		e.value = class
		return e, nil
	}
	if pattern && name == "_" {
		e.typ = &typeVar{}
		e.local = &local{e.node, e.typ, NoVar}
		return e, nil
	}
	if pattern {
		return u.bind(e.node, &typeVar{}), u.checkShadowing(e.node)
	}
	if f := env.functions[name]; f != nil {
		return nil, source.Errorf(e.node.Pos, "%s is a function; apply it in parentheses, as in (%s%s)", name, name, strings.Repeat(" …", len(f.Args)))
	}
	names := slices.Collect(maps.Keys(u.locals))
	for _, f := range u.c.Scope.Functions {
		if f.Kind == egraph.Global {
			names = append(names, f.Name)
		}
	}
	return nil, source.Errorf(e.node.Pos, "%s is not bound%s", name, source.Suggest(name, names))
}

// sourceName finds the class that a program's variable stands for at the prompt. In a rule, it is only a variable.
func (u *unit) sourceName(name string) (*egraph.Sort, egraph.Value) {
	if g := u.c.graph; g != nil && u.setting == atTopLevel {
		for _, named := range g.Names() {
			if birth := g.Births()[named.Class]; named.Text == name && birth.Row != egraph.NoRow {
				return g.TableByID(birth.Table).Out, g.Find(named.Class)
			}
		}
	}
	return nil, 0
}

func (u *unit) readLiteral(e *expr) bool {
	n, pool := e.node, u.c.Pool
	set := func(sort *egraph.Sort, v egraph.Value) bool {
		e.typ = known(sort)
		e.value = v
		return true
	}
	switch {
	case n.Kind == sexp.String:
		return set(egraph.StringSort, pool.FromString(n.Text))
	case n.Kind == sexp.List:
		return len(n.Items) == 0 && set(egraph.UnitSort, 0)
	case n.Text == "true" || n.Text == "false":
		return set(egraph.BoolSort, egraph.FromBool(n.Text == "true"))
	}
	if number, sorts := u.openNumber(n.Text); sorts != nil {
		e.number, e.typ, u.numbers = number, &typeVar{sorts: sorts, brief: u.c.env.literal == nil}, append(u.numbers, e)
		return true
	}
	if number, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
		return set(egraph.I64Sort, pool.FromInt(number))
	}
	f, ok := parseFloat(n.Text)
	return ok && set(egraph.F64Sort, pool.FromFloat(f))
}

// openNumber reads a number whose sort depends on where it stands, and lists the sorts that it may
// have, the likeliest first. Plain egglog has no such numbers.
func (u *unit) openNumber(text string) (*big.Rat, []*egraph.Sort) {
	literal, base := u.c.env.literal, 10
	if literal == nil && !u.c.typed {
		return nil, nil
	}
	if strings.HasPrefix(strings.TrimPrefix(text, "-"), "0x") {
		base = 0
	}
	fractions := []*egraph.Sort{egraph.BigRatSort, primitive.RationalSort}
	whole, isWhole := new(big.Int).SetString(text, base)
	if !isWhole {
		if literal == nil && strings.Contains(text, "/") {
			if fraction, ok := new(big.Rat).SetString(text); ok {
				return fraction, fractions
			}
		}
		return nil, nil
	}
	var small []*egraph.Sort
	if whole.IsInt64() {
		small = append(small, egraph.I64Sort)
	}
	if literal != nil {
		return new(big.Rat).SetInt(whole), append([]*egraph.Sort{literal.Out, egraph.BigIntSort}, small...)
	}
	return new(big.Rat).SetInt(whole), append(append(small, egraph.BigIntSort), fractions...)
}
