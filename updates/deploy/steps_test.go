package deploy_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/registry/fault"
	"anteroom/updates/deploy"
)

func TestScriptsAndAppsRunInOrderAndOnlyOnce(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	path := d.update(d.scriptStep("pre"), appStep("A", "1"), appStep("B", "1"), appStep("C", "1"), d.scriptStep("post"))
	agent := d.Report(d.deploys(path, "succeeded succeeded succeeded succeeded succeeded")).Agent
	d.wantApps("A 1, B 1, C 1")
	if runLog := read(d.runLog); strings.LastIndex(runLog, "--action-download") > strings.Index(runLog, "--action-install") {
		t.Errorf("a download came after an install:\n%s", runLog)
	}
	if result := agent.LastInstallResult; agent.State != 0 || result.Code != 700 || result.StepResults["step_4"].Code != 700 ||
		agent.InstalledUpdateID != `{"provider":"Acme","name":"lobby","version":"1.0"}` {
		t.Errorf("the report is %+v, with %+v", agent, result)
	}

	if again := d.deploys(path, "skipped skipped skipped skipped skipped"); again.Result.Code != 700 || again.Steps[1].Result.Code != 603 {
		t.Errorf("a repeat gave %+v", again)
	}
	d.wantRuns("install", "pre, post")
	if left := must(os.ReadDir(filepath.Join(d.dir, "deploy"))); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}

	must(0, d.engine.Uninstall(t.Context(), must(d.store.Find("B")).ID, "test"))
	d.deploys(path, "skipped skipped succeeded skipped skipped")
	d.deploys(d.update(appStep("A", "2")), "succeeded")
	d.wantApps("A 2, B 1, C 1")
}

func TestCriteriaDoNotSkipAnAppThatIsMissingOrOlder(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	update := func(name, version, criteria string) string {
		s := appStep(name, version)
		s.object["handlerProperties"] = object{"packageId": name, "version": version, "installedCriteria": criteria}
		return d.update(s)
	}
	d.deploys(update("A", "1", "spring"), "succeeded")
	d.deploys(update("B", "1", "spring"), "succeeded")

	summer := update("A", "2", "summer")
	d.deploys(summer, "succeeded")
	must(d.engine.Rollback(t.Context(), must(d.store.Find("A")).ID, "test"))
	d.deploys(summer, "succeeded")
	d.wantApps("A 2, B 1")
	d.deploys(update("A", "1", "summer"), "skipped")
}

func TestAFailureRollsTheAppsBack(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	d.deploys(d.update(appStep("A", "1"), appStep("B", "1")), "succeeded succeeded")
	apps := []step{appStep("A", "2"), appStep("B", "1"), appStep("C", "1")}
	record := d.fails(deploy.FromCommand, d.update(append(apps, d.scriptStep("fail"), d.scriptStep("never"))...),
		0x30501003, "step_3", "run.sh", "exit status 3", "the disk is on fire", "0x30501003")
	wantStates(t, record, "rolled-back skipped rolled-back failed pending")
	d.wantApps("A 1, B 1")
	d.wantRuns("install", "fail")
	if agent := d.Report(record).Agent; agent.State != 255 || agent.InstalledUpdateID != "" {
		t.Errorf("the report is %+v", agent)
	}

	d.deploys(d.update(apps...), "succeeded skipped succeeded")
	d.wantApps("A 2, B 1, C 1")
}

func TestWhatIsRefusedBeforeAnythingRuns(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	script := func(properties object) step { return inline("microsoft/script:1", "x.sh", "#!/bin/sh\n", properties) }
	startless := func(content string) step {
		return inline("microsoft/script:1", "x.sh", content, object{"scriptFileName": "x.sh"})
	}
	criteria := object{"installedCriteria": "c"}
	for _, c := range []struct {
		words   string
		code    uint32
		last    step
		members object
		// changed replaces the last step's file once the manifest is written.
		changed string
	}{
		{words: `step_2 (x): unknown handler "acme/x:1"`, code: 0xE0000005, last: inline("acme/x:1", "x", "x", nil)},
		{words: "scriptFileName", code: 0x30500005, last: script(nil)},
		{words: "not among the step's files", code: 0x30500103, last: script(object{"scriptFileName": "y.sh"})},
		{words: "Windows line ends", code: 0xE000000A, last: startless("#!/bin/sh\r\n")},
		{words: "byte order mark", code: 0xE000000A, last: startless("\uFEFF#!/bin/sh\n")},
		{words: "installedCriteria", code: 0x30200007, last: inline("microsoft/apt:1", "x", "{}", nil)},
		{words: "not empty", code: 0xE0000002, last: inline("microsoft/apt:1", "x", `{"name":"n","version":"1","packages":[]}`, criteria)},
		{words: "Debian package", code: 0xE0000002, last: inline("microsoft/apt:1", "x", `{"name":"n","version":"1","packages":[{"name":"--help"}]}`, criteria)},
		{words: "step_2", code: 0xE000000C, last: inline("anteroom/app:1", "x", "PK\x03\x04 cut short", nil)},
		{words: "hash of x", code: 0x4000000C, last: inline("anteroom/app:1", "x", "one", nil), changed: "two"},
		{words: "size of x", code: 0x4000000C, last: inline("anteroom/app:1", "x", "one", nil), changed: "three"},
		{words: "no folder in it", code: 0xE0000002, last: inline("anteroom/app:1", "sub/x", "one", nil)},
		{words: "child update Acme/absent/1.0 is missing", code: 0xE0000002, last: reference("absent")},
		{words: "isDeployable", code: 0xE0000004, last: appStep("B", "1"), members: object{"isDeployable": false}},
		{words: `model="toaster"`, code: 0xE0000003, last: appStep("B", "1"), members: object{"compatibility": []object{{"manufacturer": "acme", "model": "toaster"}}}},
		{words: "manifestVersion", code: 0x8030000A, last: appStep("B", "1"), members: object{"manifestVersion": "3.0"}},
	} {
		dir := t.TempDir()
		path := manifest(dir, "lobby", c.members, d.scriptStep("pre"), appStep("A", "1"), c.last)
		if c.changed != "" {
			write(filepath.Join(dir, "x"), c.changed)
		}
		if checked, _ := d.Check(t.Context(), must(deploy.Load(deploy.FromCommand, path))); uint32(checked.Result.Extended) != c.code {
			t.Errorf("a check for %q gave %v", c.words, checked.Err())
		}
		d.fails(deploy.FromCommand, path, c.code, c.words)
	}
	d.wantRuns("is-installed", "")
	d.wantApps("")
}

func TestACheckLeavesNoTrace(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	older := object{"manifestVersion": "4.0", "compatibility": []object{{"model": "other"}, {"deviceManufacturer": "Acme", "deviceModel": "kiosk "}}}
	record, err := d.Check(t.Context(), must(deploy.Load(deploy.FromCommand, manifest(t.TempDir(), "lobby", older, d.scriptStep("pre"), appStep("A", "1")))))
	if err != nil || len(d.Records()) > 0 {
		t.Errorf("got %v, and the records %v", err, d.Records())
	}
	wantStates(t, record, "pending pending")
	d.wantRuns("is-installed", "")
	d.wantApps("")
}

func forGroup(group string) object {
	return object{"isDeployable": false, "compatibility": []object{{"group": group}, {"group": "motors"}}}
}

func TestAChildRunsOnEachComponentThatItSelects(t *testing.T) {
	t.Parallel()
	d, dir := newDevice(t), t.TempDir()
	manifest(dir, "cameras", forGroup("cameras"), d.scriptStep("--component-name-val --component-prop-val port"), d.scriptStep("then --component-id-val"))
	manifest(dir, "steamers", forGroup("steamers"), d.scriptStep("steam"))
	manifest(dir, "lobby", nil, reference("cameras"), reference("steamers"), d.scriptStep("host --component-name-val"))

	write(filepath.Join(d.dir, deploy.ComponentsFile), `{"components": [`)
	d.fails(deploy.FromCommand, dir, 0xE0000002, "components.json", "line 1")
	write(filepath.Join(d.dir, deploy.ComponentsFile), "\uFEFF"+`{"components": [
		{"id": "c1", "name": "front", "group": "cameras", "properties": {"port": 7}},
		{"id": "m1", "name": "wheel", "group": "motors"},
		{"id": "c3", "name": "spare", "group": "Cameras"},
		{"id": "c2", "name": "rear", "group": " cameras "}]}`)
	record := d.deploys(dir, "succeeded skipped succeeded")
	d.wantRuns("install", "front 7, then c1, rear n/a, then c2, host n/a")
	if record.Steps[1].Result.Code != 604 || record.Steps[0].Steps[2].Component != "rear" {
		t.Errorf("got %+v", record.Steps)
	}

	manifest(dir, "cameras", forGroup("cameras"), appStep("A", "1"), d.scriptStep("fail"))
	d.fails(deploy.FromCommand, dir, 0x30501003, "step_0/step_1 (run.sh) on front")
	d.wantApps("")
}

func TestWithNoInventoryAChildRunsOnceOnTheHost(t *testing.T) {
	t.Parallel()
	d, dir := newDevice(t), t.TempDir()
	manifest(dir, "cameras", forGroup("cameras"), d.scriptStep("child --component-name-val"))
	d.deploys(d.signed(manifest(dir, "lobby", nil, reference("cameras"))), "succeeded")
	d.wantRuns("install", "child n/a")
}

func TestAChildWithAReferenceIsRefused(t *testing.T) {
	t.Parallel()
	d, dir := newDevice(t), t.TempDir()
	manifest(dir, "lenses", forGroup("lenses"), d.scriptStep("lens"))
	manifest(dir, "cameras", forGroup("cameras"), reference("lenses"))
	d.fails(deploy.FromCommand, manifest(dir, "lobby", nil, d.scriptStep("pre"), reference("cameras")), 0xE0000007, "step_1", "only inline steps")
	d.wantRuns("is-installed", "")
}

func TestADetachedManifestIsFetchedAndChecked(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	long := d.scriptStep("long")
	long.object["handlerProperties"].(object)["notes"] = strings.Repeat("n", 5000)
	document, folder := d.hosted(d.update(long))
	wantWords(t, read(document), "detachedManifestFileId")

	full := filepath.Join(folder, "acme.lobby.1.0.updatemanifest.json")
	sound := read(full)
	write(full, strings.Replace(sound, "long", "evil", 1))
	d.fails(deploy.FromCommand, document, 0x4000000C, filepath.Base(full))
	write(full, sound)
	d.deploys(document, "succeeded")
	d.deploys(document, "succeeded") // the same workflow: its outcome stands
	d.wantRuns("install", "long")
}

func TestACancelStopsTheScriptAndRollsBack(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	_, err := d.Cancel(t.Context())
	wantFault(t, err, fault.InvalidState)
	wait := d.background(d.update(appStep("A", "1"), d.scriptStep("hold"), d.scriptStep("never")))
	d.awaitRuns("install", "hold")
	wantStates(t, must(d.Cancel(t.Context())), "rolled-back cancelled pending")
	record, err := wait()
	wantFault(t, err, fault.UserCancel)
	if agent := d.Report(record).Agent; agent.State != 0 || agent.LastInstallResult.Code != -1 {
		t.Errorf("the report is %+v", agent)
	}
	d.wantApps("")
}

func TestAStoppedDeploymentContinuesWithoutItsOriginals(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	path := d.update(d.scriptStep("pre"), d.scriptStep("hold"), appStep("A", "1"))
	d.background(path)
	d.awaitRuns("install", "pre, hold")
	d.stop()
	must(0, os.RemoveAll(filepath.Dir(path)))
	write(d.runLog+".go", "")

	d.start()
	ended := make(chan deploy.Record, 1)
	d.Observe(func() {
		if record := d.Records()[0]; record.State != deploy.Running {
			ended <- record
		}
	})
	d.Resume()
	wantStates(t, <-ended, "succeeded succeeded succeeded")
	d.wantRuns("install", "pre, hold, hold")
}

func TestDeploymentsTakeTurns(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	var waits []func() (deploy.Record, error)
	for i := range 4 {
		waits = append(waits, d.background(d.update(appStep(fmt.Sprint("App", i), "1"))))
	}
	for _, wait := range waits {
		wantStates(t, must(wait()), "succeeded")
	}
	d.wantApps("App0 1, App1 1, App2 1, App3 1")
}
