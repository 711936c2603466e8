package updates_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"testing"

	"anteroom/build/testtools"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

func TestIsolatedWebApps(t *testing.T) {
	t.Parallel()
	h, key := newHost(t), testtools.NewBundleKey(t, testtools.P256)
	list := h.url + "/updates.json"
	bundle := func(name, version string, key testtools.BundleKey) string {
		path := testtools.SignedBundle(t, files{
			"index.html": "<p>", "version.txt": version,
			".well-known/manifest.webmanifest": fmt.Sprintf(`{"name":"Till","version":%q,"start_url":"/","update_manifest_url":%q}`, version, list),
		}, key)
		h.put("/"+name, string(must(os.ReadFile(path))))
		return path
	}
	first := bundle("1.swbn", "1", key)
	bundle("2.swbn", "2", key)
	bundle("forged.swbn", "3", testtools.NewBundleKey(t, testtools.Ed25519))
	h.put("/3.zip", appFiles("3").zip())
	offer := func(entries string) {
		h.put("/updates.json", `{"versions":[{"version":"1","src":"1.swbn"}`+entries+`]}`)
	}

	t.Run("a file finds its updates, on its channel", func(t *testing.T) {
		d := newDevice(t)
		d.configure(updates.Config{RequireSigned: true})
		public := pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(key.Public))})
		id := d.request(updates.Request{URL: first, Key: string(public), Temporary: true}).ID
		offer(`,{"version":"2","src":"2.swbn","channels":["beta"]}`)
		d.wantNoUpdate(id)
		d.set(id, registry.Settings{Channel: "beta"})
		d.update(id)
		d.wantVersion(id, "2")

		d.set(id, registry.Settings{})
		d.wantNoUpdate(id)
		wantFault(t, d.try(first), fault.Replay)
		d.do(id, d.pinTo("1"))
		d.wantVersion(id, "1")
	})
	t.Run("an update must be the same app, at the version listed", func(t *testing.T) {
		d := newDevice(t)
		offer("")
		id := d.install(list).ID
		for src, want := range map[string]fault.Name{"forged.swbn": fault.BadSignature, "3.zip": fault.Unsigned, "2.swbn": fault.VersionMismatch} {
			offer(`,{"version":"3","src":"` + src + `"}`)
			d.do(id, d.Check)
			d.fails(want, id, d.Download)
			wantFault(t, d.try(list), want)
			d.wantApps(1)
			d.wantVersion(id, "1")
			d.wantTidy()
		}
	})
}
