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
    description: Seconds for each lemma; 60, or 600 with a model, unless quarry.toml sets it.
  total_timeout:
    description: Seconds for the whole search; 3600 unless quarry.toml sets it.
  max_requests:
    description: Model requests for each lemma.
  total_max_requests:
    description: Model requests for the whole run.
  total_max_tokens:
    description: Model tokens for the whole run.
  max_output_tokens:
    description: The most tokens for one reply of the model, its reasoning included.
  reasoning_effort:
    description: How long a reasoning model thinks, such as low, medium or high.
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
  accept_lia:
    description: Also deliver proofs that need an import of Lia.
  fix_broken:
    description: Also mend the finished proofs that no longer compile.
  max_tries:
    description: How many sweeps try a lemma while it, its context and the settings stay the same.
    default: "3"
  shard:
    description: I/N, to sweep only that part of the holes and leave the delivery to a job with `merge`.
  merge:
    description: A folder with the shards' output folders, whose proofs are certified together and delivered.
  artifact:
    description: For a `workflow_run` job, the name under which the fork's job uploaded its output `folder`.
    default: quarry
  rocq_version:
    description: The prover's version, in quotes, or auto to read it from the project.
    default: auto
  image:
    description: A Debian-based image to build on, such as rocq/rocq-prover:9.1.
  prebuilt_image:
    description: An image made from this action's Dockerfile, to use as it is.
  debian_packages:
    description: Debian packages to install, separated by spaces.
  opam_file:
    description: An opam file, from the repository's root, whose dependencies are installed.
  install_script:
    description: Bash commands that install dependencies, run without privileges in a copy of the repository.
  build_command:
    description: The project's own build command, if Quarry cannot work it out.
  cache:
    description: Keep installed libraries, compiled files and the lemma index in GitHub's cache.
    default: "true"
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
    - id: prepare
      shell: bash
      # Python imports from the folder it starts in, which must not be the pull request's.
      run: |
        cd "$GITHUB_ACTION_PATH"
        python3 -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Quarry needs Python 3.11 or later. Use ubuntu-24.04 or actions/setup-python.")'
        exec python3 -B -E -m quarry_ci.github.prepare
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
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
        INPUT_MAX_OUTPUT_TOKENS: ${{ inputs.max_output_tokens }}
        INPUT_REASONING_EFFORT: ${{ inputs.reasoning_effort }}
        INPUT_COMMAND_MAX_TIMEOUT: ${{ inputs.command_max_timeout }}
        INPUT_COMMAND_MAX_REQUESTS: ${{ inputs.command_max_requests }}
        INPUT_ACCEPT_CONDITIONAL: ${{ inputs.accept_conditional }}
        INPUT_ACCEPT_HAMMER: ${{ inputs.accept_hammer }}
        INPUT_ACCEPT_LIA: ${{ inputs.accept_lia }}
        INPUT_FIX_BROKEN: ${{ inputs.fix_broken }}
        INPUT_MAX_TRIES: ${{ inputs.max_tries }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_MERGE: ${{ inputs.merge }}
        INPUT_ARTIFACT: ${{ inputs.artifact }}
        INPUT_ROCQ_VERSION: ${{ inputs.rocq_version }}
        INPUT_IMAGE: ${{ inputs.image }}
        INPUT_PREBUILT_IMAGE: ${{ inputs.prebuilt_image }}
        INPUT_DEBIAN_PACKAGES: ${{ inputs.debian_packages }}
        INPUT_OPAM_FILE: ${{ inputs.opam_file }}
        INPUT_INSTALL_SCRIPT: ${{ inputs.install_script }}
        INPUT_BUILD_COMMAND: ${{ inputs.build_command }}
        INPUT_CACHE: ${{ inputs.cache }}
        INPUT_CONTAINER: ${{ inputs.container }}
        INPUT_CONTAINER_ENGINE: ${{ inputs.container_engine }}
        INPUT_CONTAINER_OPTIONS: ${{ inputs.container_options }}

    - if: steps.prepare.outputs.libraries_key != ''
      uses: actions/cache/restore@v5
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.cache }}/libraries
        key: ${{ steps.prepare.outputs.libraries_key }}
        restore-keys: ${{ steps.prepare.outputs.libraries_others }}

    - if: steps.prepare.outputs.built_key != ''
      uses: actions/cache/restore@v5
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.cache }}/built
        key: ${{ steps.prepare.outputs.built_key }}
        restore-keys: ${{ steps.prepare.outputs.built_others }}

    - id: quarry
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        exec python3 -B -E -m quarry_ci.github.launch
      env:
        ACTION_PLAN: ${{ steps.prepare.outputs.plan }}
        ACTION_HAS_JOB_TOKEN: ${{ inputs.token == github.token }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_API_KEY: ${{ inputs.api_key }}

    - if: ${{ !cancelled() && steps.prepare.outputs.may_save == 'true' && steps.quarry.outputs.has_libraries == 'true' }}
      uses: actions/cache/save@v5
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.cache }}/libraries
        key: ${{ steps.prepare.outputs.libraries_key }}

    - if: ${{ !cancelled() && steps.prepare.outputs.may_save == 'true' && steps.quarry.outputs.has_built == 'true' }}
      uses: actions/cache/save@v5
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.cache }}/built
        key: ${{ steps.prepare.outputs.built_key }}
