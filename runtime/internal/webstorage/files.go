package webstorage

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
)

const (
	// chunkSize is how much of a private file goes in one message.
	chunkSize = 2 << 20
	// copyTries bounds the tries at copying what a running app keeps changing.
	copyTries = 5
)

var errChanging = errors.New("the app's data changes too fast to be copied")

// exportFiles copies the private files, each under its place in the list that it returns.
func (o *Origin) exportFiles(ctx context.Context, entries []entry, dir string) (copied []entry, err error) {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	for _, e := range entries {
		if !e.Folder {
			err = errChanging
			for try := 0; try < copyTries && errors.Is(err, errChanging); try++ {
				e.Size, err = o.exportFile(ctx, e.Path, filepath.Join(dir, strconv.Itoa(len(copied))))
			}
		}
		if err != nil {
			return nil, err
		}
		if e.Size >= 0 {
			copied = append(copied, e)
		}
	}
	return copied, nil
}

// exportFile returns a negative size for a file that has gone.
func (o *Origin) exportFile(ctx context.Context, path []string, to string) (size int64, err error) {
	if err := o.call(ctx, &size, "openFile", path); err != nil || size < 0 {
		return size, err
	}
	if size > MaxSize {
		return 0, ErrTooLarge
	}
	file, err := os.OpenFile(to, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, 0o600)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	for start := int64(0); start < size; start += chunkSize {
		var chunk []byte
		if err := o.call(ctx, &chunk, "read", start, chunkSize); err != nil {
			return 0, err
		}
		if chunk == nil {
			return 0, errChanging
		}
		if _, err := file.Write(chunk); err != nil {
			return 0, err
		}
	}
	return size, file.Close()
}

func (o *Origin) importFiles(ctx context.Context, entries []entry, dir string) (err error) {
	for i, e := range entries {
		if e.Folder {
			err = o.call(ctx, nil, "createFolder", e.Path)
		} else {
			err = o.importFile(ctx, e, filepath.Join(dir, strconv.Itoa(i)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *Origin) importFile(ctx context.Context, e entry, from string) error {
	file, err := os.Open(from)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := o.call(ctx, nil, "createFile", e.Path); err != nil {
		return err
	}
	chunk := make([]byte, min(chunkSize, e.Size+1))
	for {
		n, err := file.Read(chunk)
		if errors.Is(err, io.EOF) {
			return o.call(ctx, nil, "closeFile")
		}
		if err == nil {
			err = o.call(ctx, nil, "write", chunk[:n])
		}
		if err != nil {
			return err
		}
	}
}
