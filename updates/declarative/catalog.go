package declarative

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"anteroom/updates/declarative/internal/predicate"
	"anteroom/updates/desired"
)

// member is a declaration, understood. Which fields are set depends on its type.
type member struct {
	declaration
	// status is what can be said of it without looking at any other.
	status DeclarationStatus

	configurations []string
	predicate      *predicate.Predicate
	predicateText  string

	isApp bool
	want  desired.Want
	asset string

	subscriptions []string
	reference     reference
}

// catalog is all declarations, understood. It is not changed once it is made.
type catalog struct {
	members    []*member
	byID       map[string]*member
	properties map[string]any
	// clashes are the identifiers that the folder shares with the server, which wins.
	clashes []string
	// version changes with any declaration.
	version string
}

func newCatalog(f feeds) *catalog {
	c := &catalog{byID: map[string]*member{}, properties: map[string]any{}}
	for _, d := range f.Server.Declarations {
		c.byID[d.Identifier] = c.read(d, false)
	}
	for _, d := range f.Folder.all() {
		if c.byID[d.Identifier] != nil {
			c.clashes = append(c.clashes, d.Identifier)
		} else {
			c.byID[d.Identifier] = c.read(d, true)
		}
	}
	var version []string
	for _, id := range slices.Sorted(maps.Keys(c.byID)) {
		m := c.byID[id]
		c.members, version = append(c.members, m), append(version, m.Type, id, m.ServerToken, string(m.Payload))
	}
	c.version = digest([]byte(strings.Join(version, "\n")))
	return c
}

func (c *catalog) read(d declaration, local bool) *member {
	m := &member{declaration: d, status: DeclarationStatus{Identifier: d.Identifier, ServerToken: d.ServerToken, Valid: valid}}
	var err error
	switch d.Type {
	case typeActivation:
		err = m.readActivation()
	case typeApp:
		m.isApp = true
		m.want, m.asset, err = readApp(d, local)
	case typeSubscriptions:
		err = m.readSubscriptions()
	case typeData:
		m.reference, err = readReference(d, local)
	case typeProperties:
		err = decode(d.Payload, &c.properties)
	default:
		// It may be an app's, with a slip of the pen in its type.
		var notApp error
		m.want, _, notApp = readApp(d, local)
		m.isApp = notApp == nil && d.class() == classConfiguration
		m.status.refuse("Error.UnknownDeclarationType", Details{UnknownDeclarationType: d.Type}, "Anteroom does not know the type %.120s.", d.Type)
	}
	if err != nil {
		code, details := "Error.InvalidPayload", m.details()
		if d.class() == classConfiguration {
			code, details = "Error.ConfigurationIsInvalid", Details{Error: err.Error()}
		}
		m.status.refuse(code, details, "The payload cannot be used: %v.", err)
	}
	if d.Type == typeApp {
		noteIgnoredKeys(d, &m.status)
	}
	return m
}

func (m *member) details() Details {
	return Details{Identifier: m.Identifier, ServerToken: m.ServerToken, Predicate: m.predicateText}
}

func (m *member) readActivation() error {
	var p struct {
		StandardConfigurations []string
		Predicate              string
	}
	if err := decode(m.Payload, &p); err != nil {
		return err
	}
	m.configurations = p.StandardConfigurations
	if m.configurations == nil {
		return errors.New("it has no StandardConfigurations")
	}
	m.predicateText = p.Predicate
	if strings.TrimSpace(p.Predicate) != "" {
		var err error
		if m.predicate, err = predicate.Parse(p.Predicate); err != nil {
			m.status.refuse("Error.UnableToParsePredicate", m.details(), "The predicate cannot be read: %v.", err)
		}
	}
	return nil
}

func (m *member) readSubscriptions() error {
	var p struct{ StatusItems []struct{ Name string } }
	if err := decode(m.Payload, &p); err != nil {
		return err
	}
	if p.StatusItems == nil {
		return errors.New("it has no StatusItems")
	}
	for _, item := range p.StatusItems {
		m.subscriptions = append(m.subscriptions, item.Name)
	}
	return nil
}
