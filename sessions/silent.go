package sessions

// Choosing the rule to ask why-not about.

import (
	"errors"
	"fmt"
	"slices"

	"candler/engine"
)

func init() {
	register(command{
		usage: "silent", topic: topicDebugging, effect: answers, subcommand: noSubcommand, run: listSilent,
		help: "List the rules that have not matched, each leading to why not; if there is only one, say why.",
	})
}

// answeredAtOnce is how many silent rules get their reason in the list itself.
const answeredAtOnce = 6

func listSilent(c *call) (err error) {
	rules := slices.DeleteFunc(slices.Clone(c.view().Rules), func(r engine.Rule) bool { return r.IsPass })
	if len(rules) == 0 {
		return errors.New("there are no rules")
	}
	// The user's own come first, and of each kind those that have never matched.
	rank := func(r engine.Rule) int {
		if r.Builtin {
			return 2 + min(r.Matches, 1)
		}
		return min(r.Matches, 1)
	}
	slices.SortStableFunc(rules, func(a, b engine.Rule) int { return rank(a) - rank(b) })
	if rank(rules[0]) == 0 && (len(rules) == 1 || rank(rules[1]) > 0) {
		c.reply, err = c.do("why-not " + Quote(rules[0].Name))
		return err
	}
	c.say("Why not? Silent rules come first; Enter gives a rule's closest match")
	for i, rule := range rules {
		line := Line{Text: fmt.Sprintf("%s: %s", rule.Name, rule.Text), Command: "why-not " + Quote(rule.Name)}
		if rule.Matches > 0 {
			line.Tone = Faint
		}
		c.reply.Lines = append(c.reply.Lines, line)
		if i >= answeredAtOnce || rank(rule) > 0 || c.graph().NumNodes() > quickNodes {
			continue
		}
		// An error is left for the full answer to report.
		if answer, err := c.do(line.Command); err == nil && len(answer.Lines) > 0 {
			reason := Line{Text: "    " + answer.Lines[0].Text, Tone: Warning, Command: line.Command}
			c.reply.Lines = append(c.reply.Lines, reason)
		}
	}
	return c.ctx.Err()
}
