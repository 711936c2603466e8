package deploy

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"anteroom/updates/deploy/internal/document"
)

// The keys of the store's documents. Their JSON forms are stored formats.
const (
	journalKey = "deploy.journal"
	stateKey   = "deploy.memory"
)

// maxHistory bounds the finished deployments that are kept.
const maxHistory = 20

// journal is all that is needed to continue the deployment in hand.
type journal struct {
	Record   Record            `json:"record"`
	Envelope document.Envelope `json:"envelope"`
	Dir      string            `json:"dir"`
	Tasks    []*task           `json:"tasks"`
	// Payloads are the files to fetch, whether or not a step names them.
	Payloads []payload `json:"payloads"`
	// Verdict is set once the deployment cannot succeed; only the rollback is then left.
	Verdict State `json:"verdict,omitempty"`
}

// task is a step with all that its handler needs. A reference step has only Children.
type task struct {
	Step
	Properties json.RawMessage    `json:"properties,omitempty"`
	Files      []document.File    `json:"files,omitempty"`
	Folder     string             `json:"folder,omitempty"`
	Target     document.Component `json:"target,omitempty"`
	Children   []*task            `json:"children,omitempty"`

	// Prepared is set once the handler has done its part of the download phase.
	Prepared bool `json:"prepared,omitempty"`
	// Crashes counts the times that the process died during this step.
	Crashes int `json:"crashes,omitempty"`
	// Before is what an app step found, written before it changes anything.
	Before *appState `json:"before,omitempty"`
}

// payload is a file and the folder, one for each manifest, that it goes in.
type payload struct {
	Folder string        `json:"folder"`
	File   document.File `json:"file"`
}

func newJournal(request Request, number int64) *journal {
	workflow := request.envelope.Workflow
	if workflow.ID == "" {
		workflow = Workflow{Action: document.ActionDeploy, ID: fmt.Sprintf("%s-%d", request.source, number)}
	}
	return &journal{Envelope: request.envelope, Dir: request.dir, Record: Record{
		Number: number, Source: request.source, Workflow: workflow,
		State: Running, Phase: Checking, Started: time.Now().UTC(),
	}}
}

func (j *journal) request() Request {
	return Request{source: j.Record.Source, envelope: j.Envelope, dir: j.Dir}
}

// inline returns the steps that have a handler, in the order that they run.
func (j *journal) inline() (all []*task) {
	for _, t := range j.Tasks {
		if t.Handler != "" {
			all = append(all, t)
		}
		all = append(all, t.Children...)
	}
	return all
}

// view returns a copy of the record that later progress does not touch.
func (j *journal) view() Record {
	record := j.Record
	record.Warnings, record.Steps = slices.Clone(record.Warnings), []Step{}
	for _, t := range j.Tasks {
		record.Steps = append(record.Steps, t.view())
	}
	return record
}

// view sums up a reference step by the child step that matters most.
func (t *task) view() Step {
	step := t.Step
	for _, child := range t.Children {
		step.Steps = append(step.Steps, child.Step)
	}
	first := func(states ...State) int {
		return slices.IndexFunc(t.Children, func(child *task) bool { return slices.Contains(states, child.State) })
	}
	switch ended := first(Failed, Cancelled); {
	case len(t.Children) == 0:
	case ended >= 0:
		step.State, step.Result = t.Children[ended].State, t.Children[ended].Result
		step.Result.Details = t.Children[ended].label() + ": " + step.Result.Details
	case first(RolledBack) >= 0:
		step.State, step.Result = RolledBack, Result{Code: resultRestored, Details: "its apps were rolled back"}
	case first(Running) >= 0:
		step.State = Running
	case first(Pending) >= 0:
	case first(Succeeded) >= 0:
		step.State, step.Result = Succeeded, Result{Code: resultApplied}
	default:
		step.State, step.Result = Skipped, alreadyInstalled
	}
	return step
}

var alreadyInstalled = Result{Code: resultAlreadyInstalled, Details: "already installed"}

// label names a step in an error.
func (t *task) label() string {
	label := t.Key
	if t.Description != "" {
		label += fmt.Sprintf(" %.64q", t.Description)
	} else if t.Subject != "" {
		label += fmt.Sprintf(" (%s)", t.Subject)
	}
	if t.Component != "" {
		label += fmt.Sprintf(" on %.64s", t.Component)
	}
	return label
}

// blame marks a step as failed and returns the error with the step's name. It keeps nil.
func (t *task) blame(err error) error {
	if err == nil {
		return nil
	}
	t.State, t.Result = Failed, failedResult(err)
	return fmt.Errorf("%s: %w", t.label(), err)
}

// savedState is what outlasts a deployment.
type savedState struct {
	Count   int64    `json:"count"`
	History []Record `json:"history"`
	// Last is each source's latest deployment, however long ago it was.
	Last map[Source]outcome `json:"last"`
	// Installed is the latest update that succeeded.
	Installed UpdateID `json:"installed,omitzero"`
}

type outcome struct {
	Identity identity `json:"identity"`
	Record   Record   `json:"record"`
}

func (m savedState) with(id identity, record Record) savedState {
	last := map[Source]outcome{}
	maps.Copy(last, m.Last)
	last[id.Source] = outcome{id, record}
	m.Count, m.Last = record.Number, last
	m.History = append([]Record{record}, m.History[:min(len(m.History), maxHistory-1)]...)
	if record.State == Succeeded {
		m.Installed = record.UpdateID
	}
	return m
}

// settles returns the outcome that makes a request a mere redelivery, if any.
func (m savedState) settles(request Request) *Record {
	last, known := m.Last[request.source]
	if !known || !request.repeats(last.Identity) {
		return nil
	}
	record := last.Record
	switch {
	case request.source == FromHub:
	case request.source == FromInbox && record.Resumed && time.Since(record.Ended) < time.Minute:
		// After a restart the inbox offers its item again, which the journal has already seen to.
	case request.source != FromConsole && request.envelope.Workflow.ID != "" && record.Phase == Installing:
		record.Warnings = append(slices.Clone(record.Warnings), "this workflow has run before and was not run again; a new workflow.retryTimestamp repeats it")
	default:
		return nil
	}
	return &record
}
