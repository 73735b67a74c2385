package engine

// Finding a contradiction in the graph.

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/meaning"
	"candler/engine/internal/theory/verify"
)

// conflict is two rows that cannot both be right, or one that is empty.
type conflict struct {
	rows  [2]explain.Row
	clash *saturate.Record // if a :no-merge function refused the second
}

// literalIndex holds the different literals, constants and variables of each class, by canonical id.
type literalIndex struct {
	x       *Explorer
	model   *meaning.Model
	watched map[*egraph.Function]bool
	rows    map[egraph.Value][]explain.Row
	// It was built whole after the step first, and has followed the run as far as last.
	first, last *saturate.Record
	journal     []replacedRows
	// doubts counts the merged variables that turned out to be no contradiction.
	doubts int
}

// replacedRows is what a class of a literalIndex held before a step.
type replacedRows struct {
	step  *saturate.Record
	class egraph.Value
	rows  []explain.Row
}

func (index *literalIndex) watches(f *egraph.Function) bool {
	watched, known := index.watched[f]
	if !known {
		_, isLiteral := index.model.Payload(f)
		_, isConstant := index.model.Constant(f)
		// A program's inputs may well be equal.
		watched = isLiteral || isConstant || !index.x.rules.Pool.PlainNumbers && index.isVariable(f)
		index.watched[f] = watched
	}
	return watched
}

func (index *literalIndex) replace(class egraph.Value, rows []explain.Row) {
	if index.last != index.first {
		index.journal = append(index.journal, replacedRows{index.last, class, index.rows[class]})
	}
	if rows == nil {
		delete(index.rows, class)
	} else {
		index.rows[class] = rows
	}
}

// rewind follows the graph back to what it was at a step, which is a pop or came before the last.
// It does nothing if the index is younger than that.
func (index *literalIndex) rewind(to *saturate.Record) {
	isUndone := func(r *saturate.Record) bool { return r.To.IDs > to.To.IDs || r.To.Unions > to.To.Unions }
	if isUndone(index.first) {
		return
	}
	for len(index.journal) > 0 {
		entry := index.journal[len(index.journal)-1]
		if !isUndone(entry.step) {
			break
		}
		index.rows[entry.class] = entry.rows
		index.journal = index.journal[:len(index.journal)-1]
	}
	index.last = to
	index.doubts = 0
}

func (index *literalIndex) isVariable(f *egraph.Function) bool {
	return len(f.Args) == 1 && f.Args[0].Kind == egraph.String && index.model.IsVariable(f)
}

// indexLiterals also returns the first contradiction among them.
func (x *Explorer) indexLiterals() (index *literalIndex, found *conflict) {
	now := x.machine.Last()
	index = &literalIndex{
		x: x, model: x.meanings(), first: now, last: now,
		watched: map[*egraph.Function]bool{}, rows: map[egraph.Value][]explain.Row{},
	}
	g := x.machine.Graph()
	// Wrappers such as (Const (Int 1)) go last, since they are compared by what they wrap.
	for _, wrappers := range []bool{false, true} {
		for _, f := range x.machine.Scope().Functions {
			payload, isLiteral := index.model.Payload(f)
			if !index.watches(f) || wrappers != (isLiteral && f.Args[payload].Kind == egraph.Class) {
				continue
			}
			t := g.Table(f)
			for r := range t.Live() {
				found = index.graver(found, index.add(g.Find(t.Output(r)), explain.Row{Table: t, ID: r}))
			}
		}
	}
	return index, found
}

// graver prefers the earlier of two conflicts, unless that is only between variables.
func (index *literalIndex) graver(earlier, later *conflict) *conflict {
	if earlier == nil || later != nil && index.isVariable(earlier.rows[0].Table.Function) {
		return later
	}
	return earlier
}

// add puts a row in a class, and returns any that it contradicts.
func (index *literalIndex) add(class egraph.Value, row explain.Row) *conflict {
	const mostKept = 16 // a class has more only if they differ in their tags
	for _, other := range index.rows[class] {
		if index.differ(other, row) {
			return &conflict{rows: [2]explain.Row{other, row}}
		}
		if other.Table.ID == row.Table.ID && index.agreeBesides(other, row, -1) {
			return nil
		}
	}
	if len(index.rows[class]) < mostKept {
		index.replace(class, append(index.rows[class], row))
	}
	return nil
}

// agreeBesides reports whether two rows of one table have the same arguments, but for one column.
func (index *literalIndex) agreeBesides(a, b explain.Row, column int) bool {
	g := index.x.machine.Graph()
	for i, sort := range a.Table.Args {
		if i != column && g.Canonical(sort, a.Table.Row(a.ID)[i]) != g.Canonical(sort, b.Table.Row(b.ID)[i]) {
			return false
		}
	}
	return true
}

// differ reports whether two rows cannot be equal. Literals at different types may be.
func (index *literalIndex) differ(a, b explain.Row) bool {
	first, isConstant := index.model.Constant(a.Table.Function)
	if second, both := index.model.Constant(b.Table.Function); isConstant && both {
		return first != second
	}
	if a.Table.ID != b.Table.ID || index.agreeBesides(a, b, -1) {
		return false
	}
	payload, isLiteral := index.model.Payload(a.Table.Function)
	switch {
	case !isLiteral:
		return index.metUnsoundly(a, b)
	case !index.agreeBesides(a, b, payload):
		return false
	case a.Table.Args[payload].Kind != egraph.Class:
		return true
	}
	g := index.x.machine.Graph()
	for _, inner := range index.rows[g.Find(a.Table.Row(a.ID)[payload])] {
		others := index.rows[g.Find(b.Table.Row(b.ID)[payload])]
		if slices.ContainsFunc(others, func(other explain.Row) bool { return index.differ(inner, other) }) {
			return true
		}
	}
	return false
}

// metUnsoundly reports whether two variables owe their equality to a rule that has a counterexample.
// Without one, the file may just have solved an equation.
func (index *literalIndex) metUnsoundly(a, b explain.Row) bool {
	const mostDoubts = 20
	if index.doubts == mostDoubts {
		return false
	}
	index.doubts++
	ctx := context.Background()
	report, _ := index.x.verdicts(ctx)
	if !slices.ContainsFunc(report.Verdicts, func(v *verify.Verdict) bool { return v.Is(verify.Unsound) }) {
		return false
	}
	support := explain.New(index.x.machine).NewSupport()
	support.AddEqual(a.Table.Out, a.Table.Node(a.ID), b.Table.Node(b.ID))
	_ = support.Close(ctx)
	return slices.ContainsFunc(support.Rules(), func(rule *egglog.Rule) bool {
		v := report.Of(rule)
		return v != nil && v.Is(verify.Unsound)
	})
}

// newContradiction looks only at what a step changed.
func (x *Explorer) newContradiction(r *saturate.Record) (found *conflict) {
	g := x.machine.Graph()
	index := x.watch.literals
	index.last = r
	for _, u := range g.Unions()[r.From.Unions:] {
		for _, row := range index.rows[u.Loser] {
			found = index.graver(found, index.add(u.Winner, row))
		}
		if index.rows[u.Loser] != nil {
			index.replace(u.Loser, nil)
		}
	}
	for id := r.From.IDs; id < r.To.IDs; id++ {
		if birth := g.Births()[id]; birth.Row != egraph.NoRow && index.watches(g.TableByID(birth.Table).Function) {
			row := explain.Row{Table: g.TableByID(birth.Table), ID: birth.Row}
			found = index.graver(found, index.add(g.Find(birth.Home), row))
		}
	}
	if clash := clashOf(r); clash != nil {
		return clash
	}
	if found != nil || r.To.Edits == r.From.Edits {
		return found
	}
	return x.emptyValue(r.Step)
}

func clashOf(r *saturate.Record) *conflict {
	if r.Clash == nil || r.Err == nil {
		return nil
	}
	return &conflict{rows: [2]explain.Row{{Table: r.Clash.Table, ID: r.Clash.Row}}, clash: r}
}

// findConflict looks at the whole graph.
func (q *inquiry) findConflict() *conflict {
	if clash := clashOf(q.machine.Last()); clash != nil {
		return clash
	}
	index, found := q.indexLiterals()
	if found == nil || index.isVariable(found.rows[0].Table.Function) {
		return cmp.Or(q.emptyValue(0), found)
	}
	return found
}

// emptyValue looks among the rows born since a step for a set of possible values
// that a merge has emptied, and for bounds that have crossed: lo above hi.
func (x *Explorer) emptyValue(since egraph.Step) *conflict {
	if x.rules.Pool.PlainNumbers { // in a program, no value means dead code
		return nil
	}
	g := x.machine.Graph()
	scope := x.machine.Scope()
	for _, t := range g.ChangedAfter(since - 1) {
		f := t.Function
		if f.Kind != egraph.Mapping || f.Merge == nil || t.BornBefore(since) == t.End() {
			continue
		}
		other, isLower := oppositeBound(scope, f)
		isOfValues := holdsPossibleValues(f)
		for r := t.BornBefore(since); r < t.End() && (other != nil || isOfValues); r++ {
			row := explain.Row{Table: t, ID: r}
			key := t.Row(r)[:len(f.Args)]
			if t.Find(key) != r {
				continue
			}
			if isOfValues && t.Replaced(r) != egraph.NoRow && len(g.Pool.Cells(t.Output(r))) == 0 {
				return &conflict{rows: [2]explain.Row{row}}
			}
			if other == nil || g.Table(other).Find(key) == egraph.NoRow {
				continue
			}
			lower, upper := row, explain.Row{Table: g.Table(other), ID: g.Table(other).Find(key)}
			if !isLower {
				lower, upper = upper, lower
			}
			if compareNumbers(g.Pool, f.Out, lower.Table.Output(lower.ID), upper.Table.Output(upper.ID)) > 0 {
				return &conflict{rows: [2]explain.Row{lower, upper}}
			}
		}
	}
	return nil
}

var (
	// A set of free variables, or the like, may well be empty.
	namesOfVariables = regexp.MustCompile(`(?i)free|fv|var|live|dep|use|support|avail|dom(s|inat)`)
	namesOfValues    = regexp.MustCompile(`(?i)possib|val|sign|type|domain|range|may|can|parit|shape`)
)

// holdsPossibleValues reports whether a function's sets are what a class may be, so that none can be empty.
func holdsPossibleValues(f *egraph.Function) bool {
	if f.Out.Kind != egraph.Set || namesOfVariables.MatchString(f.Name) {
		return false
	}
	kind := f.Out.Elems[0].Kind
	return kind != egraph.String && kind != egraph.Class || namesOfValues.MatchString(f.Name)
}

// oppositeBound pairs functions by their names.
func oppositeBound(scope egglog.Scope, f *egraph.Function) (other *egraph.Function, isLower bool) {
	capitalised := func(word string) string { return strings.ToUpper(word[:1]) + word[1:] }
	for _, spell := range []func(string) string{strings.ToLower, capitalised} {
		for _, names := range meaning.BoundNames {
			for i, name := range names {
				other = scope.Function(strings.Replace(f.Name, spell(name), spell(names[1-i]), 1))
				if other != nil && other != f && other.Kind == egraph.Mapping && other.Out == f.Out &&
					slices.Equal(other.Args, f.Args) {
					return other, i == 0
				}
			}
		}
	}
	return nil, false
}

// compareNumbers gives 0 for what is not a number.
func compareNumbers(pool *egraph.Pool, sort *egraph.Sort, a, b egraph.Value) int {
	switch sort.Kind {
	case egraph.I64:
		return cmp.Compare(pool.Int(a), pool.Int(b))
	case egraph.F64:
		return cmp.Compare(pool.Float(a), pool.Float(b))
	case egraph.BigInt:
		return pool.Big(a).Cmp(pool.Big(b))
	case egraph.BigRat:
		return pool.Rat(a).Cmp(pool.Rat(b))
	}
	return 0
}

func (x *Explorer) describeConflict(c *conflict) string {
	h := explain.New(x.machine)
	switch first := brief(h.RowText(c.rows[0])); {
	case c.clash != nil:
		_, message, _ := ErrorPlace(c.clash.Err)
		return message
	case c.rows[1].Table == nil:
		return "contradiction: " + first + ", which is empty"
	case c.rows[0].Table.Kind == egraph.Constructor:
		return "contradiction: " + first + " = " + brief(h.RowText(c.rows[1]))
	default:
		return "contradiction: " + first + ", above " + brief(h.RowText(c.rows[1]))
	}
}
