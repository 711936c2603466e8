package registry

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// Login is a user and a password for one origin. The zero value is none.
type Login struct {
	Origin   string `json:"origin"`
	User     string `json:"user"`
	Password string `json:"password"`
	// Admin is set when the admin gave it. Nobody else may replace it, and it
	// serves all the apps that the admin installs from its origin.
	Admin bool `json:"admin,omitempty"`
}

// String keeps the secret out of whatever prints a Login.
func (l Login) String() string { return "the login for " + l.Origin }

// Same reports whether two logins differ only in who gave them.
func (l Login) Same(other Login) bool {
	l.Admin = other.Admin
	return l == other
}

// Origins returns where the login may be given: at its origin, and at the same host and port over TLS.
func (l Login) Origins() []string { return slices.Compact([]string{l.Origin, overTLS(l.Origin)}) }

// Covers reports whether the login may be given to a URL.
func (l Login) Covers(rawURL string) bool {
	return l.Origin != "" && slices.Contains(l.Origins(), OriginOf(rawURL))
}

func overTLS(origin string) string { return OriginOf(strings.Replace(origin, "http:", "https:", 1)) }

var (
	// addressStart is what may come before a login: blanks, a quotation mark and the scheme.
	addressStart = regexp.MustCompile(`^[\s\p{Z}\p{Cf}"'<“]*(?i:https?:/+|//)?`)
	notWeb       = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+.-]*://|(?i:mailto|file|data):|([a-zA-Z]:|\.*|~)[/\\])`)
	hostAndPort  = regexp.MustCompile(`^([\pL\pN_.-]+|\[[0-9a-fA-F:.]+\])(:[0-9]*)?$`)
)

// SplitLogin takes the login out of an address as people type or paste it,
// with the password escaped or not. An address with no login comes back as it
// is. No error quotes any of it.
func SplitLogin(typed string) (address string, login Login, err error) {
	start := addressStart.FindString(typed)
	rest := typed[len(start):]
	if len(typed) > manifest.MaxURLLength || notWeb.MatchString(rest) {
		return typed, Login{}, nil
	}
	at, sure := loginEnd(rest)
	if at < 0 {
		return typed, Login{}, nil
	}
	address = start + rest[at+1:]
	whole, err := manifest.NormalizeURL(address)
	if !sure || err != nil {
		return "", Login{}, fault.New(fault.InvalidArgument, "cannot tell the login in the address from its host: write it as "+
			"https://USER:PASSWORD@HOST/, with %%2F for a / in the password and %%40 for any other @")
	}
	user, password, _ := strings.Cut(rest[:at], ":")
	if user+password == "" {
		return address, Login{}, nil
	}
	return address, Login{Origin: OriginOf(whole), User: unescaped(user), Password: unescaped(password)}, nil
}

// WithoutLogin returns a typed address with nothing left in it that may be a login.
func WithoutLogin(typed string) string {
	address, _, err := SplitLogin(typed)
	if err != nil {
		return typed[strings.LastIndexByte(typed, '@')+1:]
	}
	return address
}

// loginEnd returns the place of the @ that ends a login, or -1. A password may
// hold what would otherwise end the host, so it runs on until a host follows.
func loginEnd(text string) (at int, sure bool) {
	for from := 0; ; {
		end := from + strings.IndexAny(text[from:]+"/", `/\?#`)
		at = strings.LastIndexByte(text[:end], '@')
		skipped, _, more := strings.Cut(text[end:], "@")
		if !more || !strings.Contains(text[:end], ":") {
			return at, true
		}
		if host := text[at+1 : end]; hostAndPort.MatchString(host) {
			// A single word may as well be the middle of a password.
			word := !strings.ContainsAny(host, ".[") && !strings.HasPrefix(host, "localhost")
			switch {
			case !word, strings.Contains(skipped, "="), strings.HasSuffix(skipped, "/"):
				return at, true
			case strings.Contains(skipped, "/"):
				return at, at < 0
			}
		}
		from = end + len(skipped)
	}
}

// unescaped takes text with a stray % to have been pasted as it is.
func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// ExtractLogin moves a login from the app's URLs, where earlier releases kept
// it, to its Credentials, and reports whether there was one.
func (a *App) ExtractLogin() bool {
	found := false
	extract := func(address *string) {
		u, err := url.Parse(*address)
		if err != nil || u.User == nil || OriginOf(*address) == "" {
			return
		}
		login := &a.Credentials.Login
		if login.Origin == "" {
			password, _ := u.User.Password()
			*login = Login{Origin: OriginOf(*address), User: u.User.Username(), Password: password, Admin: a.InstallOrigin == ""}
		}
		if login.Covers(*address) {
			*address, found = strings.Replace(*address, userinfo.FindString(*address), "//", 1), true
		}
	}
	a.editAddresses(extract)
	return found
}

var userinfo = regexp.MustCompile(`//[^/?#]*@`)

// editAddresses visits the URLs that may derive from the one that was installed.
func (a *App) editAddresses(edit func(*string)) {
	edit(&a.Updates.URL)
	edit(&a.Updates.Page)
	for _, r := range []*Release{&a.Current, a.Previous, a.Staged, a.Fallback, a.Refused} {
		if r == nil {
			continue
		}
		m := &r.Manifest
		for _, address := range []*string{&m.StartURL, &m.Scope, &m.PackageURL, &r.Published.URL} {
			edit(address)
		}
		for i := range m.Shortcuts {
			edit(&m.Shortcuts[i].URL)
		}
		for tag, locale := range m.Locales {
			edit(&locale.StartURL)
			m.Locales[tag] = locale
		}
	}
	if offer := a.Updates.Offer; offer != nil {
		edit(&offer.Package.URL)
		edit(&offer.MiniURL)
		if offer.Patch != nil {
			edit(&offer.Patch.URL)
		}
	}
}
