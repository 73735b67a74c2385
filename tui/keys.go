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

const (
	everyTab    = -1
	movingGroup = "Moving" // its keys are no use in the menu
)

var motions = map[string]kit.Motion{
	"up": kit.Up, "k": kit.Up, "down": kit.Down, "j": kit.Down,
	"left": kit.Left, "h": kit.Left, "right": kit.Right, "l": kit.Right,
	"pgup": kit.PageUp, "pgdown": kit.PageDown, "home": kit.Home, "g": kit.Home, "end": kit.End, "G": kit.End,
}

func (m *model) keyTable(tabs []tab.Tab) []keyGroup {
	var groups []keyGroup
	var digits []string
	for i, t := range tabs {
		groups = append(groups, keyGroup{tabTitle(i) + " tab", i, t.Keys()})
		digits = append(digits, strconv.Itoa(i+1))
	}
	return append(groups,
		keyGroup{"Stepping", everyTab, m.steppingKeys()},
		keyGroup{"Asking", everyTab, m.askingKeys()},
		keyGroup{movingGroup, everyTab, m.movingKeys(digits)},
		keyGroup{"Lessons", everyTab, m.lessonKeys()},
		keyGroup{"Session", everyTab, m.sessionKeys()},
	)
}

func keys(names ...string) []string { return names }

func (m *model) steppingKeys() []tab.Key {
	// With the timeline open, a step is one of those that it lists.
	step := func(plain, along string) func(*tab.Env) {
		return func(env *tab.Env) {
			if env.State.Timeline != nil {
				env.Run(along)
			} else {
				env.Run(plain)
			}
		}
	}
	return []tab.Key{
		{Keys: keys("n"), Footer: "step", Help: "one step: a rule, a rebuild or a command",
			Do: step("step", "along next"), Disabled: tab.NeedsRules},
		{Keys: keys("N"), Help: "step to the end of the iteration", Command: "iterate", Disabled: tab.NeedsRules},
		{Keys: keys("r"), Footer: "run", Help: "run until saturated, a limit or a breakpoint",
			Command: "run", Disabled: tab.NeedsRules},
		{Keys: keys("u"), Footer: "step back", Help: "one step back",
			Do: step("back", "along previous"), Disabled: tab.NeedsRules},
		{Keys: keys("U"), Help: "forward again, after going back", Command: "forward", Disabled: tab.NeedsRules},
		{Keys: keys("T"), Footer: "timeline", Help: "open or close the timeline of steps",
			Do: toggleTimeline, Disabled: tab.NeedsRules},
		{Keys: keys("F"), Footer: "which steps",
			Help: "cut the timeline down to the steps behind the result, the selected class or a failed check",
			Do:   m.chooseCut, Disabled: tab.NeedsRules},
		{Keys: keys("esc"), Help: "cancel what is running", Do: func(*tab.Env) { m.cancel() }},
	}
}

func (m *model) askingKeys() []tab.Key {
	return []tab.Key{
		{Keys: keys("w"), Footer: "why", Help: "why: explain the selection, or what stopped the run",
			Command: "why", Disabled: tab.NeedsRules},
		{Keys: keys("P"), Help: "profile: which rules grew the graph", Command: "profile", Disabled: tab.NeedsRules},
		{Keys: keys("c"), Help: "list and walk the cycles", Command: "cycles"},
		{Keys: keys("S"), Help: "show the source, at the present position", Command: "source"},
		{Keys: keys("="), Help: "switch the notation between the papers' and egglog's", Command: "notation",
			Disabled: tab.NeedsRules},
		{Help: "sum up the run: its checks, its result and its busiest rules", Command: "summary",
			Disabled: tab.NeedsRules},
		{Keys: keys("/"), Help: "search by name, operator, term or pattern", Do: func(*tab.Env) { m.promptSearch() }},
		{Keys: keys("m"), Help: "the menu of all actions; type to search it", Command: "menu"},
		{Keys: keys(":"), Help: "the command prompt; Tab completes, :help lists the commands",
			Do: func(*tab.Env) { m.Prompt("") }},
		{Keys: keys("A"), Help: "open the last answer again", Do: func(*tab.Env) { m.overlay = m.answer },
			Disabled: func(*tab.Env) string { return unless(m.answer != nil, "there has been no answer yet") }},
		{Keys: keys("?"), Help: "help: these keys, then the glossary, then the commands", Command: "keys"},
		{Help: "take the two-minute tour of the keys", Command: "tour"},
		{Help: "the glossary: what an e-class, a rebuild or a θ is", Command: "glossary"},
	}
}

func (m *model) lessonKeys() []tab.Key {
	return []tab.Key{
		{Keys: keys("]"), Help: "the lesson's next page", Command: "page next", Disabled: needsLesson},
		{Keys: keys("["), Help: "the lesson's previous page", Command: "page previous", Disabled: needsLesson},
		{Keys: keys("L"), Help: "show more or less of the lesson's page",
			Do: func(*tab.Env) { m.explorer.lesson.resize() }, Disabled: needsLesson},
		{Help: "say why the lesson's task is not done yet", Do: m.explainTask, Disabled: needsLesson},
		{Keys: keys("!"), Help: "show the solution of the lesson's task", Command: "solution", Disabled: needsLesson},
	}
}

func (m *model) sessionKeys() []tab.Key {
	return []tab.Key{
		{Keys: keys("z"), Footer: "undo", Help: "undo the last command", Command: "undo"},
		{Keys: keys("Z"), Help: "redo the command that was undone", Command: "redo"},
		{Keys: keys("ctrl+s"), Help: "save the session", Command: "save"},
		{Keys: keys("R"), Help: "recover unsaved work from an earlier run", Command: "recover",
			Disabled: func(*tab.Env) string {
				return unless(m.explorer.autosaver.offer != nil, "there is none for this input")
			}},
		{Keys: keys("O"), Help: "open something else, from the start screen", Command: "open"},
		{Keys: keys("q", "ctrl+c"), Help: "quit; work beyond stepping is kept as an autosave", Command: "quit"},
	}
}

func (m *model) movingKeys(digits []string) []tab.Key {
	move := func(env *tab.Env) { env.Move(motions[m.pressed]) }
	return []tab.Key{
		{Keys: digits, Help: "choose a tab", Do: func(*tab.Env) { m.explorer.current = slices.Index(digits, m.pressed) }},
		{Keys: keys("tab"), Help: "next pane", Do: func(env *tab.Env) { env.Cycle(+1) }},
		{Keys: keys("shift+tab"), Help: "previous pane", Do: func(env *tab.Env) { env.Cycle(-1) }},
		{Keys: keys("up", "down", "k", "j"), Help: "move; the mouse wheel and a click do too", Do: move},
		{Keys: keys("left", "right", "h", "l"), Help: "move or scroll sideways", Do: move},
		{Keys: keys("pgup", "pgdown"), Help: "move by a page", Do: move},
		{Keys: keys("home", "end", "g", "G"), Help: "to the first or last row", Do: move},
		{Keys: keys("enter"), Help: "open the row, or follow a child or parent", Do: func(env *tab.Env) { env.Enter() }},
		{Keys: keys("backspace"), Help: "return to where you followed from",
			Do:       func(env *tab.Env) { env.Return() },
			Disabled: func(env *tab.Env) string { return unless(env.CanReturn(), "nothing has been followed") }},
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
	m.pressed = name
	m.message = sessions.Reply{}
	m.wayBack = hint{}
	switch {
	case m.prompt != nil:
		if p := m.prompt; !p.key(key) && m.prompt == p {
			m.prompt = nil
		}
	case m.menu != nil:
		m.pressInMenu(key)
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
	m.perform(bindings[i], keyName(name))
}

// perform does what a binding does, or says why it cannot.
func (m *model) perform(b binding, name string) {
	switch {
	case b.disabled() != "":
		m.say(sessions.Warning, "%s does nothing now: %s.", name, b.disabled())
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
