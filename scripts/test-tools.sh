# shellcheck shell=bash
# What test-windows.sh and test-drivers.sh share. Their downloads are kept outside the checkout.
tools=${KLIEG_TEST_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/klieg-test-tools}

# once STAMP FUNCTION [FILE...]: run FUNCTION unless it has run since the files last changed.
once() {
    local stamp=$1 step=$2 sum
    shift 2
    sum=$(cat "$@" </dev/null | cksum)
    [ "$(cat "$stamp" 2>/dev/null)" != "$sum" ] || return 0
    echo "Setting up: $step, in $(dirname "$stamp")"
    mkdir -p "$(dirname "$stamp")"
    ("$step")
    echo "$sum" >"$stamp"
}

# conda_environment FOLDER ARGUMENT...: install packages from conda-forge.
conda_environment() {
    if ! command -v micromamba >/dev/null; then
        echo "These tests need micromamba on the PATH, to install programs from conda-forge." >&2
        exit 1
    fi
    rm -rf "$1"
    micromamba create --yes --quiet --channel conda-forge --prefix "$@" >/dev/null
}

# alone COMMAND...: pip writes into the checkout while it installs Klieg, so two installs take turns.
alone() {
    flock "$tools/pip.lock" "$@"
}
