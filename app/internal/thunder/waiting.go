package thunder

import (
	"context"
	"errors"

	"anteroom/app/internal/manager"
	"anteroom/registry/wait"
)

// waitingKey names the stored orders, which a restart carries out.
const waitingKey = "thunder/waiting"

// waiter is a verified package that waits for its app to exit.
type waiter struct {
	order order
	// ctx ends when the order no longer counts.
	ctx    context.Context
	cancel context.CancelFunc
	wake   chan struct{}
}

// Resume carries out the installs that were waiting when the service last stopped.
func (in *Installer) Resume(ctx context.Context) {
	var orders []order
	if _, err := in.store.Load(waitingKey, &orders); err != nil {
		in.log.Error("cannot read the installs that were waiting", "error", err)
	}
	for _, o := range orders {
		_ = in.execute(ctx, o) // it reports for itself
	}
	if len(orders) > 0 && ctx.Err() == nil {
		in.saveWaiting()
	}
}

func (in *Installer) postpone(o order, prepared *manager.Prepared) {
	w := &waiter{order: o, wake: make(chan struct{}, 1)}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	// The app may have exited already.
	w.wake <- struct{}{}
	in.cancelWaiting(o.PackageID)
	in.mu.Lock()
	in.waiting[o.PackageID] = w
	in.mu.Unlock()
	in.saveWaiting()
	in.statuses.set(o.PackageID, o.Version, blocked, noFailure)
	in.background(func(service context.Context) {
		defer prepared.Discard()
		if in.await(service, w, prepared) {
			in.mu.Lock()
			if in.waiting[o.PackageID] == w {
				delete(in.waiting, o.PackageID)
			}
			in.mu.Unlock()
			in.saveWaiting()
		}
	})
}

// await reports whether the order is settled, rather than left for the next start.
func (in *Installer) await(service context.Context, w *waiter, prepared *manager.Prepared) bool {
	for {
		select {
		case <-service.Done():
			return false
		case <-w.ctx.Done():
			return true
		case <-w.wake:
		}
		_, err := prepared.Commit(w.ctx)
		switch {
		case errors.Is(err, errRunning):
		case err != nil && (service.Err() != nil || w.ctx.Err() != nil):
		default:
			_ = in.reportOutcome(w.order, err) // nobody is waiting for the answer
			return true
		}
	}
}

// wake has every waiting install try again.
func (in *Installer) wake() {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, w := range in.waiting {
		wait.Notify(w.wake)
	}
}

// cancelWaiting drops a package's waiting install, if it has one. It does not block.
func (in *Installer) cancelWaiting(packageID string) {
	in.mu.Lock()
	w := in.waiting[packageID]
	delete(in.waiting, packageID)
	in.mu.Unlock()
	if w == nil {
		return
	}
	w.cancel()
	if r, _ := in.statuses.find(packageID, w.order.Version); r.State == blocked {
		in.statuses.set(packageID, w.order.Version, installFailure, noFailure)
	}
}

func (in *Installer) saveWaiting() {
	in.saving.Lock()
	defer in.saving.Unlock()
	var orders []order
	in.mu.Lock()
	for _, w := range in.waiting {
		orders = append(orders, w.order)
	}
	in.mu.Unlock()
	if err := in.store.Save(waitingKey, orders); err != nil {
		in.log.Warn("a waiting install will not outlast a restart", "error", err)
	}
}
