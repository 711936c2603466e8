// Package judge owns the rules by which one run of an app is found worse than
// another. No rule looks at one page alone, and none reads a page's words: each
// asks what the baseline did that the candidate does not. It does no I/O.
package judge

import (
	"hash/fnv"
	"regexp"
	"slices"
)

// View is what a page offers. Each item is a hash of its text or label.
type View struct {
	Texts    []uint32 `json:"texts"`
	Controls []uint32 `json:"controls"`
	Pictures []uint32 `json:"pictures"`
	// Passing holds the texts that came with the document or were taken out of
	// it, and so those that it shows while it starts.
	Passing []uint32 `json:"passing"`
	// Built counts the items that a script made. Started is set if a script has
	// made any, visible or not.
	Built   int  `json:"built"`
	Started bool `json:"started"`
	Scripts bool `json:"scripts"`
	// Canvases says where the large ones are.
	Canvases []Box `json:"canvases"`
	// Covered is set when one opaque element fills the window, in front of the rest.
	Covered bool `json:"covered"`
	// Background is the page's colour, in CSS.
	Background string `json:"background"`
}

// Size counts the items.
func (v View) Size() int { return len(v.Texts) + len(v.Controls) + len(v.Pictures) }

// Sparse reports whether the page offers no more than a splash screen or a notice would.
func (v View) Sparse() bool { return v.Size() <= 4 && len(v.Controls) <= 1 }

// Unbuilt reports whether the page has scripts, and shows nothing that they made.
func (v View) Unbuilt() bool { return v.Scripts && v.Built == 0 }

func (v View) items() []uint32 { return slices.Concat(v.Texts, v.Controls, v.Pictures) }

// countNew counts the items that another view never showed, even as it started.
func (v View) countNew(other View) int {
	return v.Size() - common(v.items(), slices.Concat(other.items(), other.Passing))
}

// mostlyIn reports whether next to nothing in the view is new to the other.
func (v View) mostlyIn(other View) bool { return 10*v.countNew(other) <= v.Size() }

// Kind is a kind of file, as a reason names it.
type Kind string

// The kinds of file.
const (
	Script Kind = "script"
	Style  Kind = "style sheet"
	Image  Kind = "image"
	Font   Kind = "font"
	Data   Kind = "file"
)

// Event is one thing that went wrong in a run. Only its Key is ever stored.
type Event struct {
	// Key is the same for the same failure in two builds.
	Key uint32 `json:"key"`
	// Order places it among the run's other events.
	Order int `json:"-"`
	// Text is an error's message, and Where its place or a request's address.
	Text, Where string `json:"-"`
	// Kind is that of the file that a request was for.
	Kind Kind `json:"-"`
	// Uncaught tells an exception from an error that was only logged, and
	// Rebuilt says that the page changed as a result of it.
	Uncaught, Rebuilt bool `json:"-"`
	// Withheld is set for a request that a rehearsal did not send.
	Withheld bool `json:"-"`
}

// Listeners is what answers to a touch or a key.
type Listeners struct {
	// Handlers counts them all, those of the document included.
	Handlers int `json:"handlers"`
	// Wired holds the elements that have a handler, and Bare the buttons that
	// have none and do nothing by themselves. Each is a hash of its markup.
	Wired []uint32 `json:"wired"`
	Bare  []uint32 `json:"bare"`
}

// Observation is what one run of an app has shown so far. Its JSON form is
// stored, as how the app last looked when it was healthy.
type Observation struct {
	View View `json:"view"`
	// Errors are the page's own. Missing are its own files that are absent or
	// cannot be parsed, and Outages its requests that other servers left unmet.
	Errors  []Event `json:"errors,omitempty"`
	Missing []Event `json:"missing,omitempty"`
	Outages []Event `json:"outages,omitempty"`
	// Loaded counts its own files that arrived.
	Loaded map[Kind]int `json:"loaded,omitempty"`

	// The rest is known only in a rehearsal.

	// Loads counts the documents, and Status is the HTTP status of the last.
	Loads, Status int  `json:"-"`
	Crashed, Hung bool `json:"-"`
	// Listeners and Picture are nil where the page did not give them.
	Listeners *Listeners `json:"-"`
	Picture   *Picture   `json:"-"`
	// ReportsReady is set for an app that promises to report. Ready and Broken are its reports.
	ReportsReady, Ready bool   `json:"-"`
	Broken              string `json:"-"`
}

// Blank reports whether the page shows nothing.
func (o Observation) Blank() bool {
	return o.View.Size() == 0 || o.Picture != nil && o.Picture.detail(whole) == 0
}

// Down reports whether the run gives nothing to hold another to.
func (o Observation) Down() bool {
	return o.Crashed || o.Hung || o.Broken != "" || o.Loads >= LoopLoads || !o.Ready && (o.ReportsReady || o.Blank())
}

// unstable matches what differs between two builds or two runs: numbers, hashes
// in names, and the one- and two-letter names that minifiers hand out.
var unstable = regexp.MustCompile(`[-.][\w-]{8,}(\.\w+\b)|\b\w*\d\w*\b|\b[\w$]{1,2}\b`)

// KeyOf returns the Key for an error's message or a file's address.
func KeyOf(text string) uint32 {
	sum := fnv.New32a()
	sum.Write([]byte(unstable.ReplaceAllString(text, "$1")))
	return sum.Sum32()
}

// without returns the events beyond those that another run had too.
func without(events, others []Event) []Event {
	had := map[uint32]int{}
	for _, other := range others {
		had[other.Key]++
	}
	return slices.DeleteFunc(slices.Clone(events), func(e Event) bool {
		had[e.Key]--
		return had[e.Key] >= 0
	})
}
