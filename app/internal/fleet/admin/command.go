package admin

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"time"

	"anteroom/app/internal/fleet/broker"
	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry/fault"
	"anteroom/registry/wait"
	"anteroom/updates/signing"
)

const (
	// callTimeout is how long a device has to answer a call.
	callTimeout = 15 * time.Second
	// replyTimeout has room for a browser to start, or a picture to cross a bad link.
	replyTimeout = 2 * time.Minute
)

// Send has one device carry out a command, and returns its reply. It reads
// nothing of the rest of the fleet. A command never waits for a device that is offline.
func Send(ctx context.Context, access broker.Access, key signing.PrivateKey, device string, action protocol.Action, app string) (protocol.Reply, error) {
	command := protocol.Command{ID: rand.Text(), Action: action, App: app}
	presences, replies := make(chan protocol.Presence, 16), make(chan protocol.Reply, 1)
	l, err := dial(ctx, access, func(m broker.Message) {
		var presence protocol.Presence
		var reply protocol.Reply
		if m.Topic != protocol.ReplyTopic(device) && json.Unmarshal(m.Payload, &presence) == nil {
			wait.TrySend(presences, presence)
		} else if json.Unmarshal(m.Payload, &reply) == nil && reply.ID == command.ID {
			wait.TrySend(replies, reply)
		}
	})
	if err != nil {
		return protocol.Reply{}, err
	}
	defer l.Close()
	if err := l.Subscribe(ctx, protocol.DeviceTopic(device, protocol.PresenceLeaf), protocol.ReplyTopic(device)); err != nil {
		return protocol.Reply{}, err
	}
	answer, err := l.call(ctx, device, presences)
	if err != nil {
		return protocol.Reply{}, err
	}
	if answer.Key != key.Public().ID() {
		return protocol.Reply{}, fault.New(fault.BadSignature, "cannot command %s: it trusts key %s, and this is key %s", device, answer.Key, key.Public().ID())
	}
	command.Ticket = answer.Ticket
	if err := l.Publish(ctx, broker.Message{Topic: protocol.CommandTopic(device), Payload: protocol.SignCommand(key, device, command)}); err != nil {
		return protocol.Reply{}, err
	}
	select {
	case reply := <-replies:
		if reply.Error != nil {
			return reply, reply.Error
		}
		return reply, nil
	case <-time.After(replyTimeout):
		return protocol.Reply{}, fault.New(fault.Timeout, "%s sent no reply within %s; it may or may not have done it", device, replyTimeout)
	case <-l.Lost():
		return protocol.Reply{}, l.Err()
	case <-ctx.Done():
		return protocol.Reply{}, ctx.Err()
	}
}

// call returns the device's answer, which holds a ticket.
func (l *link) call(ctx context.Context, device string, presences <-chan protocol.Presence) (protocol.Presence, error) {
	if err := l.Publish(ctx, broker.Message{Topic: protocol.CallTopic(device)}); err != nil {
		return protocol.Presence{}, err
	}
	// The broker's word comes at once, and the device's own may take a while.
	timeout, absent := time.After(callQuiet), errUnknown(device, l.access)
	for {
		select {
		case presence := <-presences:
			if presence.Ticket != "" {
				return presence, nil
			}
			absent = fault.New(fault.Network, "cannot reach %s: it is offline", device)
			if presence.Online {
				timeout = time.After(callTimeout)
			}
		case <-timeout:
			return protocol.Presence{}, absent
		case <-l.Lost():
			return protocol.Presence{}, l.Err()
		case <-ctx.Done():
			return protocol.Presence{}, ctx.Err()
		}
	}
}
