# Suggests proofs for the admitted lemmas that a pull request adds or touches.
name: Quarry
on: pull_request

permissions: {}

concurrency:
  group: quarry-${{ github.event.pull_request.number }}

jobs:
  prove:
    runs-on: ubuntu-latest
    permissions:
      contents: read # `write` for `delivery: commit`
      pull-requests: write
    steps:
      - id: quarry
        uses: OWNER/quarry-ci@v1
        with:
          # Both may stay unset: Quarry then proves without a model.
          model: ${{ vars.QUARRY_MODEL }}
          api_key: ${{ secrets.OPENAI_API_KEY }}

      # For a fork's pull request, forks.yml posts the results from this artifact.
      - if: always() && steps.quarry.outputs.folder != ''
        uses: actions/upload-artifact@v4
        with:
          name: quarry
          path: ${{ steps.quarry.outputs.folder }}
