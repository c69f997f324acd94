#!/usr/bin/env bash
# Writes the files that later versions must open. Usage: scripts/fixtures.sh TWOHOP_BINARY NEW_DIRECTORY
set -euo pipefail
twohop=$(realpath "$1") out=$(realpath --canonicalize-missing "$2") scratch=$(mktemp -d)
picture=$(realpath "$(dirname "$0")/../docs/web.png")
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$out"
cd "$scratch"
export TWOHOP_NET=loopback TWOHOP_PASSPHRASE=fixture

as() { "$twohop" --home "$1" --json --yes "${@:2}"; }
field() { python3 -c 'import json, sys; print(json.load(sys.stdin)[sys.argv[1]])' "$1"; }
# Bundles carry the records, so that no node needs to run.
carry() { as "$1" bundle export "$1.bundle" --all && as "$2" bundle import "$1.bundle"; }
mingle() { carry Ann Bo && carry Cy Bo && carry Bo Ann && carry Bo Cy; }
vouch() { as "$1" contact add "$(as "$2" card | field card)" && as "$1" vouch "$2"; }

{
    for name in Ann Bo Cy Di; do as $name init $name | field recovery_phrase >"$out/phrase.txt"; done
    vouch Ann Bo && vouch Bo Ann && vouch Bo Cy && vouch Cy Bo
    as Bo keeper add "$(as Di card | field card)"
    as Bo tribe create Choir --history
    as Ann tribe join "$(as Bo tribe invite Choir | field invite)"
    mingle
    as Bo tribe approve Choir Ann
    as Bo tribe create Band && as Bo tribe add Band Ann
    echo "A file's contents" >note.txt
    mine=$(as Ann post "To friends of friends" --attach note.txt | field id)
    theirs=$(as Cy post "From two hops away" | field id)
    doomed=$(as Bo post "Deleted later" --to public | field id)
    as Cy post "Locked to Ann" --to friends
    as Bo post "To everyone" --to public --comments anyone
    as Bo post "To the tribe" --to tribe:Choir
    as Bo publish note.txt
    mingle
    as Cy comment "$mine" "A sealed comment"
    as Bo react "$mine" 👍
    as Bo delete "$doomed"
    as Bo dm Ann "A message"
    as Bo dm Ann "With a file" --attach note.txt
    as Bo comment "$mine" "For @Ann" --attach note.txt
    as Bo post "With a picture" --attach "$picture" --alt "A feed"
    regretted=$(as Bo dm Ann "Deleted for both" | field id)
    carry Bo Ann && as Bo delete "$regretted"
    as Ann expiry Bo 1d
    as Ann audience --not-via Bo
    as Ann device rename "$(as Ann device list | python3 -c 'import json, sys; print(json.load(sys.stdin)[0]["id"])')" Laptop
    as Ann delete "$(as Ann comment "$theirs" "Taken back" | field id)"
    mingle
    poll=$(as Bo post "Which day?" --poll Saturday --poll Sunday | field id)
    as Bo profile set --picture "$picture"
    as Bo tribe set Choir --description "We sing" --picture "$picture"
    as Bo tribe organiser add Choir Ann
    as Bo pin "$(as Bo post "Pinned" --to tribe:Choir | field id)"
    as Bo share "$(as Cy post "Passed on" --to public | field id && carry Cy Bo >/dev/null)"
    as Bo tribe create Heirloom && as Bo tribe add Heirloom Ann
    mingle
    as Ann vote "$poll" 2
    as Ann bookmark "$poll"
    as Ann follow "$theirs"
    as Ann tribe quieten Choir
    as Ann tribe join Heirloom
    mingle && mingle
    as Bo tribe hand-over Heirloom Ann
    mingle && mingle
    as Ann edit "$mine" "To friends of friends, edited"
    as Ann gate rotate "$mine" --widen
    as Ann key rotate
    as Ann key rotate --heal
    as Ann key import "$(as Di key export | field key)" --name Outside
    as Ann mute "$(as Cy whoami | field id)" && as Ann unmute Cy
    as Cy key rotate --stolen
    mingle && mingle
    as Ann passphrase set
    as Ann backup "$out/backup.age"
    as Bo rotate
    as Bo post "From the bundle" --to friends
    as Bo bundle export --for Ann "$out/later.bundle"
    as Di keeper add "$(as Bo card | field card)"
    as Di tribe create Club
    as Cy post "For a day" --expires 1d && as Cy dm Bo "For a day" --expires 1d
    carry Cy Bo
    date +%s000 >"$out/time.txt"
    cp note.txt "$out" && as Ann sign "$out/note.txt" --algorithm pqc-hybrid-v1
} >/dev/null

as Di card | field card >"$out/card.txt"
as Di invite | field invite >"$out/invite.txt"
as Di tribe invite Club | field invite >"$out/tribe-invite.txt"
as Di tribe invite Club --open | field invite >"$out/open-invite.txt"
as Di keeper invite | field invite >"$out/keeper-invite.txt"
timeout 2 "$twohop" --home Di --json device link --yes | field link >"$out/link.txt" || [ -s "$out/link.txt" ]
for command in audience "expiry Bo" whoami feed "show $mine" "contact list" vouches messages notifications "tribe list" "key log" "fingerprint Bo" "document Bo note.txt" "search sealed" "whois Bo" "show $poll" "feed --bookmarks"; do
    # shellcheck disable=SC2086
    echo "{\"command\": \"$command\", \"result\": $(as Ann $command)}"
done >"$out/results.jsonl"
rm -f {Ann,Bo}/{*.lock,reserve}
cp -r Ann "$out/home"
cp -r Bo "$out/expiring-home"
