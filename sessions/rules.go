package sessions

// Looking at rules.

import (
	"fmt"
	"path/filepath"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// rule finds a rule by its name.
func (c *call) rule(name string) (engine.Rule, error) {
	var names []string
	for _, rule := range c.view().Rules {
		names = append(names, rule.Name)
		if rule.Name == name {
			return rule, nil
		}
	}
	return engine.Rule{}, fmt.Errorf("there is no rule %s%s", name, engine.Suggest(name, names))
}

func (c *call) printRule(rule engine.Rule, label string) {
	line := c.print("%s%s: %.*s", label, rule.Name, 2*termBytes, rule.Text)
	line.Command = "rule " + Quote(rule.Name)
	if !rule.Enabled {
		line.Text, line.Tone = "(off) "+line.Text, Faint
	}
}

func listRules(c *call) error {
	data := []ruleData{}
	for _, rule := range c.view().Rules {
		if strings.Contains(strings.ToLower(rule.Name+"\n"+rule.Ruleset+"\n"+rule.Text), strings.ToLower(c.arg(0))) {
			c.printRule(rule, "")
			data = append(data, dataOfRule(rule))
		}
	}
	c.reply.Data = data
	c.say("%s", words.Plural(len(c.reply.Lines), "rule"))
	return nil
}

func showRule(c *call) error {
	rule, err := c.rule(c.arg(0))
	if err != nil {
		return err
	}
	c.say("%s", rule.Name)
	if rule.Place.File != "" {
		c.say("%s  %s:%d", rule.Name, filepath.Base(rule.Place.File), rule.Place.Line)
	}
	c.print("%s", rule.Text).Tone = Heading
	c.print("So far: %s, %s added, %s.", words.Plural(rule.Matches, "match"), words.Plural(rule.Nodes, "e-node"),
		words.Plural(rule.Unions, "union"))
	if rule.Ruleset != "" {
		c.print("It is in the ruleset %s.", rule.Ruleset)
	}
	if rule.Off != "" {
		c.print("It starts switched off: %s.", rule.Off).Tone = Warning
	}
	if !rule.Declared {
		c.print("The run has not reached its declaration.")
	}
	name := Quote(rule.Name)
	toggle := Choice{" ", "switch off", "disable " + name}
	if !rule.Enabled {
		toggle = Choice{" ", "switch on", "enable " + name}
	}
	c.reply.Choices = []Choice{
		{"f", "fire", "fire " + name}, toggle, {"W", "why not", "why-not " + name},
		{"b", "break", "break rule " + name}, {"e", "edit", "edit " + name},
	}
	return nil
}
