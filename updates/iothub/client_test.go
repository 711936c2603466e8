package iothub_test

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"anteroom/registry/fault"
	"anteroom/updates/fetch"
	"anteroom/updates/iothub"
	"anteroom/updates/iothub/hubtest"
)

// rig is a client, its hub, and the desired properties that it has announced.
type rig struct {
	*testing.T
	hub    *hubtest.Hub
	client *iothub.Client
	config iothub.Config

	mu    sync.Mutex
	heard []string
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, hub: hubtest.Start(t), client: iothub.New(nil, nil)}
	r.config = iothub.Config{
		Identity: r.identity(r.hub.ConnectionString()),
		TLS:      fetch.New(fetch.Options{Config: func() fetch.Config { return fetch.Config{CAFile: r.hub.CAFile} }}).TLSConfig,
	}
	r.client.OnDesired(func(d iothub.Desired) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.heard = append(r.heard, string(d.Properties))
	})
	return r
}

func (r *rig) identity(text string) iothub.Identity {
	id, err := iothub.ParseIdentity(text)
	if err != nil {
		r.Fatal(err)
	}
	return id
}

func (r *rig) run() {
	var running sync.WaitGroup
	running.Go(func() { r.client.Run(r.Context(), r.config) })
	r.Cleanup(running.Wait)
}

func (r *rig) await(properties string) []string {
	r.Helper()
	var heard []string
	r.hub.Await(properties, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		heard = slices.Clone(r.heard)
		return len(heard) > 0 && heard[len(heard)-1] == properties
	})
	return heard
}

func TestTheTokenIsTheOneThatMicrosoftsClientMakes(t *testing.T) {
	id := (&rig{T: t}).identity("HostName=hub.example; DeviceId=kiosk-1;SharedAccessKey=MDEyMzQ1Njc4OWFiY2RlZg==\r\n")
	want := "SharedAccessSignature sr=hub.example%2Fdevices%2Fkiosk-1&sig=e1LF9Z5Kqrr4HxsVO9Wa%2FO8OSvfQzePrjmiH4ZApY4Y%3D&se=1800000000"
	if got := id.Token(time.Unix(1800000000, 0)); got != want {
		t.Errorf("got %s", got)
	}
}

func TestABadConnectionStringIsExplainedAndNotQuoted(t *testing.T) {
	for text, want := range map[string]string{
		"SharedAccessKey=c2VjcmV0": "HostName",
		"HostName=h;SharedAccessKeyName=iothubowner;SharedAccessKey=c2VjcmV0": "not the hub's",
		"HostName=h;DeviceId=d;SharedAccessKey=c2VjcmV0!":                     "base64",
	} {
		if _, err := iothub.ParseIdentity(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "c2VjcmV0") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestPatchesAndReplacementsBothArriveWhole(t *testing.T) {
	r := newRig(t)
	r.hub.PatchDesired(`{"a":{"x":1,"y":2}}`)
	r.run()
	r.await(`{"a":{"x":1,"y":2}}`)
	r.hub.PatchDesired(`{"a":{"x":null},"b":true}`)
	r.await(`{"a":{"y":2},"b":true}`)
	r.hub.ReplaceDesired(`{"c":3}`)
	r.await(`{"c":3}`)
}

func TestAnOldPatchIsDroppedAndALaggingReadIsCaughtUp(t *testing.T) {
	r := newRig(t)
	r.hub.PatchDesired(`{"a":2}`)
	r.run()
	r.await(`{"a":2}`)
	r.hub.Redeliver(1, `{"a":1}`)
	r.hub.Redeliver(2, `{"a":1}`)
	r.hub.Lag()
	r.hub.PatchDesired(`{"b":3}`)
	if heard := r.await(`{"a":2,"b":3}`); len(heard) != 2 {
		t.Errorf("heard %v", heard)
	}
}

func TestWhatChangedDuringAnOutageCrossesBothWays(t *testing.T) {
	r := newRig(t)
	r.run()
	r.await(`{}`)
	r.hub.SetOffline(true)
	r.hub.Await("the outage to be noticed", func() bool { return r.client.Status().Error != nil })
	r.hub.PatchDesired(`{"missed":true}`)
	r.client.Report("a.status", "first")
	r.client.Report("a.status", "last")
	if err := r.client.Flush(t.Context()); !fault.Is(err, fault.Network) {
		t.Errorf("Flush while offline: %v", err)
	}
	r.hub.SetOffline(false)
	r.await(`{"missed":true}`)
	if err := r.client.Flush(t.Context()); err != nil || !slices.Equal(r.hub.Patches(), []string{`{"a":{"status":"last"}}`}) {
		t.Errorf("patches %v, error %v", r.hub.Patches(), err)
	}
}

func TestReportsKeepTheirOrderThroughThrottlingAndClearWhatIsGone(t *testing.T) {
	r := newRig(t)
	r.hub.Throttle(1)
	r.run()
	r.await(`{}`)
	r.hub.Throttle(1)
	r.client.Report("app", map[string]string{"version": "1", "errorCode": "-1"})
	r.client.Report("app", map[string]string{"version": "1"})
	r.client.Report("app", map[string]string{"version": "1"})
	if err := r.client.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{`{"app":{"errorCode":"-1","version":"1"}}`, `{"app":{"errorCode":null}}`}, r.hub.Patches()); diff != "" {
		t.Error(diff)
	}
}

func TestAReportPastTheLimitIsNotSentAndHoldsUpNoOther(t *testing.T) {
	r := newRig(t)
	r.run()
	r.await(`{}`)
	r.client.Report("large", slices.Repeat([]string{strings.Repeat("x", 4000)}, 9))
	r.client.Report("small", 1)
	if err := r.client.Flush(t.Context()); !fault.Is(err, fault.LimitExceeded) || r.hub.Reported("small") != "1" {
		t.Errorf("patches %v, error %v", r.hub.Patches(), err)
	}
}

func TestTheTokenIsRenewedAndTheTwinReadAgain(t *testing.T) {
	r := newRig(t)
	r.config.TokenLife = 4 * time.Second
	r.client.SetModelID("dtmi:example:screen;1")
	r.client.Report("a", 1)
	r.run()
	r.hub.Await("a second connection", func() bool { return len(r.await(`{}`)) >= 2 })
	if names := r.hub.Usernames(); !strings.HasSuffix(names[1], "&model-id=dtmi%3Aexample%3Ascreen%3B1") {
		t.Errorf("user names: %v", names)
	}
	if patches := r.hub.Patches(); len(patches) != 1 {
		t.Errorf("an unchanged property was sent again: %v", patches)
	}
}

func TestDirectMethods(t *testing.T) {
	r := newRig(t)
	r.client.Handle("length", func(_ context.Context, payload json.RawMessage) (int, any) { return 200, len(payload) })
	r.run()
	if answer := r.hub.Call("length", ""); answer != (hubtest.Answer{Status: 200, Payload: "0"}) {
		t.Errorf("with no payload: %+v", answer)
	}
	if answer := r.hub.Call("reboot", "{}"); answer.Status != 501 {
		t.Errorf("an unknown method: %+v", answer)
	}
}

func TestAWrongKeyAndAnUntrustedHubAreNamed(t *testing.T) {
	for name, sabotage := range map[fault.Name]func(*rig){
		fault.Unauthorized: func(r *rig) { r.config.Identity = r.identity(r.hub.ConnectionString() + ";SharedAccessKey=b3RoZXI=") },
		fault.Network:      func(r *rig) { r.config.TLS = func() (*tls.Config, error) { return &tls.Config{}, nil } },
	} {
		t.Run(string(name), func(t *testing.T) {
			r := newRig(t)
			r.hub.Lenient()
			sabotage(r)
			r.run()
			r.hub.Await("an error", func() bool { return r.client.Status().Error != nil })
			if status := r.client.Status(); status.Error.Name != name || len(r.hub.Usernames()) > 0 {
				t.Errorf("status: %+v", status.Error)
			}
		})
	}
}
