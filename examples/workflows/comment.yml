# Answers `/quarry prove NAME...`, `/quarry fix` and `/quarry help` on pull requests.
name: Quarry command
on:
  # Quarry checks the author's permission, pins the commit and keeps its code from the secrets.
  issue_comment: # zizmor: ignore[dangerous-triggers]
    types: [created]

permissions: {}

jobs:
  prove:
    if: github.event.issue.pull_request && startsWith(github.event.comment.body, '/quarry')
    runs-on: ubuntu-latest
    # No `concurrency`: a group keeps one waiting job, so the next comment would cancel a command.
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: OWNER/quarry-ci@v1
        with:
          model: ${{ vars.QUARRY_MODEL }}
          api_key: ${{ secrets.OPENAI_API_KEY }}
          command_max_timeout: 600
          command_max_requests: 64
