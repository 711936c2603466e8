//go:build dev

package desktop

import "anteroom/frontend"

// "wails dev" puts Vite's live pages in the place of assets, but never of a handler.
func init() { assets = frontend.Web() }
