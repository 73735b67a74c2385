package sessions

// The limits on a run.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"candler/engine"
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

// anyMemory is the memory limit of someone who wants none, since 0 asks for the default.
const anyMemory = math.MaxInt64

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
	if x.Limits.Memory == anyMemory {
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
	c.say("Stopped at the memory limit of %s.", formatSize(c.memoryLimit()))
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
		limits.Memory, err = ParseMemoryLimit(amount)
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

var sizeUnits = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
}

// ParseMemoryLimit reads a size such as 300MiB or 1.5GB, for Input.MemoryLimit. 0 and none are no limit.
func ParseMemoryLimit(text string) (int64, error) {
	const least = 1 << 20 // less is surely a number whose unit was forgotten
	if text == "none" {
		return anyMemory, nil
	}
	unit := strings.TrimLeft(text, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64)
	scale, known := sizeUnits[strings.ToLower(strings.TrimSpace(unit))]
	switch size := number * scale; {
	case err != nil || !known || size > 0 && size < least:
		return 0, fmt.Errorf("%q is not a size of 1MiB or more, such as 300MiB or 2GiB", text)
	case size == 0 || size >= anyMemory:
		return anyMemory, nil
	default:
		return int64(size), nil
	}
}

func formatSize(bytes int64) string {
	if bytes >= 1<<30 {
		return strings.TrimSuffix(fmt.Sprintf("%.1f", float64(bytes)/(1<<30)), ".0") + " GiB"
	}
	return fmt.Sprintf("%.0f MiB", float64(bytes)/(1<<20))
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
	if limits.Memory > 0 && limits.Memory != anyMemory {
		parts = append(parts, formatSize(limits.Memory))
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}
