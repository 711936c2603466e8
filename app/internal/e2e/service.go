package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
)

// Service is a running service, with its URL and the admin's Token.
type Service struct {
	*Process
	api.Endpoint
}

// Serve starts the service headless, on a free port, and waits until it is up.
func (d *Device) Serve(flags ...string) *Service {
	d.t.Helper()
	return d.StartService(append([]string{"serve", "--headless", "--listen", "127.0.0.1:0"}, flags...)...)
}

// StartService is Serve with a whole command line. If the test fails, it shows the service's log.
func (d *Device) StartService(args ...string) *Service {
	d.t.Helper()
	// A service that was killed leaves its endpoint behind.
	stale, _ := os.Stat(d.Path(api.EndpointFile))
	s := &Service{Process: d.Start(args...)}
	d.t.Cleanup(func() {
		if d.t.Failed() {
			d.t.Logf("the log of %q:\n%s", args, s.Stderr())
		}
	})
	Eventually(d.t, "the service is up", func() bool {
		if s.Ended() {
			d.t.Fatalf("the service ended as it started: %v", s.Wait())
		}
		file, err := os.Stat(d.Path(api.EndpointFile))
		if err != nil || stale != nil && file.ModTime().Equal(stale.ModTime()) {
			return false
		}
		text, err := os.ReadFile(d.Path(api.EndpointFile))
		return err == nil && json.Unmarshal(text, &s.Endpoint) == nil
	})
	return s
}

// Do sends one request, with the token unless it is empty, and returns the status and the body.
func (s *Service) Do(method, path, token, body string) (int, string) {
	s.t.Helper()
	status, answer, err := s.do(method, path, token, []byte(body))
	must(s.t, err)
	return status, string(answer)
}

func (s *Service) do(method, path, token string, body []byte) (int, []byte, error) {
	request, err := http.NewRequest(method, s.URL+path, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Close = true
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := (&http.Client{Timeout: WaitTimeout}).Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

type request struct {
	Version string `json:"jsonrpc"`
	ID      int    `json:"id"`
	Method  string `json:"method"`
	Params  any    `json:"params,omitempty"`
}

// Try calls a method as the admin, by POST. A failure keeps its fault name.
// Unlike the other helpers, it may be called on any goroutine.
func Try[Value any](s *Service, method string, params any) (value Value, err error) {
	message, err := json.Marshal(request{Version: "2.0", ID: 1, Method: method, Params: params})
	if err != nil {
		return value, err
	}
	status, answer, err := s.do(http.MethodPost, "/jsonrpc", s.Token, message)
	if err != nil {
		return value, err
	}
	var reply struct {
		Result Value
		Error  *struct {
			Message string
			Data    struct{ Name fault.Name }
		}
	}
	if err := json.Unmarshal(answer, &reply); err != nil {
		return value, fmt.Errorf("status %d, %s: %w", status, strings.TrimSpace(string(answer)), err)
	}
	if reply.Error != nil {
		return value, &fault.Error{Name: reply.Error.Data.Name, Message: reply.Error.Message}
	}
	return reply.Result, nil
}

// Call is Try for a call that must succeed.
func Call[Value any](s *Service, method string, params any) Value {
	s.t.Helper()
	value, err := Try[Value](s, method, params)
	if err != nil {
		s.t.Fatalf("%s: %s: %v", method, fault.NameOf(err), err)
	}
	return value
}

// Await waits until an installed app meets a condition, and returns it.
func (s *Service) Await(app, what string, holds func(api.Application) bool) (found api.Application) {
	s.t.Helper()
	Eventually(s.t, app+" "+what, func() bool {
		var err error
		found, err = Try[api.Application](s, "app.info", api.AppParams{App: app})
		return err == nil && holds(found)
	})
	return found
}

// AwaitLog waits until an app's console has a line that contains text, and returns that line.
func (s *Service) AwaitLog(app, text string) (found string) {
	s.t.Helper()
	Eventually(s.t, app+" logs "+text, func() bool {
		for _, line := range Call[[]struct{ Text string }](s, "app.logs", api.AppParams{App: app}) {
			if strings.Contains(line.Text, text) {
				found = line.Text
			}
		}
		return found != ""
	})
	return found
}
