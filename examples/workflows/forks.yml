# Posts what pull-request.yml found for a fork, whose own job cannot write. It works once it is on the default branch.
name: Quarry for forks
on:
  # This job checks nothing out, runs none of the project's code, and takes the artifact as data.
  workflow_run: # zizmor: ignore[dangerous-triggers]
    workflows: [Quarry]
    types: [completed]

permissions: {}

jobs:
  post:
    if: github.event.workflow_run.head_repository.full_name != github.repository
    runs-on: ubuntu-latest
    permissions:
      actions: read
      contents: read
      pull-requests: write
    steps:
      - uses: OWNER/quarry-ci@v1
