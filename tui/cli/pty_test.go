//go:build unix

package cli

// The real program in a real pseudo-terminal, read through a terminal emulator.

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"golang.org/x/term"

	"candler/internal/tooltest"
)

const patience = time.Minute // only a failing test waits this long

type terminal struct {
	*testing.T
	process     *exec.Cmd
	master, tty *os.File
	before      *term.State

	mutex  sync.Mutex
	screen *vt.Emulator
	raw    bytes.Buffer
}

// start runs candler in a terminal that answers no query, with folder as its home.
func start(t *testing.T, folder string, width, height int, adjust func(*exec.Cmd), args ...string) *terminal {
	master, tty, err := pty.Open()
	if err != nil {
		t.Skip("there are no pseudo-terminals here:", err)
	}
	cmd := exec.Command("candler", args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = folder, tty, tty, tty
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "TERM=xterm-256color", "XDG_STATE_HOME=" + folder,
		"XDG_CACHE_HOME=" + sharedCache()}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 1}
	if adjust != nil {
		adjust(cmd)
	}
	x := &terminal{T: t, process: cmd, master: master, tty: tty, screen: vt.NewEmulator(width, height)}
	x.resize(width, height)
	x.before, err = term.GetState(int(tty.Fd()))
	x.check(err)
	x.check(cmd.Start())
	go io.Copy(io.Discard, x.screen)
	go io.Copy(x, master)
	t.Cleanup(func() {
		cmd.Process.Kill()
		cmd.Wait()
		tty.Close()
		master.Close()
	})
	return x
}

func (x *terminal) check(err error) {
	x.Helper()
	if err != nil {
		x.Fatal(err)
	}
}

func (x *terminal) Write(output []byte) (int, error) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.raw.Write(output)
	return x.screen.Write(output)
}

func (x *terminal) read() (screen, raw string) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return x.screen.String(), x.raw.String()
}

func (x *terminal) resize(width, height int) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.screen.Resize(width, height)
	x.check(pty.Setsize(x.master, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)}))
}

func (x *terminal) until(what string, holds func() bool) {
	x.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			screen, _ := x.read()
			x.Fatalf("never saw %s:\n%s", what, screen)
		}
	}
}

// press sends keys, and waits for the screen to match.
func (x *terminal) press(keys, pattern string) {
	x.Helper()
	_, err := x.master.WriteString(keys)
	x.check(err)
	want := regexp.MustCompile(pattern)
	x.until(pattern, func() bool {
		screen, _ := x.read()
		return want.MatchString(screen)
	})
}

// ends requires an exit status, and the terminal as it was found.
func (x *terminal) ends(status int) {
	x.Helper()
	timer := time.AfterFunc(patience, func() { x.process.Process.Kill() })
	defer timer.Stop()
	x.process.Wait()
	if x.process.ProcessState.ExitCode() != status {
		x.Errorf("it ended with %v", x.process.ProcessState)
	}
	x.until("the terminal restored", func() bool {
		_, raw := x.read()
		undone := func(set, reset string) bool { return strings.LastIndex(raw, set) <= strings.LastIndex(raw, reset) }
		return undone(ansi.SetModeAltScreenSaveCursor, ansi.ResetModeAltScreenSaveCursor) &&
			undone(ansi.HideCursor, ansi.ShowCursor) &&
			undone(ansi.SetModeMouseButtonEvent, ansi.ResetModeMouseButtonEvent)
	})
	if after, err := term.GetState(int(x.master.Fd())); err == nil && !reflect.DeepEqual(after, x.before) {
		x.Error("the terminal's modes were not restored")
	}
}

func TestAWalkInARealTerminal(t *testing.T) {
	x := start(t, t.TempDir(), 80, 24, nil)
	x.press("", "Lessons")
	x.press("oshift\r", `step 0\b`)
	x.press("nn", `step 2\b`)
	x.press("u", `step 1\b`)
	x.press("r", "saturated")
	x.resize(160, 48)
	x.press("", `\(check \(= \$start`)
	x.resize(40, 10)
	x.press("", "too small")
	x.resize(80, 24)
	x.press("", "saturated")
	x.press("\x1b[<0;40;3M\x1b[<0;40;3m\r", "╭ c0 ") // a click, then Enter
	x.press("q", "")
	x.ends(exitDone)
	if _, raw := x.read(); strings.Contains(raw, "\x1b]11;?") {
		t.Error("it asked for the terminal's background, which some never answer")
	}
}

func TestEveryWayOutRestoresTheTerminal(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		x := start(t, t.TempDir(), 80, 24, nil, "shift")
		x.press("", `step 0\b`)
		x.check(x.process.Process.Signal(signal))
		x.ends(exitInterrupted)
	}
	x := start(t, t.TempDir(), 80, 24, nil, "shift")
	x.press("", `step 0\b`)
	x.press("\x03", "")
	x.ends(exitDone)
}

func TestTheMouseWorksAfterCtrlZ(t *testing.T) {
	x := start(t, t.TempDir(), 80, 24, nil, "shift")
	x.press("", `step 0\b`)
	mouseIsOn := func() bool {
		_, raw := x.read()
		return strings.LastIndex(raw, ansi.SetModeMouseButtonEvent) >
			strings.LastIndex(raw, ansi.ResetModeMouseButtonEvent)
	}
	x.press("\x1a", "")
	x.until("the mouse given up", func() bool { return !mouseIsOn() })
	x.until("the mouse asked for again", func() bool {
		x.check(x.process.Process.Signal(syscall.SIGCONT))
		return mouseIsOn()
	})
}

func TestASignalEndsASubcommandThatCannotNoticeIt(t *testing.T) {
	cmd := exec.Command("candler", "run", "-")
	stalled, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("it does not start")
	}
	defer time.AfterFunc(patience, func() { cmd.Process.Kill() }).Stop()
	stalled.Write(make([]byte, 1<<20)) // more than a pipe holds, so it is reading by now
	cmd.Process.Signal(syscall.SIGTERM)
	cmd.Wait()
	if cmd.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("it ended with %v", cmd.ProcessState)
	}
}

func TestARelativeStateFolderIsIgnored(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", "state")
	if folder := stateFolder(); !filepath.IsAbs(folder) {
		t.Errorf("autosaves would go to %s", folder)
	}
}

func TestWorkSurvivesSIGKILL(t *testing.T) {
	folder := t.TempDir()
	x := start(t, folder, 80, 24, nil, "shift")
	x.press("", `step 0\b`)
	x.press("nn:note remember this\r", "Noted at step 2")
	x.until("an autosave", func() bool {
		saves, _ := filepath.Glob(filepath.Join(folder, "candler", "autosave", "shift*"))
		text, _ := os.ReadFile(strings.Join(saves, ""))
		return strings.Contains(string(text), "remember this")
	})
	x.check(x.process.Process.Kill())
	x = start(t, folder, 80, 24, nil, "shift")
	x.press("", "Unsaved work")
	x.press("R", `(?s)Note: remember this.*step 2\b`)
}

// Refuting one cycle fewer for eight byte moves is beyond the solver.
const hardToSchedule = `proc shuffle(a, b) {
    return (a & 255) << 56 | (b >> 8 & 255) << 48 | (a >> 16 & 255) << 40 | (b >> 24 & 255) << 32
         | (a >> 32 & 255) << 24 | (b >> 40 & 255) << 16 | (a >> 48 & 255) << 8 | b >> 56;
}
`

func TestNoSolverOutlivesTheExplorer(t *testing.T) {
	tooltest.Need(t, "ps")
	// running lists the live processes whose id, or whose parent's, is pid.
	running := func(column int, pid string) (ids []string) {
		table, _ := exec.Command("ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "stat=").Output()
		for line := range strings.Lines(string(table)) {
			if fields := strings.Fields(line); fields[column] == pid && fields[2][0] != 'Z' {
				ids = append(ids, fields[0])
			}
		}
		return ids
	}
	for _, leave := range []func(*terminal){
		func(x *terminal) { x.press("q", "") },
		func(x *terminal) { x.check(x.process.Process.Kill()) },
	} {
		x := start(t, t.TempDir(), 80, 24, func(cmd *exec.Cmd) { cmd.Stdin = strings.NewReader(hardToSchedule) }, "-")
		x.press("", `step 0\b`)
		x.press("s", "")
		var solvers []string
		x.until("a solver", func() bool {
			solvers = running(1, strconv.Itoa(x.process.Process.Pid))
			return len(solvers) > 0
		})
		leave(x)
		x.until("the solver end", func() bool { return len(running(0, solvers[0])) == 0 })
	}
}

const endless = "(relation r (i64))\n(r 0)\n(rule ((r n)) ((r (+ n 1))))\n(run-schedule (saturate (run)))\n"

func TestEscStopsARunOfStandardInput(t *testing.T) {
	x := start(t, t.TempDir(), 80, 24, func(cmd *exec.Cmd) { cmd.Stdin = strings.NewReader(endless) }, "-")
	x.press("", "<stdin>")
	x.press(":limit iterations none\rr", "Esc cancel")
	x.press("\x1b", "· cancelled")
}

func TestALongHeadlessRunShowsProgress(t *testing.T) {
	x := start(t, t.TempDir(), 80, 24, func(cmd *exec.Cmd) { cmd.Stdin = strings.NewReader(endless) }, "run", "-")
	x.press("", `\d s: step \d+ · iteration \d+`)
	x.press("\x03", "^(\\^C)?candler: interrupted")
	x.ends(exitInterrupted)
}

func TestTheEditorOpensAtTheRuleAndItsSaveIsReloaded(t *testing.T) {
	tooltest.Need(t, "sh")
	folder := t.TempDir()
	for name, text := range map[string]string{
		"my rules.egg": "(datatype T (A) (B))\n(let $a (A))\n(rewrite (A) (B))\n",
		"my editor":    "#!/bin/sh\necho \"(rewrite (B) (A) :name \\\"at$1\\\")\" >> \"$2\"\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	x := start(t, folder, 80, 24, func(cmd *exec.Cmd) { cmd.Env = append(cmd.Env, `EDITOR=sh "my editor"`) },
		"my rules.egg")
	x.press("", `step 0\b`)
	x.press(":edit A@3\r", `(?s)Reloaded.*\+ at\+3`)
}

func TestNoColourAndASCII(t *testing.T) {
	colour := regexp.MustCompile(`\x1b\[(\d+;)*(3\d|4\d|9\d)[;m]`)
	for _, plain := range []bool{false, true} {
		x := start(t, t.TempDir(), 80, 24, func(cmd *exec.Cmd) {
			if plain {
				cmd.Env = append(cmd.Env, "NO_COLOR=1", "LANG=en_US.ISO-8859-1")
			}
		}, "shift")
		x.press("", `step 0\b`)
		x.press("n", `step 1\b`)
		_, raw := x.read()
		if coloured, symbols := colour.MatchString(raw), strings.ContainsFunc(raw,
			func(r rune) bool { return r > 127 }); coloured == plain || symbols == plain {
			t.Errorf("plain %v: colour %v, symbols %v", plain, coloured, symbols)
		}
	}
}
