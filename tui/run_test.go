package tui

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"candler/samples"

	"candler/sessions"
)

func TestAPanicRestoresTheScreen(t *testing.T) {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer null.Close()
	defer func(stdout, stderr *os.File) { os.Stdout, os.Stderr = stdout, stderr }(os.Stdout, os.Stderr)
	os.Stdout, os.Stderr = null, null // Bubble Tea prints the stack

	var out bytes.Buffer
	broken := new(sessions.Session)
	err = run(t.Context(), broken, Options{}, tea.WithInput(nil), tea.WithOutput(&out))
	entered := strings.LastIndex(out.String(), ansi.SetModeAltScreenSaveCursor)
	left := strings.LastIndex(out.String(), ansi.ResetModeAltScreenSaveCursor)
	if !errors.Is(err, tea.ErrProgramPanic) || entered < 0 || left < entered {
		t.Errorf("%v, after %q", err, out.String())
	}
}

func TestAPanicInTheBackgroundReachesUpdate(t *testing.T) {
	d := newDriver(t.Context(), nil, "", 80, 24)
	defer func() {
		if fault := fmt.Sprint(recover()); !strings.HasPrefix(fault, "in a job") {
			t.Errorf("Update raised %s", fault)
		}
	}()
	d.Background(func() { panic("in a job") })
	d.settle()
}

func TestACommandThatEndsLeavesTheUserOnTheTabThatTheyChose(t *testing.T) {
	sample, _ := samples.Find("times4plus1")
	d := openSample(t, sample, 80, 24)
	d.send(keyMsg("s"))
	d.send(keyMsg("2"))
	d.settle()
	if screen := d.screen(); !strings.Contains(screen, "[2 Graph]") {
		t.Errorf("the screen is\n%s", screen)
	}
}
