#!/usr/bin/env bash
# Writes a release archive to target/dist, and a Debian package where dpkg-deb exists. Usage: scripts/package.sh [TWOHOP_BINARY]
set -euo pipefail
umask 022
given=${1:+$(cd "$(dirname "$1")" && pwd)/$(basename "$1")}
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
[ -n "$given" ] || cargo build --release --locked
twohop=${given:-$target/release/twohop}
version=$("$twohop" --version | cut -d ' ' -f 2)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$target/dist"
dist=$(cd "$target/dist" && pwd)

name="twohop-$version-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')"
tree="$scratch/$name"
put() { mkdir -p "$(dirname "$tree/$1")" && cat >"$tree/$1"; }

put bin/twohop <"$twohop"
chmod 755 "$tree/bin/twohop"
strip "$tree/bin/twohop"
"$twohop" completions bash | put share/bash-completion/completions/twohop
"$twohop" completions zsh | put share/zsh/site-functions/_twohop
"$twohop" completions fish | put share/fish/vendor_completions.d/twohop.fish
"$twohop" man | gzip -9n | put share/man/man1/twohop.1.gz
cat LICENSE-MIT LICENSE-APACHE | put share/doc/twohop/copyright
cp -R README.md CHANGELOG.md SECURITY.md docs "$tree/share/doc/twohop/"
if [ "$(uname -s)" = Darwin ]; then
    put share/twohop/twohop.plist <packaging/twohop.plist
else
    put share/applications/twohop.desktop <packaging/twohop.desktop
    put share/icons/hicolor/scalable/apps/twohop.svg <web/assets/icon.svg
    put lib/systemd/user/twohop.service <packaging/twohop.service
    put lib/systemd/system/twohop-keeper.service <packaging/twohop-keeper.service
fi
case $(tar --version) in
*GNU*) as_root=(--owner=root:0 --group=root:0) ;;
*) as_root=(--uid 0 --gid 0 --uname root --gname root --no-xattrs) ;;
esac
# Only files. Unpacking a directory would change the owner of the one that is there, or replace a link to it.
(cd "$scratch" && find "$name" -type f | sort | COPYFILE_DISABLE=1 tar "${as_root[@]}" -czf "$dist/$name.tar.gz" -T -)
echo "$dist/$name.tar.gz"

command -v dpkg-deb >/dev/null || exit 0
architecture=$(dpkg --print-architecture)
mkdir -p "$scratch/deb/DEBIAN" "$scratch/debian"
mv "$tree" "$scratch/deb/usr"
# Debian's zsh looks there under /usr, and in the other only under /usr/local.
mv "$scratch/deb/usr/share/zsh/"{site-functions,vendor-completions}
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
