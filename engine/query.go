package engine

// Searching by pattern.

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var errEnough = errors.New("enough")

// Query finds up to limit matches of egglog facts, such as (Add a a) or (Add c3 x), in the
// graph as rules see it now: during an iteration, as it stood at its start. It
// reports whether there are more. Classes are those of the present View.
func (x *Explorer) Query(ctx context.Context, facts string, limit int) (matches []Match, more bool, err error) {
	v := x.View()
	err = x.search(ctx, facts, func(query *egglog.Rule, found *match.Match) error {
		if len(matches) == limit {
			more = true
			return errEnough
		}
		matches = append(matches, v.match(x.rules.Pool, query, found.Values))
		return nil
	})
	return matches, more, err
}

// classNamed reads an id such as c12.
func (x *Explorer) classNamed(name string) (egraph.Value, bool) {
	digits, ok := strings.CutPrefix(name, "c")
	id, err := strconv.ParseUint(digits, 10, 31)
	if !ok || err != nil || int(id) >= len(x.machine.Graph().Births()) {
		return 0, false
	}
	return x.machine.Graph().Find(egraph.Value(id)), true
}

// search visits the matches of facts until visit gives errEnough.
func (x *Explorer) search(ctx context.Context, facts string, visit func(*egglog.Rule, *match.Match) error) error {
	if x.fixed != nil {
		return errNoRules
	}
	file := &source.File{Name: promptName, Text: facts}
	forms, err := sexp.Parse(file)
	if err != nil {
		return err
	}
	if len(forms) == 0 {
		return source.Errorf(file.At(0), "expected a pattern, such as (Add a b)")
	}
	return x.machine.Ask(func(matcher *match.Matcher, window match.Window) error {
		query, err := x.rules.Query(x.machine.Scope(), forms)
		if err != nil {
			return err
		}
		for v, variable := range query.Vars {
			if c, isID := x.classNamed(variable.Name); isID && query.Code.Sorts[v].Kind == egraph.Class {
				query.Query.Constants = append(query.Query.Constants, match.Constant{Var: match.Var(v), Value: c})
			}
		}
		window.WithSubsumed = true
		err = matcher.Search(&query.Query, window, ctx.Err, func(found *match.Match) error { return visit(query, found) })
		if err == errEnough {
			return nil
		}
		return err
	})
}
