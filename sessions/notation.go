package sessions

// The notation that a screen shows terms in, and that its prompt reads. Commands know nothing of it:
// they are given egglog and they answer in egglog, so that is all that a log or a file ever holds.

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"candler/engine"
)

func init() {
	register(command{
		usage: "notation [math|egglog]", topic: topicLooking, effect: changes, run: setNotation,
		help: "Show terms as the papers write them, or as egglog does. Alone, switch to the other.",
	})
}

func setNotation(c *call) error {
	name := c.arg(0)
	if name == "" {
		names := c.engine.Notations()
		name = names[(slices.Index(names, c.notation().Name())+1)%len(names)]
	}
	if _, err := c.engine.Notation(name); err != nil {
		return err
	}
	c.settings.notation = name
	c.record("notation %s", name)
	c.say("Terms are shown as the papers write them, and the prompt reads them so.")
	if c.notation() == nil {
		c.say("Terms are shown as egglog writes them.")
	}
	return nil
}

func (s *Session) notation() *engine.Notation {
	n, _ := s.engine.Notation(s.settings.notation) // a name that a reload has outdated gives egglog's
	return n
}

// DoTyped is Do for a person at a screen: the command may have its terms in the notation, and the reply
// and the error have theirs in it.
func (s *Session) DoTyped(ctx context.Context, command string, screen *Screen) (Reply, error) {
	command, err := s.state.inEgglog(command)
	if err != nil {
		return Reply{}, err
	}
	reply, err := s.Do(ctx, command, screen)
	if err != nil && s.state.Notation != nil {
		first, _, isQuoting := strings.Cut(err.Error(), "\n") // a line of egglog, with a caret under it
		if !isQuoting {
			err = reworded{err, s.state.Notation.Text(first)}
		}
	}
	return s.state.Shown(command, reply), err
}

type reworded struct {
	cause error
	text  string
}

func (r reworded) Error() string { return r.text }
func (r reworded) Unwrap() error { return r.cause }

// quotesFiles names the commands whose replies are the text of a file, or what it printed.
var quotesFiles = []string{"source", "output", "result", "optimize"}

// Shown returns a command's reply with its terms in the notation.
func (s *State) Shown(command string, reply Reply) Reply {
	if s.Notation == nil {
		return reply
	}
	reply.Text = s.Notation.Text(reply.Text)
	if name, _ := splitWord(command); !reply.Table && !reply.Bare && !slices.Contains(quotesFiles, name) {
		reply.Lines = s.shownLines(reply.Lines)
	}
	return reply
}

func (s *State) shownLines(lines []Line) []Line {
	shown := slices.Clone(lines)
	for i := range shown {
		shown[i].Text = s.Notation.Text(shown[i].Text)
		shown[i].Detail = s.shownLines(shown[i].Detail)
	}
	return shown
}

// inEgglog returns a command line with its terms in egglog, whichever way they were typed.
func (s *State) inEgglog(line string) (string, error) {
	if s.Notation == nil {
		return line, nil
	}
	name, rest := splitWord(line)
	c := commands[name]
	if c == nil || rest == "" {
		return line, nil
	}
	if name == "rewrite" {
		return s.rewriteInEgglog(rest)
	}
	before, terms, after, ok := c.termsIn(rest)
	if !ok || s.isEgglog(terms) || name == "find" && hyphenated.MatchString(terms) {
		return line, nil
	}
	isPattern := name == "find" || name == "query" || slices.Contains(before, "pattern")
	read, err := s.Notation.Read(s.View.Graph, terms, isPattern)
	switch {
	case err != nil && name == "find": // it also looks for parts of names
		return line, nil
	case err != nil:
		return "", err
	}
	return strings.Join(slices.Concat([]string{name}, before, spread(name, before, read), after), " "), nil
}

// hyphenated matches what is more likely part of a rule's name than a subtraction.
var hyphenated = regexp.MustCompile(`^\pL\S*-\pL\S*$`)

// spread lets "why a = b" ask about the two sides.
func spread(name string, before, terms []string) []string {
	takesTwo := name == "why" || name == "union" || slices.Contains(before, "equal")
	if !takesTwo {
		return terms
	}
	return sidesOf(terms)
}

// sidesOf takes one equation apart, and leaves anything else as it is.
func sidesOf(terms []string) []string {
	if len(terms) != 1 || !strings.HasPrefix(terms[0], "(= ") {
		return terms
	}
	sides, _ := splitWords(terms[0][len("(= ") : len(terms[0])-1])
	return sides
}

var termParameters = []string{"TERM", "NODE", "PATTERN", "EGGLOG"}

// termsIn finds, by a command's usage, the stretch of its arguments that is terms.
func (c *command) termsIn(arguments string) (before []string, terms string, after []string, ok bool) {
	parameters := c.parameters()
	isTerm := func(p string) bool { return slices.Contains(termParameters, strings.Trim(p, "[].")) }
	first := slices.IndexFunc(parameters, isTerm)
	words, err := splitWords(arguments)
	if err != nil || first < 0 || first >= len(words) {
		return nil, "", nil, false
	}
	if c.name() == "break" && words[0] != "equal" && words[0] != "pattern" {
		return nil, "", nil, false
	}
	end := first + 1
	for end < len(words) && !strings.HasPrefix(words[end], "--") {
		// What follows a lone term, such as a cycle or a unit, starts where no operator joins it on.
		if !isTerm(parameters[len(parameters)-1]) && !joins(words[end-1], words[end]) {
			break
		}
		end++
	}
	return words[:first], strings.Join(words[first:end], " "), words[end:], !strings.HasPrefix(words[first], "--")
}

const operatorCharacters = "+-*/%<>=!&|^?:"

// joins reports whether two words in a row are part of one term.
func joins(word, next string) bool {
	isOperator := func(w string) bool { return strings.Trim(w, operatorCharacters) == "" }
	return isOperator(word) || isOperator(next) || strings.ContainsAny(next, "]}⟩") || strings.ContainsAny(word, "{⟨")
}

// isEgglog holds if every word names something in the graph as it stands, and as egglog would.
func (s *State) isEgglog(terms string) bool {
	words, _ := splitWords(terms)
	g := s.View.Graph
	isFound := func(term string) bool {
		_, err := g.FindClass(term)
		return err == nil
	}
	return !slices.ContainsFunc(words, func(word string) bool {
		_, isName := g.Named(word)
		isBareConstant := !isName && !strings.HasPrefix(word, "(") && isFound("("+word+")")
		return isBareConstant || !isFound(word)
	})
}
