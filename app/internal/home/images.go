package home

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
)

// MaxImage bounds the logo and the wallpaper. A 4K photograph takes half of it.
const MaxImage = 16 << 20

// picturesFolder, in the data folder, holds the logo and the wallpaper that were uploaded.
const picturesFolder = "pictures"

var pictureEndings = map[string]string{"image/png": ".png", "image/jpeg": ".jpg", "image/webp": ".webp", "image/gif": ".gif"}

// imageTag changes when the file does, and is empty if there is none to show.
func (s *Screen) imageTag(written string) string {
	if written == "" {
		return ""
	}
	info, err := os.Stat(s.Settings.Path(written))
	if err != nil || !info.Mode().IsRegular() || info.Size() > MaxImage {
		s.Log.Warn("cannot show an image on the home screen: it is missing or too large", "path", written, "limit", MaxImage)
		return ""
	}
	return fmt.Sprintf("%s-%x-%x", info.Name(), info.ModTime().UnixNano(), info.Size())
}

// Image returns the logo or the wallpaper, or nil.
func (s *Screen) Image(p api.ImageParams) (*api.Image, error) {
	written, err := s.imagePath(p.Name)
	if s.imageTag(written) == "" {
		return nil, err
	}
	data, err := os.ReadFile(s.Settings.Path(written))
	if err != nil {
		return nil, fault.New(fault.InvalidConfig, "cannot read the %s: %w", p.Name, err)
	}
	mediaType := http.DetectContentType(data)
	if strings.HasSuffix(strings.ToLower(written), ".svg") {
		mediaType = "image/svg+xml"
	}
	if !strings.HasPrefix(mediaType, "image/") {
		return nil, fault.New(fault.InvalidConfig, "cannot show the %s: use a PNG, JPEG, WebP, GIF or SVG file", p.Name)
	}
	return &api.Image{Type: mediaType, Data: data}, nil
}

// imagePath returns an image's path as the settings have it.
func (s *Screen) imagePath(name string) (string, error) {
	table := s.Settings.Current().Home
	written, known := map[string]string{"logo": table.Logo, "wallpaper": table.Wallpaper}[name]
	if !known {
		return "", fault.New(fault.InvalidArgument, `the images are "logo" and "wallpaper"`)
	}
	return written, nil
}

// SetImage stores the picture under a new name first, so that the old one
// stays on show if the settings cannot be saved.
func (s *Screen) SetImage(_ context.Context, c *rpc.Conn, p api.SetImageParams) (api.Settings, error) {
	defer c.DiscardUpload(p.Upload)
	before, err := s.imagePath(p.Name)
	if err != nil {
		return api.Settings{}, err
	}
	after, value := "", json.RawMessage("null")
	if p.Upload != "" {
		if after, err = s.storePicture(c, p); err != nil {
			return api.Settings{}, err
		}
		value, _ = json.Marshal(after) // a string always encodes
	}
	unused := before
	saved, err := s.Editor.Set(api.SettingsParams{Values: map[string]json.RawMessage{"home." + p.Name: value}})
	if err != nil {
		unused = after
	}
	// A file that the admin put there by hand is not ours to remove.
	if ours, _ := path.Match(picturesFolder+"/"+p.Name+"-????????.*", unused); ours && before != after {
		_ = os.Remove(s.Settings.Path(unused)) // at worst it takes up room
	}
	return saved, err
}

// storePicture returns the picture's path from the data folder.
func (s *Screen) storePicture(c *rpc.Conn, p api.SetImageParams) (string, error) {
	file, err := c.UploadPath(p.Upload)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(file); err == nil && info.Size() > MaxImage {
		return "", fault.New(fault.LimitExceeded, "cannot use the %s: it is larger than %d MiB; choose a smaller picture", p.Name, MaxImage>>20)
	}
	data, _ := os.ReadFile(file) // a folder is no picture either
	ending := pictureEndings[http.DetectContentType(data)]
	if ending == "" && strings.EqualFold(filepath.Ext(file), ".svg") && bytes.Contains(data, []byte("<svg")) {
		ending = ".svg"
	}
	if ending == "" {
		return "", fault.New(fault.InvalidArgument, "cannot use that as the %s; choose a PNG, JPEG, WebP, GIF or SVG file", p.Name)
	}
	written := fmt.Sprintf("%s/%s-%.4x%s", picturesFolder, p.Name, sha256.Sum256(data), ending)
	if err = os.MkdirAll(s.Settings.Path(picturesFolder), 0o700); err == nil {
		err = durable.WriteFile(s.Settings.Path(written), data, 0o600)
	}
	if err != nil {
		return "", fault.New(fault.Storage, "cannot store the %s: %w", p.Name, err)
	}
	return written, nil
}
