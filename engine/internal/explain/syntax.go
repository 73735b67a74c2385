package explain

// Rewrites compared as they are written, with no graph.

import (
	"slices"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

type unifier struct {
	rule  *egglog.Rule
	same  func(a, b sexp.Node) bool
	bound map[string]sexp.Node
	loose bool // a computed literal or a repeated variable fits anything
}

func (u unifier) fits(pattern, term sexp.Node) bool {
	isVariable := func(v egglog.Variable) bool { return v.Name == pattern.Text }
	switch {
	case pattern.Kind == sexp.Atom && pattern.Text == "_":
		return true
	case pattern.Kind == sexp.Atom && slices.ContainsFunc(u.rule.Vars, isVariable):
		earlier, bound := u.bound[pattern.Text]
		if !bound {
			u.bound[pattern.Text] = term
		}
		return !bound || u.loose || u.same(earlier, term)
	case pattern.Kind != sexp.List || term.Kind != sexp.List:
		return u.same(pattern, term) || u.loose && term.Kind != sexp.List
	case len(pattern.Items) != len(term.Items) || pattern.Head() != term.Head():
		return false
	}
	for i := 1; i < len(pattern.Items); i++ {
		if !u.fits(pattern.Items[i], term.Items[i]) {
			return false
		}
	}
	return true
}

// Rewrites reports whether from ⇒ to is an instance of a rewrite, its conditions aside.
func Rewrites(rule *egglog.Rule, from, to sexp.Node, same func(a, b sexp.Node) bool) bool {
	u := unifier{rule: rule, same: same, bound: map[string]sexp.Node{}}
	return u.fits(rule.Left, from) && u.fits(rule.Right, to)
}

// Resembles reports whether from ⇒ to has the shape of a rewrite, whatever its literals are.
func Resembles(rule *egglog.Rule, from, to sexp.Node) bool {
	u := unifier{rule: rule, same: Identical, bound: map[string]sexp.Node{}, loose: true}
	return u.fits(rule.Left, from) && u.fits(rule.Right, to)
}

// Identical reports whether two terms are written alike.
func Identical(a, b sexp.Node) bool {
	return a.Kind == b.Kind && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, Identical)
}
