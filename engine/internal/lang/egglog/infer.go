package egglog

// Sort inference. Each expression has a set of possible sorts, and each call a
// set of possible callees; the two narrow each other until nothing changes.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// typeVar is a node of a union-find. Its root holds the possible sorts; nil means any.
type typeVar struct {
	parent *typeVar
	sorts  []*egraph.Sort
	// brief names only the first sort in a message: to its user, 3 at the prompt is an i64.
	brief bool
}

func known(sort *egraph.Sort) *typeVar { return &typeVar{sorts: []*egraph.Sort{sort}} }

func (t *typeVar) root() *typeVar {
	for t.parent != nil {
		t = t.parent
	}
	return t
}

func (t *typeVar) allows(sort *egraph.Sort) bool {
	sorts := t.root().sorts
	return sorts == nil || slices.Contains(sorts, sort)
}

// sort is the one sort left, or nil.
func (t *typeVar) sort() *egraph.Sort {
	if sorts := t.root().sorts; len(sorts) == 1 {
		return sorts[0]
	}
	return nil
}

// restrict reports whether any sort is left; if none is, it changes nothing.
func (t *typeVar) restrict(sorts []*egraph.Sort) bool {
	left := slices.DeleteFunc(slices.Clone(sorts), func(s *egraph.Sort) bool { return !t.allows(s) })
	if len(left) > 0 {
		t.root().sorts = left
	}
	return len(left) > 0 || sorts == nil
}

func (t *typeVar) String() string {
	var names []string
	for _, sort := range t.root().sorts {
		names = append(names, sort.Name)
	}
	if names == nil {
		return "_"
	}
	if t.brief {
		return names[0]
	}
	const few = 3
	if len(names) > few && !slices.ContainsFunc(t.root().sorts, (*egraph.Sort).HoldsClasses) {
		return "a plain value"
	}
	return strings.Join(names, " or ")
}

func (c callee) takes(n int) bool {
	if c.function != nil {
		return n == len(c.function.Args)
	}
	return c.overload.Takes(n)
}

// column is the sort of argument i of n, or of the result if i is n.
func (c callee) column(i, n int) *egraph.Sort {
	switch {
	case c.function != nil:
		return c.function.Column(i)
	case i == n:
		return c.overload.Out
	}
	return c.overload.Arg(i)
}

func (e *expr) column(i int) *expr {
	if i == len(e.args) {
		return e
	}
	return e.args[i]
}

func (u *unit) clash(pos source.Pos, format string, args ...any) {
	if u.err == nil {
		u.err = source.Errorf(pos, format, args...)
	}
}

func (u *unit) unify(a, b *expr, what string) {
	if left, right := a.typ.root(), b.typ.root(); !left.restrict(right.sorts) {
		u.clash(b.node.Pos, "%s must have one sort, but %s is %s and %s is %s%s", what, brief(a.node), left,
			brief(b.node), right, u.sortHint(b, left.sort()))
	} else if left != right {
		right.parent = left
	}
}

func (u *unit) expect(e *expr, sort *egraph.Sort, what string) {
	if !e.typ.restrict([]*egraph.Sort{sort}) {
		u.clash(e.node.Pos, "%s must be %s, but %s is %s%s", what, sort.Name, brief(e.node), e.typ, u.sortHint(e, sort))
	}
}

// narrowEarly checks a call as soon as it is read, so that faults are reported in source order.
func (u *unit) narrowEarly(e *expr) error {
	first, n := e.callees[0], len(e.args)
	e.callees = slices.DeleteFunc(e.callees, func(c callee) bool { return !c.takes(n) })
	if len(e.callees) == 0 {
		if first.function != nil {
			return source.Errorf(e.node.Pos, "%s takes %s, not %d", e.node.Head(),
				words.Plural(len(first.function.Args), "argument"), n)
		}
		return source.Errorf(e.node.Pos, "%s takes %s, not %d", e.node.Head(), words.Plural(len(first.overload.Args),
			"argument"), n)
	}
	u.narrow(e)
	return u.err
}

// narrow drops the callees that do not fit, and reports whether there were any.
func (u *unit) narrow(e *expr) bool {
	n, before := len(e.args), len(e.callees)
	if before == 1 {
		for i := range n + 1 {
			if sort := e.callees[0].column(i, n); e.column(i).typ.sort() == sort {
				continue
			} else if i < n {
				u.expect(e.args[i], sort, fmt.Sprintf("argument %d of %s", i+1, e.node.Head()))
			} else if !e.typ.restrict([]*egraph.Sort{sort}) {
				u.clash(e.node.Pos, "%s is %s, but %s is needed here", brief(e.node), sort.Name, e.typ)
			}
		}
		return false
	}
	fitting := slices.DeleteFunc(slices.Clone(e.callees), func(c callee) bool {
		for i := range n + 1 {
			if !e.column(i).typ.allows(c.column(i, n)) {
				return true
			}
		}
		return false
	})
	if len(fitting) == 0 {
		u.noOverload(e)
		return false
	}
	e.callees = fitting
	for i := range n + 1 {
		var sorts []*egraph.Sort
		for _, c := range fitting {
			if sort := c.column(i, n); !slices.Contains(sorts, sort) {
				sorts = append(sorts, sort)
			}
		}
		if !e.column(i).typ.restrict(sorts) {
			u.noOverload(e)
		}
	}
	return len(fitting) < before
}

func (u *unit) noOverload(e *expr) {
	var sorts []string
	hint := ""
	for _, arg := range e.args {
		sorts = append(sorts, arg.typ.String())
		if sort := arg.typ.sort(); sort != nil && sort.Kind == egraph.Class {
			hint = u.operatorHint(e)
		}
	}
	result := ""
	if e.typ.sort() != nil {
		result = " to give " + e.typ.String()
	}
	u.clash(e.node.Pos, "%s cannot be applied to (%s)%s%s", e.node.Head(), strings.Join(sorts, ", "), result, hint)
}

func (u *unit) infer() error {
	open := slices.Clone(u.calls)
	for u.err == nil {
		for progress := true; progress && u.err == nil; {
			progress = false
			open = slices.DeleteFunc(open, func(e *expr) bool {
				progress = u.narrow(e) || progress
				return len(e.callees) == 1
			})
		}
		if !u.choose(open) {
			break
		}
	}
	if u.err == nil && len(open) > 0 {
		e := open[len(open)-1]
		u.clash(e.node.Pos, "cannot tell which %s is meant in %s; it could give %s", e.node.Head(), brief(e.node), e.typ)
	}
	return u.err
}

// choose settles one thing that sorts alone leave open, and reports whether it
// found one. A name that is both a constructor and a primitive means the
// constructor, except as a condition on the same sorts: (!= a b).
func (u *unit) choose(open []*expr) bool {
	for _, facts := range []bool{false, true} {
		for _, e := range open {
			if f := e.callees[0].function; f != nil && e.isFact == facts {
				chosen := slices.IndexFunc(e.callees, func(c callee) bool {
					return facts && c.overload != nil && c.overload.Out == egraph.UnitSort && slices.Equal(c.overload.Args, f.Args)
				})
				e.callees = e.callees[max(0, chosen):][:1]
				u.narrow(e)
				return true
			}
		}
	}
	for _, e := range u.numbers {
		if t := e.typ.root(); len(t.sorts) > 1 {
			_, likeliest := u.openNumber(e.node.Text)
			for _, sort := range likeliest {
				if t.restrict([]*egraph.Sort{sort}) {
					return true
				}
			}
		}
	}
	return false
}
