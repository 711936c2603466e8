package deploy

import (
	"context"
	"fmt"
	"strings"

	"anteroom/registry/textfile"
	"anteroom/updates/deploy/internal/process"
)

// maxOutput bounds the output that all the steps of a deployment keep, since
// the journal holds it. Each step gets an equal share.
const maxOutput = 256 << 10

// maxQuoted bounds the output that an error quotes.
const maxQuoted = 300

// execute runs a step's program and adds what it printed to the step's output.
func (r *run) execute(ctx context.Context, t *task, command process.Command) (string, error) {
	command.Dir, command.Timeout = r.path(t.Folder, ""), r.config.Timeout
	printed, err := process.Run(ctx, command)
	t.Output = process.Tail(t.Output+printed, min(process.MaxOutput, maxOutput/len(r.inline())))
	return printed, err
}

// quoteOutput quotes the end of a program's output, to follow an error's cause.
func quoteOutput(printed string) string {
	lines := strings.FieldsFunc(process.Tail(printed, maxQuoted), func(c rune) bool { return c == '\n' || c == '\r' })
	if len(lines) == 0 {
		return ""
	}
	return fmt.Sprintf("; its output ends %q", strings.Join(lines[max(0, len(lines)-3):], " / "))
}

// properties reads a step's handlerProperties.
func properties[P any](t *task) (p P, err error) {
	if len(t.Properties) > 0 {
		if err = textfile.Unmarshal(t.Properties, &p); err != nil {
			err = fmt.Errorf("in handlerProperties: %w", err)
		}
	}
	return p, err
}
