//go:build darwin && desktop

package desktop

// Wails needs this framework but leaves the flag to its own build tool.

// #cgo LDFLAGS: -framework UniformTypeIdentifiers
import "C"
