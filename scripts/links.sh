#!/usr/bin/env bash
# Checks the relative links, images and anchors of every tracked Markdown file, offline. Usage: scripts/links.sh
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}/lychee")
PATH="$PATH:$tools/bin"

if ! command -v lychee >/dev/null; then
    if ! command -v micromamba >/dev/null; then
        echo "lychee is missing; install micromamba, or run: cargo install lychee --version 0.23.0 --locked" >&2
        exit 1
    fi
    micromamba create --quiet --yes --prefix "$tools" --override-channels --channel conda-forge lychee=0.23.0
fi
git ls-files -z '*.md' | xargs -0 lychee --offline --include-fragments --no-progress
