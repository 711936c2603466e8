package declarative

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// Feed is a place that declarations come from.
type Feed string

// The feeds.
const (
	FolderFeed Feed = "folder"
	ServerFeed Feed = "server"
)

// Problem is why a feed's declarations are not all in force.
type Problem struct {
	Feed  Feed         `json:"feed"`
	Error *fault.Error `json:"error"`
	// Held marks an empty feed that was held back, and that an admin can allow.
	Held bool `json:"held,omitempty"`
}

// feeds is what was last accepted from each feed.
type feeds struct {
	Folder files  `json:"folder,omitempty"`
	Server answer `json:"server,omitzero"`
}

// files holds declarations by the name of their file.
type files map[string][]declaration

func (f files) all() []declaration {
	var all []declaration
	for _, name := range slices.Sorted(maps.Keys(f)) {
		all = append(all, f[name]...)
	}
	return all
}

// answer is a server's declarations.
type answer struct {
	// From tells servers and enrollments apart, since their tokens may be alike.
	From         string        `json:"from"`
	Token        string        `json:"token"`
	Declarations []declaration `json:"declarations"`
}

func (f feeds) count(feed Feed) int {
	if feed == FolderFeed {
		return len(f.Folder.all())
	}
	return len(f.Server.Declarations)
}

func (s *Source) feeds() feeds {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stored.Feeds
}

// accept puts a feed's new content in force, unless it is empty and would
// uninstall apps: a mistyped enrollment or a wiped folder looks just like that.
func (s *Source) accept(feed Feed, edit func(*feeds), allowEmpty bool, errs []error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.stored.Feeds
	edit(&next)
	problems := problemsOf(feed, errs...)
	var err error
	if held := s.holdBack(feed, next); held != nil && !allowEmpty {
		problems = append(problems, *held)
	} else if !reflect.DeepEqual(next, s.stored.Feeds) {
		if err = s.adopt(next); err == nil {
			s.advance()
		}
	}
	s.setProblems(feed, append(problems, problemsOf(feed, err)...))
	return err
}

func (s *Source) holdBack(feed Feed, next feeds) *Problem {
	if next.count(feed) > 0 || s.stored.Feeds.count(feed) == 0 {
		return nil
	}
	if !slices.ContainsFunc(s.resolve(newCatalog(next)).snapshot.Outcomes, func(o desired.Outcome) bool { return o.Want.Presence == desired.Absent }) {
		return nil
	}
	return &Problem{Feed: feed, Held: true, Error: fault.From(fault.New(fault.InvalidState,
		`the %s has no declarations, which would uninstall all its apps, so that is held back; if it is meant, run "anteroom declarations sync --allow-empty"`, feed))}
}

// adopt stores new feeds, or changes nothing.
func (s *Source) adopt(next feeds) error {
	c, state := newCatalog(next), s.stored
	state.Feeds, state.Revisions = next, revise(state.Revisions, c)
	if err := s.options.Documents.Save(storedKey, state); err != nil {
		return err
	}
	s.stored, s.catalog = state, c
	clear(s.reversals)
	return nil
}

// Unenroll forgets the server's declarations, and leaves their apps installed.
func (s *Source) Unenroll() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.setProblems(ServerFeed, nil)
	s.setProblems(statusFeed, nil)
	if s.stored.Feeds.Server.From == "" {
		return nil
	}
	next := feeds{Folder: s.stored.Feeds.Folder}
	s.wants = append([]desired.Want{}, s.resolve(newCatalog(next)).wants...)
	if err := s.source.SetSparing(s.wants); err != nil {
		return err
	}
	return s.adopt(next)
}

func problemsOf(feed Feed, errs ...error) []Problem {
	var problems []Problem
	for _, err := range errs {
		if err != nil {
			problems = append(problems, Problem{Feed: feed, Error: fault.From(err)})
		}
	}
	return problems
}

func (s *Source) setProblems(feed Feed, problems []Problem) {
	for _, problem := range problems {
		if !slices.ContainsFunc(s.problems[feed], func(old Problem) bool { return old.Error.Message == problem.Error.Message }) {
			s.options.Log.Warn("declarations are not all in force", "error", problem.Error)
		}
	}
	s.problems[feed] = problems
	s.options.Reconciler.Wake()
}

// Problems says why the folder's or the server's declarations are not all in force.
func (s *Source) Problems() []Problem {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.allProblems()
}

func (s *Source) allProblems() []Problem {
	all := append([]Problem{}, slices.Concat(s.problems[FolderFeed], s.problems[ServerFeed], s.problems[statusFeed])...)
	for _, id := range s.catalog.clashes {
		all = append(all, problemsOf(FolderFeed, fault.New(fault.InvalidArgument, "cannot use the folder's declaration %s: the server has one of that identifier", id))...)
	}
	return all
}

// SyncOptions say what Sync and Preview read.
type SyncOptions struct {
	// Dir is the folder, and Server is nil if there is none.
	Dir    string
	Server *Client
	// AllowEmpty lets an empty feed uninstall its apps.
	AllowEmpty bool
}

// Sync reads the folder and the server, tries again what has failed, waits for
// all that follows, and sends the status. A file that cannot be read is one of
// the Problems; a server that cannot be reached is also an error.
func (s *Source) Sync(ctx context.Context, options SyncOptions) error {
	if err := s.ReadFolder(options.Dir, options.AllowEmpty); err != nil {
		return err
	}
	var unreachable error
	if options.Server != nil {
		unreachable = options.Server.Pull(ctx, options.AllowEmpty)
	} else if err := s.Unenroll(); err != nil {
		return err
	}
	s.Retry()
	if err := cmp.Or(s.Wait(ctx), unreachable); err != nil || options.Server == nil {
		return err
	}
	return options.Server.Push(ctx)
}

// Preview returns the first steps that Sync would take, and changes nothing.
// Assets are not fetched, so an app that needs a new one shows no steps.
func (s *Source) Preview(ctx context.Context, options SyncOptions) ([]desired.State, []Problem, error) {
	before := s.feeds()
	next := before
	var errs []error
	next.Folder, errs = readFolder(options.Dir, before.Folder)
	if options.Server != nil {
		var err error
		if next.Server, err = options.Server.read(ctx, before.Server); err != nil {
			return nil, nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	problems := problemsOf(FolderFeed, errs...)
	if held := s.holdBack(FolderFeed, next); held != nil && !options.AllowEmpty {
		next.Folder, problems = before.Folder, append(problems, *held)
	}
	if held := s.holdBack(ServerFeed, next); held != nil && !options.AllowEmpty {
		next.Server, problems = before.Server, append(problems, *held)
	}
	return s.resolve(newCatalog(next)).snapshot.States(Name), problems, nil
}
