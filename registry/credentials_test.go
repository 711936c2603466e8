package registry

import (
	"strings"
	"testing"

	"anteroom/registry/fault"
)

func TestSplitLogin(t *testing.T) {
	for _, c := range []struct{ typed, address, origin, user, password string }{
		{"https://wall:secret@box.lan/a?b#c", "https://box.lan/a?b#c", "https://box.lan", "wall", "secret"},
		{" <HTTP://wall:secret@BOX:80> ", " <HTTP://BOX:80> ", "http://box", "wall", "secret"},
		{"wall:secret@10.0.0.2:1880/ui", "10.0.0.2:1880/ui", "http://10.0.0.2:1880", "wall", "secret"},
		{"http://token@box/", "http://box/", "http://box", "token", ""},
		{"http://me@example.com:a:b@box/", "http://box/", "http://box", "me@example.com", "a:b"},
		{"http://wall:p%40ss%2F@box/", "http://box/", "http://box", "wall", "p@ss/"},
		{"http://wall:100%@box/", "http://box/", "http://box", "wall", "100%"},
		{"http://wall:p@ss#1?x@box/", "http://box/", "http://box", "wall", "p@ss#1?x"},
		{"http://wall:123#4@[::1]:81/", "http://[::1]:81/", "http://[::1]:81", "wall", "123#4"},
		{"http://wall:a/b\\c d+é=@box/", "http://box/", "http://box", "wall", "a/b\\c d+é="},
		{"http://wall:p@ss!/x@box/", "http://box/", "http://box", "wall", "p@ss!/x"},
		{"http://wall:secret@box.lan/@me?to=a@b.c", "http://box.lan/@me?to=a@b.c", "http://box.lan", "wall", "secret"},
		{"http://wall:secret@box/?to=a@b.c", "http://box/?to=a@b.c", "http://box", "wall", "secret"},
		{"http://wall:secret@box/@me", "http://box/@me", "http://box", "wall", "secret"},
	} {
		address, login, err := SplitLogin(c.typed)
		if want := (Login{Origin: c.origin, User: c.user, Password: c.password}); err != nil || address != c.address || login != want {
			t.Errorf("%s gave %q, %#v, %v", c.typed, address, login, err)
		}
	}
	for _, typed := range []string{
		"https://example.com/@me", "http://box:3000/logo@2x.png", "box:3000?to=a@b.c", "http://[::1]:81/#@me", "http://localhost:81#@me",
		"/srv/a:b@c", "./a@b", `C:\a@b`, "file:///a@b", "mailto:a@b.c", "ftp://a:b@c/", "",
	} {
		if address, login, err := SplitLogin(typed); address != typed || login != (Login{}) || err != nil {
			t.Errorf("%s gave %q, %#v, %v", typed, address, login, err)
		}
	}
	for _, typed := range []string{"http://wall:sec@ret/sec@box/", "http://wall:secret@", "http://wall:secret@bad host/"} {
		if _, _, err := SplitLogin(typed); !fault.Is(err, fault.InvalidArgument) || strings.Contains(err.Error(), "sec") {
			t.Errorf("%s gave %v", typed, err)
		}
	}
}

func TestALoginCoversItsOriginAlone(t *testing.T) {
	for address, want := range map[string]bool{
		"http://box:81/a": true, "https://box:81/": true, "http://box/": false, "http://box:810/": false, "http://a.box:81/": false, "data:,": false,
	} {
		if (Login{Origin: "http://box:81"}).Covers(address) != want {
			t.Errorf("%s: want %v", address, want)
		}
	}
	if (Login{Origin: "https://box"}).Covers("http://box/") || (Login{}).Covers("http://box/") {
		t.Error("a login covers plain HTTP that it was not given for")
	}
}

func TestParseFingerprint(t *testing.T) {
	want := Fingerprint([]byte("certificate"))
	bare := strings.ReplaceAll(want, ":", "")
	for _, typed := range []string{
		want, bare, strings.ToLower(bare), strings.ReplaceAll(want, ":", " "), "sha256:" + bare,
		"sha256 Fingerprint=" + want + "\r\n", "\uFEFFSHA256 Fingerprint=" + want, "SHA2-256 Fingerprint=" + want,
	} {
		if got, err := ParseFingerprint(typed); got != want {
			t.Errorf("%q gave %q, %v", typed, got, err)
		}
	}
	for _, typed := range []string{"", bare[2:], bare + "00", "SHA1 Fingerprint=" + want[:59], "box.pem"} {
		if _, err := ParseFingerprint(typed); !fault.Is(err, fault.InvalidArgument) {
			t.Errorf("%q gave %v", typed, err)
		}
	}
}

func TestALoginInStoredURLsIsMovedWhenTheDataOpens(t *testing.T) {
	dir := t.TempDir()
	store, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	const site = "https://wall:p%40ss@box.lan/"
	old := App{ID: "wall", Identity: "wall", Updates: Updates{URL: site + "manifest.json", Page: site}}
	old.Current.Manifest.StartURL, old.Current.Manifest.Scope = site+"#@me", site
	old.Previous = new(old.Current)
	if _, err := store.Add(old, Entry{}); err != nil {
		t.Fatal(err)
	}
	if err := store.Close(); err != nil {
		t.Fatal(err)
	}
	if store, err = Open(dir); err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	written, err := soundApps(store.db)
	if err != nil {
		t.Fatal(err)
	}
	app := written[0]
	record, _ := toJSON(app)
	if want := (Login{Origin: "https://box.lan", User: "wall", Password: "p@ss", Admin: true}); app.Credentials.Login != want ||
		app.ID != old.ID || app.StartURL() != "https://box.lan/#@me" || strings.Contains(record, "wall:") {
		t.Errorf("the record is %s", record)
	}
}
