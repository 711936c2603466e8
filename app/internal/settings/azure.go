package settings

import (
	"anteroom/updates/iothub"
	"anteroom/updates/twin"
)

// Azure is the [azure] table. Both values are connection strings, and so secrets.
type Azure struct {
	// IoTHub is the device's identity at a hub. Empty means no connection.
	IoTHub string `toml:"iot_hub" json:"iot_hub"`
	// Storage is the account for twin documents that have no externalStorage.
	Storage string `toml:"storage" json:"storage"`
}

func (a Azure) validate() error {
	if _, err := iothub.ParseIdentity(a.IoTHub); a.IoTHub != "" && err != nil {
		return invalid("azure.iot_hub", "is wrong: %v", err)
	}
	if err := twin.CheckStorage(a.Storage); a.Storage != "" && err != nil {
		return invalid("azure.storage", "is wrong: %v", err)
	}
	return nil
}
