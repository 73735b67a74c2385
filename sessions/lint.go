package sessions

// Checking the rules themselves.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine"
)

func init() {
	register(command{usage: "lint", topic: topicDebugging, effect: answers, run: lint,
		help: "Look for rules that are unsound, misspelt, redundant or never used.",
		details: "Lint tries each rewrite on edge and random values, and runs the file to see what matches. " +
			"The exit status is 1 if it finds anything but rounding and overflow.",
		flags: []flag{
			{"all", "list the routine findings too"},
			{"prove", "ask z3 to prove each rule"},
			{"as", "with the `FORMAT` smt2, print the questions for a solver instead"},
		},
		examples: []string{"lint bug-silent", "lint bug-unsound --prove"}})
}

func lint(c *call) error {
	if c.flags.has("as") {
		return lintAs(c, c.flags.value("as"))
	}
	report, err := c.engine.LintWith(c.ctx, engine.LintOptions{Prove: c.flags.has("prove")})
	if err != nil {
		return err
	}
	outline := report.Outline()
	if c.headless != nil && !c.flags.has("all") {
		outline = withoutDetail(outline)
	}
	c.show(outline)
	c.reply.Data = lintData(report)
	c.reply.No = slices.ContainsFunc(report.Findings, func(f engine.Finding) bool {
		return f.Kind != engine.Rounding && f.Kind != engine.Overflow && !(f.Kind == engine.CapturedName && f.Routine)
	})
	return nil
}

// withoutDetail leaves out what the explorer would keep folded, and says how to see it.
func withoutDetail(o engine.Outline) engine.Outline {
	folded := false
	for i, line := range o.Lines {
		folded = folded || line.Detail != nil
		o.Lines[i].Detail = nil
	}
	if folded {
		o.Lines = append(o.Lines, engine.Line{Text: "--all lists everything.", Emphasis: engine.Aside})
	}
	return o
}

// coverageEntry ends the list of findings if some rule was not tested, or z3 was asked.
type coverageEntry struct {
	Kind     string          `json:"kind"`
	Message  string          `json:"message"`
	Coverage engine.Coverage `json:"coverage"`
}

// lintData is a list, which is empty only if every rule was tested and nothing was found.
func lintData(report *engine.LintReport) []any {
	entries := []any{}
	for _, finding := range report.Findings {
		entries = append(entries, finding)
	}
	if coverage := report.Coverage; len(coverage.Untested) > 0 || coverage.Proofs != nil {
		entries = append(entries, coverageEntry{"coverage", coverage.String(), coverage})
	}
	return entries
}

func lintAs(c *call, format string) error {
	if format != "smt2" {
		return fmt.Errorf("lint has no format %q; --as takes smt2", engine.Clean(format))
	}
	text, err := c.engine.SMT(c.ctx)
	if err != nil {
		return err
	}
	c.say("The questions for a solver")
	c.reply.Bare = true
	for line := range strings.Lines(text) {
		c.print("%s", strings.TrimSuffix(line, "\n"))
	}
	return nil
}
