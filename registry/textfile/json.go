package textfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"unicode"
	"unicode/utf8"

	"anteroom/registry/fault"
)

// MaxDepth bounds the nesting of JSON. Real documents stay under 20.
const MaxDepth = 64

// Unmarshal decodes data and parses it as JSON into v. An error gives the line
// and the column, for the caller to put after the name of the document.
func Unmarshal(data []byte, v any) error {
	text, err := Decode(data)
	if err != nil {
		return err
	}
	text = blankMargins(text)
	if len(bytes.TrimSpace(text)) == 0 {
		return fault.New(fault.InvalidArgument, "it is empty, where JSON was expected")
	}
	if at := tooDeep(text); at >= 0 {
		return fault.New(fault.LimitExceeded, "the JSON is nested more than %d levels deep at %s", MaxDepth, position(text, at))
	}
	err = json.Unmarshal(text, v)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		at, cause := explain(text, syntax)
		return fault.New(fault.InvalidArgument, "invalid JSON at %s: %s", position(text, at), cause)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		member := "the document"
		if mismatch.Field != "" {
			member = fmt.Sprintf("%q", mismatch.Field)
		}
		return fault.New(fault.InvalidArgument, "wrong value at %s: %s must be %s (found: %.40s)",
			position(text, int(mismatch.Offset)-1), member, jsonType(mismatch.Type), mismatch.Value)
	}
	if err != nil {
		return fault.New(fault.InvalidArgument, "wrong value in the JSON: %w", err)
	}
	return nil
}

// blankMargins turns Unicode spaces before and after the document, which a
// paste leaves behind, into plain ones. Lines and columns stay as they were.
func blankMargins(text []byte) []byte {
	end := len(bytes.TrimRightFunc(text, unicode.IsSpace))
	start := end - len(bytes.TrimLeftFunc(text[:end], unicode.IsSpace))
	if start == 0 {
		return text[:end]
	}
	margin := bytes.Map(func(r rune) rune {
		if r == '\n' {
			return r
		}
		return ' '
	}, text[:start])
	return append(margin, text[start:end]...)
}

// tooDeep returns the offset of the bracket that passes MaxDepth, or -1.
func tooDeep(text []byte) int {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			depth++
			if depth > MaxDepth {
				return i
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return -1
}

func position(text []byte, offset int) string {
	before := text[:min(max(offset, 0), len(text))]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, utf8.RuneCount(line)+1)
}

// splitCharacter matches a two-byte character whose second byte was read as a backslash.
var splitCharacter = regexp.MustCompile(`[^\x00-\x7F]\\`)

// explain returns the offset of a syntax error and its cause in plain words.
func explain(text []byte, syntax *json.SyntaxError) (int, string) {
	if syntax.Error() == "unexpected end of JSON input" {
		return len(text), "the text ends too early; a closing bracket or quote is missing, or the file was cut short"
	}
	at := min(max(int(syntax.Offset)-1, 0), len(text)-1)
	r, _ := utf8.DecodeRune(text[at:])
	before := bytes.TrimRight(text[:at], " \t\n")
	switch {
	case splitCharacter.Match(text[bytes.LastIndexByte(text[:at], '\n')+1:at]) && (r == '\n' || text[at-1] == '\\'):
		return at, "a backslash is out of place; if the file is in Shift JIS, Big5 or GBK, save it as UTF-8"
	case r == '<' && len(before) == 0:
		return at, "this is HTML or XML, not JSON"
	case len(before) == 0 && isBinary(text):
		return at, "this is a picture, a document or another kind of file, not JSON"
	case r == '`':
		return at, "JSON has no backquotes; delete the Markdown fence around it"
	case r == '\n' || r == '\t':
		return at, fmt.Sprintf("a value holds a %s; write it as %q, or close the quote", invisibleNames[r], string(r))
	case r != ' ' && (!unicode.IsPrint(r) || invisibleNames[r] != ""):
		return at, "invisible character " + describe(r) + "; delete it"
	case bytes.HasPrefix(text[at:], []byte("//")), bytes.HasPrefix(text[at:], []byte("/*")), r == '#':
		return at, "JSON has no comments; delete this one"
	case (r == '}' || r == ']') && bytes.HasSuffix(before, []byte(",")):
		return len(before) - 1, "a comma follows the last item; delete it"
	case r != '"' && unicode.Is(unicode.Quotation_Mark, r):
		return at, fmt.Sprintf(`%c is not a JSON quote; use "`, r)
	case r >= utf8.RuneSelf:
		return at, fmt.Sprintf("unexpected character %q (%U)", r, r)
	default:
		return at, syntax.Error()
	}
}

func isBinary(text []byte) bool {
	return bytes.HasPrefix(text, []byte("%PDF-")) || bytes.IndexByte(text, 0) >= 0
}

// invisibleNames covers what word processors and web pages leave in pasted
// text. The full table of Unicode names would add a megabyte to the program.
var invisibleNames = map[rune]string{
	0x0000: "null", '\t': "tab", '\n': "line break", 0x000C: "form feed", 0x001A: "end-of-file mark", 0x001B: "escape",
	0x00A0: "no-break space", 0x00AD: "soft hyphen", 0x2002: "en space", 0x2003: "em space", 0x2009: "thin space",
	0x200B: "zero width space", 0x200C: "zero width non-joiner", 0x200D: "zero width joiner",
	0x200E: "left-to-right mark", 0x200F: "right-to-left mark", 0x2028: "line separator", 0x2029: "paragraph separator",
	0x202F: "narrow no-break space", 0x2060: "word joiner", 0x3000: "ideographic space", 0x3164: "hangul filler",
	0xFE0F: "variation selector", 0xFEFF: "byte order mark",
}

func describe(r rune) string {
	if name, ok := invisibleNames[r]; ok {
		return fmt.Sprintf("%U (%s)", r, name)
	}
	return fmt.Sprintf("%U", r)
}

func jsonType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonType(t.Elem())
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Map, reflect.Struct, reflect.Interface:
		return "an object"
	case reflect.Float32, reflect.Float64:
		return "a number"
	default:
		return "a whole number in range"
	}
}
