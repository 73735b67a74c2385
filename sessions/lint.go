package sessions

// Checking the rules themselves.

func init() {
	register(command{usage: "lint", topic: topicDebugging, effect: answers, run: lint,
		help: "Look for rules that are misspelt, unsound, redundant or never used.",
		details: "Lint runs the file to see what matches. A program's own rules are also tested on concrete values. " +
			"The exit status is 1 if it finds anything.",
		examples: []string{"lint bug-silent"}})
}

func lint(c *call) error {
	findings, err := c.engine.Lint(c.ctx)
	c.reply.No = len(findings) > 0
	return c.answer(findings, err)
}
