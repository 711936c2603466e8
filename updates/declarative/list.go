package declarative

import (
	"cmp"
	"fmt"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// The states of app.managed.list that are not the reconciler's phases.
const (
	stateOptional   = "optional"
	stateNotPresent = "not-present"
	stateManaged    = "managed"
	stateFailed     = "failed"
)

// list makes app.managed.list. updating says whether an app's update is under way.
func (v *view) list(updating func(id string) bool) []AppStatus {
	list, taken := []AppStatus{}, map[string]bool{}
	for _, o := range v.snapshot.Outcomes {
		if o.Ours && o.App != nil && !o.Dropped {
			taken[identifierOf(*o.App)] = true
		}
	}
	for _, o := range v.snapshot.Outcomes {
		var status AppStatus
		switch {
		case o.Dropped:
			continue
		case o.Ours && o.App != nil:
			status = managedStatus(o, updating(o.App.ID))
		default:
			status = v.unmanagedStatus(o)
			if status.State == "" {
				continue
			}
			// Reports are merged by identifier, so no two elements may share one.
			if status.Identifier == "" || taken[status.Identifier] {
				status.Identifier = o.Want.Key
			}
			taken[status.Identifier] = true
		}
		status.Declaration = o.Want.Key
		list = append(list, status)
	}
	return list
}

func identifierOf(app registry.App) string { return cmp.Or(app.PackageID, app.ID) }

func managedStatus(o desired.Outcome, updating bool) AppStatus {
	app := o.App
	status := AppStatus{
		Identifier: identifierOf(*app), Name: app.Name(), State: stateManaged,
		Version: app.Current.Version, ShortVersion: app.Current.Version,
	}
	if app.Managed == nil {
		status.State = string(desired.Installing)
		if o.Failure != nil && o.Failure.Action == desired.Claim {
			status.State, status.Reasons = stateFailed, []Reason{installReason(o.Failure)}
		}
		return status
	}
	if len(app.Managed.Config) > 0 {
		status.ConfigState = &ConfigState{}
		status.ConfigState.App.State = cmp.Or(app.Managed.ConfigState, registry.ConfigUnknown)
	}
	pending := app.Updates.Offer != nil || app.Staged != nil
	fail := func(at time.Time, why string) {
		status.UpdateState = stateFailed
		status.Reasons = []Reason{{Code: "Error.UpdateFailed", Description: why, Details: Details{Timestamp: at.UTC().Truncate(time.Second)}}}
	}
	switch {
	case o.Failure != nil && o.Failure.Action == desired.Install:
		fail(o.Failure.Since, o.Failure.Error.Message)
	case updating || o.Phase == desired.Downloading || o.Phase == desired.Installing:
		status.UpdateState = "updating"
	case app.Updates.LastError != nil && (pending || app.Updates.LastError.Name == fault.RolledBack):
		fail(app.Updates.LastCheck, app.Updates.LastError.Message)
	case pending:
		status.UpdateState = "available"
		status.Reasons = []Reason{{Code: "Info.UpdateAvailable", Description: fmt.Sprintf("An update of %s is available.", app.Name())}}
	}
	return status
}

// unmanagedStatus has no State for an app whose configuration does not apply.
func (v *view) unmanagedStatus(o desired.Outcome) AppStatus {
	listing := v.fetched[listingKey(o.Want.From.URL)].Listing
	status := AppStatus{Identifier: cmp.Or(o.Want.PackageID, o.AppID, listing.ID), Name: listing.Name}
	if o.App != nil {
		status.Identifier, status.Name = identifierOf(*o.App), o.App.Name()
	}
	switch blocker, blocked := v.blocked[o.Want.Key]; {
	case blocked && blocker == nil:
		status.State = string(desired.Queued)
	case blocked:
		status.State, status.Reasons = stateFailed, []Reason{{Code: "Error.InstallFailed", Description: blocker.Description}}
	case o.Want.Presence == desired.Frozen && (o.Failure == nil || o.Failure.Error.Name != fault.Unsupported):
	case o.Want.Adopt && o.App == nil:
		status.State = stateNotPresent
	case o.Failure != nil:
		status.State, status.Reasons = stateFailed, []Reason{installReason(o.Failure)}
	default:
		status.State = cmp.Or(string(o.Phase), stateOptional)
	}
	return status
}

func installReason(failure *desired.Failure) Reason {
	reason := Reason{Code: "Error.InstallFailed", Description: failure.Error.Message, Details: Details{Timestamp: failure.Since.Truncate(time.Second)}}
	switch failure.Error.Name {
	case fault.Network, fault.NotFound, fault.Timeout, fault.RateLimited, fault.Unauthorized, fault.HashMismatch:
		reason.Code = "Error.DownloadFailed"
	case fault.InvalidArgument, fault.InvalidPackage, fault.ManifestMismatch:
		reason.Code = "Error.NotAnApp"
	case fault.Unsigned, fault.BadSignature:
		reason.Code = "Error.InvalidCodeSignature"
	case fault.Managed:
		reason.Code = "Error.DuplicateConfiguredApp"
	case fault.Unsupported:
		reason.Code = "Error.NotSupported"
	}
	return reason
}
