"""The GitHub Action. Nothing outside this package knows GitHub.

`launch` runs on the runner's bare Python, before anything is installed: it and all that it imports use only the
standard library. It hands over to `action`, which is `quarry action`.
"""
