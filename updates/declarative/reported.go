package declarative

import (
	"reflect"
	"slices"
	"strings"
	"time"
)

// fullEvery is how often a server is sent everything, as Apple's devices do.
const fullEvery = 24 * time.Hour

// reported is what a server has been told. The zero value is nothing.
type reported struct {
	items  items
	errors []StatusError
	fullAt time.Time
}

// next returns the report that brings the server up to date, or nil, and the
// reported state as it will be once that is accepted.
func (r reported) next(status Status, now time.Time) (*Report, reported) {
	after := reported{items: items{}, errors: status.unsupported(), fullAt: r.fullAt}
	for name, value := range status.items {
		if strings.HasPrefix(name, "management.") || slices.Contains(status.subscriptions, name) {
			after.items[name] = value
		}
	}
	if now.Sub(r.fullAt) >= fullEvery {
		after.fullAt = now
		return &Report{StatusItems: after.items.nested(), Errors: after.errors, FullReport: true}, after
	}
	changed := items{}
	for name, value := range after.items {
		if !reflect.DeepEqual(value, r.items[name]) {
			changed[name] = value
		}
	}
	if apps, ok := changed[itemApps].([]AppStatus); ok {
		before, _ := r.items[itemApps].([]AppStatus)
		changed[itemApps] = changedApps(before, apps)
	}
	report := &Report{StatusItems: changed.nested(), Errors: []StatusError{}}
	if !reflect.DeepEqual(r.errors, after.errors) {
		report.Errors = after.errors
	}
	if len(changed) == 0 && len(report.Errors) == 0 {
		return nil, after
	}
	return report, after
}

func changedApps(before, after []AppStatus) []AppStatus {
	changes, gone := []AppStatus{}, map[string]AppStatus{}
	for _, app := range before {
		gone[app.Identifier] = app
	}
	for _, app := range after {
		if !reflect.DeepEqual(app, gone[app.Identifier]) {
			changes = append(changes, app)
		}
		delete(gone, app.Identifier)
	}
	for _, app := range before {
		if _, ok := gone[app.Identifier]; ok {
			changes = append(changes, AppStatus{Identifier: app.Identifier, Removed: true})
		}
	}
	return changes
}
