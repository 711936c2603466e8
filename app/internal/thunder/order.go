package thunder

import (
	"encoding/json"
	"strconv"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// order is one call of install. It is a stored format while it waits.
type order struct {
	PackageID   string     `json:"packageId"`
	Version     string     `json:"version"`
	FileLocator string     `json:"fileLocator"`
	Metadata    []metadata `json:"additionalMetadata,omitempty"`
	// Admin is set when the admin called, who may name a file on this machine and loosen settings.
	Admin bool `json:"local,omitempty"`
}

type metadata struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// request keeps the metadata as the app's parameters. Two names are settings as well.
func (o order) request() (request updates.Request, settings api.ConfigureParams, err error) {
	values := map[string]string{}
	for _, m := range o.Metadata {
		if earlier, twice := values[m.Name]; m.Name == "" || twice && earlier != m.Value {
			return request, settings, fault.New(fault.InvalidArgument, "each entry of additionalMetadata needs a name of its own")
		}
		values[m.Name] = m.Value
		on, err := strconv.ParseBool(m.Value)
		switch m.Name {
		case "wanLanAccess":
			settings.NoNetwork = new(!on)
		case "thunder":
			settings.Thunder = &on
		default:
			continue
		}
		if err != nil {
			return request, settings, fault.New(fault.InvalidArgument, `%s in additionalMetadata must be "true" or "false"`, m.Name)
		}
	}
	parameters, err := json.Marshal(values)
	return updates.Request{URL: o.FileLocator, Local: o.Admin, PackageID: o.PackageID, Version: o.Version, Parameters: parameters}, settings, err
}

// reason is the result of install, and a notification's failReason.
type reason string

const (
	noFailure          reason = "NONE"
	invalidMetadata    reason = "INVALID_METADATA_FAILURE"
	packageMismatch    reason = "PACKAGE_MISMATCH_FAILURE"
	persistenceFailure reason = "PERSISTENCE_FAILURE"
	signatureFailure   reason = "SIGNATURE_VERIFICATION_FAILURE"
	// generalFailure is newer than the interface's five results, so install fails with an error instead.
	generalFailure reason = "GENERAL_FAILURE"
)

func reasonFor(err error) reason {
	switch fault.NameOf(err) {
	case "":
		return noFailure
	case fault.InvalidArgument, fault.InvalidPackage, fault.NotFound, fault.LimitExceeded, fault.Unsupported:
		return invalidMetadata
	case fault.VersionMismatch, fault.ManifestMismatch:
		return packageMismatch
	case fault.Storage, fault.InsufficientStorage:
		return persistenceFailure
	case fault.Unsigned, fault.BadSignature, fault.HashMismatch, fault.Replay:
		return signatureFailure
	default:
		return generalFailure
	}
}
