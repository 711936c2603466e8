//go:build !linux

package service

import "runtime/debug"

func trimMemory() { debug.FreeOSMemory() }
