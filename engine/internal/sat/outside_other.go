//go:build !unix

package sat

import (
	"os/exec"
	"strconv"
)

// confine has Windows end a cancelled solver together with the children of a wrapper script.
func confine(solver *exec.Cmd) (killAll func()) {
	solver.Cancel = func() error {
		exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(solver.Process.Pid)).Run() // Kill is the fallback
		return solver.Process.Kill()
	}
	return func() {}
}
