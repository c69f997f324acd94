#!/usr/bin/env bash
# Packages a binary, unpacks both packages and runs what is in them. Usage: scripts/check-package.sh TWOHOP_BINARY
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export TWOHOP_NET=loopback
CARGO_TARGET_DIR="$scratch" DPKG_DEB_COMPRESSOR_LEVEL=0 "$(dirname "$0")/package.sh" "$1"
cd "$scratch"
# As Debian has /usr/local.
mkdir -p archive/share archive/man
install -d -m 2775 archive/bin
ln -s ../man archive/share/man
tar -C archive --strip-components 1 -xf dist/*.tar.gz
[ "$(stat -c %a archive/bin)" = 2775 ]
[ -L archive/share/man ]
dpkg-deb --extract dist/*.deb deb
cmp archive/share/zsh/site-functions/_twohop deb/usr/share/zsh/vendor-completions/_twohop
diff -r --exclude zsh archive/share deb/usr/share
diff -r archive/lib deb/usr/lib
dpkg-deb --field dist/*.deb Depends | grep -q libc6
desktop-file-validate archive/share/applications/twohop.desktop
bash -n archive/share/bash-completion/completions/twohop
archive/bin/twohop --home home init Ann >/dev/null
archive/bin/twohop --home home post Hello >/dev/null
grep -q Hello <<<"$(deb/usr/bin/twohop --home home feed)"
