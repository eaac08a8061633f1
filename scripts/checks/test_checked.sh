#!/usr/bin/env bash
# Build an sdist, install it outside the checkout with bounds checks on, and test the compiled code
# there. With SANITIZE=1 (Linux and gcc) it runs under AddressSanitizer and UBSan instead. Arguments
# go to pytest. It needs the environment that test.sh makes.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python -m build --quiet --sdist --no-isolation --outdir "$work"
if [ "${SANITIZE:-}" = 1 ]; then
    export CFLAGS="-g -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all"
else
    export PATTERNIND_CHECKED=1
fi
# The sdist keeps the files' times, so with the checkout's cache only what changed is compiled.
mkdir -p "$work/source/build" build/compiled
tar -xzf "$work"/*.tar.gz --strip-components 1 -C "$work/source"
ln -s "$PWD/build/compiled" "$work/source/build/compiled"
python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation \
    --target "$work" "$work/source"

cp -r pyproject.toml tests examples docs scripts README.md "$work"
cd "$work"
export PYTHONPATH="$work"
if [ "${SANITIZE:-}" = 1 ]; then
    LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
    export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0
fi
python -c "import os, patternind; assert os.path.samefile(patternind.__path__[0], 'patternind')"
python examples/anes96.py >/dev/null
[ $# -gt 0 ] || set -- tests/counter tests/tables tests/theory/test_large_deviations.py tests/null/test_far_tail.py \
    tests/effect/test_strength.py tests/effect/test_form.py tests/test_arrays.py tests/pair/test_run.py \
    tests/null/test_unordered.py tests/strata/test_statistics.py tests/designs/test_{notice,covariance}.py
python -m pytest -q "$@"
