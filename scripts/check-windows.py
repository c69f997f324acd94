#!/usr/bin/env python3
"""Runs the Windows package under Wine, beside Linux nodes, on loopback.

Usage: scripts/check-windows.py WINDOWS_ZIP LINUX_BINARY
It needs Wine, MinGW-w64 and FFmpeg, and keeps all that it makes in a temporary directory.
Wine names no process for a socket, so the check of who connects to the web client is not tried.
"""

import http.client
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import urllib.parse
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

PATIENCE_SECONDS = int(os.environ.get("PATIENCE_SECONDS", "120"))
PASSPHRASE = {"TWOHOP_PASSPHRASE": "grüne Wiese 草"}
RUN_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Run"
# Wine 8 lacks the library from which Rust takes random bytes.
RANDOM_BYTES = """
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
"""
# twohop knows a double click by the name of the program that started it.
EXPLORER = """
#include <process.h>
int main(int count, char **args) { return _spawnl(_P_WAIT, args[1], "twohop", (char *)0); }
"""

ZIP, LINUX = (str(Path(it).resolve()) for it in sys.argv[1:3])
scratch = Path(tempfile.mkdtemp(prefix="twohop-wine-"))
drive = scratch / "wine/drive_c"
environment = {
    "PATH": os.environ["PATH"],
    "HOME": str(scratch),
    "LANG": "C.UTF-8",
    "TWOHOP_NET": "loopback",
    "WINEPREFIX": str(scratch / "wine"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
}
started: list[subprocess.Popen[str]] = []


def check(what: str, holds: object) -> None:
    print("ok  " if holds else "FAIL", what, flush=True)
    if not holds:
        sys.exit(1)


def until(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (held := holds()) and time.monotonic() < deadline:
        time.sleep(0.1)
    check(what, held)


def run(*command: str, more: dict[str, str] | None = None) -> subprocess.CompletedProcess[str]:
    env = environment | (more or {})
    return subprocess.run(
        command, env=env, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=PATIENCE_SECONDS, check=False
    )


def start(*command: str, more: dict[str, str] | None = None) -> subprocess.Popen[str]:
    env = environment | (more or {})
    started.append(subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True))
    return started[-1]


def kill(*processes: subprocess.Popen[str]) -> None:
    for process in processes:
        process.kill()
        process.wait()


def first_line(process: subprocess.Popen[str]) -> Any:
    assert process.stdout
    return json.loads(process.stdout.readline())


def on_windows(path: Path) -> str:
    return "C:\\" + str(path.relative_to(drive)).replace("/", "\\")


PROGRAM = on_windows(drive / "My programs/twohop/twohop.exe")


class Node:
    """A home, and the system that opens it."""

    def __init__(self, name: str, is_windows: bool, more: dict[str, str] | None = None) -> None:
        self.home = drive / "Zoë Müller 家" / name
        self.spell: Callable[[Path], str] = on_windows if is_windows else str
        self.command = [*(["wine", PROGRAM] if is_windows else [LINUX]), "--json", "--yes", "--home", self.spell(self.home)]
        self.more = more or {}

    def attempt(self, *args: str | Path) -> subprocess.CompletedProcess[str]:
        return run(*self.command, *(self.spell(it) if isinstance(it, Path) else it for it in args), more=self.more)

    def __call__(self, *args: str | Path) -> Any:
        done = self.attempt(*args)
        if done.returncode != 0:
            check(f"{self.home.name} runs {args[0]}: {done.stdout}{done.stderr}", False)
        return json.loads(done.stdout)

    def start(self, *args: str) -> tuple[subprocess.Popen[str], Any]:
        process = start(*self.command, *args, more=self.more)
        if "error" in (line := first_line(process)):
            check(f"{self.home.name} starts {args[0]}: {line}", False)
        return process, line

    def texts(self) -> list[str]:
        return [post["text"] for post in self("feed")]


class Tab:
    def __init__(self, link: str) -> None:
        url = urllib.parse.urlparse(link)
        self.host, self.base, self.headers = url.netloc, "", {"Origin": f"http://{url.netloc}"}
        opened = self.ask(url.path)
        self.headers["Cookie"] = opened.getheader("set-cookie", "").split(";")[0]
        self.base = opened.getheader("location", "").removesuffix("feed")
        self.headers["x-twohop-token"] = re.findall(r'data-token="(\w+)"', self.text("feed"))[0]

    def ask(self, path: str, body: str | None = None) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection(self.host, timeout=PATIENCE_SECONDS)
        connection.request("GET" if body is None else "POST", self.base + path, body, self.headers)
        return connection.getresponse()

    def text(self, path: str, body: str | None = None) -> str:
        return self.ask(path, body).read().decode()

    def do(self, command: str, **fields: str) -> Any:
        return json.loads(self.text(f"do/{command}", urllib.parse.urlencode(fields)))


def compile_c(source: str, to: Path, *flags: str) -> None:
    subprocess.run(["x86_64-w64-mingw32-gcc", "-x", "c", "-", *flags, "-o", str(to)], input=source, text=True, check=True)


def set_up() -> None:
    (scratch / "wine").mkdir()
    # Or it would stop between commands, and its helpers would hold their output open.
    for command in [["wineserver", "--persistent"], ["wineboot", "--init"]]:
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    library = drive / "windows/system32/bcryptprimitives.dll"
    if not library.exists():
        compile_c(RANDOM_BYTES, library, "-shared", "-ladvapi32")
    with zipfile.ZipFile(ZIP) as package:
        package.extractall(drive / "My programs")


def friends(ann: Node, bo: Node) -> None:
    ann("init", "Änn"), bo("init", "Bo")
    check("the home is private, and its key is in the keychain", ann.home.stat().st_mode & 0o007 == 0 and ann("status")["guard"] == "keychain")
    service, _ = ann.start("serve")
    check("a Linux node accepts its invite", bo("accept", ann("invite")["invite"])["vouches_for_me"])
    bo.start("serve")
    ann("post", "Grüße from Windows")
    until("a command beside the node posts, and Linux reads it", lambda: bo.texts() == ["Grüße from Windows"])
    check("a command asks the node through the pipe", [peer["state"] for peer in ann("peers")] == ["verified"])

    (odd := drive / 'con.old: "1"?.txt').write_bytes(os.urandom(3 << 20))
    post = bo("post", "From Linux", "--attach", odd)["id"]
    until("Windows reads what Linux posts", lambda: "From Linux" in ann.texts())
    ann("attachment", "save", post, "--out", drive / "saved")
    [saved] = (it for it in (drive / "saved").iterdir() if ":" not in it.name)
    check(f"its file is saved as {saved.name}", saved.name.startswith("_con.") and saved.read_bytes() == odd.read_bytes())

    silence = ["-f", "lavfi", "-i", "anullsrc", "-t", "0.1", "-metadata", "location=+10.5000+020.2500/"]
    subprocess.run(["ffmpeg", "-loglevel", "error", *silence, drive / "memo.m4a"], check=True)
    sent = ann.attempt("post", "--attach", drive / "memo.m4a")
    check("a recording with a location is not sent unasked", sent.returncode != 0 and "location" in sent.stdout)

    gone = ann("persona", "add", "Gone")["id"]
    ann("--persona", "Gone", "post", "--to", "public", "words of a removed persona")
    ann("persona", "remove", "Gone")
    left = b"".join(it.read_bytes() for it in ann.home.glob(f"{gone}*"))
    check("a persona is removed while the node has it open", len(ann("persona", "list")) == 1 and b"removed persona" not in left)

    service.send_signal(signal.SIGINT)
    check("Ctrl-C stops the node in good order", service.wait(PATIENCE_SECONDS) == 0)
    ann("status")
    check("and then the removed persona's files go", not list(ann.home.glob(f"{gone}*")))


def web_and_kill(ann: Node, bo: Node) -> None:
    server, ready = ann.start("web", "--no-open")
    tab = Tab(ready["url"])
    check("the web client shows the feed", "From Linux" in tab.text("feed"))
    number = re.findall(r'name=\\"file\\" value=\\"(\w+)', tab.text("upload?name=nul.a:b.txt", "notes"))[0]
    check("it posts with a file", tab.do("send/new-post", text="From the browser", audience="fof", file=number, alt="")["sent"])
    until("which Linux gets", lambda: "From the browser" in bo.texts())
    for choice in ["on", "off"]:
        tab.do("setting/Login", value=choice)
        is_set = "serve --wait-for-unlock" in run("wine", "reg", "query", RUN_KEY).stdout
        check(f"Settings turns the start at login {choice}", is_set == (choice == "on"))

    (batch := drive / "batch.jsonl").write_text("".join(json.dumps({"text": f"batch {it}"}) + "\n" for it in range(3000)))
    writer = start(*ann.command, "post", "--batch", on_windows(batch))
    confirmed = [text for text in (f"note {it}" for it in range(20)) if tab.do("send/new-post", text=text, audience="fof")["sent"]]
    kill(server, writer)
    check("after a kill the home is sound", ann("doctor")["ok"])
    check("and has all that was confirmed", len(confirmed) == 20 and set(confirmed) <= set(ann.texts()))
    check("and no decrypted copy", not list(drive.glob("**/twohop-decrypted-*")))
    ann("sync")
    check("and syncs on", sorted(bo.texts()) == sorted(ann.texts()))


def passphrase(ann: Node) -> None:
    service, _ = ann.start("serve")
    ann.more = PASSPHRASE
    ann("passphrase", "set")
    check("a running node follows a new passphrase", ann("sync")["peers"][0]["ok"])
    kill(service)
    service = start(*ann.command, "serve", "--wait-for-unlock")
    check("the service waits for it", first_line(service)["locked"])
    check("and gets it through the pipe", ann("unlock")["unlocked"] and first_line(service)["ready"])
    kill(service)


def moving(ann: Node, bo: Node) -> None:
    for source, is_windows in [(ann, False), (bo, True)]:
        there, texts = "Windows" if is_windows else "Linux", sorted(source.texts())
        original = Node(source.home.name, not is_windows, PASSPHRASE if source.more else {"TWOHOP_NEW_PASSPHRASE": PASSPHRASE["TWOHOP_PASSPHRASE"]})
        original("backup", backup := drive / f"for {there}.age")
        restored = Node(f"restored on {there}", is_windows, PASSPHRASE)
        restored("restore", backup)
        check(f"a backup opens on {there}", sorted(restored.texts()) == texts and restored("doctor")["ok"])
        source("post", text := f"carried to {there}")
        source("bundle", "export", bundle := drive / f"for {there}.bundle", "--all")
        restored("bundle", "import", bundle)
        check("so does a bundle", text in restored.texts())
    copy = Node("copied to Linux", False, PASSPHRASE)
    shutil.copytree(ann.home, copy.home)
    run("chmod", "-R", "go=", str(copy.home))
    check("a home from Windows opens on Linux", copy.texts() == ann.texts())
    cy = Node("cy", False)
    cy("init", "Cy"), cy("post", "Made on Linux")
    cy = Node("cy", True)
    check("and one from Linux on Windows", cy.texts() == ["Made on Linux"])
    cy.home.chmod(0o755)
    check("a home that others can open is refused", "icacls" in cy.attempt("feed").stdout)


def double_click() -> None:
    compile_c(EXPLORER, explorer := drive / "My programs/explorer.exe")
    # This copy stands for the browser.
    run("wine", "reg", "add", r"HKCR\InternetShortcut\shell\open\command", "/f", "/ve", "/d", r'cmd.exe /c copy "%1" C:\opened')
    start("wine", on_windows(explorer), PROGRAM, more={"WINEDLLOVERRIDES": "explorer.exe=n,b"})
    opened = drive / "opened"
    until("a double click hands a link to the browser", lambda: opened.exists() and "URL=" in opened.read_text())
    check("which shows the first screen", "Welcome to twohop" in Tab(opened.read_text().split("URL=")[1].strip()).text("feed"))
    check("of a home that does not roam", list(drive.glob("users/*/AppData/Local/twohop")))


try:
    set_up()
    windows, linux = Node("home of Änn", True), Node("bo", False)
    friends(windows, linux)
    web_and_kill(windows, linux)
    passphrase(windows)
    moving(windows, linux)
    double_click()
finally:
    kill(*started)
    run("wineserver", "--kill")
    shutil.rmtree(scratch, ignore_errors=True)
