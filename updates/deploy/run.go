package deploy

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/updates/deploy/internal/document"
)

// maxCrashes ends the loop of a step that takes the machine down each time it runs.
const maxCrashes = 10

// handler carries out one kind of inline step. Its methods are called in this order.
type handler interface {
	// validate judges the step's properties, before there are files.
	validate(t *task) error
	// remembered reports, with no need of files, that the step is installed.
	remembered(t *task) bool
	// inspect judges the step's files, and changes nothing.
	inspect(t *task) error
	// prepare does the step's own downloading. It may find the step installed.
	prepare(t *task) (installed bool, err error)
	// install must be safe to repeat, since a crash can come at any point of it.
	install(t *task) (Result, error)
}

// run is one attempt at a deployment. Only its own goroutine uses it.
type run struct {
	Options
	*journal
	ctx      context.Context
	config   Config
	handlers map[string]handler
	// work is the folder for the files; a check has none.
	work     string
	announce func(Record)
}

func (d *Deployer) newRun(ctx context.Context, j *journal, announce func(Record)) *run {
	r := &run{Options: d.options, journal: j, ctx: ctx, config: d.options.Config(), announce: announce}
	r.work = filepath.Join(r.Store.Dir(), workFolder, j.request().identity().Manifest)
	r.handlers = newHandlers(r)
	return r
}

// newHandlers returns every handler by name. With no run they can only validate.
func newHandlers(r *run) map[string]handler {
	return map[string]handler{scriptHandler: scripts{r}, aptHandler: apt{r}, appHandler: &webApps{run: r, packages: map[string]string{}}}
}

// Check judges a deployment as Deploy would before its first step. It runs
// nothing, downloads nothing and leaves no trace. A sound one stays Pending.
func (d *Deployer) Check(ctx context.Context, request Request) (Record, error) {
	r := d.newRun(ctx, newJournal(request, 0), func(Record) {})
	r.work, r.Record.State = "", Pending
	if request.envelope.Workflow.Action == document.ActionCancel {
		return r.view(), nil
	}
	err := r.plan()
	if err == nil {
		err = r.obtainAll()
	}
	if err == nil {
		err = r.inspectAll()
	}
	if err != nil && !r.unchecked(err) {
		r.recordFailure(err)
		r.Record.State = r.Verdict
	}
	return r.view(), r.Record.Err()
}

// resume takes the deployment on from where its journal stands, and reports
// whether it has ended rather than been interrupted.
func (r *run) resume() (ended bool) {
	if r.Verdict == "" {
		err := r.advance()
		if err == nil {
			r.Record.State, r.Record.Result = Succeeded, Result{Code: resultApplied}
			return true
		}
		if errors.Is(context.Cause(r.ctx), errStopping) {
			r.mark(Pending, Result{})
			r.saveOrLog()
			return false
		}
		r.recordFailure(err)
		r.saveOrLog()
		durable.CrashPoint("deploy.failure-recorded")
	}
	r.rollBack()
	r.Record.State = r.Verdict
	return true
}

func (r *run) advance() error {
	r.tidy(r.work)
	if err := r.save(); err != nil {
		return err
	}
	if r.Record.Phase == Checking {
		if err := r.plan(); err != nil {
			return err
		}
		if err := r.enter(Downloading); err != nil {
			return err
		}
	}
	if r.Record.Phase == Downloading {
		if err := r.download(); err != nil {
			return err
		}
		if err := r.enter(Installing); err != nil {
			return err
		}
	}
	if err := r.install(); err != nil {
		return err
	}
	return r.rememberApps()
}

func (r *run) enter(phase Phase) error {
	r.Record.Phase = phase
	err := r.save()
	durable.CrashPoint("deploy." + string(phase))
	return err
}

func (r *run) download() error {
	for _, t := range r.pending() {
		if r.handlers[t.Handler].remembered(t) {
			t.State, t.Result = Skipped, alreadyInstalled
		}
	}
	if err := r.obtainAll(); err != nil {
		return err
	}
	if err := r.inspectAll(); err != nil {
		return err
	}
	for _, t := range r.pending() {
		if t.Prepared {
			continue
		}
		err := r.attempt(t, func() error {
			installed, err := r.handlers[t.Handler].prepare(t)
			t.State, t.Prepared = Pending, !installed && err == nil
			return err
		})
		if err != nil {
			return err
		}
	}
	// A step that was found installed is asked again in its turn, since those
	// before it may change that, unless there is nothing at all to do.
	if left := r.pending(); !slices.ContainsFunc(left, func(t *task) bool { return t.Prepared }) {
		for _, t := range left {
			t.State, t.Result = Skipped, alreadyInstalled
		}
	}
	return nil
}

func (r *run) inspectAll() error {
	for _, t := range r.pending() {
		// A check has already warned of the files that it lacks.
		if slices.ContainsFunc(t.Files, func(file document.File) bool { return !exists(r.path(t.Folder, file.Name)) }) {
			continue
		}
		if err := r.handlers[t.Handler].inspect(t); err != nil {
			return t.blame(withCode(codeInvalid, err))
		}
	}
	return nil
}

func (r *run) install() error {
	for _, t := range r.pending() {
		err := r.attempt(t, func() error {
			result, err := r.handlers[t.Handler].install(t)
			if err != nil {
				return err
			}
			durable.CrashPoint("deploy.ran." + t.Key)
			t.State, t.Result = Succeeded, result
			if result.Code == resultAlreadyInstalled || result.Code == resultNoComponent {
				t.State = Skipped
			}
			return nil
		})
		if err != nil {
			return err
		}
		durable.CrashPoint("deploy.done." + t.Key)
	}
	return nil
}

// attempt does a step's work between two writes of the journal.
func (r *run) attempt(t *task, work func() error) error {
	if err := context.Cause(r.ctx); err != nil {
		return err
	}
	if t.State == Running {
		t.Crashes++
		if t.Crashes >= maxCrashes {
			return t.blame(failure(codeInterrupted, fault.Deployment, "Anteroom died during this step %d times, so it is not tried again", t.Crashes))
		}
	}
	t.State = Running
	if err := r.save(); err != nil {
		return t.blame(err)
	}
	if err := work(); err != nil {
		return t.blame(err)
	}
	return r.save()
}

// pending returns the inline steps that have not ended.
func (r *run) pending() []*task {
	return slices.DeleteFunc(r.inline(), func(t *task) bool { return t.State != Pending && t.State != Running })
}

// mark restates the steps that were cut short, which is no failure of theirs.
func (r *run) mark(state State, result Result) {
	for _, t := range append(r.inline(), r.Tasks...) {
		if t.State == Failed || t.State == Running {
			t.State, t.Result = state, result
		}
	}
}

// recordFailure records why the deployment cannot succeed.
func (r *run) recordFailure(err error) {
	subject := "the update"
	if r.Record.UpdateID != (UpdateID{}) {
		subject = r.Record.UpdateID.String()
	}
	if cause := context.Cause(r.ctx); cause != nil {
		r.Verdict, r.Record.Result = Cancelled, Result{Code: resultCancelled, Details: cause.Error()}
		r.Record.Error = fault.From(fmt.Errorf("%s was not deployed: %w", subject, cause))
		r.mark(Cancelled, r.Record.Result)
		return
	}
	r.Verdict, r.Record.Result = Failed, failedResult(err)
	if r.Record.Phase == Installing {
		err = fault.New(fault.Deployment, "%w", err)
	}
	if c := codeOf(err); c != 0 {
		err = fmt.Errorf("%w (code 0x%08X)", err, uint32(c))
	}
	r.Record.Error = fault.From(fmt.Errorf("cannot deploy %s: %w", subject, err))
}

func (r *run) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Record.Warnings, text) {
		r.Record.Warnings = append(r.Record.Warnings, text)
	}
}

// save writes the journal, then announces it.
func (r *run) save() error {
	err := r.Store.Save(journalKey, r.journal)
	r.announce(r.view())
	return err
}

// saveOrLog is for when there is nothing better to do than to go on.
func (r *run) saveOrLog() {
	if err := r.save(); err != nil {
		r.Log.Error("cannot write the deployment's journal", "error", err)
	}
}

// retire stores what outlasts the deployment, and removes the rest. What a bad
// link has delivered so far stays, for a retry to resume from.
func (r *run) retire(next savedState) error {
	if r.Record.Phase == Installing || !fault.Passing(r.Record.Err()) {
		defer r.tidy("")
	}
	if err := r.Store.Save(stateKey, next); err != nil {
		return err
	}
	durable.CrashPoint("deploy.remembered")
	return r.Store.Delete(journalKey)
}
