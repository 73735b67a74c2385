package sessions

// What a page lets a student do. The explorer refuses the rest, and marking leaves it out.

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// An allowance lists the commands that may change things. If it is nil, all may.
type allowance []string

// egglogCommands may be allowed one by one, where add would allow them all.
var egglogCommands = []string{
	"rewrite", "birewrite", "rule", "ruleset", "let", "set", "datatype", "sort", "constructor", "function",
	"relation", "check", "extract", "run-schedule", "delete", "subsume",
}

// ownWords are the egglog actions that add does not allow, each with the word that does.
var ownWords = map[string]string{"union": "union", "delete": "delete", "subsume": "subsume", "set-cost": "cost"}

// reopeners change the input, which marking takes from the teacher, so no page can allow them.
var reopeners = []string{"edit", "override", "form", "function", "peepholes"}

// alwaysAllowed are logged, but decide nothing that a page could check.
var alwaysAllowed = []string{"note", "notation"}

func checkAllowed(names []string) error {
	known := slices.Concat(commands.names(), egglogCommands)
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no command %q to allow%s", name, engine.Suggest(name, known))
		}
		if slices.Contains(reopeners, name) && !slices.Contains(egglogCommands, name) {
			return fmt.Errorf("%s changes the input, which marking takes from your copy, so it cannot be allowed", name)
		}
	}
	return nil
}

// allowance is what the page allows, and the answer if it asks for one.
func (p *page) allowance() allowance {
	asksForAnswer := slices.ContainsFunc(p.checks(), func(l line) bool { return strings.HasPrefix(l.text, "answer") })
	if p.allow != nil && asksForAnswer && !p.allow.has("answer") {
		return append(slices.Clip(p.allow), "answer")
	}
	return p.allow
}

func (a allowance) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(a, name) })
}

// errNotAllowed marks a refusal, which costs a student nothing but the command.
var errNotAllowed = errors.New("this page does not allow")

// permit refuses a command that the page does not allow. A logged command may stand for another
// that was typed, as steps do for a run that was cut short.
func (s *Session) permit(text string, logged bool) error {
	name, rest := splitWord(withAdd(text))
	if name == "scheduled" {
		return s.permitStored(rest)
	}
	a, c := s.allowed, commands[name]
	switch {
	case a == nil, c == nil, c.effect == answers, slices.Contains(alwaysAllowed, name):
		return nil
	case c.effect == reachesOut && !slices.Contains(reopeners, name):
		return nil
	case name == "add":
		return a.permitEgglog(rest)
	case c.effect != reachesOut && a.has(name),
		name == "forward" && a.has("back"),
		name == "goto" && a.has("step") && a.has("back"),
		logged && a.leadsTo(name, rest):
		return nil
	}
	return a.refuse(":" + name)
}

func (a allowance) refuse(what string) error {
	return fmt.Errorf("%w %s; it allows %s", errNotAllowed, what, words.List(a))
}

// leadsTo reports whether an allowed command writes this one into the log.
func (a allowance) leadsTo(name, rest string) bool {
	switch name {
	case "step":
		return a.has("run", "iterate", "goto") || a.schedules()
	case "back", "forward":
		return a.has("goto")
	case "run", "rebuild":
		return a.schedules()
	case "method":
		return rest == "optimal" && a.has("optimal")
	}
	return false
}

func (a allowance) schedules() bool {
	return slices.ContainsFunc(a, func(name string) bool {
		c := commands[name]
		return c != nil && c.topic == topicScheduling && c.effect == changes && name != "schedule-time"
	})
}

// permitEgglog checks each form of an add.
func (a allowance) permitEgglog(text string) error {
	forms, err := splitWords(text)
	if err != nil {
		return a.refuse("egglog that is not whole")
	}
	for _, form := range forms {
		head := atoms.FindString(form)
		// Text that touches a form, as in (a)(b), would be one word here and two forms to the engine.
		alone := form[0] == '(' && form[len(form)-1] == ')' && isWhole(form[1:len(form)-1])
		switch missing := a.missingWord(form); {
		case !alone:
			return a.refuse("egglog commands without a space between them")
		case missing != "":
			return a.refuse(missing)
		case ownWords[head] != "", a.has(head) && slices.Contains(egglogCommands, head):
		case !a.has("add"):
			return a.refuse("adding (" + engine.Clean(brief(head)) + " …)")
		}
	}
	return nil
}

// missingWord looks at any depth, since a schedule or a fail can hold commands. A rule is free to
// do anything but set a cost: secret checks judge it.
func (a allowance) missingWord(form string) string {
	all := atoms.FindAllString(form, -1)
	for _, atom := range all {
		word := ownWords[atom]
		if word != "" && !a.has(word) && (all[0] != "rule" || word == "cost") {
			return word
		}
	}
	return ""
}

// permitEffects refuses the commands typed since a step if they made terms equal in some way
// other than by a rule, as a set on a constructor does.
func (s *Session) permitEffects(since int) error {
	if s.allowed == nil || s.allowed.has("union") {
		return nil
	}
	for _, e := range s.engine.Events(since + 1) {
		if e.Kind == engine.CommandStep && e.Example.Left != "" {
			return s.allowed.refuse("union, and this makes terms equal as one would")
		}
	}
	return nil
}

func isWhole(text string) bool {
	_, err := splitWords(text)
	return err == nil
}

// permitStored checks what a stored schedule was made under, since the commands that chose that are not logged.
func (s *Session) permitStored(text string) error {
	var wanted Constraints
	if json.Unmarshal([]byte(text), &wanted) != nil {
		return nil // the command says that it is damaged
	}
	a, now := s.allowed, s.settings.Scheduling.Constraints
	otherMachine := wanted.Machine != now.Machine
	ownMachine := wanted.Machine != engine.Machine{} && !slices.Contains(engine.Machines(), wanted.Machine)
	switch {
	case a == nil && s.marksForTeacher() && otherMachine && ownMachine:
		return fmt.Errorf("%w a machine file, unless it says allow machine", errNotAllowed)
	case a == nil:
		return nil
	case !a.schedules():
		return a.refuse(":schedule")
	case otherMachine && !a.has("machine"):
		return a.refuse(":machine")
	case !slices.Equal(wanted.Banned, now.Banned) && !a.has("ban-opcode", "allow-opcode", "unconstrain"):
		return a.refuse(":ban-opcode")
	case !slices.Equal(wanted.Placements, now.Placements) && !a.has("place", "unplace", "unconstrain", "machine"):
		return a.refuse(":place")
	}
	return nil
}
