package manifest

import "regexp"

var indexPage = regexp.MustCompile(`(?i)^([^?#]*/)index\.html([?#]|$)`)

// WithoutIndex turns the URL of a folder's index.html into that of the folder,
// with the same query and fragment.
func WithoutIndex(url string) string { return indexPage.ReplaceAllString(url, "$1$2") }
