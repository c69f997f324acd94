#!/usr/bin/env bash
# Checks that other programs read what twohop writes. Usage: scripts/other-tools.sh TWOHOP_BINARY
set -euo pipefail
twohop=$(realpath "$1")
media=$(realpath "$(dirname "$0")/../tests/media")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export TWOHOP_HOME="$scratch/home" TWOHOP_NET=loopback
"$twohop" init Ann >/dev/null

# age takes a passphrase only from a terminal, which `script` provides.
TWOHOP_PASSPHRASE=secret "$twohop" backup backup.age >/dev/null
echo secret | script --quiet --return --command "age --decrypt --output backup.tar backup.age" /dev/null >/dev/null
test "$(tar --extract --to-stdout --file backup.tar FORMAT)" = "twohop backup 1"
echo "age decrypts a backup"

# Takes the PEM file, the signed file and a base64 signature.
openssl_accepts() {
    base64 --decode <<<"$3" >signature.bin
    openssl pkeyutl -verify -pubin -inkey "$1" -rawin -in "$2" -sigfile signature.bin >/dev/null
}
field() { python3 -c 'import json, sys; print(json.loads(sys.stdin.readline())[sys.argv[1]])' "$1"; }

# Prints a checksum of every picture and sound in a file.
decoded() {
    local file=$1
    if [[ $file == *.heic ]]; then heif-convert --quiet "$file" decoded.png && file=decoded.png; fi
    ffmpeg -loglevel error -xerror -i "$file" -sn -f framemd5 -
}
located() { exiftool -a -ee -n "$1" | grep -E 'Eiffel|48\.858' >/dev/null; }

for name in photo.heic video.mp4 video.mov video.mkv live.webm wave.gif; do
    "$twohop" attachment save "$("$twohop" post --attach "$media/$name" --json | field id)" --out "$name.d" >/dev/null
    located "$media/$name"
    if located "$name".d/*; then exit 1; fi
    before=$(decoded "$media/$name")
    test "$before" = "$(decoded "$name".d/*)"
done
echo "exiftool finds no location in cleaned photos and videos, and they decode as before"

"$twohop" completions fish >twohop.fish
offers() { XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch fish -c 'source twohop.fish; complete -C $argv[1]' "$1" | xargs; }
test "$(offers 'twohop --net ')" = "lan loopback public"
test "$(offers 'twohop post --to ')" = "fof friends public tribe:"
echo "fish completes modes and audiences"

printf 'Signed\r\nwords\n' >notes.md
"$twohop" key export --format pem >key.pem
signature=$("$twohop" sign notes.md --json | field signature)
openssl_accepts key.pem notes.md "$signature"
if openssl_accepts key.pem key.pem "$signature" 2>/dev/null; then exit 1; fi
echo "openssl accepts a file's signature"

"$twohop" publish notes.md >/dev/null
coproc { exec "$twohop" serve --http 127.0.0.1:0 --json; }
trap 'kill "$COPROC_PID"; wait; rm -rf "$scratch"' EXIT
read -r ready <&"${COPROC[0]}"
persona="http://$(field http <<<"$ready")/api/v1/personas/$("$twohop" whoami --json | field id)"
curl --noproxy '*' -fsS "$persona/key" | field pem >fetched.pem
curl --noproxy '*' -fsS "$persona/documents/notes.md" --dump-header headers --output fetched.md
cmp notes.md fetched.md
openssl_accepts fetched.pem fetched.md "$(sed -n 's/^x-manifest-signature: //p' headers | tr -d '\r')"
echo "openssl accepts a document that curl fetched"

# ML-DSA came with OpenSSL 3.5. OPENSSL may name one beside the system's.
modern=${OPENSSL:-openssl}
if ! "$modern" list -signature-algorithms | grep ML-DSA-65 >/dev/null; then
    echo "skipped the hybrid signature: set OPENSSL to an openssl of version 3.5 or later" >&2
    exit
fi
echo "Some words" >hybrid.txt
"$twohop" sign hybrid.txt --algorithm pqc-hybrid-v1 --json | field signature | base64 --decode >both.bin
head -c 64 both.bin >pem.bin
tail -c +65 both.bin >mldsa.bin
for format in pem mldsa; do
    "$twohop" key export --format "$format" >"$format.pem"
    "$modern" pkeyutl -verify -pubin -inkey "$format.pem" -rawin -in hybrid.txt -sigfile "$format.bin" >/dev/null
    if "$modern" pkeyutl -verify -pubin -inkey "$format.pem" -rawin -in hybrid.txt.sig -sigfile "$format.bin" >/dev/null 2>&1; then exit 1; fi
done
echo "openssl accepts both halves of a hybrid signature"
