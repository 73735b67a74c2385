package tui

// The key table. It routes every key, and feeds the footer, the help and the
// key reference.

import (
	"slices"
	"strconv"

	tea "github.com/charmbracelet/bubbletea"

	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type keyGroup struct {
	name string
	tab  int // whose keys these are, or everyTab
	keys []tab.Key
}

const everyTab = -1

var motions = map[string]kit.Motion{
	"up": kit.Up, "k": kit.Up, "down": kit.Down, "j": kit.Down, "left": kit.Left, "h": kit.Left, "right": kit.Right, "l": kit.Right,
	"pgup": kit.PageUp, "pgdown": kit.PageDown, "home": kit.Home, "g": kit.Home, "end": kit.End, "G": kit.End,
}

func (m *model) keyTable(tabs []tab.Tab) []keyGroup {
	var groups []keyGroup
	var digits []string
	for i, t := range tabs {
		groups = append(groups, keyGroup{t.Name() + " tab", i, t.Keys()})
		digits = append(digits, strconv.Itoa(i+1))
	}
	return append(groups,
		keyGroup{"Stepping", everyTab, []tab.Key{
			{Keys: []string{"n"}, Footer: "step", Help: "one step: a rule, a rebuild or a command", Command: "step", Disabled: tab.NeedsRules},
			{Keys: []string{"N"}, Help: "to the end of the iteration", Command: "iterate", Disabled: tab.NeedsRules},
			{Keys: []string{"r"}, Footer: "run", Help: "run until saturated, a limit or a breakpoint", Command: "run", Disabled: tab.NeedsRules},
			{Keys: []string{"u"}, Footer: "back", Help: "one step back", Command: "back", Disabled: tab.NeedsRules},
			{Keys: []string{"U"}, Help: "forward again", Command: "forward", Disabled: tab.NeedsRules},
			{Keys: []string{"esc"}, Help: "cancel what is running", Do: func(*tab.Env) { m.cancel() }},
		}},
		keyGroup{"Asking", everyTab, []tab.Key{
			{Keys: []string{"w"}, Footer: "why", Help: "why: explain the selection, or what stopped the run", Command: "why", Disabled: tab.NeedsRules},
			{Keys: []string{"/"}, Help: "search by name, operator, term or pattern", Do: func(*tab.Env) { m.promptSearch() }},
			{Keys: []string{":"}, Help: "the command prompt; Tab completes, :help lists the commands", Do: func(*tab.Env) { m.Prompt("") }},
			{Keys: []string{"A"}, Help: "open the last answer again", Do: func(*tab.Env) { m.overlay = m.answer }, Disabled: func(*tab.Env) string {
				return unless(m.answer != nil, "there has been no answer yet")
			}},
			{Keys: []string{"?"}, Help: "this help", Command: "keys"},
		}},
		keyGroup{"Moving", everyTab, m.movingKeys(digits)},
		keyGroup{"Lessons", everyTab, []tab.Key{
			{Keys: []string{"]"}, Help: "next page", Command: "page next", Disabled: needsLesson},
			{Keys: []string{"["}, Help: "previous page", Command: "page previous", Disabled: needsLesson},
			{Keys: []string{"L"}, Help: "show more or less of the page", Do: func(*tab.Env) { m.explorer.lesson.resize() }, Disabled: needsLesson},
			{Keys: []string{"!"}, Help: "show the solution", Command: "solution", Disabled: needsLesson},
		}},
		keyGroup{"Session", everyTab, []tab.Key{
			{Keys: []string{"z"}, Help: "undo the last command", Command: "undo"},
			{Keys: []string{"Z"}, Help: "redo it", Command: "redo"},
			{Keys: []string{"ctrl+s"}, Help: "save the session", Command: "save"},
			{Keys: []string{"R"}, Help: "recover unsaved work from an earlier run", Command: "recover", Disabled: func(*tab.Env) string {
				return unless(m.explorer.autosaver.offer != nil, "there is none for this input")
			}},
			{Keys: []string{"O"}, Help: "back to the start screen", Command: "open"},
			{Keys: []string{"q", "ctrl+c"}, Help: "quit; work beyond stepping is kept as an autosave", Command: "quit"},
		}},
	)
}

func (m *model) movingKeys(digits []string) []tab.Key {
	move := func(env *tab.Env) { env.Move(motions[m.pressed]) }
	return []tab.Key{
		{Keys: digits, Help: "choose a tab", Do: func(*tab.Env) { m.explorer.current = slices.Index(digits, m.pressed) }},
		{Keys: []string{"tab"}, Help: "next pane", Do: func(env *tab.Env) { env.Cycle(+1) }},
		{Keys: []string{"shift+tab"}, Help: "previous pane", Do: func(env *tab.Env) { env.Cycle(-1) }},
		{Keys: []string{"up", "down", "k", "j"}, Help: "move; the mouse wheel and a click do too", Do: move},
		{Keys: []string{"left", "right", "h", "l"}, Help: "move or scroll sideways", Do: move},
		{Keys: []string{"pgup", "pgdown"}, Help: "move by a page", Do: move},
		{Keys: []string{"home", "end", "g", "G"}, Help: "to the first or last row", Do: move},
		{Keys: []string{"enter"}, Help: "open the row, or follow a child or parent", Do: func(env *tab.Env) { env.Enter() }},
		{Keys: []string{"backspace"}, Help: "return to where you followed from", Do: func(env *tab.Env) { env.Return() }, Disabled: func(env *tab.Env) string {
			return unless(env.CanReturn(), "nothing has been followed")
		}},
	}
}

func unless(fine bool, reason string) string {
	if fine {
		return ""
	}
	return reason
}

func needsLesson(env *tab.Env) string { return unless(env.State.Lesson != nil, "this is not a lesson") }

// A binding is a key, with the Env that it acts on.
type binding struct {
	tab.Key
	env *tab.Env
}

func (b binding) disabled() string {
	if b.Disabled == nil {
		return ""
	}
	return b.Disabled(b.env)
}

// bindings lists the keys that work now, those that win first: the tab's own,
// the frame's, and then those that other tabs lend.
func (x *explorer) bindings() []binding {
	var own, frame, lent []binding
	for _, group := range x.keys {
		for _, key := range group.keys {
			switch {
			case group.tab == x.current:
				own = append(own, binding{key, x.env()})
			case group.tab == everyTab:
				frame = append(frame, binding{key, x.env()})
			case key.Everywhere:
				lent = append(lent, binding{key, x.envs[group.tab]})
			}
		}
	}
	return slices.Concat(own, frame, lent)
}

func (m *model) press(key tea.KeyMsg) {
	name := key.String()
	m.pressed, m.message = name, sessions.Reply{}
	switch {
	case m.prompt != nil:
		if p := m.prompt; !p.key(key) && m.prompt == p {
			m.prompt = nil
		}
	case key.Paste: // as keys, pasted text would run a command for each letter
		m.Prompt(string(key.Runes))
	case name == "ctrl+z":
		m.effects = append(m.effects, tea.Suspend)
	case name == "ctrl+c" && m.job != nil && !m.job.cancelled:
		m.cancel()
	case m.overlay != nil && m.pressInOverlay(name):
	case m.explorer == nil:
		m.pressAtStart(name)
	default:
		m.pressInExplorer(name)
	}
}

func (m *model) pressInExplorer(name string) {
	bindings := m.explorer.bindings()
	i := slices.IndexFunc(bindings, func(b binding) bool { return slices.Contains(b.Keys, name) })
	if i < 0 {
		return
	}
	switch b := bindings[i]; {
	case b.disabled() != "":
		m.say(sessions.Warning, "%s does nothing now: %s.", keyName(name), b.disabled())
	case b.Do != nil:
		b.Do(b.env)
	default:
		m.Run(b.Command)
	}
}

// pressInOverlay reports whether it used the key. Any other closes the overlay,
// and goes to the screen beneath.
func (m *model) pressInOverlay(name string) bool {
	o := m.overlay
	if i := slices.IndexFunc(o.reply.Choices, func(c sessions.Choice) bool { return c.Key == name }); i >= 0 {
		m.overlay = nil
		m.runFrom(o.under, o.reply.Choices[i].Command)
		return true
	}
	if motion, ok := motions[name]; ok {
		o.panes.Move(motion)
		return true
	}
	switch name {
	case " ":
		o.panes.Move(kit.PageDown)
	case "enter":
		if !o.active {
			m.overlay = nil
		}
		o.panes.Enter()
	case "backspace":
		m.overlay = o.under
	case "esc", "q":
		m.overlay = nil
	default:
		m.overlay = nil
		return false
	}
	return true
}
