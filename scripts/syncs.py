#!/usr/bin/env python3
"""Times syncs over a link with a round trip of 100 ms, beside the same without a delay.

Usage: scripts/syncs.py TWOHOP_BINARY
All of it runs in network namespaces with no route out. Needs Linux, iproute2, util-linux, and root or user namespaces.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

from slow_link import (
    PATIENCE_SECONDS,
    Node,
    networks,
    report,
    timed,
    until,
    with_friends,
)

MANY, MOST = 10_000, 60_000


def stop(node: Node) -> None:
    node.serving.terminate()
    node.serving.wait()


def post_old(node: Node, count: int) -> None:
    with tempfile.NamedTemporaryFile("w") as batch:
        for number in range(count):
            print(json.dumps({"text": f"{number:280}", "created_at_ms": 1_600_000_000_000 + 1000 * number}), file=batch)
        batch.flush()
        node("post", "--batch", batch.name)


def live(nodes: list[Node]) -> float:
    def deliver() -> None:
        post = nodes[0]("post", "live")["id"]
        until(lambda: nodes[-1]("feed")[0]["id"] == post)

    return timed(deliver)


def cold_dial(count: int, nodes: list[Node]) -> float:
    """With the start of the process."""
    author, reader = nodes
    stop(reader)
    reader("sync")
    post_old(author, count)
    seconds = timed(lambda: reader("sync"))
    assert reader("status")["posts"] == count + 1
    return seconds


def newest_first(nodes: list[Node]) -> float:
    """The part of the sync that has passed when today's post shows."""
    author, reader = nodes
    stop(reader)
    post_old(author, MOST)
    today, started = author("post", "today")["id"], time.perf_counter()
    with subprocess.Popen([*reader.command, "sync"], stdout=subprocess.DEVNULL) as syncing:
        until(lambda: reader("feed", "--limit", "1")[0]["id"] == today)
        shown = time.perf_counter()
        syncing.wait(PATIENCE_SECONDS)
    ended = time.perf_counter()
    assert reader("status")["posts"] == MOST + 2
    return (shown - started) / (ended - started)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with networks(sys.argv[1]) as (slow, quick):
        works: dict[str, tuple[int, Callable[[list[Node]], float]]] = {
            "A live post over two hops": (3, live),
            "One post from a cold dial": (2, partial(cold_dial, 1)),
            f"{MANY:,} posts from a cold dial": (2, partial(cold_dial, MANY)),
        }
        for name, (count, work) in works.items():
            report({name: partial(with_friends, slow[:count], work), "  without delay": partial(with_friends, quick[:count], work)})
        for name, hosts in ((f"Today's post among {MOST:,}", slow), ("  without delay", quick)):
            print(f"{name}: after {with_friends(hosts[:2], newest_first):.0%} of the sync", flush=True)
