#!/usr/bin/env python3
"""Times files over a link with a round trip of 100 ms, beside plain TCP, and an album beside libvips.

Usage: scripts/files.py TWOHOP_BINARY [PHOTO]
PHOTO is a JPEG of 12 megapixels; without it, one is made up. All of it runs in network namespaces with no route out.
Needs Linux, iproute2, util-linux, libvips-tools, and root or user namespaces.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from slow_link import Host, Node, networks, report, run, timed, until, with_friends

LARGE_BYTES = 20_000_000
PHOTOS = 30
TCP_PORT = 5000


def save(count: int, size: int) -> Callable[[list[Node]], float]:
    def work(nodes: list[Node]) -> float:
        file, out = SCRATCH / "file.bin", Path(tempfile.mkdtemp(dir=SCRATCH))
        file.write_bytes(os.urandom(size))
        post = nodes[0]("post", "files", "--keep-metadata", *["--attach", str(file)] * count)["id"]
        until(lambda: nodes[1]("feed")[0]["id"] == post)
        seconds = timed(lambda: nodes[1]("attachment", "save", post, "--out", str(out)))
        assert [saved.read_bytes() for saved in out.iterdir()] == [file.read_bytes()] * count
        return seconds

    return work


def tcp_end(address: str) -> None:
    """Without an address, it serves."""
    if not address:
        with socket.create_server(("", TCP_PORT)) as server:
            contents = os.urandom(LARGE_BYTES)
            print(flush=True)
            connection = server.accept()[0]
            connection.recv(1)
            connection.sendall(contents)
            return
    with socket.create_connection((address, TCP_PORT)) as connection, tempfile.TemporaryFile() as file:
        started = time.perf_counter()
        connection.send(b"?")
        while file.tell() < LARGE_BYTES:
            file.write(connection.recv(1 << 20))
        file.flush()
        os.fsync(file)
        print(time.perf_counter() - started)


def plain_tcp(hosts: list[Host]) -> float:
    """From the request to the file on disk, over a connection that is open."""
    with subprocess.Popen([*hosts[0].inside, __file__, "--tcp", ""], stdout=subprocess.PIPE) as server:
        assert server.stdout and server.stdout.readline()
        return float(run(*hosts[1].inside, __file__, "--tcp", hosts[0].address))


def make_album(photo: str | None) -> list[str]:
    if not photo:
        photo = str(SCRATCH / "made.jpg")
        bands = [str(SCRATCH / f"band{cell}.v") for cell in (9, 200, 700)]
        for band, cell in zip(bands, (9, 200, 700)):
            run("vips", "perlin", band, "4032", "3024", "--uchar", "--cell-size", str(cell))
        run("vips", "bandjoin", " ".join(bands), str(SCRATCH / "made.v"))
        run("vips", "jpegsave", str(SCRATCH / "made.v"), photo, "--Q", "89")
    (SCRATCH / "album").mkdir()
    return [str(shutil.copy(photo, SCRATCH / "album" / f"{number}.jpg")) for number in range(PHOTOS)]


def share_album(nodes: list[Node]) -> float:
    def share() -> None:
        nodes[0]("post", "an album", "--attach", str(SCRATCH / "album"))
        until(lambda: nodes[2].stored_files() == PHOTOS)

    seconds, files = timed(share), nodes[2]("feed")[0]["attachments"]
    assert [(file["display"]["held"], max(file["display"]["width"], file["display"]["height"])) for file in files] == [(True, 2048)] * PHOTOS
    return seconds


def libvips(album: list[str], processes: int) -> float:
    """It writes raw pixels, so it encodes nothing."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as out, ThreadPoolExecutor(processes) as pool:
        shares = [("vipsthumbnail", "-s", "2048", "-o", f"{out}/{at}.v", *album[at::processes]) for at in range(processes)]
        return timed(lambda: list(pool.map(lambda command: run(*command), shares)))


def main(slow: list[Host], quick: list[Host], photo: str | None) -> None:
    report({"16 files of 20 KB": lambda: with_friends(slow[:2], save(16, 20_000))})
    report({"20 MB": lambda: with_friends(slow[:2], save(1, LARGE_BYTES)), "20 MB over TCP": lambda: plain_tcp(slow)})
    album = make_album(photo)
    report({
        "30 photos over two hops of 100 ms": lambda: with_friends(slow, share_album),
        "30 photos over two hops without delay": lambda: with_friends(quick, share_album),
        "libvips, a process for each core": lambda: libvips(album, os.cpu_count() or 1),
        "libvips": lambda: libvips(album, 1),
    })


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--tcp":
        tcp_end(sys.argv[2])
    else:
        with networks(sys.argv[1]) as (slow_hosts, quick_hosts):
            SCRATCH = Path(tempfile.gettempdir())
            main(slow_hosts, quick_hosts, sys.argv[2] if len(sys.argv) > 2 else None)
