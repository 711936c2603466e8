package web

import (
	"encoding/json"
	"net/http"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry/fault"
)

// maxSignIn is far above the longest password.
const maxSignIn = 16 << 10

// tokenOf reads the token from a URL only where a browser can send no header.
func tokenOf(r *http.Request) string {
	if scheme, token, ok := strings.Cut(r.Header.Get("Authorization"), " "); ok && strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	if isWebSocket(r) {
		return r.URL.Query().Get("token")
	}
	return ""
}

// identify says who is calling, or with which status to refuse the request.
func (s *Server) identify(r *http.Request) (caller manager.Caller, status int, err error) {
	token, origin := tokenOf(r), r.Header.Get("Origin")
	if s.options.Secrets.IsAdmin(token) {
		if grant, _ := s.options.Store.Grant(origin); origin != "" && origin != ownOrigin(r) && api.Level(grant.Level) != api.LevelManage {
			return caller, http.StatusForbidden, fault.New(fault.NotAllowed,
				`the admin's token does not work from a page at %.100q; "anteroom trust" gives an origin a token of its own`, origin)
		}
		return manager.Admin(), 0, nil
	}
	if app, err := s.options.Store.Get(s.options.Secrets.AppOf(token)); err == nil && app.Settings.Thunder && origin == app.Origin() {
		return manager.Window(app.ID, origin), 0, nil
	}
	grant, ok := s.options.Store.GrantByToken(token)
	switch {
	case !ok:
		return caller, http.StatusUnauthorized, fault.New(fault.Unauthorized,
			"the token is missing or wrong; the admin's is in %s, in the data folder", api.EndpointFile)
	case origin != grant.Origin:
		return caller, http.StatusForbidden, fault.New(fault.NotAllowed, "this token works only from the origin that it was made for")
	}
	return manager.Page(grant.Origin), 0, nil
}

func (s *Server) forAdmin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch caller, status, err := s.identify(r); {
		case err != nil:
			refuse(w, status, err)
		case caller != manager.Admin():
			refuse(w, http.StatusForbidden, fault.New(fault.NotAllowed, "only the admin may read this"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) signIn(w http.ResponseWriter, r *http.Request) {
	if origin := r.Header.Get("Origin"); origin != "" && origin != ownOrigin(r) {
		refuse(w, http.StatusForbidden, fault.New(fault.NotAllowed, "sign in on Anteroom's own page"))
		return
	}
	var proof api.SignIn
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxSignIn)).Decode(&proof); err != nil {
		refuse(w, http.StatusBadRequest, fault.New(fault.InvalidArgument, `send {"password": "…"} or {"code": "…"}`))
		return
	}
	token, err := s.openSession(proof, r)
	switch {
	case err == nil:
		s.options.Log.Info("the admin signed in", "from", peer(r))
		writeJSON(w, http.StatusOK, api.Endpoint{URL: ownOrigin(r), Token: token})
	case fault.Is(err, fault.RateLimited):
		refuse(w, http.StatusTooManyRequests, err)
	case fault.Is(err, fault.Unauthorized):
		s.options.Log.Warn("a sign-in failed", "from", peer(r))
		refuse(w, http.StatusUnauthorized, err)
	default:
		refuse(w, http.StatusInternalServerError, err)
	}
}

// signOut ends the session whose token comes with the request. Any other token is left as it is.
func (s *Server) signOut(w http.ResponseWriter, r *http.Request) {
	if err := s.options.Secrets.SignOut(tokenOf(r)); err != nil {
		refuse(w, http.StatusInternalServerError, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func (s *Server) openSession(proof api.SignIn, r *http.Request) (token string, err error) {
	switch {
	case r.TLS == nil && !fromLoopback(r):
		return "", fault.New(fault.Unauthorized, "cannot sign in from another machine without TLS; set listen under [admin] in config.toml")
	case proof.Code != "":
		return s.options.Secrets.Redeem(proof.Code)
	}
	// One IPv6 machine can use every address of its network, so guesses count against that.
	network, _ := peer(r).Prefix(min(peer(r).BitLen(), 64))
	return s.options.Secrets.SignIn(proof.Password, network.String())
}
