package settings

import (
	"net/url"
	"strings"
	"unicode"
)

// Declarations is the [declarations] table: the declarative-management server, if there is one.
type Declarations struct {
	Server       string   `toml:"server" help:"The URL above tokens, declaration-items, declaration and status. A user and password in it are sent as HTTP Basic."`
	EnrollmentID string   `toml:"enrollment_id" zero:"The device's UDID" help:"The server's name for this device, sent as X-Enrollment-ID."`
	SyncEvery    Duration `toml:"sync_every" default:"5m" min:"1s" help:"The time between polls."`
	AllowEmpty   bool     `toml:"allow_empty" help:"Let a server or a folder with no declarations uninstall all its apps."`
}

func (d Declarations) validate() error {
	u, err := url.Parse(d.Server)
	switch {
	case d.Server != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(d.Server, "?#")):
		return invalid("declarations.server", `is not an http or https URL without a query, such as "https://ddm.example.com"`)
	case strings.ContainsFunc(d.EnrollmentID, unicode.IsControl):
		return invalid("declarations.enrollment_id", "must be on one line")
	}
	return nil
}
