// Package document owns the JSON that describes a deployment: Device Update's
// import and update manifests, the envelope that carries one to a device, and
// the inventory of components. What it returns has been validated.
package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

// MaxSize bounds each document. The largest manifest that the format allows is
// about 20 KB, but for its free-form handler properties.
const MaxSize = 1 << 20

// ErrVersion is in the chain of the error for an unknown manifestVersion.
var ErrVersion = errors.New("only versions 4 and 5 are understood")

// UpdateID names one version of an update.
type UpdateID struct {
	Provider string `json:"provider"`
	Name     string `json:"name"`
	Version  string `json:"version"`
}

func (id UpdateID) String() string { return id.Provider + "/" + id.Name + "/" + id.Version }

// Same compares two identities, ignoring case and a version's leading zeros.
func (id UpdateID) Same(other UpdateID) bool {
	return id.normalize() == nil && other.normalize() == nil && strings.EqualFold(id.String(), other.String())
}

// Manifest is an import manifest or an update manifest, in one form.
type Manifest struct {
	ID            UpdateID
	Description   string
	Deployable    bool
	Compatibility []map[string]string
	Steps         []Step
	Files         []File
	// Detached is the file that holds the real manifest; there is then nothing else but ID.
	Detached *File
	// Unlisted is set when the manifest has no list of files, so that all
	// that is known of each is its name.
	Unlisted bool
}

// Step is an inline step, with a Handler, or a reference to a child update.
type Step struct {
	Description string
	Handler     string
	Files       []File
	Properties  json.RawMessage
	// An import manifest names a child by identity, an update manifest by file.
	ChildID   *UpdateID
	ChildFile *File
}

// File is a payload. Its Hashes are in base64, by algorithm.
type File struct {
	// ID is the key of the file's URL. In an import manifest it is the name.
	ID     string            `json:"id,omitempty"`
	Name   string            `json:"fileName"` // also reads "filename"
	Size   int64             `json:"sizeInBytes"`
	Hashes map[string]string `json:"hashes"`
}

// Wire is a manifest as it is written. Files is a list in an import manifest
// and an object keyed by file id in an update manifest.
type Wire struct {
	Version       json.RawMessage     `json:"manifestVersion"`
	ID            UpdateID            `json:"updateId"`
	Description   string              `json:"description,omitempty"`
	Deployable    *bool               `json:"isDeployable,omitempty"`
	Compatibility []map[string]string `json:"compatibility,omitempty"`
	Instructions  struct {
		Steps []WireStep `json:"steps"`
	} `json:"instructions,omitzero"`
	Files    json.RawMessage `json:"files"`
	Detached string          `json:"detachedManifestFileId,omitempty"`
	Created  string          `json:"createdDateTime"`
}

// WireStep is a step as it is written.
type WireStep struct {
	Type        string          `json:"type,omitempty"`
	Description string          `json:"description,omitempty"`
	Handler     string          `json:"handler,omitempty"`
	Files       []string        `json:"files,omitempty"`
	Properties  json.RawMessage `json:"handlerProperties,omitempty"`
	ChildID     *UpdateID       `json:"updateId,omitempty"`
	ChildFile   string          `json:"detachedManifestFileId,omitempty"`
}

// Parse reads and validates a manifest of either kind.
func Parse(data []byte) (*Manifest, error) { return parse(data, false) }

// ParseDraft is Parse for an import manifest whose files are yet to be
// measured: any sizes and hashes in it are ignored.
func ParseDraft(data []byte) (*Manifest, error) { return parse(data, true) }

func parse(data []byte, draft bool) (*Manifest, error) {
	var wire Wire
	if err := textfile.Unmarshal(data, &wire); err != nil {
		return nil, err
	}
	if err := checkVersion(wire.Version); err != nil {
		return nil, err
	}
	if err := wire.ID.normalize(); err != nil {
		return nil, err
	}
	byID := bytes.HasPrefix(wire.Files, []byte("{"))
	if draft && (byID || wire.Detached != "") {
		return nil, invalid("it is an update manifest; give the import manifest that it was made from")
	}
	m := &Manifest{
		ID: wire.ID, Description: wire.Description, Compatibility: wire.Compatibility,
		Deployable: wire.Deployable == nil || *wire.Deployable,
		Unlisted:   draft || absent(wire.Files),
	}
	if !m.Unlisted {
		if err := m.readFiles(wire.Files, byID); err != nil {
			return nil, err
		}
	}
	if wire.Detached != "" {
		file, err := m.listed(wire.Detached)
		m.Detached = &file
		return m, within("detachedManifestFileId", err)
	}
	if err := checkCompatibility(wire.Compatibility); err != nil {
		return nil, err
	}
	if err := checkCount("instructions.steps", len(wire.Instructions.Steps), MaxSteps); err != nil {
		return nil, err
	}
	for i, written := range wire.Instructions.Steps {
		step, err := m.readStep(written, byID)
		if err != nil {
			return nil, within(StepKey(i), err)
		}
		m.Steps = append(m.Steps, step)
	}
	return m, nil
}

// StepKey is the name that a step has in reports.
func StepKey(index int) string { return "step_" + strconv.Itoa(index) }

func (m *Manifest) readFiles(written json.RawMessage, byID bool) error {
	limit := maxImportFiles
	if byID {
		var files map[string]File
		if err := json.Unmarshal(written, &files); err != nil {
			return badFiles(err)
		}
		for _, id := range slices.Sorted(maps.Keys(files)) {
			file := files[id]
			file.ID = id
			m.Files = append(m.Files, file)
		}
		limit = maxUpdateFiles
	} else if err := json.Unmarshal(written, &m.Files); err != nil {
		return badFiles(err)
	}
	if len(m.Files) > limit {
		return checkCount("files", len(m.Files), limit)
	}
	var total int64
	for i := range m.Files {
		file := &m.Files[i]
		if !byID {
			file.ID = file.Name
		}
		if err := file.Validate(); err != nil {
			return err
		}
		if slices.ContainsFunc(m.Files[:i], func(other File) bool { return other.Name == file.Name }) {
			return invalid("the file %q is listed twice", file.Name)
		}
		total += file.Size
		if total > MaxPayload {
			return fault.New(fault.LimitExceeded, "its files add up to more than %d bytes; split the update", int64(MaxPayload))
		}
	}
	return nil
}

func badFiles(err error) error {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return invalid("in files, %s cannot be this %.40s", mismatch.Field, mismatch.Value)
	}
	return invalid("files must be a list or an object of entries with fileName, sizeInBytes and hashes")
}

func (m *Manifest) listed(id string) (File, error) {
	if at := slices.IndexFunc(m.Files, func(file File) bool { return file.ID == id }); at >= 0 {
		return m.Files[at], nil
	}
	return File{}, invalid("%q is not among the manifest's files", id)
}

func (m *Manifest) readStep(written WireStep, byID bool) (Step, error) {
	step := Step{Description: written.Description}
	switch {
	case written.Type == "" || written.Type == "inline":
		return m.readInline(written)
	case written.Type != "reference":
		return step, invalid(`its type is %q, not "inline" or "reference"`, written.Type)
	case written.ChildFile != "":
		file, err := m.listed(written.ChildFile)
		step.ChildFile = &file
		return step, err
	case byID:
		return step, invalid("a reference step in an update manifest needs detachedManifestFileId")
	case written.ChildID == nil:
		return step, invalid("a reference step in an import manifest needs updateId")
	default:
		step.ChildID = written.ChildID
		return step, step.ChildID.normalize()
	}
}

func (m *Manifest) readInline(written WireStep) (Step, error) {
	step := Step{Description: written.Description, Handler: strings.TrimSpace(written.Handler)}
	if !handlerForm.MatchString(step.Handler) {
		return step, invalid(`its handler is %q, not a name such as "microsoft/script:1"`, step.Handler)
	}
	if !absent(written.Properties) {
		step.Properties = written.Properties
		if step.Properties[0] != '{' {
			return step, invalid("handlerProperties must be an object")
		}
	}
	if err := checkCount("files", len(written.Files), maxStepFiles); err != nil {
		return step, err
	}
	for _, id := range written.Files {
		file, err := m.listed(id)
		if err != nil && m.Unlisted {
			file, err = File{ID: id, Name: id}, checkName(id)
			m.Files = append(m.Files, file)
		}
		if err != nil {
			return step, err
		}
		step.Files = append(step.Files, file)
	}
	return step, nil
}

func absent(value json.RawMessage) bool { return len(value) == 0 || string(value) == "null" }

func invalid(format string, args ...any) error {
	return fault.New(fault.InvalidArgument, format, args...)
}

// within says where an error was found. It keeps nil.
func within(place string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", place, err)
}
