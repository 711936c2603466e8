package source

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"anteroom/registry/manifest"
)

const signInWords = `(sign[ -]?(in|on)|log[ -]?(in|on)|anmeld(en|ung)|connexion|se connecter|iniciar sesión|inloggen|accedi)`

// The signs of a sign-in. A wrong yes costs an app its title and its icon, but
// it starts at the address that was given all the same.
var (
	signInHost  = regexp.MustCompile(`(?i)^(accounts?|auth|id|idp|login|signin|sso)\.`)
	signInPath  = regexp.MustCompile(`(?i)[/#](\w+[-_])?(log[-_]?(in|on)|sign[-_]?(in|on)|sso|saml2?|oauth2?|oidc|auth|authori[sz]e|authenticate|authentication)(\.\w+)?(/|$)`)
	signInTitle = regexp.MustCompile(`(?i)\b` + signInWords)
	// signInHeading is a title that says no more, as "Sign in to Acme" and "Acme | Login" do.
	signInHeading = regexp.MustCompile(`(?i)(^|[-–|·:] )` + signInWords + `($| [-–|·]|:| to )`)
	// signInParameters begin an OAuth or SAML exchange, or say where to return to afterwards.
	signInParameters = []string{
		"samlrequest", "client_id", "redirect_uri", "redirect_url", "redirect_to", "redirectto", "redirect", "rd",
		"next", "continue", "return_to", "returnto", "return_url", "returnurl",
	}
)

// isSignInAddress reports whether an address looks like that of a sign-in.
func isSignInAddress(address string) bool {
	u, err := url.Parse(address)
	if err != nil || namesFile(address) {
		return false
	}
	for name := range u.Query() {
		if slices.Contains(signInParameters, strings.ToLower(name)) {
			return true
		}
	}
	route, _, _ := strings.Cut(u.Fragment, "?")
	return signInHost.MatchString(u.Hostname()) || signInPath.MatchString(u.Path) || signInPath.MatchString("#"+route)
}

// isSignInPage judges a page by its markup. One that a redirect led to needs only
// one sign, but a dashboard may have a password field of its own, or count logins.
func isSignInPage(page manifest.PageInfo, redirected bool) bool {
	titled := signInTitle.MatchString(page.Title)
	return signInHeading.MatchString(page.Title) || titled && page.AsksPassword || redirected && (titled || page.AsksPassword)
}
