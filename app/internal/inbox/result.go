package inbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
)

// Where items go, inside the inbox, and how their result files end.
const (
	doneFolder   = "done"
	failedFolder = "failed"
	resultSuffix = ".result.json"
)

// maxKeptName leaves room, within the 255 bytes that file systems allow, for a
// number, resultSuffix and the name of a temporary file.
const maxKeptName = 180

// result is the content of a result file.
type result struct {
	Item   string       `json:"item"`
	Time   time.Time    `json:"time"`
	OK     bool         `json:"ok"`
	Result any          `json:"result,omitempty"`
	Error  *fault.Error `json:"error,omitempty"`
}

// moveAside writes the result first, so that whoever sees the item go finds it.
func (in *Inbox) moveAside(it *item) error {
	name, failure := filepath.Base(it.paths[0]), it.refusal
	outcome := result{Item: name, Time: time.Now().UTC(), OK: failure == nil, Result: it.value, Error: fault.From(failure)}
	folder := filepath.Join(in.dir, failedFolder)
	if outcome.OK {
		folder = filepath.Join(in.dir, doneFolder)
		in.log.Info("handled an item in the inbox", "item", name)
	} else {
		in.log.Warn("refused an item in the inbox", "item", name, "error", failure)
	}
	text, err := json.MarshalIndent(outcome, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	kept := unusedPath(folder, name)
	if err := durable.WriteFile(kept+resultSuffix, append(text, '\n'), 0o644); err != nil {
		return err
	}
	// The parts go first: left behind by a crash, they would pass for items.
	for _, part := range it.paths[1:] {
		if err := durable.Rename(part, unusedPath(folder, filepath.Base(part))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return durable.Rename(it.paths[0], kept)
}

// unusedPath numbers a name that is taken: app.zip, 2-app.zip, 3-app.zip.
func unusedPath(folder, name string) string {
	if len(name) > maxKeptName {
		name = strings.ToValidUTF8(name[len(name)-maxKeptName:], "")
	}
	path := filepath.Join(folder, name)
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
		path = filepath.Join(folder, fmt.Sprintf("%d-%s", n, name))
	}
}
