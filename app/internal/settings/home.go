package settings

// Home is the [home] table: how the home screen looks.
type Home struct {
	Title     string `toml:"title" default:"Anteroom" max:"200" label:"Title" help:"The heading of the home screen."`
	Logo      string `toml:"logo" file:"logo" help:"The path of a PNG, JPEG, WebP, GIF or SVG file, shown beside the title."`
	Wallpaper string `toml:"wallpaper" file:"wallpaper" help:"The same for the background, which is dimmed so that names stay legible."`
	Clock     bool   `toml:"clock" default:"true" label:"Show the clock" help:"Shows the time and date, in the system's format."`
	Demos     bool   `toml:"demos" default:"true" label:"Offer the demo apps" help:"Offers the demos until a real app is installed."`
	App       string `toml:"app" kind:"app" zero:"Built in" help:"An installed app that is trusted to manage all apps can replace the built-in one."`
}
