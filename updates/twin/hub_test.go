package twin_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"anteroom/registry/fault"
	"anteroom/updates/fetch"
	"anteroom/updates/iothub"
	"anteroom/updates/iothub/hubtest"
	"anteroom/updates/twin"
)

const reportedApps = "microsoft.management.apps"

func desiredApps(entries string) string {
	return `{"microsoft":{"management":{"apps":{` + entries + `}}}}`
}

// connect links the bench's source to a new hub. Errors arrive on the channel.
func (b *bench) connect() (*hubtest.Hub, <-chan error) {
	hub, client, errs := hubtest.Start(b), iothub.New(nil, nil), make(chan error, 8)
	id, err := iothub.ParseIdentity(hub.ConnectionString())
	if err != nil {
		b.Fatal(err)
	}
	link := twin.NewLink(b.source, client, func(err error) {
		if err != nil {
			errs <- err
		}
	})
	trust := fetch.New(fetch.Options{Config: func() fetch.Config { return fetch.Config{CAFile: hub.CAFile} }})
	var running sync.WaitGroup
	running.Go(func() { client.Run(b.Context(), iothub.Config{Identity: id, TLS: trust.TLSConfig}) })
	running.Go(func() { link.Run(b.Context()) })
	b.Cleanup(running.Wait)
	hub.Await("the first report", func() bool { return hub.Reported(reportedApps) == "{}" })
	return hub, errs
}

func TestAHubSeesRefreshingThenTheAppsWithNoStaleMembers(t *testing.T) {
	b := newBench(t)
	hub, errs := b.connect()
	before := len(hub.Patches())
	hub.PatchDesired(desiredApps(app("a", "2.0", site+"a1", "") + "," + app("b", "1.0", site+"b1", "")))
	hub.Await("the error", func() bool { return hub.Reported(reportedApps+".a.errorCode") == `"-1610612731"` })
	if patches := hub.Patches()[before:]; len(patches) != 2 || !strings.Contains(patches[0], `"apps":"refreshing"`) {
		t.Errorf("patches: %v", patches)
	}

	hub.PatchDesired(desiredApps(`"a": {"appxSource": "` + site + `a2"}, "b": null`))
	hub.Await("the fixed app", func() bool { return hub.Reported(reportedApps+".a.version") == `"2.0"` })
	if apps := hub.Reported(reportedApps); strings.Contains(apps, "error") || strings.Contains(apps, "pkg.b") {
		t.Errorf("reported: %s", apps)
	}

	hub.PatchDesired(`{"microsoft":{"management":{"apps":"nonsense"}}}`)
	if err := <-errs; !strings.Contains(err.Error(), `"apps" is not a JSON object`) || b.device.App(t, "a").Managed == nil {
		t.Errorf("after a faulty twin: %v", err)
	}
	b.device.App(t, "b")
}

func TestAReportIsCutToFitTheTwinAndKeepsItsFailures(t *testing.T) {
	b := newBench(t)
	for i := range 400 {
		b.put(fmt.Sprintf("com.example.filler.%03d", i), "1.0", "")
	}
	hub, _ := b.connect()
	hub.PatchDesired(desiredApps(`"?": {"nonStore": true},` + app("z", "1.0", site+"gone", "")))
	hub.Await("the error", func() bool { return hub.Reported(reportedApps+".z.errorCode") != "null" })
	if count := strings.Count(hub.Reported(reportedApps), "pkgFamilyName"); count < 150 || count > 400 {
		t.Errorf("%d apps are reported", count)
	}
}

func TestTheLifeCycleMethodTellsWhatHappened(t *testing.T) {
	var done string
	action := func(verb string) func(context.Context, string) error {
		return func(_ context.Context, name string) error {
			if name != "a" {
				return fault.New(fault.NotInstalled, "cannot find %s", name)
			}
			done = verb
			return nil
		}
	}
	method := twin.LifeCycle(action("started"), action("stopped"))
	for payload, want := range map[string]string{
		`{"action":"start","pkgFamilyName":"a"}`: "200 started",
		`{"action":"stop","pkgFamilyName":"a"}`:  "200 stopped",
		`{"action":"stop","pkgFamilyName":"b"}`:  "404 ",
		`{"action":"pause","pkgFamilyName":"a"}`: "400 ",
		``:                                       "400 ",
	} {
		done = ""
		if status, _ := method(t.Context(), []byte(payload)); fmt.Sprint(status, " ", done) != want {
			t.Errorf("%s: %d %s", payload, status, done)
		}
	}
}
