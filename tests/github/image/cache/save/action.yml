name: Stands in for actions/cache/save
description: Packs a folder, and stores it unless the key is taken.
inputs:
  path: { description: A folder. }
  key: { description: Its key. }
runs:
  using: composite
  steps:
    - shell: bash
      env:
        FOLDER: ${{ inputs.path }}
        KEY: ${{ inputs.key }}
      run: |
        tar --zstd -cf "$RUNNER_TEMP/entry" -C "$FOLDER" .
        curl --silent --fail --upload-file "$RUNNER_TEMP/entry" "$GITHUB_SERVER_URL/cache/${KEY//\//_}"
