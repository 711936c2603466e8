package api

import "anteroom/registry/fault"

// DoctorParams are the parameters of service.doctor.
type DoctorParams struct {
	// Repair fetches damaged packages again.
	Repair bool `json:"repair,omitempty"`
}

// Diagnosis is the result of service.doctor. It is OK if no check has failed.
type Diagnosis struct {
	OK     bool    `json:"ok"`
	Checks []Check `json:"checks"`
}

// Check is one thing that the doctor looked at.
type Check struct {
	Name   string      `json:"name"`
	App    string      `json:"app,omitempty"` // the id, for a package
	Status CheckStatus `json:"status"`
	Detail string      `json:"detail"`
	// Fix says how to fix a warning or a failure.
	Fix string `json:"fix,omitempty"`
	// Error is the name of a failure.
	Error fault.Name `json:"error,omitempty"`
}

// CheckStatus is the outcome of a Check.
type CheckStatus string

// The outcomes of a check.
const (
	CheckOK       CheckStatus = "ok"
	CheckRepaired CheckStatus = "repaired"
	CheckWarning  CheckStatus = "warning"
	CheckFailed   CheckStatus = "failed"
)

// TransferParams are the parameters of service.export and service.import.
type TransferParams struct {
	// File is an absolute path on the service's machine.
	File string `json:"file"`
}

// Transfer is what an export holds, or what an import took from it.
type Transfer struct {
	File string `json:"file"`
	// Apps are ids, in the home screen's order.
	Apps []string `json:"apps"`
	// Kept are those of Apps that were installed already, and kept their version and data.
	Kept []string `json:"kept,omitempty"`
	// Origins are the trusted ones.
	Origins []string `json:"origins"`
	// Settings says that there is a config.toml.
	Settings bool `json:"settings"`
}
