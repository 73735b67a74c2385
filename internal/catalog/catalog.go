// Package catalog lists what sessions offers to the command line: the questions that are also
// subcommands, and the flags that say how an input opens. Sessions fills it as it registers them.
package catalog

import (
	"slices"
	"strings"
)

// A Flag is a named option: --NAME alone, or --NAME VALUE.
type Flag struct {
	Name string
	// Help names the value in backquotes, as in "give up after this `TIME`".
	// A flag whose help names none is a switch.
	Help string
}

// IsSwitch reports whether the flag takes no value.
func (f Flag) IsSwitch() bool { return !strings.Contains(f.Help, "`") }

// Syntax is how a command is written.
type Syntax struct {
	Usage string // as in "why-not RULE [TERM]": [X] is optional, and X... repeats
	Raw   bool   // the rest of the line is one argument, whatever it holds
}

// Name is the command's first word.
func (s Syntax) Name() string {
	name, _, _ := strings.Cut(s.Usage, " ")
	return name
}

// Parameters are the words after the name.
func (s Syntax) Parameters() []string { return strings.Fields(s.Usage)[1:] }

// Takes reports whether the command can be given so many arguments.
func (s Syntax) Takes(given int) bool {
	parameters := s.Parameters()
	required := slices.IndexFunc(parameters, func(p string) bool { return p[0] == '[' })
	if required < 0 {
		required = len(parameters)
	}
	if s.Raw {
		required = min(required, 1)
	}
	repeats := strings.Contains(s.Usage, "...") || s.Raw && len(parameters) > 0
	return given >= required && (given <= len(parameters) || repeats)
}

// Terms picks out the arguments that are terms, and not names of egglog's.
func (s Syntax) Terms(args []string) (terms []string) {
	parameters := s.Parameters()
	for i, arg := range args {
		isTerm := strings.Trim(parameters[min(i, len(parameters)-1)], "[].") == "TERM"
		if isTerm && !s.Raw && !strings.HasPrefix(arg, "$") {
			terms = append(terms, arg)
		}
	}
	return terms
}

// A Question is a command that is also a subcommand: candler NAME FILE ARGUMENTS.
type Question struct {
	Syntax
	Help     string
	Details  string   // more than Help says
	Examples []string // each without "candler"
	Flags    []Flag
	Form     string // that a program opens in, unless a flag says otherwise
	AtStart  bool   // it is asked without running the file first
}

var (
	questions  []Question
	inputFlags []Flag
)

// AddQuestion is called from init.
func AddQuestion(q Question) { questions = append(questions, q) }

// AddInputFlag is called from init.
func AddInputFlag(f Flag) { inputFlags = append(inputFlags, f) }

// Questions lists the questions, in no particular order.
func Questions() []Question { return slices.Clone(questions) }

// InputFlags describes the options that a sessions.Input can have.
func InputFlags() []Flag { return slices.Clone(inputFlags) }
