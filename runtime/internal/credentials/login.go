package credentials

import (
	"context"
	"maps"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/fetch"

	"anteroom/registry"
	"anteroom/runtime/internal/chromium"
)

const (
	// refusalPause is how long a login is kept from an address that has refused it,
	// so that a changed password gets no account locked.
	refusalPause = 10 * time.Minute
	// maxAttempts bounds the requests, and the refusals, that are remembered.
	maxAttempts = 4096
)

// Logins answers servers that ask for a login. It is safe for concurrent use.
type Logins struct {
	// find returns the login for a URL, or the zero Login.
	find func(address string) registry.Login

	mu sync.Mutex
	// given holds the requests that have had a login; denying one again is a refusal.
	given map[fetch.RequestID]time.Time
	// repeated holds the requests that were denied, and are to be sent again with it.
	repeated map[fetch.RequestID]time.Time
	refused  map[attempt]time.Time
	// asked holds where each login last answered a challenge.
	asked map[registry.Login]string
}

type attempt struct {
	address string
	login   registry.Login
}

// NewLogins returns a Logins that answers with what find returns.
func NewLogins(find func(address string) registry.Login) *Logins {
	return &Logins{
		find: find, given: map[fetch.RequestID]time.Time{}, repeated: map[fetch.RequestID]time.Time{},
		refused: map[attempt]time.Time{}, asked: map[registry.Login]string{},
	}
}

func (l *Logins) attemptAt(address string) attempt {
	path, _, _ := strings.Cut(address, "?")
	return attempt{path, l.find(address)}
}

// Answer is for chromium.AnswerChallenges. Where there is a login, the browser's own dialog never shows.
func (l *Logins) Answer(event fetch.EventAuthRequired) (login *url.Userinfo, handled bool) {
	if strings.HasSuffix(event.Request.URL, marker) {
		return nil, true
	}
	a := l.attemptAt(event.Request.URL)
	if a.login.Origin == "" {
		return nil, false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.noteRefusal(event.RequestID, a) {
		return nil, true
	}
	remember(l.given, event.RequestID)
	l.asked[a.login] = a.address
	return url.UserPassword(a.login.User, a.login.Password), true
}

// noteRefusal hears that a request was denied, and reports whether its address refuses the login. The caller holds mu.
func (l *Logins) noteRefusal(request fetch.RequestID, a attempt) bool {
	if _, again := l.given[request]; again {
		remember(l.refused, a)
	}
	return time.Since(l.refused[a]) < refusalPause
}

// remember makes room by forgetting all but the last moments.
func remember[K comparable](times map[K]time.Time, key K) {
	for age := refusalPause; len(times) >= maxAttempts; age /= 2 {
		maps.DeleteFunc(times, func(_ K, then time.Time) bool { return time.Since(then) >= age })
	}
	times[key] = time.Now()
}

// Refused reports whether an address has lately refused its present login.
func (l *Logins) Refused(address string) bool {
	a := l.attemptAt(address)
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.refused[a]) < refusalPause
}

// LastAsked returns the address at which a login was last given, or "".
func (l *Logins) LastAsked(login registry.Login) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.asked[login]
}

// Forget has a blank page's context drop the login that it has cached for an
// address. It does so when the server refuses a request that it takes to bear
// that login, so this one is sent with an empty one in its place.
func Forget(ctx context.Context, s *chromium.Session, address string) error {
	_, err := navigate(ctx, s, address, func(event fetch.EventRequestPaused) {
		dropAnswer(s, event, &fetch.HeaderEntry{Name: "Authorization", Value: "Basic"})
	})
	return err
}
