# Tries the remaining admitted lemmas every night, and keeps the proofs in one pull request.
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
  sweep:
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: OWNER/quarry-ci@v1
        with:
          model: ${{ vars.QUARRY_MODEL }}
          api_key: ${{ secrets.OPENAI_API_KEY }}
          timeout: 300
          total_timeout: 7200
          total_max_requests: 500
