#!/bin/sh
# Makes a fleet's TLS certificates in the current folder, with OpenSSL.
#
#   certify.sh broker HOST...   broker.pem, for the broker's names and addresses
#   certify.sh client NAME...   NAME.pem for each device, and for "admin"
#
# Each .pem holds a certificate and its secret key. The first run makes the
# authority: ca.crt goes to every machine, and ca.key to none.
set -eu
umask 077

# A screen that nobody visits must not fall out of the fleet on some anniversary.
days=7300
new_key="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"

fail() {
	echo "certify.sh: $1" >&2
	exit "${2:-1}"
}

# quietly COMMAND... shows a command's chatter only if it fails.
quietly() {
	said=$("$@" 2>&1) || fail "$said"
}

# issue NAME EXTENSIONS
issue() {
	[ ! -e "$1.pem" ] || fail "$1.pem exists; remove it to make another"
	printf 'basicConstraints=CA:FALSE\n%b\n' "$2" >"$work/extensions"
	quietly openssl req $new_key -utf8 -subj "/CN=$1" -keyout "$work/key" -out "$work/request"
	quietly openssl x509 -req -in "$work/request" -CA ca.crt -CAkey ca.key -set_serial "0x$(openssl rand -hex 16)" \
		-days $days -extfile "$work/extensions" -out "$work/certificate"
	cat "$work/certificate" "$work/key" >"$1.pem"
	echo "$1.pem"
}

case "$#:${1:-}" in
1:*) fail "name at least one host or client" 2 ;;
*:broker | *:client) kind=$1 && shift ;;
*) fail "usage: certify.sh broker HOST... | certify.sh client NAME..." 2 ;;
esac
for name; do
	case $name in
	'' | -* | *[/+\#,=\\]*) fail "\"$name\" cannot be a name" 2 ;;
	esac
done

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [ ! -e ca.crt ] && [ ! -e ca.key ]; then
	quietly openssl req -x509 $new_key -subj "/CN=Anteroom fleet" -days $days -keyout ca.key -out ca.crt
	chmod 644 ca.crt
fi

if [ "$kind" = broker ]; then
	hosts=
	for host; do
		case $host in
		*:*) hosts="$hosts,IP:$host" ;;
		*[!0-9.]*) hosts="$hosts,DNS:$host" ;;
		*) hosts="$hosts,IP:$host" ;;
		esac
	done
	issue broker "extendedKeyUsage=serverAuth\nsubjectAltName=${hosts#,}"
else
	for name; do
		issue "$name" "extendedKeyUsage=clientAuth"
	done
fi
