//go:build !unix

package process

import "os/exec"

// isolate does nothing where there are no process groups: only the program itself is stopped.
func isolate(*exec.Cmd, bool) (sweep func()) { return func() {} }
