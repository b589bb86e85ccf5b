# Any Debian-based image with Python 3.11 or later in its archive; it may bring its own Rocq.
ARG BASE=docker.io/library/debian:13-slim
# hadolint ignore=DL3006
FROM ${BASE}

# Quarry holds the secrets as root and starts the project's code as the user `prover`.
# hadolint ignore=DL3002
USER 0

ARG ROCQ_VERSION=""
COPY scripts/install-toolchain.sh /opt/
RUN sh /opt/install-toolchain.sh "${ROCQ_VERSION}"

# The dependencies come before the source, which changes more often.
WORKDIR /opt/quarry/source
COPY pyproject.toml constraints.tx[t] ./
RUN touch constraints.txt \
    && python3 -m venv /opt/quarry/venv \
    && python3 -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' > requirements.txt \
    && /opt/quarry/venv/bin/pip install --no-cache-dir --constraint constraints.txt --requirement requirements.txt hatchling

ARG DEBIAN_PACKAGES=""
# hadolint ignore=DL3008,SC2086
RUN if [ -n "${DEBIAN_PACKAGES}" ]; then \
        apt-get update \
        && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends ${DEBIAN_PACKAGES} \
        && rm -rf /var/lib/apt/lists/*; \
    fi

COPY . .
RUN /opt/quarry/venv/bin/pip install --no-cache-dir --no-deps --no-build-isolation . \
    && ln -sf /opt/quarry/venv/bin/quarry /usr/local/bin/quarry \
    && chmod 700 /root

# An opam switch is writable by `prover`, so it comes last: root must never find its own tools there.
ENV PATH="/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:${PATH}:/opt/rocq/bin" \
    OPAMROOT=/opt/rocq/opam \
    LANG=C.UTF-8
WORKDIR /project
ENTRYPOINT ["/usr/bin/tini", "--", "/usr/local/bin/quarry"]
