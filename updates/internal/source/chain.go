package source

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/fetch"
)

// visit is the way from an address that someone gave to the page that it led to.
type visit struct {
	// steps begin with that address. A page's refresh counts as permanent, since
	// a static host has no other way to say that a page has moved.
	steps []fetch.Redirect
	// refusal is the last answer, if it denied access.
	refusal *fetch.Document
	// signIn is set when the way ends at a sign-in, of which nothing may be taken.
	signIn bool
}

// Visit is Read for an address that may be the very page that is meant. Call
// Settle on what it returns.
func Visit(ctx context.Context, q Query) (*Source, error) {
	if q.RefusePage || q.Local() || namesFile(q.URL) {
		return Read(ctx, q)
	}
	v := &visit{steps: []fetch.Redirect{{To: q.URL}}}
	q.visit = v
	s, err := Read(ctx, q)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && (fault.From(err).Certificate != nil || errors.Is(err, fetch.ErrLogin)) && registry.SameSite(v.start(), v.landing()):
		return nil, err // the screen would refuse the site too
	case v.signIn, err != nil && v.failedAtSignIn():
		v.signIn = true
		s = &Source{Access: q.Access, Kind: Hosted, Manifest: manifest.FromPage(manifest.PageInfo{Title: routeName(v.start())}, v.start())}
	case err != nil, s.Kind != Hosted, !s.fromPage:
		return s, err
	}
	s.visit = v
	return s, nil
}

// get fetches the next document on the way. The visit may be nil.
func (v *visit) get(ctx context.Context, client *fetch.Client, request fetch.Request) (*fetch.Document, error) {
	if v == nil {
		return client.Get(ctx, request)
	}
	// Another site's sign-in has nothing to tell, and may be out of the service's reach.
	request.Trail = &fetch.Trail{Stop: func(to string) bool { return v.isSignIn(to) && !registry.SameSite(v.asked(), to) }}
	document, err := client.Get(ctx, request)
	for _, step := range request.Trail.Redirects {
		v.add(step)
	}
	v.refusal = request.Trail.Refusal
	return document, err
}

// refresh reads the page that another sends its visitor on to. A broken one is no part of the way.
func (v *visit) refresh(ctx context.Context, next Query) (*Source, error) {
	if v == nil {
		return Read(ctx, next)
	}
	before := len(v.steps)
	v.add(fetch.Redirect{To: next.URL, Permanent: true})
	s, err := Read(ctx, next)
	switch {
	case !isBrokenLink(err):
	case v.failedAtSignIn():
		return nil, errSignIn
	default:
		v.steps = v.steps[:before]
	}
	return s, err
}

// add takes a step. As in a browser, the fragment stays.
func (v *visit) add(step fetch.Redirect) {
	if _, fragment, ok := strings.Cut(v.landing(), "#"); ok && !strings.Contains(step.To, "#") {
		step.To += "#" + fragment
	}
	normal, _ := manifest.NormalizeURL(step.To)
	step.To = cmp.Or(normal, step.To)
	v.steps = append(v.steps, step)
}

func (v *visit) asked() string { return v.steps[0].To }

func (v *visit) landing() string { return v.steps[len(v.steps)-1].To }

// isSignIn spares a site whose every address looks like a sign-in's.
func (v *visit) isSignIn(address string) bool {
	return isSignInAddress(address) && !isSignInAddress(v.asked())
}

// arrive judges a page on the way, and reports whether the visit ends there, at a sign-in.
func (v *visit) arrive(page manifest.PageInfo) bool {
	if v == nil {
		return false
	}
	redirected := !respells(v.asked(), v.landing())
	v.signIn = v.leadsAway() || isSignInPage(page, redirected)
	if !v.signIn && v.isSignIn(page.MovedTo) {
		v.signIn = true
		v.add(fetch.Redirect{To: page.MovedTo})
	}
	return v.signIn
}

// leadsAway reports whether the way ends at the address of a sign-in, or on a
// site that the app has not moved to for good.
func (v *visit) leadsAway() bool {
	return v.isSignIn(v.landing()) || !registry.SameSite(v.start(), v.landing())
}

// failedAtSignIn reports whether a failure is one that the person at the screen will not meet.
func (v *visit) failedAtSignIn() bool {
	if landing := v.landing(); namesFile(landing) || archive.SlideKindOf(FileName(landing)) != "" {
		return false
	}
	if refusal := v.refusal; refusal != nil {
		page := manifest.ParsePage(refusal.Body, refusal.ContentType, refusal.URL)
		if page.HasForm || isSignInPage(page, true) || v.isSignIn(page.MovedTo) {
			return true
		}
	}
	return v.leadsAway() || slices.ContainsFunc(v.steps, func(step fetch.Redirect) bool { return v.isSignIn(step.To) })
}

// start returns where the app starts: the address that was given, or where that has moved for good.
func (v *visit) start() string {
	start := v.asked()
	for i, step := range v.steps[1:] {
		moved := step.Permanent && !v.isSignIn(step.To)
		if v.signIn {
			// On the way to a sign-in, only the same page on another host is surely no part of it.
			moved = moved && i+2 < len(v.steps) && pathOf(step.To) == pathOf(start)
		}
		switch {
		case hasSecret(start) && !hasSecret(step.To):
			return start // a token that was traded for a cookie
		case moved, respells(start, step.To):
			start = step.To
		case !v.signIn && registry.SameSite(start, step.To):
			return registry.OriginOf(step.To) + strings.TrimPrefix(start, registry.OriginOf(start))
		default:
			return start
		}
	}
	return start
}

// respells reports whether two addresses differ only as servers correct them:
// in https, www or a last slash.
func respells(from, to string) bool {
	rest := func(address string) string {
		path, query, _ := strings.Cut(strings.TrimPrefix(Address(address), registry.OriginOf(address)), "?")
		return strings.TrimSuffix(path, "/") + "?" + query
	}
	return registry.SameSite(from, to) && rest(from) == rest(to)
}

// namesFile reports whether an address is that of a package or a manifest, and so of no page.
func namesFile(address string) bool {
	return hasExtension(address, packageExtensions) || hasExtension(address, manifestExtensions)
}
