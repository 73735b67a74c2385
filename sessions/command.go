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
}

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

var topics = []string{topicStepping, topicLooking, topicDebugging, topicEditing, topicAnalysis, topicExtraction, topicScheduling, topicSessions}

// A table holds commands by name.
type table map[string]*command

var commands = table{}

// register adds commands. Call it from init.
func register(list ...command) { commands.add(list) }

func (t table) add(list []command) {
	for _, c := range list {
		name, _ := splitWord(c.usage)
		if t[name] != nil {
			panic("sessions: two commands are named " + name)
		}
		t[name] = &c
	}
}

func (t table) names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t)), func(name string) bool { return t[name].hidden })
}

// parse finds a line's command and checks the number of its arguments.
func (t table) parse(text, kind string) (*command, []string, error) {
	name, rest := splitWord(text)
	c := t[name]
	if c == nil {
		return nil, nil, fmt.Errorf("there is no %s %q%s", kind, name, cmp.Or(engine.Suggest(name, t.names()), "; the help lists them"))
	}
	var args []string
	if !c.raw {
		var err error
		args, err = splitWords(rest)
		if err != nil {
			return nil, nil, err
		}
	} else if rest != "" {
		args = []string{rest}
	}
	parameters := c.parameters()
	required := slices.IndexFunc(parameters, func(p string) bool { return p[0] == '[' })
	if required < 0 {
		required = len(parameters)
	}
	if c.raw {
		required = min(required, 1)
	}
	if len(args) < required || len(args) > len(parameters) && !strings.Contains(c.usage, "...") {
		return nil, nil, fmt.Errorf("usage: %s", c.usage)
	}
	return c, args, nil
}

func (c *command) parameters() []string { return strings.Fields(c.usage)[1:] }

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
		list = append(list, Help{t[name].topic, t[name].usage, t[name].help})
	}
	slices.SortStableFunc(list, func(a, b Help) int {
		return cmp.Compare(slices.Index(topics, a.Topic), slices.Index(topics, b.Topic))
	})
	return list
}
