package settings

import "unicode/utf8"

// maxTitle is more than fits on the widest screen.
const maxTitle = 200

// Home is the [home] table: how the home screen looks.
type Home struct {
	// Title is the heading.
	Title string `toml:"title" json:"title"`
	// Logo and Wallpaper are the paths of images.
	Logo      string `toml:"logo" json:"logo"`
	Wallpaper string `toml:"wallpaper" json:"wallpaper"`
	Clock     bool   `toml:"clock" json:"clock"`
	// App names an installed app, trusted for manage, that replaces the home screen.
	App string `toml:"app" json:"app"`
	// Demos offers the demo apps until a real app is installed.
	Demos bool `toml:"demos" json:"demos"`
}

var defaultHome = Home{Title: "Anteroom", Clock: true, Demos: true}

func (h Home) validate() error {
	if utf8.RuneCountInString(h.Title) > maxTitle {
		return invalid("home.title", "is longer than %d characters; shorten it", maxTitle)
	}
	return nil
}
