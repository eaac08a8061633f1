#!/usr/bin/env bash
# Set up .venv, then run the linters, the type checker, the manual's build and all the tests.
set -euo pipefail
cd "$(dirname "$0")/../.."

[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH" OPENBLAS_NUM_THREADS=1
python -m pip install --quiet --disable-pip-version-check --editable ".[test]"

# The other checks run beside the test suite, whose workers take over a core when they end.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
{
    ruff check . &&
        ruff format --check . &&
        find patternind -name '*.pyx' -o -name '*.pxi' | xargs cython-lint &&
        lint-imports --no-cache --no-logo &&
        mypy &&
        bash scripts/checks/build_docs.sh &&
        bash scripts/checks/test_checked.sh
} >"$log" 2>&1 &
checks=$!

status=0
python -m pytest -q --numprocesses logical --maxprocesses 4 --dist worksteal || status=1
wait "$checks" || status=1
cat "$log"
exit "$status"
