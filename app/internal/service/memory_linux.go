package service

import (
	"encoding/binary"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// An entry of /proc/self/pagemap describes one page.
const (
	pageEntrySize = 8
	pagesPerRead  = 4096
	pagePresent   = 1 << 63
	pageSwapped   = 1 << 62
	pageOfFile    = 1 << 61
)

// trimMemory frees the heap, and drops the unchanged pages of the program and its
// libraries from the resident set.
//
// They stay in the page cache, where the kernel may evict them, and those that
// are needed come back on first use. The desktop build has over 30 MB of them
// from merely loading WebKitGTK, which a service never calls.
func trimMemory() {
	pages, err := os.Open("/proc/self/pagemap")
	if err != nil {
		return
	}
	defer pages.Close()
	code := codeSpans()
	// A collection reads much of the program, so it comes first, and the program's own pages last.
	debug.FreeOSMemory()
	entries := make([]byte, pagesPerRead*pageEntrySize)
	step := pagesPerRead * uintptr(os.Getpagesize())
	for _, span := range slices.Backward(code) {
		for start := span.start; start < span.end; start += step {
			unmapUnchanged(pages, start, min(start+step, span.end), entries)
		}
	}
}

type addressSpan struct{ start, end uintptr }

// codeSpans returns the read-only mappings of the program and its libraries, lowest first.
func codeSpans() (code []addressSpan) {
	program, _ := os.Executable()
	mappings, _ := os.ReadFile("/proc/self/maps") // without it there is nothing to do
	for line := range strings.Lines(string(mappings)) {
		var start, end uintptr
		var access string
		_, err := fmt.Sscanf(line, "%x-%x %s", &start, &end, &access)
		_, path, _ := strings.Cut(strings.TrimSpace(line), " /")
		// Only what is never unmapped is safe: another mapping could take its place meanwhile.
		if err == nil && (access == "r--p" || access == "r-xp") && ("/"+path == program || strings.Contains(path, ".so.")) {
			code = append(code, addressSpan{start, end})
		}
	}
	return code
}

// unmapUnchanged spares the pages that the loader has written to, which no file could bring back.
func unmapUnchanged(pages *os.File, start, end uintptr, entries []byte) {
	size := uintptr(os.Getpagesize())
	entries = entries[:(end-start)/size*pageEntrySize]
	if _, err := pages.ReadAt(entries, int64(start/size*pageEntrySize)); err != nil {
		return
	}
	from := start
	unmapUpTo := func(to uintptr) {
		if to > from {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_DONTNEED) // a refusal costs only memory
		}
		from = to + size
	}
	for page := start; page < end; page, entries = page+size, entries[pageEntrySize:] {
		if entry := binary.NativeEndian.Uint64(entries); entry&(pagePresent|pageSwapped) != 0 && entry&pageOfFile == 0 {
			unmapUpTo(page)
		}
	}
	unmapUpTo(end)
}
