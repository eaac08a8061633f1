#!/usr/bin/env bash
# Build and test with the oldest version of each dependency that pyproject.toml allows, in an
# environment of its own. It needs the oldest Python too. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$PWD/build/oldest

[ -x "$work/bin/python" ] || "${PYTHON:-python3}" -m venv "$work"
export PATH="$work/bin:$PATH" OPENBLAS_NUM_THREADS=1
python - >"$work/requirements.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
project = settings["project"]
extras = project["optional-dependencies"]
for group in settings["build-system"]["requires"], project["dependencies"], extras["plot"], extras["dask"]:
    print(*(line.replace(">=", "==") for line in group), sep="\n")
# pgmpy needs a newer statsmodels, so its tests are skipped.
print(*(line for line in extras["test"] if not line.startswith(("patternind", "pgmpy"))), sep="\n")
print("pyparsing<3.3")  # Later ones warn at every import of the oldest matplotlib.
END
python -m pip install --quiet --disable-pip-version-check --requirement "$work/requirements.txt"
python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
python -m pytest -q --numprocesses logical --maxprocesses 4 --dist worksteal "$@"
