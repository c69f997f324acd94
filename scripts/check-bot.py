#!/usr/bin/env python3
"""Kills examples/bot.py at random while 60 messages come, and checks that each gets one answer.

Usage: check-bot.py TWOHOP [SEED]
"""

import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

MESSAGES = 60
PATIENCE_S = 180
BOT = Path(__file__).parent.parent / "examples/bot.py"


def run(twohop: list[str], *args: str) -> str:
    return subprocess.run([*twohop, "--json", *args], stdout=subprocess.PIPE, text=True, check=True).stdout


def answers(twohop: list[str]) -> list[str]:
    return sorted(it["text"] for it in json.loads(run(twohop, "messages")) if it["from_name"] == "Bot")


def write_all(ann: list[str]) -> None:
    for length in range(1, MESSAGES + 1):
        run(ann, "dm", "Bot", "x" * length)


def kill_until_done(ann: list[str], bot: list[str], place: Path, rng: random.Random) -> int:
    """Returns the number of kills. Each takes the bot with its `watch` and any command that is under way."""
    kills, end = 0, time.monotonic() + PATIENCE_S
    with ThreadPoolExecutor() as pool:
        writing = pool.submit(write_all, ann)
        while json.loads(run(bot, "messages", "--unread")) or len(set(answers(ann))) < MESSAGES:
            assert time.monotonic() < end, f"only {len(set(answers(ann)))} of {MESSAGES} messages were answered"
            running = subprocess.Popen([sys.executable, BOT, place, *bot], start_new_session=True)
            # Ever longer, so that a slow machine gets through too.
            time.sleep(rng.uniform(0, 0.4 + kills * 0.02))
            os.killpg(running.pid, signal.SIGKILL)
            assert running.wait() == -signal.SIGKILL, "the bot ended by itself"
            kills += 1
        writing.result()
    return kills


def main() -> None:
    os.environ["TWOHOP_NET"] = "loopback"
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else random.randrange(1 << 32)
    print(f"seed {seed}", flush=True)
    with tempfile.TemporaryDirectory() as root:
        ann, bot = ([sys.argv[1], "--home", f"{root}/{name}"] for name in ("ann", "bot"))
        run(ann, "init", "Ann")
        run(bot, "init", "Bot")
        with subprocess.Popen([*ann, "--json", "serve"], stdout=subprocess.PIPE) as serving:
            try:
                assert serving.stdout and serving.stdout.readline()
                run(bot, "accept", json.loads(run(ann, "invite"))["invite"])
                kills = kill_until_done(ann, bot, Path(root, "cursor"), random.Random(seed))
                expected = sorted(f"You wrote {length} characters." for length in range(1, MESSAGES + 1))
                assert answers(bot) == answers(ann) == expected, answers(bot)
            finally:
                serving.terminate()
    print(f"{MESSAGES} messages, each answered once, over {kills} kills")


if __name__ == "__main__":
    main()
