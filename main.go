// Anteroom is a home screen and manager for web apps.
package main

import (
	"os"

	"anteroom/app"
)

func main() { os.Exit(app.Main()) }
