package engine

// The six ways to analyse a program.

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"candler/engine/internal/ssa/click"
)

// A Mode is a way to analyse a program in SSA form.
type Mode string

// The modes.
const (
	Flow        Mode = "flow"
	Optimistic  Mode = "optimistic"
	Pessimistic Mode = "pessimistic"
	Combined    Mode = "combined"
	Separate    Mode = "separate"
	Naive       Mode = "naive"
)

// Modes lists them, the default first.
func Modes() []Mode { return []Mode{Flow, Optimistic, Pessimistic, Combined, Separate, Naive} }

// ParseMode returns the mode of a name, and the default for "".
func ParseMode(name string) (Mode, error) {
	if name == "" {
		return Flow, nil
	}
	if !slices.Contains(Modes(), Mode(name)) {
		return "", fmt.Errorf("there is no mode %q: choose flow, optimistic, pessimistic, combined, separate or naive",
			name)
	}
	return Mode(name), nil
}

// Sound is false of the one mode whose answers can be wrong.
func (m Mode) Sound() bool { return m != Naive }

// Description says in a phrase what the mode does.
func (m Mode) Description() string {
	return map[Mode]string{
		Flow:        "optimistic, narrowed by each test",
		Optimistic:  "the two-level fixpoint, with rewriting",
		Pessimistic: "the greatest fixpoint, with rewriting",
		Combined:    "Click's combined analysis, no rewriting",
		Separate:    "one analysis at a time, no rewriting",
		Naive:       "the least fixpoint: unsound",
	}[m]
}

func (m Mode) click() click.Method {
	return map[Mode]click.Method{Combined: click.Combined, Separate: click.Separate}[m]
}

// EachFunction opens each function of a program in turn, or only the one that the input names.
func EachFunction(ctx context.Context, in Input, visit func(*Explorer) error) error {
	o, err := prepareProgram(ctx, in)
	if err != nil {
		return err
	}
	for _, fn := range o.program.Funcs {
		if fn.Helper || in.Function != "" && in.Function != fn.Name {
			continue
		}
		one := *o
		one.fn, one.Function = fn, fn.Name
		x, err := one.open()
		if err != nil {
			return err
		}
		if err := visit(x); err != nil {
			return err
		}
	}
	return nil
}

// prepareProgram is prepare for what must be a program. Its form is SSA unless the input gives one.
func prepareProgram(ctx context.Context, in Input) (*opening, error) {
	if in.Form == "" {
		in.Form = FormSSA
	}
	o, err := prepare(ctx, in)
	if err == nil && o.program == nil {
		err = fmt.Errorf("%s is not a program (.imp, C or Bril)", Clean(in.Name))
	}
	return o, err
}

// A ProgramID is equal for the views of one opening of an input, whatever their step.
type ProgramID struct{ model *ssaModel }

// ProgramID tells when AnalyzeAfresh has a new program to run.
func (v *View) ProgramID() ProgramID {
	m, _ := v.model.(*ssaModel)
	return ProgramID{m}
}

// AnalyzeAfresh runs a mode on the function as it was written, to the end of
// that mode's own schedule. Rules that are switched off here are off there too.
// Unlike Analyze, it owes nothing to what another mode has already merged.
func (v *View) AnalyzeAfresh(ctx context.Context, mode Mode) (*Analysis, error) {
	m, ok := v.model.(*ssaModel)
	if !ok {
		return nil, errNotSSA
	}
	in := m.input
	if mode != in.Mode { // each mode has a schedule of its own
		in.Builtin = maps.Clone(in.Builtin)
		delete(in.Builtin, "schedule.egg")
	}
	in.Mode = mode
	in.Form = FormSSA
	in.Function = m.Source.Name
	in.Write = func(string, []byte, bool) error { return nil }
	x, err := Open(ctx, in)
	if err != nil {
		return nil, err
	}
	for _, rule := range v.Rules {
		x.machine.Disabled[rule.Name] = !rule.Enabled
	}
	if err := x.Finish(ctx); err != nil {
		return nil, err
	}
	return x.View().Analyze(ctx, mode)
}
