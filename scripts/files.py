#!/usr/bin/env python3
"""Times files over a link with a round trip of 100 ms, beside plain TCP, and an album beside libvips.

Usage: scripts/files.py TWOHOP_BINARY [PHOTO]
PHOTO is a JPEG of 12 megapixels; without it, one is made up. All of it runs in network namespaces with no route out.
Needs Linux, iproute2, util-linux, libvips-tools, and root or user namespaces.
"""

import fcntl
import itertools
import json
import os
import select
import shutil
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import Process
from pathlib import Path
from typing import Any

INSIDE = "TWOHOP_FILES_INSIDE"
ONE_WAY_SECONDS = 0.05
ROUNDS = 5
LARGE_BYTES = 20_000_000
PHOTOS = 30
PATIENCE_SECONDS = 120
TCP_PORT = 5000


def run(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_SECONDS, check=True).stdout


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.02)


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


class Host:
    """A network namespace whose only interface ends in this script."""

    def __init__(self, number: int) -> None:
        self.address, name = f"10.9.0.{number}", f"tun{number}"
        self.tun = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        set_interface, tun_without_header = 0x400454CA, 0x1001
        fcntl.ioctl(self.tun, set_interface, struct.pack("16sH", name.encode(), tun_without_header))
        self.holder = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
        until(lambda: os.readlink(f"/proc/{self.holder.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
        self.inside = ("nsenter", f"--net=/proc/{self.holder.pid}/ns/net")
        run("ip", "link", "set", name, "netns", str(self.holder.pid))
        for command in ["link set lo up", f"addr add {self.address}/24 dev {name}", f"link set {name} txqueuelen 20000 up"]:
            run(*self.inside, "ip", *command.split())


def carry(hosts: list[Host], delay: float) -> None:
    """Hands each packet to its host, that much later."""
    tuns = {socket.inet_aton(host.address): host.tun for host in hosts}
    in_flight: deque[tuple[float, int, bytes]] = deque()
    while True:
        wait = max(0, in_flight[0][0] - time.monotonic()) if in_flight else None
        for tun in select.select(list(tuns.values()), [], [], wait)[0]:
            try:
                while packet := os.read(tun, 2048):
                    if target := tuns.get(packet[16:20]):
                        in_flight.append((time.monotonic() + delay, target, packet))
            except BlockingIOError:
                pass
        while in_flight and in_flight[0][0] <= time.monotonic():
            os.write(*in_flight.popleft()[1:])


class Node:
    def __init__(self, host: Host, name: str) -> None:
        self.home = Path(tempfile.mkdtemp(dir=SCRATCH))
        self.command = (*host.inside, TWOHOP, "--json", "--home", str(self.home), "--net", "lan")
        self("init", name)
        self.serving = subprocess.Popen([*self.command, "serve"], stdout=subprocess.PIPE)
        assert self.serving.stdout and json.loads(self.serving.stdout.readline())["ready"]

    def __call__(self, *arguments: str) -> Any:
        return json.loads(run(*self.command, *arguments))

    def stored_files(self) -> int:
        return sum(not file.suffix for file in self.home.glob("*.files/*"))


def with_friends(hosts: list[Host], work: Callable[[list[Node]], float]) -> float:
    """Each is a friend of the next. They are new each time, so that no link has learned its speed."""
    nodes = [Node(host, f"node{number}") for number, host in enumerate(hosts)]
    try:
        for one, other in itertools.pairwise(nodes):
            other("accept", one("invite")["invite"])
        time.sleep(4)
        nodes[0]("post", "hello")
        until(lambda: nodes[-1]("feed"))
        return work(nodes)
    finally:
        for node in nodes:
            node.serving.terminate()
            node.serving.wait()
            shutil.rmtree(node.home)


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


def report(works: dict[str, Callable[[], float]]) -> None:
    """They take turns. Each is compared with the last."""
    rounds = [[work() for work in works.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds)]
    for name, median, times in zip(works, medians, zip(*rounds)):
        ratio = f", {median / medians[-1]:.2f} times the last" if median is not medians[-1] else ""
        print(f"{name}: {median:.2f} s ({min(times):.2f} to {max(times):.2f}){ratio}", flush=True)


def main(photo: str | None) -> None:
    slow, quick = [Host(number) for number in (1, 2, 3)], [Host(number) for number in (4, 5, 6)]
    for hosts, delay in ((slow, ONE_WAY_SECONDS), (quick, 0)):
        Process(target=carry, args=(hosts, delay), daemon=True).start()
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
    elif INSIDE not in os.environ:
        os.execvpe("unshare", ["unshare", "--map-root-user", "--net", __file__, *sys.argv[1:]], {**os.environ, INSIDE: "1"})
    else:
        TWOHOP = os.path.abspath(sys.argv[1])
        with tempfile.TemporaryDirectory() as scratch:
            SCRATCH = Path(scratch)
            main(sys.argv[2] if len(sys.argv) > 2 else None)
