package doctor

import "golang.org/x/sys/unix"

// unsetError is the kernel's estimate of its error, in microseconds, while nothing sets the clock.
const unsetError = 16_000_000

// synchronised reports whether something keeps the clock right, or nothing says otherwise.
func synchronised() bool {
	var state unix.Timex
	_, err := unix.Adjtimex(&state) // with no mode set, this only reads
	return err != nil || state.Maxerror < unsetError
}
