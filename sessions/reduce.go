package sessions

// Shrinking a rule set to a file for a bug report.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"candler/engine"
)

func init() {
	register(
		command{usage: "reduce", topic: topicDebugging, effect: answers, subcommand: beforeRunning, run: reduce,
			help: "Shrink the file to a minimal one that still shows its contradiction, panic or violated fail.",
			details: "It drops rules, declarations and commands, and shrinks terms. The result is plain egglog. " +
				"If it is interrupted, it prints the smallest file so far. The exit status is 1 if there is no fault.",
			flags: []flag{
				{"grows", "find a minimal set of rules that never saturate, within a limit"},
				{"time-limit", "stop after this `TIME`, such as 30s, with the smallest file so far"},
			},
			examples: []string{"reduce bug-unsound", "reduce bug-blowup --grows"}},
		command{usage: "write-text FILE TEXT [anyway]", hidden: true, run: writeText},
	)
}

func reduce(c *call) error {
	in, err := c.engineInput()
	if err != nil {
		return err
	}
	ctx := c.ctx
	if c.flags.has("time-limit") {
		limit, err := time.ParseDuration(c.flags.value("time-limit"))
		if err != nil || limit <= 0 {
			return fmt.Errorf("%q is not a time, such as 30s", c.flags.value("time-limit"))
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	options := engine.ReduceOptions{
		Grows:    c.flags.has("grows"),
		Backoff:  c.settings.Backoff,
		Limits:   c.settings.Limits,
		Progress: func(text string) { c.progress("reducing: %s", text) },
	}
	if c.screen != nil && !options.Grows {
		// The explorer's limits keep a graph fit to look at. The fault may lie beyond them, and Esc stops the search.
		options.Limits = engine.Limits{Memory: options.Limits.Memory}
	}
	for _, rule := range c.view().Rules {
		if !rule.Enabled {
			options.Disabled = append(options.Disabled, rule.Name)
		}
	}
	reduced, err := engine.Reduce(ctx, in, options)
	switch {
	case errors.Is(err, engine.ErrNothingToReduce):
		c.say("T%s.", err.Error()[1:])
		c.reply.No = true
		c.reply.Bare = true // standard output may be on its way to a file
		c.reply.Notice = c.reply.Text
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("the time ran out before the file showed a fault")
	case err != nil:
		return err
	}
	name := strings.TrimSuffix(in.Name, filepath.Ext(in.Name)) + "-reduced.egg"
	write := fmt.Sprintf("write-text %s %s", Quote(name), Quote(reduced.Text))
	c.reply = Reply{
		Text: reduced.Summary(), Lines: textLines(Plain, reduced.Text), Data: reduced, Bare: true,
		Notice:  reduced.Summary(),
		Choices: []Choice{{"w", "write " + filepath.Base(name), write}},
	}
	return nil
}

func writeText(c *call) error {
	path := ExpandPath(c.arg(0))
	if ok, err := c.mayWrite("write-text", path); !ok {
		return err
	}
	c.reply = Reply{Text: "Wrote " + path, Tone: Good}
	return writeWhole(path, func(w io.Writer) error {
		_, err := io.WriteString(w, c.arg(1))
		return err
	})
}
