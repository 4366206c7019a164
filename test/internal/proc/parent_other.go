//go:build !linux

package proc

import "os/exec"

// DieWithParent does nothing, as only Linux can tie a child to its parent.
func DieWithParent(*exec.Cmd) {}
