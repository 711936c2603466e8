// Package client owns the admin's way into a data folder. It speaks JSON-RPC to
// the running service or, if there is none, to one that it starts in this
// process, so that a command is written once and behaves alike either way.
package client

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
)

// Client is one admin session. It is safe for concurrent use.
type Client struct {
	send       func(message []byte) error
	disconnect func() error
	offline    bool
	lost       chan struct{}

	mu      sync.Mutex
	lastID  int64
	pending map[int64]chan<- incoming
	notify  func(method string, params json.RawMessage)
}

type request struct {
	Version string `json:"jsonrpc"`
	ID      int64  `json:"id"`
	Method  string `json:"method"`
	Params  any    `json:"params,omitempty"`
}

// incoming is a reply or, with a Method, a notification.
type incoming struct {
	ID     int64           `json:"id"`
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
	Result json.RawMessage `json:"result"`
	Error  *struct {
		Message string `json:"message"`
		Data    struct {
			Name        fault.Name         `json:"name"`
			Certificate *fault.Certificate `json:"certificate"`
		} `json:"data"`
	} `json:"error"`
}

func newClient() *Client {
	return &Client{lost: make(chan struct{}), pending: make(map[int64]chan<- incoming)}
}

// Call calls a method and returns its result. A failure keeps its fault name.
func Call[Result any](ctx context.Context, c *Client, method string, params any) (result Result, err error) {
	reply, err := c.exchange(ctx, method, params)
	switch {
	case err != nil:
		return result, err
	case reply.Error != nil && reply.Error.Data.Name == "":
		return result, fault.New(fault.Internal, "cannot call %s: %s", method, reply.Error.Message)
	case reply.Error != nil:
		return result, &fault.Error{Name: reply.Error.Data.Name, Message: reply.Error.Message, Certificate: reply.Error.Data.Certificate}
	}
	if err := json.Unmarshal(reply.Result, &result); err != nil {
		return result, fmt.Errorf("cannot read the answer to %s: %w", method, err)
	}
	return result, nil
}

func (c *Client) exchange(ctx context.Context, method string, params any) (incoming, error) {
	replies := make(chan incoming, 1)
	c.mu.Lock()
	c.lastID++
	id := c.lastID
	c.pending[id] = replies
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.pending, id)
	}()

	message, err := json.Marshal(request{Version: "2.0", ID: id, Method: method, Params: params})
	if err != nil {
		return incoming{}, fmt.Errorf("cannot call %s: %w", method, err)
	}
	// The service could not tell which request it was refusing.
	if len(message) > rpc.MaxMessage {
		return incoming{}, rpc.ErrTooLarge
	}
	if c.send(message) != nil {
		return incoming{}, ErrLost
	}
	select {
	case reply := <-replies:
		return reply, nil
	case <-ctx.Done():
		return incoming{}, interrupted(ctx)
	case <-c.lost:
		// The service may have answered just before it went.
		if len(replies) > 0 {
			return <-replies, nil
		}
		return incoming{}, ErrLost
	}
}

// ErrLost is what calls return once the service has gone.
var ErrLost = fault.New(fault.ServiceNotRunning, "the service stopped, or ended the connection")

func interrupted(ctx context.Context) error {
	return fault.New(fault.NameOf(ctx.Err()), "stopped before the end: %w", context.Cause(ctx))
}

// receive takes the service's messages, one at a time and in order.
func (c *Client) receive(message []byte) error {
	var in incoming
	if err := json.Unmarshal(message, &in); err != nil {
		return err
	}
	c.mu.Lock()
	replies, notify := c.pending[in.ID], c.notify
	delete(c.pending, in.ID)
	c.mu.Unlock()
	if replies != nil {
		replies <- in
	} else if in.Method != "" && notify != nil {
		notify(in.Method, in.Params)
	}
	return nil
}

// Offline reports whether the service is this process's own, which has no
// windows and nobody else to hear from.
func (c *Client) Offline() bool { return c.offline }

// Lost is closed when the running service has gone.
func (c *Client) Lost() <-chan struct{} { return c.lost }

// Close ends the session and, if offline, releases the data folder.
func (c *Client) Close() error { return c.disconnect() }
