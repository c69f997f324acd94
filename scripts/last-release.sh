#!/usr/bin/env bash
# Builds the last release from git history and checks today's code against it. Usage: scripts/last-release.sh [TEST_FILTER]
set -euo pipefail
cd "$(dirname "$0")/.."
release=a094a22
target=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}")
old="$target/release-$release"

if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "the last release, commit $release, is not in this clone; in a shallow one, run: git fetch --unshallow" >&2
    exit 1
fi
rm -rf "$old"
mkdir -p "$old"
git archive "$release" | tar -x -C "$old"

# It shares today's compiled dependencies, so it needs today's profile and features. A member that is never built asks for those.
sed -i '/^\[profile/,$d; s/^members = \[/&"today", /' "$old/Cargo.toml"
sed -n '/^\[profile.dev\]/,$p' Cargo.toml >>"$old/Cargo.toml"
sed -i '/^tracing-subscriber = /s/features = \[/default-features = false, &"fmt", "ansi", /' "$old/Cargo.toml"
mkdir -p "$old/today/src"
touch "$old/today/src/lib.rs"
{
    printf '[package]\nname = "today"\nedition = "2024"\n\n[dependencies]\n'
    for crate in lab tui web; do echo "twohop-$crate.path = \"$PWD/$crate\""; done
} >"$old/today/Cargo.toml"

# Its own version keeps cargo from taking its crates for today's.
# As an example, it gets the features that the tests enable, and a file name of its own.
sed -i "s/^version = \"\(.*\)\"/version = \"\1+$release\"/" "$old/Cargo.toml"
printf '\n[[example]]\nname = "twohop-%s"\npath = "src/main.rs"\n' "$release" >>"$old/Cargo.toml"
sed -i 's/^\[package\]/&\nautobins = false/' "$old/Cargo.toml"
(cd "$old" && CARGO_INCREMENTAL=0 cargo build --target-dir "$target" --workspace --example "twohop-$release")
cp "$target/debug/examples/twohop-$release" "$old/twohop"

# The release's example, against the libraries of today's build.
built=$(cargo test --workspace --test releases --no-run --message-format json-render-diagnostics)
externs=()
for crate in twohop_node tempfile tokio; do
    externs+=(--extern "$crate=$(grep -o "[^\"]*/lib$crate-[0-9a-f]*\.rlib" <<<"$built")")
done
rustc --edition 2024 -L "dependency=$target/debug/deps" "${externs[@]}" -o "$old/embed" "$old/examples/embed.rs"

TWOHOP_RELEASE="$old" cargo test --workspace --test releases -- "$@"
