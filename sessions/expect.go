package sessions

// Expectations: what a lesson's task or a hand-out checks. They are commands
// that fail, with the reason, if they do not hold.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
)

var expectations = table{}

func init() {
	size := func(name, what string, measure func(*call) int) command {
		return command{usage: name + " =|<|<=|>|>= N", help: "Compare " + what + " with N.", run: func(c *call) error {
			return c.compare(0, what, float64(measure(c)))
		}}
	}
	expectations.add([]command{
		{usage: "equal TERM TERM", help: "Both terms are in the graph, in one class.",
			run: func(c *call) error { return expectEqual(c, true) }},
		{usage: "distinct TERM TERM", help: "Both terms are in the graph, in different classes.",
			run: func(c *call) error { return expectEqual(c, false) }},
		{usage: "has TERM", help: "The term is in the graph.", run: func(c *call) error {
			_, err := c.class(0)
			return err
		}},
		{usage: "lacks TERM", help: "The term is not in the graph.", run: func(c *call) error {
			if _, err := c.class(0); err == nil {
				return fmt.Errorf("%s is in the graph", c.args[0])
			}
			return nil
		}},
		size("nodes", "the number of e-nodes", func(c *call) int { return c.graph().NumNodes() }),
		size("classes", "the number of classes", func(c *call) int { return c.graph().NumClasses() }),
		size("step", "the step", (*call).step),
		size("iteration", "the iteration", func(c *call) int { return c.engine.Status().Iteration }),
		{usage: "saturated", help: "No rule that is switched on has anything to add.", run: func(c *call) error {
			if c.engine.Status().Stop != engine.Saturated {
				return errors.New("the graph is not saturated")
			}
			return nil
		}},
		{usage: "answer TEXT", help: "The student gave this answer. Case and spaces do not count, and | separates " +
			"alternatives.", raw: true, run: expectAnswer},
		{usage: "used COMMAND",
			help: "The student ran a command that starts with these words, and that changes something.", raw: true,
			run: expectUsed},
		{usage: "says TEXT COMMAND...", help: "The reply of a command that changes nothing holds this text.",
			run: expectReply},
	})
}

func (s *Session) expect(ctx context.Context, text string) error {
	request, err := expectations.parse(text, "expectation")
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(request.args, s.isAmbiguous); i >= 0 {
		return fmt.Errorf("%s names one class with a $, and another without", request.args[i])
	}
	return request.run(&call{Session: s, ctx: ctx, replaying: true, args: request.args})
}

// isAmbiguous keeps a student from taking over a name that a check wrote without its $.
func (s *Session) isAmbiguous(name string) bool {
	if strings.HasPrefix(name, "(") {
		return false
	}
	g := s.view().Graph
	bare := strings.TrimPrefix(name, "$")
	with, isNamed := g.Named("$" + bare)
	without, err := g.FindClass(bare)
	return isNamed && err == nil && with != without
}

// compare holds a value against arguments i and i+1, such as "<=" and "5".
func (c *call) compare(i int, what string, value float64) error {
	want, err := strconv.ParseFloat(c.arg(i+1), 64)
	holds, known := map[string]bool{
		"=": value == want, "<": value < want, "<=": value <= want, ">": value > want, ">=": value >= want,
	}[c.arg(i)]
	switch {
	case err != nil || !known:
		return fmt.Errorf("%q is not a comparison such as <= 5", c.arg(i)+" "+c.arg(i+1))
	case !holds:
		return fmt.Errorf("%s is %s", what, strconv.FormatFloat(value, 'f', -1, 64))
	}
	return nil
}

func expectEqual(c *call, want bool) error {
	a, err := c.class(0)
	if err != nil {
		return err
	}
	b, err := c.class(1)
	switch {
	case err != nil, (a == b) == want:
		return err
	case want:
		return fmt.Errorf("%s and %s are in different classes", c.args[0], c.args[1])
	}
	return fmt.Errorf("%s and %s are in one class", c.args[0], c.args[1])
}

func expectAnswer(c *call) error {
	plain := func(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }
	switch given := c.settings.answer; {
	case given == "":
		return errors.New("there is no answer")
	case !slices.Contains(strings.Split(plain(c.args[0]), "|"), plain(given)):
		return fmt.Errorf("it is not %s", given)
	}
	return nil
}

func expectUsed(c *call) error {
	used := func(e entry) bool { return !e.waiting && strings.HasPrefix(e.text+" ", c.args[0]+" ") }
	if !slices.ContainsFunc(c.log, used) {
		return fmt.Errorf("you have not used :%s", c.args[0])
	}
	return nil
}

func expectReply(c *call) error {
	text := strings.Join(c.args[1:], " ")
	command, err := commands.parse(text, "command")
	if err != nil {
		return err
	}
	if command.effect != answers {
		return fmt.Errorf("an expectation cannot run %q, which changes things", c.args[1])
	}
	reply, err := c.do(text)
	if err == nil && !strings.Contains(reply.String(), c.arg(0)) {
		return fmt.Errorf(":%s does not say %q", text, c.arg(0))
	}
	return err
}
