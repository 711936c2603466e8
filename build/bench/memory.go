package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"

	"github.com/dustin/go-humanize"
)

var (
	_ = register("huge", "Peak resident memory of the service, with an app of 1 GB", func(b *bench) { benchMemory(b, writeHugeApp) })
	_ = register("many", "Peak resident memory of the service, with an app of 50,000 files", func(b *bench) { benchMemory(b, writeManyFiles) })
)

const maxMemory = 150e6

func benchMemory(b *bench, write func(dir string, edited bool)) {
	rows := [][]string{{"patch", "idle", "after install", "after patching", "after serving", "÷ 150 MB (must be < 1)"}}
	dir, s, d := b.madeApp(), b.site(), b.device("--headless")
	peaks := []int64{d.peakMemory()}

	write(dir, false)
	s.publish(dir, "Memory", "1")
	id := d.app("install", s.manifest).expect("1").ID
	peaks = append(peaks, d.peakMemory())

	check(os.RemoveAll(filepath.Join(dir, "assets")))
	write(dir, true)
	size := s.publish(dir, "Memory", "2").Size
	s.traffic.Store(0)
	d.app("update", id).expect("2")
	if s.traffic.Load() >= size {
		check(errors.New("the update did not use its patch"))
	}
	peaks = append(peaks, d.peakMemory())

	walk(dir, func(name string, _ int64) { d.compare(id, dir, name) })
	peaks = append(peaks, d.peakMemory())

	row := []string{humanize.Bytes(uint64(s.traffic.Load()))}
	for _, peak := range peaks {
		row = append(row, fmt.Sprintf("%d MB", peak/1e6))
	}
	table(append(rows, append(row, b.required(ratio(slices.Max(peaks), maxMemory), 1))))
}

// writeHugeApp writes a video, a binary and a script, far larger each than the
// memory allowed. The edit puts new content in the middle of every one.
func writeHugeApp(dir string, edited bool) {
	write := func(name string, content, added []byte) {
		if edited {
			content = slices.Insert(content, len(content)/2, added...)
		}
		writeFile(filepath.Join(dir, "assets", name), content)
	}
	write("film.mp4", noise(1, 600e6), noise(2, 20e6))
	write("model.bin", noise(3, 240e6), noise(4, 1e6))
	write("data.js", script(5, 160e6), script(6, 1e6))
}

// writeManyFiles writes small scripts. The edit changes one in five, and renames
// it as a bundler would.
func writeManyFiles(dir string, edited bool) {
	for i := range uint64(50_000) {
		content := script(i, 2000)
		if edited && i%5 == 0 {
			content = append(content, script(^i, 50)...)
		}
		sum := sha256.Sum256(content)
		writeFile(filepath.Join(dir, fmt.Sprintf("assets/part-%03d/module-%05d-%x.js", i/100, i, sum[:4])), content)
	}
}

// compare fetches a file of an app as its window would, and checks it.
func (d *device) compare(id, dir, name string) {
	request := must(http.NewRequestWithContext(d.b.ctx, http.MethodGet, d.URL+"/"+name, nil))
	request.Host = id + ".localhost"
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	file := must(os.Open(filepath.Join(dir, name)))
	defer file.Close()
	served, wanted := sha256.New(), sha256.New()
	must(io.Copy(served, response.Body))
	must(io.Copy(wanted, file))
	if !slices.Equal(served.Sum(nil), wanted.Sum(nil)) {
		check(fmt.Errorf("%s is not served as it was published (%s)", name, response.Status))
	}
}
