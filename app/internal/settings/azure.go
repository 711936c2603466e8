package settings

import (
	"anteroom/updates/iothub"
	"anteroom/updates/twin"
)

// Azure is the [azure] table. Both values are connection strings, and so secrets.
type Azure struct {
	IoTHub  string `toml:"iot_hub" help:"The device's connection string. Without it there is no connection."`
	Storage string `toml:"storage" help:"A storage account's connection string, for documents that bring none."`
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
