package icon

import (
	"context"
	"encoding/base64"
	"errors"
	"net/url"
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
	// sharpSize is the side, in pixels, of an icon that ends the search for a better one.
	sharpSize = 128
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
	// side is the shorter one of the image that came, whatever was declared.
	side int
	err  error
}

// Choose returns the best of a manifest's icons that can be had within
// Timeout: the first by rank that proves sharp, or else the largest.
// It never fails: what went wrong becomes a warning in m.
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
		if ctx.Err() != nil || slices.ContainsFunc(attempts, (*attempt).sharp) {
			break
		}
	}
	var best *attempt
	for _, a := range attempts {
		select {
		case <-a.done:
		case <-ctx.Done():
		}
		switch err := a.failure(); {
		case err == nil && (best == nil || a.side > best.side):
			best = a
		case best == nil && !a.Spare:
			// A query may hold a secret.
			shown, _, _ := strings.Cut(a.URL, "?")
			m.Warn("the icon %.100q is not used: %v", shown, err)
		}
		if best != nil && best.sharp() {
			break
		}
	}
	if best == nil {
		return Image{}, false
	}
	return best.image, true
}

func candidates(m *manifest.Manifest) []manifest.Icon {
	var icons []manifest.Icon
	tries := map[bool]int{}
	add := func(icon manifest.Icon) {
		if tries[icon.Spare] < maxTries && !slices.ContainsFunc(icons, func(other manifest.Icon) bool { return other.URL == icon.URL }) {
			tries[icon.Spare]++
			icons = append(icons, icon)
		}
	}
	for _, icon := range m.RankedIcons() {
		add(icon)
	}
	// Many a site has a large icon where phones look for one, and does not say so.
	if site, err := url.Parse(m.StartURL); err == nil && m.Format == manifest.Page && site.Host != "" {
		add(manifest.Icon{URL: site.Scheme + "://" + site.Host + "/apple-touch-icon.png", Plain: true, Spare: true})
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
	// A silhouette is the last resort, however large.
	if a.err == nil && (a.Plain || a.Maskable) {
		a.side = shorterSide(a.image.MediaType, a.image.Data)
	}
}

func (a *attempt) sharp() bool { return a.failure() == nil && a.side >= sharpSize }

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
