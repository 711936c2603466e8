package main

import (
	"fmt"
	"path/filepath"
	"time"
)

var _ = register("apply", "`update apply` against the size of the app", benchApply)

// flat is how much slower than the smallest app another may be: room for noise,
// where growth with size would show as a factor of hundreds.
const flat = 2

// maxApply bounds the switch to a release that has been rehearsed.
const maxApply = 100 * time.Millisecond

func benchApply(b *bench) {
	apps := []struct{ megabytes, files int }{{1, 10}, {20, 5000}, {250, 10}}
	var trials []func() time.Duration
	for _, app := range apps {
		dir, s := b.madeApp(), b.site()
		content, each := noise(1, app.megabytes*1e6), app.megabytes*1e6/app.files
		for i := range app.files {
			writeFile(filepath.Join(dir, fmt.Sprintf("media/%d.webp", i)), content[i*each:][:each])
		}
		first := s.publish(dir, "Apply", "1")
		writeFile(filepath.Join(dir, "app.js"), script(1, 1000))
		second := s.publish(dir, "Apply", "2")
		trials = append(trials, func() time.Duration {
			d := b.device("--headless")
			defer d.close()
			s.offer(first)
			id := d.app("install", s.manifest).expect("1").ID
			s.offer(second)
			d.app("update", "check", id)
			d.app("update", "download", id).expect("1").expectPassed()
			return b.timed(func() { d.app("update", "apply", id).expect("2") })
		})
	}
	rows := [][]string{{"app", "apply", fmt.Sprintf("÷ the smallest (must be ≤ %d)", flat), "÷ 100 ms (must be < 1)"}}
	times := b.medians(trials...)
	for i, app := range apps {
		rows = append(rows, []string{
			fmt.Sprintf("%d MB in %d files", app.megabytes, app.files), milliseconds(times[i]),
			b.required(ratio(times[i], times[0]), flat), b.required(ratio(times[i], maxApply), 1),
		})
	}
	table(rows)
}
