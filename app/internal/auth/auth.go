// Package auth owns the secrets that prove someone to be the admin: the token
// in the data folder, the password and the sessions that it opens, one-time
// sign-in codes, and the PIN at the screen. Only the token is stored as it is.
package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"sync"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
)

const (
	// SessionLife is how long a sign-in lasts.
	SessionLife = 30 * 24 * time.Hour
	// CodeLife is how long a sign-in link can wait to be used.
	CodeLife = time.Hour
	// maxPasses bounds the sessions and, separately, the unused codes. The oldest go first.
	maxPasses = 100

	documentKey = "auth"
)

// stored is a stored format.
type stored struct {
	Token    string `json:"token"`
	PIN      *hash  `json:"pin,omitempty"`
	Password *hash  `json:"password,omitempty"`
	Sessions []pass `json:"sessions,omitempty"`
}

// pass is a random secret that lapses, kept as its SHA-256.
type pass struct {
	Sum     []byte    `json:"sum"`
	Expires time.Time `json:"expires"`
}

func (p pass) admits(secret string) bool {
	sum := sha256.Sum256([]byte(secret))
	return subtle.ConstantTimeCompare(p.Sum, sum[:]) == 1 && time.Now().Before(p.Expires)
}

// issue returns a new secret, and the list with its pass added.
func issue(passes []pass, life time.Duration) (string, []pass) {
	secret := rand.Text()
	sum := sha256.Sum256([]byte(secret))
	kept := passes[max(0, len(passes)-maxPasses+1):]
	return secret, append(slices.Clone(kept), pass{Sum: sum[:], Expires: time.Now().Add(life)})
}

// Keeper holds the secrets of one data folder. It is safe for concurrent use.
type Keeper struct {
	store *registry.Store

	// guessing is held while a guess is checked, so that guesses cannot be made
	// side by side, and only one hash takes memory at a time.
	guessing sync.Mutex
	guesses  throttle

	mu      sync.Mutex
	secrets stored
	codes   []pass
}

// Open loads the secrets, and makes the admin's token at the first start.
func Open(store *registry.Store) (*Keeper, error) {
	k := &Keeper{store: store}
	if _, err := store.Load(documentKey, &k.secrets); err != nil || k.secrets.Token != "" {
		return k, err
	}
	return k, k.change(func(s *stored) { s.Token = rand.Text() })
}

func (k *Keeper) change(edit func(*stored)) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	next := k.secrets
	edit(&next)
	if err := k.store.Save(documentKey, next); err != nil {
		return err
	}
	k.secrets = next
	return nil
}

func (k *Keeper) read() stored {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.secrets
}

// Token is the admin's token. It outlasts restarts, so that scripts can keep it.
func (k *Keeper) Token() string { return k.read().Token }

// IsAdmin reports whether a token is the admin's, or that of a session.
func (k *Keeper) IsAdmin(token string) bool {
	secrets := k.read()
	return subtle.ConstantTimeCompare([]byte(secrets.Token), []byte(token)) == 1 ||
		slices.ContainsFunc(secrets.Sessions, func(p pass) bool { return p.admits(token) })
}

// NewCode returns a code that signs the admin in once.
func (k *Keeper) NewCode() (code string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	code, k.codes = issue(k.codes, CodeLife)
	return code
}

// Redeem trades a code for a session's token.
func (k *Keeper) Redeem(code string) (string, error) {
	k.mu.Lock()
	before := len(k.codes)
	k.codes = slices.DeleteFunc(k.codes, func(p pass) bool { return p.admits(code) })
	found := len(k.codes) < before
	k.mu.Unlock()
	if !found {
		return "", fault.New(fault.Unauthorized, `cannot sign in: the link was used already or has lapsed; "anteroom admin link" prints a new one`)
	}
	return k.openSession()
}

// SignIn trades the password for a session's token. Wrong guesses from one
// address make it wait longer and longer.
func (k *Keeper) SignIn(password, address string) (string, error) {
	known := k.read().Password
	if known == nil {
		return "", fault.New(fault.Unauthorized, `cannot sign in: no password is set; set one on the device with "anteroom admin password"`)
	}
	if err := k.guess(address, "password", known, password); err != nil {
		return "", err
	}
	return k.openSession()
}

// SignOut ends the session that has this token, if one does.
func (k *Keeper) SignOut(token string) error {
	its := func(p pass) bool { return p.admits(token) }
	if !slices.ContainsFunc(k.read().Sessions, its) {
		return nil
	}
	return k.change(func(s *stored) { s.Sessions = slices.DeleteFunc(slices.Clone(s.Sessions), its) })
}

func (k *Keeper) openSession() (token string, err error) {
	err = k.change(func(s *stored) { token, s.Sessions = issue(s.Sessions, SessionLife) })
	return token, err
}

// CheckPIN fails unless the PIN is right, or none is set.
func (k *Keeper) CheckPIN(pin string) error {
	if known := k.read().PIN; known != nil {
		return k.guess("screen", "PIN", known, pin)
	}
	return nil
}

func (k *Keeper) guess(who, what string, known *hash, secret string) error {
	k.guessing.Lock()
	defer k.guessing.Unlock()
	if wait := k.guesses.wait(who); wait > 0 {
		return fault.New(fault.RateLimited, "too many wrong tries; try again in %v", wait.Truncate(time.Second)+time.Second)
	}
	if !known.matches(secret) {
		k.guesses.fail(who)
		return fault.New(fault.Unauthorized, "the %s is wrong", what)
	}
	k.guesses.forgive(who)
	return nil
}

// HasPIN reports whether a PIN is set.
func (k *Keeper) HasPIN() bool { return k.read().PIN != nil }

// HasPassword reports whether a password is set.
func (k *Keeper) HasPassword() bool { return k.read().Password != nil }

// SetPIN sets the PIN, or removes it if empty, and ends any wait that wrong guesses earned.
func (k *Keeper) SetPIN(pin string) error {
	if pin != "" && !validPIN.MatchString(pin) {
		return fault.New(fault.InvalidArgument, "cannot set the PIN: it must be 4 to 12 digits")
	}
	k.guessing.Lock()
	defer k.guessing.Unlock()
	k.guesses.forgive("screen")
	next := newHash(pin)
	return k.change(func(s *stored) { s.PIN = next })
}

// SetPassword sets the password, or removes it if empty, and signs every session out.
func (k *Keeper) SetPassword(password string) error {
	if password != "" && (len([]rune(password)) < minPassword || len(password) > maxPassword) {
		return fault.New(fault.InvalidArgument, "cannot set the password: it must be %d to %d characters long", minPassword, maxPassword)
	}
	next := newHash(password)
	return k.change(func(s *stored) { s.Password, s.Sessions = next, nil })
}
