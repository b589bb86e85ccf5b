"""The GitHub Action. Nothing outside this package knows GitHub.

`prepare` and `launch` run on the runner's bare Python, before anything is installed: they and all that they import
use only the standard library. They hand over to `action`, which is `quarry action`.
"""
