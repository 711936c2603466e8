//go:build soak

package e2e_test

import (
	"testing"

	"anteroom/registry/fault"
)

// Each use of a passphrase costs seconds and a gigabyte, by minisign's design.
func TestSoakEncryptedKey(t *testing.T) {
	s := newStudio(t)
	s.Env = append(s.Env, "ANTEROOM_KEY_PASSPHRASE=correct horse")
	s.OK("keygen", "locked.key")
	s.OK(s.build("1", "--key", "locked.key")...)
	for _, passphrase := range []string{"wrong horse", ""} {
		s.Env = append(s.Env, "ANTEROOM_KEY_PASSPHRASE="+passphrase)
		s.Fails(fault.Unauthorized, s.build("2", "--key", "locked.key")...)
	}
}
