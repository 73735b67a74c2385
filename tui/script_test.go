package tui

// The scripts in testdata drive the explorer as a user would. Their verbs:
//
//	open WxH [FILE]   start it on a file of the script, a sample, or the start screen
//	press KEY...      by Bubble Tea's names: n, enter, ctrl+s, space
//	type TEXT         into an open prompt
//	do COMMAND        at the : prompt
//	click X Y, wheel X Y BY, resize WxH
//	await REGEXP      wait for the screen to match, as after a file is saved
//	quit, hangup      leave by choice, or as when the terminal is closed
//
// Each waits until all work is done and then prints the screen, for stdout and
// cmp to check. CANDLER_UPDATE=1 rewrites the screens that cmp compares.

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/rogpeppe/go-internal/testscript"

	"candler/sessions"
)

// newcomersFolder is the one state folder in which the tour has yet to be offered.
const newcomersFolder = "newcomer"

// A driver is a model without a terminal.
type driver struct {
	*model
	tasks chan task
}

func newDriver(ctx context.Context, session *sessions.Session, folder string, width, height int) *driver {
	d := &driver{tasks: make(chan task, 1024)}
	d.model, _ = newModel(ctx, Options{Folder: folder}, func(t task) { d.tasks <- t })
	d.first = session
	if !strings.HasSuffix(folder, newcomersFolder) {
		isFirstStart(folder)
	}
	d.Init()
	d.send(tea.WindowSizeMsg{Width: width, Height: height})
	return d
}

func (d *driver) send(msg tea.Msg) {
	d.Update(msg)
	d.paint()
}

func (d *driver) settle() {
	for d.working > 0 {
		d.send(<-d.tasks)
	}
}

var keyTypes = func() map[string]tea.KeyType {
	types := map[string]tea.KeyType{"space": tea.KeySpace}
	for t := tea.KeyType(-100); t < 128; t++ {
		types[t.String()] = t
	}
	return types
}()

func keyMsg(name string) tea.KeyMsg {
	if t, ok := keyTypes[name]; ok && len(name) > 1 {
		return tea.KeyMsg{Type: t, Runes: []rune(strings.Trim(t.String(), "abcdefghijklmnopqrstuvwxyz+"))}
	}
	return tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(name)}
}

func (d *driver) press(names ...string) {
	for _, name := range names {
		d.send(keyMsg(name))
		d.settle()
	}
}

func (d *driver) typeIn(text string) {
	d.send(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(text), Paste: true})
}

func (d *driver) do(command string) {
	d.press(":")
	d.typeIn(command)
	d.press("enter")
}

func (d *driver) screen() string {
	var b strings.Builder
	for line := range strings.SplitSeq(d.paint().Render(nil), "\n") {
		if ansi.StringWidth(line) != d.width {
			panic(fmt.Sprintf("the line %q does not fill %d columns", line, d.width))
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// A script holds the explorer that its verbs act on.
type script struct{ *driver }

func (s *script) leave(byChoice bool) {
	if s.driver != nil {
		s.shutDown(byChoice)
		s.driver = nil
	}
}

func (s *script) open(ts *testscript.TestScript, args []string) {
	s.leave(true)
	var session *sessions.Session
	if len(args) > 1 {
		name := args[1]
		if _, err := os.Stat(ts.MkAbs(name)); err == nil {
			name = ts.MkAbs(name)
		}
		in, err := sessions.Load(name)
		ts.Check(err)
		session, err = sessions.Open(context.Background(), in)
		ts.Check(err)
	}
	size := numbers(ts, strings.Split(args[0], "x"))
	s.driver = newDriver(context.Background(), session, ts.MkAbs("state"), size[0], size[1])
}

func (s *script) await(ts *testscript.TestScript, args []string) {
	for want := regexp.MustCompile(args[0]); !want.MatchString(s.screen()); {
		select {
		case t := <-s.tasks:
			s.send(t)
		case <-time.After(time.Minute):
			ts.Fatalf("never saw %s in\n%s", want, s.screen())
		}
	}
}

func numbers(ts *testscript.TestScript, words []string) (values []int) {
	for _, word := range words {
		n, err := strconv.Atoi(word)
		ts.Check(err)
		values = append(values, n)
	}
	return values
}

func (s *script) mouse(ts *testscript.TestScript, args []string) {
	n := append(numbers(ts, args), 0)
	button := []tea.MouseButton{tea.MouseButtonWheelUp, tea.MouseButtonLeft, tea.MouseButtonWheelDown}[n[2]+1]
	s.send(tea.MouseMsg{X: n[0], Y: n[1], Button: button, Action: tea.MouseActionPress})
}

var verbs = map[string]func(*script, *testscript.TestScript, []string){
	"open": (*script).open, "await": (*script).await, "click": (*script).mouse, "wheel": (*script).mouse,
	"press":  func(s *script, _ *testscript.TestScript, args []string) { s.press(args...) },
	"type":   func(s *script, _ *testscript.TestScript, args []string) { s.typeIn(strings.Join(args, " ")) },
	"do":     func(s *script, _ *testscript.TestScript, args []string) { s.do(strings.Join(args, " ")) },
	"quit":   func(s *script, _ *testscript.TestScript, _ []string) { s.leave(true) },
	"hangup": func(s *script, _ *testscript.TestScript, _ []string) { s.leave(false) },
	"resize": func(s *script, ts *testscript.TestScript, args []string) {
		size := numbers(ts, strings.Split(args[0], "x"))
		s.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
	},
}

func TestScripts(t *testing.T) {
	type key struct{}
	commands := map[string]func(*testscript.TestScript, bool, []string){}
	for name, verb := range verbs {
		commands[name] = func(ts *testscript.TestScript, _ bool, args []string) {
			s := ts.Value(key{}).(*script)
			verb(s, ts, args)
			if s.driver != nil {
				s.settle()
				fmt.Fprint(ts.Stdout(), s.screen())
			}
		}
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata", Cmds: commands, UpdateScripts: os.Getenv("CANDLER_UPDATE") != "",
		Setup: func(env *testscript.Env) error {
			s := new(script)
			env.Values[key{}] = s
			env.Defer(func() { s.leave(true) })
			return nil
		},
	})
}
