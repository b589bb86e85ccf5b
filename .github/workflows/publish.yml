# Publishes the images for the input `prebuilt_image`, as ghcr.io/OWNER/quarry-ci:TAG-rocq-VERSION.
name: Publish
on:
  push:
    tags: ["v*"]

permissions: {}

jobs:
  image:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      packages: write
    strategy:
      fail-fast: false
      matrix:
        include:
          - { rocq: "8.16", debian: 12-slim }
          - { rocq: "8.20", debian: 13-slim }
          - { rocq: "9.2", debian: forky-slim }
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Build, try and push
        env:
          ROCQ: ${{ matrix.rocq }}
          DEBIAN: ${{ matrix.debian }}
          TOKEN: ${{ github.token }}
        run: |
          image="ghcr.io/${GITHUB_REPOSITORY,,}:$GITHUB_REF_NAME-rocq-$ROCQ"
          docker build --build-arg "BASE=debian:$DEBIAN" --build-arg "ROCQ_VERSION=$ROCQ" --tag "$image" .
          docker run --rm "$image" doctor
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker push "$image"
