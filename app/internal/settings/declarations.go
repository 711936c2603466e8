package settings

import (
	"net/url"
	"strings"
	"time"
	"unicode"
)

// Declarations is the [declarations] table: the declarative-management server, if there is one.
type Declarations struct {
	// Server is its URL, which may hold a user and a password. Empty means none.
	Server string `toml:"server" json:"server"`
	// EnrollmentID is the server's name for this device; by default its UDID.
	EnrollmentID string `toml:"enrollment_id" json:"enrollment_id"`
	// SyncEvery is the time between two questions to the server.
	SyncEvery Duration `toml:"sync_every" json:"sync_every"`
	// AllowEmpty lets a server or a folder with no declarations uninstall all its apps.
	AllowEmpty bool `toml:"allow_empty" json:"allow_empty"`
}

var defaultDeclarations = Declarations{SyncEvery: Duration(5 * time.Minute)}

func (d Declarations) validate() error {
	u, err := url.Parse(d.Server)
	switch {
	case d.Server != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(d.Server, "?#")):
		return invalid("declarations.server", `is not an http or https URL without a query, such as "https://ddm.example.com"`)
	case strings.ContainsFunc(d.EnrollmentID, unicode.IsControl):
		return invalid("declarations.enrollment_id", "must be on one line")
	case time.Duration(d.SyncEvery) < time.Second:
		return invalid("declarations.sync_every", "must be at least one second")
	}
	return nil
}
