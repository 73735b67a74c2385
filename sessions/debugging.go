package sessions

// The rule author's questions.

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
)

func init() {
	question := func(c command) {
		c.topic = topicDebugging
		c.effect = answers
		c.flags = append(c.flags, allFlag)
		register(c)
	}
	question(command{usage: "why [TERM] [TERM]", run: why,
		help: "Say why two terms are equal, or why one exists. Alone, explain the stop or the selection.",
		details: "With two terms, why prints a chain of rewrites from one to the other. With one, it traces that " +
			"e-node or row back to the input. With none, it runs to the first contradiction or failed check and " +
			"explains that. The exit status is 1 if the terms are not equal, the term does not exist, or something " +
			"went wrong.",
		examples: []string{`why shift '$start' '(Var "a")'`, "why shift --extracted", "why bug-unsound"}})
	question(command{usage: "why-extracted", run: whyExtracted,
		help: "List only the rewrites behind the extracted term."})
	question(command{usage: "why-not RULE [TERM]", run: whyNot,
		help:     "Show a rule's closest match on a term, and the first thing that fails.",
		details:  "With no term it looks anywhere. RULE is a rule's name or its line in the file.",
		examples: []string{`why-not bug-silent cancel '(Sub (Mul (Var "x") (Num 2)) (Mul (Num 2) (Var "x")))'`}})
	question(command{usage: "derive TERM TERM...", run: derive,
		help:     "Check a derivation of your own, and find its first missing link.",
		details:  "The exit status is 1 if there is one.",
		examples: []string{`derive shift '$start' '(Mul (Var "a") (Num 1))' '(Var "a")'`}})
	question(command{usage: "profile [added|matches|share|unions|time|rule]", run: profile,
		help: "Show what each rule has added, and which rules feed on their own output.",
		flags: []flag{
			{"sort", fmt.Sprintf("sort the rules by a `COLUMN`: %v", engine.ProfileOrders())},
			{"by-iteration", "print the table for every iteration too"},
			{"timings", "put times in the JSON too"},
		},
		examples: []string{"profile bug-blowup", "profile bug-blowup --backoff --sort matches"}})
	question(command{usage: "contradiction", run: contradiction,
		help:    "Explain a contradiction in the graph, and name the likely guilty rule.",
		details: "The exit status is 1 if there is one."})
}

// allFlag asks a subcommand for the whole of an answer that show would cut.
var allFlag = flag{"all", "print the whole answer, however long"}

// outlined is any of the engine's answers.
type outlined interface{ Outline() engine.Outline }

// answer makes a the reply, in words and as JSON.
func (c *call) answer(a outlined, err error) error {
	if err == nil {
		c.showBriefly(a.Outline())
		c.reply.Data = a
	}
	return err
}

// showBriefly is show, but a subcommand keeps to a screen unless it has --all.
func (c *call) showBriefly(o engine.Outline) {
	if c.headless != nil && !c.flags.has(allFlag.Name) {
		o = o.Brief()
	}
	c.show(o)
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

// replyLines makes Enter on a line go to the step that it speaks of.
func replyLines(outline []Line) []Line {
	lines := slices.Clone(outline)
	for i, line := range lines {
		lines[i].Detail = replyLines(line.Detail)
		if line.Step > 0 {
			lines[i].Command = fmt.Sprint("goto ", line.Step)
		}
	}
	return lines
}

func why(c *call) error {
	switch len(c.args) {
	case 2:
		e, err := c.engine.Why(c.ctx, c.args[0], c.args[1])
		c.reply.No = err == nil && !e.Equal
		return c.answer(e, err)
	case 1:
		p, err := c.engine.WhyExists(c.ctx, c.args[0])
		c.reply.No = err == nil && !p.Exists
		return c.answer(p, err)
	}
	if c.headless != nil { // there is no selection to fall back on
		return whatWentWrong(c)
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

// whatWentWrong explains the stop, or else a contradiction, or says that there is neither.
func whatWentWrong(c *call) error {
	status := c.engine.Status()
	_, fault, _ := engine.ErrorPlace(status.Fault)
	check, err := c.engine.WhyCheckFailed(c.ctx)
	if err != nil {
		return err
	}
	contradiction, err := c.engine.Contradiction(c.ctx)
	if err != nil {
		return err
	}
	c.reply.No = contradiction != nil || status.Fault != nil
	c.reply.Data = struct {
		Step          int                   `json:"step"`
		Fault         string                `json:"fault,omitempty"`
		Check         *engine.FailedCheck   `json:"check,omitempty"`
		Contradiction *engine.Contradiction `json:"contradiction"`
	}{status.Step, fault, check, contradiction}

	if check == nil && status.Fault != nil {
		c.reply.Notice = status.Fault.Error()
	}
	hit := c.engine.Hit()
	switch {
	case check != nil:
		c.showBriefly(check.Outline())
	case contradiction != nil && (hit == nil || hit.Kind != engine.BreakOnEqual):
		c.showBriefly(contradiction.Outline())
	default:
		outline, stopped, err := c.engine.WhyStopped(c.ctx)
		if !stopped {
			outline.Title = cmp.Or(fault, nothingWentWrong(status))
		}
		c.showBriefly(outline)
		return err
	}
	return nil
}

func nothingWentWrong(status engine.Status) string {
	if !status.AtEnd {
		return fmt.Sprintf("No check failed, and no contradiction arose, up to step %d; the file goes on.", status.Step)
	}
	return "No check failed, and no contradiction arose."
}

func whyExtracted(c *call) error {
	result, err := c.extractor().Result(c.ctx)
	if err != nil {
		return err
	}
	chains, err := c.engine.WhyExtracted(c.ctx, result)
	for _, chain := range chains {
		c.showBriefly(chain.Outline())
	}
	c.reply.Data = chains
	return err
}

// whyNot looks everywhere unless it is given a term, and offers to look at the selection alone.
func whyNot(c *call) error {
	term := ""
	if len(c.args) > 1 {
		term = c.args[1]
	} else if at, err := c.selection(); err == nil {
		narrower := fmt.Sprintf("why-not %s %s", c.args[0], c.graph().ClassRef(at.Class))
		c.reply.Choices = []Choice{{"W", "only on the selected class", narrower}}
	}
	return c.answer(c.engine.WhyNot(c.ctx, c.arg(0), term))
}

func derive(c *call) error {
	d, err := c.engine.Derive(c.ctx, c.args...)
	c.reply.No = err == nil && !d.Holds
	return c.answer(d, err)
}

func profile(c *call) error {
	order := engine.ProfileOrder(strings.ToLower(cmp.Or(c.arg(0), c.flags.value("sort"))))
	orders := engine.ProfileOrders()
	next := orders[(max(0, slices.Index(orders, order))+1)%len(orders)]
	c.reply.Choices = []Choice{{"M", "sort by " + string(next), "profile " + string(next)}}
	printed := c.headless != nil && c.wantsText() && !c.replaying
	p, err := c.engine.Profile(c.ctx, order, c.screen != nil || printed || c.flags.has("timings"))
	if err == nil && c.flags.has("by-iteration") {
		c.reply.Data = p
		c.show(p.Outline())
		return nil
	}
	return c.answer(p, err)
}

func contradiction(c *call) error {
	found, err := c.engine.Contradiction(c.ctx)
	c.reply.No = found != nil
	if found == nil {
		c.reply.Data = json.RawMessage("null")
		c.say("The graph holds no contradiction of the kinds that candler can see.")
		return err
	}
	return c.answer(found, err)
}
