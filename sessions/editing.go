package sessions

// Changing the run by hand: firing and switching rules, and adding to the graph.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
)

func init() {
	register(
		command{usage: "fire RULE", help: "Apply one rule's matches now, whatever the schedule says.",
			topic: topicStepping, effect: changes, run: fire},
		command{usage: "rebuild", help: "Restore congruence now, without waiting for the end of the iteration.",
			topic: topicStepping, effect: changes, run: rebuildNow},
		command{usage: "disable RULE...", help: "Switch off rules or rulesets; all switches off every rule.",
			topic: topicStepping, effect: changes, run: func(c *call) error { return setEnabled(c, false) }},
		command{usage: "enable RULE...", help: "Switch rules or rulesets on again.", topic: topicStepping,
			effect: changes, run: func(c *call) error { return setEnabled(c, true) }},
		command{usage: "add EGGLOG",
			help:  "Add a term or a rule, or run any egglog command. A line that starts with ( needs no add.",
			topic: topicEditing, effect: changes, raw: true, run: add},
		command{usage: "union TERM TERM", help: "Make two terms equal, adding them if need be.", topic: topicEditing,
			effect: changes, run: union},
	)
}

// insert takes steps that are not the file's own. A fault in them is no failure
// of the command, since the steps were taken.
func (c *call) insert(line string, steps func(context.Context) error) error {
	defer c.limited()()
	start := c.step()
	err := steps(c.ctx)
	status := c.engine.Status()
	if isUnrepeatable(status.Stop) || err != nil && err != status.Fault { // a log could not repeat part of it
		if err == nil {
			err = fmt.Errorf("that passed the %s, and was undone. %s", status.Stop, c.engine.UndoneStep())
		}
		return errors.Join(err, c.engine.Seek(c.ctx, start))
	}
	if err := c.permitEffects(start); err != nil {
		return errors.Join(err, c.engine.Seek(c.ctx, start))
	}
	c.recordNothing()
	if status.Step > start {
		c.record("%s", line)
	}
	c.tape = c.tape.add(c.Session, start, steps)
	c.sayWhyStopped(start)
	return nil
}

func fire(c *call) error {
	x := c.engine
	rule := c.arg(0)
	return c.insert("fire "+c.args[0], func(ctx context.Context) error { return x.Fire(ctx, rule) })
}

func rebuildNow(c *call) error {
	start := c.step()
	err := c.insert("rebuild", c.engine.Rebuild)
	if err == nil && c.step() == start {
		c.say("There is nothing to rebuild.")
	}
	return err
}

func setEnabled(c *call, on bool) error {
	before := c.off
	var names []string
	for i := range c.args {
		if c.arg(i) != "all" {
			names = append(names, c.arg(i))
			continue
		}
		for _, rule := range c.view().Rules {
			names = append(names, rule.Name)
		}
	}
	var err error
	for _, name := range names {
		err = cmp.Or(err, c.engine.SetEnabled(name, on))
	}
	c.off = c.engine.RulesOff()
	if err != nil && !c.replaying { // in a replay the other rules are switched, and this one waits
		c.switchOff(before)
	}
	if err != nil {
		return err
	}
	c.say("%s is on. Rules switched off: %d.", strings.Join(c.args, ", "), len(c.off))
	if !on {
		c.say("%s is off. What it did so far stays; go back to see the run without it.", strings.Join(c.args, ", "))
	}
	return nil
}

func add(c *call) error {
	x := c.engine
	text := c.withoutIDs(c.args[0])
	start := c.step()
	err := c.insert("add "+text, func(ctx context.Context) error { return x.Exec(ctx, text) })
	if err != nil || c.replaying || c.step() == start {
		return err
	}
	if class, err := c.graph().FindClass(text); err == nil {
		c.reply.Select = new(SelectClass(c.graph(), class))
	}
	if last := c.view().Last; c.reply.Text == "" && last.Output != "" {
		c.reply.Text, c.reply.Tone, c.reply.Lines = text, Plain, textLines(Plain, last.Output)
	} else if c.reply.Text == "" && len(last.Notes) > 0 {
		c.reply.Text = text + ": " + last.Notes[0]
		c.reply.Tone = Good
	}
	return nil
}

func union(c *call) (err error) {
	c.recordNothing()
	c.reply, err = c.do(fmt.Sprintf("add (union %s %s)", c.args[0], c.args[1]))
	return err
}
