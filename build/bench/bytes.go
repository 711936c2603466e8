package main

import (
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"
)

var _ = register("bytes", "Bytes on the wire for one update", benchBytes, "npm", "tar", "ostree", "zstd")

func benchBytes(b *bench) {
	rows := [][]string{{"update", "package", "patch", "on the wire", "OSTree delta", "zstd limit", "÷ OSTree (must be < 1)", "÷ (1.5 × limit + 2 kB) (aim ≤ 1)"}}
	for _, p := range pairs {
		old, next := b.fetch(p.name, p.from), b.fetch(p.name, p.to)
		s, d := b.site(), b.device("--headless")
		s.publish(old, p.name, p.from)
		app := d.app("install", s.manifest).expect(p.from)
		published := s.publish(next, p.name, p.to)
		s.traffic.Store(0)
		d.app("update", app.ID).expect(p.to)
		d.close()

		var patch int64
		for _, made := range published.Patches {
			patch += made.Size
		}
		wire, delta, limit := s.traffic.Load(), b.ostreeDelta(old, next), b.zstdLimit(old, next)
		rows = append(rows, []string{
			p.String(), humanize.Comma(published.Size), humanize.Comma(patch), humanize.Comma(wire), humanize.Comma(delta), humanize.Comma(limit),
			b.required(ratio(wire, delta-1), 1), aimed(ratio(wire, limit*3/2+2000), 1),
		})
	}
	table(rows)
}

// ostreeDelta returns the size of a static delta's files, with no HTTP around them.
func (b *bench) ostreeDelta(old, next string) (total int64) {
	repository := b.ostreeRepository()
	from, to := b.ostreeCommit(repository, old), b.ostreeCommit(repository, next)
	b.run("ostree", "static-delta", "generate", "--repo", repository, "--min-fallback-size=0", "--from="+from, "--to="+to)
	walk(filepath.Join(repository, "deltas"), func(_ string, size int64) { total += size })
	return total
}

// zstdLimit returns the size of zstd's best patch, which needs both releases whole in memory.
func (b *bench) zstdLimit(old, next string) int64 {
	work := b.scratch()
	tar := func(name, dir string) string {
		path := filepath.Join(work, name)
		b.run("tar", "--sort=name", "--mtime=@0", "--owner=0", "--group=0", "--numeric-owner", "-cf", path, "-C", dir, ".")
		return path
	}
	patch := filepath.Join(work, "patch")
	b.run("zstd", "-q", "-19", "--long=30", "--patch-from", tar("old", old), tar("next", next), "-o", patch)
	return must(os.Stat(patch)).Size()
}
