package tui

// The menu of actions: every key, every action that has none, and every command, searched as you type.

import (
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"candler/sessions"
	"candler/tui/internal/kit"
)

type menu struct {
	actions []action
	search  *prompt
	found   []action
	panes   kit.Panes
	pane    kit.Pane
}

// An action is one row of the menu.
type action struct {
	key, text string
	where     string // the tab that it belongs to, if that is another
	disabled  string // why it cannot be done now
	do        func()
}

var menuHints = []hint{{"type", "to search"}, {"↑ ↓", "choose"}, {"Enter", "do it"}, {"Esc", "close"}}

func (m *model) openMenu(string) error {
	m.overlay = nil
	m.menu = &menu{search: (&prompt{label: "Search: "}).start("")}
	if m.explorer != nil {
		m.menu.actions = m.keyActions()
	}
	for _, h := range Commands() {
		m.menu.actions = append(m.menu.actions, m.commandAction(h))
	}
	m.menu.filter()
	return nil
}

func (m *model) keyActions() (actions []action) {
	x := m.explorer
	for _, group := range x.groupsByNearness() {
		if group.name == movingGroup {
			continue
		}
		for _, key := range group.keys {
			b := binding{key, x.envOf(group)}
			a := action{text: key.Help, disabled: b.disabled()}
			if len(key.Keys) > 0 {
				a.key = keyName(key.Keys[0])
			}
			isElsewhere := group.tab != everyTab && group.tab != x.current && !key.Everywhere
			if isElsewhere {
				a.where = tabTitle(group.tab)
			}
			a.do = func() {
				if isElsewhere {
					x.current = group.tab
					m.paint() // the action may read what the tab has drawn
				}
				if len(key.Keys) > 0 {
					m.pressed = key.Keys[0]
				}
				m.perform(b, "That")
			}
			actions = append(actions, a)
		}
	}
	return actions
}

// commandAction runs a command, or if it takes arguments, starts typing it.
func (m *model) commandAction(h sessions.Help) action {
	return action{key: ":", text: h.Name() + ": " + h.Text, do: func() {
		if h.Usage == h.Name() {
			m.Run(h.Name())
		} else {
			m.Prompt(h.Name() + " ")
		}
	}}
}

// filter keeps the actions that hold every word typed. Those in which each starts a word come first.
func (u *menu) filter() {
	typed := strings.Fields(strings.ToLower(u.search.input.Value()))
	var starting, holding []action
	for _, a := range u.actions {
		text := strings.ToLower(" " + a.where + " " + a.text)
		lacks := func(before string) bool {
			return slices.ContainsFunc(typed, func(word string) bool { return !strings.Contains(text, before+word) })
		}
		if !lacks(" ") {
			starting = append(starting, a)
		} else if !lacks("") {
			holding = append(holding, a)
		}
	}
	u.found = append(starting, holding...)
	u.pane.Rewind()
}

func (m *model) pressInMenu(key tea.KeyMsg) {
	u := m.menu
	switch name := key.String(); name {
	case "esc", "ctrl+c":
		m.menu = nil
	case "enter":
		u.panes.Enter()
	case "up", "down", "pgup", "pgdown":
		u.panes.Move(motions[name])
	default:
		u.search.input, _ = u.search.input.Update(key)
		u.filter()
	}
}

func (m *model) choose(a action) {
	m.menu = nil
	a.do()
}

func (u *menu) draw(area kit.Area, choose func(action)) {
	const widest, keyColumn = 110, 7
	area.OnMouse(func(kit.Mouse) {})
	box := area.Sub(max(0, area.Width-widest)/2, 0, min(area.Width, widest), area.Height)
	box.Clear()
	list, field := box.Bottom(1)
	u.search.draw(field)
	u.panes.Frame(func() {
		u.panes.List(list, &u.pane, kit.List{
			Title: kit.Text("Actions"), Count: len(u.found), Empty: "No action has those words.",
			Enter: func(i int) { choose(u.found[i]) },
			Row: func(i int) kit.Line {
				a := u.found[i]
				line := kit.Styled(kit.Accent, a.key).Fit(keyColumn)
				if a.where != "" {
					line = line.Add(kit.Name, a.where+": ")
				}
				if a.disabled != "" {
					return line.Add(kit.Dim, a.text+" (not now: "+a.disabled+")")
				}
				return line.Add(kit.Plain, a.text)
			},
		})
	})
}
