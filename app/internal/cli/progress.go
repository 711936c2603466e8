package cli

import (
	"cmp"
	"context"
	"sync"

	"github.com/schollz/progressbar/v3"

	"anteroom/app/internal/api"
)

// maxLabel leaves room for the bar and its figures on a narrow terminal.
const maxLabel = 24

// progress draws a bar for the download that a command is waiting on.
type progress struct {
	notes *printer

	mu    sync.Mutex
	bar   *progressbar.ProgressBar
	label string
	ended bool
}

// showsProgress reports whether someone is watching the command at work.
func (r *run) showsProgress() bool { return r.notes.terminal && !r.json }

// showProgress draws the downloads of the events that label gives a name to,
// until end is called. Away from a terminal it does nothing.
func (r *run) showProgress(ctx context.Context, label func(api.Event) string) (end func(), err error) {
	if !r.showsProgress() {
		return func() {}, nil
	}
	session, err := r.connect(ctx)
	if err != nil {
		return nil, err
	}
	p := &progress{notes: r.notes}
	err = session.Subscribe(ctx, func(event api.Event) {
		counted := event.Progress
		if event.App != nil && event.App.Update != nil {
			counted = cmp.Or(counted, event.App.Update.Progress)
		}
		switch name := label(event); {
		case name == "":
		case counted != nil && counted.Received > 0:
			p.draw(name, *counted)
		case event.App != nil && event.App.Rehearsing:
			p.say("Rehearsing the new version out of sight…")
		}
	})
	return p.end, err
}

func (p *progress) draw(label string, counted api.Progress) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ended {
		return
	}
	// The library takes -1 for an unknown total.
	total := cmp.Or(counted.Total, -1)
	if p.bar == nil || p.label != label || counted.Total > 0 && p.bar.GetMax64() != total {
		p.erase()
		p.label = label
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.notes.w),
			progressbar.OptionSetDescription(shorten(printable(label), maxLabel)),
			progressbar.OptionSetWidth(max(min(p.notes.width-maxLabel-46, 30), 5)),
			progressbar.OptionSetTheme(progressbar.Theme{Saucer: "█", SaucerPadding: "░"}),
			progressbar.OptionShowBytes(true),
			progressbar.OptionShowCount(),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false),
			progressbar.OptionSetSpinnerChangeInterval(0),
		)
	}
	_ = p.bar.Set64(counted.Received) // a bar that cannot be drawn must not stop the download
}

// say puts words in the bar's place.
func (p *progress) say(words string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ended || p.label == words {
		return
	}
	p.erase()
	p.label = words
	p.bar = progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(p.notes.w),
		progressbar.OptionSetDescription(words),
		progressbar.OptionSpinnerCustom([]string{""}),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionSetRenderBlankState(true),
	)
}

func (p *progress) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ended = true
	p.erase()
}

func (p *progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
