package document

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"anteroom/registry/fault"
)

// The limits that the format itself sets.
const (
	// MaxSteps bounds the steps of one manifest.
	MaxSteps = 10
	// MaxPayload bounds one file, and all the files of one manifest together.
	MaxPayload = 2 << 30

	maxImportFiles = 10
	maxUpdateFiles = 20
	maxStepFiles   = 10
	maxFileName    = 255

	maxCompatibilitySets  = 10
	maxCompatibilityPairs = 5
	maxPropertyName       = 32
	maxPropertyValue      = 64
)

var (
	identityForm = regexp.MustCompile(`^[A-Za-z0-9.-]{1,64}$`)
	handlerForm  = regexp.MustCompile(`^\S+/\S+:\d{1,5}$`)
)

func checkVersion(written json.RawMessage) error {
	if absent(written) {
		return invalid("it has no manifestVersion, so it is not an import or update manifest")
	}
	if major, _, _ := strings.Cut(strings.Trim(string(written), `"`), "."); major != "4" && major != "5" {
		return fault.New(fault.Unsupported, "its manifestVersion is %.20s, and %w", written, ErrVersion)
	}
	return nil
}

// normalize validates an identity and drops stray spaces and its version's leading zeros.
func (id *UpdateID) normalize() error {
	*id = UpdateID{strings.TrimSpace(id.Provider), strings.TrimSpace(id.Name), strings.TrimSpace(id.Version)}
	for _, part := range [][2]string{{"provider", id.Provider}, {"name", id.Name}} {
		if !identityForm.MatchString(part[1]) {
			return invalid("updateId.%s is %.80q; it must be 1 to 64 letters, digits, dots and hyphens", part[0], part[1])
		}
	}
	parts := strings.Split(id.Version, ".")
	for i, part := range parts {
		number, err := strconv.ParseUint(part, 10, 31)
		if err != nil || len(parts) < 2 || len(parts) > 4 {
			return invalid(`updateId.version is %.80q; it must be 2 to 4 numbers up to 2147483647, as in "1.0"`, id.Version)
		}
		parts[i] = strconv.FormatUint(number, 10)
	}
	id.Version = strings.Join(parts, ".")
	return nil
}

func checkCount(what string, count, limit int) error {
	switch {
	case count == 0:
		return invalid("%s is missing or empty", what)
	case count > limit:
		return fault.New(fault.LimitExceeded, "%s has %d entries, and the format allows %d", what, count, limit)
	default:
		return nil
	}
}

func checkCompatibility(sets []map[string]string) error {
	if err := checkCount("compatibility", len(sets), maxCompatibilitySets); err != nil {
		return err
	}
	for _, set := range sets {
		if err := checkCount("a set in compatibility", len(set), maxCompatibilityPairs); err != nil {
			return err
		}
		for name, value := range set {
			if err := CheckProperty(name, value); err != nil {
				return within("compatibility", err)
			}
		}
	}
	return nil
}

// CheckProperty reports whether a pair may appear in a compatibility set.
func CheckProperty(name, value string) error {
	if name == "" || value == "" || utf8.RuneCountInString(name) > maxPropertyName || utf8.RuneCountInString(value) > maxPropertyValue {
		return invalid("the property %.40q needs a name of 1 to %d characters and a value of 1 to %d", name, maxPropertyName, maxPropertyValue)
	}
	return nil
}

func checkName(name string) error {
	if len(name) > maxFileName || name == "." || !filepath.IsLocal(name) ||
		strings.ContainsAny(name, `/\`) || strings.ContainsFunc(name, unicode.IsControl) {
		return invalid("%.300q cannot be a file's name: it must be 1 to %d bytes with no folder in it", name, maxFileName)
	}
	return nil
}
