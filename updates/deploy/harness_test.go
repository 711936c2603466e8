package deploy_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
	"anteroom/updates"
	"anteroom/updates/deploy"
	"anteroom/updates/fetch"
)

// device is a deployer on a real data folder and a real update engine, with no browser.
type device struct {
	*deploy.Deployer
	t      *testing.T
	dir    string
	store  *registry.Store
	engine *updates.Engine
	config deploy.Config
	// runLog is the file in which the scripts note their runs.
	runLog string
}

func newDevice(t *testing.T) *device {
	d := &device{t: t, dir: t.TempDir(), runLog: filepath.Join(t.TempDir(), "runs.log"), config: deploy.Config{
		Properties: map[string]string{"manufacturer": "acme", "model": "kiosk"},
		RootKeys:   []string{deploy.MicrosoftRoots, rootKey().public}, Timeout: time.Minute,
	}}
	d.start()
	t.Cleanup(d.stop)
	return d
}

func (d *device) start() {
	d.store = must(registry.Open(d.dir))
	client := fetch.New(fetch.Options{})
	d.engine = must(updates.New(updates.Options{Store: d.store, Runtime: noScreen{}, Fetch: client}))
	d.Deployer = must(deploy.New(deploy.Options{
		Store: d.store, Fetch: client, Apps: apps{d.engine}, Config: func() deploy.Config { return d.config },
	}))
}

func (d *device) stop() {
	d.Close()
	d.engine.Close()
	must(0, d.store.Close())
}

func (d *device) from(source deploy.Source, path string) (deploy.Record, error) {
	request, err := deploy.Load(source, path)
	if err != nil {
		return deploy.Record{}, err
	}
	return d.Deploy(d.t.Context(), request)
}

// deploys runs a deployment that must succeed, with steps in these states.
func (d *device) deploys(path, states string) deploy.Record {
	d.t.Helper()
	record, err := d.from(deploy.FromCommand, path)
	if err != nil {
		d.t.Fatal(err)
	}
	wantStates(d.t, record, states)
	return record
}

// fails runs a deployment that must fail with this code, and these words in its error.
func (d *device) fails(source deploy.Source, path string, code uint32, words ...string) deploy.Record {
	d.t.Helper()
	record, err := d.from(source, path)
	if err == nil || record.State != deploy.Failed || record.Result.Code != 0 || uint32(record.Result.Extended) != code {
		d.t.Fatalf("got %s, 0x%08X, %v; want a failure with 0x%08X", record.State, uint32(record.Result.Extended), err, code)
	}
	wantWords(d.t, err.Error(), words...)
	return record
}

// background starts a deployment, and returns what waits for its end.
func (d *device) background(path string) func() (deploy.Record, error) {
	deployer, request := d.Deployer, must(deploy.Load(deploy.FromCommand, path))
	wait := sync.OnceValues(func() (deploy.Record, error) { return deployer.Deploy(d.t.Context(), request) })
	go func() { _, _ = wait() }()
	return wait
}

// runs returns what the scripts have noted for an action: their own arguments.
func (d *device) runs(action string) string {
	text, _ := os.ReadFile(d.runLog)
	var found []string
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, "--action-"+action+" "); ok {
			own, _, _ := strings.Cut(rest, " --work-folder")
			found = append(found, own)
		}
	}
	return strings.Join(found, ", ")
}

func (d *device) wantRuns(action, want string) {
	d.t.Helper()
	if got := d.runs(action); got != want {
		d.t.Errorf("%s ran for %q, want %q", action, got, want)
	}
}

func (d *device) awaitRuns(action, want string) {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); d.runs(action) != want; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.t.Fatalf("%s ran for %q, and never for %q", action, d.runs(action), want)
		}
	}
}

func (d *device) wantApps(want string) {
	d.t.Helper()
	var got []string
	for _, app := range d.store.All() {
		got = append(got, app.Name()+" "+app.Current.Version)
	}
	slices.Sort(got)
	if strings.Join(got, ", ") != want {
		d.t.Errorf("the apps are %q, want %q", got, want)
	}
}

// script behaves as the handler's contract asks. Its first own argument can make
// its install fail, or hold until the file RUNLOG.go appears.
func (d *device) script() string {
	return `#!/bin/sh
runlog='` + d.runLog + `'
action=$1 own=$2 all="$*"
echo "$all" >>"$runlog"
while [ $# -gt 0 ]; do
	case $1 in --result-file) result=$2 ;; esac
	shift
done
mark="$runlog.$(echo "${all#* }" | sed 's/--work-folder.*--result-file [^ ]*//' | cksum | tr ' ' -)"
case $action:$own in
--action-install:fail) echo "the disk is on fire" >&2; exit 3 ;;
--action-install:hold) until [ -e "$runlog.go" ]; do sleep 0.02; done ;;
esac
case $action in
--action-is-installed) code=901; [ -e "$mark" ] && code=900 ;;
--action-download) code=500 ;;
--action-install) code=600; echo "installing $own" ;;
--action-apply) code=700; : >"$mark" ;;
esac
echo "{\"resultCode\":$code,\"extendedResultCode\":0,\"resultDetails\":\"\"}" >"$result"
`
}

type apps struct{ *updates.Engine }

func (a apps) Rollback(ctx context.Context, id string) error {
	_, err := a.Engine.Rollback(ctx, id, "test")
	return err
}

func (a apps) Uninstall(ctx context.Context, id string) error {
	return a.Engine.Uninstall(ctx, id, "test")
}

type noScreen struct{}

func (noScreen) Status(string) runtime.Status                                      { return runtime.Status{State: runtime.Terminated} }
func (noScreen) Launch(context.Context, registry.App, runtime.LaunchOptions) error { return nil }
func (noScreen) Exit(context.Context, string) error                                { return nil }
func (noScreen) Sweep(context.Context) error                                       { return nil }

// object is a JSON object, and step one in a manifest along with its files' content.
type (
	object = map[string]any
	step   struct {
		object
		files map[string]string
	}
)

func inline(handler, name, content string, properties object) step {
	return step{object{"handler": handler, "files": []string{name}, "handlerProperties": properties}, map[string]string{name: content}}
}

func (d *device) scriptStep(arguments string) step {
	return inline("microsoft/script:1", "run.sh", d.script(), object{"scriptFileName": "run.sh", "arguments": arguments, "installedCriteria": "v1"})
}

func appStep(name, version string) step {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	must(must(w.Create("index.html")).Write([]byte(name + version)))
	must(fmt.Fprintf(must(w.Create("manifest.json")), `{"name":%q,"version":%q,"start_url":"index.html"}`, name, version))
	must(0, w.Close())
	return inline("anteroom/app:1", name+"-"+version+".zip", archive.String(), object{"installedCriteria": name + version})
}

func updateID(name string) object { return object{"provider": "Acme", "name": name, "version": "1.0"} }

func reference(name string) step {
	return step{object: object{"type": "reference", "updateId": updateID(name)}}
}

// manifest writes the import manifest NAME.json and its files into dir. Members replace the usual ones.
func manifest(dir, name string, members object, steps ...step) string {
	written, contents, files := []object{}, map[string]string{}, []object{}
	for _, s := range steps {
		written = append(written, s.object)
		maps.Copy(contents, s.files)
	}
	for file, content := range contents {
		sum := sha256.Sum256([]byte(content))
		files = append(files, object{"filename": file, "sizeInBytes": len(content), "hashes": object{"sha256": sum[:]}})
		write(filepath.Join(dir, file), content)
	}
	m := object{
		"manifestVersion": "5.0", "updateId": updateID(name), "createdDateTime": "2024-05-01T10:00:00.1234567Z", "files": files,
		"compatibility": []object{{"manufacturer": "acme", "model": "kiosk"}}, "instructions": object{"steps": written},
	}
	maps.Copy(m, members)
	return write(filepath.Join(dir, name+".json"), string(must(json.Marshal(m))))
}

func (d *device) update(steps ...step) string { return manifest(d.t.TempDir(), "lobby", nil, steps...) }

type keyPair struct{ private, public string }

// newKey makes the smallest key that is accepted, since that is the quickest.
func newKey() keyPair {
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	return keyPair{
		string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})),
		string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(&key.PublicKey))})),
	}
}

var rootKey = sync.OnceValue(newKey)

// signed returns the folder of a deployment that the device's root key has signed.
func (d *device) signed(manifest string) string {
	return d.create(deploy.CreateOptions{Manifest: manifest, Out: d.t.TempDir()})
}

func (d *device) create(options deploy.CreateOptions) string {
	options.Key = write(filepath.Join(d.t.TempDir(), "key"), rootKey().private)
	must(deploy.Create(options))
	return options.Out
}

// hosted signs a deployment and serves its files from a folder. The document lies elsewhere, alone.
func (d *device) hosted(manifest string) (document, folder string) {
	folder = d.t.TempDir()
	server := httptest.NewServer(http.FileServer(http.Dir(folder)))
	d.t.Cleanup(server.Close)
	d.create(deploy.CreateOptions{Manifest: manifest, Out: folder, URL: server.URL})
	return write(filepath.Join(d.t.TempDir(), "deployment.json"), read(filepath.Join(folder, "deployment.json"))), folder
}

func wantStates(t *testing.T, record deploy.Record, want string) {
	t.Helper()
	var got []string
	for _, s := range record.Steps {
		got = append(got, string(s.State))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the steps are %q, want %q (%v)", got, want, record.Err())
	}
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is not in: %s", word, text)
		}
	}
}

func wantFault(t *testing.T, err error, want fault.Name) {
	t.Helper()
	if !fault.Is(err, want) {
		t.Errorf("got %q (%v), want %s", fault.NameOf(err), err, want)
	}
}

// must is for set-up that has no reason to fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(path, content string) string {
	must(0, os.MkdirAll(filepath.Dir(path), 0o755))
	must(0, os.WriteFile(path, []byte(content), 0o644))
	return path
}

func read(path string) string { return string(must(os.ReadFile(path))) }

// sample returns the content of a published sample.
func sample(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "samples", "update-manifests", name))
	if err != nil {
		t.Skip("the samples folder is absent")
	}
	return string(text)
}
