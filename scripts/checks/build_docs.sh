#!/usr/bin/env bash
# Build the manual into build/docs, or the folder given. It needs the extra "docs", and no network.
# Any warning fails it: a broken link or anchor, or a page that no table of contents lists.
set -euo pipefail
cd "$(dirname "$0")/../.."

site=${1:-build/docs}
# Read every page anew: Sphinx does not check an unchanged page's links into a changed one.
python -m sphinx --fresh-env --fail-on-warning --quiet docs "$site"
echo "The manual is at $site/index.html"
