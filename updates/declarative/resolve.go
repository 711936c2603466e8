package declarative

import (
	"maps"

	"anteroom/updates/declarative/internal/predicate"
)

const (
	// maxRounds bounds how often a predicate may change its answer on paper,
	// while the others find theirs.
	maxRounds = 8
	// maxReversals bounds how often it may do so in earnest, with apps installed
	// and removed, before the device comes to rest.
	maxReversals = 2
)

// looping is the verdict on a predicate that will not come to rest. It stands
// until a declaration changes.
func looping(c *catalog) verdict {
	return verdict{Error: "it keeps undoing itself, so its apps are left as they are until the declarations change", Looping: c.version}
}

// resolve finds verdicts that agree with the status that they lead to. It works
// on previews, so that no app is touched for an answer that does not last.
func (s *Source) resolve(c *catalog) *view {
	verdicts, revisions, changes := s.stored.Verdicts, revise(s.stored.Revisions, c), map[string]int{}
	for {
		v := newView(c, verdicts, s.stored.Fetched, revisions)
		v.snapshot = s.source.Preview(v.wants)
		v.apps = v.list(s.options.Updating)
		next := s.judge(v)
		for id, now := range next {
			if now == verdicts[id] {
				continue
			}
			changes[id]++
			if changes[id] > maxRounds {
				next[id] = looping(c)
			}
		}
		if maps.Equal(next, verdicts) {
			return v
		}
		verdicts = next
	}
}

// judge evaluates each predicate against a view's status.
func (s *Source) judge(v *view) map[string]verdict {
	verdicts, facts := map[string]verdict{}, predicate.Facts{Properties: v.properties}
	for _, m := range v.members {
		if m.predicate == nil {
			continue
		}
		if before := v.verdicts[m.Identifier]; before.Looping == v.version {
			verdicts[m.Identifier] = before
			continue
		}
		if facts.Status == nil {
			facts.Status = s.items(v).plain()
		}
		holds, err := m.predicate.Evaluate(facts)
		verdicts[m.Identifier] = verdict{Holds: holds}
		if err != nil {
			verdicts[m.Identifier] = verdict{Error: err.Error()}
		}
	}
	return verdicts
}

// stopLoops counts the verdicts that a view would reverse, and resolves again
// without those that have been reversed too often.
func (s *Source) stopLoops(v *view) *view {
	stopped, reversed := false, false
	for id, now := range v.verdicts {
		if before, known := s.stored.Verdicts[id]; known && before.Holds != now.Holds {
			reversed = true
			s.reversals[id]++
			if s.reversals[id] > maxReversals {
				s.stored.Verdicts[id], stopped = looping(v.catalog), true
			}
		}
	}
	if !reversed && v.snapshot.Settled {
		clear(s.reversals)
	}
	if stopped {
		return s.resolve(v.catalog)
	}
	return v
}

func (s *Source) items(v *view) items { return newItems(s.device, v.declarations(), v.apps) }
