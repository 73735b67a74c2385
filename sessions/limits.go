package sessions

// The limits on a run.

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"candler/engine"
	"candler/internal/size"
	"candler/internal/words"
)

func init() {
	register(command{usage: "limit [nodes|iterations|time|memory] [N|none]", topic: topicStepping, effect: changes,
		help: "Show or set a limit on running: e-nodes in the graph, iterations or seconds in one go, " +
			"or memory, such as 300MiB.",
		run: setLimit})
}

// defaultLimits leave out memory, since its default belongs to the machine and not to the session.
var defaultLimits = engine.Limits{Nodes: 100_000, Iterations: 1000, Time: 30 * time.Second}

// replayTime replaces the time limit in a replay, which must reach the same
// step on a slower machine, and still end.
const replayTime = 10 * time.Minute

// memoryLimit is the limit in force. Without a screen nobody is there to raise the limit that the
// session was opened with, so there a file cannot raise it either.
func (s *Session) memoryLimit() int64 {
	given := cmp.Or(s.memory, engine.DefaultMemoryLimit())
	chosen := cmp.Or(s.settings.Limits.Memory, given)
	if s.marking != nil || s.headless != nil {
		return min(chosen, given)
	}
	return chosen
}

// limited sets the engine to work within the limits, and to report progress.
func (c *call) limited() (release func()) {
	x := c.engine
	x.Limits = c.settings.Limits
	x.Limits.Memory = c.memoryLimit()
	if x.Limits.Memory == size.Unlimited {
		x.Limits.Memory = 0
	}
	if c.replaying && x.Limits.Time > 0 {
		x.Limits.Time = max(x.Limits.Time, replayTime)
	} else if c.replaying {
		x.Limits.Time = replayTime
	}
	x.Progress = func(s engine.Status) {
		c.progress("step %d · iteration %d · %s", s.Step, s.Iteration, words.Plural(s.Nodes, "node"))
	}
	return func() { x.Progress = nil }
}

// isUnrepeatable reports whether a stop depends on the machine, so that a replay may not meet it.
func isUnrepeatable(stop engine.Stop) bool {
	return stop == engine.TimeLimit || stop == engine.MemoryLimit || stop == engine.Cancelled
}

// sayMemoryLimit names the rule that reached the limit.
func (c *call) sayMemoryLimit() {
	c.say("Stopped at the memory limit of %s.", size.Format(c.memoryLimit()))
	c.reply.Tone = Warning
	c.print("%s", c.engine.UndoneStep())
	c.print("The graph is still open. :profile shows what grew; :limit memory SIZE goes on.")
}

func setLimit(c *call) (err error) {
	limits := &c.settings.Limits
	if len(c.args) < 2 {
		c.recordNothing()
		shown := *limits
		shown.Memory = c.memoryLimit()
		c.say("Limits: %s", DescribeLimits(shown))
		return nil
	}
	amount := c.args[1]
	if amount == "none" {
		amount = "0"
	}
	switch c.args[0] {
	case "nodes":
		limits.Nodes, err = parseCount(amount)
	case "iterations":
		limits.Iterations, err = parseCount(amount)
	case "time":
		limits.Time, err = parseTime(amount)
	case "memory":
		limits.Memory, err = size.ParseLimit(amount)
	default:
		err = errors.New("the limits are nodes, iterations, time and memory")
	}
	if err == nil {
		c.say("Limits: %s", DescribeLimits(*limits))
	}
	return err
}

// parseTime reads a number of seconds, or a time such as 500ms or 2m.
func parseTime(text string) (time.Duration, error) {
	const longest = 1_000_000_000 // seconds; more would not fit
	if seconds, err := parseCount(strings.TrimSuffix(text, "s")); err == nil {
		return time.Duration(min(seconds, longest)) * time.Second, nil
	}
	span, err := time.ParseDuration(text)
	if err != nil || span < 0 {
		return 0, fmt.Errorf("%q is not a number of seconds, or a time such as 500ms or 2m", text)
	}
	return span, nil
}

// DescribeLimits writes limits briefly, as "100,000 nodes, 30 s".
func DescribeLimits(limits engine.Limits) string {
	var parts []string
	if limits.Nodes > 0 {
		parts = append(parts, words.Plural(limits.Nodes, "node"))
	}
	if limits.Iterations > 0 {
		parts = append(parts, words.Plural(limits.Iterations, "iteration"))
	}
	if limits.Time > 0 {
		parts = append(parts, strconv.FormatFloat(limits.Time.Seconds(), 'f', -1, 64)+" s")
	}
	if limits.Memory > 0 && limits.Memory != size.Unlimited {
		parts = append(parts, size.Format(limits.Memory))
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}
