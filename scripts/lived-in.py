#!/usr/bin/env python3
"""Has a release live through a history of choices, and freezes the homes. tests/fixtures/README.md tells the story.

Usage: scripts/lived-in.py TWOHOP_BINARY NEW_DIRECTORY [BINARY_OF_THE_FIRST_RELEASE]
With the third argument, one friend stays on version 0.1.0.
"""
import json
import os
import pathlib
import subprocess
import sys
import tarfile
import tempfile
import time

release, out = os.path.abspath(sys.argv[1]), pathlib.Path(sys.argv[2]).resolve()
first_release = os.path.abspath(sys.argv[3]) if len(sys.argv) > 3 else release
is_first_release = release == first_release
scratch = tempfile.TemporaryDirectory()
environment = {"TWOHOP_NET": "loopback", "TWOHOP_PASSPHRASE": "fixture"}
homes: list["Home"] = []


class Home:
    def __init__(self, name, binary=release, backup=None):
        self.name, self.binary = name, binary
        self("restore", backup) if backup else self("init", name)
        self.id = self("whoami")["id"]
        homes.append(self)

    def command(self, *args):
        return {"args": [self.binary, "--home", self.name, "--json", "--yes", *args], "env": environment, "cwd": scratch.name}

    def __call__(self, *args):
        return json.loads(subprocess.check_output(**self.command(*args), stdin=subprocess.DEVNULL))

    def card(self):
        return self("card")["card"]

    def another_device(self, name):
        self("backup", "device.age")
        return Home(name, backup="device.age")

    def sync(self, *hosts, keeper=False):
        """Each host is online only for its own turn, so nothing travels by another way."""
        for host in hosts:
            serve = host.command("serve", *(["--keeper"] if keeper else []))
            with subprocess.Popen(**serve, stdout=subprocess.PIPE) as serving:
                try:
                    assert serving.stdout and serving.stdout.readline(), f"{host.name} did not come online"
                    # One's own devices cannot be named, and are dialled with everyone else.
                    whom = [] if host.id == self.id else [host.id]
                    while any(peer["sent"] or peer["received"] for peer in self("sync", *whom)["peers"]):
                        pass
                finally:
                    serving.terminate()


def befriend(one, *others):
    for other in others:
        for voucher, friend in [(one, other), (other, one)]:
            voucher("contact", "add", friend.card())
            voucher("vouch", friend.id)
        one.sync(other)


out.mkdir(parents=True)
ann, bob, cat, dan, eve, fay = map(Home, ["Ann", "Bob", "Cat", "Dan", "Eve", "Fay"])
gus, hal, ivy, jo, kim, keeper = map(Home, ["Gus", "Hal", "Ivy", "Jo", "Kim", "Keeper"])
old = Home("Old", first_release)
befriend(bob, cat)
befriend(jo, kim, dan)
befriend(ann, bob, dan, eve, fay, gus, hal, ivy, jo, old)

ann("tribe", "create", "Choir", "--history")
for member in [bob, dan, hal]:
    member("tribe", "join", ann("tribe", "invite", "Choir")["invite"])
    ann.sync(member)
    ann("tribe", "approve", "Choir", member.id)
ann("post", "To the choir", "--to", "tribe:Choir")
pathlib.Path(scratch.name, "note.txt").write_text("A file's contents\n")
ann_post = ann("post", "For Ann's friends", "--to", "friends", "--attach", "note.txt")["id"]
jo_post = jo("post", "For Jo's friends", "--to", "friends")["id"]
ann("post", "Not through Jo", "--not-via", jo.id)
ann("dm", bob.id, "To Bob")
bob("dm", ann.id, "To Ann")
cat("post", "Muted later")
gus("post", "Blocked later")
bob.sync(cat)
jo.sync(dan, kim)
ann.sync(bob, dan, eve, fay, gus, hal, ivy, jo, old)
bob("comment", ann_post, "From Bob")
fay("comment", ann_post, "Written while Fay was being shut out")
ann.sync(bob)

# The spare never syncs again, and so knows of none of the choices below.
phone, spare = ann.another_device("Ann-phone"), ann.another_device("Ann-spare")
phone.sync(ann)
ann("tribe", "remove", "Choir", dan.id)
ann("unvouch", dan.id)
ann("unvouch", fay.id)
ann("block", gus.id)
ann("block", hal.id)
ann("contact", "remove", ivy.id)
ann.sync(bob, phone, fay)
phone("unblock", hal.id)
phone("contact", "add", hal.card())
phone("vouch", hal.id)
phone("vouch", fay.id)
phone("mute", cat.id)
phone("contact", "rename", bob.id, "Bobby")
phone("profile", "set", "--name", "Ann B", "--bio", "Sings alto")
if not is_first_release:
    phone("audience", "--to", "fof", "--not-via", jo.id)
    phone("expiry", jo.id, "1w")
    for home, name in [(ann, "Laptop"), (phone, "Phone")]:
        home("device", "rename", home("device", "list")[0]["id"], name)
    bob("audience", "--to", "friends")
ann.sync(phone, bob, hal, phone)
ann("unvouch", eve.id, "--keep-gates")
ann("key", "rotate")
ann.sync(phone, bob, hal, jo, old, dan, eve, phone)

# With a second device, a later release closes the gate only after a sync, and holds the edit and the comment until then.
jo.another_device("Jo-tablet").sync(jo)
jo("unvouch", dan.id)
jo("edit", jo_post, "Edited without Dan")
jo("comment", jo_post, "Why Dan is out")

keeper("keeper", "allow", ann.card())
ann("keeper", "add", keeper.card())
ann.sync(keeper, keeper=True)
ann("persona", "add", "Work")
ann("post", "At work", "--persona", "Work")

(out / "invite.txt").write_text(ann("invite")["invite"] + "\n")
(out / "time.txt").write_text(f"{time.time_ns() // 10**6}\n")
ann("bundle", "export", str(out / "ann.bundle"))
ann("backup", str(out / "ann.age"))

everyone = ["whoami", "feed", "contact list", "vouches", "block", "mute", "messages", "tribe list", "keeper list"]
of_ann = [f"show {ann_post}", "notifications", "key log"]
if not is_first_release:
    of_ann += [f"expiry {jo.id}"]
further = {
    ann: of_ann + ["device list", "persona list", "feed --persona Work"],
    phone: of_ann + ["device list"],
    fay: [f"show {ann_post}"],
    jo: [f"show {jo_post}"],
}
with open(out / "results.jsonl", "w") as results:
    for home in homes:
        for command in everyone + (["audience"] if home.binary != first_release else []) + further.get(home, []):
            print(json.dumps({"home": home.name, "command": command, "result": home(*command.split())}), file=results)


def without_owner(entry):
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return None if entry.name.endswith((".lock", ".slots", "-shm")) else entry


with tarfile.open(out / "homes.tar.gz", "w:gz") as archive:
    for home in homes:
        archive.add(pathlib.Path(scratch.name, home.name), home.name, filter=without_owner)
