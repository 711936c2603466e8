package service

import (
	"testing"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/web"
	"anteroom/registry/fault"
)

func TestOnlyAKioskThatNobodySetUpTakesAPINFromItsScreen(t *testing.T) {
	t.Setenv("ANTEROOM_BROWSER", "/no/browser")
	setUps := map[string]func(*Service) error{
		"a setting":  func(s *Service) error { return s.settings.Replace([]byte("[home]\ntitle = 'Lobby'")) },
		"a password": func(s *Service) error { return s.parts.Admin.SetPassword(api.SecretParams{Secret: "long enough"}) },
		"a PIN that was removed": func(s *Service) error {
			if _, err := s.parts.Admin.Claim(s.manager.As(manager.HomeScreen()), api.UnlockParams{PIN: "2468"}); err != nil {
				return err
			}
			return s.parts.Admin.SetPIN(api.SecretParams{Force: true})
		},
	}
	for name, setUp := range setUps {
		t.Run(name, func(t *testing.T) {
			s, err := Start(Options{Dir: t.TempDir(), Listen: web.AnyLoopback, Headless: true, Kiosk: true})
			if err != nil {
				t.Fatal(err)
			}
			defer s.Close()
			refuses := func(caller manager.Caller) {
				t.Helper()
				if _, err := s.parts.Admin.Claim(s.manager.As(caller), api.UnlockParams{PIN: "1357"}); !fault.Is(err, fault.NotAllowed) || s.secrets.HasPIN() {
					t.Errorf("a claim by %+v: %v", caller, err)
				}
			}
			refuses(manager.Page("https://desk.example"))
			if err := setUp(s); err != nil {
				t.Fatal(err)
			}
			refuses(manager.HomeScreen())
		})
	}
}
