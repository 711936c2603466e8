// Package transfer owns the file that carries apps, their order and the
// settings from one machine to another.
//
// It is a zip: export.json lists the apps and the trusted origins, packages/
// and icons/ hold what their records name, and config.toml comes with the files
// that it names below files/. Nothing in it is unpacked under its own name.
package transfer

import (
	"encoding/json"
	"fmt"
	"path"
	"path/filepath"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/settings"
	"anteroom/registry"
)

const (
	// format rises when an older release could no longer read the file.
	format = 1

	indexFile      = "export.json"
	packagesFolder = "packages/"
	iconsFolder    = "icons/"
	filesFolder    = "files/"

	// maxIndex allows 25 kB for each of the most apps that a registry holds.
	maxIndex = 256 << 20
	// maxNamedFile bounds a wallpaper, a logo, a key or a list of certificates.
	maxNamedFile = 32 << 20
)

// index is the content of export.json, and a stored format.
type index struct {
	Format int `json:"format"`
	// Version is the release that wrote the file.
	Version string         `json:"version"`
	Apps    []registry.App `json:"apps"`
	// Trusted leaves out the grants' tokens: each machine makes its own.
	Trusted []api.TrustParams `json:"trusted"`
}

// Machine is one end of a transfer.
type Machine struct {
	Store    *registry.Store
	Settings *settings.File
	// Admin is who asks.
	Admin *manager.Agent
}

func (x index) summary(file string, hasSettings bool) api.Transfer {
	moved := api.Transfer{File: file, Apps: []string{}, Origins: []string{}, Settings: hasSettings}
	for _, app := range x.Apps {
		moved.Apps = append(moved.Apps, app.ID)
	}
	for _, grant := range x.Trusted {
		moved.Origins = append(moved.Origins, grant.Origin)
	}
	return moved
}

// namedFile is a setting whose value may be the path of a file that goes along.
type namedFile struct {
	// name is the file's, in the export and on the other machine.
	name string
	path *string
}

// namedFiles leaves out the admin's certificate and key, which belong to one machine.
func namedFiles(c *settings.Config) []namedFile {
	files := []namedFile{{"logo", &c.Home.Logo}, {"wallpaper", &c.Home.Wallpaper}, {"ca", &c.Network.CAFile}}
	for i := range c.Updates.TrustedKeys {
		files = append(files, namedFile{fmt.Sprintf("key-%d", i+1), &c.Updates.TrustedKeys[i]})
	}
	for i, file := range files {
		if extension := path.Ext(filepath.ToSlash(*file.path)); filepath.IsLocal(file.name + extension) {
			files[i].name += extension
		}
	}
	return files
}

// movedPaths returns those of namedFiles' settings that differ, by dotted key.
func movedPaths(before, after settings.Config) map[string]json.RawMessage {
	values := make(map[string]json.RawMessage)
	for key, pair := range map[string][2]any{
		"home.logo":            {before.Home.Logo, after.Home.Logo},
		"home.wallpaper":       {before.Home.Wallpaper, after.Home.Wallpaper},
		"network.ca_file":      {before.Network.CAFile, after.Network.CAFile},
		"updates.trusted_keys": {before.Updates.TrustedKeys, after.Updates.TrustedKeys},
	} {
		if fmt.Sprint(pair[0]) != fmt.Sprint(pair[1]) {
			values[key], _ = json.Marshal(pair[1]) // text always encodes
		}
	}
	return values
}
