package registry

import "time"

// Verdict is the outcome of a rehearsal.
type Verdict string

// The verdicts.
const (
	Passed     Verdict = "passed"
	Failed     Verdict = "failed"
	CannotTell Verdict = "cannot-tell"
)

// Finding is a verdict and its explanation.
type Finding struct {
	Verdict Verdict `json:"verdict"`
	// Reason is in plain words. A release that passed has none.
	Reason string `json:"reason,omitempty"`
	// Error is the first that the release had and the installed one did not,
	// and Where the file, line and column at which it arose.
	Error string `json:"error,omitempty"`
	Where string `json:"where,omitempty"`
}

// Explanation joins the reason and the error into one sentence.
func (f Finding) Explanation() string {
	switch {
	case f.Error == "":
		return f.Reason
	case f.Where == "":
		return f.Reason + " (" + f.Error + ")"
	default:
		return f.Reason + " (" + f.Error + ", at " + f.Where + ")"
	}
}

// Rehearsal records the last time that a release was run unseen beside the installed one.
type Rehearsal struct {
	Finding
	Version string `json:"version"`
	Digest  string `json:"digest"`
	// Against and AgainstDigest name the release that was installed then.
	Against       string    `json:"against"`
	AgainstDigest string    `json:"againstDigest"`
	Time          time.Time `json:"time"`
	// Tries counts the rehearsals of this pair of releases.
	Tries int `json:"tries"`
	// Pictures names the folder, for Store.SnapshotPath, with a picture of each release.
	Pictures string `json:"pictures,omitempty"`
}

// Probation is the first stretch of a release's running time, in which a fault
// brings the previous release back.
type Probation struct {
	// Served is how long the release has run, healthy, as of the last time that was stored.
	Served time.Duration `json:"served,omitempty"`
	// Compare is set when no rehearsal passed the release and no admin forced
	// it. Its start is then compared with that of the release before it.
	Compare bool `json:"compare,omitempty"`
}

// Unproven reports whether a fault of the app's page would roll it back.
func (a App) Unproven() bool { return a.OnTrial || a.Probation != nil }
