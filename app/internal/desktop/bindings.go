//go:build bindings

package desktop

import (
	"context"
	"log"
	"os"
)

// The wails tool builds and runs the program with this tag to learn what is
// bound. That must start no service and touch nobody's data folder.
func init() {
	if err := Run(context.Background(), Options{}); err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}
