package settings

import (
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Network is the [network] table: how Anteroom calls out.
type Network struct {
	// CAFile is the path of certificates to trust beside the system's.
	CAFile string `toml:"ca_file" json:"ca_file"`
	// Bandwidth caps all downloads together; 0 means no cap.
	Bandwidth Rate `toml:"bandwidth" json:"bandwidth"`
}

// Rate is bytes per second, written as a number or as "500 kB/s".
type Rate int64

// UnmarshalText reads a rate.
func (r *Rate) UnmarshalText(text []byte) error {
	bytes, err := humanize.ParseBytes(strings.TrimSuffix(strings.TrimSpace(string(text)), "/s"))
	if err != nil || bytes > math.MaxInt64 {
		return fmt.Errorf(`%q is not a rate; write one such as "500 kB/s", or 0 for no cap`, text)
	}
	*r = Rate(bytes)
	return nil
}

func (n Network) validate() error {
	if n.Bandwidth < 0 {
		return invalid("network.bandwidth", "is negative; write 0 for no cap")
	}
	return nil
}

// Admin is the [admin] table: the listener for admins on other machines.
type Admin struct {
	// Listen is the address, such as ":8443". Empty means no listener.
	Listen string `toml:"listen" json:"listen"`
	// Cert and Key are the paths of PEM files. Without them Anteroom signs a certificate itself.
	Cert string `toml:"cert" json:"cert"`
	Key  string `toml:"key" json:"key"`
}

func (a Admin) validate() error {
	if a.Listen != "" {
		_, port, err := net.SplitHostPort(a.Listen)
		if _, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil {
			return invalid("admin.listen", `is not an address; write one such as ":8443" or "192.0.2.7:8443"`)
		}
	}
	switch {
	case a.Cert != "" && a.Key == "":
		return invalid("admin.cert", "needs admin.key beside it")
	case a.Cert == "" && a.Key != "":
		return invalid("admin.key", "needs admin.cert beside it")
	}
	return nil
}
