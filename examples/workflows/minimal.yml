name: Quarry
on: pull_request
permissions:
  contents: read
  pull-requests: write
jobs:
  prove:
    runs-on: ubuntu-latest
    steps:
      - uses: OWNER/quarry-ci@v1
