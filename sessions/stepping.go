package sessions

// Moving through the run.

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"candler/engine"
	"candler/internal/tabs"
	"candler/internal/words"
)

func init() {
	stepping := func(usage, help string, run func(*call) error) command {
		return command{usage: usage, help: help, topic: topicStepping, effect: moves, run: run}
	}
	register(
		stepping("step [N]", "Take a step: apply one rule's matches, rebuild, or run one command.",
			func(c *call) error { return c.advance("step", c.engine.Step) }),
		stepping("iterate [N]", "Step to the end of an iteration.",
			func(c *call) error { return c.advance("iterate", c.engine.Iterate) }),
		stepping("run", "Step to the end of the file; from there, until saturated. A limit or a breakpoint stops it.",
			func(c *call) error { return cmp.Or(c.advance("run", c.engine.Run), c.endRun()) }),
		stepping("back [N]", "Go back a step.", back),
		stepping("forward [N]", "Go forward again, the way you came.", forward),
		stepping("goto N", "Go back or forward to a step.", goTo),
	)
}

// advance makes a move some number of times. It logs the moves that ended by
// themselves as they are, and one that the clock, the memory or the user cut short as steps.
func (c *call) advance(verb string, move func(context.Context) error) error {
	times, err := c.number(0, 1)
	if err != nil {
		return err
	}
	defer c.limited()()
	start := c.step()
	whole := 0
	reached := c.step()
	for whole < times {
		err = move(c.ctx)
		s := c.engine.Status()
		if isUnrepeatable(s.Stop) || err != nil && err != s.Fault || s.Step == reached {
			break
		}
		whole++
		reached = s.Step
		err = nil
		// In a log, one line stands for several presses of a key, which no stop ends.
		if !c.replaying && s.Stop != "" && s.Stop != engine.Saturated && s.Stop != engine.Finished {
			break
		}
	}
	c.recordNothing()
	if whole > 0 && verb == "run" {
		c.record("run")
	} else if whole > 0 {
		c.record("%s %d", verb, whole)
	}
	if c.step() > reached {
		c.record("step %d", c.step()-reached)
	}
	c.tape = c.tape.add(c.Session, start, nil)
	if err == nil {
		c.sayWhyStopped(start)
	}
	return err
}

func (c *call) sayWhyStopped(start int) {
	s := c.engine.Status()
	limits := c.settings.Limits
	c.reply.Tone = Warning
	switch stuck := s.Step == start; {
	case stuck && c.metOwnLimit():
		c.say("There is no step to take: the schedule has met its own node limit. f still fires a rule.")
	case s.Stop == engine.NodeLimit && !c.metOwnLimit():
		c.say("The next step would pass the limit of %s. :profile shows what grew; :limit nodes %d goes on.",
			words.Plural(limits.Nodes, "e-node"), 10*limits.Nodes)
	case s.Stop == engine.MemoryLimit:
		c.sayMemoryLimit()
	case s.Stop == engine.IterationLimit:
		c.say("Stopped after %s. Run again to go on, or change :limit iterations.",
			words.Plural(limits.Iterations, "iteration"))
	case s.Stop == engine.TimeLimit:
		c.say("Stopped after %v. Run again to go on, or change :limit time. %s", limits.Time, c.engine.UndoneStep())
	case stuck && c.engine.Form() == engine.FormJSON:
		c.say("A serialized e-graph has no rules to step. Its Graph and Extract tabs work.")
	case stuck:
		c.say("There is no step to take: the rules that run have nothing to add.")
	case s.Fault != nil:
		first, _, _ := strings.Cut(s.Fault.Error(), "\n")
		c.say("%s. Press w to see why.", first)
		c.reply.Tone = Bad
	case s.Stop == engine.AtBreakpoint:
		hit := c.engine.Hit()
		c.say("Stopped: %s.", hit.Message)
		if hit.Kind == engine.BreakOnContradiction || hit.Kind == engine.BreakOnEqual {
			c.reply.Text += " Press w to see why."
		}
	case !c.replaying && len(c.writes.since(start)) > 0:
		c.say("The file asks to write %s. Nothing is written until you type :write.", c.writes.since(start)[0].path)
	}
}

func back(c *call) error {
	n, err := c.number(0, 1)
	if err != nil {
		return err
	}
	n = min(n, c.step())
	if n == 0 {
		return c.stay("This is step 0, the input.")
	}
	if c.headless == nil {
		c.rememberSteps()
	}
	c.record("back %d", n)
	return c.engine.Seek(c.ctx, c.step()-n)
}

func forward(c *call) error {
	n, err := c.number(0, 1)
	if err != nil {
		return err
	}
	start := c.step()
	n = min(n, c.tape.end()-start)
	if n <= 0 {
		return c.stay("You have been no further than this. Step to go on.")
	}
	err = c.retrace(start + n)
	c.recordNothing()
	if c.step() > start {
		c.record("forward %d", c.step()-start)
	}
	return err
}

func (c *call) stay(why string) error {
	c.recordNothing()
	c.say("%s", why)
	return nil
}

func goTo(c *call) error {
	target, err := c.number(0, 0)
	if err != nil {
		return err
	}
	c.recordNothing()
	if target < c.step() {
		_, err = c.do(fmt.Sprint("back ", c.step()-target))
	} else if target > c.step() {
		_, err = c.do(fmt.Sprint("forward ", target-c.step()))
	}
	for before := -1; err == nil && before < c.step() && c.step() < target; {
		before = c.step()
		c.reply, err = c.do(fmt.Sprint("step ", target-c.step()))
	}
	if c.screen != nil && c.screen.Tab != tabs.Graph && c.screen.Tab != tabs.Analysis {
		c.reply.Tab = tabs.Saturate // the others do not show a step
	}
	return err
}
