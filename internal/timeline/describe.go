package timeline

// Steps in words.

import (
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// DescribeEvent says what a step was and what it did, each in a few words. Terms are in egglog.
func DescribeEvent(e engine.Event) (name, did string) {
	name = e.Name
	switch e.Kind {
	case engine.InputStep:
		return "input", words.Plural(e.Nodes, "e-node") + ", as written"
	case engine.RebuildStep:
		name = "rebuild"
	case engine.CommandStep:
		return describeCommand(e)
	}
	switch {
	case e.Fault != "":
		return name, "✗ " + e.Fault
	case e.Example.Left != "":
		return name, e.Example.Left + "  =  " + e.Example.Right
	case e.Example.Right != "":
		return name, "adds " + e.Example.Right
	case e.Remark != "":
		return name, e.Remark
	case e.Kind == engine.RuleStep && e.Added+e.Merges+e.Rows > 0:
		return name, e.Text
	case e.Kind == engine.RuleStep:
		return name, words.Plural(e.Matches, "match") + ", no new e-node"
	}
	return name, DescribeChanges(e.Added, e.Merges, e.Rows)
}

func describeCommand(e engine.Event) (name, did string) {
	name, _, _ = strings.Cut(strings.Trim(e.Text, "()"), " ")
	switch {
	case e.Fault != "":
		return name, "✗ " + e.Fault
	case e.Role == engine.Checks:
		return name, "✓ " + e.Text
	case e.Role == engine.OpensScope:
		return name, "opens a scope"
	case e.Role == engine.ClosesScope:
		return name, "forgets the scope, leaving " + words.Plural(e.Nodes, "e-node")
	case e.Remark != "":
		return name, e.Remark
	}
	return name, e.Text
}

// DescribeChanges counts what some steps did, as "+3 e-nodes, 1 merge".
func DescribeChanges(added, merges, rows int) string {
	var parts []string
	count := func(sign string, n int, noun string) {
		if n > 0 {
			parts = append(parts, sign+words.Plural(n, noun))
		}
	}
	count("+", added, "e-node")
	count("", merges, "merge")
	count("+", rows, "row")
	if parts == nil {
		return "nothing new"
	}
	return strings.Join(parts, ", ")
}
