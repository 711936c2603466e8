package desired

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// sourceInput is one source as the planner sees it.
type sourceInput struct {
	name  string
	wants []Want
	saved savedState
	// taken holds the keys of Optional entries that a user has asked for.
	taken map[string]bool
}

// task is the plan for one entry, or for one app whose entry has gone.
type task struct {
	source string
	// id is unique within the source.
	id      string
	dropped bool
	want    Want
	app     *registry.App
	// ours is set when the source owns the app or is about to.
	ours  bool
	steps []Action
	// problem is what no step can fix.
	problem  *Failure
	settings Settings
	holding  holding
}

// planner indexes the actual state and the claims made so far.
type planner struct {
	apps                   []registry.App
	byID, byPackage, byURL map[string]*registry.App
	// claimant maps an app, installed or not, to the entry that has it.
	claimant map[string]*task
	// awaited holds the ids of the apps that a source other than their owner requires.
	awaited map[string]bool
}

// plan compares what the sources want with the installed apps. It is pure. An
// app that nobody owns yet goes to the first entry that claims it.
func plan(sources []sourceInput, apps []registry.App) []*task {
	p := newPlanner(apps)
	perSource := make([][]*task, len(sources))
	for i, source := range sources {
		for _, want := range source.wants {
			t := &task{source: source.name, id: entryID(want.Key), want: want}
			t.app = p.match(want, source.saved.Entries[want.Key])
			p.claim(t, source)
			perSource[i] = append(perSource[i], t)
		}
	}
	foreground := foregroundHolder(slices.Concat(perSource...))
	for i, source := range sources {
		for _, t := range perSource[i] {
			switch {
			case t.want.Presence == Absent:
				p.planRemoval(t)
			case t.ours && t.want.claims():
				planPresence(t, source, foreground)
			}
		}
		perSource[i] = append(perSource[i], p.planDropped(source, perSource[i])...)
	}
	return slices.Concat(perSource...)
}

func newPlanner(apps []registry.App) *planner {
	p := &planner{
		apps: apps, claimant: map[string]*task{}, awaited: map[string]bool{},
		byID: map[string]*registry.App{}, byPackage: map[string]*registry.App{}, byURL: map[string]*registry.App{},
	}
	for i := range apps {
		app := &apps[i]
		p.byID[app.ID], p.byPackage[app.PackageID], p.byURL[app.ManifestURL] = app, app, app
	}
	delete(p.byPackage, "")
	delete(p.byURL, "")
	return p
}

// match finds the installed app that an entry stands for.
func (p *planner) match(want Want, known entry) *registry.App {
	named := cmp.Or(p.byPackage[want.PackageID], p.byID[want.PackageID])
	switch {
	case want.Presence == Frozen:
		return cmp.Or(named, p.byID[known.AppID])
	case want.PackageID == "":
		return cmp.Or(p.byURL[want.From.URL], p.byID[known.AppID])
	default:
		return named
	}
}

// subject is what two entries have in common when they mean the same app.
func (t *task) subject() string {
	switch {
	case t.app != nil:
		return "app " + t.app.ID
	case t.want.PackageID != "":
		return "package " + t.want.PackageID
	default:
		return "url " + t.want.From.URL
	}
}

func (t *task) owner() string {
	if t.app == nil || t.app.Managed == nil {
		return ""
	}
	return t.app.Managed.Source
}

// claim decides whether an entry gets its app.
func (p *planner) claim(t *task, source sourceInput) {
	if t.want.Presence == Frozen {
		t.ours = t.owner() == t.source
		if t.want.Invalid != nil {
			t.problem = &Failure{Error: t.want.Invalid}
		}
	}
	if !t.want.claims() {
		return
	}
	if app := cmp.Or(t.app, p.byURL[t.want.From.URL]); t.want.Presence == Required && app != nil && app.Managed != nil && app.Managed.Source != t.source {
		p.awaited[app.ID] = true
	}
	t.problem = p.conflict(t)
	if t.problem != nil {
		return
	}
	accepted := t.app != nil && (t.want.Adopt || t.owner() == t.source || source.saved.Entries[t.want.Key].Offered)
	t.ours = t.want.Presence == Required || accepted || source.taken[t.want.Key]
	if t.ours {
		p.claimant[t.subject()] = t
	}
}

func (p *planner) conflict(t *task) *Failure {
	owner, first := t.owner(), p.claimant[t.subject()]
	if owner == "" && first != nil {
		owner = first.source
	}
	switch {
	case owner != "" && owner != t.source:
		return problem(Conflict, fault.Managed, "cannot manage %s: the source %q manages it; remove it there first", t.want.label(), owner)
	case first != nil:
		return problem(Conflict, fault.Managed, "cannot manage %s: the entry %q names the same app; keep one of the two", t.want.label(), first.want.Key)
	default:
		return nil
	}
}

// foregroundHolder returns the entry that has the foreground and wants to keep it.
func foregroundHolder(tasks []*task) *task {
	for _, t := range tasks {
		if t.ours && t.app != nil && t.want.claims() &&
			t.want.StartUp == registry.StartForeground && t.app.Settings.StartUp == registry.StartForeground {
			return t
		}
	}
	return nil
}

func (p *planner) planRemoval(t *task) {
	if t.app == nil {
		return
	}
	t.problem = p.conflict(t)
	if t.problem == nil {
		t.ours, t.steps = true, []Action{Uninstall}
	}
}

func planPresence(t *task, source sourceInput, foreground *task) {
	var install []Action
	if needsInstall(t, source.saved.Entries[t.want.Key]) {
		t.problem = cannotInstall(t)
		if t.problem == nil {
			install = []Action{Install}
		}
	}
	if t.app == nil {
		t.steps = install
		return
	}

	held := source.saved.Holdings[t.app.ID]
	t.holding = holding{Prune: t.want.Prune, Pin: t.want.Version != "", Policy: t.want.Policy != ""}
	t.settings = targetSettings(t.want, *t.app, held)
	if t.want.StartUp == registry.StartForeground && foreground != nil && foreground != t {
		t.settings.StartUp = settingsOf(*t.app).StartUp
		t.problem = cmp.Or(t.problem, problem(Conflict, fault.Managed,
			"cannot make %s the foreground app: the source %q has %s there", t.want.label(), foreground.source, foreground.want.label()))
	}
	if !sameManaged(t.app.Managed, t.managed()) || held.Prune != t.holding.Prune {
		t.steps = append(t.steps, Claim)
	}
	var configure []Action
	if t.settings != settingsOf(*t.app) || held.Pin != t.holding.Pin || held.Policy != t.holding.Policy {
		configure = []Action{Configure}
	}
	if t.want.Version == "" {
		// A pin that is no longer wanted would stand in the install's way.
		t.steps = slices.Concat(t.steps, configure, install)
	} else {
		t.steps = slices.Concat(t.steps, install, configure)
	}
}

func needsInstall(t *task, known entry) bool {
	switch {
	case t.app == nil:
		return true
	case t.want.Version != "":
		return !manifest.SameVersion(t.app.Current.Version, t.want.Version)
	default:
		return t.want.From.URL != "" && known.Edition != t.want.edition()
	}
}

func cannotInstall(t *task) *Failure {
	switch {
	case t.want.Unusable != nil:
		return &Failure{Cause: NoSource, Error: t.want.Unusable}
	case t.want.From.URL != "":
		return nil
	case t.app == nil:
		return problem(NoSource, fault.InvalidArgument, "cannot install %s: no source is given for it", t.want.label())
	case t.app.Updates.URL == "":
		return problem(NoSource, fault.InvalidArgument, "cannot move %s to version %s: no source is given, and the app has no update URL", t.want.label(), t.want.Version)
	default:
		return nil
	}
}

// planDropped lets go of the apps that a source owns and no longer names.
func (p *planner) planDropped(source sourceInput, entries []*task) []*task {
	named := map[string]bool{}
	for _, t := range entries {
		if t.app != nil && t.ours {
			named[t.app.ID] = true
		}
	}
	var tasks []*task
	for i := range p.apps {
		app := &p.apps[i]
		if app.Managed == nil || app.Managed.Source != source.name || named[app.ID] {
			continue
		}
		held := source.saved.Holdings[app.ID]
		t := &task{source: source.name, id: "app/" + app.ID, dropped: true, app: app, ours: true, steps: []Action{Release}}
		t.want = Want{Key: cmp.Or(app.PackageID, app.ID), PackageID: app.PackageID, Presence: Observed}
		t.settings = targetSettings(t.want, *app, held)
		if held.Prune && !p.awaited[app.ID] {
			t.want.Presence, t.steps = Absent, []Action{Uninstall}
		}
		tasks = append(tasks, t)
	}
	return tasks
}

func (t *task) managed() *registry.Managed {
	return &registry.Managed{Source: t.source, Required: t.want.Presence == Required, Config: t.want.Config}
}

func sameManaged(have, want *registry.Managed) bool {
	return have != nil && have.Source == want.Source && have.Required == want.Required &&
		bytes.Equal(canonical(have.Config), canonical(want.Config))
}

// canonical is JSON as it comes back from the store.
func canonical(text json.RawMessage) []byte {
	if encoded, err := json.Marshal(text); err == nil {
		return encoded
	}
	return text
}

func settingsOf(app registry.App) Settings {
	return Settings{Pin: app.Settings.Pin, StartUp: cmp.Or(app.Settings.StartUp, registry.StartNone), Policy: app.Settings.Policy}
}

// targetSettings keeps what the admin chose wherever the source has no say, and
// clears what the source set and has stopped asking for.
func targetSettings(want Want, app registry.App, held holding) Settings {
	target := settingsOf(app)
	switch {
	case want.Version == "" && held.Pin:
		target.Pin = ""
	case want.Version != "" && manifest.SameVersion(app.Current.Version, want.Version):
		target.Pin = app.Current.Version
	}
	if want.Policy != "" || held.Policy {
		target.Policy = want.Policy
	}
	target.StartUp = cmp.Or(want.StartUp, target.StartUp)
	return target
}

func entryID(key string) string { return "entry/" + key }
