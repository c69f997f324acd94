"""Nodes in network namespaces with no route out, joined by a link with a delay. For files.py and syncs.py."""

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
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import Process
from pathlib import Path
from typing import Any

BINARY = "TWOHOP_ON_SLOW_LINK"
ONE_WAY_SECONDS = 0.05
ROUNDS = 5
PATIENCE_SECONDS = 120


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
        self.home = Path(tempfile.mkdtemp())
        self.command = (*host.inside, os.environ[BINARY], "--json", "--home", str(self.home), "--net", "lan")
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


def report(works: dict[str, Callable[[], float]]) -> None:
    """They take turns. Each is compared with the last."""
    rounds = [[work() for work in works.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds)]
    for name, median, times in zip(works, medians, zip(*rounds)):
        ratio = f", {median / medians[-1]:.2f} times the last" if median is not medians[-1] else ""
        print(f"{name}: {median:.2f} s ({min(times):.2f} to {max(times):.2f}){ratio}", flush=True)


@contextmanager
def networks(binary: str) -> Iterator[tuple[list[Host], list[Host]]]:
    """Starts the script again in a namespace of its own. There it gives three hosts with the delay, and three without."""
    if BINARY not in os.environ:
        os.execvpe("unshare", ["unshare", "--map-root-user", "--net", *sys.argv], {**os.environ, BINARY: os.path.abspath(binary)})
    slow, quick = [Host(number) for number in (1, 2, 3)], [Host(number) for number in (4, 5, 6)]
    for hosts, delay in ((slow, ONE_WAY_SECONDS), (quick, 0)):
        Process(target=carry, args=(hosts, delay), daemon=True).start()
    with tempfile.TemporaryDirectory() as tempfile.tempdir:
        yield slow, quick
