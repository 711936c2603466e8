package e2e_test

import (
	"os"
	"path/filepath"
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

// redGIF is one pixel, and so looks like a blank page when it fills the screen.
const redGIF = "GIF89a\x01\x00\x01\x00\x80\x00\x00\xff\x00\x00\x00\x00\x00,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"

func TestAFolderOfPicturesIsOneAppThroughItsChanges(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	service := device.Serve()
	put := func(name, content string) string {
		return e2e.WriteFile(t, filepath.Join(device.Home, "Lobby 2", name), content)
	}
	first := put("a.png", smallPNG())
	put("Thumbs.db", "junk")
	put("notes.docx", "words")
	app := device.App("install", "Lobby 2")
	if app.Name != "Lobby 2" || app.Icon == "" || len(app.Warnings) != 1 {
		t.Errorf("got %+v", app)
	}

	put("0 plain.GIF", redGIF)
	if next := device.App("install", "Lobby 2"); next.ID != app.ID || next.Digest == app.Digest {
		t.Errorf("after a change: %+v", next)
	}
	device.OK("launch", app.ID)
	service.AwaitLog(app.ID, "Skipped notes.docx")
	service.Await(app.ID, "healthy", func(app api.Application) bool { return app.Health == "healthy" })

	put("0 plain.GIF", "damaged")
	if err := os.Remove(first); err != nil {
		t.Fatal(err)
	}
	device.Fails(fault.RolledBack, "install", "Lobby 2")
}

func TestEachPictureIsAnAppOfItsOwn(t *testing.T) {
	t.Parallel()
	device, site := e2e.NewDevice(t), e2e.NewSite(t)
	e2e.WriteFile(t, filepath.Join(device.Home, "index.html"), "a neighbour")
	e2e.WriteFile(t, filepath.Join(device.Home, "Sale.GIF"), redGIF)
	device.OK("publish", "Sale.GIF", "--out", filepath.Join(site.Dir, "sale"), "--version", "1")
	sources := [][2]string{
		{e2e.WriteFile(t, filepath.Join(device.Home, "poster 1.gif"), redGIF), "poster 1"},
		{e2e.WriteFile(t, filepath.Join(device.Home, "poster 2.gif"), redGIF), "poster 2"},
		{site.Put("/chart", redGIF) + "?id=1", "chart"},
		{site.URL + "/chart?id=2", "chart"},
		{site.Put("/menus-1.2.zip", e2e.Zip(e2e.Files{"menus/a.gif": redGIF})), "menus"},
		{site.URL + "/sale/manifest.json", "Sale"},
	}
	for _, source := range sources {
		if app := device.App("install", source[0]); app.Name != source[1] || !app.Packaged || app.Icon == "" {
			t.Errorf("%s: got %+v", source[0], app)
		}
	}
	if apps := device.List(); len(apps) != len(sources) {
		t.Errorf("there are %d apps", len(apps))
	}
}

func TestAnAppThatLosesItsPageIsNoSlideShow(t *testing.T) {
	t.Parallel()
	device := e2e.NewDevice(t)
	page := e2e.WriteFile(t, filepath.Join(device.Home, "sign", "index.html"), "<title>Sign</title><img src=logo.gif>")
	e2e.WriteFile(t, filepath.Join(device.Home, "sign", "logo.gif"), redGIF)
	device.OK("install", "sign")
	device.OK("publish", "sign", "--out", "site", "--version", "1")
	if err := os.Remove(page); err != nil {
		t.Fatal(err)
	}
	device.Fails(fault.InvalidPackage, "install", "sign")
	device.Fails(fault.InvalidPackage, "update", "Sign")
	device.Fails(fault.InvalidPackage, "publish", "sign", "--out", "site", "--version", "2")
}
