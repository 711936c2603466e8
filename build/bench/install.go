package main

import (
	"os"
	"path/filepath"
	"time"
)

var _ = register("install", "First install, durable on disk", benchInstall, "npm", "tar", "ostree", "curl", "sha256sum")

func benchInstall(b *bench) {
	rows := [][]string{{"app", "Anteroom", "OSTree", "curl + SHA-256 + fsync", "÷ OSTree (must be ≤ 0.5)", "÷ curl (aim ≤ 1.5)"}}
	for _, p := range pairs {
		dir, s, repository := b.fetch(p.name, p.to), b.site(), b.ostreeRepository()
		published := s.publish(dir, p.name, p.to)
		b.ostreeCommit(repository, dir)
		remote := b.host(repository)
		times := b.medians(func() time.Duration {
			d := b.device("--headless")
			defer d.close()
			return b.timed(func() { d.app("install", s.manifest).expect(p.to) })
		}, func() time.Duration {
			return b.ostreeInstall(remote.url)
		}, func() time.Duration {
			file := filepath.Join(b.scratch(), "app.zip")
			return b.timed(func() {
				b.run("curl", "--silent", "--fail", "--noproxy", "*", "--output", file, s.url+"/"+published.Package)
				b.run("sha256sum", file)
				b.run("sync", file)
			})
		})
		rows = append(rows, []string{
			p.name + " " + p.to, milliseconds(times[0]), milliseconds(times[1]), milliseconds(times[2]),
			b.required(ratio(times[0], times[1]), 0.5), aimed(ratio(times[0], times[2]), 1.5),
		})
	}
	table(rows)
}

// ostreeInstall times a pull and a checkout by hard links, into a repository
// that is set up beforehand, as our service is started beforehand.
func (b *bench) ostreeInstall(url string) time.Duration {
	work := b.scratch()
	defer os.RemoveAll(work)
	repository := filepath.Join(work, "repository")
	b.run("ostree", "init", "--repo", repository, "--mode=bare-user-only")
	b.run("ostree", "remote", "add", "--repo", repository, "--no-gpg-verify", "origin", url)
	return b.timed(func() {
		b.run("ostree", "pull", "--repo", repository, "origin", "app")
		b.run("ostree", "checkout", "--repo", repository, "--user-mode", "app", filepath.Join(work, "app"))
	})
}
