package updates_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
)

// rehearser stands in for the runtime's rehearsals. The tests there and in app/internal/e2e use browsers.
type rehearser struct {
	device *device
	mu     sync.Mutex
	// verdict is given to every release; none means that there is no browser.
	verdict registry.Verdict
	runs    int
}

func (r *rehearser) give(verdict registry.Verdict) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.verdict = verdict
}

func (r *rehearser) wantRuns(want int) {
	r.device.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.runs != want {
		r.device.t.Fatalf("there were %d rehearsals, want %d", r.runs, want)
	}
}

func (r *rehearser) Rehearse(ctx context.Context, _ runtime.Rehearsal) (runtime.RehearsalResult, error) {
	select {
	case <-time.After(5 * time.Second):
	case <-ctx.Done():
		return runtime.RehearsalResult{}, ctx.Err()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.runs++
	if r.verdict == "" {
		return runtime.RehearsalResult{}, errors.New("there is no browser")
	}
	return runtime.RehearsalResult{Finding: registry.Finding{Verdict: r.verdict, Reason: "the page stayed blank"}, Candidate: []byte("picture")}, nil
}

func (r *rehearser) SaveStorage(_ context.Context, _ registry.App, snapshot string) (int64, error) {
	write(filepath.Join(r.device.store.SnapshotPath(snapshot), "contents.json"), "{}")
	return 2, nil
}

func (*rehearser) Hold(context.Context, string, string) func() { return func() {} }

// rehearsed runs a test on a fake clock, with version 1 of an app running and version 2 on its site.
func rehearsed(t *testing.T, verdict registry.Verdict, test func(t *testing.T, h *host, d *device, r *rehearser, id string)) {
	synctest.Test(t, func(t *testing.T) {
		d := newDevice(t)
		r := &rehearser{device: d, verdict: verdict}
		d.rehearser = r
		d.restart()
		h := localHost(d)
		id := d.install(h.release("1")).ID
		d.screen.become(id, healthy)
		h.release("2")
		test(t, h, d, r, id)
	})
}

// runOnce stands for a launch, which carries out what is queued for the app's storage.
func (d *device) runOnce(r *rehearser, id string) {
	must(d.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
		if app.Storage.Save != "" {
			must(r.SaveStorage(d.t.Context(), *app, app.Storage.Save))
		}
		app.Storage.Save, app.Storage.Restore = "", ""
		return nil
	}))
}

func TestEveryWayToARefusedReleaseLeavesTheAppAlone(t *testing.T) {
	for name, move := range map[string]func(h *host, d *device, id string) error{
		"download": func(_ *host, d *device, id string) error {
			d.do(id, d.Check)
			_, err := d.Download(d.t.Context(), id, "admin")
			return err
		},
		"apply": func(_ *host, d *device, id string) error {
			d.do(id, d.Check, d.ForceDownload)
			_, err := d.Apply(d.t.Context(), id, "admin")
			return err
		},
		"install": func(h *host, d *device, _ string) error { return d.try(h.release("2")) },
		"pin": func(_ *host, d *device, id string) error {
			_, err := d.Pin(d.t.Context(), id, "2", "admin")
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			rehearsed(t, registry.Failed, func(t *testing.T, h *host, d *device, r *rehearser, id string) {
				wantFault(t, move(h, d, id), fault.RolledBack)
				if asked := d.screen.read(); asked != "[]" {
					t.Errorf("the runtime was asked to %s", asked)
				}
				d.restart()
				d.wantVersion(id, "1")
				d.wantNoUpdate(id)
				wantFault(t, d.try(h.release("2")), fault.RolledBack)
				r.wantRuns(1)
				app, entries := d.app(id), d.history(id)
				_, picture := d.Pictures(app)
				if last := entries[len(entries)-1]; last.Kind != registry.Refused || string(picture) != "picture" || !strings.Contains(app.Updates.LastError.Message, last.Message) {
					t.Errorf("the history ends with %+v, and the app is %+v", last, app)
				}

				h.takeAnswers()
				if app := d.do(id, d.ForceApply); len(h.takeAnswers()) > 0 || app.Probation == nil || app.Probation.Compare || app.Updates.LastError != nil {
					t.Errorf("after a forced apply: %+v", app)
				}
				d.wantVersion(id, "2")
				d.wantTidy()
				r.wantRuns(1)
			})
		})
	}
}

func TestAVerdictIsReachedOnce(t *testing.T) {
	rehearsed(t, registry.Passed, func(t *testing.T, _ *host, d *device, r *rehearser, id string) {
		d.do(id, d.Check)
		downloaded := make(chan error)
		go func() {
			_, err := d.Download(t.Context(), id, "admin")
			downloaded <- err
		}()
		pass(time.Second)
		if !d.Activity(id).Rehearsing {
			t.Fatal("the rehearsal did not start when the download ended")
		}
		must(d.store.Lock(t.Context(), id))() // the app can be launched and ended meanwhile
		d.do(id, d.Apply)
		must(0, <-downloaded)
		d.wantVersion(id, "2")
		r.wantRuns(1)
	})
}

func TestAPinIsRehearsedAgainIfTheAppChangesBeforeTheSwitch(t *testing.T) {
	rehearsed(t, registry.Passed, func(t *testing.T, _ *host, d *device, r *rehearser, id string) {
		unlock := must(d.store.Lock(t.Context(), id))
		pinned := make(chan error)
		go func() {
			_, err := d.Pin(t.Context(), id, "2", "admin")
			pinned <- err
		}()
		pass(time.Minute)
		r.wantRuns(1)
		// Whoever holds the lock switches the app to a release that the verdict is not against.
		must(d.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
			app.Current.Version, app.Current.Digest = "1.1", strings.Repeat("1", 64)
			return nil
		}))
		r.give(registry.Failed)
		unlock()
		wantFault(t, <-pinned, fault.RolledBack)
		r.wantRuns(2)
		if got := d.app(id).Current.Version; got != "1.1" {
			t.Errorf("the app is at version %s", got)
		}
	})
}

func TestAPolicyRehearsesAFailedReleaseThatIsStagedAgain(t *testing.T) {
	for verdict, want := range map[registry.Verdict]string{registry.Passed: "at 2", registry.Failed: "at 1"} {
		t.Run(string(verdict), func(t *testing.T) {
			rehearsed(t, registry.Failed, func(t *testing.T, h *host, d *device, r *rehearser, id string) {
				d.do(id, d.Check)
				d.fails(fault.RolledBack, id, d.Download)
				// Forced pins drop the rejection of version 2, and leave its verdict against version 1.
				for _, version := range []string{"2", "3", "4", "1"} {
					h.release(version)
					must(d.ForcePin(t.Context(), id, version, "admin"))
					d.screen.become(id, healthy)
					pass(time.Hour)
				}
				h.release("2")
				d.do(id, d.Unpin, d.Check, d.ForceDownload)
				d.wantStage(id, "downloaded")
				r.wantRuns(1)

				r.give(verdict)
				d.screen.become(id, terminated)
				d.configure(updates.Config{Policy: registry.PolicyAutomatic})
				go d.Run(t.Context())
				pass(time.Hour)
				d.wantStage(id, want)
				r.wantRuns(2)
			})
		})
	}
}

func TestWithNoVerdictAPolicyTriesAgainAndAnApplyGoesOn(t *testing.T) {
	rehearsed(t, "", func(t *testing.T, h *host, d *device, r *rehearser, id string) {
		if app := d.update(id); app.Updates.Rehearsal.Verdict != registry.CannotTell || !app.Probation.Compare {
			t.Errorf("got %+v", app)
		}
		r.wantRuns(1)

		d.screen.become(id, terminated)
		h.release("3")
		d.do(id, d.Check)
		d.configure(updates.Config{Policy: registry.PolicyAutomatic})
		go d.Run(t.Context())
		pass(2 * time.Minute)
		d.wantVersion(id, "2")
		r.wantRuns(3)
		pass(2 * time.Minute)
		d.wantVersion(id, "3")
		r.wantRuns(4)

		t.Log("a later try may reach a verdict")
		h.release("4")
		d.do(id, d.Check)
		pass(30 * time.Second)
		r.give(registry.Failed)
		pass(24 * time.Hour)
		d.wantVersion(id, "3")
		r.wantRuns(6)
	})
}

func TestRehearsalsCanBeTurnedOff(t *testing.T) {
	rehearsed(t, registry.Failed, func(_ *testing.T, _ *host, d *device, r *rehearser, id string) {
		d.configure(updates.Config{SkipRehearsal: true})
		d.update(id)
		d.runOnce(r, id)
		d.do(id, d.Rollback)
		r.wantRuns(0)
	})
}

// goBack returns an app to version 1 by a rollback, a pin or a fault.
func (d *device) goBack(id, way string) {
	switch way {
	case "rollback":
		d.do(id, d.Rollback)
	case "pin":
		d.do(id, d.pinTo("1"))
	default:
		d.screen.become(id, blank)
		if !d.Activity(id).Switching {
			d.t.Error("the kiosk would not know to wait")
		}
	}
}

func TestWhatBecomesOfTheDataAtARollback(t *testing.T) {
	for name, c := range map[string]struct {
		verdict registry.Verdict
		// launch is how the earlier version then fares on screen.
		launch   runtime.Status
		restored bool
	}{
		"it works on the newer data": {registry.Passed, blank, false},
		"it does not":                {registry.Failed, healthy, true},
		"no verdict, and it works":   {"", healthy, false},
		"no verdict, and it fails":   {"", blank, true},
	} {
		for _, way := range []string{"rollback", "pin", "fault"} {
			t.Run(name+"/"+way, func(t *testing.T) {
				rehearsed(t, registry.Passed, func(t *testing.T, _ *host, d *device, r *rehearser, id string) {
					snapshot := d.update(id).Storage.Save
					d.runOnce(r, id)
					r.give(c.verdict)
					d.goBack(id, way)
					pass(time.Minute)
					d.wantVersion(id, "1")
					if way != "pin" || c.verdict != registry.Passed {
						d.screen.become(id, c.launch)
					}
					pass(time.Minute)
					app := d.app(id)
					told := slices.ContainsFunc(d.history(id), func(e registry.Entry) bool { return e.Kind == registry.DataRestored })
					if got := fmt.Sprint(app.Storage.Restore == snapshot, len(app.Storage.SetAside) == 1, told); got != fmt.Sprint(c.restored, c.restored, c.restored) {
						t.Errorf("restored, set aside, told = %s: %+v", got, app.Storage)
					}
					if app.Current.Snapshot != "" || d.Activity(id).Switching {
						t.Errorf("it is not over: %+v", app)
					}
					d.wantTidy()
				})
			})
		}
	}
}

func TestDataThatIsSetAsideIsBounded(t *testing.T) {
	rehearsed(t, registry.Failed, func(t *testing.T, h *host, d *device, r *rehearser, id string) {
		_, err := d.RestoreData(t.Context(), id, "", "admin")
		wantFault(t, err, fault.InvalidState)
		for version := range 5 {
			h.release(fmt.Sprint(version + 2))
			d.do(id, d.Check, d.ForceDownload, d.ForceApply)
			d.runOnce(r, id)
			d.do(id, d.Rollback)
			d.runOnce(r, id)
		}
		kept := d.app(id).Storage.SetAside
		if len(kept) != 3 || kept[0].Version != "4" {
			t.Fatalf("got %+v", kept)
		}
		_, err = d.RestoreData(t.Context(), id, "../elsewhere", "admin")
		wantFault(t, err, fault.NotFound)
		now := must(d.RestoreData(t.Context(), id, kept[0].Name, "admin")).Storage
		if now.Restore != kept[0].Name || len(now.SetAside) != 3 || now.SetAside[0] != kept[1] || now.SetAside[2].Version != "1" {
			t.Errorf("after a restore: %+v", now)
		}
		now = must(d.DiscardData(t.Context(), id, "", "admin")).Storage
		if len(now.SetAside) != 2 {
			t.Errorf("after a discard: %+v", now)
		}
		d.wantTidy()
		must(0, d.Uninstall(t.Context(), id, "admin"))
		d.wantTidy()
	})
}
