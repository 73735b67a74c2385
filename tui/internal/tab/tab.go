// Package tab is what the explorer's frame and its tabs agree on: the Tab
// interface, key bindings, and the Env through which a tab reads the session
// and runs commands. A tab has no logic of its own: it draws a State, and
// turns keys into commands.
package tab

import (
	"context"
	"time"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
)

// A Tab is one of the explorer's screens. A new one is made for each input.
type Tab interface {
	// Keys returns the tab's bindings, the same ones every time.
	Keys() []Key
	// Draw paints the tab, which has at least 60 × 8 cells. It runs for every
	// frame, so anything slower than a millisecond or two belongs in an Async.
	Draw(env *Env, area kit.Area)
}

// A Key is one row of the key table, which feeds the footer, the menu of actions, the help and the
// key reference. A key has one meaning: only those in SharedKeys may be bound by several tabs.
type Key struct {
	Keys       []string // as Bubble Tea names them: "n", "ctrl+s"; none for an action that is only in the menu
	Footer     string   // a word or two for the footer, or empty to stay out of it
	Help       string   // a phrase for the help
	Everywhere bool     // it works on the other tabs too

	// Disabled says why the key cannot be used now, or returns "". It may be nil.
	Disabled func(*Env) string

	// A key runs Command, or calls Do if it needs more than fixed text.
	Command string
	Do      func(*Env)
}

// SharedKeys are the keys that each tab may bind for itself, and the one thing that each means.
var SharedKeys = map[string]string{
	"v": "the next view of this tab",
	"M": "the next method: a mode of analysis, or an extractor",
	"d": "the difference between two results",
	"i": "inspect: what lies behind the screen, or the screen again",
	"E": "export what this tab shows",
	"p": "pin the selected e-node",
	"x": "ban the selected e-node",
	"X": "ban the selected operator",
	",": "the result before this one: a round, or a schedule",
	".": "the result after this one",
}

// A Host is the frame, as a tab sees it. Call it only from Draw, from a key,
// or from a pane's callback.
type Host interface {
	// Run queues a command. Its reply is shown and State replaced when it ends.
	Run(command string)
	// Prompt opens the : prompt with some text already typed.
	Prompt(text string)
	// Show presents a reply of the tab's own, as if a command had given it.
	Show(sessions.Reply)
	// Running returns the command that is running, or "".
	Running() string
	// Background runs work on another goroutine, then draws again. See Async.
	Background(work func())
}

// Env is a tab's view of the explorer. A tab is given the same one every time.
type Env struct {
	Host
	*kit.Panes                 // this tab's
	*Shared                    // among all tabs
	Context    context.Context // ends when the input is closed

	deadline time.Time // for this frame's waiting
}

// Shared is the part of an Env that all tabs have in common.
type Shared struct {
	// State is immutable, and replaced after each command, so the pointers
	// State and State.View serve as keys for an Async.
	State *sessions.State
	// Selection stays on the same class across tabs and steps.
	Selection sessions.Selection

	trail []sessions.Selection
}

// Graph returns the e-graph as it stands.
func (s *Shared) Graph() *engine.Graph { return s.State.View.Graph }

// Notation returns the notation that terms are shown in.
func (s *Shared) Notation() *engine.Notation { return s.State.Notation }

// SelectClass selects a class and its first e-node.
func (s *Shared) SelectClass(c engine.ClassID) { s.Selection = sessions.SelectClass(s.Graph(), c) }

// SelectNode selects an e-node and its class.
func (s *Shared) SelectNode(n engine.NodeID) { s.Selection = sessions.SelectNode(s.Graph(), n) }

// Follow moves the selection so that Backspace returns to where it was.
func (s *Shared) Follow(to sessions.Selection) {
	const remembered = 100
	if to != s.Selection && s.Selection.Class != engine.NoClass {
		s.trail = append(s.trail[max(0, len(s.trail)-remembered):], s.Selection)
	}
	s.Selection = to
}

// CanReturn reports whether there is a Follow to undo.
func (s *Shared) CanReturn() bool { return len(s.trail) > 0 }

// Return undoes the last Follow.
func (s *Shared) Return() {
	if n := len(s.trail); n > 0 {
		s.Selection = s.trail[n-1]
		s.trail = s.trail[:n-1]
	}
}

// Advance replaces the State, and carries the selection over to its graph.
func (s *Shared) Advance(next *sessions.State) {
	old := s.State
	s.State = next
	switch {
	case old == nil:
		s.Selection = sessions.SelectFirst(s.Graph())
	case old.View != next.View:
		s.Selection = s.Selection.Carry(old.View.Graph, s.Graph())
		for i, place := range s.trail {
			s.trail[i] = place.Carry(old.View.Graph, s.Graph())
		}
	}
}

// NeedsSelection is a Key.Disabled for keys that act on the selected e-node.
func NeedsSelection(env *Env) string {
	if env.Selection.Node == engine.NoNode {
		return "no e-node is selected"
	}
	return ""
}

// NeedsRules is a Key.Disabled for keys that step the run or read its history.
func NeedsRules(env *Env) string {
	if env.State.View.Form == engine.FormJSON {
		return "a serialized e-graph has no rules or history"
	}
	return ""
}

// Style gives a tone its look.
func Style(tone sessions.Tone) kit.Style {
	return [...]kit.Style{
		sessions.Plain: kit.Plain, sessions.Heading: kit.Bold, sessions.Faint: kit.Dim,
		sessions.Good: kit.Good, sessions.Warning: kit.Warning, sessions.Bad: kit.Bad,
	}[tone]
}

// ClassTitle writes a class as its source name and its smallest term.
func ClassTitle(notation *engine.Notation, g *engine.Graph, c engine.ClassID, width int) kit.Line {
	term := notation.Class(g, c, width)
	names := g.Names(c)
	switch {
	case len(names) == 0:
		return kit.Text(term)
	case names[0] == term:
		return kit.Styled(kit.Name, term)
	}
	return kit.Styled(kit.Name, names[0]).Add(kit.Dim, " = ").Add(kit.Plain, term)
}
