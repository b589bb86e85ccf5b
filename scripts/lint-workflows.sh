#!/usr/bin/env bash
# Check action.yml, the Dockerfile and every workflow.
set -euo pipefail
cd "$(dirname "$0")/.."

tools=$(scripts/workflow-tools.sh)
workflows=(.github/workflows/*.yml examples/workflows/*.yml)
"$tools/check-jsonschema" --builtin-schema vendor.github-actions action.yml
"$tools/check-jsonschema" --builtin-schema vendor.github-workflows "${workflows[@]}"
"$tools/hadolint" Dockerfile
"$tools/zizmor" --offline --quiet --config .github/zizmor.yml action.yml "${workflows[@]}"
# PyPI has no build of it. conda-forge and Homebrew do.
if command -v actionlint >/dev/null; then
    actionlint "${workflows[@]}"
else
    echo "lint-workflows: actionlint is not on PATH, and was not run." >&2
fi
