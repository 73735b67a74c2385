package egg

// The egglog file that says what a rule set's Rust code does.

import (
	"slices"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

type companion struct {
	file  *source.File // or nil
	forms []sexp.Node

	declared  []string
	relations map[string][]sexp.Node // the sorts of each
	rulesets  []string
	rules     map[string]bool // by name
}

func readCompanion(file *source.File) (c *companion, err error) {
	c = &companion{file: file, relations: map[string][]sexp.Node{}, rules: map[string]bool{}}
	if file == nil {
		return c, nil
	}
	c.forms, err = sexp.Parse(file)
	for _, n := range c.forms {
		c.note(n)
	}
	return c, err
}

func (c *companion) note(n sexp.Node) {
	if len(n.Items) < 2 {
		return
	}
	switch name := n.Items[1].Text; n.Head() {
	case "with-ruleset":
		for _, inner := range n.Items[2:] {
			c.note(inner)
		}
	case "rule", "rewrite", "birewrite":
		i := slices.IndexFunc(n.Items, func(item sexp.Node) bool { return item.Text == ":name" })
		if i >= 0 && i+1 < len(n.Items) {
			c.rules[n.Items[i+1].Text] = true
		}
	case "ruleset":
		c.rulesets = append(c.rulesets, name)
	case "relation":
		c.relations[name] = n.Items[len(n.Items)-1].Items
		fallthrough
	case "sort", "datatype", "constructor", "function":
		c.declared = append(c.declared, name)
	}
}

// defines reports whether a relation stands for a condition.
func (c *companion) defines(cond condition) bool {
	_, isDeclared := c.relations[cond.name]
	return isDeclared
}

// isQuestion holds for the commands that make sense only once the rules have run.
func isQuestion(n sexp.Node) bool {
	head := n.Head()
	return slices.Contains([]string{"check", "fail", "extract", "multi-extract", "prove", "prove-exists"}, head) ||
		strings.HasPrefix(head, "print-")
}

// copyTo copies the questions, or all the rest, as they are written. A comment goes with the form before it.
func (c *companion) copyTo(out *source.Translator, questions bool) {
	if c.file == nil {
		return
	}
	at, wanted := 0, !questions
	copyUpTo := func(end int) {
		for line := range strings.Lines(c.file.Text[at:end]) { // so that a comment has its own place
			if wanted {
				out.From(c.file.At(at))
				out.Printf("%s", line)
			}
			at += len(line)
		}
	}
	var copyParts func(n sexp.Node)
	copyParts = func(n sexp.Node) {
		for _, item := range n.Items {
			copyUpTo(item.Pos.Offset)
			copyParts(item)
		}
	}
	for _, n := range c.forms {
		copyUpTo(n.Pos.Offset)
		wanted = isQuestion(n) == questions
		copyParts(n)
	}
	copyUpTo(len(c.file.Text))
	out.Printf("\n")
}
