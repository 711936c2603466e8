package publish

import (
	"context"
	"io"
	"os"
	"slices"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/updates/internal/feed"
	"anteroom/updates/internal/patch"
)

// maxPatchPercent is the share of the package above which a patch is not worth
// a device's work.
const maxPatchPercent = 90

// addPatches gives a release its patches. One that cannot be made costs devices
// only bytes, so a missing or damaged earlier package is a warning.
func (p *publisher) addPatches(ctx context.Context, release *feed.Release, packed *archive.Package) error {
	for _, earlier := range p.predecessors() {
		if _, ok := release.PatchFrom(earlier.Digest); ok {
			continue
		}
		p.step("Making the patch from %s", earlier.Version)
		err := p.addPatch(ctx, release, packed, earlier)
		switch fault.NameOf(err) {
		case "":
		case fault.NotFound, fault.InvalidPackage, fault.HashMismatch:
			p.warn("devices on %s will download the whole package, as no patch could be made from %s: %v", earlier.Version, earlier.Path(), err)
		default:
			return err
		}
	}
	return nil
}

// predecessors returns the releases that devices on the new one's channels are
// most likely to have: the newest of each channel, then the latest before those.
// A device on the default channel may be about to switch.
func (p *publisher) predecessors() []feed.Release {
	unseen := append(slices.Clone(p.Channels), feed.DefaultChannel)
	var newest, others []feed.Release
	for _, r := range p.site.Releases {
		carries := func(channel string) bool { return slices.Contains(r.Channels, channel) }
		if slices.ContainsFunc(unseen, carries) {
			newest, unseen = append(newest, r), slices.DeleteFunc(unseen, carries)
		} else if slices.ContainsFunc(p.Channels, carries) {
			others = append(others, r)
		}
	}
	all := slices.Concat(newest, others)
	return all[:max(0, min(p.Patches, len(all)))]
}

func (p *publisher) addPatch(ctx context.Context, release *feed.Release, packed *archive.Package, earlier feed.Release) error {
	old, err := archive.Open(p.folder.path(earlier.Path()))
	if err != nil {
		return err
	}
	defer old.Close()
	digest, err := patch.Digest(ctx, old)
	if err != nil {
		return err
	}
	if digest != earlier.Digest {
		return fault.New(fault.HashMismatch, "it is not as it was published")
	}
	made, err := p.folder.stage(func(w io.Writer) error { return patch.Create(ctx, old, packed, w) })
	if err != nil || made.size*100 > release.Size*maxPatchPercent {
		return err
	}
	// A thousand devices should not be the first to try it.
	file, err := os.Open(made.path)
	if err != nil {
		return storage(err)
	}
	defer file.Close()
	if err := patch.Apply(ctx, old, io.NewSectionReader(file, 0, made.size), release.Digest, io.Discard); err != nil {
		return err
	}
	entry := feed.Patch{From: feed.Short(earlier.Digest), Size: made.size, SHA256: made.sha256}
	release.Patches = append(release.Patches, entry)
	p.folder.keep(made, entry.Path())
	return nil
}
