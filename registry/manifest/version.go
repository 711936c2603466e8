package manifest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var (
	versionCore  = regexp.MustCompile(`^v?([0-9]+(?:\.[0-9]+)*)`)
	versionToken = regexp.MustCompile(`[0-9]+|\pL+`)
)

// CompareVersions orders any two version texts, returning -1, 0 or 1. Leading
// numbers compare by value and a missing one is zero, so 1.1 equals 1.1.0.0.
// Whatever follows them marks a pre-release, which comes before the plain
// version. Case, a leading "v" and a "+build" do not count. "" is the lowest.
func CompareVersions(a, b string) int {
	a, b = strings.TrimFunc(a, isBlank), strings.TrimFunc(b, isBlank)
	if a == "" || b == "" {
		return cmp.Compare(len(a), len(b))
	}
	coreA, restA := splitVersion(a)
	coreB, restB := splitVersion(b)
	if order := slices.CompareFunc(coreA, coreB, compareTokens); order != 0 {
		return order
	}
	if len(restA) == 0 || len(restB) == 0 {
		return cmp.Compare(len(restB), len(restA))
	}
	return slices.CompareFunc(restA, restB, compareTokens)
}

// SameVersion reports whether two texts name one version, as 1.1 and 1.1.0.0
// do. Builds have no order, but 1.1+7 and 1.1+8 are still two releases.
func SameVersion(a, b string) bool {
	_, buildA, _ := strings.Cut(a, "+")
	_, buildB, _ := strings.Cut(b, "+")
	return CompareVersions(a, b) == 0 && (buildA == "" || buildB == "" || buildA == buildB)
}

// splitVersion returns the leading numbers, less trailing zeros, and the runs
// of digits and of letters that follow.
func splitVersion(text string) (core, rest []string) {
	text, _, _ = strings.Cut(strings.ToLower(text), "+")
	if match := versionCore.FindStringSubmatch(text); match != nil {
		core, text = strings.Split(match[1], "."), text[len(match[0]):]
	}
	for len(core) > 0 && strings.Trim(core[len(core)-1], "0") == "" {
		core = core[:len(core)-1]
	}
	return core, versionToken.FindAllString(text, -1)
}

// compareTokens puts numbers, of any length, by value and before words.
func compareTokens(a, b string) int {
	if a[0] > '9' || b[0] > '9' {
		return strings.Compare(a, b)
	}
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
