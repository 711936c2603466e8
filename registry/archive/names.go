package archive

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// cleanName turns an entry's name into the one form that we keep: UTF-8,
// composed, with single forward slashes. It returns "" for junk and for the root.
func cleanName(raw string) (string, error) {
	name := raw
	if !utf8.ValidString(name) {
		name = fromCodePage437(name)
	}
	name = norm.NFC.String(strings.ReplaceAll(name, `\`, "/"))
	if len(name) > MaxNameLength {
		return "", tooLarge("the name %.60q… is longer than %d bytes", name, MaxNameLength)
	}
	segments := slices.DeleteFunc(strings.Split(name, "/"), func(s string) bool { return s == "" || s == "." })
	switch {
	case len(segments) == 0:
		return "", nil
	case name[0] == '/' || slices.ContainsFunc(segments, leadsOutside):
		return "", invalid("the entry %.200q points outside it; pack the app again from inside its folder", name)
	case slices.ContainsFunc(segments, isJunk):
		return "", nil
	case strings.ContainsFunc(name, unicode.IsControl):
		return "", invalid("the name %.200q holds a control character; rename the file", name)
	}
	return strings.Join(segments, "/"), nil
}

// fromCodePage437 decodes a name in the code page that the zip format
// prescribes. It loses no byte, so a name in another code page can still be found.
func fromCodePage437(raw string) string {
	var name strings.Builder
	for _, b := range []byte(raw) {
		name.WriteRune(charmap.CodePage437.DecodeByte(b))
	}
	return name.String()
}

// leadsOutside recognises a parent folder and a Windows drive.
func leadsOutside(segment string) bool {
	return segment == ".." || len(segment) == 2 && segment[1] == ':' && unicode.IsLetter(rune(segment[0]))
}

// isJunk recognises what desktops and version control leave in a folder.
func isJunk(segment string) bool {
	switch segment {
	case "__MACOSX", ".DS_Store", "Icon\r", ".Spotlight-V100", ".Trashes", ".fseventsd",
		"Thumbs.db", "desktop.ini", "Desktop.ini", "System Volume Information", "$RECYCLE.BIN",
		".git", ".hg", ".svn":
		return true
	default:
		return strings.HasPrefix(segment, "._")
	}
}

// stripTopFolders removes the folders that hold everything. It removes them
// all, so that a package written from these names opens with the same names.
func stripTopFolders(files []*File) {
	if len(files) == 0 {
		return
	}
	folderOf := func(name string) string { return name[:strings.LastIndexByte(name, '/')+1] }
	top := folderOf(files[0].Name)
	for _, f := range files {
		for !strings.HasPrefix(f.Name, top) {
			top = folderOf(top[:len(top)-1])
		}
	}
	for _, f := range files {
		f.Name = f.Name[len(top):]
	}
}
