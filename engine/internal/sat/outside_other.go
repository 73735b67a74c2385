//go:build !linux

package sat

import "os/exec"

// dieWithParent has no portable form. An outside solver is still killed when its context ends.
func dieWithParent(*exec.Cmd) {}
