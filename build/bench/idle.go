package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"
)

var _ = register("idle", "An idle service with 20 apps installed, browser aside", benchIdle, "Xvfb", "openbox")

const (
	idleApps = 20
	// idleRest passes between the last request and the start of idleSpan, which is measured.
	idleRest = 10 * time.Second
	idleSpan = 30 * time.Second

	maxIdleShare  = 0.005
	maxIdleMemory = 40e6
)

func benchIdle(b *bench) {
	b.display()
	plain, kiosk := b.device("--headless"), b.device("--kiosk")
	plain.fill(idleApps)
	kiosk.fill(idleApps)
	kiosk.app("launch", "App 0")

	devices := []*device{plain, kiosk}
	time.Sleep(idleRest)
	before := []time.Duration{plain.processorTime(), kiosk.processorTime()}
	time.Sleep(idleSpan)
	rows := [][]string{{"service", "share of a core", "resident", "of that, private", "÷ 0.5% (must be < 1)", "÷ 40 MB (must be < 1)"}}
	for i, name := range []string{"nothing running", "kiosk with an app on screen"} {
		share, memory := ratio(devices[i].processorTime()-before[i], idleSpan), devices[i].memory("VmRSS")
		rows = append(rows, []string{
			name, fmt.Sprintf("%.3f%%", share*100), megabytes(memory), megabytes(devices[i].memory("RssAnon")),
			b.required(share/maxIdleShare, 1), b.required(ratio(memory, maxIdleMemory), 1),
		})
	}
	table(rows)
}

// processorTime is how long the service's threads have run so far.
func (d *device) processorTime() (total time.Duration) {
	for _, file := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", d.pid))) {
		var ran time.Duration
		must(fmt.Sscan(string(must(os.ReadFile(file))), &ran))
		total += ran
	}
	return total
}

func megabytes(bytes int64) string { return fmt.Sprintf("%.1f MB", float64(bytes)/1e6) }
