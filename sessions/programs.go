package sessions

// Running the program that is open, and comparing it with another.

import (
	"fmt"
	"strings"

	"candler/engine"
	"candler/samples"
)

func init() {
	register(
		command{usage: "eval FUNCTION [ARG...]", topic: topicAnalysis, effect: answers, run: evalFunction,
			help: "Run a function of the program on these arguments."},
		command{usage: "equiv FILE [G]", topic: topicAnalysis, effect: answers, run: compareProgram,
			help: "Compare the program with an optimised FILE; or, given two names, those two of its functions."},
	)
}

func evalFunction(c *call) error {
	in, err := c.engineInput()
	if err != nil {
		return err
	}
	in.Function = c.arg(0)
	out, err := engine.Eval(c.ctx, in, engine.Call{Args: c.args[1:]})
	if err != nil {
		return err
	}
	c.say("%s(%s)", in.Function, strings.Join(c.args[1:], ", "))
	c.reply.Lines = textLines(Plain, out.String())
	c.reply.Data = out
	return nil
}

func compareProgram(c *call) error {
	in, err := c.engineInput()
	if err != nil {
		return err
	}
	if len(c.args) == 2 {
		answer, err := engine.Equiv(c.ctx, in, c.arg(0), c.arg(1))
		if err == nil {
			c.show(answer.Outline())
		}
		return err
	}
	after, err := c.otherProgram(c.arg(0))
	if err != nil {
		return err
	}
	answer, err := engine.Validate(c.ctx, in, after)
	if err == nil {
		c.show(answer.Outline(false))
	}
	return err
}

// otherProgram reads from the disk only for a user at the prompt: a session file may come from anyone.
func (c *call) otherProgram(name string) (engine.Input, error) {
	if !c.replaying {
		in, err := Load(name)
		if err != nil {
			return engine.Input{}, err
		}
		return in.Sources()
	}
	sample, ok := samples.Find(name)
	if !ok {
		return engine.Input{}, fmt.Errorf("a session file can compare only with a sample, and there is none called %q",
			name)
	}
	return sampleInput(sample).Sources()
}
