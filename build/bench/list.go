package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"
)

var _ = register("list", "`anteroom list --json` as the apps grow in number", benchList)

func benchList(b *bench) {
	var trials []func() time.Duration
	for _, count := range []int{100, 1000} {
		d := b.device("--headless")
		d.fill(count)
		trials = append(trials, func() time.Duration {
			var output string
			took := b.timed(func() { output = b.run(b.binary, "list", "--json", "--data", d.dir) })
			var apps []application
			check(json.Unmarshal([]byte(output), &apps))
			if len(apps) != count {
				check(fmt.Errorf("%d of %d apps were listed", len(apps), count))
			}
			return took
		})
	}
	times := b.medians(trials...)
	table([][]string{
		{"100 apps", "1,000 apps", "ratio (must be ≤ 12)"},
		{milliseconds(times[0]), milliseconds(times[1]), b.required(ratio(times[1], times[0]), 12)},
	})
}

// fill installs so many hosted apps.
func (d *device) fill(count int) {
	dir := d.b.scratch()
	url := d.b.host(dir).url
	for i := range count {
		folder := fmt.Sprint("app-", i)
		writeFile(filepath.Join(dir, folder, "index.html"), []byte("<!doctype html><h1>Hello</h1>"))
		writeFile(filepath.Join(dir, folder, "manifest.json"), fmt.Appendf(nil, `{"name": "App %d", "start_url": "./"}`, i))
		d.call("app.install", map[string]string{"url": url + "/" + folder + "/manifest.json"})
	}
}
