package e2e_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
)

const listRequest = `{"jsonrpc":"2.0","id":1,"method":"app.list"}`

// post sends headers given as name, value, name, value.
func post(t *testing.T, client *http.Client, url, body string, headers ...string) (int, string) {
	t.Helper()
	request, err := http.NewRequest(http.MethodPost, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
		if headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(answer)
}

func TestHostOriginAndTokenDecideWhoCalls(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	admin := "Bearer " + s.Token
	store := "Bearer " + e2e.JSON[api.Grant](d, "trust", "https://Store.example/apps/", "--level", "install").Token
	for name, row := range map[string]struct {
		path    string
		headers []string
		want    int
	}{
		"the admin":                      {"", []string{"Authorization", admin}, 200},
		"the admin's own page":           {"", []string{"Authorization", admin, "Origin", s.URL}, 200},
		"a trusted page":                 {"", []string{"Authorization", store, "Origin", "https://store.example"}, 200},
		"no token":                       {"", nil, 401},
		"a wrong token":                  {"", []string{"Authorization", "Bearer guess"}, 401},
		"a token in the URL of a POST":   {"?token=" + s.Token, nil, 401},
		"DNS rebinding":                  {"", []string{"Authorization", admin, "Host", "rebound.example"}, 403},
		"a cross-site request":           {"", []string{"Authorization", admin, "Origin", "https://other.example"}, 403},
		"a sandboxed frame":              {"", []string{"Authorization", admin, "Origin", "null"}, 403},
		"a page's token from elsewhere":  {"", []string{"Authorization", store, "Origin", "https://other.example"}, 403},
		"a page's token with no origin":  {"", []string{"Authorization", store}, 403},
		"the admin's token from a store": {"", []string{"Authorization", admin, "Origin", "https://store.example"}, 403},
	} {
		if status, body := post(t, http.DefaultClient, s.URL+"/jsonrpc"+row.path, listRequest, row.headers...); status != row.want {
			t.Errorf("%s: %d %s, want %d", name, status, body, row.want)
		}
	}
	if info, err := os.Stat(d.Path(api.EndpointFile)); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("endpoint.json: %v, %v", info, err)
	}
	if strings.Contains(s.Stderr(), s.Token) {
		t.Error("the log holds the token")
	}
}

func TestEnvelopes(t *testing.T) {
	t.Parallel()
	s := e2e.NewDevice(t).Serve()
	for _, row := range []struct {
		body   string
		status int
		want   string
	}{
		{`{"jsonrpc":"2.0","id":"a","method":"app.list"}`, 200, `{"jsonrpc":"2.0","id":"a","result":[]}`},
		{`{"jsonrpc":"2.0","method":"app.list"}`, 204, ``},
		{`[` + listRequest + `,{"jsonrpc":"2.0","method":"app.list"},7]`, 200, `[{"jsonrpc":"2.0","id":1,"result":[]},{"jsonrpc":"2.0","id":null,"error":{"code":-32600`},
		{`{"jsonrpc":`, 400, `"code":-32700`},
		{``, 400, `"code":-32700`},
		{`[]`, 200, `"code":-32600`},
		{`{"jsonrpc":"1.0","id":1,"method":"app.list"}`, 200, `"code":-32600`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.dance"}`, 200, `"code":-32601`},
		{`{"jsonrpc":"2.0","id":1,"method":"apps.checkUpdate"}`, 200, `"code":-32601`},
		{`{"jsonrpc":"2.0","id":1,"method":"no.such.method"}`, 200, `"code":-32601`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.info"}`, 200, `"code":-32602`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.launch"}`, 200, `"code":-32602`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.pin"}`, 200, `"code":-32602`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.info","params":["x"]}`, 200, `"code":-32602`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.info","params":{"ap":"x"}}`, 200, `unknown field \"ap\"`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.info","params":{"app":"x"}}`, 200, `"name":"NotInstalledError"`},
		{`{"jsonrpc":"2.0","id":1,"method":"app.subscribe"}`, 200, `use a WebSocket`},
		{strings.Repeat(" ", rpc.MaxMessage+1), 413, `"name":"LimitExceededError"`},
	} {
		if status, body := s.Do(http.MethodPost, "/jsonrpc", s.Token, row.body); status != row.status || !strings.Contains(body, row.want) {
			t.Errorf("%.80s: %d %s, want %d %s", row.body, status, body, row.status, row.want)
		}
	}
}

func TestAdminSignsInOverTLS(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	if remote := e2e.Call[api.Service](s, "service.info", nil).RemoteURL; remote != "" {
		t.Fatalf("listening at %s unasked", remote)
	}
	d.Write("config.toml", "[admin]\nlisten = \"127.0.0.1:0\"\n")
	var remote string
	e2e.Eventually(t, "the listener is up", func() bool {
		remote = e2e.Call[api.Service](s, "service.info", nil).RemoteURL
		return remote != ""
	})
	certificate, _ := os.ReadFile(d.Path("admin-tls.pem"))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certificate)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	defer client.CloseIdleConnections()
	signIn := func(body string, want int) string {
		t.Helper()
		status, answer := post(t, client, remote+"/signin", body)
		if status != want {
			t.Fatalf("signing in with %s: %d %s, want %d", body, status, answer, want)
		}
		return "Bearer " + decoded[api.Endpoint](t, []byte(answer)).Token
	}

	_, code, _ := strings.Cut(e2e.Call[api.Link](s, "admin.link", nil).URL, "#signin=")
	signIn(`{"code":"`+code+`"}`, 200)
	signIn(`{"code":"`+code+`"}`, 401)
	signIn(`{"password":""}`, 401)

	e2e.Call[any](s, "admin.setPassword", api.SecretParams{Secret: "correct horse"})
	session := signIn(`{"password":"correct horse"}`, 200)
	if status, body := post(t, client, remote+"/jsonrpc", listRequest, "Authorization", session); status != 200 {
		t.Errorf("with the session: %d %s", status, body)
	}
	for range 5 {
		signIn(`{"password":"guess"}`, 401)
	}
	signIn(`{"password":"correct horse"}`, 429)

	e2e.Call[any](s, "admin.setPassword", api.SecretParams{Secret: "battery staple"})
	if status, _ := post(t, client, remote+"/jsonrpc", listRequest, "Authorization", session); status != 401 {
		t.Errorf("the session outlived its password: %d", status)
	}
}

func TestTheAdminListenerWaitsForItsAddress(t *testing.T) {
	t.Parallel()
	occupant, d := httptest.NewServer(http.NotFoundHandler()), e2e.NewDevice(t)
	defer occupant.Close()
	d.Write("config.toml", "[admin]\nlisten = \""+occupant.Listener.Addr().String()+"\"\n")
	s := d.Serve()
	if info := e2e.Call[api.Service](s, "service.info", nil); info.RemoteError == nil {
		t.Fatalf("listening at %s", info.RemoteURL)
	}
	occupant.Close()
	e2e.Eventually(t, "the listener is up", func() bool { return e2e.Call[api.Service](s, "service.info", nil).RemoteURL != "" })
}

func TestASocketThatOnlyListensEndsWithItsSignIn(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	_, code, _ := strings.Cut(e2e.Call[api.Link](s, "admin.link", nil).URL, "#signin=")
	_, answer := s.Do(http.MethodPost, "/signin", "", `{"code":"`+code+`"}`)
	p := newPeer(t, s.Socket(decoded[api.Endpoint](t, []byte(answer)).Token))
	p.call("app.subscribe", "{}")

	e2e.Call[any](s, "admin.setPassword", api.SecretParams{Secret: "correct horse"})
	d.OK("install", e2e.NewSite(t).Release("Private", "1.0", nil))
	ctx, cancel := context.WithTimeout(t.Context(), e2e.WaitTimeout)
	defer cancel()
	for {
		if _, message, err := p.socket.Read(ctx); ctx.Err() != nil {
			t.Fatal("the socket stayed open")
		} else if err != nil {
			return
		} else if strings.Contains(string(message), "Private") {
			t.Fatalf("the ended sign-in heard %s", message)
		}
	}
}

func TestSettingsFollowTheFileAndKeepTheLastGood(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	d.Write("config.toml", "[home]\ntitle = \"Lobby\"\n")
	e2e.Eventually(t, "the title changes", func() bool { return e2e.Call[api.Home](s, "home.info", nil).Title == "Lobby" })
	d.Write("config.toml", "[home]\ntitle = \"Hall\"\nclock = maybe\n")
	e2e.Eventually(t, "the fault is logged", func() bool { return strings.Contains(s.Stderr(), "config.toml, line 3") })
	s.Stop()
	s = d.Serve()
	if title, problem := e2e.Call[api.Home](s, "home.info", nil).Title, e2e.Call[api.Settings](s, "settings.get", nil).Error; title != "Lobby" || problem == nil {
		t.Errorf("after a restart: %q, %v", title, problem)
	}
}

func TestDemosInstallAndUpdateOffline(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	events := s.Events()
	offers := e2e.Call[api.Home](s, "home.info", nil).Offers
	updated := 0
	for _, offer := range offers {
		if app := d.App("install", offer.ManifestURL); app.UpdateState == api.Available && d.App("update", app.ID).Version != app.Version {
			updated++
			events.Next(api.EventProgress)
		}
	}
	if left := e2e.Call[api.Home](s, "home.info", nil).Offers; len(offers) != 3 || updated != 1 || len(left) != 0 {
		t.Errorf("%d offers, %d updated, %d left", len(offers), updated, len(left))
	}
}

func TestUploadsInstallAndStayInTheirFolder(t *testing.T) {
	t.Parallel()
	d := e2e.NewDevice(t)
	s := d.Serve()
	p := newPeer(t, s.Socket(s.Token))
	write := func(upload, path, data string) frame {
		return p.call("upload.write", fmt.Sprintf(`{"upload":%q,"path":%q,"data":%q}`, upload, path, base64.StdEncoding.EncodeToString([]byte(data))))
	}
	if got := write("", "../config.toml", "x"); got.Error.Data.Name != fault.InvalidArgument {
		t.Errorf("a path outside the upload: %+v", got)
	}
	zip := e2e.Package("Dropped", "1.0", nil)
	upload := decoded[api.Upload](t, write("", "dropped.zip", zip[:100]).Result).Upload
	write(upload, "dropped.zip", zip[100:])
	if got := p.call("app.install", `{"upload":"`+upload+`"}`); got.Result == nil || d.App("info", "Dropped").Version != "1.0" {
		t.Errorf("install = %+v", got)
	}
	write("", "abandoned.zip", zip)
	_ = p.socket.CloseNow()
	e2e.Eventually(t, "the uploads are gone", func() bool {
		left, _ := os.ReadDir(d.Path("uploads"))
		return len(left) == 0
	})
}

func TestRequestsThatAreNotAwaitedKeepTheirOrder(t *testing.T) {
	t.Parallel()
	d, site := e2e.NewDevice(t), e2e.NewSite(t)
	s := d.Serve()
	app := d.App("install", site.Release("Busy", "1.0", nil))
	p, named := newPeer(t, s.Socket(s.Token)), `{"app":"Busy"}`
	p.call("app.subscribe", "{}")
	steps := []string{"app.launch", "app.hide", "app.launch", "app.exit"}
	for _, method := range steps {
		p.start(method, named)
	}
	for range steps {
		p.answer()
	}
	var seen []string
	for _, f := range p.heard {
		if event := decoded[api.Event](t, f.Params); event.App != nil && event.Type != api.EventHealth {
			seen = append(seen, string(event.Type))
		}
	}
	if got := strings.Join(seen, " "); got != "launch pause resume terminate" {
		t.Errorf("events: %s", got)
	}

	site.Release("Busy", "2.0", nil)
	d.OK("update", "check", app.ID)
	site.Handle("/Busy/2.0.zip", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	p.start("app.downloadUpdate", named)
	p.start("app.cancelDownload", named)
	if download, cancel := p.answer(), p.answer(); download.Error.Data.Name != fault.UserCancel || decoded[api.Application](t, cancel.Result).UpdateState != api.Available {
		t.Errorf("download %+v, cancel %s", download, cancel.Result)
	}
}
