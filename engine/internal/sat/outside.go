package sat

// Outside solvers: DIMACS in, the SAT competition's "s" and "v" lines out.

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"
)

func (s Solver) askOutside(ctx context.Context, f *Formula) (Model, error) {
	var question, reply, complaint bytes.Buffer
	if err := f.WriteDIMACS(&question); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, s.Command[0], s.Command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = &question, &reply, &complaint
	cmd.WaitDelay = 50 * time.Millisecond // a wrapper script's children may hold the pipes
	dieWithParent(cmd)
	runtime.LockOSThread() // Linux ties the child to the thread that started it
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start the solver: %w", err)
	}
	cmd.Wait() // solvers exit with 10 or 20, so only the reply tells

	m, satisfiable := make(Model, f.vars+1), false
	for line := range strings.Lines(reply.String()) {
		switch kind, rest, _ := strings.Cut(strings.TrimSpace(line), " "); {
		case kind == "s" && rest == "UNSATISFIABLE":
			return nil, nil
		case kind == "s" && rest == "SATISFIABLE":
			satisfiable = true
		case kind == "v":
			for word := range strings.FieldsSeq(rest) {
				if v, err := strconv.Atoi(word); err == nil && v > 0 && v < len(m) {
					m[v] = true
				}
			}
		}
	}
	if !satisfiable || ctx.Err() != nil {
		return nil, fmt.Errorf("%s printed neither \"s SATISFIABLE\" nor \"s UNSATISFIABLE\"%s", s.Command[0], firstLine(&complaint))
	}
	return m, nil
}
