#!/bin/sh
# Run by the Dockerfile: adds to the base image whatever it lacks of Rocq, CoqHammer and dune.
# An opam switch is linked into /opt/rocq, so that the Dockerfile needs no knowledge of the base.
set -eu
export DEBIAN_FRONTEND=noninteractive

add() { apt-get install --yes --no-install-recommends "$@"; }

# Every job downloads the image, so leave out what neither proving nor building a plugin reads.
sed 's/^/path-exclude=/' >/etc/dpkg/dpkg.cfg.d/quarry <<'PATHS'
/usr/share/doc/*/*.html
/usr/share/doc/*/*.gz
/usr/share/doc/*/html/*
/usr/share/locale/*/*.mo
/usr/share/man/man*/*.gz
/usr/bin/coq*.byte
/usr/bin/ocaml*.byte
/usr/bin/ocamldebug
/usr/bin/ocamldoc*
/usr/bin/*-lto-dump-*
/usr/lib/*.cmt
/usr/lib/*.cmti
/usr/lib/*/coq-core/*.a
/usr/lib/*/coq-core/*.cma
/usr/lib/*/rocq-runtime/*.a
/usr/lib/*/rocq-runtime/*.cma
/usr/lib/*/rocq-runtime/*.byte
/usr/lib/*/compiler-libs/*.a
/usr/lib/*/compiler-libs/*.cma
/usr/lib/*/lib*san.a
/usr/lib/*/lib*san.so.*
/usr/libexec/gcc/*/lto1
PATHS

apt-get update
add ca-certificates cvc4 eprover git make python3 python3-venv tini
mkdir -p /opt/rocq

opam_root=""
for candidate in "${OPAMROOT:-}" /home/rocq/.opam /home/coq/.opam /home/opam/.opam; do
    if [ -d "$candidate" ]; then opam_root=$candidate; break; fi
done

if [ -e /opt/quarry ]; then
    echo "The base was made from this Dockerfile."
elif [ -n "$opam_root" ]; then
    # The prover's user shares the id of the switch's owner, to install the project's dependencies there.
    useradd --create-home --non-unique --uid "$(stat -c %u "$opam_root")" --gid "$(stat -c %g "$opam_root")" prover
    opam_as_prover() { runuser -u prover -- env OPAMROOT="$opam_root" opam "$@"; }
    add g++
    opam_as_prover update
    opam_as_prover install --yes dune
    # The images of Rocq 9 come without coqidetop, which Quarry drives, and without the old names of the tools.
    [ -x "$(opam_as_prover var bin)/coqc" ] || opam_as_prover install --yes coq-core coqide-server
    opam_as_prover install --yes coq-hammer || echo "CoqHammer is not available for this prover; going on without it."
    ln -s "$opam_root" /opt/rocq/opam
    ln -s "$(opam_as_prover var bin)" /opt/rocq/bin
    mkdir -p /usr/local/libexec
    ln -s "$(opam_as_prover var prefix)/libexec/coq-hammer" /usr/local/libexec/
    # Quarry asks the compiler for its version as root, and the project's code can replace the one in the switch.
    for name in rocq coqc; do
        [ -x "/opt/rocq/bin/$name" ] || continue
        cat >"/usr/local/bin/$name" <<WRAPPER
#!/bin/sh
[ "\$(id -u)" != 0 ] || exec setpriv --reuid=prover --regid=$(id -g prover) --clear-groups /opt/rocq/bin/$name "\$@"
exec /opt/rocq/bin/$name "\$@"
WRAPPER
        chmod 755 "/usr/local/bin/$name"
    done
else
    useradd --create-home prover
    if ! command -v coqc >/dev/null && ! command -v rocq >/dev/null; then
        add coq libcoq-core-ocaml-dev libcoq-hammer libcoq-stdlib ocaml-dune
        # A library that is installed later must not bring another prover with it.
        apt-mark hold coq libcoq-core-ocaml libcoq-stdlib
        # A testing release has no number. Its libraries for this prover will one day be only in Debian's snapshots.
        grep -q ^VERSION_ID= /etc/os-release || date -u +%Y%m%dT%H%M%SZ >/opt/rocq/snapshot
    fi
fi

export PATH="$PATH:/opt/rocq/bin"
if command -v rocq >/dev/null; then compiler="rocq compile"; else compiler=coqc; fi

# Debian's testing release moves on to newer provers under the same name.
found=$($compiler --print-version | cut -d ' ' -f 1)
case "$found." in
    "${1:-}"*) ;;
    *) echo "This base has Rocq $found, not $1. Name a base that has it in the input \`image\`." >&2; exit 1 ;;
esac

# Lets an install script run `make install` without privileges.
libraries="$($compiler -where)/user-contrib"
mkdir -p "$libraries"
chown prover "$libraries"
apt-get clean
rm -rf /var/lib/apt/lists/*
