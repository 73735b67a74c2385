package egglog

// run and run-schedule, with egglog-experimental's schedulers and commands.

import (
	"cmp"
	"slices"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var (
	runOptions        = map[string]arity{":until": rest, ":node-limit": single}
	letSchedulerShape = shape{"(let-scheduler name (back-off))", 2, 2, nil}
	backoffShape      = shape{"(back-off [:match-limit matches] [:ban-length iterations])", 0, 0, map[string]arity{
		":match-limit": single, ":ban-length": single, ":node-limit": single, ":eager-apply": flag, ":count-all": flag}}

	// scheduledCommands are those that may stand in a schedule, as actions may.
	scheduledCommands = []string{"check", "extract", "multi-extract", "keep-best", "push", "pop",
		"print-size", "print-function", "print-stats", "print-table-stats"}
)

// egg's figures, which egglog-experimental has too.
const (
	defaultMatchLimit = 1000
	defaultBanLength  = 5
)

func scheduleForms() map[string]handler {
	return map[string]handler{
		"run": {shape{"(run [ruleset] times [:until fact...])", 1, 2, runOptions}, func(c *compiler, f form) error {
			if last := f.args[len(f.args)-1]; !isLiteral(last.Text) {
				return source.Errorf(last.Pos, "run needs a number of iterations, as in (run %s 10)", brief(f.args[0]))
			}
			s, err := c.run(f, nil)
			return c.emitRun(f, s, err)
		}},
		"run-schedule": {shape{"(run-schedule schedule...)", 0, -1, nil}, func(c *compiler, f form) error {
			s, err := c.repeat(f.Pos, 1, f.args)
			return c.emitRun(f, s, err)
		}},
	}
}

func (c *compiler) emitRun(f form, s *Schedule, err error) error {
	if err == nil {
		c.emit(f.Node, &Command{Kind: Run, Schedule: s})
	}
	return err
}

func (c *compiler) schedule(n sexp.Node) (*Schedule, error) {
	_, isAction := actionShapes[n.Head()]
	switch head := n.Head(); {
	case n.Kind == sexp.Atom:
		return c.run(form{Node: n, args: []sexp.Node{n}}, nil)
	case head == "run":
		f, err := shape{"(run [ruleset] [:until fact...])", 0, 2, runOptions}.read(n)
		if err != nil {
			return nil, err
		}
		return c.run(f, nil)
	case head == "run-with":
		return c.runWith(n)
	case head == "let-scheduler":
		f, err := letSchedulerShape.read(n)
		if err != nil {
			return nil, err
		}
		scheduler, err := c.letScheduler(f)
		return &Schedule{Kind: Reset, Pos: n.Pos, Scheduler: scheduler}, err
	case head == "seq":
		return c.repeat(n.Pos, 1, n.Items[1:])
	case head == "saturate":
		return c.repeat(n.Pos, Forever, n.Items[1:])
	case head == "repeat" && len(n.Items) > 1:
		times, err := count(n.Items[1])
		if err != nil {
			return nil, err
		}
		return c.repeat(n.Pos, times, n.Items[2:])
	case head == "eval":
		return c.scheduled(n.Pos, n.Items[1:], c.topAction)
	case c.typed && (head == "push" || head == "pop"):
		return nil, source.Errorf(n.Pos, "%s works only in a file", head)
	case isAction && head != "let" || slices.Contains(scheduledCommands, head):
		return c.scheduled(n.Pos, []sexp.Node{n}, c.form)
	default:
		return nil, source.Errorf(n.Pos, "expected a ruleset, (run ...), (seq ...), (repeat times ...) or (saturate ...)%s",
			source.Suggest(head, []string{"run", "seq", "repeat", "saturate", "run-with", "let-scheduler", "eval"}))
	}
}

// scheduled compiles commands as a part of a schedule.
func (c *compiler) scheduled(pos source.Pos, forms []sexp.Node, compile func(sexp.Node) error) (*Schedule, error) {
	outer := c.commands
	defer func() { c.commands = outer }()
	c.commands = nil
	for _, n := range forms {
		if err := compile(n); err != nil {
			return nil, err
		}
	}
	return &Schedule{Kind: Do, Pos: pos, Commands: c.commands}, nil
}

// repeat compiles a list of schedules. A scheduler bound in it holds to its end.
func (c *compiler) repeat(pos source.Pos, times int, body []sexp.Node) (*Schedule, error) {
	env, depth := c.env, len(c.pushed)
	outer := env.schedulers
	defer func() { env.schedulers = outer }()
	env.schedulers = outer.fork()
	s := &Schedule{Kind: Repeat, Pos: pos, Times: times}
	for _, n := range body {
		part, err := c.schedule(n)
		if err != nil {
			return nil, err
		}
		if len(c.pushed) < depth {
			return nil, source.Errorf(n.Pos, "a pop in a schedule needs its push in the same list")
		}
		s.Body = append(s.Body, part)
	}
	if len(c.pushed) > depth {
		return nil, source.Errorf(pos, "a push in a schedule needs its pop in the same list")
	}
	return s, nil
}

// globalScheduler binds a scheduler whose bans last from one run-schedule to the next.
func (c *compiler) globalScheduler(f form) error {
	if c.env.schedulers.get(f.args[0].Text) != nil {
		return source.Errorf(f.args[0].Pos, "there is a scheduler %s already", f.args[0].Text)
	}
	s, err := c.letScheduler(f)
	if err == nil {
		s.IsGlobal = true
	}
	return err
}

func (c *compiler) letScheduler(f form) (*Scheduler, error) {
	name, kind := f.args[0], f.args[1]
	if name.Kind != sexp.Atom {
		return nil, source.Errorf(name.Pos, "expected a name, found %s", brief(name))
	}
	if kind.Head() != "back-off" {
		return nil, source.Errorf(kind.Pos, "the one kind of scheduler is %s", backoffShape.usage)
	}
	options, err := backoffShape.read(kind)
	if err != nil {
		return nil, err
	}
	matches, badMatches := options.count(":match-limit", defaultMatchLimit)
	length, badLength := options.count(":ban-length", defaultBanLength)
	nodes, badNodes := options.count(":node-limit", 0)
	s := &Scheduler{Matches: matches, Iterations: length, CountsAll: options.has(":count-all"), nodeLimit: nodes}
	c.env.schedulers.set(name.Text, s)
	return s, cmp.Or(badMatches, badLength, badNodes)
}

func (c *compiler) runWith(n sexp.Node) (*Schedule, error) {
	f, err := shape{"(run-with scheduler [ruleset] [:until fact...])", 1, 2, runOptions}.read(n)
	if err != nil {
		return nil, err
	}
	name := f.args[0]
	scheduler := c.env.schedulers.get(name.Text)
	if scheduler == nil {
		hint := cmp.Or(source.Suggest(name.Text, c.env.schedulers.list()),
			"; bind it first, with (let-scheduler "+brief(name)+" (back-off))")
		return nil, source.Errorf(name.Pos, "unknown scheduler %s%s", brief(name), hint)
	}
	f.args = f.args[1:]
	return c.run(f, scheduler)
}

// run reads [ruleset] [times] and the options. The scheduler may be nil.
func (c *compiler) run(f form, scheduler *Scheduler) (*Schedule, error) {
	once := &Schedule{Kind: Once, Pos: f.Pos, Ruleset: c.env.rulesets.get(""), Scheduler: scheduler}
	if scheduler != nil {
		once.NodeLimit = scheduler.nodeLimit
	}
	args := f.args
	var err error
	if len(args) == 2 || len(args) == 1 && !isLiteral(args[0].Text) {
		once.Ruleset, err = c.env.ruleset(args[0])
		if err != nil {
			return nil, err
		}
		args = args[1:]
	}
	once.NodeLimit, err = f.count(":node-limit", once.NodeLimit)
	if err != nil {
		return nil, err
	}
	if until := f.options[":until"]; len(until) > 1 {
		once.Until, err = c.query(until[1:])
		if err != nil {
			return nil, err
		}
	}
	if len(args) == 0 {
		return once, nil
	}
	times, err := count(args[0])
	return &Schedule{Kind: Repeat, Pos: f.Pos, Times: times, Body: []*Schedule{once}}, err
}
