package egglog

import (
	"cmp"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// What the head of a list may mean: a function, primitives, or both.

// callees lists what the head of a list may mean.
func (u *unit) callees(n sexp.Node, pattern bool) (callees []callee, err error) {
	c, head := u.c, n.Head()
	f := c.env.functions.get(head)
	if c.typed && (f == nil || c.readsEgg()) {
		f = cmp.Or(c.env.operator(n), c.env.table(head))
	}
	overloads := c.env.overloads(head)
	switch {
	case f != nil:
	case head == "unstable-fn":
		overloads, err = u.closures(n)
	case head == "get-size!" || head == "get-node-size!":
		overloads = append(overloads, c.sizeOverload(head))
	case c.readsEgg() && (!pattern || u.isRule && overloads == nil):
		f, err = c.newOperator(n)
	}
	if f != nil && f.Kind != egraph.Global {
		callees = append(callees, callee{function: f})
	}
	for _, o := range overloads {
		callees = append(callees, callee{overload: o})
	}
	if callees == nil && err == nil {
		err = u.notCallable(n)
	}
	return callees, err
}

// closures lists the typings of (unstable-fn "name" argument...).
func (u *unit) closures(n sexp.Node) ([]*primitive.Overload, error) {
	if len(n.Items) < 2 || n.Items[1].Kind != sexp.String {
		return nil, source.Errorf(n.Pos, `the form is (unstable-fn "function" argument...)`)
	}
	env := u.c.env
	name := sexp.Node{Text: n.Items[1].Text, Pos: n.Items[1].Pos}
	table, overloads := env.table(name.Text), env.overloads(name.Text)
	if table == nil && overloads == nil || table != nil && table.Kind == egraph.Global {
		return nil, env.unknownFunction(name)
	}
	given := len(n.Items) - 2
	closures := primitive.Closures(u.c.Pool, env.textSort(), given, env.declaredSorts, table, overloads)
	if closures == nil {
		return nil, source.Errorf(n.Pos, "no UnstableFn sort fits %s after %s; "+
			"declare one, as in (sort Name (UnstableFn (Sort...) Sort))", name.Text, words.Plural(given, "argument"))
	}
	return closures, nil
}

func (u *unit) notCallable(n sexp.Node) error {
	name := n.Items[0]
	_, isCommand := handlers[name.Text]
	switch _, isAction := actionShapes[name.Text]; {
	case u.locals[name.Text] != nil || u.c.env.functions.get(name.Text) != nil:
		return source.Errorf(name.Pos, "%s is a value, not a function; write it without parentheses", name.Text)
	case name.Text == "=":
		return source.Errorf(name.Pos,
			"= is a fact, and stands only at the top of a query or a check; to make two terms equal, use union")
	case isAction:
		return source.Errorf(name.Pos, "%s is an action, and has no value", name.Text)
	case isCommand:
		return source.Errorf(name.Pos, "%s is a command, and stands only at the top level of a file", name.Text)
	}
	return u.c.env.unknownFunction(name)
}
