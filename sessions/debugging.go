package sessions

// The rule author's questions.

import (
	"errors"
	"fmt"
	"strings"

	"candler/engine"
)

func init() {
	question := func(usage, help string, run func(*call) error) command {
		return command{usage: usage, help: help, topic: topicDebugging, effect: answers, run: run}
	}
	register(
		question("why [TERM] [TERM]", "Say why two terms are equal, or why one exists. Alone, explain the stop or the selection.", why),
		question("why-extracted", "List only the rewrites behind the extracted term.", whyExtracted),
		question("why-not RULE [TERM]", "Show a rule's closest match on a term, and the first thing that fails.", whyNot),
		question("derive TERM TERM...", "Check a derivation of your own, and find its first missing link.", derive),
		question("profile [added|matches|share|unions|time|rule]", "Show what each rule has added, and which rules feed on their own output.", profile),
		question("contradiction", "Explain a contradiction in the graph, and name the likely guilty rule.", contradiction),
		question("lint", "Look for rules that are misspelt, unsound, redundant or never used.", lint),
	)
}

// outlined is any of the engine's answers.
type outlined interface{ Outline() engine.Outline }

func (c *call) answer(a outlined, err error) error {
	if err == nil {
		c.show(a.Outline())
	}
	return err
}

// show makes an outline the reply, or adds it to the one there is.
func (c *call) show(o engine.Outline) {
	if c.reply.Text == "" {
		c.say("%s", o.Title)
	} else {
		c.reply.Lines = append(c.reply.Lines, Line{}, Line{Text: o.Title, Tone: Heading})
	}
	c.reply.Lines = append(c.reply.Lines, replyLines(o.Lines)...)
}

func replyLines(outline []engine.Line) (lines []Line) {
	tones := [...]Tone{engine.Ordinary: Plain, engine.Aside: Faint, engine.Headline: Heading, engine.Trouble: Bad}
	for _, l := range outline {
		line := Line{Text: l.Text, Tone: tones[l.Emphasis], Detail: replyLines(l.Detail)}
		if l.Step > 0 {
			line.Command = fmt.Sprint("goto ", l.Step)
		}
		lines = append(lines, line)
	}
	return lines
}

func why(c *call) error {
	switch len(c.args) {
	case 2:
		return c.answer(c.engine.Why(c.ctx, c.args[0], c.args[1]))
	case 1:
		return c.answer(c.engine.WhyExists(c.ctx, c.args[0]))
	}
	if stopped, ok, err := c.engine.WhyStopped(c.ctx); ok || err != nil {
		c.show(stopped)
		return err
	}
	if c.screen != nil && c.screen.Tab == "extract" {
		return whyExtracted(c)
	}
	n, err := c.node(0)
	if err != nil {
		return err
	}
	// The selected e-node, against the term that its class began as.
	g := c.graph()
	if first := g.Nodes(g.Class(n))[0]; first != n {
		err = c.answer(c.engine.Why(c.ctx, g.NodeKey(first), g.NodeKey(n)))
	}
	return errors.Join(err, c.answer(c.engine.WhyExists(c.ctx, g.NodeKey(n))))
}

func whyExtracted(c *call) error {
	result, err := c.extractor().Result(c.ctx)
	if err != nil {
		return err
	}
	chains, err := c.engine.WhyExtracted(c.ctx, result)
	for _, chain := range chains {
		c.show(chain.Outline())
	}
	return err
}

func whyNot(c *call) error {
	term := ""
	if len(c.args) > 1 {
		term = c.args[1]
	} else if class, err := c.class(1); err == nil {
		term = c.graph().ClassRef(class)
	}
	return c.answer(c.engine.WhyNot(c.ctx, c.arg(0), term))
}

func derive(c *call) error { return c.answer(c.engine.Derive(c.ctx, c.args...)) }

func profile(c *call) error {
	for _, order := range engine.ProfileOrders() {
		key := string(order[0])
		if order == "unions" {
			key = "n"
		}
		c.reply.Choices = append(c.reply.Choices, Choice{key, string(order), "profile " + string(order)})
	}
	return c.answer(c.engine.Profile(c.ctx, engine.ProfileOrder(strings.ToLower(c.arg(0))), c.screen != nil))
}

func contradiction(c *call) error {
	found, err := c.engine.Contradiction(c.ctx)
	if found == nil {
		c.say("The graph holds no contradiction of the kinds that candler can see.")
		return err
	}
	return c.answer(found, err)
}

func lint(c *call) error { return c.answer(c.engine.Lint(c.ctx)) }
