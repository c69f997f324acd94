#!/usr/bin/env bash
# Writes a zip for Windows to target/dist. Usage: scripts/package-windows.sh [TWOHOP_EXE]
# Without a program, it builds one on Linux, with what scripts/cross.sh needs.
set -euo pipefail
given=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
[ -n "$given" ] || scripts/cross.sh x86_64-pc-windows-gnu build --release --locked
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$target/dist" "$scratch/twohop"

version=$(cargo pkgid twohop | sed 's/.*[#@]//')
zip="$target/dist/twohop-$version-x86_64-windows.zip"
cp "${given:-$target/x86_64-pc-windows-gnu/release/twohop.exe}" "$scratch/twohop/twohop.exe"
cp -R README.md CHANGELOG.md SECURITY.md LICENSE-MIT LICENSE-APACHE docs "$scratch/twohop/"
cp packaging/windows.txt "$scratch/twohop/Start here.txt"
python3 -m zipfile --create "$zip" "$scratch/twohop"
echo "$zip"
