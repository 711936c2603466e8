package fetch

import (
	"bytes"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"anteroom/registry/fault"
)

func TestGetIsConditional(t *testing.T) {
	s := serve(t, func(w *wire, r *http.Request, _ int64) { w.file(r, []byte(r.UserAgent()), `"a"`) })
	c := fastClient(Options{UserAgent: "Anteroom/1"})
	first, err := c.Get(t.Context(), Request{URL: s.URL})
	if err != nil || string(first.Body) != "Anteroom/1" {
		t.Fatalf("got %+v, %v", first, err)
	}
	if second, err := c.Get(t.Context(), Request{URL: s.URL, ETag: first.ETag}); err != nil || !second.NotModified {
		t.Errorf("got %+v, %v; want NotModified", second, err)
	}
}

func TestGetSeesAFileWithAnEarlierDate(t *testing.T) {
	date := time.Date(2020, time.May, 1, 0, 0, 0, 0, time.UTC)
	s := serve(t, func(w *wire, r *http.Request, _ int64) { http.ServeContent(w, r, "", date, strings.NewReader("{}")) })
	for seen, unchanged := range map[time.Time]bool{date: true, date.Add(time.Hour): false} {
		document, err := fastClient(Options{}).Get(t.Context(), Request{URL: s.URL, LastModified: seen.Format(http.TimeFormat)})
		if err != nil || document.NotModified != unchanged {
			t.Errorf("having seen the file of %s, got %+v, %v", seen, document, err)
		}
	}
}

func TestGetReachesWhatABrowserWould(t *testing.T) {
	s := serve(t, func(w *wire, r *http.Request, _ int64) {
		switch visited := len(r.Cookies()) > 0; {
		case r.Header.Get("Accept") == "", r.URL.Path == "/first" && visited:
			w.WriteHeader(http.StatusNotFound)
		case !visited:
			w.Header().Set("Set-Cookie", "visited=1")
			http.Redirect(w, r, "/app/", http.StatusFound)
		}
	})
	c := fastClient(Options{})
	for range 2 {
		if document, err := c.Get(t.Context(), Request{URL: s.URL + "/first#/board/3"}); err != nil || document.URL != s.URL+"/app/#/board/3" {
			t.Fatalf("got %+v, %v", document, err)
		}
	}
}

func TestGetNamesItsFailuresAndKeepsSecrets(t *testing.T) {
	local := filepath.Join(t.TempDir(), "local.json")
	if err := os.WriteFile(local, []byte("{}"), 0o600); err != nil {
		t.Fatal(err)
	}
	s := serve(t, func(w *wire, r *http.Request, _ int64) {
		switch r.URL.Path {
		case "/loop":
			http.Redirect(w, r, r.URL.String(), http.StatusFound)
		case "/to-file":
			http.Redirect(w, r, FileURL(local), http.StatusFound)
		case "/large":
			w.file(r, make([]byte, 2000), "")
		case "/cut":
			panic(http.ErrAbortHandler)
		case "/busy":
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		case "/failing":
			w.WriteHeader(http.StatusInternalServerError)
		default:
			w.WriteHeader(http.StatusForbidden)
		}
	})
	base := strings.Replace(s.URL, "//", "//user:secret@", 1)
	for url, want := range map[string]fault.Name{
		base + "/loop": fault.LimitExceeded, base + "/to-file": fault.NotAllowed, base + "/large": fault.LimitExceeded,
		base + "/cut": fault.Network, base + "/busy": fault.RateLimited, base + "/failing": fault.Network,
		base + "/private": fault.NotFound, FileURL(local): fault.NotAllowed, "about:blank": fault.InvalidArgument,
	} {
		_, err := fastClient(Options{}).Get(t.Context(), Request{URL: url + "?sig=secret", Limit: 1000})
		if !fault.Is(err, want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %q (%v), want %s and no secret", url, fault.NameOf(err), err, want)
		}
	}
}

func TestTheExtraCAIsTrustedOnceItIsSet(t *testing.T) {
	s := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	defer s.Close()
	var config Config
	c := fastClient(Options{Config: func() Config { return config }})
	_, err := c.Get(t.Context(), Request{URL: s.URL})
	wantFault(t, err, fault.Network)

	der := s.Certificate().Raw
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	wide := []byte{0xff, 0xfe}
	for _, c := range bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n  ")) {
		wide = append(wide, c, 0)
	}
	for name, content := range map[string][]byte{"ca.der": der, "ca.pem": text, "indented-utf16.pem": wide} {
		config.CAFile = filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(config.CAFile, content, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := c.Get(t.Context(), Request{URL: s.URL}); err != nil {
			t.Errorf("with %s: %v", name, err)
		}
	}
}

func TestTheProxyVariablesAreHonoured(t *testing.T) {
	proxy := serve(t, func(w *wire, r *http.Request, _ int64) { _, _ = io.WriteString(w, r.URL.String()) })
	for _, name := range []string{"HTTP_PROXY", "http_proxy"} {
		t.Setenv(name, proxy.URL)
	}
	t.Setenv("NO_PROXY", "")
	t.Setenv("no_proxy", "")
	const url = "http://apps.invalid/manifest.json"
	c := fastClient(Options{})
	if via, _ := c.proxyFor(httptest.NewRequest(http.MethodGet, url, nil)); via == nil || via.String() != proxy.URL {
		t.Fatalf("the request would go through %v", via)
	}
	if document, err := c.Get(t.Context(), Request{URL: url}); err != nil || string(document.Body) != url {
		t.Errorf("got %+v, %v", document, err)
	}
}
