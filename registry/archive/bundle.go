package archive

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/fxamacker/cbor/v2"
	"golang.org/x/net/http/httpguts"
	"golang.org/x/text/unicode/norm"
)

const (
	bundleMagic   = "\x48\xf0\x9f\x8c\x90\xf0\x9f\x93\xa6"
	bundleOpening = "\x85" + bundleMagic + "\x44" + "b2\x00\x00"
	// trailerLength is that of the byte string which ends a bundle and holds its size.
	trailerLength = 9

	// The format itself sets these two limits.
	maxSectionTable = 8 << 10
	maxHeadersSize  = 512 << 10
	// fieldCost is about the memory that one parsed header takes beside its text.
	fieldCost = 128

	// The first bytes of the CBOR items that are read by hand, because a body
	// must be located without being loaded.
	byteString = 0x40
	emptyArray = 0x80
	longestTag = 9
)

var decoder, _ = cbor.DecOptions{
	DupMapKey: cbor.DupMapKeyEnforcedAPF, IndefLength: cbor.IndefLengthForbidden, TagsMd: cbor.TagsForbidden,
	MaxMapPairs: MaxEntries,
}.DecMode()

// bundleReader lists the responses of a web bundle in version b2.
type bundleReader struct {
	id        string
	responses *io.SectionReader
	// heads holds each distinct block of headers once, and spent is their cost.
	heads map[string]responseHead
	spent int64
}

type responseHead struct {
	status int
	header http.Header
}

// span is where the index says that a response lies.
type span struct {
	_              struct{} `cbor:",toarray"`
	Offset, Length int64
}

func readBundle(source *io.SectionReader, id string) ([]*File, error) {
	sections, err := readSections(source)
	if err != nil {
		return nil, err
	}
	if err := checkSections(sections); err != nil {
		return nil, err
	}
	var index map[string]span
	if err := decodeSection(sections["index"], &index); err != nil {
		return nil, err
	}
	r := bundleReader{id: id, responses: sections["responses"], heads: map[string]responseHead{}}
	files := make([]*File, 0, len(index))
	for address, at := range index {
		f, err := r.file(address, at)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

func readSections(source *io.SectionReader) (map[string]*io.SectionReader, error) {
	end := source.Size() - trailerLength
	trailer, err := readAt(source, end, trailerLength)
	if err != nil || trailer[0] != byteString+8 || binary.BigEndian.Uint64(trailer[1:]) != uint64(source.Size()) {
		return nil, invalid("the bundle is cut short or has bytes added; download or copy it again")
	}
	if opening, _ := readAt(source, 0, int64(len(bundleOpening))); string(opening) != bundleOpening {
		return nil, invalid("it is not a web bundle in version b2; build it again with a current wbn")
	}
	table, at, err := readBytesItem(source, int64(len(bundleOpening)), maxSectionTable)
	var items []any
	if err != nil || decoder.Unmarshal(table, &items) != nil {
		return nil, unreadable("its list of sections", errLayout)
	}
	count, at, err := readTag(source, at, emptyArray)
	if err != nil || count*2 != int64(len(items)) {
		return nil, unreadable("its list of sections", errLayout)
	}
	sections := map[string]*io.SectionReader{}
	last := ""
	for pair := range slices.Chunk(items, 2) {
		last, _ = pair[0].(string)
		length, ok := pair[1].(uint64)
		if !ok || sections[last] != nil || at > end || length > uint64(end-at) {
			return nil, unreadable("its list of sections", errLayout)
		}
		sections[last] = io.NewSectionReader(source, at, int64(length))
		at += int64(length)
	}
	if at != end || last != "responses" || sections["index"] == nil {
		return nil, unreadable("its list of sections", errLayout)
	}
	return sections, nil
}

func checkSections(sections map[string]*io.SectionReader) error {
	if sections["primary"] != nil {
		return invalid("it has a primary URL, which an Isolated Web App may not; build it again without one")
	}
	var critical []string
	if section := sections["critical"]; section != nil {
		if err := decodeSection(section, &critical); err != nil {
			return err
		}
	}
	for _, name := range critical {
		if name != "index" && name != "critical" && name != "responses" {
			return invalid("it depends on the section %.40q, which Anteroom does not know", name)
		}
	}
	return nil
}

func decodeSection(section *io.SectionReader, v any) error {
	if section.Size() > MaxIndexSize {
		return indexTooLarge()
	}
	data, err := readAt(section, 0, section.Size())
	if err == nil {
		err = decoder.Unmarshal(data, v)
	}
	if _, tooMany := errors.AsType[*cbor.MaxMapPairsError](err); tooMany {
		return tooManyEntries()
	}
	if repeated, ok := errors.AsType[*cbor.DupMapKeyError](err); ok {
		return duplicate(fmt.Sprint(repeated.Key))
	}
	if err != nil {
		return unreadable("its list of files", err)
	}
	return nil
}

func (r *bundleReader) file(address string, at span) (*File, error) {
	name, err := r.name(address)
	if err != nil {
		return nil, err
	}
	f := &File{Name: name, source: r.responses}
	if at.Offset < 0 || at.Length < 0 || at.Length > r.responses.Size()-at.Offset {
		return nil, f.unreadable(errLayout)
	}
	response := io.NewSectionReader(r.responses, at.Offset, at.Length)
	count, next, err := readTag(response, 0, emptyArray)
	if err != nil || count != 2 {
		return nil, f.unreadable(errLayout)
	}
	block, next, err := readBytesItem(response, next, maxHeadersSize)
	if err == nil {
		f.Size, next, err = readTag(response, next, byteString)
	}
	if err != nil || next+f.Size != at.Length {
		return nil, f.unreadable(errLayout)
	}
	head, known := r.heads[string(block)]
	if !known {
		if head, err = parseHead(block); err != nil {
			return nil, f.unreadable(err)
		}
		r.heads[string(block)] = head
		r.spent += int64(len(head.header)) * fieldCost
	}
	r.spent += int64(len(block))
	if r.spent > MaxIndexSize {
		return nil, indexTooLarge()
	}
	if f.Size > 0 && head.header.Get("Content-Type") == "" {
		return nil, invalid("the response for %.200q has no content-type; build the bundle again", address)
	}
	f.Status, f.Header, f.offset, f.packed = head.status, head.header, at.Offset+next, f.Size
	return f, nil
}

// name turns an entry's URL into a path. One with no origin is the app's own.
func (r *bundleReader) name(address string) (string, error) {
	path, absolute := strings.CutPrefix(address, BundleOrigin(r.id)+"/")
	if !absolute {
		if first, _, _ := strings.Cut(path, "/"); strings.Contains(first, ":") || strings.HasPrefix(path, "//") {
			return "", invalid("%.200q lies outside the app; build the bundle with --baseURL %s/", address, BundleOrigin(r.id))
		}
		path = strings.TrimPrefix(strings.TrimPrefix(path, "./"), "/")
	}
	if strings.ContainsAny(path, "?#") {
		return "", invalid("%.200q has a query or a fragment; rename the file", address)
	}
	// wbn escapes nothing, so a lone percent sign is part of the name.
	if plain, err := url.PathUnescape(path); err == nil {
		path = plain
	}
	if _, err := cleanName(path); err != nil {
		return "", err
	}
	// A copy lets go of the origin in front of every name.
	return strings.Clone(norm.NFC.String(path)), nil
}

// BundleOrigin is the origin that the URLs inside a signed bundle have.
func BundleOrigin(id string) string { return "isolated-app://" + id }

func parseHead(block []byte) (responseHead, error) {
	var fields map[cbor.ByteString][]byte
	if err := decoder.Unmarshal(block, &fields); err != nil {
		return responseHead{}, err
	}
	status, err := strconv.Atoi(string(fields[":status"]))
	if err != nil || status < 200 || status > 599 {
		return responseHead{}, errors.New("its status is not from 200 to 599")
	}
	delete(fields, ":status")
	header := make(http.Header, len(fields))
	for name, value := range fields {
		if !httpguts.ValidHeaderFieldName(string(name)) || !httpguts.ValidHeaderFieldValue(string(value)) {
			return responseHead{}, fmt.Errorf("its header %.40q is malformed", name)
		}
		header.Add(string(name), string(value))
	}
	return responseHead{status, header}, nil
}

// readTag reads the head of a CBOR item of this kind, and returns the length
// that it states and where the item's content starts.
func readTag(source *io.SectionReader, at int64, kind byte) (length, next int64, err error) {
	var tag [longestTag]byte
	n, _ := source.ReadAt(tag[:], at)
	short := tag[0] - kind
	if n == 0 || short > 27 {
		return 0, 0, errLayout
	}
	if short < 24 {
		return int64(short), at + 1, nil
	}
	width := 1 << (short - 24)
	var value uint64
	for _, b := range tag[1 : 1+width] {
		value = value<<8 | uint64(b)
	}
	if n <= width || value > uint64(source.Size()) {
		return 0, 0, errLayout
	}
	return int64(value), at + 1 + int64(width), nil
}

func readBytesItem(source *io.SectionReader, at, limit int64) (content []byte, next int64, err error) {
	length, at, err := readTag(source, at, byteString)
	if err != nil || length >= limit {
		return nil, 0, errLayout
	}
	content, err = readAt(source, at, length)
	return content, at + length, err
}

func readAt(source *io.SectionReader, at, length int64) ([]byte, error) {
	data := make([]byte, length)
	if n, err := source.ReadAt(data, at); n < len(data) {
		return nil, err
	}
	return data, nil
}
