package credentials

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/fetch"

	"anteroom/runtime/internal/chromium"
)

// Continue lets a held request or response go on. Some servers ask for a login
// with no challenge, by denying a request: that is sent once more, with the
// login. isTop says that it is for a window's own document.
func (l *Logins) Continue(s *chromium.Session, event fetch.EventRequestPaused, isTop bool) {
	next := fetch.ContinueRequestParams{RequestID: event.RequestID}
	switch status := event.ResponseStatusCode; {
	case status == 0 && event.ResponseErrorReason == "" && event.RedirectedRequestID != "":
		next.Headers = l.headersToRepeat(event)
	case (status == http.StatusUnauthorized || status == http.StatusForbidden) && l.mayRepeat(event, isTop):
		chromium.Send(s, fetch.FulfillRequest, fetch.FulfillRequestParams{
			RequestID: event.RequestID, ResponseCode: http.StatusTemporaryRedirect, Body: []byte("\n"), // with none, the browser would follow no redirect
			ResponseHeaders: []*fetch.HeaderEntry{{Name: "Location", Value: event.Request.URL}},
		})
		return
	}
	chromium.Send(s, fetch.ContinueRequest, next)
}

// mayRepeat is true only of what the origin's own pages read, so that no other page borrows the login.
func (l *Logins) mayRepeat(event fetch.EventRequestPaused, isTop bool) bool {
	a, headers := l.attemptAt(event.Request.URL), headersOf(event)
	challenged := slices.ContainsFunc(event.ResponseHeaders, func(h *fetch.HeaderEntry) bool { return strings.EqualFold(h.Name, "WWW-Authenticate") })
	if a.login.Origin == "" || challenged || event.Request.Method != http.MethodGet {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	refused := l.noteRefusal(event.RequestID, a)
	// A server that has ever sent a challenge has the login from the browser already.
	if refused || l.asked[a.login] != "" || headers.Get("Authorization") != "" || !isTop && !a.login.Covers(headers.Get("Referer")) {
		return false
	}
	remember(l.repeated, event.RequestID)
	return true
}

// headersToRepeat returns a request's headers with the login, or nil if it is no repetition.
// The browser does not carry them over to a redirect.
func (l *Logins) headersToRepeat(event fetch.EventRequestPaused) []*fetch.HeaderEntry {
	login := l.find(event.Request.URL)
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, ok := l.repeated[event.RedirectedRequestID]; !ok || login.Origin == "" {
		return nil
	}
	remember(l.given, event.RequestID)
	entries := []*fetch.HeaderEntry{{Name: "Authorization", Value: "Basic " + base64.StdEncoding.EncodeToString([]byte(login.User+":"+login.Password))}}
	for name, values := range headersOf(event) {
		entries = append(entries, &fetch.HeaderEntry{Name: name, Value: values[0]})
	}
	return entries
}

func headersOf(event fetch.EventRequestPaused) http.Header {
	headers := http.Header{}
	for name, value := range event.Request.Headers {
		headers.Set(name, fmt.Sprint(value))
	}
	return headers
}
