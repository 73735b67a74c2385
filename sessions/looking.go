package sessions

// Finding things: classes, matches of a pattern, cycles and source text.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/tabs"
	"candler/internal/words"
)

func init() {
	looking := func(usage, help string, raw bool, run func(*call) error) command {
		return command{usage: usage, help: help, topic: topicLooking, effect: answers, raw: raw, run: run}
	}
	register(
		command{usage: "tab " + strings.Join(tabs.All, "|"), help: "Show a tab.",
			topic: topicLooking, effect: answers, subcommand: noSubcommand, run: showTab},
		command{usage: "select TERM", help: "Select a class or an e-node by its term, name or id.",
			topic: topicLooking, effect: answers, subcommand: noSubcommand, raw: true, run: selectTerm},
		looking("find TERM", "Search by name, id, term or pattern, or for part of an operator, a literal or a rule's name.",
			true, find),
		looking("query PATTERN", "List the matches of egglog facts, such as (Add a a), with their bindings.",
			true, query),
		looking("rules [WORD]", "List the rules, or those whose name, ruleset or text holds a word.", true, listRules),
		looking("rule RULE", "Show a rule, where it is written, and what it has done.", false, showRule),
		looking("cycles", "List the cycles, and walk them.", false, listCycles),
		looking("source [SOURCE]", "Show the input at the present position, or a built-in rule file.",
			false, showSource),
		looking("output", "Show what the file has printed so far.", false, showOutput),
	)
}

const (
	listed    = 500 // rows of an answer
	termBytes = 160
)

func showTab(c *call) error {
	c.reply.Tab = c.arg(0)
	if !slices.Contains(tabs.All, c.reply.Tab) {
		return fmt.Errorf("the tabs are %s", strings.Join(tabs.All, ", "))
	}
	return nil
}

func selectTerm(c *call) error {
	g := c.graph()
	class, err := g.FindClass(c.args[0])
	if nodes, notNode := g.FindNodes(c.args[0]); notNode == nil && (err != nil || g.Class(nodes[0]) == class) {
		c.reply.Select = new(SelectNode(g, nodes[0]))
		return nil
	}
	if err == nil {
		c.reply.Select = new(SelectClass(g, class))
	}
	return err
}

// describe names a class by its id, its source name and its smallest term.
func describe(g *engine.Graph, class engine.ClassID) string {
	text := g.ClassLabel(class) + " "
	if names := g.Names(class); len(names) > 0 {
		text += names[0] + " = "
	}
	return text + g.Term(class, termBytes)
}

func selects(g *engine.Graph, n engine.NodeID) string { return "select " + Quote(g.NodeKey(n)) }

func find(c *call) error {
	g := c.graph()
	text := c.args[0]
	err := selectTerm(c)
	switch {
	case err == nil:
		c.say("Found %s", describe(g, c.reply.Select.Class))
		c.reply.Data = foundData{Classes: []classData{dataOfClass(g, c.reply.Select.Class)}, Rules: []ruleData{}}
		return nil
	case text[0] == '(' && c.engine.Form() == engine.FormJSON:
		return err
	case text[0] == '(':
		return query(c)
	}
	holds := func(s string) bool { return strings.Contains(strings.ToLower(s), strings.ToLower(text)) }
	wanted := make([]bool, len(g.Ops()))
	for i, op := range g.Ops() {
		wanted[i] = holds(op.Label())
	}
	total := 0
	found := &foundData{Classes: []classData{}, Rules: []ruleData{}}
	c.reply.Data = found
	for class := range engine.ClassID(g.NumClasses()) {
		at := SelectClass(g, class)
		if i := slices.IndexFunc(g.Nodes(class), func(n engine.NodeID) bool { return wanted[g.OpID(n)] }); i >= 0 {
			at.Node = g.Nodes(class)[i]
		} else if at.Node == engine.NoNode || !slices.ContainsFunc(g.Names(class), holds) {
			continue
		}
		total++
		if total <= listed {
			line := c.print("%s", describe(g, class))
			line.Command = selects(g, at.Node)
			if at != SelectClass(g, class) {
				line.Text += "  holds " + g.NodeTerm(at.Node, termBytes)
			}
			c.reply.Select = &at
			found.Classes = append(found.Classes, dataOfClass(g, class))
		}
	}
	found.More = total > listed
	classes := len(c.reply.Lines)
	for _, rule := range c.view().Rules {
		if holds(rule.Name) && !strings.Contains(rule.Name, "@") {
			c.printRule(rule, "rule ")
			found.Rules = append(found.Rules, dataOfRule(rule))
		}
	}
	rules := len(c.reply.Lines) - classes
	if total+rules == 0 {
		return fmt.Errorf("no name, operator, literal or rule holds %q", text)
	} else if total == 1 && rules == 0 {
		c.reply.Text = "Found " + c.reply.Lines[0].Text
		c.reply.Lines = nil
		return nil
	}
	c.reply.Select = nil
	c.say("%s and %s with %q%s",
		words.Plural(total, "class"), words.Plural(rules, "rule"), text, firstOnly(total > listed))
	return nil
}

func firstOnly(more bool) string {
	if more {
		return fmt.Sprintf("; the first %d are listed", listed)
	}
	return ""
}

func query(c *call) error {
	g := c.graph()
	text := withoutIDs(c.graph(), c.args[0])
	// A lone pattern is given a name, so that a match can lead to its class.
	var matches []engine.Match
	more := false
	err := errors.New("not tried")
	if words, _ := splitWords(text); len(words) == 1 && !strings.HasPrefix(text, "(=") {
		matches, more, err = c.engine.Query(c.ctx, "(= "+matchedName+" "+text+")", listed)
	}
	if err != nil {
		matches, more, err = c.engine.Query(c.ctx, text, listed)
		if err != nil {
			return err
		}
	}
	c.reply.Data = dataOfMatches(g, matches, more)
	for _, match := range matches {
		var parts []string
		line := c.print("")
		for _, b := range match.Bindings {
			if b.Name == matchedName && b.Class != engine.NoClass {
				parts, line.Command = slices.Insert(parts, 0, describe(g, b.Class)+":"), "select "+g.ClassKey(b.Class)
			} else if b.Text != "()" {
				parts = append(parts, b.Name+" = "+b.Text)
			}
			if b.Class != engine.NoClass && line.Command == "" {
				line.Command = "select " + g.ClassKey(b.Class)
			}
		}
		line.Text = cmp.Or(strings.TrimSuffix(strings.Join(parts, "  "), ":"), "it holds")
	}
	c.say("%s of %s", words.Plural(len(matches), "match"), c.args[0])
	if more {
		c.say("More than %d matches of %s%s", listed, c.args[0], firstOnly(true))
	}
	return nil
}

func listCycles(c *call) error {
	const traced = 100
	v := c.view()
	g := c.graph()
	cycles, total := v.Cycles(traced)
	c.reply.Data = dataOfCycles(v, cycles, total)
	for _, cycle := range cycles {
		through := describe(g, g.Class(cycle.Edges[0].Node))
		if v.Form == engine.FormPEG { // its terms are long, and the reason must stay in sight
			through = g.ClassLabel(g.Class(cycle.Edges[0].Node))
		}
		line := c.print("↻ well-formed, through %s: %s", through, v.Remark(cycle))
		switch {
		case !v.HasBackEdges():
			line.Text = fmt.Sprintf("↺ through %s: %s", through, v.Remark(cycle))
		case cycle.Kind == engine.IllFormed:
			line.Text = fmt.Sprintf("↯ ill-formed, through %s: %s", through, v.Remark(cycle))
			line.Tone = Warning
		}
		for _, edge := range cycle.Edges {
			arrow := "→"
			if g.IsBackEdge(edge.Node, edge.Child) {
				arrow = "→ (back edge)"
			}
			line.Detail = append(line.Detail, Line{Command: selects(g, edge.Node),
				Text: fmt.Sprintf("%s holds %s %s %s",
					g.ClassLabel(g.Class(edge.Node)), g.NodeTerm(edge.Node, termBytes),
					arrow, g.ClassLabel(g.Children(edge.Node)[edge.Child]))})
		}
	}
	c.say("%s", words.Plural(total, "cycle"))
	if total > traced {
		c.say("The first %d of %s", traced, words.Plural(total, "cycle"))
	}
	return nil
}

func (c *call) source(name string) (file, error) {
	if f, ok := c.input.file(name); ok {
		return f, nil
	}
	var names []string
	for _, f := range c.input.files() {
		names = append(names, f.name)
	}
	return file{}, fmt.Errorf("there is no source %s; there are %s", name, strings.Join(names, ", "))
}

func showSource(c *call) error {
	f, err := c.source(cmp.Or(c.arg(0), c.input.source.name))
	if err != nil {
		return err
	}
	next, last := c.engine.Status().Next, c.view().Last.Place
	c.say("%s", f.name)
	for text := range strings.Lines(f.text) {
		number := len(c.reply.Lines) + 1
		line := c.print("%4d   %s", number, strings.TrimSuffix(strings.ReplaceAll(text, "\t", "    "), "\n"))
		mark := func(at engine.Place, sign, label string) {
			if at.File == f.name && at.Line == number {
				line.Text = strings.Replace(line.Text, fmt.Sprint(number, "  "), fmt.Sprint(number, " ", sign), 1)
				line.Tone = Heading
				c.reply.Start = number - 1
				c.reply.Text += fmt.Sprintf("  %s %s", sign, label)
			}
		}
		mark(next, "▶", "runs next")
		if c.engine.Status().Fault != nil {
			mark(last, "✗", "the last step, which failed")
		} else {
			mark(last, "●", "the last step")
		}
	}
	return nil
}

func showOutput(c *call) error {
	c.say("The file has printed nothing so far.")
	data := []stepText{}
	for _, output := range c.view().Output {
		data = append(data, stepText(output))
		c.say("Output")
		for _, line := range textLines(Plain, output.Text) {
			line.Command = fmt.Sprint("goto ", output.Step)
			c.reply.Lines = append(c.reply.Lines, line)
		}
	}
	c.reply.Data = data
	return nil
}
