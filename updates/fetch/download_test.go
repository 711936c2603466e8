package fetch

import (
	"compress/gzip"
	"context"
	"fmt"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/registry/fault"
)

const size = 1 << 20

func TestDownloadOutlastsBadServers(t *testing.T) {
	data, older := noise(1, size), noise(2, size)
	for name, c := range map[string]struct {
		handle handler
		// most bounds the bytes sent, as a multiple of the file.
		most float64
	}{
		"cuts every 20%": {func(w *wire, r *http.Request, _ int64) {
			w.left = size / 5
			w.file(r, data, `"a"`)
		}, 1.001},
		"cuts, and has no validator": {func(w *wire, r *http.Request, _ int64) {
			w.left = size / 5
			w.file(r, data, "")
		}, 1.001},
		"cuts, and has a weak ETag": {func(w *wire, r *http.Request, _ int64) {
			w.left = size / 5
			w.file(r, data, `W/"a"`)
		}, 1.001},
		"cuts, and omits the length": {func(w *wire, r *http.Request, _ int64) {
			w.left, w.hideLength = size/5, true
			w.file(r, data, `"a"`)
		}, 1.001},
		"cuts far more often than it is retried": {func(w *wire, r *http.Request, _ int64) {
			w.left = size / 50
			w.file(r, data, `"a"`)
		}, 1.001},
		"cuts behind a redirect": {func(w *wire, r *http.Request, _ int64) {
			if r.URL.Path != "/moved" {
				w.Header().Set("Location", "/moved")
				w.WriteHeader(http.StatusFound)
				return
			}
			w.left = size / 5
			w.file(r, data, `"a"`)
		}, 1.001},
		"ignores Range": {func(w *wire, r *http.Request, n int64) {
			if n == 1 {
				w.left = size / 2
			}
			r.Header.Del("Range")
			w.file(r, data, `"a"`)
		}, 1.5},
		"fails for a while": {func(w *wire, r *http.Request, n int64) {
			if n < 3 {
				w.WriteHeader(http.StatusBadGateway)
				return
			}
			w.file(r, data, "")
		}, 1},
		"changes the file midway": {func(w *wire, r *http.Request, n int64) {
			if n == 1 {
				w.left = size / 2
				w.file(r, older, `"old"`)
			}
			w.file(r, data, `"new"`)
		}, 1.5},
		"changes the file, and ignores If-Range": {func(w *wire, r *http.Request, n int64) {
			if n == 1 {
				w.left = size / 2
				w.file(r, older, `"old"`)
			}
			r.Header.Del("If-Range")
			w.file(r, data, `"new"`)
		}, 2},
		"changes the file, and has no validator": {func(w *wire, r *http.Request, n int64) {
			if n == 1 {
				w.left = size / 2
				w.file(r, older, "")
			}
			w.file(r, data, "")
		}, 2.001},
		"compresses unasked": {func(w *wire, _ *http.Request, _ int64) {
			w.Header().Set("Content-Encoding", "gzip")
			packed := gzip.NewWriter(w)
			_, _ = packed.Write(data)
			_ = packed.Close()
		}, 1.01},
	} {
		for _, known := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/hash known %t", name, known), func(t *testing.T) {
				s := serve(t, c.handle)
				transfer := target(t, s.URL)
				if known {
					transfer.Size, transfer.SHA256 = size, hashOf(data)
				}
				mustDownload(t, fastClient(Options{}), transfer, data)
				if ratio := float64(s.sent.Load()) / size; ratio > c.most {
					t.Errorf("the server sent %.3f times the file, want at most %.3f", ratio, c.most)
				}
			})
		}
	}
}

func TestDownloadResumesAfterAStall(t *testing.T) {
	data := noise(1, size)
	s := serve(t, func(w *wire, r *http.Request, n int64) {
		if n == 1 {
			w.left, w.hang = size/2, r.Context().Done()
		}
		w.file(r, data, `"a"`)
	})
	c := fastClient(Options{})
	c.retryPolicy.stall = time.Second
	mustDownload(t, c, target(t, s.URL), data)
}

// interrupted cancels a download of data halfway, and returns it.
func interrupted(t *testing.T, data []byte) (*server, Transfer) {
	s := serve(t, func(w *wire, r *http.Request, n int64) {
		if n == 1 {
			w.left, w.hang = size/2, r.Context().Done()
		} else if r.Header.Get("Range") != "" && r.Header.Get("If-Range") != `"a"` {
			t.Errorf("a request for the rest has If-Range %q", r.Header.Get("If-Range"))
		}
		w.file(r, data, `"a"`)
	})
	transfer := target(t, s.URL)
	transfer.SHA256 = hashOf(data)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := transfer
	first.Progress = func(received, _ int64) {
		if received == size/2 {
			cancel()
		}
	}
	_, err := fastClient(Options{}).Download(ctx, first)
	wantFault(t, err, fault.UserCancel)
	return s, transfer
}

func TestAnotherClientResumesACancelledDownload(t *testing.T) {
	data := noise(1, size)
	s, transfer := interrupted(t, data)
	if left := Pending(transfer.Path); left.Received != size/2 || left.Total != size {
		t.Errorf("Pending = %+v", left)
	}
	mustDownload(t, fastClient(Options{}), transfer, data)
	if s.sent.Load() != size {
		t.Errorf("the server sent %d bytes of a file of %d", s.sent.Load(), size)
	}
}

func TestADamagedPartialFileIsFetchedAfresh(t *testing.T) {
	for name, damage := range map[string]struct {
		suffix  string
		content []byte
	}{
		"other bytes":      {partSuffix, noise(9, size/2)},
		"too many bytes":   {partSuffix, noise(9, 2*size)},
		"no bytes":         {partSuffix, nil},
		"a garbled record": {resumeSuffix, []byte("{")},
	} {
		t.Run(name, func(t *testing.T) {
			data := noise(1, size)
			_, transfer := interrupted(t, data)
			if err := os.WriteFile(transfer.Path+damage.suffix, damage.content, 0o600); err != nil {
				t.Fatal(err)
			}
			mustDownload(t, fastClient(Options{}), transfer, data)
		})
	}
}

func TestARefusedDownloadLeavesNothing(t *testing.T) {
	data := noise(1, size)
	s := serve(t, func(w *wire, r *http.Request, _ int64) {
		if r.URL.Path == "/missing" {
			w.WriteHeader(http.StatusNotFound)
			return
		}
		w.hideLength = r.URL.Path == "/endless"
		w.file(r, data, "")
	})
	for name, c := range map[string]struct {
		edit func(*Transfer)
		want fault.Name
	}{
		"missing":               {func(t *Transfer) { t.URL += "/missing" }, fault.NotFound},
		"another hash":          {func(t *Transfer) { t.SHA256 = hashOf(nil) }, fault.HashMismatch},
		"another size":          {func(t *Transfer) { t.Size = size - 1 }, fault.HashMismatch},
		"too large":             {func(t *Transfer) { t.Limit = size - 1 }, fault.LimitExceeded},
		"too large, undeclared": {func(t *Transfer) { t.URL, t.Limit = t.URL+"/endless", size-1 }, fault.LimitExceeded},
		"larger than the disk":  {func(t *Transfer) { t.Size, t.Limit = 1<<60, 1<<61 }, fault.InsufficientStorage},
		"failing its check": {func(t *Transfer) {
			t.Check = func(string) error { return fault.New(fault.InvalidPackage, "not a zip") }
		}, fault.InvalidPackage},
	} {
		t.Run(name, func(t *testing.T) {
			transfer := target(t, s.URL)
			c.edit(&transfer)
			_, err := fastClient(Options{}).Download(t.Context(), transfer)
			wantFault(t, err, c.want)
			wantFiles(t, transfer, 0)
		})
	}
}

func TestAFullDiskLeavesNothing(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	s := serve(t, func(w *wire, r *http.Request, _ int64) { w.file(r, noise(1, size), "") })
	transfer := target(t, s.URL)
	if err := os.Symlink("/dev/full", transfer.Path+partSuffix); err != nil {
		t.Fatal(err)
	}
	_, err := fastClient(Options{}).Download(t.Context(), transfer)
	wantFault(t, err, fault.InsufficientStorage)
	wantFiles(t, transfer, 0)
}

func inProcess(config Config, handle http.HandlerFunc) *Client {
	return New(Options{Local: map[string]http.Handler{"site.localhost": handle}, Config: func() Config { return config }})
}

func TestRetryAfterIsHonoured(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		data, start := noise(1, 100), time.Now()
		c := inProcess(Config{}, func(w http.ResponseWriter, _ *http.Request) {
			if start.Equal(time.Now()) {
				w.Header().Set("Retry-After", "30")
				w.WriteHeader(http.StatusTooManyRequests)
				return
			}
			_, _ = w.Write(data)
		})
		mustDownload(t, c, target(t, "http://site.localhost/"), data)
		if waited := time.Since(start); waited != 30*time.Second {
			t.Errorf("waited %s, want 30s", waited)
		}
	})
}

func TestTheBandwidthCapHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		data, start := noise(1, size), time.Now()
		c := inProcess(Config{BytesPerSecond: size / 100}, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(data) })
		mustDownload(t, c, target(t, "http://site.localhost/"), data)
		if took := time.Since(start); took < 99*time.Second || took > 101*time.Second {
			t.Errorf("took %s, want 100s", took)
		}
	})
}
