#!/usr/bin/env bash
# The steps of the GitHub Action. Inputs arrive in the environment, never in a command's text.
set -euo pipefail

readonly home="$RUNNER_TEMP/dlss-lint"
readonly marker='<!-- dlss-lint -->'

# The version, and a hash of what the binary is built from. That is the key of its cache.
version() {
    cd "$GITHUB_ACTION_PATH"
    local hash
    hash=$(find Cargo.toml Cargo.lock src annotations checker extractor -type f -print0 |
        LC_ALL=C sort -z | xargs -0 cat | git hash-object --stdin)
    {
        echo "hash=$hash"
        echo "version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)"
        echo "repository=${DLSS_REPOSITORY:-}"
    } >>"$GITHUB_OUTPUT"
}

# Takes the binary from the release of this version, if that was built from this very source.
download() {
    local target program=cargo-dlss-lint folder archive expected actual
    case "${RUNNER_OS:-}/${RUNNER_ARCH:-}" in
    Linux/X64) target=x86_64-unknown-linux-gnu ;;
    Linux/ARM64) target=aarch64-unknown-linux-gnu ;;
    macOS/X64) target=x86_64-apple-darwin ;;
    macOS/ARM64) target=aarch64-apple-darwin ;;
    Windows/X64) target=x86_64-pc-windows-msvc program+=.exe ;;
    *) return 1 ;;
    esac
    [[ -n "${DLSS_REPOSITORY:-}" ]] || return
    folder=$(mktemp -d "$RUNNER_TEMP/dlss-release.XXXXXX") && cd "$folder" || return
    get() {
        curl --fail --silent --location --retry 2 --max-time 300 --proto-redir =https --output "$1" \
            "$GITHUB_SERVER_URL/$DLSS_REPOSITORY/releases/download/v$DLSS_VERSION/$1"
    }
    archive="cargo-dlss-lint-$target.tar.gz"
    get source-hash.txt && [[ "$(<source-hash.txt)" == "$DLSS_HASH" ]] && get SHA256SUMS && get "$archive" || return
    expected=$(awk -v name="$archive" '$2 == name { print $1 }' SHA256SUMS)
    actual=$(sha256sum "$archive" 2>/dev/null || shasum -a 256 "$archive")
    if [[ -z "$expected" || "${actual%% *}" != "$expected" ]]; then
        echo "::warning title=dlss-lint::$archive does not have the checksum of its release, so it is not used"
        return 1
    fi
    tar -xzf "$archive" "$program" && "./$program" --version && mkdir -p "$home/bin" && mv "$program" "$home/bin/"
}

install() {
    if (download); then
        return
    fi
    echo "There is no release of this source for this runner, so it is built."
    # Within the checkout, cargo would obey its aliases and its toolchain file.
    cd "$RUNNER_TEMP"
    cargo install --locked --force --path "$GITHUB_ACTION_PATH" --root "$home"
}

check() {
    local base="$DLSS_DIFF" status=0 fetch="" reports token
    case "$base" in
    auto) base="${GITHUB_BASE_REF:+origin/$GITHUB_BASE_REF}" base="${base:-${DLSS_QUEUE_BASE:-}}" ;;
    none) base="" ;;
    esac
    [[ "${DLSS_FETCH:-true}" == false ]] || fetch=yes
    local -a extra
    read -r -d '' -a extra <<<"$DLSS_ARGS" || true
    reports=$(mktemp -d "$RUNNER_TEMP/dlss-report.XXXXXX")

    # The log quotes the pull request's source, which must not pass for workflow commands.
    token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
    echo "::stop-commands::$token"
    "$home/bin/cargo-dlss-lint" --color always ${fetch:+--fetch} ${base:+"--diff=$base"} ${extra[@]+"${extra[@]}"} \
        --output "github=$reports/annotations.txt" --output "markdown=$reports/report.md" \
        --output "html=$reports/report.html" --output "sarif=$reports/report.sarif" \
        -- "$DLSS_PATH" 2>&1 || status=$?
    echo "::$token::"

    echo "status=$status" >>"$GITHUB_OUTPUT"
    if [[ -f "$reports/report.sarif" ]]; then
        cat "$reports/annotations.txt"
        cat "$reports/report.md" >>"$GITHUB_STEP_SUMMARY"
        echo "reports=$reports" >>"$GITHUB_OUTPUT"
    else
        echo "::error title=dlss-lint::the check could not be done; the log gives the cause"
    fi
}

comment() {
    local issues="repos/$GITHUB_REPOSITORY/issues" body="$DLSS_REPORTS/comment.md" ids
    { echo "$marker" && cat "$DLSS_REPORTS/report.md"; } >"$body"
    ids=$(gh api --paginate "$issues/$DLSS_PULL_REQUEST/comments" --jq \
        ".[] | select(.user.login == \"github-actions[bot]\" and (.body | startswith(\"$marker\"))) | .id") ||
        return
    if [[ -n "$ids" ]]; then
        gh api --silent --method PATCH "$issues/comments/${ids%%$'\n'*}" --field "body=@$body"
    elif grep -Eq '^::(error|warning) ' "$DLSS_REPORTS/annotations.txt"; then
        gh api --silent --method POST "$issues/$DLSS_PULL_REQUEST/comments" --field "body=@$body"
    fi
}

case "${1:-}" in
version) version ;;
install) install ;;
check) check ;;
comment)
    comment || echo "::warning title=dlss-lint::the comment was not written: it needs" \
        "'pull-requests: write', which a fork's pull request never has. The step summary has the report."
    ;;
*)
    echo "usage: run.sh version|install|check|comment" >&2
    exit 2
    ;;
esac
