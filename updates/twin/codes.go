package twin

import (
	"fmt"
	"strconv"

	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// Code is the value of errorCode.
type Code uint32

// The contract's own codes.
const (
	InvalidVersion Code = 0xA0000000 + iota
	InvalidPackageFamily
	InvalidSource
	InvalidOperation
	VersionUnchanged
	VersionUnexpected
	TwoForegrounds
	ForegroundRemoved
)

// systemCodes stand for the contract's "OS error". Each is the Windows result
// with that meaning, so that a back end's existing rules still apply.
var systemCodes = map[fault.Name]Code{
	fault.NotFound:            0x80070002, // ERROR_FILE_NOT_FOUND
	fault.NotAllowed:          0x80070005, // E_ACCESSDENIED
	fault.Unauthorized:        0x80070005,
	fault.Storage:             0x8007001D, // ERROR_WRITE_FAULT
	fault.InsufficientStorage: 0x80070070, // ERROR_DISK_FULL
	fault.LimitExceeded:       0x800700DF, // ERROR_FILE_TOO_LARGE
	fault.Timeout:             0x800705B4, // ERROR_TIMEOUT
	fault.Network:             0x80072EFD, // ERROR_INTERNET_CANNOT_CONNECT
	fault.RateLimited:         0x80072EFD,
	fault.InvalidPackage:      0x80073CF0, // ERROR_INSTALL_OPEN_PACKAGE_FAILED
	fault.HashMismatch:        0x80096010, // TRUST_E_BAD_DIGEST
	fault.Unsigned:            0x800B0100, // TRUST_E_NOSIGNATURE
	fault.BadSignature:        0x800B0109, // CERT_E_UNTRUSTEDROOT
	fault.Internal:            0x80004005, // E_FAIL
}

// Decimal is the code as Microsoft's client sends it: signed, in 32 bits.
func (c Code) Decimal() string { return strconv.Itoa(int(int32(c))) }

func (c Code) String() string { return fmt.Sprintf("0x%08X", uint32(c)) }

func codeOf(failure *desired.Failure) Code {
	switch failure.Cause {
	case desired.NoSource:
		return InvalidSource
	case desired.Conflict:
		return InvalidOperation
	case desired.Denied:
		return systemCodes[fault.Unauthorized]
	case desired.SameVersion:
		return VersionUnchanged
	case desired.OtherVersion:
		return VersionUnexpected
	}
	if code, ok := systemCodes[failure.Error.Name]; ok {
		return code
	}
	switch failure.Error.Name {
	case fault.InvalidArgument, fault.Unsupported, fault.ManifestMismatch:
		return InvalidSource
	default:
		return InvalidOperation
	}
}
