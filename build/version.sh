#!/bin/sh
# Prints the version of this tree: 1.2.0 at the tag v1.2.0, and 1.2.0+7.g1a2b3c4
# seven commits later, which dpkg sorts after it. With no tag, the number in the
# source stands in for one. Changes that are not committed add "dirty".
set -eu
cd "$(dirname "$0")/.."

number=$(sed -n 's/^var Number = "\(.*\)"$/\1/p' app/internal/version/version.go)
if [ ! -e .git ] || ! commit=$(git rev-parse --short=7 HEAD 2>/dev/null); then
	echo "$number"
	exit
fi

since=HEAD
if tag=$(git describe --tags --abbrev=0 --match 'v[0-9]*' 2>/dev/null); then
	number=${tag#v} since=$tag..HEAD
fi
count=$(git rev-list --count "$since")
dirty=$(git diff --quiet HEAD || echo .dirty)
if [ "$count$dirty" = 0 ]; then echo "$number"; else echo "$number+$count.g$commit$dirty"; fi
