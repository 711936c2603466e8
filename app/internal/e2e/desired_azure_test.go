package e2e_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/build/testtools"
	"anteroom/registry/fault"
	"anteroom/updates/iothub/hubtest"
	"anteroom/updates/twin"
)

const blobAccount, blobSecret = "screens", "a made-up account key"

// toolClient has a transport of its own, since closing any test server cuts the default one's connections.
var toolClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

// azurite is Microsoft's storage emulator, with one container named apps.
type azurite struct {
	t             *testing.T
	endpoint, sas string
}

func startAzurite(t *testing.T) *azurite {
	cmd := exec.Command(testtools.Bin(t, "azurite-blob"), "--blobHost", "127.0.0.1", "--blobPort", "0", "--inMemoryPersistence", "--silent")
	cmd.Dir = t.TempDir()
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "AZURITE_ACCOUNTS=" + blobAccount + ":" + base64.StdEncoding.EncodeToString([]byte(blobSecret))}
	process, address := e2e.Start(t, cmd), ""
	e2e.Eventually(t, "Azurite listens", func() bool {
		address = regexp.MustCompile(`http://127\.0\.0\.1:\d+\n`).FindString(process.Stdout())
		return address != "" || process.Ended()
	})
	if address == "" {
		t.Fatalf("Azurite ended: %v", process.Wait())
	}
	expiry, mac := time.Now().UTC().Add(time.Hour).Format(time.RFC3339), hmac.New(sha256.New, []byte(blobSecret))
	fmt.Fprintf(mac, "%s\nrwc\nb\nco\n\n%s\n\n\n2019-12-12\n", blobAccount, expiry)
	sas := url.Values{
		"sv": {"2019-12-12"}, "sp": {"rwc"}, "ss": {"b"}, "srt": {"co"}, "se": {expiry}, "sig": {base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	a := &azurite{t: t, endpoint: strings.TrimSpace(address) + "/" + blobAccount, sas: sas.Encode()}
	a.create("/apps?restype=container&", "")
	return a
}

func (a *azurite) create(path, content string) {
	request, err := http.NewRequest(http.MethodPut, a.endpoint+path+a.sas, strings.NewReader(content))
	if err != nil {
		a.t.Fatal(err)
	}
	request.Header.Set("x-ms-blob-type", "BlockBlob")
	response, err := toolClient.Do(request)
	if err != nil {
		a.t.Fatal(err)
	}
	response.Body.Close()
	if response.StatusCode != http.StatusCreated {
		a.t.Fatalf("cannot create %s: %s", path, response.Status)
	}
}

// put stores a blob, and returns it as a twin names it.
func (a *azurite) put(name, content string) string {
	a.create("/apps/"+url.PathEscape(name)+"?", content)
	return `apps\` + name
}

func (a *azurite) withKey(secret string) string {
	return fmt.Sprintf("AccountName=%s;AccountKey=%s;BlobEndpoint=%s", blobAccount, base64.StdEncoding.EncodeToString([]byte(secret)), a.endpoint)
}

func TestTwinFetchesBlobsWithAKeyOrASignature(t *testing.T) {
	t.Parallel()
	storage, device := startAzurite(t), e2e.NewDevice(t)
	apply := func(connectionString, version, source string) twin.App {
		device.Write("config.toml", fmt.Sprintf("[azure]\nstorage = %q\n", connectionString))
		return applyTwin(t, device, twinEntry("menu", version, source, ""))["menu"]
	}
	first := storage.put("café menu+1.zip", e2e.Package("Menu", "1.0", nil))
	wantReported(t, apply("", "1.0", first), twin.NotInstalled, "0xA0000002")
	wantReported(t, apply(storage.withKey("another key"), "1.0", first), twin.NotInstalled, "0x80070005")
	wantReported(t, apply(storage.withKey(blobSecret), "1.0", first), "1.0", "")

	// The package beside a manifest is signed for as well.
	storage.put("2.zip", e2e.Package("Menu", "2.0", nil))
	second := storage.put("manifest.webapp", `{"name": "Menu", "version": "2.0", "package_path": "2.zip"}`)
	withSAS := "BlobEndpoint=" + storage.endpoint + ";SharedAccessSignature=" + storage.sas
	wantReported(t, apply(withSAS, "2.0", second), "2.0", "")
	missing := apply(withSAS, "3.0", `apps\3.zip`)
	wantReported(t, missing, "2.0", "0x80070002")
	if shown := missing.ErrorMessage + device.OK("--json", "list") + device.OK("--json", "history"); strings.Contains(shown, "sig=") {
		t.Errorf("the signature is shown: %s", shown)
	}
}

// hubBench is a device that follows a loopback hub.
type hubBench struct {
	*hubtest.Hub
	t       *testing.T
	device  *e2e.Device
	service *e2e.Service
}

func newHubBench(t *testing.T) *hubBench {
	b := &hubBench{Hub: hubtest.Start(t), t: t, device: e2e.NewDevice(t)}
	b.device.Write("config.toml", fmt.Sprintf("[azure]\niot_hub = %q\n[network]\nca_file = %q\n", b.ConnectionString(), b.CAFile))
	b.service = b.device.Serve()
	return b
}

func (b *hubBench) patch(apps string) {
	b.PatchDesired(`{"microsoft": {"management": {"apps": ` + apps + `}}}`)
}

// await waits for exactly these entries, each as "VERSION ROLE" and any hex code.
func (b *hubBench) await(want map[string]string) (apps twin.Apps) {
	b.t.Helper()
	got := map[string]string{}
	defer func() {
		if b.t.Failed() {
			b.t.Logf("-want +got:\n%s\n%+v", cmp.Diff(want, got), apps)
		}
	}()
	e2e.Eventually(b.t, "the hub has the report", func() bool {
		clear(got)
		apps = decodeApps(b.t, b.Reported("microsoft.management.apps"))
		for key, app := range apps {
			code, _, _ := strings.Cut(app.ErrorMessage, ":")
			got[key] = strings.TrimSpace(fmt.Sprintf("%s %s %s", app.Version, app.StartUp, code))
		}
		return cmp.Equal(want, got)
	})
	return apps
}

// uploadToaster stores the contract's Toaster app, as signed bundles, and its publisher's key.
func uploadToaster(t *testing.T, storage *azurite) {
	key := testtools.NewBundleKey(t, testtools.Ed25519)
	for name, version := range map[string]string{"1.1.0.0": "1.1.0.0", "2.0.0.0": "1.5.0.0"} {
		bundle, err := os.ReadFile(testtools.SignedBundle(t, e2e.Files{
			"index.html": "<h1>Toaster</h1>", ".well-known/manifest.webmanifest": `{"name": "Toaster", "start_url": "/", "version": "` + version + `"}`,
		}, key))
		if err != nil {
			t.Fatal(err)
		}
		storage.put("IoTToasterSample."+name+".appx", string(bundle))
	}
	der, err := x509.MarshalPKIXPublicKey(key.Public)
	if err != nil {
		t.Fatal(err)
	}
	storage.put("IoTToasterSample.cer", string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})))
	storage.put("CoreRuntime.1.1.appx", e2e.Package("CoreRuntime", "1.1", nil))
	storage.put("VCLibs.14.00.appx", e2e.Package("VCLibs", "14.0", nil))
}

func TestTwinContractExamplesThroughAHub(t *testing.T) {
	t.Parallel()
	storage, site, b := startAzurite(t), e2e.NewSite(t), newHubBench(t)
	uploadToaster(t, storage)
	applyTwin(t, b.device,
		twinEntry("GardenSprinkler.kay8908908", "1.0.0.0", site.Release("Garden", "1.0.0.0", nil), ""),
		twinEntry("BirdFeeder.80615fge", "1.0.0.0", site.Release("Bird", "1.0.0.0", nil), ""),
		twinEntry("DogFeeder.80615fge", "1.0.0.0", servedZip(site, "Dog", "1.0.0.0"), ""),
		twinEntry("HumiditySensor_76590kat", "5.1.0.0", servedZip(site, "Humidity", "5.1.0.0"), ""))
	applyTwin(t, b.device)
	site.Release("Garden", "2.0.0.0", nil)
	b.PatchDesired(fmt.Sprintf(`{"microsoft": {"management": {"externalStorage": {"connectionString": %q}}}}`, storage.withKey(blobSecret)))
	const toaster = "23983CETAthensQuality_IoTToasterSample"

	// 1: install from storage, update from the store, uninstall, and list the store apps.
	b.patch(`{
		"` + toaster + `": {
			"pkgFamilyName": "23983CETAthensQuality.IoTToasterSample", "version": "1.1.0.0", "startUp": "none",
			"appxSource": "apps\\IoTToasterSample.1.1.0.0.appx", "depsSources": "apps\\CoreRuntime.1.1.appx;apps\\VCLibs.14.00.appx",
			"certSource": "apps\\IoTToasterSample.cer", "certStore": "./Device/Vendor/MSFT/RootCATrustedCertificates/TrustedPeople"},
		"GardenSprinkler_kay8908908": {"pkgFamilyName": "GardenSprinkler.kay8908908", "startUp": "foreground", "version": "2.0.0.0"},
		"DogFeeder_80615fge": {"pkgFamilyName": "DogFeeder.80615fge", "startUp": "background", "version": "not installed"},
		"?": {"store": true, "nonStore": false}}`)
	want := map[string]string{
		toaster: "1.1.0.0 none", "GardenSprinkler_kay8908908": "2.0.0.0 foreground",
		"DogFeeder_80615fge": "not installed background", "BirdFeeder_80615fge": "1.0.0.0 none",
	}
	if _, err := time.Parse(time.RFC3339, b.await(want)[toaster].InstallDate); err != nil {
		t.Error(err)
	}
	b.service.AwaitLog("Garden", "Garden 2.0.0.0")
	if app := b.device.App("info", "Toaster"); app.SigningKey == "" || app.InstallTime < b.device.App("info", "VCLibs").InstallTime {
		t.Errorf("the Toaster has no key, or came before its dependency: %+v", app)
	}

	// 2: stop tracking an app.
	b.patch(`{"DogFeeder_80615fge": null, "?": {"store": true, "nonStore": false}}`)
	delete(want, "DogFeeder_80615fge")
	b.await(want)

	// 3: an upgrade whose package has another version.
	b.patch(`{"` + toaster + `": {"version": "2.0.0.0", "appxSource": "apps\\IoTToasterSample.2.0.0.0.appx"}}`)
	want[toaster] = "1.1.0.0 none 0xA0000005"
	if message := b.await(want)[toaster].ErrorMessage; !strings.Contains(message, "1.5.0.0") || !strings.Contains(message, "2.0.0.0") {
		t.Errorf("the message is %q", message)
	}

	// 4: ask for a version.
	b.patch(`{"HumiditySensor_76590kat": {"pkgFamilyName": "HumiditySensor_76590kat", "version": "?"}}`)
	want["HumiditySensor_76590kat"] = "5.1.0.0 none"
	b.await(want)

	b.patch(`{"` + toaster + `": {"version": "1.5.0.0"}}`)
	want[toaster] = "1.5.0.0 none"
	b.await(want)
	if all := strings.Join(b.Patches(), "") + b.service.Stderr(); !strings.Contains(all, `"refreshing"`) || strings.Contains(all, "AccountKey") {
		t.Errorf("the patches and the log are %s", all)
	}
}

func TestHubStartsAppsAndSharesThemWithNoOtherSource(t *testing.T) {
	t.Parallel()
	site, b := e2e.NewSite(t), newHubBench(t)
	entry := twinEntry("menu", "1.0", servedZip(site, "Menu", "1.0"), "")
	b.patch(twinApps(entry))
	b.await(map[string]string{"menu": "1.0 none"})
	wantReported(t, e2e.JSON[twin.Reported](b.device, "desired", "report").Apps()["menu"], "1.0", "")

	for _, c := range [][2]string{{"start", "running"}, {"stop", "terminated"}} {
		answer := b.Call(twin.LifeCycleMethod, `{"action": "`+c[0]+`", "pkgFamilyName": "menu"}`)
		if !strings.Contains(answer.Payload, `"success"`) {
			t.Errorf("%s: %+v", c[0], answer)
		}
		b.service.Await("menu", "is "+c[1], func(app api.Application) bool { return string(app.State) == c[1] })
	}
	if answer := b.Call(twin.LifeCycleMethod, `{"action": "start", "pkgFamilyName": "other"}`); answer.Status != http.StatusNotFound {
		t.Errorf("an unknown app: %+v", answer)
	}

	wantReported(t, applyTwin(t, b.device, twinEntry("menu", "not installed", "", ""))["menu"], "1.0", "0xA0000003")
	wantReported(t, applyTwin(t, b.device, entry)["menu"], "1.0", "0xA0000003")
	b.SetOffline(true)
	awaitSource(t, b.service, "iothub", "is cut off", hasProblem)
	b.device.Fails(fault.Managed, "uninstall", "menu")

	// Without its connection string the hub lets go, and the second claim takes over.
	b.device.Write("config.toml", "")
	b.service.Await("menu", "changes hands", func(app api.Application) bool { return app.ManagedBy == "twin" })
}
