package api

// ShowParams are the parameters of show.set. Several items make a playlist.
type ShowParams struct {
	Items []ShowItem `json:"items"`
}

// ShowItem is an installed app, or else what to install.
type ShowItem struct {
	App string `json:"app,omitempty"`
	InstallParams
	// Time is the length of its turn in a playlist, such as "2m".
	Time string `json:"time,omitempty"`
}

// Showing is what the screen shows when nobody is asking.
type Showing struct {
	// Apps is the owner's choice. None means the built-in home screen.
	Apps []ShownApp `json:"apps"`
	// Setting is where that choice is kept.
	Setting ShowSetting `json:"setting,omitempty"`
	// Scheduled is the app that the schedule shows in its place at this moment.
	Scheduled   *ShownApp `json:"scheduled,omitempty"`
	HasSchedule bool      `json:"hasSchedule"`
	// Base is the id of the app that a kiosk has in place of the built-in home screen, which then opens only for the PIN.
	Base string `json:"base,omitempty"`
	// Unclaimed is set while session.claim can set a kiosk's first PIN.
	Unclaimed bool `json:"unclaimed,omitempty"`
	// Running is false where the choice is only stored, and Front is the id of the app in front, if any.
	Running bool   `json:"running"`
	Front   string `json:"front,omitempty"`
	// Headless is set when the running service has no display.
	Headless bool `json:"headless,omitempty"`
	// Warnings are about the call that returned this.
	Warnings []string `json:"warnings"`
}

// ShownApp is an app that a setting names. It has no ID while it is not installed.
type ShownApp struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name"`
	Time string `json:"time,omitempty"`
}

// ShowSetting names a setting that chooses what is on screen.
type ShowSetting string

// The first of these that is set wins.
const (
	ByPlaylist ShowSetting = "kiosk.playlist"
	ByKioskApp ShowSetting = "kiosk.app"
	ByStartUp  ShowSetting = "start-up"
	ByHomeApp  ShowSetting = "home.app"
)
