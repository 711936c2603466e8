package deploy

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"anteroom/registry"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates"
)

const appHandler = "anteroom/app:1"

// appCriteriaKey names the stored criteria that each app, by id, was last deployed under.
const appCriteriaKey = "deploy.apps"

// Apps is what app steps need of the manager.
type Apps interface {
	Prepare(ctx context.Context, request updates.Request) (*updates.Prepared, error)
	// Rollback returns an app to its previous release.
	Rollback(ctx context.Context, id string) error
	Uninstall(ctx context.Context, id string) error
}

// webApps installs or updates the web app in a step's file.
type webApps struct {
	*run
	// packages holds the hash of the file that each installed app is to be updated from.
	packages map[string]string
}

type appProperties struct {
	Criteria  string `json:"installedCriteria"`
	FileName  string `json:"fileName"`
	PackageID string `json:"packageId"`
	Version   string `json:"version"`
}

// appState is an app's release at some moment. An app that is not installed has only an ID.
type appState struct {
	ID      string `json:"id"`
	Version string `json:"version,omitempty"`
	Digest  string `json:"digest,omitempty"`
}

func (r *run) appState(id string) appState {
	app, _ := r.Store.Get(id) // its one failure is that there is no such app
	return stateOf(id, app.Current)
}

func stateOf(id string, release registry.Release) appState {
	return appState{ID: id, Version: release.Version, Digest: release.Digest}
}

func (s appState) installed() bool { return s != appState{ID: s.ID} }

func (*webApps) validate(t *task) error {
	p, err := properties[appProperties](t)
	switch {
	case err != nil:
		return err
	case p.FileName == "" && len(t.Files) > 1:
		return fault.New(fault.InvalidArgument, "it has %d files, so handlerProperties needs fileName to say which is the app", len(t.Files))
	case p.FileName == "":
		return nil
	case !t.has(p.FileName):
		return fault.New(fault.InvalidArgument, "its fileName %.255q is not among the step's files", p.FileName)
	}
	t.Subject = p.FileName
	return nil
}

// remembered holds until the app is removed, or deployed under other criteria.
// It never holds where the step's packageId is missing, or is below its version.
func (w *webApps) remembered(t *task) bool {
	p, _ := properties[appProperties](t) // validate has read them
	var saved map[string]string
	if _, err := w.Store.Load(appCriteriaKey, &saved); err != nil || p.Criteria == "" {
		return false
	}
	found := false
	for id, criteria := range saved {
		if criteria == p.Criteria {
			app, err := w.Store.Get(id)
			if err != nil {
				return false
			}
			found = found || (p.PackageID == "" || p.PackageID == app.PackageID) && manifest.CompareVersions(app.Current.Version, p.Version) >= 0
		}
	}
	return found
}

// inspect verifies the whole package, so that a bad third app is found before the first is touched.
func (w *webApps) inspect(t *task) error {
	prepared, err := w.open(t)
	if err != nil {
		return err
	}
	defer prepared.Discard()
	// Only one previous release is kept, so a second update could not be undone.
	id, file := prepared.ID(), w.hashOf(t)
	if earlier, seen := w.packages[id]; seen && earlier != file && w.appState(id).installed() {
		return failure(codeApp, fault.InvalidArgument, "an earlier step updates the app %s from another package; keep one of the two", id)
	}
	w.packages[id] = file
	return nil
}

func (w *webApps) hashOf(t *task) string {
	at := slices.IndexFunc(w.Payloads, func(p payload) bool { return p.Folder == t.Folder && p.File.Name == t.Subject })
	return w.Payloads[at].File.SHA256()
}

func (w *webApps) open(t *task) (*updates.Prepared, error) {
	p, err := properties[appProperties](t)
	if err != nil {
		return nil, err
	}
	prepared, err := w.Apps.Prepare(w.ctx, updates.Request{
		URL: w.path(t.Folder, t.Subject), Local: true, Temporary: true, PackageID: p.PackageID, Version: p.Version,
	})
	return prepared, withCode(codeApp, err)
}

// prepare has nothing to add: the package is all that the step needs.
func (*webApps) prepare(*task) (bool, error) { return false, nil }

func (w *webApps) install(t *task) (Result, error) {
	prepared, err := w.open(t)
	if err != nil {
		return Result{}, err
	}
	defer prepared.Discard()
	// After a crash the app may already be the new one, so the first note stands.
	if t.Before == nil {
		t.Before = new(w.appState(prepared.ID()))
		if err := w.save(); err != nil {
			return Result{}, err
		}
	}
	app, err := prepared.Commit(w.ctx)
	switch {
	case err != nil:
		return Result{}, withCode(codeApp, err)
	case stateOf(app.ID, app.Current) == *t.Before:
		return alreadyInstalled, nil
	default:
		return Result{Code: resultApplied, Details: strings.TrimSpace("installed " + app.Name() + " " + app.Current.Version)}, nil
	}
}

// rememberApps saves the criteria only when nothing can be rolled back any more.
func (r *run) rememberApps() error {
	deployed := map[string]string{}
	for _, t := range r.inline() {
		if t.Before != nil {
			p, _ := properties[appProperties](t) // validate has read them
			deployed[t.Before.ID] = p.Criteria
		}
	}
	if len(deployed) == 0 {
		return nil
	}
	saved := map[string]string{}
	if _, err := r.Store.Load(appCriteriaKey, &saved); err != nil {
		return err
	}
	maps.Copy(saved, deployed)
	return r.Store.Save(appCriteriaKey, saved)
}

// rollBack undoes the app steps, last first. Each is judged by what is
// installed now, so a crash in the middle does no harm.
func (r *run) rollBack() {
	var failures string
	for _, t := range slices.Backward(r.inline()) {
		if t.Before == nil || t.State == Skipped {
			continue
		}
		details, err := r.restore(*t.Before)
		durable.CrashPoint("deploy.undone." + t.Key)
		if err != nil {
			failures += fmt.Sprintf(". Also, %s could not be rolled back: %v", t.label(), err)
		} else if t.State == Succeeded {
			t.State, t.Result = RolledBack, Result{Code: resultRestored, Details: details}
		}
	}
	r.Record.Result.Details += failures
	r.Record.Error = &fault.Error{Name: r.Record.Error.Name, Message: r.Record.Error.Message + failures}
}

func (r *run) restore(before appState) (details string, err error) {
	ctx, now := context.WithoutCancel(r.ctx), r.appState(before.ID)
	if !before.installed() {
		if now.installed() {
			err = r.Apps.Uninstall(ctx, before.ID)
		}
		return "rolled back: the app was removed again", err
	}
	if now != before {
		if app, _ := r.Store.Get(before.ID); app.Previous == nil || stateOf(app.ID, *app.Previous) != before {
			return "", fault.New(fault.InvalidState, "something else has changed the app %s meanwhile", before.ID)
		}
		err = r.Apps.Rollback(ctx, before.ID)
	}
	return strings.TrimSpace("rolled back to the previous version " + before.Version), err
}
