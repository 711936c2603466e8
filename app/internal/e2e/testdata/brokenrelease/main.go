// Command brokenrelease stands for a release that moves the database to a later format and then dies.
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// userVersionOffset is where SQLite's file header holds user_version.
const userVersionOffset = 60

func main() {
	if os.Args[1] == "version" {
		fmt.Println(`{"version": "98.0.0"}`)
		return
	}
	database, err := os.OpenFile(filepath.Join(os.Getenv("ANTEROOM_DATA"), "registry.db"), os.O_WRONLY, 0)
	if err == nil {
		_, err = database.WriteAt([]byte{0, 0, 0, 99}, userVersionOffset)
	}
	if err != nil {
		os.Exit(2)
	}
	os.Exit(3)
}
