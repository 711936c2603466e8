package auth

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// AppToken returns the token with which an app's page proves, over HTTP, to be
// that app. It is derived from the admin's, so there is nothing to store.
func (s *Secrets) AppToken(appID string) string {
	mac := hmac.New(sha256.New, []byte(s.Token()))
	mac.Write([]byte("app " + appID))
	return appID + "." + hex.EncodeToString(mac.Sum(nil))
}

// AppOf returns the id that an AppToken was made for; "" for any other token.
func (s *Secrets) AppOf(token string) string {
	if appID, _, _ := strings.Cut(token, "."); hmac.Equal([]byte(token), []byte(s.AppToken(appID))) {
		return appID
	}
	return ""
}
