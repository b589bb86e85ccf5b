name: Quarry CI
description: Proves the Admitted lemmas of a Rocq (Coq) project.
branding:
  icon: check-circle
  color: green

inputs:
  path:
    description: The project's folder, or one file, from the repository's root.
    default: "."
  token:
    description: The token for GitHub's API and for git.
    default: ${{ github.token }}
  delivery:
    description: >-
      How proofs reach a pull request: review, commit or report. A sweep opens its pull request unless this is report.
    default: review
  scope:
    description: >-
      What a pull request's run tries: the holes that it touches (holes), or all in the files that it touches (files).
    default: holes
  fail_on_open:
    description: Fail the step if a lemma of the report is left without a proof.
    default: "false"
  model:
    description: The model's name. Without one, Quarry proves with its built-in planner.
  api_key:
    description: The key for the model.
  base_url:
    description: The address of an OpenAI-compatible endpoint.
  planner:
    description: auto, builtin, llm or none.
  timeout:
    description: Seconds for each lemma.
  total_timeout:
    description: Seconds for the whole search; 3600 unless quarry.toml sets it.
  max_requests:
    description: Model requests for each lemma.
  total_max_requests:
    description: Model requests for the whole run.
  total_max_tokens:
    description: Model tokens for the whole run.
  command_max_timeout:
    description: The most seconds for each lemma that a comment may ask for.
    default: "600"
  command_max_requests:
    description: The most model requests for each lemma that a comment may ask for.
    default: "64"
  accept_conditional:
    description: Also deliver proofs that rest on a lemma that is still admitted.
  accept_hammer:
    description: Also deliver proofs that need CoqHammer's tactics.
  max_tries:
    description: How many sweeps try a lemma while it, its context and the settings stay the same.
    default: "3"
  shard:
    description: I/N, to sweep only that part of the holes and leave the delivery to a job with `merge`.
  merge:
    description: A folder with the shards' output folders, whose proofs are certified together and delivered.
  rocq_version:
    description: The prover's version, in quotes; "8.20" if neither this nor `image` is given.
  image:
    description: A Debian-based image to build on, such as rocq/rocq-prover:9.1.
  prebuilt_image:
    description: An image made from this action's Dockerfile, to pull instead of building one.
  debian_packages:
    description: Debian packages to add to the image, separated by spaces.
  opam_file:
    description: An opam file, from the repository's root, whose dependencies are installed.
  install_script:
    description: Bash commands that install dependencies, run without privileges in a copy of the repository.
  build_command:
    description: The project's own build command, if Quarry cannot work it out.
  container:
    description: false uses the runner's own toolchain, and does not keep the project's code from the secrets.
    default: "true"
  container_engine:
    description: docker or podman.
    default: docker
  container_options:
    description: Further options for `docker run`.

outputs:
  proved:
    description: The number of proved lemmas.
    value: ${{ steps.quarry.outputs.proved }}
  conditional:
    description: The number of proofs that rest on a lemma that is still admitted.
    value: ${{ steps.quarry.outputs.conditional }}
  needs_hammer:
    description: The number of proofs that need CoqHammer's tactics.
    value: ${{ steps.quarry.outputs.needs_hammer }}
  refuted:
    description: The number of false lemmas.
    value: ${{ steps.quarry.outputs.refuted }}
  open:
    description: The number of lemmas without a proof.
    value: ${{ steps.quarry.outputs.open }}
  skipped:
    description: The number of lemmas that were not tried.
    value: ${{ steps.quarry.outputs.skipped }}
  error:
    description: The number of lemmas that could not be tried.
    value: ${{ steps.quarry.outputs.error }}
  folder:
    description: The folder that holds the report, the results and the patch.
    value: ${{ steps.quarry.outputs.folder }}
  report:
    description: The path of the Markdown report.
    value: ${{ steps.quarry.outputs.report }}
  results:
    description: The path of the results, in JSON.
    value: ${{ steps.quarry.outputs.results }}
  patch:
    description: The path of a patch with the proofs, for `git apply` at the repository's root.
    value: ${{ steps.quarry.outputs.patch }}
  commit:
    description: The commit that holds the proofs, if one was pushed.
    value: ${{ steps.quarry.outputs.commit }}
  pull_request:
    description: The number of the pull request that was served, or of the sweep's own.
    value: ${{ steps.quarry.outputs.pull_request }}

runs:
  using: composite
  steps:
    - id: quarry
      shell: bash
      # Python imports from the folder it starts in, which must not be the pull request's.
      run: |
        cd "$GITHUB_ACTION_PATH"
        python3 -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Quarry needs Python 3.11 or later. Use ubuntu-24.04 or actions/setup-python.")'
        exec python3 -B -E -m quarry_ci.github.launch
      env:
        ACTION_HAS_JOB_TOKEN: ${{ inputs.token == github.token }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_DELIVERY: ${{ inputs.delivery }}
        INPUT_SCOPE: ${{ inputs.scope }}
        INPUT_FAIL_ON_OPEN: ${{ inputs.fail_on_open }}
        INPUT_MODEL: ${{ inputs.model }}
        INPUT_API_KEY: ${{ inputs.api_key }}
        INPUT_BASE_URL: ${{ inputs.base_url }}
        INPUT_PLANNER: ${{ inputs.planner }}
        INPUT_TIMEOUT: ${{ inputs.timeout }}
        INPUT_TOTAL_TIMEOUT: ${{ inputs.total_timeout }}
        INPUT_MAX_REQUESTS: ${{ inputs.max_requests }}
        INPUT_TOTAL_MAX_REQUESTS: ${{ inputs.total_max_requests }}
        INPUT_TOTAL_MAX_TOKENS: ${{ inputs.total_max_tokens }}
        INPUT_COMMAND_MAX_TIMEOUT: ${{ inputs.command_max_timeout }}
        INPUT_COMMAND_MAX_REQUESTS: ${{ inputs.command_max_requests }}
        INPUT_ACCEPT_CONDITIONAL: ${{ inputs.accept_conditional }}
        INPUT_ACCEPT_HAMMER: ${{ inputs.accept_hammer }}
        INPUT_MAX_TRIES: ${{ inputs.max_tries }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_MERGE: ${{ inputs.merge }}
        INPUT_ROCQ_VERSION: ${{ inputs.rocq_version }}
        INPUT_IMAGE: ${{ inputs.image }}
        INPUT_PREBUILT_IMAGE: ${{ inputs.prebuilt_image }}
        INPUT_DEBIAN_PACKAGES: ${{ inputs.debian_packages }}
        INPUT_OPAM_FILE: ${{ inputs.opam_file }}
        INPUT_INSTALL_SCRIPT: ${{ inputs.install_script }}
        INPUT_BUILD_COMMAND: ${{ inputs.build_command }}
        INPUT_CONTAINER: ${{ inputs.container }}
        INPUT_CONTAINER_ENGINE: ${{ inputs.container_engine }}
        INPUT_CONTAINER_OPTIONS: ${{ inputs.container_options }}
