package sessions

// What stops a run, and what holds a rule back.

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "break [rule|equal|pattern|size|cycle|contradiction] [TERM...]", raw: true,
			topic: topicDebugging, effect: changes, run: addBreakpoint,
			help: "Stop when a rule fires, two terms become equal, a pattern appears, the graph passes a size, or " +
				"a rewrite closes a cycle. Alone, list the breakpoints."},
		command{usage: "unbreak N|all|contradiction", help: "Remove a breakpoint.", topic: topicDebugging,
			effect: changes, run: removeBreakpoint},
		command{usage: "scheduler [simple|backoff] [MATCHES] [ITERATIONS]", topic: topicDebugging, effect: changes,
			run: setScheduler,
			help: "Choose egg's backoff scheduler, which bans a rule that has more than 1000 matches for 5 " +
				"iterations, or go back to running every rule."},
	)
}

var defaultBreakpoints = []engine.Breakpoint{{Kind: engine.BreakOnContradiction}}

func (s *Session) setBreakpoints(points []engine.Breakpoint) error {
	err := s.engine.SetBreakpoints(points)
	if err == nil {
		s.settings.Breakpoints = points
	}
	return err
}

func addBreakpoint(c *call) error {
	points := c.settings.Breakpoints
	if len(c.args) == 0 {
		c.recordNothing()
		c.say("%s", words.Plural(len(points), "breakpoint"))
		for i, b := range points {
			c.print("%d  %s", i+1, b)
		}
		return nil
	}
	b, err := engine.ParseBreakpoint(c.withoutIDs(c.args[0]))
	if err != nil {
		return err
	}
	if slices.ContainsFunc(points, b.Is) {
		return c.stay("That breakpoint is already set.")
	}
	if err := c.setBreakpoints(append(slices.Clip(points), b)); err != nil {
		return err
	}
	c.record("break %s", b)
	c.say("Breakpoint %d: %s", len(points)+1, b)
	return nil
}

func removeBreakpoint(c *call) error {
	points := c.settings.Breakpoints
	var kept []engine.Breakpoint
	for i, b := range points {
		if !slices.Contains([]string{"all", string(b.Kind), strconv.Itoa(i + 1)}, c.args[0]) {
			kept = append(kept, b)
		}
	}
	if len(kept) == len(points) {
		return fmt.Errorf("there is no breakpoint %s; :break lists them", c.args[0])
	}
	c.say("Removed %s.", words.Plural(len(points)-len(kept), "breakpoint"))
	return c.setBreakpoints(kept)
}

func setScheduler(c *call) error {
	backoff := engine.DefaultBackoff()
	var err, second error
	switch c.arg(0) {
	case "":
		c.recordNothing()
		backoff = c.settings.Backoff
	case "simple":
		backoff = engine.Backoff{}
	case "backoff":
		backoff.Matches, err = c.number(1, backoff.Matches)
		backoff.Iterations, second = c.number(2, backoff.Iterations)
		err = errors.Join(err, second)
		if err == nil && min(backoff.Matches, backoff.Iterations) == 0 {
			err = errors.New("the backoff scheduler needs at least 1 match and 1 iteration")
		}
	default:
		err = errors.New("the schedulers are simple and backoff")
	}
	if err != nil {
		return err
	}
	c.engine.SetBackoff(backoff)
	c.settings.Backoff = backoff
	if backoff.Matches == 0 {
		c.say("Simple scheduler: every rule runs in every iteration.")
	} else {
		c.say("Backoff scheduler: a rule with over %s sits out %s; each ban doubles both.",
			words.Plural(backoff.Matches, "match"), words.Plural(backoff.Iterations, "iteration"))
	}
	return nil
}
