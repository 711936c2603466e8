package desired_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"anteroom/registry"
	"anteroom/updates/desired"
	"anteroom/updates/desired/desiredtest"
)

var (
	someApp     = rapid.SampledFrom([]string{"a", "b", "c"})
	someVersion = rapid.SampledFrom([]string{"1", "2"})
)

func drawWants(t *rapid.T) []desired.Want {
	var wants []desired.Want
	for i := range rapid.IntRange(0, 3).Draw(t, "entries") {
		id := someApp.Draw(t, "app")
		want := desired.Want{
			Key:      fmt.Sprint("entry", i),
			Presence: rapid.SampledFrom([]desired.Presence{desired.Required, desired.Required, desired.Optional, desired.Absent, desired.Observed, desired.Frozen}).Draw(t, "presence"),
			From:     desired.Location{URL: id + rapid.SampledFrom([]string{"1", "2", "missing"}).Draw(t, "location")},
			StartUp:  rapid.SampledFrom([]registry.StartUp{"", registry.StartNone, registry.StartForeground, registry.StartBackground}).Draw(t, "startUp"),
			Policy:   rapid.SampledFrom([]registry.Policy{"", registry.PolicyManual}).Draw(t, "policy"),
			Config:   rapid.SampledFrom([]json.RawMessage{nil, json.RawMessage(`{"a": "<"}`)}).Draw(t, "config"),
			Prune:    rapid.Bool().Draw(t, "prune"),
		}
		if want.Presence == desired.Absent || rapid.Bool().Draw(t, "named") {
			want.PackageID, want.Version = "pkg."+id, rapid.SampledFrom([]string{"", "1", "2.0"}).Draw(t, "version")
		}
		wants = append(wants, want)
	}
	return wants
}

// Whatever two sources ask for, in whatever order, the reconciler comes to
// rest, each entry is met or says why not, and asking again changes nothing.
func TestAnyWantsConvergeAndThenRest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		device := desiredtest.New()
		for _, id := range []string{"a", "b", "c"} {
			device.Serve(id+"1", desiredtest.Package{ID: id, Version: "1"})
			device.Serve(id+"2", desiredtest.Package{ID: id, Version: "2"})
			if rapid.Bool().Draw(t, "installed") {
				version := someVersion.Draw(t, "at")
				device.Put(registry.App{ID: id, PackageID: "pkg." + id, ManifestURL: id + version, Current: registry.Release{Version: version}})
			}
		}
		rounds := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) [2][]desired.Want {
			return [2][]desired.Want{drawWants(t), drawWants(t)}
		}), 1, 3).Draw(t, "rounds")
		rapid.SyncTest(t, func(t *rapid.T) {
			for _, round := range rounds {
				converge(t, device, round)
			}
		})
	})
}

func converge(t *rapid.T, device *desiredtest.Device, round [2][]desired.Want) {
	r := device.Start(t)
	defer r.Close()
	var sources [2]*desired.Source
	for i := range sources {
		var err error
		if sources[i], err = r.Source(fmt.Sprint("source", i)); err != nil {
			t.Fatal(err)
		}
		sources[i].Set(round[i])
	}
	time.Sleep(time.Minute)
	synctest.Wait()
	device.Calls()
	for i, source := range sources {
		snapshot := source.Snapshot()
		if !snapshot.Settled {
			t.Fatalf("%s is not settled", source.Name())
		}
		for _, o := range snapshot.Outcomes {
			if o.Failure == nil && !met(o, source.Name()) {
				t.Fatalf("%s: not met and no failure: %+v, app %+v", source.Name(), o, o.App)
			}
		}
		source.Set(slices.Clone(round[i]))
	}
	synctest.Wait()
	if calls := device.Calls(); len(calls) > 0 {
		t.Fatalf("the second pass did %v", calls)
	}
}

func met(o desired.Outcome, source string) bool {
	switch {
	case o.Dropped || len(o.Steps) > 0:
		return false
	case o.Want.Presence == desired.Absent:
		return o.App == nil
	case o.Want.Presence != desired.Required:
		return true
	default:
		return o.App != nil && o.App.Managed != nil && o.App.Managed.Source == source && o.App.Managed.Required &&
			(o.Want.Version == "" || o.App.Current.Version == o.Want.Version[:1] && o.App.Settings.Pin == o.App.Current.Version) &&
			(o.Want.StartUp == "" || o.Want.StartUp == o.App.Settings.StartUp || o.Want.StartUp == registry.StartNone && o.App.Settings.StartUp == "")
	}
}
