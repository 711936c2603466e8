package updates

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"anteroom/registry"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates/internal/filestore"
)

const (
	// maxSetAside bounds the copies of an app's data that wait for an admin. The oldest goes first.
	maxSetAside = 3
	// dataLimit bounds how long a rollback keeps the screen waiting for a verdict on the data.
	dataLimit = 90 * time.Second
)

// dataPlan is what becomes of an app's data when an earlier release returns.
// The zero plan keeps the data.
type dataPlan struct {
	// snapshot is the data as that release left it. It is put back if aside is
	// set, and otherwise kept until the release has come up on the newer data.
	snapshot string
	aside    *registry.SetAside
	// message says why the data is replaced, and by what.
	message string
}

// planData rehearses an earlier release on the data that a later one has left.
// The app has ended, and the lease keeps the copy that is to be set aside.
func (e *Engine) planData(ctx context.Context, app registry.App, earlier registry.Release, lease *filestore.Lease) dataPlan {
	neverRan := earlier.Snapshot != "" && earlier.Snapshot == app.Storage.Save
	if neverRan || e.options.Rehearser == nil || !app.Packaged() {
		return dataPlan{}
	}
	undecided := dataPlan{snapshot: cmp.Or(earlier.Snapshot, registry.NewSnapshotName(app.ID))}
	if !e.rehearses() {
		return undecided
	}
	ctx, cancel := context.WithTimeout(ctx, dataLimit)
	defer cancel()
	aside, err := e.copyData(ctx, app, lease)
	var result runtime.RehearsalResult
	if err == nil {
		app.Current = earlier
		result, err = e.options.Rehearser.Rehearse(ctx, runtime.Rehearsal{
			App: app, Candidate: earlier, BaselineData: undecided.snapshot, CandidateData: aside.Name,
		})
	}
	switch result.Verdict {
	case registry.Passed:
		return dataPlan{}
	case registry.Failed:
		return e.replaceData(undecided.snapshot, aside, earlier.Version, result.Explanation())
	default:
		e.options.Log.Warn("cannot tell whether the earlier version works on the newer data; its launch will show",
			"app", app.ID, "reason", result.Reason, "error", err)
		return undecided
	}
}

func (e *Engine) copyData(ctx context.Context, app registry.App, lease *filestore.Lease) (*registry.SetAside, error) {
	aside := &registry.SetAside{Name: registry.NewSnapshotName(app.ID), Version: app.Current.Version, Time: time.Now().UTC()}
	lease.HoldSnapshot(aside.Name)
	var err error
	if aside.Size, err = e.options.Rehearser.SaveStorage(ctx, app, aside.Name); err != nil {
		return nil, fault.New(fault.Storage, "cannot copy the data of %s: %w", app.Name(), err)
	}
	durable.CrashPoint("data-copied")
	return aside, nil
}

func (e *Engine) replaceData(snapshot string, aside *registry.SetAside, version, reason string) dataPlan {
	outcome := "the data is back as it was before the update"
	if _, err := os.Stat(e.store.SnapshotPath(snapshot)); err != nil {
		outcome = "it starts with no data, as there is no copy from before the update"
	}
	return dataPlan{snapshot: snapshot, aside: aside, message: fmt.Sprintf(
		"%s does not work on the newer data: %s; %s, and the newer data is set aside", cmp.Or(versionNumber(version), "the earlier version"), reason, outcome)}
}

// record writes the plan into an app whose current release is now the earlier one.
func (p dataPlan) record(app *registry.App) {
	app.Current.Snapshot = p.snapshot
	if p.aside != nil {
		app.Current.Snapshot, app.Storage.Restore = "", p.snapshot
		kept := &app.Storage.SetAside
		*kept = append(*kept, *p.aside)
		*kept = (*kept)[max(len(*kept)-maxSetAside, 0):]
	}
	if !slices.ContainsFunc(app.Releases(), func(r registry.Release) bool { return r.Snapshot == app.Storage.Save }) {
		app.Storage.Save = ""
	}
}

// announce tells the history that the data was replaced.
func (e *Engine) announce(id string, plan dataPlan, by string) {
	if plan.aside != nil {
		e.note(id, func(app *registry.App, entry *registry.Entry) {
			*entry = registry.Entry{Kind: registry.DataRestored, By: by, Version: app.Current.Version, Message: plan.message}
		})
	}
}

// swapData is swap for a change of data alone. Choose plans it, given the copy of the present data.
func (e *Engine) swapData(ctx context.Context, app registry.App, was runtime.Status, by string, choose func(*registry.SetAside) dataPlan) (registry.App, error) {
	lease := e.files.LeaseFor("data " + app.ID)
	defer lease.Release()
	return e.swap(ctx, app.ID, was, func() (registry.App, error) {
		aside, err := e.copyData(ctx, app, lease)
		if err != nil {
			return registry.App{}, err
		}
		plan := choose(aside)
		return e.store.Change(app.ID, func(app *registry.App, entry *registry.Entry) error {
			dropSetAside(app, plan.snapshot)
			plan.record(app)
			*entry = registry.Entry{Kind: registry.DataRestored, By: by, Version: app.Current.Version, Message: plan.message}
			return nil
		})
	})
}

func dropSetAside(app *registry.App, name string) {
	app.Storage.SetAside = slices.DeleteFunc(app.Storage.SetAside, func(a registry.SetAside) bool { return a.Name == name })
}

// RestoreData gives an app data that was set aside: the latest, if name is
// empty. The data that it has now is set aside in its place.
func (e *Engine) RestoreData(ctx context.Context, id, name, by string) (registry.App, error) {
	return e.withApp(ctx, id, func(ctx context.Context, app registry.App) (registry.App, error) {
		wanted, err := findSetAside(app, name)
		if err != nil {
			return registry.App{}, err
		}
		if _, err := os.Stat(e.store.SnapshotPath(wanted.Name)); err != nil {
			return registry.App{}, fault.New(fault.NotFound, "cannot restore the data of %s: its copy is no longer on the disk; discard it", app.Name())
		}
		return e.swapData(ctx, app, e.options.Runtime.Status(id), by, func(aside *registry.SetAside) dataPlan {
			return dataPlan{snapshot: wanted.Name, aside: aside, message: "the data that was set aside is back, and what it replaced is set aside"}
		})
	})
}

// DiscardData deletes data that was set aside: the latest, if name is empty.
func (e *Engine) DiscardData(ctx context.Context, id, name, by string) (registry.App, error) {
	return e.withApp(ctx, id, func(context.Context, registry.App) (registry.App, error) {
		return e.store.Change(id, func(app *registry.App, entry *registry.Entry) error {
			unwanted, err := findSetAside(*app, name)
			dropSetAside(app, unwanted.Name)
			*entry = registry.Entry{Kind: registry.DataCleared, By: by, Version: unwanted.Version, Message: "only the data that was set aside"}
			return err
		})
	})
}

func findSetAside(app registry.App, name string) (registry.SetAside, error) {
	for _, aside := range slices.Backward(app.Storage.SetAside) {
		if name == "" || name == aside.Name {
			return aside, nil
		}
	}
	if name == "" {
		return registry.SetAside{}, fault.New(fault.InvalidState, "%s has no data that is set aside", app.Name())
	}
	return registry.SetAside{}, fault.New(fault.NotFound, `%s has no data set aside as %.100q; "anteroom info" lists what there is`, app.Name(), name)
}
