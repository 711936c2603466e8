package runtime

import "bytes"

// HasOldCertificates reports whether the browser is in use with other extra certificates than CAFile now has.
func (r *Runtime) HasOldCertificates() bool {
	r.mu.Lock()
	b := r.browser
	inUse := b != nil && b.users > 0
	r.mu.Unlock()
	if !inUse {
		return false
	}
	config, err := r.browserConfig()
	return err == nil && !bytes.Equal(b.config.ExtraCA, config.ExtraCA)
}
