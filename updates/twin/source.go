package twin

import (
	"context"
	"sync"

	"anteroom/updates/desired"
)

// Source is a source of the reconciler that speaks in twin documents. It keeps
// the last one, and goes on with it after a restart.
type Source struct {
	source    *desired.Source
	documents desired.Documents

	mu       sync.Mutex
	document *Document
	storage  string
	parsed   parsedDocument
}

// NewSource adds a source to the reconciler. storage is the connection string
// for documents that have no externalStorage; it may be empty.
func NewSource(r *desired.Reconciler, documents desired.Documents, name, storage string) (*Source, error) {
	source, err := r.Source(name)
	if err != nil {
		return nil, err
	}
	s := &Source{source: source, documents: documents, storage: storage}
	if _, err := documents.Load(s.key(), &s.document); err != nil {
		return nil, err
	}
	s.setWants()
	return s, nil
}

func (s *Source) key() string { return "twin/" + s.Name() }

// Name is the name under which the source manages its apps.
func (s *Source) Name() string { return s.source.Name() }

// Empty reports whether the source has no document, or one that says nothing.
func (s *Source) Empty() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.document == nil || len(s.document.Apps) == 0
}

// Release lets go of every app, and uninstalls none. It is for a source that
// the admin has switched off.
func (s *Source) Release() error {
	if s.Empty() {
		return nil
	}
	_, err := s.Apply(Document{})
	return err
}

// Apply stores a document in place of the last one and starts on it. An app
// that it no longer names is released and stays installed. Apply reports
// whether the document differs from the last.
func (s *Source) Apply(doc Document) (changed bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed = s.document == nil || !s.document.equal(doc)
	if changed {
		if err := s.documents.Save(s.key(), doc); err != nil {
			return false, err
		}
		s.document = &doc
	}
	s.setWants()
	return changed, nil
}

// SetStorage changes the connection string that NewSource was given.
func (s *Source) SetStorage(storage string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if storage != s.storage {
		s.storage = storage
		s.setWants()
	}
}

func (s *Source) setWants() {
	if s.document != nil {
		s.parsed = interpret(*s.document, s.storage)
		s.source.Set(s.parsed.wants())
	}
}

// Preview returns the plan for a document, and changes nothing.
func (s *Source) Preview(doc Document) []desired.State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.source.Preview(interpret(doc, s.storage).wants()).States(s.Name())
}

// Report returns the reported apps as they are now, and whether each entry is
// either as desired or has failed.
func (s *Source) Report() (apps Apps, settled bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	snapshot := s.source.Snapshot()
	return s.parsed.report(snapshot), snapshot.Settled
}

// Changed returns a channel that is closed when Report may next differ. Take
// it before calling Report, and no change is missed.
func (s *Source) Changed() <-chan struct{} { return s.source.Changed() }

// Retry tries each failed entry again now, whatever its failure was.
func (s *Source) Retry() { s.source.Retry() }

// Wait returns once the source is settled.
func (s *Source) Wait(ctx context.Context) error { return s.source.Wait(ctx) }
