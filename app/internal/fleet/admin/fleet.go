// Package admin owns the admin's side of a fleet: a live view of what the
// broker holds, and the publishing of documents and commands. It keeps nothing
// of its own, so any machine with the key can take over from any other.
package admin

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"anteroom/app/internal/fleet/broker"
	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

const (
	// MaxDevices bounds the devices, and apart from them the documents, in one view.
	MaxDevices = 200_000
	// Grace is how long a device that has dropped off is expected back. It
	// covers a device's longest wait between two attempts.
	Grace = broker.LongestWait + 15*time.Second
)

// Fleet is a view of a fleet that keeps itself current. It is safe for concurrent use.
type Fleet struct {
	access broker.Access
	key    signing.PublicKey
	stop   func()

	mu      sync.Mutex
	devices map[string]*record
	targets map[protocol.Target]*document
	// link is nil, and linkErr says why, while the view is not current.
	link    *link
	linkErr error
	links   int
	// retained counts the messages that came from the broker's store.
	retained int
	changed  chan struct{}
}

type record struct {
	report *protocol.Report
	// claimed is the broker's word that the device is online, which outlives a
	// crash of the broker; alive is the device's own, on this connection.
	claimed, alive bool
	left           bool
	awaitedUntil   time.Time
}

type document struct {
	best protocol.Signed
	// The editions are those of best's two documents.
	settled, candidate string
	// retained is set while best is what the broker holds.
	retained bool
	problem  error
}

// Member is a device of a group, as a rollout sees it.
type Member struct {
	Name   string
	Online bool
	// Awaited is set for a device that dropped off within Grace, and Left for one that said goodbye.
	Awaited, Left bool
	Following     protocol.Following
}

func (f *Fleet) receive(m broker.Message) {
	target, leaf, ok := protocol.ParseTopic(m.Topic)
	if !ok {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if m.Retained {
		f.retained++
	}
	switch leaf {
	case protocol.DesiredLeaf:
		f.takeDocument(target, m.Payload)
	case protocol.ReportLeaf, protocol.PresenceLeaf:
		f.takeDeviceMessage(target.Device, leaf, m)
	}
	f.notifyChanged()
}

func (f *Fleet) notifyChanged() {
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

func (f *Fleet) takeDocument(target protocol.Target, message []byte) {
	d := f.targets[target]
	if d == nil {
		if len(f.targets) >= MaxDevices {
			return
		}
		d = &document{}
		f.targets[target] = d
	}
	d.retained, d.problem = false, nil
	if len(message) == 0 {
		return
	}
	key := f.key
	if key == (signing.PublicKey{}) {
		key, _ = protocol.ClaimedKey(message) // Verify says what is wrong
	}
	signed, err := protocol.Verify(key, target, message)
	d.problem = err
	if err != nil || key == d.best.Key && signed.Compare(d.best) < 0 {
		return
	}
	*d = document{best: signed, retained: true, settled: signed.Settled().Edition()}
	if signed.Rollout != nil {
		d.candidate = signed.Rollout.Candidate.Edition()
	}
}

func (f *Fleet) takeDeviceMessage(name string, leaf protocol.Leaf, m broker.Message) {
	if len(m.Payload) == 0 {
		delete(f.devices, name)
		return
	}
	r := f.devices[name]
	if r == nil {
		if len(f.devices) >= MaxDevices {
			return
		}
		r = &record{report: &protocol.Report{}}
		f.devices[name] = r
	}
	if leaf == protocol.ReportLeaf {
		report := &protocol.Report{}
		if len(m.Payload) > protocol.MaxReport || json.Unmarshal(m.Payload, report) != nil || report.Format != protocol.Format {
			report = &protocol.Report{LastError: fault.From(fault.New(fault.Unsupported, "cannot read its report: it is garbled, or from a later release of Anteroom"))}
		}
		r.report = report
		return
	}
	var presence protocol.Presence
	if json.Unmarshal(m.Payload, &presence) != nil {
		return
	}
	if presence.Online && !r.claimed || !presence.Online && r.alive {
		r.awaitedUntil = time.Now().Add(Grace)
	}
	r.claimed, r.left, r.alive = presence.Online, presence.Left, presence.Online && (r.alive || !m.Retained)
}

// Changed returns a channel that is closed when the view next changes. Take
// it before reading, and no change is missed.
func (f *Fleet) Changed() <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.changed
}

// Link counts the connections so far. Its error says why the view is not current.
func (f *Fleet) Link() (count int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.links, f.linkErr
}

// Desired returns the greatest message seen for a target, which is the zero
// value if there was none, and whether the broker still holds it.
func (f *Fleet) Desired(target protocol.Target) (best protocol.Signed, retained bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if d := f.targets[target]; d != nil {
		return d.best, d.retained
	}
	return protocol.Signed{}, false
}

// Members returns the devices that follow a target and trust the view's key,
// in no order, and the number that trust another.
func (f *Fleet) Members(target protocol.Target) (members []Member, otherKey int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now, keyID := time.Now(), f.key.ID()
	for name, r := range f.devices {
		switch {
		case name != target.Device && (target.Group == "" || !slices.Contains(r.report.Groups, target.Group)):
		case f.key != (signing.PublicKey{}) && r.report.Key != keyID:
			otherKey++
		default:
			members = append(members, Member{
				Name: name, Online: r.alive, Left: r.left, Awaited: !r.alive && !r.left && now.Before(r.awaitedUntil),
				Following: following(r.report, target.Group),
			})
		}
	}
	return members, otherKey
}

func following(report *protocol.Report, group string) protocol.Following {
	for _, f := range report.Follows {
		if f.Group == group {
			return f
		}
	}
	return protocol.Following{}
}

// Groups returns the groups that have a document, in order.
func (f *Fleet) Groups() (groups []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for target, d := range f.targets {
		if target.Group != "" && d.best.Serial != 0 {
			groups = append(groups, target.Group)
		}
	}
	slices.Sort(groups)
	return groups
}

// Warnings describes the documents on the broker that devices will refuse.
func (f *Fleet) Warnings() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	warnings := []string{}
	for target, d := range f.targets {
		if d.problem != nil {
			warnings = append(warnings, "devices refuse the broker's document for "+target.String()+": "+d.problem.Error())
		}
	}
	slices.Sort(warnings)
	return warnings[:min(len(warnings), maxWarnings)]
}

// maxWarnings keeps a broker full of rubbish from burying the devices.
const maxWarnings = 10
