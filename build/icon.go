// Package build owns how Anteroom is made and shipped: set-up, packaging and the icon.
package build

import _ "embed" // for Icon

// Icon is appicon.svg as a PNG, 256 pixels square, for the window.
//
//go:embed appicon.png
var Icon []byte
