package chain

import (
	"bytes"
	"cmp"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"path/filepath"
	"slices"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
)

const pemStart = "-----BEGIN "

// Roots are the keys that a device trusts, less those that have been disabled.
type Roots struct {
	keys []root
	// Roots are disabled by id, signing keys by the hash of the public key.
	disabledRoots   []string
	disabledSigners [][]byte
}

// root has no id if its file gives none; it then answers to any.
type root struct {
	id  string
	key *rsa.PublicKey
}

// LoadRoots reads root keys. An entry is Microsoft, a key in PEM, or the path,
// from dir, of a PEM key or certificate, a JWK or a root key package.
func LoadRoots(dir string, entries []string) (*Roots, error) {
	r := new(Roots)
	for _, entry := range entries {
		if err := r.load(dir, entry); err != nil {
			// A secret key that was pasted by mistake must not be quoted.
			name, _, _ := strings.Cut(entry, "\n")
			return nil, fault.New(fault.InvalidConfig, "cannot use the root key %.200q in deploy.root_keys: %w", name, err)
		}
	}
	return r, nil
}

func (r *Roots) load(dir, entry string) error {
	if entry == Microsoft {
		for _, key := range microsoftRoots {
			if err := r.add(key); err != nil {
				return err
			}
		}
		return nil
	}
	data, err := readEntry(dir, entry)
	if err != nil {
		return err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		key, err := parsePublic(data)
		if err == nil {
			r.keys = append(r.keys, root{key: key})
		}
		return err
	}
	var file struct {
		webKey
		keyPackage
	}
	if err := textfile.Unmarshal(data, &file); err != nil {
		return err
	}
	if file.Protected == nil {
		return r.add(file.webKey)
	}
	return r.addPackage(file.keyPackage)
}

func readEntry(dir, entry string) ([]byte, error) {
	if strings.HasPrefix(entry, pemStart) {
		return []byte(entry), nil
	}
	if !filepath.IsAbs(entry) {
		entry = filepath.Join(dir, entry)
	}
	return textfile.ReadFile(entry, maxKeyFile)
}

func (r *Roots) add(written webKey) error {
	key, err := written.public()
	if err == nil {
		r.keys = append(r.keys, root{id: written.ID, key: key})
	}
	return err
}

// keyPackage is how Device Update publishes its roots. Each of them signs it.
type keyPackage struct {
	Protected  json.RawMessage `json:"protected"`
	Signatures []struct {
		Signature string `json:"sig"`
	} `json:"signatures"`
}

func (r *Roots) addPackage(p keyPackage) error {
	var content struct {
		DisabledRoots   []string `json:"disabledRootKeys"`
		DisabledSigners []struct {
			Hash string `json:"hash"`
		} `json:"disabledSigningKeys"`
		Keys map[string]struct {
			Type string `json:"keyType"`
			N    string `json:"n"`
			E    int64  `json:"e"`
		} `json:"rootKeys"`
	}
	if err := textfile.Unmarshal(p.Protected, &content); err != nil {
		return err
	}
	var signed bytes.Buffer
	if err := json.Compact(&signed, p.Protected); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(content.Keys)) {
		written := content.Keys[id]
		if err := r.add(webKey{Type: written.Type, ID: id, N: written.N, E: base64.StdEncoding.EncodeToString(big.NewInt(written.E).Bytes())}); err != nil {
			return fmt.Errorf("%.80q: %w", id, err)
		}
		proven := false
		for _, s := range p.Signatures {
			proven = proven || token{signed: signed.Bytes(), signature: decode(s.Signature)}.signedBy(r.keys[len(r.keys)-1].key)
		}
		if !proven {
			return bad("the package is not signed by its own key %.80q", id)
		}
	}
	r.disabledRoots = append(r.disabledRoots, content.DisabledRoots...)
	for _, signer := range content.DisabledSigners {
		r.disabledSigners = append(r.disabledSigners, decode(signer.Hash))
	}
	return nil
}

// signerOf returns the id of the root that signed a signing key.
func (r *Roots) signerOf(signedKey token) (string, error) {
	if slices.Contains(r.disabledRoots, signedKey.KeyID) {
		return "", bad("the signature's root key %.80q has been disabled", signedKey.KeyID)
	}
	for _, root := range r.keys {
		if (root.id == "" || root.id == signedKey.KeyID) && signedKey.signedBy(root.key) {
			return cmp.Or(root.id, KeyID(root.key)), nil
		}
	}
	return "", bad("no trusted root key verifies the signature, which names %.80q; if that key is yours, add its .pub file to deploy.root_keys", signedKey.KeyID)
}

// revoked tries both DER forms of the key, since the format does not say which is hashed.
func (r *Roots) revoked(key *rsa.PublicKey) bool {
	bare, wrapped := sha256.Sum256(x509.MarshalPKCS1PublicKey(key)), sha256.Sum256(publicDER(key))
	return slices.ContainsFunc(r.disabledSigners, func(hash []byte) bool {
		return bytes.Equal(hash, bare[:]) || bytes.Equal(hash, wrapped[:])
	})
}
