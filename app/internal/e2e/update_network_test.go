package e2e_test

import (
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
	"anteroom/runtime/runtimetest"
)

// tunnel is a proxy that leads one name to a local address, and no other anywhere.
func tunnel(t *testing.T, name, address string) string {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect || r.Host != name {
			http.Error(w, "tests stay on loopback", http.StatusBadGateway)
			return
		}
		server, err := net.Dial("tcp", address)
		if err != nil {
			return
		}
		defer server.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(client, server) }()
		_, _ = io.Copy(server, client)
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL
}

func TestDownloadsAndWindowsUseTheProxyAndTheExtraCA(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	site.Release("Notes", "1", nil)
	site.Hosted("Portal", "1", nil)
	// The test certificate is for example.com, which only the proxy can find.
	intranet := httptest.NewUnstartedServer(http.FileServer(http.Dir(site.Dir)))
	intranet.Config.ErrorLog = log.New(io.Discard, "", 0)
	intranet.StartTLS()
	t.Cleanup(intranet.Close)
	device.Env = append(device.Env,
		"HTTPS_PROXY="+tunnel(t, "example.com:443", intranet.Listener.Addr().String()),
		"ANTEROOM_BROWSER_FLAGS="+strings.Replace(runtimetest.Flags(), "--no-proxy-server", "", 1))

	const notes = "https://example.com/Notes/manifest.webapp"
	if message := device.Fails(fault.Network, "install", notes); !strings.Contains(message, "CA") {
		t.Errorf("an unknown CA gave: %s", message)
	}
	device.Write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: intranet.Certificate().Raw})))
	device.Write("config.toml", "[network]\nca_file = 'ca.pem'\n")
	service := device.Serve()
	for name, url := range map[string]string{"Notes": notes, "Portal": "https://example.com/Portal/manifest.json"} {
		id := device.App("install", url).ID
		onApp(service, "app.launch", id)
		service.AwaitLog(id, name+" 1")
	}
}
