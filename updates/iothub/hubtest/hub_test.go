package hubtest_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"anteroom/build/testtools"
	"anteroom/updates/iothub/hubtest"
)

// What the other tests prove against this hub counts only if Microsoft's client takes it for one.
func TestMicrosoftsClientAcceptsTheHub(t *testing.T) {
	modules := filepath.Join(testtools.Dir(t), "node_modules")
	hub := hubtest.Start(t)
	hub.PatchDesired(`{"screen": {"colour": "red", "size": 55}}`)
	device := exec.CommandContext(t.Context(), "node", "testdata/device.cjs", hub.ConnectionString(), hub.CAFile)
	device.Env, device.Stderr = []string{"NODE_PATH=" + modules}, os.Stderr
	if err := device.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Wait() }) // it is killed as the test ends

	reported := func(version, heard string) {
		hub.Await("the report of version "+version, func() bool { return hub.Reported("version") == version && hub.Reported("heard") == heard })
	}
	reported("2", `{"screen":{"colour":"red","size":55}}`)
	hub.Await("the device to listen for patches", hub.SendsPatches)
	hub.PatchDesired(`{"screen": {"colour": null}, "on": true}`)
	reported("3", `{"on":true,"screen":{"size":55}}`)
	if answer := hub.Call("echo", `{"a":1}`); answer != (hubtest.Answer{Status: 201, Payload: `{"a":1}`}) {
		t.Errorf("the method answered %+v", answer)
	}
}
