package auth_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/app/internal/auth"
	"anteroom/registry"
	"anteroom/registry/fault"
)

func open(t *testing.T, dir string) (*auth.Secrets, *registry.Store) {
	t.Helper()
	store, err := registry.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	secrets, err := auth.Open(store)
	if err != nil {
		t.Fatal(err)
	}
	return secrets, store
}

func TestSecretsOutlastARestartAndAreStoredHashed(t *testing.T) {
	dir := t.TempDir()
	first, store := open(t, dir)
	if err := first.SetPassword("cafe\u0301 au lait"); err != nil {
		t.Fatal(err)
	}
	session, err := first.SignIn("café au lait", "here")
	if err != nil {
		t.Fatal(err)
	}
	if err := store.Close(); err != nil {
		t.Fatal(err)
	}
	database, err := os.ReadFile(filepath.Join(dir, registry.DatabaseFile))
	if err != nil || bytes.Contains(database, []byte("au lait")) || bytes.Contains(database, []byte(session)) {
		t.Errorf("the database holds a secret as it is (%v)", err)
	}
	second, _ := open(t, dir)
	if !second.IsAdmin(first.Token()) || !second.IsAdmin(session) || second.IsAdmin("") {
		t.Error("the tokens changed with the restart")
	}
	if second.AppOf(first.AppToken("news")) != "news" || second.AppOf("other"+first.AppToken("news")) != "" {
		t.Error("an app's token does not name that app alone")
	}
}

func TestWrongGuessesEarnAGrowingWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		secrets, _ := open(t, t.TempDir())
		if secrets.SetPIN("12") == nil || secrets.SetPIN("2468") != nil {
			t.Fatal("a PIN is 4 to 12 digits")
		}
		try := func(pin string, want fault.Name) {
			t.Helper()
			if got := fault.NameOf(secrets.CheckPIN(pin)); got != want {
				t.Fatalf("CheckPIN(%s) = %q, want %q", pin, got, want)
			}
		}
		for range 5 {
			try("0000", fault.Unauthorized)
		}
		try("2468", fault.RateLimited)
		time.Sleep(30 * time.Second)
		try("0000", fault.Unauthorized)
		time.Sleep(30 * time.Second)
		try("2468", fault.RateLimited)
		time.Sleep(30 * time.Second)
		try("2468", "")
	})
}

func TestCodesAndSessionsLapse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		secrets, _ := open(t, t.TempDir())
		late := secrets.NewCode()
		session, err := secrets.Redeem(secrets.NewCode())
		if err != nil {
			t.Fatal(err)
		}
		time.Sleep(auth.CodeLife)
		if _, err := secrets.Redeem(late); err == nil || !secrets.IsAdmin(session) {
			t.Error("after an hour, a code must have lapsed and a session must not")
		}
		time.Sleep(auth.SessionLife)
		if secrets.IsAdmin(session) {
			t.Error("the session never lapses")
		}
	})
}
