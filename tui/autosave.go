package tui

// Autosave. Each run has one file in the state folder, rewritten in the
// background after every change, so that work outlives a crash or a closed
// terminal. It is named NAME-INPUT-RUN.candler, and no run writes another's.

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"candler/internal/shell"
	"candler/sessions"
)

const (
	timeFormat    = "Mon 2 Jan 15:04"
	keptAutosaves = 100
)

type autosaver struct {
	path     string    // empty if autosave is off
	offer    *autosave // what an earlier run on this input left
	revision int
	pending  chan *sessions.State // holds the latest only
	done     chan struct{}

	mutex   sync.Mutex // over the file, and these
	written *sessions.State
	closed  bool
}

// An autosave is a file that some run left.
type autosave struct {
	path, name, input string
	when              time.Time
}

var autosaveName = regexp.MustCompile(`^(.*)-([0-9a-f]{8})-\w+\` + sessions.Extension + `$`)

func autosaveFolder(folder string) string { return filepath.Join(folder, "autosave") }

// newAutosaver goes on writing to recovered, if the session came from there.
func newAutosaver(folder, recovered string, state *sessions.State, failed func(error)) *autosaver {
	a := &autosaver{
		path: recovered, revision: state.Revision,
		pending: make(chan *sessions.State, 1), done: make(chan struct{}),
	}
	if folder == "" {
		return a
	}
	if recovered == "" {
		input := fmt.Sprintf("%.4x", sha256.Sum256([]byte(state.Identity)))
		base := strings.Trim(filepath.Base(state.Name), "<>")
		name := fmt.Sprintf("%.40s-%s-%.8s%s", base, input, rand.Text(), sessions.Extension)
		a.path = filepath.Join(autosaveFolder(folder), name)
		for i, old := range listAutosaves(folder) {
			if i >= keptAutosaves {
				os.Remove(old.path)
			} else if old.input == input && a.offer == nil {
				a.offer = &old
			}
		}
	}
	go a.write(failed)
	return a
}

func (a *autosaver) write(failed func(error)) {
	defer close(a.done)
	for state := range a.pending {
		err := a.store(state)
		if err != nil && failed != nil {
			go failed(err)
			failed = nil
		}
	}
}

// store makes the file stand for a state, unless it does so for that or a later one already.
func (a *autosaver) store(state *sessions.State) error {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if state.Unsaved == sessions.NothingUnsaved {
		a.written = nil
		os.Remove(a.path)
		return nil
	}
	_, err := os.Stat(a.path)
	if a.closed || err == nil && a.written != nil && a.written.Revision >= state.Revision {
		return nil
	}
	err = os.MkdirAll(filepath.Dir(a.path), 0o700)
	if err == nil {
		err = state.Save(a.path)
	}
	if err == nil {
		a.written = state
	}
	return err
}

// afterKeeping leaves the session once its unsaved work is safe in the autosave. If that cannot be
// written it asks instead, and a yes runs the command anyway.
func (m *model) afterKeeping(anyway string, leave func()) {
	x := m.explorer
	if x == nil || x.autosaver.path == "" || x.shared.State.Unsaved != sessions.UnsavedWork {
		leave()
		return
	}
	state := x.shared.State
	m.spawn(func() task {
		err := x.autosaver.store(state)
		if err == nil {
			return leave
		}
		return func() {
			m.Show(sessions.Reply{
				Text: "Leave, and lose your work?", Tone: sessions.Warning,
				Lines: []sessions.Line{
					{Text: "Your work is not saved, and autosave has failed: " + err.Error()},
					{Text: "Ctrl-S saves it to " + state.SavePath + ", and :save FILE elsewhere."},
				},
				Choices: []sessions.Choice{
					{Key: "s", Label: "save", Command: "save"},
					{Key: "y", Label: "lose it", Command: anyway},
					{Key: "n", Label: "stay"},
				},
			})
		}
	})
}

// quit is the command of that name.
func (m *model) quit(argument string) error {
	leave := func() { m.effects = append(m.effects, tea.Quit) }
	if argument == "anyway" {
		leave()
	} else {
		m.afterKeeping("quit anyway", leave)
	}
	return nil
}

// openInstead is the open command, which leaves the session too.
func (m *model) openInstead(argument string) error {
	if name, sure := strings.CutSuffix(" "+argument, " anyway"); sure {
		return m.openNamed(shell.UnquotePath(strings.TrimSpace(name)))
	}
	m.afterKeeping("open "+sessions.Quote(argument)+" anyway", func() {
		m.showOutcome(sessions.Reply{}, m.openNamed(argument))
	})
	return nil
}

func (a *autosaver) keep(state *sessions.State) {
	if a.path == "" || state.Revision == a.revision && state.Unsaved != sessions.NothingUnsaved {
		return
	}
	select {
	case <-a.pending:
	default:
	}
	a.revision = state.Revision
	a.pending <- state
}

// close waits for the last write, and reports whether the file stays. Someone
// who leaves by choice has no use for it unless it holds more than steps.
func (a *autosaver) close(state *sessions.State, byChoice bool) bool {
	if a.path == "" {
		return false
	}
	close(a.pending)
	<-a.done
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.closed = true
	if byChoice && state.Unsaved != sessions.UnsavedWork {
		os.Remove(a.path)
	}
	_, err := os.Stat(a.path)
	return err == nil
}

// listAutosaves returns the newest first.
func listAutosaves(folder string) []autosave {
	if folder == "" {
		return nil
	}
	entries, _ := os.ReadDir(autosaveFolder(folder)) // none before the first autosave
	var found []autosave
	for _, entry := range entries {
		info, err := entry.Info()
		if parts := autosaveName.FindStringSubmatch(entry.Name()); err == nil && parts != nil {
			path := filepath.Join(autosaveFolder(folder), entry.Name())
			found = append(found, autosave{path, parts[1], parts[2], info.ModTime()})
		}
	}
	slices.SortFunc(found, func(a, b autosave) int { return b.when.Compare(a.when) })
	return found
}
