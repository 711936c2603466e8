package twin

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/blob"
)

// places turns a document's sources into locations.
type places struct {
	dir, storage string
}

// CheckStorage says what is wrong with an Azure Storage connection string.
func CheckStorage(connectionString string) error {
	_, err := blob.Parse(connectionString)
	return err
}

// locate fills in where a want's package, dependencies and key are.
func (p places) locate(want *desired.Want, members object) error {
	var sources [3]string
	for i, name := range []string{"appxSource", "depsSources", "certSource"} {
		var ok bool
		if sources[i], ok = stringOf(members[name]); !ok {
			return fault.New(fault.InvalidArgument, "cannot use %s: it is not a string", name)
		}
	}
	var err error
	if want.From, err = p.find(sources[0]); err != nil {
		return err
	}
	for source := range strings.SplitSeq(sources[1], ";") {
		location, err := p.find(strings.TrimSpace(source))
		if err != nil {
			return err
		}
		if location.URL != "" {
			want.Dependencies = append(want.Dependencies, location)
		}
	}
	if len(want.Dependencies) > maxDependencies {
		return fault.New(fault.LimitExceeded, "cannot use depsSources: it names more than %d packages", maxDependencies)
	}
	want.Certificate, err = p.find(sources[2])
	return err
}

func (p places) find(source string) (desired.Location, error) {
	if source == "" {
		return desired.Location{}, nil
	}
	if u, err := url.Parse(source); err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" {
		return desired.Location{URL: source}, nil
	}
	path, isFileURL := fetch.FilePath(source)
	if !isFileURL {
		path = filepath.FromSlash(strings.ReplaceAll(source, `\`, "/"))
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(p.dir, path)
	}
	local := desired.Location{URL: fetch.FileURL(path), Local: true}

	switch {
	case !isFileURL && strings.Contains(source, "://"):
		return unusable(source, "it is not an http or https URL")
	case blob.IsSource(source) && p.storage != "" && !p.has(path):
		return p.inStorage(source)
	case blob.IsSource(source) && (p.dir == "" || strings.Contains(source, `\`) && !p.has(path)):
		return unusable(source, "it names a blob, and externalStorage has no connectionString")
	case p.dir == "":
		return unusable(source, `only a document on this device may name a local file; give a URL or container\blob`)
	default:
		return local, nil
	}
}

// has reports whether the document may read path and there is something there.
func (p places) has(path string) bool {
	if p.dir == "" {
		return false
	}
	_, err := os.Stat(path)
	return err == nil
}

func (p places) inStorage(source string) (desired.Location, error) {
	account, err := blob.Parse(p.storage)
	if err != nil {
		return desired.Location{}, err
	}
	address, err := account.URL(source)
	return desired.Location{URL: address, Sign: account.Sign, Credential: p.storage}, err
}

func unusable(source, why string) (desired.Location, error) {
	return desired.Location{}, fault.New(fault.InvalidArgument, "cannot use the source %s: %s", fetch.Redact(source), why)
}
