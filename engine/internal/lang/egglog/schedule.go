package egglog

// run and run-schedule.

import (
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var runOptions = map[string]arity{":until": rest, ":node-limit": single}

func scheduleForms() map[string]handler {
	emit := func(c *compiler, f form, s *Schedule, err error) error {
		if err == nil {
			c.emit(f.Node, &Command{Kind: Run, Schedule: s})
		}
		return err
	}
	return map[string]handler{
		"run": {shape{"(run [ruleset] times [:until fact...])", 1, 2, runOptions}, func(c *compiler, f form) error {
			if last := f.args[len(f.args)-1]; !isLiteral(last.Text) {
				return source.Errorf(last.Pos, "run needs a number of iterations, as in (run %s 10)", brief(f.args[0]))
			}
			s, err := c.run(f)
			return emit(c, f, s, err)
		}},
		"run-schedule": {shape{"(run-schedule schedule...)", 0, -1, nil}, func(c *compiler, f form) error {
			s, err := c.repeat(f.Pos, 1, f.args)
			return emit(c, f, s, err)
		}},
	}
}

func (c *compiler) schedule(n sexp.Node) (*Schedule, error) {
	switch head := n.Head(); {
	case n.Kind == sexp.Atom:
		return c.run(form{Node: n, args: []sexp.Node{n}})
	case head == "run":
		f, err := shape{"(run [ruleset] [:until fact...])", 0, 2, runOptions}.read(n)
		if err != nil {
			return nil, err
		}
		return c.run(f)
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
	default:
		return nil, source.Errorf(n.Pos, "expected a ruleset, (run ...), (seq ...), (repeat times ...) or (saturate ...)%s",
			source.Suggest(head, []string{"run", "seq", "repeat", "saturate"}))
	}
}

func (c *compiler) repeat(pos source.Pos, times int, body []sexp.Node) (*Schedule, error) {
	s := &Schedule{Kind: Repeat, Pos: pos, Times: times}
	for _, n := range body {
		part, err := c.schedule(n)
		if err != nil {
			return nil, err
		}
		s.Body = append(s.Body, part)
	}
	return s, nil
}

// run reads [ruleset] [times] and the options.
func (c *compiler) run(f form) (*Schedule, error) {
	once := &Schedule{Kind: Once, Pos: f.Pos, Ruleset: c.env.rulesets[""]}
	args := f.args
	var err error
	if len(args) == 2 || len(args) == 1 && !isLiteral(args[0].Text) {
		once.Ruleset, err = c.env.ruleset(args[0])
		if err != nil {
			return nil, err
		}
		args = args[1:]
	}
	once.NodeLimit, err = f.count(":node-limit", 0)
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
