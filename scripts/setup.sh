#!/usr/bin/env bash
# Install what is missing: Debian's packages, then .venv. Does nothing when all is there.
#
#     scripts/setup.sh [MORE_DEBIAN_PACKAGES...]
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
    ca-certificates git make python3 python3-venv
    coq libcoq-stdlib libcoq-hammer libcoq-core-ocaml-dev eprover cvc4 ocaml-dune
    "$@"
)

fail() {
    echo "setup: $*" >&2
    exit 2
}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        command -v coqc >/dev/null || command -v rocq >/dev/null ||
            fail "This is not Debian and there is no prover on PATH. Install Rocq and CoqHammer, with opam for example."
        return
    fi
    local installed package missing=() sudo=()
    installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' "${packages[@]}" 2>/dev/null || true)
    for package in "${packages[@]}"; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}"
        sudo=(sudo)
    fi
    echo "setup: installing ${missing[*]}" >&2
    # One dead third-party source fails the update, though Debian's own lists came through.
    "${sudo[@]}" apt-get update -qq >&2 || true
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 "${missing[@]}" >/dev/null ||
        fail "apt-get could not install ${missing[*]}. See its message above; Debian 12 and 13 have them all."
}

find_python() {
    local python
    for python in ${PYTHON:-python3 /usr/bin/python3}; do
        if "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    fail "Found no Python 3.11 or later with venv. Install one and name it: PYTHON=python3.11 make setup"
}

install_venv() {
    # An editable install points at this folder, so a moved checkout needs a new one.
    local wanted python stamp=.venv/installed-from
    wanted=$(pwd -P && cat pyproject.toml constraints.txt | cksum)
    [[ -x .venv/bin/python && -x .venv/bin/quarry && -f $stamp && $(<"$stamp") == "$wanted" ]] && return
    echo "setup: installing Python packages into .venv" >&2
    if ! .venv/bin/pip --version 2>/dev/null | grep -qF "$(pwd -P)/.venv/"; then
        python=$(find_python)
        "$python" -m venv --clear .venv
    fi
    .venv/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]' >&2 ||
        fail "pip failed. See its message above; after a change of dependencies, run: make constraints"
    echo "$wanted" >"$stamp"
}

install_packages
install_venv
