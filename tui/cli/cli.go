// Package cli is candler's command line. Each subcommand is a file that
// registers itself; this one holds what they share: the exit status, and how
// errors are reported.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	_ "candler/tui/internal/early" // keeps Bubble Tea from querying the terminal
)

// The exit statuses.
const (
	exitDone        = 0
	exitNo          = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// errNo ends a command whose answer, already printed, is no.
var errNo = errors.New("the answer is no")

// answerNo is errNo with something more to say on standard error.
func answerNo(err error) error { return refusal{err} }

type refusal struct{ error }

func (refusal) Is(target error) bool { return target == errNo }
func (r refusal) Unwrap() error      { return r.error }

var subcommands []func() *cobra.Command

// register adds a subcommand. Call it from init.
func register(build func() *cobra.Command) { subcommands = append(subcommands, build) }

// grace is how long work has to notice a signal. What does not, such as a read from a stalled pipe,
// is ended with the process. Files are replaced whole and solvers end with us, so that is safe.
const grace = 300 * time.Millisecond

// explorerIsOpen spares the explorer, which must restore the terminal and finish its autosave.
var explorerIsOpen atomic.Bool

func interrupted(stderr io.Writer) int {
	fmt.Fprintln(stderr, "candler: interrupted")
	return exitInterrupted
}

// A checkedWriter remembers its first error, so that no subcommand can lose output unnoticed.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	w.err = cmp.Or(w.err, err)
	return n, err
}

// Main runs the command line of this process, and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	disarm := context.AfterFunc(ctx, func() {
		stop() // so that a second Ctrl-C ends even the explorer at once
		time.Sleep(grace)
		if !explorerIsOpen.Load() {
			os.Exit(interrupted(os.Stderr))
		}
	})
	defer disarm()
	return execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // given nil, cobra would read os.Args
	root.SetIn(stdin)
	out := &checkedWriter{Writer: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case out.err != nil:
		fmt.Fprintln(stderr, "candler: the output is incomplete:", out.err)
		return exitBadInput
	case err == nil:
		return exitDone
	case err == errNo:
		return exitNo
	case ctx.Err() != nil, errors.Is(err, context.Canceled):
		return interrupted(stderr)
	}
	fmt.Fprintln(stderr, describe(err))
	if errors.Is(err, errNo) {
		return exitNo
	}
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(stderr, "Usage: %s\nSee '%s --help'.\n", cmd.UseLine(), cmd.CommandPath())
	}
	return exitBadInput
}

var located = regexp.MustCompile(`^.+:\d+:\d+: `)

// describe names the program unless the error starts with a place in a file.
func describe(err error) string {
	if first, _, _ := strings.Cut(err.Error(), "\n"); located.MatchString(first) {
		return err.Error()
	}
	return "candler: " + err.Error()
}

// A usageError is a fault in the command line itself.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
