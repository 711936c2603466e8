package e2e_test

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"anteroom/app/internal/e2e"
)

func TestHealthIsPublicAndMetricsAreTheAdmins(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	service := device.Serve()
	if status, body := service.Do(http.MethodGet, "/healthz", "", ""); status != http.StatusOK || body != `{"status":"ok"}`+"\n" {
		t.Errorf("/healthz: %d %s", status, body)
	}
	if status, _ := service.Do(http.MethodGet, "/metrics", "", ""); status != http.StatusUnauthorized {
		t.Errorf("/metrics with no token: %d", status)
	}
	scrape := func() string {
		_, body := service.Do(http.MethodGet, "/metrics", service.Token, "")
		return body
	}
	wantText(t, scrape(), "anteroom_apps_installed 0\n", `anteroom_changes_total{kind="rolled-back"} 0`, "anteroom_disk_free_bytes ", "go_goroutines ")

	id := device.App("install", site.Release(`Say "hi"`, "1.0.0", nil)).ID
	site.Release(`Say "hi"`, "1.1.0", nil)
	device.OK("update", "check", id)
	wantText(t, scrape(), `anteroom_app_update_pending{app="`+id+`"} 1`)
	device.OK("update", id)
	figures := scrape()
	wantText(t, figures, `anteroom_app_info{app="`+id+`",name="Say \"hi\"",version="1.1.0"} 1`,
		`anteroom_apps{state="terminated"} 1`, `anteroom_changes_total{kind="updated"} 1`, `anteroom_events_total{type="install"} 1`)
	if strings.Contains(figures, "anteroom_downloaded_bytes_total 0\n") {
		t.Error("the download was not counted")
	}
	device.OK("uninstall", id)
	if strings.Contains(scrape(), id) {
		t.Error("an app's series outlive it")
	}
}

func TestSystemdHearsOfReadinessLifeAndTheEnd(t *testing.T) {
	t.Parallel()
	// The test's own folder has a path too long for a socket.
	dir, err := os.MkdirTemp("", "notify")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir)
	systemd, err := net.ListenPacket("unixgram", filepath.Join(dir, "socket"))
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	_ = systemd.SetReadDeadline(time.Now().Add(e2e.WaitTimeout))
	next := func() string {
		message := make([]byte, 1024)
		length, _, err := systemd.ReadFrom(message)
		if err != nil {
			t.Fatal(err)
		}
		return string(message[:length])
	}

	device := e2e.NewDevice(t)
	device.Env = append(device.Env, "NOTIFY_SOCKET="+systemd.LocalAddr().String(), "WATCHDOG_USEC=600000")
	device.OK("list") // a command is no service, and says nothing
	service := device.Start("serve", "--headless", "--listen", "127.0.0.1:0")
	wantText(t, next(), "READY=1\nSTATUS=Listening on http://127.0.0.1:")
	if _, err := os.Stat(device.Path("endpoint.json")); err != nil {
		t.Errorf("ready too soon: %v", err)
	}
	wantText(t, next()+" "+next(), "WATCHDOG=1 WATCHDOG=1")
	if err := syscall.Kill(service.PID(), syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	last := next()
	for last == "WATCHDOG=1" {
		last = next()
	}
	if result := service.Wait(); last != "STOPPING=1" || result.Status != 0 {
		t.Errorf("it ended with %q and %v", last, result)
	}
}
