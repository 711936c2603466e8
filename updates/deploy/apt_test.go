package deploy_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"anteroom/updates/deploy"
)

// scratchApt points apt and dpkg at an empty root, which it returns, and at a
// repository of files that has versions 1.0 and 2.0 of the package "greeting".
func scratchApt(t *testing.T) (root string) {
	for _, tool := range []string{"apt-get", "dpkg-deb"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool + " is not installed")
		}
	}
	root, repository, index := t.TempDir(), t.TempDir(), ""
	for _, version := range []string{"1.0", "2.0"} {
		tree, name := t.TempDir(), "greeting_"+version+".deb"
		control := "Package: greeting\nVersion: " + version + "\nArchitecture: all\nMaintainer: none\nDescription: a test\n"
		write(filepath.Join(tree, "DEBIAN", "control"), control)
		write(filepath.Join(tree, "greeting.txt"), version)
		must(exec.Command("dpkg-deb", "-Znone", "--build", tree, filepath.Join(repository, name)).Output())
		deb := read(filepath.Join(repository, name))
		index += fmt.Sprintf("%sFilename: ./%s\nSize: %d\nSHA256: %x\n\n", control, name, len(deb), sha256.Sum256([]byte(deb)))
	}
	write(filepath.Join(repository, "Packages"), index)
	for _, dir := range strings.Fields(`etc/apt/apt.conf.d etc/apt/preferences.d var/lib/apt/lists/partial
		var/cache/apt/archives/partial var/log/apt var/lib/dpkg/updates var/lib/dpkg/info`) {
		must(0, os.MkdirAll(filepath.Join(root, dir), 0o755))
	}
	write(filepath.Join(root, "var/lib/dpkg/status"), "")
	write(filepath.Join(root, "etc/apt/sources.list"), "deb [trusted=yes] file:"+repository+" ./\n")
	t.Setenv("APT_CONFIG", write(filepath.Join(root, "apt.conf"), strings.ReplaceAll(`Dir "ROOT";
Dir::State::status "ROOT/var/lib/dpkg/status";
APT::Sandbox::User "root";
DPkg::Options { "--root=ROOT"; "--log=ROOT/var/log/dpkg.log"; "--force-not-root"; "--force-bad-path"; };
`, "ROOT", root)))
	return root
}

func aptStep(criteria, packages string) step {
	return inline("microsoft/apt:1", "apt.json", "\uFEFF"+`{"name":"n","version":"1","packages":[`+packages+`]}`, object{"installedCriteria": criteria})
}

func TestRealAptInstallsDowngradesAndRemoves(t *testing.T) {
	root, d := scratchApt(t), newDevice(t)
	want := func(version string) {
		t.Helper()
		if got, _ := os.ReadFile(filepath.Join(root, "greeting.txt")); string(got) != version {
			t.Fatalf("version %q is installed, want %q", got, version)
		}
	}
	d.fails(deploy.FromCommand, d.update(d.scriptStep("pre"), aptStep("absent", `{"name":"absent"}`)), 0xE000000B, "step_1", "Unable to locate package absent")
	d.wantRuns("install", "")

	latest := d.update(aptStep("latest", `{"name":"greeting"}`))
	wantWords(t, d.deploys(latest, "succeeded").Steps[0].Output, "Setting up greeting (2.0)")
	want("2.0")

	// This is what a power cut in the middle of dpkg leaves.
	write(filepath.Join(root, "var/lib/dpkg/updates/0000"), "")
	d.deploys(d.update(aptStep("older", `{"name":"greeting","version":"1.0"}`)), "succeeded")
	want("1.0")
	d.deploys(latest, "skipped")
	want("1.0")
	d.deploys(d.update(aptStep("gone", `{"name":"greeting-"}`)), "succeeded")
	want("")
}
