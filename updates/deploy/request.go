package deploy

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"

	"anteroom/registry/fault"
	"anteroom/updates/deploy/internal/document"
)

// Source is where a deployment came from.
type Source string

// The sources. Only FromCommand needs no signature.
const (
	FromCommand Source = "command"
	FromConsole Source = "console"
	FromInbox   Source = "inbox"
	FromHub     Source = "hub"
)

// Request is a deployment that has been read, and not yet judged.
type Request struct {
	source   Source
	envelope document.Envelope
	// dir is where its files lie; it is empty when there are only URLs.
	dir string
}

// Load reads the deployment at path: a manifest or a signed document with its
// files beside it, or the folder that holds them.
func Load(source Source, path string) (Request, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return Request{}, err
	}
	if isFolder(path) {
		if path, err = document.FindParent(path); err != nil {
			return Request{}, err
		}
	}
	envelope, err := document.Read(path)
	if err == nil && envelope.Workflow.Action == document.ActionCancel && source != FromCommand {
		err = fault.New(fault.Unsigned, "a request to cancel carries no signature, so it is not taken from the %s; use `anteroom deploy cancel`", source)
	}
	if err == nil && envelope.Workflow != (Workflow{}) {
		err = checkWorkflow(envelope.Workflow)
	}
	return Request{source: source, envelope: envelope, dir: filepath.Dir(path)}, err
}

// Recognize reports whether a file or a folder is meant as a deployment, valid
// or not, rather than as a web app.
func Recognize(path string) bool {
	if !isFolder(path) {
		_, ok := document.Peek(path)
		return ok || filepath.Base(path) == document.EnvelopeName
	}
	return !exists(filepath.Join(path, "index.html")) && (exists(filepath.Join(path, document.EnvelopeName)) || len(document.Scan(path)) > 0)
}

// FilesOf returns the names of the files that the manifest at path would look for beside it.
func FilesOf(path string) []string { return document.Named(path) }

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func checkWorkflow(w Workflow) error {
	if w.ID == "" {
		return fault.New(fault.InvalidArgument, "the deployment's workflow has no id")
	}
	if w.Action != document.ActionDeploy && w.Action != document.ActionCancel {
		return fault.New(fault.Unsupported, "the workflow's action is %d; only 3 (deploy) and 255 (cancel) are understood", w.Action)
	}
	return nil
}

// identity is what tells one deployment from another.
type identity struct {
	Source   Source   `json:"source"`
	Workflow Workflow `json:"workflow"`
	// Manifest is a hash of the manifest and its signature.
	Manifest string `json:"manifest"`
}

func (r Request) identity() identity {
	sum := sha256.Sum256([]byte(r.envelope.Manifest + "\x00" + r.envelope.Signature))
	return identity{Source: r.source, Workflow: r.envelope.Workflow, Manifest: hex.EncodeToString(sum[:12])}
}

// repeats reports whether r asks for an earlier deployment again, and for no
// retry of it. A hub's workflow id is all that it knows a deployment by.
func (r Request) repeats(earlier identity) bool {
	now := r.identity()
	return now.Source == earlier.Source && now.Workflow.ID == earlier.Workflow.ID &&
		(now.Workflow.Retry == "" || now.Workflow.Retry == earlier.Workflow.Retry) &&
		(now.Source == FromHub || now.Manifest == earlier.Manifest)
}
