#!/usr/bin/env bash
# Run a command on the current working tree in another Debian release, and so with another prover.
#
#     scripts/in-debian.sh bookworm|trixie|forky COMMAND...
#
# The command starts in the tree, which is mounted at /src with a .venv of that release's own, first on PATH.
# QUARRY_CHROOTS  where the releases are kept, about 2 GB each (default: /var/cache/quarry-ci)
# QUARRY_BIND     further folders to mount under their own names, separated by colons
set -euo pipefail

fail() {
    echo "in-debian: $*" >&2
    exit 2
}

[[ $# -ge 2 && $1 =~ ^(bookworm|trixie|forky)$ ]] || fail "Usage: $0 bookworm|trixie|forky COMMAND..."
self=$(realpath "$0")
tree=$(dirname "$(dirname "$self")")
chroots=$(realpath -m "${QUARRY_CHROOTS:-/var/cache/quarry-ci}")
release=$1
root=$chroots/$release

# Made as the caller, who must be able to fill it later.
mkdir -p "$tree/.venv"
if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "A chroot needs root, and there is no sudo. Run this as root."
    exec sudo env QUARRY_CHROOTS="$chroots" QUARRY_BIND="${QUARRY_BIND-}" "$self" "$@"
fi
# In a mount namespace of its own, every mount ends with the command, however that ends.
if [[ -z ${IN_DEBIAN_UNSHARED-} ]]; then
    unshare --mount true || fail "Cannot make a mount namespace. Use a machine or a privileged container."
    IN_DEBIAN_UNSHARED=1 exec unshare --mount "$self" "$@"
fi
unset IN_DEBIAN_UNSHARED
shift

bootstrap() {
    if ! command -v debootstrap >/dev/null; then
        apt-get update -qq && apt-get install -qq debootstrap >/dev/null
    fi
    echo "in-debian: installing $release under $chroots" >&2
    rm -rf --one-file-system "$root.partial"
    # Every release's script is sid's, and an older debootstrap does not know the newer names.
    debootstrap --variant=minbase "$release" "$root.partial" "" sid >"$root.log" 2>&1 ||
        fail "debootstrap failed. See $root.log."
    mv "$root.partial" "$root"
}

bind() {
    [[ -d $1 ]] || fail "$1 is no folder. Correct QUARRY_BIND."
    mkdir -p "$root$2"
    mount --rbind "$1" "$root$2"
}

mkdir -p "$chroots"
exec {lock}>"$root.lock"
flock "$lock"
[[ -d $root ]] || bootstrap

mkdir -p "$root/var/lib/quarry-venv"
for folder in /dev /proc /sys; do
    bind "$folder" "$folder"
done
bind "$tree" /src
bind "$root/var/lib/quarry-venv" /src/.venv
IFS=: read -ra extra <<<"${QUARRY_BIND-}"
for folder in "${extra[@]}"; do
    bind "$folder" "$(realpath -ms "$folder")"
done

# The network looks the same from inside: the host's resolver, and its authorities for a proxy's certificate.
cp --dereference /etc/resolv.conf /etc/hosts "$root/etc/"
authorities=${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}
if [[ -f $authorities ]]; then
    cp "$authorities" "$root/etc/host-authorities.crt"
    export {PIP_CERT,REQUESTS_CA_BUNDLE,CURL_CA_BUNDLE,SSL_CERT_FILE}=/etc/host-authorities.crt
fi

unset "${!COQ@}" "${!ROCQ@}" "${!OCAML@}" "${!PYTHON@}" "${!LC_@}" CAML_LD_LIBRARY_PATH PIP_FIND_LINKS TMPDIR VIRTUAL_ENV
inside=(
    chroot "$root" /usr/bin/env --chdir=/src HOME=/root LANG=C.UTF-8 PATH=/src/.venv/bin:/usr/sbin:/usr/bin
    # Keep root's files out of the tree.
    PYTHONPYCACHEPREFIX=/var/cache/python HYPOTHESIS_STORAGE_DIRECTORY=/var/cache/hypothesis
    PYTEST_ADDOPTS="-o cache_dir=/var/cache/pytest ${PYTEST_ADDOPTS-}"
)
"${inside[@]}" PYTHON=/usr/bin/python3 scripts/setup.sh </dev/null
exec {lock}>&-
exec "${inside[@]}" "$@"
