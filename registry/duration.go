package registry

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Duration is a length of time as people write it: "90s", "15 min", "1h30m" or
// "7 days". None is "0", "off" or nothing.
type Duration time.Duration

var (
	durationTerm  = regexp.MustCompile(`(\d*\.?\d+)\s*([a-z]+)\s*`)
	durationUnits = map[string]time.Duration{
		"ns": time.Nanosecond, "us": time.Microsecond, "ms": time.Millisecond,
		"s": time.Second, "sec": time.Second, "second": time.Second,
		"m": time.Minute, "min": time.Minute, "minute": time.Minute,
		"h": time.Hour, "hr": time.Hour, "hour": time.Hour,
		"d": 24 * time.Hour, "day": 24 * time.Hour,
	}
)

// UnmarshalText reads a duration.
func (d *Duration) UnmarshalText(text []byte) error {
	written := strings.ReplaceAll(strings.ToLower(strings.Join(strings.Fields(string(text)), " ")), "µ", "u")
	if written == "0" || written == "off" || written == "never" {
		written = ""
	}
	valid, total := durationTerm.ReplaceAllString(written, "") == "", 0.0
	for _, term := range durationTerm.FindAllStringSubmatch(written, -1) {
		unit, known := durationUnits[term[2]]
		if !known && len(term[2]) > 2 {
			unit, known = durationUnits[strings.TrimSuffix(term[2], "s")]
		}
		count, err := strconv.ParseFloat(term[1], 64)
		valid, total = valid && known && err == nil, total+count*float64(unit)
	}
	if !valid || total >= math.MaxInt64 {
		return fmt.Errorf(`%.40q is not a length of time; write one such as "90s", "15m" or "6h"`, text)
	}
	*d = Duration(math.Round(total))
	return nil
}

// MarshalText writes what String does.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// String writes a duration without its trailing zero units.
func (d Duration) String() string {
	text := time.Duration(d).String()
	for _, zero := range []string{"m0s", "h0m"} {
		if strings.HasSuffix(text, zero) {
			text = text[:len(text)-2]
		}
	}
	return text
}
