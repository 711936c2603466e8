package source

import (
	"path"
	"strings"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/fault"
)

// isMedia recognises a picture, a video or a PDF. An SVG on a site may be a live
// page, with scripts, and so is left there.
func (a Access) isMedia(head []byte) bool {
	extension := archive.MediaExtension(head)
	return extension != "" && (extension != ".svg" || a.Local())
}

// NameSlides names a slide show after the file or folder at an address, and
// tells it from others by that. A number in such a name is no version:
// "poster 2.png" is not an update of "poster 1.png".
func (c *Content) NameSlides(address string, traits *registry.Traits) {
	name := FileName(address)
	if !hasExtension(address, packageExtensions) {
		traits.Stem, traits.Numbered = name, false
		if !IsLocal(address) {
			traits.Place = Address(address)
		}
	}
	if c.Release.Manifest.Name != "" {
		return
	}
	if archive.SlideKindOf(name) != "" {
		name = strings.TrimSuffix(name, path.Ext(name))
	} else if hasExtension(address, packageExtensions) {
		name = traits.Stem
	}
	if stem, _ := Stem(name); stem == "" || isGeneric(stem) {
		name = "Slide show"
	}
	c.Release.Manifest.Name = name
}

// CheckStillAnApp refuses what is left of an app that has lost its page and its
// code. As a slide show of its pictures, it would pass a rehearsal.
func (c *Content) CheckStillAnApp(app registry.App) error {
	if c.Release.Manifest.SlideShow && !app.Current.Manifest.SlideShow {
		return fault.New(fault.InvalidPackage, "cannot update %s: the package has no index.html; to have a slide show in its place, uninstall it first", app.Name())
	}
	return nil
}
