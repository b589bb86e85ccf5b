# The sweep for a large project: four jobs search, and a fifth certifies and delivers the union.
# Turn on "Allow GitHub Actions to create and approve pull requests" under Settings > Actions > General.
name: Quarry sweep
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

permissions: {}

concurrency:
  group: quarry-sweep

jobs:
  search:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - id: quarry
        uses: OWNER/quarry-ci@v1
        with:
          shard: ${{ matrix.shard }}/4
          model: ${{ vars.QUARRY_MODEL }}
          api_key: ${{ secrets.OPENAI_API_KEY }}
          timeout: 300
          total_timeout: 7200
          total_max_requests: 500
      - uses: actions/upload-artifact@v4
        with:
          name: quarry-${{ matrix.shard }}
          path: ${{ steps.quarry.outputs.folder }}
          overwrite: true

  merge:
    needs: search
    if: ${{ !cancelled() }} # one failed shard must not cost the others' proofs
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: quarry-*
          path: shards
      - uses: OWNER/quarry-ci@v1
        with:
          merge: shards
