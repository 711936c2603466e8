package icon

import (
	"context"
	"encoding/base64"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

const (
	// Timeout is the longest that icons hold up an install.
	Timeout = 4 * time.Second
	// Patience is Timeout.
	//
	// Deprecated: use Timeout.
	Patience = Timeout
	// headStart is how long an icon is awaited alone before the next is asked for too.
	headStart = time.Second
	// maxTries bounds the icons tried of those that an app declares, and of the spare ones.
	maxTries = 4
)

var percentEscape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// Image is a prepared icon.
type Image struct {
	MediaType string
	Data      []byte
	Maskable  bool
	// URL is where it came from.
	URL string
}

// Loader returns the bytes at an icon's URL. It should stop at MaxSize, and when ctx ends.
type Loader = func(ctx context.Context, url string) ([]byte, error)

// attempt is the loading of one icon. Its fields may be read once done is closed.
type attempt struct {
	manifest.Icon
	done  chan struct{}
	image Image
	err   error
}

// Choose returns the best of a manifest's icons that can be had within
// Timeout. It never fails: what went wrong becomes a warning in m.
func Choose(ctx context.Context, m *manifest.Manifest, load Loader) (Image, bool) {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	var attempts []*attempt
	for _, icon := range candidates(m.Local()) {
		a := &attempt{Icon: icon, done: make(chan struct{})}
		attempts = append(attempts, a)
		go a.run(ctx, load)
		select {
		case <-a.done:
		case <-time.After(headStart):
		case <-ctx.Done():
		}
		if ctx.Err() != nil || slices.ContainsFunc(attempts, (*attempt).succeeded) {
			break
		}
	}
	for _, a := range attempts {
		select {
		case <-a.done:
		case <-ctx.Done():
		}
		if a.succeeded() {
			return a.image, true
		}
		if !a.Spare {
			// A query may hold a secret.
			shown, _, _ := strings.Cut(a.URL, "?")
			m.Warn("the icon %.100q is not used: %v", shown, a.failure())
		}
	}
	return Image{}, false
}

func candidates(m *manifest.Manifest) []manifest.Icon {
	var icons []manifest.Icon
	tries := map[bool]int{}
	for _, icon := range m.RankedIcons() {
		if tries[icon.Spare] < maxTries && !slices.ContainsFunc(icons, func(other manifest.Icon) bool { return other.URL == icon.URL }) {
			tries[icon.Spare]++
			icons = append(icons, icon)
		}
	}
	return icons
}

func (a *attempt) run(ctx context.Context, load Loader) {
	defer close(a.done)
	var data []byte
	if rest, inline := strings.CutPrefix(a.URL, "data:"); inline {
		data, a.err = decodeData(rest)
	} else {
		data, a.err = load(ctx, a.URL)
	}
	if a.err == nil {
		a.image = Image{Maskable: a.Maskable, URL: a.URL}
		a.image.MediaType, a.image.Data, a.err = Prepare(data)
	}
}

func (a *attempt) succeeded() bool { return a.failure() == nil }

func (a *attempt) failure() error {
	select {
	case <-a.done:
		return a.err
	default:
		return errors.New("it did not arrive in time")
	}
}

// decodeData decodes what follows "data:". Unlike a browser it keeps all after
// a "#", which in an inline SVG is a colour far more often than a fragment.
func decodeData(rest string) ([]byte, error) {
	header, body, _ := strings.Cut(rest, ",")
	body = percentEscape.ReplaceAllStringFunc(body, func(escape string) string {
		b, _ := strconv.ParseUint(escape[1:], 16, 8)
		return string([]byte{byte(b)})
	})
	if !strings.HasSuffix(strings.ToLower(strings.TrimSpace(header)), "base64") {
		return []byte(body), nil
	}
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(body), ""), "="))
	if err != nil {
		return nil, fault.New(fault.InvalidArgument, "its data: URL is damaged: %w", err)
	}
	return data, nil
}
