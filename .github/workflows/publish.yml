# For a tag vX.Y.Z: publishes the images that the action pulls, then moves vX. CONTRIBUTING.md has the steps.
name: Publish
on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

permissions: {}

jobs:
  image:
    runs-on: ubuntu-latest
    # Without an opam image, a job builds it itself.
    continue-on-error: ${{ matrix.suffix == '-opam' }}
    permissions:
      contents: read
      packages: write
    strategy:
      fail-fast: false
      matrix:
        include:
          - { rocq: "8.16", suffix: "", base: "debian:12-slim" }
          - { rocq: "8.20", suffix: "", base: "debian:13-slim" }
          - { rocq: "9.2", suffix: "", base: "debian:forky-slim" }
          - { rocq: "8.18", suffix: -opam, base: "coqorg/coq:8.18" }
          - { rocq: "8.19", suffix: -opam, base: "coqorg/coq:8.19" }
          - { rocq: "8.20", suffix: -opam, base: "coqorg/coq:8.20" }
          - { rocq: "9.0", suffix: -opam, base: "rocq/rocq-prover:9.0" }
          - { rocq: "9.1", suffix: -opam, base: "rocq/rocq-prover:9.1" }
          - { rocq: "9.2", suffix: -opam, base: "rocq/rocq-prover:9.2" }
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Build, try and push
        env:
          ROCQ: ${{ matrix.rocq }}
          SUFFIX: ${{ matrix.suffix }}
          BASE: ${{ matrix.base }}
          TOKEN: ${{ github.token }}
        run: |
          docker build --build-arg "BASE=$BASE" --build-arg "ROCQ_VERSION=$ROCQ" --tag quarry .
          docker run --rm quarry doctor
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          # Each name by which a workflow can ask for this release.
          for ref in "$GITHUB_REF_NAME" "$(git rev-parse HEAD)" "${GITHUB_REF_NAME%%.*}"; do
            image="ghcr.io/${GITHUB_REPOSITORY,,}:$ref-rocq-$ROCQ$SUFFIX"
            docker tag quarry "$image"
            docker push "$image"
          done

  major:
    needs: image
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - name: Move the major tag
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          refs="repos/$GITHUB_REPOSITORY/git/refs"
          major=${GITHUB_REF_NAME%%.*}
          gh api --method PATCH "$refs/tags/$major" --raw-field "sha=$GITHUB_SHA" --field force=true ||
            gh api "$refs" --raw-field "ref=refs/tags/$major" --raw-field "sha=$GITHUB_SHA"
