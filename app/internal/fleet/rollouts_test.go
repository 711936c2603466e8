package fleet_test

import (
	"encoding/json"
	"slices"
	"sync"
	"testing"

	"anteroom/app/internal/fleet"
	"anteroom/app/internal/fleet/admin"
	"anteroom/app/internal/fleet/protocol"
	"anteroom/app/internal/fleet/rollout"
	"anteroom/registry"
	"anteroom/registry/fault"
)

func TestWavesGrowAndOfflineDevicesCatchUp(t *testing.T) {
	w := newWorld(t)
	screens := w.lobbyOf(11)
	sleeper, awake := screens[0], screens[1:]
	w.shutDown(sleeper)

	driver, sizes := w.driver(w.admin), map[int]int{}
	driver.Show = func(p rollout.Progress) { sizes[p.Wave] = p.Healthy + p.Working }
	w.must(driver.Start(t.Context(), w.document("notes 2.0"), quickly(1, 5, 30, 100)))
	done, err := driver.Run(t.Context())
	w.must(err)
	if sizes[1] != 1 || sizes[2] != 0 || sizes[3] != 3 || sizes[4] != 10 || done.State != protocol.Done || done.Offline != 1 {
		t.Errorf("the waves had %v devices, and it ended as %+v", sizes, done)
	}
	w.expect("notes", "2.0", w.start(sleeper))
	for _, s := range awake {
		w.until("the app that was launched for its trial is ended", func() bool { return s.Launches() == 1 && s.Info("notes").State == "terminated" })
	}
}

func TestAHaltReturnsEveryDeviceThatWasReached(t *testing.T) {
	w := newWorld(t)
	screens := w.lobbyOf(6)
	driver := w.driver(w.admin)
	w.must(driver.Start(t.Context(), w.document("notes 2.0", "extra 1.0"), quickly(50, 100)))
	reached, rest := w.split(screens)
	w.expect("notes", "2.0", reached...)
	w.expect("extra", "1.0", reached...)
	w.shutDown(reached[0])
	w.shutDown(reached[1])

	w.must(driver.Halt(t.Context()))
	halted, err := driver.Run(t.Context())
	w.wantError(err, fault.Rollout, "the admin halted it")
	if back := reached[2]; back.Info("notes").Version != "1.0" || back.Info("extra").ID != "" || halted.Healthy != 1 || halted.Offline != 2 || halted.Waiting != 3 {
		t.Errorf("the driver ended with %+v, and a device with %+v", halted, back.List())
	}
	w.expect("extra", "", w.start(reached[0]))
	w.expect("notes", "1.0", reached[0])

	// This one never hears of the halt itself.
	w.apply(lobby, "notes 1.1")
	w.expect("extra", "", w.start(reached[1]))
	w.expect("notes", "1.1", screens...)
	if n := fetched("2.0", rest); n != 0 {
		t.Errorf("%d devices beyond the wave fetched the release", n)
	}
}

func TestAHaltNeverRemovesAnAppThatWasThereBefore(t *testing.T) {
	w := newWorld(t)
	s := w.add("screen", "lobby")
	s.Put(registry.App{ID: "notes", Current: registry.Release{Version: "1.0"}})
	_, err := w.rollOut(quickly(100), "notes 2.0-blank")
	w.wantError(err, fault.Rollout, "blank")
	if slices.Contains(s.Calls(), "uninstall notes") {
		t.Error("the app was uninstalled")
	}
}

func TestAHaltRemovesAnAppThatTookAnothersKey(t *testing.T) {
	w := newWorld(t)
	s, candidate := w.lobbyOf(1)[0], w.document("news 1.0-blank")
	candidate.Apps = map[string]json.RawMessage{"notes": candidate.Apps["news"]}
	w.must(w.driver(w.admin).Start(t.Context(), candidate, quickly(100)))
	_, err := w.driver(w.admin).Run(t.Context())
	w.wantError(err, fault.Rollout, "blank")
	if apps := s.List(); len(apps) != 1 || apps[0].ID != "notes" {
		t.Errorf("the device went back to %+v", apps)
	}
}

func TestAHaltGivesTheScreenBackToTheDevicesOwnApp(t *testing.T) {
	w := newWorld(t)
	s, candidate := w.add("screen", "lobby"), w.document("news 1.0-blank")
	s.Put(registry.App{ID: "own", Settings: registry.Settings{StartUp: registry.StartForeground}})
	entry := candidate.Entry("news")
	entry.StartUp = registry.StartForeground
	candidate.Apps["news"] = protocol.Encode(entry)
	w.must(w.driver(w.admin).Start(t.Context(), candidate, quickly(100)))
	_, err := w.driver(w.admin).Run(t.Context())
	w.wantError(err, fault.Rollout, "blank")
	if apps := s.List(); len(apps) != 1 || apps[0].Settings.StartUp != registry.StartForeground {
		t.Errorf("the device went back to %+v", apps)
	}
}

func TestWhatHaltsARollout(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, entry, reason string }{
		{"a blank page", "notes 2.0-blank", "1 of 1 failed"},
		{"no verdict", "notes 2.0-hung", "had no verdict"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorld(t)
			screens, plan := w.lobbyOf(3), quickly(1, 10, 100)
			if c.name == "no verdict" {
				plan.TimeoutSeconds = 0.1
			}
			// The timeout runs only while a driver does, so the device takes as long as it needs.
			w.must(w.driver(w.admin).Start(t.Context(), w.document(c.entry), plan))
			reached, _ := w.split(screens)
			w.expect("notes", c.entry[len("notes "):], reached...)
			_, err := w.driver(w.admin).Run(t.Context())
			w.wantError(err, fault.Rollout, c.reason)
			w.expect("notes", "1.0", screens...)
			if n := fetched(c.entry[len("notes "):], screens); n != 1 {
				t.Errorf("%d devices fetched the release", n)
			}
			_, err = w.rollOut(quickly(1, 100), "notes 2.1")
			w.must(err)
		})
	}
}

func TestADeviceWithItsOwnDocumentIsNoCanary(t *testing.T) {
	w := newWorld(t)
	screens := w.lobbyOf(3)
	w.must(w.driver(w.admin).Start(t.Context(), w.document("notes 2.0-blank"), quickly(1, 100)))
	reached, rest := w.split(screens)
	w.apply(protocol.Target{Device: reached[0].name}, "notes 1.5")
	w.until("it is exempt", func() bool { return fleet.Rollouts(w.admin, "")[0].Waiting == 3 })
	_, err := w.driver(w.admin).Run(t.Context())
	w.wantError(err, fault.Rollout, "1 of 1 failed")
	if n := fetched("2.0-blank", rest); n != 1 {
		t.Errorf("%d others fetched the release", n)
	}
}

func TestTwoAdminsDriveOneRolloutThroughABrokerRestart(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string]string{"stored": "persistence true", "lost": "persistence false"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, settings)
			screens := w.lobbyOf(8)
			plan := quickly(10, 50, 100)
			plan.SoakSeconds = 0.5
			w.must(w.driver(w.admin).Start(t.Context(), w.document("notes 2.0"), plan))

			var drivers sync.WaitGroup
			var secondWave sync.WaitGroup
			for _, view := range []*admin.Fleet{w.open(), w.open()} {
				secondWave.Add(1)
				driver, arrived := w.driver(view), sync.OnceFunc(secondWave.Done)
				driver.Show = func(p rollout.Progress) {
					if p.Wave > 1 {
						arrived()
					}
				}
				drivers.Go(func() {
					defer arrived()
					if p, err := driver.Run(t.Context()); err != nil || p.State != protocol.Done {
						t.Errorf("a driver ended with %+v, %v", p, err)
					}
				})
			}
			secondWave.Wait()
			w.broker.Stop()
			w.broker.Start()
			drivers.Wait()
			for _, s := range screens {
				if calls := s.Calls(); s.Info("notes").Version != "2.0" || s.Launches() != 1 {
					t.Errorf("%s was not waited for, or tried the release twice: %q", s.name, calls)
				}
			}
		})
	}
}

func TestRolloutsThatCannotStartOrGoOn(t *testing.T) {
	w := newWorld(t)
	driver, ctx := w.driver(w.admin), t.Context()
	w.wantError(driver.Start(ctx, w.document("notes 2.0"), quickly(100)), fault.InvalidState, "none of its devices is online")
	w.wantError(driver.Halt(ctx), fault.NotFound, "no rollout")
	w.lobbyOf(1)
	w.wantError(driver.Start(ctx, w.document("notes 1.0"), quickly(100)), fault.InvalidState, "already has")
	w.must(driver.Start(ctx, w.document("notes 2.0-hung"), quickly(100)))
	w.must(driver.Start(ctx, w.document("notes 2.0-hung"), quickly(100)))
	w.wantError(driver.Start(ctx, w.document("notes 3.0"), quickly(100)), fault.InvalidState, "another is running")

	replace := sync.OnceFunc(func() { w.apply(lobby, "notes 1.1") })
	driver.Show = func(rollout.Progress) { replace() }
	_, err := driver.Run(ctx)
	w.wantError(err, fault.InvalidState, "newer document")
}
