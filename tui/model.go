package tui

// The one Bubble Tea model. Update does nothing slow: work runs on other
// goroutines, which hand their results back as tasks.

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"candler/sessions"
	"candler/tui/internal/kit"
)

// A task is a message that is run in Update.
type task func()

type model struct {
	ctx     context.Context
	options Options
	theme   *kit.Theme
	post    func(task)        // from any other goroutine
	first   *sessions.Session // opened before the program started

	width, height int
	canvas        *kit.Canvas // the last frame, which the mouse is aimed at

	start    *startScreen // shown while there is no explorer
	explorer *explorer
	overlay  *overlay
	answer   *overlay // the last one, to open again
	prompt   *prompt
	menu     *menu
	message  sessions.Reply // shown until the next key
	wayBack  hint           // from what the message tells of
	pressed  string         // the key being handled

	commands, searches *history

	job     *job
	queue   []task // to start, in turn, when the job ends
	working int    // goroutines that have yet to report
	effects []tea.Cmd
}

func newModel(ctx context.Context, options Options, post func(task)) (*model, error) {
	m := &model{
		ctx: ctx, options: options, post: post, start: newStartScreen(),
		commands: loadHistory(options.Folder), searches: new(history),
	}
	return m, m.setTheme(cmp.Or(options.Theme, "auto"))
}

func (m *model) setTheme(name string) error {
	theme, ok := kit.NewTheme(name)
	if !ok {
		return fmt.Errorf("there is no theme %q: choose %s", name, strings.Join(kit.ThemeNames, ", "))
	}
	m.theme = theme
	return nil
}

func (m *model) Init() tea.Cmd {
	m.enter(m.first, "")
	m.first = nil
	m.offerTour()
	return nil
}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case task:
		msg()
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.KeyMsg:
		for i, key := range splitKeys(msg) {
			if i > 0 {
				m.paint() // a key acts on the panes as the one before left them
			}
			m.press(key)
		}
	case tea.MouseMsg:
		m.mouse(msg)
	}
	effects := m.effects
	m.effects = nil
	return m, tea.Batch(effects...)
}

func (m *model) View() string { return m.paint().Render(m.theme) }

// splitKeys undoes the terminal's habit of running quick keys together: "nnn"
// arrives as one message, and Esc then q as Alt-q.
func splitKeys(msg tea.KeyMsg) []tea.KeyMsg {
	var keys []tea.KeyMsg
	if msg.Alt {
		keys = append(keys, tea.KeyMsg{Type: tea.KeyEsc})
		msg.Alt = false
	}
	if msg.Type != tea.KeyRunes || msg.Paste {
		return append(keys, msg)
	}
	for _, r := range msg.Runes {
		keys = append(keys, tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}})
	}
	return keys
}

func (m *model) mouse(msg tea.MouseMsg) {
	turns := map[tea.MouseButton]int{tea.MouseButtonWheelUp: -1, tea.MouseButtonLeft: 0, tea.MouseButtonWheelDown: 1}
	wheel, known := turns[msg.Button]
	if known && msg.Action == tea.MouseActionPress && m.canvas != nil && m.prompt == nil {
		m.canvas.Mouse(kit.Mouse{X: msg.X, Y: msg.Y, Wheel: wheel})
	}
}

// spawn runs work on another goroutine, and the task it returns in Update. A
// panic is carried there too, where Bubble Tea restores the terminal.
func (m *model) spawn(work func() task) {
	m.working++
	go func() {
		var then task
		defer func() {
			if fault := recover(); fault != nil {
				stack := debug.Stack()
				then = func() { panic(fmt.Sprintf("%v\n\n%s", fault, stack)) }
			}
			m.post(func() {
				m.working--
				then()
			})
		}()
		then = work()
	}()
}

// Background implements tab.Host.
func (m *model) Background(work func()) {
	m.spawn(func() task {
		work()
		return func() {}
	})
}

// Show implements tab.Host.
func (m *model) Show(reply sessions.Reply) {
	if x := m.explorer; x != nil {
		if reply.Select != nil {
			x.shared.Follow(*reply.Select)
		}
		x.showTab(reply.Tab)
	}
	switch {
	case reply.Edit != nil:
		m.edit(*reply.Edit)
	case len(reply.Lines) > 0:
		m.overlay = newOverlay(reply, nil)
		m.answer = m.overlay
	case reply.Text != "":
		m.message = reply
	}
}

func (m *model) say(tone sessions.Tone, format string, args ...any) {
	m.message = sessions.Reply{Text: fmt.Sprintf(format, args...), Tone: tone}
}

// shutDown stops all work. It reports whether an autosave was left behind.
func (m *model) shutDown(quit bool) (kept bool) {
	m.cancel()
	m.commands.save()
	return m.explorer != nil && m.explorer.close(quit)
}
