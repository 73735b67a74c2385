package explain

// What the graph lacks: a row, or an equality.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Want is a term that a goal speaks of: a value that the graph has, an
// application that it lacks, or a blank that anything would fill.
type Want struct {
	Sort     *egraph.Sort
	Known    bool
	Value    egraph.Value     // if Known
	Function *egraph.Function // of an application
	Args     []*Want
	Name     string // of a blank
	Spelled  *Want  // the term or global by which a known value was found, if any
}

func (w *Want) isBlank() bool { return !w.Known && w.Function == nil }

// IsGround reports whether a want has no blank.
func (w *Want) IsGround() bool {
	return !w.isBlank() && !slices.ContainsFunc(w.Args, func(arg *Want) bool { return !arg.IsGround() })
}

// Text writes a want, and leaves its known values to the caller.
func (w *Want) Text(value func(*egraph.Sort, egraph.Value) string) string {
	switch {
	case w.Spelled != nil:
		return w.Spelled.Text(value)
	case w.Known:
		return value(w.Sort, w.Value)
	case w.Function == nil:
		return cmp.Or(w.Name, "_")
	case w.Function.Kind == egraph.Global:
		return w.Function.Name
	case w.Function.Literal && w.Args[0].Known:
		return w.Args[0].Text(value)
	}
	words := []string{w.Function.Name}
	for _, arg := range w.Args {
		words = append(words, arg.Text(value))
	}
	return "(" + strings.Join(words, " ") + ")"
}

// key is the same for wants that differ only in the names of their blanks.
func (w *Want) key() string {
	switch {
	case w == nil || w.isBlank():
		return "_"
	case w.Known:
		return fmt.Sprint(w.Value)
	}
	key := "(" + w.Function.Name
	for _, arg := range w.Args {
		key += " " + arg.key()
	}
	return key + ")"
}

// size counts the applications in a want that the graph lacks.
func (w *Want) size() int {
	if w == nil || w.Function == nil {
		return 0
	}
	size := 1
	for _, arg := range w.Args {
		size += arg.size()
	}
	return size
}

// Goal is something that the graph lacks. If Equality holds, A and B are not in
// one class. Otherwise A is a row, and B, unless nil, the value that it should have.
type Goal struct {
	Equality bool
	A, B     *Want
}

func (g Goal) isGround() bool { return g.A.IsGround() && (g.B == nil || g.B.IsGround()) }

func (g Goal) size() int { return g.A.size() + g.B.size() }

func (g Goal) key() string {
	a, b := g.A.key(), g.B.key()
	if g.Equality {
		return min(a, b) + " = " + max(a, b)
	}
	return a + " is " + b
}

// wants reads the parts of a query as wants, under the bindings of a partial match.
type wants struct {
	*History
	rule   *egglog.Rule
	values []egraph.Value
	bound  []bool
	open   map[match.Var]bool // a query may be cyclic
}

func (r wants) ofVariable(v match.Var) *Want {
	sort := r.rule.Code.Sorts[v]
	if r.bound[v] {
		return &Want{Sort: sort, Known: true, Value: r.values[v]}
	}
	if atoms := definers(r.rule, v); len(atoms) > 0 && !r.open[v] {
		r.open[v] = true
		defer delete(r.open, v)
		return r.lookUp(r.ofAtom(atoms[0]))
	}
	return &Want{Sort: sort, Name: r.rule.Vars[v].Name}
}

func (r wants) ofAtom(atom *match.Atom) *Want {
	w := &Want{Sort: atom.Function.Out, Function: atom.Function}
	for _, v := range atom.Vars[:len(atom.Function.Args)] {
		w.Args = append(w.Args, r.ofVariable(v))
	}
	return w
}

// definers lists the terms and globals that a variable stands for in a query.
func definers(rule *egglog.Rule, v match.Var) (atoms []*match.Atom) {
	for i, atom := range rule.Query.Atoms {
		kind := atom.Function.Kind
		if atom.Vars[len(atom.Vars)-1] == v && (kind == egraph.Constructor || kind == egraph.Global) {
			atoms = append(atoms, &rule.Query.Atoms[i])
		}
	}
	return atoms
}

// FindRow returns the row that an application of known values stands for, if there is one.
func (h *History) FindRow(w *Want) (Row, bool) {
	args := make([]egraph.Value, len(w.Args))
	for i, arg := range w.Args {
		if !arg.Known {
			return Row{}, false
		}
		args[i] = arg.Value
	}
	t := h.g.Table(w.Function)
	row := Row{t, t.Find(args)}
	return row, row.ID != egraph.NoRow
}

// lookUp replaces an application by its value, if the graph has it.
func (h *History) lookUp(w *Want) *Want {
	if row, found := h.FindRow(w); found {
		return &Want{Sort: w.Sort, Known: true, Value: h.g.Canonical(w.Sort, row.Table.Output(row.ID)), Spelled: w}
	}
	return w
}

// GoalOf is what a partial match lacks. It reports false if no rule could supply that, as for a false condition.
func (h *History) GoalOf(rule *egglog.Rule, a Attempt) (Goal, bool) {
	if a.Obstacle != NoRow && a.Obstacle != Unequal || a.Atom.Function.Kind == egraph.Global {
		return Goal{}, false
	}
	r := wants{h, rule, a.Values, a.Bound, map[match.Var]bool{}}
	f := a.Atom.Function
	out := a.Atom.Vars[len(f.Args)]
	switch {
	case a.Obstacle == Unequal && f.Column(a.Column).Kind == egraph.Class:
		other := &Want{Sort: f.Column(a.Column), Known: true, Value: h.g.Find(a.Row.Table.Row(a.Row.ID)[a.Column])}
		return Goal{true, r.ofVariable(a.Atom.Vars[a.Column]), other}, true
	case f.Kind == egraph.Constructor && a.Bound[out]:
		return Goal{true, r.ofVariable(out), h.lookUp(r.ofAtom(a.Atom))}, true
	case f.Kind == egraph.Mapping && a.Bound[out]:
		return Goal{false, r.ofAtom(a.Atom), r.ofVariable(out)}, true
	}
	return Goal{false, r.ofAtom(a.Atom), nil}, true
}

// GroundEquality finds two terms without variables that a query equates and the graph does not.
func (h *History) GroundEquality(rule *egglog.Rule) (Goal, bool) {
	r := wants{h, rule, rule.NewValues(), make([]bool, rule.Query.NumVars), map[match.Var]bool{}}
	for _, c := range rule.Query.Constants {
		r.bound[c.Var] = true
	}
	for v, sort := range rule.Code.Sorts {
		var first *Want
		for _, atom := range definers(rule, match.Var(v)) {
			switch side := h.lookUp(r.ofAtom(atom)); {
			case sort.Kind != egraph.Class || !side.IsGround():
			case first == nil:
				first = side
			case first.key() != side.key():
				return Goal{true, first, side}, true
			}
		}
	}
	return Goal{}, false
}
