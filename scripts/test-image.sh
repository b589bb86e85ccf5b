#!/usr/bin/env bash
# Run the action through act and podman against the GitHub stand-in. Needs root, but neither Docker nor a registry.
#
#     scripts/test-image.sh [PYTEST_ARGUMENTS...]
set -euo pipefail
cd "$(dirname "$0")/.."

if ((EUID != 0)); then
    echo "test-image: debootstrap and podman need root here. Run: sudo make test-image" >&2
    exit 2
fi
scripts/setup.sh debootstrap podman runc
scripts/lint-workflows.sh
PATH=$(scripts/workflow-tools.sh):$PATH

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# crun refuses hybrid cgroups, and the stand-in listens on the host's loopback.
export CONTAINERS_CONF=$work/containers.conf
cat >"$CONTAINERS_CONF" <<'EOF'
[engine]
runtime = "runc"
[containers]
netns = "host"
default_ulimits = ["nofile=1024:1024", "nproc=2048:2048"]
EOF

# Debian 13, trusting the host's certificates. It is kept, and so are the layers on it: `podman rmi` starts afresh.
export TEST_BASE_IMAGE=localhost/quarry-ci-test-base
if ! podman image exists "$TEST_BASE_IMAGE"; then
    debootstrap --variant=minbase trixie "$work/base"
    cp /etc/ssl/certs/ca-certificates.crt "$work/base/etc/host-ca.crt"
    tar -C "$work/base" -c . | podman import --change ENV=PIP_CERT=/etc/host-ca.crt - "$TEST_BASE_IMAGE"
fi

.venv/bin/pytest -rP tests/github/image/through_act.py "$@"
