package service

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

// picturesFolder, in the data folder, holds the logo and the wallpaper that were uploaded.
const picturesFolder = "pictures"

var pictureEndings = map[string]string{"image/png": ".png", "image/jpeg": ".jpg", "image/webp": ".webp", "image/gif": ".gif"}

// homeImagePath returns an image's path as the settings have it.
func (s *Service) homeImagePath(name string) (string, error) {
	table := s.settings.Current().Home
	written, known := map[string]string{"logo": table.Logo, "wallpaper": table.Wallpaper}[name]
	if !known {
		return "", fault.New(fault.InvalidArgument, `the images are "logo" and "wallpaper"`)
	}
	return written, nil
}

// setHomeImage stores the picture under a new name first, so that the old one
// stays on show if the settings cannot be saved.
func (s *Service) setHomeImage(_ context.Context, c *rpc.Conn, p api.SetImageParams) (api.Settings, error) {
	defer c.DiscardUpload(p.Upload)
	before, err := s.homeImagePath(p.Name)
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
	if err = s.changeSettings(map[string]json.RawMessage{"home." + p.Name: value}); err != nil {
		unused = after
	}
	// A file that the admin put there by hand is not ours to remove.
	if ours, _ := path.Match(picturesFolder+"/"+p.Name+"-????????.*", unused); ours && before != after {
		_ = os.Remove(s.path(unused)) // at worst it takes up room
	}
	if err != nil {
		return api.Settings{}, err
	}
	return s.describeSettings()
}

// storePicture returns the picture's path from the data folder.
func (s *Service) storePicture(c *rpc.Conn, p api.SetImageParams) (string, error) {
	file, err := c.UploadPath(p.Upload)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(file); err == nil && info.Size() > MaxHomeImage {
		return "", fault.New(fault.LimitExceeded, "cannot use the %s: it is larger than %d MiB; choose a smaller picture", p.Name, MaxHomeImage>>20)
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
	if err = os.MkdirAll(s.path(picturesFolder), 0o700); err == nil {
		err = durable.WriteFile(s.path(written), data, 0o600)
	}
	if err != nil {
		return "", fault.New(fault.Storage, "cannot store the %s: %w", p.Name, err)
	}
	return written, nil
}
