#!/bin/sh
# smoke.sh PROGRAM VERSION publishes, installs, launches and updates an app in
# the working folder, which must be an empty home of a user who is not root.
set -eu
anteroom=$1
export ANTEROOM_BROWSER_FLAGS="--disable-gpu --disable-quic --host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"

fail() { echo "FAIL: $*" >&2; cat service.log >&2; exit 1; }

# await TEXT ARGUMENT... waits until a command prints the text.
await() {
	text=$1
	shift
	for _ in $(seq 600); do
		if "$anteroom" "$@" --json | grep -qF -- "$text"; then return; fi
		sleep 0.2
	done
	fail "anteroom $* never printed $text"
}

release() {
	mkdir -p app
	echo "<!doctype html><h1>Notes</h1><script>navigator.app.getSelf().then(app => console.log('page $1 of ' + app.name))</script>" >app/index.html
	"$anteroom" publish app --out site --version "$1" --name Notes >/dev/null
}

: >service.log
[ "$(id -u)" -ne 0 ] || fail "this must not run as root"
"$anteroom" version --json | grep -qF "\"version\":\"$2\"" || fail "the version is not $2"

"$anteroom" serve --headless --listen 127.0.0.1:0 >service.log 2>&1 &
service=$!
trap 'kill $service; wait $service' EXIT
until grep -q "is running at" service.log; do
	kill -0 $service || fail "the service ended as it started"
	sleep 0.1
done

release 1.0.0
"$anteroom" install site/manifest.json
"$anteroom" launch Notes
await "page 1.0.0 of Notes" logs Notes
release 1.1.0
"$anteroom" update Notes
await "page 1.1.0 of Notes" logs Notes
"$anteroom" doctor >doctor.txt || fail "$(cat doctor.txt)"
