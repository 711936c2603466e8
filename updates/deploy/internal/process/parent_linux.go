package process

import "syscall"

// dieWithParent keeps a script from running beside its own repeat after a crash.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
