package updates_test

import (
	"strings"
	"testing"

	"anteroom/registry"
	"anteroom/updates"
)

func TestEachPackageKeepsItsOwnLogin(t *testing.T) {
	t.Parallel()
	h, elsewhere, d := newHost(t), newHost(t), newDevice(t)
	install := func(name, login string) registry.App {
		url := strings.Replace(h.put("/"+name+".zip", appFiles("1").zip()), "//", "//"+login+"@", 1)
		return d.request(updates.Request{URL: url, PackageID: name, Admin: true})
	}
	menu, till := install("menu", "ci:first"), install("till", "ci:second")
	if first, second := d.app(menu.ID).Credentials.Login, d.app(till.ID).Credentials.Login; first.Password != "first" || second.Password != "second" {
		t.Errorf("the passwords are %q and %q", first.Password, second.Password)
	}

	taken := d.request(updates.Request{URL: elsewhere.put("/menu.zip", appFiles("2").zip()), PackageID: "menu"})
	if taken.ID != menu.ID || taken.Credentials != (registry.Credentials{}) {
		t.Errorf("another caller's package became %s, with %v", taken.ID, taken.Credentials)
	}
}
