//go:build soak

package e2e_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
)

// footprint is what a service holds.
type footprint struct {
	goroutines, descriptors, pages int
	// liveHeap is what the last collection of garbage kept, in MB.
	liveHeap float64
}

func footprintOf(t *testing.T, s *e2e.Service) footprint {
	t.Helper()
	_, text := s.Do(http.MethodGet, "/metrics", s.Token, "")
	figure := func(name string) float64 {
		match := regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindStringSubmatch(text)
		if match == nil {
			t.Fatalf("/metrics has no %s", name)
		}
		value, _ := strconv.ParseFloat(match[1], 64)
		return value
	}
	return footprint{
		goroutines: int(figure("go_goroutines")), descriptors: int(figure("process_open_fds")), pages: renderersOf(s.PID()),
		// The next collection is set for twice what the last one kept.
		liveHeap: figure("go_memstats_next_gc_bytes") / 2e6,
	}
}

// renderersOf counts the page processes below a process. Every window has one.
func renderersOf(pid int) (count int) {
	if command, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); strings.Contains(string(command), "--type=renderer") {
		count++
	}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		children, _ := os.ReadFile(list) // the thread may have ended
		for child := range strings.FieldsSeq(string(children)) {
			id, _ := strconv.Atoi(child)
			count += renderersOf(id)
		}
	}
	return count
}

// awaitFootprint waits until a service is back where it began. The slack is far below one of anything per round.
func awaitFootprint(t *testing.T, s *e2e.Service, before footprint) {
	t.Helper()
	var now footprint
	defer func() { t.Logf("before %+v, after %+v", before, now) }()
	e2e.Eventually(t, "the service is back where it began", func() bool {
		now = footprintOf(t, s)
		return now.goroutines <= before.goroutines+4 && now.descriptors <= before.descriptors+4 &&
			now.pages <= before.pages && now.liveHeap <= before.liveHeap+3
	})
}

// follow reads events until the one about the app called last, and fails at a gap.
func follow(t *testing.T, socket *websocket.Conn, seq int64, last string) (count int64) {
	for {
		_, text, err := socket.Read(t.Context())
		var message struct {
			Method string
			Params struct {
				Seq int64
				App struct{ Name string }
			}
		}
		if err = errors.Join(err, json.Unmarshal(text, &message)); err != nil || message.Method != api.NotifyEvent || message.Params.Seq != seq+1 {
			t.Errorf("after event %d: %.200s, %v", seq, text, err)
			return count
		}
		seq, count = seq+1, count+1
		if message.Params.App.Name == last {
			return count
		}
	}
}

func TestSoakManySubscribersWhileAppsChange(t *testing.T) {
	const subscribers, stalledOneIn, clients, rounds = 500, 10, 20, 10
	s := e2e.NewDevice(t).Serve()
	site := e2e.NewSite(t)
	var publishing sync.Mutex
	release := func(name, version string) string {
		publishing.Lock()
		defer publishing.Unlock()
		return site.Release(name, version, nil)
	}
	round := func(name string) error {
		app, err := e2e.Try[api.Application](s, "app.install", api.InstallParams{URL: release(name, "1")})
		if err != nil {
			return err
		}
		release(name, "2")
		if app, err = e2e.Try[api.Application](s, "app.update", api.AppParams{App: app.ID}); err != nil || app.Version != "2" {
			return fmt.Errorf("updated to %q: %w", app.Version, err)
		}
		_, err = e2e.Try[api.Application](s, "app.uninstall", api.AppParams{App: app.ID})
		return err
	}
	if err := round("WarmUp"); err != nil {
		t.Fatal(err)
	}
	before := footprintOf(t, s)

	var readers, workers sync.WaitGroup
	var delivered atomic.Int64
	var sockets []*websocket.Conn
	for i := range subscribers {
		p := newPeer(t, s.Socket(s.Token))
		sockets = append(sockets, p.socket)
		snapshot := decoded[api.Snapshot](t, p.call("app.subscribe", "{}").Result)
		if i%stalledOneIn != 0 {
			readers.Go(func() { delivered.Add(follow(t, p.socket, snapshot.Seq, "Last")) })
		}
	}
	began := time.Now()
	for client := range clients {
		workers.Go(func() {
			for i := range rounds {
				if err := round(fmt.Sprintf("App%dx%d", client, i)); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	workers.Wait()
	e2e.Call[api.Application](s, "app.install", api.InstallParams{URL: release("Last", "1")})
	readers.Wait()
	t.Logf("%d events delivered in order in %v", delivered.Load(), time.Since(began).Round(time.Second))
	if least := int64(subscribers-subscribers/stalledOneIn) * clients * rounds * 3; delivered.Load() < least {
		t.Errorf("want at least %d", least)
	}

	for _, socket := range sockets {
		_ = socket.CloseNow()
	}
	// The site's idle connections would count as the service's descriptors.
	site.Close()
	awaitFootprint(t, s, before)
}

func TestSoakLaunchHideAndExit(t *testing.T) {
	const warmUp, cycles = 5, 500
	d := e2e.NewDevice(t)
	s := d.Serve()
	site := e2e.NewSite(t)
	app := api.AppParams{App: d.App("install", site.Release("Cycle", "1", nil)).ID}
	// A second app keeps the browser alive, whose end would sweep up any leak.
	d.OK("launch", d.App("install", site.Release("Steady", "1", nil)).ID)
	cycle := func() {
		for _, step := range [][2]string{{"app.launch", "running"}, {"app.hide", "paused"}, {"app.launch", "running"}, {"app.exit", "terminated"}} {
			if state := e2e.Call[api.Application](s, step[0], app).State; string(state) != step[1] {
				t.Fatalf("%s left it %s", step[0], state)
			}
		}
	}
	for range warmUp {
		cycle()
	}
	before, events := footprintOf(t, s), s.Events()
	for range cycles {
		cycle()
		for _, kind := range []api.EventType{api.EventLaunch, api.EventPause, api.EventResume, api.EventTerminate} {
			events.Next(kind)
		}
	}
	awaitFootprint(t, s, before)
}
