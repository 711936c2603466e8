// Package blob owns the addresses of Azure Storage blobs and the signing of
// requests for them. A secret is added to a request as it is sent, so no stored
// URL holds one, and it is never sent outside the account's endpoint.
package blob

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"anteroom/registry/fault"
	"anteroom/updates/internal/connstring"
)

// apiVersion is known to Azure, Azure Stack and the Azurite emulator alike.
const apiVersion = "2019-12-12"

// signedHeaders are the standard headers of a Shared Key signature, in order.
var signedHeaders = []string{
	"Content-Encoding", "Content-Language", "Content-Length", "Content-MD5", "Content-Type", "Date",
	"If-Modified-Since", "If-Match", "If-None-Match", "If-Unmodified-Since", "Range",
}

var sourcePattern = regexp.MustCompile(`^([$A-Za-z0-9][A-Za-z0-9-]*)[\\/](.+)$`)

// Account is a storage account and the means to read from it.
type Account struct {
	endpoint *url.URL
	name     string
	key      []byte
	sas      url.Values
}

// Parse reads an Azure Storage connection string. No error quotes it.
func Parse(connectionString string) (*Account, error) {
	values := connstring.Parse(connectionString)
	a := &Account{name: values["accountname"]}
	endpoint := values["blobendpoint"]
	if endpoint == "" && a.name != "" {
		endpoint = cmp.Or(values["defaultendpointsprotocol"], "https") + "://" + a.name + ".blob." + cmp.Or(values["endpointsuffix"], "core.windows.net")
	}
	var err error
	a.endpoint, err = url.Parse(strings.TrimRight(endpoint, "/"))
	if err != nil || a.endpoint.Host == "" || a.endpoint.Scheme != "http" && a.endpoint.Scheme != "https" {
		return nil, unusable("it needs an AccountName, or a BlobEndpoint that is an http or https URL")
	}
	if a.key, err = base64.StdEncoding.DecodeString(values["accountkey"]); err != nil {
		return nil, unusable("its AccountKey is not base64")
	}
	if len(a.key) > 0 && a.name == "" {
		return nil, unusable("it has an AccountKey and no AccountName")
	}
	if a.sas, err = url.ParseQuery(strings.TrimPrefix(values["sharedaccesssignature"], "?")); err != nil {
		return nil, unusable("its SharedAccessSignature is not a URL query")
	}
	return a, nil
}

func unusable(why string) error {
	return fault.New(fault.InvalidArgument, "cannot use the storage connection string: %s", why)
}

// IsSource reports whether text has the form container\blob.
func IsSource(text string) bool { return sourcePattern.MatchString(text) }

// URL returns the address of container\blob.
func (a *Account) URL(source string) (string, error) {
	segments := strings.Split(strings.ReplaceAll(source, `\`, "/"), "/")
	if !IsSource(source) || slices.Contains(segments, "..") {
		return "", fault.New(fault.InvalidArgument, `cannot find %q in storage: it is not of the form container\blob`, source)
	}
	address := url.URL{Scheme: a.endpoint.Scheme, Host: a.endpoint.Host, Path: a.endpoint.Path + "/" + strings.Join(segments, "/")}
	return address.String(), nil
}

// Sign authorises a request without a body. It leaves alone one that goes
// elsewhere, as those for a manifest's icons may.
func (a *Account) Sign(r *http.Request) error {
	if r.URL.Scheme != a.endpoint.Scheme || !strings.EqualFold(r.URL.Host, a.endpoint.Host) ||
		!strings.HasPrefix(r.URL.Path, a.endpoint.Path+"/") {
		return nil
	}
	r.Header.Set("x-ms-version", apiVersion)
	switch {
	case len(a.sas) > 0:
		query := r.URL.Query()
		maps.Copy(query, a.sas)
		r.URL.RawQuery = query.Encode()
	case len(a.key) > 0:
		r.Header.Set("x-ms-date", time.Now().UTC().Format(http.TimeFormat))
		mac := hmac.New(sha256.New, a.key)
		mac.Write([]byte(a.stringToSign(r)))
		r.Header.Set("Authorization", "SharedKey "+a.name+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	return nil
}

func (a *Account) stringToSign(r *http.Request) string {
	lines := []string{r.Method}
	for _, name := range signedHeaders {
		lines = append(lines, r.Header.Get(name))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		if lower := strings.ToLower(name); strings.HasPrefix(lower, "x-ms-") {
			lines = append(lines, lower+":"+r.Header.Get(name))
		}
	}
	lines = append(lines, "/"+a.name+r.URL.EscapedPath())
	query := r.URL.Query()
	for _, name := range slices.Sorted(maps.Keys(query)) {
		lines = append(lines, strings.ToLower(name)+":"+strings.Join(slices.Sorted(slices.Values(query[name])), ","))
	}
	return strings.Join(lines, "\n")
}
