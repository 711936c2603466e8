package web

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"

	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
)

const (
	// MaxSockets bounds the open WebSockets.
	MaxSockets = 2000
	// writeLimit is how long a WebSocket's reader may stall before it is cut off.
	writeLimit = time.Minute
)

// subprotocols are those that Thunder's clients offer. A browser hangs up unless its offer is echoed.
var subprotocols = []string{"notification", "json", "jsonrpc", "text", "raw"}

func isWebSocket(r *http.Request) bool {
	return r.Method == http.MethodGet && strings.EqualFold(r.Header.Get("Upgrade"), "websocket")
}

func (s *Server) jsonRPC(w http.ResponseWriter, r *http.Request) {
	_, trusted := s.options.Store.Grant(r.Header.Get("Origin"))
	w.Header().Set("Vary", "Origin")
	if trusted {
		w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
	}
	if trusted && r.Method == http.MethodOptions {
		w.Header().Set("Access-Control-Allow-Headers", "Authorization, Content-Type")
		w.Header().Set("Access-Control-Allow-Private-Network", "true")
		w.WriteHeader(http.StatusNoContent)
		return
	}
	caller, status, err := s.identify(r)
	switch {
	case err != nil:
		refuse(w, status, err)
	case isWebSocket(r):
		s.serveSocket(w, r, caller)
	case r.Method == http.MethodPost:
		s.servePost(w, r, caller)
	default:
		w.Header().Set("Allow", http.MethodPost)
		refuse(w, http.StatusMethodNotAllowed, fault.New(fault.InvalidArgument, "send JSON-RPC by POST, or open a WebSocket"))
	}
}

func (s *Server) servePost(w http.ResponseWriter, r *http.Request, caller manager.Caller) {
	message, err := io.ReadAll(http.MaxBytesReader(w, r.Body, rpc.MaxMessage))
	status, answer := http.StatusOK, []byte(nil)
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		status, answer = http.StatusRequestEntityTooLarge, rpc.Refusal(rpc.ErrTooLarge)
	case err != nil:
		return
	default:
		if !rpc.WellFormed(message) {
			status = http.StatusBadRequest
		}
		answer = s.options.RPC.Exchange(r.Context(), caller, r.PathValue("callsign"), message)
	}
	if answer == nil {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(append(answer, '\n')) // the client has gone
}

func (s *Server) serveSocket(w http.ResponseWriter, r *http.Request, caller manager.Caller) {
	open := s.sockets.Add(1)
	defer s.sockets.Add(-1)
	if open > MaxSockets {
		refuse(w, http.StatusServiceUnavailable, fault.New(fault.LimitExceeded, "%d WebSockets are open already; close some", MaxSockets))
		return
	}
	// identify has checked the origin, against more than the library could.
	socket, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: subprotocols, InsecureSkipVerify: true})
	if err != nil {
		return
	}
	defer socket.CloseNow() //nolint:errcheck // nothing is left to say
	socket.SetReadLimit(rpc.MaxMessage)
	// A new password signs every session out, open ones too. The request that set it may still be answered.
	token := tokenOf(r)
	signedOut := func() bool { return caller == manager.Admin() && !s.options.Secrets.IsAdmin(token) }
	conn := s.options.RPC.Connect(caller, r.PathValue("callsign"), func(message []byte) error {
		if signedOut() && rpc.IsNotification(message) {
			return net.ErrClosed
		}
		ctx, cancel := context.WithTimeout(r.Context(), writeLimit)
		defer cancel()
		return socket.Write(ctx, websocket.MessageText, message)
	})
	defer conn.Close()
	for {
		_, message, err := socket.Read(conn.Context())
		if err != nil || signedOut() {
			return
		}
		conn.Receive(message)
	}
}
