#!/usr/bin/env bash
# Run a command with act on PATH, podman as `docker`, and a local Debian 13 image. Needs root, but no public registry.
#
#     scripts/with-podman.sh COMMAND...
set -euo pipefail
cd "$(dirname "$0")/.."

if ((EUID != 0)); then
    echo "with-podman: debootstrap and podman need root here. Run this with sudo." >&2
    exit 2
fi
scripts/setup.sh curl debootstrap docker-registry podman runc zstd

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
PATH=$work:$(scripts/workflow-tools.sh):$PATH
cat >"$work/docker" <<'EOF'
#!/bin/sh
exec podman $DOCKER_OPTIONS "$@"
EOF
chmod +x "$work/docker"

# crun refuses hybrid cgroups, and the stand-in listens on the host's loopback.
export CONTAINERS_CONF=$work/containers.conf
cat >"$CONTAINERS_CONF" <<'EOF'
[engine]
runtime = "runc"
[containers]
netns = "host"
default_ulimits = ["nofile=1024:1024", "nproc=2048:2048"]
EOF

export CONTAINERS_REGISTRIES_CONF=$work/registries.conf
cat >"$CONTAINERS_REGISTRIES_CONF" <<'EOF'
[[registry]]
location = "127.0.0.1"
insecure = true
[[registry]]
location = "docker.io"
blocked = true
EOF

# Debian 13 under the name that the action asks for, trusting the host's certificates. `podman rmi` starts afresh.
base=docker.io/library/debian:13-slim
if ! podman image exists "$base"; then
    debootstrap --variant=minbase trixie "$work/base"
    rm -f "$work"/base/var/cache/apt/archives/*.deb "$work"/base/var/lib/apt/lists/*_*
    cp /etc/ssl/certs/ca-certificates.crt "$work/base/etc/host-ca.crt"
    tar -C "$work/base" -c . | podman import --change ENV=PIP_CERT=/etc/host-ca.crt - "$base"
fi

"$@"
