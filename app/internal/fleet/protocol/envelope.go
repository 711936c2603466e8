package protocol

import (
	"encoding/json"

	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

const (
	// Format is the version of every message. Members may be added within it.
	Format = 1
	// MaxEnvelope bounds a signed message. It has room for two documents.
	MaxEnvelope = 2*MaxDocument + 64<<10
)

// envelope is a signed message as it travels.
type envelope struct {
	Format    int             `json:"format"`
	Body      json.RawMessage `json:"body"`
	Key       string          `json:"key"`
	Signature string          `json:"signature"`
}

// statement is what is signed. The topic in it makes a message useless for any
// other group, device or purpose, and the first line for anything but a fleet.
func statement(topic string, body []byte) string {
	return "anteroom fleet 1\n" + topic + "\n" + string(body)
}

func seal(key signing.PrivateKey, topic string, value any) []byte {
	body := Encode(value)
	return Encode(envelope{Format: Format, Body: body, Key: key.Public().String(), Signature: signing.Endorse(key, statement(topic, body))})
}

func open(key signing.PublicKey, topic string, message []byte, value any) error {
	e, signer, err := unwrap(message)
	switch {
	case err != nil:
		return err
	case signer != key:
		return fault.New(fault.BadSignature, "it is signed by key %s, and the admin's key is %s", signer.ID(), key.ID())
	case !signing.Endorsed(key, statement(topic, e.Body), e.Signature):
		return fault.New(fault.BadSignature, "it was altered, or signed for another group or device")
	case json.Unmarshal(e.Body, value) != nil:
		return fault.New(fault.Unsupported, "it is signed but cannot be read; update Anteroom")
	}
	return nil
}

func unwrap(message []byte) (e envelope, signer signing.PublicKey, err error) {
	switch {
	case len(message) > MaxEnvelope:
		return e, signer, fault.New(fault.LimitExceeded, "it is larger than the limit of %d KiB", MaxEnvelope>>10)
	case json.Unmarshal(message, &e) != nil || e.Signature == "":
		return e, signer, fault.New(fault.Unsigned, "it is not a signed message")
	case e.Format != Format:
		return e, signer, fault.New(fault.Unsupported, "it has format %d, and this release reads format %d; update Anteroom", e.Format, Format)
	}
	if signer, err = signing.ParsePublic(e.Key); err != nil {
		return e, signer, fault.New(fault.BadSignature, "it does not say which key signed it")
	}
	return e, signer, nil
}

// ClaimedKey is the key that a message names as its signer. It is for showing a
// fleet to someone who has no key, and never a ground for acting.
func ClaimedKey(message []byte) (signing.PublicKey, error) {
	_, signer, err := unwrap(message)
	return signer, err
}

// Encode returns the JSON of one of this package's messages, which always has one.
func Encode(message any) []byte {
	text, _ := json.Marshal(message)
	return text
}
