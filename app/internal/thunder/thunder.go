// Package thunder owns Thunder's PackageInstaller interface: its designators,
// shapes and error numbers, as a translation onto the manager. The only state
// of its own is what the interface asks to be remembered: how each version's
// install went, and the installs that wait for an app to exit.
package thunder

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
)

// Thunder 5 sends its error n as -31000 - n.
const (
	codeGeneral          = -31001
	codeBadRequest       = -31030
	codeInvalidSignature = -31038
	codeUnknownCallsign  = -31043
	codeRegistration     = -31048
)

var callsigns = []string{"PackageInstaller", "org.rdk.AppPackageManager"}

// params holds the parameters of every method. Unknown ones are ignored, as Thunder does.
type params struct {
	PackageID   string     `json:"packageId"`
	Version     string     `json:"version"`
	Metadata    []metadata `json:"additionalMetadata"`
	FileLocator string     `json:"fileLocator"`

	Event    string `json:"event"`
	ClientID string `json:"id"`
	Method   string `json:"method"`
}

type method struct {
	serve func(*Installer, context.Context, *rpc.Conn, params) (any, error)
	// ofPackage methods need a packageId, and versioned ones take a version too.
	ofPackage, versioned bool
	order                rpc.Order
}

func methods() map[string]method {
	return map[string]method{
		"install":      {serve: (*Installer).install, ofPackage: true, versioned: true},
		"uninstall":    {serve: (*Installer).uninstall, ofPackage: true},
		"listPackages": {serve: (*Installer).listPackages},
		"config":       {serve: (*Installer).config, ofPackage: true, versioned: true},
		"packageState": {serve: (*Installer).packageState, ofPackage: true, versioned: true},
		"register":     {serve: (*Installer).register, order: rpc.Immediate},
		"unregister":   {serve: (*Installer).unregister, order: rpc.Immediate},
		"exists":       {serve: (*Installer).exists},
		"versions":     {serve: (*Installer).versions},
	}
}

// Designators returns every method under the first callsign.
func Designators() []string {
	var names []string
	for name := range methods() {
		names = append(names, callsigns[0]+".1."+name)
	}
	slices.Sort(names)
	return names
}

// Resolve finds the method for a designator, callsign.[version.]method[@index].
func (in *Installer) Resolve(designator string) (*rpc.Method, error) {
	designator, _, _ = strings.Cut(designator, "@")
	dot := strings.LastIndexByte(designator, '.')
	// With neither a capital nor a version, it is a mistyped method of Anteroom's own.
	if dot < 0 || !strings.ContainsFunc(designator[:dot], func(r rune) bool { return unicode.IsUpper(r) || unicode.IsDigit(r) }) {
		return nil, nil
	}
	i := slices.IndexFunc(callsigns, func(callsign string) bool { return strings.HasPrefix(designator, callsign+".") })
	if i < 0 {
		return nil, rpc.WithCode(codeUnknownCallsign, fault.New(fault.Unsupported,
			"there is no method %.100q; Thunder's callsigns here are %s", designator, strings.Join(callsigns, " and ")))
	}
	version := strings.TrimPrefix(designator[len(callsigns[i]):dot], ".")
	m, known := methods()[designator[dot+1:]]
	if !known {
		return nil, nil
	}
	return &rpc.Method{Level: api.LevelNone, Order: m.order, Handler: rpc.HandleRaw(func(ctx context.Context, c *rpc.Conn, raw json.RawMessage) (any, error) {
		if err := c.Agent().RequireThunder(); err != nil {
			return nil, err
		}
		p, err := m.read(raw, version)
		if err != nil {
			return nil, err
		}
		return m.serve(in, ctx, c, p)
	})}, nil
}

// Script gives an app the window.thunder object in which RDK's browsers hand
// out a token, and where ThunderJS looks for it.
func Script(origin, token string, port int) string {
	values, _ := json.Marshal([]any{origin, token, port}) // strings and numbers always encode
	return fmt.Sprintf(`(([origin, token, port]) => {
  if (top === self && location.origin === origin) globalThis.thunder = { token: () => token, host: "127.0.0.1", port };
})(%s);
`, values)
}

func (m method) read(raw json.RawMessage, designated string) (p params, err error) {
	if len(raw) > 0 && string(raw) != "[]" && json.Unmarshal(raw, &p) != nil {
		return p, fault.New(fault.InvalidArgument, "the parameters must be an object of strings, with additionalMetadata a list of names and values")
	}
	switch {
	case designated == "" || designated == "1":
	case m.versioned && p.Version == "":
		// ThunderJS moves a parameter named version into the designator.
		p.Version = designated
	default:
		return p, rpc.WithCode(codeInvalidSignature, fault.New(fault.Unsupported, "the interface's only version is 1, not %.40s", designated))
	}
	if m.ofPackage && p.PackageID == "" {
		return p, fault.New(fault.InvalidArgument, "packageId is missing")
	}
	if max(len(p.PackageID), len(p.Version), len(p.ClientID)) > maxName {
		return p, fault.New(fault.InvalidArgument, "an id or a version may have at most %d bytes", maxName)
	}
	return p, nil
}

func (*Installer) exists(_ context.Context, _ *rpc.Conn, p params) (any, error) {
	_, known := methods()[p.Method]
	return known, nil
}

type interfaceVersion struct {
	Name  string `json:"name"`
	Major int    `json:"major"`
	Minor int    `json:"minor"`
	Patch int    `json:"patch"`
}

func (*Installer) versions(context.Context, *rpc.Conn, params) (any, error) {
	return []interfaceVersion{{Name: "JPackageInstaller", Major: 1}}, nil
}
