package main

import (
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"anteroom/registry"
)

var _ = register("verdicts", "Rehearsals of real apps' real and damaged releases", benchVerdicts, "npm")

var tuningOnly = flag.Bool("tuning", false, "leave the held-out apps out of the suite verdicts, as while the judge is being changed")

const (
	// leastStopped is the share of the broken releases that must be refused.
	leastStopped = 0.95
	// appsAtOnce is above the number of cores, since a rehearsal mostly waits.
	appsAtOnce = 2
)

// An outcome is the verdict on one release: a damaged one, or the real one if damage is empty.
type outcome struct {
	app    realApp
	damage string
	registry.Finding
}

func benchVerdicts(b *bench) {
	apps := slices.DeleteFunc(slices.Clone(realApps), func(app realApp) bool { return app.heldOut && *tuningOnly })
	byApp := make([][]outcome, len(apps))
	var work errgroup.Group
	work.SetLimit(appsAtOnce)
	for i, app := range apps {
		work.Go(func() error {
			own := &bench{ctx: b.ctx, binary: b.binary, cache: b.cache}
			return runSuite(own, suite{run: func(b *bench) { byApp[i] = b.rehearseAll(app) }})
		})
	}
	check(work.Wait())

	rows := [][]string{{"app", "release", "verdict", "reason"}}
	outcomes := slices.Concat(byApp...)
	for _, o := range outcomes {
		release := o.damage
		if release == "" {
			release = o.app.from + " → " + o.app.to
		}
		rows = append(rows, []string{o.app.name, release, string(o.Verdict), fmt.Sprintf("%.90s", o.Reason)})
	}
	table(rows)
	fmt.Println()
	rows = [][]string{{"apps", "good releases refused (must be 0)", "broken releases stopped", "(must be ≥ 95% of all)"}}
	rows = append(rows, b.tally("used for tuning", slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return o.app.heldOut }), false))
	if !*tuningOnly {
		rows = append(rows, b.tally("held out", slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return !o.app.heldOut }), false))
	}
	table(append(rows, b.tally("all", outcomes, true)))
}

// rehearseAll installs and runs an app's older release, and then offers it each
// damaged release and the real one. A download rehearses, and applies nothing.
func (b *bench) rehearseAll(app realApp) (outcomes []outcome) {
	s, d := b.site(), b.device("--headless")
	s.publish(b.realRelease(app, app.from), "App", "1")
	id := d.app("install", s.manifest).ID
	d.show(id)
	d.app("exit", id)
	offer := func(dir, damage string) {
		version := strconv.Itoa(len(outcomes) + 2)
		s.offer(s.publish(dir, "App", version, "--patches", "0"))
		d.app("update", "check", id)
		// A refusal is a failure of the command.
		err := exec.CommandContext(b.ctx, b.binary, "update", "download", id, "--data", d.dir).Run()
		last := d.app("info", id).expect("1").Rehearsal
		if last.Version != version || (err != nil) != (last.Verdict == registry.Failed) {
			check(errors.Join(fmt.Errorf("%s was not rehearsed at %q", app.name, damage), err))
		}
		outcomes = append(outcomes, outcome{app, damage, last.Finding})
	}
	for _, damage := range app.damages() {
		offer(b.damaged(app, damage), damage.name)
	}
	offer(b.realRelease(app, app.to), "")
	return outcomes
}

// tally counts a broken release as stopped only if it was refused.
func (b *bench) tally(name string, outcomes []outcome, required bool) []string {
	var good, refused, broken, stopped int
	for _, o := range outcomes {
		all, failed := &broken, &stopped
		if o.damage == "" {
			all, failed = &good, &refused
		}
		*all++
		if o.Verdict == registry.Failed {
			*failed++
		}
	}
	share := float64(stopped) / float64(broken)
	percent := fmt.Sprintf("%.1f%%", 100*share)
	if required && (refused > 0 || share < leastStopped) {
		b.missed, percent = true, percent+" MISSED"
	}
	return []string{name, fmt.Sprintf("%d of %d", refused, good), fmt.Sprintf("%d of %d", stopped, broken), percent}
}
