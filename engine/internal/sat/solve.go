package sat

// Asking a solver process, and checking what it says.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"candler/engine/internal/sat/internal/child"
)

// A Solver decides formulas. The zero value uses gophersat. It is safe for concurrent use.
type Solver struct {
	// Command is an outside solver and its arguments, such as {"cadical", "-q"}. It reads DIMACS
	// from standard input and answers in the SAT competition's format.
	Command []string
	// Conflicts, unless 0, is how many gophersat may meet before it gives up. Unlike a limit on time,
	// it gives the same answer on any machine. An outside solver does not heed it.
	Conflicts int
}

// ErrGaveUp says that a formula took more conflicts than were allowed.
var ErrGaveUp = errors.New("the solver gave up")

var errBadModel = errors.New("the solver's model breaks a constraint")

// Solve returns a checked model and true, or false if f has none. When ctx ends it kills the
// solver and returns ctx's error. After any error, nothing is known about f.
func (s Solver) Solve(ctx context.Context, f *Formula) (Model, bool, error) {
	if len(s.Command) > 0 {
		return checked(ctx, f, f, s.askOutside)
	}
	m, ok, err := checked(ctx, f, f, s.askChild)
	if err != nil && err != ErrGaveUp && ctx.Err() == nil && len(f.sums) > 0 {
		// gophersat's propagation of sums can miss a conflict. That of clauses does not.
		return checked(ctx, f, f.clausal(), s.askChild)
	}
	return m, ok, err
}

// checked asks about sent, which is f or an encoding of it, and holds the model against f.
func checked(
	ctx context.Context, f, sent *Formula, ask func(context.Context, *Formula) (Model, error),
) (Model, bool, error) {
	m, err := ask(ctx, sent)
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, false, ctx.Err()
	case err != nil || m == nil:
		return nil, false, err
	case !f.satisfiedBy(m):
		return nil, false, errBadModel
	}
	return m[:f.vars+1], true, nil
}

// askChild returns gophersat's model of f, or nil if there is none.
func (s Solver) askChild(ctx context.Context, f *Formula) (Model, error) {
	self := "/proc/self/exe" // still there after the binary is upgraded or deleted
	if _, err := os.Stat(self); err != nil || runtime.GOOS != "linux" {
		self, err = os.Executable()
		if err != nil {
			return nil, fmt.Errorf("cannot start the solver: %w", err)
		}
	}
	var reply, complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, self)
	cmd.Args = []string{"candler-sat"}
	cmd.Env = append(os.Environ(), child.Marker+"=1")
	cmd.Stdout, cmd.Stderr = &reply, &complaint
	// The pipe stays open until Wait: its closing is what tells the child that we are gone.
	in, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the solver: %w", err)
	}
	flipped := f.flips()
	in.Write(f.question(flipped, s.Conflicts)) // a failure shows in Wait
	if err := cmd.Wait(); err != nil {
		return nil, fmt.Errorf("the solver stopped: %w%s", err, firstLine(&complaint))
	}
	return readReply(reply.Bytes(), flipped)
}

// flips marks the variables to send negated. gophersat tries false first and has no other way
// to take a preference.
func (f *Formula) flips() []bool {
	flipped := make([]bool, f.vars+1)
	for _, l := range f.preferred {
		flipped[l.variable()] = l > 0
	}
	return flipped
}

func (f *Formula) question(flipped []bool, conflicts int) []byte {
	sent := func(l Lit) int {
		if flipped[l.variable()] {
			return int(-l)
		}
		return int(l)
	}
	b := child.AppendHeader(nil, f.vars, conflicts, f.Constraints())
	var lits, weights []int
	for _, clause := range f.clauses {
		lits = lits[:0]
		for _, l := range clause {
			lits = append(lits, sent(l))
		}
		b = child.AppendRow(b, child.Row{Lits: lits, AtLeast: 1})
	}
	for _, s := range f.sums {
		lits, weights = lits[:0], weights[:0]
		for _, t := range s.terms {
			lits, weights = append(lits, sent(t.Lit)), append(weights, int(t.Weight))
		}
		b = child.AppendRow(b, child.Row{Lits: lits, Weights: weights, AtLeast: int(s.atLeast)})
	}
	return b
}

func readReply(reply []byte, flipped []bool) (Model, error) {
	switch {
	case len(reply) == 1 && reply[0] == child.Unsatisfiable:
		return nil, nil
	case len(reply) == 1 && reply[0] == child.GaveUp:
		return nil, ErrGaveUp
	case len(reply) != len(flipped) || reply[0] != child.Satisfiable:
		return nil, errors.New("the solver's reply is garbled")
	}
	m := make(Model, len(reply))
	for v := 1; v < len(m); v++ {
		m[v] = (reply[v] == 1) != flipped[v]
	}
	return m, nil
}

func firstLine(b *bytes.Buffer) string {
	line, _, _ := strings.Cut(strings.TrimSpace(b.String()), "\n")
	if line == "" {
		return ""
	}
	return fmt.Sprintf(": %q", line)
}
