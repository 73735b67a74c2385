package engine

// Moving through a run.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// An Explorer is a run that can be stepped, undone and questioned.
//
// The methods that move it return the context's error if it ends, having
// undone the step in progress. They return a program's fault (a failed check,
// a clash) with that step done, so that the graph can be inspected, and the run
// may go on past it. Reaching a limit or a breakpoint is no error: see Status.
type Explorer struct {
	// Limits hold for each call that moves forward.
	Limits Limits
	// Progress, if not nil, is called about ten times a second during long work.
	Progress func(Status)
	// Print, if not nil, is given the output of each command as it runs.
	Print func(text string)

	*front
	machine    *saturate.Machine
	sources    []Source
	overridden map[string]bool // built-in files that the user has changed
	fileRules  int             // how many rules there were before the prompt added any

	stop  Stop // why the last call ended, if the run's own state does not say
	watch watch
	view  *View
}

// Limits bound a run. A zero field is no limit.
type Limits struct {
	Nodes      int           // e-nodes that a rebuild would leave; the step that would pass it is undone
	Iterations int           // iterations begun by one call
	Time       time.Duration // spent by one call
	Memory     int64         // bytes held by the whole process; the step that would pass it is undone
}

// A Stop says why a run is not going on. It is empty between ordinary steps.
type Stop string

// The stops.
const (
	Saturated      Stop = "saturated" // no rule that is switched on can add anything
	Finished       Stop = "finished"  // the file has run to its end, without saturating
	NodeLimit      Stop = "node limit"
	IterationLimit Stop = "iteration limit"
	TimeLimit      Stop = "time limit"
	MemoryLimit    Stop = "memory limit"
	Cancelled      Stop = "cancelled"
	AtBreakpoint   Stop = "breakpoint"
	Failed         Stop = "failed" // the last step raised Status.Fault
)

// Status is where a run stands.
type Status struct {
	Step      int
	Iteration int // how many have begun
	Nodes     int
	Stop      Stop
	Fault     error
	AtEnd     bool  // of the file; steps may still follow
	Next      Place // of the command or schedule that runs next
}

// Status is cheap, unlike View.
func (x *Explorer) Status() Status {
	m := x.machine
	last := x.machine.Last()
	s := Status{Step: int(last.Step), Iteration: last.Iteration, Nodes: m.Graph().Nodes(), Stop: x.stop,
		Fault: last.Err, AtEnd: m.AtEnd(), Next: placeOf(m.Position())}
	switch {
	case x.fixed != nil:
		s.Nodes = x.fixed.NumNodes()
		s.Stop = Finished
	case s.Stop != "":
	case s.Fault != nil:
		s.Stop = Failed
	case m.Saturated() && (s.AtEnd || last.EndsIteration):
		s.Stop = Saturated
	case s.AtEnd && m.Limited():
		s.Stop = NodeLimit
	case s.AtEnd && last.Iteration > 0:
		s.Stop = Finished
	}
	return s
}

// Form says what the input opened as.
func (x *Explorer) Form() Form { return x.model.form() }

// Sources lists the input, then the files it read and the built-in rules it uses.
func (x *Explorer) Sources() []Source { return slices.Clone(x.sources) }

// Step takes one step, if there is one to take. Past the end of the file, steps
// run the default ruleset, or else the last schedule again.
func (x *Explorer) Step(ctx context.Context) error {
	return x.move(ctx, x.machine.Step, func(*saturate.Record) bool { return true })
}

// Iterate steps to the end of an iteration, or of the file.
func (x *Explorer) Iterate(ctx context.Context) error {
	return x.move(ctx, x.machine.Step, func(r *saturate.Record) bool {
		return r.EndsIteration || x.machine.AtEnd()
	})
}

// Run steps to the end of the file. From there, or if the file never runs its
// rules, it goes on until nothing is left to do.
func (x *Explorer) Run(ctx context.Context) error {
	m := x.machine
	if !m.AtEnd() && slices.ContainsFunc(x.rules.Commands, func(c *egglog.Command) bool { return c.Kind == egglog.Run }) {
		return x.Finish(ctx)
	}
	return x.move(ctx, m.Step, func(*saturate.Record) bool { return false })
}

// Finish steps to the end of the file and no further, as egglog does.
func (x *Explorer) Finish(ctx context.Context) error {
	if x.machine.AtEnd() {
		return nil
	}
	return x.move(ctx, x.machine.Step, func(*saturate.Record) bool { return x.machine.AtEnd() })
}

// Seek goes back to the end of a step, forgetting the later ones, or steps
// forward to it, past faults and breakpoints. Settings stay as they are, so
// with the same settings the same steps follow.
func (x *Explorer) Seek(ctx context.Context, step int) error {
	if step <= x.Status().Step {
		target := egraph.Step(max(0, step))
		x.rewindLiterals(target)
		x.machine.Back(target)
		x.changed()
		return nil
	}
	x.watch.muted = true
	defer func() { x.watch.muted = false }()
	for {
		before := x.Status().Step
		err := x.move(ctx, x.machine.Step, func(r *saturate.Record) bool { return int(r.Step) == step })
		if now := x.Status(); now.Step == step || now.Step == before || err == nil || err != now.Fault {
			if err == now.Fault {
				return nil
			}
			return err
		}
	}
}

// Rebuild makes a step of rebuilding now, if the graph needs it. An iteration
// in progress goes on afterwards, and its remaining rules see the new graph.
func (x *Explorer) Rebuild(ctx context.Context) error {
	return x.move(ctx, x.machine.Rebuild, func(*saturate.Record) bool { return true })
}

// Fire makes a step of one rule, after a Rebuild, whatever the schedule says.
func (x *Explorer) Fire(ctx context.Context, name string) error {
	rule, err := x.rule(name)
	if err != nil {
		return err
	}
	if rule.Kind == egglog.Declared && !slices.Contains(x.machine.Scope().Rules, rule) {
		return fmt.Errorf("%s is not declared at this point of the file", Clean(name))
	}
	return x.interrupt(ctx, func(ctx context.Context) (*saturate.Record, error) { return x.machine.Fire(ctx, rule) })
}

// Exec runs egglog commands typed by the user, after a Rebuild. Each is a step.
func (x *Explorer) Exec(ctx context.Context, text string) error {
	if x.fixed != nil {
		return errNoRules
	}
	forms, err := sexp.Parse(&source.File{Name: promptName, Text: text})
	if err != nil {
		return err
	}
	return x.interrupt(ctx, func(ctx context.Context) (*saturate.Record, error) { return x.machine.Insert(ctx, forms) })
}

const promptName = "prompt"

var errNoRules = errors.New("a serialized e-graph has no rules or history; open the .egg or .imp file for those")

// interrupt rebuilds, takes the first step, and finishes what that began. If
// the first step is refused, the run is left as it was.
func (x *Explorer) interrupt(ctx context.Context, first stepper) error {
	m, start := x.machine, x.machine.Last().Step
	begun := false
	err := x.move(ctx, func(ctx context.Context) (r *saturate.Record, err error) {
		if begun {
			return m.Step(ctx)
		}
		r, err = m.Rebuild(ctx)
		if r == nil && err == nil {
			r, err = first(ctx)
			begun = err == nil
		}
		return r, err
	}, func(*saturate.Record) bool { return begun && !m.Interrupted() })
	if !begun && err != nil && err != m.Last().Err {
		m.Back(start)
	}
	return err
}

// SetEnabled switches a rule, or every rule of a ruleset, on or off. Going back does not undo it.
func (x *Explorer) SetEnabled(name string, on bool) error {
	rules := slices.DeleteFunc(x.allRules(), func(r *egglog.Rule) bool {
		return name == "" || !isNamed(r, name) && r.Ruleset != name
	})
	if len(rules) == 0 {
		_, err := x.rule(name)
		return err
	}
	for _, rule := range rules {
		x.machine.Disabled[rule.Name] = !on
	}
	x.changed()
	return nil
}

// Backoff sets up egg's backoff scheduler. A rule with too many matches sits out
// some iterations, and each ban doubles both figures for it. The zero Backoff is off.
type Backoff struct{ Matches, Iterations int }

// DefaultBackoff has egg's figures.
func DefaultBackoff() Backoff { return Backoff{Matches: 1000, Iterations: 5} }

// SetBackoff chooses the scheduler. Going back does not undo it.
func (x *Explorer) SetBackoff(b Backoff) {
	x.machine.Backoff = saturate.Backoff{Matches: max(0, b.Matches), Iterations: max(1, b.Iterations)}
	x.changed()
}

// allRules lists the file's rules and passes, and those that the prompt has added.
func (x *Explorer) allRules() []*egglog.Rule {
	rules := slices.DeleteFunc(slices.Clone(x.rules.Rules[:x.fileRules]), func(r *egglog.Rule) bool { return r.Kind == egglog.TopLevel })
	for _, rule := range x.machine.Scope().Rules {
		if int(rule.ID) >= x.fileRules {
			rules = append(rules, rule)
		}
	}
	// Passes are compiled first, but read better last.
	slices.SortStableFunc(rules, func(a, b *egglog.Rule) int { return int(a.Kind) - int(b.Kind) })
	return rules
}

// rule finds a rule by its name, or by its line in the input.
func (x *Explorer) rule(name string) (*egglog.Rule, error) {
	if x.fixed != nil {
		return nil, errNoRules
	}
	rules := slices.Concat(x.machine.Scope().Rules, x.allRules())
	var names []string
	for _, rule := range rules {
		names = append(names, rule.Name)
		if isNamed(rule, name) {
			return rule, nil
		}
	}
	for _, rule := range rules {
		if at := placeOf(rule.Pos); at.File == x.sources[0].Name && fmt.Sprint(at.Line) == name {
			return rule, nil
		}
	}
	return nil, fmt.Errorf("there is no rule %s%s", Clean(name), Suggest(name, names))
}

// isNamed also takes the long names that egglog-python gives, which saved sessions hold.
func isNamed(rule *egglog.Rule, name string) bool {
	return rule.Name == name || rule.LongName != "" && rule.LongName == name
}

func (x *Explorer) changed() {
	x.stop = ""
	x.view = nil
	x.watch.hit = nil
}

type stepper func(context.Context) (*saturate.Record, error)

// move takes steps until done, within the limits.
func (x *Explorer) move(ctx context.Context, step stepper, done func(*saturate.Record) bool) error {
	m, firstIteration := x.machine, x.machine.Last().Iteration
	x.changed()
	x.armBreakpoints(ctx)
	m.Poll = x.poller()
	m.Limits = saturate.Limits{Nodes: x.Limits.Nodes, Memory: x.Limits.Memory}
	defer func() {
		m.Poll = nil
		m.Limits = saturate.Limits{}
	}()
	for {
		if most := x.Limits.Iterations; most > 0 && m.Last().Iteration-firstIteration >= most && m.StartsIteration() && !(m.AtEnd() && m.Saturated()) {
			x.stop = IterationLimit
			return nil
		}
		r, err := step(ctx)
		if stop := limitStop(err); stop != "" {
			x.stop = stop
			return nil
		}
		if err != nil && ctx.Err() != nil {
			x.stop = Cancelled
		}
		if r == nil {
			return err
		}
		if x.Print != nil && r.Output != "" {
			x.Print(r.Output)
		}
		hit := x.checkBreakpoints(ctx, r)
		if r.Err != nil {
			return r.Err
		}
		if hit {
			x.stop = AtBreakpoint
		}
		if hit || done(r) {
			return nil
		}
	}
}

func (x *Explorer) poller() func() error {
	const interval = 100 * time.Millisecond
	began := time.Now()
	reported := time.Duration(0)
	return func() error {
		spent := time.Since(began)
		if x.Limits.Time > 0 && spent > x.Limits.Time {
			return errTimeLimit
		}
		if x.Progress != nil && spent-reported > interval {
			reported = spent
			last := x.machine.Last()
			x.Progress(Status{Step: int(last.Step), Iteration: last.Iteration, Nodes: x.machine.Graph().Nodes()})
		}
		return nil
	}
}
