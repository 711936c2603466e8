package updates_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
)

const half = paddingSize / 2

// downloadUntilHalf starts a download of /app.zip, and returns when it is stuck halfway.
func (d *device) downloadUntilHalf(h *host, id string) (outcome <-chan error) {
	h.holdBack("/app.zip", half)
	return d.startDownload(id)
}

func (d *device) startDownload(id string) <-chan error {
	outcome := make(chan error, 1)
	engine := d.Engine
	go func() {
		_, err := engine.Download(context.Background(), id, "admin")
		outcome <- err
	}()
	d.await(id, "half has arrived", func(registry.App) bool {
		for _, part := range must(filepath.Glob(filepath.Join(d.dir, "downloads", "*.part"))) {
			if info, err := os.Stat(part); err == nil && info.Size() == half {
				return true
			}
		}
		return false
	})
	return outcome
}

// withUpdate returns a device that has version 1 of an app and has found version 2.
func withUpdate(t *testing.T) (h *host, d *device, id string) {
	h, d = newHost(t), newDevice(t)
	id = d.install(h.release("1")).ID
	h.release("2")
	d.do(id, d.Check)
	h.takeAnswers()
	return h, d, id
}

func TestAnUpdateGoesStepByStep(t *testing.T) {
	t.Parallel()
	h, d := newHost(t), newDevice(t)
	id := d.install(h.release("1")).ID
	d.fails(fault.InvalidState, id, d.Download)
	h.release("2")
	offer := d.do(id, d.Check).Updates.Offer
	if offer == nil || offer.Version != "2" || offer.Remaining != int64(len(appFiles("2").zip())) {
		t.Fatalf("the offer is %+v", offer)
	}
	d.fails(fault.InvalidState, id, d.Apply)

	var seen []updates.Activity
	d.watch(func(a updates.Activity) { seen = append(seen, a) })
	d.do(id, d.Download, d.Download)
	if n := len(seen); n < 3 || seen[n-2] != (updates.Activity{Downloading: true, Received: offer.Remaining, Total: offer.Remaining}) || seen[n-1].Downloading {
		t.Errorf("the activity was %+v", seen)
	}
	d.wantVersion(id, "1")
	d.restart()
	d.do(id, d.Apply)
	d.wantVersion(id, "2")
	d.wantNoUpdate(id)
	d.wantTidy()

	var story []string
	for _, entry := range d.history(id) {
		story = append(story, fmt.Sprint(entry.Kind, " ", entry.Version, " by ", entry.By))
	}
	if got := fmt.Sprint(story); got != "[installed 1 by admin update-found 2 by admin downloaded 2 by admin updated 2 by admin]" {
		t.Errorf("the history is %s", got)
	}
}

func TestChecksAreConditional(t *testing.T) {
	t.Parallel()
	h, d := newHost(t), newDevice(t)
	id := d.install(h.release("1")).ID
	wantUnchanged := func() {
		t.Helper()
		h.takeAnswers()
		d.do(id, d.Check)
		if takeAnswers := h.takeAnswers(); len(takeAnswers) != 1 || takeAnswers[0].status != http.StatusNotModified {
			t.Errorf("the check got %+v", takeAnswers)
		}
	}
	wantUnchanged()
	h.release("2")
	d.do(id, d.Check)
	wantUnchanged()
	d.do(id, d.Download, d.Apply)
	wantUnchanged()
}

func TestASecondDownloadJoinsAndOutlivesTheFirstCaller(t *testing.T) {
	t.Parallel()
	h, d, id := withUpdate(t)
	release := h.holdBack("/app.zip", half)
	first := d.startDownload(id)
	gone, leave := context.WithCancel(t.Context())
	leave()
	_, err := d.Download(gone, id, "admin")
	wantFault(t, err, fault.UserCancel)
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() { must(d.Download(t.Context(), id, "admin")) })
	}
	release()
	callers.Wait()
	if err, takeAnswers := <-first, h.takeAnswers(); err != nil || len(takeAnswers) != 1 {
		t.Errorf("got %v, after the requests %+v", err, takeAnswers)
	}
}

func TestADownloadResumes(t *testing.T) {
	t.Parallel()
	for name, interrupt := range map[string]func(*device, string){
		"after a cancel":  (*device).Cancel,
		"after a restart": func(d *device, _ string) { d.restart() },
	} {
		t.Run(name, func(t *testing.T) {
			h, d, id := withUpdate(t)
			size := d.app(id).Updates.Offer.Remaining
			outcome := d.downloadUntilHalf(h, id)
			interrupt(d, id)
			wantFault(t, <-outcome, fault.UserCancel)
			if app := d.app(id); app.Updates.Offer.Remaining != size-half || app.Updates.LastError != nil || d.Activity(id).Downloading {
				t.Errorf("%d of %d bytes remain, with the error %v", app.Updates.Offer.Remaining, size, app.Updates.LastError)
			}
			d.do(id, d.Download, d.Apply)
			if sent := h.sent(); sent != size {
				t.Errorf("%d bytes were sent for a package of %d", sent, size)
			}
			d.wantVersion(id, "2")
			d.wantTidy()
		})
	}
}

func TestALargeInstallResumesForADay(t *testing.T) {
	t.Parallel()
	const first = 9 << 20
	archive := appFiles("1").with("film.mp4", strings.Repeat("frame", 2<<20)).zip()
	for age, spared := range map[time.Duration]int{time.Hour: first, 25 * time.Hour: 0} {
		h, d := newHost(t), newDevice(t)
		h.put("/app.zip", archive)
		url := h.put("/notes.webapp", `{"name":"Notes","version":"1","package_path":"app.zip"}`)
		h.holdBack("/app.zip", first)
		outcome := make(chan error)
		go func() { outcome <- d.try(url) }()
		var part string
		for deadline := time.Now().Add(time.Minute); part == "" && time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
			for _, path := range must(filepath.Glob(filepath.Join(d.dir, "downloads", "*.part"))) {
				if must(os.Stat(path)).Size() == first {
					part = path
				}
			}
		}
		d.stop()
		wantFault(t, <-outcome, fault.UserCancel)
		must(0, os.Chtimes(part, time.Time{}, time.Now().Add(-age)))
		d.start()
		h.takeAnswers()
		d.wantVersion(d.install(url).ID, "1")
		if sent := h.takeAnswers()[1].bytes; sent != len(archive)-spared {
			t.Errorf("after %s, %d bytes of %d were sent", age, sent, len(archive))
		}
		d.wantTidy()
	}
}

func TestANewerReleaseReplacesAnUnfinishedOrWaitingOne(t *testing.T) {
	t.Parallel()
	h, d, id := withUpdate(t)
	outcome := d.downloadUntilHalf(h, id)
	d.Cancel(id)
	if err := <-outcome; !fault.Is(err, fault.UserCancel) {
		t.Fatalf("the cancelled download ended with %v", err)
	}
	h.release("3")
	d.do(id, d.Check)
	d.wantTidy()
	d.do(id, d.Download)
	h.release("4")
	d.update(id)
	d.wantVersion(id, "4")
	d.wantTidy()
}

func TestAFailedDownloadLeavesTheOldVersion(t *testing.T) {
	t.Parallel()
	h, d, id := withUpdate(t)
	h.put("/app.zip", "PK\x03\x04 and no more")
	for range 3 {
		d.fails(fault.InvalidPackage, id, d.Download)
	}
	d.wantVersion(id, "1")
	d.wantTidy()
	if entries := d.history(id); len(entries) != 3 || entries[2].Kind != registry.UpdateFailed {
		t.Errorf("the history is %+v, want one failure at its end", entries)
	}
	h.release("2")
	if app := d.update(id); app.Updates.LastError != nil {
		t.Errorf("the error %v outlived its cause", app.Updates.LastError)
	}
}

func TestAnUnchangedPackageCountsAsApplied(t *testing.T) {
	t.Parallel()
	h, d := newHost(t), newDevice(t)
	id := d.install(h.release("1")).ID
	h.put("/notes.webapp", `{"name":"Notes","version":"1","package_path":"app.zip","release_notes":"Reworded"}`)
	if app := d.do(id, d.Check, d.Download); app.Staged != nil || app.Current.Notes != "Reworded" {
		t.Errorf("got %+v", app)
	}
	d.wantNoUpdate(id)
}

func TestApplyLaunchesTheAppAgainAsItWas(t *testing.T) {
	t.Parallel()
	for want, status := range map[string]runtime.Status{
		"[]":                     terminated,
		"[exit]":                 {State: runtime.Paused},
		"[exit launch 2]":        healthy,
		"[exit launch 2 unseen]": {State: runtime.Running, Background: true},
	} {
		_, d, id := withUpdate(t)
		d.screen.become(id, status)
		d.do(id, d.Download, d.Apply)
		if got := d.screen.read(); got != want {
			t.Errorf("the runtime was asked to %s, want %s", got, want)
		}
	}
}

func TestAHostedUpdateNeedsNoDownload(t *testing.T) {
	t.Parallel()
	h, d := newHost(t), newDevice(t)
	h.put("/icon.png", picture())
	h.put("/m-1.json", `{"name":"Old","icons":[{"src":"icon.png"}]}`)
	old := d.install(h.put("/index.html", `<link rel=manifest href=m-1.json>`))

	must(0, os.Remove(filepath.Join(h.dir, "m-1.json")))
	h.put("/m-2.json", `{"name":"New","icons":[{"src":"not-yet-uploaded.png"}]}`)
	h.put("/index.html", `<link rel=manifest href=m-2.json>`)
	if app := d.do(old.ID, d.Check); app.Staged == nil || app.Name() != "Old" {
		t.Fatalf("got %+v", app)
	}
	if app := d.do(old.ID, d.Apply); app.Name() != "New" || app.Current.Icon != old.Current.Icon || app.OnTrial {
		t.Errorf("got %+v", app)
	}
	d.wantNoUpdate(old.ID)

	h.put("/m-2.json", `{"name":"Another","id":"another"}`)
	d.fails(fault.ManifestMismatch, old.ID, d.Check)
}

func TestABarePackageUpdatesFromWhereItCame(t *testing.T) {
	t.Parallel()
	h, dir := newHost(t), t.TempDir()
	numbered := func(version string) files { return appFiles(version).with("package.json", `{"version":"`+version+`"}`) }
	for name, offer := range map[string]func(version string) string{
		"by URL": func(version string) string { return h.put("/a.zip", numbered(version).zip()) },
		"with no validator": func(version string) string {
			h.handle("/b.zip", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, numbered(version).zip()) })
			return h.url + "/b.zip"
		},
		"a file":   func(version string) string { return write(filepath.Join(dir, "c.zip"), numbered(version).zip()) },
		"a folder": func(version string) string { return numbered(version).writeTo(filepath.Join(dir, "d")) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t)
			id := d.install(offer("1")).ID
			d.wantNoUpdate(id)
			offer("2.0")
			d.update(id)
			d.wantVersion(id, "2.0")
			must(0, os.RemoveAll(dir))
			d.wantNoUpdate(id)
		})
	}
}
