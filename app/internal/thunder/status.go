package thunder

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

const (
	// maxPastRecords bounds the versions that are remembered as failed or uninstalled. The oldest go first.
	maxPastRecords = 1000
	// maxRegistrations bounds those of one connection.
	maxRegistrations = 64
	// maxName bounds a package id, a version and a client id.
	maxName = 255

	statusEvent = "onAppInstallationStatus"
)

type state string

const (
	installing       state = "INSTALLING"
	blocked          state = "INSTALLATION_BLOCKED"
	installed        state = "INSTALLED"
	installFailure   state = "INSTALL_FAILURE"
	uninstalling     state = "UNINSTALLING"
	uninstallFailure state = "UNINSTALL_FAILURE"
	uninstalled      state = "UNINSTALLED"
)

// status is what a notification says of one version of a package.
type status struct {
	PackageID  string `json:"packageId"`
	Version    string `json:"version"`
	State      state  `json:"state"`
	FailReason reason `json:"failReason,omitempty"`
}

type record struct {
	status
	// app is the id of the app, while this is the version that it has, and
	// release is how the app spells that version: "1.0.0", say, for a client's "1.0".
	app, release string
}

// holds reports whether this is the installed record of a version, however that is spelled.
func (r *record) holds(packageID, version string) bool {
	return r.app != "" && r.PackageID == packageID && manifest.SameVersion(r.release, version)
}

func (r *record) past() bool { return r.app == "" && r.State != installing && r.State != blocked }

// statusTable holds the records, oldest first, and tells the registered clients of each change.
type statusTable struct {
	mu      sync.Mutex
	records []*record
	clients map[*rpc.Conn][]string
}

// open returns the record of a version, and adds one if need be. The caller holds the lock.
func (t *statusTable) open(packageID, version string) *record {
	past := 0
	for _, r := range t.records {
		if r.PackageID == packageID && r.Version == version {
			return r
		}
		if r.past() {
			past++
		}
	}
	if past >= maxPastRecords {
		oldest := slices.IndexFunc(t.records, (*record).past)
		t.records = slices.Delete(t.records, oldest, oldest+1)
	}
	r := &record{status: status{PackageID: packageID, Version: version}}
	t.records = append(t.records, r)
	return r
}

// enter is the only place where a state changes. The caller holds the lock.
func (t *statusTable) enter(r *record, next state, why reason) {
	if r.State == next {
		return
	}
	r.State, r.FailReason = next, why
	text, _ := json.Marshal([]status{r.status}) // strings always encode
	for conn, ids := range t.clients {
		for _, id := range ids {
			sent := conn.Agent().RequireThunder() != nil || conn.Notify(id+"."+statusEvent, struct {
				Response string `json:"jsonresponse"`
			}{string(text)})
			if !sent {
				// The interface has no way to say that a notification was lost.
				go conn.Close()
			}
		}
	}
	// A failed second install of a version leaves the first one installed.
	if next == installFailure && r.app != "" {
		r.State, r.FailReason = installed, ""
	}
}

func (t *statusTable) set(packageID, version string, next state, why reason) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.enter(t.open(packageID, version), next, why)
}

// succeed marks a version as installed. Its record takes the place of one under another spelling.
func (t *statusTable) succeed(packageID, version string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := t.open(packageID, version)
	if i := slices.IndexFunc(t.records, func(other *record) bool { return other != r && other.holds(packageID, version) }); i >= 0 {
		r.app, r.release = t.records[i].app, t.records[i].release
		t.records = slices.Delete(t.records, i, i+1)
	}
	t.enter(r, installed, "")
}

// seed takes in the apps that are installed at the start.
func (t *statusTable) seed(snapshot api.Snapshot) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, app := range snapshot.Apps {
		t.records = append(t.records, &record{status: status{PackageID: app.PackageID, Version: app.Version, State: installed}, app: app.ID, release: app.Version})
	}
}

// follow brings an app's records in line with it, however it came to change.
func (t *statusTable) follow(app *api.Application, gone bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if i := slices.IndexFunc(t.records, func(r *record) bool { return r.app == app.ID }); i >= 0 {
		switch old := t.records[i]; {
		case gone:
			old.app = ""
			t.enter(old, uninstalled, "")
		case old.PackageID == app.PackageID && old.release == app.Version:
			return
		default:
			// A replaced version goes without a notification.
			old.app, old.State, old.FailReason = "", uninstalled, ""
		}
	}
	if !gone {
		current := t.open(app.PackageID, app.Version)
		current.app, current.release = app.ID, app.Version
		t.enter(current, installed, "")
	}
}

// find returns a version's record. With no version, it is the installed one, or else the latest.
func (t *statusTable) find(packageID, version string) (found record, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, r := range t.records {
		switch {
		case r.PackageID != packageID:
		case version == "":
			if found.app == "" {
				found = *r
			}
		case r.Version == version:
			return *r, nil
		case r.holds(packageID, version):
			found = *r // unless one is spelled as asked
		}
	}
	if found.PackageID == "" {
		err = rpc.WithCode(codeBadRequest, fault.New(fault.NotInstalled, "no package matches %q %s; listPackages shows what there is", packageID, version))
	}
	return found, err
}

func (t *statusTable) all() []record {
	t.mu.Lock()
	defer t.mu.Unlock()
	all := make([]record, len(t.records))
	for i, r := range t.records {
		all[i] = *r
	}
	return all
}

func (in *Installer) register(_ context.Context, c *rpc.Conn, p params) (any, error) {
	if err := c.Lasting(); err != nil {
		return nil, rpc.WithCode(codeRegistration, err)
	}
	if p.Event == "" || p.ClientID == "" {
		return nil, fault.New(fault.InvalidArgument, `give "event" and "id"`)
	}
	t := &in.statuses
	t.mu.Lock()
	defer t.mu.Unlock()
	ids, known := t.clients[c]
	switch {
	case p.Event != statusEvent:
		return nil, rpc.WithCode(codeRegistration, fault.New(fault.InvalidArgument, "the only event is %s", statusEvent))
	case slices.Contains(ids, p.ClientID):
		return nil, rpc.WithCode(codeRegistration, fault.New(fault.InvalidState, "%q is already registered on this connection", p.ClientID))
	case len(ids) >= maxRegistrations:
		return nil, rpc.WithCode(codeRegistration, fault.New(fault.LimitExceeded, "a connection may have at most %d registrations", maxRegistrations))
	case !known:
		context.AfterFunc(c.Context(), func() {
			t.mu.Lock()
			defer t.mu.Unlock()
			delete(t.clients, c)
		})
	}
	t.clients[c] = append(ids, p.ClientID)
	return nil, nil
}

func (in *Installer) unregister(_ context.Context, c *rpc.Conn, p params) (any, error) {
	t := &in.statuses
	t.mu.Lock()
	defer t.mu.Unlock()
	i := slices.Index(t.clients[c], p.ClientID)
	if i < 0 || p.Event != statusEvent {
		return nil, rpc.WithCode(codeRegistration, fault.New(fault.InvalidState, "%q is not registered for that event on this connection", p.ClientID))
	}
	t.clients[c] = slices.Delete(t.clients[c], i, i+1)
	return nil, nil
}
