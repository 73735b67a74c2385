package tui

// The few commands that concern the screen and not the session, and the
// prompts at which commands are typed.

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"candler/internal/shell"
	"candler/sessions"
	"candler/tui/internal/kit"
)

type ownCommand struct {
	usage, help string
	run         func(m *model, argument string) error
}

func ownCommands() []ownCommand {
	return []ownCommand{
		{"help [WORD]", "List the commands, or those that start with a word.", func(m *model, word string) error {
			m.showOutcome(commandHelp(word))
			return nil
		}},
		{"keys", "List the keys.", func(m *model, _ string) error {
			m.overlay = newOverlay(m.keyHelp(), nil)
			return nil
		}},
		{"glossary [WORD]", "Explain the words that candler uses, or one of them.", func(m *model, word string) error {
			m.showOutcome(glossary(word))
			return nil
		}},
		{"tour", "Take the two-minute tour of the keys.", func(m *model, _ string) error {
			return m.openInstead(tourLesson)
		}},
		{"menu", "Search all the actions.", (*model).openMenu},
		{"open [FILE] [anyway]", "Open a file, a sample or a lesson; or go to the start screen.", (*model).openInstead},
		{"recover", "Bring back the unsaved work of an earlier run on this input.", (*model).recoverOffer},
		{"discard", "Delete the unsaved work of an earlier run on this input.", (*model).discardOffer},
		{"theme " + strings.Join(kit.ThemeNames, "|"), "Choose the colours.", (*model).setTheme},
		{"ascii", "Switch between symbols and plain ASCII.", func(m *model, _ string) error {
			m.options.ASCII = !m.options.ASCII
			return nil
		}},
		{"quit [anyway]", "Leave the explorer. If autosave has failed, it asks first.", (*model).quit},
	}
}

func ownHelp() []sessions.Help {
	var list []sessions.Help
	for _, c := range ownCommands() {
		list = append(list, sessions.Help{Topic: "The screen", Usage: c.usage, Text: c.help})
	}
	return list
}

// runOwn reports whether the command needs no session.
func (m *model) runOwn(command string) bool {
	name, argument, _ := strings.Cut(command, " ")
	if name == "q" { // the habit of every vi user
		name = "quit"
	}
	i := slices.IndexFunc(ownHelp(), func(h sessions.Help) bool { return h.Name() == name })
	if i < 0 {
		return command == ""
	}
	argument = shell.UnquotePath(strings.TrimSpace(argument))
	if err := ownCommands()[i].run(m, argument); err != nil {
		m.Show(errorReply(err))
	}
	return true
}

func (m *model) openNamed(name string) error {
	if name == "" {
		m.cancel()
		m.inTurn(func() { m.enter(nil, "") })
		return nil
	}
	m.open(name, "", func(ctx context.Context) (*sessions.Session, error) {
		in, err := sessions.Load(sessions.ExpandPath(name))
		if err != nil {
			return nil, err
		}
		return sessions.Open(ctx, in)
	})
	return nil
}

var errNoOffer = errors.New("there is no unsaved work from an earlier run on this input")

// offer is the autosave of this input, or the one at the start screen's cursor.
func (m *model) offer() *autosave {
	if m.explorer != nil {
		return m.explorer.autosaver.offer
	}
	return m.start.current().autosave
}

func (m *model) recoverOffer(string) error {
	if m.explorer == nil || m.offer() == nil {
		return errNoOffer
	}
	m.recover(*m.offer(), m.explorer.shared.State)
	return nil
}

func (m *model) recover(a autosave, original *sessions.State) {
	m.open(a.name, a.path, func(ctx context.Context) (*sessions.Session, error) {
		in, err := sessions.Load(a.path)
		if err != nil {
			return nil, err
		}
		return sessions.Recover(ctx, in, original)
	})
}

func (m *model) discardOffer(string) error {
	offer := m.offer()
	if offer == nil {
		return errNoOffer
	}
	if err := os.Remove(offer.path); err != nil {
		return err
	}
	if m.explorer != nil {
		m.explorer.autosaver.offer = nil
	} else {
		m.start.offer(m.options.Folder)
	}
	m.say(sessions.Plain, "Deleted the unsaved work of %s.", offer.when.Format(timeFormat))
	return nil
}

// Prompt implements tab.Host.
func (m *model) Prompt(text string) {
	complete := func(text string) (int, []string) {
		var state *sessions.State
		if m.explorer != nil {
			state = m.explorer.shared.State
		}
		return state.Complete(text, ownHelp())
	}
	m.prompt = (&prompt{label: ":", submit: m.Run, usage: usageOf, history: m.commands, complete: complete}).start(text)
}

func (m *model) promptSearch() {
	const find = "find "
	m.prompt = (&prompt{
		label: "/", history: m.searches,
		submit: func(text string) { m.Run(find + text) },
		usage:  func(string) string { return "A name, part of an operator, a term, or a pattern such as (Add x x)" },
		complete: func(text string) (int, []string) {
			start, candidates := m.explorer.shared.State.Complete(find+text, nil)
			return start - len(find), candidates
		},
	}).start("")
}
