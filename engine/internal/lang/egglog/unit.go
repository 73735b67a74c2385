package egglog

// Reading the facts and actions of one rule or command, and resolving names.
// infer.go then finds their sorts, and lower.go makes a query and code of them.

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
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
	inRule      setting = iota
	inNaiveRule         // or any other rule whose actions may look functions up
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

	isRule bool
	// readsGraph holds once a primitive that looks at the graph has been lowered.
	readsGraph, queryReadsGraph bool

	locals  map[string]*local
	matched []*local // the variables of the query, in order
	fresh   []*expr  // each unstable-fresh!
	calls   []*expr  // outermost first
	numbers []*expr  // literals whose sort is still open
	err     error    // the first clash of sorts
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
	if err := u.checkPrefix(facts); err != nil {
		return err
	}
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

	"set-cost": {"(set-cost (constructor argument...) cost)", 2, 2, nil},
}

// action finds the shape of an action. egglog itself has no set-cost, so a file may have its own.
func (e *env) action(n sexp.Node) (shape, bool) {
	s, isAction := actionShapes[n.Head()]
	return s, isAction && !(n.Head() == "set-cost" && e.table(n.Head()) != nil)
}

func (u *unit) addAction(n sexp.Node) (err error) {
	s := statement{node: n}
	operands := []sexp.Node{n}
	if shape, ok := u.c.env.action(n); ok {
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
	case "set", "set-cost", "delete", "subsume":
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
	switch s.verb {
	case "set":
		u.unify(s.operands[0], s.operands[1], operands[0].Head()+" and the value it is set to")
	case "set-cost":
		u.expect(s.operands[1], egraph.I64Sort, "a cost")
	case "union":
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
	if f := env.functions.get(name.Text); f != nil && f.Kind != egraph.Global && len(f.Args) == 0 {
		return source.Errorf(name.Pos, "%s would be a variable here; write (%s) for the one declared at %s",
			name.Text, name.Text, f.Pos)
	}
	// In a check, such a variable would make it hold whatever the global is. In a rule, lint reports it.
	if f := env.functions.get("$" + name.Text); f != nil && f.Kind == egraph.Global && u.setting == atTopLevel {
		return source.Errorf(name.Pos, "%s would be a variable here; write %s for the global, or choose another name",
			name.Text, f.Name)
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
	e := &expr{node: n, v: NoVar}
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
	if head == "unstable-fresh!" {
		return e, u.readFresh(e, pattern)
	}
	var err error
	e.callees, err = u.callees(n, pattern)
	if err != nil {
		return nil, err
	}
	if err := u.checkValueWanted(e); err != nil {
		return nil, err
	}
	if !e.callees[0].takes(len(n.Items) - 1) {
		if err := u.checkPrefix(n.Items[1:]); err != nil {
			return nil, err
		}
	}
	e.typ = &typeVar{}
	u.calls = append(u.calls, e)
	e.args, err = u.expressions(n.Items[1:], pattern)
	if err != nil {
		return nil, err
	}
	return e, u.narrowEarly(e)
}

func (u *unit) name(e *expr, pattern bool) (*expr, error) {
	name, env := e.node.Text, u.c.env
	e.local = u.locals[name]
	if e.local != nil {
		e.typ = e.local.typ
		return e, nil
	}
	if f := env.functions.get(name); f != nil && f.Kind == egraph.Global {
		if u.setting != atTopLevel || !pattern {
			u.c.used[f] = true
		}
		e.callees, e.typ = []callee{{function: f}}, known(f.Out)
		return e, nil
	}
	if u.c.readsEgg() && !(pattern && isVariable(name)) && !strings.HasPrefix(name, "?") {
		e.becomeLeaf(env.egg.symbol, u.c.Pool.FromString(name))
		return e, nil
	}
	if sort, class := u.sourceName(name); sort != nil && u.c.late {
		return nil, source.Errorf(e.node.Pos,
			"%s is a name in the program, which can stand only in the first command of a line, and not in a schedule", name)
	} else if sort != nil {
		e.typ = known(sort)
		e.value = class
		return e, nil
	}
	if pattern && name == "_" {
		e.typ = &typeVar{}
		e.local = &local{e.node, e.typ, NoVar}
		u.matched = append(u.matched, e.local)
		return e, nil
	}
	if pattern {
		e = u.bind(e.node, &typeVar{})
		u.matched = append(u.matched, e.local)
		return e, u.checkShadowing(e.node)
	}
	if f := env.functions.get(name); f != nil {
		return nil, source.Errorf(e.node.Pos, "%s is a function; apply it in parentheses, as in (%s%s)", name, name,
			strings.Repeat(" …", len(f.Args)))
	}
	names := slices.Sorted(maps.Keys(u.locals))
	for _, other := range env.functionNames() {
		if env.functions.get(other).Kind == egraph.Global {
			names = append(names, other)
		}
	}
	return nil, source.Errorf(e.node.Pos, "%s is not bound%s", name,
		cmp.Or(source.Suggest(name, names), u.unboundHint(name)))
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
