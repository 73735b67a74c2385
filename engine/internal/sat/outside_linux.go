package sat

import (
	"os/exec"
	"syscall"
)

// dieWithParent has the kernel kill an outside solver if we are killed before we can.
func dieWithParent(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
