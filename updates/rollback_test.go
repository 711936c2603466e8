package updates_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
)

// onTrial returns a device that runs version 2 of an app for the first time.
func onTrial(t *testing.T) (h *host, d *device, id string) {
	h, d, id = withUpdate(t)
	d.do(id, d.Download, d.Apply)
	d.screen.become(id, running)
	return h, d, id
}

func (d *device) awaitRollback(id, version string) registry.App {
	d.t.Helper()
	d.await(id, "version "+version+" runs again", func(app registry.App) bool {
		return app.Current.Version == version && d.screen.Status(id).State == runtime.Running
	})
	must(d.store.Lock(d.t.Context(), id))()
	d.wantVersion(id, version)
	return d.app(id)
}

func TestAFailedTrialRollsBackForGood(t *testing.T) {
	t.Parallel()
	crashed := blank
	crashed.State = runtime.Terminated
	for want, verdict := range map[string]runtime.Status{"[exit launch 1]": blank, "[launch 1]": crashed} {
		h, d, id := onTrial(t)
		d.screen.become(id, verdict)
		app := d.awaitRollback(id, "1")
		if got := d.screen.read(); got != want {
			t.Errorf("the runtime was asked to %s, want %s", got, want)
		}
		entries := d.history(id)
		if last := entries[len(entries)-1]; last.Kind != registry.RolledBack || last.Message != blank.Reason || last.From != "2" || app.OnTrial {
			t.Errorf("the history ends with %+v", last)
		}
		d.restart()
		d.wantTidy()
		d.wantNoUpdate(id)
		if why := d.app(id).Updates.LastError; why == nil || !strings.Contains(why.Message, blank.Reason) {
			t.Errorf("the last error is %v", why)
		}
		wantFault(t, d.try(h.release("2")), fault.RolledBack)

		h.put("/notes.webapp", `{"name":"Notes","version":"2.1","package_path":"app.zip"}`)
		d.do(id, d.Check)
		d.fails(fault.RolledBack, id, d.Download)
		d.wantNoUpdate(id)

		h.release("3")
		d.update(id)
		d.wantVersion(id, "3")
	}
}

func TestOnlyThePageCanFailATrial(t *testing.T) {
	t.Parallel()
	_, d, id := onTrial(t)
	for _, blame := range []runtime.Blame{runtime.BlameBrowser, runtime.BlameServer} {
		d.screen.become(id, runtime.Status{State: runtime.Running, Health: runtime.Unhealthy, Blame: blame})
	}
	d.screen.become(id, terminated)
	d.restart()
	d.wantVersion(id, "2")
	if !d.app(id).OnTrial {
		t.Fatal("the trial ended with no verdict")
	}
	d.screen.become(id, running)
	d.screen.become(id, blank)
	d.awaitRollback(id, "1")
}

func TestProbationCountsOnlyHealthyTime(t *testing.T) {
	for served, want := range map[time.Duration]string{4 * time.Minute: "1", 5*time.Minute + time.Second: "2"} {
		unattended(t, updates.Config{}, func(t *testing.T, h *host, d *device, id string) {
			h.release("2")
			d.update(id)
			d.screen.become(id, healthy)
			pass(5 * time.Minute)
			if app := d.app(id); app.OnTrial || app.Probation == nil {
				t.Fatalf("after five minutes: %+v", app)
			}
			d.screen.become(id, terminated)
			pass(time.Hour)
			d.restart()
			d.screen.become(id, healthy)
			pass(served)
			d.screen.become(id, blank)
			pass(time.Second)
			d.wantVersion(id, want)
		})
	}
}

func TestTwoBrokenVersionsInARowStillLeaveAWorkingOne(t *testing.T) {
	t.Parallel()
	h, d, id := onTrial(t)
	h.release("3")
	d.update(id)
	d.screen.become(id, blank)
	d.awaitRollback(id, "2")
	d.screen.become(id, blank)
	if app := d.awaitRollback(id, "1"); app.OnTrial || app.Previous != nil {
		t.Errorf("got %+v", app)
	}
}

func TestRollbackByHand(t *testing.T) {
	t.Parallel()
	h, d, id := onTrial(t)
	d.do(id, d.Rollback)
	d.awaitRollback(id, "1")
	d.fails(fault.InvalidState, id, d.Rollback)
	d.wantNoUpdate(id)
	d.wantTidy()
	d.install(h.release("2"))
	d.wantVersion(id, "2")
}

func TestAPinHoldsUntilUnpin(t *testing.T) {
	t.Parallel()
	h, d, id := withUpdate(t)
	d.do(id, d.Download, d.pinTo(""))
	d.fails(fault.InvalidState, id, d.Apply)
	d.wantNoUpdate(id)
	wantFault(t, d.try(h.release("2")), fault.Pinned)
	d.fails(fault.VersionMismatch, id, d.pinTo("7"))
	d.wantVersion(id, "1")
	d.wantTidy()

	d.do(id, d.Unpin)
	d.update(id)
	d.wantVersion(id, "2")
	h.takeAnswers()
	if app := d.do(id, d.pinTo("1")); app.Settings.Pin != "1" || len(h.takeAnswers()) > 0 {
		t.Errorf("going back to a version on the device used the network, or left the pin at %q", app.Settings.Pin)
	}
	d.wantVersion(id, "1")
}

func TestAPinGivesAFailedReleaseAnotherTry(t *testing.T) {
	t.Parallel()
	_, d, id := onTrial(t)
	for range 2 {
		d.screen.become(id, blank)
		if app := d.awaitRollback(id, "1"); app.Settings.Pin == "2" {
			t.Fatal("the app is still pinned to the version that failed")
		}
		d.restart()
		d.screen.become(id, running)
		d.do(id, d.pinTo("2"))
		d.wantVersion(id, "2")
	}
}

func TestRepairFetchesADamagedPackageAgain(t *testing.T) {
	t.Parallel()
	_, d, id := onTrial(t)
	must(0, d.Verify(t.Context(), id))
	app := d.do(id, d.Repair)
	write(d.store.PackagePath(app.Current.Package), strings.Repeat("x", int(app.Current.Size)))
	must(0, os.Remove(d.store.PackagePath(app.Previous.Package)))
	wantFault(t, d.Verify(t.Context(), id), fault.HashMismatch)
	d.fails(fault.InvalidPackage, id, d.Rollback)

	app = d.do(id, d.Repair)
	if app.Previous != nil || d.Verify(t.Context(), id) != nil || d.screen.read() != "[exit launch 2]" {
		t.Errorf("got %+v", app)
	}
	d.wantVersion(id, "2")
	d.wantTidy()
}

func TestAnUploadIsRepairedByInstallingItAgain(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	upload := updates.Request{URL: write(t.TempDir()+"/menu.zip", appFiles("1").zip()), Temporary: true}
	app := d.request(upload)
	write(d.store.PackagePath(app.Current.Package), "damaged")
	d.fails(fault.NotFound, app.ID, d.Repair)
	d.request(upload)
	if err := d.Verify(t.Context(), app.ID); err != nil {
		t.Error(err)
	}
}

func TestAMissingDownloadIsNotApplied(t *testing.T) {
	t.Parallel()
	_, d, id := withUpdate(t)
	must(0, os.Remove(d.store.PackagePath(d.do(id, d.Download).Staged.Package)))
	d.fails(fault.InvalidPackage, id, d.Apply)
	d.wantVersion(id, "1")
	d.update(id)
	d.wantVersion(id, "2")
}

func TestAPinTellsBuildsOfOneVersionApart(t *testing.T) {
	t.Parallel()
	s, d := newSite(t, nil), newDevice(t)
	s.publish("1.0+1")
	s.publish("1.0+2")
	id := d.install(s.manifest).ID
	d.do(id, d.pinTo("1.0+1"))
	d.wantVersion(id, "1.0+1")
	d.fails(fault.VersionMismatch, id, d.pinTo("1.0+9"))
}
