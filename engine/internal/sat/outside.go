package sat

// Outside solvers: DIMACS in, the SAT competition's "s" and "v" lines out.

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// errGaveUp is a time-out like our own: the solver reached a limit that it was given.
var errGaveUp = fmt.Errorf("the solver gave up: %w", context.DeadlineExceeded)

func (s Solver) askOutside(ctx context.Context, f *Formula) (Model, error) {
	var question, reply, complaint bytes.Buffer
	if err := f.WriteDIMACS(&question); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, s.Command[0], s.Command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = &question, &reply, &complaint
	cmd.WaitDelay = 50 * time.Millisecond // a wrapper script's children may hold the pipes
	defer confine(cmd)()
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start the solver: %w", err)
	}
	cmd.Wait() // solvers exit with 10 or 20, so only the reply tells

	m := make(Model, f.vars+1)
	var satisfiable, gaveUp bool
	for line := range strings.Lines(reply.String()) {
		switch kind, rest, _ := strings.Cut(strings.TrimSpace(line), " "); {
		case kind == "s" && rest == "UNSATISFIABLE":
			return nil, nil
		case kind == "s" && rest == "SATISFIABLE":
			satisfiable = true
		case kind == "s" && (rest == "UNKNOWN" || rest == "INDETERMINATE"), kind == "c" && rest == "UNKNOWN":
			gaveUp = true // CaDiCaL says so in a comment
		case kind == "v":
			for word := range strings.FieldsSeq(rest) {
				if v, err := strconv.Atoi(word); err == nil && v > 0 && v < len(m) {
					m[v] = true
				}
			}
		}
	}
	if gaveUp && !satisfiable {
		return nil, errGaveUp
	}
	if !satisfiable || ctx.Err() != nil {
		return nil, fmt.Errorf(`%s printed neither "s SATISFIABLE" nor "s UNSATISFIABLE"%s`,
			s.Command[0], firstLine(&complaint))
	}
	return m, nil
}
