name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.dependencies }} dependencies, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - {dependencies: oldest, python: "3.11", script: scripts/checks/test_oldest.sh}
          - {dependencies: newest, python: "3.11", script: .ci/run}
          - {dependencies: newest, python: "3.13", script: .ci/run}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: bash ${{ matrix.script }}
