"""The GitHub Action. Nothing outside this package knows GitHub."""
