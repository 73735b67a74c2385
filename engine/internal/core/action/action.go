// Package action runs the right-hand sides of rules: straight-line code over
// the variables that a match bound.
package action

import (
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/source"
)

// Op is what an Instruction does with its Args.
type Op uint8

const (
	Add       Op = iota // Out = the e-node's class, or the fact; added if new
	AddTo               // add the e-node, and merge it with class Out
	Lookup              // Out = the function's value, which must exist
	Call                // Out = the primitive's value, which must exist
	Set                 // give the function the value Out
	Union               // merge Args[0] and Args[1]
	Effect              // Call, for a primitive that may change the graph
	Canonical           // Out = Args[0] with its classes canonical
	Delete              // remove the row, if it stood when the iteration began
	Subsume             // add the row if new, and subsume it
	Panic               // fail with Text
	Name                // name class Out by Text
	Root                // make class Out a root
)

// Instruction is one action, or one operator inside an action.
type Instruction struct {
	Op        Op
	Function  *egraph.Function
	Primitive match.Primitive
	Effect    func(*egraph.Pool, []egraph.Value, egraph.Cause) (egraph.Value, bool)
	Text      string // a primitive's name, a message or a source name
	Args      []match.Var
	Out       match.Var
	Pos       source.Pos
}

// Code is a sequence of instructions.
type Code struct {
	Instructions []Instruction
	Sorts        []*egraph.Sort // by Var
}

// Failure marks an error by which a program says no, as opposed to a fault in
// it: a panic, or a check that does not hold.
type Failure struct{ error }

// Failf returns a Failure at pos.
func Failf(pos source.Pos, format string, args ...any) error {
	return Failure{source.Errorf(pos, format, args...)}
}

func (f Failure) Unwrap() error { return f.error }

// Runner runs one Code on one graph, many times.
type Runner struct {
	// Rows holds the row that each instruction last added or found.
	Rows []egraph.RowID

	code   *Code
	graph  *egraph.Graph
	before egraph.Step
	tables []*egraph.Table
	args   []egraph.Value
	keys   []egraph.Value // of a rehearsal
}

// NewRunner prepares code for an iteration that began at step before.
func NewRunner(code *Code, g *egraph.Graph, before egraph.Step) *Runner {
	n, widest := len(code.Instructions), 0
	r := &Runner{Rows: make([]egraph.RowID, n), code: code, graph: g, before: before, tables: make([]*egraph.Table, n)}
	for i, in := range code.Instructions {
		widest = max(widest, len(in.Args))
		if in.Function != nil {
			r.tables[i] = g.Table(in.Function)
		}
	}
	r.args = make([]egraph.Value, widest)
	return r
}

// Run carries out the code, reading and writing values by Var.
func (r *Runner) Run(values []egraph.Value, why egraph.Cause) error {
	done, err := r.run(values, why)
	for i := done; i < len(r.Rows); i++ {
		r.Rows[i] = egraph.NoRow
	}
	return err
}

// run also returns how many instructions it carried out.
func (r *Runner) run(values []egraph.Value, why egraph.Cause) (int, error) {
	g := r.graph
	for i := range r.code.Instructions {
		in, t := &r.code.Instructions[i], r.tables[i]
		args := r.args[:len(in.Args)]
		for k, v := range in.Args {
			args[k] = values[v]
		}
		switch in.Op {
		case Add:
			r.Rows[i] = g.Add(t, args, why)
			values[in.Out] = t.Output(r.Rows[i])
		case AddTo:
			r.Rows[i] = g.AddTo(t, args, values[in.Out], why)
		case Lookup:
			r.Rows[i] = t.Find(args)
			if r.Rows[i] == egraph.NoRow {
				return i, r.noValue(in, in.Function.Name, args)
			}
			values[in.Out] = t.Output(r.Rows[i])
		case Call:
			var ok bool
			values[in.Out], ok = in.Primitive(g.Pool, args)
			if !ok {
				return i, r.noValue(in, in.Text, args)
			}
		case Set:
			if err := g.Set(t, args, values[in.Out], why); err != nil {
				return i, err
			}
		case Union:
			g.Union(args[0], args[1], why)
		case Effect:
			var ok bool
			values[in.Out], ok = in.Effect(g.Pool, args, why)
			if !ok {
				return i, r.noValue(in, in.Text, args)
			}
		case Canonical:
			values[in.Out] = g.Canonical(r.code.Sorts[in.Out], args[0])
		case Delete:
			if row := t.FindBefore(args, t.BornBefore(r.before)); row != egraph.NoRow {
				g.Delete(t, row, why)
			}
		case Subsume:
			r.Rows[i] = g.Add(t, args, why)
			g.Subsume(t, r.Rows[i], why)
		case Panic:
			return i, Failf(in.Pos, "panic: %s", in.Text)
		case Name:
			g.Name(values[in.Out], in.Text)
		case Root:
			g.Root(values[in.Out])
		}
	}
	return len(r.Rows), nil
}

func (r *Runner) noValue(in *Instruction, name string, args []egraph.Value) error {
	words := []string{name}
	sketch := r.graph.Sketcher()
	for k, arg := range args {
		words = append(words, r.graph.Pool.Show(r.code.Sorts[in.Args[k]], arg, sketch))
	}
	return source.Errorf(in.Pos, "(%s) has no value", strings.Join(words, " "))
}
