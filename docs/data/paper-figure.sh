#!/bin/sh
# Simulates and draws one of the paper's two figures, into the current folder. It can be interrupted
# and run again, also with more errors.
set -eu

case "${1:-}" in
4096) ebn0=1.25 cvps_lists=1,2,4,8,11,16,32 arikan_lists=8,16,32,64,96,128,256 ;;
16384) ebn0=1 cvps_lists=1,2,4,8,12,16,24 arikan_lists=8,16,32,64,90,128 ;;
*)
    echo "Usage: $0 4096|16384 [FRAME_ERRORS]" >&2
    exit 2
    ;;
esac
size="$1,$(($1 / 2))"
name="paper-$1"
errors="${2:-100}"

simulate() {
    cvpc simulate --ebn0 "$ebn0" --errors "$errors" --operations 3 --output "$name.jsonl" "$@"
}

simulate --label CvPS --code "$size,crc=none" --list "$cvps_lists"
simulate --label "Arikan subcode" --code "$size,crc=none,family=arikan" --list "$arikan_lists"
cvpc plot "$name.jsonl" -x operations --title "($size) at Eb/N0 = $ebn0 dB" --output "$name.svg"
