package document

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"anteroom/registry/fault"
)

// algorithms are those that are checked. SHA-256 is always among a file's
// hashes, so a weak or an unknown second one takes nothing away.
var algorithms = map[string]func() hash.Hash{
	"sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

// Validate checks the file's name, its size and the form of its hash.
func (f File) Validate() error {
	if err := checkName(f.Name); err != nil {
		return err
	}
	if f.Size < 1 || f.Size > MaxPayload {
		return invalid("the sizeInBytes of %s is %d; it must be from 1 to %d", f.Name, f.Size, int64(MaxPayload))
	}
	if len(f.SHA256()) != 2*sha256.Size {
		return invalid("%s needs a sha256 hash in base64, not in hex; `openssl dgst -sha256 -binary FILE | base64` prints it", f.Name)
	}
	return nil
}

// SHA256 returns the file's hash in hex, or "" if it is not base64.
func (f File) SHA256() string {
	sum, err := base64.StdEncoding.DecodeString(f.Hashes["sha256"])
	if err != nil {
		return ""
	}
	return hex.EncodeToString(sum)
}

// Measure describes the file at path as it is.
func Measure(path string) (File, error) {
	sum, name := sha256.New(), filepath.Base(path)
	size, err := copyFile(sum, path)
	if err != nil {
		return File{}, err
	}
	file := newFile(name, size, sum.Sum(nil))
	return file, file.Validate()
}

// Describe is Measure for a file that is yet to be written.
func Describe(name string, data []byte) File {
	sum := sha256.Sum256(data)
	return newFile(name, int64(len(data)), sum[:])
}

func newFile(name string, size int64, sum []byte) File {
	return File{ID: name, Name: name, Size: size, Hashes: map[string]string{"sha256": base64.StdEncoding.EncodeToString(sum)}}
}

// Verify checks the size and the hashes of the file at path.
func (f File) Verify(path string) error {
	sums := make(map[string]hash.Hash)
	var writers []io.Writer
	for name := range f.Hashes {
		if create := algorithms[strings.ToLower(name)]; create != nil {
			sums[name] = create()
			writers = append(writers, sums[name])
		}
	}
	size, err := copyFile(io.MultiWriter(writers...), path)
	if err != nil {
		return err
	}
	if size != f.Size {
		return fault.New(fault.HashMismatch, "the size of %s is %d bytes, not the %d that the manifest lists with its hash", f.Name, size, f.Size)
	}
	for name, sum := range sums {
		if want, _ := base64.StdEncoding.DecodeString(f.Hashes[name]); !bytes.Equal(want, sum.Sum(nil)) {
			return fault.New(fault.HashMismatch, "the %s hash of %s is not the one in the manifest: the file is damaged or was changed", name, f.Name)
		}
	}
	return nil
}

func copyFile(to io.Writer, path string) (int64, error) {
	// Opening a pipe or a device could block for ever.
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return 0, fault.New(fault.NotFound, "%s is missing: put it beside the manifest", filepath.Base(path))
	case err == nil && !info.Mode().IsRegular():
		return 0, invalid("%s is not a regular file", filepath.Base(path))
	}
	file, err := os.Open(path)
	if err != nil {
		return 0, fault.New(fault.Storage, "cannot read a file: %w", err)
	}
	defer file.Close()
	size, err := io.Copy(to, file)
	if err != nil {
		return 0, fault.New(fault.Storage, "cannot read a file: %w", err)
	}
	return size, nil
}
