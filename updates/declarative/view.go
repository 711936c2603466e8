package declarative

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// verdict is what an activation's predicate last came to. It is stored, since a
// predicate may ask about the very apps that it keeps installed.
type verdict struct {
	Holds bool `json:"holds,omitempty"`
	// Error says why there is no answer.
	Error string `json:"error,omitempty"`
	// Looping is the version of the catalog under which it would not come to rest.
	Looping string `json:"looping,omitempty"`
}

// view is what follows from the declarations, given their verdicts.
type view struct {
	*catalog
	verdicts map[string]verdict
	fetched  fetched

	statuses map[string]*DeclarationStatus
	// namedBy gives a configuration one of its activations. namedByInvalid holds those
	// of the faulty ones, and unreadableList is set if one's list is unreadable.
	namedBy        map[string]*member
	namedByInvalid map[string]bool
	unreadableList bool

	wants         []desired.Want
	subscriptions []string
	// assets are those that active configurations need.
	assets []*member
	// blocked says why an app waits for its asset; nil while that is on its way.
	blocked map[string]*Reason

	snapshot desired.Snapshot
	apps     []AppStatus
}

func newView(c *catalog, verdicts map[string]verdict, f fetched, revisions map[string]revision) *view {
	v := &view{
		catalog: c, verdicts: verdicts, fetched: f, statuses: map[string]*DeclarationStatus{},
		namedBy: map[string]*member{}, namedByInvalid: map[string]bool{}, blocked: map[string]*Reason{},
	}
	for _, m := range c.members {
		status := m.status
		status.Reasons = slices.Clone(status.Reasons)
		v.statuses[m.Identifier] = &status
	}
	v.each(classActivation, v.activate)
	v.each(classConfiguration, func(m *member, status *DeclarationStatus) { v.configure(m, status, revisions[m.Identifier].Asked) })
	v.each(classAsset, v.judgeAsset)
	return v
}

func (v *view) each(c class, visit func(*member, *DeclarationStatus)) {
	for _, m := range v.members {
		if m.class() == c {
			visit(m, v.statuses[m.Identifier])
		}
	}
}

func (v *view) activate(m *member, status *DeclarationStatus) {
	switch said := v.verdicts[m.Identifier]; {
	case status.Valid == invalid:
		v.unreadableList = v.unreadableList || m.configurations == nil
	case m.predicate == nil:
		status.Active = true
	case said.Error != "":
		status.refuse("Error.UnableToEvaluatePredicate", m.details(), "The predicate has no answer: %s.", said.Error)
	case said.Holds:
		status.Active = true
	default:
		status.note("Info.Predicate", m.details(), "The predicate is false.")
	}
	var missing []string
	for _, id := range m.configurations {
		if named := v.byID[id]; named == nil || named.class() != classConfiguration {
			missing = append(missing, id)
			continue
		}
		v.namedBy[id], v.namedByInvalid[id] = m, v.namedByInvalid[id] || status.Valid == invalid
		v.statuses[id].Active = v.statuses[id].Active || status.Active
	}
	// The others still apply, or deleting one app would remove them all.
	if len(missing) > 0 {
		details := Details{Identifier: m.Identifier, ServerToken: m.ServerToken, ConfigurationIdentifiers: missing}
		status.refuse("Error.MissingConfigurations", details, "These configurations are missing: %s.", strings.Join(missing, ", "))
		status.Active = status.Active && len(missing) < len(m.configurations)
	}
}

func (v *view) configure(m *member, status *DeclarationStatus, revision string) {
	if !status.Active {
		if status.Valid == valid {
			status.Valid = unknown
		}
		if by := v.namedBy[m.Identifier]; by != nil {
			status.note("Error.ActivationFailed", Details{Identifier: by.Identifier, ServerToken: by.ServerToken}, "Its activation %s is not active.", by.Identifier)
		} else {
			status.note("Info.NotReferencedByActivation", m.details(), "No activation names this configuration.")
		}
	}
	switch {
	case !m.isApp:
		if status.Active {
			v.subscriptions = append(v.subscriptions, m.subscriptions...)
		}
	case status.Active && status.Valid == valid:
		v.wantApp(m, status, revision)
	case status.Active:
		v.freeze(m, status.Reasons[0].Description)
	case v.unreadableList || v.namedByInvalid[m.Identifier]:
		v.freeze(m, "An activation is faulty.")
	}
}

// freeze leaves a configuration's app as it is, installed or not. With no
// reason, that is only until its asset has come.
func (v *view) freeze(m *member, why string) {
	want := desired.Want{Key: m.Identifier, Presence: desired.Frozen, From: m.want.From, Prune: m.want.Prune, Pending: why == ""}
	if why != "" {
		want.Invalid = fault.From(fault.New(fault.InvalidArgument, "cannot apply %s. %s", m.Identifier, why))
	}
	v.wants = append(v.wants, want)
}

func (v *view) wantApp(m *member, status *DeclarationStatus, revision string) {
	want := m.want
	want.Revision = revision
	if m.asset == "" {
		v.wants = append(v.wants, want)
		return
	}
	asset := v.byID[m.asset]
	if asset == nil || asset.class() != classAsset {
		details := Details{Identifier: m.Identifier, ServerToken: m.ServerToken, AssetIdentifiers: []string{m.asset}}
		status.refuse("Error.MissingAssets", details, "The asset %s is missing.", m.asset)
		v.freeze(m, status.Reasons[len(status.Reasons)-1].Description)
		return
	}
	v.statuses[m.asset].Active = true
	result := v.fetched[asset.assetKey()]
	if asset.status.Valid == invalid {
		result.failure = &asset.status.Reasons[0]
	}
	switch {
	case result.failure != nil:
		status.refuse("Error.ConfigurationCannotBeApplied", Details{Error: result.failure.Description}, "The asset %s cannot be used.", m.asset)
		v.blocked[m.Identifier] = result.failure
		v.freeze(m, result.failure.Description)
	case result.Config == nil:
		v.blocked[m.Identifier] = nil
		v.freeze(m, "")
	default:
		want.Config = result.Config
		v.wants = append(v.wants, want)
	}
}

func (v *view) judgeAsset(m *member, status *DeclarationStatus) {
	result := v.fetched[m.assetKey()]
	switch {
	case status.Valid == invalid:
	case !status.Active:
		status.Valid = unknown
		status.note("Info.NotReferencedByConfiguration", m.details(), "No active configuration names this asset.")
	default:
		v.assets = append(v.assets, m)
		if result.failure != nil {
			status.Valid, status.Reasons = invalid, []Reason{*result.failure}
		} else if result.Config == nil {
			status.Valid = unknown
		}
	}
}

func (v *view) declarations() Declarations {
	list := func(c class) []DeclarationStatus {
		statuses := []DeclarationStatus{}
		v.each(c, func(_ *member, status *DeclarationStatus) { statuses = append(statuses, *status) })
		return statuses
	}
	return Declarations{list(classActivation), list(classConfiguration), list(classAsset), list(classManagement)}
}

// revision tracks when a configuration last asked for an update check.
type revision struct {
	Token   string `json:"token"`
	Payload string `json:"payload"`
	// Asked is the token that did so.
	Asked string `json:"asked"`
}

// revise follows Apple's rule: a new token on an otherwise unchanged
// configuration asks for a check. With automatic updates any new token does.
func revise(before map[string]revision, c *catalog) map[string]revision {
	after := maps.Clone(before)
	maps.DeleteFunc(after, func(id string, _ revision) bool { return c.byID[id] == nil })
	for _, m := range c.members {
		if old := before[m.Identifier]; m.isApp {
			next := revision{Token: m.ServerToken, Payload: digest(m.Payload), Asked: cmp.Or(old.Asked, m.ServerToken)}
			if next.Token != old.Token && (next.Payload == old.Payload || m.want.Policy == registry.PolicyAutomatic) {
				next.Asked = next.Token
			}
			after[m.Identifier] = next
		}
	}
	return after
}
