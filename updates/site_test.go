package updates_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
	"anteroom/updates/publish"
	"anteroom/updates/signing"
)

// site is a published site on a host, signed unless key is nil.
type site struct {
	*host
	t   *testing.T
	key *signing.PrivateKey
	// manifest is the URL to install.
	manifest string
}

func newKey(t *testing.T) *signing.PrivateKey {
	path := filepath.Join(t.TempDir(), "key")
	must(signing.GenerateFiles(path, ""))
	return new(must(signing.LoadPrivate(path, nil)))
}

func newSite(t *testing.T, key *signing.PrivateKey) *site {
	h := newHost(t)
	return &site{host: h, t: t, key: key, manifest: h.url + "/manifest.json"}
}

func (s *site) publish(version string, channels ...string) publish.Result {
	return s.publishWith(publish.Options{Version: version, Channels: channels})
}

func (s *site) publishWith(options publish.Options) publish.Result {
	options.Dir, options.Site, options.Name, options.Key = appFiles(options.Version).writeTo(s.t.TempDir()), s.dir, "Notes", s.key
	return must(publish.Publish(s.t.Context(), options))
}

// copy returns a folder with the site as it is now, as on a USB stick.
func (s *site) copy() string {
	dir := s.t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(s.dir)))
	return dir
}

// become replaces the whole site with another's files.
func (s *site) become(dir string) {
	must(0, os.RemoveAll(s.dir))
	must(0, os.CopyFS(s.dir, os.DirFS(dir)))
}

func (s *site) alter(path string, at int) {
	data := must(os.ReadFile(filepath.Join(s.dir, path)))
	data[at] ^= 1
	s.put("/"+path, string(data))
}

// subscribed returns a signed site, and a device that has its version 1.
func subscribed(t *testing.T) (s *site, d *device, id string) {
	s, d = newSite(t, newKey(t)), newDevice(t)
	s.publish("1")
	return s, d, d.install(s.manifest).ID
}

func TestAnUpdateFetchesOnlyItsPatch(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	var saved int64
	// The second patch applies to a package that the first one made.
	for _, version := range []string{"2", "3"} {
		release := s.publish(version)
		s.takeAnswers()
		size := d.do(id, d.Check).Updates.Offer.Remaining
		if takeAnswers := s.takeAnswers(); len(takeAnswers) != 2 {
			t.Errorf("the check asked for %+v, want the manifest and its signature", takeAnswers)
		}
		app := d.do(id, d.Download, d.Apply)
		saved += release.Size - size
		if sent := s.sent(); sent != size || size > release.Size/20 || app.Updates.BytesSaved != saved {
			t.Errorf("%d bytes were announced and %d sent, of %d; %d count as saved", size, sent, release.Size, app.Updates.BytesSaved)
		}
		d.wantVersion(id, version)
		d.wantTidy()
		must(0, d.Verify(t.Context(), id))
	}
	write(d.store.PackagePath(d.app(id).Current.Package), "damaged")
	d.do(id, d.Repair)
	d.wantVersion(id, "3")
}

func TestAnyFailureOfAPatchFallsBackToThePackage(t *testing.T) {
	t.Parallel()
	for name, corrupt := range map[string]func(s *site, patch, installed string){
		"it is missing": func(s *site, patch, _ string) { s.handle("/"+patch, http.NotFound) },
		"it is altered": func(s *site, patch, _ string) { s.alter(patch, 10) },
		"it never arrives": func(s *site, patch, _ string) {
			s.handle("/"+patch, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		},
		"the installed package is gone": func(_ *site, _, installed string) { must(0, os.Remove(installed)) },
		"the installed package is damaged": func(_ *site, _, installed string) {
			data := must(os.ReadFile(installed))
			data[len(data)/2] ^= 1
			write(installed, string(data))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, d, id := subscribed(t)
			release := s.publish("2")
			corrupt(s, release.Patches[0].Path, d.store.PackagePath(d.do(id, d.Check).Current.Package))
			if app := d.do(id, d.Download, d.Apply); app.Updates.BytesSaved != 0 {
				t.Errorf("%d bytes count as saved", app.Updates.BytesSaved)
			}
			d.wantVersion(id, "2")
			if left := must(os.ReadDir(filepath.Join(d.dir, "downloads"))); len(left) > 0 {
				t.Errorf("%v was left behind", left)
			}
		})
	}
}

func TestTheSizeIsThePackagesOnceThePatchHasFailed(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	release := s.publish("2")
	s.alter(release.Patches[0].Path, 10)
	s.alter(release.Package, 10)
	d.do(id, d.Check)
	d.fails(fault.HashMismatch, id, d.Download)
	if size := d.app(id).Updates.Offer.Remaining; size != release.Size {
		t.Errorf("%d bytes are announced, want %d", size, release.Size)
	}
	d.wantVersion(id, "1")
	d.wantTidy()
}

func TestAnUntrustworthyUpdateIsRefusedByName(t *testing.T) {
	t.Parallel()
	remade := func(key *signing.PrivateKey) func(*site) {
		return func(s *site) {
			other := newSite(s.t, key)
			other.publish("9")
			s.become(other.dir)
		}
	}
	for name, c := range map[string]struct {
		corrupt func(*site)
		want    fault.Name
	}{
		"unsigned":               {remade(nil), fault.Unsigned},
		"signed by someone else": {remade(newKey(t)), fault.BadSignature},
		"with no signature file": {func(s *site) { must(0, os.Remove(filepath.Join(s.dir, "manifest.json.minisig"))) }, fault.Unsigned},
		"altered":                {func(s *site) { s.alter("manifest.json", 10) }, fault.BadSignature},
		"no longer JSON":         {func(s *site) { s.alter("manifest.json", 0) }, fault.BadSignature},
		"a plain mini-manifest": {func(s *site) {
			s.release("9")
			s.put("/manifest.json", `{"name":"Notes","version":"9","package_path":"app.zip"}`)
		}, fault.Unsigned},
		"a bare zip": {func(s *site) { s.put("/manifest.json", appFiles("9").zip()) }, fault.Unsigned},
	} {
		t.Run(name, func(t *testing.T) {
			s, d, id := subscribed(t)
			s.publish("2")
			c.corrupt(s)
			d.fails(c.want, id, d.Check)
			wantFault(t, d.try(s.manifest), c.want)
			if app := d.app(id); app.Updates.Offer != nil || app.Updates.LastError.Name != c.want {
				t.Errorf("got %+v", app.Updates)
			}
			d.wantApps(1)
			d.wantVersion(id, "1")
			d.wantTidy()
		})
	}
}

func TestAnOlderCopyOfTheSiteIsAReplay(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	old := s.copy()
	s.publish("2")
	d.update(id)
	d.restart()
	s.become(old)
	d.fails(fault.Replay, id, d.Check)
	wantFault(t, d.try(s.manifest), fault.Replay)
	wantFault(t, d.try(old), fault.Replay)

	// Asking for the version by name is no replay, and does not let one in afterwards.
	d.request(updates.Request{URL: old, Version: "1"})
	d.wantVersion(id, "1")
	d.fails(fault.Replay, id, d.Check)
}

func TestARotationHandsTheAppToTheNewKeyAlone(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	thief := newSite(t, s.key)
	thief.become(s.dir)
	s.key = newKey(t)
	s.publishWith(publish.Options{Version: "2", RetiredKey: thief.key})
	if app := d.update(id); app.Updates.Key != s.key.Public().String() {
		t.Errorf("the pinned key is %s", app.Updates.Key)
	}
	if fresh := newDevice(t).request(updates.Request{URL: s.manifest, Key: thief.key.Public().String()}); fresh.ID != id {
		t.Errorf("after the rotation the id is %s, not %s", fresh.ID, id)
	}

	thief.publish("3")
	thief.publish("4")
	s.become(thief.dir)
	d.fails(fault.BadSignature, id, d.Check)
	_, err := d.Install(t.Context(), updates.Request{URL: thief.manifest, Key: thief.key.Public().String()})
	wantFault(t, err, fault.BadSignature)
}

func TestTheAdminCanReplaceALostKey(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	s.publish("2")
	d.do(id, d.Check, d.Download)
	remade := newSite(t, newKey(t))
	remade.publish("3")
	s.become(remade.dir)
	if app := must(d.SetKey(id, remade.key.Public().String(), "admin")); app.Staged != nil {
		t.Error("what the old key signed is still waiting")
	}
	d.update(id)
	d.install(s.manifest)
	d.wantVersion(id, "3")
	d.wantApps(1)
}

func TestTheDeviceCanDemandSignatures(t *testing.T) {
	t.Parallel()
	ours, theirs, unsigned, d := newSite(t, newKey(t)), newSite(t, newKey(t)), newSite(t, nil), newDevice(t)
	for _, s := range []*site{ours, theirs, unsigned} {
		s.publish("1")
	}
	earlier := d.install(unsigned.manifest).ID
	keyFile := write(filepath.Join(t.TempDir(), "ours.pub"), "untrusted comment: ours\r\n"+ours.key.Public().String()+"\r\n")
	d.configure(updates.Config{RequireSigned: true, TrustedKeys: []string{keyFile}})
	d.fails(fault.Unsigned, earlier, d.Check)
	for _, url := range []string{unsigned.manifest, unsigned.release("1"), unsigned.url + "/app.zip", appFiles("1").writeTo(t.TempDir())} {
		wantFault(t, d.try(url), fault.Unsigned)
	}
	wantFault(t, d.try(theirs.manifest), fault.BadSignature)
	_, err := d.Install(t.Context(), updates.Request{URL: ours.manifest, Key: theirs.key.Public().String()})
	wantFault(t, err, fault.BadSignature)

	d.install(ours.manifest)
	d.install(ours.put("/hosted.json", `{"name":"No package to sign"}`))
	d.request(updates.Request{URL: theirs.manifest, Key: theirs.key.Public().String()})
	d.wantApps(4)
}

func TestAnUnsignedSiteMayStartToSign(t *testing.T) {
	t.Parallel()
	s, d := newSite(t, nil), newDevice(t)
	s.publish("1")
	id, unsigned := d.install(s.manifest).ID, s.copy()
	s.key = newKey(t)
	s.publish("2")
	d.update(id)
	s.become(unsigned)
	d.fails(fault.Unsigned, id, d.Check)
}

func TestAUSBStickUpdatesOfflineUnderTheSameRules(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	s.publish("2")
	stick := s.copy()
	s.takeAnswers()
	app := d.install(stick)
	d.wantVersion(id, "2")
	if len(s.takeAnswers()) > 0 || app.Updates.URL != s.manifest || app.Updates.BytesSaved == 0 {
		t.Errorf("the stick used the network or no patch, or became the source: %+v", app.Updates)
	}
	for want, key := range map[fault.Name]*signing.PrivateKey{fault.BadSignature: newKey(t), fault.Unsigned: nil} {
		forged := newSite(t, key)
		forged.publish("3")
		wantFault(t, d.try(forged.dir), want)
	}
	d.wantApps(1)

	offline := newDevice(t)
	offline.install(stick)
	s.publish("3")
	(&site{host: &host{dir: stick}}).become(s.dir)
	offline.update(id)
	offline.wantVersion(id, "3")
}

func TestInstallingASiteAgainFetchesNoPackage(t *testing.T) {
	t.Parallel()
	s, d, _ := subscribed(t)
	s.takeAnswers()
	d.install(s.manifest)
	for _, a := range s.takeAnswers() {
		if !strings.HasPrefix(a.path, "/manifest.json") {
			t.Errorf("%s was fetched", a.path)
		}
	}
}

func TestChannelsAndPinsChooseTheRelease(t *testing.T) {
	t.Parallel()
	s, d, id := subscribed(t)
	s.publish("2")
	s.publish("3")
	s.publish("4-beta", "beta")
	d.set(id, registry.Settings{Channel: "beta"})
	if app := d.do(id, d.Check, d.Download); app.Staged.Version != "4-beta" {
		t.Fatalf("the beta channel gave %s", app.Staged.Version)
	}
	d.set(id, registry.Settings{})
	d.fails(fault.InvalidState, id, d.Apply)
	d.update(id)
	d.wantVersion(id, "3")

	d.do(id, d.pinTo("2.0"))
	d.wantVersion(id, "2")
	d.wantNoUpdate(id)
	d.install(s.manifest)
	d.wantVersion(id, "2")
	d.fails(fault.VersionMismatch, id, d.pinTo("9"))
	d.do(id, d.Unpin)
	d.update(id)
	d.wantVersion(id, "3")
	d.wantTidy()

	if tester := newDevice(t).request(updates.Request{URL: s.manifest, Channel: "beta"}); tester.Current.Version != "4-beta" || tester.Settings.Channel != "beta" {
		t.Errorf("installing from the beta channel gave %+v", tester)
	}
}
