#!/usr/bin/env bash
# Runs commands on a disk that is full or nearly so. Needs root, for a tmpfs of its own. Usage: scripts/full-disk.sh TWOHOP_BINARY
set -euo pipefail
if [ "${2-}" != inside ]; then exec unshare --mount "$0" "$1" inside; fi
twohop=$(realpath "$1") scratch=$(mktemp -d)
cd "$scratch"
mkdir disk
mount -t tmpfs -o size=16m disk disk
trap 'kill $!; wait; umount disk; rm -rf "$scratch"' EXIT
export TWOHOP_NET=loopback TWOHOP_PASSPHRASE=secret
ann() { "$twohop" --home disk/ann "$@"; }
bo() { "$twohop" --home bo "$@"; }
count() { "$1" feed --json | python3 -c 'import json, sys; print(len(json.load(sys.stdin)))'; }

{
    ann init Ann && bo init Bo
    ann contact add "$(bo card)" && ann vouch Bo
    bo contact add "$(ann card)" && bo vouch Ann
    head -c 400000 /dev/urandom >file
    bo backup backup.age
} >/dev/null
"$twohop" --home bo serve >/dev/null 2>&1 &

refused=0
for free in 0 16 40 100 300 800 1200; do
    for command in "ann post words" "ann post --attach file" "ann sync" "ann key rotate --stolen" "ann persona add Work$free" \
        "ann backup disk/backup.age" "$twohop --home disk/new restore backup.age"; do
        bo post "from Bo" >/dev/null
        before=$(count ann)
        head -c $((($(df --output=avail disk | tail -1) - free) * 1024)) /dev/zero >disk/filler
        if $command >/dev/null 2>error; then
            if [[ $command = "ann post"* ]]; then before=$((before + 1)); fi
        else
            grep --quiet "disk is full" error || { echo "$command with $free KiB: $(cat error)" >&2 && exit 1; }
            refused=$((refused + 1))
        fi
        rm disk/filler
        if [ -e disk/new/vault.key ]; then "$twohop" --home disk/new doctor >/dev/null; fi
        rm -rf disk/new disk/backup.age
        ann doctor >/dev/null
        test "$(count ann)" -ge "$before"
    done
done
for command in "ann feed" "ann status" "ann export exported" "ann backup elsewhere.age" "ann prune --older-than 1y"; do
    cat /dev/zero >disk/filler 2>/dev/null || true
    $command >/dev/null || { echo "$command failed on a full disk" >&2 && exit 1; }
    rm disk/filler
    ann doctor >/dev/null
done
ann sync >/dev/null
test "$refused" -gt 20
# Ann has replaced her keys several times in a row, so Bo's newest key waits, and some of his posts with it.
held() { "$1" status --json | python3 -c 'import json, sys; it = json.load(sys.stdin); print(it["records"], it["posts"] + it["locked"])'; }
test "$(held ann)" = "$(held bo)"
echo "a full disk refused $refused commands clearly, and damaged nothing"
