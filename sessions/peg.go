package sessions

// Commands for a program that is open as a PEG.

import (
	"fmt"
	"math/big"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "programs", topic: topicLooking, effect: answers, form: engine.FormPEG, run: countPrograms,
			help: "Count the programs that a PEG's e-graph represents."},
		command{usage: "sequence [TERM] [N...]", topic: topicLooking, effect: answers, form: engine.FormPEG,
			run: showSequence, help: "Show a PEG class's first values, for these arguments."},
	)
}

// ProgramCount writes a number of programs, as a power of two if it is large.
func ProgramCount(n *big.Int) string {
	if n.BitLen() > 30 {
		return fmt.Sprintf("about 2^%d programs", n.BitLen()-1)
	}
	return words.Plural(int(n.Int64()), "program")
}

func countPrograms(c *call) error {
	n, err := c.view().Programs()
	if err == nil {
		c.say("%s, counting each way to pick one e-node in every class", ProgramCount(n))
	}
	return err
}

func showSequence(c *call) error {
	class, err := c.class(0)
	if err != nil {
		return err
	}
	s, err := c.view().Sequence(class, engine.Call{Args: c.args[min(1, len(c.args)):]}, 12)
	if err != nil {
		return err
	}
	c.say("%s", describe(c.graph(), class))
	if s.Input != "" {
		c.print("With %s:", s.Input)
	}
	for row := range s.Rows {
		if line := c.print("%s", s.Text(row)); len(s.Rows) > 1 {
			line.Text = fmt.Sprintf("in iteration %d of the outer loop: %s", row, line.Text)
		}
	}
	return nil
}

func showSelection(c *call) error {
	s, err := c.view().OptimizePEG(c.ctx, c.settings.Steering, engine.SelectTime)
	if err == nil {
		c.say("%s, from the graph as it stands: cost %s, was %s",
			s.Function, engine.FormatCost(s.CostAfter), engine.FormatCost(s.CostBefore))
		c.reply.Lines = textLines(Plain, s.After)
		if s.Proved {
			c.reply.Text += "; no cheaper choice"
		}
	}
	return err
}
