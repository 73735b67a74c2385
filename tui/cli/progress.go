package cli

// Progress on long headless runs: one line on standard error, rewritten in
// place, and only if that is a terminal.

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

const (
	progressDelay    = time.Second // quick runs show nothing
	progressInterval = 200 * time.Millisecond
)

type progressLine struct {
	out     io.Writer
	width   int
	started time.Time

	mutex sync.Mutex
	text  string
	shown bool
	timer *time.Timer // nil if there is no terminal, or after stop
}

// startProgress returns a line that is cheap to set from any goroutine. Stop it
// before printing anything else.
func startProgress(cmd *cobra.Command) *progressLine {
	if f, ok := cmd.ErrOrStderr().(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil {
			return newProgressLine(f, width, progressDelay)
		}
	}
	return new(progressLine)
}

func newProgressLine(out io.Writer, width int, delay time.Duration) *progressLine {
	p := &progressLine{out: out, width: width, started: time.Now(), text: "working"}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.timer = time.AfterFunc(delay, p.draw)
	return p
}

func (p *progressLine) set(format string, args ...any) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.timer != nil {
		p.text = fmt.Sprintf(format, args...)
	}
}

func (p *progressLine) draw() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.timer != nil {
		line := fmt.Sprintf("%.0f s: %s", time.Since(p.started).Seconds(), p.text)
		fmt.Fprint(p.out, "\r"+ansi.Truncate(line, p.width-1, "…")+ansi.EraseLineRight)
		p.shown = true
		p.timer.Reset(progressInterval)
	}
}

// clear takes the line off the screen until it is next drawn.
func (p *progressLine) clear() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.shown {
		fmt.Fprint(p.out, "\r"+ansi.EraseLineRight)
		p.shown = false
	}
}

// stop may be called more than once.
func (p *progressLine) stop() {
	p.mutex.Lock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	p.mutex.Unlock()
	p.clear()
}
