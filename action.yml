name: dlss-lint
description: Fails a pull request that brings in a deadlock, and shows how it happens.
branding:
  icon: lock
  color: red

inputs:
  path:
    description: The package or workspace to check.
    default: .
  args:
    description: More arguments for cargo-dlss-lint, separated by spaces, such as `--all-features`.
    default: ""
  diff:
    description: >-
      The revision to compare with. `auto` takes the target of a pull request or merge queue, and
      otherwise checks everything, as `none` always does.
    default: auto
  fetch:
    description: Download the dependencies first, and those of the revision that is compared with.
    default: "true"
  sarif:
    description: "Upload the findings to code scanning. Needs `security-events: write`."
    default: "false"
  comment:
    description: "Keep the report in one comment on the pull request. Needs `pull-requests: write`."
    default: "false"

outputs:
  status:
    description: The exit status of the check.
    value: ${{ steps.check.outputs.status }}
  reports:
    description: The folder that holds `report.html`, `report.md` and `report.sarif`.
    value: ${{ steps.check.outputs.reports }}

runs:
  using: composite
  steps:
    - id: version
      shell: bash
      env:
        # Read first: after a step that uses another action, it names that one.
        DLSS_REPOSITORY: ${{ github.action_repository }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh" version
    - id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/dlss-lint/bin
        key: dlss-lint-${{ runner.os }}-${{ runner.arch }}-${{ steps.version.outputs.hash }}
    - if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      env:
        DLSS_HASH: ${{ steps.version.outputs.hash }}
        DLSS_VERSION: ${{ steps.version.outputs.version }}
        DLSS_REPOSITORY: ${{ steps.version.outputs.repository }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh" install
    # Saved at once: `actions/cache` would not save it in a job that fails.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/dlss-lint/bin
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - id: check
      shell: bash
      env:
        DLSS_PATH: ${{ inputs.path }}
        DLSS_ARGS: ${{ inputs.args }}
        DLSS_DIFF: ${{ inputs.diff }}
        DLSS_FETCH: ${{ inputs.fetch }}
        DLSS_QUEUE_BASE: ${{ github.event.merge_group.base_sha }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh" check
    - if: inputs.sarif == 'true' && steps.check.outputs.reports != ''
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.check.outputs.reports }}/report.sarif
        category: dlss-lint
    - if: inputs.comment == 'true' && steps.check.outputs.reports != '' && github.event.pull_request.number
      shell: bash
      env:
        GH_TOKEN: ${{ github.token }}
        DLSS_PULL_REQUEST: ${{ github.event.pull_request.number }}
        DLSS_REPORTS: ${{ steps.check.outputs.reports }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh" comment
    - shell: bash
      env:
        DLSS_STATUS: ${{ steps.check.outputs.status }}
      run: exit "$DLSS_STATUS"
