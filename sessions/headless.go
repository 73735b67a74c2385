package sessions

// A session without a screen. Every subcommand opens its input here, and turns its flags into the
// commands that a user would type, so that it answers as the explorer would.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
)

func init() { register(command{usage: "last-scope", hidden: true, run: enterLastScope}) }

// enterLastScope is for a subcommand that looks at the graph, where a file's last pop has left none.
func enterLastScope(c *call) error {
	if status := c.engine.Status(); status.Nodes > 0 || !status.AtEnd || status.Step == 0 {
		return nil
	}
	shown := c.ending().shown
	if shown == c.step() {
		return nil
	}
	_, err := c.do(fmt.Sprint("back ", c.step()-shown))
	c.say("the last pop emptied the graph; this is as of step %d, in the last scope that had one", shown)
	return err
}

// A Headless is a session that pictures its graph only when asked to.
type Headless struct {
	session *Session
	saved   bool
}

// HeadlessOptions connect a Headless to whoever runs it. Each may be left out.
type HeadlessOptions struct {
	// JSON says that the Data of a reply is wanted, and not its text.
	JSON bool
	// Form is the form that the subcommand works in, unless the input is a saved session in which
	// it can be asked as well. Peepholes is its default for a program, and never holds for a session.
	Form      engine.Form
	Peepholes bool
	// Terms are those that the question is about. A rule set that has none of its own starts from them.
	Terms []string
	// Progress is given news of long work.
	Progress func(text string)
	// Write carries out what a rule file asks to write. A saved session never gets to use it.
	Write func(path string, data []byte, appending bool) error
}

// OpenHeadless opens any input at step 0, or a saved session where it was left.
func OpenHeadless(ctx context.Context, in Input, options HeadlessOptions) (*Headless, error) {
	s, err := newHeadless(in, options)
	if err != nil {
		return nil, err
	}
	return s.startHeadless(ctx, in)
}

func newHeadless(in Input, options HeadlessOptions) (*Session, error) {
	s, err := newSession(in)
	if err != nil {
		return nil, err
	}
	s.headless = &options
	if source := s.document.pages[0].input; !s.document.isSaved() {
		if len(options.Terms) > 0 && engine.TakesTerms(engine.Input{Name: in.Name, Data: in.Data}) {
			for _, term := range options.Terms {
				source.options = append(source.options, Option{"term", term})
			}
		}
		source.form = cmp.Or(string(options.Form), source.form)
		source.peepholes = source.peepholes || options.Peepholes
	}
	return s, nil
}

func (s *Session) startHeadless(ctx context.Context, in Input) (*Headless, error) {
	if !s.document.isSaved() {
		in = Input{} // the document has all that was asked
	}
	resumed, err := s.start(ctx, in)
	if err != nil {
		return nil, err
	}
	// SSA form and PEGs both have an analysis and an optimiser; only EV6 form has a schedule.
	wanted, form := s.headless.Form, s.engine.Form()
	if wanted != "" && (wanted == engine.FormEV6) != (form == engine.FormEV6) {
		in.Form = string(wanted)
		resumed, err = s.start(ctx, in)
	}
	return &Headless{s, resumed}, err
}

// EachFunction opens each fn and proc of a program in turn, or only the input's Function. A saved
// session is about one function, so it is visited once.
func EachFunction(ctx context.Context, in Input, options HeadlessOptions, visit func(*Headless) error) error {
	s, err := newHeadless(in, options)
	if err != nil {
		return err
	}
	if s.document.isSaved() {
		h, err := s.startHeadless(ctx, in)
		if err != nil {
			return err
		}
		return visit(h)
	}
	o, err := s.prepare(s.document.pages[0].input)
	if err != nil {
		return err
	}
	return engine.EachFunction(ctx, o.Input, func(x *engine.Explorer) error {
		one := *s
		if err := one.attach(o, x); err != nil {
			return err
		}
		return visit(&Headless{session: &one})
	})
}

// Sources returns an input for the engine's work on whole files, such as Eval and Equiv. Of a saved
// session it takes the embedded files.
func (in Input) Sources() (engine.Input, error) {
	s, err := newSession(in)
	if err != nil {
		return engine.Input{}, err
	}
	d := s.document
	source, _ := d.pages[d.inputPage(d.openPage())].input.openedAs(in)
	s.input = source
	return s.engineInput()
}

// Resumed reports whether the input is a saved session, standing where it was left.
func (h *Headless) Resumed() bool { return h.saved }

// Greeting lists the commands of a saved session that no longer work.
func (h *Headless) Greeting() Reply { return h.session.greeting }

// State pictures the session as it stands.
func (h *Headless) State() *State { return h.session.capture() }

// Engine is for looking at the run. Moving it or changing it would go behind the log's back.
func (h *Headless) Engine() *engine.Explorer { return h.session.engine }

// Do runs a line as typed at the prompt.
func (h *Headless) Do(ctx context.Context, line string) (Reply, error) {
	reply, err := h.session.run(ctx, line, nil, false)
	return reply, nameLookalike(line, err)
}

// Call runs a command on arguments that a shell has already told apart.
func (h *Headless) Call(ctx context.Context, name string, args ...string) (Reply, error) {
	c, err := commands.find(name, "command")
	if err != nil {
		return Reply{}, err
	}
	// A script passes an empty argument for one that it leaves out.
	request, err := c.bind(slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "" }))
	if err != nil {
		return Reply{}, err
	}
	reply, err := h.session.perform(ctx, request, nil, false)
	if errors.Is(err, errNoRun) { // there is no key to press, so a question about the schedule asks for one
		_, err = h.Do(ctx, "schedule")
		if err == nil {
			reply, err = h.session.perform(ctx, request, nil, false)
		}
	}
	return reply, nameLookalike(strings.Join(args, " "), err)
}

// Finish runs to the end of the file and no further, as egglog does, and says why it stopped; if
// a limit undid a step, undone says what that step was doing.
// The error may be the file's own fault, such as a failed check. If a limit cuts an iteration
// short, the graph is rebuilt.
func (h *Headless) Finish(ctx context.Context) (stop engine.Stop, undone string, err error) {
	c := h.moving(ctx)
	err = c.travel(c.engine.Finish)
	status := c.engine.Status()
	undone = c.engine.UndoneStep()
	if err == nil && !status.AtEnd && status.Stop != engine.AtBreakpoint {
		limits := c.settings.Limits
		c.settings.Limits = engine.Limits{Memory: limits.Memory} // a rebuild only shrinks the graph
		// If it does not fit in memory, the graph can still be looked at.
		_, _ = c.do("rebuild")
		c.settings.Limits = limits
		err = ctx.Err()
	}
	return status.Stop, undone, err
}

// Seek goes to a step, past faults and breakpoints.
func (h *Headless) Seek(ctx context.Context, step int) error {
	c := h.moving(ctx)
	var err error
	if step <= c.tape.end() {
		_, err = c.do(fmt.Sprint("goto ", step))
	} else {
		err = c.travel(func(ctx context.Context) error { return c.engine.Seek(ctx, step) })
	}
	if err == nil && c.step() != step {
		if undone := c.engine.UndoneStep(); undone != "" {
			return fmt.Errorf("the run stopped at step %d, before step %d. %s", c.step(), step, undone)
		}
		return fmt.Errorf("there is no step %d: the run has only %d steps", step, c.step())
	}
	return err
}

func (h *Headless) moving(ctx context.Context) *call {
	return &call{Session: h.session, ctx: ctx, effect: moves}
}

// travel moves forward, and logs the steps that were taken.
func (c *call) travel(move func(context.Context) error) error {
	defer c.limited()()
	start := c.step()
	err := move(c.ctx)
	if c.step() > start {
		c.record("step %d", c.step()-start)
	}
	c.tape = c.tape.add(c.Session, start, nil)
	return err
}

// Export is Session.Export.
func (h *Headless) Export(ctx context.Context, e Export) ([]string, error) {
	return h.session.Export(ctx, e)
}

// wantsText is false when only the reply's Data will be shown, which should then hold no timings.
func (c *call) wantsText() bool { return c.headless == nil || !c.headless.JSON }
