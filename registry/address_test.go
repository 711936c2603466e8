package registry

import "testing"

func TestSameSite(t *testing.T) {
	for _, c := range []struct {
		from, to string
		same     bool
	}{
		{"http://example.com/a", "https://www.example.com/b", true},
		{"http://box:8080/", "https://box:8443/", true},
		{"https://www.example.com/", "https://EXAMPLE.com:443/", true},
		{"https://example.com/", "http://example.com/", false},
		{"https://example.com/", "https://login.example.com/", false},
		{"http://box:1880/", "http://box:3000/", false},
		{"", "", false},
	} {
		if SameSite(c.from, c.to) != c.same {
			t.Errorf("from %s to %s: want %t", c.from, c.to, c.same)
		}
	}
}
