package settings

import (
	"context"
	"reflect"
	"sync"

	"anteroom/registry/wait"
)

// Follow runs work for a part of the settings, and ends it and runs it anew
// whenever that part changes. It returns once ctx and the work have ended.
func Follow[T any](ctx context.Context, file *File, part func(Config) T, work func(context.Context, T)) {
	changed := make(chan struct{}, 1)
	file.Observe(func() { wait.Notify(changed) })
	for ctx.Err() == nil {
		value := part(file.Current())
		running, stop := context.WithCancel(ctx)
		var worker sync.WaitGroup
		worker.Go(func() { work(running, value) })
		for ctx.Err() == nil && reflect.DeepEqual(part(file.Current()), value) {
			select {
			case <-changed:
			case <-ctx.Done():
			}
		}
		stop()
		worker.Wait()
	}
}
