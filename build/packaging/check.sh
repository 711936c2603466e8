#!/bin/sh
# Uses Anteroom as it is shipped: from the .deb, from this machine's static
# archive, and from "make install" in a fresh clone. Each installs, launches and
# updates an app, outside the checkout and as a user who is not root.
#
# It installs the .deb on this machine and removes it again, so it needs root or sudo.
set -eu
cd "$(dirname "$0")/../.."

fail() { echo "FAIL: $*" >&2; exit 1; }
as_root() { if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi; }

! dpkg -s anteroom >/dev/null 2>&1 || fail "the anteroom package is installed here, and this check would remove it"
version=$(build/version.sh)
arch=$(dpkg --print-architecture)
work=$(mktemp -d)
chmod 755 "$work"
trap 'as_root dpkg --purge anteroom >/dev/null 2>&1; rm -rf "$work"' EXIT
install -m 755 build/packaging/smoke.sh "$work"

# use PROGRAM VERSION
use() {
	home=$(mktemp -d -p "$work")
	set -- env -i -C "$home" PATH=/usr/bin:/bin HOME="$home" ANTEROOM_BROWSER="${ANTEROOM_BROWSER:-}" "$work/smoke.sh" "$@"
	if [ "$(id -u)" -eq 0 ]; then
		chown nobody "$home"
		set -- setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"
	fi
	timeout 300 "$@"
}

echo "Checking the .deb"
(cd build/dist && sha256sum --check --quiet SHA256SUMS)
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$PWD/build/dist/anteroom_${version}_$arch.deb" >/dev/null
if command -v systemd-analyze >/dev/null; then
	systemd-analyze verify --man=no /usr/lib/systemd/system/anteroom.service /usr/lib/systemd/system/anteroom-kiosk.service
fi
use /usr/bin/anteroom "$version"
as_root dpkg --purge anteroom >/dev/null

echo "Checking the static archive"
tar -xzf "build/dist/anteroom_${version}_linux_$arch.tar.gz" -C "$work" --strip-components=1
! ldd "$work/anteroom" >/dev/null 2>&1 || fail "the archive's program is not static"
use "$work/anteroom" "$version"

echo "Checking a fresh clone"
git clone -q "file://$PWD" "$work/clone"
make -s -C "$work/clone" install PREFIX="$work/prefix" >"$work/make.log" 2>&1 || { cat "$work/make.log"; fail "make install"; }
version=$("$work/clone/build/version.sh")
rm -rf "$work/clone"
use "$work/prefix/bin/anteroom" "$version"
