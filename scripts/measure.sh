#!/usr/bin/env bash
# Prints the figures of docs/design/performance.md, and draws its chart. Usage: scripts/measure.sh GRAPHS_DIR
# The directory holds the four edge lists that are named below. Leave the machine idle meanwhile.
set -euo pipefail
graphs=$(realpath "${1:?name the directory that holds the edge lists}")
cd "$(dirname "$0")/.."
export TWOHOP_NET=loopback
target=${CARGO_TARGET_DIR:-target}
twohop=$target/release/twohop

show() {
    echo "+ [$SECONDS s] $*"
    "$@"
}

cargo bench --no-run --bench '*'
cargo build --release --manifest-path benches/peers/iroh-gossip/Cargo.toml --target-dir "$target/peers"

show scripts/compare.py --large --chart docs/performance.svg
for name in mesh delivery threads client web tribe attachment backup; do
    show cargo bench --quiet --bench "$name"
done
show scripts/files.py "$twohop"
show scripts/syncs.py "$twohop"
show env TMPDIR=/dev/shm ROUNDS=2 cargo bench --quiet --bench ingest
show "$twohop" --json bench unlock
show "$twohop" --json bench circle
show "$target/peers/release/peer-iroh-gossip" 200 1172
show "$twohop" --json bench circle --rounds 1 --offline 0 --unvouches 0
show "$twohop" --json bench feed --graph "$graphs/facebook_combined.txt"
show "$twohop" --json bench graph "$graphs/karate.txt"
show "$twohop" --json bench graph "$graphs/highschool.txt" --directed
show "$twohop" --json bench graph "$graphs/soc-sign-bitcoinalpha.csv" --directed --in-memory
show "$twohop" --json bench graph "$graphs/facebook_combined.txt" --in-memory
echo "+ [$SECONDS s] done"
