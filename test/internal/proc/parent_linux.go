package proc

import (
	"os/exec"
	"syscall"
)

// DieWithParent keeps cmd from outliving a test that times out or is killed.
func DieWithParent(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
