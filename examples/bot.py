#!/usr/bin/env python3
"""A bot that answers each message exactly once, however often it is killed.

Usage: bot.py CURSOR_FILE [TWOHOP [FLAG...]]

It saves its place only after it has answered, so it misses nothing.
It answers under the message's id as a key, so doing that again after a crash sends nothing.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import TypedDict

Message = TypedDict("Message", {"id": str, "from": str, "text": str, "is_reaction": bool, "is_request": bool})


def run(twohop: list[str], *args: str, text: str = "") -> str:
    """Others' words go by standard input, where none can be taken for a flag."""
    return subprocess.run([*twohop, *args], input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def answer(twohop: list[str], message: Message) -> None:
    # To answer a request would make its writer a contact.
    if message["is_reaction"] or message["is_request"]:
        return
    reply = f"You wrote {len(message['text'])} characters."
    try:
        run(twohop, "dm", message["from"], "-", "--key", message["id"], text=reply)
        run(twohop, "read", message["id"])
    except subprocess.CalledProcessError as failure:
        # These would fail again after every restart.
        if json.loads(failure.stdout)["error"]["code"] not in ("not_a_contact", "contact_revoked", "blocked", "unknown_post"):
            raise


def save(place: Path, cursor: str) -> None:
    """By a rename, so that a kill leaves no half of it."""
    new = place.with_name(f"{place.name}.new")
    new.write_text(cursor)
    new.replace(place)


def main() -> None:
    place, twohop = Path(sys.argv[1]), [*(sys.argv[2:] or ["twohop"]), "--json"]
    me = json.loads(run(twohop, "whoami"))["id"]
    after = ["--after", place.read_text()] if place.exists() else []
    with subprocess.Popen([*twohop, "watch", *after], stdout=subprocess.PIPE, encoding="utf-8") as watch:
        try:
            for line in watch.stdout or ():
                event = json.loads(line)
                if "error" in event and "event" not in event:
                    sys.exit(1)
                if event["event"] == "ready" and not after:
                    # What came before the first start.
                    for message in json.loads(run(twohop, "messages", "--unread")):
                        answer(twohop, message)
                elif event["event"] == "message" and event["from"] != me:
                    answer(twohop, event)
                save(place, event["cursor"])
        finally:
            watch.terminate()


if __name__ == "__main__":
    main()
