package protocol

import (
	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// MaxScreenshot bounds a picture. In base64 it fits the shipped broker's packet limit.
const MaxScreenshot = 12 << 20

// Action is what a command asks for.
type Action string

// The actions.
const (
	Launch     Action = "launch"
	Exit       Action = "exit"
	Reload     Action = "reload"
	Screenshot Action = "screenshot"
)

// Command asks one device to do one thing, once and now.
type Command struct {
	// ID is random. A device carries out each ID once.
	ID string `json:"id"`
	// Ticket is one that the device has just given out. Tickets lapse within
	// minutes and die with the process, so no ID need be remembered for longer.
	Ticket string `json:"ticket"`
	Action Action `json:"action"`
	// App may be empty for a screenshot of whatever is on the screen.
	App string `json:"app,omitempty"`
}

// Reply answers a Command.
type Reply struct {
	ID    string       `json:"id"`
	Error *fault.Error `json:"error,omitempty"`
	App   *App         `json:"app,omitempty"`
	PNG   []byte       `json:"png,omitempty"`
}

// SignCommand makes the message that gives a device a command.
func SignCommand(key signing.PrivateKey, device string, command Command) []byte {
	return seal(key, CommandTopic(device), command)
}

// VerifyCommand reads a message that key must have signed for this very device.
func VerifyCommand(key signing.PublicKey, device string, message []byte) (command Command, err error) {
	err = open(key, CommandTopic(device), message, &command)
	return command, err
}
