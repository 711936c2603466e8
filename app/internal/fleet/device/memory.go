package device

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"

	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry"
	"anteroom/registry/fault"
)

const memoryFormat = 1

// memory is what a device keeps about its fleet. Its JSON form is a stored format.
type memory struct {
	Format int `json:"format"`
	// Secret makes the MQTT client ID, which whoever knows can use to throw the device off the broker.
	Secret string `json:"secret"`
	// Accepted holds the greatest message of each topic. One outlives the
	// device's stay in its group, so that a return opens no door to a replay.
	Accepted map[string]string `json:"accepted"`
	// Undo is by group.
	Undo map[string]undo `json:"undo"`
}

// undo is the way back from a rollout for the apps that the group's settled document does not name.
type undo struct {
	Serial int64 `json:"serial"`
	// Added is those apps' entries.
	Added protocol.Document `json:"added"`
	// Before is every app that was installed when the rollout arrived, by id.
	Before map[string]standing `json:"before"`
}

type standing struct {
	Version string           `json:"version"`
	StartUp registry.StartUp `json:"startUp,omitempty"`
}

// memoryKey differs by the admin's key, since each key counts its own serials.
func (c *Client) memoryKey() string { return "fleet/" + c.AdminKey.String() }

func (c *Client) recall() error {
	c.memory = memory{Format: memoryFormat, Secret: rand.Text(), Accepted: map[string]string{}, Undo: map[string]undo{}}
	found, err := c.Documents.Load(c.memoryKey(), &c.memory)
	if err != nil {
		return err
	}
	if c.memory.Format > memoryFormat {
		return fault.New(fault.NewerData, "cannot join the fleet: a later release of Anteroom wrote this device's record of it; install that release")
	}
	sum := sha256.Sum256([]byte(c.memory.Secret + c.Name))
	c.clientID = "anteroom" + hex.EncodeToString(sum[:])[:15] // every broker takes 23 letters and digits
	for _, f := range c.feeds {
		// With nothing stored, best stays the zero value.
		f.best, _ = protocol.Verify(c.AdminKey, f.target, []byte(c.memory.Accepted[f.target.Topic()]))
	}
	if !found {
		return c.Documents.Save(c.memoryKey(), c.memory)
	}
	return nil
}

// remember stores an edit of the memory, or changes nothing.
func (c *Client) remember(edit func(*memory)) error {
	next := c.memory
	next.Accepted, next.Undo = maps.Clone(next.Accepted), maps.Clone(next.Undo)
	edit(&next)
	err := c.Documents.Save(c.memoryKey(), next)
	if err == nil {
		c.memory = next
	}
	return err
}
