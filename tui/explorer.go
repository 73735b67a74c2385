package tui

// The explorer is the state of the screen for one open session.

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"candler/internal/shell"
	"candler/internal/tabs"
	"candler/sessions"
	"candler/tui/internal/analysistab"
	"candler/tui/internal/extracttab"
	"candler/tui/internal/graphtab"
	"candler/tui/internal/kit"
	"candler/tui/internal/saturatetab"
	"candler/tui/internal/scheduletab"
	"candler/tui/internal/tab"
)

var tabMakers = map[string]func() tab.Tab{
	tabs.Saturate: saturatetab.New, tabs.Graph: graphtab.New, tabs.Analysis: analysistab.New,
	tabs.Extract: extracttab.New, tabs.Schedule: scheduletab.New,
}

func newTabs() (made []tab.Tab) {
	for _, name := range tabs.All {
		made = append(made, tabMakers[name]())
	}
	return made
}

func tabTitle(i int) string { return tabs.Title(tabs.All[i]) }

type explorer struct {
	session  *sessions.Session // used only by the job
	shared   *tab.Shared
	tabs     []tab.Tab
	envs     []*tab.Env
	current  int
	keys     []keyGroup
	lesson   lessonPane
	timeline timelinePane

	freshTabs func() // forgets their cursors and views
	autosaver *autosaver
	watched   []string
	rewatch   func() // follows the files of the current state
	stop      context.CancelFunc
}

// enter shows a session, or the start screen if it is nil. If the session was
// recovered from an autosave, that is its path.
func (m *model) enter(session *sessions.Session, recovered string) {
	if m.explorer != nil {
		m.explorer.close(true)
	}
	m.explorer, m.overlay, m.answer = nil, nil, nil
	if session == nil {
		m.start.offer(m.options.Folder)
		return
	}
	ctx, stop := context.WithCancel(m.ctx)
	x := &explorer{session: session, shared: new(tab.Shared), stop: stop}
	x.freshTabs = func() {
		x.tabs = newTabs()
		x.envs = nil
		for range x.tabs {
			x.envs = append(x.envs, &tab.Env{Host: m, Panes: new(kit.Panes), Shared: x.shared, Context: ctx})
		}
		x.keys = m.keyTable(x.tabs)
		x.timeline = timelinePane{}
	}
	x.freshTabs()
	x.autosaver = newAutosaver(m.options.Folder, recovered, session.State(), func(err error) {
		m.post(func() { m.say(sessions.Warning, "Autosave failed: %v", err) })
	})
	unwatch := func() {}
	x.rewatch = func() {
		unwatch()
		watching, cancel := context.WithCancel(ctx)
		unwatch = cancel
		watch(watching, x.watched, func() { m.post(func() { m.reload(x) }) })
	}
	m.explorer = x
	x.advance(session.State())
	m.Show(session.Greeting())
	if offer := x.autosaver.offer; offer != nil {
		m.say(sessions.Warning, "Unsaved work from %s: R recovers it, :discard deletes it.",
			offer.when.Format(timeFormat))
	}
}

func (m *model) reload(x *explorer) {
	if m.explorer == x {
		m.Run("reload changed")
	}
}

// open reads an input in the background, and enters it if it is sound.
func (m *model) open(name, recovered string, load func(context.Context) (*sessions.Session, error)) {
	m.inTurn(func() {
		m.startJob("open "+name, func(ctx context.Context, _ *job) task {
			session, err := load(ctx)
			if err != nil {
				return func() { m.showOutcome(sessions.Reply{}, err) }
			}
			return func() { m.enter(session, recovered) }
		})
	})
}

func (x *explorer) advance(state *sessions.State) {
	// A page's narration counts on the screen as its setup leaves it, and not as the last page did.
	if pageOf(x.shared.State) != pageOf(state) {
		x.freshTabs()
		*x.shared = tab.Shared{}
	}
	x.shared.Advance(state)
	if !slices.Equal(x.watched, state.Files) {
		x.watched = state.Files
		x.rewatch()
	}
}

func pageOf(state *sessions.State) int {
	if state == nil || state.Lesson == nil {
		return 0
	}
	return state.Lesson.Page
}

// close reports whether an autosave was left behind.
func (x *explorer) close(byChoice bool) bool {
	x.stop()
	return x.autosaver.close(x.shared.State, byChoice)
}

func (x *explorer) env() *tab.Env { return x.envs[x.current] }

func (x *explorer) tabName() string { return tabs.All[x.current] }

func (x *explorer) showTab(name string) {
	if i := slices.Index(tabs.All, name); i >= 0 {
		x.current = i
	}
}

// edit hands the terminal to the user's editor. The watch reloads what it saves.
func (m *model) edit(place sessions.Place) {
	fallback := "vi"
	if runtime.GOOS == "windows" {
		fallback = "notepad"
	}
	editor := cmp.Or(strings.TrimSpace(os.Getenv("VISUAL")), strings.TrimSpace(os.Getenv("EDITOR")), fallback)
	words, err := shell.Split(editor)
	if err != nil {
		m.say(sessions.Bad, "$EDITOR: %v", err)
		return
	}
	words = editorCommand(words, place)
	m.effects = append(m.effects, tea.ExecProcess(exec.Command(words[0], words[1:]...), func(err error) tea.Msg {
		return task(func() {
			if !m.options.NoMouse {
				m.effects = append(m.effects, tea.EnableMouseCellMotion)
			}
			if err != nil {
				m.say(sessions.Bad, "The editor failed (set $EDITOR to choose another): %v", err)
			}
		})
	}))
}

// editorCommand adds the file and line in the way that the editor takes them.
func editorCommand(words []string, place sessions.Place) []string {
	line := strconv.Itoa(max(1, place.Line))
	switch strings.TrimSuffix(words[0][strings.LastIndexAny(words[0], `/\`)+1:], ".exe") {
	case "code", "codium":
		return append(words, "--goto", place.Path+":"+line)
	case "subl", "zed", "hx":
		return append(words, place.Path+":"+line)
	case "notepad":
		return append(words, place.Path)
	}
	return append(words, "+"+line, place.Path)
}
