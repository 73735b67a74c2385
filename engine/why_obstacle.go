package engine

// What stopped a partial match, in words.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/internal/words"
)

func (q *inquiry) rowText(row explain.Row, value func(*egraph.Sort, egraph.Value) string) string {
	t := row.Table
	text := q.rules.Pool.Apply(t.Function, t.Row(row.ID), func(id egraph.Value) string {
		return value(&egraph.Sort{}, id)
	})
	if t.Kind == egraph.Mapping {
		text += " = " + value(t.Out, t.Output(row.ID))
	}
	return text
}

// obstacle says what stopped a partial match.
func (q *inquiry) obstacle(rule *egglog.Rule, a explain.Attempt) (Verdict, string) {
	verdict, reason := q.plainObstacle(rule, a)
	switch global := q.capturedGlobal(rule, a); {
	case global == nil:
	case global == a.Atom:
		reason = q.globalText(global) + ", and not " + q.briefValue(global.Function.Out, a.Values[global.Vars[0]])
	case a.Obstacle == explain.Unequal:
		found := q.briefValue(a.Row.Table.Column(a.Column), a.Row.Table.Row(a.Row.ID)[a.Column])
		reason = q.globalText(global) + ", and not " + found
	default:
		reason += "; " + q.globalText(global)
	}
	return verdict, reason
}

func (q *inquiry) plainObstacle(rule *egglog.Rule, a explain.Attempt) (Verdict, string) {
	value := func(v match.Var) string { return q.briefValue(rule.Code.Sorts[v], a.Values[v]) }
	switch a.Obstacle {
	case explain.Subsumed:
		return NodeSubsumed, fmt.Sprintf("%s is subsumed%s, so rules no longer see it",
			q.rowText(a.Row, q.briefValue), q.subsumer(a.Row))
	case explain.Condition:
		written, filled := "("+a.Call.Name, "("+a.Call.Name
		for _, v := range a.Call.Args {
			written, filled = written+" "+rule.Written(v, q.rules.Pool), filled+" "+value(v)
		}
		written, filled = written+")", filled+")"
		switch sort := rule.Code.Sorts[a.Call.Out]; {
		case a.HasResult:
			return ConditionFalse, fmt.Sprintf("%s is %s here, which gives %s, not %s",
				written, filled, q.valueText(sort, a.Result), value(a.Call.Out))
		case sort == egraph.UnitSort || a.Call.Name == "=":
			return ConditionFalse, fmt.Sprintf("the condition %s is false: here it is %s", written, filled)
		}
		return ConditionFalse, fmt.Sprintf("%s has no value: here it is %s", written, filled)
	case explain.Unequal:
		v, t := a.Atom.Vars[a.Column], a.Row.Table
		other := t.Row(a.Row.ID)[a.Column]
		if t.Column(a.Column).Kind != egraph.Class {
			asker := map[bool]string{false: "rule", true: "check"}[rule.Kind == egglog.TopLevel]
			return ConditionFalse, fmt.Sprintf("%s, but the %s needs %s",
				q.rowText(a.Row, q.briefValue), asker, value(v))
		}
		return ClassesDiffer, fmt.Sprintf("%s and %s would have to be equal, since both stand for %s",
			q.classText(a.Values[v]), q.classText(other), rule.Written(v, q.rules.Pool))
	}
	f := a.Atom.Function
	out := a.Atom.Vars[len(a.Atom.Vars)-1]
	words := []string{f.Name}
	for _, v := range a.Atom.Vars[:len(f.Args)] {
		words = append(words, rule.Written(v, q.rules.Pool))
		if a.Bound[v] {
			words[len(words)-1] = value(v)
		}
	}
	wanted := "(" + strings.Join(words, " ") + ")"
	if f.Literal && a.Bound[a.Atom.Vars[0]] {
		wanted = words[1]
	}
	switch {
	case f.Kind == egraph.Constructor && a.Bound[out]:
		return OperatorMissing, fmt.Sprintf("there is no %s in class %s, which holds %s",
			wanted, classKey(a.Values[out]), q.members(a.Values[out]))
	case f.Kind == egraph.Mapping:
		return RowMissing, wanted + " has no value"
	case f.Kind == egraph.Relation:
		return RowMissing, "there is no fact " + wanted
	}
	return RowMissing, "there is no " + wanted + " in the graph"
}

func (q *inquiry) members(class egraph.Value) string {
	const shown = 6
	var texts []string
	if c := q.picture.ClassOf(Origin(class)); c != NoClass {
		for i, n := range q.picture.Nodes(c) {
			if i == shown {
				texts = append(texts, fmt.Sprint(len(q.picture.Nodes(c))-shown, " more"))
				break
			}
			texts = append(texts, q.picture.NodeTerm(n, 50))
		}
	}
	if texts == nil {
		return "nothing: its e-nodes were deleted"
	}
	return words.List(texts)
}

// subsumer names the rule that subsumed a row, as " (by RULE at step N)".
func (q *inquiry) subsumer(row explain.Row) string {
	if rule, step := q.remover(row.Table, row.Table.Row(row.ID), true); rule != nil {
		return fmt.Sprintf(" (by %s at step %d)", ruleName(rule), step)
	}
	return ""
}

// capturedGlobal is the global that stopped a match, if the pattern names one as it would a variable.
func (q *inquiry) capturedGlobal(rule *egglog.Rule, a explain.Attempt) *match.Atom {
	var suspects []match.Var
	switch {
	case rule.Kind == egglog.TopLevel:
	case a.Obstacle == explain.Unequal:
		suspects = a.Atom.Vars[a.Column : a.Column+1]
	case a.Obstacle == explain.NoRow && a.Atom.Function.Kind != egraph.Global:
		suspects = a.Atom.Vars[:len(a.Atom.Function.Args)]
	}
	for _, global := range bareGlobals(rule) {
		if slices.Contains(suspects, global.Vars[0]) {
			return global
		}
	}
	return nil
}

// bareGlobals lists the globals of a query that look like variables, having no $.
func bareGlobals(rule *egglog.Rule) (atoms []*match.Atom) {
	for i, atom := range rule.Query.Atoms {
		if explain.IsBareGlobal(atom.Function) {
			atoms = append(atoms, &rule.Query.Atoms[i])
		}
	}
	return atoms
}

func (q *inquiry) globalText(global *match.Atom) string {
	f := global.Function
	text := fmt.Sprintf("%s is not a variable here, but the global from line %d", f.Name, placeOf(f.Pos).Line)
	if row, bound := q.history.FindRow(&explain.Want{Function: f}); bound {
		text += ", so it matches only " + q.briefValue(f.Out, row.Table.Output(row.ID))
	}
	return text
}

// globalNotes points out the globals of a pattern that a reader would take for variables, unless the obstacle does.
func (q *inquiry) globalNotes(rule *egglog.Rule, a explain.Attempt) (notes []string) {
	const most = 2
	for _, global := range bareGlobals(rule) {
		if global != q.capturedGlobal(rule, a) && len(notes) < most {
			notes = append(notes, "Note that "+q.globalText(global)+".")
		}
	}
	return notes
}
