#!/bin/bash
# Runs actionlint on the project's workflow and on the one that `klieg new` writes.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
. "$checkout/scripts/test-tools.sh"

install_actionlint() {
    conda_environment "$tools/actionlint" actionlint shellcheck
}

once "$tools/actionlint.done" install_actionlint
PATH=$tools/actionlint/bin:$PATH
actionlint "$checkout"/.github/workflows/*.yml "$checkout/games/starter/workflow.yml.template"
