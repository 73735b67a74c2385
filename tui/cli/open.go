package cli

// Opening an input in the engine, and the flags that every such subcommand has.

import (
	"os"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/sessions"
)

// engineInput reads a FILE argument as the engine takes it. The file may read
// others, and writes none.
func engineInput(cmd *cobra.Command, name string) (engine.Input, error) {
	in, err := readInput(cmd, name)
	return engine.Input{Name: in.Name, Data: in.Data, Form: engine.Form(in.Form), Read: readIncluded}, err
}

// readIncluded stops at the limit on size, even on an endless file.
func readIncluded(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	in, err := sessions.Read(path, f)
	return in.Data, err
}

// opener holds the flags that say how a file is opened and how far it may run.
type opener struct {
	form, function  string
	disable, breaks []string
	backoff         bool
	points          []engine.Breakpoint
	limits          engine.Limits
	write           func(path string, data []byte, appending bool) error
}

// openFlags adds the flags, with these limits as their defaults.
func openFlags(cmd *cobra.Command, limits engine.Limits) *opener {
	o := &opener{write: func(string, []byte, bool) error { return nil }}
	flags := cmd.Flags()
	flags.StringVar(&o.form, "ir", "", "open a program as `FORM`: ssa, peg or ev6")
	flags.StringVar(&o.function, "function", "", "open the fn or proc of this `NAME` (default: the last)")
	flags.StringArrayVar(&o.disable, "disable", nil, "switch off a `RULE` or a ruleset; may be repeated")
	flags.StringArrayVar(&o.breaks, "break", nil, "stop the rules at a `BREAKPOINT`: 'rule NAME', 'equal TERM TERM', 'pattern PATTERN', 'size N', cycle or contradiction")
	flags.BoolVar(&o.backoff, "backoff", false, "use egg's backoff scheduler")
	flags.IntVar(&o.limits.Nodes, "node-limit", limits.Nodes, "stop before the graph passes `N` e-nodes; 0 for no limit")
	flags.IntVar(&o.limits.Iterations, "iteration-limit", limits.Iterations, "stop after `N` iterations; 0 for no limit")
	flags.DurationVar(&o.limits.Time, "run-limit", limits.Time, "stop the rules after this `TIME`, such as 10s; 0 for no limit")
	return o
}

// open returns the file at step 0.
func (o *opener) open(cmd *cobra.Command, name string) (*engine.Explorer, error) {
	if o.limits.Nodes < 0 || o.limits.Iterations < 0 || o.limits.Time < 0 {
		return nil, usageErrorf("a limit cannot be negative")
	}
	in, err := engineInput(cmd, name)
	if err != nil {
		return nil, err
	}
	in.Function, in.Write = o.function, o.write
	if o.form != "" {
		in.Form = engine.Form(o.form)
	}
	x, err := engine.Open(cmd.Context(), in)
	if err != nil {
		return nil, err
	}
	for _, rule := range o.disable {
		if err := x.SetEnabled(rule, false); err != nil {
			return nil, err
		}
	}
	x.Limits = o.limits
	if o.backoff {
		x.SetBackoff(engine.DefaultBackoff())
	}
	for _, text := range o.breaks {
		b, err := engine.ParseBreakpoint(text)
		if err != nil {
			return nil, err
		}
		o.points = append(o.points, b)
	}
	return x, x.SetBreakpoints(o.points)
}

// finish runs a file to its end or to a limit, showing progress, and leaves the graph rebuilt.
func finish(cmd *cobra.Command, x *engine.Explorer) (engine.Stop, error) {
	progress := startProgress(cmd)
	output := x.Print
	defer progress.stop()
	x.Progress = func(s engine.Status) { progress.set("iteration %d, %d e-nodes", s.Iteration, s.Nodes) }
	if output != nil {
		x.Print = func(text string) {
			progress.clear()
			output(text)
		}
	}
	defer func() { x.Progress, x.Print = nil, output }()
	err := x.Finish(cmd.Context())
	status := x.Status()
	if err == nil && !status.AtEnd && status.Stop != engine.AtBreakpoint {
		x.Limits = engine.Limits{}
		err = x.Rebuild(cmd.Context())
	}
	return status.Stop, err
}
