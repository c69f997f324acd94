#!/usr/bin/env python3
"""Checks twohop against other projects' vectors. Usage: scripts/vectors.py TWOHOP_BINARY DATA_DIR

DATA_DIR holds did-key/ (w3c-ccg/did-method-key), jcs/ (cyberphone/json-canonicalization),
xyph/ (flyingrobots/xyph) and robot-md/ (RobotRegistryFoundation/robot-md).
"""

import base64
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

BINARY, DATA = (Path(argument).resolve() for argument in sys.argv[1:3])
# The DER around an Ed25519 seed in PKCS #8.
PKCS8_PREFIX = bytes.fromhex("302e020100300506032b657004220420")


def twohop(*arguments: str | Path, stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run([BINARY, "--json", *arguments], input=stdin, capture_output=True, text=True, check=False)


def result(*arguments: str | Path, stdin: str = "") -> dict:
    ran = twohop(*arguments, stdin=stdin)
    assert ran.returncode == 0, f"{arguments}: {ran.stderr}"
    return json.loads(ran.stdout)


def openssl(*arguments: str | Path, stdin: bytes = b"") -> bytes:
    return subprocess.run(["openssl", *arguments], input=stdin, capture_output=True, check=True).stdout


def check_did_keys() -> int:
    vectors = json.loads((DATA / "did-key/ed25519-x25519.json").read_text())
    for number, (did, vector) in enumerate(vectors.items()):
        public = openssl("pkey", "-inform", "DER", "-pubout", "-outform", "DER", stdin=PKCS8_PREFIX + bytes.fromhex(vector["seed"]))
        for form in (did, f"CLAWD-PUB-v1:name:{number}:{base64.b64encode(public).decode()}"):
            [key] = result("key", "import", form, "--name", f"vector {number}")["imported"]
            assert (key["id"], key["did"]) == (public[-32:].hex(), did), did
    return len(vectors)


def check_canonical_json() -> int:
    """openssl must find that the seal of each input is a signature over the expected output."""
    Path("key.pem").write_text(result("key", "export", "--format", "pem")["key"] + "\n")
    inputs = sorted((DATA / "jcs/input").iterdir())
    for path in inputs:
        Path("signature").write_bytes(bytes.fromhex(result("seal", path)["sig"]))
        expected = DATA / "jcs/output" / path.name
        openssl("pkeyutl", "-verify", "-pubin", "-inkey", "key.pem", "-rawin", "-in", expected, "-sigfile", "signature")
    return len(inputs)


def holds(scroll: dict, seal: dict, keyring: Path) -> bool:
    return twohop("verify", "-", "--seal", json.dumps(seal), "--keyring", keyring, stdin=json.dumps(scroll)).returncode == 0


def changed(text: str) -> str:
    return text[:-1] + ("1" if text[-1] == "0" else "0")


def check_seals() -> int:
    seals, keyring = json.loads((DATA / "xyph/real-seals.json").read_text()), DATA / "xyph/keyring.v3.json"
    for scroll, seal in ((entry["scroll"], entry["seal"]) for entry in seals):
        assert holds(scroll, seal, keyring), seal
        assert not holds(scroll | {"questId": changed(scroll["questId"])}, seal, keyring), seal
        for field in ("sig", "payloadDigest", "keyId"):
            assert not holds(scroll, seal | {field: changed(seal[field])}, keyring), field
    return len(seals)


def check_keyrings() -> int:
    seals, keyrings = json.loads((DATA / "xyph/real-seals.json").read_text()), sorted(DATA.glob("xyph/keyring.*.json"))
    for keyring in keyrings:
        before = keyring.read_bytes()
        assert any(holds(entry["scroll"], entry["seal"], keyring) for entry in seals), keyring
        assert result("key", "import", keyring)["imported"] and keyring.read_bytes() == before, keyring
    return len(keyrings)


def check_manifests() -> int:
    manifests = sorted(DATA.glob("robot-md/*.md"))
    for manifest in manifests:
        copy = Path(manifest.name)
        copy.write_bytes(manifest.read_bytes())
        result("sign", copy, "--stamp")
        stamped = iter(copy.read_text().splitlines())
        assert result("verify", copy)["ok"] and all(line in stamped for line in manifest.read_text().splitlines()), manifest
    return len(manifests)


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    os.environ.update(TWOHOP_HOME=f"{scratch}/home", TWOHOP_NET="loopback")
    result("init", "Ann")
    for check in (check_did_keys, check_canonical_json, check_seals, check_keyrings, check_manifests):
        count = check()
        assert count > 0, check.__name__
        print(f"{check.__name__.removeprefix('check_').replace('_', ' ')}: {count} passed")
