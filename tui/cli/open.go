package cli

// The one way in. Any input, a saved session included, is opened through sessions, and the flags
// that subcommands share become the commands that a user would type in the explorer.

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"candler/engine"
	"candler/internal/catalog"
	"candler/internal/size"
	"candler/sessions"
)

// inputFlags say how an input opens.
type inputFlags struct {
	form, function string
	mode           string // empty unless the flag is given
	peepholes      bool
	options        []sessions.Option
	memory         int64
}

func addInputFlags(flags *pflag.FlagSet) *inputFlags {
	f := new(inputFlags)
	flags.StringVar(&f.form, "ir", "", "open a program as `FORM`: ssa, peg or ev6")
	flags.StringVar(&f.function, "function", "", "open the fn or proc of this `NAME` (default: the last)")
	flags.BoolVar(&f.peepholes, "peepholes", false, "simplify a program while it is turned into SSA")
	f.addOptions(flags)
	return f
}

// addOptions adds --mode, --memory-limit, and a flag for each option that sessions has registered.
func (f *inputFlags) addOptions(flags *pflag.FlagSet) {
	var modes []string
	for _, mode := range engine.Modes() {
		modes = append(modes, string(mode))
	}
	help := fmt.Sprintf("a program's analysis, by `NAME`: %s (default: %s)", strings.Join(modes, ", "), modes[0])
	flags.StringVar(&f.mode, "mode", "", help)
	help = "undo a step that takes memory past this `SIZE`, such as 300MiB; " +
		"0 for no limit (default: half the machine's)"
	flags.Func("memory-limit", help, func(text string) (err error) {
		f.memory, err = size.ParseLimit(text)
		return err
	})
	for _, option := range catalog.InputFlags() {
		addFlag(flags, option, func(value string) {
			f.options = append(f.options, sessions.Option{Name: option.Name, Value: value})
		})
	}
}

// addFlag calls given for each use of a flag. The value of a switch is "on".
func addFlag(flags *pflag.FlagSet, flag catalog.Flag, given func(value string)) {
	if !flag.IsSwitch() {
		flags.Func(flag.Name, flag.Help, func(value string) error {
			given(value)
			return nil
		})
		return
	}
	flags.BoolFunc(flag.Name, flag.Help, func(value string) error {
		on, err := strconv.ParseBool(value)
		if on {
			given("on")
		}
		return err
	})
}

// read reads a FILE argument, to be opened as the flags say.
func (f *inputFlags) read(cmd *cobra.Command, name string) (sessions.Input, error) {
	in, err := readInput(cmd, name)
	in.Form = cmp.Or(f.form, in.Form)
	in.Function = f.function
	in.Peepholes = f.peepholes
	in.Mode = f.mode
	in.Options = f.options
	in.MemoryLimit = f.memory
	return in, err
}

// engineInput reads a FILE argument for a subcommand that needs only its text, and no run.
func engineInput(cmd *cobra.Command, name string) (engine.Input, error) {
	in, err := readInput(cmd, name)
	if err != nil {
		return engine.Input{}, err
	}
	return in.Sources()
}

// opener holds the flags that say how a file is opened and how far it may run.
type opener struct {
	*inputFlags
	disable, breaks []string
	backoff         bool
	limits          engine.Limits
	step            int              // negative unless --step is given
	flagged         *engine.Steering // nil unless the subcommand has the steering flags
	lines           []string         // of --do

	defaultForm engine.Form
	wholeRun    bool     // the subcommand reads the history, and not only the graph at its end
	tellsFault  bool     // its answer is about the fault that ends the run, and so is to come first
	tellsLimit  bool     // likewise, for the rule that meets a limit
	terms       []string // that the question is about
	write       func(path string, data []byte, appending bool) error
	progress    *progressLine // of the work in hand
}

// openFlags adds the flags, with these limits as their defaults. A flag that cmd has already keeps its meaning.
func openFlags(cmd *cobra.Command, limits engine.Limits) *opener {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	o := &opener{inputFlags: addInputFlags(flags), step: -1, progress: new(progressLine)}
	flags.StringArrayVar(&o.disable, "disable", nil, "switch off a `RULE` or a ruleset; may be repeated")
	flags.StringArrayVar(&o.breaks, "break", nil, "stop the rules at a `BREAKPOINT`: "+
		"'rule NAME', 'equal TERM TERM', 'pattern PATTERN', 'size N', cycle or contradiction")
	flags.BoolVar(&o.backoff, "backoff", false, "use egg's backoff scheduler")
	flags.IntVar(&o.limits.Nodes, "node-limit", limits.Nodes,
		"stop before the graph passes `N` e-nodes; 0 for no limit")
	flags.IntVar(&o.limits.Iterations, "iteration-limit", limits.Iterations,
		"stop after `N` iterations; 0 for no limit")
	flags.DurationVar(&o.limits.Time, "run-limit", limits.Time,
		"stop the rules after this `TIME`, such as 10s; 0 for no limit")
	flags.StringArrayVar(&o.lines, "do", nil, "after the rules, run a `COMMAND` as at the prompt; may be repeated")
	cmd.Flags().AddFlagSet(flags)
	return o
}

// stepFlag adds --step.
func (o *opener) stepFlag(flags *pflag.FlagSet, help string) {
	flags.Func("step", help, func(text string) (err error) {
		o.step, err = strconv.Atoi(text)
		if err != nil || o.step < 0 {
			return fmt.Errorf("a step is a whole number, and cannot be negative")
		}
		return nil
	})
}

// working shows progress until the function that it returns is called.
func (o *opener) working(cmd *cobra.Command) (done func()) {
	o.progress = startProgress(cmd)
	return o.progress.stop
}

func (o *opener) headless(cmd *cobra.Command) sessions.HeadlessOptions {
	return sessions.HeadlessOptions{
		JSON: wantsJSON(cmd), Write: o.write, Terms: o.terms,
		Progress: func(text string) { o.progress.set("%s", engine.Clean(text)) },
	}
}

// open returns a file at step 0, or a saved session where it was left.
func (o *opener) open(cmd *cobra.Command, name string) (*sessions.Headless, error) {
	if o.limits.Nodes < 0 || o.limits.Iterations < 0 || o.limits.Time < 0 {
		return nil, usageErrorf("a limit cannot be negative")
	}
	in, err := o.read(cmd, name)
	if err != nil {
		return nil, err
	}
	options := o.headless(cmd)
	if o.form == "" {
		options.Form = o.defaultForm
	}
	done := o.working(cmd)
	h, err := sessions.OpenHeadless(cmd.Context(), in, options)
	done()
	if err != nil {
		return nil, err
	}
	if err := o.configure(cmd, h); err != nil {
		return nil, err
	}
	for _, rule := range o.disable {
		if _, err := h.Call(cmd.Context(), "disable", sessions.Quote(rule)); err != nil {
			return nil, err
		}
	}
	return h, nil
}

// configure sets the limits, the scheduler and the breakpoints. A saved session keeps its own
// unless a flag says otherwise; a file gets the subcommand's in place of the explorer's.
func (o *opener) configure(cmd *cobra.Command, h *sessions.Headless) error {
	if greeting := h.Greeting(); greeting.Text != "" {
		greeting.Text = "candler: " + greeting.Text
		printReply(cmd.ErrOrStderr(), greeting)
	}
	var commands [][]string
	limit := func(flag, kind string, value fmt.Stringer) {
		if !h.Resumed() || cmd.Flags().Changed(flag) {
			commands = append(commands, []string{"limit", kind, value.String()})
		}
	}
	limit("node-limit", "nodes", count(o.limits.Nodes))
	limit("iteration-limit", "iterations", count(o.limits.Iterations))
	limit("run-limit", "time", o.limits.Time)
	if !h.Resumed() {
		_, _ = h.Call(cmd.Context(), "unbreak", "all") // it fails only if there is none
	}
	if o.backoff {
		commands = append(commands, []string{"scheduler", "backoff"})
	}
	for _, text := range o.breaks {
		commands = append(commands, []string{"break", text})
	}
	return callEach(cmd.Context(), h, commands)
}

type count int

func (n count) String() string { return strconv.Itoa(int(n)) }

// callEach runs commands, each a name and its arguments, until one fails.
func callEach(ctx context.Context, h *sessions.Headless, commands [][]string) error {
	for _, words := range commands {
		if _, err := h.Call(ctx, words[0], words[1:]...); err != nil {
			return err
		}
	}
	return nil
}

// finish runs to the end of the file or to a limit, showing progress. It names the rule that met a limit.
func (o *opener) finish(cmd *cobra.Command, h *sessions.Headless) (engine.Stop, error) {
	done := o.working(cmd)
	stop, undone, err := h.Finish(cmd.Context())
	done()
	if undone != "" && !o.tellsLimit {
		fmt.Fprintln(cmd.ErrOrStderr(), "candler:", undone)
	}
	return stop, err
}

// ready opens an input and brings it to where a question is asked: a file to its end, a saved
// session nowhere, and either to --step if that is given.
func (o *opener) ready(cmd *cobra.Command, name string) (*sessions.Headless, error) {
	h, err := o.open(cmd, name)
	if err != nil {
		return nil, err
	}
	if err := o.advance(cmd, h); err != nil {
		return nil, err
	}
	if o.step < 0 && !o.wholeRun {
		reply, err := h.Call(cmd.Context(), "last-scope")
		if err != nil {
			return nil, err
		}
		if reply.Text != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), "candler:", reply.Text)
		}
	}
	return h, o.afterwards(cmd, h)
}

// advance only mentions a fault or a limit, since either leaves a graph that is worth looking at.
func (o *opener) advance(cmd *cobra.Command, h *sessions.Headless) error {
	stderr := cmd.ErrOrStderr()
	if o.step >= 0 {
		defer o.working(cmd)()
		return h.Seek(cmd.Context(), o.step)
	}
	if h.Resumed() {
		status := h.Engine().Status()
		switch {
		case len(o.lines) > 0:
		case status.Step == 0 && !status.AtEnd:
			fmt.Fprintln(stderr, "candler: the session was saved at step 0; --do run runs it first")
		case len(o.disable)+len(o.breaks) > 0 || o.backoff:
			fmt.Fprintln(stderr,
				"candler: the session stays as it was saved; --step 0 --do run runs it again with these flags")
		}
		return nil
	}
	stop, err := o.finish(cmd, h)
	switch status := h.Engine().Status(); {
	case err != nil && err != status.Fault:
		return err
	case err != nil && o.tellsFault:
	case err != nil:
		fmt.Fprintf(stderr, "%s\ncandler: going on with the graph as it stood there\n", describe(err))
	case !status.AtEnd && stop != engine.AtBreakpoint:
		fmt.Fprintf(stderr, "candler: the run stopped at the %s, with %d e-nodes\n", stop, status.Nodes)
	}
	return nil
}

// afterwards runs the commands that name things in the graph: those of --do, then the steering.
func (o *opener) afterwards(cmd *cobra.Command, h *sessions.Headless) error {
	defer o.working(cmd)()
	for _, line := range o.lines {
		reply, err := h.Do(cmd.Context(), line)
		if err != nil {
			return fmt.Errorf("--do %s: %w", engine.Clean(line), err)
		}
		if reply.Tone == sessions.Warning || reply.Tone == sessions.Bad {
			o.progress.clear()
			printReply(cmd.ErrOrStderr(), reply)
		}
	}
	if o.flagged == nil {
		return nil
	}
	return steer(cmd.Context(), h, *o.flagged)
}
