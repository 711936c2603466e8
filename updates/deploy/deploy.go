// Package deploy owns multi-step deployments, as Azure Device Update's
// manifests describe them: scripts, apt packages and web apps, in order.
//
// One deployment runs at a time, in three phases. Checking settles the
// signature and every step, and runs nothing. Downloading puts a verified copy
// of each file in a private folder. Installing goes step by step, and writes a
// journal before and after each, from which a killed process continues. When a
// step fails, or the deployment is cancelled, the apps go back to what they were.
//
// Only a manifest that the admin names on the command line is trusted as it is.
// Any other needs a signature, and may run programs only if the admin allows it.
package deploy

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/deploy/internal/document"
	"anteroom/updates/fetch"
)

// Options configure a Deployer. All but Log are required.
type Options struct {
	Store  *registry.Store
	Fetch  *fetch.Client
	Apps   Apps
	Config func() Config
	Log    *slog.Logger
}

// Deployer runs the deployments of one data folder. It is safe for concurrent use.
type Deployer struct {
	options Options
	life    context.Context
	end     context.CancelCauseFunc
	work    sync.WaitGroup

	mu sync.Mutex
	// active is the deployment in hand. One that a crash interrupted is active
	// from the start, but is not begun until something asks for it.
	active    *job
	saved     savedState
	observers []func()
}

// job is a deployment as those who wait for it see it. Deployer.mu guards it.
type job struct {
	request Request
	run     *run
	cancel  context.CancelCauseFunc
	begun   bool
	record  Record
	done    chan struct{}
}

var (
	errStopping  = fault.New(fault.UserCancel, "Anteroom is stopping; an unfinished deployment continues when it starts again")
	errCancelled = fault.New(fault.UserCancel, "it was cancelled")
	errReplaced  = fault.New(fault.UserCancel, "another deployment replaced it")
)

// New returns the Deployer of a data folder. It runs nothing until asked.
func New(options Options) (*Deployer, error) {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	d := &Deployer{options: options}
	if _, err := options.Store.Load(stateKey, &d.saved); err != nil {
		return nil, err
	}
	unfinished := new(journal)
	found, err := options.Store.Load(journalKey, unfinished)
	if err != nil {
		return nil, err
	}
	d.life, d.end = context.WithCancelCause(context.Background())
	// A crash can come between remembering an outcome and deleting its journal.
	if found && unfinished.Record.Number > d.saved.Count {
		unfinished.Record.Resumed = true
		d.active = d.newJob(unfinished)
	}
	return d, nil
}

// Close interrupts the deployment in hand, which a later Deployer continues.
func (d *Deployer) Close() {
	d.mu.Lock()
	d.end(errStopping)
	d.mu.Unlock()
	d.work.Wait()
}

// Observe registers a function to be called after each change of Records. It must not block.
func (d *Deployer) Observe(observer func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.observers = append(d.observers, observer)
}

// Records returns the deployment in hand and the last finished ones, newest first.
func (d *Deployer) Records() []Record {
	d.mu.Lock()
	defer d.mu.Unlock()
	records := []Record{}
	if d.active != nil {
		records = append(records, d.active.record)
	}
	return append(records, d.saved.History...)
}

// Resume continues an interrupted deployment, if there is one, in the background.
func (d *Deployer) Resume() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.active != nil {
		d.begin(d.active)
	}
}

// Deploy runs a deployment when its turn comes, or joins it if it is in hand,
// and returns its record along with the error that the record holds. Once
// begun, a deployment goes on even if ctx ends.
func (d *Deployer) Deploy(ctx context.Context, request Request) (Record, error) {
	if request.envelope.Workflow.Action == document.ActionCancel {
		return d.Cancel(ctx)
	}
	for {
		current, settled, err := d.admit(ctx, request)
		if err != nil {
			return Record{}, err
		}
		if settled != nil {
			return *settled, settled.Err()
		}
		record, err := d.await(ctx, current)
		if err != nil {
			return record, err
		}
		if request.repeats(current.request.identity()) {
			return record, record.Err()
		}
	}
}

// admit returns the job to wait for, which is the request's own if there is
// room, or else the outcome that has already settled the request.
func (d *Deployer) admit(ctx context.Context, request Request) (*job, *Record, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := cmp.Or(context.Cause(d.life), ctx.Err()); err != nil {
		return nil, nil, err
	}
	switch waiting := d.active; {
	case waiting == nil:
		if settled := d.saved.settles(request); settled != nil {
			return nil, settled, nil
		}
		d.active = d.newJob(newJournal(request, d.saved.Count+1))
	case !waiting.begun && waiting.request.source == request.source && !request.repeats(waiting.request.identity()):
		waiting.cancel(errReplaced)
	}
	d.begin(d.active)
	return d.active, nil, nil
}

// Cancel stops the deployment in hand, and returns once its apps are rolled back.
func (d *Deployer) Cancel(ctx context.Context) (Record, error) {
	stopped := d.stop(errCancelled, func(identity) bool { return true })
	if stopped == nil {
		return Record{}, fault.New(fault.InvalidState, "cannot cancel: no deployment is running")
	}
	return d.await(ctx, stopped)
}

func (d *Deployer) stop(cause error, applies func(identity) bool) *job {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.active == nil || !applies(d.active.request.identity()) {
		return nil
	}
	d.active.cancel(cause)
	d.begin(d.active)
	return d.active
}

func (d *Deployer) await(ctx context.Context, j *job) (Record, error) {
	select {
	case <-ctx.Done():
		return Record{}, ctx.Err()
	case <-d.life.Done():
		return Record{}, errStopping
	case <-j.done:
		return j.record, nil
	}
}

func (d *Deployer) newJob(saved *journal) *job {
	ctx, cancel := context.WithCancelCause(d.life)
	j := &job{request: saved.request(), cancel: cancel, record: saved.view(), done: make(chan struct{})}
	j.run = d.newRun(ctx, saved, func(record Record) {
		d.change(func() { j.record = record })
	})
	return j
}

// begin starts a job that is not yet running. The caller holds d.mu.
func (d *Deployer) begin(j *job) {
	if j.begun || d.life.Err() != nil {
		return
	}
	j.begun = true
	d.work.Go(func() {
		defer j.cancel(nil)
		if j.run.resume() {
			d.finish(j)
		}
	})
}

// finish moves an ended deployment from the journal to the history.
func (d *Deployer) finish(j *job) {
	j.run.Record.Ended = time.Now().UTC()
	record := j.run.view()
	d.mu.Lock()
	next := d.saved.with(j.request.identity(), record)
	d.mu.Unlock()
	if err := j.run.retire(next); err != nil {
		d.options.Log.Error("cannot record the end of a deployment", "error", err)
	}
	if record.Error == nil {
		d.options.Log.Info("deployed an update", "update", record.UpdateID, "source", record.Source)
	} else {
		d.options.Log.Warn("a deployment did not succeed", "source", record.Source, "error", record.Error)
	}
	d.change(func() { d.saved, d.active, j.record = next, nil, record })
	close(j.done)
}

// change is the one doorway for what Records returns: it edits, then announces.
func (d *Deployer) change(edit func()) {
	d.mu.Lock()
	edit()
	observers := slices.Clone(d.observers)
	d.mu.Unlock()
	for _, observer := range observers {
		observer()
	}
}
