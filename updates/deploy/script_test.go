package deploy_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"anteroom/updates/deploy"
)

// answers writes its first argument, a result code, for the actions after is-installed.
const answers = `#!/bin/sh
for word; do [ "$last" = --result-file ] && result=$word; last=$word; done
say() { echo "{\"resultCode\":$1,\"extendedResultCode\":${2:-0},\"resultDetails\":\"$3\"}" >"$result"; }
case $1 in --action-is-installed) say 901; exit ;; --action-download) say 500; exit ;; esac
`

func scriptOf(content string, properties object) step {
	if properties == nil {
		properties = object{}
	}
	properties["scriptFileName"] = "x.sh"
	return inline("microsoft/script:1", "x.sh", content, properties)
}

func TestAScriptGetsItsArgumentsWithNoShell(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	printer := strings.Replace(answers, "case", `printf '[%s]' "$@"; echo; case`, 1) + `cat data.txt; say 700`
	first := scriptOf(printer, object{"arguments": `"a  b" $HOME;x --component-group-val`, "installedCriteria": "two words"})
	first.object["files"], first.files["data.txt"] = []string{"data.txt", "x.sh"}, "beside\n"
	record := d.deploys(d.update(first, scriptOf(printer, object{"apiVersion": "1.1"})), "succeeded succeeded")

	paths := regexp.MustCompile(regexp.QuoteMeta(filepath.Join(d.dir, "deploy")) + `[^]]*`)
	const rest = `["a][b"][$HOME;x][n/a][--work-folder][PATH][--result-file][PATH][--installed-criteria][two words]` + "\n"
	want := "[--action-is-installed]" + rest + "[--action-download]" + rest + "[--action-is-installed]" + rest +
		"[--action-install]" + rest + "beside\n[--action-apply]" + rest + "beside\n"
	if got := paths.ReplaceAllString(record.Steps[0].Output, "PATH"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	wantWords(t, paths.ReplaceAllString(record.Steps[1].Output, "PATH"), "[--action][install][--work-folder][PATH][--result-file][PATH]\n")
}

func TestHowAScriptFails(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	for _, c := range []struct {
		script, words string
		code          uint32
	}{
		{answers + "say 600; exit 7", "install action of x.sh failed: exit status 7", 0x30501007},
		{answers + "true", "no result file", 0x30500205},
		{answers + `echo '{' >"$result"`, "result file cannot be used", 0x30500205},
		{answers + `echo '{}' >"$result"`, "no resultCode", 0x30500205},
		{answers + "say 0 4242 'no paper'", "no paper", 4242},
		{answers + `[ $1 = --action-install ] && say 600`, "apply action", 0x30501001},
		{answers + "kill -KILL $$", "killed", 0x30501089},
		{"echo no first line", "#!/bin/sh", 0xE000000A},
	} {
		d.fails(deploy.FromCommand, d.update(scriptOf(c.script, nil)), c.code, "step_0", c.words)
	}
}

func TestOtherAnswersOfAScript(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	d.deploys(d.update(scriptOf(answers+`[ $1 = --action-install ] && say 603`, nil)), "skipped")
	d.deploys(d.update(scriptOf(strings.Replace(answers, "say 901; exit", "exit 1", 1)+"say 700", nil)), "succeeded")

	record := d.deploys(d.update(scriptOf(answers+"yes | head -c 1000000; echo end; say 706", nil)), "succeeded")
	if output := record.Steps[0].Output; len(output) != 16<<10 || !strings.HasSuffix(output, "end\n") {
		t.Errorf("%d bytes of output were kept", len(output))
	}
	wantWords(t, strings.Join(record.Warnings, ""), "reboot")
}

func TestAScriptThatHangsIsStopped(t *testing.T) {
	t.Parallel()
	d := newDevice(t)
	d.config.Timeout = 300 * time.Millisecond
	d.fails(deploy.FromCommand, d.update(scriptOf("#!/bin/sh\nsleep 600 & wait", nil)), 0xE0000009, "timed out", "deploy.timeout")
}
