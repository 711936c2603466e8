package rehearsal

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"anteroom/runtime/internal/webstorage"
)

const (
	// browserMemory is what one browser with an ordinary app takes, with some to spare.
	browserMemory = 350 << 20
	// minMemory is so little that a page may have failed for it.
	minMemory = 64 << 20
	// profileSize is what a browser writes beside the app's data.
	profileSize = 32 << 20
)

var errNoMemory = errors.New("too little memory is free for a second browser")

// maxBrowsers returns how many browsers may run at once, and fails if none may.
func maxBrowsers(plan Plan) (browsers int, err error) {
	if err := webstorage.CheckFreeSpace(plan.Dir, 2*profileSize); err != nil {
		return 0, err
	}
	browsers = int(min(freeMemory("/")/browserMemory, 2))
	if browsers == 0 {
		return 0, errNoMemory
	}
	return browsers, nil
}

func checkResources(plan Plan) error {
	if freeMemory("/") < minMemory {
		return errNoMemory
	}
	return webstorage.CheckFreeSpace(plan.Dir, 0)
}

// freeMemory returns what Linux, whose files lie below root, would give this
// process without swapping: the least of the machine's and of each control
// group's that it is in. On another system there is no limit.
func freeMemory(root string) int64 {
	free := int64(math.MaxInt64)
	if kibibytes, ok := readNumber(filepath.Join(root, "proc/meminfo"), "MemAvailable:"); ok {
		free = kibibytes << 10
	}
	groups, _ := os.ReadFile(filepath.Join(root, "proc/self/cgroup"))
	_, group, _ := strings.Cut(string(groups), "0::")
	for group = filepath.Clean("/" + strings.TrimSpace(group)); ; group = filepath.Dir(group) {
		dir := filepath.Join(root, "sys/fs/cgroup", group)
		if limit, ok := readNumber(filepath.Join(dir, "memory.max"), ""); ok {
			// Cached files give way; the rest does not.
			used, _ := readNumber(filepath.Join(dir, "memory.stat"), "anon ")
			free = min(free, max(limit-used, 0))
		}
		if group == filepath.Dir(group) {
			return free
		}
	}
}

// readNumber returns the number after the label that begins one of a file's lines.
func readNumber(file, label string) (int64, bool) {
	text, _ := os.ReadFile(file) // an absent file has no such line
	for line := range strings.Lines(string(text)) {
		rest, found := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			number, err := strconv.ParseInt(words[0], 10, 64)
			return number, err == nil
		}
	}
	return 0, false
}
