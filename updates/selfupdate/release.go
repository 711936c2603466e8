package selfupdate

import (
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// ReleaseFile is the name of a Release on its site.
const ReleaseFile = "release.json"

// Release is one version of Anteroom, for one or more platforms.
type Release struct {
	Version  string   `json:"version"`
	Binaries []Binary `json:"binaries"`
}

// Binary is the program for one platform.
type Binary struct {
	// Platform is such as "linux-arm64", with "-desktop" for a build that has the window.
	Platform string `json:"platform"`
	// Path is relative to ReleaseFile.
	Path   string `json:"path"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
	// Signature covers the version and the platform too, so that an old binary cannot be passed off as a new one.
	Signature string `json:"signature"`
}

func (b Binary) statement(version string) string {
	return fmt.Sprintf("anteroom release %q %q %d %q", version, b.Platform, b.Size, b.SHA256)
}

// PlatformOf reads from a Go program which platform it was built for.
func PlatformOf(path string) (string, error) {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return "", fault.New(fault.InvalidArgument, "cannot use %s: it is not a build of Anteroom: %w", path, err)
	}
	built := map[string]string{}
	for _, setting := range info.Settings {
		built[setting.Key] = setting.Value
	}
	platform := built["GOOS"] + "-" + built["GOARCH"]
	if strings.Contains(built["-tags"], "desktop") {
		platform += "-desktop"
	}
	return platform, nil
}

var plainVersion = regexp.MustCompile(`^[0-9][0-9A-Za-z.+~-]{0,99}$`)

// Publish copies programs into a folder for any static host, and then writes their signed ReleaseFile.
func Publish(site, version string, key signing.PrivateKey, programs []string) (Release, error) {
	if !plainVersion.MatchString(version) {
		return Release{}, fault.New(fault.InvalidArgument, "%q is not a version; write one such as 1.2.0", version)
	}
	release, sources := Release{Version: version}, map[string]string{}
	for _, program := range programs {
		platform, err := PlatformOf(program)
		if err != nil {
			return Release{}, err
		}
		if other, twice := sources[platform]; twice {
			return Release{}, fault.New(fault.InvalidArgument, "%s and %s are both for %s; give one", other, program, platform)
		}
		sources[platform] = program
		release.Binaries = append(release.Binaries, Binary{Platform: platform, Path: "anteroom-" + version + "-" + platform})
	}
	err := os.MkdirAll(site, 0o755)
	for i := 0; i < len(release.Binaries) && err == nil; i++ {
		b := &release.Binaries[i]
		b.Size, b.SHA256, err = copyFile(sources[b.Platform], filepath.Join(site, b.Path), 0o644)
		b.Signature = signing.Endorse(key, b.statement(version))
	}
	text, unencodable := json.MarshalIndent(release, "", "  ")
	if err = errors.Join(err, unencodable); err == nil {
		err = durable.WriteFile(filepath.Join(site, ReleaseFile), append(text, '\n'), 0o644)
	}
	if err != nil {
		return Release{}, fault.New(fault.Storage, "cannot publish the release: %w", err)
	}
	return release, nil
}

func copyFile(from, to string, perm fs.FileMode) (size int64, sum string, err error) {
	source, err := os.Open(from)
	if err != nil {
		return 0, "", err
	}
	defer source.Close()
	hash := sha256.New()
	err = durable.Write(to, perm, func(w io.Writer) (err error) {
		size, err = io.Copy(io.MultiWriter(w, hash), source)
		return err
	})
	return size, hex.EncodeToString(hash.Sum(nil)), err
}
