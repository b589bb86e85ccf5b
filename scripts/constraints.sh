#!/usr/bin/env bash
# Rewrite constraints.txt with the newest versions. With --keep, only add and drop pins.
#
#     scripts/constraints.sh [--keep]
set -euo pipefail
cd "$(dirname "$0")/.."

# Pins made on the oldest supported Python install on the later ones; the reverse does not hold.
python=${PYTHON:-python3}
if ! "$python" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))'; then
    echo "Pins are resolved on Python 3.11. Name one with PYTHON=, or run: scripts/in-debian.sh bookworm $0" >&2
    exit 2
fi

keep=()
[[ ${1-} == --keep ]] && keep=(--constraint constraints.txt)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" -m venv "$scratch"
"$scratch/bin/pip" install --quiet --disable-pip-version-check --no-compile "${keep[@]}" '.[dev]'
pins=$("$scratch/bin/pip" list --disable-pip-version-check --format=freeze --exclude quarry-ci --exclude pip --exclude setuptools)
printf '%s\n' '# Written by `make constraints`.' "$pins" >constraints.txt
