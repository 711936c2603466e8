// Package connstring owns the syntax that Azure's connection strings share.
package connstring

import "strings"

// Parse splits "Name=value;…" into values by lower-case name. A pair is cut at
// its first "=", since keys end in that character.
func Parse(text string) map[string]string {
	values := map[string]string{}
	for pair := range strings.SplitSeq(text, ";") {
		if name, value, ok := strings.Cut(pair, "="); ok {
			values[strings.ToLower(strings.TrimSpace(name))] = strings.TrimSpace(value)
		}
	}
	return values
}
