// Package fuzztest owns what the fuzz targets share.
package fuzztest

import (
	"flag"
	"testing"
)

// Run is f.Fuzz with little time for minimising, unless -fuzzminimizetime is
// given. Go's default is a minute for each input that reaches new code, which
// leaves a parser of checksums and offsets almost no time to be fuzzed.
func Run(f *testing.F, target any) {
	f.Helper()
	if limit := flag.Lookup("test.fuzzminimizetime").Value; limit.String() == "1m0s" {
		if err := limit.Set("20x"); err != nil {
			f.Fatal(err)
		}
	}
	f.Fuzz(target)
}
