#!/usr/bin/env python3
"""Runs twohop and its peers on the same work, and prints the ratios. Needs cargo and npm.

Usage: scripts/compare.py [--large] [--chart FILE]. --large adds 1,000,000 posts, which take 6 GB of temporary disk.
"""

import argparse
import json
import os
import statistics
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS, TARGET = ROOT / "benches/peers", ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
POSTS, KEYS, ROUNDS = 10_000, 150, 5
CLOSED = ("--locked", 0, "--public", 0)
Figures = dict[str, float]


def run(*command: object, cwd: Path = ROOT, timeout: float | None = None) -> str:
    return subprocess.run(list(map(str, command)), cwd=cwd, timeout=timeout, check=True, stdout=subprocess.PIPE, text=True).stdout


def feed(posts: int, *flags: object) -> Figures:
    return json.loads(run(TARGET / "release/twohop", "bench", "feed", "--json", "--posts", posts, "--keys", KEYS, *flags))


def criterion(name: str) -> float:
    return json.loads((TARGET / "criterion" / name / "new/estimates.json").read_text())["median"]["point_estimate"] / 1e9


def iroh_docs_seconds(size: float, tries: int = 10) -> float:
    """Some of its runs fail or stall. Only one that ends with every entry counts."""
    try:
        return float(run(TARGET / "peers/release/peer-iroh-docs", POSTS, size, timeout=20))
    except subprocess.SubprocessError:
        if tries == 1:
            raise
        return iroh_docs_seconds(size, tries - 1)


def one_round() -> Figures:
    ours = feed(POSTS, *CLOSED)
    size = ours["bytes_per_post"]
    floor = json.loads(run("cargo", "bench", "--quiet", "--bench", "floor"))
    iroh_docs = iroh_docs_seconds(size)
    scuttlebutt = json.loads(run("node", "scuttlebutt.js", POSTS, size, KEYS, cwd=PEERS))
    return ours | floor | scuttlebutt | {"floor": sum(floor.values()) / (os.cpu_count() or 1), "iroh_docs": iroh_docs}


def show(work: str, first: float, second: float) -> None:
    print(f"{work}: {first * 1000:.5g} ms / {second * 1000:.5g} ms = {first / second:.3g}", flush=True)


def show_sizes(name: str, it: Figures) -> None:
    print(f"{name}: {json.dumps({key: value for key, value in it.items() if value is not None})}", flush=True)


def chart(bars: dict[str, float]) -> str:
    rows = []
    for row, (label, seconds) in enumerate(bars.items()):
        y, width, colour = 40 + 26 * row, 380 * seconds / max(bars.values()), "#2a7" if "twohop" in label else "#999"
        rows.append(f'<text x="10" y="{y + 14}">{label}</text><rect x="180" y="{y}" width="{width:.0f}" height="18" fill="{colour}"/>')
        rows.append(f'<text x="{186 + width:.0f}" y="{y + 14}">{seconds:.2f} s</text>')
    frame = f'<svg xmlns="http://www.w3.org/2000/svg" width="630" height="{50 + 26 * len(bars)}" font-family="sans-serif" font-size="14">'
    title = f'<rect width="100%" height="100%" fill="#fff"/><text x="10" y="24" font-weight="bold">{POSTS:,} posts; shorter is better</text>'
    return "\n".join([frame, title, *rows, "</svg>\n"])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--large", action="store_true")
parser.add_argument("--chart", type=Path)
options = parser.parse_args()

run("cargo", "build", "--release", "--manifest-path", PEERS / "iroh-docs/Cargo.toml", "--target-dir", TARGET / "peers")
run("npm", "install", "--no-package-lock", "--ignore-scripts", cwd=PEERS)
# Building the benchmarks builds the binary too.
run("cargo", "bench", "--no-run", "--bench", "floor", "--bench", "unlock")
run("cargo", "bench", "--quiet", "--bench", "unlock")
rounds = [one_round() for _ in range(ROUNDS)]
small = {key: statistics.median(it[key] for it in rounds) for key, value in rounds[0].items() if value is not None}
show_sizes("10,000 closed posts", small)
show("iroh-docs / cold sync", small["iroh_docs"], small["cold_sync"])
show("cold sync / floor", small["cold_sync"], small["floor"])
show("ssb-db2 / ingest", small["add_batch"], small["ingest"])
show("envelope-js / locked post", small["locked_post"], criterion("locked_post/prefilter_150_keys"))
show("prefilter / hash_many", criterion("locked_post/prefilter"), criterion("locked_post/bare_hash_many"))
show("no prefilter / prefilter", criterion("locked_post/no_prefilter"), criterion("locked_post/prefilter"))
show("scalar / prefilter", criterion("locked_post/keyed_hash_loop"), criterion("locked_post/prefilter"))
show("no cache / cache", criterion("cache_hit/no_cache/1000"), criterion("cache_hit/keys/1000"))
show("one thread / all", criterion("batch/one_thread"), criterion("batch/all_threads"))
if options.chart:
    labels = {"cold_sync": "twohop, cold sync", "iroh_docs": "iroh-docs, cold sync", "ingest": "twohop, ingest", "add_batch": "ssb-db2, addBatch"}
    options.chart.write_text(chart({label: small[key] for key, label in labels.items()}))

locked = feed(100_000, "--locked", 100)
show("ingest of 100,000 locked / new key", locked["ingest"], locked["new_key"])
show_sizes("100,000 posts, busy", feed(100_000, "--busy"))
if options.large:
    few, many = feed(POSTS, "--locked", 20), feed(1_000_000, "--locked", 20)
    show_sizes("10,000 posts, a fifth locked", few)
    show_sizes("1,000,000 posts, likewise", many)
    show("  first page, against 10,000", many["first_page"], few["first_page"])
    show("  ingest of 10,000, likewise", many["ingest"] / 100, few["ingest"])
    show("  idle sync, likewise", many["idle_sync"], few["idle_sync"])
