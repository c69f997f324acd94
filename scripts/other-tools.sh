#!/usr/bin/env bash
# Checks that other programs read what twohop writes. Usage: scripts/other-tools.sh TWOHOP_BINARY
set -euo pipefail
twohop=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export TWOHOP_HOME="$scratch/home" TWOHOP_NET=loopback
"$twohop" init Ann >/dev/null

# age takes a passphrase only from a terminal, which `script` provides.
TWOHOP_PASSPHRASE=secret "$twohop" backup backup.age >/dev/null
echo secret | script --quiet --return --command "age --decrypt --output backup.tar backup.age" /dev/null >/dev/null
test "$(tar --extract --to-stdout --file backup.tar FORMAT)" = "twohop backup 1"
echo "age decrypts a backup"
