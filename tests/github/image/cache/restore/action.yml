name: Stands in for actions/cache/restore
description: Unpacks the newest entry whose key begins with the key, or else with one of the others.
inputs:
  path: { description: A folder. }
  key: { description: The best prefix. }
  restore-keys: { description: The others. }
runs:
  using: composite
  steps:
    - shell: bash
      env:
        FOLDER: ${{ inputs.path }}
        KEYS: ${{ inputs.key }} ${{ inputs.restore-keys }}
      run: |
        for key in $KEYS; do
          if curl --silent --fail "$GITHUB_SERVER_URL/cache/$key" | tar --zstd -xC "$FOLDER" 2>/dev/null; then
            echo "Restored $key"
            break
          fi
        done
