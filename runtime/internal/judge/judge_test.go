package judge

import (
	"strings"
	"testing"
)

func TestAKeyOutlastsABuild(t *testing.T) {
	for _, c := range []struct {
		one, other string
		same       bool
	}{
		{"TypeError: e is not a function", "TypeError: Qt is not a function", true},
		{"/assets/stats-BZjUvdSx.js", "/assets/stats-C_k9-LoP.js", true},
		{"Request 17 timed out", "Request 2041 timed out", true},
		{"/assets/stats-BZjUvdSx.js", "/assets/index-BZjUvdSx.js", false},
		{"ReferenceError: config is not defined", "ReferenceError: prices is not defined", false},
		{"连接失败", "价格缺失", false},
	} {
		if same := KeyOf(c.one) == KeyOf(c.other); same != c.same {
			t.Errorf("%q and %q are the same: %t", c.one, c.other, same)
		}
	}
}

// items returns the hashes from first up to end.
func items(first, end uint32) (all []uint32) {
	for item := first; item < end; item++ {
		all = append(all, item)
	}
	return all
}

// page is one that a script has built.
func page(texts, controls []uint32) Observation {
	return Observation{View: View{Texts: texts, Controls: controls, Built: len(texts) + len(controls), Started: true, Scripts: true}}
}

func TestWhatLessContentMeans(t *testing.T) {
	list, frame := page(items(0, 40), items(100, 106)), page(items(0, 4), items(100, 106))
	erring := func(o Observation, rebuilt bool) Observation {
		o.Errors = []Event{{Key: 1, Rebuilt: rebuilt}}
		return o
	}
	notice := page(append(items(0, 4), 900, 901), items(100, 106))
	for name, c := range map[string]struct {
		candidate Observation
		sameData  bool
		want      string
	}{
		"only the frame, on the same data":  {frame, true, "never got past"},
		"only the frame, on other data":     {frame, false, ""},
		"only the frame, after an error":    {erring(frame, false), false, "never got past"},
		"a notice in the frame":             {erring(notice, true), true, "much of its content"},
		"the same, with an unrelated error": {erring(notice, false), true, ""},
		"a smaller design with an error":    {erring(page(items(900, 910), items(950, 952)), true), true, ""},
	} {
		var got string
		if fault := Compare(list, c.candidate, c.sameData); fault != nil {
			got = fault.Reason
		}
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestWhenAnOutageExcusesAFault(t *testing.T) {
	const before, after = 1, 3
	for name, c := range map[string]struct {
		kind   Kind
		shared bool
		// thrown is the order of the candidate's error, beside its request's 2.
		thrown int
		want   bool
	}{
		"a backend that only the new one asks":   {Data, false, before, true},
		"a backend of both, and then an error":   {Data, true, after, true},
		"an error, and then a backend of both":   {Data, true, before, false},
		"a script that only the new one needs":   {Script, false, after, true},
		"a script that the old one does without": {Script, true, after, false},
	} {
		old, next := page(items(0, 9), nil), Observation{Errors: []Event{{Key: 1, Order: c.thrown, Uncaught: true}}}
		next.Outages = []Event{{Key: 2, Order: 2, Kind: c.kind}}
		if c.shared {
			old.Outages = next.Outages
		}
		if fault := Compare(old, next, true); fault == nil || fault.Inconclusive != c.want {
			t.Errorf("%s: %+v", name, fault)
		}
	}
}
