package icon

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"image/png"
	"slices"
)

const (
	icoMagic       = "\x00\x00\x01\x00"
	icoHeadLength  = 6
	icoEntryLength = 16
	// bitmapHeadLength is that of the header which an ICO's bitmaps have.
	bitmapHeadLength = 40
	// maxBitmapSize is room for the largest bitmap with its palette and mask.
	maxBitmapSize = 5 * tileSize * tileSize
)

var le = binary.LittleEndian

// icoEntry is the directory record of one image in an ICO file.
type icoEntry []byte

// side reads a width in which 0 stands for 256.
func (e icoEntry) side() int { return int(e[0]-1) + 1 }

func (e icoEntry) depth() uint16 { return le.Uint16(e[6:]) }

// content returns the entry's image, or nil if it is not within the file.
func (e icoEntry) content(file []byte) []byte {
	length, offset := uint64(le.Uint32(e[8:])), uint64(le.Uint32(e[12:]))
	if offset+length > uint64(len(file)) {
		return nil
	}
	return file[offset : offset+length]
}

// prepareICO keeps the best image of an ICO file, since browsers differ in
// which one they would show.
func prepareICO(file []byte) (mediaType string, out []byte, err error) {
	var best icoEntry
	for i, at := 0, icoHeadLength; at+icoEntryLength <= len(file) && i < int(le.Uint16(file[4:])); i, at = i+1, at+icoEntryLength {
		entry := icoEntry(file[at : at+icoEntryLength])
		if len(entry.content(file)) >= bitmapHeadLength &&
			(best == nil || cmp.Or(cmp.Compare(entry.side(), best.side()), cmp.Compare(entry.depth(), best.depth())) > 0) {
			best = entry
		}
	}
	if best == nil {
		return "", nil, damaged(errors.New("the ICO file holds no whole image"))
	}
	content := best.content(file)
	if config, err := png.DecodeConfig(bytes.NewReader(content)); err == nil {
		out, err = preparePixels(content, config, "png")
		return "image/png", out, err
	}
	if !isIconBitmap(content) {
		return "", nil, damaged(errors.New("the ICO file holds neither a PNG nor a bitmap"))
	}
	return "image/x-icon", slices.Concat(
		le.AppendUint16([]byte(icoMagic), 1), best[:12], le.AppendUint32(nil, icoHeadLength+icoEntryLength), content), nil
}

func isIconBitmap(content []byte) bool {
	// The height counts the image and its mask.
	width, height, depth := int64(le.Uint32(content[4:])), int64(le.Uint32(content[8:]))/2, int64(le.Uint16(content[14:]))
	return le.Uint32(content) >= bitmapHeadLength && min(width, height, depth) > 0 && max(width, height) <= tileSize &&
		width*height*depth/8 <= int64(len(content)) && len(content) <= maxBitmapSize
}
