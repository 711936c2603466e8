// Package declarative owns Apple-style declarative management: it takes
// declarations from a folder and from a server, works out which are active,
// hands their apps to the reconciler, and reports status.
//
// Deleting or deactivating an app's configuration uninstalls the app. Whatever
// is merely faulty or out of reach leaves it as it is.
package declarative

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"anteroom/registry/fault"
)

const (
	// MaxDeclarations bounds those of the folder, and those of the server.
	MaxDeclarations = 2000
	// MaxDeclaration bounds one file or one answer, in bytes.
	MaxDeclaration = 1 << 20
	// maxIdentifier is well above the 64 bytes that Apple advises.
	maxIdentifier = 256
)

// The types of declaration that Anteroom understands.
const (
	typeActivation    = "com.apple.activation.simple"
	typeApp           = "com.apple.configuration.app.managed"
	typeSubscriptions = "com.apple.configuration.management.status-subscriptions"
	typeData          = "com.apple.asset.data"
	typeProperties    = "com.apple.management.properties"
)

// class is the third part of a declaration's type.
type class string

const (
	classActivation    class = "activation"
	classConfiguration class = "configuration"
	classAsset         class = "asset"
	classManagement    class = "management"
)

// declaration is the envelope. Its JSON form is the wire's and a stored format.
type declaration struct {
	Type        string
	Identifier  string
	ServerToken string
	Payload     json.RawMessage
}

func (d declaration) class() class {
	if parts := strings.Split(d.Type, "."); len(parts) > 2 {
		if c := class(parts[2]); c == classActivation || c == classAsset || c == classManagement {
			return c
		}
	}
	return classConfiguration
}

// parseDeclaration checks the envelope. The payload is judged later, since its
// faults belong in the status report.
func parseDeclaration(text json.RawMessage) (declaration, error) {
	var d declaration
	switch err := decode(text, &d); {
	case err != nil:
		return d, fault.New(fault.InvalidArgument, "it is not a declaration: %w", err)
	case d.Type == "" || d.Identifier == "":
		return d, fault.New(fault.InvalidArgument, "it is not a declaration: it needs a Type and an Identifier")
	case len(d.Identifier) > maxIdentifier || len(d.ServerToken) > maxIdentifier:
		return d, fault.New(fault.LimitExceeded, "its Identifier or ServerToken is longer than %d bytes", maxIdentifier)
	}
	// This is the form that it has once stored, so that it compares equal.
	d.Payload, _ = json.Marshal(d.Payload)
	if d.ServerToken == "" {
		d.ServerToken = digest(d.Payload)[:16]
	}
	return d, nil
}

// decode is json.Unmarshal into a struct, with errors in an admin's words.
func decode(text json.RawMessage, value any) error {
	if len(text) == 0 || text[0] != '{' {
		return errors.New("it is not a JSON object")
	}
	err := json.Unmarshal(text, value)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	return err
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
