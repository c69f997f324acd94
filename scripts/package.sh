#!/usr/bin/env bash
# Writes a release archive to target/dist, and a Debian package where dpkg-deb exists. Usage: scripts/package.sh [TWOHOP_BINARY]
set -euo pipefail
umask 022
given=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
[ -n "$given" ] || cargo build --release --locked
twohop=${given:-$target/release/twohop}
version=$("$twohop" --version | cut -d ' ' -f 2)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$target/dist"
dist=$(realpath "$target/dist")

name="twohop-$version-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')"
tree="$scratch/$name"
put() { mkdir -p "$(dirname "$tree/$1")" && cat >"$tree/$1"; }

put bin/twohop <"$twohop"
chmod 755 "$tree/bin/twohop"
strip "$tree/bin/twohop"
"$twohop" completions bash | put share/bash-completion/completions/twohop
"$twohop" completions zsh | put share/zsh/vendor-completions/_twohop
"$twohop" completions fish | put share/fish/vendor_completions.d/twohop.fish
"$twohop" man | gzip -9n | put share/man/man1/twohop.1.gz
put share/applications/twohop.desktop <packaging/twohop.desktop
put share/icons/hicolor/scalable/apps/twohop.svg <web/assets/icon.svg
put lib/systemd/user/twohop.service <packaging/twohop.service
cat LICENSE-MIT LICENSE-APACHE | put share/doc/twohop/copyright
cp -R README.md CHANGELOG.md SECURITY.md docs packaging/twohop-keeper.service "$tree/share/doc/twohop/"
tar -C "$scratch" --owner=0 --group=0 -czf "$dist/$name.tar.gz" "$name"
echo "$dist/$name.tar.gz"

command -v dpkg-deb >/dev/null || exit 0
architecture=$(dpkg --print-architecture)
mkdir -p "$scratch/deb/DEBIAN" "$scratch/debian"
mv "$tree" "$scratch/deb/usr"
# dpkg-shlibdeps finds the oldest libraries that will do. It insists on this file.
touch "$scratch/debian/control"
depends=$(cd "$scratch" && dpkg-shlibdeps -O deb/usr/bin/twohop 2>/dev/null)
cat >"$scratch/deb/DEBIAN/control" <<END
Package: twohop
Version: $version
Architecture: $architecture
Maintainer: ${MAINTAINER:-The twohop developers}
Installed-Size: $(du -sk "$scratch/deb/usr" | cut -f 1)
Depends: ${depends#*=}
Recommends: xdg-utils
Section: net
Priority: optional
Description: peer-to-peer social node for friends of friends
 Posts are encrypted for the people you vouch for and their friends.
 Nodes sync with each other, and no server holds your posts.
END
dpkg-deb --root-owner-group --build "$scratch/deb" "$dist/twohop_${version}_$architecture.deb" >/dev/null
echo "$dist/twohop_${version}_$architecture.deb"
