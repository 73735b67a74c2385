//go:build unix

package sat

import (
	"os/exec"
	"syscall"
)

// confine puts a solver in a process group of its own, and returns the function that kills the
// group, so that the children of a wrapper script end too. The group's leader is a shell that
// kills it when a pipe from us closes, which happens however we end.
func confine(solver *exec.Cmd) (killAll func()) {
	guard := exec.Command("/bin/sh", "-c", "read -r _; kill -s KILL 0")
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := guard.StdinPipe()
	if err != nil || guard.Start() != nil {
		return func() {} // without a shell there are no wrapper scripts either
	}
	solver.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: guard.Process.Pid}
	solver.Cancel = lifeline.Close
	return func() {
		lifeline.Close()
		guard.Wait() // it ends by its own signal
	}
}
