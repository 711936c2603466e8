package deploy

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/updates/deploy/internal/document"
	"anteroom/updates/deploy/internal/process"
)

const scriptHandler = "microsoft/script:1"

// maxResultFile is far above a result with the longest details that a report carries.
const maxResultFile = 64 << 10

// scripts runs a step's script once for each action.
type scripts struct{ *run }

type scriptProperties struct {
	FileName   string `json:"scriptFileName"`
	Arguments  string `json:"arguments"`
	Criteria   string `json:"installedCriteria"`
	APIVersion string `json:"apiVersion"`
}

func (scripts) validate(t *task) error {
	p, err := properties[scriptProperties](t)
	switch {
	case err != nil:
		return err
	case p.FileName == "":
		return failure(codeNoScriptName, fault.InvalidArgument, "handlerProperties needs scriptFileName")
	case !t.has(p.FileName):
		return failure(codeScriptNotListed, fault.InvalidArgument, "its scriptFileName %.255q is not among the step's files", p.FileName)
	}
	t.Subject = p.FileName
	return nil
}

func (t *task) has(name string) bool {
	return slices.ContainsFunc(t.Files, func(file document.File) bool { return file.Name == name })
}

// remembered is false since only the script knows what its criteria mean.
func (scripts) remembered(*task) bool { return false }

// inspect catches the mistakes of Windows editors, which the system reports obscurely.
func (s scripts) inspect(t *task) error {
	file, err := os.Open(s.path(t.Folder, t.Subject))
	if err != nil {
		return err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 256))
	switch first, _, _ := bytes.Cut(head, []byte("\n")); {
	case bytes.HasPrefix(first, []byte("#!")) && bytes.HasSuffix(first, []byte("\r")):
		return failure(codeScriptStart, fault.InvalidArgument, "%s has Windows line ends, with which it cannot start; save it with LF", t.Subject)
	case bytes.HasPrefix(first, []byte("\uFEFF")), bytes.HasPrefix(first, []byte("\xFF\xFE")):
		return failure(codeScriptStart, fault.InvalidArgument, "%s begins with a byte order mark, with which it cannot start; save it as UTF-8 without one", t.Subject)
	}
	return err
}

func (s scripts) prepare(t *task) (bool, error) {
	if s.installed(t) {
		return true, nil
	}
	_, err := s.act(t, "download")
	return false, err
}

// installed takes a failure to answer for a no.
func (s scripts) installed(t *task) bool {
	result, err := s.act(t, "is-installed")
	return err == nil && result.Code == resultIsInstalled
}

func (s scripts) install(t *task) (Result, error) {
	if s.installed(t) {
		return alreadyInstalled, nil
	}
	if !t.Prepared {
		if _, err := s.act(t, "download"); err != nil {
			return Result{}, err
		}
	}
	result, err := s.act(t, "install")
	if err != nil || result.Code == resultAlreadyInstalled || result.Code == resultNoComponent {
		return result, err
	}
	return s.act(t, "apply")
}

// act runs one action. The script must both exit with 0 and write a result above 0.
func (s scripts) act(t *task, action string) (Result, error) {
	p, err := properties[scriptProperties](t)
	if err != nil {
		return Result{}, err
	}
	script, resultFile := s.path(t.Folder, p.FileName), filepath.Join(s.work, "result.json")
	if err := errors.Join(os.RemoveAll(resultFile), os.Chmod(script, 0o700)); err != nil {
		return Result{}, failure(codeScriptStart, fault.Storage, "cannot start %s: %w", p.FileName, err)
	}
	args := []string{"--action-" + action}
	if p.APIVersion == "1.1" {
		args = []string{"--action", action}
	}
	args = append(args, expand(p.Arguments, t.Target)...)
	args = append(args, "--work-folder", filepath.Dir(script), "--result-file", resultFile)
	if p.Criteria != "" {
		args = append(args, "--installed-criteria", p.Criteria)
	}
	printed, err := s.execute(s.ctx, t, process.Command{Path: script, Args: args})
	var result Result
	if err != nil {
		err = scriptError(err)
	} else {
		result, err = readResult(resultFile)
	}
	if err != nil {
		return result, fmt.Errorf("the %s action of %s failed: %w%s", action, p.FileName, err, quoteOutput(printed))
	}
	if asked := restartRequests[result.Code]; asked != "" {
		s.warn("%s asks for %s, which is left to the admin", t.label(), asked)
	}
	return result, nil
}

// restartRequests are the results of install and apply that ask for more than Anteroom does.
var restartRequests = map[int]string{
	605: "a reboot", 606: "a reboot", 607: "a restart of Anteroom", 608: "a restart of Anteroom",
	705: "a reboot", 706: "a reboot", 707: "a restart of Anteroom", 708: "a restart of Anteroom",
}

func scriptError(err error) error {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status := exit.ExitCode()
		if wait, ok := exit.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
			status = 128 + int(wait.Signal()) // as a shell reports it
		}
		return failure(codeScriptExit+code(status), fault.Deployment, "%w", exit)
	}
	if start, ok := errors.AsType[*fs.PathError](err); ok {
		return failure(codeScriptStart, fault.Deployment,
			"it cannot start (%w); it runs with no shell, so its first line must name an interpreter that is installed, as in #!/bin/sh", start.Err)
	}
	return err
}

func readResult(path string) (Result, error) {
	if !exists(path) {
		return Result{}, failure(codeNoResultFile, fault.Deployment, "it wrote no result file; it must write its resultCode, as JSON, to the path after --result-file")
	}
	var written struct {
		Code *int `json:"resultCode"`
		// Scripts write this both signed and unsigned.
		Extended int64  `json:"extendedResultCode"`
		Details  string `json:"resultDetails"`
	}
	data, err := textfile.ReadFile(path, maxResultFile)
	if err == nil {
		err = textfile.Unmarshal(data, &written)
	}
	if err == nil && written.Code == nil {
		err = errors.New("it has no resultCode")
	}
	if err != nil {
		return Result{}, failure(codeNoResultFile, fault.Deployment, "its result file cannot be used: %w", err)
	}
	result := Result{Code: *written.Code, Extended: int32(written.Extended), Details: shorten(written.Details, maxDetails)}
	if result.Code <= resultFailure {
		return result, failure(code(result.Extended), fault.Deployment, "it reported resultCode %d: %s", result.Code, cmp.Or(result.Details, "no details"))
	}
	return result, nil
}

var componentFields = []string{"id", "name", "manufacturer", "model", "version", "group"}

// expand splits arguments on spaces, quotes or not, and fills in the component's values.
func expand(arguments string, component document.Component) (args []string) {
	const missing = "n/a"
	words := strings.FieldsFunc(arguments, func(c rune) bool { return c == ' ' })
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == "--component-prop-val" {
			i, word = i+1, missing
			if i < len(words) {
				word = cmp.Or(component.Property(words[i]), missing)
			}
		} else if at := slices.IndexFunc(componentFields, func(field string) bool { return word == "--component-"+field+"-val" }); at >= 0 {
			word = cmp.Or(component.Field(componentFields[at]), missing)
		}
		args = append(args, word)
	}
	return args
}
