package api

import "time"

// SavedSignIn says whether each of a kiosk's visits starts signed in to an app.
type SavedSignIn struct {
	App   string    `json:"app"`
	Name  string    `json:"name"`
	Saved bool      `json:"saved"`
	Time  time.Time `json:"time,omitzero"`
}
