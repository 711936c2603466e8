package document

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"anteroom/registry/textfile"
)

// Compatible reports whether a device has every property of one of the
// manifest's sets. Case is ignored, and the older names deviceManufacturer
// and deviceModel stand for manufacturer and model.
func (m *Manifest) Compatible(device map[string]string) bool {
	has := make(map[string]string, len(device))
	for name, value := range device {
		has[propertyKey(name)] = value
	}
	return slices.ContainsFunc(m.Compatibility, func(set map[string]string) bool {
		for name, value := range set {
			if !strings.EqualFold(has[propertyKey(name)], strings.TrimSpace(value)) {
				return false
			}
		}
		return true
	})
}

func propertyKey(name string) string {
	name = strings.ToLower(name)
	if name == "devicemanufacturer" || name == "devicemodel" {
		return strings.TrimPrefix(name, "device")
	}
	return name
}

// Component is a part of the device, with whatever fields the inventory gives it.
type Component map[string]json.RawMessage

// Field returns a top-level string without stray spaces, or "".
func (c Component) Field(name string) (value string) {
	_ = json.Unmarshal(c[name], &value) // a field of another type counts as missing
	return strings.TrimSpace(value)
}

// Property returns a string, number or boolean from the free-form properties as text, or "".
func (c Component) Property(name string) string {
	var properties Component
	_ = json.Unmarshal(c["properties"], &properties)
	if value := properties[name]; !absent(value) && !strings.ContainsRune(`"{[`, rune(value[0])) {
		return string(value)
	}
	return properties.Field(name)
}

// Selects reports whether a child update is meant for a component: whether
// that has, exactly, every field of the first compatibility set.
func (m *Manifest) Selects(component Component) bool {
	for name, value := range m.Compatibility[0] {
		if component.Field(name) != strings.TrimSpace(value) {
			return false
		}
	}
	return true
}

// ReadComponents reads an inventory, and reports whether there is one.
func ReadComponents(path string) (components []Component, exists bool, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	data, err := textfile.ReadFile(path, MaxSize)
	if err != nil {
		return nil, true, err
	}
	var inventory struct {
		Components []Component `json:"components"`
	}
	if err = textfile.Unmarshal(data, &inventory); err == nil && inventory.Components == nil {
		err = invalid(`it has no "components" list`)
	}
	return inventory.Components, true, within("cannot use "+filepath.Base(path), err)
}
