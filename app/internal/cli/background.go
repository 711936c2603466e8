package cli

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"anteroom/app/internal/client"
	"anteroom/registry/fault"
	"anteroom/registry/wait"
)

const (
	// backgroundLog is where a service that a command started writes its warnings, in the data folder.
	backgroundLog = "service.log"
	// serviceTimeout bounds the wait for a service to start or stop, and serviceRetry spaces out the looks.
	serviceTimeout = time.Minute
	serviceRetry   = 50 * time.Millisecond
)

// startInBackground starts a service that outlives the command and its terminal, and connects to it.
func (r *run) startInBackground(ctx context.Context) error {
	if err := r.close(); err != nil {
		return err
	}
	dir, err := filepath.Abs(r.dataDir())
	if err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	log, err := os.OpenFile(filepath.Join(dir, backgroundLog), os.O_CREATE|os.O_WRONLY|os.O_TRUNC, 0o600)
	if err != nil {
		return fileError("start Anteroom", err)
	}
	defer log.Close()
	service := exec.CommandContext(context.WithoutCancel(ctx), program, "serve", "--data", dir, "--log-level", "warn")
	service.Stdout, service.Stderr, service.SysProcAttr = log, log, detached()
	if err := service.Start(); err != nil {
		return fault.New(fault.ServiceNotRunning, "cannot start Anteroom: %w", err)
	}
	running, ended := context.WithCancel(ctx)
	defer ended()
	go func() {
		_ = service.Wait() // its log has the cause
		ended()
	}()
	if !r.awaitService(running) {
		return fault.New(fault.ServiceNotRunning, "Anteroom did not start; %s says why", log.Name())
	}
	return nil
}

// awaitService connects to a service that is starting. Unlike connect, it leaves the data folder free for that.
func (r *run) awaitService(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, serviceTimeout)
	defer cancel()
	for r.session == nil && wait.Sleep(ctx, serviceRetry) {
		r.session, _ = client.Dial(ctx, r.dataDir()) // it is not there yet
	}
	return r.session != nil
}
