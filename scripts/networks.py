#!/usr/bin/env python3
"""Runs twohop across NATs, a LAN, a partition and a lossy link, in network namespaces with no route out.

Usage: scripts/networks.py TWOHOP_BINARY IROH_RELAY_BINARY [SCENARIO...]
Needs Linux, iproute2, nftables, openssl, and root or user namespaces.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

PATIENCE_SECONDS = 150
RELAY_IP = "198.51.100.1"
INSIDE = "TWOHOP_NETWORKS_INSIDE"


def run(*command: str, stdin: str = "") -> str:
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(command)[:200]}: {done.stderr}")
    return done.stdout


def until(what: str, condition: Callable[[], object]) -> None:
    started = time.monotonic()
    while not condition():
        if time.monotonic() > started + PATIENCE_SECONDS:
            raise TimeoutError(f"never happened: {what}")
        time.sleep(0.1)
    print(f"  {what} ({time.monotonic() - started:.1f} s)", flush=True)


def check(what: str, holds: bool) -> None:
    if not holds:
        raise AssertionError(f"not so: {what}")
    print(f"  {what}", flush=True)


class Host:
    """One network namespace."""

    def __init__(self, name: str) -> None:
        self.name, self.inside = name, ("ip", "netns", "exec", name)
        run("ip", "netns", "add", name)
        self.ip("link set lo up")

    def ip(self, command: str) -> None:
        run("ip", "-n", self.name, *command.split())

    def nft(self, rules: str) -> None:
        run(*self.inside, "nft", "-f", "-", stdin=rules)

    def count(self, hook: str, match: str, verdict: str = "") -> Callable[[], int]:
        """Counts the packets that match, until `forget_rules`."""
        self.nft(f"table inet probe {{ chain c {{ type filter hook {hook} priority 0; {match} counter {verdict}; }}; }}")
        return lambda: int(run(*self.inside, "nft", "list", "table", "inet", "probe").split("packets ")[1].split()[0])

    def forget_rules(self) -> None:
        self.nft("delete table inet probe")

    def become_switch(self, address: str) -> "Host":
        for command in ["link add name br0 type bridge mcast_snooping 0", f"addr add {address} dev br0", "link set br0 up"]:
            self.ip(command)
        self.gateway = address.split("/")[0]
        return self

    def plug_into(self, switch: "Host", address: str) -> "Host":
        self.ip(f"link add name eth0 type veth peer name to-{self.name} netns {switch.name}")
        switch.ip(f"link set to-{self.name} master br0 up")
        self.ip("link set eth0 up")
        self.move_to(switch, address)
        return self

    def move_to(self, switch: "Host", address: str) -> None:
        for command in ["-4 addr flush dev eth0", f"addr add {address} dev eth0", f"route replace default via {switch.gateway}"]:
            self.ip(command)

    def become_home_router(self) -> "Host":
        run(*self.inside, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")
        self.nft("""table ip router {
            chain out { type nat hook postrouting priority 100; oifname eth0 masquerade; }
            chain through { type filter hook forward priority 0; iifname eth0 ct state new drop; }
            chain in { type filter hook input priority 0; iifname eth0 ct state new drop; }
        }""")
        return self


class Node:
    """One twohop home on a host."""

    def __init__(self, host: Host, net: str, config: str = "") -> None:
        self.host, self.home, self.net = host, Path(tempfile.mkdtemp()), net
        (self.home / "config.toml").write_text(config)
        self("init", host.name)

    def command(self, *arguments: str) -> tuple[str, ...]:
        return (*self.host.inside, TWOHOP, "--json", "--home", str(self.home), "--net", self.net, *arguments)

    def __call__(self, *arguments: str, stdin: str = "") -> Any:
        return json.loads(run(*self.command(*arguments), stdin=stdin))

    def serve(self, *arguments: str) -> None:
        self.serving = subprocess.Popen(self.command("serve", *arguments), stdout=subprocess.PIPE)
        if not self.serving.stdout or not self.serving.stdout.readline():
            raise RuntimeError(f"{self.host.name} did not start")

    def stop(self) -> None:
        self.serving.terminate()
        self.serving.wait(PATIENCE_SECONDS)

    def syncs(self) -> bool:
        return subprocess.run(self.command("sync"), capture_output=True, timeout=PATIENCE_SECONDS, check=False).returncode == 0

    def reads(self, text: str) -> bool:
        return any(post["text"] == text for post in self("feed"))

    def path(self) -> str | None:
        return self("peers")[0]["path"]


def befriend(one: Node, other: Node) -> None:
    for me, friend in [(one, other), (other, one)]:
        me("vouch", me("contact", "add", friend("card")["card"])["id"])


def delivers(sender: Node, reader: Node, text: str) -> None:
    sender("post", text)
    until(f"a post arrives {text}", lambda: reader.reads(text))


def start_relay(host: Host) -> str:
    """Runs iroh-relay with TLS, which its address discovery needs, and returns the settings that use it."""
    folder = Path(tempfile.mkdtemp())
    new_key = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    run(*new_key, "-subj", "/CN=authority", "-keyout", f"{folder}/ca.key", "-out", f"{folder}/ca.pem")
    signed = ["-CA", f"{folder}/ca.pem", "-CAkey", f"{folder}/ca.key", "-addext", "basicConstraints=CA:FALSE"]
    named = ["-subj", "/CN=relay", "-addext", f"subjectAltName=IP:{RELAY_IP},DNS:relay.test"]
    run(*new_key, *signed, *named, "-keyout", f"{folder}/relay.key", "-out", f"{folder}/relay.pem")
    (folder / "relay.toml").write_text(f"""
        http_bind_addr = "{RELAY_IP}:80"
        enable_quic_addr_discovery = true
        enable_metrics = false
        access.shared_token = ["sesame"]
        [tls]
        cert_mode = "Manual"
        manual_cert_path = "{folder}/relay.pem"
        manual_key_path = "{folder}/relay.key"
    """)
    subprocess.Popen([*host.inside, RELAY, "--config-path", f"{folder}/relay.toml"], stdout=subprocess.DEVNULL)
    until("the relay listens", lambda: ":443" in run(*host.inside, "ss", "-ltn"))
    return f'relays = ["https://{RELAY_IP}"]\nrelay_ca = "{folder}/ca.pem"\nrelay_token = "sesame"\naddress_lookup = false'


def two_nats() -> None:
    internet = Host("internet").become_switch(f"{RELAY_IP}/24")
    config, routers, nodes = start_relay(internet), [], []
    for number, name in [(2, "ann"), (3, "bob")]:
        router = Host(f"router{number}").plug_into(internet, f"198.51.100.{number}/24")
        routers.append(router.become_switch(f"192.168.{number}.1/24").become_home_router())
        nodes.append(Node(Host(name).plug_into(router, f"192.168.{number}.9/24"), "public", config))
    ann, bob = nodes

    routers[0].count("forward", "meta l4proto udp", "drop")
    ann.serve()
    check("an invite is accepted through the relay", bob("accept", ann("invite")["invite"])["vouches_for_me"])
    bob.serve()
    delivers(ann, bob, "with UDP blocked")
    check("the path is relayed", bob.path() == "relayed")

    for node in nodes:
        node.stop()
    routers[0].forget_rules()
    for node in nodes:
        node.serve()
    until("both NATs are punched through, and the path is direct", lambda: ann.path() == bob.path() == "direct")
    delivers(bob, ann, "over that path")


def on_one_lan(name: str, prefix: str = "192.168.7") -> tuple[Host, Node, Node]:
    switch = Host(name).become_switch(f"{prefix}.1/24")
    ann, bob = (Node(Host(f"{name}{number}").plug_into(switch, f"{prefix}.{number}/24"), "lan") for number in (2, 3))
    for node in (ann, bob):
        # Link-local addresses never change, and would hide a failure to find the new ones.
        run(*node.host.inside, "sh", "-c", "[ ! -d /proc/sys/net/ipv6 ] || echo 1 > /proc/sys/net/ipv6/conf/eth0/disable_ipv6")
    befriend(ann, bob)
    return switch, ann, bob


def mdns() -> None:
    switch, ann, bob = on_one_lan("mdns")
    ann.host.move_to(switch, "192.168.7.12/24")
    bob.host.move_to(switch, "192.168.7.13/24")
    ann.serve()
    bob.serve()
    delivers(ann, bob, "after both moved while stopped")
    ann.host.move_to(switch, "192.168.7.22/24")
    bob.host.move_to(switch, "192.168.7.23/24")
    delivers(bob, ann, "after both moved while running")


def restart() -> None:
    switch, ann, bob = on_one_lan("move")
    ann.host.count("input", "udp dport 5353", "drop")
    bob.host.count("input", "udp dport 5353", "drop")
    ann.serve()
    check("without mDNS, a card's address works", bob.syncs())
    ann.stop()
    ann.serve()
    check("a restarted peer has kept its port", bob.syncs())
    ann.stop()

    ann.host.move_to(switch, "192.168.7.12/24")
    bob.serve()
    check("a peer that moved dials in", ann.syncs())
    bob.stop()
    ann.serve()
    check("and is then dialled at its new address", bob.syncs())


def partition() -> None:
    switch, ann, bob = on_one_lan("split")
    ann.serve()
    bob.serve()
    delivers(ann, bob, "before the partition")
    switch.ip(f"link set to-{ann.host.name} nomaster")
    ann("post", "on one side")
    bob("post", "on the other")
    until("both notice the partition", lambda: ann.path() is None and bob.path() is None)
    check("nothing crossed it", not bob.reads("on one side") and not ann.reads("on the other"))
    switch.ip(f"link set to-{ann.host.name} master br0")
    until("it heals", lambda: bob.reads("on one side") and ann.reads("on the other"))


def loss() -> None:
    _, ann, bob = on_one_lan("loss")
    for node in (ann, bob):
        # Otherwise whole batches of packets would be lost as one.
        node.host.ip("link set eth0 gso_max_segs 1")
    lost = [node.host.count("input", "iifname eth0 numgen random mod 10 == 0", "drop") for node in (ann, bob)]
    ann("post", "--batch", "-", stdin="\n".join(json.dumps({"text": f"{number} " * 400}) for number in range(1000)))
    ann.serve()
    check("one sync moves 1,000 posts under 10% loss each way", bob.syncs() and bob("status")["posts"] == 1000)
    check(f"{[count() for count in lost]} packets were dropped", all(count() > 0 for count in lost))


def quiet_modes() -> None:
    switch = Host("quiet").become_switch("192.168.7.1/24")
    home, far, near = (Host(name) for name in ("home", "far", "near"))
    home.plug_into(switch, "192.168.7.2/24")
    near.plug_into(switch, "192.168.7.3/24")
    far.plug_into(Host("farside").become_switch("203.0.113.1/24"), "203.0.113.9/24")
    relays = 'relays = ["https://relay.example"]'
    neighbour = Node(near, "lan")
    neighbour.serve()
    to_neighbours = "ip daddr != { 192.168.7.3, 224.0.0.251 } meta l4proto { tcp, udp, icmp }"
    beyond_lan = {"public": to_neighbours, "lan": to_neighbours, "loopback": "meta l4proto { tcp, udp, icmp }"}
    for net, match in beyond_lan.items():
        node = Node(home, net, relays)
        befriend(node, Node(far, "public", relays))
        befriend(node, neighbour)
        if net == "loopback":
            # It still dials the earlier nodes, and the kernel's refusals would count.
            neighbour.stop()
        packets = home.count("output", f"oifname eth0 {match}")
        node.serve()
        node.syncs()
        node.stop()
        # The public mode shows that the count would catch a packet.
        check(f"the {net} mode sent {packets()} packets to a relay, DNS server or gateway", (packets() > 0) == (net == "public"))
        home.forget_rules()


def own_faults() -> None:
    internet = Host("outage").become_switch(f"{RELAY_IP}/24")
    config = start_relay(internet)
    ann, bob = Node(Host("cutoff"), "public", config), Node(Host("absent"), "public", config)
    befriend(ann, bob)

    def blames(words: str) -> bool:
        return words in subprocess.run(ann.command("sync"), capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False).stderr

    def diagnosis() -> str:
        return " ".join(ann("doctor")["connection"]["faults"])

    check("with no network, sync and doctor say so", blames("on no network") and "on no network" in diagnosis())
    ann.host.plug_into(internet, "198.51.100.2/24")
    internet.count("input", "meta l4proto { tcp, udp }", "reject")
    ann.serve()
    until("status shows that the relay is down", lambda: ann("status")["relay"]["state"] == "down")
    check("sync and doctor blame the relay", blames("relay") and f"the relay at {RELAY_IP}, port 443" in diagnosis())
    internet.forget_rules()
    until("status shows that it is back", lambda: ann("status")["relay"]["state"] == "connected")
    check("only now is the friend taken to be away", blames("ask them to start") and not diagnosis())
    untrusting = Node(ann.host, "public", "\n".join(line for line in config.splitlines() if "relay_ca" not in line))
    check("doctor points to an unknown certificate", "relay_ca" in untrusting("doctor")["connection"]["faults"][0])
    outsider = Node(ann.host, "public", config.replace("sesame", "guess"))("doctor")["connection"]
    check("a wrong token is refused, and doctor points to it", outsider["relay"]["state"] == "down" and "relay_token" in outsider["faults"][0])


NAME_SERVER = f"""
import socket
server = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
server.bind(("::", 53))
while True:
    query, asker = server.recvfrom(512)
    question = query[12 : query.index(0, 12) + 5]
    is_known = question == b"\\5relay\\4test\\0\\0\\1\\0\\1"
    answer = bytes([192, 12, 0, 1, 0, 1, 0, 0, 0, 9, 0, 4]) + socket.inet_aton("{RELAY_IP}")
    server.sendto(query[:2] + bytes([129, 128, 0, 1, 0, is_known, 0, 0, 0, 0]) + question + answer * is_known, asker)
"""
PROXY = f"""
import socket, threading
def pump(source, sink):
    while data := source.recv(65536):
        sink.sendall(data)
server = socket.create_server(("", 3128))
while True:
    client = server.accept()[0]
    if client.recv(4096).startswith(b"CONNECT {RELAY_IP}:443"):
        relay = socket.create_connection(("{RELAY_IP}", 443))
        client.sendall(b"HTTP/1.1 200 OK\\r\\n\\r\\n")
        for ends in [(client, relay), (relay, client)]:
            threading.Thread(target=pump, args=ends).start()
"""


def offices() -> None:
    internet = Host("uplink").become_switch(f"{RELAY_IP}/24")
    config, desk = start_relay(internet), Host("desk").plug_into(internet, "198.51.100.2/24")
    def is_listening(port: str) -> bool:
        return port in run(*internet.inside, "ss", "-ltun")

    for server, port in [(NAME_SERVER, ":53"), (PROXY, ":3128")]:
        subprocess.Popen([*internet.inside, sys.executable, "-c", server], stderr=subprocess.DEVNULL)
        until(f"a server listens on {port}", partial(is_listening, port))

    def relay_state(node: Node, *environment: str) -> str:
        return json.loads(run("env", *environment, *node.command("doctor")))["connection"]["relay"]["state"]

    internet.ip("addr add fe80::53/64 dev br0 nodad")
    desk.ip("addr add fe80::2/64 dev eth0 nodad")
    Path("/run/resolv.conf").write_text("nameserver fe80::53%eth0\n")
    run("mount", "--bind", "/run/resolv.conf", "/etc/resolv.conf")
    by_name = Node(desk, "public", config.replace(f"https://{RELAY_IP}", "https://relay.test"))
    check("a link-local name server finds the relay", relay_state(by_name) == "connected")
    run("umount", "/etc/resolv.conf")

    node, proxy = Node(desk, "public", config), f"HTTPS_PROXY={RELAY_IP}:3128"
    internet.count("input", "ip saddr 198.51.100.2 meta l4proto { tcp, udp } th dport != 3128", "reject")
    check("behind a firewall, HTTPS_PROXY reaches the relay", relay_state(node, proxy) == "connected")
    check("and NO_PROXY makes an exception", relay_state(node, proxy, f"NO_PROXY={RELAY_IP}") == "down")


def late_network() -> None:
    switch, ann, bob = on_one_lan("late")
    bob.host.move_to(switch, "192.168.7.13/24")
    bob.serve()
    ann.host.ip("-4 addr flush dev eth0")
    ann.serve()
    ann.host.move_to(switch, "192.168.7.12/24")
    delivers(ann, bob, "over a network that came after the start")
    packets = ann.host.count("output", "udp dport 5353")
    changed_at: dict[int, float] = {}
    until("mDNS is silent for 10 s", lambda: time.monotonic() - changed_at.setdefault(packets(), time.monotonic()) > 10)


SCENARIOS = [two_nats, own_faults, offices, mdns, late_network, restart, partition, loss, quiet_modes]

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= {scenario.__name__ for scenario in SCENARIOS}:
        sys.exit(__doc__)
    if os.getpid() != 1 or INSIDE not in os.environ:
        # With namespaces of its own for processes and mounts too, nothing outlives this script.
        user = [] if os.geteuid() == 0 else ["--map-root-user"]
        unshare = ["unshare", *user, "--net", "--mount", "--pid", "--mount-proc", "--kill-child"]
        environment = {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin", INSIDE: "1"}
        os.execvpe("unshare", [*unshare, sys.executable, *sys.argv], environment)
    TWOHOP, RELAY = map(os.path.abspath, sys.argv[1:3])
    run("mount", "-t", "tmpfs", "scratch", "/run")
    tempfile.tempdir = "/run"
    for scenario in SCENARIOS:
        if scenario.__name__ in sys.argv[3:] or not sys.argv[3:]:
            print(scenario.__name__, flush=True)
            scenario()
