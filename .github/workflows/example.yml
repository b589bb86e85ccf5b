# Runs the action as it is in this commit on the example project, and delivers nothing.
name: Example
on:
  schedule:
    - cron: "41 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  demo:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        rocq: ["8.16", "8.20", "9.2"]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - id: quarry
        uses: ./ # zizmor: ignore[self-repository] The checkout is needed anyway, to apply the patch.
        with:
          path: examples/demo
          rocq_version: ${{ matrix.rocq }}
          delivery: report
      - name: Check that the proofs apply
        env:
          PATCH: ${{ steps.quarry.outputs.patch }}
          PROVED: ${{ steps.quarry.outputs.proved }}
        run: test "$PROVED" -gt 0 && git apply "$PATCH"
