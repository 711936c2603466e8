package declarative_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"anteroom/updates/declarative"
)

// server stands in for the failures that a real one cannot be made to have. It merges reports as Apple describes.
type server struct {
	mu           sync.Mutex
	declarations map[string]string
	version      int
	// failing is the start of the paths that get an error.
	failing  string
	requests []string
	apps     map[string]string
}

func (s *server) set(failing string, declarations map[string]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failing, s.requests = failing, nil
	if declarations != nil {
		s.declarations, s.version = declarations, s.version+1
	}
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = append(s.requests, r.URL.Path)
	switch path := r.URL.Path; {
	case s.failing != "" && strings.HasPrefix(path, s.failing):
		w.WriteHeader(http.StatusInternalServerError)
	case path == "/tokens":
		fmt.Fprintf(w, `{"SyncTokens": {"DeclarationsToken": "%d"}}`, s.version)
	case path == "/declaration-items":
		var items []string
		for id := range s.declarations {
			items = append(items, fmt.Sprintf(`{"Identifier": %q, "ServerToken": "%d"}`, id, s.version))
		}
		fmt.Fprintf(w, `{"Declarations": {"Configurations": [%s]}, "DeclarationsToken": "%d"}`, strings.Join(items, ","), s.version)
	case path == "/status":
		var report declarative.Received
		if json.NewDecoder(r.Body).Decode(&report) != nil || report.FullReport {
			s.apps = map[string]string{}
		}
		for _, app := range report.Apps() {
			s.apps[app.Identifier] = app.State
			if app.Removed {
				delete(s.apps, app.Identifier)
			}
		}
	default:
		_, _ = io.WriteString(w, s.declarations[path[strings.LastIndex(path, "/")+1:]])
	}
}

func withApps(names ...string) map[string]string {
	all := map[string]string{
		"all":    activation("all", "", append(names, "status")...),
		"status": declaration("configuration.management.status-subscriptions", "status", `"StatusItems": [{"Name": "app.managed.list"}]`),
	}
	for _, name := range names {
		all[name] = required(name)
	}
	return all
}

func enroll(b *bench) (*server, func() error) {
	s := &server{}
	listening := httptest.NewServer(s)
	b.Cleanup(listening.Close)
	client := b.source.NewClient(declarative.Server{URL: strings.Replace(listening.URL, "//", "//user:secret@", 1)})
	return s, func() error { return b.source.Sync(b.Context(), declarative.SyncOptions{Dir: b.dir, Server: client}) }
}

func TestAFailedSendLosesNoChange(t *testing.T) {
	b := newBench(t)
	s, sync := enroll(b)
	s.set("", withApps("a", "b"))
	b.check(sync())
	s.set("/status", withApps("b", "c"))
	if err := sync(); err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("the error is %v", err)
	}
	s.set("", nil)
	b.check(sync())
	if diff := cmp.Diff(map[string]string{"b": "managed", "c": "managed"}, s.apps); diff != "" {
		t.Error(diff)
	}
	s.set("", nil)
	b.check(sync())
	if !cmp.Equal(s.requests, []string{"/tokens"}) {
		t.Errorf("with no change it asked for %v", s.requests)
	}
}

func TestHalfAnAnswerChangesNothing(t *testing.T) {
	b := newBench(t)
	s, sync := enroll(b)
	s.set("", withApps("a"))
	b.check(sync())
	for _, failing := range []string{"/tokens", "/declaration-items", "/declaration/configuration/c"} {
		s.set(failing, withApps("b", "c"))
		if sync() == nil || len(b.source.Problems()) != 1 {
			t.Errorf("%s: the problems are %+v", failing, b.source.Problems())
		}
		b.wantInstalled("a")
	}
}

func TestAServerCannotNameALocalFile(t *testing.T) {
	b := newBench(t)
	s, sync := enroll(b)
	all := withApps("a")
	all["a"] = strings.Replace(all["a"], site, "file://"+b.dir+"/", 1)
	s.set("", all)
	b.check(sync())
	b.wantStatus("a", "true invalid Error.ConfigurationIsInvalid")
}

func TestLeavingAServerKeepsItsApps(t *testing.T) {
	b := newBench(t)
	s, sync := enroll(b)
	s.set("", withApps("a"))
	b.check(sync())
	b.sync()
	if b.device.App(t, "a").Managed != nil {
		t.Error("the app is still managed")
	}
}
