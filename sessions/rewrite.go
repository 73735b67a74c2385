package sessions

// Typing a rule as the panes show one: a * 1 => a.

import (
	"errors"
	"fmt"
	"regexp"
)

func init() {
	register(command{
		usage: "rewrite LEFT => RIGHT", topic: topicEditing, effect: changes, raw: true, run: addRewrite,
		help: "Add a rule, written in the notation that is on show. One with a condition or a name is typed in egglog.",
	})
}

var arrow = regexp.MustCompile(`\s*(=>|⇒)\s*`)

var errNoSides = errors.New("a rewrite is two terms with => between them, as in (Mul a (Num 1)) => a; " +
	"after :notation math, a * 1 => a")

func addRewrite(c *call) (err error) {
	sides, err := splitWords(arrow.ReplaceAllString(c.args[0], " "))
	if err != nil {
		return err
	}
	if len(sides) != 2 {
		return errNoSides
	}
	c.recordNothing()
	c.reply, err = c.do(fmt.Sprintf("add (rewrite %s %s)", sides[0], sides[1]))
	return err
}

// rewriteInEgglog reads a rule without the graph, so that a name is a variable even if a class has it.
func (s *State) rewriteInEgglog(rule string) (string, error) {
	sides := arrow.Split(rule, -1)
	if len(sides) != 2 {
		return "rewrite " + rule, nil
	}
	// As the sides of an equation, each tells the sort of the other.
	read, err := s.Notation.Read(nil, fmt.Sprintf("%s = %s", sides[0], sides[1]), true)
	if err != nil {
		return "", err
	}
	read = sidesOf(read)
	if len(read) != 2 {
		return "", errNoSides
	}
	return fmt.Sprintf("rewrite %s => %s", read[0], read[1]), nil
}
