package iothub

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"anteroom/registry/fault"
	"anteroom/updates/internal/connstring"
)

const (
	apiVersion = "2021-04-12"
	mqttPort   = "8883"
)

// Identity is a device, or a module of one, as its connection string has it.
type Identity struct {
	Host, Device, Module string
	// Gateway is dialled instead of Host. Either may have a port.
	Gateway string
	key     []byte
}

// ParseIdentity reads a device's connection string. No error quotes it.
func ParseIdentity(connectionString string) (Identity, error) {
	values := connstring.Parse(connectionString)
	id := Identity{Host: values["hostname"], Device: values["deviceid"], Module: values["moduleid"], Gateway: values["gatewayhostname"]}
	var err error
	id.key, err = base64.StdEncoding.DecodeString(values["sharedaccesskey"])
	var why string
	switch {
	case id.Host == "" || strings.ContainsAny(id.Host+id.Gateway, "/@ "):
		why = "it needs a HostName such as example.azure-devices.net"
	case id.Device == "":
		why = "it has no DeviceId; use the device's connection string, not the hub's"
	case err != nil || len(id.key) == 0:
		why = "it needs a SharedAccessKey in base64"
	default:
		return id, nil
	}
	return Identity{}, fault.New(fault.InvalidArgument, "cannot use the IoT Hub connection string: %s", why)
}

func (id Identity) address() string {
	host := cmp.Or(id.Gateway, id.Host)
	if _, _, err := net.SplitHostPort(host); err == nil {
		return host
	}
	return net.JoinHostPort(host, mqttPort)
}

func (id Identity) clientID() string {
	if id.Module != "" {
		return id.Device + "/" + id.Module
	}
	return id.Device
}

func (id Identity) username(modelID string) string {
	name := id.Host + "/" + id.clientID() + "/?api-version=" + apiVersion
	if modelID != "" {
		name += "&model-id=" + url.QueryEscape(modelID)
	}
	return name
}

// Token returns a shared access signature that is good until expiry.
func (id Identity) Token(expiry time.Time) string {
	resource := id.Host + "/devices/" + id.Device
	if id.Module != "" {
		resource += "/modules/" + id.Module
	}
	resource, seconds := url.QueryEscape(resource), strconv.FormatInt(expiry.Unix(), 10)
	mac := hmac.New(sha256.New, id.key)
	mac.Write([]byte(resource + "\n" + seconds))
	signature := url.QueryEscape(base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	return "SharedAccessSignature sr=" + resource + "&sig=" + signature + "&se=" + seconds
}
