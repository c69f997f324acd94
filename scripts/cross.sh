#!/usr/bin/env bash
# Runs cargo on Linux for another system. Usage: scripts/cross.sh TARGET CARGO_COMMAND [ARGUMENT]...
# For Windows it needs MinGW-w64. If Rust has no standard library for TARGET, micromamba fetches its source, or else rustup the library.
set -euo pipefail
cd "$(dirname "$0")/.."
triple=$1 command=$2
shift 2
if [ -d "$(rustc --print target-libdir --target "$triple")" ]; then
    exec cargo "$command" --target "$triple" "$@"
fi
if ! command -v micromamba >/dev/null; then
    rustup target add "$triple"
    exec cargo "$command" --target "$triple" "$@"
fi

rust=$(realpath -m target/tools/rust)
[ -x "$rust/bin/cargo" ] || micromamba create --yes --quiet --prefix "$rust" --channel conda-forge rust=1.95 rust-src=1.95
export RUSTC_BOOTSTRAP=1 RUSTC="$rust/bin/rustc" PATH="$rust/bin:$PATH"
if [ "$triple" = x86_64-pc-windows-gnu ]; then
    # The two objects that start and end a program come only with a ready library.
    objects="$rust/lib/rustlib/$triple/lib"
    mkdir -p "$objects"
    for name in rsbegin rsend; do
        [ -f "$objects/$name.o" ] ||
            "$RUSTC" --target "$triple" --emit obj -o "$objects/$name.o" "$rust/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
fi
exec "$rust/bin/cargo" "$command" -Z build-std=std,panic_unwind --target "$triple" "$@"
