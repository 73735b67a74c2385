// Package tui is the explorer: a frame of five tabs over a session. It has no
// logic of its own. Keys become text commands, which a session runs in the
// background, and the screen is drawn from the immutable state that results.
package tui

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/term"

	"candler/sessions"
	_ "candler/tui/internal/early" // keeps Bubble Tea from querying the terminal
)

// Options says how the explorer looks and where it keeps things.
type Options struct {
	Theme   string // "auto", "dark", "light" or "none"; empty for auto
	ASCII   bool   // draw with ASCII characters only
	NoMouse bool   // leave the mouse to the terminal, for selecting text
	Folder  string // for autosaves and prompt history; empty to keep neither
}

// Run shows the explorer on the terminal until the user quits. With a nil
// session it opens on the start screen. A signal ends it with context.Canceled.
func Run(ctx context.Context, session *sessions.Session, options Options) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer stop()
	var terminal []tea.ProgramOption
	if !term.IsTerminal(int(os.Stdin.Fd())) { // the input came that way
		terminal = append(terminal, tea.WithInputTTY())
	}
	return run(ctx, session, options, terminal...)
}

func run(ctx context.Context, session *sessions.Session, options Options, settings ...tea.ProgramOption) error {
	var program *tea.Program
	m, err := newModel(ctx, options, func(t task) { program.Send(t) })
	if err != nil {
		return err
	}
	m.first = session
	settings = append(settings, tea.WithAltScreen(), tea.WithContext(ctx), tea.WithoutSignalHandler())
	if !options.NoMouse {
		settings = append(settings, tea.WithMouseCellMotion(), tea.WithFilter(restoreMouse))
	}
	program = tea.NewProgram(m, settings...)
	_, err = program.Run()
	signalled := ctx.Err() != nil
	if m.shutDown(err == nil) {
		fmt.Fprintln(os.Stderr, "Unsaved work is kept: it is on offer when you open the file again, and on the start screen.")
	}
	if signalled {
		return context.Canceled
	}
	return err
}

// restoreMouse asks for the mouse again after Ctrl-Z and fg. Bubble Tea gives it up, and forgets to.
func restoreMouse(_ tea.Model, msg tea.Msg) tea.Msg {
	if _, resumed := msg.(tea.ResumeMsg); resumed {
		return tea.EnableMouseCellMotion()
	}
	return msg
}
