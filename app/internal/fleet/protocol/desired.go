package protocol

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"time"

	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// maxAbandoned is how many halted rollouts a device can sleep through, and still undo the one it was in.
const maxAbandoned = 32

// Desired is all that the admin wants of a target, and so the whole state of its rollout.
type Desired struct {
	// Serial rises with each document or rollout, and stays the same throughout a rollout.
	Serial int64 `json:"serial"`
	// Issued is for people to read.
	Issued   time.Time `json:"issued"`
	Document Document  `json:"document"`
	Rollout  *Rollout  `json:"rollout,omitempty"`
	// Abandoned holds the serials of earlier rollouts that did not finish.
	Abandoned []int64 `json:"abandoned,omitempty"`
}

// RolloutState says whether a rollout goes on.
type RolloutState string

// The states, each of which overrules those before it.
const (
	Running RolloutState = "running"
	Done    RolloutState = "done"
	Halted  RolloutState = "halted"
)

// Rollout offers a second document to a growing part of a group.
//
// Each device has a place on a circle, and the part is an arc of it. The message
// is thus the same size for any fleet, and a device needs no list to find itself in.
type Rollout struct {
	State     RolloutState `json:"state"`
	Candidate Document     `json:"candidate"`
	Plan      Plan         `json:"plan"`
	// Wave is an index of Plan.Waves.
	Wave int `json:"wave"`
	// The arc starts at Origin and includes every position up to Reach.
	Origin uint32 `json:"origin"`
	Reach  uint32 `json:"reach"`
	// Reason says why it halted.
	Reason string `json:"reason,omitempty"`
}

// Everyone is the Reach of the last wave.
const Everyone = math.MaxUint32

// Plan is how a rollout proceeds.
type Plan struct {
	// Waves are rising percentages of the group, of which the last is 100.
	Waves []float64 `json:"waves"`
	// MaxFailures is the percentage of the devices reached so far that may fail.
	MaxFailures float64 `json:"maxFailures"`
	// A wave must stay healthy for SoakSeconds, and become so within TimeoutSeconds.
	SoakSeconds    float64 `json:"soakSeconds"`
	TimeoutSeconds float64 `json:"timeoutSeconds"`
}

// Position is how far along the arc a device lies. Each rollout shuffles the devices anew.
func (d Desired) Position(device string) uint32 {
	sum := sha256.Sum256([]byte(strconv.FormatInt(d.Serial, 10) + "/" + device))
	return binary.BigEndian.Uint32(sum[:]) - d.Rollout.Origin
}

// Rolling reports whether a rollout is running.
func (d Desired) Rolling() bool { return d.Rollout != nil && d.Rollout.State == Running }

// Tries reports whether a running rollout has reached a device.
func (d Desired) Tries(device string) bool {
	return d.Rolling() && d.Position(device) <= d.Rollout.Reach
}

// Settled is the document of the devices that no running rollout has reached.
func (d Desired) Settled() Document {
	if d.Rollout != nil && d.Rollout.State == Done {
		return d.Rollout.Candidate
	}
	return d.Document
}

// For is the document that a device is to follow.
func (d Desired) For(device string) Document {
	if d.Tries(device) {
		return d.Rollout.Candidate
	}
	return d.Settled()
}

// Undoes reports whether the rollout with this serial is known to have been given up.
func (d Desired) Undoes(serial int64) bool {
	return slices.Contains(d.Abandoned, serial) || d.Serial == serial && d.Rollout != nil && d.Rollout.State == Halted
}

// Next returns a successor with the same settled document and no rollout.
func (d Desired) Next(serial int64, now time.Time) Desired {
	next := Desired{Serial: serial, Issued: now.UTC().Truncate(time.Second), Document: d.Settled(), Abandoned: slices.Clone(d.Abandoned)}
	if d.Rollout != nil && d.Rollout.State != Done {
		next.Abandoned = append(next.Abandoned, d.Serial)
	}
	next.Abandoned = next.Abandoned[max(len(next.Abandoned)-maxAbandoned, 0):]
	return next
}

// Signed is a Desired with the message that carries it. The zero value is older than any other.
type Signed struct {
	Desired
	Key     signing.PublicKey
	Message []byte
}

// Sign makes the message that tells a target what is desired.
func Sign(key signing.PrivateKey, target Target, desired Desired) Signed {
	return Signed{Desired: desired, Key: key.Public(), Message: seal(key, target.Topic(), desired)}
}

// Verify reads a message that key must have signed for this very target.
func Verify(key signing.PublicKey, target Target, message []byte) (Signed, error) {
	signed := Signed{Key: key, Message: message}
	if err := open(key, target.Topic(), message, &signed.Desired); err != nil {
		return Signed{}, err
	}
	if r := signed.Rollout; signed.Serial <= 0 || r != nil && (r.Wave < 0 || r.Wave >= len(r.Plan.Waves) || r.State.rank() < 0) {
		return Signed{}, fault.New(fault.Unsupported, "it is signed but makes no sense to this release; update Anteroom")
	}
	return signed, nil
}

// Compare puts all the messages for one target in one order, and everyone keeps
// the greatest that they have seen. That refuses a replay. It also lets several
// admins drive one rollout with no lock: whatever order their messages arrive
// in, a wave never shrinks and a halt is never undone.
func (s Signed) Compare(other Signed) int {
	return cmp.Or(slices.Compare(s.progress(), other.progress()), bytes.Compare(s.Message, other.Message))
}

func (d Desired) progress() []int64 {
	if d.Rollout == nil {
		return []int64{d.Serial}
	}
	return []int64{d.Serial, int64(d.Rollout.State.rank()), int64(d.Rollout.Reach), int64(d.Rollout.Wave)}
}

func (s RolloutState) rank() int { return slices.Index([]RolloutState{Running, Done, Halted}, s) }
