package sessions

// The table of commands. Keys, the prompt, lessons and saved sessions all run
// these, and the help and the reference are written from them.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/catalog"
)

// A command is one thing that a user can do.
type command struct {
	// usage is the name and then the arguments, as in "pin [NODE]". It sets how
	// many are taken: [X] is optional and X... repeats. RULE, TERM, NODE, TABLE,
	// FILE and a|b|c are completed at the prompt.
	usage  string
	help   string // one sentence
	topic  string // its heading in the help
	effect effect
	raw    bool // the rest of the line is one argument, whatever it holds
	hidden bool // written by other commands into the log, and not for typing
	run    func(*call) error

	flags []flag // run finds their values in call.flags

	// These are for the command's subcommand, candler NAME FILE ARGUMENTS.
	subcommand subcommand
	form       engine.Form // that a program opens in, if the command needs one
	details    string      // what --help says after help, such as when the exit status is 1
	examples   []string    // each without "candler"
}

// A subcommand says whether a command is one, and when it is asked.
type subcommand uint8

const (
	ifItAnswers   subcommand = iota // afterRunning if its effect is answers, and otherwise noSubcommand
	afterRunning                    // when the file has run to its end; a saved session stays where it is
	beforeRunning                   // at step 0, for a command that needs only the sources or runs them itself
	noSubcommand                    // it means nothing without a screen
)

// An effect is what a command may do.
type effect uint8

const (
	// reachesOut writes files or runs programs, so a session file may not hold
	// it. It is the zero value, so that forgetting to choose is safe.
	reachesOut effect = iota
	// answers changes nothing.
	answers
	// changes is logged when it succeeds, and so is saved, undone and replayed.
	changes
	// moves is a change that only goes back or forward, and is cheap to lose.
	moves
)

// The topics, in the order of the help.
const (
	topicStepping   = "Stepping"
	topicLooking    = "Looking"
	topicDebugging  = "Debugging"
	topicEditing    = "Editing"
	topicAnalysis   = "Analysis"
	topicExtraction = "Extraction"
	topicScheduling = "Scheduling"
	topicSessions   = "Sessions and lessons"
)

var topics = []string{
	topicStepping, topicLooking, topicDebugging, topicEditing,
	topicAnalysis, topicExtraction, topicScheduling, topicSessions,
}

// A table holds commands by name.
type table map[string]*command

var commands = table{}

// register adds commands. Call it from init.
func register(list ...command) {
	commands.add(list)
	for _, c := range list {
		if !c.hidden && c.subcommand != noSubcommand && (c.subcommand != ifItAnswers || c.effect == answers) {
			catalog.AddQuestion(c.question())
		}
	}
}

func (c *command) syntax() catalog.Syntax { return catalog.Syntax{Usage: c.usage, Raw: c.raw} }

func (c *command) question() catalog.Question {
	q := catalog.Question{
		Syntax: c.syntax(), Help: c.help, Details: c.details, Examples: c.examples,
		AtStart: c.subcommand == beforeRunning, Form: string(c.form),
	}
	for _, f := range c.flags {
		q.Flags = append(q.Flags, catalog.Flag(f))
	}
	return q
}

func (t table) add(list []command) {
	for _, c := range list {
		name := c.name()
		if t[name] != nil {
			panic("sessions: two commands are named " + name)
		}
		t[name] = &c
	}
}

func (t table) names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t)), func(name string) bool { return t[name].hidden })
}

// A request is a command with its arguments.
type request struct {
	*command
	args  []string
	flags flagValues
}

func (t table) find(name, kind string) (*command, error) {
	if c := t[name]; c != nil {
		return c, nil
	}
	advice := cmp.Or(engine.Suggest(name, t.names()), "; the help lists them")
	return nil, fmt.Errorf("there is no %s %q%s", kind, name, advice)
}

// parse finds a line's command and checks the number of its arguments.
func (t table) parse(text, kind string) (request, error) {
	name, rest := splitWord(text)
	c, err := t.find(name, kind)
	switch {
	case err != nil:
		return request{}, err
	case rest == "":
		return c.bind(nil)
	case c.raw && len(c.flags) == 0:
		return c.bind([]string{rest})
	}
	words, err := splitWords(rest)
	if err != nil {
		return request{}, err
	}
	return c.bind(words)
}

// bind gives a command the words that follow its name.
func (c *command) bind(words []string) (request, error) {
	args, flags, err := c.takeFlags(words)
	if err != nil {
		return request{}, err
	}
	if c.raw && len(args) > 0 {
		args = []string{strings.Join(args, " ")}
	}
	return request{c, slices.Clone(args), flags}, c.checkCount(len(args))
}

func (c *command) checkCount(given int) error {
	if !c.syntax().Takes(given) {
		return fmt.Errorf("usage: %s", c.fullUsage())
	}
	return nil
}

func (c *command) name() string { return c.syntax().Name() }

func (c *command) parameters() []string { return c.syntax().Parameters() }

// Help describes a command or an expectation.
type Help struct {
	Topic, Usage, Text string
}

// Commands describes every command, by topic.
func Commands() []Help { return commands.help() }

// Expectations describes everything that a session file can expect.
func Expectations() []Help { return expectations.help() }

func (t table) help() []Help {
	var list []Help
	for _, name := range t.names() {
		list = append(list, Help{t[name].topic, t[name].fullUsage(), t[name].help})
	}
	slices.SortStableFunc(list, func(a, b Help) int {
		return cmp.Compare(slices.Index(topics, a.Topic), slices.Index(topics, b.Topic))
	})
	return list
}
