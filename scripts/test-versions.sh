#!/usr/bin/env bash
# Run the tests that need the prover in each Debian release that this machine is not:
# bookworm has Coq 8.16, trixie has Coq 8.20 and forky has Rocq 9.2.
#
#     scripts/test-versions.sh [PYTEST_ARGUMENTS...]
set -euo pipefail
cd "$(dirname "$0")/.."

(($#)) || set -- --ignore=tests/github --ignore=tests/source --ignore=tests/ranking
here=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
failed=()
for release in bookworm trixie forky; do
    [[ $release != "$here" ]] || continue
    echo "== $release"
    scripts/in-debian.sh "$release" pytest -n 2 "$@" || failed+=("$release")
done
if ((${#failed[@]})); then
    echo "Failed on: ${failed[*]}" >&2
    exit 1
fi
